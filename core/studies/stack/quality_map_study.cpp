#include "core/studies/stack/quality_map_study.h"

#include "core/analysis/membranes/membrane_levels.h"
#include "core/analysis/membranes/quality_map.h"
#include "core/design/design_text.h"
#include "core/report/digits.h"
#include "core/studies/basis_keys.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/stack/far_field_charts.h"
#include "core/studies/stack/resonance_json.h"
#include "core/studies/stack/stack_modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

class QualityMapOutcome final : public Outcome {
public:
    QualityMapOutcome(std::shared_ptr<const Model> solved, QualityMap map) : map_(std::move(map)) {
        model = std::move(solved);
        table.columns = {{"kx", "kx", "{:.4f}", Quantity::Wavevector},
                         {"ky", "ky", "{:.4f}", Quantity::Wavevector},
                         {"frequency", "Frequency", "{:.8f}", Quantity::Frequency},
                         {"q_factor", "Q", "{:.3g}"},
                         {"error_estimate", "Error", "{:.1e}"},
                         {"error_of_q", "Error of Q", "{:.1e}"},
                         {"status", "Status"}};
        Size unconverged = 0;
        for (const auto& [bloch, mode] : map_.points) {
            table.rows.push_back({bloch.x(), bloch.y(), mode.frequency.real(), mode.quality(), mode.error,
                                  errorOfQualityIn(mode), statusOf(mode.converged)});
            unconverged += mode.converged ? 0 : 1;
        }
        converged = unconverged == 0;
        summary = fmt::format("{} points", map_.points.size());
        if (!converged) {
            notes.push_back(
                {Code::NotConverged,
                 fmt::format("{} of {} points have not converged, mostly in Q, and are crossed out. Solve for the "
                             "modes there, which takes finer grids.",
                             unconverged, map_.points.size())});
        }
        describeBoundStates();
        addCharts();
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<QualityMapOutcome>(other, map_);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"bound_states", Json::array()},
                  {"unresolved", map_.unresolved},
                  {"follows_band", map_.followsBand},
                  {"points", Json::array()}};
        for (const auto& [bloch, error, frequency, charge] : map_.boundStates) {
            json["bound_states"].push_back({{"k", jsonList(bloch)},
                                            {"k_error", error},
                                            {"frequency", frequency},
                                            {"charge", charge},
                                            {"converged", std::isfinite(error)}});
        }
        for (const auto& [bloch, mode] : map_.points) {
            json["points"].push_back({{"k", jsonList(bloch)}, {"mode", jsonOf(mode, true)}});
        }
        return json;
    }

private:
    void describeBoundStates() {
        if (!map_.followsBand) {
            headline = "Q of the nearest mode at each k";
            addCaveat("bound states were not looked for");
            notes.push_back(
                {Code::NotSearched,
                 "The minibands of so large a cell cross, so neighbouring points may lie on different ones. "
                 "They leak into many orders, so no winding would show a bound state."});
            return;
        }
        const std::size_t count = map_.boundStates.size();
        headline = count == 0 ? "No bound state in the continuum was seen"
                              : fmt::format("{} bound state{} in the continuum", count, count == 1 ? "" : "s");
        for (const auto& [bloch, error, frequency, charge] : map_.boundStates) {
            notes.push_back(
                {Code::Answer,
                 fmt::format("A bound state of charge {:+} lies at k = ({:.3f}, {:.3f}){}, near {}.", charge,
                             std::round(1e3 * bloch.x()) / 1e3 + 0.0, std::round(1e3 * bloch.y()) / 1e3 + 0.0,
                             std::isfinite(error) ? fmt::format(" ± {:.1g}", error) : ", but only on the finest grid",
                             frequencyInWords(model->units, {frequency, 2e-3 * frequency}))});
            converged = converged && std::isfinite(error);
        }
        notes.push_back({Code::NotSearched,
                         "Bound states are found by their winding, so two of opposite charge between the same four "
                         "points are missed, and so is one without a charge."});
        if (map_.unresolved > 0) {
            addCaveat("part of the map was not searched");
            notes.push_back(
                {Code::NotSearched,
                 fmt::format("In {} squares the polarisation jumps, as where another band crosses this one, "
                             "or an order begins to leave. A bound state there would be missed.",
                             map_.unresolved)});
        }
    }

    [[nodiscard]] Chart mapOf(const std::string& name, const std::string& label, Quantity quantity,
                              const std::function<double(const Resonance&)>& valueOf) const {
        const auto side = static_cast<std::size_t>(std::lround(std::sqrt(map_.points.size())));
        Chart chart{name, {"kx", false, Quantity::Wavevector}, {"ky", false, Quantity::Wavevector}};
        chart.equalScales = true;
        Chart::HeatMap& heat = chart.map.emplace(Chart::HeatMap{.label = label, .quantity = quantity});
        for (std::size_t step = 0; step < side; ++step) {
            heat.x.push_back(map_.points[step].bloch.x());
            heat.y.push_back(map_.points[step * side].bloch.y());
        }
        for (const auto& [bloch, mode] : map_.points) {
            heat.rows.push_back(static_cast<int>(heat.values.size()));
            heat.values.push_back(valueOf(mode));
            heat.unconverged.push_back(!mode.converged);
        }
        for (const QualityMap::BoundState& state : map_.boundStates) {
            const std::string charge = fmt::format("Charge {:+}", state.charge);
            const auto known = std::ranges::find(chart.series, charge, &Chart::Series::name);
            (known != chart.series.end()
                 ? *known
                 : chart.series.emplace_back(
                       Chart::Series{charge, Chart::Series::Style::Markers, 1 + static_cast<int>(chart.series.size())}))
                .points.push_back({state.bloch.x(), state.bloch.y(), 2, std::isfinite(state.error)});
        }
        return chart;
    }

    void addCharts() {
        const bool hasBounds = std::ranges::any_of(map_.points, [](const auto& own) { return own.mode.isLowerBound; });
        charts = {
            mapOf("Q", hasBounds ? "log₁₀ Q, or its lower bound" : "log₁₀ Q", Quantity::Plain,
                  [](const Resonance& mode) { return std::isinf(mode.quality()) ? NAN : std::log10(mode.quality()); }),
            mapOf("Frequency", "Frequency", Quantity::Frequency,
                  [](const Resonance& mode) { return mode.frequency.real(); })};
        Chart polarisation = charts[0];
        polarisation.name = "Polarisation above";
        polarisation.map.reset();
        Chart::Series& ellipses =
            *polarisation.series.insert(polarisation.series.begin(), {.style = Chart::Series::Style::Line});
        for (const auto& [bloch, mode] : map_.points) {
            for (const LeavingWave& wave : mode.farField) {
                addEllipse(ellipses, bloch, 0.4 * (map_.points[1].bloch - map_.points[0].bloch).norm(), wave);
            }
        }
        charts.insert(charts.begin() + 1, std::move(polarisation));
    }

    QualityMap map_;
};

std::shared_ptr<Outcome> runQualityMap(const StudyContext& context) {
    const Model& model = *context.model;
    const ResonanceRequest request = evaluateResonanceRequest(model);
    if (request.target == 0) {
        throw InputError(
            modesKeys::frequency.name,
            "A map is of the mode nearest a frequency. Solve for the modes, and set this to one of theirs.");
    }
    if (request.choice.hasS != request.choice.hasP) {
        throw InputError(
            modesKeys::polarisation.name,
            "Off its axis a grating's modes are neither TE nor TM. Remove this key, and choose the band by "
            "setting modes.frequency to its own.");
    }
    const PreparedStack stack(context.task, stackForModes(model));
    if (!MembraneLevels::suit(stack, request.target, 1)) {
        throw InputError("structure.layers",
                         "A map needs dielectric patterns that share a cell. For this stack, the bands study gives Q "
                         "along a path.");
    }
    const double reach = model.design.has(qualityMapKeys::reach)
                             ? model.number(qualityMapKeys::reach)
                             : 0.6 * std::min(request.target * std::sqrt(stack.stack->above.at(request.target).real()),
                                              stack.commonLattice.value().radiusHolding(1));
    const Size side = (model.design.integer(qualityMapKeys::points) + 1) / 2 * Size{2};
    return std::make_shared<QualityMapOutcome>(context.model, mapQuality(context.task, stack, request, reach, side));
}

} // namespace

const Study& qualityMapStudy() {
    static const Study study{.name = "q_map",
                             .command = "q-map",
                             .purpose =
                                 "Map a slab's Q and polarisation over k, and find its bound states in the continuum",
                             .label = "Q over k",
                             .runOnStack = runQualityMap,
                             .keys = qualityMapKeys::all(),
                             .borrows =
                                 [](const Design&) {
                                     return Keys{&modesKeys::select, &modesKeys::frequency, &modesKeys::bloch,
                                                 &modesKeys::basis,  &modesKeys::parity,    &modesKeys::accuracy};
                                 },
                             .isImpliedByTable = true};
    return study;
}

} // namespace quasiscope
