#include "core/model/geometry/shapes.h"

#include "core/model/geometry/level_set.h"
#include "core/model/geometry/repeated_solid.h"
#include "core/model/lattices/moire.h"
#include "core/model/point_sets/point_set.h"

#include <fmt/format.h>

#include <numeric>

namespace quasiscope {
namespace {

using Kind = ShapeSpec::Kind;

/// Where the copies of a shape are.
struct Region {
    TorusFunction depth;
    Outlines outlines;
    ShapeBounds bounds;
};

/// A shape on one vertex or edge.
struct OnPiece {
    std::function<double(const Piece&, const Vector3&)> depthIn;
    /// From the piece's start.
    std::function<std::vector<Outline>(const Piece&)> around;
    /// From the piece.
    double reach = 0;
    bool isSoft = false;

    [[nodiscard]] double depthAmong(const std::vector<Piece>& pieces, const Vector3& position) const {
        double depth = -HUGE_VAL;
        for (auto piece = pieces.begin(); piece != pieces.end() && (depth <= 0 || isSoft); ++piece) {
            depth = std::max(depth, depthIn(*piece, position));
        }
        return depth;
    }
};

/// `own` and `sites` are in turns of the lattice whose angles start at `firstAxis`.
Outlines outlinesOnLattice(const std::vector<Outline>& own, const std::vector<Vector3>& sites, int firstAxis) {
    return {[=](const CellCorners& corners) -> std::optional<std::vector<Outline>> {
        const auto turnsAt = [&](int corner) -> Vector2 { return Vector2(&corners[corner][firstAxis]) / twoPi; };
        CellOutlines cell({turnsAt(0), turnsAt(1), turnsAt(2)});
        if (!cell.hasArea()) {
            return std::nullopt;
        }
        for (const Vector3& site : sites) {
            for (const Outline& outline : own) {
                const Eigen::Array2d middle = cell.middle() - site.head<2>() - outline.middle();
                const Eigen::Array2d first = (middle - cell.reach() - outline.reach()).floor();
                const Eigen::Array2i counts = (middle + cell.reach() + outline.reach() - first).cast<int>() + 2;
                for (int copy = 0; copy < counts.prod(); ++copy) {
                    const Eigen::Vector2i step(copy % counts.x(), copy / counts.x());
                    cell.offer(outline.moved(site.head<2>() + first.matrix() + step.cast<double>()));
                }
            }
        }
        return std::move(cell.found);
    }};
}

Outlines outlinesOnTiling(const TilingPieces& pieces, const OnPiece& shape) {
    return {[=](const CellCorners& corners) -> std::optional<std::vector<Outline>> {
        TilingPieces own = pieces;
        const auto placeOf = [&](int corner) -> Vector2 { return own.near(corners[corner]).position.head<2>(); };
        CellOutlines cell({placeOf(0), placeOf(1), placeOf(2)});
        for (const Piece& piece :
             own.within({cell.middle().x(), cell.middle().y(), 0}, cell.reach().matrix().norm() + shape.reach)) {
            std::ranges::for_each(shape.around(piece),
                                  [&](const Outline& outline) { cell.offer(outline.moved(piece.start.head<2>())); });
        }
        return std::move(cell.found);
    }};
}

class ShapeBuilder {
public:
    /// `constants` are those of the lattice that it stands on.
    ShapeBuilder(const ShapeSpec& spec, std::size_t number, const ParentSpace& space, const Constants& constants)
        : spec_(spec), number_(number), space_(space), constants_(constants) {}

    [[nodiscard]] double evaluate(const Key& key, const std::string& typed) const {
        return evaluateNumber(key, typed, constants_, pathOf(key));
    }

    [[nodiscard]] LevelSet levelSet(const Torus& torus) const {
        const double fill = evaluate(shapeKeys::fill, spec_.fill);
        const TorusFunction height =
            space_.function(pathOf(shapeKeys::formula), space_.parse(pathOf(shapeKeys::formula), spec_.formula));
        return levelSetOf(height, fill, space_, torus, pathOf(shapeKeys::formula));
    }

    /// In a space of this span, whose edges are about `edge` long.
    [[nodiscard]] OnPiece onPiece(double softEdge, const Eigen::MatrixXd& span, double edge) const {
        if (spec_.lattice != ShapeSpec::On::First) {
            throw InputError(pathOf(shapeKeys::lattice),
                             "A tiling has no second lattice, nor has a set of points. Remove this key.");
        }
        if (!spec_.along.empty() && (!space_.tiling || space_.tiling->network != NetworkKind::Sites)) {
            throw InputError(pathOf(shapeKeys::along),
                             "Only a tiling's own edges run along the columns of P. Remove this key.");
        }
        const Size dimension = span.cols();
        OnPiece shape{.isSoft = softEdge > 0};
        auto& [depthIn, around, reach, isSoft] = shape;
        if (spec_.kind != Kind::Strut) {
            const Vector3 centre = span.lazyProduct(span.transpose().lazyProduct(this->centre()));
            const Solid solid(spec_, number_, constants_, dimension < 3);
            depthIn = [centre, solid](const Piece& vertex, const Vector3& position) {
                return solid.depthAt(position - vertex.start - centre);
            };
            around = [centre, solid](const Piece&) {
                std::vector<Outline> all = solid.outlines();
                std::ranges::for_each(all, [&](Outline& outline) { outline = outline.moved(centre.head<2>()); });
                return all;
            };
            reach = solid.reach(span) + centre.norm();
            if (std::isinf(reach)) {
                throw InputError(pathOf(isSized() ? shapeKeys::size : shapeKeys::height),
                                 "On a tiling's vertices or a set of points, shapes without ends would fill all space. "
                                 "Give a height or a "
                                 "finite size, or use struts.");
            }
        } else if (dimension > 1) {
            reach = evaluate(shapeKeys::radius, spec_.radius);
            around = [radius = shape.reach](const Piece& piece) {
                return outlinesOfStrut(piece.along.head<2>(), radius);
            };
            depthIn = [radius = shape.reach](const Piece& piece, const Vector3& position) {
                return radius - piece.offsetOf(position).norm();
            };
        } else {
            depthIn = [](const Piece& tile, const Vector3& position) {
                return tile.along.norm() / 2 + faceOverlap - (position - tile.start - tile.along / 2).norm();
            };
        }
        reach += 3 * softEdge + 1e-9;
        if (constexpr double farthest = 4; reach > farthest * edge) {
            throw InputError(pathOf(sizeKey()),
                             fmt::format("This shape reaches past the limit of {} edges. Its lengths, and any soft "
                                         "edge, are in a: make them smaller.",
                                         farthest));
        }
        return shape;
    }

    [[nodiscard]] Region onTiling(double softEdge, const Eigen::Matrix3Xd& cut) const {
        const OnPiece shape = onPiece(softEdge, spanOf(cut), 1);
        std::vector<int> axes(space_.axes());
        std::iota(axes.begin(), axes.end(), 0);
        const TilingPieces pieces(*space_.tiling, cut,
                                  spec_.kind != Kind::Strut ? std::vector<int>()
                                  : spec_.along.empty()     ? axes
                                                            : edgeAxes(),
                                  shape.reach);
        const auto make = [pieces, shape]() -> TorusFunction::Evaluator {
            return [own = pieces, shape](const TorusPoint& point) mutable {
                const TilingPieces::Nearby nearby = own.near(point);
                return shape.depthAmong(nearby.pieces, nearby.position);
            };
        };
        return {{make, axes},
                spanOf(cut).cols() == 2 && cut.row(2).isZero(0) ? outlinesOnTiling(pieces, shape) : Outlines()};
    }

    [[nodiscard]] Region onPoints(double softEdge) const {
        const PointSet& set = *space_.pointSet;
        const OnPiece shape = onPiece(softEdge, Eigen::MatrixXd::Identity(3, 2), 1 / std::sqrt(set.density()));
        const std::vector<Piece>& pieces = spec_.kind == Kind::Strut ? set.network.edges : set.network.sites;
        const auto depthAt =
            [shape, bins = std::make_shared<const PieceBins>(set, pieces, shape.reach)](const TorusPoint& point) {
                const auto [position, nearby] = bins->near(Vector2(point.data()) / twoPi);
                return shape.depthAmong(nearby, position);
            };
        std::vector<Outline> outlines;
        for (const Piece& piece : pieces) {
            for (const Outline& outline : shape.around(piece)) {
                outlines.push_back(outline.moved(piece.start.head<2>()).mapped(set.cell.inverse()));
            }
        }
        return {{[depthAt] { return depthAt; }, {0, 1}}, outlinesOnLattice(outlines, {Vector3::Zero()}, 0)};
    }

    [[nodiscard]] Region onLattice(std::size_t number, double softEdge) const {
        if (spec_.kind == Kind::Strut) {
            throw InputError(
                pathOf(shapeKeys::kind),
                "Struts run along a tiling's edges. Use the kind \"tiling\" or \"points\", or a cylinder.");
        }
        if (number >= space_.sublattices.size()) {
            throw InputError(pathOf(shapeKeys::lattice),
                             space_.sublattices.empty()
                                 ? "Spheres, cylinders and other solids sit on a lattice. Use the kind \"crystal\", "
                                   "\"moire\" or \"tiling\", or a level_set."
                                 : "A crystal has one lattice. Put the shape on lattice 1.");
        }
        const Sublattice& lattice = space_.sublattices[number];
        return repeated(lattice.reciprocal, lattice.firstAxis, softEdge, lattice.origin, lattice.sites);
    }

    /// The solid at each site of the lattice whose angles start at `firstAxis`.
    [[nodiscard]] Region repeated(const Eigen::Matrix3Xd& reciprocal, int firstAxis, double softEdge,
                                  const Vector3& origin = Vector3::Zero(),
                                  std::vector<Vector3> sites = {Vector3::Zero()}) const {
        const auto sides = static_cast<int>(reciprocal.cols());
        const Solid one(spec_, number_, constants_, sides < 3);
        const bool isEndlessCylinder = spec_.kind == Kind::Cylinder && std::isinf(one.half().z());
        const auto solid = std::make_shared<const RepeatedSolid>(
            one, reciprocal, 4 * softEdge,
            pathOf(isEndlessCylinder && one.half().x() < 1 ? shapeKeys::axis : sizeKey()));
        for (Vector3& site : sites) {
            site = (site + origin) / twoPi;
            site.head(sides) += reciprocal.transpose().lazyProduct(centre());
        }
        const auto depthAt = [solid, sites, firstAxis, sides](const TorusPoint& point) {
            Vector3 fractional = Vector3::Zero();
            std::copy_n(&point[firstAxis], sides, fractional.data());
            double depth = -HUGE_VAL;
            for (const Vector3& site : sites) {
                depth = std::max(depth, solid->depthAt(fractional / twoPi - site));
            }
            return depth;
        };
        TorusFunction depth{[depthAt] { return depthAt; }};
        for (int side = 0; side < sides; ++side) {
            if (solid->variesAlong(side)) {
                depth.axes.push_back(firstAxis + side);
            }
        }
        const auto own = solid->outlines();
        return {depth,
                own ? outlinesOnLattice(*own, sites, firstAxis) : Outlines(),
                {firstAxis, sides, sites, solid->extent()}};
    }

    [[nodiscard]] PlacedShape placed(Region region) const {
        return {.depth = std::move(region.depth),
                .outlines = std::move(region.outlines),
                .bounds = std::move(region.bounds),
                .material = evaluateMaterial(pathOf(shapeKeys::epsilon), spec_.epsilon, space_.constants),
                .number = number_};
    }

    /// From a site to the solid's middle, in the frame of its lattice.
    [[nodiscard]] Vector3 middle(bool planar) const {
        return spec_.kind == Kind::Strut ? Vector3::Zero()
                                         : Vector3(centre() + Solid(spec_, number_, constants_, planar).middle());
    }

    void placeOnLattice(std::size_t number, PlacedShape& shape) const {
        const Sublattice& lattice = space_.sublattices[number];
        shape.lattice = number;
        shape.periods = dualBasis(space_.projection.middleCols(lattice.firstAxis, lattice.axes()));
        const Eigen::VectorXd fromSite = lattice.reciprocal.transpose().lazyProduct(middle(lattice.axes() < 3));
        for (const Vector3& site : lattice.sites) {
            const Eigen::VectorXd fractional = (site + lattice.origin).head(lattice.axes()) / twoPi + fromSite;
            shape.middles.emplace_back(shape.periods.lazyProduct(fractional));
        }
    }

private:
    [[nodiscard]] std::string pathOf(const Key& key) const { return shapeKeys::pathOf(number_, key); }
    [[nodiscard]] bool isSized() const { return spec_.kind == Kind::Block || spec_.kind == Kind::Ellipsoid; }
    [[nodiscard]] const Key& sizeKey() const {
        return isSized()                    ? shapeKeys::size
               : spec_.kind == Kind::Prism  ? shapeKeys::vertices
               : spec_.kind == Kind::Layout ? shapeKeys::file
                                            : shapeKeys::radius;
    }
    [[nodiscard]] Vector3 centre() const {
        return evaluateVector(pathOf(shapeKeys::centre), spec_.centre, constants_, Measure::Length);
    }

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

    const ShapeSpec& spec_;
    std::size_t number_;
    const ParentSpace& space_;
    const Constants& constants_;
};

/// With a cell, they are on its torus, and those that stand once are among them.
std::vector<PlacedShape> layOutShapes(const StructureSpec& spec, const ParentSpace& space, const Torus& torus,
                                      const Eigen::Matrix3Xd& cut, const Torus* cell) {
    const double softEdge = softEdgeOf(spec, space.constants);
    const Constants ofSecond = constantsOfLattice(spec, space.constants, 1);
    std::vector<PlacedShape> shapes;
    for (std::size_t number = 0; number < spec.shapes.size(); ++number) {
        const ShapeSpec& shape = spec.shapes[number];
        const ShapeBuilder builder(shape, number, space, space.constants);
        const auto add = [&](const Region& region) {
            const auto onCell = [&](const auto& function) {
                return cell != nullptr ? cell->pullBack(function) : function;
            };
            shapes.push_back(builder.placed({onCell(region.depth), region.outlines.changed(onCell), region.bounds}));
        };
        const auto addOnLattice = [&](std::size_t lattice) {
            const ShapeBuilder own(shape, number, space, lattice == 0 ? space.constants : ofSecond);
            add(own.onLattice(lattice, softEdge));
            own.placeOnLattice(lattice, shapes.back());
        };
        if (shape.once && shape.lattice != ShapeSpec::On::First) {
            throw InputError(shapeKeys::pathOf(number, shapeKeys::lattice),
                             "A shape that stands once is on no lattice. Remove this key, or once.");
        }
        if (shape.once) {
            if (cell != nullptr) {
                shapes.push_back(builder.placed(builder.repeated(cell->generators, 0, softEdge)));
                shapes.back().middles = {builder.middle(cell->axes() < 3)};
            }
        } else if (shape.kind == Kind::LevelSet) {
            const LevelSet inside = builder.levelSet(torus);
            add({inside.depth, {.level = inside.depth}});
            shapes.back().fillError = inside.fillError;
            shapes.back().condition = fmt::format("({}) > {:.5g}", shape.formula, inside.level);
        } else if (space.pointSet) {
            add(builder.onPoints(softEdge));
            builder.placeOnLattice(0, shapes.back());
        } else if (space.tiling) {
            add(builder.onTiling(softEdge, cut));
            shapes.back().middles = {builder.middle(spanOf(cut).cols() < 3)};
        } else {
            addOnLattice(shape.lattice == ShapeSpec::On::Second ? 1 : 0);
            if (shape.lattice == ShapeSpec::On::Both) {
                addOnLattice(1);
            }
        }
    }
    return shapes;
}

} // namespace

double softEdgeOf(const StructureSpec& spec, const Constants& constants) {
    return spec.shapes.empty() ? 0 : evaluateNumber(structureKeys::softEdge, spec.softEdge, constants);
}

std::vector<PlacedShape> placeShapes(const StructureSpec& spec, const ParentSpace& space, const Torus& torus,
                                     const Eigen::Matrix3Xd& cut) {
    return layOutShapes(spec, space, torus, cut, nullptr);
}

std::vector<PlacedShape> placeShapesOnCell(const StructureSpec& spec, const ParentSpace& space, const Torus& torus,
                                           const Torus& cell) {
    return layOutShapes(spec, space, torus, cell.generators.lazyProduct(cell.embedding.cast<double>()), &cell);
}

} // namespace quasiscope
