#pragma once

#include "core/studies/study.h"

#include <QString>

namespace quasiscope {

/// "Pinned (α = 20, Radius = 0.2)": what a pinned design has that the present one has not, as far as a study can tell.
QString labelOfPinned(const Design& pinned, const Design& present, const Study* study);

/// What stands before the captions of two panels: "(a) Pinned (α = 20): " and "(b) α = 25: ".
std::pair<std::string, std::string> prefixesOfPair(const Design& pinned, const Design& present, const Study* study);

} // namespace quasiscope
