#pragma once

#include "core/engines/layers/block_solve.h"

#include <mutex>

namespace quasiscope {

/// Stands in for solveFaces() across a spectrum. Each block is damped as in DampedBlock, solved at a few frequencies,
/// and fitted once by a Chebyshev series. Any frequency then costs only the small matrix that takes the damping away.
/// A large block differs little from a smaller one, so only that difference is fitted, from fewer frequencies.
///
/// A fit depends on nothing but its block, so no answer depends on the order of the points. From any number of threads.
class BlockFits {
public:
    /// Light of frequency f has the in-plane k = f · `slant`. The stack must outlive them.
    BlockFits(const Task& task, const PreparedStack& stack, const std::vector<double>& frequencies, Vector2 slant,
              double tolerance);

    /// Makes the block's fit, unless another thread is at it.
    void prepare(const Task& task, std::size_t group, const WaveBlock& waves, double frequency) const;
    /// As solveFaces(), with currents on the outer faces only. It gives only those, and on a half-space only the waves
    /// that can nearly leave. False, and no change, if it has no fit to serve.
    bool solveFaces(const Task& task, std::size_t group, const WaveBlock& waves, double frequency,
                    const std::array<Eigen::VectorXcd, 2>& outside, std::vector<ComplexMatrix>& faces) const;

private:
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
        std::map<MultiIndex, Size> numbers;
        /// On each side, the first `kept` are damped, and the first so many have columns and rows.
        Size kept = 0;
        std::array<Size, 2> columns{};
        std::array<Size, 2> rows{};
        /// A column for each term of the series; none if that did not converge.
        ComplexMatrix terms;
    };
    struct Slot {
        std::mutex mutex;
        std::optional<Fit> fit;
    };
    /// The window, the group, the size as a level, and the first wave in small units.
    using Key = std::array<std::int64_t, 5>;

    /// A block's fit, and the rotation that takes the block to it.
    struct Match {
        Key key;
        Eigen::Matrix2d rotation;
    };
    class Undamping;

    [[nodiscard]] std::optional<Match> matchOf(std::size_t group, const WaveBlock& waves, double frequency) const;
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
    /// Null if another thread is making it, and this one is not to wait.
    const Fit* fitOf(const Task& task, const Key& key, bool waits) const;

    const PreparedStack& stack_;
    Vector2 slant_;
    double tolerance_;
    std::vector<Window> windows_;
    mutable std::mutex mutex_;
    mutable std::map<Key, Slot> slots_;
};

} // namespace quasiscope
