// Between two grids a mode changes mostly in its short waves. A few steps towards its Jacobi–Davidson correction
// (Sleijpen and van der Vorst, 1996) mend those, and are too few to tell it from its neighbours, so it keeps its place
// among them. Ever more steps follow, as needed.

#include "core/engines/interior/interior_search.h"
#include "core/engines/interior/shifted_solver.h"
#include "core/engines/interior/single_blocks.h"
#include "core/numerics/linear_algebra/dense.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr int firstSteps = 8;
constexpr int mostDoublings = 10;

/// Makes the vectors the Ritz pairs of their span, with these residuals.
void takeRitzPairs(const Task& task, const CellOperator& maxwell, InteriorModes& modes, Block<Single>& residuals) {
    Block<Single>& vectors = modes.vectors;
    for (Size mode = 0; mode < vectors.cols(); ++mode) {
        maxwell.apply(vectors.col(mode), residuals.col(mode));
    }
    Block<Complex> mixing = overlapsOf(task, maxwell, vectors, vectors);
    const Eigen::VectorXd scales = diagonaliseFor(maxwell, mixing).max(1e-12).rsqrt();
    mixing *= scales.asDiagonal();
    Block<Complex> rotation =
        times<Complex>(mixing.adjoint(), times<Complex>(overlapsOf(task, maxwell, vectors, residuals), mixing));
    modes.values = diagonaliseFor(maxwell, rotation);
    mixing = times<Complex>(mixing, rotation);
    combineColumns(task, vectors, mixing, vectors);
    combineColumns(task, residuals, mixing, residuals);
    residuals -= vectors * modes.values.cast<float>().matrix().asDiagonal();
}

} // namespace

InteriorModes followInteriorModes(const Task& task, const CellOperator& maxwell, const CellOperator& other,
                                  const InteriorModes& modes, double tolerance, Eigen::MatrixXd& ancestry) {
    const Size count = modes.values.size();
    ShiftedSolver solver(task, maxwell, std::sqrt(modes.values.mean()));
    InteriorModes followed{modes.values, Eigen::ArrayXd::Constant(count, HUGE_VAL),
                           maxwell.adopt(other, modes.vectors)};
    Block<Single> residuals(maxwell.size(), count);
    for (Size mode = 0; mode < count; ++mode) {
        // A rough grid can have a symmetry that this one lacks.
        const Block<Single> parts = partsOf(maxwell, followed.vectors.col(mode));
        followed.vectors.col(mode) = parts.col(parts.col(0).norm() > 0.5 ? 0 : parts.cols() - 1).normalized();
        maxwell.apply(followed.vectors.col(mode), residuals.col(mode));
        residuals.col(mode) -= static_cast<float>(modes.values(mode)) * followed.vectors.col(mode);
    }
    for (int round = 0; round < mostDoublings && !followed.converged; ++round) {
        task.progress(1 - std::pow(0.5, round),
                      fmt::format("Refining on {} points", fmt::join(maxwell.grid().shape(), "×")));
        for (Size first = 0, end = 1; first < count; first = end++) {
            if (followed.residuals(first) <= tolerance) {
                continue;
            }
            // Two real vectors share a solve, if its steps cannot tell their frequencies apart.
            const int steps = firstSteps << round;
            if (maxwell.isReal() && end < count &&
                std::abs(followed.values(end) / followed.values(first) - 1) * steps < 0.5) {
                residuals.col(first) += Single(0, 1) * residuals.col(end++);
            }
            const double residual = followed.residuals.segment(first, end - first).maxCoeff();
            solver.solve(followed.values.segment(first, end - first).mean(), residuals.col(first),
                         0.7 * tolerance / residual, steps, followed.vectors.middleCols(first, end - first));
            followed.vectors.middleCols(first, end - first) -=
                partsOf(maxwell, residuals.col(first)).leftCols(end - first);
        }
        takeRitzPairs(task, maxwell, followed, residuals);
        for (Size mode = 0; mode < count; ++mode) {
            followed.residuals(mode) = solver.sizeOfResidual(residuals.col(mode));
        }
        followed.converged = followed.residuals.maxCoeff() <= tolerance;
    }
    // A mode that has strayed to another then has no past, and so no small error.
    ancestry = overlapsOf(task, maxwell, followed.vectors, maxwell.adopt(other, modes.vectors)).cwiseAbs2();
    followed.steps = solver.steps();
    return followed;
}

double bytesToFollow(Size count) {
    constexpr double ofTables = 190;
    constexpr Size workVectors = 9;
    return ofTables + static_cast<double>(2 * sizeof(Single) * (2 * count + workVectors));
}

} // namespace quasiscope
