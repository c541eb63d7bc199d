#include "core/analysis/layout/figures.h"

#include "core/model/structure_keys.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

class FigurePlacer {
public:
    FigurePlacer(const Task& task, const ChipRequest& request, const Layer& pattern)
        : task_(task), request_(request), pattern_(pattern), spec_(pattern.source->spec),
          constants_(pattern.source->constants), structure_(uncutStructureOf(pattern)),
          scale_(stepsPerNanometre * request.latticeConstant), outline_(outlineOf(0)) {}

    PlacedFigures place() {
        if (!structure_.liesInXyPlane() || !structure_.sharp) {
            throw InputError(structureKeys::kind.name,
                             structure_.sharp ? "A layout is of a pattern in the xy plane. Use a planar lattice or a "
                                                "stack; for a solid, export an STL file."
                                              : "This ε varies smoothly, so it has no outline to draw. Use shapes with "
                                                "no soft edge, or a level_set of the formula.");
        }
        if (!hasShapesInPlane(pattern_) || !spec_.epsilonFile.empty() || variesInSpace(spec_.epsilon)) {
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
        const auto erases = [&](std::size_t number) {
            return permittivityOf(spec_.shapes[number].epsilon).isApprox(background, 1e-9);
        };
        std::optional<Eigen::Matrix3cd> drawn;
        for (const CutShape& shape : cutShapes(task_, pattern_, request_.sample, erases)) {
            task_.throwIfCancelled();
            if (!shape.erases) {
                const Eigen::Matrix3cd own = permittivityOf(spec_.shapes[shape.number].epsilon);
                placed_.facts.mixesMaterials = placed_.facts.mixesMaterials || !own.isApprox(drawn.value_or(own), 1e-9);
                drawn = drawn.value_or(own);
            }
            switch (shape.kind) {
            case CutShape::Kind::Solids:
                addSolids(shape);
                break;
            case CutShape::Kind::Struts:
                addStruts(shape);
                break;
            case CutShape::Kind::Stripes:
                addStripes(shape);
                break;
            case CutShape::Kind::LevelSet:
                addTraced(structure_, shape.level->depth, shape.erases);
            }
        }
        // A metal is the denser of the two.
        placed_.facts.hasHoles = drawn && drawn->norm() < background.norm();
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

    void addSolids(const CutShape& shape) {
        const std::size_t figure = addFigure(
            shape.solid->section(request_.arcTolerance / request_.latticeConstant / shape.toSample.col(0).norm()),
            shape.toSample, shape.erases, shape.number);
        for (const Piece& copy : shape.copies) {
            placed_.copies.push_back({figure, cornerAt(scale_ * copy.start.head<2>())});
        }
    }

    void addStripes(const CutShape& shape) {
        const Vector2 along = (2 * request_.sample.reach() + farthest_) * Vector2(-shape.across.y(), shape.across.x());
        Polygons stripes;
        for (const Piece& copy : shape.copies) {
            const auto at = [&](double side, double end) {
                return cornerAt(scale_ * (copy.start.head<2>() + side * shape.halfWidth * shape.across + end * along));
            };
            stripes.push_back({at(-1, -1), at(1, -1), at(1, 1), at(-1, 1)});
        }
        addRegion(stripes, shape.erases);
    }

    void addStruts(const CutShape& shape) {
        const double radius = shape.halfWidth;
        const int corners = cornersOfCircle(radius, request_.arcTolerance / request_.latticeConstant);
        std::map<std::pair<std::int64_t, std::int64_t>, std::size_t> figures;
        for (const Piece& edge : shape.copies) {
            const Vector2 half = edge.along.head<2>() / 2;
            const auto [known, isNew] = figures.try_emplace({cornerAt(scale_ * half).X, cornerAt(scale_ * half).Y});
            if (isNew) {
                Loops wall(1);
                for (int corner = 0; corner < corners + 2; ++corner) {
                    const bool isFar = 2 * corner <= corners;
                    const Complex way = std::polar(radius, std::atan2(half.y(), half.x()) +
                                                               twoPi * (corner - (isFar ? 0 : 1)) / corners - pi / 2);
                    wall[0].emplace_back((isFar ? half : Vector2(-half)) + Vector2(way.real(), way.imag()));
                }
                known->second = addFigure(wall, Eigen::Matrix2d::Identity(), shape.erases, shape.number);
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
    /// Steps of the fine grid in a.
    double scale_;
    Polygon outline_;
    /// Room for the largest shape, in a.
    double farthest_ = 0;
    PlacedFigures placed_;
};

} // namespace

PlacedFigures placeFigures(const Task& task, const ChipRequest& request, const Layer& pattern) {
    return FigurePlacer(task, request, pattern).place();
}

} // namespace quasiscope
