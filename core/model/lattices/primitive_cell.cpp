#include "core/model/lattices/primitive_cell.h"

#include "core/model/lattices/symmetry.h"
#include "core/model/quasiperiodic/approximant.h"
#include "core/numerics/fourier/fft.h"

namespace quasiscope {
namespace {

const Eigen::Matrix3d noTurn = Eigen::Matrix3d::Identity();

/// The shortest lattice vector along which ε does not change, if there is a short one.
std::optional<Vector3> uniformDirection(SymmetryTest& test, const Eigen::Matrix3Xd& cell) {
    // As far as a shape without ends may run.
    constexpr int farthest = 4;
    std::optional<Vector3> shortest;
    anyDigits(cell.cols(), 2 * farthest + 1, [&](const Eigen::VectorXd& digits) {
        const Vector3 vector = cell.lazyProduct((digits.array() - farthest).matrix());
        if (!vector.isZero(0) && (!shortest || vector.norm() < shortest->norm() - 1e-9) &&
            test.holdsExactly(noTurn, vector / pi)) {
            shortest = vector;
        }
        return false;
    });
    return shortest;
}

bool isPrime(int number) {
    for (int factor = 2; factor * factor <= number; ++factor) {
        if (number % factor == 0) {
            return false;
        }
    }
    return true;
}

/// Looks for a translation of prime order, and puts it in the place of a side that it makes needless.
bool divideCell(SymmetryTest& test, int prime, Eigen::Matrix3Xd& cell) {
    for (Size side = 0; side < cell.cols(); ++side) {
        const Size later = cell.cols() - 1 - side;
        Vector3 shift;
        if (anyDigits(later, prime, [&](const Eigen::VectorXd& digits) {
                shift = (cell.col(side) + cell.rightCols(later).lazyProduct(digits)) / prime;
                return test.holdsExactly(noTurn, shift);
            })) {
            cell.col(side) = shift;
            cell = shortestBasis(cell);
            return true;
        }
    }
    return false;
}

Eigen::Matrix3Xd findPrimitiveCell(const Structure& crystal) {
    Eigen::Matrix3Xd cell = shortestBasis(dualBasis(crystal.torus.generators));
    SymmetryTest test(crystal);
    // Along such a direction no period is the least.
    if (uniformDirection(test, cell)) {
        return cell;
    }
    // A translation of order p takes p copies of some shape, unless ε is a formula.
    const int copies = std::max({13, 2 * static_cast<int>(crystal.shapes.size()), std::ranges::max(crystal.repeats)});
    for (int prime = 2; prime <= std::min(copies, cell.cols() == 3 ? 31 : 400); ++prime) {
        while (isPrime(prime) && cell.col(0).norm() > 1e-3 && divideCell(test, prime, cell)) {
        }
    }
    return cell;
}

/// The length of the shortest wavevector that scatters nearly as strongly as any. In a large cell whose sites only
/// differ a little, or lack one of their number, that is the sites' own.
double firstStrongPeak(const Structure& crystal) {
    // Below a honeycomb's first peak, and above that of a vacancy among four sites.
    constexpr double strongShare = 0.4;
    const Eigen::Matrix3Xd cell = shortestBasis(dualBasis(crystal.torus.generators));
    const double shapesAlongSide = std::pow(crystal.shapes.size(), 1.0 / static_cast<double>(cell.cols()));
    const Size side = std::max<Size>(std::array{2048, 96, 24}[cell.cols() - 1], std::lround(4 * shapesAlongSide));
    const GridShape shape(cell.cols(), side);
    const auto harmonicAt = [&](Size point) {
        Vector3 index = Vector3::Zero();
        for (Size axis = cell.cols() - 1; axis >= 0; --axis, point /= side) {
            index(axis) = std::remainder(static_cast<double>(point % side), static_cast<double>(side));
        }
        return index;
    };
    const TorusFunction::Evaluator permittivity = crystal.permittivity.makeEvaluator();
    const Buffer<Complex> grid(pointsIn(shape));
    for (Size point = 0; point < grid.size(); ++point) {
        const Vector3 fractional = (harmonicAt(point).array() + 0.31) / static_cast<double>(side);
        grid[point] = permittivity(crystal.space.pointAt(twoPi * cell.lazyProduct(fractional.head(cell.cols()))));
    }
    FftPlan(shape, 1, Direction::ToCoefficients).run(grid.data());
    const Eigen::ArrayXd heights = Eigen::ArrayXcd::Map(grid.data(), grid.size()).abs2();
    const double least = std::max(square(strongShare) * heights.tail(grid.size() - 1).maxCoeff(), 1e-20 * heights(0));
    const Eigen::Matrix3Xd reciprocal = dualBasis(cell);
    double shortest = HUGE_VAL;
    for (Size point = 1; point < grid.size(); ++point) {
        if (heights(point) >= least) {
            shortest = std::min(shortest, reciprocal.lazyProduct(harmonicAt(point).head(cell.cols())).norm());
        }
    }
    return std::isfinite(shortest) ? shortest : 0;
}

} // namespace

std::shared_ptr<const Structure> primitiveCrystalOf(const std::shared_ptr<const Structure>& structure) {
    if (!structure->isPeriodic()) {
        return structure;
    }
    if (structure->exact && !structure->hasDefect && !structure->isApproximant()) {
        return primitiveCrystalOf(structure->exact);
    }
    const Eigen::Matrix3Xd cell = findPrimitiveCell(*structure);
    const bool isSmaller = volumeOfCell(cell) * volumeOfCell(structure->torus.generators) < 0.75;
    Structure crystal = isSmaller ? crystalOnCell(*structure, cell) : *structure;
    if (structure->exact) {
        crystal.exact = structure->exact;
        crystal.knownBraggLength = primitiveCrystalOf(structure->exact)->braggLength();
        return std::make_shared<const Structure>(std::move(crystal));
    }
    if (isSmaller) {
        crystal.knownBraggLength = shortestBasis(crystal.torus.generators).colwise().norm().maxCoeff();
    }
    // The columns of a commensurate P already are its strong peaks.
    if (crystal.space.axes() == crystal.dimension()) {
        crystal.knownBraggLength = std::max(crystal.braggLength(), firstStrongPeak(crystal));
    }
    return std::make_shared<const Structure>(std::move(crystal));
}

std::optional<Vector3> periodAcrossStripes(const Structure& crystal) {
    if (!crystal.isPeriodic() || crystal.dimension() != 2) {
        return std::nullopt;
    }
    const Eigen::Matrix3Xd cell = shortestBasis(dualBasis(crystal.torus.generators));
    SymmetryTest test(crystal);
    const std::optional<Vector3> along = uniformDirection(test, cell);
    if (!along) {
        return std::nullopt;
    }
    const Vector3 across = Vector3(cell.col(0)).cross(Vector3(cell.col(1))).cross(*along) / along->squaredNorm();
    return test.holdsExactly(noTurn, across / pi) ? std::nullopt : std::optional(across);
}

} // namespace quasiscope
