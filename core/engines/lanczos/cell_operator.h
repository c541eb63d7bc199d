#pragma once

#include "core/engines/cells/cell_grid.h"
#include "core/numerics/fourier/prime_factors.h"

namespace quasiscope {

/// The Maxwell operator on all the waves of a CellGrid at one k, made for thousands of products: it works in single
/// precision. It serves one caller at a time.
///
/// The number of Lanczos steps that resolve a frequency grows with the operator's highest one. The waves in the grid's
/// corners would set that, yet hold almost nothing, so they are made no stiffer than those on its faces.
class CellOperator {
public:
    /// Amplitudes along the directions of each wave's Frame: all the first, then all the second.
    using Vector = Eigen::VectorXcf;
    using VectorIn = const Eigen::Ref<const Vector>&;
    using VectorOut = Eigen::Ref<Vector>;

    /// curl† · tensor · curl, in the order of the transforms.
    struct Tables {
        /// A column for each direction and component.
        Eigen::ArrayXXf curls;
        /// One column if it is isotropic, or else xx, yy, zz, xy, xz and yz.
        Eigen::ArrayXXf tensor;
    };

    /// `direction` keeps only the first (0, TM) or the second (1, TE), for a structure and a k in the xy plane. The
    /// grid must outlive it.
    CellOperator(const Task& task, const CellGrid& grid, const Vector3& bloch, std::optional<int> direction);

    [[nodiscard]] const CellGrid& grid() const { return grid_; }
    [[nodiscard]] const Vector3& bloch() const { return waves_.bloch; }
    [[nodiscard]] Size size() const { return grid_.size() * std::ssize(directions_); }
    /// At least its highest frequency.
    [[nodiscard]] double topFrequency() const { return topFrequency_; }
    /// `product` may be `vector`.
    void apply(VectorIn vector, VectorOut product) const { apply(maxwell_, vector, product); }
    void apply(const Tables& tables, VectorIn vector, VectorOut product) const;

    /// About |A − f²|⁻¹, and positive: s·ε·s, with s⁻² = |q² − f²·mean ε| but for a floor where that vanishes.
    [[nodiscard]] Tables preconditionerNear(double frequency) const;

    /// Whether a symmetry makes the operator real: an inversion centre at the origin, or time reversal where k is −k.
    [[nodiscard]] bool isReal() const { return isEven_ || !partners_.empty(); }
    /// A vector's image under it. A vector that is its own image counts as real.
    [[nodiscard]] Vector conjugateOf(VectorIn vector) const;

    /// Every unknown has length 1 and a random phase, so that each mode has weight 1 on average.
    [[nodiscard]] Vector randomVector(std::uint64_t seed) const;
    /// The wave at k itself, polarised along one direction of its Frame.
    [[nodiscard]] Vector planeWave(int direction) const;
    /// The same fields, from another grid of the same cell at the same k.
    [[nodiscard]] Eigen::MatrixXcf adopt(const CellOperator& other, const Eigen::MatrixXcf& vectors) const;
    [[nodiscard]] CellField fieldOf(VectorIn vector, double frequency) const;

private:
    [[nodiscard]] Size placeOf(const MultiIndex& index) const;
    void findSymmetry();

    Task task_;
    const CellGrid& grid_;
    FactoredGrid order_;
    BasicGridFft<Single> fft_;
    std::vector<Size> slabs_;
    /// In the order of the vectors; and the place in that order of each of the grid's.
    WaveSet waves_;
    std::vector<int> places_;
    /// The directions of the frames, and the components of D, that take part.
    std::vector<int> directions_;
    std::vector<int> components_;
    Tables maxwell_;
    double topFrequency_;
    bool isEven_ = false;
    /// Under time reversal: the place of the wave −q.
    std::vector<int> partners_;
    mutable BasicGridFft<Single>::Workspace workspace_;
};

} // namespace quasiscope
