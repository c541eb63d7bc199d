#include "core/engines/fitted/bloch_factors.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/linear_algebra/ldl.h"
#include "core/numerics/runtime/memory.h"

#include <bit>

namespace quasiscope {
namespace {

/// Of the softest element's stiffness. Raising a pivot to this moves no eigenvalue by as much as rounding does.
constexpr double leastStiffnessShare = 1e-11;
/// A shift is often an eigenvalue that was found before. Exactly on one, its mode would drown the others in rounding.
constexpr double offEigenvalue = 3e-6;
/// With fewer unknowns, a second thread costs more than it gains.
constexpr Size unknownsForThreads = 5000;

/// Grows in few steps, and on huge pages.
void makeRoom(std::vector<double>& room, Size entries) {
    if (static_cast<std::size_t>(entries) > room.capacity()) {
        room.reserve(2 * entries);
        preferHugePages(room.data(), sizeof(double) * room.capacity());
    }
}

} // namespace

// Fresh memory for each front would cost more than its elimination.
struct BlochFactors::Workspace {
    std::vector<double> front;
    std::vector<double> stack;
};

BlochFactors::BlochFactors(const Task& task, const Dissection& dissection, double shift, bool forSolving)
    : dissection_(dissection), space_(dissection.space), shift_(shift * (forSolving ? 1 + offEigenvalue : 1)),
      leastPivot_(leastStiffnessShare * space_.stiffness.row(0).minCoeff()) {
    const Dissection::Front& last = dissection.fronts.back();
    for (const int node : std::span(last.nodes).subspan(last.own)) {
        const bool isNew = rim_.empty() || space_.unknownOf(node) != space_.unknownOf(rim_.back().node);
        rimUnknowns_ += isNew ? 1 : 0;
        rim_.push_back({node, rimUnknowns_ - 1});
    }
    if (forSolving) {
        Size entries = 0;
        for (const Dissection::Front& front : dissection.fronts) {
            starts_.push_back(std::exchange(entries, entries + front.own * std::ssize(front.nodes)));
        }
        columns_ = tallBlock<double>(entries, 1);
    }
    const int depth =
        space_.unknowns > unknownsForThreads ? std::bit_width(static_cast<unsigned>(task.threads() - 1)) : 0;
    Workspace workspace;
    condense(task, static_cast<int>(dissection.fronts.size()) - 1, depth, workspace);
    rimMatrix_ = std::move(workspace.stack);
}

void BlochFactors::condense(const Task& task, int number, int depth, Workspace& workspace) {
    const Dissection::Front& front = dissection_.fronts[number];
    std::vector<double>& stack = workspace.stack;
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
    auto matrix = Block<double>::Map(workspace.front.data(), order, order);
    for (Size column = 0; column < order; ++column) {
        matrix.col(column).tail(order - column).setZero();
    }
    const double* part = stack.data() + base;
    for (const int child : front.children) {
        const std::vector<int>& rows = dissection_.fronts[child].rowsInParent;
        for (auto column = rows.begin(); column != rows.end(); ++column) {
            double* const target = &matrix(0, *column);
            std::for_each(column, rows.end(), [&](int row) { target[row] += *part++; });
        }
    }
    const Size size = space_.nodes.rows();
    for (const int* rows = front.rows.data(); const int element : front.elements) {
        for (Size column = 0; column < size; ++column) {
            for (Size row = column, entry = column * (size + 1); row < size; ++row, ++entry) {
                matrix(std::max(rows[row], rows[column]), std::min(rows[row], rows[column])) +=
                    space_.stiffness(entry, element) - shift_ * space_.mass(entry, element);
            }
        }
        rows += size;
    }
    task.throwIfCancelled();
    statesInside_ += eliminate<double>(task, matrix, front.own, leastPivot_);
    if (!starts_.empty()) {
        std::copy_n(matrix.data(), front.own * order, columns_.data() + starts_[number]);
    }
    stack.resize(base);
    makeRoom(stack, std::ssize(stack) + (order - front.own) * (order - front.own + 1) / 2);
    for (Size column = front.own; column < order; ++column) {
        stack.insert(stack.end(), &matrix(column, column), matrix.data() + (column + 1) * order);
    }
}

template <class Scalar>
Size BlochFactors::close(const Task& task, const Eigen::VectorXcd& phases, Block<Scalar>& closed) const {
    std::vector<Scalar> factors(rim_.size());
    std::ranges::transform(rim_, factors.begin(),
                           [&](const RimNode& rim) { return narrow<Scalar>(std::conj(phaseOf(rim, phases))); });
    if (closed.size() == 0) {
        closed = tallBlock<Scalar>(rimUnknowns_, rimUnknowns_);
    }
    closed.setZero();
    const double* entry = rimMatrix_.data();
    for (std::size_t column = 0; column < rim_.size(); ++column) {
        const Size place = rim_[column].place;
        const Scalar own = Eigen::numext::conj(factors[column]);
        Scalar* const target = &closed(0, place);
        target[place] += *entry++;
        std::size_t row = column + 1;
        // Two copies of one unknown meet on both sides of the diagonal.
        for (; row < rim_.size() && rim_[row].place == place; ++row) {
            target[place] += 2 * std::real(factors[row] * own) * *entry++;
        }
        for (; row < rim_.size(); ++row) {
            target[rim_[row].place] += factors[row] * (own * *entry++);
        }
    }
    return statesInside_ + eliminate(task, closed, rimUnknowns_, leastPivot_);
}

std::vector<Size> BlochFactors::statesBelow(const Task& task, const std::vector<Vector3>& blochs) const {
    std::vector<Size> counts;
    Block<double> real;
    Block<Complex> complex;
    for (const Vector3& bloch : blochs) {
        const Eigen::VectorXcd phases = space_.phasesAt(bloch);
        counts.push_back(phases.imag().isZero(1e-12) ? close(task, phases, real) : close(task, phases, complex));
    }
    return counts;
}

ShiftedPencil BlochFactors::pencilAt(const Task& task, const Vector3& bloch) const {
    const Eigen::VectorXcd phases = space_.phasesAt(bloch);
    Block<Complex> factors;
    const Size below = close(task, phases, factors);
    const auto workspace = std::make_shared<ElementSpace::Workspace>();
    std::ranges::for_each(*workspace, [&](RowBlock& block) {
        block.resize(rowBlockWidth, space_.nodeCount());
        preferHugePages(block.data(), sizeof(Complex) * block.size());
    });
    return {shift_,
            space_.unknowns,
            space_.unknowns,
            below,
            [this, &task, phases, workspace, closed = std::move(factors)](BlockIn<Complex> loads,
                                                                          BlockOut<Complex> fields) {
                RowBlock& values = workspace->front();
                setRows(values, loads);
                values.rightCols(phases.size()).setZero();
                solve(task, phases, closed, values);
                getRows(values, fields);
            },
            [this, phases, workspace](BlockIn<Complex> vectors, BlockOut<Complex> products) {
                space_.timesMass(vectors, phases, *workspace, products);
            }};
}

BlochFactors::Loads BlochFactors::condenseLoads(const Task& task, Block<double> loads) const {
    parallelFor(task, loads.cols(), 2 * rowBlockWidth, [&](Chunk chunk) {
        RowBlock values(rowBlockWidth, loads.rows());
        lanesOf(values) = loads.middleCols(chunk.begin, chunk.size()).transpose();
        substituteInside(task, values);
        loads.middleCols(chunk.begin, chunk.size()) = lanesOf(values).transpose();
    });
    Eigen::VectorXd inversePivots = Eigen::VectorXd::Zero(loads.rows());
    for (std::size_t number = 0; number < starts_.size(); ++number) {
        const Dissection::Front& front = dissection_.fronts[number];
        for (Size own = 0; own < front.own; ++own) {
            inversePivots(front.nodes[own]) = 1 / columns_(starts_[number] + own * (std::ssize(front.nodes) + 1));
        }
    }
    const Block<double> zero = Block<double>::Zero(loads.cols(), loads.cols());
    const auto ofRows = [&](Chunk rows) -> Block<double> {
        const auto part = loads.middleRows(rows.begin, rows.size());
        return part.transpose() * (inversePivots.segment(rows.begin, rows.size()).asDiagonal() * part).eval();
    };
    std::vector<int> rimNodes(rim_.size());
    std::ranges::transform(rim_, rimNodes.begin(), &RimNode::node);
    return {parallelSum(task, loads.rows(), rowsPerChunk, zero, ofRows), loads(rimNodes, Eigen::all)};
}

std::pair<Block<Complex>, Size> BlochFactors::inverseBetween(const Task& task, const Loads& loads,
                                                             const Vector3& bloch) const {
    const Eigen::VectorXcd phases = space_.phasesAt(bloch);
    Block<Complex> factors;
    const Size below = close(task, phases, factors);
    Block<Complex> onRim = Block<Complex>::Zero(rimUnknowns_, loads.onRim.cols());
    for (Size row = 0; const RimNode& rim : rim_) {
        onRim.row(rim.place) += std::conj(phaseOf(rim, phases)) * loads.onRim.row(row++);
    }
    factors.triangularView<Eigen::UnitLower>().solveInPlace(onRim);
    const Block<Complex> scaled = factors.diagonal().real().cwiseInverse().asDiagonal() * onRim;
    return {innerProducts<Complex>(task, onRim, scaled) + loads.inside, below};
}

void BlochFactors::substituteInside(const Task& task, RowBlock& values) const {
    for (std::size_t front = 0; front < starts_.size(); ++front) {
        task.throwIfCancelled();
        substitute(columns_.data() + starts_[front], dissection_.fronts[front].own, dissection_.fronts[front].nodes,
                   true, values);
    }
}

void BlochFactors::solve(const Task& task, const Eigen::VectorXcd& phases, const Block<Complex>& closed,
                         RowBlock& values) const {
    substituteInside(task, values);
    Block<Complex> onRim = Block<Complex>::Zero(rimUnknowns_, rowBlockWidth);
    for (const RimNode& rim : rim_) {
        onRim.row(rim.place) += std::conj(phaseOf(rim, phases)) * values.col(rim.node).transpose();
    }
    solveWithFactors(closed, onRim);
    for (const RimNode& rim : rim_) {
        values.col(rim.node) = phaseOf(rim, phases) * onRim.row(rim.place).transpose();
    }
    for (std::size_t front = starts_.size(); front-- > 0;) {
        substitute(columns_.data() + starts_[front], dissection_.fronts[front].own, dissection_.fronts[front].nodes,
                   false, values);
    }
}

} // namespace quasiscope
