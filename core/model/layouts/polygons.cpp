#include "core/model/layouts/polygons.h"

#include <algorithm>
#include <numeric>

namespace quasiscope {
namespace {

Polygons combined(ClipperLib::ClipType operation, const Polygons& subject, const Polygons& clip) {
    ClipperLib::Clipper clipper;
    clipper.AddPaths(subject, ClipperLib::ptSubject, true);
    clipper.AddPaths(clip, ClipperLib::ptClip, true);
    Polygons result;
    clipper.Execute(operation, result, ClipperLib::pftNonZero, ClipperLib::pftNonZero);
    return result;
}

/// A cut through the middle of a hole opens it. That through the middle one halves the work.
void addPieces(Polygons region, std::size_t mostCorners, int depth, Polygons& pieces) {
    constexpr int deepest = 60;
    std::erase_if(region, [](const Polygon& polygon) {
        const auto [low, high] = boxOf(polygon);
        return !ClipperLib::Orientation(polygon) && (high - low).minCoeff() < 2;
    });
    std::vector<Vector2> middles;
    for (const Polygon& polygon : region) {
        if (!ClipperLib::Orientation(polygon)) {
            middles.emplace_back((boxOf(polygon)[0] + boxOf(polygon)[1]) / 2);
        }
    }
    if (middles.empty() && region.size() != 1) {
        std::ranges::for_each(region,
                              [&](const Polygon& polygon) { addPieces({polygon}, mostCorners, depth, pieces); });
        return;
    }
    if (middles.empty() && region[0].size() <= mostCorners) {
        pieces.push_back(std::move(region[0]));
        return;
    }
    if (depth == deepest) {
        throw std::runtime_error("A polygon of the layout could not be cut into simple pieces.");
    }
    if (middles.empty()) {
        std::ranges::transform(region[0], std::back_inserter(middles), placeOf);
    }
    Vector2 low = Vector2::Constant(HUGE_VAL);
    Vector2 high = -low;
    for (const Polygon& polygon : region) {
        low = low.cwiseMin(boxOf(polygon)[0] - Vector2::Ones());
        high = high.cwiseMax(boxOf(polygon)[1] + Vector2::Ones());
    }
    const int axis = (high - low).x() >= (high - low).y() ? 0 : 1;
    const auto median = middles.begin() + std::ssize(middles) / 2;
    std::ranges::nth_element(middles, median, {}, [&](const Vector2& middle) { return middle(axis); });
    const double cut = std::clamp((*median)(axis), low(axis) + 2, high(axis) - 2);
    for (const int side : {0, 1}) {
        std::array box{low, high};
        box[1 - side](axis) = cut;
        const Polygon half{cornerAt(box[0]), cornerAt({box[1].x(), box[0].y()}), cornerAt(box[1]),
                           cornerAt({box[0].x(), box[1].y()})};
        addPieces(common(region, {half}), mostCorners, depth + 1, pieces);
    }
}

} // namespace

Polygons united(const Polygons& polygons) {
    return combined(ClipperLib::ctUnion, polygons, {});
}

Polygons without(const Polygons& whole, const Polygons& part) {
    return combined(ClipperLib::ctDifference, whole, part);
}

Polygons common(const Polygons& one, const Polygons& other) {
    return combined(ClipperLib::ctIntersection, one, other);
}

Polygons grown(const Polygons& region, double distance, double mitre) {
    if (distance == 0) {
        return region;
    }
    ClipperLib::ClipperOffset offset(mitre);
    offset.AddPaths(region, ClipperLib::jtMiter, ClipperLib::etClosedPolygon);
    Polygons result;
    offset.Execute(result, distance);
    return result;
}

Polygons moved(Polygons polygons, const Corner& shift) {
    for (Polygon& polygon : polygons) {
        for (Corner& corner : polygon) {
            corner = {corner.X + shift.X, corner.Y + shift.Y};
        }
    }
    return polygons;
}

double areaOf(const Polygons& region) {
    return std::transform_reduce(region.begin(), region.end(), 0.0, std::plus<>(),
                                 [](const Polygon& polygon) { return ClipperLib::Area(polygon); });
}

double perimeterOf(const Polygon& polygon) {
    double length = 0;
    for (std::size_t corner = 0; corner < polygon.size(); ++corner) {
        length += (placeOf(polygon[(corner + 1) % polygon.size()]) - placeOf(polygon[corner])).norm();
    }
    return length;
}

std::size_t cornersIn(const Polygons& polygons) {
    return std::transform_reduce(polygons.begin(), polygons.end(), std::size_t{0}, std::plus<>(),
                                 [](const Polygon& polygon) { return polygon.size(); });
}

std::array<Vector2, 2> boxOf(const Polygon& polygon) {
    std::array<Vector2, 2> box{Vector2::Constant(HUGE_VAL), Vector2::Constant(-HUGE_VAL)};
    for (const Corner& corner : polygon) {
        box = {box[0].cwiseMin(placeOf(corner)), box[1].cwiseMax(placeOf(corner))};
    }
    return box;
}

Polygons simplePieces(const Polygons& region, std::size_t mostCorners) {
    Polygons pieces;
    addPieces(region, mostCorners, 0, pieces);
    return pieces;
}

} // namespace quasiscope
