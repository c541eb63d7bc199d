#include "core/design/defect_edits.h"

#include "core/design/design_text.h"
#include "core/design/structure_edits.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr double goldenAngle = 2.39996;

bool isRoundSolid(const Model& model, std::size_t shape) {
    const auto kind = model.design.shapes[shape].choice<ShapeSpec::Kind>(shapeKeys::kind);
    return kind == ShapeSpec::Kind::Sphere || (kind == ShapeSpec::Kind::Cylinder && model.structure->dimension() == 2);
}

/// From a point inside a shape, uphill in depth to the middle of that copy.
std::optional<RoundSolid> climbToMiddle(const Structure& structure, const PlacedShape& shape, Vector3 place) {
    const auto depthAt = [&, evaluate = shape.depth.makeEvaluator()](const Vector3& position) {
        return evaluate(structure.space.pointAt(twoPi * position));
    };
    place -= structure.partAcross(place);
    double depth = depthAt(place);
    if (!(depth > 0)) {
        return std::nullopt;
    }
    // A longer step could cross into a copy that overlaps this one.
    for (double step = 0.01; step > 1e-12;) {
        const double before = depth;
        for (Size way = 0; way < 2 * structure.span.cols(); ++way) {
            const Vector3 next = place + (way % 2 == 0 ? step : -step) * structure.span.col(way / 2);
            if (const double deeper = depthAt(next); deeper > depth) {
                depth = deeper;
                place = next;
            }
        }
        step /= depth > before ? 1 : 2;
    }
    return RoundSolid{shape.number, place, depth, shape.material.permittivity()(0, 0).real() < structure.range.mean};
}

bool isOneMaterial(const std::string& permittivity) {
    return !permittivity.empty() && !variesInSpace(permittivity);
}

std::string typedLength(double length) {
    return fmt::format("{:.10g}", std::round(1e9 * length) / 1e9 + 0.0);
}

Entries standingOnce(const Entries& like, const Vector3& centre, double radius) {
    Entries shape = like;
    shape.set(shapeKeys::lattice, {});
    shape.set(shapeKeys::once, {"true"});
    shape.set(shapeKeys::radius, {typedLength(radius)});
    shape.set(shapeKeys::centre,
              Value::listOf(TypedVector{typedLength(centre.x()), typedLength(centre.y()), typedLength(centre.z())}));
    return shape;
}

/// Those whose volume it shares, in the order of their shapes.
std::vector<RoundSolid> solidsOverlapping(const Model& model, const RoundSolid& solid) {
    const Structure& structure = *model.structure;
    const int probes = structure.dimension() == 2 ? 60 : 300;
    std::vector<RoundSolid> found;
    for (int probe = 0; probe < probes; ++probe) {
        const double height = structure.dimension() == 2 ? 0 : (2 * probe + 1.0) / probes - 1;
        const Complex across = std::polar(std::sqrt(1 - square(height)), goldenAngle * probe);
        const auto other =
            roundSolidAt(model, solid.centre + 1.001 * solid.radius * Vector3(across.real(), across.imag(), height));
        const auto isSame = [&](const RoundSolid& known) { return (known.centre - other->centre).norm() < 1e-6; };
        if (other && !isSame(solid) && std::ranges::none_of(found, isSame)) {
            found.push_back(*other);
        }
    }
    std::ranges::stable_sort(found, {}, &RoundSolid::shape);
    return found;
}

/// Room for a mode to die away in: about fifty sites, or in space a hundred.
std::string withRoomForDefect(const Model& model, std::string text) {
    const Structure& structure = *model.structure;
    if (!structure.isPeriodic() || structure.exact) {
        return text;
    }
    const double sites = structure.siteDensity() / volumeOfCell(structure.torus.generators);
    const auto cells = static_cast<int>(structure.dimension() == 2 ? std::ceil(std::sqrt(48 / sites))
                                                                   : std::ceil(std::cbrt(60 / sites)));
    if (cells > 1) {
        text = withValue(text, structureKeys::supercell.name,
                         fmt::format("[{}]", fmt::join(std::vector(structure.dimension(), cells), ", ")));
        const double half = pi * cells * dualBasis(structure.torus.generators).colwise().norm().maxCoeff();
        for (const auto& [key, end] : {std::pair(&viewKeys::low, -half), std::pair(&viewKeys::high, half)}) {
            text = withValue(text, key->name, fmt::format("[{0:.4g}, {0:.4g}, {0:.4g}]", end));
        }
    }
    return text;
}

/// A quasicrystal with a defect is solved on an approximant, which has other sites far from the origin.
void requireSiteOnCell(const Model& model, const RoundSolid& solid, const Entries& defect, const std::string& name) {
    Design design = model.design;
    design.shapes.push_back(defect);
    design.structure.shapes.push_back(shapeSpecOf(defect));
    const Model changed(design);
    const auto shape = std::ranges::find(changed.structure->shapes, solid.shape, &PlacedShape::number);
    const auto same = shape != changed.structure->shapes.end() ? climbToMiddle(*changed.structure, *shape, solid.centre)
                                                               : std::nullopt;
    if (!same || (same->centre - solid.centre).norm() > 1e-6) {
        throw InputError("", fmt::format("A defect is solved on an approximant, which has no {} just here. Choose one "
                                         "nearer the origin, or set structure.approximant first.",
                                         name));
    }
}

} // namespace

bool hasRoundSolids(const Model& model) {
    for (std::size_t shape = 0; shape < model.design.shapes.size() && !model.stack; ++shape) {
        if (isRoundSolid(model, shape)) {
            return true;
        }
    }
    return false;
}

std::optional<RoundSolid> roundSolidAt(const Model& model, const Vector3& position) {
    if (!hasRoundSolids(model)) {
        return std::nullopt;
    }
    const Structure& structure =
        model.structure->shapes.empty() && model.structure->exact ? *model.structure->exact : *model.structure;
    for (auto shape = structure.shapes.rbegin(); shape != structure.shapes.rend(); ++shape) {
        if (auto solid =
                isRoundSolid(model, shape->number) ? climbToMiddle(structure, *shape, position) : std::nullopt) {
            return solid;
        }
    }
    return std::nullopt;
}

RoundSolid centralSolid(const Model& model) {
    // Outwards along a spiral that fills the plane evenly, and at a few heights.
    constexpr int places = 2000;
    for (int place = 0; place < places; ++place) {
        const Complex inPlane = std::polar(0.04 * std::sqrt(place), goldenAngle * place);
        if (const auto solid = roundSolidAt(model, {inPlane.real(), inPlane.imag(), 0.125 * (place % 5)})) {
            return *solid;
        }
    }
    throw InputError("", "There is no rod, hole or sphere near the origin. Add a shape, and mark it as once.");
}

std::string withSolidChanged(const Model& model, const RoundSolid& solid, double radius, const Vector3& shift) {
    std::vector<Entries> shapes = model.design.shapes;
    const Entries picked = shapes.at(solid.shape);
    if (picked.flag(shapeKeys::once)) {
        const Vector3 typed = model.vector(shapeKeys::centre.name, picked.vector(shapeKeys::centre), Measure::Length);
        shapes[solid.shape] = standingOnce(picked, typed + shift, radius);
        if (radius == 0) {
            shapes.erase(shapes.begin() + static_cast<Size>(solid.shape));
        }
        return withShapeList(model.design.text, shapes);
    }
    const auto copyOf = [&](const RoundSolid& own) {
        Entries copy = standingOnce(model.design.shapes[own.shape], own.centre, own.radius);
        // It keeps the radius as typed, unless a second lattice has scaled that.
        if (!model.design.has(structureKeys::ratio)) {
            copy.set(shapeKeys::radius, model.design.shapes[own.shape].value(shapeKeys::radius));
        }
        return copy;
    };
    Entries filling = copyOf(solid);
    filling.set(shapeKeys::epsilon, {model.design.structure.epsilon});
    if (!model.structure->isPeriodic() || model.structure->isApproximant()) {
        requireSiteOnCell(model, solid, filling, solid.isHole ? "hole" : "rod");
    }
    shapes.push_back(filling);
    // The filling would bite into them.
    std::ranges::transform(solidsOverlapping(model, solid), std::back_inserter(shapes), copyOf);
    if (radius > 0) {
        shapes.push_back(radius == solid.radius ? copyOf({solid.shape, solid.centre + shift, radius})
                                                : standingOnce(picked, solid.centre + shift, radius));
    }
    // N and a named k would now refer to the whole cell.
    return withAssignments(withRoomForDefect(model, withShapeList(model.design.text, shapes)),
                           {"study=modes", "modes.select=gap",
                            "modes.k=", "basis.N=", "basis.M=", "view.mode=", "view.epsilon_only=", "view.camera="});
}

std::string withDefectsFollowing(const Design& before, const Design& after) {
    std::string text = after.text;
    for (std::size_t number = 0; number < after.shapes.size() && before.shapes.size() == after.shapes.size();
         ++number) {
        const Entries& defect = after.shapes[number];
        if (!defect.flag(shapeKeys::once) || defect != before.shapes[number]) {
            continue;
        }
        const auto follow = [&](const Key& key, const Value& old, const Value& fresh) {
            if (defect.value(key) == old && old != fresh && !old.empty() && !fresh.empty()) {
                text = withValue(text, shapeKeys::pathOf(number, key), tomlOf(key, fresh));
            }
        };
        if (isOneMaterial(after.structure.epsilon)) {
            follow(shapeKeys::epsilon, {before.structure.epsilon}, {after.structure.epsilon});
        }
        for (std::size_t other = 0; other < after.shapes.size(); ++other) {
            for (const Key* key : {&shapeKeys::radius, &shapeKeys::epsilon}) {
                if (!after.shapes[other].flag(shapeKeys::once)) {
                    follow(*key, before.shapes[other].value(*key), after.shapes[other].value(*key));
                }
            }
        }
    }
    return text;
}

} // namespace quasiscope
