// A sweep of any study: its tables end to end, and its charts over each other.

#include "core/design/design_text.h"
#include "core/report/display_json.h"
#include "core/report/json_values.h"
#include "core/studies/bands/flat_band_report.h"
#include "core/studies/localisation/phase_diagram.h"
#include "core/studies/study_list.h"
#include "core/studies/sweep/sample_sweep.h"
#include "core/studies/sweep/sweep_report.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// One point's outcome, as its record keeps it.
class KeptOutcome final : public Outcome { // NOLINT(bugprone-exception-escape): an empty Json cannot throw.
public:
    static void pack(const Task& task, const Outcome& outcome, PointRecord& record) {
        record.texts = {outcome.json(task).dump(), displayJson(outcome).dump()};
    }
    explicit KeptOutcome(const PointRecord& record) : report_(Json::parse(record.texts.at(0))) {
        readDisplay(Json::parse(record.texts.at(1)), *this);
        // One point's answer is not the sweep's, nor is a remedy that changes the study.
        std::erase_if(notes, [](const Diagnostic& note) { return note.code == Code::Answer; });
        for (Diagnostic& note : notes) {
            note.remedy = note.key == studyKey().name ? Diagnostic::Remedy() : note.remedy;
        }
    }

    [[nodiscard]] Json json(const Task&) const override { return report_; }

private:
    Json report_;
};

class StudySweepOutcome final : public Outcome {
public:
    StudySweepOutcome(std::shared_ptr<const Model> solved, SweepResult sweep, PointRecords records, bool partial)
        : sweep_(std::move(sweep)), records_(std::move(records)) {
        model = std::move(solved);
        provisional = partial;
        summary = pointsInWords(records_) + " of the sweep";
        headline = fmt::format("{} against {}", sweptStudy(model->design).label, sweep_.axes[0].parameter);
        table.columns = columnsOfSweep(sweep_, model->design);
        converged = !noteFailures(*this, records_);
        PointRecords ownNotes(records_.size());
        std::vector<SweptFlatBand> flatBands;
        std::vector<SweptVerdict> verdicts;
        for (std::size_t point = 0; point < records_.size(); ++point) {
            if (const auto& record = records_[point]; record && record->failure.empty()) {
                KeptOutcome kept(*record);
                converged = converged && kept.converged;
                caveat = kept.caveat.empty() ? caveat : kept.caveat;
                // An optimiser's best is its first row, and its history would bury the other points.
                if (sweptStudy(model->design).proposes) {
                    kept.table.rows.resize(kept.json(Task())["best"].is_null() ? 0 : 1);
                    kept.charts.clear();
                }
                ownNotes[point] = PointRecord{.notes = kept.notes};
                addCharts(kept, point);
                addFlatBandsOf(kept.json(Task()),
                               {.value = sweep_.points[point].values[0],
                                .converged = kept.converged,
                                .row = static_cast<int>(table.rows.size())},
                               flatBands);
                addVerdictOf(kept.json(Task()), {point, static_cast<int>(table.rows.size()), kept.converged}, verdicts);
                addRows(kept.table, point);
            }
        }
        std::ranges::copy(gatherNotes(ownNotes), std::back_inserter(notes));
        if (sweep_.axes.size() == 1) {
            reportFlatBands(flatBands, chartAlongSweep("", {}, sweep_, model->design), *this);
        }
        if (sweptStudy(model->design).solvesSample) {
            reportQualities(sweep_, pointOfRow_, *this);
            statistics_ = sweepsSeed(sweep_, model->design) ? reportSpread(pointOfRow_, *this).dump() : "";
        }
        reportPhases(verdicts, sweep_, *this);
        if (charts.empty()) {
            charts.push_back(chartAlongSweep("Sweep", {}, sweep_, model->design));
        }
    }

    [[nodiscard]] Json json(const Task& task) const override {
        Json json = jsonOfAxes(sweep_);
        if (!statistics_.empty()) {
            json["statistics"] = Json::parse(statistics_);
        }
        for (std::size_t point = 0; point < records_.size(); ++point) {
            Json entry = jsonOfValues(sweep_.points[point]);
            entry["converged"] = false;
            if (const auto& record = records_[point]; record && record->failure.empty()) {
                const KeptOutcome kept(*record);
                entry.update(kept.json(task));
                entry["converged"] = kept.converged;
            } else if (record) {
                entry["error"] = record->failure;
            }
            json["points"].push_back(std::move(entry));
        }
        return json;
    }

    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        return assignmentsOfPoint(model->design, sweep_, sweep_.points[pointOfRow_.at(row)]);
    }
    [[nodiscard]] bool picksModes() const override { return false; }

private:
    /// Points may differ in their columns, so cells go by name.
    void addRows(const Table& own, std::size_t point) {
        std::vector<std::size_t> places;
        for (Table::Column column : own.columns) {
            column.name = column.name == "value" ? "own_value" : column.name;
            places.push_back(table.columnNamed(column.name).value_or(table.columns.size()));
            if (places.back() == table.columns.size()) {
                table.columns.push_back(column);
                std::ranges::for_each(table.rows, [](auto& row) { row.emplace_back(NAN); });
            }
        }
        for (const auto& cells : own.rows) {
            auto& row = table.rows.emplace_back(sweep_.points[point].values.begin(), sweep_.points[point].values.end());
            row.resize(table.columns.size(), NAN);
            for (std::size_t cell = 0; cell < cells.size(); ++cell) {
                row[places[cell]] = cells[cell];
            }
            pointOfRow_.push_back(point);
        }
    }

    /// Each point's curves get a colour of their own. Only a few can be told apart, so the charts show a selection.
    void addCharts(const Outcome& own, std::size_t point) {
        constexpr std::size_t mostColours = 6;
        const std::size_t stride = std::max<std::size_t>(1, (records_.size() + mostColours - 3) / (mostColours - 1));
        if (point % stride != 0 && point + 1 < records_.size()) {
            return;
        }
        for (const Chart& chart : own.charts) {
            if (chart.map) {
                continue;
            }
            const std::string name = chart.name + " against " + sweep_.axes[0].parameter;
            const auto known = std::ranges::find(charts, name, &Chart::name);
            Chart& joint = known != charts.end() ? *known : charts.emplace_back(Chart{name, chart.x, chart.y});
            joint.equalScales = chart.equalScales;
            std::string label = valuesInWords(sweep_, sweep_.points[point]);
            for (Chart::Series series : chart.series) {
                if (series.colour >= 0 && series.onlyForRow < 0 && !series.points.empty()) {
                    series.name = std::exchange(label, "");
                    series.colour = static_cast<int>((point + stride - 1) / stride);
                    for (Chart::Point& each : series.points) {
                        each.row += each.row >= 0 ? static_cast<int>(table.rows.size()) : 0;
                    }
                    joint.series.push_back(std::move(series));
                }
            }
        }
    }

    SweepResult sweep_;
    PointRecords records_;
    std::vector<std::size_t> pointOfRow_;
    /// As JSON.
    std::string statistics_;
};

} // namespace

std::shared_ptr<Outcome> runSweepOfStudy(const StudyContext& context) {
    const SweepResult sweep = layOutSweep(*context.model);
    const auto solve = [&](const Task& step, PointRecord& record) {
        const Design& design = context.model->design;
        const std::string text =
            withAssignments(design.text, assignmentsOfPoint(design, sweep, sweep.points[record.point]));
        const auto varied = std::make_shared<const Model>(parseDesign(text));
        const auto outcome = runStudy(sweptStudy(varied->design), {step, varied});
        // A study that is stopped may still answer, with less than a point should keep.
        step.throwIfCancelled();
        KeptOutcome::pack(step, *outcome, record);
    };
    const auto wrap = [&](const PointRecords& records, bool partial) {
        return std::make_shared<StudySweepOutcome>(context.model, sweep, records, partial);
    };
    return solveAndAssemble(context.task, std::ssize(sweep.points), context.exchange, context.partial, wrap, solve);
}

} // namespace quasiscope
