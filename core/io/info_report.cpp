#include "core/io/info_report.h"

#include "core/field/fields.h"
#include "core/io/json_values.h"
#include "core/studies/modes.h"

#include <fmt/format.h>

namespace quasiscope {

std::vector<std::string> relationsInWords(const Structure& structure) {
    std::vector<std::string> words;
    for (const auto& relation : structure.relations.colwise()) {
        words.push_back(fmt::format("({})", fmt::join(relation.begin(), relation.end(), ", ")));
    }
    return words;
}

Json infoJson(const Task& task, const Model& model) {
    const Structure& structure = *model.structure;
    Json json{{"P", Json::array()},
              {"rank", structure.rank()},
              {"dimension", structure.dimension()},
              {"periodic", structure.isPeriodic()},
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
    const TorusFunction::Evaluator permittivity = structure.permittivity.makeEvaluator();
    for (const Vector3& position : model.probes()) {
        json["probes"].push_back({{"position", jsonList(position)}, {"epsilon", permittivity(structure.space.pointAt(position))}});
    }
    if (const SolveSize size = sizeOfSolve(task, model); !model.design.basis.points.empty()) {
        json["unknowns"] = size.unknowns;
        json["memory_bytes"] = static_cast<std::int64_t>(size.memoryBytes);
    }
    return json;
}

Table infoTable(const Task& task, const Model& model) {
    const Structure& structure = *model.structure;
    Table table{{{"property", "Property"}, {"value", "Value"}}, {{"structure", structure.rankInWords()}}};
    for (int row = 0; row < 3; ++row) {
        const auto entries = structure.space.projection.row(row);
        table.rows.push_back({fmt::format("P, row {}", row + 1), fmt::format("({:9.6f})", fmt::join(entries.begin(), entries.end(), " "))});
    }
    table.rows.push_back({"rank", static_cast<double>(structure.rank())});
    for (const std::string& relation : relationsInWords(structure)) {
        table.rows.push_back({"relation", relation});
    }
    table.rows.push_back({"least ε", structure.range.min});
    table.rows.push_back({"greatest ε", structure.range.max});
    for (const Vector3& position : model.probes()) {
        table.rows.push_back({fmt::format("ε at ({:g})", fmt::join(position.begin(), position.end(), ", ")), permittivityAt(structure, position)});
    }
    if (const SolveSize size = sizeOfSolve(task, model); !model.design.basis.points.empty()) {
        table.rows.push_back({"unknowns", static_cast<double>(size.unknowns)});
        table.rows.push_back({"memory, at most", formatBytes(size.memoryBytes)});
    }
    return table;
}

} // namespace quasiscope
