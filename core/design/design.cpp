#include "core/design/design.h"

#include "core/engines/layers/prepared_stack.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/geometry/solid.h"
#include "core/model/lattices/moire.h"
#include "core/model/layer_keys.h"
#include "core/model/materials/plain_permittivity.h"
#include "core/model/point_sets/point_set.h"
#include "core/model/samples/sample_keys.h"
#include <fmt/format.h>
#include <set>

namespace quasiscope {
namespace {

/// The middle of the first of these that the design gives, or else 1550 nm if its materials are known there.
double nominalFrequency(const Model& model) {
    for (const std::string_view name :
         {"modes.frequency", "find_k.frequency", "optimise.frequency", "transmission.frequencies", "dos.frequencies",
          "ldos.frequencies", "scattering.frequencies", "resonances.from"}) {
        const auto entry =
            std::ranges::find(model.design.all(), name, [](const auto& each) { return each.first->name; });
        if (entry != model.design.all().end()) {
            const auto& [key, value] = *entry;
            const auto [low, high] =
                std::ranges::minmax(value.items.empty() ? std::vector{model.number(*key)} : model.numbers(*key));
            // A stack only draws with it, and a round frequency may be where an ε is 0.
            return (low + high) / 2 * (model.design.isStack() ? 1 + 1e-5 / pi : 1);
        }
    }
    const auto [low, high] = model.materials.commonRange();
    const double usual =
        model.constants.latticeConstant > 0 ? model.constants.latticeConstant / 1550 : 1 / std::numbers::e;
    return usual >= low && usual <= high ? usual : std::sqrt(low * high);
}

} // namespace

Constants constantsOf(const Design& design) {
    const Key& key = designKeys::latticeConstant;
    if (!design.has(key)) {
        return evaluateParameters(design.parameters);
    }
    // With a of 1 nm, a length in a is one in nm.
    const Constants inNanometres = evaluateParameters(parametersUsedBy(design.typed(key), design.parameters), 1);
    return evaluateParameters(design.parameters, evaluateNumber(key, design.typed(key), inNanometres));
}

bool Design::hasSample() const {
    return !isStack() &&
           (std::ranges::count(tables, "sample") > 0 || hasAny(sampleKeys::all()) || isFiniteSet(structure));
}

std::string Design::inputs(const Keys& others) const {
    std::string joined = fingerprint(structureKeys::all() + Keys{&designKeys::materialsAt} + others) +
                         structure.fileStamp + physicalScale;
    for (const MaterialSpec& material : materials) {
        joined += material.name + material.entries.fingerprint(materialKeys::all());
    }
    for (const Entries& shape : shapes) {
        joined += shape.fingerprint(shapeKeys::all());
    }
    for (const LayerSpec& layer : structure.layers) {
        joined += std::string(layer.depth, '>') +
                  layer.entries.fingerprint(layerKeys::all() + layerKeys::borrowed() + groupKeys::all());
        for (const Entries& shape : layer.shapes) {
            joined += shape.fingerprint(shapeKeys::all());
        }
    }
    // In any order and any letter case.
    std::set<std::string> lines;
    for (const Parameter& parameter : parameters) {
        lines.insert(fmt::format("{}={}\n", lowerCase(parameter.name), parameter.value));
    }
    return joined + fmt::to_string(fmt::join(lines, ""));
}

Model::Model(Design typed, const Model* similar)
    : design(std::move(typed)), constants(constantsOf(design)),
      materials(design.materials, constants, permittivitiesOf(design.structure)) {
    if (design.has(designKeys::latticeConstant)) {
        units = {constants.latticeConstant, design.choice<Units::Shown>(designKeys::show)};
    }
    if (!materials.dispersive().empty()) {
        const bool held = design.has(designKeys::materialsAt);
        const double frequency = held ? number(designKeys::materialsAt) : nominalFrequency(*this);
        for (const Dispersion* material : materials.dispersive()) {
            if (held && !material->covers(frequency)) {
                throw InputError(designKeys::materialsAt.name, material->rangeInWords(constants.latticeConstant) +
                                                                   ". Choose a wavelength within that.");
            }
        }
        materials.takeAt(frequency, held);
    }
    // N counts the points on every column of P, and a source may use any of them.
    const bool needsAllColumns = std::ranges::count(design.tables, "source") > 0;
    const auto setting = [&](std::string_view name) {
        const auto entry = std::ranges::find(design.all(), name, [](const auto& each) { return each.first->name; });
        return entry != design.all().end() ? entry->second.spelt() : "";
    };
    design.structure.mayDropIdleColumns = !needsAllColumns && setting("basis.N").empty();
    design.structure.mayDropZ =
        !needsAllColumns && setting("basis.scheme") != "collocation" && setting("modes.polarisation").starts_with('T');
    const bool same = similar != nullptr && similar->constants == constants &&
                      similar->design.structure == design.structure && similar->design.materials == design.materials &&
                      similar->materials.frequency() == materials.frequency() &&
                      similar->design.has(designKeys::materialsAt) == design.has(designKeys::materialsAt);
    if (same) {
        stack = similar->stack;
        structure = similar->structure;
        lossTangent = similar->lossTangent;
        endlessObstacle = similar->endlessObstacle;
    } else if (design.isStack()) {
        stack = buildStack(design.structure, constants, materials);
        structure = std::make_shared<Structure>(pictureOf(stack, constants));
    } else {
        const LosslessSpec plain = withoutLoss(design.structure, constants, materials, 0);
        lossTangent = plain.lossTangent;
        endlessObstacle = plain.obstacle;
        structure = std::make_shared<Structure>(buildStructure(plain.spec, constants));
    }
    if (endlessObstacle && !design.hasSample() && !design.showsSample) {
        throw InputError(*endlessObstacle);
    }
    units.dimension = structure->dimension();
}

Model Model::withMaterials(NamedMaterials others, double lossAsReal) const {
    Model other = *this;
    other.materials = std::move(others);
    other.structure = std::make_shared<Structure>(
        buildStructure(withoutLoss(design.structure, constants, other.materials, lossAsReal).spec, constants));
    return other;
}

StructureSpec Model::plainSpec() const {
    return withoutLoss(design.structure, constants, materials, 0).spec;
}

Layer Model::pattern() const {
    return {.pattern = structure,
            .source = std::make_shared<const PatternSource>(PatternSource{plainSpec(), constants})};
}

SampleExtent Model::sampleExtent() const {
    SampleExtent extent{vector(sampleKeys::centre).head<2>(), Vector2::Constant(number(sampleKeys::radius))};
    if (design.has(sampleKeys::size)) {
        extent.half = Vector2(numbers(sampleKeys::size).data()) / 2;
        extent.isDisc = false;
    } else if (!design.has(sampleKeys::radius) && isFiniteSet(design.structure)) {
        const std::vector<Vector2>& points = (structure->exact ? structure->exact : structure)->space.pointSet->given;
        // Points that do not lie about the origin, as measured ones may not, have a centre of their own.
        Eigen::AlignedBox2d box;
        std::ranges::for_each(points, [&](const Vector2& point) { box.extend(point); });
        if (!design.has(sampleKeys::centre) && box.center().norm() > 0.1 * box.diagonal().norm()) {
            extent.centre = box.center();
        }
        double overhang = 1e-3;
        for (std::size_t number = 0; const ShapeSpec& shape : design.structure.shapes) {
            if (shape.kind != ShapeSpec::Kind::Strut && shape.kind != ShapeSpec::Kind::LevelSet) {
                const double reach = Solid(shape, number, constants, true).reach(Eigen::MatrixXd::Identity(3, 2)) +
                                     vector("", shape.centre, Measure::Length).head<2>().norm();
                overhang = std::max(overhang, std::isfinite(reach) ? reach : 0);
            }
            ++number;
        }
        const auto distanceOf = [&](const Vector2& point) { return (point - extent.centre).norm(); };
        extent.half.setConstant(distanceOf(std::ranges::max(points, {}, distanceOf)) + overhang);
    }
    return extent;
}

std::array<double, 2> Model::ends(const Key& from, const Key& to) const {
    const std::array given{number(from), number(to)};
    const bool areWavelengths =
        isPhysicalLength(design.typed(from), constants) && isPhysicalLength(design.typed(to), constants);
    return areWavelengths && given[0] > given[1] ? std::array{given[1], given[0]} : given;
}

double Model::number(const Key& key) const {
    return evaluateNumber(key, design.typed(key), constants);
}

std::vector<double> Model::numbers(const Key& key, const Value& typed) const {
    std::vector<double> listed(typed.items.size());
    std::ranges::transform(typed.items, listed.begin(),
                           [&](const Value& item) { return evaluateNumber(key, item.text, constants); });
    if (!typed.isRange()) {
        return listed;
    }
    const int points = std::stoi(typed.text);
    const bool areWavelengths =
        measureOf(key) == Measure::Frequency &&
        std::ranges::all_of(typed.items, [&](const Value& end) { return isPhysicalLength(end.text, constants); });
    std::vector<double> range(points);
    for (int point = 0; point < points; ++point) {
        const double way = point / std::max(1.0, points - 1.0);
        const double value =
            areWavelengths ? 1 / std::lerp(1 / listed[0], 1 / listed[1], way) : std::lerp(listed[0], listed[1], way);
        // Through 15 digits, so that a range of round numbers holds round numbers.
        range[point] =
            point == 0 || point + 1 == points ? value : evaluateConstant(key.name, fmt::format("{:.15g}", value), {});
    }
    return range;
}

Vector3 Model::vector(const std::string& path, const TypedVector& typed, Measure measure) const {
    constexpr double largest = 1e9;
    Vector3 value = evaluateVector(path, typed, constants, measure);
    if (value.cwiseAbs().maxCoeff() > largest) {
        throw InputError(path, fmt::format("An entry is past the limit of {:g}, where phases lose their digits. Use a "
                                           "smaller one.",
                                           largest));
    }
    return value;
}

std::vector<Vector3> Model::probes() const {
    std::vector<Vector3> positions;
    for (const Value& probe : design.value(designKeys::probes).items) {
        positions.push_back(vector(fmt::format("{}[{}]", designKeys::probes.name, positions.size()), probe.vector(),
                                   Measure::PaperLength));
    }
    return positions;
}

ViewGrid Model::viewGrid(const ViewSettings& view) const {
    ViewGrid grid{vector(viewKeys::low.name, view.low, Measure::PaperLength),
                  vector(viewKeys::high.name, view.high, Measure::PaperLength),
                  {}};
    int points = view.points;
    if (design.showsSample && !design.hasAny({&viewKeys::low, &viewKeys::high})) {
        const SampleExtent extent = sampleExtent();
        const Vector2 half = extent.half.array() +
                             std::max(0.2 * extent.reach(), std::min(1 / structure->braggLength(), extent.reach()));
        grid.low << twoPi * (extent.centre - half), 0;
        grid.high << twoPi * (extent.centre + half), 0;
        points = design.has(viewKeys::points)
                     ? points
                     : std::clamp(static_cast<int>(16 * half.maxCoeff() * structure->braggLength()), 128, 256);
    }
    if (design.showsWholeCell && !design.hasAny({&viewKeys::low, &viewKeys::high, &viewKeys::layout})) {
        constexpr double longestSmallCell = 4;
        const std::optional<PlaneLattice> common = commonLatticeOf(*stack);
        if (const double area = common && common->rank() == 2 ? common->cellArea() : 0;
            area > square(longestSmallCell)) {
            // Through the middle of the first patterned layer.
            double height = stack->thickness() / 2 - stack->firstPatterned()->thickness / 2;
            for (const Layer& layer : std::span(stack->layers.data(), stack->firstPatterned())) {
                height -= layer.thickness;
            }
            const double half = 0.7 * std::sqrt(area);
            grid.low = twoPi * Vector3(-half, -half, height);
            grid.high = twoPi * Vector3(half, half, height);
            points = design.has(viewKeys::points) ? points : std::clamp(static_cast<int>(8 * half), 96, 192);
        }
    }
    const Vector3 sides = grid.high - grid.low;
    if (sides.minCoeff() < 0 || sides.maxCoeff() < 1e-6) {
        throw InputError(viewKeys::high.name, "The view box is empty or inside out. Make each entry of view.high at "
                                              "least that of view.low, and one of them greater.");
    }
    for (int axis = 0; axis < 3; ++axis) {
        const double steps = std::ceil((points - 1) * sides(axis) / sides.maxCoeff() - 1e-9);
        grid.points[axis] = sides(axis) > 0 ? std::max<Size>(2, static_cast<Size>(steps) + 1) : 1;
    }
    constexpr Size mostPoints = Size{320} * 320 * 320;
    if (grid.size() > mostPoints) {
        throw InputError(viewKeys::points.name,
                         fmt::format("The view grid would have {} points, and the limit is {}. Use 320 "
                                     "points or fewer, or a flatter box.",
                                     grid.size(), mostPoints));
    }
    return grid;
}

} // namespace quasiscope
