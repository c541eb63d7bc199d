#include "core/engines/fitted/mode_integrals.h"

#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/fitted/nodal_modes.h"

namespace quasiscope {
namespace {

/// What one mode's integrands add up to.
struct Sums {
    /// Of m|u|², and of ∇u*·C∇u.
    double mass = 0;
    double stiffness = 0;
    Vector2 flow = Vector2::Zero();
    Complex atBloch = 0;
    double squaredEnergy = 0;
    double electricInHigh = 0;
    /// The greatest of the density that the volume is of, and its element.
    std::pair<double, Size> peak{0, 0};
};

struct AllSums : std::vector<Sums> {
    AllSums& operator+=(const AllSums& other) {
        for (std::size_t mode = 0; mode < size(); ++mode) {
            Sums& own = (*this)[mode];
            const Sums& more = other[mode];
            own = {own.mass + more.mass,
                   own.stiffness + more.stiffness,
                   own.flow + more.flow,
                   own.atBloch + more.atBloch,
                   own.squaredEnergy + more.squaredEnergy,
                   own.electricInHigh + more.electricInHigh,
                   std::max(own.peak, more.peak)};
        }
        return *this;
    }
};

/// The rule's points lie inside an element, and a peak is as a rule on a surface.
double peakIn(const ElementSpace& space, const NodalModes& nodal, Size element, Size mode, bool ofGradient) {
    constexpr int steps = 8;
    const ElementSpace::Medium& medium = space.mediumAt(element, 0);
    double peak = 0;
    for (int first = 0; first <= steps; ++first) {
        for (int second = 0; first + second <= steps; ++second) {
            // Just off the corners, where a cusp's map has no inverse.
            const Vector3 place = (Vector3(first, second, steps - first - second).array() + 0.01) / (steps + 0.03);
            const Eigen::Vector3cd own = nodal.on(element, space.basis.at(place).transpose()).row(mode);
            const Eigen::Vector2cd gradient =
                space.elements[element].at(space.mesh, place).jacobian().inverse().transpose() * own.tail<2>() / twoPi;
            peak = std::max(peak,
                            ofGradient ? gradient.dot(medium.stiffness * gradient).real() : medium.mass * abs2(own(0)));
        }
    }
    return peak;
}

/// The coordinates of a position in an element, by Newton's method; nothing if it lies outside.
std::optional<Vector3> coordinatesIn(const FittedMesh& mesh, const Element& element, const Vector2& position) {
    Vector3 own = Vector3::Constant(1.0 / 3);
    for (int step = 0; step < 12 && own.minCoeff() > -0.6; ++step) {
        const CurvedTriangle::Image image = element.at(mesh, own);
        const Vector2 move = image.jacobian().inverse() * (position - image.position);
        own += Vector3(-move.sum(), move.x(), move.y());
        if (move.norm() < 1e-7) {
            return own.minCoeff() > -1e-4 ? std::optional(own) : std::nullopt;
        }
    }
    return std::nullopt;
}

/// The modes without their Bloch factor, at the middles of a grid's elements: a row for each.
Block<Complex> sampleOnGrid(const Task& task, const ElementSpace& space, const NodalModes& nodal, Size count,
                            const Vector3& bloch, const GridShape& shape) {
    const Eigen::Matrix2d toPosition = space.mesh.cell * Vector2(shape[0], shape[1]).cwiseInverse().asDiagonal();
    const Eigen::Matrix2d toSteps = toPosition.inverse();
    Block<Complex> values = Block<Complex>::Zero(count, pointsIn(shape));
    std::vector<bool> isDone(values.cols());
    for (Size number = 0; number < std::ssize(space.elements); ++number) {
        task.throwIfCancelled();
        const Element& element = space.elements[number];
        Eigen::Matrix<double, 2, 6> rim;
        for (int corner = 0; corner < 3; ++corner) {
            rim.col(corner) = toSteps * element.at(space.mesh, Vector3::Unit(corner)).position;
            rim.col(3 + corner) = toSteps * element.at(space.mesh, (1 - Vector3::Unit(corner).array()) / 2).position;
        }
        const Eigen::Array2d margin = 0.05 * (rim.rowwise().maxCoeff() - rim.rowwise().minCoeff());
        const Eigen::Array2i low = (rim.rowwise().minCoeff().array() - margin).ceil().cast<int>();
        const Eigen::Array2i high = (rim.rowwise().maxCoeff().array() + margin).floor().cast<int>();
        for (int x = low.x(); x <= high.x(); ++x) {
            for (int y = low.y(); y <= high.y(); ++y) {
                const Size point = wrapped(x, shape[0]) * shape[1] + wrapped(y, shape[1]);
                const Vector2 position = toPosition * Vector2(x, y);
                if (const auto own = isDone[point] ? std::nullopt : coordinatesIn(space.mesh, element, position)) {
                    values.col(point) = nodal.on(number, space.basis.at(*own).col(0).transpose()) *
                                        std::polar(1.0, -twoPi * bloch.head<2>().dot(position));
                    isDone[point] = true;
                }
            }
        }
    }
    // A point that lies in a cusp, or on a corner, can be missed.
    for (Size point = 0; point < values.cols(); ++point) {
        if (!isDone[point]) {
            values.col(point) =
                (values.col(wrapped(point - 1, values.cols())) + values.col(wrapped(point + 1, values.cols()))) / 2;
        }
    }
    return values;
}

} // namespace

std::vector<ModeIntegrals> integrateModes(const Task& task, const ElementSpace& space, const Vector3& bloch,
                                          std::span<const PlanarMode> modes) {
    const NodalModes nodal(space, bloch, modes);
    const Size count = std::ssize(modes);
    const bool isTe = space.polarisation == Polarisation::TE;
    const bool peakIsOfGradient = isTe && !space.hasCorners;
    const PermittivityRange& range = space.mesh.crystal->range;
    const double middle = (range.min + range.max) / 2 * (1 + 1e-12);
    const AllSums zero{std::vector<Sums>(count)};
    const AllSums sums = parallelSum(task, std::ssize(space.elements), elementsInChunk, zero, [&](Chunk elements) {
        AllSums all = zero;
        nodal.visitPoints(elements, [&](const NodalModes::Point& point) {
            const Complex phase = std::polar(point.area, -twoPi * bloch.head<2>().dot(point.position));
            for (Size mode = 0; mode < count; ++mode) {
                const Complex value = point.value(mode);
                const Eigen::Vector2cd gradient = point.gradient(mode);
                const Eigen::Vector2cd flux = point.medium.stiffness * gradient;
                const double mass = point.medium.mass * abs2(value);
                const double stiffness = gradient.dot(flux).real();
                const double across =
                    space.hasTouchingCorners ? mass : stiffness / std::max(square(modes[mode].frequency), 1e-300);
                Sums& own = all[mode];
                own.mass += point.area * mass;
                own.stiffness += point.area * stiffness;
                own.flow += point.area * (std::conj(value) * flux).imag();
                own.atBloch += phase * value;
                own.squaredEnergy += point.area * square(mass + across);
                own.electricInHigh += point.medium.permittivity > middle ? point.area * (isTe ? stiffness : mass) : 0;
                own.peak = std::max(own.peak, {peakIsOfGradient ? stiffness : mass, point.element});
            }
        });
        return all;
    });
    const double area = std::abs(space.mesh.cell.determinant());
    std::vector<ModeIntegrals> results;
    for (Size mode = 0; mode < count; ++mode) {
        const Sums& own = sums[mode];
        const double eigenvalue = own.stiffness / own.mass;
        const Vector2 velocity = own.flow / (std::sqrt(eigenvalue) * own.mass);
        const double peak = std::max(own.peak.first, peakIn(space, nodal, own.peak.second, mode, peakIsOfGradient));
        results.push_back({eigenvalue,
                           {velocity.x(), velocity.y(), 0},
                           abs2(own.atBloch) / area * (isTe ? 1 / own.mass : bloch.squaredNorm() / own.stiffness),
                           area * own.squaredEnergy / square(2 * own.mass),
                           own.electricInHigh / (isTe ? own.stiffness : own.mass),
                           (peakIsOfGradient ? own.stiffness : own.mass) / peak});
    }
    return results;
}

void separateEqualModes(const Task& task, const ElementSpace& space, const Vector3& bloch,
                        const std::vector<std::span<PlanarMode>>& runs) {
    std::vector<PlanarMode> all;
    Size widest = 0;
    for (const std::span<PlanarMode> run : runs) {
        all.insert(all.end(), run.begin(), run.end());
        widest = std::max(widest, std::ssize(run));
    }
    if (all.empty()) {
        return;
    }
    const NodalModes nodal(space, bloch, all);
    const Vector2 direction = bloch.norm() > 1e-9 ? Vector2(bloch.head<2>().normalized()) : Vector2::UnitX();
    // For each mode: its flow with each of its run, and then its amplitude at k.
    const Block<Complex> zero = Block<Complex>::Zero(std::ssize(all), widest + 1);
    const Block<Complex> sums =
        parallelSum(task, std::ssize(space.elements), elementsInChunk, zero, [&](Chunk elements) {
            Block<Complex> own = zero;
            nodal.visitPoints(elements, [&](const NodalModes::Point& point) {
                const Complex phase = std::polar(point.area, -twoPi * bloch.head<2>().dot(point.position));
                const Vector2 along = point.area * point.medium.stiffness * direction;
                Size first = 0;
                for (const std::span<PlanarMode> run : runs) {
                    for (Size other = 0; other < std::ssize(run); ++other) {
                        const Complex flux = along.dot(point.gradient(first + other));
                        own.col(other).segment(first, std::ssize(run)) +=
                            point.all.col(point.place).segment(first, std::ssize(run)).conjugate() * flux;
                        own(first + other, widest) += phase * point.value(first + other);
                    }
                    first += std::ssize(run);
                }
            });
            return own;
        });
    Size first = 0;
    for (const std::span<PlanarMode> run : runs) {
        const Size size = std::ssize(run);
        const Block<Complex> flow = sums.block(first, 0, size, size);
        const Eigen::VectorXcd amplitudes = sums.col(widest).segment(first, size).conjugate();
        // Among equal velocities, as at Γ, the weight decides.
        Block<Complex> mixing =
            (flow - flow.adjoint()) / Complex(0, 2 * std::max(run.front().frequency, 1e-9)) +
            0.1 / std::abs(space.mesh.cell.determinant()) * amplitudes.lazyProduct(amplitudes.adjoint());
        diagonalise(mixing);
        for (Size mode = 0; mode < size; ++mode) {
            run[mode].nodal.setZero();
            for (Size other = 0; other < size; ++other) {
                run[mode].nodal += mixing(other, mode) * all[first + other].nodal;
            }
        }
        first += size;
    }
}

double spacingOfFields(const Structure& crystal, double frequency) {
    constexpr double usualPoints = 10000;
    const double coarsest = coarsestSpacing(crystal, frequency);
    return std::clamp(1 / std::sqrt(volumeOfCell(crystal.torus.generators) * usualPoints), coarsest / 5,
                      coarsest / 1.3);
}

std::vector<CellField> fieldsOnGrid(const Task& task, const ElementSpace& space, const Vector3& bloch,
                                    std::span<const PlanarMode> modes, const CellGrid& grid) {
    const Block<Complex> values =
        sampleOnGrid(task, space, NodalModes(space, bloch, modes), std::ssize(modes), bloch, grid.shape());
    std::vector<CellField> fields(modes.size());
    parallelFor(task, std::ssize(modes), 1, [&](Chunk mode) {
        Eigen::Matrix3Xcd field = Eigen::Matrix3Xcd::Zero(3, grid.size());
        field.row(2) = values.row(mode.begin);
        field = transformed(grid, field, Direction::ToCoefficients);
        const double frequency = std::max(modes[mode.begin].frequency, 1e-9);
        fields[mode.begin] = (space.polarisation == Polarisation::TE ? fieldFromMagnetic : fieldFromElectric)(
            grid, grid.waves(bloch), std::move(field), frequency);
    });
    return fields;
}

} // namespace quasiscope
