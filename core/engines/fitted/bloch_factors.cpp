#include "core/engines/fitted/bloch_factors.h"

#include "core/numerics/linear_algebra/ldl.h"

#include <bit>

namespace quasiscope {
namespace {

/// Of the softest element's stiffness. Raising a pivot to this moves no eigenvalue by as much as rounding does.
constexpr double leastStiffnessShare = 1e-11;
/// With fewer unknowns, a second thread costs more than it gains.
constexpr Size unknownsForThreads = 5000;

} // namespace

BlochFactors::BlochFactors(const Task& task, const Dissection& dissection, double shift, bool forSolving)
    : dissection_(dissection), space_(dissection.space), shift_(shift),
      leastPivot_(leastStiffnessShare * space_.stiffness.row(0).minCoeff()),
      columns_(forSolving ? dissection.fronts.size() : 0) {
    const Dissection::Front& last = dissection.fronts.back();
    std::map<int, Size> places;
    for (const int node : std::span(last.nodes).subspan(last.own)) {
        const int unknown = node < space_.unknowns ? node : space_.copies[node - space_.unknowns].point;
        rim_.push_back({node, places.try_emplace(unknown, std::ssize(places)).first->second});
    }
    rimUnknowns_ = std::ssize(places);
    const int depth =
        space_.unknowns > unknownsForThreads ? std::bit_width(static_cast<unsigned>(task.threads() - 1)) : 0;
    rimMatrix_ = condense(task, static_cast<int>(dissection.fronts.size()) - 1, depth)
                     .bottomRightCorner(rim_.size(), rim_.size());
}

Block<double> BlochFactors::condense(const Task& task, int number, int depth) {
    const Dissection::Front& front = dissection_.fronts[number];
    std::array<Block<double>, 2> parts;
    if (depth > 0 && !front.children.empty()) {
        parallelFor(task, 2, 1,
                    [&](Chunk child) { parts[child.begin] = condense(task, front.children[child.begin], depth - 1); });
    }
    Block<double> matrix = Block<double>::Zero(std::ssize(front.nodes), std::ssize(front.nodes));
    for (std::size_t child = 0; child < front.children.size(); ++child) {
        const Block<double> whole = depth > 0 ? std::move(parts[child]) : condense(task, front.children[child], 0);
        const std::vector<int>& rows = dissection_.fronts[front.children[child]].rowsInParent;
        const Size count = std::ssize(rows);
        const auto part = whole.bottomRightCorner(count, count);
        for (Size column = 0; column < count; ++column) {
            for (Size row = column; row < count; ++row) {
                matrix(rows[row], rows[column]) += part(row, column);
            }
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
    statesInside_ += eliminate(task, matrix, front.own, leastPivot_);
    if (!columns_.empty()) {
        columns_[number] = matrix.leftCols(front.own);
    }
    return matrix;
}

template <class Scalar>
std::pair<Block<Scalar>, Size> BlochFactors::close(const Task& task, const Eigen::VectorXcd& phases) const {
    std::vector<Scalar> factors(rim_.size());
    std::ranges::transform(rim_, factors.begin(),
                           [&](const RimNode& rim) { return narrow<Scalar>(phaseOf(rim, phases)); });
    Block<Scalar> closed = Block<Scalar>::Zero(rimUnknowns_, rimUnknowns_);
    for (Size column = 0; column < rimMatrix_.cols(); ++column) {
        const Size to = rim_[column].place;
        closed(to, to) += rimMatrix_(column, column) / 2;
        for (Size row = column + 1; row < rimMatrix_.rows(); ++row) {
            closed(rim_[row].place, to) +=
                Eigen::numext::conj(factors[row]) * (factors[column] * rimMatrix_(row, column));
        }
    }
    closed += closed.adjoint().eval();
    const Size negative = eliminate(task, closed, rimUnknowns_, leastPivot_);
    return {std::move(closed), statesInside_ + negative};
}

std::vector<Size> BlochFactors::statesBelow(const Task& task, const std::vector<Vector3>& blochs) const {
    std::vector<Size> counts;
    for (const Vector3& bloch : blochs) {
        const Eigen::VectorXcd phases = space_.phasesAt(bloch);
        counts.push_back(phases.imag().isZero(1e-12) ? close<double>(task, phases).second
                                                     : close<Complex>(task, phases).second);
    }
    return counts;
}

ShiftedPencil BlochFactors::pencilAt(const Task& task, const Vector3& bloch) const {
    const Eigen::VectorXcd phases = space_.phasesAt(bloch);
    auto [factors, below] = close<Complex>(task, phases);
    const auto workspace = std::make_shared<ElementSpace::Workspace>();
    std::ranges::for_each(*workspace, [&](RowBlock& block) { block.resize(rowBlockWidth, space_.nodeCount()); });
    return {shift_,
            space_.unknowns,
            space_.unknowns,
            below,
            [this, &task, phases, workspace, closed = std::move(factors)](BlockIn<Complex> loads,
                                                                          BlockOut<Complex> fields) {
                RowBlock& values = workspace->front();
                values << loads.transpose(), RowBlock::Zero(rowBlockWidth, phases.size());
                solve(task, phases, closed, values);
                fields = values.leftCols(space_.unknowns).transpose();
            },
            [this, phases, workspace](BlockIn<Complex> vectors, BlockOut<Complex> products) {
                space_.timesMass(vectors, phases, *workspace, products);
            }};
}

void BlochFactors::solve(const Task& task, const Eigen::VectorXcd& phases, const Block<Complex>& closed,
                         RowBlock& values) const {
    for (std::size_t front = 0; front < columns_.size(); ++front) {
        task.throwIfCancelled();
        substitute(columns_[front], dissection_.fronts[front].nodes, true, values);
    }
    Block<Complex> onRim = Block<Complex>::Zero(rimUnknowns_, rowBlockWidth);
    for (const RimNode& rim : rim_) {
        onRim.row(rim.place) += std::conj(phaseOf(rim, phases)) * values.col(rim.node).transpose();
    }
    solveWithFactors(closed, onRim);
    for (const RimNode& rim : rim_) {
        values.col(rim.node) = phaseOf(rim, phases) * onRim.row(rim.place).transpose();
    }
    for (std::size_t front = columns_.size(); front-- > 0;) {
        substitute(columns_[front], dissection_.fronts[front].nodes, false, values);
    }
}

} // namespace quasiscope
