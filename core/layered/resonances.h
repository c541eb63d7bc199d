#pragma once

#include "core/layered/illumination.h"

namespace quasiscope {

/// Which modes of a stack to find.
struct ResonanceRequest {
    Vector2 bloch = Vector2::Zero();
    Size count = 4;
    /// What they are to be nearest; 0 for the lowest.
    double target = 0;
    /// Of E along the layers under z → −z: 1, −1, or 0 for both.
    int parity = 0;
    /// Here the accuracy is relative, in the square of the frequency, and the leeway is the error that will do at the
    /// last.
    Effort effort;
};

/// A pole of a stack's response.
struct Resonance {
    /// In c/a. The imaginary part is negative, or 0 for a mode that loses nothing.
    Complex frequency;
    /// Relative, in the square of the real part, and in Q.
    double error = 1;
    double qualityError = 1;
    bool converged = false;
    /// Of the basis that it was found in.
    int level = 0;

    [[nodiscard]] double quality() const {
        return frequency.imag() < 0 ? -frequency.real() / (2 * frequency.imag()) : HUGE_VAL;
    }
};

/// A pole with a lower Q is a ripple of the background, and is not listed.
constexpr double leastQuality = 5;
/// Sampling a pattern breaks its symmetry a little, so a higher one is taken for infinite.
constexpr double greatestQuality = 1e7;

/// In rising frequency. There may be fewer than were asked for. Throws InputError.
std::vector<Resonance> findResonances(const Task& task, const PreparedStack& stack, const ResonanceRequest& request);

/// The field of one. `copy` counts the modes of the same frequency before it.
LitStack exciteResonance(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                         const Resonance& resonance, int copy);

} // namespace quasiscope
