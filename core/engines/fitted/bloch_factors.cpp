#include "core/engines/fitted/bloch_factors.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/linear_algebra/ldl.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {

/// A shift is often an eigenvalue that was found before. Exactly on one, its mode would drown the others in rounding.
constexpr double offEigenvalue = 3e-6;

BlochFactors::BlochFactors(const Task& task, const Dissection& dissection, double shift, bool forSolving)
    : space_(dissection.space), shift_(shift * (forSolving ? 1 + offEigenvalue : 1)),
      inside_(
          task, dissection, [weights = std::array{1.0, -shift_}](int) { return weights; }, forSolving) {
    const Dissection::Front& last = dissection.fronts.back();
    for (const int node : std::span(last.nodes).subspan(last.own)) {
        const bool isNew = rim_.empty() || space_.unknownOf(node) != space_.unknownOf(rim_.back().node);
        rimUnknowns_ += isNew ? 1 : 0;
        rim_.push_back({node, rimUnknowns_ - 1});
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
    const double* entry = inside_.rimMatrix.data();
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
    return inside_.negativePivots + eliminate(task, closed, rimUnknowns_, inside_.leastPivot);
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
        inside_.substituteForward(task, values);
        loads.middleCols(chunk.begin, chunk.size()) = lanesOf(values).transpose();
    });
    const Eigen::VectorXd inversePivots = inside_.inversePivots();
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

void BlochFactors::solve(const Task& task, const Eigen::VectorXcd& phases, const Block<Complex>& closed,
                         RowBlock& values) const {
    inside_.substituteForward(task, values);
    Block<Complex> onRim = Block<Complex>::Zero(rimUnknowns_, rowBlockWidth);
    for (const RimNode& rim : rim_) {
        onRim.row(rim.place) += std::conj(phaseOf(rim, phases)) * values.col(rim.node).transpose();
    }
    solveWithFactors(closed, onRim);
    for (const RimNode& rim : rim_) {
        values.col(rim.node) = phaseOf(rim, phases) * onRim.row(rim.place).transpose();
    }
    inside_.substituteBack(values);
}

} // namespace quasiscope
