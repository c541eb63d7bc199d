#pragma once

#include "core/model/stack.h"
#include "core/numerics/multi_index.h"
#include <map>
#include <unordered_map>

namespace quasiscope {

/// Numbers wavevectors in the plane. Those that agree to rounding are one, as at a commensurate twist.
class WaveNumbers {
public:
    /// Its number, which is new unless it is known.
    Size add(const Vector2& wavevector);
    [[nodiscard]] std::optional<Size> find(const Vector2& wavevector) const;
    [[nodiscard]] Size size() const { return std::ssize(all_); }
    [[nodiscard]] const Vector2& operator[](Size number) const { return all_[number]; }

private:
    std::vector<Vector2> all_;
    std::unordered_multimap<std::int64_t, Size> byProjection_;
};

/// The wavevectors that a pattern can add to a wave: a lattice, or the dense set of a quasiperiodic one.
class PlaneLattice {
public:
    /// That of a uniform layer.
    PlaneLattice() : PlaneLattice(Eigen::Matrix2Xd(2, 0)) {}
    explicit PlaneLattice(Eigen::Matrix2Xd generators);

    [[nodiscard]] int rank() const { return static_cast<int>(generators_.cols()); }
    [[nodiscard]] bool isPeriodic() const { return lifted_.rows() == 2; }
    [[nodiscard]] const Eigen::Matrix2Xd& generators() const { return generators_; }
    /// In a², of a lattice of rank 2.
    [[nodiscard]] double cellArea() const { return 1 / cellVolume_; }
    [[nodiscard]] Vector2 wavevector(const MultiIndex& index) const;
    /// The length of a step, with its part in the hidden space of a quasiperiodic pattern.
    [[nodiscard]] double lengthOf(const MultiIndex& index) const;

    /// Nothing for a step that is not of the lattice, and for any but 0 if it is dense.
    [[nodiscard]] std::optional<MultiIndex> indexOf(const Vector2& step) const;
    /// Whether both are one lattice.
    [[nodiscard]] bool matches(const PlaneLattice& other) const;

    /// The steps that take `start` to within `radius` of 0, the hidden space counted. The first is no step.
    [[nodiscard]] std::vector<MultiIndex> stepsWithin(const Vector2& start, double radius) const;
    /// The radius that holds about this many.
    [[nodiscard]] double radiusHolding(double count) const;

private:
    Eigen::Matrix2Xd generators_;
    /// The generators over their hidden parts, and that matrix's left inverse.
    Eigen::MatrixXd lifted_;
    Eigen::MatrixXd inverse_;
    double cellVolume_ = 1;
};

} // namespace quasiscope
