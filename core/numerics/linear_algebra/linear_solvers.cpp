#include "core/numerics/linear_algebra/linear_solvers.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

constexpr int maxIterations = 5000;
constexpr Size vectorGrain = 16 * rowsPerChunk;

} // namespace

LinearOutcome solveByConjugateGradients(const Task& task, const HermitianOperator<Complex>& matrix, double shift,
                                        Block<Complex> rightSide, Block<Complex>& solution, double tolerance,
                                        const std::function<void(const LinearOutcome&)>& watch) {
    const Size size = matrix.size();
    Block<Complex>& residual = rightSide;
    solution = tallBlock<Complex>(size, 1);
    Block<Complex> direction = tallBlock<Complex>(size, 1);
    Block<Complex> product = tallBlock<Complex>(size, 1);

    const auto part = [](Block<Complex>& vector, Chunk rows) { return vector.col(0).segment(rows.begin, rows.size()); };
    const auto inverseDiagonal = [&](Chunk rows) -> Eigen::VectorXd {
        return (matrix.lowerBound().segment(rows.begin, rows.size()).array() * matrix.typicalExcess() + shift)
            .inverse();
    };
    // r†r and r†Tr, for the preconditioner T.
    const auto measure = [&](Chunk rows) -> Eigen::Vector2d {
        const Eigen::VectorXd squares = part(residual, rows).cwiseAbs2();
        return {squares.sum(), squares.dot(inverseDiagonal(rows))};
    };
    const Eigen::Vector2d zero = Eigen::Vector2d::Zero();

    Eigen::Vector2d lengths = parallelSum(task, size, vectorGrain, zero, [&](Chunk rows) {
        part(solution, rows).setZero();
        part(direction, rows) = part(residual, rows).cwiseProduct(inverseDiagonal(rows));
        return measure(rows);
    });
    const double initial = lengths(0);
    LinearOutcome outcome{0, initial > 0 ? 1.0 : 0.0};
    while (outcome.residual > tolerance && outcome.iterations < maxIterations) {
        matrix.apply(direction, product);
        const double step = lengths(1) / parallelSum(task, size, vectorGrain, 0.0, [&](Chunk rows) {
                                part(product, rows) += shift * part(direction, rows);
                                return part(direction, rows).dot(part(product, rows)).real();
                            });
        const double before = lengths(1);
        lengths = parallelSum(task, size, vectorGrain, zero, [&](Chunk rows) {
            part(residual, rows) -= step * part(product, rows);
            return measure(rows);
        });
        parallelFor(task, size, vectorGrain, [&](Chunk rows) {
            part(solution, rows) += step * part(direction, rows);
            part(direction, rows) = part(residual, rows).cwiseProduct(inverseDiagonal(rows)) +
                                    (lengths(1) / before) * part(direction, rows);
        });
        outcome = {outcome.iterations + 1, std::sqrt(lengths(0) / initial)};
        watch(outcome);
    }
    return outcome;
}

MinresRecurrence::Step MinresRecurrence::advance(double above, double diagonal, double below) {
    const double unrotated = cosines_(0) * diagonal - sines_(0) * cosines_(1) * above;
    const double pivot = std::hypot(unrotated, below);
    const Step step{sines_(0) * diagonal + cosines_(0) * cosines_(1) * above, sines_(1) * above, pivot,
                    unrotated / pivot * remaining_};
    cosines_ = {unrotated / pivot, cosines_(0)};
    sines_ = {below / pivot, sines_(0)};
    remaining_ *= -sines_(0);
    return step;
}

template <class Scalar>
LinearOutcome solveByMinres(const Task& task, const HermitianOperator<Scalar>& matrix, double shift,
                            Block<Scalar>& vector, double tolerance) {
    const Eigen::VectorXd shifts = Eigen::VectorXd::Constant(1, shift);
    const Block<Scalar> zero = Block<Scalar>::Zero(matrix.size(), 1);
    Block<Scalar> lanczos = vector;
    Block<Scalar> lanczosBefore = zero;
    Block<Scalar> direction = zero;
    Block<Scalar> directionBefore = zero;
    Block<Scalar> product = zero;
    Block<Scalar> smoothed;
    const auto smooth = [&] {
        smoothed = lanczos;
        matrix.precondition(smoothed, shifts, true);
        return std::sqrt(std::max(0.0, std::real(lanczos.col(0).dot(smoothed.col(0)))));
    };

    double length = smooth();
    MinresRecurrence recurrence(length);
    vector = zero;
    LinearOutcome outcome{0, recurrence.residual()};
    while (outcome.residual > tolerance && outcome.iterations < maxIterations && length > 0) {
        task.throwIfCancelled();
        lanczos /= length;
        const Block<Scalar> unit = smoothed / length;
        matrix.apply(unit, product);
        product -= shift * unit + length * lanczosBefore;
        const double diagonal = std::real(unit.col(0).dot(product.col(0)));
        lanczosBefore = lanczos;
        lanczos = product - diagonal * lanczosBefore;
        const double next = smooth();

        const MinresRecurrence::Step step = recurrence.advance(length, diagonal, next);
        directionBefore = (unit - step.near * direction - step.far * directionBefore) / step.pivot;
        direction.swap(directionBefore);
        vector += step.length * direction;
        length = next;
        outcome = {outcome.iterations + 1, recurrence.residual()};
    }
    return outcome;
}

template LinearOutcome solveByMinres(const Task&, const HermitianOperator<double>&, double, Block<double>&, double);
template LinearOutcome solveByMinres(const Task&, const HermitianOperator<Complex>&, double, Block<Complex>&, double);

} // namespace quasiscope
