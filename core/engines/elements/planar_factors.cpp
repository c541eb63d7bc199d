#include "core/engines/elements/planar_factors.h"

#include "core/numerics/linear_algebra/ldl.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {
namespace {

/// Of an element's stiffness. Raising a pivot to this, and the rounding that dividing by it causes, each move an
/// eigenvalue far less than any accuracy that the mesh can reach.
constexpr double leastPivotShare = 1e-9;

} // namespace

/// A rectangle of elements. Its matrix has the nodes that it eliminates first, then those of its boundary.
struct PlanarFactors::Patch {
    int left;
    int bottom;
    int width;
    int height;

    /// Below this, cutting further saves less than it costs.
    [[nodiscard]] bool isLeaf() const { return width * std::max(height, 1) <= 16; }
    [[nodiscard]] bool isCutAlongY() const { return width >= height; }
    [[nodiscard]] std::array<Patch, 2> halves() const {
        if (isCutAlongY()) {
            return {{{left, bottom, width / 2, height}, {left + width / 2, bottom, width - width / 2, height}}};
        }
        return {{{left, bottom, width, height / 2}, {left, bottom + height / 2, width, height - height / 2}}};
    }

    [[nodiscard]] int boundaryNodes() const { return height == 0 ? 2 : 2 * (width + height); }
    /// All those inside a leaf, and otherwise those on the cut.
    [[nodiscard]] int innerNodes() const {
        const int rows = height == 0 ? 1 : height - 1;
        return isLeaf() ? (width - 1) * rows : isCutAlongY() ? rows : width - 1;
    }

    /// The left side, the right side, and then the rest of the bottom and of the top.
    [[nodiscard]] std::pair<int, int> boundaryNode(int place) const {
        const int side = height + 1;
        if (place < 2 * side) {
            return {left + (place < side ? 0 : width), bottom + place % side};
        }
        place -= 2 * side;
        return {left + 1 + place % (width - 1), bottom + (place < width - 1 ? 0 : height)};
    }

    [[nodiscard]] int rowOf(int x, int y) const {
        x -= left;
        y -= bottom;
        const int side = height + 1;
        if (x == 0 || x == width) {
            return innerNodes() + (x == 0 ? 0 : side) + y;
        }
        if (height > 0 && (y == 0 || y == height)) {
            return innerNodes() + 2 * side + (y == 0 ? 0 : width - 1) + x - 1;
        }
        const int above = std::max(y - 1, 0);
        return isLeaf() ? above * (width - 1) + x - 1 : isCutAlongY() ? above : x - 1;
    }
};

PlanarFactors::PlanarFactors(const Task& task, const PlanarMesh& mesh, double frequency, bool forSolving)
    : mesh_(mesh), shift_(square(frequency)),
      leastPivot_(leastPivotShare * mesh.element(0, 0, 0).diagonal().maxCoeff()), forSolving_(forSolving) {
    const Patch whole{0, 0, mesh.width(), mesh.height()};
    const int size = whole.boundaryNodes();
    // A front of twice the boundary at most, its children, and for solving about 8·log₂(side) numbers a node.
    const auto nodes = static_cast<double>(mesh.nodes());
    requireMemory(40 * square(size) + (forSolving ? 40 * nodes * std::log2(nodes) : 0), structureKeys::approximant.name,
                  "Use a smaller cell.");
    boundary_ = condense(task, whole).bottomRightCorner(size, size);
    for (int place = 0; place < size; ++place) {
        const auto [x, y] = whole.boundaryNode(place);
        const bool acrossWidth = x == whole.width;
        const bool acrossHeight = y == whole.height && y > 0;
        const int closedX = acrossWidth ? 0 : x;
        const int closedY = acrossHeight ? 0 : y;
        joins_.push_back(
            {mesh.nodeAt(x, y), closedX == 0 ? closedY : whole.height + closedX - 1, acrossWidth, acrossHeight});
    }
}

Block<double> PlanarFactors::condense(const Task& task, const Patch& patch) {
    const int inner = patch.innerNodes();
    const int size = inner + patch.boundaryNodes();
    Block<double> matrix = Block<double>::Zero(size, size);
    std::vector<std::int32_t> nodes(forSolving_ ? size : 0);
    const auto rowOf = [&](int x, int y) {
        const int row = patch.rowOf(x, y);
        if (forSolving_) {
            nodes[row] = static_cast<std::int32_t>(mesh_.nodeAt(x, y));
        }
        return row;
    };
    const auto addLowerTriangle = [&](const auto& part, const int* rows, int count) {
        for (int column = 0; column < count; ++column) {
            for (int row = column; row < count; ++row) {
                matrix(std::max(rows[row], rows[column]), std::min(rows[row], rows[column])) += part(row, column);
            }
        }
    };
    if (patch.isLeaf()) {
        for (int x = patch.left; x < patch.left + patch.width; ++x) {
            for (int y = patch.bottom; y < patch.bottom + std::max(patch.height, 1); ++y) {
                std::array<int, 4> rows{};
                for (int corner = 0; corner < mesh_.cornersOfElement(); ++corner) {
                    rows[corner] = rowOf(x + corner % 2, y + corner / 2);
                }
                addLowerTriangle(mesh_.element(x, y, shift_), rows.data(), mesh_.cornersOfElement());
            }
        }
    } else {
        for (const Patch& half : patch.halves()) {
            std::vector<int> rows(half.boundaryNodes());
            for (int place = 0; place < half.boundaryNodes(); ++place) {
                rows[place] = std::apply(rowOf, half.boundaryNode(place));
            }
            addLowerTriangle(condense(task, half).bottomRightCorner(rows.size(), rows.size()), rows.data(),
                             half.boundaryNodes());
        }
    }
    task.throwIfCancelled();
    statesInside_ += eliminate(task, matrix, inner, leastPivot_);
    if (forSolving_) {
        fronts_.push_back({matrix.leftCols(inner), std::move(nodes)});
    }
    return matrix;
}

template <class Scalar> Block<Scalar> PlanarFactors::closedBoundary(const std::array<Complex, 2>& phases) const {
    const Size size = mesh_.height() == 0 ? 1 : mesh_.width() + mesh_.height() - 1;
    std::vector<Scalar> factors(joins_.size());
    std::ranges::transform(joins_, factors.begin(),
                           [&](const Join& join) { return narrow<Scalar>(join.phase(phases)); });
    Block<Scalar> closed = Block<Scalar>::Zero(size, size);
    for (Size column = 0; column < boundary_.cols(); ++column) {
        const Size to = joins_[column].unknown;
        closed(to, to) += boundary_(column, column);
        for (Size row = column + 1; row < boundary_.rows(); ++row) {
            const Size from = joins_[row].unknown;
            const Scalar entry = Eigen::numext::conj(factors[row]) * factors[column] * boundary_(row, column);
            if (from >= to) {
                closed(from, to) += entry;
            }
            if (from <= to) {
                closed(to, from) += Eigen::numext::conj(entry);
            }
        }
    }
    return closed;
}

Size PlanarFactors::statesBelow(const Task& task, const Vector3& bloch) const {
    const std::array<Complex, 2> phases = mesh_.phasesOf(bloch);
    if (std::abs(phases[0].imag()) + std::abs(phases[1].imag()) > 1e-12) {
        return close(task, bloch).statesBelow;
    }
    Block<double> closed = closedBoundary<double>(phases);
    return statesInside_ + eliminate(task, closed, closed.rows(), leastPivot_);
}

PlanarFactors::Closure PlanarFactors::close(const Task& task, const Vector3& bloch) const {
    Closure closure{mesh_.phasesOf(bloch)};
    closure.factors = closedBoundary<Complex>(closure.phases);
    closure.statesBelow = statesInside_ + eliminate(task, closure.factors, closure.factors.rows(), leastPivot_);
    return closure;
}

void PlanarFactors::solve(const Task& task, const Closure& closure, Block<Complex>& vectors) const {
    RowBlock byNode = vectors.transpose();
    for (const Front& front : fronts_) {
        task.throwIfCancelled();
        substitute(front.columns.data(), front.columns.cols(), front.nodes, true, byNode);
    }
    Block<Complex> closed = Block<Complex>::Zero(closure.factors.rows(), rowBlockWidth);
    for (const Join& join : joins_) {
        closed.row(join.unknown) += std::conj(join.phase(closure.phases)) * byNode.col(join.node).transpose();
    }
    solveWithFactors(closure.factors, closed);
    for (const Join& join : joins_) {
        byNode.col(join.node) = join.phase(closure.phases) * closed.row(join.unknown).transpose();
    }

    std::for_each(fronts_.rbegin(), fronts_.rend(), [&](const Front& front) {
        substitute(front.columns.data(), front.columns.cols(), front.nodes, false, byNode);
    });
    vectors = byNode.transpose();
}

} // namespace quasiscope
