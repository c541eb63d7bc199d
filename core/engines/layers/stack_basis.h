#pragma once

#include "core/engines/layers/layer_equations.h"
#include "core/engines/layers/prepared_stack.h"

namespace quasiscope {

/// The waves that cross a spacer, each with the power that it last carried, as a share of the drive's.
struct Channels {
    WaveNumbers waves;
    std::vector<double> strengths;

    void raise(const Vector2& wavevector, double strength);
};

/// In 2π/a, of the waves of a block that carries this share of the drive's power.
double radiusOfBlock(const LayerGroup& group, double frequency, int level, double strength);

/// The waves of a stack at one in-plane k. Each group's fall into blocks, which are solved one by one and to a
/// resolution that suits their strength. Only the channels, a far smaller set, tie them together.
struct StackBasis {
    /// A channel, and the same wave in a block.
    struct Port {
        Size channel;
        Size wave;
    };
    struct Part {
        WaveBlock waves;
        /// Of the spacers above and below.
        std::array<std::vector<Port>, 2> ports;
        /// An earlier block that a symmetry turns into this one, wave for wave and port for port. It has the same
        /// response.
        std::optional<std::size_t> original;
    };

    /// With k itself as the only channel.
    StackBasis(const PreparedStack& stack, const Vector2& inPlane);

    /// Lays out the blocks around the channels. Each level has about half as many waves again as the one before.
    void resolve(const PreparedStack& stack, double frequency, int newLevel);

    /// The same steps on lattices that have been turned or stretched a little. Nothing if two ways to one wave then
    /// part, as at a commensurate twist.
    [[nodiscard]] std::optional<StackBasis> carriedTo(const PreparedStack& changed) const;

    Vector2 bloch;
    int level = 0;
    /// Drives act on every block, and not only on that of k. No block is then another's image.
    bool drivesEveryBlock = false;
    /// For the spacer under each group but the last.
    std::vector<Channels> spacers;
    /// For each group. The first wave of its first block is k.
    std::vector<std::vector<Part>> blocks;

    [[nodiscard]] Size largestBlock() const;
    [[nodiscard]] Size mostChannels() const;
};

} // namespace quasiscope
