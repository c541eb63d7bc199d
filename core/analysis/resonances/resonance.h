#pragma once

#include "core/analysis/resonances/mode_choice.h"
#include "core/engines/layers/illumination.h"
#include "core/engines/layers/leaving_waves.h"

namespace quasiscope {

struct Resonance;
struct StackTables;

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
    /// A mode that a defect traps is given as that of one defect in an endless crystal, whatever k is.
    bool isolatesCavities = true;
    bool wantsFarField = false;
    /// Is told of rough modes as they are found, by one thread at a time; may be empty.
    std::function<void(const std::vector<Resonance>&)> listener;
    /// What requests that differ only in k can share, from prepareToShare(); may be null.
    std::shared_ptr<const StackTables> tables;
};

/// A pole with a lower Q is a ripple of the background, and is not listed.
constexpr double leastQuality = 5;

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

    /// ∫ε|E|² over its peak, in a³, and its relative error. Only the engine for membranes gives them.
    double volume = NAN;
    double volumeError = NAN;
    /// The peak of E did not settle, as at a sharp corner, so the volume is that of |H|².
    bool volumeIsMagnetic = false;
    /// Its frequency and its loss are means over the supercell's zone.
    bool isOfIsolatedCavity = false;
    /// A nearer mode with a lower Q than this may have been missed. It is infinite if any may.
    double searchedQuality = leastQuality;
    /// The share of its light that leaves upwards; NaN if that is not known.
    double shareUpward = NAN;
    /// Each wave that leaves. Their powers add up to 1.
    std::vector<LeavingWave> farField;

    /// The mode on a coarser grid, where the engine for membranes finds its field again. A network gives it for coarser
    /// tables.
    struct OnGrid {
        /// As in MembraneLevels.
        double tunedTo;
        int parity;
        Vector2 bloch;
        Complex frequency;
    };
    std::optional<OnGrid> onGrid;

    [[nodiscard]] double quality() const {
        return frequency.imag() < 0 ? -frequency.real() / (2 * frequency.imag()) : HUGE_VAL;
    }
};

/// The relative error in Q that is aimed at, and the one past which it has not converged or is only a bound.
constexpr double qualityAccuracy = 0.02;
constexpr double roughestQuality = 0.2;

/// Gives a mode that loses energy its Q, or a bound on it. `floor` is the error in its imaginary part that no finer
/// basis would take away, and `ofBasis` the rest.
void judgeLoss(Resonance& mode, double floor, double ofBasis);

/// A grid scatters a little light of its own, which can hide all of a loss that is fainter than this.
constexpr double leastQualityOfBound = 1e4;
/// The same for the engine for membranes, with the error that its levels show. It gives the floor.
double judgeLossOnGrids(Resonance& mode, double qualityOfSampling, double error);

constexpr const char* modeIsLost = "The stack has no mode where this result has one. Solve its design again.";

/// Whether two modes' fields are found together.
inline bool areCopies(Complex one, Complex other) {
    return std::abs(one.real() / other.real() - 1) < 1e-5;
}

/// By its errors.
inline bool hasConverged(const Resonance& mode, const Effort& effort) {
    return mode.error <= std::max(effort.accuracy, effort.leeway) && mode.qualityError <= roughestQuality;
}

} // namespace quasiscope
