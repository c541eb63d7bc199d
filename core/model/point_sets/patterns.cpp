#include "core/model/point_sets/patterns.h"

#include "core/model/structure_keys.h"
#include "core/numerics/errors.h"
#include "core/numerics/random.h"

#include <Eigen/LU>
#include <fmt/format.h>
#include <memory>
#include <nlopt.h>
#include <set>

namespace quasiscope {
namespace {

constexpr int mostStealthyPoints = 2000;

/// Along so many twelfths of a turn.
Vector2 unitAt(int twelfths) {
    return {std::cos(twelfths * pi / 6), std::sin(twelfths * pi / 6)};
}

/// Each vertex becomes a dodecagon of 19: itself, a hexagon, and the rim, which it shares with its neighbours.
PointsInCell inflated(const PointsInCell& parent, Random* random) {
    constexpr double factor = 2 + std::numbers::sqrt3;
    PointsInCell child{factor * parent.cell};
    for (const Vector2& vertex : parent.points) {
        child.points.emplace_back(factor * vertex);
        for (int spoke = random != nullptr ? static_cast<int>(random->below(2)) : 0; spoke < 12; spoke += 2) {
            const Vector2 end = factor * vertex + unitAt(spoke);
            child.points.insert(child.points.end(), {end, end + unitAt(spoke - 1), end + unitAt(spoke + 1)});
        }
    }
    child.foldIntoCell();
    return child;
}

/// Σ|ρ(k)|² over the chosen wavevectors, where ρ(k) = Σ exp(ik·r). In a cell's own angles each wave is a product of
/// two, so the sums are products of matrices.
class CollectiveCoordinates {
public:
    CollectiveCoordinates(const Eigen::Matrix2d& cell, Size constraints) {
        const Eigen::Matrix2d reciprocal = cell.inverse().transpose();
        std::vector<Eigen::Vector2i> waves;
        const auto lengthOf = [&](const Eigen::Vector2i& wave) { return (reciprocal * wave.cast<double>()).norm(); };
        for (double radius = reciprocal.colwise().norm().minCoeff(); std::ssize(waves) < constraints; radius *= 1.3) {
            waves.clear();
            const Eigen::Array2i most = (radius * cell.colwise().norm()).transpose().cast<int>();
            for (int x = 0; x <= most.x(); ++x) {
                for (int y = x > 0 ? -most.y() : 1; y <= most.y(); ++y) {
                    if (lengthOf({x, y}) <= radius) {
                        waves.emplace_back(x, y);
                    }
                }
            }
        }
        std::ranges::stable_sort(waves, {}, lengthOf);
        waves.resize(constraints);
        Eigen::Array2i most = Eigen::Array2i::Zero();
        std::ranges::for_each(waves, [&](const Eigen::Vector2i& wave) { most = most.max(wave.array().abs()); });
        isChosen_.setZero(most.x() + 1, 2 * most.y() + 1);
        std::ranges::for_each(waves,
                              [&](const Eigen::Vector2i& wave) { isChosen_(wave.x(), wave.y() + most.y()) = 1; });
    }

    /// As NLopt calls it, with two angles for each point.
    static double energy(unsigned size, const double* angles, double* gradient, void* self) {
        const Eigen::ArrayXXd& isChosen = static_cast<const CollectiveCoordinates*>(self)->isChosen_;
        const Size middle = isChosen.cols() / 2;
        const Eigen::ArrayXd firstOrders =
            Eigen::ArrayXd::LinSpaced(isChosen.rows(), 0, static_cast<double>(isChosen.rows() - 1));
        const Eigen::ArrayXd secondOrders =
            Eigen::ArrayXd::LinSpaced(isChosen.cols(), -static_cast<double>(middle), static_cast<double>(middle));
        const Eigen::Map<const Eigen::Matrix2Xd> places(angles, 2, size / 2);
        const auto powersOf = [&](int axis, const Eigen::ArrayXd& orders) {
            Eigen::MatrixXcd powers(orders.size(), places.cols());
            for (Size point = 0; point < places.cols(); ++point) {
                const Complex step = std::polar(1.0, places(axis, point));
                powers(0, point) = std::polar(1.0, orders(0) * places(axis, point));
                for (Size order = 1; order < orders.size(); ++order) {
                    powers(order, point) = powers(order - 1, point) * step;
                }
            }
            return powers;
        };
        const Eigen::MatrixXcd first = powersOf(0, firstOrders);
        const Eigen::MatrixXcd second = powersOf(1, secondOrders);
        const Eigen::MatrixXcd waves = (first * second.transpose()).array() * isChosen;
        if (gradient != nullptr) {
            const Eigen::MatrixXcd opposite = waves.conjugate();
            const Eigen::MatrixXcd adjoint = waves.adjoint();
            Eigen::Map<Eigen::Matrix2Xd> slopes(gradient, 2, places.cols());
            slopes.row(0) =
                -2 * (((opposite * second).array() * first.array()).imag().colwise() * firstOrders).colwise().sum();
            slopes.row(1) =
                -2 * (((adjoint * first).array() * second.array()).imag().colwise() * secondOrders).colwise().sum();
        }
        return waves.squaredNorm();
    }

private:
    /// By the first order from 0, and the second from its least.
    Eigen::ArrayXXd isChosen_;
};

} // namespace

void PointsInCell::foldIntoCell() {
    // Boxes of this many to a side are far wider than rounding. The offset keeps round numbers off their walls.
    constexpr double boxes = 0x1p30;
    constexpr double offset = 0.3819660113;
    const Eigen::Matrix2d toCell = cell.inverse();
    std::set<std::pair<double, double>> taken;
    for (const Vector2& point : std::exchange(points, {})) {
        const Eigen::Array2d box = ((toCell * point).array() * boxes + offset).floor();
        const Eigen::Array2d cells = (box / boxes).floor();
        if (const Eigen::Array2d own = box - cells * boxes; taken.emplace(own.x(), own.y()).second) {
            points.emplace_back(point - cell * cells.matrix());
        }
    }
}

PointsInCell stampfliCell(int mostSites, int seed) {
    const auto cellOf = [](const Vector2& first, const Vector2& second) {
        return (Eigen::Matrix2d() << first, second).finished();
    };
    // Triangles, squares, and both as 3.3.4.3.4.
    const std::array<PointsInCell, 3> parents{
        {{cellOf(unitAt(0), unitAt(2)), {{0, 0}}},
         {cellOf(unitAt(0), unitAt(3)), {{0, 0}}},
         {cellOf(unitAt(0) + unitAt(1), unitAt(3) + unitAt(4)), {{0, 0}, {1, 0}, {1, 1}, {0, 1}}}}};
    PointsInCell best;
    for (PointsInCell tiling : parents) {
        Random random(seed);
        // An inflation multiplies the sites by at least this.
        constexpr int growth = 13;
        while (growth * std::ssize(tiling.points) <= mostSites) {
            tiling = inflated(tiling, seed != 0 ? &random : nullptr);
            if (std::ssize(tiling.points) <= mostSites && tiling.points.size() > best.points.size()) {
                best = tiling;
            }
        }
    }
    if (best.points.empty()) {
        throw InputError(structureKeys::count.name,
                         "The smallest square–triangle cell has 13 sites. Give at least that.");
    }
    return best;
}

std::vector<Vector2> stealthyPoints(const Eigen::Matrix2d& cell, int count, double chi, int seed) {
    if (count > mostStealthyPoints) {
        throw InputError(
            structureKeys::count.name,
            fmt::format("A stealthy pattern has at most {} sites. Give fewer, or read them from a points_file.",
                        mostStealthyPoints));
    }
    Random random(seed);
    std::vector<double> angles(2 * static_cast<std::size_t>(count));
    std::ranges::generate(angles, [&] { return random.uniform(0, twoPi); });
    if (const Size constraints = std::lround(chi * 2 * (count - 1)); constraints > 0) {
        CollectiveCoordinates coordinates(cell, constraints);
        // Of the mean structure factor, which is 1 for random points.
        constexpr double aim = 1e-12;
        constexpr double stealthy = 1e-6;
        const double ofRandomPoints = static_cast<double>(constraints) * count;
        const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
            nlopt_create(NLOPT_LD_LBFGS, angles.size()), nlopt_destroy);
        nlopt_set_min_objective(optimiser.get(), CollectiveCoordinates::energy, &coordinates);
        nlopt_set_stopval(optimiser.get(), aim * ofRandomPoints);
        nlopt_set_vector_storage(optimiser.get(), 20);
        nlopt_set_maxeval(optimiser.get(), 5000);
        double energy = 0;
        nlopt_optimize(optimiser.get(), angles.data(), &energy);
        energy = CollectiveCoordinates::energy(angles.size(), angles.data(), nullptr, &coordinates);
        if (!(energy < stealthy * ofRandomPoints)) {
            throw InputError(structureKeys::chi.name,
                             fmt::format("No stealthy pattern was found from this seed: the structure factor stays at "
                                         "{:.1e}. Lower chi, or try another seed.",
                                         energy / ofRandomPoints));
        }
    }
    std::vector<Vector2> points;
    for (std::size_t angle = 0; angle < angles.size(); angle += 2) {
        points.emplace_back(cell * Vector2(&angles[angle]) / twoPi);
    }
    return points;
}

std::vector<Vector2> vogelSpiral(int count, double step) {
    std::vector<Vector2> points;
    for (int site = 1; site <= count; ++site) {
        points.emplace_back(std::sqrt(site / pi) * Vector2(std::cos(site * step), std::sin(site * step)));
    }
    return points;
}

} // namespace quasiscope
