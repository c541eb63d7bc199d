#include "core/studies/stack/transmission_map.h"

#include "core/studies/stack/stack_report.h"
#include "core/studies/sweep/sweep_report.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr std::size_t mostInSketchedMap = 5000;

/// A record holds what its spectrum hides, and then its points.
void packDetail(const HiddenDetail& detail, std::vector<double>& numbers) {
    numbers.insert(numbers.end(), {detail.fringeHeight, detail.fringeSpacing, static_cast<double>(detail.lines.size()),
                                   detail.isUnsearched ? 1.0 : 0.0});
    for (const auto& [frequency, width] : detail.lines) {
        numbers.insert(numbers.end(), {frequency, width});
    }
}

HiddenDetail unpackDetail(const std::vector<double>& numbers, std::size_t& position) {
    const auto next = [&] { return numbers.at(position++); };
    // A braced list is evaluated in order.
    HiddenDetail detail{next(), next(), std::vector<HiddenDetail::Line>(static_cast<std::size_t>(next())), next() != 0};
    std::ranges::generate(detail.lines, [&] { return HiddenDetail::Line{next(), next()}; });
    return detail;
}

class SpectraOutcome final : public StackOutcome {
public:
    SpectraOutcome(std::shared_ptr<const Model> solved, SweepResult sweep, PointRecords records, bool partial)
        : sweep_(std::move(sweep)), records_(std::move(records)), spectra_(records_.size()) {
        model = std::move(solved);
        provisional = partial;
        table.columns = columnsOfSweep(sweep_, model->design);
        std::vector<SpectrumPoint> all;
        std::optional<std::pair<HiddenDetail, std::size_t>> hidden;
        for (std::size_t point = 0; point < records_.size(); ++point) {
            const auto& record = records_[point];
            std::size_t position = 0;
            if (record && record->failure.empty()) {
                const HiddenDetail own = unpackDetail(record->numbers, position);
                if (!hidden && (own.fringeHeight > 0 || !own.lines.empty() || own.isUnsearched)) {
                    hidden = {own, point};
                }
            }
            while (record && position < record->numbers.size()) {
                spectra_[point].push_back(unpackPoint(record->numbers, position));
            }
            firstRows_.push_back(static_cast<int>(table.rows.size()));
            addRows({sweep_.points[point].values.begin(), sweep_.points[point].values.end()}, spectra_[point]);
            all.insert(all.end(), spectra_[point].begin(), spectra_[point].end());
        }
        converged = !noteFailures(*this, records_);
        judge(all);
        if (hidden) {
            const SweepPoint& point = sweep_.points[hidden->second];
            noteHidden(hidden->first, " at " + valuesInWords(sweep_, point),
                       assignmentsOfPoint(model->design, sweep_, point));
        }
        const std::vector<double> frequencies = evaluateFrequencies(*model);
        summary = fmt::format("{} spectra of {} frequenc{}", records_.size(), frequencies.size(),
                              frequencies.size() == 1 ? "y" : "ies");
        headline = fmt::format("Transmission against {}{}", sweep_.axes[0].parameter,
                               sweep_.axes.size() > 1 ? " and " + sweep_.axes[1].parameter : "");
        charts = {chartOf("T", "T", frequencies, &Response::transmitted),
                  chartOf("R", "R", frequencies, &Response::reflected)};
        if (transmitsNothing(all)) {
            std::swap(charts[0], charts[1]);
        }
        if (model->stack->isLossy()) {
            charts.push_back(
                chartOf("A", "A", frequencies, [this](const Response& response) { return absorbedOf(response); }));
        }
        if (std::ranges::any_of(all,
                                [](const SpectrumPoint& point) { return std::abs(point.response.dichroism) > 1e-3; })) {
            charts.push_back(chartOf("Dichroism", "T left − T right", frequencies, &Response::dichroism));
        }
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<SpectraOutcome>(other, sweep_, records_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json = jsonOfAxes(sweep_);
        for (std::size_t point = 0; point < spectra_.size(); ++point) {
            Json entry = jsonOfValues(sweep_.points[point]);
            entry["converged"] =
                !spectra_[point].empty() &&
                std::ranges::all_of(spectra_[point], [](const SpectrumPoint& each) { return each.response.converged; });
            entry["points"] = jsonOf(spectra_[point]);
            if (const auto& record = records_[point]; record && !record->failure.empty()) {
                entry["error"] = record->failure;
            }
            json["points"].push_back(std::move(entry));
        }
        return json;
    }

private:
    [[nodiscard]] bool areEvenInWavelength(std::vector<double> frequencies) const {
        std::ranges::for_each(frequencies, [](double& frequency) { frequency = 1 / frequency; });
        return model->units.latticeConstant && isEvenlySpaced(frequencies);
    }

    /// A map if exactly two things vary, in even steps; otherwise a curve against the first parameter for each of the
    /// rest.
    [[nodiscard]] Chart chartOf(const std::string& name, const std::string& title,
                                const std::vector<double>& frequencies,
                                const std::function<double(const Response&)>& share) const {
        const bool byFrequency = sweep_.axes.size() == 1;
        const std::vector<double>& across = sweep_.axes[0].values;
        const std::vector<double>& up = byFrequency ? frequencies : sweep_.axes[1].values;
        const bool isMap = (byFrequency || frequencies.size() == 1) && up.size() > 2 && across.size() > 1 &&
                           isEvenlySpaced(across) && (isEvenlySpaced(up) || (byFrequency && areEvenInWavelength(up)));
        Chart chart{name + " against " + sweep_.axes[0].parameter, {sweep_.axes[0].label()}, {title}};
        for (std::size_t second = 0; second < spectra_.size() / across.size(); ++second) {
            for (std::size_t place = 0; place < frequencies.size(); ++place) {
                const std::string label =
                    (byFrequency ? "" : fmt::format("{} = {:g}, ", sweep_.axes[1].parameter, up[second])) +
                    model->units.frequencyInWords(frequencies[place]);
                Chart::Series& series = chart.series.emplace_back(
                    Chart::Series{frequencies.size() * spectra_.size() <= 6 * across.size() ? label : "",
                                  Chart::Series::Style::LineAndMarkers, static_cast<int>(chart.series.size())});
                for (std::size_t first = 0; first < across.size(); ++first) {
                    const std::size_t point = second * across.size() + first;
                    const Response* response =
                        place < spectra_[point].size() ? &spectra_[point][place].response : nullptr;
                    series.points.push_back(response != nullptr
                                                ? Chart::Point{across[first], share(*response), 0.5,
                                                               response->converged || provisional,
                                                               firstRows_[point] + static_cast<int>(place),
                                                               response->isSteep && !provisional, response->error}
                                                : Chart::Point{across[first], NAN});
                }
            }
        }
        if (isMap) {
            chart.y = byFrequency ? Chart::Axis{"Frequency", false, Quantity::Frequency}
                                  : Chart::Axis{sweep_.axes[1].label()};
            Chart::HeatMap& map = chart.map.emplace(Chart::HeatMap{title, across, up});
            for (const Chart::Series& series : std::exchange(chart.series, {})) {
                for (const Chart::Point& point : series.points) {
                    map.values.push_back(point.y);
                    map.rows.push_back(point.row);
                    map.unconverged.push_back(!point.converged);
                    map.steep.push_back(point.isSteep);
                }
            }
        }
        return chart;
    }

    SweepResult sweep_;
    PointRecords records_;
    std::vector<std::vector<SpectrumPoint>> spectra_;
    std::vector<int> firstRows_;
};

} // namespace

std::shared_ptr<Outcome> runTransmissionSweep(const StudyContext& context) {
    evaluateEffort(*context.model);
    const std::vector<double> frequencies = evaluateFrequencies(*context.model);
    const SweepResult sweep = layOutSweep(*context.model);
    const auto solverOf = [&](bool hurried) -> PointSolver {
        return [&, hurried](const Task& step, PointRecord& record) {
            const Model varied(designAt(context.model->design, sweep, sweep.points[record.point]));
            if (evaluateFrequencies(varied) != frequencies) {
                throw InputError(transmissionKeys::frequencies.name,
                                 "The frequencies are one axis of the map, so they cannot depend on what is swept. "
                                 "Give them as plain numbers.");
            }
            const SpectrumRequest request = evaluateSpectrumRequest(varied);
            const PreparedStack stack(step, request.stack);
            packDetail(hurried ? HiddenDetail() : findDetailHiddenBy(step, request, stack, frequencies),
                       record.numbers);
            const auto fits =
                hurried ? nullptr : fitBlocks(step, stack, request.incidence, request.effort, frequencies);
            for (const double frequency : frequencies) {
                packPoint({frequency, illuminateAt(step, request, stack, frequency, hurried, fits.get()).response},
                          record.numbers);
            }
        };
    };
    const Size count = std::ssize(sweep.points);
    // Until a spectrum has been solved, a sketch of it stands in.
    PointRecords sketch(count);
    PointHooks hooks;
    if (context.partial) {
        hooks.listener = [&](const PointRecords& records) {
            context.partial([&] {
                PointRecords shown = records;
                std::ranges::transform(shown, sketch, shown.begin(),
                                       [](const auto& own, const auto& rough) { return own ? own : rough; });
                return std::make_shared<SpectraOutcome>(context.model, sweep, shown, true);
            });
        };
    }
    if (context.partial && sweep.points.size() * frequencies.size() <= mostInSketchedMap) {
        context.task.progress(0, "Sketching the map");
        sketch = solvePoints(context.task.quiet(context.task.threads()), count, hooks, solverOf(true));
    }
    hooks.exchange = context.exchange;
    return std::make_shared<SpectraOutcome>(context.model, sweep,
                                            solvePoints(context.task, count, hooks, solverOf(false)), false);
}

} // namespace quasiscope
