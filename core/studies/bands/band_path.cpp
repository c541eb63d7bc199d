#include "core/studies/bands/band_path.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/lattices/symmetry.h"
#include "core/studies/modes/bloch.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// With more, a diagram cannot be read. The search of the whole zone covers what is left out.
constexpr std::size_t mostLegs = 20;
/// Unless the design says how many points, a long path gets this many on each leg.
constexpr int leastPointsOnLeg = 5;

struct Leg {
    NamedPoint from;
    NamedPoint to;

    /// A place on it with no more symmetry than the leg has.
    [[nodiscard]] Vector3 inside(bool reversed = false) const {
        return from.bloch + (reversed ? 0.63 : 0.37) * (to.bloch - from.bloch);
    }
};

std::vector<Leg> legsOf(const Model& model, const Zone& zone, const Vector3& across) {
    const Value path =
        model.design.has(bandsKeys::path) ? model.design.value(bandsKeys::path) : Value::listOf(zone.path);
    std::vector<Leg> legs;
    std::optional<NamedPoint> last;
    for (std::size_t number = 0; number < path.items.size(); ++number) {
        const Value& item = path.items[number];
        if (trimmed(item.text) == pathBreak) {
            last.reset();
            continue;
        }
        NamedPoint corner;
        if (item.text.empty()) {
            corner.bloch =
                evaluateWavevector(model, fmt::format("{}[{}]", bandsKeys::path.name, number), item.vector());
            const auto named = std::ranges::find_if(zone.points, [&](const NamedPoint& point) {
                return (point.bloch + across - corner.bloch).norm() < 1e-9;
            });
            corner.name = named != zone.points.end()
                              ? named->name
                              : fmt::format("({:.3g})", fmt::join(corner.bloch.begin(), corner.bloch.end(), ", "));
        } else {
            corner = lookUpPoint(zone, bandsKeys::path.name, item.text);
            corner.bloch += across;
        }
        if (last) {
            legs.push_back({*last, corner});
        }
        last = corner;
    }
    if (legs.empty()) {
        throw InputError(bandsKeys::path.name, "The path has no leg. Give two corners with no | between them.");
    }
    return legs;
}

/// Adds the images of the legs, under the lattice's symmetry, that ε tells apart from them.
void addDistinctImages(const ZoneSymmetry& symmetry, Zone zone, const Vector3& across, std::vector<Leg>& legs) {
    const auto imageOf = [&](const Eigen::Matrix3d& rotation, const NamedPoint& corner) -> NamedPoint {
        const Vector3 image = rotation * corner.bloch;
        auto alike = std::ranges::find_if(
            zone.points, [&](const NamedPoint& point) { return symmetry.relates(point.bloch + across, image); });
        if (alike != zone.points.end()) {
            return {alike->name, image};
        }
        std::string name = corner.name;
        while (std::ranges::count(zone.points, name, &NamedPoint::name) > 0) {
            name += "′";
        }
        zone.points.push_back({name, image - across});
        return {name, image};
    };
    const std::vector<Leg> standard = legs;
    for (const Eigen::Matrix3d& rotation : symmetry.ofLattice) {
        for (const Leg& leg : standard) {
            const Vector3 inside = rotation * leg.inside();
            const auto repeats = [&](const Leg& known) {
                return symmetry.relates(known.inside(), inside) || symmetry.relates(known.inside(true), inside);
            };
            if (legs.size() < mostLegs && std::ranges::none_of(legs, repeats)) {
                Leg image{imageOf(rotation, leg.from), imageOf(rotation, leg.to)};
                if (image.to.name == legs.back().to.name) {
                    std::swap(image.from, image.to);
                }
                legs.push_back(image);
            }
        }
    }
}

} // namespace

// Every corner is a point, and the rest are spread as evenly as that allows.
std::vector<BandPoint> layOutPath(const Model& model, bool followSymmetry, const std::vector<std::string>& usual) {
    Zone zone = zoneOf(model);
    zone.path = usual.empty() ? zone.path : usual;
    // Named points lie within P's span. The rest of k, such as a planar structure's kz, comes from [modes].
    const Vector3 across = model.structure->partAcross(evaluateBloch(model));
    std::vector<Leg> legs = legsOf(model, zone, across);
    const auto continues = [&](std::size_t leg) {
        return leg > 0 && (legs[leg].from.bloch - legs[leg - 1].to.bloch).norm() < 1e-12;
    };
    const auto countCorners = [&] {
        int corners = 0;
        for (std::size_t leg = 0; leg < legs.size(); ++leg) {
            corners += continues(leg) ? 1 : 2;
        }
        return corners;
    };
    const bool countIsGiven = model.design.has(bandsKeys::points);
    int count = model.design.integer(bandsKeys::points);
    if (!model.design.has(bandsKeys::path)) {
        if (followSymmetry) {
            addDistinctImages(findZoneSymmetry(*model.structure), zone, across, legs);
        }
        // The program's own path gives way to the user's number of points.
        while (countIsGiven && legs.size() > 1 && countCorners() > count) {
            legs.pop_back();
        }
        count = countIsGiven ? count : std::max(count, leastPointsOnLeg * static_cast<int>(legs.size()) + 1);
    }
    if (count < countCorners()) {
        throw InputError(
            bandsKeys::points.name,
            fmt::format("The path has {0} corners, and each is a point. Ask for {0} points or more.", countCorners()));
    }

    Eigen::ArrayXd lengths(legs.size());
    std::ranges::transform(legs, lengths.begin(),
                           [](const Leg& leg) { return (leg.to.bloch - leg.from.bloch).norm(); });
    Eigen::ArrayXd steps = Eigen::ArrayXd::Ones(lengths.size());
    for (int spare = count - countCorners(); spare > 0; --spare) {
        Size coarsest = 0;
        (lengths / steps).maxCoeff(&coarsest);
        ++steps(coarsest);
    }
    std::vector<BandPoint> points;
    for (Size leg = 0; leg < lengths.size(); ++leg) {
        const auto& [from, to] = legs[leg];
        const double start = points.empty() ? 0 : points.back().distance;
        if (!continues(leg)) {
            points.push_back({{}, from.bloch, start, from.name, {}});
        }
        for (int step = 1; step <= steps(leg); ++step) {
            const double share = step / steps(leg);
            points.push_back({{},
                              (1 - share) * from.bloch + share * to.bloch,
                              start + share * lengths(leg),
                              share == 1 ? to.name : "",
                              {}});
        }
    }
    return points;
}

Chart::Axis axisAlong(const std::vector<BandPoint>& points) {
    Chart::Axis axis{.label = "Bloch vector", .low = 0, .high = points.back().distance};
    for (const BandPoint& point : points) {
        if (point.label.empty()) {
            continue;
        }
        if (axis.ticks.empty() || axis.ticks.back().position != point.distance) {
            axis.ticks.push_back({point.distance, point.label});
        } else if (axis.ticks.back().label != point.label) {
            axis.ticks.back().label += pathBreak + point.label;
        }
    }
    return axis;
}

} // namespace quasiscope
