#include "core/design/design.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/lattices/moire.h"

#include "core/model/layer_keys.h"
#include <fmt/format.h>
#include <set>

namespace quasiscope {

std::string Design::inputs(const Keys& others) const {
    std::string joined = fingerprint(structureKeys::all() + others) + structure.fileStamp;
    for (const Entries& shape : shapes) {
        joined += shape.fingerprint(shapeKeys::all());
    }
    for (const LayerSpec& layer : structure.layers) {
        joined += layer.entries.fingerprint(layerKeys::all() + layerKeys::borrowed());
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
    : design(std::move(typed)), constants(evaluateParameters(design.parameters)) {
    // N counts the points on every column of P, and a source may use any of them.
    const bool needsAllColumns = std::ranges::count(design.tables, "source") > 0;
    const auto setting = [&](std::string_view name) {
        const auto entry = std::ranges::find(design.all(), name, [](const auto& each) { return each.first->name; });
        return entry != design.all().end() ? entry->second.spelt() : "";
    };
    design.structure.mayDropIdleColumns = !needsAllColumns && setting("basis.N").empty();
    design.structure.mayDropZ =
        !needsAllColumns && setting("basis.scheme") != "collocation" && setting("modes.polarisation").starts_with('T');
    const bool same =
        similar != nullptr && similar->constants == constants && similar->design.structure == design.structure;
    if (same) {
        stack = similar->stack;
        structure = similar->structure;
    } else if (design.isStack()) {
        stack = buildStack(design.structure, constants);
        structure = std::make_shared<Structure>(pictureOf(stack, constants));
    } else {
        refuseLoss(design.structure, constants);
        structure = std::make_shared<Structure>(buildStructure(design.structure, constants));
    }
    if (design.has(designKeys::latticeConstant)) {
        units.latticeConstant = number(designKeys::latticeConstant);
    }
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
    std::vector<double> range(points);
    for (int point = 0; point < points; ++point) {
        // Through 15 digits, so that a range of round numbers holds round numbers.
        const double value = std::lerp(listed[0], listed[1], point / std::max(1.0, points - 1.0));
        range[point] =
            point == 0 || point + 1 == points ? value : evaluateConstant(key.name, fmt::format("{:.15g}", value), {});
    }
    return range;
}

Vector3 Model::vector(const std::string& path, const TypedVector& typed) const {
    constexpr double largest = 1e9;
    Vector3 value = evaluateVector(path, typed, constants);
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
        positions.push_back(vector(fmt::format("{}[{}]", designKeys::probes.name, positions.size()), probe.vector()));
    }
    return positions;
}

ViewGrid Model::viewGrid(const ViewSettings& view) const {
    ViewGrid grid{vector(viewKeys::low.name, view.low), vector(viewKeys::high.name, view.high), {}};
    const Vector3 sides = grid.high - grid.low;
    if (sides.minCoeff() < 0 || sides.maxCoeff() < 1e-6) {
        throw InputError(viewKeys::high.name, "The view box is empty or inside out. Make each entry of view.high at "
                                              "least that of view.low, and one of them greater.");
    }
    for (int axis = 0; axis < 3; ++axis) {
        const double steps = std::ceil((view.points - 1) * sides(axis) / sides.maxCoeff() - 1e-9);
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
