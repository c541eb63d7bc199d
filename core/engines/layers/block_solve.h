#pragma once

#include "core/engines/layers/layer_equations.h"
#include "core/engines/layers/prepared_stack.h"

// One block of one group, by itself.
namespace quasiscope {

/// Replaces sheets of current on each of the group's faces by e there. `outside` has h over e of what lies above and
/// below, for each part of each wave.
void solveFaces(const Task& task, const PreparedStack& stack, std::size_t group, const WaveBlock& waves,
                Complex frequency, const std::array<Eigen::VectorXcd, 2>& outside, std::vector<ComplexMatrix>& faces);

/// A block whose first `kept` waves meet a made-up medium on both sides, which takes in all that falls on it. If those
/// are all the waves that can leave or be guided, the block has no sharp resonance and no threshold. So its response is
/// smooth in k and in the frequency, and polynomials can stand for it. The true media are put back afterwards.
///
/// A port is a kept wave on one side, and those above come first. A vector has each port's x and y parts in turn.
struct DampedBlock {
    /// h over e in that medium.
    static double admittanceOf(const PreparedStack& stack) { return 0.85 * stack.greatestIndex(); }
    /// From a wave's p and s parts to its x and y.
    static Eigen::Matrix2d turnOf(const Vector2& wavevector);

    /// From a wave's p and s parts to those of another direction.
    static Eigen::Matrix2d turnBetween(const Vector2& from, const Vector2& to) {
        return turnOf(to).transpose() * turnOf(from);
    }

    /// As solveFaces() takes them.
    static std::array<Eigen::VectorXcd, 2> surroundingsOf(const PreparedStack& stack, std::size_t group,
                                                          const WaveBlock& waves, Size kept, double frequency);

    /// e on each face, for unit waves that arrive at each port.
    DampedBlock(const Task& task, const PreparedStack& stack, std::size_t group, WaveBlock given, Size keptWaves,
                double frequency);

    WaveBlock waves;
    Size kept;
    std::vector<ComplexMatrix> faces;

    /// From what arrives at the ports to what leaves them. It is unitary if nothing absorbs.
    [[nodiscard]] ComplexMatrix scattering() const;
};

} // namespace quasiscope
