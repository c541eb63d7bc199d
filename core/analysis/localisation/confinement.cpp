#include "core/analysis/localisation/confinement.h"

#include "core/engines/fields/fields.h"
#include "core/numerics/fourier/fft.h"

namespace quasiscope {
namespace {

/// A grid that holds each wave once.
GridShape shapeAround(const WaveSet& waves) {
    GridShape shape(waves.torus.axes());
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
        const auto [least, most] =
            std::ranges::minmax(waves.indices, {}, [&](const MultiIndex& index) { return index[axis]; });
        shape[axis] = fastFftSize(std::max(most[axis] - least[axis], 16));
    }
    return shape;
}

/// Its sum is 1.
Eigen::ArrayXd magneticDensity(const Task& task, const ModeResult& modes, Size number, const GridShape& shape) {
    const Eigen::Matrix3Xcd amplitudes = transverseField(task, modes.waves, modes.coefficients.col(number)).amplitudes;
    const GridFft fft(shape);
    Eigen::ArrayXd density = Eigen::ArrayXd::Zero(fft.points());
    for (const auto& component : amplitudes.rowwise()) {
        Eigen::ArrayXcd values = Eigen::ArrayXcd::Zero(fft.points());
        for (Size wave = 0; wave < modes.waves.size(); ++wave) {
            Size point = 0;
            for (std::size_t axis = 0; axis < shape.size(); ++axis) {
                point = point * shape[axis] + wrapped(modes.waves.indices[wave][axis], shape[axis]);
            }
            values(point) += component(wave);
        }
        fft.transform(task, values.data(), Direction::ToValues);
        density += values.abs2();
    }
    return density / density.sum();
}

/// Away from a trap, the weight in a shell goes as exp(−2r/ξ) in any dimension. This fits that by least squares.
void fitDecay(const Eigen::ArrayXd& shells, double width, Confinement& confinement) {
    // Below this lies what the eigensolver has left of other modes.
    constexpr double faintest = 1e-5;
    Size first = 0;
    shells.maxCoeff(&first);
    Size end = first;
    while (end < shells.size() && shells(end) > faintest) {
        ++end;
    }
    const Size count = end - first;
    if (count < 3) {
        return;
    }
    const Eigen::ArrayXd radii = width * (Eigen::ArrayXd::LinSpaced(count, 0, static_cast<double>(count - 1)) -
                                          static_cast<double>(count - 1) / 2);
    const Eigen::ArrayXd logarithms = shells.segment(first, count).log();
    const double slope = (radii * logarithms).sum() / radii.square().sum();
    const double variance =
        (logarithms - logarithms.mean() - slope * radii).square().sum() / static_cast<double>(count - 2);
    if (slope < 0) {
        confinement.decayLength = -2 / slope;
        confinement.decayError = confinement.decayLength * std::sqrt(variance / radii.square().sum()) / -slope;
    }
}

} // namespace

Confinement measureConfinement(const Task& task, const ModeResult& modes, Size number, double period) {
    const GridShape shape = shapeAround(modes.waves);
    const Eigen::ArrayXd density = magneticDensity(task, modes, number, shape);
    const Eigen::Matrix3Xd own = dualBasis(modes.waves.torus.generators);
    const auto positionOf = [&](Size point) {
        Vector3 position = Vector3::Zero();
        for (Size axis = own.cols() - 1; axis >= 0; point /= shape[axis--]) {
            position += own.col(axis) * static_cast<double>(point % shape[axis]) / static_cast<double>(shape[axis]);
        }
        return position;
    };
    Size peak = 0;
    density.maxCoeff(&peak);
    Confinement confinement{volumeOfCell(own) / (static_cast<double>(density.size()) * density.square().sum()),
                            positionOf(peak)};

    // Within the ball that the most compact cell holds, the nearest copy of the peak is the one in that cell.
    const Eigen::Matrix3Xd compact = own.lazyProduct(reduceLattice(own, 1e6 / own.norm()).cast<double>());
    Eigen::Matrix3d sides = Eigen::Matrix3d::Zero();
    Eigen::Matrix3d toTurns = Eigen::Matrix3d::Zero();
    sides.leftCols(own.cols()) = compact;
    toTurns.topRows(own.cols()) = dualBasis(compact).transpose();
    const double radius = 0.5 / toTurns.rowwise().norm().maxCoeff();
    // Nearer its surface the next copy adds to the tail.
    const double reach = 0.9 * radius;
    Eigen::ArrayXd shells = Eigen::ArrayXd::Zero(std::max<Size>(5, std::lround(reach / period)));
    const double width = reach / static_cast<double>(shells.size());
    confinement.tail = 0;
    for (Size point = 0; point < density.size(); ++point) {
        const Eigen::Array3d turns = toTurns * (positionOf(point) - confinement.centre);
        const double distance = (sides * (turns - turns.round()).matrix()).norm();
        confinement.tail += distance > 2 * radius / 3 ? density(point) : 0;
        if (const auto shell = static_cast<Size>(distance / width); shell < shells.size()) {
            shells(shell) += density(point);
        }
    }
    fitDecay(shells, width, confinement);
    return confinement;
}

FieldSource centredOn(FieldSource source, const Vector3& place) {
    const auto moved = std::make_shared<Structure>(*source.structure);
    TorusPoint angles{};
    Eigen::VectorXd::Map(angles.data(), moved->space.axes()) =
        twoPi * moved->space.projection.transpose().lazyProduct(place);
    moved->shiftBy(angles);
    source.structure = moved;
    // The largest component at the origin is made real.
    const Eigen::Vector3cd there = source.waves.at(Task(1), twoPi * place);
    Size largest = 0;
    there.cwiseAbs2().maxCoeff(&largest);
    for (WaveSum* sum : {&source.waves, source.electric ? &*source.electric : nullptr}) {
        for (Size wave = 0; sum != nullptr && wave < sum->size(); ++wave) {
            sum->amplitudes.col(wave) *=
                std::polar(1.0, twoPi * sum->wavevectors.col(wave).dot(place) - std::arg(there(largest)));
        }
    }
    return source;
}

} // namespace quasiscope
