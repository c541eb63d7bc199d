#include "core/studies/info_report.h"

#include "core/engines/fields/fields.h"
#include "core/model/lattices/nearby_supercells.h"
#include "core/model/quasiperiodic/approximant.h"
#include "core/numerics/runtime/memory.h"
#include "core/report/json_values.h"
#include "core/studies/basis_keys.h"
#include "core/studies/solve_size.h"

#include "core/engines/cells/approximant_sequence.h"
#include "core/model/stack.h"
#include "core/studies/dos/dos.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/stack/stack_modes.h"
#include <fmt/format.h>

namespace quasiscope {

namespace {

/// Those that a user could pick, and solve on.
std::vector<Approximant> approximantsToOffer(const Structure& structure) {
    constexpr double mostSites = 4000;
    const Structure& exact = structure.exact ? *structure.exact : structure;
    try {
        return exact.isPeriodic() ? std::vector<Approximant>() : offerApproximants(exact, mostSites);
    } catch (const InputError&) {
        return {};
    }
}

/// For each study that has a choice, the engine that it starts with. One whose keys are not valid is left out.
std::vector<std::pair<std::string, EngineChoice>> enginesOf(const Task& task, const Model& model) {
    std::vector<std::pair<std::string, EngineChoice>> engines;
    const auto add = [&](const char* study, const std::function<EngineChoice()>& choose) {
        try {
            engines.emplace_back(study, choose());
        } catch (const InputError&) { // NOLINT(bugprone-empty-catch): that study would say why.
        }
    };
    if (model.stack) {
        add("modes", [&] {
            const ResonanceRequest request = evaluateResonanceRequest(model);
            return request.target > 0 ? engineForResonances(PreparedStack(task, model.stack), request)
                                      : engineForStack();
        });
        add("transmission", engineForStack);
        return engines;
    }
    add("modes", [&] { return engineForModes(*model.structure, evaluateUnaimedRequest(model)); });
    add("gaps", [&] {
        const GapRequest request = evaluateGapRequest(model);
        return engineForGaps(*request.structure, request.modes,
                             ApproximantSequence(request.structure, 0).level(0).volume(), request.to);
    });
    add("dos", [&] { return engineFor(evaluateDensityRequest(task, model)); });
    return engines;
}

void addMaterialsAndEngines(const Task& task, const Model& model, Json& json) {
    for (const auto& [name, material] : model.materials.mentioned()) {
        Json& own = json["materials"][material.name] = {
            {"credit", material.credit}, {"epsilon", {material.nominal.real(), material.nominal.imag()}}};
        if (model.materials.frequency() > 0) {
            own["taken_at"] = model.materials.frequency();
        }
        if (material.range[0] > 0) {
            own["range_nm"] = {model.units.nanometres(material.range[1]), model.units.nanometres(material.range[0])};
        }
    }
    json["engines"] = Json::object();
    for (const auto& [study, choice] : enginesOf(task, model)) {
        json["engines"][study] = {{"name", identifierOf(choice.engine)}, {"reason", choice.reason}};
    }
}

void addMaterialsAndEngines(const Task& task, const Model& model, Table& table) {
    for (const auto& [name, material] : model.materials.mentioned()) {
        const Complex index = std::sqrt(material.nominal);
        const std::string where =
            material.range[0] > 0 ? fmt::format(" at {:.5g} nm", model.units.nanometres(model.materials.frequency()))
                                  : "";
        table.rows.push_back(
            {"material " + material.name, fmt::format("n = {:.6g}, k = {:.4g}{}", index.real(), index.imag(), where)});
        if (material.range[0] > 0) {
            table.rows.push_back({"its range", material.rangeInWords(model.constants.latticeConstant)});
            table.rows.push_back({"its data", material.credit});
        }
    }
    for (const auto& [study, choice] : enginesOf(task, model)) {
        table.rows.push_back(
            {"engine for " + study, fmt::format("{}, since {}", nameOf(choice.engine), choice.reason)});
    }
}

/// Of the first patterned layer, in the cell that all share; 0 if they share none.
Size cellsInCommon(const Stack& stack) {
    const std::optional<PlaneLattice> common = commonLatticeOf(stack);
    const PlaneLattice own(stack.firstPatterned()->generators());
    return common && common->isPeriodic() && common->rank() == own.rank()
               ? std::lround(common->cellArea() / own.cellArea())
               : 0;
}

Json jsonOfStack(const Task& task, const Model& model) {
    const Structure& structure = *model.structure;
    Json json{{"thickness", model.stack->thickness()},
              {"layers", Json::array()},
              {"epsilon_min", structure.range.min},
              {"epsilon_max", structure.range.max},
              {"probes", Json::array()}};
    if (model.stack->firstPatterned() != nullptr) {
        json["common_cells"] = cellsInCommon(*model.stack);
    }
    for (const Layer& layer : model.stack->layers) {
        json["layers"].push_back({{"thickness", layer.thickness}, {"rank", layer.pattern ? layer.pattern->rank() : 0}});
    }
    for (const Vector3& position : model.probes()) {
        json["probes"].push_back({{"position", jsonList(position)}, {"epsilon", permittivityAt(structure, position)}});
    }
    addMaterialsAndEngines(task, model, json);
    return json;
}

} // namespace

std::string parentFunctionOf(const Model& model) {
    const Structure& exact = model.structure->exact ? *model.structure->exact : *model.structure;
    const std::string key = structureKeys::epsilon.name;
    return exact.grid ? "" : withEachEntry(key, model.plainSpec().epsilon, [&](const std::string& entry) {
        return exact.space.lift(key, entry);
    });
}

std::string approximantsInWords(const Structure& structure) {
    std::vector<std::string> sizes;
    for (const Approximant& approximant : approximantsToOffer(structure)) {
        sizes.push_back(fmt::format("{:.0f}", std::max(1.0, approximant.sites)));
    }
    sizes.erase(std::ranges::unique(sizes).begin(), sizes.end());
    return sizes.empty() ? "" : fmt::format("Sizes: {}.", fmt::join(sizes, ", "));
}

std::vector<std::string> relationsInWords(const Structure& structure) {
    std::vector<std::string> words;
    for (const auto& relation : structure.relations.colwise()) {
        words.push_back(fmt::format("({})", fmt::join(relation.begin(), relation.end(), ", ")));
    }
    return words;
}

std::string nearMissInWords(const Model& model, bool withAngles) {
    constexpr double veryNear = 0.02;
    constexpr int tooLargeToBeMeant = 100;
    const IntegerMatrix& relations = model.structure->relations;
    if (!model.design.structure.hasLattices() && relations.size() > 0 &&
        relations.cwiseAbs().maxCoeff() > tooLargeToBeMeant) {
        return "So large a relation usually comes of rounding. If it is not meant, write the numbers exactly, as "
               "cos(pi/6) for 0.866.";
    }
    const auto near = model.structure->isPeriodic()
                          ? std::vector<NearbySupercell>()
                          : nearbySupercells(model.design.structure, model.constants, veryNear);
    if (near.empty()) {
        return "";
    }
    const auto& [angles, cells, away] = near.front();
    if (!withAngles) {
        return fmt::format("It is {:.1g}° from a supercell of {}: see Snap.", away, cells);
    }
    return fmt::format("These angles are {:.1g}° from ({:.15g}), where the moiré is periodic, with a supercell of {}. "
                       "As typed it is not.",
                       away, fmt::join(angles.begin(), angles.end(), ", "), cells);
}

Json infoJson(const Task& task, const Model& model) {
    const Structure& structure = *model.structure;
    if (model.stack) {
        return jsonOfStack(task, model);
    }
    Json json{{"P", Json::array()},
              {"rank", structure.rank()},
              {"dimension", structure.dimension()},
              {"periodic", structure.isPeriodic() || structure.hasIdleColumns},
              {"relations", Json::array()},
              {"epsilon_min", structure.range.min},
              {"epsilon_max", structure.range.max},
              {"probes", Json::array()}};
    for (const auto& row : structure.space.projection.rowwise()) {
        json["P"].push_back(jsonList(row));
    }
    for (const auto& relation : structure.relations.colwise()) {
        json["relations"].push_back(jsonList(relation));
    }
    json["parent_function"] = parentFunctionOf(model);
    json["commensurate"] = Json::array();
    for (const auto& [angles, cells, away] : nearbySupercells(model.design.structure, model.constants, snapDegrees)) {
        json["commensurate"].push_back({{"euler_deg", jsonList(angles)}, {"cells", cells}, {"degrees_away", away}});
    }
    json["approximants"] = Json::array();
    for (const Approximant& approximant : approximantsToOffer(structure)) {
        json["approximants"].push_back(
            {{"sites", std::max(1L, std::lround(approximant.sites))}, {"misfit", approximant.phasonStrain}});
    }
    if (structure.space.tiling) {
        json["vertex_density"] = structure.space.tiling->density;
    }
    const TorusFunction::Evaluator permittivity = structure.permittivity.makeEvaluator();
    for (const Vector3& position : model.probes()) {
        json["probes"].push_back(
            {{"position", jsonList(position)}, {"epsilon", permittivity(structure.space.pointAt(position))}});
    }
    if (const SolveSize size = sizeOfSolve(task, model); model.design.has(basisKeys::points)) {
        json["unknowns"] = size.unknowns;
        json["memory_bytes"] = static_cast<std::int64_t>(size.memoryBytes);
    }
    addMaterialsAndEngines(task, model, json);
    return json;
}

Table infoTable(const Task& task, const Model& model) {
    const Structure& structure = *model.structure;
    Table table{{{"property", "Property"}, {"value", "Value"}}, {{"structure", model.inWords()}}};
    if (model.stack) {
        for (const Layer& layer : model.stack->layers) {
            table.rows.push_back({fmt::format("layer {}", table.rows.size()),
                                  fmt::format("{:g} a thick, {}", layer.thickness,
                                              layer.pattern ? layer.pattern->rankInWords() : "uniform")});
        }
        if (const Size cells = model.stack->firstPatterned() != nullptr ? cellsInCommon(*model.stack) : 1; cells != 1) {
            table.rows.push_back(
                {"common cell", cells > 0 ? fmt::format("{} cells of the first patterned layer", cells) : "none"});
        }
        addMaterialsAndEngines(task, model, table);
        return table;
    }
    for (int row = 0; row < 3; ++row) {
        const auto entries = structure.space.projection.row(row);
        table.rows.push_back({fmt::format("P, row {}", row + 1),
                              fmt::format("({:9.6f})", fmt::join(entries.begin(), entries.end(), " "))});
    }
    table.rows.push_back({"rank", static_cast<double>(structure.rank())});
    for (const std::string& relation : relationsInWords(structure)) {
        table.rows.push_back({"relation", relation});
    }
    if (model.design.structure.kind == StructureSpec::Kind::Formula) {
        table.rows.push_back({"parent function", parentFunctionOf(model)});
    }
    for (const auto& [angles, cells, away] : nearbySupercells(model.design.structure, model.constants, snapDegrees)) {
        table.rows.push_back({fmt::format("supercell of {}", cells),
                              fmt::format("({:.15g})", fmt::join(angles.begin(), angles.end(), ", "))});
    }
    if (const std::string sizes = approximantsInWords(structure); !sizes.empty()) {
        table.rows.push_back({"approximants", sizes});
    }
    if (structure.space.tiling) {
        table.rows.push_back({"vertex density", structure.space.tiling->density});
    }
    table.rows.push_back({"least ε", structure.range.min});
    table.rows.push_back({"greatest ε", structure.range.max});
    for (const Vector3& position : model.probes()) {
        table.rows.push_back({fmt::format("ε at ({:g})", fmt::join(position.begin(), position.end(), ", ")),
                              permittivityAt(structure, position)});
    }
    if (const SolveSize size = sizeOfSolve(task, model); model.design.has(basisKeys::points)) {
        table.rows.push_back({"unknowns", static_cast<double>(size.unknowns)});
        table.rows.push_back({"memory, at most", formatBytes(size.memoryBytes)});
    }
    addMaterialsAndEngines(task, model, table);
    return table;
}

} // namespace quasiscope
