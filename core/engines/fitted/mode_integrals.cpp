#include "core/engines/fitted/mode_integrals.h"

#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/fitted/nodal_modes.h"
#include "core/numerics/simd.h"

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

    void add(const Sums& more) {
        mass += more.mass;
        stiffness += more.stiffness;
        flow += more.flow;
        atBloch += more.atBloch;
        squaredEnergy += more.squaredEnergy;
        electricInHigh += more.electricInHigh;
        peak = std::max(peak, more.peak);
    }
};

struct AllSums : std::vector<Sums> {
    AllSums& operator+=(const AllSums& other) {
        for (std::size_t mode = 0; mode < size(); ++mode) {
            (*this)[mode].add(other[mode]);
        }
        return *this;
    }
};

/// What the integrands need of an element, a row for each point of the rule.
enum Factor : std::uint8_t {
    Area,
    Mass,
    InHigh,
    Cosine,
    Sine,
    ToGradient,
    Stiffness = ToGradient + 4,
    Factors = Stiffness + 3
};
using FactorTable = Eigen::Array<double, Eigen::Dynamic, Factors>;

void tabulate(const ElementSpace& space, Size element, const Vector3& bloch, FactorTable& table) {
    const PermittivityRange& range = space.mesh.crystal->range;
    const double middle = (range.min + range.max) / 2 * (1 + 1e-12);
    for (Size place = 0; place < table.rows(); ++place) {
        const CurvedTriangle::Image image = space.elements[element].at(space.mesh, space.basis.points.col(place));
        const Eigen::Matrix2d jacobian = image.jacobian();
        const Eigen::Matrix2d inverse = jacobian.inverse() / twoPi;
        const ElementSpace::Medium& medium = space.mediumAt(element, place);
        const double area = space.basis.weights(place) * jacobian.determinant();
        const Complex phase = std::polar(area, -twoPi * bloch.head<2>().dot(image.position));
        table.row(place) << area, medium.mass, medium.permittivity > middle ? area : 0, phase.real(), phase.imag(),
            inverse(0, 0), inverse(1, 0), inverse(0, 1), inverse(1, 1), medium.stiffness(0, 0), medium.stiffness(0, 1),
            medium.stiffness(1, 1);
    }
}

/// For one mode on one element, whose two parts are laid out as the basis's table: a column of m|u|², one of ∇u*·C∇u,
/// and two of the flow.
QUASISCOPE_VECTORISED void sampleIntegrands(const double* factors, Size points, const double* real,
                                            const double* imaginary, double* integrands) {
#pragma omp simd
    for (Size point = 0; point < points; ++point) {
        const double* const own = factors + point;
        const double* const to = own + ToGradient * points;
        const double* const medium = own + Stiffness * points;
        const double realX = to[0] * real[points + point] + to[points] * real[2 * points + point];
        const double realY = to[2 * points] * real[points + point] + to[3 * points] * real[2 * points + point];
        const double imaginaryX = to[0] * imaginary[points + point] + to[points] * imaginary[2 * points + point];
        const double imaginaryY =
            to[2 * points] * imaginary[points + point] + to[3 * points] * imaginary[2 * points + point];
        const double currentX = real[point] * imaginaryX - imaginary[point] * realX;
        const double currentY = real[point] * imaginaryY - imaginary[point] * realY;
        integrands[point] = own[Mass * points] * (square(real[point]) + square(imaginary[point]));
        integrands[points + point] = medium[0] * (square(realX) + square(imaginaryX)) +
                                     2 * medium[points] * (realX * realY + imaginaryX * imaginaryY) +
                                     medium[2 * points] * (square(realY) + square(imaginaryY));
        integrands[2 * points + point] = medium[0] * currentX + medium[points] * currentY;
        integrands[3 * points + point] = medium[points] * currentX + medium[2 * points] * currentY;
    }
}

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
    const AllSums zero{std::vector<Sums>(count)};
    const AllSums sums = parallelSum(task, std::ssize(space.elements), elementsInChunk, zero, [&](Chunk elements) {
        AllSums all = zero;
        const Size points = space.basis.weights.size();
        FactorTable table(points, static_cast<Size>(Factors));
        Eigen::ArrayX4d integrands(points, 4);
        Block<double> parts;
        for (Size element = elements.begin; element < elements.end; ++element) {
            tabulate(space, element, bloch, table);
            parts.noalias() = space.basis.table * nodal.partsOn(element).transpose();
            for (Size mode = 0; mode < count; ++mode) {
                const auto real = parts.col(2 * mode).head(points).array();
                const auto imaginary = parts.col(2 * mode + 1).head(points).array();
                sampleIntegrands(table.data(), points, real.data(), imaginary.data(), integrands.data());
                const auto integral = [&](const auto& values, Factor weight = Area) {
                    return (table.col(weight) * values).sum();
                };
                const auto across =
                    integrands.col(space.hasTouchingCorners ? 0 : 1) *
                    (space.hasTouchingCorners ? 1 : 1 / std::max(square(modes[mode].frequency), 1e-300));
                all[mode].add({integral(integrands.col(0)),
                               integral(integrands.col(1)),
                               {integral(integrands.col(2)), integral(integrands.col(3))},
                               {integral(real, Cosine) - integral(imaginary, Sine),
                                integral(imaginary, Cosine) + integral(real, Sine)},
                               integral((integrands.col(0) + across).square()),
                               integral(integrands.col(isTe ? 1 : 0), InHigh),
                               {integrands.col(peakIsOfGradient ? 1 : 0).maxCoeff(), element}});
            }
        }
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
            const Size points = space.basis.weights.size();
            FactorTable table(points, static_cast<Size>(Factors));
            Block<Complex> fluxes(own.rows(), points);
            for (Size element = elements.begin; element < elements.end; ++element) {
                tabulate(space, element, bloch, table);
                const Block<Complex> samples = nodal.on(element, space.basis.table);
                for (Size point = 0; point < points; ++point) {
                    const auto factors = table.row(point).matrix();
                    const Vector2 along = factors(Area) * (direction.x() * factors.segment<2>(Stiffness) +
                                                           direction.y() * factors.segment<2>(Stiffness + 1));
                    const Vector2 slopes =
                        along.x() * factors.segment<2>(ToGradient) + along.y() * factors.segment<2>(ToGradient + 2);
                    fluxes.col(point) =
                        slopes.x() * samples.col(points + point) + slopes.y() * samples.col(2 * points + point);
                    own.col(widest) += Complex(factors(Cosine), factors(Sine)) * samples.col(point);
                }
                for (Size first = 0; const std::span<PlanarMode> run : runs) {
                    const Size size = std::ssize(run);
                    own.block(first, 0, size, size) += samples.block(first, 0, size, points)
                                                           .conjugate()
                                                           .lazyProduct(fluxes.middleRows(first, size).transpose());
                    first += size;
                }
            }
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
