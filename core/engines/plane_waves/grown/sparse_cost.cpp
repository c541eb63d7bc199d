#include "core/engines/plane_waves/grown/sparse_cost.h"

#include "core/numerics/runtime/memory.h"

namespace quasiscope {
namespace {

/// Past this, one product takes too long to pass for a step between checks for cancellation.
constexpr double mostEntries = 6e7;
/// A wave's share of the frontier, the index tables and the work arrays.
constexpr double bytesPerSparseWave = 2000;
/// The matrix, and its copy while the next is built.
constexpr double bytesPerEntry = 16;

// Roughly, the nanoseconds for one vector in one iteration.
constexpr double costPerEntry = 0.6;
constexpr double costPerFftStage = 1.2;
constexpr double costPerHeldVector = 1.5;
/// A smaller basis is solved at once either way.
constexpr double fewestWavesToHandOver = 500;

double gridPointsOf(const ModeSearch& search) {
    return static_cast<double>(pointsIn(search.truncation.gridShape()));
}

} // namespace

bool gridIsAffordable(const ModeSearch& search) {
    return search.truncation.isFinite() && gridSolveBytes(search.request, gridPointsOf(search), gridPointsOf(search),
                                                          search.medium.even) < memoryLimit();
}

bool outgrowsSparseProduct(const ModeSearch& search, const SparseSize& present, Size added) {
    const auto waves = static_cast<double>(present.waves + added);
    const double growth = waves / static_cast<double>(present.waves);
    const auto terms = static_cast<double>(search.medium.series.terms.size());
    const double entries = std::min(static_cast<double>(present.entries) * growth * growth, waves * terms);
    const auto vectors = static_cast<double>(present.vectors);
    const double bytesPerNumber = search.medium.even ? sizeof(double) : sizeof(Complex);
    if (entries > mostEntries ||
        2 * waves * vectors * bytesPerNumber + bytesPerSparseWave * waves + bytesPerEntry * entries > memoryLimit()) {
        return true;
    }
    // A short series stays with Galerkin's scheme, so that the discretisation does not hang on a cost.
    if (!search.truncation.isFinite() || !(search.request.limits.collocation || search.medium.hasLongSeries())) {
        return false;
    }
    const double blockWork = costPerHeldVector * vectors;
    const double sparseCost = entries * (present.productsPerApply + 1) * costPerEntry + waves * blockWork;
    const double gridCost = gridPointsOf(search) * (costPerFftStage * std::log2(gridPointsOf(search) + 1) + blockWork);
    return waves > fewestWavesToHandOver && sparseCost > gridCost && gridIsAffordable(search);
}

} // namespace quasiscope
