#pragma once

#include "core/engines/fields/electric_modes.h"
#include "core/model/structure.h"

namespace quasiscope {

/// How a mode's energy is spread over all of space.
struct EnergyProfile {
    /// ⟨u²⟩/⟨u⟩² for u = |H|² + ε|E|²: 1 for a plane wave, and 1/s for a mode that fills a share s of space.
    double ipr = NAN;
    /// The same over its value with the mode cut to the inner half of its indices. Above 1, it would go on
    /// rising in a larger basis. 1 for a periodic structure.
    double iprTrend = NAN;
    /// The share of ε|E|² where ε is above the middle of its range.
    double highEpsilonShare = NAN;
};

/// For each column of H amplitudes. A mean over space is a mean over the torus, taken on a few thousand points of it,
/// to about 1%.
std::vector<EnergyProfile> profileEnergy(const Task& task, const Structure& structure, const WaveSet& waves,
                                         const Block<Complex>& modes, const std::vector<double>& frequencies,
                                         const std::optional<ElectricModes>& electric);

} // namespace quasiscope
