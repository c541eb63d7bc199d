#include "core/engines/fitted/inner_factors.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/runtime/memory.h"

#include <bit>

namespace quasiscope {
namespace {

/// Of the softest element's stiffness. Raising a pivot to this moves no eigenvalue by as much as rounding does.
constexpr double leastStiffnessShare = 1e-11;
/// With fewer unknowns, a second thread costs more than it gains.
constexpr Size unknownsForThreads = 5000;

/// Grows in few steps, and on huge pages.
template <class Scalar> void makeRoom(std::vector<Scalar>& room, Size entries) {
    if (static_cast<std::size_t>(entries) > room.capacity()) {
        room.reserve(2 * entries);
        preferHugePages(room.data(), sizeof(Scalar) * room.capacity());
    }
}

} // namespace

// Fresh memory for each front would cost more than its elimination.
template <class Scalar> struct InnerFactors<Scalar>::Workspace {
    std::vector<Scalar> front;
    std::vector<Scalar> stack;
};

template <class Scalar>
InnerFactors<Scalar>::InnerFactors(const Task& task, const Dissection& dissection, Weights weights, bool forSolving,
                                   const Choice& isRead)
    : leastPivot(leastStiffnessShare * dissection.space.stiffness.row(0).minCoeff()), dissection_(dissection),
      weights_(std::move(weights)) {
    if (forSolving) {
        Size entries = 0;
        for (const Dissection::Front& front : dissection.fronts) {
            const bool isKept = !isRead || std::ranges::any_of(front.elements, isRead) ||
                                std::ranges::any_of(front.children, [&](int child) { return starts_[child] >= 0; });
            starts_.push_back(isKept ? std::exchange(entries, entries + front.own * std::ssize(front.nodes)) : -1);
        }
        columns_ = tallBlock<Scalar>(entries, 1);
    }
    const int depth =
        dissection.space.unknowns > unknownsForThreads ? std::bit_width(static_cast<unsigned>(task.threads() - 1)) : 0;
    Workspace workspace;
    condense(task, static_cast<int>(dissection.fronts.size()) - 1, depth, workspace);
    rimMatrix = std::move(workspace.stack);
}

template <class Scalar>
void InnerFactors<Scalar>::condense(const Task& task, int number, int depth, Workspace& workspace) {
    const ElementSpace& space = dissection_.space;
    const Dissection::Front& front = dissection_.fronts[number];
    std::vector<Scalar>& stack = workspace.stack;
    const std::size_t base = stack.size();
    Workspace beside;
    if (depth > 0 && !front.children.empty()) {
        parallelFor(task, 2, 1, [&](Chunk child) {
            condense(task, front.children[child.begin], depth - 1, child.begin == 0 ? workspace : beside);
        });
        stack.insert(stack.end(), beside.stack.begin(), beside.stack.end());
    } else {
        std::ranges::for_each(front.children, [&](int child) { condense(task, child, 0, workspace); });
    }
    const Size order = std::ssize(front.nodes);
    makeRoom(workspace.front, order * order);
    workspace.front.resize(std::max<Size>(std::ssize(workspace.front), order * order));
    auto matrix = Block<Scalar>::Map(workspace.front.data(), order, order);
    for (Size column = 0; column < order; ++column) {
        matrix.col(column).tail(order - column).setZero();
    }
    const Scalar* part = stack.data() + base;
    for (const int child : front.children) {
        const std::vector<int>& rows = dissection_.fronts[child].rowsInParent;
        for (auto column = rows.begin(); column != rows.end(); ++column) {
            Scalar* const target = &matrix(0, *column);
            std::for_each(column, rows.end(), [&](int row) { target[row] += *part++; });
        }
    }
    const Size size = space.nodes.rows();
    for (const int* rows = front.rows.data(); const int element : front.elements) {
        const auto [ofStiffness, ofMass] = weights_(element);
        for (Size column = 0; column < size; ++column) {
            for (Size row = column, entry = column * (size + 1); row < size; ++row, ++entry) {
                matrix(std::max(rows[row], rows[column]), std::min(rows[row], rows[column])) +=
                    ofStiffness * space.stiffness(entry, element) + ofMass * space.mass(entry, element);
            }
        }
        rows += size;
    }
    task.throwIfCancelled();
    if constexpr (isComplex<Scalar>) {
        eliminateSymmetric(task, matrix, front.own, leastPivot);
    } else {
        negativePivots += eliminate<double>(task, matrix, front.own, leastPivot);
    }
    if (!starts_.empty() && starts_[number] >= 0) {
        std::copy_n(matrix.data(), front.own * order, columns_.data() + starts_[number]);
    }
    stack.resize(base);
    makeRoom(stack, std::ssize(stack) + (order - front.own) * (order - front.own + 1) / 2);
    for (Size column = front.own; column < order; ++column) {
        stack.insert(stack.end(), &matrix(column, column), matrix.data() + (column + 1) * order);
    }
}

template <class Scalar> void InnerFactors<Scalar>::substituteForward(const Task& task, RowBlock& values) const {
    for (std::size_t front = 0; front < starts_.size(); ++front) {
        task.throwIfCancelled();
        if (starts_[front] >= 0) {
            substitute(columns_.data() + starts_[front], dissection_.fronts[front].own, dissection_.fronts[front].nodes,
                       true, values);
        }
    }
}

template <class Scalar> void InnerFactors<Scalar>::substituteBack(RowBlock& values) const {
    for (std::size_t front = starts_.size(); front-- > 0;) {
        if (starts_[front] >= 0) {
            substitute(columns_.data() + starts_[front], dissection_.fronts[front].own, dissection_.fronts[front].nodes,
                       false, values);
        }
    }
}

template <class Scalar> Eigen::Vector<Scalar, Eigen::Dynamic> InnerFactors<Scalar>::inversePivots() const {
    Eigen::Vector<Scalar, Eigen::Dynamic> inverses = Block<Scalar>::Zero(dissection_.space.nodeCount(), 1);
    for (std::size_t number = 0; number < starts_.size(); ++number) {
        const Dissection::Front& front = dissection_.fronts[number];
        for (Size own = 0; own < front.own; ++own) {
            inverses(front.nodes[own]) = 1.0 / columns_(starts_[number] + own * (std::ssize(front.nodes) + 1));
        }
    }
    return inverses;
}

template class InnerFactors<double>;
template class InnerFactors<Complex>;

} // namespace quasiscope
