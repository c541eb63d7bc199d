#include "core/engines/cells/cell_grid.h"

#include "core/engines/fields/fields.h"
#include "core/engines/plane_waves/maxwell/subpixel_average.h"
#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/parallel.h"

#include <Eigen/LU>

namespace quasiscope {
namespace {

constexpr Size elementsPerChunk = 2048;
constexpr std::array samplesInElement{256, 55, 37};

/// Which corner of an element, or which of the elements around a corner, the bits stand for.
Eigen::Array3i cornerOf(int bits) {
    return {bits & 1, bits >> 1 & 1, bits >> 2 & 1};
}

} // namespace

GridShape CellGrid::shapeFor(const Eigen::Matrix3Xd& cell, double spacing) {
    GridShape shape;
    for (const auto& side : cell.colwise()) {
        const double points = std::clamp(std::round(side.norm() / spacing), 4.0, 1e9);
        shape.push_back(points < 1e6 ? fastFftSize(static_cast<Size>(points)) : static_cast<Size>(points));
    }
    return shape;
}

CellGrid::CellGrid(const Task& task, const std::shared_ptr<const Structure>& crystal, double spacing)
    : CellGrid(task, crystal, shapeFor(dualBasis(crystal->torus.generators), spacing)) {}

CellGrid::CellGrid(const Task& task, std::shared_ptr<const Structure> crystal, GridShape shape)
    : crystal_(std::move(crystal)), cell_(dualBasis(crystal_->torus.generators)), shape_(std::move(shape)) {
    constexpr double bytesPerElement = 200;
    std::ranges::copy(shape_, counts_.begin());
    requireMemory(bytesPerElement * counts_.cast<double>().prod(),
                  crystal_->isApproximant() ? structureKeys::approximant.name : "",
                  "Use a smaller cell, or lower frequencies, which are in c/a.");
    mean_.resize(pointsIn(shape_));
    Evaluators evaluators(task, crystal_->permittivity);
    parallelFor(task, size(), elementsPerChunk, [&](Chunk chunk) {
        for (Size element = chunk.begin; element < chunk.end; ++element) {
            mean_(element) = evaluators[chunk.worker](pointIn(placeOf(element), Vector3::Zero()));
        }
    });
    meanInverse_ = mean_.inverse();
    const std::vector<bool> crossed = findCrossed(task);
    parallelFor(task, size(), elementsPerChunk / 8, [&](Chunk chunk) {
        for (Size element = chunk.begin; element < chunk.end; ++element) {
            if (crossed[element]) {
                average(evaluators[chunk.worker], element);
            }
        }
    });
    requirePhysical(mean_.allFinite() ? std::min(mean_.minCoeff(), meanInverse_.minCoeff()) : NAN,
                    [] { return "a point of the cell"; });
    if (crystal_->isAnisotropic()) {
        averageTensors(task);
    }
}

Eigen::Array3i CellGrid::placeOf(Size element) const {
    const auto rest = static_cast<int>(element / counts_(2));
    return {rest / counts_(1), rest % counts_(1), static_cast<int>(element % counts_(2))};
}

Size CellGrid::neighbourOf(const Eigen::Array3i& place, const Eigen::Array3i& step) const {
    const Eigen::Array3i moved = place + step;
    const Eigen::Array3i inside =
        (moved < 0).select(moved + counts_, (moved >= counts_).select(moved - counts_, moved));
    return (Size{inside(0)} * counts_(1) + inside(1)) * counts_(2) + inside(2);
}

/// One of the points that cover an element evenly, each at a height of its own along every axis, so that they measure
/// a face along the grid as well as any other. Each element shifts them, so that no error repeats; but its image
/// through the origin has their images, so that a centre of inversion is kept.
Vector3 CellGrid::offsetOf(int sample, Size element) const {
    constexpr double plastic = 1.324717957244746;
    const Vector3 steps(1.0 / samplesInElement[cell_.cols() - 1], cell_.cols() == 2 ? std::numbers::phi : 1 / plastic,
                        1 / square(plastic));
    const Size first = std::min(element, mirrorOf(element));
    Random random(first);
    const Eigen::Array3d place =
        sample * steps.array() + Eigen::Array3d(random.uniform(), random.uniform(), random.uniform());
    return (first == element ? 1 : -1) * (place - place.floor() - 0.5);
}

bool CellGrid::isEven() const {
    constexpr double rounding = 1e-9;
    for (Size element = 0; element < size(); ++element) {
        const Size image = mirrorOf(element);
        if (std::abs(mean_(element) / mean_(image) - 1) + std::abs(meanInverse_(element) / meanInverse_(image) - 1) >
                rounding ||
            !(inverses_.empty() || inverses_[element].isApprox(inverses_[image], rounding))) {
            return false;
        }
    }
    return true;
}

TorusPoint CellGrid::pointIn(const Eigen::Array3i& place, const Vector3& offset) const {
    TorusPoint point{};
    for (Size axis = 0; axis < cell_.cols(); ++axis) {
        point[axis] = twoPi * (place(axis) + offset(axis)) / counts_(axis);
    }
    return point;
}

/// The elements whose middle does not speak for all of them.
std::vector<bool> CellGrid::findCrossed(const Task& task) const {
    const double swing = crystal_->range.max - crystal_->range.min;
    // A smooth ε changes across every element, and its middle is then the best sample. Only a spike needs more.
    const double jump = (crystal_->sharp ? 0.01 : 0.5) * swing + 1e-9;
    Evaluators evaluators(task, crystal_->permittivity);
    Eigen::ArrayXd atCorners(size());
    parallelFor(task, size(), elementsPerChunk, [&](Chunk chunk) {
        for (Size element = chunk.begin; element < chunk.end; ++element) {
            atCorners(element) = evaluators[chunk.worker](pointIn(placeOf(element), Vector3::Constant(-0.5)));
        }
    });
    std::vector<bool> crossed(size());
    for (Size element = 0; element < size(); ++element) {
        for (int corner = 0; corner < 1 << cell_.cols() && !crossed[element]; ++corner) {
            crossed[element] =
                std::abs(atCorners(neighbourOf(placeOf(element), cornerOf(corner))) - mean_(element)) > jump;
        }
    }
    // A wall or a rod can slip between the corners. If more than a sliver has, any element may hold one.
    constexpr int looks = 8000;
    constexpr double sliver = 2e-3;
    Random random(31);
    double missed = 0;
    for (int look = 0; look < looks; ++look) {
        const Size element = look * size() / looks;
        const Vector3 offset = Vector3::NullaryExpr([&] { return random.uniform(-0.5, 0.5); });
        const double change =
            crossed[element] ? 0 : std::abs(evaluators[0](pointIn(placeOf(element), offset)) - mean_(element));
        missed += change > jump ? change / looks : 0;
    }
    return missed > sliver * mean_.mean() ? std::vector<bool>(size(), true) : crossed;
}

void CellGrid::average(const TorusFunction::Evaluator& permittivity, Size element) {
    const int samples = samplesInElement[cell_.cols() - 1];
    const Eigen::Array3i place = placeOf(element);
    double sum = 0;
    double sumOfInverses = 0;
    for (int sample = 0; sample < samples; ++sample) {
        const double value = permittivity(pointIn(place, offsetOf(sample, element)));
        sum += value;
        sumOfInverses += 1 / value;
    }
    mean_(element) = sum / samples;
    meanInverse_(element) = sumOfInverses / samples;
}

/// Two tensors can differ though their diagonals have one mean, so the surfaces are looked for afresh.
void CellGrid::averageTensors(const Task& task) {
    Evaluators evaluators(task, crystal_->tensor);
    const int samples = samplesInElement[cell_.cols() - 1];
    const double jump = (crystal_->sharp ? 0.01 : 0.5) * (crystal_->range.max - crystal_->range.min) + 1e-9;
    inverses_.resize(size());
    parallelFor(task, size(), elementsPerChunk / 8, [&](Chunk chunk) {
        for (Size element = chunk.begin; element < chunk.end; ++element) {
            const auto at = [&](const Vector3& offset) {
                return evaluators[chunk.worker](pointIn(placeOf(element), offset));
            };
            const Eigen::Matrix3d middle = at(Vector3::Zero());
            Eigen::Matrix3d unlike = middle;
            for (int corner = 0; corner < 1 << cell_.cols(); ++corner) {
                const Eigen::Matrix3d value = at(cornerOf(corner).cast<double>() - 0.5);
                unlike = differenceOf(value, middle) > differenceOf(unlike, middle) ? value : unlike;
            }
            const bool isPlain =
                differenceOf(unlike, middle) <= jump && mean_(element) * meanInverse_(element) < 1 + 1e-9;
            if (isPlain) {
                inverses_[element] = middle.inverse();
                continue;
            }
            SubpixelAverage mixture(normalOfChange(at, unlike - middle));
            for (int sample = 0; sample < samples; ++sample) {
                mixture.add(1.0 / samples, at(offsetOf(sample, element)));
            }
            inverses_[element] = mixture.permittivity().inverse();
        }
    });
}

/// The direction in which ε changes towards `contrast`, from its first moment over a ball around an element.
Vector3 CellGrid::normalOfChange(const std::function<Eigen::Matrix3d(const Vector3&)>& at,
                                 const Eigen::Matrix3d& contrast) const {
    constexpr int pairs = 48;
    const double radius =
        0.9 * (cell_.colwise().norm().transpose().array() / counts_.head(cell_.cols()).cast<double>()).maxCoeff();
    Vector3 moment = Vector3::Zero();
    for (int pair = 0; pair < pairs; ++pair) {
        // Evenly over half a sphere, or half a circle.
        const double height = cell_.cols() == 3 ? (pair + 0.5) / pairs : 0;
        const double azimuth = cell_.cols() == 3 ? twoPi * std::numbers::phi * pair : pi * (pair + 0.5) / pairs;
        const Vector3 own(std::sqrt(1 - square(height)) * std::cos(azimuth),
                          std::sqrt(1 - square(height)) * std::sin(azimuth), height);
        const Vector3 step = radius * crystal_->span.lazyProduct(own.head(cell_.cols()));
        Vector3 offset = Vector3::Zero();
        offset.head(cell_.cols()) = crystal_->torus.generators.transpose().lazyProduct(step);
        offset.array() *= counts_.cast<double>();
        moment += overlapOf((at(offset) - at(-offset)).eval(), contrast) * step;
    }
    return moment.normalized();
}

/// The mean of n·nᵀ over the element's corners. Unlike one mean normal, it does not cancel across a thin wall.
Eigen::Matrix3d CellGrid::normalsAt(Size element) const {
    const Eigen::Array3i place = placeOf(element);
    const int corners = 1 << cell_.cols();
    const Eigen::Array3i present = cornerOf(corners - 1);
    Eigen::Matrix3d toSpace = Eigen::Matrix3d::Zero();
    toSpace.leftCols(cell_.cols()) = crystal_->torus.generators;
    Eigen::Matrix3d moment = Eigen::Matrix3d::Zero();
    for (int corner = 0; corner < corners; ++corner) {
        Eigen::Array3d slopes = Eigen::Array3d::Zero();
        for (int around = 0; around < corners; ++around) {
            slopes += mean_(neighbourOf(place, cornerOf(corner) + cornerOf(around) - present)) *
                      (2 * cornerOf(around) - present).cast<double>();
        }
        const Vector3 gradient = toSpace * (slopes * counts_.cast<double>()).matrix();
        moment += gradient * gradient.transpose();
    }
    if (moment.trace() == 0) {
        moment = crystal_->span.lazyProduct(crystal_->span.transpose());
    }
    return moment / moment.trace();
}

Eigen::Matrix3d CellGrid::inverse(Size element) const {
    if (!inverses_.empty()) {
        return inverses_[element];
    }
    const double parallel = 1 / mean_(element);
    const double excess = meanInverse_(element) - parallel;
    const Eigen::Matrix3d plain = parallel * Eigen::Matrix3d::Identity();
    return excess > 1e-9 * parallel ? Eigen::Matrix3d(plain + excess * normalsAt(element)) : plain;
}

AveragedCell CellGrid::cellAt(Size element) const {
    const bool isMixed = inverses_.empty() && mean_(element) * meanInverse_(element) > 1 + 1e-9;
    return {inverse(element), mean_(element), meanInverse_(element),
            isMixed ? normalsAt(element) : Eigen::Matrix3d::Zero()};
}

WaveSet CellGrid::waves(const Vector3& bloch) const {
    WaveSet all{crystal_->torus, bloch, std::vector<MultiIndex>(size())};
    const Eigen::VectorXd fractional = cell_.transpose().lazyProduct(bloch);
    for (Size element = 0; element < size(); ++element) {
        const Eigen::Array3i place = placeOf(element);
        // A wave on a face of the box could as well be on the opposite one. It goes by the sign of another coordinate.
        Eigen::Array3d turns = Eigen::Array3d::Zero();
        turns.head(fractional.size()) = fractional;
        turns = (turns + place.cast<double>()) / counts_.cast<double>();
        double lean = -1;
        for (const double rest : (turns - turns.round()).eval()) {
            lean = std::abs(rest) > 1e-9 && std::abs(rest) < 0.5 - 1e-9 ? std::copysign(1.0, rest) : lean;
        }
        for (Size axis = 0; axis < fractional.size(); ++axis) {
            all.indices[element][axis] =
                place(axis) - counts_(axis) * static_cast<int>(std::lround(turns(axis) - 1e-9 * lean));
        }
    }
    return all;
}

Vector3 CellField::groupVelocity() const {
    Vector3 flow;
    for (int axis = 0; axis < 3; ++axis) {
        const int next = (axis + 1) % 3;
        const int last = (axis + 2) % 3;
        flow(axis) = (magnetic.row(last).dot(electric.row(next)) - magnetic.row(next).dot(electric.row(last))).real();
    }
    return flow;
}

Eigen::Matrix3Xcd transformed(const CellGrid& grid, const Eigen::Matrix3Xcd& field, Direction direction) {
    const Buffer<Complex> aligned(field.size());
    std::copy_n(field.data(), field.size(), aligned.data());
    FftPlan(grid.shape(), 3, direction).run(aligned.data());
    return Eigen::Map<const Eigen::Matrix3Xcd>(aligned.data(), 3, field.cols());
}

Eigen::Matrix3Xcd crossedWithWavevectors(const WaveSet& waves, const Eigen::Matrix3Xcd& field) {
    WaveSum sum{Eigen::Matrix3Xd(3, waves.size()), field};
    for (Size wave = 0; wave < waves.size(); ++wave) {
        sum.wavevectors.col(wave) = waves.wavevector(wave);
    }
    // D is −q × H / ω.
    return -displacementOf(std::move(sum), 1).amplitudes;
}

CellField fieldFromElectric(const CellGrid&, WaveSet waves, Eigen::Matrix3Xcd electric, double frequency) {
    const Eigen::Matrix3Xcd magnetic = crossedWithWavevectors(waves, electric) / frequency;
    electric /= magnetic.norm();
    return {frequency, std::move(waves), magnetic / magnetic.norm(), std::move(electric)};
}

CellField fieldFromMagnetic(const CellGrid& grid, WaveSet waves, Eigen::Matrix3Xcd magnetic, double frequency) {
    magnetic /= magnetic.norm();
    Eigen::Matrix3Xcd values = transformed(grid, crossedWithWavevectors(waves, magnetic), Direction::ToValues);
    const double scale = -1 / (frequency * static_cast<double>(grid.size()));
    for (Size element = 0; element < grid.size(); ++element) {
        values.col(element) = (scale * grid.inverse(element) * values.col(element)).eval();
    }
    return {frequency, std::move(waves), std::move(magnetic), transformed(grid, values, Direction::ToCoefficients)};
}

} // namespace quasiscope
