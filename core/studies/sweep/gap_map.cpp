// The classic gap map: every gap against a parameter, or the widest over two.

#include "core/numerics/linear_algebra/dense.h"
#include "core/studies/gaps/gaps_json.h"
#include "core/studies/materials/dispersive_results.h"
#include "core/studies/mode_report.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/sweep/sweep_report.h"
#include <fmt/format.h>
#include <set>

namespace quasiscope {
namespace {

/// The gaps of one polarisation at each point.
struct GapLayer {
    Polarisation polarisation;
    std::vector<std::vector<Gap>> gaps;
    /// The table's row of each point's first gap.
    std::vector<int> firstRows;
};

/// The bands below a gap label it. An approximant's label drifts a little from point to point.
bool continues(const Gap& before, const Gap& after, bool isPeriodic) {
    const bool overlaps = std::min(before.edges[1].frequency, after.edges[1].frequency) >
                          std::max(before.edges[0].frequency, after.edges[0].frequency);
    const double drift = std::abs(after.statesBelow / before.statesBelow - 1);
    // At one value of a parameter the primitive cell may be smaller, and have fewer bands.
    const bool sameBand = before.edges[0].mode.band == after.edges[0].mode.band;
    return isPeriodic ? (sameBand && (overlaps || before.edges[0].mode.band > 0)) || (overlaps && drift < 1e-6)
                      : drift < (overlaps ? 0.1 : 0.01);
}

class GapMapOutcome final : public Outcome {
public:
    /// The first polarisation is the design's own.
    GapMapOutcome(std::shared_ptr<const Model> solved, SweepResult sweep,
                  const std::vector<Polarisation>& polarisations, PointRecords records, std::array<double, 2> range,
                  bool partial)
        : sweep_(std::move(sweep)), records_(std::move(records)), range_(range) {
        model = std::move(solved);
        provisional = partial;
        for (const Polarisation polarisation : polarisations) {
            layers_.push_back({polarisation, std::vector<std::vector<Gap>>(records_.size())});
        }
        for (std::size_t point = 0; point < records_.size(); ++point) {
            if (const auto& record = records_[point]; record && record->failure.empty()) {
                sweep_.points[point].done = true;
                sweep_.points[point].converged = record->numbers.at(0) != 0;
                std::size_t position = 1;
                for (GapLayer& layer : layers_) {
                    layer.gaps[point] = unpackGaps(record->numbers, position);
                }
            }
        }
        summary = "gaps at " + pointsInWords(records_);
        tabulate();
        judge();
        if (sweep_.axes.size() == 1) {
            charts = {classicMap(), widths()};
        }
        for (std::size_t layer = 0; layer < layers_.size() && sweep_.axes.size() > 1; ++layer) {
            charts.push_back(heatMap(layers_[layer]));
        }
        // The map in front should have something to show.
        std::ranges::stable_partition(charts, [](const Chart& chart) {
            return !chart.map || std::ranges::any_of(chart.map->values, [](double value) { return value > 0; });
        });
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        std::vector<Polarisation> polarisations(layers_.size());
        std::ranges::transform(layers_, polarisations.begin(), &GapLayer::polarisation);
        return std::make_shared<GapMapOutcome>(other, sweep_, polarisations, records_, range_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json = jsonOfAxes(sweep_);
        json.update({{"from", range_[0]}, {"to", range_[1]}});
        for (std::size_t point = 0; point < records_.size(); ++point) {
            Json entry = jsonOfValues(sweep_.points[point]);
            entry["converged"] = sweep_.points[point].converged;
            for (const GapLayer& layer : layers_) {
                Json& gaps = entry[prefixOf(layer) + "gaps"] = Json::array();
                std::ranges::transform(layer.gaps[point], std::back_inserter(gaps),
                                       [&](const Gap& gap) { return jsonOf(gap, model->units); });
            }
            if (const auto& record = records_[point]; record && !record->failure.empty()) {
                entry["error"] = record->failure;
            }
            json["points"].push_back(std::move(entry));
        }
        for (const GapLayer& layer : layers_) {
            Json& entry = json[prefixOf(layer) + "widest"];
            if (const auto [point, gap] = widestOf(layer); gap != nullptr) {
                entry = jsonOfValues(sweep_.points[point]);
                entry.update(jsonOf(*gap, model->units));
            }
        }
        return json;
    }

    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        return assignmentsOfPoint(model->design, sweep_, sweep_.points[pointOfRow_.at(row)]);
    }
    [[nodiscard]] bool picksModes() const override { return false; }

private:
    [[nodiscard]] std::string prefixOf(const GapLayer& layer) const {
        return &layer == &layers_.front() ? "" : layer.polarisation == Polarisation::TE ? "te_" : "tm_";
    }
    [[nodiscard]] std::string nameOf(const GapLayer& layer) const {
        std::string name = kindOfGap(*model->structure, layer.polarisation);
        name.front() = static_cast<char>(std::toupper(name.front()));
        return name;
    }
    /// As in a band diagram.
    static int colourOf(const GapLayer& layer) {
        return layer.polarisation == Polarisation::TM ? 0 : layer.polarisation == Polarisation::TE ? 1 : 2;
    }

    static std::pair<std::size_t, const Gap*> widestOf(const GapLayer& layer) {
        std::pair<std::size_t, const Gap*> widest{0, nullptr};
        for (std::size_t point = 0; point < layer.gaps.size(); ++point) {
            for (const Gap& gap : layer.gaps[point]) {
                widest = widest.second == nullptr || gap.percent() > widest.second->percent() ? std::pair(point, &gap)
                                                                                              : widest;
            }
        }
        return widest;
    }

    /// The widest at one point, in per cent, and its row. The width is 0 where there is none, and NaN until it is
    /// known.
    [[nodiscard]] std::pair<double, int> widestAt(const GapLayer& layer, std::size_t point) const {
        const std::vector<Gap>& gaps = layer.gaps[point];
        const auto widest = std::ranges::max_element(gaps, {}, &Gap::percent);
        if (!sweep_.points[point].done) {
            return {NAN, -1};
        }
        return gaps.empty()
                   ? std::pair(0.0, layers_.front().firstRows[point])
                   : std::pair(widest->percent(), layer.firstRows[point] + static_cast<int>(widest - gaps.begin()));
    }

    void tabulate() {
        table.columns = columnsOfSweep(sweep_, model->design);
        table.columns.insert(table.columns.end(), {{"polarisation", "Kind"},
                                                   {"gap_width", "Width", "{:.1f}", Quantity::Percent},
                                                   {"middle", "Middle", "{:.3f}", Quantity::Frequency},
                                                   {"low", "From", "{:.3f}", Quantity::FrequencyInterval},
                                                   {"high", "To", "{:.3f}", Quantity::FrequencyInterval},
                                                   {"gap_width_error", "±", "{:.1f}", Quantity::Percent},
                                                   {"status", "Status"}});
        for (std::size_t point = 0; point < records_.size(); ++point) {
            const auto addRow = [&](const std::vector<Table::Cell>& cells) {
                const std::vector<double>& values = sweep_.points[point].values;
                std::ranges::copy(cells, std::back_inserter(table.rows.emplace_back(values.begin(), values.end())));
                pointOfRow_.push_back(point);
            };
            for (GapLayer& layer : layers_) {
                layer.firstRows.push_back(static_cast<int>(table.rows.size()));
                for (const Gap& gap : layer.gaps[point]) {
                    const auto& [low, high] = gap.edges;
                    addRow(
                        {layer.polarisation == Polarisation::Both ? "complete"
                                                                  : modesKeys::polarisation.nameOf(layer.polarisation),
                         gap.percent(), (low.frequency + high.frequency) / 2, low.frequency, high.frequency,
                         std::isfinite(gap.percentError()) ? gap.percentError() : NAN,
                         isKnownAt(*model, low.frequency) && isKnownAt(*model, high.frequency) ? statusOf(gap.converged)
                                                                                               : Status::BeyondData});
                }
            }
            if (records_[point] && layers_.front().firstRows[point] == std::ssize(table.rows)) {
                addRow({"none", NAN, NAN, NAN, NAN, NAN,
                        sweep_.points[point].done ? statusOf(sweep_.points[point].converged) : Status::Failed});
            }
        }
    }

    void judge() {
        converged = !noteFailures(*this, records_) && std::ranges::all_of(sweep_.points, &SweepPoint::converged);
        if (const auto unconverged = std::ranges::count_if(
                sweep_.points, [](const SweepPoint& point) { return point.done && !point.converged; });
            unconverged > 0) {
            notes.push_back(
                Diagnostic{Code::NotConverged, fmt::format("Not converged at {} of {} points, which are marked. Raise "
                                                           "basis.max_waves, or ask for less accuracy.",
                                                           unconverged, records_.size())}
                    .mendedByBudget(model->design.integer(basisKeys::maxWaves)));
        }
        notes.push_back({Code::NotSearched, fmt::format("The map has the gaps whose middle lies from {}.",
                                                        spanInWords(model->units, {range_[0]}, {range_[1]}))});
        std::ranges::copy(gatherNotes(records_), std::back_inserter(notes));
        double best = 0;
        std::size_t widestNote = 0;
        headline = fmt::format("No gap{} with its middle from {}", provisional ? " so far" : "",
                               spanInWords(model->units, {range_[0]}, {range_[1]}));
        for (const GapLayer& layer : layers_) {
            if (const auto [point, gap] = widestOf(layer); gap != nullptr) {
                const auto& [low, high] = gap->edges;
                const std::string words =
                    fmt::format("The widest {} is at {}: {}", kindOfGap(*model->structure, layer.polarisation),
                                valuesInWords(sweep_, sweep_.points[point]),
                                gapInWords(model->units, {low.frequency, low.error}, {high.frequency, high.error}));
                notes.push_back({Code::Gap, words + (gap->converged ? "." : ", not converged.")});
                if (gap->percent() > best) {
                    best = gap->percent();
                    headline = words;
                    widestNote = notes.size() - 1;
                    widestPoint_ = point;
                }
            }
        }
        if (best > 0) {
            notes[widestNote].code = Code::Answer;
        }
    }

    /// Each gap is followed from point to point, and shaded between its edges.
    [[nodiscard]] Chart::Series areasOf(const GapLayer& layer) const {
        const std::vector<double>& values = sweep_.axes[0].values;
        const std::vector<Size> order =
            ascendingOrder(Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values)));
        using Run = std::vector<std::pair<Size, const Gap*>>;
        std::vector<Run> runs;
        for (std::size_t step = 0; step < order.size(); ++step) {
            for (const Gap& gap : layer.gaps[order[step]]) {
                const auto run = std::ranges::find_if(runs, [&](const Run& each) {
                    return step > 0 && each.back().first == order[step - 1] &&
                           continues(*each.back().second, gap, model->structure->isPeriodic());
                });
                (run != runs.end() ? *run : runs.emplace_back()).emplace_back(order[step], &gap);
            }
        }
        Chart::Series series{runs.empty() ? "" : nameOf(layer), Chart::Series::Style::Area, colourOf(layer)};
        for (Run& run : runs) {
            for (const int side : {0, 1}) {
                for (const auto& [point, gap] : run) {
                    series.points.push_back(
                        {values[point], gap->edges[side].frequency, 0, gap->converged,
                         layer.firstRows[point] + static_cast<int>(gap - layer.gaps[point].data())});
                }
                std::ranges::reverse(run);
            }
            series.points.push_back({NAN, NAN});
        }
        return series;
    }

    void markPoints(Chart& chart) const {
        for (std::size_t point = 0; point < records_.size(); ++point) {
            const double value = sweep_.points[point].values[0];
            if (point == widestPoint_ || (records_[point] && !sweep_.points[point].done)) {
                chart.marks.push_back({true, value, value, point == widestPoint_ ? "widest" : "failed"});
            }
        }
    }

    [[nodiscard]] Chart classicMap() const {
        Chart chart = chartAlongSweep("Gap map", {"Frequency", false, Quantity::Frequency}, sweep_, model->design);
        // Complete gaps are drawn last, over the others.
        for (const GapLayer& layer : layers_) {
            chart.series.insert(chart.series.begin(), areasOf(layer));
        }
        if (!widestPoint_) {
            chart.y.low = range_[0];
            chart.y.high = range_[1];
        }
        markPoints(chart);
        return chart;
    }

    [[nodiscard]] Chart widths() const {
        Chart chart = chartAlongSweep("Widest gap", {"Width over middle (%)"}, sweep_, model->design);
        chart.y.low = 0;
        for (const GapLayer& layer : layers_) {
            Chart::Series series{nameOf(layer), Chart::Series::Style::LineAndMarkers, colourOf(layer)};
            for (std::size_t point = 0; point < records_.size(); ++point) {
                const auto [width, row] = widestAt(layer, point);
                series.points.push_back({sweep_.points[point].values[0], width, 0.6, sweep_.points[point].converged,
                                         row, false, row >= 0 ? table.numberAt(row, "gap_width_error") : 0});
            }
            std::ranges::stable_sort(series.points, {}, &Chart::Point::x);
            chart.series.insert(chart.series.begin(), std::move(series));
        }
        markPoints(chart);
        return chart;
    }

    [[nodiscard]] Chart heatMap(const GapLayer& layer) const {
        Chart chart =
            mapOverSweep(nameOf(layer) + " map", "Widest " + kindOfGap(*model->structure, layer.polarisation) + " (%)",
                         sweep_, model->design);
        Chart::HeatMap& cells = chart.map.value();
        for (std::size_t point = 0; point < records_.size(); ++point) {
            const auto [width, row] = widestAt(layer, point);
            cells.values.push_back(width);
            cells.rows.push_back(row);
            cells.unconverged.push_back(sweep_.points[point].done && !sweep_.points[point].converged);
        }
        if (const auto [point, gap] = widestOf(layer); gap != nullptr) {
            chart.series.push_back({"Widest",
                                    Chart::Series::Style::Markers,
                                    0,
                                    {{cells.x[point % cells.x.size()], cells.y[point / cells.x.size()], 1,
                                      gap->converged, cells.rows[point]}}});
        }
        return chart;
    }

    SweepResult sweep_;
    PointRecords records_;
    std::array<double, 2> range_;
    std::vector<GapLayer> layers_;
    std::vector<std::size_t> pointOfRow_;
    std::optional<std::size_t> widestPoint_;
};

/// One range for all points, or gaps would seem to end where they only leave it.
double topOfMap(const Model& model, const SweepResult& sweep) {
    double top = 0;
    const std::size_t row = sweep.axes[0].values.size();
    for (const std::size_t corner :
         std::set<std::size_t>{0, row - 1, sweep.points.size() - row, sweep.points.size() - 1}) {
        try {
            top = std::max(top, evaluateGapRequest(Model(designAt(model.design, sweep, sweep.points[corner]))).to);
        } catch (const InputError&) { // NOLINT(bugprone-empty-catch): that point will say why.
        }
    }
    return top > 0 ? top : evaluateGapRequest(model).to;
}

} // namespace

std::shared_ptr<Outcome> runGapMap(const StudyContext& context) {
    const Model& model = *context.model;
    const GapRequest request = evaluateGapRequest(model);
    const SweepResult sweep = layOutSweep(model);
    const std::array range{request.from, topOfMap(model, sweep)};
    std::vector polarisations{request.modes.polarisation};
    if (couldSplit(*model.structure, request)) {
        polarisations.insert(polarisations.end(), {Polarisation::TE, Polarisation::TM});
    }
    const auto solve = [&](const Task& step, PointRecord& record) {
        Design design = designAt(model.design, sweep, sweep.points[record.point]);
        if (!design.has(gapsKeys::to)) {
            design.set(gapsKeys::to, {fmt::to_string(range[1])});
        }
        Model varied(std::move(design));
        record.numbers = {1};
        for (const Polarisation polarisation : polarisations) {
            varied.design.set(modesKeys::polarisation, {modesKeys::polarisation.nameOf(polarisation)});
            const GapResult result = solveGaps(step, varied);
            record.numbers[0] = result.converged ? record.numbers[0] : 0;
            packGaps(result.gaps, record.numbers);
            std::ranges::copy_if(result.notes, std::back_inserter(record.notes), [&](const Diagnostic& note) {
                return (note.code == Code::MaterialRange || note.key == designKeys::materialsAt.name) &&
                       std::ranges::count(record.notes, note) == 0;
            });
        }
    };
    const auto wrap = [&](const PointRecords& records, bool partial) {
        return std::make_shared<GapMapOutcome>(context.model, sweep, polarisations, records, range, partial);
    };
    return solveAndAssemble(context.task, std::ssize(sweep.points), context.exchange, context.partial, wrap, solve);
}

} // namespace quasiscope
