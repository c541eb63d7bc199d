#pragma once

#include "core/engines/layers/stack_basis.h"
#include "core/numerics/linear_algebra/sparse_lu.h"

namespace quasiscope {

/// Finds what arrives at each group across its spacers. A channel meets one block on each side, so the system is
/// sparse.
///
/// If a turn keeps the stack, a plane wave along the normal excites only the amplitudes that the turn multiplies as it
/// does one hand of circular light. Each hand's sector is solved by itself, with one unknown for each set of waves that
/// the turn exchanges.
///
/// Amplitudes come spacer by spacer, those at the upper group first, and p and s of each channel in turn.
class ChannelSectors {
public:
    ChannelSectors(const PreparedStack& stack, const StackBasis& basis, Complex frequency, bool isPlaneWave);

    [[nodiscard]] Size size() const { return std::ssize(amplitudes_); }
    /// Of a group's amplitudes above (side 0) or below.
    [[nodiscard]] Size startOf(std::size_t group, int side) const { return starts_[2 * group + side]; }
    /// Whether a block's image adds the same as the block does.
    [[nodiscard]] bool isFolded() const { return order_ > 1; }

    /// The groups send out `scattering` times what arrives, and `driven`.
    [[nodiscard]] ComplexMatrix solve(const SparseLu::Entries& scattering, const ComplexMatrix& driven) const;

private:
    struct Amplitude {
        /// The same wave at the spacer's other end.
        Size across;
        Complex passage;
        Complex admittance;
        /// It is one of the first hand's unknowns times a weight. The other hand has the conjugate weight.
        Size unknown;
        Complex weight;
    };

    std::vector<Size> starts_{0, 0};
    std::vector<Amplitude> amplitudes_;
    Size unknowns_ = 0;
    int order_ = 1;
};

} // namespace quasiscope
