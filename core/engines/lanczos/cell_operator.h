#pragma once

#include "core/engines/cells/cell_grid.h"
#include "core/numerics/runtime/memory.h"

struct fftwf_plan_s;

namespace quasiscope {

/// The Maxwell operator on all the waves of a CellGrid at one k, made for thousands of products: it works in single
/// precision, on one thread.
///
/// The number of Lanczos steps that resolve a frequency grows with the operator's highest one. The waves in the grid's
/// corners would set that, yet hold almost nothing, so they are made no stiffer than those on its faces.
class CellOperator {
public:
    /// Amplitudes along the directions of each wave's Frame: all the first, then all the second.
    using Vector = Eigen::VectorXcf;

    /// `direction` keeps only the first (0, TM) or the second (1, TE), for a structure and a k in the xy plane. The
    /// grid must outlive it.
    CellOperator(const CellGrid& grid, const Vector3& bloch, std::optional<int> direction);

    /// At least its highest frequency.
    [[nodiscard]] double topFrequency() const { return topFrequency_; }
    void apply(const Vector& vector, Vector& product) const;

    /// Every unknown has length 1 and a random phase, so that each mode has weight 1 on average.
    [[nodiscard]] Vector randomVector(std::uint64_t seed) const;
    /// The wave at k itself, polarised along one direction of its Frame.
    [[nodiscard]] Vector planeWave(int direction) const;
    [[nodiscard]] CellField fieldOf(const Vector& vector, double frequency) const;

private:
    const CellGrid& grid_;
    WaveSet waves_;
    /// The directions of the frames, and the components of D, that take part.
    std::vector<int> directions_;
    std::vector<int> components_;
    /// A column for each direction and component: the curl of each wave.
    Eigen::ArrayXXf curls_;
    /// 1/ε: its isotropic part everywhere, and the rest where a surface gives it one.
    Eigen::ArrayXf inverse_;
    std::vector<std::pair<Size, Eigen::Matrix3f>> anisotropies_;
    double topFrequency_;
    std::array<Buffer<std::complex<float>>, 3> fields_;
    std::shared_ptr<fftwf_plan_s> toValues_;
    std::shared_ptr<fftwf_plan_s> toCoefficients_;
};

} // namespace quasiscope
