#include "core/engines/lanczos/spectral_measure.h"

#include "core/numerics/linear_algebra/dense.h"

namespace quasiscope {
namespace {

/// Re(left†·right). Short sums in single precision, added up in double.
double overlapOf(const CellOperator::Vector& left, const CellOperator::Vector& right) {
    constexpr Size run = 2048;
    const Eigen::Map<const Eigen::VectorXf> one(reinterpret_cast<const float*>(left.data()), 2 * left.size());
    const Eigen::Map<const Eigen::VectorXf> other(reinterpret_cast<const float*>(right.data()), 2 * right.size());
    double sum = 0;
    for (Size first = 0; first < one.size(); first += run) {
        const Size count = std::min(run, one.size() - first);
        sum += one.segment(first, count).dot(other.segment(first, count));
    }
    return sum;
}

} // namespace

SpectralMeasure::SpectralMeasure(const Task& task, const CellOperator& maxwell, CellOperator::Vector start,
                                 double resolution, double top)
    : maxwell_(maxwell), start_(std::move(start)) {
    // Near the bottom of the spectrum, the nodes of Chebyshev's polynomials lie evenly in frequency.
    const auto steps = static_cast<Size>(std::ceil(pi / 2 * maxwell.topFrequency() / resolution));
    std::vector<double> diagonal;
    std::vector<double> beside;
    iterate(task, steps, [&](Size, const CellOperator::Vector&, double own, double next) {
        diagonal.push_back(own);
        beside.push_back(next);
    });
    const Eigen::VectorXd values = diagonaliseTridiagonal(diagonal, beside, square(top), vectors_);
    const double total = overlapOf(start_, start_);
    for (Size line = 0; line < values.size(); ++line) {
        lines_.push_back({std::sqrt(std::max(values(line), 0.0)), total * square(vectors_(0, line))});
    }
}

void SpectralMeasure::iterate(
    const Task& task, Size steps,
    const std::function<void(Size, const CellOperator::Vector&, double, double)>& visit) const {
    CellOperator::Vector present = start_ / static_cast<float>(std::sqrt(overlapOf(start_, start_)));
    CellOperator::Vector before = CellOperator::Vector::Zero(start_.size());
    CellOperator::Vector next(start_.size());
    double beside = 0;
    for (Size step = 0; step < steps; ++step) {
        task.throwIfCancelled();
        maxwell_.apply(present, next);
        next -= static_cast<float>(beside) * before;
        const double own = overlapOf(present, next);
        next -= static_cast<float>(own) * present;
        beside = std::sqrt(overlapOf(next, next));
        visit(step, present, own, beside);
        // A plane wave in a uniform medium is a mode already, and what is left is rounding.
        if (beside <= 1e-6 * own) {
            return;
        }
        before.swap(present);
        present = next * static_cast<float>(1 / beside);
    }
}

std::vector<CellOperator::Vector>
SpectralMeasure::partsWithin(const Task& task, const std::vector<std::pair<double, double>>& stretches) const {
    Eigen::MatrixXd shares = Eigen::MatrixXd::Zero(vectors_.rows(), std::ssize(stretches));
    for (Size part = 0; part < shares.cols(); ++part) {
        for (Size line = 0; line < vectors_.cols(); ++line) {
            if (lines_[line].frequency >= stretches[part].first && lines_[line].frequency <= stretches[part].second) {
                shares.col(part) += vectors_(0, line) * vectors_.col(line);
            }
        }
    }
    std::vector<CellOperator::Vector> parts(stretches.size(), CellOperator::Vector::Zero(start_.size()));
    iterate(task, shares.rows(), [&](Size step, const CellOperator::Vector& vector, double, double) {
        for (Size part = 0; part < shares.cols(); ++part) {
            parts[part] += static_cast<float>(shares(step, part)) * vector;
        }
    });
    return parts;
}

} // namespace quasiscope
