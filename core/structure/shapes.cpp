#include "core/structure/shapes.h"

#include "core/structure/moire.h"

#include <fmt/format.h>

#include <numeric>
#include <set>

namespace quasiscope {
namespace {

using Kind = ShapeSpec::Kind;

/// Flat faces are moved out by this much, so that shapes which touch leave no seam on the plane that they share.
constexpr double overlap = 1e-12;

struct Region {
    /// How far inside the surface a point is, in a; negative outside.
    TorusFunction depth;
    double permittivity;
};

class ShapeBuilder {
public:
    ShapeBuilder(const ShapeSpec& spec, std::size_t number, const ParentSpace& space)
        : spec_(spec), number_(number), space_(space) {}

    [[nodiscard]] double evaluate(const Key& key, const std::string& typed) const {
        return evaluateNumber(key, typed, space_.constants, pathOf(key));
    }

    [[nodiscard]] TorusFunction levelSet(const Torus& torus) const {
        const double fill = evaluate(shapeKeys::fill, spec_.fill);
        const TorusFunction height =
            space_.function(pathOf(shapeKeys::formula), space_.parse(pathOf(shapeKeys::formula), spec_.formula));
        const auto [level, slope] = levelAndSlope(height, torus, fill);
        return height.then([level = level, slope = slope](double value) { return (value - level) / slope; });
    }

    [[nodiscard]] TorusFunction onTiling(double softEdge, const Eigen::Matrix3Xd& cut) const {
        if (spec_.lattice > 1) {
            throw InputError(pathOf(shapeKeys::lattice), "A tiling has no second lattice. Remove this key.");
        }
        const Size dimension = spanOf(cut).cols();
        if (spec_.kind == Kind::Cylinder && dimension == 3 && spec_.height.empty()) {
            throw InputError(
                pathOf(shapeKeys::height),
                "On a tiling's vertices, cylinders without ends would fill all space. Give a height, or use struts.");
        }
        std::vector<int> axes(space_.axes());
        std::iota(axes.begin(), axes.end(), 0);
        using Piece = TilingPieces::Piece;
        std::function<double(const Piece&, const Vector3&)> depthIn;
        double reach = 0;
        if (spec_.kind != Kind::Strut) {
            const Eigen::MatrixXd span = spanOf(cut);
            const Vector3 centre = span.lazyProduct(span.transpose().lazyProduct(
                evaluateVector(pathOf(shapeKeys::centre), spec_.centre, space_.constants)));
            const auto solid = body(dimension < 3);
            depthIn = [centre, depthAt = solid.first](const Piece& vertex, const Vector3& position) {
                return depthAt(position - vertex.start - centre);
            };
            reach = solid.second + centre.norm();
        } else if (dimension > 1) {
            reach = evaluate(shapeKeys::radius, spec_.radius);
            depthIn = [reach](const Piece& edge, const Vector3& position) {
                return reach - edge.offsetOf(position).norm();
            };
        } else {
            depthIn = [](const Piece& tile, const Vector3& position) {
                return tile.along.norm() / 2 + overlap - (position - tile.start - tile.along / 2).norm();
            };
        }
        reach += 3 * softEdge + 1e-9;
        if (constexpr double farthest = 4; reach > farthest) {
            throw InputError(pathOf(spec_.kind == Kind::Block ? shapeKeys::size : shapeKeys::radius),
                             fmt::format("This shape reaches past the limit of {} edges. Its lengths, and any soft "
                                         "edge, are in edges: make them smaller.",
                                         farthest));
        }
        const TilingPieces pieces(*space_.tiling, cut,
                                  spec_.kind != Kind::Strut ? std::vector<int>()
                                  : spec_.along.empty()     ? axes
                                                            : edgeAxes(),
                                  reach);
        const auto make = [pieces, depthIn, softEdge]() -> TorusFunction::Evaluator {
            return [own = pieces, depthIn, softEdge](const TorusPoint& point) mutable {
                const TilingPieces::Nearby nearby = own.near(point);
                double depth = -HUGE_VAL;
                for (auto piece = nearby.pieces.begin(); piece != nearby.pieces.end() && (depth <= 0 || softEdge > 0);
                     ++piece) {
                    depth = std::max(depth, depthIn(*piece, nearby.position));
                }
                return depth;
            };
        };
        return {make, axes};
    }

    [[nodiscard]] TorusFunction solid(double softEdge) const {
        if (spec_.kind == Kind::Strut) {
            throw InputError(pathOf(shapeKeys::kind),
                             "Struts run along a tiling's edges. Use the kind \"tiling\", or a cylinder.");
        }
        if (spec_.lattice > std::ssize(space_.sublattices)) {
            throw InputError(pathOf(shapeKeys::lattice),
                             space_.sublattices.empty() ? "Spheres, cylinders and blocks sit on a lattice. Use the "
                                                          "kind \"crystal\", \"moire\" or \"tiling\", or a level_set."
                                                        : "A crystal has one lattice. Put the shape on lattice 1.");
        }
        const Sublattice& lattice = space_.sublattices[spec_.lattice - 1];
        Eigen::Matrix3d cell = Eigen::Matrix3d::Zero();
        cell.leftCols(lattice.axes()) = dualBasis(lattice.reciprocal);
        Vector3 centre = Vector3::Zero();
        centre.head(lattice.axes()) = lattice.reciprocal.transpose().lazyProduct(
            evaluateVector(pathOf(shapeKeys::centre), spec_.centre, space_.constants));
        const auto [depthAt, reach] = body(lattice.axes() == 2);

        const std::vector<Vector3> images = imagesWithin(lattice, cell, reach + 4 * softEdge);
        const auto nearest = [=, depthAt = depthAt](const TorusPoint& point) {
            double depth = -HUGE_VAL;
            for (const Vector3& site : lattice.sites) {
                const Vector3 fractions = (lattice.anglesAt(point) - site) / twoPi - centre;
                const Vector3 offset = cell * (fractions - fractions.array().rint().matrix());
                for (const Vector3& image : images) {
                    depth = std::max(depth, depthAt(offset + image));
                    if (depth > 0 && softEdge == 0) {
                        return depth;
                    }
                }
            }
            return depth;
        };
        return {[nearest] { return nearest; }, lattice.axisList()};
    }

private:
    [[nodiscard]] std::string pathOf(const Key& key) const { return shapeKeys::pathOf(number_, key); }

    [[nodiscard]] std::vector<int> edgeAxes() const {
        std::vector<int> axes;
        for (const double column : spec_.along) {
            if (column > space_.axes()) {
                throw InputError(
                    pathOf(shapeKeys::along),
                    fmt::format("This tiling has {0} kinds of edge. Choose from 1 to {0}.", space_.axes()));
            }
            axes.push_back(static_cast<int>(column) - 1);
        }
        return axes;
    }

    /// The depth of a point given from the shape's centre, and how far from its centre or axis the shape reaches.
    [[nodiscard]] std::pair<std::function<double(const Vector3&)>, double> body(bool planar) const {
        if (spec_.kind == Kind::Block) {
            Vector3 half(evaluate(shapeKeys::size, spec_.size[0]) / 2, evaluate(shapeKeys::size, spec_.size[1]) / 2,
                         planar ? 0 : evaluate(shapeKeys::size, spec_.size[2]) / 2);
            half.array() += overlap;
            const double reach = half.norm();
            half.z() = planar ? HUGE_VAL : half.z();
            return {[half](const Vector3& offset) { return (half - offset.cwiseAbs()).minCoeff(); }, reach};
        }
        const double radius = evaluate(shapeKeys::radius, spec_.radius);
        if (spec_.kind == Kind::Sphere || planar) {
            return {[radius](const Vector3& offset) { return radius - offset.norm(); }, radius};
        }
        const Vector3 axis = evaluateVector(pathOf(shapeKeys::axis), spec_.axis, space_.constants).normalized();
        if (axis.isZero(0)) {
            throw InputError(pathOf(shapeKeys::axis),
                             "A cylinder's axis needs a direction. Give one, such as [0, 0, 1].");
        }
        const double half =
            (spec_.height.empty() ? periodAlong(axis) + 4 * radius : evaluate(shapeKeys::height, spec_.height)) / 2;
        const double end = spec_.height.empty() ? HUGE_VAL : half + overlap;
        return {[=](const Vector3& offset) {
                    return std::min(radius - (offset - offset.dot(axis) * axis).norm(),
                                    end - std::abs(offset.dot(axis)));
                },
                std::hypot(radius, half)};
    }

    /// A cylinder without ends must run along a lattice vector, or its copies would fill all space.
    [[nodiscard]] double periodAlong(const Vector3& axis) const {
        const Vector3 fractions = space_.sublattices[spec_.lattice - 1].reciprocal.transpose().lazyProduct(axis);
        for (int multiple = 1; multiple <= 3; ++multiple) {
            const double length = multiple / fractions.cwiseAbs().maxCoeff();
            if ((length * fractions.array() - (length * fractions.array()).round()).abs().maxCoeff() < 1e-9) {
                return length;
            }
        }
        throw InputError(
            pathOf(shapeKeys::axis),
            "A cylinder without ends must run along a short lattice vector. Change its axis, or give it a height.");
    }

    /// The lattice vectors that can bring a point of the central cell within `reach` of the origin, shortest first.
    [[nodiscard]] std::vector<Vector3> imagesWithin(const Sublattice& lattice, const Eigen::Matrix3d& cell,
                                                    double reach) const {
        constexpr int farthest = 4;
        std::vector<Vector3> images{Vector3::Zero()};
        for (int axis = 0; axis < lattice.axes(); ++axis) {
            const double cells = std::floor(reach * lattice.reciprocal.col(axis).norm() + 0.5);
            if (cells > farthest) {
                throw InputError(pathOf(spec_.kind == Kind::Block ? shapeKeys::size : shapeKeys::radius),
                                 fmt::format("This shape reaches past the limit of {} cells. Its lengths, and any soft "
                                             "edge, are in lattice constants: make them smaller.",
                                             farthest));
            }
            for (const Vector3& start : std::vector(images)) {
                for (int step = 1; step <= cells; ++step) {
                    images.insert(images.end(), {start + step * cell.col(axis), start - step * cell.col(axis)});
                }
            }
        }
        std::ranges::stable_sort(images, {}, [](const Vector3& image) { return image.squaredNorm(); });
        return images;
    }

    /// The level above which the share `fill` of the torus lies, and the typical slope there, per lattice constant.
    [[nodiscard]] std::pair<double, double> levelAndSlope(const TorusFunction& height, const Torus& torus,
                                                          double fill) const {
        constexpr int samples = 1 << 16;
        constexpr int nearLevel = 128;
        const auto pointAt = [&](int sample) { return torus.givenPoint(evenlySpreadPoint(sample)); };
        const TorusFunction::Evaluator heightAt = height.makeEvaluator();
        std::vector<std::pair<double, int>> values(samples);
        for (int sample = 0; sample < samples; ++sample) {
            values[sample] = {heightAt(pointAt(sample)), sample};
            if (!std::isfinite(values[sample].first)) {
                throw InputError(pathOf(shapeKeys::formula),
                                 fmt::format("The formula is not finite at {}. Look for a division by zero.",
                                             space_.describe(pointAt(sample))));
            }
        }
        std::ranges::sort(values, std::greater<>());
        const int cut = std::clamp(static_cast<int>(fill * samples), 1, samples - 1);
        double squaredSlope = 0;
        for (int place = std::max(0, cut - nearLevel); place < std::min(samples, cut + nearLevel); ++place) {
            constexpr double step = 1e-5;
            for (int axis = 0; axis < 3; ++axis) {
                TorusPoint moved = space_.pointAt(twoPi * step * Vector3::Unit(axis));
                std::ranges::transform(moved, pointAt(values[place].second), moved.begin(), std::plus<>());
                squaredSlope += square((heightAt(moved) - values[place].first) / step) / (2 * nearLevel);
            }
        }
        if (squaredSlope == 0) {
            throw InputError(pathOf(shapeKeys::formula), "The formula is flat where the surface would be, so no level "
                                                         "gives this filling fraction. Use a smooth formula.");
        }
        return {(values[cut - 1].first + values[cut].first) / 2, std::sqrt(squaredSlope)};
    }

    const ShapeSpec& spec_;
    std::size_t number_;
    const ParentSpace& space_;
};

} // namespace

double softEdgeOf(const StructureSpec& spec, const Constants& constants) {
    return evaluateNumber(structureKeys::softEdge, spec.softEdge, constants);
}

TorusFunction withShapes(const TorusFunction& background, const StructureSpec& spec, const ParentSpace& space,
                         const Torus& torus, const Eigen::Matrix3Xd& cut) {
    if (spec.shapes.empty()) {
        return background;
    }
    const double softEdge = softEdgeOf(spec, space.constants);
    std::vector<Region> regions;
    std::set<int> axes(background.axes.begin(), background.axes.end());
    for (const ShapeSpec& shape : spec.shapes) {
        const ShapeBuilder builder(shape, regions.size(), space);
        regions.push_back({shape.kind == Kind::LevelSet ? builder.levelSet(torus)
                           : space.tiling               ? builder.onTiling(softEdge, cut)
                                                        : builder.solid(softEdge),
                           builder.evaluate(shapeKeys::epsilon, shape.epsilon)});
        axes.insert(regions.back().depth.axes.begin(), regions.back().depth.axes.end());
    }
    const auto make = [background, regions, softEdge]() -> TorusFunction::Evaluator {
        std::vector<std::pair<TorusFunction::Evaluator, double>> layers;
        layers.reserve(regions.size());
        for (const Region& region : regions) {
            layers.emplace_back(region.depth.makeEvaluator(), region.permittivity);
        }
        return [beneath = background.makeEvaluator(), layers, softEdge](const TorusPoint& point) {
            double value = beneath(point);
            for (const auto& [depthAt, permittivity] : layers) {
                // Over the soft edge's width ε makes 84% of its change.
                const double depth = depthAt(point);
                value = softEdge > 0 ? std::lerp(value, permittivity, std::erfc(-2 * depth / softEdge) / 2)
                        : depth > 0  ? permittivity
                                     : value;
            }
            return value;
        };
    };
    return {make, {axes.begin(), axes.end()}};
}

} // namespace quasiscope
