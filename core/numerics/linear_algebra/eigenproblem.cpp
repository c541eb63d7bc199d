#include "core/numerics/linear_algebra/eigenproblem.h"

#include "core/numerics/linear_algebra/davidson.h"
#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/linear_algebra/lanczos.h"
#include "core/numerics/runtime/parallel.h"

#include <numeric>

namespace quasiscope {
namespace {

template <class Scalar>
Eigenpairs<Scalar> extractPairs(const Task& task, const HermitianOperator<Scalar>& matrix, const EigenRequest& request,
                                const Block<Scalar>& basis, const Block<Scalar>& products, Block<Scalar> projected) {
    const Selection& selection = request.selection;
    Eigen::VectorXd values = diagonalise(projected);
    refineTinyPairs<Scalar>(task, basis, products, values, projected);
    task.throwIfCancelled();
    const Eigen::VectorXd weights = concentrateWeight<Scalar>(basis(selection.anchors, Eigen::all), values,
                                                              degeneracyTolerance(request.accuracy), projected);
    std::vector<Size> order = selection.order(values, weights);
    order.resize(std::min(request.blockSize, values.size()));

    Eigenpairs<Scalar> pairs;
    pairs.weights = weights(order);
    pairs.values.resize(std::ssize(order));
    pairs.vectors.resize(basis.rows(), pairs.count());
    const Block<Scalar> mixing = projected(Eigen::all, order);
    Block<Scalar> residuals(basis.rows(), pairs.count());
    combine<Scalar>(task, basis, mixing, pairs.vectors);
    combine<Scalar>(task, products, mixing, residuals);
    for (Size pair = 0; pair < pairs.count(); ++pair) {
        // The quotient keeps its relative precision for a tiny eigenvalue; LAPACK's is relative to the largest.
        pairs.values(pair) = std::real(pairs.vectors.col(pair).dot(residuals.col(pair)));
        residuals.col(pair) -= pairs.values(pair) * pairs.vectors.col(pair);
    }
    pairs.residuals = relativeResiduals<Scalar>(task, matrix, residuals, pairs.values);
    pairs.errors = errorsFromResiduals(request, pairs.values, pairs.residuals);
    return pairs;
}

/// Interior eigenvalues can be missed, and the lowest cannot. So where few lie below the target, find them all.
template <class Scalar>
Eigenpairs<Scalar> solveNearestFromBelow(const Task& task, const HermitianOperator<Scalar>& matrix,
                                         const EigenRequest& request, Block<Scalar> start, Size below) {
    EigenRequest lowest = request;
    lowest.selection.rule = Selection::Rule::Lowest;
    for (Size count = below + request.selection.count + 1;; count += count / 2 + 1) {
        lowest.selection.count = std::min(count, matrix.size());
        lowest.blockSize = std::min(std::max(count + 4, request.blockSize), matrix.size());
        Eigenpairs<Scalar> pairs = solveByDavidson(task, matrix, lowest, start);
        const double top = pairs.values(lowest.selection.count - 1);
        start = pairs.vectors;
        pairs.keep(request.selection.order(pairs.values, pairs.weights));
        const double farthest = request.selection.distance(pairs.values(request.selection.count - 1));
        if (!pairs.converged || count >= matrix.size() ||
            (top > request.selection.target && request.selection.distance(top) > farthest)) {
            return pairs;
        }
    }
}

} // namespace

template <class Scalar> void Eigenpairs<Scalar>::keep(const std::vector<Size>& pairs) {
    vectors = vectors(Eigen::all, pairs).eval();
    for (Eigen::VectorXd* figures : {&values, &weights, &residuals, &errors}) {
        *figures = (*figures)(pairs).eval();
    }
}

template <class Scalar> void Eigenpairs<Scalar>::keepFirst(Size pairs) {
    pairs = std::min(pairs, count());
    vectors.conservativeResize(Eigen::NoChange, pairs);
    for (Eigen::VectorXd* figures : {&values, &weights, &residuals, &errors}) {
        figures->conservativeResize(pairs);
    }
}

template <class Scalar>
Eigenpairs<Scalar> solveEigenproblem(const Task& task, const HermitianOperator<Scalar>& matrix,
                                     const EigenRequest& request, const Block<Scalar>& start, EigenMethod method) {
    constexpr Size alwaysDense = 96;
    constexpr Size fewBelow = 60;
    const Size size = matrix.size();
    const Size denseUpTo = method == EigenMethod::Lanczos
                               ? 2 * request.blockSize + 24
                               : std::max(alwaysDense, std::min(8 * request.blockSize, largestDense<Scalar>));
    if (size <= denseUpTo) {
        return solveDensely(task, matrix, request);
    }
    if (method == EigenMethod::Lanczos) {
        // Lanczos finds pairs by value. Where the heavy ones lie it must be told.
        const bool byWeight = request.selection.rule == Selection::Rule::Heaviest;
        return solveByLanczos(task, matrix, request,
                              byWeight ? solveByDavidson(task, matrix, request, start).vectors : start);
    }
    if (request.selection.rule == Selection::Rule::Nearest) {
        const Size below = (matrix.lowerBound().array() * matrix.typicalExcess() < request.selection.target).count();
        if (below <= fewBelow) {
            return solveNearestFromBelow(task, matrix, request, start, below);
        }
    }
    return solveByDavidson(task, matrix, request, start);
}

template <class Scalar>
Eigenpairs<Scalar> solveDensely(const Task& task, const HermitianOperator<Scalar>& matrix,
                                const EigenRequest& request) {
    const Block<Scalar> identity = Block<Scalar>::Identity(matrix.size(), matrix.size());
    Block<Scalar> entries(matrix.size(), matrix.size());
    matrix.apply(identity, entries);
    Eigenpairs<Scalar> pairs = extractPairs(task, matrix, request, identity, entries, entries);
    // No eigenvalue is unaccounted for, so what remains is rounding and the spread among rotated copies.
    pairs.errors = pairs.errors.cwiseMin(pairs.residuals);
    return pairs;
}

template <class Scalar>
Eigenpairs<Scalar> rayleighRitz(const Task& task, const HermitianOperator<Scalar>& matrix, const EigenRequest& request,
                                const Block<Scalar>& basis) {
    Block<Scalar> products = tallBlock<Scalar>(basis.rows(), basis.cols());
    matrix.apply(basis, products);
    return extractPairs(task, matrix, request, basis, products, innerProducts<Scalar>(task, basis, products));
}

template <class Scalar>
Size refineTinyPairs(const Task& task, BlockIn<Scalar> basis, BlockIn<Scalar> products, Eigen::VectorXd& values,
                     Block<Scalar>& mixing) {
    const Size tiny = (values.array() < 1e-8 * values.maxCoeff()).count();
    if (tiny > 0) {
        Block<Scalar> vectors(basis.rows(), tiny);
        Block<Scalar> images(basis.rows(), tiny);
        combine<Scalar>(task, basis, mixing.leftCols(tiny), vectors);
        combine<Scalar>(task, products, mixing.leftCols(tiny), images);
        Block<Scalar> rotation = innerProducts<Scalar>(task, vectors, images);
        values.head(tiny) = diagonalise(rotation);
        mixing.leftCols(tiny) = times<Scalar>(mixing.leftCols(tiny), rotation);
    }
    return tiny;
}

template <class Scalar>
Eigen::VectorXd concentrateWeight(const Block<Scalar>& anchorRows, const Eigen::VectorXd& values, double tolerance,
                                  Block<Scalar>& mixing) {
    if (anchorRows.rows() == 0) {
        return Eigen::VectorXd::Zero(values.size());
    }
    for (Size first = 0, end = 1; first < values.size(); first = end++) {
        while (end < values.size() && values(end) - values(first) <= tolerance * values(first)) {
            ++end;
        }
        if (end - first > 1) {
            auto copies = mixing.middleCols(first, end - first);
            const Block<Scalar> amplitudes = times<Scalar>(anchorRows, copies);
            Block<Scalar> rotation = -times<Scalar>(amplitudes.adjoint(), amplitudes);
            diagonalise(rotation);
            copies = times<Scalar>(copies, rotation);
        }
    }
    return times<Scalar>(anchorRows, mixing).colwise().squaredNorm().template cast<double>();
}

template <class Scalar>
Eigen::VectorXd relativeResiduals(const Task& task, const HermitianOperator<Scalar>& matrix, BlockIn<Scalar> residuals,
                                  const Eigen::VectorXd& values) {
    const Eigen::VectorXd zero = Eigen::VectorXd::Zero(values.size());
    const Eigen::VectorXd sums = parallelSum(task, matrix.size(), 4 * rowsPerChunk, zero, [&](Chunk rows) {
        const Eigen::VectorX<RealOf<Scalar>> inverse =
            matrix.lowerBound().segment(rows.begin, rows.size()).template cast<RealOf<Scalar>>().cwiseInverse();
        Eigen::VectorXd part(values.size());
        for (Size pair = 0; pair < values.size(); ++pair) {
            part(pair) = residuals.col(pair).segment(rows.begin, rows.size()).cwiseAbs2().dot(inverse);
        }
        return part;
    });
    return (sums.array() / values.array().max(1e-300)).sqrt();
}

// The Kato–Temple estimate, residual² over the gap to the eigenvalues that the block does not hold. Above the lowest
// pairs the last spare one marks that gap. In the interior nothing does, so a narrow gap is assumed.
Eigen::VectorXd errorsFromResiduals(const EigenRequest& request, const Eigen::VectorXd& values,
                                    const Eigen::VectorXd& residuals) {
    const Selection& selection = request.selection;
    constexpr double interiorGap = 2e-3;
    Eigen::ArrayXd gaps = Eigen::ArrayXd::Constant(values.size(), interiorGap);
    if (selection.rule == Selection::Rule::Lowest && values.size() > 0) {
        const Size last = values.size() - 1;
        gaps = (1 - values.array() / (values(last) * (1 - std::min(residuals(last), 0.5)))).max(1e-300);
    }
    // A block of the heaviest pairs need not hold their neighbours, so it cannot vouch for more than it was asked to
    // resolve.
    const double unresolved = selection.rule == Selection::Rule::Heaviest ? request.accuracy : 0;
    return residuals.array().min((residuals.array().square() / gaps).max(unresolved));
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define QUASISCOPE_INSTANTIATE_PARTS(Scalar)                                                                           \
    template struct Eigenpairs<Scalar>;                                                                                \
    template Size refineTinyPairs<Scalar>(const Task&, BlockIn<Scalar>, BlockIn<Scalar>, Eigen::VectorXd&,             \
                                          Block<Scalar>&);                                                             \
    template Eigen::VectorXd concentrateWeight(const Block<Scalar>&, const Eigen::VectorXd&, double, Block<Scalar>&);  \
    template Eigen::VectorXd relativeResiduals<Scalar>(const Task&, const HermitianOperator<Scalar>&, BlockIn<Scalar>, \
                                                       const Eigen::VectorXd&);
#define QUASISCOPE_INSTANTIATE(Scalar)                                                                                 \
    QUASISCOPE_INSTANTIATE_PARTS(Scalar)                                                                               \
    QUASISCOPE_INSTANTIATE_PARTS(SingleOf<Scalar>)                                                                     \
    template Eigenpairs<Scalar> solveEigenproblem(const Task&, const HermitianOperator<Scalar>&, const EigenRequest&,  \
                                                  const Block<Scalar>&, EigenMethod);                                  \
    template Eigenpairs<Scalar> solveDensely(const Task&, const HermitianOperator<Scalar>&, const EigenRequest&);      \
    template Eigenpairs<Scalar> rayleighRitz(const Task&, const HermitianOperator<Scalar>&, const EigenRequest&,       \
                                             const Block<Scalar>&);
// NOLINTEND(bugprone-macro-parentheses)
QUASISCOPE_INSTANTIATE(double)
QUASISCOPE_INSTANTIATE(Complex)
#undef QUASISCOPE_INSTANTIATE
#undef QUASISCOPE_INSTANTIATE_PARTS

} // namespace quasiscope
