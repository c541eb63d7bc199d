#pragma once

#include "core/engines/fitted/inner_factors.h"
#include "core/engines/samples/open_mesh.h"
#include "core/numerics/hankel.h"

#include <variant>

namespace quasiscope {

/// The equation of ElementSpace for a sample, T(f)·u = b, at a real or a complex frequency.
///
/// Beyond the mesh's circle u is a sum of outgoing waves Hₙ(kr)·e^(inθ), which fixes its slope there from its values
/// (the Dirichlet-to-Neumann map: Keller and Givoli, J. Comput. Phys. 82, 172, 1989). That is exact but for the number
/// of harmonics, which rises with the degree. So the boundary's error is part of each level's, and there is no
/// absorbing layer to have modes of its own.
///
/// T(f) = Σ θₜ(f)·Aₜ + Bᵀ·diag(g(f))·B, where the matrices are real and symmetric and do not depend on f.
class OpenEquation {
public:
    OpenEquation(const Task& task, std::shared_ptr<const OpenMesh> fitted, int degree);

    const std::shared_ptr<const OpenMesh> mesh;
    const Sample& sample;
    const ElementSpace space;
    /// The nodes on the circle, rising.
    const std::vector<int> rim;
    const Dissection dissection;
    /// B: from those nodes to the coefficients of harmonicsAt().
    Eigen::MatrixXd toHarmonics;

    [[nodiscard]] Size highestOrder() const { return toHarmonics.rows() / 2; }
    static Size orderOf(Size harmonic) { return (harmonic + 1) / 2; }
    /// 1, cos θ, sin θ, cos 2θ and so on, each with norm 1 on the circle.
    [[nodiscard]] Eigen::VectorXd harmonicsAt(double angle) const;
    /// Outside, in 1/a.
    [[nodiscard]] Complex wavenumberAt(Complex frequency) const {
        return twoPi * frequency * std::sqrt(sample.outside.at(frequency));
    }
    [[nodiscard]] HankelSeries hankelsAt(Complex frequency) const {
        return {wavenumberAt(frequency) * mesh->radius, highestOrder()};
    }
    /// What the integral of a slope over the circle is multiplied by in T.
    [[nodiscard]] Complex fluxFactorAt(Complex frequency) const {
        return (sample.isTm ? 1.0 : 1.0 / sample.outside.at(frequency)) / square(twoPi);
    }

    /// θ and g.
    struct Weights {
        Eigen::VectorXcd terms;
        Eigen::VectorXcd harmonics;
    };
    [[nodiscard]] Weights weightsAt(Complex frequency) const;
    /// g, were that the medium outside.
    [[nodiscard]] Eigen::VectorXcd boundaryWeightsAt(Complex frequency, const Dispersion& outside) const;
    /// Those of dT/df.
    [[nodiscard]] Weights slopesAt(Complex frequency) const;

    /// One for the matrix that ε leaves alone, and one for each filling.
    [[nodiscard]] Size termCount() const { return 1 + std::ssize(sample.fillings); }
    [[nodiscard]] int fillingOf(Size element) const { return mesh->fillings[space.elements[element].triangle]; }
    /// Aₜ times each.
    [[nodiscard]] RowBlock timesTerm(Size term, const RowBlock& vectors) const;
    /// Each vector with its own weights. Any further ones give 0.
    [[nodiscard]] RowBlock times(const std::vector<Weights>& weights, const RowBlock& vectors) const;

private:
    /// Where each filling's elements start, and the last one's end.
    std::vector<Size> firstElements_;
};

/// T at a real frequency, factored. Without loss only the circle's small dense matrix is complex, and all else is
/// eliminated in real numbers.
class OpenFactors {
public:
    /// The equation must outlive it. `isRead` is as for InnerFactors.
    OpenFactors(const Task& task, const OpenEquation& solved, double at,
                const InnerFactors<double>::Choice& isRead = {});

    const OpenEquation& equation;
    const double frequency;

    [[nodiscard]] RowBlock solve(const Task& task, RowBlock loads) const;
    [[nodiscard]] Eigen::VectorXcd solveOne(const Task& task, const Eigen::VectorXcd& load) const;

private:
    std::variant<std::unique_ptr<InnerFactors<double>>, std::unique_ptr<InnerFactors<Complex>>> inside_;
    Block<Complex> onRim_;
};

} // namespace quasiscope
