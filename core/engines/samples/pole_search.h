#pragma once

#include "core/engines/layers/complex_dense.h"
#include "core/engines/samples/open_equation.h"

namespace quasiscope {

/// A quasinormal mode: T(f)·u = 0. Near it, T⁻¹ goes as u·uᵀ / (`norm`·(frequency − f)).
struct Pole {
    Complex frequency;
    Eigen::VectorXcd nodal;
    /// uᵀ·(dT/df)·u, which is finite although u grows without end outside the sample.
    Complex norm;
};

/// Whether two count as twins: `sameness` is the share by which a mesh may have parted them.
inline bool areOnePole(Complex one, Complex other, double sameness) {
    return std::abs(other - one) <= sameness * one.real() &&
           std::abs((other - one).imag()) <= 0.2 * std::abs(one.imag());
}

/// Every pole within a radius of a real frequency, the nearest first.
struct PoleDisc {
    std::vector<Pole> poles;
    double radius = 0;
};

/// Solves T near the frequency of its factors, by the nonlinear Arnoldi method (Voss, BIT 44, 387, 2004): T is
/// projected on a small basis, and what each solution misses is added to that.
///
/// The basis is real, so the small T is symmetric and passive like the large one. An error in a field then moves its
/// frequency only in the second order, and a small imaginary part keeps its digits.
class PoleSearch {
public:
    /// The task and the factors must outlive it. With a `load`, it finds only poles which that excites.
    PoleSearch(const Task& task, const OpenFactors& factors, const Eigen::VectorXcd& load = {});

    /// A field's error is kept below this share of what leaks from it.
    static constexpr double shareOfLeak = 0.02;

    /// The disc grows until it has `wanted` poles, or reaches `radius` or as far as the search can be trusted.
    /// `tolerance` is of their fields.
    PoleDisc find(Size wanted, double radius, double tolerance);

    /// loadᵀ·T⁻¹·load at each of some frequencies nearby.
    Eigen::VectorXcd responsesAt(const std::vector<double>& frequencies, double tolerance);

private:
    /// A solution of the small problem.
    struct Trial {
        Complex frequency;
        Eigen::VectorXcd mixing;
        /// dT/df times that.
        Eigen::VectorXcd slope;
        bool isSettled = false;
    };

    void expand(const Block<double>& vectors);
    void addKrylovSteps(Size columns);
    [[nodiscard]] ComplexMatrix matrixOf(const OpenEquation::Weights& weights) const;
    [[nodiscard]] Eigen::VectorXcd productOf(const OpenEquation::Weights& weights,
                                             const Eigen::VectorXcd& mixing) const;
    [[nodiscard]] std::vector<Trial> nearestTrials(Size count, double radius) const;
    void settle(Trial& trial, const std::vector<Trial>& others) const;
    [[nodiscard]] RowBlock fieldsOf(std::span<const Trial> trials) const;
    /// Says of each whether it misses by less than its tolerance, and adds what the others miss.
    std::vector<bool> correct(const std::vector<Trial>& trials, const std::vector<double>& tolerances, bool isDriven);

    const Task& task_;
    const OpenFactors& factors_;
    const OpenEquation& equation_;
    Eigen::VectorXcd load_;
    /// Its first `size_` columns are orthonormal.
    Block<double> basis_;
    Size size_ = 0;
    /// Each Aₜ, and B, on that.
    std::vector<Eigen::MatrixXd> terms_;
    Eigen::MatrixXd harmonics_;
};

/// Widens a disc about a frequency until `choose`, which keeps those of its poles that are wanted, says that it has
/// them all. Empty if it never does.
std::vector<Pole> polesNear(const Task& task, const OpenEquation& equation, double frequency, double tolerance,
                            const std::function<bool(std::vector<Pole>&)>& choose);

} // namespace quasiscope
