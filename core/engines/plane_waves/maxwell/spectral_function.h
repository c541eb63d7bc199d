#pragma once

#include "core/engines/plane_waves/maxwell/medium.h"
#include "core/numerics/fourier/grid_harmonics.h"

namespace quasiscope {

/// The torus on which to sample an ε that is too rough for a series: the structure's own, unless its relations put ε's
/// first harmonics beyond what a grid on it resolves. Relations that large hardly matter, and are then left unreduced.
Torus torusForSampling(const Structure& structure);

/// a(k, f) = Σ weight · δ(f − frequency): how strongly a plane wave at k excites each frequency. Once broadened it
/// needs no single mode to converge, so a dense solve among the hundred or so waves that k couples to most will do.
class SpectralFunction {
public:
    struct Line {
        double frequency;
        double weight;
    };

    /// `medium` is on the reduced torus.
    SpectralFunction(const Task& task, const Medium& medium);

    /// The lines of a basis of `waves` waves; their weights add up to 2. `polarisation` keeps only the first (0) or
    /// second (1) direction of each Frame.
    [[nodiscard]] std::vector<Line> at(const Vector3& bloch, Size waves, std::optional<int> polarisation) const;

    /// How far in k the strong harmonics of ε reach.
    [[nodiscard]] double reach() const;
    /// About the weight of the waves that are scattered twice. No fainter mode stands out from them.
    [[nodiscard]] double backgroundWeight() const;

private:
    [[nodiscard]] Complex coefficient(const MultiIndex& index) const;
    void sampleTensor(const Task& task);
    /// 1/ε between the waves: a row for each, or for each of its three components if ε is a tensor.
    template <class Scalar> [[nodiscard]] Block<Scalar> couplingOf(const std::vector<MultiIndex>& indices) const;
    [[nodiscard]] std::vector<MultiIndex> chooseWaves(const Vector3& bloch, Size count) const;
    template <class Scalar>
    [[nodiscard]] std::vector<Line> solve(const Vector3& bloch, const std::vector<MultiIndex>& indices,
                                          std::optional<int> polarisation) const;

    const Medium& medium_;
    Torus torus_;
    /// Whether the coefficients are those of 1/ε, or of ε.
    bool inverse_;
    /// The mean, then the strongest harmonics.
    std::vector<FourierTerm> leading_;
    /// All coefficients: a series, or else the transform of a grid.
    IndexTable table_;
    std::optional<GridHarmonics> grid_;
    /// Of a tensor: its entries on and below the diagonal, row by row.
    std::vector<GridHarmonics> entries_;
};

} // namespace quasiscope
