#pragma once

#include "core/model/geometry/solid.h"
#include "core/model/point_sets/network.h"
#include "core/model/stack.h"

// Which copies of a planar structure's shapes belong to a finite piece of it. The layout and the solver both read this.
namespace quasiscope {

/// A disc or a rectangle, in a.
struct SampleExtent {
    Vector2 centre = Vector2::Zero();
    /// Half the sides of a rectangle; for a disc, its radius twice.
    Vector2 half = Vector2::Zero();
    bool isDisc = true;

    [[nodiscard]] double reach() const { return isDisc ? half.x() : half.norm(); }
    [[nodiscard]] double area() const { return (isDisc ? pi : 4) * half.prod(); }
    [[nodiscard]] bool holds(const Vector2& place) const {
        constexpr double rounding = 1 + 1e-9;
        return isDisc ? (place - centre).norm() <= rounding * half.x()
                      : ((place - centre).cwiseAbs().array() <= rounding * half.array()).all();
    }
};

/// One of the design's shapes, on one lattice. Lengths are in a, on the sample.
struct CutShape {
    /// The last two have no ends, and are cut off by the sample's edge.
    enum class Kind { Solids, Struts, Stripes, LevelSet };

    Kind kind{};
    /// Its place among the design's shapes.
    std::size_t number = 0;
    /// It has the background's ε, so it takes away from those before it, even past the edge.
    bool erases = false;
    /// Each solid's centre, each strut's axis, or a point in the middle of each stripe.
    std::vector<Piece> copies;

    std::shared_ptr<const Solid> solid;
    /// From the solid's frame.
    Eigen::Matrix2d toSample = Eigen::Matrix2d::Identity();
    /// Of a strut or a stripe.
    double halfWidth = 0;
    /// The normal of the stripes.
    Vector2 across = Vector2::Zero();
    /// Of a level set, on the torus of uncutStructureOf().
    const PlacedShape* level = nullptr;
};

/// Without any supercell or approximant.
inline const Structure& uncutStructureOf(const Layer& pattern) {
    return pattern.pattern->exact ? *pattern.pattern->exact : *pattern.pattern;
}

/// Whether its shapes stand on sites in the plane, which those of a chain of layers do not.
bool hasShapesInPlane(const Layer& pattern);

/// Of such a pattern, each over those before it. `erases` is asked of each shape's number. Throws InputError.
std::vector<CutShape> cutShapes(const Task& task, const Layer& pattern, const SampleExtent& sample,
                                const std::function<bool(std::size_t)>& erases);

/// In a. Throws InputError.
std::vector<Vector2> sitesInSample(const Layer& pattern, const SampleExtent& sample);

} // namespace quasiscope
