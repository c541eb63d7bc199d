#pragma once

#include "core/engines/layers/block_solve.h"
#include "core/engines/layers/spectra/congruence.h"
#include "core/numerics/runtime/parallel.h"

#include <mutex>

namespace quasiscope {

/// Each block of a spectrum is damped as in DampedBlock, solved at a few frequencies,
/// and fitted once by a Chebyshev series. Any frequency then costs only the small matrix by which FittedBlocks takes
/// the damping away. A large block differs little from a smaller one, so only that difference is fitted, from fewer
/// frequencies.
///
/// A fit depends on nothing but its block, so no answer depends on the order of the points. From any number of threads.
class BlockFits {
public:
    /// Light of frequency f has the in-plane k = f · `ofLight`. The stack must outlive them.
    BlockFits(const Task& task, const PreparedStack& prepared, const std::vector<double>& frequencies, Vector2 ofLight,
              double tolerance);

    struct Window {
        double low;
        double high;
        /// The frequencies that were asked for in it.
        double uses = 0;
        /// For each group; 0 where a fit would not pay.
        std::vector<int> nodes;

        [[nodiscard]] double middle() const { return (low + high) / 2; }
    };
    /// e for unit currents. Each wave has a p and an s part, taken as at the window's middle.
    struct Fit {
        /// At the middle, the shortest first.
        WaveBlock waves;
        /// By their steps from this one.
        Vector2 origin;
        std::map<MultiIndex, Size> numbers;
        /// On each side, the first `kept` are damped, and the first so many have columns and rows.
        Size kept = 0;
        std::array<Size, 2> columns{};
        std::array<Size, 2> rows{};
        /// A column for each term of the series; none if that did not converge.
        ComplexMatrix terms;

        /// Where a side's wave has its p part.
        [[nodiscard]] Size rowOf(int side, Size wave) const { return 2 * (side * rows[0] + wave); }
        [[nodiscard]] Size columnOf(int side, Size wave) const { return 2 * (side * columns[0] + wave); }
    };
    /// The window, the group, the size as a level, and the first wave in small units.
    using Key = std::array<std::int64_t, 5>;

    /// A block's fit, and what takes the block to it.
    struct Match {
        Key key;
        const Congruence* congruence = nullptr;
    };

    /// Nothing if no fit would pay.
    [[nodiscard]] std::optional<Match> matchOf(std::size_t group, const WaveBlock& waves, double frequency) const;
    const Fit& fitOf(const Task& task, const Key& key) const;
    [[nodiscard]] const Window& windowOf(const Key& key) const { return windows_[key[0]]; }

    const PreparedStack& stack;
    const Vector2 slant;

private:
    struct Slot {
        SharedWork making;
        Fit fit;
    };

    [[nodiscard]] double radiusOf(const Window& window, std::size_t group, int size) const;
    [[nodiscard]] double wavesOf(const Window& window, std::size_t group, int size) const;
    /// How many sizes, up to this one, are fitted as a correction to the one before.
    [[nodiscard]] int correctionsUpTo(const Window& window, std::size_t group, int size) const;
    [[nodiscard]] int nodesOf(const Window& window, std::size_t group, int size) const;
    /// Without its terms.
    [[nodiscard]] Fit layOut(const Window& window, std::size_t group, const Vector2& wavevector, int size) const;
    /// The terms of the series through so many nodes.
    [[nodiscard]] ComplexMatrix sample(const Task& task, const Window& window, std::size_t group, const Fit& fit,
                                       int nodes) const;
    /// Makes a series conserve energy again, as it did before it was corrected.
    void restoreBalance(const Task& task, Fit& fit) const;

    double tolerance_;
    std::vector<Window> windows_;
    /// For each group that is fitted: those that keep the slant.
    std::vector<std::vector<Congruence>> congruences_;
    mutable std::mutex mutex_;
    mutable std::map<Key, Slot> slots_;
};

} // namespace quasiscope
