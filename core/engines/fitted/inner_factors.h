#pragma once

#include "core/engines/fitted/dissection.h"

namespace quasiscope {

/// A symmetric sum of the elements' matrices as L·D·Lᵀ, as far as a dissection eliminates it. What is left is a small
/// dense matrix on the rim, which a boundary condition then closes.
template <class Scalar> class InnerFactors {
public:
    /// Of an element's stiffness, and of its mass.
    using Weights = std::function<std::array<Scalar, 2>(int)>;

    /// Picks elements by their numbers.
    using Choice = std::function<bool(int)>;

    /// The dissection must outlive it. Without `forSolving` it keeps only the rim's matrix. With `isRead` it keeps only
    /// what solves for those elements and the rim, under loads that are 0 elsewhere.
    InnerFactors(const Task& task, const Dissection& dissection, Weights weights, bool forSolving,
                 const Choice& isRead = {});

    /// With L, or with D·Lᵀ, in place on the nodes.
    void substituteForward(const Task& task, RowBlock& values) const;
    void substituteBack(RowBlock& values) const;
    /// For each node; 0 on the rim.
    [[nodiscard]] Eigen::Vector<Scalar, Eigen::Dynamic> inversePivots() const;

    /// As for eliminate().
    const double leastPivot;
    /// Of real factors.
    std::atomic<Size> negativePivots = 0;
    /// Its lower triangle, column after column.
    std::vector<Scalar> rimMatrix;

private:
    /// Room for one front at a time, and the lower triangles that wait for their parents, column after column.
    struct Workspace;
    /// Adds to the workspace's stack the matrix of the nodes that a front leaves.
    void condense(const Task& task, int number, int depth, Workspace& workspace);

    const Dissection& dissection_;
    Weights weights_;
    /// Each front's columns of L, and where they start; none unless they are for solving, and −1 if not kept.
    Block<Scalar> columns_;
    std::vector<Size> starts_;
};

} // namespace quasiscope
