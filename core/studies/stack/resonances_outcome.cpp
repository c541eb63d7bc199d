#include "core/studies/stack/resonances_outcome.h"

#include "core/report/digits.h"
#include "core/studies/mode_report.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/stack/far_field_charts.h"
#include "core/studies/stack/miniband_report.h"
#include "core/studies/stack/resonance_json.h"
#include "core/studies/stack/stack_modes.h"
#include "core/studies/stack/stack_report.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

bool hasSeveralLattices(const Stack& stack) {
    return std::ranges::any_of(stack.layers, [&](const Layer& layer) {
        return layer.pattern &&
               !PlaneLattice(layer.generators()).matches(PlaneLattice(stack.firstPatterned()->generators()));
    });
}

constexpr const char* notRadiating = "Not radiating";

std::string powerOfTen(int exponent) {
    std::string text = "10";
    for (const char digit : std::to_string(exponent)) {
        text += std::array{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"}[digit - '0'];
    }
    return text;
}

/// A series for each decade of Q.
void addByQuality(Chart& chart, const Resonance& mode, const Chart::Point& point) {
    static const std::array<std::pair<const char*, int>, 6> classes{{{"Q < 100", 1},
                                                                     {"100 to 10³", 4},
                                                                     {"10³ to 10⁴", 2},
                                                                     {"Q > 10⁴", 5},
                                                                     {notRadiating, 0},
                                                                     {"Q is a lower bound", 3}}};
    const auto& [name, colour] =
        classes[mode.isLowerBound            ? 5
                : std::isinf(mode.quality()) ? 4
                                             : static_cast<int>(std::clamp(std::log10(mode.quality()) - 1, 0.0, 3.0))];
    const auto known = std::ranges::find(chart.series, name, &Chart::Series::name);
    (known != chart.series.end()
         ? *known
         : chart.series.emplace_back(Chart::Series{name, Chart::Series::Style::Markers, colour}))
        .points.push_back(point);
}

class ResonancesOutcome final : public StackOutcome {
public:
    ResonancesOutcome(std::shared_ptr<const Model> solved, ModeCurves curves, bool partial)
        : curves_(std::move(curves)) {
        model = std::move(solved);
        provisional = partial;
        std::vector<Resonance> all;
        std::size_t lacking = 0;
        for (const ModesAtPoint& point : curves_.points) {
            all.insert(all.end(), point.modes.begin(), point.modes.end());
            lacking += std::ssize(point.modes) < model->design.integer(modesKeys::count) ? 1 : 0;
        }
        addRows(all);
        converged = curves_.failures.empty();
        judge(all);
        noteLargeCell(all);
        if (!curves_.failures.empty()) {
            notes.push_back({Code::Failed, fmt::format("{} of {} points failed. The first: {}", curves_.failures.size(),
                                                       curves_.points.size(), curves_.failures[0])});
        }
        if (lacking > curves_.failures.size() && !provisional) {
            notes.push_back(
                {Code::FewerModes,
                 fmt::format(
                     "Fewer modes than were asked for were found{}. {}",
                     isAlone() ? "" : fmt::format(" at {} points", lacking),
                     curves_.isLargeCell
                         ? "A large cell is searched for sharp modes, and only within a third of modes.frequency."
                         : fmt::format("Those with a Q below {:g} are not listed.", leastQuality))});
        }
        noteMaterials(all);
        const auto ofTrueCell = std::ranges::count(all, true, &Resonance::isOfTrueCell);
        if (ofTrueCell > 0) {
            notes.push_back(
                {Code::Folding,
                 ofTrueCell == std::ssize(all)
                     ? "The layers' lattices have a common cell, and these are all of its modes, wherever they were "
                       "folded from."
                     : "At some points the layers' lattices have a common cell, and all of its modes are listed."});
        }
        if (hasSeveralLattices(*model->stack) && (all.empty() || ofTrueCell < std::ssize(all))) {
            notes.push_back({Code::DenseSpectrum, "The layers' lattices differ, and have no common cell that is small "
                                                  "enough, so their modes are dense. Listed are those that lie "
                                                  "mostly in the waves which one lattice couples to k."});
        }
        summary = isAlone() ? fmt::format("{} mode{}", all.size(), all.size() == 1 ? "" : "s")
                            : fmt::format("{} modes at {} points", all.size(), curves_.points.size());
        writeHeadline(all);
        addCharts();
        notes.insert(notes.begin(), curves_.notes.begin(), curves_.notes.end());
        if (const double target = evaluateResonanceRequest(*model).target;
            curves_.isPath && target > 0 && !provisional) {
            std::vector<std::vector<Resonance>> lists;
            std::ranges::transform(curves_.points, std::back_inserter(lists), &ModesAtPoint::modes);
            flatBands_ = findFlatMinibands(lists, target);
            std::ranges::for_each(flatBands_, [&](Miniband& band) { band.isResolved = isPathFine(); });
            reportMinibands(flatBands_, *this);
        }
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<ResonancesOutcome>(other, curves_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json = curves_.heading;
        if (curves_.isPath) {
            json["flat_bands"] = Json::array();
            for (const Miniband& band : flatBands_) {
                json["flat_bands"].push_back(quasiscope::jsonOf(band));
            }
        }
        for (const ModesAtPoint& point : curves_.points) {
            Json entry = point.place;
            entry.update(
                {{"converged", std::ranges::all_of(point.modes, &Resonance::converged) && !entry.contains("error")},
                 {"modes", Json::array()}});
            for (const Resonance& mode : point.modes) {
                entry["modes"].push_back(quasiscope::jsonOf(mode, isAlone()));
            }
            if (isAlone()) {
                return entry;
            }
            json["points"].push_back(std::move(entry));
        }
        return json;
    }

private:
    [[nodiscard]] std::shared_ptr<const StackTables> tables() const override { return curves_.tables; }

    [[nodiscard]] bool isAlone() const { return curves_.columns.empty(); }

    /// Whether no step passes a quarter of the zone's radius. Chance then hardly puts a mode in one range at each
    /// point.
    [[nodiscard]] bool isPathFine() const {
        const Stack& stack = *model->stack;
        const PlaneLattice lattice = commonLatticeOf(stack).value_or(PlaneLattice());
        const double longest = lattice.rank() > 0 ? lattice.radiusHolding(1) / 4 : HUGE_VAL;
        return std::ranges::adjacent_find(curves_.points, [&](const ModesAtPoint& one, const ModesAtPoint& next) {
                   return next.x - one.x > longest;
               }) == curves_.points.end();
    }

    void addRows(const std::vector<Table::Cell>& leading, const std::vector<Resonance>& modes, bool hasVolumes,
                 bool isMixed) {
        for (std::size_t number = 0; number < modes.size(); ++number) {
            const Resonance& mode = modes[number];
            auto& row = table.rows.emplace_back(leading);
            row.insert(row.end(), {static_cast<double>(number + 1), mode.frequency.real(), mode.quality(), mode.error,
                                   errorOfQualityIn(mode), statusOf(mode.converged, provisional)});
            if (hasVolumes) {
                row.insert(row.end(), {mode.volume, mode.volume * mode.volumeError,
                                       !std::isfinite(mode.volume) ? ""
                                       : mode.volumeIsMagnetic     ? "H"
                                                                   : "E"});
            }
            if (isMixed) {
                row.emplace_back(mode.isOfIsolatedCavity ? "cavity" : "supercell");
            }
        }
    }

    void addRows(const std::vector<Resonance>& all) {
        table.columns = curves_.columns;
        table.columns.insert(table.columns.end(), {{"mode", "Mode", "{:.0f}"},
                                                   {"frequency", "Frequency", "{:.8f}", Quantity::Frequency},
                                                   {"q_factor", "Q", "{:.3g}"},
                                                   {"error_estimate", "Error", "{:.1e}"},
                                                   {"error_of_q", "Error of Q", "{:.1e}"},
                                                   {"status", "Status"}});
        const bool hasVolumes =
            std::ranges::any_of(all, [](const Resonance& mode) { return std::isfinite(mode.volume); });
        if (hasVolumes) {
            table.columns.insert(table.columns.end(), {{"mode_volume", "Volume (a³)", "{:.3g}"},
                                                       {"mode_volume_error", "Error of volume (a³)", "{:.1e}"},
                                                       {"mode_volume_of", "Of"}});
        }
        const bool isMixed = std::ranges::any_of(all, &Resonance::isOfIsolatedCavity) &&
                             !std::ranges::all_of(all, &Resonance::isOfIsolatedCavity);
        if (isMixed) {
            table.columns.push_back({"mode_of", "Mode of"});
        }
        for (const ModesAtPoint& point : curves_.points) {
            addRows(point.cells, point.modes, hasVolumes, isMixed);
        }
    }

    /// What the search of a large cell leaves open, and what is meant by a cavity's numbers.
    void noteLargeCell(const std::vector<Resonance>& all) {
        const double searched =
            all.empty() ? 0 : std::ranges::max(all, {}, &Resonance::searchedQuality).searchedQuality;
        if (provisional) {
            return;
        }
        if (std::isinf(searched)) {
            addCaveat("nearer modes may be missed");
            notes.push_back({Code::NotSearched,
                             "The search did not settle all the way to modes.frequency, so modes nearer "
                             "to it may be missing. Set it to one of these frequencies, and ask for more."});
        } else if (searched > leastQuality) {
            notes.push_back(
                {Code::NotSearched,
                 fmt::format("The cell is large, so only sharp modes were looked for. One with a Q below {:.0f} "
                             "may lie nearer to modes.frequency.{}",
                             std::ceil(searched),
                             curves_.tables ? "" : " So may one at its cutoff, just under a folded light line.")});
        }
        if (const auto isolated = std::ranges::count(all, true, &Resonance::isOfIsolatedCavity); isolated > 0) {
            notes.push_back(
                {Code::Remark,
                 fmt::format("{} trapped by the defect. The frequency and Q are those of one cavity in an "
                             "endless crystal: means over the supercell's zone, whatever modes.k is.{}",
                             all.size() == 1 ? "This mode is"
                             : isolated == std::ssize(all)
                                 ? "These modes are"
                                 : fmt::format("{} of {} modes {}", isolated, all.size(), isolated == 1 ? "is" : "are"),
                             isolated < std::ssize(all)
                                 ? " The others are the supercell's at that k, and may hold part of a trapped one."
                                 : "")});
        }
    }

    void judge(const std::vector<Resonance>& modes) {
        const Effort effort = evaluateResonanceRequest(*model).effort;
        const auto unconverged = std::ranges::count(modes, false, &Resonance::converged);
        converged = converged && unconverged == 0 && !provisional;
        if (unconverged > 0 && !provisional && curves_.tables && effort.leeway > 0) {
            const double frequency = std::ranges::find(modes, false, &Resonance::converged)->frequency.real();
            notes.push_back(
                {Code::NotConverged,
                 fmt::format("{} of {} modes have not converged, in frequency or in Q, and are marked. They "
                             "may be broad, far from modes.frequency, or just where an order begins to leave. Aim at "
                             "them, or give a finer modes.accuracy.",
                             unconverged, modes.size()),
                 modesKeys::frequency.name,
                 {fmt::format("{}={:.5g}", modesKeys::frequency.name, frequency)}});
        } else if (unconverged > 0 && !provisional) {
            notes.push_back(Diagnostic{
                Code::NotConverged,
                fmt::format("{} of {} modes have not converged, in frequency or in Q, and are marked. Ask for "
                            "less accuracy, or raise basis.max_waves from {}.{}",
                            unconverged, modes.size(), effort.mostWaves,
                            std::ranges::any_of(modes, &Resonance::isOfIsolatedCavity)
                                ? " A cavity's Q may need a larger supercell instead."
                                : "")}
                                .mendedByBudget(effort.mostWaves));
        }
        if (const auto parted = std::ranges::find(modes, true, &Resonance::hasTwinLeftOut); parted != modes.end()) {
            notes.push_back(noteOnCutCount(*model, parted->frequency.real()));
        }
        if (const auto bounds = std::ranges::count(modes, true, &Resonance::isLowerBound); bounds > 0) {
            notes.push_back(
                {Code::LowerBound,
                 fmt::format("{} of {} modes lose too little to measure, though no symmetry was found that forbids "
                             "it. Their Q is a lower bound{}.",
                             bounds, modes.size(),
                             effort.leeway > 0 && modes.front().onGrid ? ", which a finer modes.accuracy may raise"
                                                                       : "")});
        }
        double worst = effort.accuracy;
        for (const Resonance& mode : modes) {
            worst = std::max(worst, mode.converged ? std::min(mode.error, effort.leeway) : 0);
        }
        accuracy = effort.leeway > 0 ? std::ceil(1000 * worst - 1e-9) / 1000 : worst;
        if (worst > effort.accuracy) {
            notes.push_back(
                {Code::ChosenAccuracy,
                 fmt::format("With no modes.accuracy given, these modes are held to {:g}, which is {:g}% in frequency.",
                             *accuracy, 50 * *accuracy),
                 modesKeys::accuracy.name});
        }
    }

    void noteMaterials(const std::vector<Resonance>& all) {
        if (provisional || model->stack->materials.empty()) {
            return;
        }
        const std::shared_ptr<const Stack> stack = stackForModes(*model);
        if (const auto [low, high] = stack->range(); low > 0) {
            notes.push_back(
                {Code::NotSearched,
                 fmt::format("Modes were looked for from {:.5g} to {:.5g} nm, where the materials are known{}.",
                             model->units.nanometres(high), model->units.nanometres(low),
                             model->stack->fitted ? " and fitted" : "")});
        }
        for (const Dispersion& material : stack->materials) {
            double worst = 0;
            for (const Resonance& mode : material.misfit ? std::span(all) : std::span<const Resonance>()) {
                worst = std::max(worst,
                                 std::abs(material.misfit(mode.frequency.real()) / material.at(mode.frequency.real())));
            }
            if (worst > 0) {
                notes.push_back(
                    {Code::Material,
                     fmt::format("The table of {} is continued to complex frequencies by a fit of poles. Near "
                                 "these modes that is off by up to {:.2g}% in ε, which their errors include.",
                                 material.name, 100 * worst)});
            }
        }
    }

    void writeHeadline(const std::vector<Resonance>& all) {
        if (all.empty()) {
            return;
        }
        const auto withError = [](const Resonance& mode) {
            return Frequency{mode.frequency.real(), mode.frequency.real() * mode.error / 2};
        };
        const auto [low, high] =
            std::ranges::minmax(all, {}, [](const Resonance& mode) { return mode.frequency.real(); });
        const auto [lossiest, purest] = std::ranges::minmax(all, {}, &Resonance::quality);
        const bool areAlike = high.frequency.real() < (1 + 1e-4) * low.frequency.real() &&
                              (purest.quality() <= 1.1 * lossiest.quality() || lossiest.isLowerBound);
        if (const double target = isAlone() ? evaluateResonanceRequest(*model).target : 0; target > 0 && !areAlike) {
            const Resonance nearest = std::ranges::min(
                all, {}, [&](const Resonance& mode) { return std::abs(mode.frequency.real() - target); });
            headline = fmt::format("{}, the nearest at {}", summary, resonanceInWords(model->units, nearest));
            return;
        }
        headline = areAlike && isAlone() ? fmt::format("{} at {}", summary, resonanceInWords(model->units, lossiest))
                                         : fmt::format("{} from {}", isAlone() ? summary : "Modes",
                                                       spanInWords(model->units, withError(low), withError(high)));
    }

    void addCharts() {
        const Chart::Axis frequency{"Frequency", false, Quantity::Frequency};
        Chart frequencies = curves_.chart;
        // Modes that do not radiate stand above all that do.
        double decades = 7;
        for (const ModesAtPoint& point : curves_.points) {
            for (const Resonance& mode : point.modes) {
                decades = std::isinf(mode.quality()) ? decades
                                                     : std::max(decades, std::ceil(std::log10(mode.quality()) + 0.5));
            }
        }
        Chart qualities{isAlone() ? "Resonances" : "Q", isAlone() ? frequency : frequencies.x, {"Q", true}};
        frequencies.y = frequency;
        int row = 0;
        double top = 0;
        double bottom = HUGE_VAL;
        for (const ModesAtPoint& point : curves_.points) {
            for (const Resonance& mode : point.modes) {
                addByQuality(frequencies, mode, {point.x, mode.frequency.real(), 0.5, mode.converged, row});
                addByQuality(qualities, mode,
                             {isAlone() ? mode.frequency.real() : point.x,
                              std::min(mode.quality(), std::pow(10, decades)), isAlone() ? 1 : 0.5, mode.converged,
                              row++, false, std::isinf(mode.quality()) ? 0 : mode.quality() * mode.qualityError});
                top = std::max(top, mode.frequency.real());
                bottom = std::min(bottom, mode.frequency.real());
                // On a narrower axis, two modes that are one within their errors would look far apart.
                if (const double reach = mode.frequency.real() * std::max(2 * mode.error, 1e-4); isAlone()) {
                    qualities.x.low = std::min(qualities.x.low.value_or(HUGE_VAL), mode.frequency.real() - reach);
                    qualities.x.high = std::max(qualities.x.high.value_or(0), mode.frequency.real() + reach);
                }
            }
        }
        if (qualities.x.low && qualities.x.high && isAlone()) {
            const double margin = 0.07 * (*qualities.x.high - *qualities.x.low);
            *qualities.x.low -= margin;
            *qualities.x.high += margin;
        }
        for (Chart::Series& series : qualities.series) {
            series.name += series.name == notRadiating ? ", drawn at " + powerOfTen(static_cast<int>(decades)) : "";
        }
        // The light line must not stretch the axis, least of all around minibands.
        if (top > 0 && bottom > 0.9 * top && !curves_.chart.series.empty()) {
            const double margin = 0.08 * (top - bottom) + 1e-5 * top;
            frequencies.y.low = bottom - margin;
            frequencies.y.high = top + margin;
        } else if (top > 0 && !curves_.chart.series.empty()) {
            frequencies.y.high = 1.08 * top;
        }
        charts = isAlone() ? std::vector{qualities} : std::vector{frequencies, qualities};
        if (isAlone()) {
            std::ranges::move(chartsOfFarFields(*model->stack, curves_.points[0].modes), std::back_inserter(charts));
        }
    }

    ModeCurves curves_;
    std::vector<Miniband> flatBands_;
};

} // namespace

std::shared_ptr<Outcome> outcomeOfCurves(std::shared_ptr<const Model> model, ModeCurves curves, bool partial) {
    return std::make_shared<ResonancesOutcome>(std::move(model), std::move(curves), partial);
}

} // namespace quasiscope
