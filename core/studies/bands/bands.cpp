#include "core/studies/bands/bands.h"

#include "core/structure/formula_text.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using Lines = std::vector<SpectralFunction::Line>;

constexpr Size spectralWaves = 100;

NamedPoint lookUp(const Zone& zone, const std::string& typed) {
    const std::string name = lowerCase(trimmed(typed));
    const bool centre = name == "g" || name == "gamma" || name == "γ";
    std::vector<std::string> names;
    for (const NamedPoint& point : zone.points) {
        if (lowerCase(point.name) == (centre ? "Γ" : name)) {
            return point;
        }
        names.push_back(point.name);
    }
    throw InputError(
        bandsKeys::path.name,
        fmt::format("This lattice has no point named '{}'. Choose from {} (G stands for Γ), or give [kx, ky, kz].",
                    typed, fmt::join(names, ", ")));
}

std::vector<NamedPoint> cornersOf(const Model& model) {
    const Zone zone = zoneOf(model);
    // Named points lie within P's span. The rest of k, such as a planar structure's kz, comes from [modes].
    const Vector3 across = model.structure->partAcross(model.vector(modesKeys::bloch));
    const Value path =
        model.design.has(bandsKeys::path) ? model.design.value(bandsKeys::path) : Value::listOf(zone.path);
    std::vector<NamedPoint> corners;
    for (const Value& corner : path.items) {
        if (!corner.text.empty()) {
            corners.push_back(lookUp(zone, corner.text));
            corners.back().bloch += across;
            continue;
        }
        const Vector3 given =
            model.vector(fmt::format("{}[{}]", bandsKeys::path.name, corners.size()), corner.vector());
        const auto named = std::ranges::find_if(
            zone.points, [&](const NamedPoint& point) { return (point.bloch + across - given).norm() < 1e-9; });
        corners.push_back({named != zone.points.end()
                               ? named->name
                               : fmt::format("({:.3g})", fmt::join(given.begin(), given.end(), ", ")),
                           given});
    }
    return corners;
}

/// Every corner is a point, and the rest are spread as evenly as that allows.
std::vector<BandPoint> layOutPath(const Model& model) {
    const std::vector<NamedPoint> corners = cornersOf(model);
    const std::size_t legs = corners.size() - 1;
    const int count = model.design.integer(bandsKeys::points);
    if (count < std::ssize(corners)) {
        throw InputError(
            bandsKeys::points.name,
            fmt::format("The path has {0} corners, and each is a point. Ask for {0} points or more.", corners.size()));
    }
    Eigen::ArrayXd lengths(legs);
    for (std::size_t leg = 0; leg < legs; ++leg) {
        lengths(static_cast<Size>(leg)) = (corners[leg + 1].bloch - corners[leg].bloch).norm();
    }
    Eigen::ArrayXd steps = Eigen::ArrayXd::Ones(lengths.size());
    for (Size spare = count - std::ssize(corners); spare > 0; --spare) {
        Size coarsest = 0;
        (lengths / steps).maxCoeff(&coarsest);
        ++steps(coarsest);
    }
    std::vector<BandPoint> points{{{}, corners[0].bloch, 0, corners[0].name, {}}};
    for (Size leg = 0; leg < lengths.size(); ++leg) {
        const double start = points.back().distance;
        for (int step = 1; step <= steps(leg); ++step) {
            const double share = step / steps(leg);
            points.push_back({{},
                              (1 - share) * corners[leg].bloch + share * corners[leg + 1].bloch,
                              start + share * lengths(leg),
                              share == 1 ? corners[leg + 1].name : "",
                              {}});
        }
    }
    return points;
}

/// How far a band may rise (`sign` 1) or fall (−1) if it turns between two points: to where their tangents meet.
double farthestBetween(const BandPoint& from, const BandPoint& to, std::size_t band, double sign) {
    const double start = sign * from.modes[band].frequency;
    const double end = sign * to.modes[band].frequency;
    const double rise = sign * from.modes[band].groupVelocity.dot(to.bloch - from.bloch);
    const double fall = -sign * to.modes[band].groupVelocity.dot(to.bloch - from.bloch);
    const double meeting = rise > 0 && fall > 0 ? std::clamp((end - start + fall) / (rise + fall), 0.0, 1.0) : 0;
    return sign * std::max(std::min(start + meeting * rise, end + (1 - meeting) * fall), std::max(start, end));
}

/// Whether the bands on either side of a gap may meet between the points.
bool mayClose(const std::vector<BandPoint>& points, BandGap gap) {
    for (std::size_t point = 1; point < points.size(); ++point) {
        gap.low = std::max(gap.low, farthestBetween(points[point - 1], points[point], gap.band - 1, 1));
        gap.high = std::min(gap.high, farthestBetween(points[point - 1], points[point], gap.band, -1));
    }
    return gap.percent() < 1e-4;
}

std::vector<BandGap> findGaps(const std::vector<BandPoint>& points) {
    std::vector<BandGap> gaps;
    const std::size_t bands =
        std::ranges::min(points, {}, [](const BandPoint& point) { return point.modes.size(); }).modes.size();
    for (std::size_t band = 1; band < bands; ++band) {
        BandGap gap{static_cast<int>(band), 0, HUGE_VAL};
        double doubt = 0;
        for (const BandPoint& point : points) {
            gap.low = std::max(gap.low, point.modes[band - 1].frequency);
            gap.high = std::min(gap.high, point.modes[band].frequency);
            doubt = std::max({doubt, point.modes[band - 1].errorEstimate, point.modes[band].errorEstimate});
        }
        // Bands that touch are parted by their errors, and by a grid that lacks their symmetry.
        if (gap.percent() > std::max(100 * doubt, 1e-4) && !mayClose(points, gap)) {
            gaps.push_back(gap);
        }
    }
    return gaps;
}

} // namespace

Zone zoneOf(const Model& model) {
    const Structure& structure = *model.structure;
    const bool moire = model.design.structure.kind == StructureSpec::Kind::Moire;
    if (structure.isPeriodic() && !(moire && evaluateModeRequest(model).select == Select::Strongest)) {
        return zoneOfLattice(structure.torus.generators);
    }
    return moire ? zoneOfLattice(structure.space.sublattices[0].reciprocal) : zoneOfStar(structure.space.projection);
}

BandResult solveBands(const Task& task, const Model& model, PointExchange* exchange,
                      const std::function<void(const std::function<BandResult()>&)>& listener) {
    BandResult empty;
    empty.points = layOutPath(model);
    ModeRequest request = evaluateModeRequest(model);
    request.withConstantFields = true;
    for (const BandPoint& point : empty.points) {
        request.bloch = point.bloch;
        requireAnswerable(*model.structure, request);
    }
    empty.ordinary = model.structure->isPeriodic() && request.select == Select::Lowest;

    const ModeSolver solver(task, model.structure, request);
    const std::optional<Medium> reduced = !empty.ordinary && request.limits.collocation
                                              ? std::optional(analyseMedium(task, model.structure, false, false, 1e-4))
                                              : std::nullopt;
    const auto spectral =
        empty.ordinary ? nullptr : std::make_unique<SpectralFunction>(task, reduced ? *reduced : solver.medium());

    const auto assemble = [&](const PointRecords& records) {
        BandResult result = empty;
        for (std::size_t number = 0; number < records.size(); ++number) {
            std::size_t position = 0;
            BandPoint& point = result.points[number];
            static_cast<PointModes&>(point) = unpackModes(records[number], position);
            for (const auto& record = records[number]; record && position + 1 < record->numbers.size(); position += 2) {
                point.lines.push_back({record->numbers[position], record->numbers[position + 1]});
            }
        }
        result.notes = gatherNotes(records);
        result.gaps = result.ordinary ? findGaps(result.points) : std::vector<BandGap>();
        return result;
    };
    PointHooks hooks{exchange, {}};
    if (listener) {
        hooks.listener = [&](const PointRecords& records) { listener([&] { return assemble(records); }); };
    }
    return assemble(solvePoints(task, std::ssize(empty.points), hooks, [&](const Task& step, PointRecord& record) {
        const Vector3& bloch = empty.points[record.point].bloch;
        const Lines lines = spectral ? spectral->at(bloch, spectralWaves, request.frameDirection()) : Lines();
        ModeRequest here = request;
        here.bloch = bloch;
        if (request.select == Select::Strongest && request.limits.points.empty() && !model.structure->isPeriodic()) {
            // Fainter modes cannot be seen, and lie so deep in the spectrum that they would take most of the time.
            const auto standsOut = [&](const auto& line) { return line.weight > spectral->backgroundWeight(); };
            here.count = std::clamp<Size>(std::ranges::count_if(lines, standsOut), 1, request.count);
        }
        packModes(solver.solve(step, here), record);
        for (const auto& [frequency, weight] : lines) {
            record.numbers.insert(record.numbers.end(), {frequency, weight});
        }
    }));
}

} // namespace quasiscope
