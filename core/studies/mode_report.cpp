#include "core/studies/mode_report.h"

#include "core/studies/basis_keys.h"
#include "core/studies/materials/dispersive_results.h"
#include "core/studies/modes/modes.h"
#include "core/studies/modes/modes_keys.h"

#include <fmt/format.h>

namespace quasiscope {

Json jsonOf(const Mode& mode) {
    Json json{{"eigenvalue", mode.eigenvalue},
              {"frequency", mode.frequency},
              {"weight", mode.weight},
              {"residual", mode.residual},
              {"error_estimate", mode.errorEstimate},
              {"converged", mode.converged},
              {"group_velocity", jsonList(mode.groupVelocity)},
              {"ipr", mode.ipr},
              {"ipr_trend", mode.iprTrend},
              {"ipr_is_lower_bound", mode.iprIsLowerBound()},
              {"high_epsilon_share", mode.highEpsilonShare}};
    if (std::isfinite(mode.volume)) {
        json.update({{"group_velocity_error", mode.velocityError},
                     {"mode_volume", mode.volume},
                     {"mode_volume_error", mode.volumeError},
                     {"mode_volume_of", mode.volumeIsMagnetic ? "H" : "E"}});
    }
    if (!std::isnan(mode.quality)) {
        json.update({{"q_factor", std::isfinite(mode.quality) ? Json(mode.quality) : Json()},
                     {"q_factor_error", mode.qualityError}});
    }
    if (mode.isBeyondData) {
        json["beyond_material_data"] = true;
    }
    if (mode.band > 0) {
        json["band"] = mode.band;
    }
    if (mode.polarisation != Polarisation::Both) {
        json["polarisation"] = modesKeys::polarisation.nameOf(mode.polarisation);
    }
    return json;
}

Json jsonOf(const PointModes& point) {
    Json json{{"converged", point.converged}, {"modes", Json::array()}};
    for (const Mode& mode : point.modes) {
        json["modes"].push_back(jsonOf(mode));
    }
    if (!point.failure.empty()) {
        json["error"] = point.failure;
    }
    return json;
}

Diagnostic noteOnCutCount(const Model& model, double frequency) {
    return Diagnostic{
        Code::CutCount,
        fmt::format("The count cuts through a set of equal modes at {}, so those listed may be any mixture of them. "
                    "Raise modes.count to get them all.",
                    model.units.frequencyInWords(frequency))}
        .mendedBy(modesKeys::count.name,
                  std::to_string(std::min(model.design.integer(modesKeys::count) + 1, maxModeCount)));
}

void noteUnsettledIpr(Outcome& outcome, const std::vector<const PointModes*>& points, const std::string& study) {
    if (std::ranges::any_of(points, [](const PointModes* point) {
            return std::ranges::any_of(point->modes, &Mode::iprIsLowerBound);
        })) {
        outcome.notes.push_back(Diagnostic{
            Code::LowerBound, "Where the IPR trend is above 1.03, the IPR has not converged: a larger basis "
                              "raises it. Such a mode may be localised, which the localisation study decides."}
                                    .mendedBy(study, "localisation"));
    }
}

ModeTable::ModeTable(Table& table, const Model& model, std::vector<Table::Column> leading)
    : table_(table), planar_(model.structure->splitsPolarisations()), lossy_(absorbs(model)) {
    table.columns = std::move(leading);
    table.columns.insert(table.columns.end(), {{"mode", "Mode", "{:.0f}"},
                                               {"frequency", "Frequency", "{:.8f}", Quantity::Frequency},
                                               {"weight", "Weight", "{:.4f}"},
                                               {"error_estimate", "Error", "{:.1e}"},
                                               {"status", "Status"},
                                               {"ipr", "IPR", "{:.2f}"},
                                               {"ipr_trend", "IPR trend", "{:.2f}"},
                                               {"high_epsilon_share", "In high ε", "{:.2f}"},
                                               {"group_velocity_x", "vx", "{:.4f}", Quantity::Velocity},
                                               {"group_velocity_y", "vy", "{:.4f}", Quantity::Velocity},
                                               {"group_velocity_z", "vz", "{:.4f}", Quantity::Velocity},
                                               {"eigenvalue", "Eigenvalue", "{:#.10g}"},
                                               {"residual", "Residual", "{:.1e}"}});
    if (planar_) {
        table.columns.push_back({"polarisation", "Polarisation"});
    }
    if (lossy_) {
        table.columns.insert(table.columns.end(),
                             {{"q_factor", "Q", "{:.3g}"}, {"error_of_q", "Error of Q", "{:.1e}"}});
    }
}

int ModeTable::add(const std::vector<Table::Cell>& leading, const PointModes& point, bool provisional) {
    const auto first = static_cast<int>(table_.rows.size());
    for (std::size_t number = 0; number < point.modes.size(); ++number) {
        const Mode& mode = point.modes[number];
        auto& row = table_.rows.emplace_back(leading);
        row.insert(row.end(),
                   {static_cast<double>(number + 1), mode.frequency, mode.weight, mode.errorEstimate,
                    mode.isBeyondData && mode.converged ? Status::BeyondData : statusOf(mode.converged, provisional),
                    mode.ipr, mode.iprTrend, mode.highEpsilonShare, mode.groupVelocity.x(), mode.groupVelocity.y(),
                    mode.groupVelocity.z(), mode.eigenvalue, mode.residual});
        if (planar_) {
            row.emplace_back(
                mode.polarisation == Polarisation::Both ? "" : modesKeys::polarisation.nameOf(mode.polarisation));
        }
        if (lossy_) {
            row.insert(row.end(), {mode.quality, mode.qualityError});
        }
    }
    if (!point.failure.empty()) {
        auto& row = table_.rows.emplace_back(leading);
        row.resize(table_.columns.size(), NAN);
        row[table_.columnNamed("status").value()] = Status::Failed;
    }
    return first;
}

void noteAccuracy(Outcome& outcome, const std::vector<const PointModes*>& points) {
    const ModeRequest request = evaluateUnaimedRequest(*outcome.model);
    double worst = request.accuracy;
    for (const PointModes* point : points) {
        for (const Mode& mode : point->modes) {
            worst = std::max(worst, std::min(mode.errorEstimate, request.leeway));
        }
    }
    outcome.accuracy = request.accuracy;
    if (request.leeway > 0 && !outcome.provisional) {
        // Up to the next thousandth.
        outcome.accuracy = std::ceil(1000 * worst - 1e-9) / 1000;
        outcome.notes.push_back(
            {Code::ChosenAccuracy,
             fmt::format("With no modes.accuracy given, this structure is held to {:g}, which is {:g}% in frequency.",
                         *outcome.accuracy, 50 * *outcome.accuracy),
             modesKeys::accuracy.name});
    }
}

void judgePoints(Outcome& outcome, const std::vector<const PointModes*>& points, const Diagnostics& notes) {
    const auto hasFailed = [](const PointModes* point) { return !point->failure.empty(); };
    const auto failed = std::ranges::count_if(points, hasFailed);
    const auto unconverged =
        std::ranges::count_if(points, [](const PointModes* point) { return point->done && !point->converged; }) -
        failed;
    outcome.converged = std::ranges::all_of(points, &PointModes::converged);
    if (failed > 0) {
        outcome.notes.push_back(
            {Code::Failed, fmt::format("{} of {} points failed. The first: {}", failed, points.size(),
                                       (*std::ranges::find_if(points, hasFailed))->failure)});
    }
    if (unconverged > 0) {
        outcome.notes.push_back({Code::NotConverged, fmt::format("Not converged at {} of {} points, which are marked.",
                                                                 unconverged, points.size())});
    }
    outcome.notes.insert(outcome.notes.end(), notes.begin(), notes.end());
    noteAccuracy(outcome, points);
}

Frequency withErrorOfModes(const Model& model, double frequency, const std::vector<const PointModes*>& points) {
    double worst = 0;
    for (const PointModes* point : points) {
        for (const Mode& mode : point->modes) {
            worst = std::max(worst, mode.errorEstimate);
        }
    }
    // The estimates are for the square of the frequency.
    return {frequency, model.design.has(basisKeys::points) ? NAN : frequency * worst / 2};
}

std::string rangeOfModes(const Model& model, const std::vector<const PointModes*>& points) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const PointModes* point : points) {
        for (const Mode& mode : point->modes) {
            low = std::min(low, mode.frequency);
            high = std::max(high, mode.frequency);
        }
    }
    if (low > high) {
        return {};
    }
    const std::array ends{withErrorOfModes(model, low, points), withErrorOfModes(model, high, points)};
    const std::string lowest = frequencyInWords(model.units, ends[0]);
    return (lowest == frequencyInWords(model.units, ends[1]) ? "at " + lowest
                                                             : "from " + spanInWords(model.units, ends[0], ends[1])) +
           givenCutInWords(model.design);
}

std::string givenCutInWords(const Design& design) {
    return design.has(basisKeys::points)
               ? fmt::format(", at N = {}", fmt::join(design.integers(basisKeys::points), "×"))
               : "";
}

Json jsonOf(const Approximant& approximant) {
    Json json{{"sites", std::max(1L, std::lround(approximant.sites))},
              {"misfit", approximant.phasonStrain},
              {"cell", Json::array()}};
    for (const auto& side : approximant.cell.colwise()) {
        json["cell"].push_back(jsonList(side));
    }
    return json;
}

} // namespace quasiscope
