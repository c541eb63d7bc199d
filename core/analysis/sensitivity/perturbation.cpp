#include "core/analysis/sensitivity/perturbation.h"

#include "core/engines/cells/cell_grid.h"
#include "core/numerics/fourier/lattice_rule.h"
#include "core/numerics/linear_algebra/dense.h"
#include <Eigen/Geometry>
#include <Eigen/LU>

namespace quasiscope {
namespace {

/// The means of ε and of 1/ε are linear in the share that a surface sweeps, and the tensor is far from it. So the
/// differences are taken of those, and the rest is differentiated exactly.
Eigen::Matrix3d changeOfScalar(const AveragedCell& own, const AveragedCell& lower, const AveragedCell& upper) {
    const auto isCut = [](const AveragedCell& cell) { return !cell.normals.isZero(0); };
    const Eigen::Matrix3d& normals = isCut(own) ? own.normals : isCut(upper) ? upper.normals : lower.normals;
    Eigen::Matrix3d change = (normals - Eigen::Matrix3d::Identity()) * (upper.mean - lower.mean) / square(own.mean) +
                             normals * (upper.meanInverse - lower.meanInverse);
    if (isCut(lower) && isCut(upper)) {
        change += (own.meanInverse - 1 / own.mean) * (upper.normals - lower.normals);
    }
    return change;
}

Eigen::Matrix3d changeOfTensor(const AveragedCell& own, const AveragedCell& lower, const AveragedCell& upper) {
    return own.inverse * (lower.inverse.inverse() - upper.inverse.inverse()) * own.inverse;
}

} // namespace

Perturbation::Rates Perturbation::ratesOfWaves(const Variation& variation) {
    if (!variation.exists()) {
        return {};
    }
    Rates rates{true,
                {},
                (variation.ends[1]->torus.generators - variation.ends[0]->torus.generators) / variation.width(),
                variation.rateOfBloch.value_or(Vector3::Zero())};
    if (rates.generators.isZero(1e-10) && rates.bloch.isZero(1e-10)) {
        rates.generators.resize(3, 0);
    }
    return rates;
}

Perturbation::Perturbation(const Task& task, const Structure& structure, const std::vector<Variation>& variations,
                           int copies)
    : shape_{LatticeRule::points} {
    const LatticeRule rule;
    const auto inversesOf = [&](const Structure& which) {
        const TensorFunction tensor = which.torus.restrict(which.asTensor());
        Evaluators evaluators(task, tensor);
        std::vector<Eigen::Matrix3d> inverses(static_cast<std::size_t>(copies) * LatticeRule::points);
        parallelFor(task, std::ssize(inverses), 2048, [&](Chunk chunk) {
            for (Size point = chunk.begin; point < chunk.end; ++point) {
                inverses[point] = evaluators[chunk.worker](rule.at(static_cast<int>(point))).inverse();
            }
        });
        return inverses;
    };
    for (int copy = 0; copy < copies; ++copy) {
        origins_.push_back(rule.at(copy * LatticeRule::points));
    }
    inverses_ = inversesOf(structure);
    for (const Variation& variation : variations) {
        Rates& rates = rates_.emplace_back(ratesOfWaves(variation));
        if (rates.exist) {
            const auto lower = inversesOf(*variation.ends[0]);
            const auto upper = inversesOf(*variation.ends[1]);
            for (Size point = 0; point < std::ssize(inverses_); ++point) {
                if (upper[point] != lower[point]) {
                    rates.inverse.emplace_back(point, (upper[point] - lower[point]) / variation.width());
                }
            }
        }
    }
}

Perturbation::Perturbation(const Task& task, const Structure& crystal, const std::vector<Variation>& variations,
                           GridShape shape, const Cells& own,
                           const std::function<Cells(const std::shared_ptr<const Structure>&)>& cellsOf)
    : shape_(std::move(shape)), inverses_(pointsIn(shape_)) {
    for (Size point = 0; point < std::ssize(inverses_); ++point) {
        inverses_[point] = own(point).inverse;
    }
    for (const Variation& variation : variations) {
        Rates& rates = rates_.emplace_back(ratesOfWaves(variation));
        if (!rates.exist) {
            continue;
        }
        const Cells lower = cellsOf(variation.ends[0]);
        const Cells upper = cellsOf(variation.ends[1]);
        const bool isTensor =
            crystal.isAnisotropic() || variation.ends[0]->isAnisotropic() || variation.ends[1]->isAnisotropic();
        task.throwIfCancelled();
        for (Size point = 0; point < std::ssize(inverses_); ++point) {
            const std::array ends{lower(point), upper(point)};
            if (ends[0].inverse != ends[1].inverse) {
                rates.inverse.emplace_back(point,
                                           (isTensor ? changeOfTensor : changeOfScalar)(own(point), ends[0], ends[1]) /
                                               variation.width());
            }
        }
    }
}

Eigen::Matrix3Xcd Perturbation::transform(const WaveSet& waves, const Eigen::Matrix3Xcd& field,
                                          Direction direction) const {
    const Size points = pointsIn(shape_);
    const auto slotOf = [&](const MultiIndex& index) {
        Size slot = 0;
        for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
            slot = slot * shape_[axis] + (index[axis] % shape_[axis] + shape_[axis]) % shape_[axis];
        }
        return origins_.empty() ? slot : LatticeRule::turnsOf(index);
    };
    const FftPlan plan(shape_, 3, direction);
    const Buffer<Complex> aligned(3 * points);
    Eigen::Map<Eigen::Matrix3Xcd> grid(aligned.data(), 3, points);
    Eigen::Matrix3Xcd result =
        Eigen::Matrix3Xcd::Zero(3, direction == Direction::ToValues ? std::ssize(inverses_) : waves.size());
    for (Size copy = 0; copy * points < std::ssize(inverses_); ++copy) {
        const auto phaseOf = [&](Size wave) {
            return origins_.empty() ? 1 : std::polar(1.0, dot(waves.indices[wave], origins_[copy]));
        };
        if (direction == Direction::ToValues) {
            grid.setZero();
            for (Size wave = 0; wave < waves.size(); ++wave) {
                grid.col(slotOf(waves.indices[wave])) += phaseOf(wave) * field.col(wave);
            }
            plan.run(aligned.data());
            result.middleCols(copy * points, points) = grid;
        } else {
            grid = field.middleCols(copy * points, points) / static_cast<double>(inverses_.size());
            plan.run(aligned.data());
            for (Size wave = 0; wave < waves.size(); ++wave) {
                result.col(wave) += std::conj(phaseOf(wave)) * grid.col(slotOf(waves.indices[wave]));
            }
        }
    }
    return result;
}

Perturbation::Sampled Perturbation::sample(const ModeFields& modes, Size mode) const {
    const WaveSet& waves = modes.waves;
    Sampled own{modes.frequencies[mode], {}, modes.magnetic.col(mode).reshaped(3, waves.size())};
    const bool hasElectric = modes.electric.size() > 0;
    own.flux = transform(waves,
                         hasElectric ? Eigen::Matrix3Xcd(modes.electric.col(mode).reshaped(3, waves.size()))
                                     : Eigen::Matrix3Xcd(-crossedWithWavevectors(waves, own.magnetic) / own.frequency),
                         Direction::ToValues);
    Eigen::Matrix3Xcd electric = own.flux;
    for (Size point = 0; point < own.flux.cols(); ++point) {
        if (hasElectric) {
            own.flux.col(point) = inverses_[point].inverse() * electric.col(point);
        } else {
            electric.col(point) = inverses_[point] * own.flux.col(point);
        }
    }
    const double length =
        std::sqrt(own.flux.reshaped().dot(electric.reshaped()).real() / static_cast<double>(own.flux.cols()));
    own.flux /= length;
    if (std::ranges::any_of(rates_, [](const Rates& rates) { return rates.generators.size() > 0; })) {
        own.electric = transform(waves, electric / length, Direction::ToCoefficients);
    }
    return own;
}

Complex Perturbation::between(const Rates& rates, const WaveSet& waves, const Sampled& one,
                              const Sampled& other) const {
    Complex sum = 0;
    for (const auto& [point, change] : rates.inverse) {
        sum += one.flux.col(point).dot(change * other.flux.col(point));
    }
    sum *= one.frequency / (2 * static_cast<double>(inverses_.size()));
    const Torus moving{rates.generators, {}};
    for (Size wave = 0; wave < waves.size() && rates.generators.size() > 0; ++wave) {
        const Vector3 change = moving.wavevector(waves.indices[wave]) + rates.bloch;
        const Eigen::Matrix3d cross{
            {0, -change.z(), change.y()}, {change.z(), 0, -change.x()}, {-change.y(), change.x(), 0}};
        sum -= ((cross * one.magnetic.col(wave)).dot(other.electric.col(wave)) +
                one.electric.col(wave).dot(cross * other.magnetic.col(wave))) /
               2.0;
    }
    return sum;
}

Eigen::RowVectorXd Perturbation::spreadGradientsOf(const Sampled& mode) const {
    Eigen::RowVectorXd density = Eigen::RowVectorXd::Zero(weights_->rows());
    for (const auto& [point, change] : rates_.front().inverse) {
        density(point) = mode.flux.col(point).dot(change * mode.flux.col(point)).real();
    }
    return density * *weights_ * (mode.frequency / (2 * static_cast<double>(inverses_.size())));
}

std::array<Eigen::MatrixXd, 2> Perturbation::gradientsOf(const Task& task, const ModeFields& modes,
                                                         double tolerance) const {
    const Size count = std::ssize(modes.frequencies);
    std::array<Eigen::MatrixXd, 2> gradients;
    gradients.fill(Eigen::MatrixXd::Constant(count, weights_ ? weights_->cols() : std::ssize(rates_), NAN));
    for (Size first = 0; first < count;) {
        task.throwIfCancelled();
        std::vector equal{sample(modes, first)};
        if (weights_) {
            gradients[1].row(first) = gradients[0].row(first) = spreadGradientsOf(equal.front());
            ++first;
            continue;
        }
        for (Size next = first + 1;
             next < count && modes.frequencies[next] < modes.frequencies[first] * (1 + tolerance); ++next) {
            equal.push_back(sample(modes, next));
        }
        const Size size = std::ssize(equal);
        for (Size variation = 0; variation < std::ssize(rates_); ++variation) {
            if (rates_[variation].exist) {
                Block<Complex> coupling = Block<Complex>::NullaryExpr(size, size, [&](Size row, Size column) {
                    return row >= column ? between(rates_[variation], modes.waves, equal[row], equal[column])
                                         : Complex();
                });
                const Eigen::VectorXd rising = diagonalise(coupling);
                gradients[0].col(variation).segment(first, size) = rising;
                gradients[1].col(variation).segment(first, size) = rising.reverse();
            }
        }
        first += size;
    }
    return gradients;
}

} // namespace quasiscope
