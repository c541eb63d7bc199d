#include "core/analysis/layout/figures.h"

#include "core/model/geometry/shapes.h"
#include "core/model/geometry/solid.h"
#include "core/model/lattices/moire.h"
#include "core/model/point_sets/sites_within.h"
#include "core/model/structure_keys.h"

#include <fmt/format.h>

#include <set>

namespace quasiscope {
namespace {

/// The sites or the edges whose middles lie near a sample, where they stand on the chip, in a.
std::vector<Piece> piecesNear(const Layer& pattern, const SampleExtent& sample, double margin, bool edges,
                              std::optional<std::size_t> lattice) {
    StructureSpec spec = pattern.source->spec;
    // A defect makes an approximant only for the solver's sake.
    std::erase_if(spec.shapes, [](const ShapeSpec& shape) { return shape.once; });
    const double radius =
        ((sample.centre - pattern.shift).norm() + sample.reach() + margin) * pattern.toOwn.col(0).norm() + 1e-6;
    std::vector<Piece> pieces;
    try {
        pieces = sitesWithin(spec, pattern.source->constants, radius, edges, lattice);
    } catch (const InputError& error) {
        throw InputError(error.key().empty() ? "sample.radius" : error.key(), error.what());
    }
    const Eigen::Matrix2d toChip = pattern.toOwn.inverse();
    for (Piece& piece : pieces) {
        piece.start.head<2>() = pattern.shift + toChip * piece.start.head<2>();
        piece.along.head<2>() = (toChip * piece.along.head<2>()).eval();
    }
    return pieces;
}

class FigurePlacer {
public:
    FigurePlacer(const Task& task, const ChipRequest& request, const Layer& pattern)
        : task_(task), request_(request), pattern_(pattern), spec_(pattern.source->spec),
          constants_(pattern.source->constants),
          structure_(pattern.pattern->exact ? *pattern.pattern->exact : *pattern.pattern),
          space_(parentSpaceOf(spec_, constants_)), scale_(stepsPerNanometre * request.latticeConstant),
          outline_(outlineOf(0)) {}

    PlacedFigures place() {
        if (!structure_.liesInXyPlane() || !structure_.sharp) {
            throw InputError(structureKeys::kind.name,
                             structure_.sharp ? "A layout is of a pattern in the xy plane. Use a planar lattice or a "
                                                "stack; for a solid, export an STL file."
                                              : "This ε varies smoothly, so it has no outline to draw. Use shapes with "
                                                "no soft edge, or a level_set of the formula.");
        }
        const bool isPlanar = spec_.kind == StructureSpec::Kind::Tiling ? spanOf(space_.projection).cols() == 2
                                                                        : space_.projection.row(2).isZero(0);
        if (!isPlanar || !spec_.epsilonFile.empty() || variesInSpace(spec_.epsilon)) {
            traceWhole();
        } else {
            addShapes();
        }
        placed_.frame = outlineOf(farthest_);
        return std::move(placed_);
    }

private:
    [[nodiscard]] Polygon outlineOf(double margin) const {
        const SampleExtent& sample = request_.sample;
        const Vector2 half = sample.half.array() + margin;
        const int corners =
            sample.isDisc ? cornersOfCircle(half.x(), request_.arcTolerance / request_.latticeConstant) : 4;
        Polygon outline;
        for (int corner = 0; corner < corners; ++corner) {
            const Complex way = std::polar(sample.isDisc ? 1 : std::numbers::sqrt2, twoPi * (corner + 0.5) / corners);
            outline.push_back(cornerAt(scale_ * (sample.centre + half.cwiseProduct(Vector2(way.real(), way.imag())))));
        }
        return outline;
    }

    void addRegion(const Polygons& region, bool erases) {
        placed_.copies.push_back({placed_.figures.size(), {0, 0}});
        // What erases must reach the shapes that are kept whole on the edge.
        placed_.figures.push_back({erases ? region : common(region, {outline_}), erases});
    }

    void addTraced(const Structure& structure, const TorusFunction& function, bool erases) {
        // A chord is off by its square over eight radii, and few radii are below a tenth of the period.
        const double period = 1 / (structure.braggLength() * pattern_.toOwn.col(0).norm());
        const double step =
            std::min(period / 24, std::sqrt(0.8 * period * request_.arcTolerance / request_.latticeConstant));
        placed_.facts.tracingStep = step * request_.latticeConstant;
        const auto make = [&]() -> std::function<double(const Vector2&)> {
            return [&, evaluate = function.makeEvaluator()](const Vector2& place) {
                const Vector2 own = twoPi * pattern_.toOwn * (place - pattern_.shift);
                return evaluate(structure.space.pointAt({own.x(), own.y(), 0}));
            };
        };
        SampleExtent traced = request_.sample;
        traced.half.array() += erases ? farthest_ : 0;
        addRegion(traceRegion(task_, make, traced, step, scale_), erases);
    }

    /// With no one background, what has the lower ε counts as the shapes.
    void traceWhole() {
        const Structure& whole = *pattern_.pattern;
        const double middle = (whole.range.min + whole.range.max) / 2;
        const bool hasBackground = spec_.epsilonFile.empty() && !variesInSpace(spec_.epsilon);
        placed_.facts.hasHoles = !hasBackground || permittivityOf(spec_.epsilon).real().trace() / 3 > middle;
        const double sign = placed_.facts.hasHoles ? 1 : -1;
        addTraced(whole, whole.permittivity.then([=](double value) { return sign * (middle - value); }), false);
    }

    [[nodiscard]] Eigen::Matrix3cd permittivityOf(const std::string& typed) const {
        return evaluateMaterial(structureKeys::epsilon.name, typed, constants_).permittivity();
    }

    void addShapes() {
        const Eigen::Matrix3cd background = permittivityOf(spec_.epsilon);
        std::optional<Eigen::Matrix3cd> drawn;
        for (std::size_t number = 0; number < spec_.shapes.size(); ++number) {
            task_.throwIfCancelled();
            const ShapeSpec& shape = spec_.shapes[number];
            const Eigen::Matrix3cd own = permittivityOf(shape.epsilon);
            const bool erases = own.isApprox(background, 1e-9);
            if (!erases) {
                placed_.facts.mixesMaterials = placed_.facts.mixesMaterials || !own.isApprox(drawn.value_or(own), 1e-9);
                drawn = drawn.value_or(own);
            }
            if (shape.kind == ShapeSpec::Kind::LevelSet) {
                addTraced(structure_, std::ranges::find(structure_.shapes, number, &PlacedShape::number)->depth,
                          erases);
            } else if (shape.kind == ShapeSpec::Kind::Strut) {
                addStruts(number, erases);
            } else {
                for (const std::size_t lattice : shape.lattice == ShapeSpec::On::Both
                                                     ? std::vector<std::size_t>{0, 1}
                                                     : std::vector{static_cast<std::size_t>(shape.lattice)}) {
                    addSolid(number, lattice, erases);
                }
            }
        }
        // A metal is the denser of the two.
        placed_.facts.hasHoles = drawn && drawn->norm() < background.norm();
    }

    const std::vector<Piece>& pieces(bool edges, std::size_t lattice) {
        const std::pair key(edges, lattice);
        if (!pieces_.contains(key)) {
            // A stripe whose sites all lie outside may still cross the sample.
            const double margin = spec_.hasLattices()
                                      ? 5 * dualBasis(space_.projection.middleCols(2 * static_cast<Size>(lattice), 2))
                                                .colwise()
                                                .norm()
                                                .maxCoeff()
                                      : 0;
            pieces_[key] = piecesNear(pattern_, request_.sample, margin / pattern_.toOwn.col(0).norm(), edges, lattice);
        }
        return pieces_[key];
    }

    /// A defect stands once, but for along a guide: there its supercell is one cell long.
    [[nodiscard]] std::vector<Piece> sitesOfDefect() const {
        std::vector<Piece> sites{{{pattern_.shift.x(), pattern_.shift.y(), 0}}};
        const std::vector<double>& cells = spec_.supercell;
        if (cells.size() == 2 && (cells[0] == 1) != (cells[1] == 1) && space_.axes() == 2) {
            const Vector2 period =
                pattern_.toOwn.inverse() * dualBasis(space_.projection).col(cells[0] == 1 ? 0 : 1).head<2>();
            const double reach = (request_.sample.centre - pattern_.shift).norm() + request_.sample.reach();
            for (int step = 1; (step - 5) * period.norm() < reach; ++step) {
                sites.insert(sites.end(), {{sites[0].start + step * Vector3(period.x(), period.y(), 0)},
                                           {sites[0].start - step * Vector3(period.x(), period.y(), 0)}});
            }
        }
        return sites;
    }

    std::size_t addFigure(const Loops& loops, const Eigen::Matrix2d& toChip, bool erases, std::size_t number) {
        Polygons polygons;
        for (const std::vector<Vector2>& loop : loops) {
            std::ranges::transform(loop, std::back_inserter(polygons.emplace_back()), [&](const Vector2& corner) {
                farthest_ = std::max(farthest_, 1.5 * (toChip * corner).norm());
                return cornerAt(scale_ * toChip * corner);
            });
        }
        placed_.figures.push_back({united(polygons), erases});
        if (areaOf(placed_.figures.back().polygons) < 4 * square(stepsPerNanometre)) {
            throw InputError(
                "units.a_nm",
                fmt::format(
                    "Shape {} is smaller than the grid of 1 nm can draw. Check the lattice constant, which is in nm.",
                    number + 1));
        }
        return placed_.figures.size() - 1;
    }

    void addSolid(std::size_t number, std::size_t lattice, bool erases) {
        const ShapeSpec& shape = spec_.shapes[number];
        const Constants constants = constantsOfLattice(spec_, constants_, lattice);
        Eigen::Matrix2d toChip = pattern_.toOwn.inverse();
        if (lattice > 0) {
            const Sublattice& own = space_.sublattices[lattice];
            toChip *= dualBasis(space_.projection.middleCols(own.firstAxis, 2)).topRows<2>() *
                      own.reciprocal.topRows<2>().transpose();
        }
        const Solid solid(shape, number, constants, true);
        const Vector2 centre = toChip * evaluateVector("", shape.centre, constants, Measure::Length).head<2>();
        const std::vector<Piece> ofDefect = shape.once ? sitesOfDefect() : std::vector<Piece>();
        const std::vector<Piece>& sites = shape.once ? ofDefect : pieces(false, lattice);
        if (!solid.half().head<2>().allFinite()) {
            addStripes(solid, toChip, sites, centre, erases);
            return;
        }
        const std::size_t figure =
            addFigure(solid.section(request_.arcTolerance / request_.latticeConstant / toChip.col(0).norm()), toChip,
                      erases, number);
        for (const Piece& site : sites) {
            // What erases must reach every shape that is kept.
            if (erases || request_.sample.holds(site.start.head<2>() + (shape.once ? centre : Vector2::Zero()))) {
                placed_.copies.push_back({figure, cornerAt(scale_ * (site.start.head<2>() + centre))});
            }
        }
    }

    /// A shape without ends is cut off by the sample.
    void addStripes(const Solid& solid, const Eigen::Matrix2d& toChip, const std::vector<Piece>& sites,
                    const Vector2& centre, bool erases) {
        const int finite = std::isfinite(solid.half().x()) ? 0 : 1;
        const Vector2 across = (toChip * solid.axes().col(finite).head<2>()).normalized();
        const Vector2 along = (2 * request_.sample.reach() + farthest_) * across.unitOrthogonal();
        const double half = std::min(solid.half()(finite) * toChip.col(0).norm(), 1e3 * request_.sample.reach());
        std::set<std::int64_t> offsets;
        for (const Piece& site : sites) {
            offsets.insert(std::llround(scale_ * across.dot(site.start.head<2>() + centre - request_.sample.centre)));
        }
        Polygons stripes;
        for (const std::int64_t offset : offsets) {
            const auto at = [&](double side, double end) {
                return cornerAt(scale_ * (request_.sample.centre + side * half * across + end * along) +
                                static_cast<double>(offset) * across);
            };
            stripes.push_back({at(-1, -1), at(1, -1), at(1, 1), at(-1, 1)});
        }
        addRegion(stripes, erases);
    }

    void addStruts(std::size_t number, bool erases) {
        const ShapeSpec& shape = spec_.shapes[number];
        const double radius =
            evaluateNumber(shapeKeys::radius, shape.radius, constants_) / pattern_.toOwn.col(0).norm();
        const int corners = cornersOfCircle(radius, request_.arcTolerance / request_.latticeConstant);
        std::map<std::pair<std::int64_t, std::int64_t>, std::size_t> figures;
        for (const Piece& edge : pieces(true, 0)) {
            const Vector2 half = edge.along.head<2>() / 2;
            const auto runsAlong = [&](double column) {
                return (pattern_.toOwn * edge.along.head<2>() -
                        space_.tiling->edges.col(static_cast<Size>(column) - 1).head<2>())
                    .isZero(1e-9);
            };
            if (!request_.sample.holds(edge.start.head<2>() + half) ||
                !(shape.along.empty() || std::ranges::any_of(shape.along, runsAlong))) {
                continue;
            }
            const auto [known, isNew] = figures.try_emplace({cornerAt(scale_ * half).X, cornerAt(scale_ * half).Y});
            if (isNew) {
                Loops wall(1);
                for (int corner = 0; corner < corners + 2; ++corner) {
                    const bool isFar = 2 * corner <= corners;
                    const Complex way = std::polar(radius, std::atan2(half.y(), half.x()) +
                                                               twoPi * (corner - (isFar ? 0 : 1)) / corners - pi / 2);
                    wall[0].emplace_back((isFar ? half : Vector2(-half)) + Vector2(way.real(), way.imag()));
                }
                known->second = addFigure(wall, Eigen::Matrix2d::Identity(), erases, number);
            }
            placed_.copies.push_back({known->second, cornerAt(scale_ * (edge.start.head<2>() + half))});
        }
    }

    const Task& task_;
    const ChipRequest& request_;
    const Layer& pattern_;
    const StructureSpec& spec_;
    const Constants& constants_;
    const Structure& structure_;
    ParentSpace space_;
    /// Steps of the fine grid in a.
    double scale_;
    Polygon outline_;
    /// Room for the largest shape, in a.
    double farthest_ = 0;
    std::map<std::pair<bool, std::size_t>, std::vector<Piece>> pieces_;
    PlacedFigures placed_;
};

} // namespace

PlacedFigures placeFigures(const Task& task, const ChipRequest& request, const Layer& pattern) {
    return FigurePlacer(task, request, pattern).place();
}

std::vector<Vector2> sitesInSample(const Layer& pattern, const SampleExtent& sample) {
    std::vector<Vector2> sites;
    for (const Piece& piece : piecesNear(pattern, sample, 0, false, std::nullopt)) {
        if (sample.holds(piece.start.head<2>())) {
            sites.emplace_back(piece.start.head<2>());
        }
    }
    return sites;
}

} // namespace quasiscope
