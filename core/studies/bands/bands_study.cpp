#include "core/design/design_text.h"
#include "core/studies/bands/bands.h"
#include "core/studies/mode_report.h"

#include "core/analysis/bands/flat_bands.h"
#include "core/studies/bands/band_path.h"
#include "core/studies/bands/flat_band_report.h"
#include "core/studies/bands/twist_cell.h"
#include "core/studies/materials/dispersive_results.h"
#include "core/studies/stack/stack_modes.h"
#include "core/studies/stack/stack_report.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

class BandsOutcome final : public Outcome {
public:
    BandsOutcome(std::shared_ptr<const Model> solved, BandResult bands, std::optional<TwistCell> cell, bool partial)
        : result_(std::move(bands)), cell_(std::move(cell)) {
        model = std::move(solved);
        provisional = partial;
        summary = pointsInWords(std::ranges::count(result_.points, true, &BandPoint::done), result_.points.size()) +
                  " along the path";
        ModeTable rows(table, *model,
                       {{"point", "Point", "{:.0f}"},
                        {"kx", "kx", "{:.4f}", Quantity::Wavevector},
                        {"ky", "ky", "{:.4f}", Quantity::Wavevector},
                        {"kz", "kz", "{:.4f}", Quantity::Wavevector}});
        std::vector<const PointModes*> states;
        for (const BandPoint& point : result_.points) {
            states.push_back(&point);
            firstRows_.push_back(rows.add(
                {static_cast<double>(states.size()), point.bloch.x(), point.bloch.y(), point.bloch.z()}, point));
        }
        judgePoints(*this, states, result_.notes);
        for (const BandGap& gap : result_.gaps) {
            notes.push_back({Code::Gap, inWords(gap)});
        }
        writeHeadline(states);
        if (result_.points.front().lightLine) {
            notes.push_back(
                {Code::LightLine, "Modes above the light line are not guided, and depend on the size of the cell."});
        }
        reportFlatBands();
        for (const BandRange& range : result_.flatBands.empty() ? std::span(result_.ranges) : std::span<BandRange>()) {
            notes.push_back(
                {Code::Remark, fmt::format("{} band {} lies at {}, and is {:.2g} c/a wide along the path{}.",
                                           modesKeys::polarisation.nameOf(range.polarisation), range.band,
                                           model->units.frequencyInWords((range.low + range.high) / 2),
                                           range.high - range.low, converged ? "" : ", not converged")});
        }
        noteTruncation(*this);
        charts = {isUnfolded() ? unfoldedChart() : ordinaryChart()};
        addLightLine(charts.front());
        if (isUnfolded()) {
            charts.push_back(spectralChart());
        }
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<BandsOutcome>(other, result_, cell_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"rank", model->structure->rank()},
                  {"unfolded", isUnfolded()},
                  {"bands", Json::array()},
                  {"gaps", Json::array()},
                  {"points", Json::array()}};
        for (const BandGap& gap : result_.gaps) {
            json["gaps"].push_back({{"band", gap.band},
                                    {"low", gap.low},
                                    {"high", gap.high},
                                    {"percent", gap.percent()},
                                    {"complete", gap.zone && !gap.zone->isClosed()},
                                    {"guided", gap.guided},
                                    {"narrowed", gap.zone && gap.zone->isNarrowed()}});
            if (gap.zone) {
                json["gaps"].back().update({{"zone_low", gap.zone->edges[0]},
                                            {"zone_high", gap.zone->edges[1]},
                                            {"zone_percent", gap.zone->isClosed() ? 0 : gap.zone->percent()}});
            }
        }
        for (const BandRange& range : result_.ranges) {
            json["bands"].push_back({{"band", range.band},
                                     {"polarisation", modesKeys::polarisation.nameOf(range.polarisation)},
                                     {"low", range.low},
                                     {"high", range.high},
                                     {"width", range.high - range.low}});
        }
        json["flat_bands"] = Json::array();
        for (const FlatBand& flat : result_.flatBands) {
            json["flat_bands"].push_back(jsonOf(flat, result_));
        }
        if (cell_) {
            json["twist_cell"] = {
                {"typed_deg", cell_->typedDegrees}, {"twist_deg", cell_->degrees}, {"cells", cell_->cells}};
        }
        for (const BandPoint& point : result_.points) {
            json["points"].push_back(
                {{"k", jsonList(point.bloch)}, {"distance", point.distance}, {"label", point.label}});
            if (point.lightLine) {
                json["points"].back()["light_line"] = *point.lightLine;
            }
            json["points"].back().update(jsonOf(point));
        }
        return json;
    }

    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        const auto number = std::ranges::upper_bound(firstRows_, row) - firstRows_.begin() - 1;
        const BandPoint& point = result_.points[number];
        // A plain solve leaves out the constant fields.
        const auto mode = row - firstRows_[number] + 1 - std::ranges::count(point.modes, 0.0, &Mode::frequency);
        if (mode < 1) {
            return {};
        }
        std::vector assignments{assignmentOfBloch(*model, point.bloch),
                                assignmentOf(viewKeys::mode, {std::to_string(mode)})};
        if (cell_) {
            assignments.push_back(cell_->assignment);
        }
        return assignments;
    }

private:
    [[nodiscard]] bool isUnfolded() const {
        // The nearest modes of a cell with a defect are its own, and have nothing to be unfolded onto.
        return !result_.ordinary && !(model->structure->hasDefect && evaluateSelect(*model) == Select::Nearest) &&
               std::ranges::none_of(result_.points, [](const BandPoint& point) {
                   return !point.modes.empty() && point.modes.front().band > 0;
               });
    }

    void reportFlatBands() {
        const std::vector<FlatBand>& flat = result_.flatBands;
        for (const FlatBand& band : flat) {
            notes.push_back({Code::Gap, inFull(band, result_, model->units)});
        }
        if (!flat.empty()) {
            headline =
                headlineOf(*std::ranges::min_element(flat, {}, [](const FlatBand& band) { return band.width.value; }),
                           model->units);
            headline += flat.size() > 1 ? fmt::format(" (narrowest of {})", flat.size()) : "";
        } else if (const auto& first = result_.points.front().modes;
                   !provisional && converged && !first.empty() && first[0].band > 0 &&
                   std::isfinite(first[0].lastChange) && model->structure->space.sublattices.size() > 1) {
            notes.push_back(
                Diagnostic{
                    Code::NotSearched,
                    fmt::format("No band among these modes is both narrower than {:g}% and parted from its neighbours "
                                "by more than the errors. More modes, or a finer modes.accuracy, may show one.",
                                100 * widestFlatBand)}
                    .mendedBy(modesKeys::count.name,
                              std::to_string(std::min(2 * model->design.integer(modesKeys::count), maxModeCount))));
        }
        if (cell_) {
            notes.push_back(cell_->note());
            headline += fmt::format(", for a twist of {:.4g}°", cell_->degrees);
        }
    }

    void writeHeadline(const std::vector<const PointModes*>& states) {
        const auto polarisation = model->design.choice<Polarisation>(modesKeys::polarisation);
        std::vector<const BandGap*> open;
        for (const BandGap& gap : result_.gaps) {
            if (!gap.zone || !gap.zone->isClosed()) {
                open.push_back(&gap);
            }
        }
        if (open.empty()) {
            // Unfolded, a faint mode cannot be seen.
            PointModes seen;
            visitModes([&, leastWeight = isUnfolded() ? Chart::Point::leastVisibleSize
                                                      : 0](const Mode& mode, std::size_t, const Chart::Point&) {
                if (mode.weight >= leastWeight) {
                    seen.modes.push_back(mode);
                }
            });
            const std::string range = rangeOfModes(*model, {&seen});
            const bool judged =
                result_.ordinary && !provisional &&
                std::ranges::none_of(states, [](const PointModes* point) { return point->modes.empty(); });
            headline = range.empty() ? ""
                                     : (judged         ? fmt::format("No {}gap among the bands ",
                                                             polarisation == Polarisation::Both
                                                                         ? ""
                                                                         : modesKeys::polarisation.nameOf(polarisation) + " ")
                                        : isUnfolded() ? "Unfolded bands "
                                                       : "Bands ") +
                                           range;
            if (judged && model->structure->dimension() == 2 && model->structure->splitsPolarisations() &&
                polarisation == Polarisation::Both) {
                headline += "; TE or TM alone may have one";
            }
            return;
        }
        const BandGap& widest = *std::ranges::max(
            open, {}, [](const BandGap* gap) { return gap->zone ? gap->zone->percent() : gap->percent(); });
        const auto edge = [&](int side) {
            const double frequency = widest.zone ? widest.zone->edges[side] : side == 0 ? widest.low : widest.high;
            // The error is that of the mode at the edge.
            PointModes nearest;
            visitModes([&](const Mode& mode, std::size_t, const Chart::Point&) {
                if (nearest.modes.empty() ||
                    std::abs(mode.frequency - frequency) < std::abs(nearest.modes[0].frequency - frequency)) {
                    nearest.modes = {mode};
                }
            });
            return withErrorOfModes(*model, frequency, {&nearest});
        };

        headline = fmt::format(
            "{} {}{}{}{}",
            polarisation != Polarisation::Both ? modesKeys::polarisation.nameOf(polarisation) + " gap" : "Gap",
            gapInWords(model->units, edge(0), edge(1)),
            widest.guided ? ", among guided modes"
            : widest.zone ? ""
                          : ", along this path only",
            open.size() > 1 ? fmt::format(" (widest of {})", open.size()) : "", givenCutInWords(model->design));
    }

    /// It is cut off where it leaves the modes behind, so that it does not stretch the axis.
    void addLightLine(Chart& chart) const {
        if (!result_.points.front().lightLine) {
            return;
        }
        double top = 0;
        visitModes([&](const Mode& mode, std::size_t, const Chart::Point&) { top = std::max(top, mode.frequency); });
        Chart::Series line{"Light line", Chart::Series::Style::DashedLine, -1};
        for (const BandPoint& point : result_.points) {
            line.points.push_back({point.distance, point.lightLine.value_or(NAN)});
        }
        chart.series.push_back(std::move(line));
        chart.y.high = top > 0 ? std::optional(1.1 * top) : std::nullopt;
    }

    [[nodiscard]] std::string inWords(const BandGap& gap) const {
        const auto span = [&](double low, double high, double percent) {
            return fmt::format("from band {} ({}) to band {} ({}), {:.2f}%{}", gap.band,
                               model->units.frequencyInWords(low), gap.band + 1, model->units.frequencyInWords(high),
                               percent, converged ? "" : ", not converged");
        };
        const std::string along = span(gap.low, gap.high, gap.percent());
        if (gap.guided) {
            return fmt::format("Among the guided modes along this path, a gap {}.", along);
        }
        if (!gap.zone) {
            return fmt::format("Along this path only, a gap {}. Other k may close it.", along);
        }
        const BandGap::InZone& zone = *gap.zone;
        if (!zone.isNarrowed()) {
            return fmt::format("Gap {}.", along);
        }
        std::vector<std::string> places;
        for (const auto& place : zone.places) {
            if (place) {
                places.push_back(fmt::format("({:.3f})", fmt::join(place->begin(), place->end(), ", ")));
            }
        }
        return zone.isClosed()
                   ? fmt::format("No complete gap {}: it is open along this path only, and is closed at k = {}.", along,
                                 fmt::join(places, " and "))
                   : fmt::format("Gap {}. The path alone shows {:.2f}%, but k = {} narrows it.",
                                 span(zone.edges[0], zone.edges[1], zone.percent()), gap.percent(),
                                 fmt::join(places, " and "));
    }

    [[nodiscard]] Chart emptyChart(const std::string& name) const {
        return {name, axisAlong(result_.points), {"Frequency", false, Quantity::Frequency}};
    }

    /// Calls `visit` with each mode and its place on a chart.
    void visitModes(const std::function<void(const Mode&, std::size_t, const Chart::Point&)>& visit) const {
        for (std::size_t number = 0; number < result_.points.size(); ++number) {
            const BandPoint& point = result_.points[number];
            for (std::size_t band = 0; band < point.modes.size(); ++band) {
                const Mode& mode = point.modes[band];
                visit(mode, band,
                      {point.distance, mode.frequency, 1, mode.converged, firstRows_[number] + static_cast<int>(band)});
            }
        }
    }

    /// Each polarisation has bands of its own, which cross the other's.
    [[nodiscard]] Chart ordinaryChart() const {
        Chart chart = emptyChart("Bands");
        chart.y.low = result_.ordinary && model->structure->spans(result_.points.front().bloch) ? std::optional(0.0)
                                                                                                : std::nullopt;
        std::map<std::pair<Polarisation, Size>, Chart::Series> bands;
        std::map<Polarisation, Size> seen;
        visitModes([&](const Mode& mode, std::size_t band, const Chart::Point& point) {
            if (band == 0) {
                seen.clear();
            }
            Chart::Series& series = bands[{mode.polarisation, mode.band > 0 ? mode.band : seen[mode.polarisation]++}];
            // A band that leaves the modes found, and comes back, must not be joined across. Nor must a jump.
            const auto place = std::ranges::upper_bound(firstRows_, point.row) - firstRows_.begin() - 1;
            if (!series.points.empty() &&
                (series.points.back().row < firstRows_[place - 1] || series.points.back().x == point.x)) {
                series.points.push_back({point.x, NAN});
            }
            series.points.push_back(point);
        });
        for (auto& [key, series] : bands) {
            series.style = Chart::Series::Style::Line;
            series.colour = key.first == Polarisation::TE ? 1 : 0;
            const bool isFirst = chart.series.empty() || chart.series.back().colour != series.colour;
            series.name = isFirst && key.first != Polarisation::Both ? modesKeys::polarisation.nameOf(key.first) : "";
            chart.series.push_back(std::move(series));
        }
        for (const FlatBand& flat : result_.flatBands) {
            chart.marks.push_back({false, flat.frequency.value - flat.width.value / 2,
                                   flat.frequency.value + flat.width.value / 2, "flat"});
        }
        for (const BandGap& gap : result_.gaps) {
            // Only what the whole zone leaves is shaded, or what the guided modes do.
            if (gap.guided) {
                chart.marks.push_back({false, gap.low, gap.high, fmt::format("{:.1f}%, guided", gap.percent())});
            } else if (const auto& zone = gap.zone; zone && !zone->isClosed()) {
                chart.marks.push_back({false, zone->edges[0], zone->edges[1],
                                       zone->percent() > 3 ? fmt::format("{:.1f}%", zone->percent()) : ""});
            }
        }
        return chart;
    }

    [[nodiscard]] Chart unfoldedChart() const {
        Chart chart = emptyChart("Unfolded bands");
        chart.series = {{"", Chart::Series::Style::Markers, 0}, {"", Chart::Series::Style::Markers, 1}};
        visitModes([&](const Mode& mode, std::size_t, Chart::Point point) {
            point.size = mode.weight;
            Chart::Series& series = chart.series[mode.polarisation == Polarisation::TE ? 1 : 0];
            series.name = mode.polarisation != Polarisation::Both ? modesKeys::polarisation.nameOf(mode.polarisation)
                                                                  : series.name;
            series.points.push_back(point);
        });
        Chart::Series rough{"Rough", Chart::Series::Style::Markers, -1};
        for (const BandPoint& point : result_.points) {
            for (const auto& [frequency, weight] : point.lines) {
                if (!point.done && weight >= Chart::Point::leastVisibleSize) {
                    rough.points.push_back({point.distance, frequency, weight, false});
                }
            }
        }
        if (!rough.points.empty()) {
            chart.series.push_back(std::move(rough));
        }
        return chart;
    }

    [[nodiscard]] Chart spectralChart() const {
        constexpr int levels = 300;
        double low = HUGE_VAL;
        double high = 0;
        for (const BandPoint& point : result_.points) {
            for (const auto& [frequency, weight] : point.lines) {
                low = weight > 0.05 ? std::min(low, frequency) : low;
                high = weight > 0.05 ? std::max(high, frequency) : high;
            }
        }
        Chart chart = emptyChart("Spectral function");
        if (high <= 0) {
            return chart;
        }
        const double margin = 0.1 * std::max(high - low, 0.01 * high);
        low = std::max(0.0, low - margin);
        high += margin;

        // Finer than the map's own levels, a line could fall between two of them.
        const double broadening = std::max(
            model->design.has(bandsKeys::broadening) ? model->number(bandsKeys::broadening) : (high - low) / 120,
            (high - low) / levels);
        Chart::HeatMap& map = chart.map.emplace(Chart::HeatMap{});
        map.label = "a(k, f) · σ";
        chart.x.label += fmt::format(" (lines broadened by σ = {:.2g} c/a)", broadening);
        const std::size_t columns = result_.points.size();
        for (std::size_t column = 0; column < columns; ++column) {
            map.x.push_back(result_.points.back().distance * static_cast<double>(column) /
                            static_cast<double>(columns - 1));
        }
        for (int level = 0; level < levels; ++level) {
            map.y.push_back(std::lerp(low, high, (level + 0.5) / levels));
            for (const double distance : map.x) {
                addCell(map, distance, broadening);
            }
        }
        return chart;
    }

    void addCell(Chart::HeatMap& map, double distance, double broadening) const {
        auto point = std::ranges::lower_bound(result_.points, distance, {}, &BandPoint::distance);
        if (point == result_.points.end() ||
            (point != result_.points.begin() && point->distance - distance > distance - point[-1].distance)) {
            --point;
        }
        double value = point->lines.empty() ? NAN : 0;
        for (const auto& [frequency, weight] : point->lines) {
            const double offset = square((frequency - map.y.back()) / broadening);
            value += offset < 25 ? weight * std::exp(-offset / 2) / std::sqrt(twoPi) : 0;
        }
        map.values.push_back(value);
        const auto nearest = std::ranges::min_element(
            point->modes, {}, [&](const Mode& mode) { return std::abs(mode.frequency - map.y.back()); });
        map.rows.push_back(point->modes.empty() ? -1
                                                : firstRows_[point - result_.points.begin()] +
                                                      static_cast<int>(nearest - point->modes.begin()));
    }

    BandResult result_;
    std::optional<TwistCell> cell_;
    std::vector<int> firstRows_;
};

std::shared_ptr<Outcome> runBands(const StudyContext& context) {
    const std::optional<TwistCell> cell = twistCellOf(*context.model);
    const auto wrap = [&](BandResult result, bool partial) {
        return std::make_shared<BandsOutcome>(context.model, std::move(result), cell, partial);
    };
    return wrap(solveBands(context.task, cell ? *cell->model : *context.model, context.exchange,
                           context.listener<BandResult>(wrap)),
                false);
}

} // namespace

BandResult solveBands(const Task& task, const Model& model, PointExchange* exchange,
                      const Listener<BandResult>& listener) {
    const ModeRequest request = evaluateModeRequest(model);
    const bool followSymmetry = givesOrdinaryBands(*model.structure, request) && request.parityY == Parity::Any;
    const std::vector<BandPoint> path = layOutPath(model, followSymmetry);
    const double share = needsOwnFrequencies(model) ? 0.35 : 1;
    BandResult result = findBands(task.part(0, share), model.structure, request, path, exchange, listener);
    moveToOwnFrequencies(task.part(share, 1), model, result, [&](const Task& step, const Model& other) {
        ModeRequest more = request;
        more.count += request.select == Select::Strongest ? 0 : 2;
        return findBands(step, other.structure, more, path, nullptr, {});
    });
    return result;
}

const Study& bandsStudy() {
    static const Study study{.name = "bands",
                             .command = "bands",
                             .purpose = "Find the modes along a path in k, and the gaps",
                             .label = "Bands",
                             .run = runBands,
                             .runOnStack = runStackBands,
                             .keys = bandsKeys::all(),
                             .borrows = modeSolverKeys,
                             .withoutPicks = withOnlyBlochAcross,
                             .fieldOnStack = stackFieldOfReport,
                             .hasPoints = true,
                             .isImpliedByTable = true,
                             .materials = Study::Materials::Followed};
    return study;
}

} // namespace quasiscope
