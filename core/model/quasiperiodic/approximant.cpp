#include "core/model/quasiperiodic/approximant.h"

#include "core/numerics/errors.h"

#include <Eigen/Cholesky>
#include <fmt/format.h>

#include <bit>
#include <numeric>

namespace quasiscope {
namespace {

/// A larger cell is worth having only if its phason strain is at most this share of the last.
constexpr double worthwhileGain = 0.8;
/// Even an angle that ε ignores needs some turns to be chosen for it.
constexpr double leastImportance = 1e-4;

/// How much ε depends on each angle, from 0 to 1.
Eigen::VectorXd importanceOfAxes(const Structure& structure) {
    Eigen::VectorXd importance = Eigen::VectorXd::Ones(structure.space.axes());
    if (structure.space.tiling) {
        return importance;
    }
    constexpr int samples = 512;
    const TorusFunction::Evaluator permittivity = structure.permittivity.makeEvaluator();
    importance.setZero();
    Random random(23);
    for (int sample = 0; sample < samples; ++sample) {
        const TorusPoint point = randomPoint(random);
        const double value = permittivity(point);
        for (Size axis = 0; axis < importance.size(); ++axis) {
            TorusPoint moved = point;
            moved[axis] = random.uniform(-pi, pi);
            // Off the torus that P fills, a formula may be anything.
            const double change = std::abs(permittivity(moved) - value);
            importance(axis) += std::isfinite(change) ? change : 0;
        }
    }
    // The angles of one lattice go together, or rounding would shear it by chance.
    for (const Sublattice& lattice : structure.space.sublattices) {
        auto own = importance.segment(lattice.firstAxis, lattice.axes());
        own.setConstant(own.maxCoeff());
    }
    return (importance / std::max(importance.maxCoeff(), 1e-300)).cwiseMax(leastImportance);
}

/// Steps this fine pass over no cell that is much better than its neighbours. Past the last, P's own rounding tells.
constexpr double emphasisStep = 1.2;
constexpr int emphases = 150;

/// Whether a cell is neither long nor flat.
bool isCompact(const Eigen::Matrix3Xd& sides) {
    const Eigen::ArrayXd lengths = sides.colwise().norm();
    return lengths.maxCoeff() < 1.7 * lengths.minCoeff() && volumeOfCell(sides) > 0.6 * lengths.prod();
}

/// Judges whole turns of the angles as a side of a cell.
class CellFit {
public:
    explicit CellFit(const Structure& structure) : structure_(structure), importance_(importanceOfAxes(structure)) {
        const Eigen::Matrix3Xd& projection = structure.space.projection;
        const Eigen::VectorXd weights =
            importance_.cwiseQuotient(projection.colwise().norm().transpose().cwiseMax(1e-6 * projection.norm()));
        if (structure.space.tiling) {
            toSide_ = structure.space.tiling->edges;
        } else {
            // The side along which the angles, by weighted least squares, come nearest to those turns.
            const Eigen::Matrix3Xd weighted = projection * weights.cwiseAbs2().asDiagonal();
            const Eigen::Matrix3Xd normal =
                weighted.lazyProduct(projection.transpose()).eval().lazyProduct(structure.span);
            toSide_ = structure.span.lazyProduct(inverseOn(normal)).eval().lazyProduct(weighted);
        }
        toMismatch_ = weights.asDiagonal() * (Eigen::MatrixXd::Identity(projection.cols(), projection.cols()) -
                                              projection.transpose().lazyProduct(toSide_));
    }

    /// The turns along some sides, among which are the shortest when a mismatch counts `emphasis` times as much as
    /// length; and the sides with their mismatches so weighted.
    [[nodiscard]] std::pair<IntegerMatrix, Eigen::MatrixXd> shortSides(double emphasis) const {
        const IntegerMatrix lattice = structure_.torus.embedding.transpose();
        Eigen::MatrixXd measure(3 + toMismatch_.rows(), toMismatch_.cols());
        measure << toSide_, emphasis * toMismatch_;
        const IntegerMatrix basis = lattice.lazyProduct(
            reduceLattice(measure.lazyProduct(lattice.cast<double>()), 1e8 * structure_.braggLength()));
        const Eigen::MatrixXd measured = measure.lazyProduct(basis.cast<double>());

        // The shortest vectors are among the sums and differences of a reduced basis.
        IntegerMatrix choices = IntegerMatrix::Zero(basis.cols(), std::lround(std::pow(3, basis.cols())) / 2);
        for (Size choice = 0; choice < choices.cols(); ++choice) {
            for (Size digit = 0, rest = choice; digit < basis.cols(); ++digit, rest /= 3) {
                choices(digit, choice) = rest % 3 - 1;
            }
        }
        return {basis.lazyProduct(choices), measured.lazyProduct(choices.cast<double>())};
    }

    [[nodiscard]] std::optional<Approximant> shortestCell(double emphasis) const {
        const auto [turns, candidates] = shortSides(emphasis);
        Eigen::MatrixXd across = candidates.topRows(3);
        const Eigen::VectorXd lengths = candidates.colwise().norm();
        IntegerMatrix windings(turns.rows(), structure_.dimension());
        for (auto side : windings.colwise()) {
            // A side must reach well out of the line or plane of those before it.
            const Eigen::ArrayXd least =
                (0.3 * candidates.topRows(3).colwise().norm().transpose().array()).max(0.3 / structure_.braggLength());
            Size best = 0;
            if ((across.colwise().norm().transpose().array() > least).select(lengths, HUGE_VAL).minCoeff(&best) ==
                HUGE_VAL) {
                return std::nullopt;
            }
            side = turns.col(best);
            const Vector3 direction = across.col(best).normalized();
            across -= (direction * direction.transpose().lazyProduct(across)).eval();
        }
        return withWindings(windings);
    }

    /// Every cell of a compact shape that the few shortest sides make.
    [[nodiscard]] std::vector<Approximant> compactCells(double emphasis) const {
        constexpr Size fewSides = 12;
        const auto [turns, candidates] = shortSides(emphasis);
        std::vector<Size> sides(turns.cols());
        std::iota(sides.begin(), sides.end(), 0);
        std::ranges::stable_sort(sides, {}, [&measured = candidates](Size side) { return measured.col(side).norm(); });
        sides.resize(std::min(fewSides, turns.cols()));
        std::vector<Approximant> cells;
        for (unsigned subset = 0; subset < 1U << sides.size(); ++subset) {
            if (std::popcount(subset) != structure_.dimension()) {
                continue;
            }
            std::vector<Size> chosen;
            std::ranges::copy_if(sides, std::back_inserter(chosen),
                                 [bits = 2 * subset](Size) mutable { return ((bits >>= 1U) & 1U) != 0; });
            if (isCompact(candidates(Eigen::seqN(0, 3), chosen))) {
                cells.push_back(withWindings(turns(Eigen::all, chosen)));
            }
        }
        return cells;
    }

    [[nodiscard]] Approximant withWindings(IntegerMatrix windings) const {
        const Eigen::Matrix3Xd skewed = toSide_.lazyProduct(windings.cast<double>());
        windings = windings.lazyProduct(reduceLattice(skewed, 1e6 / skewed.norm())).eval();
        const Eigen::Matrix3Xd cell = toSide_.lazyProduct(windings.cast<double>());
        const Eigen::MatrixXd change =
            toMismatch_.lazyProduct(windings.cast<double>()).eval().lazyProduct(dualBasis(cell).transpose());
        return {windings, cell, change.norm() / importance_.norm(), structure_.siteDensity() * volumeOfCell(cell)};
    }

private:
    /// The left inverse of a matrix whose columns lie in the structure's span.
    [[nodiscard]] Eigen::MatrixXd inverseOn(const Eigen::Matrix3Xd& columns) const {
        const Eigen::MatrixXd square = structure_.span.transpose().lazyProduct(columns);
        return square.ldlt().solve(Eigen::MatrixXd(structure_.span.transpose()));
    }

    const Structure& structure_;
    Eigen::VectorXd importance_;
    /// From turns to a side, and to how far the exact angles then are from whole turns, as weighted lengths.
    Eigen::Matrix3Xd toSide_;
    Eigen::MatrixXd toMismatch_;
};

/// All but its material.
Structure emptyCellLike(const Structure& structure, const Eigen::Matrix3Xd& cell) {
    Structure crystal;
    Eigen::Matrix3Xd reciprocal = dualBasis(cell);
    // Directions along which the structure is uniform stay exactly so.
    reciprocal = (reciprocal.array().abs() < 1e-14 * reciprocal.norm()).select(0.0, reciprocal);
    crystal.space = {reciprocal, {}, structure.space.constants};
    crystal.torus = Torus::asGiven(reciprocal);
    crystal.span = cell.cols() == structure.dimension() ? structure.span : Eigen::Matrix3Xd(spanOf(reciprocal));
    crystal.range = structure.range;
    crystal.range.lowestAt = crystal.range.highestAt = {};
    crystal.sharp = structure.sharp;
    crystal.knownBraggLength = structure.knownBraggLength;
    return crystal;
}

} // namespace

std::vector<Approximant> findApproximants(const Structure& structure, double mostSites) {
    if (structure.isPeriodic()) {
        const Eigen::Matrix3Xd own = dualBasis(structure.torus.generators);
        const IntegerMatrix reduction = reduceLattice(own, 1e6 / own.norm());
        return {{structure.torus.embedding.transpose().lazyProduct(reduction),
                 own.lazyProduct(reduction.cast<double>()), 0, structure.siteDensity() * volumeOfCell(own)}};
    }
    const CellFit fit(structure);
    std::vector<Approximant> found;
    for (int step = 0; step < emphases && (found.empty() || found.back().sites < 4 * mostSites); ++step) {
        if (const auto cell = fit.shortestCell(std::pow(emphasisStep, step))) {
            found.push_back(*cell);
        }
    }
    std::ranges::stable_sort(found, {}, &Approximant::sites);
    std::vector<Approximant> ladder;
    for (const Approximant& cell : found) {
        if (ladder.empty() ||
            (cell.sites < mostSites + 0.5 && cell.phasonStrain < worthwhileGain * ladder.back().phasonStrain)) {
            ladder.push_back(cell);
        }
    }
    if (ladder.empty()) {
        throw InputError(structureKeys::projection.name, "No periodic cell comes near this structure, since P's "
                                                         "columns differ too much in length. Bring them closer.");
    }
    return ladder;
}

std::vector<Approximant> findCubicApproximants(const Structure& structure, double mostSites) {
    if (!structure.space.tiling || structure.dimension() < 3 || structure.rank() < structure.space.axes()) {
        return {};
    }
    constexpr double sideStep = 0.05;
    const CellFit fit(structure);
    std::vector<Approximant> cubes;
    for (int step = 10; std::pow(step * sideStep, 3) * structure.siteDensity() < 1.5 * mostSites; ++step) {
        const Eigen::ArrayXXd turns = (step * sideStep * structure.space.projection.transpose()).array().round();
        const Eigen::Matrix3d sides = structure.space.tiling->edges.lazyProduct(turns.matrix());
        if (sides(0) < 0.5 || !sides.isApprox(sides(0) * Eigen::Matrix3d::Identity(), 1e-9)) {
            continue;
        }
        const Approximant cube = fit.withWindings(turns.cast<std::int64_t>());
        if (cube.sites < mostSites + 0.5 &&
            (cubes.empty() || cube.phasonStrain < worthwhileGain * cubes.back().phasonStrain)) {
            cubes.push_back(cube);
        }
    }
    return cubes;
}

std::vector<Approximant> offerApproximants(const Structure& structure, double mostSites) {
    // Each offer is to be within this factor in size of the next, and is chosen from a range that reaches past it.
    constexpr double widestLeap = 2.6;
    constexpr double leastLeap = 1.4;
    constexpr double fewestToFill = 20;
    const double reach = 8 * mostSites;
    std::vector<Approximant> offers;
    const auto offer = [&](const Approximant& cell) {
        // A size names a cell.
        std::erase_if(offers,
                      [&](const Approximant& other) { return std::lround(other.sites) == std::lround(cell.sites); });
        offers.insert(std::ranges::upper_bound(offers, cell.sites, {}, &Approximant::sites), cell);
    };
    std::ranges::for_each(findApproximants(structure, reach), offer);
    std::ranges::for_each(findCubicApproximants(structure, reach), offer);
    if (structure.dimension() == 3 && !structure.isPeriodic() && !structure.space.tiling) {
        const CellFit fit(structure);
        std::vector<Approximant> cells;
        for (int step = 0; step < emphases; step += 2) {
            const std::vector<Approximant> more = fit.compactCells(std::pow(emphasisStep, step));
            if (!more.empty() && std::ranges::min(more, {}, &Approximant::sites).sites > 4 * mostSites) {
                break;
            }
            cells.insert(cells.end(), more.begin(), more.end());
        }
        for (std::size_t last = 0; last < offers.size() && offers[last].sites < mostSites; ++last) {
            const double least = std::max(leastLeap * offers[last].sites, fewestToFill);
            const double most = least * widestLeap / leastLeap;
            const double next = last + 1 < offers.size() ? offers[last + 1].sites : HUGE_VAL;
            // The best strain to be had falls as the side's square.
            const auto misfitOf = [&](const Approximant& cell) {
                return cell.sites >= least && cell.sites <= std::min(most, next / leastLeap)
                           ? cell.phasonStrain * std::pow(cell.sites, 2.0 / 3)
                           : HUGE_VAL;
            };
            if (const auto best = std::ranges::min_element(cells, {}, misfitOf);
                next > most && best != cells.end() && std::isfinite(misfitOf(*best))) {
                offer(*best);
            }
        }
    }
    offers.erase(std::find_if(offers.begin() + 1, offers.end(),
                              [&](const Approximant& cell) { return cell.sites >= mostSites + 0.5; }),
                 offers.end());
    return offers;
}

Approximant usualApproximant(const Structure& structure) {
    // In cubes of one Bragg period.
    constexpr double volume = 200;
    return offerApproximants(structure, volume * structure.siteDensity() /
                                            std::pow(structure.braggLength(), structure.dimension()))
        .back();
}

Approximant chooseApproximant(const Structure& structure, double mostSites) {
    if (structure.dimension() == 3) {
        if (const Approximant named = offerApproximants(structure, mostSites).back();
            std::abs(named.sites - mostSites) < 0.5) {
            return named;
        }
    }
    Approximant best = findApproximants(structure, mostSites).back();
    if (best.sites >= mostSites + 0.5) {
        throw InputError(
            structureKeys::approximant.name,
            fmt::format("The smallest approximant has {:.0f} sites. Ask for that many or more.", best.sites));
    }
    return best;
}

ChosenCell chooseCell(const Structure& structure, const StructureSpec& spec, bool hasDefect) {
    const int dimension = structure.dimension();
    const double roomForDefect = dimension == 3 ? 60 : 100;
    ChosenCell chosen;
    Approximant& cell = chosen.approximant;
    if (structure.isPeriodic()) {
        const Eigen::Matrix3Xd own = dualBasis(structure.torus.generators);
        cell = {structure.torus.embedding.transpose(), own, 0, structure.siteDensity() * volumeOfCell(own)};
    } else if (spec.approximant > 0) {
        cell = chooseApproximant(structure, spec.approximant);
    } else if (spec.supercell.empty()) {
        cell = findApproximants(structure, 3 * roomForDefect).back();
    } else {
        throw InputError(structureKeys::supercell.name, "This structure is quasiperiodic, so it has no cell to repeat. "
                                                        "Set structure.approximant too, or remove this key.");
    }
    if (spec.supercell.size() > 1 && std::ssize(spec.supercell) != dimension) {
        throw InputError(structureKeys::supercell.name, fmt::format("The cell has {0} side{1}. Give {0} number{1}.",
                                                                    dimension, dimension > 1 ? "s" : ""));
    }
    const bool isFree = hasDefect && spec.kind != StructureSpec::Kind::Crystal &&
                        spec.kind != StructureSpec::Kind::Points && spec.approximant == 0;
    const double leastSide = isFree ? 0.8 * std::pow(roomForDefect / structure.siteDensity(), 1.0 / dimension) : 0;
    for (int side = 0; side < dimension; ++side) {
        const double repeats = spec.supercell.empty() ? std::max(1.0, std::ceil(leastSide / cell.cell.col(side).norm()))
                                                      : spec.supercell[side % spec.supercell.size()];
        chosen.repeats[side] = static_cast<int>(repeats);
        cell.windings.col(side) *= chosen.repeats[side];
        cell.cell.col(side) *= repeats;
        cell.sites *= repeats;
    }
    return chosen;
}

Structure crystalOf(const std::shared_ptr<const Structure>& exact, const Approximant& approximant,
                    const TorusPoint& offset) {
    Structure crystal = emptyCellLike(*exact, approximant.cell);
    crystal.exact = exact->exact ? exact->exact : exact;
    const Eigen::Matrix3Xd& reciprocal = crystal.torus.generators;

    const Torus within{reciprocal, approximant.windings.transpose()};
    PermittivityField given = exact->fieldCutBy
                                  ? exact->fieldCutBy(reciprocal.lazyProduct(within.embedding.cast<double>()))
                                  : static_cast<const PermittivityField&>(*exact);
    if (std::ranges::any_of(offset, [](double angle) { return angle != 0; })) {
        given.shiftBy(offset);
    }
    crystal.setField(given.changed([&](const auto& function) { return within.pullBack(function); }));
    return crystal;
}

Structure crystalOnCell(const Structure& crystal, const Eigen::Matrix3Xd& cell) {
    Structure other = emptyCellLike(crystal, cell);
    const auto move =
        [windings = Eigen::MatrixXd(crystal.space.projection.transpose().lazyProduct(cell))](const TorusPoint& point) {
            TorusPoint given{};
            Eigen::VectorXd::Map(given.data(), windings.rows()) =
                windings.lazyProduct(Eigen::VectorXd::Map(point.data(), windings.cols()));
            return given;
        };
    std::vector<int> sides(crystal.permittivity.axes.empty() ? 0 : cell.cols());
    std::iota(sides.begin(), sides.end(), 0);
    const auto onOther = [&](const auto& function) { return function.after(move, sides); };
    other.setField(crystal.changed(onOther));
    other.shapes = crystal.shapes;
    for (PlacedShape& shape : other.shapes) {
        shape.depth = onOther(shape.depth);
        shape.outlines = shape.outlines.changed(onOther);
    }
    return other;
}

} // namespace quasiscope
