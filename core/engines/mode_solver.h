#pragma once

#include "core/engines/cell_solver.h"
#include "core/engines/engine.h"
#include "core/engines/plane_waves/mode_search.h"

#include <mutex>

namespace quasiscope {

/// Finds the modes of one structure, at any number of Bloch vectors, from any number of threads.
class ModeSolver {
public:
    ModeSolver(const Task& task, std::shared_ptr<const Structure> structure, ModeRequest request);

    /// `hint` is a result for a nearby k or structure; it saves time and cannot hide a mode.
    /// `request` is the solver's own, but for its k and its count.
    [[nodiscard]] ModeResult solve(const Task& task, const ModeRequest& request, const ModeResult* hint = nullptr,
                                   const ProvisionalListener& provisional = {}) const;
    [[nodiscard]] ModeResult solve(const Task& task, const Vector3& bloch) const;

    /// For a sharp crystal: makes the grid or the degree that this k needs the one for every k, so that a band has no
    /// steps. A k goes further only if it would otherwise not converge. Not while another thread is solving.
    void settleGridAt(const Task& task, const Vector3& bloch);

    /// After that: does the work that the points of a path can share.
    void preparePath(const Task& task, const std::vector<Vector3>& blochs) {
        if (cells_) {
            cells_->prepareFor(task, request_, blochs);
        }
    }

    [[nodiscard]] Engine engine() const { return engine_; }
    [[nodiscard]] const Medium& medium() const { return medium_; }
    [[nodiscard]] const ModeRequest& request() const { return request_; }
    [[nodiscard]] std::shared_ptr<const GridMaterial> materialOn(const Task& task, const GridShape& shape) const;

private:
    [[nodiscard]] ModeResult solveWithConstantFields(const Task& task, ModeRequest request) const;
    [[nodiscard]] ModeResult findModes(const Task& task, const ModeRequest& request, const Truncation& truncation,
                                       const ModeResult* hint, const ProvisionalListener& provisional) const;
    void describeModes(const Task& task, const ModeRequest& request, ModeResult& result) const;
    void annotate(const ModeRequest& request, bool cutTooClose, ModeResult& result) const;

    ModeRequest request_;
    std::shared_ptr<const Structure> structure_;
    Engine engine_;
    /// With Engine::CrystalGrids its structure may be the same one on another cell.
    Medium medium_;
    Size leastFineness_ = 0;
    /// Null for plane waves.
    std::unique_ptr<CellSolver> cells_;
    /// For every result.
    Diagnostics notes_;
    mutable std::mutex materialsMutex_;
    mutable std::map<GridShape, std::shared_ptr<const GridMaterial>> materials_;
};

} // namespace quasiscope
