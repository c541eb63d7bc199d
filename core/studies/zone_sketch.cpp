#include "core/studies/zone_sketch.h"

#include "core/studies/bands/band_path.h"
#include "core/studies/modes/bloch.h"

#include <Eigen/Geometry>

namespace quasiscope {
namespace {

using Segment = ZoneSketch::Segment;

/// A zone with more names shows only those of its usual path.
constexpr std::size_t mostNames = 4;

void chooseAxes(const std::vector<Vector3>& wavevectors, ZoneSketch& sketch) {
    Eigen::Matrix3Xd columns(3, wavevectors.size());
    for (Size column = 0; column < columns.cols(); ++column) {
        columns.col(column) = wavevectors[column];
    }
    const Eigen::Matrix3Xd span = spanOf(columns);
    const Eigen::Matrix3d within = span.lazyProduct(span.transpose());
    sketch.dimension = static_cast<int>(span.cols());
    // As near x, y and z as the span allows.
    sketch.axes.setZero();
    int found = 0;
    for (const Eigen::Matrix3d& part : {within, Eigen::Matrix3d(Eigen::Matrix3d::Identity() - within)}) {
        for (int axis = 0; axis < 3 && found < 3; ++axis) {
            const Vector3 rest = part.col(axis) - sketch.axes * (sketch.axes.transpose() * part.col(axis));
            if (rest.norm() > 0.3) {
                sketch.axes.col(found++) = rest.normalized();
            }
        }
    }
}

/// The part of a line that lies on Γ's side of every Bragg plane, if it is more than a point.
std::optional<Segment> partWithinZone(const Vector3& start, const Vector3& direction,
                                      const std::vector<Vector3>& wavevectors) {
    constexpr double tolerance = 1e-7;
    double from = -HUGE_VAL;
    double to = HUGE_VAL;
    for (const Vector3& wavevector : wavevectors) {
        const double room = wavevector.norm() / 2 - start.dot(wavevector.normalized());
        const double rate = direction.dot(wavevector.normalized());
        if (std::abs(rate) > tolerance) {
            from = rate < 0 ? std::max(from, room / rate) : from;
            to = rate > 0 ? std::min(to, room / rate) : to;
        } else if (room < -tolerance) {
            return std::nullopt;
        }
    }
    return to - from > tolerance && std::isfinite(to - from)
               ? std::optional(Segment{start + from * direction, start + to * direction})
               : std::nullopt;
}

std::vector<Segment> edgesOfZone(const std::vector<Vector3>& wavevectors, const ZoneSketch& sketch) {
    std::vector<Segment> edges;
    const auto add = [&](const Vector3& start, const Vector3& direction) {
        if (const auto edge = partWithinZone(start, direction.normalized(), wavevectors)) {
            edges.push_back(*edge);
        }
    };
    if (sketch.dimension == 1) {
        add(Vector3::Zero(), sketch.axes.col(0));
    }
    for (auto one = wavevectors.begin(); one != wavevectors.end() && sketch.dimension > 1; ++one) {
        if (sketch.dimension == 2) {
            add(*one / 2, one->cross(sketch.axes.col(2)));
            continue;
        }
        for (auto other = wavevectors.begin(); other != one; ++other) {
            if (const Vector3 along = one->cross(*other); along.norm() > 1e-6 * one->norm() * other->norm()) {
                add((one->squaredNorm() * *other - other->squaredNorm() * *one).cross(along) /
                        (2 * along.squaredNorm()),
                    along);
            }
        }
    }
    return edges;
}

} // namespace

ZoneSketch sketchZone(const Model& model, bool withPath) {
    const Zone zone = zoneOf(model);
    ZoneSketch sketch{.points = zone.points, .bloch = evaluateBloch(model)};
    if (zone.points.size() > mostNames) {
        std::erase_if(sketch.points,
                      [&](const NamedPoint& point) { return std::ranges::count(zone.path, point.name) == 0; });
    }
    chooseAxes(zone.wavevectors, sketch);
    sketch.edges = edgesOfZone(zone.wavevectors, sketch);
    const std::vector<BandPoint> path = withPath ? layOutPath(model, false) : std::vector<BandPoint>();
    for (std::size_t point = 1; point < path.size(); ++point) {
        if (path[point].distance > path[point - 1].distance) {
            sketch.path.push_back({path[point - 1].bloch, path[point].bloch});
        }
    }
    const auto include = [&](const Vector3& place) {
        sketch.reach = std::max(sketch.reach, (place - sketch.partAcross(place)).norm());
    };
    include(sketch.bloch);
    for (const auto* segments : {&sketch.edges, &sketch.path}) {
        for (const Segment& segment : *segments) {
            std::ranges::for_each(segment, include);
        }
    }
    const ParentSpace& space = model.structure->space;
    if (space.sublattices.size() == 2 && !model.structure->isPeriodic()) {
        const Zone second = zoneOfLattice(space.projection.rightCols(space.sublattices[1].axes()));
        ZoneSketch own;
        chooseAxes(second.wavevectors, own);
        sketch.otherEdges = edgesOfZone(second.wavevectors, own);
    } else if (!model.structure->isPeriodic() && sketch.dimension < 3) {
        for (const Vector3& wavevector : zone.wavevectors) {
            const Vector3 along =
                sketch.reach * wavevector.cross(sketch.axes.col(2)).normalized() * (sketch.dimension == 2 ? 1 : 0.2);
            sketch.otherEdges.push_back({wavevector / 2 - along, wavevector / 2 + along});
        }
    }
    return sketch;
}

} // namespace quasiscope
