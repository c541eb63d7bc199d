#include "core/design/design.h"

#include "core/structure/moire.h"

#include <fmt/format.h>

namespace quasiscope {

bool Design::convergesSource() const {
    return convergence.subject ? convergence.subject == ConvergenceSpec::Subject::Source
                               : source.formulas && fingerprint({"modes."}).empty();
}

std::string Design::fingerprint(const std::vector<std::string>& prefixes,
                                const std::vector<std::string>& except) const {
    std::string joined;
    for (const auto& entry : entries) {
        const auto starts = [&](const std::string& prefix) { return entry.first.starts_with(prefix); };
        if (std::ranges::any_of(prefixes, starts) && std::ranges::find(except, entry.first) == except.end()) {
            joined.append(entry.first).append("=").append(entry.second).append("\n");
        }
    }
    return joined;
}

Model::Model(Design typed, const Model* similar)
    : design(std::move(typed)), constants(evaluateParameters(design.parameters)) {
    const bool same =
        similar != nullptr && similar->constants == constants && similar->design.structure == design.structure;
    structure = same ? similar->structure : std::make_shared<Structure>(buildStructure(design.structure, constants));
    if (!design.latticeConstant.empty()) {
        units.latticeConstant = number("units.a_nm", design.latticeConstant);
        if (*units.latticeConstant < 1e-6 || *units.latticeConstant > 1e12) {
            throw InputError("units.a_nm",
                             "The lattice constant is a length in nm. Give a positive one, or leave it out.");
        }
    }
}

double Model::number(const std::string& key, const std::string& text) const {
    return evaluateConstant(key, text, constants);
}

Vector3 Model::vector(const std::string& key, const TypedVector& typed) const {
    constexpr double largest = 1e9;
    Vector3 value = evaluateVector(key, typed, constants);
    if (value.cwiseAbs().maxCoeff() > largest) {
        throw InputError(key, fmt::format("An entry is past the limit of {:g}, where phases lose their digits. Use a "
                                          "smaller one.",
                                          largest));
    }
    return value;
}

std::vector<Vector3> Model::probes() const {
    std::vector<Vector3> positions;
    positions.reserve(design.probes.size());
    for (const TypedVector& probe : design.probes) {
        positions.push_back(vector(fmt::format("output.probes[{}]", positions.size()), probe));
    }
    return positions;
}

ViewGrid Model::viewGrid(const ViewSettings& view) const {
    ViewGrid grid{vector("view.low", view.low), vector("view.high", view.high), {}};
    const Vector3 sides = grid.high - grid.low;
    if (sides.minCoeff() < 0 || sides.maxCoeff() < 1e-6) {
        throw InputError("view.high", "The view box is empty or inside out. Make each entry of high at least that of "
                                      "low, and one of them greater.");
    }
    for (int axis = 0; axis < 3; ++axis) {
        const double steps = std::ceil((view.points - 1) * sides(axis) / sides.maxCoeff() - 1e-9);
        grid.points[axis] = sides(axis) > 0 ? std::max<Size>(2, static_cast<Size>(steps) + 1) : 1;
    }
    constexpr Size mostPoints = Size{320} * 320 * 320;
    if (grid.size() > mostPoints) {
        throw InputError("view.points", fmt::format("The view grid would have {} points, and the limit is {}. Use 320 "
                                                    "points or fewer, or a flatter box.",
                                                    grid.size(), mostPoints));
    }
    return grid;
}

} // namespace quasiscope
