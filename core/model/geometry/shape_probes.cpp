#include "core/model/geometry/shape_probes.h"

#include "core/model/geometry/shape_index.h"

#include <map>

namespace quasiscope {
namespace {

/// Looks for a point of one region that no later one covers.
class ExposureSearch {
public:
    ExposureSearch(const Structure& structure, const std::vector<TorusFunction::Evaluator>& depths,
                   const ShapeIndex::Finder& near, std::size_t region)
        : structure_(structure), depths_(depths), near_(near), region_(region) {}

    bool isHidden() {
        const PlacedShape& own = structure_.shapes[region_];
        // What covers one copy need not cover another, in a moiré or around a defect.
        for (int copy = 0; copy < (own.periods.cols() > 0 ? copies : 1); ++copy) {
            const Eigen::VectorXd steps =
                (Vector3(evenlySpreadPoint(copy).data()).head(own.periods.cols()) * copy).array().round();
            for (const Vector3& middle : own.middles) {
                if (isExposedAround(middle + own.periods.lazyProduct(steps), copy == 0 ? 20 * rays : rays)) {
                    return false;
                }
            }
        }
        for (int sample = 0; sample < scatteredSamples; ++sample) {
            if (isExposedAround(5 / structure_.braggLength() * Vector3(evenlySpreadPoint(sample).data()), 1)) {
                return false;
            }
        }
        return wasMet_;
    }

private:
    static constexpr int copies = 30;
    static constexpr int rays = 20;
    static constexpr int scatteredSamples = 2000;

    [[nodiscard]] bool holds(std::size_t region, const Vector3& position) const {
        return depths_[region](structure_.space.pointAt(twoPi * position)) > 0;
    }

    [[nodiscard]] bool isExposed(const Vector3& position) const {
        return std::ranges::none_of(near_(structure_.space.pointAt(twoPi * position)),
                                    [&](std::size_t other) { return other > region_ && holds(other, position); });
    }

    /// A rim that shows can be too thin for chance to find, so the surface itself is tried.
    bool isExposedAround(const Vector3& start, int count) {
        if (!holds(region_, start)) {
            return false;
        }
        wasMet_ = true;
        bool exposed = isExposed(start);
        for (int ray = 0; ray < count && !exposed; ++ray) {
            const auto sides = crossSurface([&](const Vector3& position) { return holds(region_, position); }, start,
                                            scatteredDirection(structure_, raysCast_++));
            exposed = sides && isExposed(sides->front());
        }
        return exposed;
    }

    const Structure& structure_;
    const std::vector<TorusFunction::Evaluator>& depths_;
    const ShapeIndex::Finder& near_;
    std::size_t region_;
    int raysCast_ = 0;
    bool wasMet_ = false;
};

} // namespace

std::optional<std::array<Vector3, 2>> crossSurface(const std::function<bool(const Vector3&)>& isInside,
                                                   const Vector3& start, const Vector3& direction) {
    constexpr double margin = 1e-6;
    constexpr double farthest = 8;
    double inside = 0;
    double outside = 0.0137;
    while (isInside(start + outside * direction)) {
        inside = std::exchange(outside, 1.7 * outside);
        if (outside > farthest) {
            return std::nullopt;
        }
    }
    while (outside - inside > margin / 4) {
        const double middle = (inside + outside) / 2;
        (isInside(start + middle * direction) ? inside : outside) = middle;
    }
    return std::array<Vector3, 2>{start + (inside - margin) * direction, start + (outside + margin) * direction};
}

Vector3 scatteredDirection(const Structure& structure, int number) {
    const Vector3 inBox = Vector3(evenlySpreadPoint(number).data()).array() - pi;
    return structure.span.lazyProduct(inBox.head(structure.dimension())).normalized();
}

std::vector<std::size_t> findHiddenShapes(const Structure& structure) {
    if (structure.shapes.empty() && structure.exact) {
        return findHiddenShapes(*structure.exact);
    }
    // Through a soft edge even a covered shape shows a little.
    if (structure.shapes.size() < 2 || !structure.sharp) {
        return {};
    }
    std::vector<TorusFunction::Evaluator> depths;
    depths.reserve(structure.shapes.size());
    for (const PlacedShape& region : structure.shapes) {
        depths.push_back(region.depth.makeEvaluator());
    }
    const ShapeIndex index(structure.shapes);
    const ShapeIndex::Finder near = index.makeFinder();
    // A shape on both lattices is two regions.
    std::map<std::size_t, bool> isHidden;
    for (std::size_t region = 0; region < depths.size(); ++region) {
        bool& own = isHidden.try_emplace(structure.shapes[region].number, true).first->second;
        own = own && region + 1 < depths.size() && ExposureSearch(structure, depths, near, region).isHidden();
    }
    std::vector<std::size_t> shapes;
    for (const auto& [shape, hidden] : isHidden) {
        if (hidden) {
            shapes.push_back(shape);
        }
    }
    return shapes;
}

} // namespace quasiscope
