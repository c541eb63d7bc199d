#pragma once

#include "core/analysis/samples/sample_levels.h"
#include "core/engines/samples/pole_search.h"

namespace quasiscope {

/// A dipole where ε|E|² is greatest within the sample, along E.
Dipole dipoleAtPeak(const OpenEquation& equation, const Pole& pole);

/// Re(1/V) of a pole for a dipole, in 1/a² (Sauvan et al., Phys. Rev. Lett. 110, 237401, 2013). Its twins are added:
/// those of `poles` that have its Q, and its frequency to within the share `sameness`. Each alone would depend on how
/// they happen to be mixed.
double inverseVolumeOf(const Pole& pole, const std::vector<Pole>& poles, const Dipole& dipole, double sameness);

} // namespace quasiscope
