#include "core/studies/gaps/gaps_json.h"

#include "core/engines/elements/cell_counter.h"
#include "core/report/json_values.h"
#include "core/studies/materials/dispersive_results.h"

#include "core/report/digits.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr std::array<const char*, 2> sideNames{"low", "high"};

// Saved results hold these, so no field here may change its meaning.
Json jsonOfEdgeMode(const EdgeMode& mode) {
    return {{"k", jsonList(mode.bloch)},
            {"method", static_cast<int>(mode.engine)},
            {"turns", jsonList(mode.windings.reshaped())},
            {"cell", jsonList(mode.cell.reshaped())},
            {"offset", mode.offset},
            {"spacing", mode.spacing},
            {"polarisation", static_cast<int>(mode.polarisation)},
            {"edge", mode.frequency},
            {"inside", mode.inside},
            {"band", mode.band},
            {"element_size", mode.fitting.elementSize},
            {"degree", mode.fitting.degree}};
}

std::optional<EdgeMode> edgeModeOf(const Json& json, const Structure& structure) {
    const auto windings = json.at("turns").get<std::vector<std::int64_t>>();
    const auto cell = json.at("cell").get<std::vector<double>>();
    const auto bloch = json.at("k").get<std::array<double, 3>>();
    const Size dimension = structure.dimension();
    // A crystal's cell may be its primitive one, which has angles of its own.
    const Size axes = structure.isPeriodic() ? std::ssize(windings) / dimension : structure.space.axes();
    if (axes == 0 || std::ssize(windings) != axes * dimension || std::ssize(cell) != 3 * dimension) {
        return std::nullopt;
    }
    const int method = json.at("method");
    const EdgeMode mode{method == static_cast<int>(Engine::Fitted) ? Engine::Fitted
                                                                   : static_cast<Engine>(std::clamp(method, 0, 2)),
                        Eigen::Map<const IntegerMatrix>(windings.data(), axes, dimension),
                        Eigen::Map<const Eigen::Matrix3Xd>(cell.data(), 3, dimension),
                        json.at("offset"),
                        json.at("spacing"),
                        Vector3(bloch.data()),
                        static_cast<Polarisation>(std::clamp(json.at("polarisation").get<int>(), 0, 2)),
                        json.at("edge"),
                        json.at("inside"),
                        json.at("band"),
                        {json.value("element_size", 0.0), std::clamp(json.value("degree", 0), 2, 6)}};
    const bool sound =
        volumeOfCell(mode.cell) > 0 && mode.spacing > 0 && mode.frequency > 1e-4 / mode.spacing && mode.inside > 0 &&
        mode.bloch.norm() < 1e6 && mode.windings.cwiseAbs().maxCoeff() < 1e8 &&
        (mode.engine != Engine::Elements || dimension < 3) &&
        (mode.engine != Engine::Fitted ||
         (mode.fitting.elementSize > 0 && obstacleTo(Engine::Fitted, structure, {.bloch = mode.bloch}) == nullptr));
    return sound ? std::optional(mode) : std::nullopt;
}

} // namespace

Json jsonOf(const Gap& gap, const Units& units) {
    Json json{
        {"low", gap.edges[0].frequency},         {"high", gap.edges[1].frequency},   {"percent", gap.percent()},
        {"low_error", gap.edges[0].error},       {"high_error", gap.edges[1].error}, {"states_below", gap.statesBelow},
        {"states_below_error", gap.statesError}, {"converged", gap.converged}};
    for (const int side : {0, 1}) {
        const std::string name = sideNames[side];
        const Gap::Edge& edge = gap.edges[side];
        if (units.latticeConstant) {
            json.update(
                {{name + "_thz", units.terahertz(edge.frequency)}, {name + "_nm", units.nanometres(edge.frequency)}});
        }
        json[name + "_sparse_until"] = edge.sparseUntil.value_or(NAN);
        json[name + "_mode"] = jsonOfEdgeMode(edge.mode);
    }
    return json;
}

std::shared_ptr<const FieldSource> edgeModeOfReport(const Task& task, const Model& model, const Json& report,
                                                    int number) {
    const std::string side = sideNames[number % 2];
    std::optional<EdgeMode> mode;
    std::string caption;
    bool converged = false;
    try {
        const Json& gap = report.at("gaps").at(number / 2);
        mode = edgeModeOf(gap.at(side + "_mode"), *model.structure);
        converged = gap.at("converged");
        caption = fmt::format("{} edge of gap {}, f = {}{}{}", number % 2 == 0 ? "Lower" : "Upper", number / 2 + 1,
                              frequencyInWords(model.units, {gap.at(side), gap.at(side + "_error").is_number()
                                                                               ? gap.at(side + "_error").get<double>()
                                                                               : NAN}),
                              model.structure->isPeriodic() ? "" : ", on an approximant",
                              converged ? "" : " (not converged)");
    } catch (const Json::exception&) {
        mode.reset();
    }
    if (!mode) {
        throw InputError("", "The result does not say where this edge's mode lies. Solve its design again.");
    }
    const auto structure =
        model.materials.dispersive().empty() ? model.structure : withMaterialsAt(model, mode->frequency).structure;
    const auto source = std::make_shared<FieldSource>(
        computeEdgeMode(task, structure, evaluateGapRequest(model).modes.polarisation, *mode));
    source->caption = caption;
    source->converged = converged;
    return source;
}

} // namespace quasiscope
