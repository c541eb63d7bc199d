// Shapes that touch form a cluster, which is merged and checked once however often it recurs. Most clusters of a large
// chip are one hole, so it costs little more than finding the neighbours.

#include "core/analysis/layout/chip.h"

#include "core/analysis/layout/clusters.h"
#include "core/numerics/runtime/memory.h"

#include <fmt/format.h>

#include <map>
#include <numeric>

namespace quasiscope {
namespace {

/// GDSII allows 8191, but many readers take a record's length as signed.
constexpr std::size_t mostCornersInPolygon = 4000;

/// A cluster, about its first shape's centre.
struct Merged {
    Polygons region;
    std::vector<Flaw> flaws;
    std::vector<Corner> places;
};

void requireRoomToMerge(std::size_t corners) {
    constexpr double bytesPerCorner = 600;
    constexpr std::size_t mostCorners = 5'000'000;
    const std::string remedy = "Use a smaller sample, or raise layout.arc_tolerance_nm. Shapes that stand apart, in "
                               "the usual tone, have no such limit.";
    if (corners > mostCorners) {
        throw InputError("sample.radius",
                         fmt::format("The shapes merge into one region of {:.2g} corners, and the limit is {:.0e}. {}",
                                     static_cast<double>(corners), 1.0 * mostCorners, remedy));
    }
    requireMemory(bytesPerCorner * static_cast<double>(corners), "sample.radius", remedy);
}

Polygons mergeCluster(const Task& task, const PlacedFigures& placed, const std::vector<std::size_t>& cluster,
                      double bias) {
    const Corner origin = placed.copies[cluster[0]].place;
    requireRoomToMerge(
        std::transform_reduce(cluster.begin(), cluster.end(), std::size_t{0}, std::plus<>(), [&](std::size_t copy) {
            return cornersIn(placed.figures[placed.copies[copy].figure].polygons);
        }));
    const auto erases = [&](std::size_t copy) { return placed.figures[placed.copies[copy].figure].erases; };
    Polygons region;
    for (auto first = cluster.begin(); first != cluster.end();) {
        task.throwIfCancelled();
        const auto end =
            std::find_if(first, cluster.end(), [&](std::size_t copy) { return erases(copy) != erases(*first); });
        Polygons run = erases(*first) ? Polygons() : region;
        for (const std::size_t copy : std::span(first, end)) {
            const auto& [figure, place] = placed.copies[copy];
            std::ranges::move(moved(placed.figures[figure].polygons, {place.X - origin.X, place.Y - origin.Y}),
                              std::back_inserter(run));
        }
        region = erases(*first) ? without(region, grown(run, touching)) : united(run);
        first = end;
    }
    // Growing and shrinking closes the seams between shapes that abut.
    const double closing = cluster.size() > 1 ? touching : 0;
    return grown(grown(region, closing), bias - closing);
}

/// Adds the places where a region, or the space within it, is narrower than `least`.
void addNarrowPlaces(const Task& task, const Polygons& region, double least, bool ofSpace, Flaw::Kind kind,
                     std::vector<Flaw>& flaws) {
    constexpr double sharpest = 12;
    const double sign = ofSpace ? 1 : -1;
    task.throwIfCancelled();
    const Polygons smoothed =
        grown(grown(region, sign * (least / 2 - touching), sharpest), -sign * (least / 2 + 2 * touching), sharpest);
    for (const Polygon& lost : ofSpace ? without(smoothed, region) : without(region, smoothed)) {
        const double area = ClipperLib::Area(lost);
        const auto isWhole = [&](const Polygon& polygon) {
            return std::abs(std::abs(ClipperLib::Area(polygon)) - area) < 1;
        };
        // The tip of a corner is lost too, and is no flaw.
        if (area > square(least) / 4 || (area > square(stepsPerNanometre) && std::ranges::any_of(region, isWhole))) {
            flaws.push_back({kind, middleOf(lost)});
        }
    }
}

/// Rounds to nanometres, and cuts into what a file can hold.
Polygons onFileGrid(Polygons region) {
    for (Polygon& polygon : region) {
        std::ranges::for_each(polygon, [](Corner& corner) { corner = cornerAt(placeOf(corner) / stepsPerNanometre); });
    }
    region = united(region);
    std::erase_if(
        region, [](const Polygon& polygon) { return std::abs(ClipperLib::Area(polygon)) < perimeterOf(polygon) / 2; });
    return simplePieces(region, mostCornersInPolygon);
}

std::vector<Merged> mergeAll(const Task& task, const PlacedFigures& placed,
                             const std::vector<std::vector<std::size_t>>& clusters, double bias) {
    constexpr std::size_t largestRepeated = 200;
    std::vector<Merged> merged;
    std::map<std::vector<std::array<std::int64_t, 3>>, std::size_t> known;
    for (const std::vector<std::size_t>& cluster : clusters) {
        const Corner origin = placed.copies[cluster[0]].place;
        std::vector<std::array<std::int64_t, 3>> likeness;
        for (const std::size_t copy :
             cluster.size() <= largestRepeated ? std::span(cluster) : std::span<const std::size_t>()) {
            const Corner offset = cornerAt((placeOf(placed.copies[copy].place) - placeOf(origin)) / stepsPerNanometre);
            likeness.push_back({static_cast<std::int64_t>(placed.copies[copy].figure), offset.X, offset.Y});
        }
        const std::size_t number =
            likeness.empty() ? merged.size() : known.try_emplace(std::move(likeness), merged.size()).first->second;
        if (number == merged.size()) {
            merged.push_back({mergeCluster(task, placed, cluster, bias)});
        }
        merged[number].places.push_back(origin);
    }
    return merged;
}

ChipLayer layOutLayer(const Task& task, const ChipRequest& request, const Layer& pattern) {
    using enum Flaw::Kind;
    task.progress(0, "Placing the shapes");
    const PlacedFigures placed = placeFigures(task, request, pattern);
    const double bias = stepsPerNanometre * (request.isInverse ? -request.bias : request.bias);
    const double least = stepsPerNanometre * request.leastFeature;
    task.progress(0.3, "Finding the shapes that touch");
    const Clusters clusters = findClusters(task, placed, bias, least);
    task.progress(0.5, "Merging");
    std::vector<Merged> merged = mergeAll(task, placed, clusters.copies, bias);

    task.progress(0.7, "Checking the sizes");
    ChipLayer layer = placed.facts;
    const auto ofShapes = layer.hasHoles ? SmallHole : ThinWall;
    const auto ofSpace = layer.hasHoles ? ThinWall : SmallHole;
    for (const Vector2& place : clusters.narrowGaps) {
        layer.flaws.push_back({ofSpace, place / stepsPerNanometre});
    }
    Polygons all;
    std::size_t corners = 0;
    for (Merged& cluster : merged) {
        if (least > 2 * touching) {
            addNarrowPlaces(task, cluster.region, least, false, ofShapes, cluster.flaws);
            addNarrowPlaces(task, cluster.region, least, true, ofSpace, cluster.flaws);
        }
        for (const Polygon& polygon : cluster.region) {
            if (layer.hasHoles && -ClipperLib::Area(polygon) > stepsPerNanometre * perimeterOf(polygon) / 2) {
                cluster.flaws.push_back({Island, middleOf(polygon)});
            }
        }
        for (const Corner& place : cluster.places) {
            std::ranges::transform(cluster.flaws, std::back_inserter(layer.flaws), [&](const Flaw& flaw) {
                return Flaw{flaw.kind, (flaw.place + placeOf(place)) / stepsPerNanometre};
            });
        }
        if (request.isInverse) {
            requireRoomToMerge(corners += cluster.places.size() * cornersIn(cluster.region));
            std::ranges::for_each(cluster.places, [&](const Corner& place) {
                std::ranges::move(moved(cluster.region, place), std::back_inserter(all));
            });
        } else if (cluster.places.size() == 1) {
            layer.stamps.push_back({onFileGrid(moved(cluster.region, cluster.places[0])), {{0, 0}}});
        } else {
            std::ranges::for_each(cluster.places,
                                  [](Corner& place) { place = cornerAt(placeOf(place) / stepsPerNanometre); });
            layer.stamps.push_back({onFileGrid(cluster.region), std::move(cluster.places)});
        }
    }
    if (request.isInverse) {
        layer.stamps.push_back({onFileGrid(without({placed.frame}, all)), {{0, 0}}});
    }
    std::erase_if(layer.stamps, [](const Stamp& stamp) { return stamp.polygons.empty(); });
    return layer;
}

} // namespace

std::vector<ChipLayer> layOutChip(const Task& task, const ChipRequest& request) {
    // GDSII has 32 bits, and shapes reach a little past the sample.
    constexpr double farthest = 1e9;
    if ((request.sample.centre.norm() + request.sample.reach() + 10) * request.latticeConstant > farthest) {
        throw InputError("sample.radius",
                         "The sample reaches past 1 m, which is the limit of a layout. Check its size and units.a_nm.");
    }
    std::vector<ChipLayer> layers;
    const auto count = static_cast<double>(request.patterns.size());
    for (double done = 0; const Layer& pattern : request.patterns) {
        const auto same =
            std::ranges::find(request.patterns, pattern.source, &Layer::source) - request.patterns.begin();
        layers.push_back(same < std::ssize(layers)
                             ? layers[same]
                             : layOutLayer(task.part(done / count, (done + 1) / count), request, pattern));
        ++done;
    }
    return layers;
}

} // namespace quasiscope
