#include "core/engines/samples/open_equation.h"

#include <boost/math/quadrature/gauss.hpp>

#include <set>

namespace quasiscope {
namespace {

/// Calls `visit` with each element that has a side on the circle, and the corner at which that starts.
void visitRimSides(const OpenMesh& mesh, const ElementSpace& space, const std::function<void(Size, int)>& visit) {
    const auto isOnCircle = [&](const Element& element, const Vector3& place) {
        return mesh.fromCentre(element.at(mesh, place).position).norm() > (1 - 1e-9) * mesh.radius;
    };
    for (Size number = 0; number < std::ssize(space.elements); ++number) {
        for (int side = 0; side < 3; ++side) {
            if (isOnCircle(space.elements[number], (Vector3::Unit(side) + Vector3::Unit((side + 1) % 3)) / 2)) {
                visit(number, side);
            }
        }
    }
}

/// The polynomials that are not 0 on a side.
std::vector<Size> polynomialsOnSide(int degree, int side) {
    std::vector<Size> all{side, (side + 1) % 3};
    for (int step = 0; step < degree - 1; ++step) {
        all.push_back(3 + side * (degree - 1) + step);
    }
    return all;
}

std::vector<int> nodesOnRim(const OpenMesh& mesh, const ElementSpace& space) {
    std::set<int> nodes;
    visitRimSides(mesh, space, [&](Size element, int side) {
        for (const Size polynomial : polynomialsOnSide(space.basis.degree(), side)) {
            nodes.insert(space.nodes(polynomial, element));
        }
    });
    return {nodes.begin(), nodes.end()};
}

/// Bᵀ·diag(weights)·B is added to the lower triangle. Only orders that can leave have an imaginary part.
void addBoundary(const Eigen::MatrixXd& toHarmonics, const Eigen::VectorXcd& weights, Block<Complex>& matrix) {
    constexpr Size strip = 128;
    Size leaving = weights.size();
    while (leaving > 1 && std::abs(weights(leaving - 1).imag()) < 1e-20 * std::abs(weights(leaving - 1).real())) {
        --leaving;
    }
    for (Size first = 0; first < matrix.cols(); first += strip) {
        const Size width = std::min(strip, matrix.cols() - first);
        const auto later = toHarmonics.rightCols(matrix.cols() - first);
        const Eigen::MatrixXd real = weights.real().asDiagonal() * later.leftCols(width);
        const Eigen::MatrixXd imaginary =
            weights.head(leaving).imag().asDiagonal() * later.topLeftCorner(leaving, width);
        auto target = matrix.block(first, first, later.cols(), width);
        target.real() += Eigen::MatrixXd(later.transpose() * real);
        target.imag() += Eigen::MatrixXd(later.topRows(leaving).transpose() * imaginary);
    }
}

} // namespace

OpenEquation::OpenEquation(const Task& task, std::shared_ptr<const OpenMesh> fitted, int degree)
    : mesh(std::move(fitted)), sample(*mesh->sample),
      space(task, *mesh, sample.isTm ? Polarisation::TM : Polarisation::TE, degree), rim(nodesOnRim(*mesh, space)),
      dissection(task, space, rim) {
    for (int filling = 0; filling <= std::ssize(sample.fillings); ++filling) {
        firstElements_.push_back(
            std::ranges::lower_bound(space.elements, filling, {},
                                     [&](const Element& element) { return mesh->fillings[element.triangle]; }) -
            space.elements.begin());
    }
    // With three nodes to a wave, the elements can tell no higher harmonics apart.
    toHarmonics.setZero(2 * (std::ssize(rim) / 3) + 1, std::ssize(rim));
    using Rule = boost::math::quadrature::gauss<double, 20>;
    visitRimSides(*mesh, space, [&](Size element, int side) {
        for (std::size_t point = 0; point < 2 * Rule::abscissa().size(); ++point) {
            const double share = (1 + (point % 2 == 0 ? 1 : -1) * Rule::abscissa()[point / 2]) / 2;
            const Vector3 place = (1 - share) * Vector3::Unit(side) + share * Vector3::Unit((side + 1) % 3);
            const CurvedTriangle::Image image = space.elements[element].at(*mesh, place);
            const Vector2 offset = mesh->fromCentre(image.position);
            const Eigen::VectorXd harmonics = Rule::weights()[point / 2] / 2 *
                                              (image.slopes.col((side + 1) % 3) - image.slopes.col(side)).norm() *
                                              harmonicsAt(std::atan2(offset.y(), offset.x()));
            const Eigen::MatrixX3d values = space.basis.at(place);
            for (const Size polynomial : polynomialsOnSide(degree, side)) {
                toHarmonics.col(std::ranges::lower_bound(rim, space.nodes(polynomial, element)) - rim.begin()) +=
                    values(polynomial, 0) * harmonics;
            }
        }
    });
}

Eigen::VectorXd OpenEquation::harmonicsAt(double angle) const {
    Eigen::VectorXd all(toHarmonics.rows());
    const Complex turn = std::polar(1.0, angle);
    Complex wave = 1 / std::sqrt(pi * mesh->radius);
    all(0) = wave.real() / std::numbers::sqrt2;
    for (Size order = 1; order <= highestOrder(); ++order) {
        wave *= turn;
        all.segment<2>(2 * order - 1) << wave.real(), wave.imag();
    }
    return all;
}

OpenEquation::Weights OpenEquation::weightsAt(Complex frequency) const {
    Weights weights{Eigen::VectorXcd(termCount()), boundaryWeightsAt(frequency, sample.outside)};
    const Complex ofMass = -frequency * frequency;
    weights.terms(0) = sample.isTm ? 1 : ofMass;
    for (int filling = 0; filling + 1 < termCount(); ++filling) {
        const Complex factor = sample.factorOf(filling, frequency);
        weights.terms(1 + filling) = sample.isTm ? ofMass * factor : 1.0 / factor;
    }
    return weights;
}

Eigen::VectorXcd OpenEquation::boundaryWeightsAt(Complex frequency, const Dispersion& outside) const {
    const Complex permittivity = outside.at(frequency);
    const HankelSeries hankels(twoPi * frequency * std::sqrt(permittivity) * mesh->radius, highestOrder());
    const Complex scale = -hankels.argument / (square(twoPi) * mesh->radius * (sample.isTm ? 1 : permittivity));
    return Eigen::VectorXcd::NullaryExpr(
        toHarmonics.rows(), [&](Size harmonic) { return scale * hankels.logarithmicSlope(orderOf(harmonic)); });
}

OpenEquation::Weights OpenEquation::slopesAt(Complex frequency) const {
    const double step = 1e-6 * std::abs(frequency);
    const Weights above = weightsAt(frequency + step);
    const Weights below = weightsAt(frequency - step);
    return {(above.terms - below.terms) / (2 * step), (above.harmonics - below.harmonics) / (2 * step)};
}

RowBlock OpenEquation::timesTerm(Size term, const RowBlock& vectors) const {
    RowBlock products = RowBlock::Zero(rowBlockWidth, vectors.cols());
    space.addProducts((term == 0) == sample.isTm ? space.stiffness : space.mass,
                      term == 0 ? 0 : firstElements_[term - 1],
                      term == 0 ? firstElements_.back() : firstElements_[term], vectors, products);
    return products;
}

RowBlock OpenEquation::times(const std::vector<Weights>& weights, const RowBlock& vectors) const {
    RowBlock products = RowBlock::Zero(rowBlockWidth, vectors.cols());
    for (Size term = 0; term < termCount(); ++term) {
        Eigen::Vector<Complex, rowBlockWidth> factors = Eigen::Vector<Complex, rowBlockWidth>::Zero();
        std::ranges::transform(weights, factors.begin(), [&](const Weights& own) { return own.terms(term); });
        products += factors.asDiagonal() * timesTerm(term, vectors);
    }
    RowBlock onRim = vectors(Eigen::all, rim);
    RowBlock harmonics(rowBlockWidth, toHarmonics.rows());
    lanesOf(harmonics).noalias() = lanesOf(onRim) * toHarmonics.transpose();
    for (Size lane = 0; lane < rowBlockWidth; ++lane) {
        harmonics.row(lane).array() *= lane < std::ssize(weights)
                                           ? weights[lane].harmonics.transpose().array().eval()
                                           : Eigen::RowVectorXcd::Zero(harmonics.cols()).array().eval();
    }
    lanesOf(onRim).noalias() = lanesOf(harmonics) * toHarmonics;
    products(Eigen::all, rim) += onRim;
    return products;
}

OpenFactors::OpenFactors(const Task& task, const OpenEquation& solved, double at,
                         const InnerFactors<double>::Choice& isRead)
    : equation(solved), frequency(at) {
    const OpenEquation::Weights weights = equation.weightsAt(frequency);
    const auto factor = [&]<class Scalar>(Scalar) {
        const auto weightsOf = [&](int element) {
            const Scalar plain = narrow<Scalar>(weights.terms(0));
            const Scalar own = narrow<Scalar>(weights.terms(1 + equation.fillingOf(element)));
            return equation.sample.isTm ? std::array{plain, own} : std::array{own, plain};
        };
        auto inside = std::make_unique<InnerFactors<Scalar>>(task, equation.dissection, weightsOf, true, isRead);
        const Size order = std::ssize(equation.rim);
        onRim_.setZero(order, order);
        for (Size column = 0, start = 0; column < order; start += order - column++) {
            std::copy_n(inside->rimMatrix.begin() + start, order - column, &onRim_(column, column));
        }
        std::vector<Scalar>().swap(inside->rimMatrix);
        addBoundary(equation.toHarmonics, weights.harmonics, onRim_);
        eliminateSymmetric(task, Block<Complex>::Map(onRim_.data(), order, order), order, inside->leastPivot);
        inside_ = std::move(inside);
    };
    weights.terms.imag().isZero(0) ? factor(0.0) : factor(Complex());
}

RowBlock OpenFactors::solve(const Task& task, RowBlock loads) const {
    std::visit(
        [&](const auto& inside) {
            inside->substituteForward(task, loads);
            substitute(onRim_.data(), onRim_.cols(), equation.rim, true, loads);
            substitute(onRim_.data(), onRim_.cols(), equation.rim, false, loads);
            inside->substituteBack(loads);
        },
        inside_);
    return loads;
}

Eigen::VectorXcd OpenFactors::solveOne(const Task& task, const Eigen::VectorXcd& load) const {
    RowBlock loads = RowBlock::Zero(rowBlockWidth, load.size());
    loads.row(0) = load;
    return solve(task, std::move(loads)).row(0);
}

} // namespace quasiscope
