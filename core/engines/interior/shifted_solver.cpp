#include "core/engines/interior/shifted_solver.h"

#include "core/numerics/linear_algebra/linear_solvers.h"
#include "core/numerics/runtime/parallel.h"
#include "core/numerics/simd.h"

namespace quasiscope {
namespace {

constexpr Size grain = 16384;

// Every scalar of the method is real, so its vectors are taken as twice as many real numbers. Each of these is one pass
// over memory.

/// next = product − shift·smoothed − back·next. Returns smoothed·next.
QUASISCOPE_VECTORISED float startLanczosVector(Chunk entries, const float* product, float shift, const float* smoothed,
                                               float back, float* next) {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Size entry = entries.begin; entry < entries.end; ++entry) {
        next[entry] = product[entry] - shift * smoothed[entry] - back * next[entry];
        sum += smoothed[entry] * next[entry];
    }
    return sum;
}

QUASISCOPE_VECTORISED void mixInto(Chunk entries, float own, float* target, float factor, const float* source) {
#pragma omp simd
    for (Size entry = entries.begin; entry < entries.end; ++entry) {
        target[entry] = own * target[entry] + factor * source[entry];
    }
}

QUASISCOPE_VECTORISED float dotOf(Chunk entries, const float* left, const float* right) {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Size entry = entries.begin; entry < entries.end; ++entry) {
        sum += left[entry] * right[entry];
    }
    return sum;
}

/// Overwrites the direction before the last with the next, and moves the solution along it.
QUASISCOPE_VECTORISED void takeStep(Chunk entries, const Eigen::Array4f& factors, const float* smoothed,
                                    const float* last, float* before, float* solution) {
    const float own = factors(0);
    const float near = factors(1);
    const float far = factors(2);
    const float length = factors(3);
#pragma omp simd
    for (Size entry = entries.begin; entry < entries.end; ++entry) {
        before[entry] = own * smoothed[entry] - near * last[entry] - far * before[entry];
        solution[entry] += length * before[entry];
    }
}

} // namespace

ShiftedSolver::ShiftedSolver(const Task& task, const CellOperator& maxwell, double frequency)
    : task_(task.quiet(task.threads())), maxwell_(maxwell), frequency_(frequency),
      preconditioner_(maxwell.preconditionerNear(frequency)), room_(maxwell.size(), 6) {
    preferHugePages(room_.data(), sizeof(Single) * room_.size());
}

double ShiftedSolver::sizeOfResidual(CellOperator::VectorIn residual) {
    maxwell_.apply(preconditioner_, residual, room_.col(0));
    const double squared = parallelSum(task_, 2 * residual.size(), grain, 0.0, [&](Chunk entries) {
        return dotOf(entries, reinterpret_cast<const float*>(residual.data()), reinterpret_cast<float*>(room_.data()));
    });
    return std::sqrt(std::max(squared, 0.0)) / frequency_;
}

void ShiftedSolver::removeParts(BlockIn<Single> along, CellOperator::VectorOut vector) const {
    for (const auto& unit : along.colwise()) {
        const auto part = static_cast<Single>(parallelSum(task_, vector.size(), grain, Complex(), [&](Chunk rows) {
            return Complex(unit.segment(rows.begin, rows.size()).dot(vector.segment(rows.begin, rows.size())));
        }));
        parallelFor(task_, vector.size(), grain, [&](Chunk rows) {
            vector.segment(rows.begin, rows.size()) -= part * unit.segment(rows.begin, rows.size());
        });
    }
}

void ShiftedSolver::solve(double shift, CellOperator::VectorOut vector, double tolerance, int mostSteps,
                          BlockIn<Single> across) {
    const Size count = 2 * maxwell_.size();
    const auto at = [&](Size column) { return reinterpret_cast<float*>(room_.col(column).data()); };
    const auto sum = [&](const auto& term) { return parallelSum(task_, count, grain, 0.0, term); };
    // Columns of the room. A Lanczos vector and its smoothed self are `length` times too long.
    Size lanczos = 0;
    Size lanczosBefore = 1;
    Size smoothed = 2;
    Size spare = 3;
    Size direction = 4;
    Size directionBefore = 5;
    room_.setZero();
    room_.col(lanczos).swap(vector);
    const auto smoothInto = [&](Size target, Size source) {
        removeParts(across, room_.col(source));
        maxwell_.apply(preconditioner_, room_.col(source), room_.col(target));
        removeParts(across, room_.col(target));
        return std::sqrt(std::max(0.0, sum([&](Chunk entries) { return dotOf(entries, at(source), at(target)); })));
    };

    double length = smoothInto(smoothed, lanczos);
    double lengthBefore = 1;
    MinresRecurrence recurrence(length);
    for (const int last = steps_ + mostSteps; recurrence.residual() > tolerance && steps_ < last && length > 0;
         ++steps_) {
        maxwell_.apply(room_.col(smoothed), room_.col(spare));
        const auto back = static_cast<float>(square(length) / lengthBefore);
        const double diagonal = sum([&](Chunk entries) {
                                    return startLanczosVector(entries, at(spare), static_cast<float>(shift),
                                                              at(smoothed), back, at(lanczosBefore));
                                }) /
                                square(length);
        std::swap(lanczos, lanczosBefore);
        parallelFor(task_, count, grain, [&](Chunk entries) {
            mixInto(entries, static_cast<float>(1 / length), at(lanczos), static_cast<float>(-diagonal / length),
                    at(lanczosBefore));
        });
        const double next = smoothInto(spare, lanczos);
        const MinresRecurrence::Step step = recurrence.advance(length, diagonal, next);
        const Eigen::Array4f factors =
            (Eigen::Array4d(1 / length, step.near, step.far, step.length * step.pivot) / step.pivot).cast<float>();
        parallelFor(task_, count, grain, [&](Chunk entries) {
            takeStep(entries, factors, at(smoothed), at(direction), at(directionBefore),
                     reinterpret_cast<float*>(vector.data()));
        });
        std::swap(direction, directionBefore);
        std::swap(smoothed, spare);
        lengthBefore = std::exchange(length, next);
    }
}

} // namespace quasiscope
