#pragma once

#include "core/analysis/localisation/confinement.h"
#include "core/analysis/points.h"
#include "core/model/quasiperiodic/approximant.h"

namespace quasiscope {

/// A place in the spectrum at which modes are looked for.
struct SpectralTarget {
    /// A saved result names them in words.
    enum class Kind { Floor, LowerEdge, UpperEdge, Dip, BraggPlane, Range, Frequency };
    Kind kind = Kind::Range;
    /// In c/a. The modes nearest it are taken; at the floor, the lowest.
    double frequency = 0;
    /// Of a range, in c/a.
    double halfWidth = 0;
    /// Where a crystal has that edge, in P's span.
    Vector3 bloch = Vector3::Zero();
};

/// [localisation], evaluated.
struct LocalisationRequest {
    std::shared_ptr<const Structure> structure;
    /// For the polarisation, the budget, and the part of k across P's span.
    ModeRequest modes;
    std::vector<SpectralTarget> targets;
    /// For each target.
    Size count = 1;
    /// Relative, in a localised mode's volume.
    double accuracy = 0;
    /// Of an approximant.
    double mostSites = HUGE_VAL;
};

enum class Verdict { Extended, Undecided, Localised };

/// All that it takes to solve for a mode again.
struct ModeOnCell {
    /// As offerApproximants() names it; 0 for a periodic structure's own.
    double sites = 0;
    SpectralTarget target;
    /// Among so many that are solved, in rising frequency.
    Size count = 0;
    Size number = 0;
};

struct ConfinedMode {
    ModeOnCell where;
    Mode mode;
    Confinement confinement;
    /// They cover the grid, and the change since the cell before.
    double volumeError = HUGE_VAL;
    double decayError = NAN;
    /// The volume goes as this power of the cell's: 0 if it is localised, and 1 if extended.
    double growth = NAN;
    Verdict verdict = Verdict::Undecided;
    bool converged = false;
    std::shared_ptr<const ModeResult> solved;
};

struct LocalisationResult {
    LocalisationRequest request;
    struct Cell {
        double sites;
        /// In aᵈ: its own, and that of its most confined mode.
        double volume;
        double leastVolume;
        /// Of an approximant: its shortest side, in a.
        double width;
    };
    /// In rising size. The modes are those of the last.
    std::vector<Cell> cells;
    /// The most confined first.
    std::vector<ConfinedMode> modes;
    /// Localised if any mode is, and extended if the most confined at each target is.
    Verdict verdict = Verdict::Undecided;
    bool converged = false;
    /// The budget of waves that the next approximant would take; 0 if there is none within reach.
    Size wavesForNextCell = 0;
    /// If a range holds more modes than could be solved, the part of it that was searched, in c/a.
    std::optional<std::pair<double, double>> searched;
};

/// Whether so little of a mode reaches its cell's faces that it cannot feel what lies beyond them.
inline bool isTrapped(const Confinement& confinement) {
    return confinement.tail < 0.03;
}

/// Solves ever larger cells, until the most confined modes stop growing with them or plainly do not. `listener` is
/// offered the result after each.
LocalisationResult findLocalisation(const Task& task, const LocalisationRequest& request,
                                    const Listener<LocalisationResult>& listener = {});

/// On an approximant, it is moved to the origin. `solved` may be null. It has no caption.
FieldSource fieldOfConfinedMode(const Task& task, const LocalisationRequest& request, const ModeOnCell& where,
                                std::shared_ptr<const ModeResult> solved = nullptr);

} // namespace quasiscope
