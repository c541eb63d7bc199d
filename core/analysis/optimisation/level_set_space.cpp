#include "core/analysis/optimisation/level_set_space.h"
#include "core/analysis/optimisation/thinness.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Every later solve and picture of the design evaluates each term at each point. With 300, the 8-fold TM gap is no
/// wider.
constexpr std::size_t termsOfSeries = 110;
/// The root of what a shortfall of all the thickness, everywhere, would take from the merit. A crystal can do without
/// thin parts, and a quasicrystal cannot.
constexpr double weightOfThinnessInCrystal = 4;
constexpr double weightOfThinness = 1.2;
/// The series is tabulated this many times as finely as the grid that is solved on.
constexpr Size oversampling = 3;

/// Linear between the points of a grid over a cell.
double interpolate(const Eigen::VectorXd& values, const GridShape& shape, const TorusPoint& point) {
    std::array<std::array<Size, 2>, 3> slots{};
    std::array<double, 3> shares{};
    Size stride = 1;
    for (std::size_t axis = shape.size(); axis-- > 0; stride *= shape[axis]) {
        const double place = point[axis] / twoPi * static_cast<double>(shape[axis]);
        const Size before = wrapped(static_cast<Size>(std::floor(place)), shape[axis]);
        shares[axis] = place - std::floor(place);
        slots[axis] = {before * stride, before + 1 < shape[axis] ? (before + 1) * stride : 0};
    }
    const auto between = [](double one, double other, double share) { return one + share * (other - one); };
    const auto alongFirst = [&](Size rest) {
        return between(values(slots[0][0] + rest), values(slots[0][1] + rest), shares[0]);
    };
    const auto inPlane = [&](Size rest) {
        return between(alongFirst(slots[1][0] + rest), alongFirst(slots[1][1] + rest), shares[1]);
    };
    return shape.size() == 2 ? inPlane(0) : between(inPlane(slots[2][0]), inPlane(slots[2][1]), shares[2]);
}

} // namespace

LevelSetSpace::LevelSetSpace(Setup setup, int fold, const SpaceGroup& group)
    : groupName_(group.name), fold_(fold), setup_(std::move(setup)),
      series_(setup_.frame->space.projection, group, 1 / (2 * setup_.feature), termsOfSeries) {
    if (series_.size() == 0 || setup_.feature * setup_.frame->braggLength() > 0.5) {
        throw InputError(
            "optimise.min_feature",
            fmt::format("Two features of {:g} a do not fit in a period of this lattice. Ask for {:.2g} or less.",
                        setup_.feature, 0.45 / setup_.frame->braggLength()));
    }
}

Eigen::ArrayXd LevelSetSpace::heights(const Eigen::VectorXd& place, int count) const {
    return Eigen::ArrayXd::NullaryExpr(count, [&](Size sample) {
        return series_.at(evenlySpreadPoint(static_cast<int>(sample))).row(0).dot(place.head(series_.size()));
    });
}

Eigen::VectorXd LevelSetSpace::randomPlace(Random& random) const {
    Eigen::VectorXd place(series_.size() + 1);
    const SymmetricSeries::Star& first = series_.stars().front();
    for (Size star = 0; star < series_.size(); ++star) {
        place(star) = random.uniform(-0.6, 0.6) * std::pow(first.order / series_.stars()[star].order, 3);
    }
    place(0) = random.below(2) == 0 ? 1 : -1;
    place.head(series_.size()).normalize();
    Eigen::ArrayXd sorted = heights(place, 400);
    std::ranges::sort(sorted, std::greater<>());
    // Islands suit TM. TE needs a network, which a plane has only once it is more than half full.
    const bool isNetwork = random.below(2) == 0;
    const double fill = !isNetwork                       ? random.uniform(0.1, 0.3)
                        : setup_.frame->dimension() == 2 ? random.uniform(0.45, 0.75)
                                                         : random.uniform(0.2, 0.5);
    place(series_.size()) = sorted(static_cast<Size>(400 * fill));
    return place;
}

std::vector<std::pair<std::string, double>> LevelSetSpace::valuesAt(const Eigen::VectorXd& place) const {
    return {{"level", std::round(1e4 * place(series_.size()) / place.head(series_.size()).norm()) / 1e4}};
}

std::string LevelSetSpace::textAt(const Eigen::VectorXd& place) const {
    return setup_.write(fmt::format("{} > level ? {} : {}", series_.formula(place.head(series_.size()).normalized()),
                                    setup_.materials[1], setup_.materials[0]),
                        valuesAt(place).front().second);
}

DesignSpace::Linearised LevelSetSpace::linearise(const Task& task, const Eigen::VectorXd& place,
                                                 const Probe& probe) const {
    const Approximant& cell = probe.cell;
    const TorusPoint& offset = probe.offset;
    const Size stars = series_.size();
    const GridShape shape = probe.shape();
    GridShape fine = shape;
    std::ranges::for_each(fine, [](Size& points) { points *= oversampling; });
    const auto table =
        std::make_shared<const Eigen::VectorXd>(series_.onGrid(place.head(stars), cell.windings, offset, fine));
    const auto cutAt = [&](double level) {
        Structure crystal = crystalOf(setup_.frame, cell);
        crystal.permittivity.makeEvaluator = [table, fine, level,
                                              materials = setup_.materials]() -> TorusFunction::Evaluator {
            return [=](const TorusPoint& point) { return materials[interpolate(*table, fine, point) > level ? 1 : 0]; };
        };
        const double fill = (table->array() > level).cast<double>().mean();
        crystal.range.mean = std::lerp(setup_.materials[0], setup_.materials[1], fill);
        crystal.range.meanInverse = std::lerp(1 / setup_.materials[0], 1 / setup_.materials[1], fill);
        return std::make_shared<const Structure>(std::move(crystal));
    };

    // A change of any coefficient moves the surface as a change of the level would, times that star's value there.
    const auto weights = std::make_shared<Eigen::MatrixXd>(Eigen::MatrixXd::Constant(pointsIn(shape), stars + 1, -1));
    double squaredGradient = 0;
    for (Size star = 0; star < stars; ++star) {
        task.throwIfCancelled();
        weights->col(star) = series_.onGrid(Eigen::VectorXd::Unit(stars, star), cell.windings, offset, shape);
        squaredGradient += square(twoPi * series_.stars()[star].length * place(star));
    }
    const double level = place(stars);
    const double step = 0.2 * probe.spacing * std::sqrt(squaredGradient);
    return {cutAt(level), {Variation{{cutAt(level + step), cutAt(level - step)}, {step, step}}}, weights};
}

Eigen::RowVectorXd LevelSetSpace::flawAt(const Eigen::VectorXd& place) const {
    return (setup_.frame->isPeriodic() ? weightOfThinnessInCrystal : weightOfThinness) *
           measureThinness(series_, place, setup_.feature, 3000).shortfall;
}

std::vector<Size> LevelSetSpace::bandsIn(const Approximant& cell) const {
    if (fold_ == 0) {
        return {};
    }
    // The first Bragg planes bound a polygon, and the gap that they open has a state below it for each k inside. Where
    // both polarisations have a gap, as in a web of veins, TM has filled two such polygons.
    const Size inside = std::lround(fold_ * std::tan(pi / fold_) / 4 * volumeOfCell(cell.cell));
    const auto polarisation = setup_.polarisation;
    std::vector<Size> bands;
    for (const PlanarMesh::Field field : planarFieldsOf(polarisation)) {
        bands.push_back(polarisation == Polarisation::Both && field == planarFieldsOf(Polarisation::TM).front()
                            ? 2 * inside
                            : inside);
    }
    return bands;
}

Diagnostics LevelSetSpace::notesOn(const Eigen::VectorXd& place) const {
    const double thin = measureThinness(series_, place, setup_.feature, 20000).thinShare;
    return {
        {Code::Remark,
         fmt::format("The level set has {} coefficients{}, and ε = {:g} fills {:.0f}% of space.", series_.size(),
                     groupName_.empty() ? "" : ", with the symmetry " + groupName_, setup_.materials[1],
                     100 * (heights(place, 8000) > place(series_.size())).cast<double>().mean())},
        {Code::Remark,
         thin == 0
             ? fmt::format("No wall, rod or hole was found that is a tenth thinner than {:g} a.", setup_.feature)
             : fmt::format("At {:.1f}% of its surface, a wall, rod or hole is a tenth or more thinner than {:g} a.{}",
                           100 * thin, setup_.feature,
                           setup_.frame->isPeriodic() ? ""
                                                      : " A quasiperiodic level set has features of every size, "
                                                        "and small ones can only be made rare."),
         "optimise.min_feature"}};
}

} // namespace quasiscope
