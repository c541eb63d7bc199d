#pragma once

#include "core/analysis/resonances/mode_choice.h"
#include "core/engines/layers/illumination.h"

namespace quasiscope {

/// Which modes of a stack to find.
struct ResonanceRequest {
    Vector2 bloch = Vector2::Zero();
    Size count = 4;
    /// What they are to be nearest; 0 for the lowest.
    double target = 0;
    /// The true cell is taken unasked, wherever there is one that is small enough.
    ModeChoice choice;
    /// Here the accuracy is relative, in the square of the frequency, and the leeway is the error that will do at the
    /// last.
    Effort effort;
};

/// A pole of a stack's response.
struct Resonance {
    /// In c/a. The imaginary part is negative, or 0 for a mode that symmetry or the light line keeps from radiating.
    Complex frequency;
    /// Relative, in the square of the real part, and in Q.
    double error = 1;
    double qualityError = 1;
    bool converged = false;
    /// Of the basis that it was found in.
    int level = 0;
    /// It loses too little to measure, so the imaginary part is the most that it could be, and Q the least.
    bool isLowerBound = false;
    /// The count has left out a mode of the same frequency.
    bool hasTwinLeftOut = false;
    /// As in ModeChoice.
    bool isOfTrueCell = false;

    [[nodiscard]] double quality() const {
        return frequency.imag() < 0 ? -frequency.real() / (2 * frequency.imag()) : HUGE_VAL;
    }
};

/// A pole with a lower Q is a ripple of the background, and is not listed.
constexpr double leastQuality = 5;

/// In rising frequency. There may be fewer than were asked for. Throws InputError.
std::vector<Resonance> findResonances(const Task& task, const PreparedStack& stack, const ResonanceRequest& request);

/// The width of frequency that one search for poles can take in.
double widthOfSearch(const PreparedStack& stack);

/// The field of one. `copy` counts the modes of the same frequency before it.
ScatteringSolution exciteResonance(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                   const Resonance& resonance, int copy);

} // namespace quasiscope
