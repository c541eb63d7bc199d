#pragma once

#include "core/report/chart.h"

namespace quasiscope {

/// About `count` round numbers from `low` to `high`, with just the digits that tell them apart.
std::vector<Chart::Tick> roundTicks(double low, double high, double count);

/// Powers of ten, for an axis whose ends are given as logarithms.
std::vector<Chart::Tick> decadeTicks(double low, double high, double count);

} // namespace quasiscope
