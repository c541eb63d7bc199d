#include "core/studies/modes/bloch.h"

#include "core/analysis/diffraction.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/lattices/guide.h"
#include "core/model/lattices/moire.h"
#include "core/numerics/errors.h"
#include "core/studies/basis_keys.h"
#include "core/studies/modes/modes_keys.h"

#include "core/engines/layers/prepared_stack.h"
#include <Eigen/LU>
#include <fmt/format.h>

namespace quasiscope {
namespace {

bool namesCentre(const std::string& typed) {
    const std::string name = lowerCase(trimmed(typed));
    return name == "g" || name == "gamma" || name == "γ" || name == "Γ";
}

bool isNamed(const Design& design) {
    return !design.typed(modesKeys::bloch).empty();
}

bool isReciprocal(const Design& design) {
    return design.option(modesKeys::basis) == 1;
}

/// Independent columns, then unit vectors across them.
Eigen::Matrix3d completed(const Eigen::Matrix3Xd& columns) {
    Eigen::Matrix3Xd all = columns;
    for (int axis = 0; axis < 3 && all.cols() < 3; ++axis) {
        const Eigen::MatrixXd span = spanOf(all);
        const Vector3 rest = Vector3::Unit(axis) - span.lazyProduct(span.row(axis).transpose());
        all = rest.norm() > 0.5 ? withColumn(all, rest.normalized()) : all;
    }
    return all;
}

Eigen::Matrix3d basisOf(const Model& model) {
    if (!isReciprocal(model.design)) {
        return Eigen::Matrix3d::Identity();
    }
    const ParentSpace& space = model.stack ? ParentSpace{model.stack->reciprocal} : model.structure->space;
    const Size sides = space.sublattices.empty() ? space.axes() : space.sublattices[0].axes();
    if (spanOf(space.projection.leftCols(sides)).cols() < sides) {
        throw InputError(modesKeys::basis.name,
                         "This structure has no lattice, and so no reciprocal basis. Use \"cartesian\".");
    }
    return completed(space.projection.leftCols(sides));
}

} // namespace

bool selectsGap(const Design& design) {
    return design.typed(modesKeys::select) == modesKeys::selections.back().name;
}

Select evaluateSelect(const Model& model) {
    const Design& design = model.design;
    if (design.has(modesKeys::select)) {
        return selectsGap(design) ? Select::Nearest : design.choice<Select>(modesKeys::select);
    }
    const Structure& structure = *model.structure;
    const bool atCentre =
        isNamed(design) ? namesCentre(design.typed(modesKeys::bloch)) : model.vector(modesKeys::bloch).isZero(0);
    // A moiré is periodic at a few angles only, and its picture should not change kind when a slider meets one.
    const bool byWeight =
        (design.structure.kind == StructureSpec::Kind::Moire || structure.hasIdleColumns) && !atCentre;
    return (structure.isPeriodic() && !byWeight) || design.has(basisKeys::points) ? Select::Lowest : Select::Strongest;
}

Zone miniZoneOf(const Stack& stack) {
    const std::optional<PlaneLattice> common = commonLatticeOf(stack);
    if (!common || common->rank() == 0 || common->matches(PlaneLattice(stack.firstPatterned()->generators()))) {
        return {};
    }
    Eigen::Matrix3Xd reciprocal = Eigen::Matrix3Xd::Zero(3, common->rank());
    reciprocal.topRows<2>() = common->generators();
    Zone zone = zoneOfLattice(reciprocal);
    const auto rename = [](std::string& name) { name += name == "Γ" || name == pathBreak ? "" : "m"; };
    std::ranges::for_each(zone.points, rename, &NamedPoint::name);
    std::ranges::for_each(zone.path, rename);
    return zone;
}

Zone zoneOf(const Model& model, bool namesOnly) {
    const Structure& structure = *model.structure;
    if (model.stack) {
        const Eigen::Matrix3Xd reciprocal = model.stack->reciprocal;
        Zone zone = spanOf(reciprocal).cols() == reciprocal.cols() ? zoneOfLattice(reciprocal) : zoneOfStar(reciprocal);
        std::ranges::copy_if(miniZoneOf(*model.stack).points, std::back_inserter(zone.points),
                             [](const NamedPoint& point) { return !point.bloch.isZero(0); });
        return zone;
    }
    const bool moire = model.design.structure.kind == StructureSpec::Kind::Moire;
    if (structure.isPeriodic() && !((moire || structure.exact) && evaluateSelect(model) == Select::Strongest)) {
        Zone whole = zoneOfLattice(structure.torus.generators);
        const std::optional<Guide> guide = findGuide(structure);
        if (!guide || guide->reciprocal.cols() == 0) {
            return whole;
        }
        Zone own = zoneOfLattice(guide->reciprocal);
        std::ranges::copy_if(whole.points, std::back_inserter(own.points), [&](const NamedPoint& point) {
            return std::ranges::count(own.points, point.name, &NamedPoint::name) == 0;
        });
        return own;
    }
    const Structure& exact = structure.exact ? *structure.exact : structure;
    if (exact.space.tiling && !namesOnly) {
        return zoneOfStar(braggStarOf(exact));
    }
    return exact.space.sublattices.empty() ? zoneOfStar(exact.space.projection)
                                           : zoneOfLattice(exact.space.sublattices[0].reciprocal);
}

NamedPoint lookUpPoint(const Zone& zone, const std::string& key, const std::string& typed) {
    std::vector<std::string> names;
    for (const NamedPoint& point : zone.points) {
        if (lowerCase(point.name) == (namesCentre(typed) ? "Γ" : lowerCase(trimmed(typed)))) {
            return point;
        }
        names.push_back(point.name);
    }
    if (typed.ends_with('m') && std::ranges::count(names, typed.substr(0, typed.size() - 1)) > 0) {
        throw InputError(
            key,
            fmt::format(
                "'{}' is a point of the small zone that two layers have if their twist is exactly periodic, "
                "and this structure has none. Type the twist in full, as in \"acos(1 - 0.5/37)*180/pi\". Solving at Γ "
                "offers the nearest one.",
                typed));
    }
    throw InputError(
        key, fmt::format("This lattice has no point named '{}'. Choose from {} (G stands for Γ), or give [kx, ky, kz].",
                         typed, fmt::join(names, ", ")));
}

Vector3 evaluateWavevector(const Model& model, const std::string& path, const TypedVector& typed) {
    const Vector3 wavevector = basisOf(model) * model.vector(path, typed);
    // Entries that cancel must do so exactly, for a mirror plane to hold k.
    return isReciprocal(model.design)
               ? (wavevector.array().abs() < 1e-14 * wavevector.norm()).select(0.0, wavevector).eval()
               : wavevector;
}

Vector3 evaluateBloch(const Model& model) {
    const Key& key = modesKeys::bloch;
    return isNamed(model.design) ? lookUpPoint(zoneOf(model), key.name, model.design.typed(key)).bloch
                                 : evaluateWavevector(model, key.name, model.design.vector(key));
}

std::string assignmentOfBloch(const Model& model, const Vector3& bloch) {
    Vector3 typed = basisOf(model).inverse() * bloch;
    typed = (typed.array().abs() > 1e-14 * typed.norm()).select(typed, 0);
    return fmt::format("{}=[{:.15g}]", modesKeys::bloch.name, fmt::join(typed.begin(), typed.end(), ", "));
}

Design withOnlyBlochAcross(Design design) {
    try {
        const Constants constants = constantsOf(design);
        const Eigen::MatrixXd span = spanOf(parentSpaceOf(design.structure, constants).projection);
        Vector3 bloch = isNamed(design)
                            ? Vector3::Zero()
                            : evaluateVector(modesKeys::bloch.name, design.vector(modesKeys::bloch), constants);
        if (isReciprocal(design)) {
            bloch = completed(span) * bloch;
        }
        // Rounded, so that the rounding of a picked k does not count as a change.
        const Vector3 across =
            ((bloch - span.lazyProduct(span.transpose().lazyProduct(bloch))) * 1e9).array().round() / 1e9 + 0.0;
        design.set(modesKeys::bloch, Value::listOf(TypedVector{fmt::to_string(across.x()), fmt::to_string(across.y()),
                                                               fmt::to_string(across.z())}));
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): a design that is not valid has no part to single out.
    }
    return design;
}

} // namespace quasiscope
