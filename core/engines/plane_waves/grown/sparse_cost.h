#pragma once

#include "core/engines/plane_waves/mode_search.h"

// Whether a growing basis should go on with sparse products, or hand over to the whole grid.
namespace quasiscope {

/// A round's sparse problem.
struct SparseSize {
    Size waves = 0;
    /// Of the matrix that multiplies by the series.
    Size entries = 0;
    int productsPerApply = 1;
    /// That the eigensolver holds.
    Size vectors = 0;
};

/// Whether N is given, and its grid fits in memory.
bool gridIsAffordable(const ModeSearch& search);

/// Whether the problem with `added` more waves would not fit in memory, or would be slower than the whole grid.
bool outgrowsSparseProduct(const ModeSearch& search, const SparseSize& present, Size added);

} // namespace quasiscope
