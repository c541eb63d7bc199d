#include "core/engines/elements/planar_modes.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {
namespace {

/// A mesh lacks some of a cell's symmetry, and parts equal eigenvalues by up to this share.
constexpr double twinTolerance = 2e-3;

/// Makes a block orthonormal under M. Returns the R with which the old block is the new one times R.
Block<Complex> normaliseUnderMass(const Task& task, const PlanarMesh& mesh, Block<Complex>& block,
                                  Block<Complex>& weighted) {
    weighted = mesh.timesMass(block);
    Block<Complex> rotation = innerProducts<Complex>(task, block, weighted);
    const Eigen::VectorXd squares = diagonalise(rotation);
    const Eigen::VectorXd lengths = squares.cwiseMax(1e-28 * squares.maxCoeff()).cwiseSqrt();
    const Block<Complex> mixing = rotation * lengths.cwiseInverse().asDiagonal();
    combine<Complex>(task, block, mixing, block);
    combine<Complex>(task, weighted, mixing, weighted);
    return lengths.asDiagonal() * rotation.adjoint();
}

} // namespace

std::vector<PlanarMode> findPlanarModes(const Task& task, const PlanarFactors& factors, const Vector3& bloch,
                                        Size count, double tolerance) {
    constexpr Size width = PlanarFactors::blockWidth;
    const PlanarMesh& mesh = factors.mesh();
    const PlanarFactors::Closure closure = factors.close(task, bloch);
    // The edge of a dense band, seen from far inside a gap, takes this many vectors. Those that are not reached are
    // never touched, and cost no memory.
    const Size unknowns = Size{mesh.width()} * std::max(mesh.height(), 1);
    const Size capacity = std::min(5 * count + 160, unknowns) / width * width;
    requireMemory(sizeof(Complex) * static_cast<double>(capacity * mesh.nodes()), "modes.count",
                  "Ask for fewer modes.");
    Block<Complex> basis(mesh.nodes(), capacity);
    Block<Complex> projected = Block<Complex>::Zero(capacity, capacity);

    Random random(41);
    Block<Complex> block = Block<Complex>::NullaryExpr(mesh.nodes(), width, [&] { return random.scalar<Complex>(); });
    Block<Complex> weighted;
    factors.solve(task, closure, block);
    normaliseUnderMass(task, mesh, block, weighted);
    for (Size size = width;; size += width) {
        basis.middleCols(size - width, width) = block;
        block = weighted;
        factors.solve(task, closure, block);
        // The first pass takes out nearly all of the block, and the second what its rounding left.
        for (int pass = 0; pass < 2; ++pass) {
            const Size first = pass == 0 ? std::max<Size>(0, size - 2 * width) : 0;
            const auto known = basis.middleCols(first, size - first);
            const Block<Complex> overlaps = innerProducts<Complex>(task, known, mesh.timesMass(block));
            block.noalias() -= known * overlaps;
            projected.block(size - width, first, width, size - first) += overlaps.adjoint();
        }
        const Block<Complex> coupling = normaliseUnderMass(task, mesh, block, weighted);

        Block<Complex> ritz = projected.topLeftCorner(size, size);
        const Eigen::VectorXd inverses = diagonalise(ritz);
        const Eigen::VectorXd values = factors.shift() + inverses.array().inverse();
        std::vector<Size> nearest =
            ascendingOrder((values.cwiseMax(0).cwiseSqrt().array() - std::sqrt(factors.shift())).abs() +
                           (values.array() < -1e-9).cast<double>() * 1e100);
        const double next = count < size ? values(nearest[count]) : HUGE_VAL;
        nearest.resize(std::min(count, size));
        const auto residualOf = [&](Size pair) {
            return times<Complex>(coupling, ritz.col(pair).tail(width)).norm() /
                   (square(inverses(pair)) * factors.shift());
        };
        // A mode that hides behind those found would shift their band numbers, so the search goes a little further.
        const bool settled = size >= count + 2 * width &&
                             std::ranges::all_of(nearest, [&](Size pair) { return residualOf(pair) < tolerance; });
        if (!settled && size < capacity) {
            continue;
        }
        std::ranges::sort(nearest, {}, [&](Size pair) { return values(pair); });
        Size band = closure.statesBelow - std::ranges::count_if(nearest, [&](Size pair) { return inverses(pair) < 0; });
        std::vector<PlanarMode> modes;
        modes.reserve(nearest.size());
        for (const Size pair : nearest) {
            modes.push_back({std::sqrt(std::max(values(pair), 0.0)), ++band, residualOf(pair),
                             times<Complex>(basis.leftCols(size), ritz.col(pair)),
                             std::abs(next / values(pair) - 1) < twinTolerance});
        }
        return modes;
    }
}

} // namespace quasiscope
