#include "core/report/digits.h"
#include "core/studies/basis_keys.h"
#include "core/studies/stack/stack_report.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// A longer sketch would only delay the first true points.
constexpr std::size_t mostInSketch = 500;

class SpectrumOutcome final : public StackOutcome {
public:
    SpectrumOutcome(std::shared_ptr<const Model> solved, Spectrum spectrum, bool partial)
        : spectrum_(std::move(spectrum)) {
        model = std::move(solved);
        provisional = partial;
        const std::vector<SpectrumPoint>& points = spectrum_.points;
        const auto added = std::ranges::count(points, true, &SpectrumPoint::isAdded);
        summary = fmt::format("{} frequenc{}{}", points.size(), points.size() == 1 ? "y" : "ies",
                              added > 0 ? fmt::format(", {} of them added at lines", added) : "");
        judge(points);
        noteHidden(spectrum_.hidden);
        if (spectrum_.isCoarse && spectrum_.hidden.fringeHeight == 0) {
            notes.push_back(
                {Code::HiddenDetail,
                 "There are more lines than added points could resolve. Narrow the range, or give it more points."});
        }
        addRows({}, points);
        writeHeadline();
        addCharts();
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<SpectrumOutcome>(other, spectrum_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        return {{"theta_deg", model->number(transmissionKeys::theta)},
                {"phi_deg", model->number(transmissionKeys::phi)},
                {"polarisation", model->design.typed(transmissionKeys::polarisation)},
                {"points", jsonOf(spectrum_.points)}};
    }

private:
    using Share = std::function<double(const Response&)>;

    void writeHeadline() {
        if (spectrum_.points.empty()) {
            return;
        }
        const bool isOpaque = transmitsNothing(spectrum_.points);
        const auto shown = isOpaque ? &Response::reflected : &Response::transmitted;
        const auto [least, most] = std::ranges::minmax(
            spectrum_.points, {}, [&](const SpectrumPoint& point) { return point.response.*shown; });
        const auto inWords = [](const Response& response, double share) { return shareInWords(share, response.error); };
        const std::string where = frequencyInWords(model->units, {least.frequency});
        headline = spectrum_.points.size() == 1
                       ? fmt::format("T = {} and R = {} at {}", inWords(least.response, least.response.transmitted),
                                     inWords(least.response, least.response.reflected), where)
                       : fmt::format("{} runs from {} at {}, to {} at {}", isOpaque ? 'R' : 'T',
                                     inWords(least.response, least.response.*shown), where,
                                     inWords(most.response, most.response.*shown),
                                     frequencyInWords(model->units, {most.frequency}));
    }

    [[nodiscard]] Chart::Series curveOf(const std::string& name, int colour, const Share& share) const {
        const bool isList = spectrum_.points.size() < fewestInCurve;
        Chart::Series series{name, isList ? Chart::Series::Style::Markers : Chart::Series::Style::Line, colour};
        for (const auto& [frequency, response, isAdded] : spectrum_.points) {
            series.points.push_back({frequency, share(response), 1, response.converged || provisional,
                                     static_cast<int>(series.points.size()), response.isSteep && !provisional,
                                     response.error});
        }
        std::ranges::stable_sort(series.points, {}, &Chart::Point::x);
        return series;
    }

    [[nodiscard]] Chart emptyChart(const std::string& name, const std::string& title) const {
        Chart chart{name, {"Frequency", false, Quantity::Frequency}, {title}};
        // The axis holds still while the points come in.
        if (const auto [low, high] = std::ranges::minmax(evaluateFrequencies(*model));
            spectrum_.points.size() >= fewestInCurve || (provisional && low < high)) {
            chart.x.low = low;
            chart.x.high = high;
        }
        return chart;
    }

    void addCharts() {
        const auto shows = [&](const Share& share) {
            return std::ranges::any_of(spectrum_.points, [&](const SpectrumPoint& point) {
                return std::abs(share(point.response)) > std::clamp(point.response.error, 1e-6, 1e-3);
            });
        };
        Chart powers = emptyChart("Transmission", "Share of the power");
        powers.y.low = -0.02;
        powers.y.high = 1.02;
        powers.series = {curveOf("R", 1, &Response::reflected), curveOf("T", 0, &Response::transmitted)};
        if (model->stack->isLossy()) {
            powers.series.push_back(curveOf("A", 2, [this](const Response& response) { return absorbedOf(response); }));
        }
        charts = {powers};
        const Share forward = [](const Response& response) { return response.transmitted - response.transmitted0; };
        const Share back = [](const Response& response) { return response.reflected - response.reflected0; };
        if (shows(forward) || shows(back)) {
            charts.push_back(emptyChart("Diffracted", "Share of the power in other orders"));
            charts.back().series = {curveOf("R − R₀", 1, back), curveOf("T − T₀", 0, forward)};
        }
        if (shows(&Response::dichroism)) {
            charts.push_back(emptyChart("Dichroism", "T left − T right"));
            charts.back().series = {curveOf("", 3, &Response::dichroism)};
        }
    }

    Spectrum spectrum_;
};

std::shared_ptr<Outcome> runTransmission(const StudyContext& context) {
    const bool sketches =
        (context.partial || context.hurried) && evaluateFrequencies(*context.model).size() <= mostInSketch;
    const Spectrum sketch =
        sketches ? sketchSpectrum(context.task, evaluateSpectrumRequest(*context.model)) : Spectrum();
    // Until a frequency has been solved, the sketch stands in for it.
    const auto wrap = [&](Spectrum spectrum, bool partial) {
        for (const SpectrumPoint& rough : partial ? std::span(sketch.points) : std::span<const SpectrumPoint>()) {
            if (std::ranges::count(spectrum.points, rough.frequency, &SpectrumPoint::frequency) == 0) {
                spectrum.points.push_back(rough);
            }
        }
        if (partial) {
            std::ranges::stable_sort(spectrum.points, {}, &SpectrumPoint::frequency);
        }
        return std::make_shared<SpectrumOutcome>(context.model, std::move(spectrum), partial);
    };
    if (sketches && context.hurried) {
        return wrap({}, true);
    }
    if (sketches) {
        context.partial([&] { return wrap({}, true); });
    }
    return wrap(solveTransmission(context.task, *context.model, context.exchange, context.listener<Spectrum>(wrap)),
                false);
}

} // namespace

const Study& transmissionStudy() {
    static const Study study{
        .name = "transmission",
        .command = "transmission",
        .purpose = "Shine light on a stack of layers",
        .label = "Transmission",
        .runOnStack = runTransmission,
        .keys = transmissionKeys::all(),
        .borrows = [](const Design&) { return Keys{&basisKeys::maxWaves}; },
        .fieldOnStack = stackFieldOfReport,
        .hasPoints = true,
        .isImpliedByTable = true,
        .isNaturalFor =
            [](const Design& design) { return design.isStack() && std::ranges::count(design.tables, "modes") == 0; }};
    return study;
}

} // namespace quasiscope
