#include "core/design/design_text.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/mode_report.h"
#include "core/studies/modes/modes.h"
#include "core/studies/sample/sample_studies.h"
#include "core/studies/sensitivity/sensitivity.h"
#include "core/studies/stack/transmission.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

class SensitivityOutcome final : public Outcome {
public:
    SensitivityOutcome(std::shared_ptr<const Model> solved, SensitivityResult result) : result_(std::move(result)) {
        model = std::move(solved);
        sizes_ = assumedErrors(*model, result_.variables);
        notes = result_.notes;
        summary = fmt::format("derivatives with respect to {} number{}", sizes_.size(), sizes_.size() == 1 ? "" : "s");
        for (const Observable& quantity : result_.quantities) {
            for (Size variable = 0; variable < sizes_.size(); ++variable) {
                if (std::isfinite(quantity.steepest()(variable))) {
                    entries_.push_back({&quantity, variable});
                }
            }
        }
        converged = std::ranges::all_of(entries_, [this](const Entry& entry) { return isConverged(entry); });
        annotate();
        tabulate();
        charts = {chartOfShifts(false)};
        if (std::ranges::any_of(entries_, [](const Entry& entry) { return entry.quantity->quality > 0; })) {
            charts.push_back(chartOfShifts(true));
        }
        if (isOfSample()) {
            noteSampleModel(*this);
        }
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<SensitivityOutcome>(other, result_);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"of", result_.isOfGaps ? "gaps"
                         : isOfSample()   ? "resonances"
                         : isOfSpectrum() ? "transmission"
                                          : "modes"},
                  {"variables", Json::array()},
                  {"quantities", Json::array()}};
        for (Size variable = 0; variable < sizes_.size(); ++variable) {
            const Variable& own = result_.variables[variable];
            json["variables"].push_back(
                {{"name", own.name}, {"unit", own.unit}, {"value", own.value}, {"assumed_error", sizes_(variable)}});
        }
        for (const Observable& quantity : result_.quantities) {
            json["quantities"].push_back({{"name", quantity.name},
                                          {"frequency", quantity.frequency},
                                          {"slopes", jsonList(quantity.gradients[0])},
                                          {"slopes_falling", jsonList(quantity.gradients[1])},
                                          {"slope_errors", jsonList(quantity.errors)},
                                          {"converged", std::ranges::all_of(entries_, [&](const Entry& entry) {
                                               return entry.quantity != &quantity || isConverged(entry);
                                           })}});
            if (quantity.quality > 0) {
                json["quantities"].back()["q_factor"] = quantity.quality;
            }
        }
        return json;
    }

private:
    using Observable = SensitivityResult::Observable;
    struct Entry {
        const Observable* quantity;
        Size variable;

        [[nodiscard]] double gradient(int way = 0) const { return quantity->gradients[way](variable); }
        [[nodiscard]] double error() const { return quantity->errors(variable); }
        [[nodiscard]] bool isOneSided() const { return std::isnan(gradient(0) + gradient(1)); }
    };

    [[nodiscard]] bool isOfSample() const { return asksAboutResonances(model->design); }
    [[nodiscard]] bool isOfSpectrum() const { return asksAboutTransmission(model->design); }

    [[nodiscard]] bool isConverged(const Entry& entry) const {
        return entry.quantity->converged && entry.quantity->isSettled(entry.variable, sizes_, toleratedOfGradient);
    }
    /// In per cent of the frequency or of Q, for a gradient.
    [[nodiscard]] double shiftOf(const Entry& entry, double gradient) const {
        const Observable& quantity = *entry.quantity;
        return gradient * sizes_(entry.variable) *
               (quantity.isWidth   ? 1
                : quantity.isShare ? 100
                                   : 100 / (quantity.quality > 0 ? quantity.quality : quantity.frequency));
    }
    /// A wavelength falls as its frequency rises.
    [[nodiscard]] double nanometresOf(const Entry& entry) const {
        return entry.quantity->quality > 0 || entry.quantity->isShare
                   ? NAN
                   : -shiftOf(entry, entry.gradient()) / 100 * model->units.nanometres(entry.quantity->frequency);
    }
    [[nodiscard]] bool hasKink(const Entry& entry) const {
        return entry.isOneSided() || std::abs(shiftOf(entry, entry.gradient(0) - entry.gradient(1))) >
                                         std::max(1e-4, 2 * shiftOf(entry, entry.error()));
    }
    [[nodiscard]] std::string sizeInWords(Size variable) const {
        const std::string& unit = result_.variables[variable].unit;
        return unit == "a" && model->units.latticeConstant
                   ? fmt::format("{:.3g} nm", sizes_(variable) * *model->units.latticeConstant)
                   : fmt::format("{:.3g}{}{}", sizes_(variable), unit == "a" ? " " : "", unit);
    }

    /// Of a stack: where a variable has a slope for some modes, and not for all.
    void noteLostSlopes() {
        std::vector<std::string> lost;
        for (const Observable& quantity : result_.quantities) {
            for (Size variable = 0; variable < sizes_.size() && model->stack && quantity.quality == 0; ++variable) {
                if (std::isnan(quantity.errors(variable)) &&
                    std::ranges::count(entries_, variable, &Entry::variable) > 0) {
                    lost.push_back(fmt::format("{} for {}", quantity.name, result_.variables[variable].name));
                }
            }
        }
        if (!lost.empty()) {
            notes.push_back({Code::Remark, fmt::format("These could not be followed through the change, and have no "
                                                       "derivative: {}. Sweep that number instead.",
                                                       fmt::join(lost, ", "))});
        }
    }

    void annotate() {
        std::vector<std::string> without;
        for (Size variable = 0; variable < sizes_.size() && !result_.quantities.empty(); ++variable) {
            if (std::ranges::count(entries_, variable, &Entry::variable) == 0) {
                without.push_back(result_.variables[variable].name);
            }
        }
        if (!without.empty()) {
            notes.push_back(
                {Code::Remark,
                 fmt::format("There is no derivative for {}: any change there {}. Sweep it instead.",
                             fmt::join(without, ", "),
                             isOfSample()   ? "adds or removes a piece or a surface"
                             : model->stack ? "adds a layer, or alters the lattices or the waves that are solved"
                             : model->structure->isPeriodic() && !model->structure->isApproximant()
                                 ? "breaks the period or the zone that these modes belong to"
                                 : "changes which neighbourhoods occur, or the rank")});
        }
        noteLostSlopes();
        if (std::ranges::any_of(entries_, &Entry::isOneSided)) {
            notes.push_back({Code::Remark, "Where a change opens a new surface, as when shapes that touch move apart, "
                                           "there is no derivative that way. Sweep it instead."});
        }
        if (std::ranges::any_of(entries_,
                                [this](const Entry& entry) { return hasKink(entry) && !entry.isOneSided(); })) {
            notes.push_back(
                {Code::Remark,
                 "Where a change parts equal modes or faces, a frequency has one derivative as the number rises and "
                 "another as it falls."});
        }
        if (isOfSample() && !entries_.empty()) {
            notes.push_back({Code::Remark,
                             "The shifts are to first order, and for all copies of a shape at once. A Q near its peak "
                             "has no slope, and yet falls either way; sample.size_error shows what random errors do."});
        }
        if (!converged && isOfSample()) {
            notes.push_back(
                {Code::NotConverged, "Not converged in the rows that are marked, on the highest degree that fits."});
        } else if (!converged && model->stack) {
            notes.push_back(
                {Code::NotConverged, "Not converged in the rows that are marked. Sweep those numbers instead."});
        } else if (!converged) {
            notes.push_back(
                Diagnostic{Code::NotConverged,
                           "Not converged in the rows that are marked. Raise basis.max_waves for a finer grid."}
                    .mendedByBudget(model->design.integer(basisKeys::maxWaves)));
        }
        const auto size = [this](const Entry& entry) {
            return entry.quantity->isWidth || entry.quantity->quality > 0 || std::isnan(entry.gradient())
                       ? -1
                       : std::abs(shiftOf(entry, entry.gradient()));
        };
        const auto largest = std::ranges::max_element(entries_, {}, size);
        if (largest == entries_.end() || size(*largest) < 0) {
            headline = !result_.quantities.empty()    ? "No number has a derivative here"
                       : isOfSample() || model->stack ? "There is no resonance that could move"
                                                      : "There is no gap whose edges could move";
            notes.push_back({Code::Answer, headline + '.'});
            return;
        }
        const double shift = shiftOf(*largest, largest->gradient());
        const double error = shiftOf(*largest, largest->error());
        const double wavelength = model->units.nanometres(largest->quantity->frequency) / 100;
        headline = fmt::format(
            "{} more in {} {} {}{} by {}%{}", sizeInWords(largest->variable), result_.variables[largest->variable].name,
            shift > 0 ? "raises" : "lowers", result_.isOfGaps ? "the " : "", largest->quantity->name,
            toItsError(std::abs(shift), error, 3),
            isOfSpectrum()                 ? " of the power"
            : model->units.latticeConstant ? " (" + toItsError(std::abs(shift) * wavelength, error * wavelength, 3) +
                                                 (shift > 0 ? " nm shorter)" : " nm longer)")
                                           : "");
        const auto ofQuality = std::ranges::find_if(entries_, [&](const Entry& entry) {
            return entry.quantity == largest->quantity + 1 && entry.variable == largest->variable;
        });
        if (ofQuality != entries_.end() && ofQuality->quantity->quality > 0) {
            const double change = shiftOf(*ofQuality, ofQuality->gradient());
            headline += fmt::format(", and {} its Q by {}%", change > 0 ? "raises" : "lowers",
                                    toItsError(std::abs(change), shiftOf(*ofQuality, ofQuality->error()), 3));
        }
    }

    void tabulate() {
        const bool hasUnits = model->units.latticeConstant && !isOfSpectrum();
        const bool hasKinks = std::ranges::any_of(entries_, [this](const Entry& entry) { return hasKink(entry); });
        table.columns = {{"quantity", "Of"},
                         {"variable", "When"},
                         {"assumed_error", "Rises by"},
                         {"shift_percent", "Shift", "{:.3g}", Quantity::Percent}};
        if (hasKinks) {
            table.columns.push_back({"shift_percent_falling", "If it falls", "{:.3g}", Quantity::Percent});
        }
        if (hasUnits) {
            table.columns.push_back({"shift_nm", "Shift", "{:.3g}", Quantity::Nanometres});
        }
        table.columns.insert(table.columns.end(), {{"slope", "Derivative", "{:.4g}"},
                                                   {"slope_error", "±", "{:.1e}"},
                                                   {"status", "Status"},
                                                   {"frequency", "Frequency", "{:.4f}", Quantity::Frequency}});
        for (const Entry& entry : entries_) {
            const Observable& quantity = *entry.quantity;
            const double shift = shiftOf(entry, entry.gradient());
            auto& row = table.rows.emplace_back(std::vector<Table::Cell>{
                quantity.name, result_.variables[entry.variable].name, sizeInWords(entry.variable), shift});
            if (hasKinks) {
                row.emplace_back(-shiftOf(entry, entry.gradient(1)));
            }
            if (hasUnits) {
                // A gap's two edges stand just before its width.
                row.emplace_back(quantity.isWidth ? nanometresOf({&quantity - 2, entry.variable}) -
                                                        nanometresOf({&quantity - 1, entry.variable})
                                                  : nanometresOf(entry));
            }
            row.insert(row.end(), {entry.gradient(), entry.error(), statusOf(isConverged(entry)), quantity.frequency});
        }
    }

    [[nodiscard]] Chart chartOfShifts(bool isOfQuality) const {
        constexpr Size mostNamed = 6;
        Chart chart{isOfQuality ? "Sensitivities of Q" : "Sensitivities",
                    {"For the error assumed in each"},
                    {isOfQuality      ? "Change of Q (%)"
                     : isOfSpectrum() ? "Change (% of the power)"
                                      : "Shift (% of the frequency)"}};
        std::vector<Size> shown;
        // A resonance's Q stands just after its frequency.
        const Size stride = isOfSample() || (model->stack && !isOfSpectrum()) ? 2 : 1;
        const Size count = std::ssize(result_.quantities) / stride;
        for (int row = 0; row < std::ssize(entries_); ++row) {
            const Entry& entry = entries_[row];
            const Size quantity = (entry.quantity - result_.quantities.data()) / stride;
            if ((entry.quantity->quality > 0) != isOfQuality) {
                continue;
            }
            if (std::ranges::count(shown, entry.variable) == 0) {
                chart.x.ticks.push_back({static_cast<double>(shown.size()), result_.variables[entry.variable].name});
                shown.push_back(entry.variable);
            }
            chart.series.resize(std::max<Size>(std::ssize(chart.series), quantity + 1));
            Chart::Series& series = chart.series[quantity];
            series = {quantity < mostNamed ? entry.quantity->name : "", Chart::Series::Style::Stems,
                      quantity < mostNamed ? static_cast<int>(quantity) : -1, series.points};
            const auto place = static_cast<double>(std::ranges::find(shown, entry.variable) - shown.begin());
            if (std::isnan(entry.gradient())) {
                continue;
            }
            series.points.push_back(
                {place + 0.7 * (static_cast<double>(quantity + 1) / static_cast<double>(count + 1) - 0.5),
                 shiftOf(entry, entry.gradient()), 1, isConverged(entry), row});
        }
        chart.x.low = -0.5;
        chart.x.high = std::max(1.0, static_cast<double>(shown.size())) - 0.5;
        chart.marks = {{false, 0, 0}};
        return chart;
    }

    SensitivityResult result_;
    Eigen::VectorXd sizes_;
    /// One for each row.
    std::vector<Entry> entries_;
};

bool mayAskAbout(const Design& design, const Study& study) {
    return !design.has(sensitivityKeys::of) || design.typed(sensitivityKeys::of) == study.name;
}

Keys keysOfSubject(const Design& design) {
    if (design.isStack()) {
        return asksAboutTransmission(design) ? transmissionSolverKeys() : modeSolverKeys(design);
    }
    if (asksAboutResonances(design)) {
        return resonancesStudy().keys + resonancesStudy().borrows(design);
    }
    return (mayAskAbout(design, gapsStudy()) ? gapsStudy().keys + gapsStudy().borrows(design) : Keys()) +
           (mayAskAbout(design, modesStudy()) ? modeSolverKeys(design) : Keys());
}

std::shared_ptr<Outcome> runSensitivity(const StudyContext& context) {
    return std::make_shared<SensitivityOutcome>(context.model, solveSensitivity(context.task, *context.model));
}

} // namespace

const Study& sensitivityStudy() {
    static const Study study{
        .name = "sensitivity",
        .command = "sensitivity",
        .purpose = "Find how each frequency, Q, gap edge or transmission moves with each parameter, size and angle",
        .label = "Sensitivities",
        .run = runSensitivity,
        .runOnStack = runSensitivity,
        .keys = sensitivityKeys::all(),
        .borrows = keysOfSubject,
        .repeats = [](const Design& design) -> const Study& {
            return asksAboutTransmission(design)       ? transmissionStudy()
                   : design.isStack()                  ? modesStudy()
                   : asksAboutResonances(design)       ? resonancesStudy()
                   : mayAskAbout(design, modesStudy()) ? modesStudy()
                                                       : gapsStudy();
        },
        .showsFieldOf = [](const Design& design) -> const Study& {
            return asksAboutTransmission(design)      ? transmissionStudy()
                   : design.isStack()                 ? modesStudy()
                   : asksAboutResonances(design)      ? resonancesStudy()
                   : mayAskAbout(design, gapsStudy()) ? gapsStudy()
                                                      : modesStudy();
        },
        .isImpliedByTable = true};
    return study;
}

} // namespace quasiscope
