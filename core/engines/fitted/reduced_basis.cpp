#include "core/engines/fitted/reduced_basis.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/runtime/memory.h"

#include <Eigen/Cholesky>

namespace quasiscope {
namespace {

constexpr Size lanes = 2 * rowBlockWidth;
/// With this many, a residual is known to within a factor of two, but for one time in a thousand.
constexpr Size probeCount = 2 * lanes;
/// A direction with a smaller square is the rounding of the others.
constexpr double leastSquare = 1e-10;

/// Random loads whose covariance is M. The mean square of their products with a vector is the square of its norm
/// (Smetana, Zahm and Patera, SIAM J. Sci. Comput. 41, A900, 2019).
void drawProbes(const ElementSpace& space, BlockOut<double> probes) {
    Random random(43);
    const Size size = space.nodes.rows();
    Eigen::Matrix<double, probeCount, Eigen::Dynamic> sums = Eigen::MatrixXd::Zero(probeCount, probes.rows());
    Block<double> noise(probeCount, size);
    for (Size element = 0; element < space.nodes.cols(); ++element) {
        const Eigen::LLT<Block<double>> root(space.mass.col(element).reshaped(size, size));
        noise = noise.unaryExpr([&](double) { return std::copysign(1.0, random.scalar<double>()); });
        sums(Eigen::all, space.nodes.col(element)) += noise.lazyProduct(Block<double>(root.matrixU()));
    }
    probes = sums.transpose();
}

} // namespace

std::vector<Vector3> ReducedBasis::placesOfSnapshots(const FittedMesh& mesh, const std::vector<Vector3>& path) {
    // In turns of the phase across the cell. Midway between two snapshots the residuals are then about 1e-5.
    const double reach = 0.11 / std::sqrt(std::abs(mesh.cell.determinant()));
    std::vector<Vector3> places;
    Eigen::ArrayXd distances = Eigen::ArrayXd::Constant(std::ssize(path), HUGE_VAL);
    for (Size farthest = 0; distances.maxCoeff(&farthest) > reach;) {
        places.push_back(path[farthest]);
        for (Size point = 0; point < distances.size(); ++point) {
            distances(point) = std::min(distances(point), (path[point] - places.back()).norm());
        }
    }
    return places;
}

bool ReducedBasis::pays(const ElementSpace& space, Size count, Size snapshots, Size points) {
    return 2 * points >= 5 * snapshots && space.unknowns > 80 * count * snapshots;
}

ReducedBasis::ReducedBasis(const Task& task, const BlochFactors& factors, const std::vector<Vector3>& places,
                           Size count, double tolerance)
    : factors_(factors) {
    const ElementSpace& space = factors.space();
    const Size width = (2 * count * std::ssize(places) + lanes - 1) / lanes * lanes;
    requireMemory(3 * sizeof(double) * static_cast<double>(space.nodeCount() * width), "", "");
    vectors_ = tallBlock<double>(space.nodeCount(), width);
    vectors_.rightCols(std::min(lanes, width)).setZero();
    parallelFor(task, std::ssize(places), 1, [&](Chunk place) {
        const Eigen::VectorXcd phases = space.phasesAt(places[place.begin]);
        Size column = 2 * count * place.begin;
        for (PlanarMode& mode : findPlanarModes(task, factors.pencilAt(task, places[place.begin]), count, tolerance)) {
            mode.nodal.conservativeResize(space.nodeCount());
            for (Size copy = 0; copy < phases.size(); ++copy) {
                mode.nodal(space.unknowns + copy) = phases(copy) * mode.nodal(space.copies[copy].point);
            }
            vectors_.col(column++) = mode.nodal.real();
            vectors_.col(column++) = mode.nodal.imag();
        }
    });
    Block<double> loads = tallBlock<double>(space.nodeCount(), width + probeCount);
    parallelFor(task, width, lanes, [&](Chunk chunk) {
        space.timesMassOnNodes(vectors_.middleCols(chunk.begin, lanes), loads.middleCols(chunk.begin, lanes));
    });
    drawProbes(space, loads.rightCols(probeCount));
    const Block<double> products = innerProducts<double>(task, loads, vectors_);
    Block<double> rotation = products.topRows(width);
    const Eigen::VectorXd squares = diagonalise(rotation);
    const Size kept = (squares.array() > leastSquare * squares.maxCoeff()).count();
    mixing_ = rotation.rightCols(kept) * squares.tail(kept).cwiseSqrt().cwiseInverse().asDiagonal();
    probed_ = products.bottomRows(probeCount) * mixing_;

    Block<double> whole = Block<double>::Zero(width + probeCount, kept + probeCount);
    whole.topLeftCorner(width, kept) = mixing_;
    whole.bottomRightCorner(probeCount, probeCount).setIdentity();
    const BlochFactors::Loads own = factors.condenseLoads(task, std::move(loads));
    loads_ = {whole.transpose() * own.inside * whole, own.onRim * whole};
}

std::vector<PlanarMode> ReducedBasis::modesAt(const Task& task, const Vector3& bloch, Size count) const {
    const Size size = mixing_.cols();
    const auto [inverse, statesBelow] = factors_.inverseBetween(task, loads_, bloch);
    Block<Complex> ritz = inverse.topLeftCorner(size, size);
    const InverseSpectrum spectrum{factors_.shift(), diagonalise(ritz), statesBelow};
    const std::vector<Size> pairs = spectrum.nearest(count);
    const Block<Complex> chosen = ritz(Eigen::all, pairs);
    Block<double> parts(mixing_.rows(), 2 * chosen.cols());
    parts << mixing_ * chosen.real(), mixing_ * chosen.imag();
    Block<double> fields = tallBlock<double>(factors_.space().unknowns, parts.cols());
    combine<double>(task, vectors_.topRows(fields.rows()), parts, fields);
    std::vector<PlanarMode> modes = spectrum.modesOf(pairs);
    for (Size place = 0; place < chosen.cols(); ++place) {
        const double residual = (inverse.bottomLeftCorner(probeCount, size) - spectrum.inverses(pairs[place]) * probed_)
                                    .lazyProduct(chosen.col(place))
                                    .norm() /
                                std::sqrt(probeCount);
        modes[place].residual += spectrum.relative(residual, pairs[place]);
        modes[place].nodal = fields.col(place).binaryExpr(fields.col(chosen.cols() + place),
                                                          [](double real, double imag) { return Complex(real, imag); });
    }
    return modes;
}

} // namespace quasiscope
