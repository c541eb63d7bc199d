#pragma once

#include "core/engines/layers/stack_basis.h"
#include "core/numerics/linear_algebra/sparse_lu.h"

namespace quasiscope {

/// The channels' amplitudes that a turn of the stack multiplies by one factor. They are solved by themselves, with one
/// unknown for each set of waves that the turn exchanges.
///
/// Amplitudes come spacer by spacer, those that go up and then those that go down, and p and s of each channel in turn.
class ChannelSector {
public:
    /// The one that holds all amplitudes.
    explicit ChannelSector(Size amplitudes);
    /// Those that a plane wave along the normal can excite; none if the stack or its channels have no such symmetry.
    static std::vector<ChannelSector> ofNormalIncidence(const PreparedStack& stack, const StackBasis& basis);

    /// Adds this sector's part of matrix⁻¹ · right.
    void addSolution(const SparseLu::Entries& matrix, const ComplexMatrix& right, ComplexMatrix& solution) const;

private:
    ChannelSector() = default;

    /// Each amplitude is one of the unknowns, times a weight.
    std::vector<int> unknowns_;
    std::vector<Complex> weights_;
    int count_ = 0;
};

} // namespace quasiscope
