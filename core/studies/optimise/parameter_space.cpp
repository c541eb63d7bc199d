#include "core/studies/optimise/parameter_space.h"

#include "core/design/design_text.h"
#include "core/design/unused_input.h"
#include "core/model/formulas/formula_text.h"
#include "core/studies/optimise/optimise_keys.h"
#include "core/studies/sensitivity/variables.h"
#include "core/studies/study_list.h"
#include "core/studies/sweep/sweep.h"
#include "core/studies/sweep/usual_range.h"

#include <Eigen/Cholesky>
#include <fmt/format.h>
#include <set>

namespace quasiscope {
namespace {

class ParameterSpace final : public DesignSpace {
public:
    explicit ParameterSpace(const Model& model) : design_(model.design) {
        const Key& key = optimiseKeys::parameters;
        const Value bounds = design_.has(key) ? design_.value(key) : usualBounds(model);
        if (bounds.items.empty()) {
            throw InputError(key.name,
                             "No parameter shapes this structure. Name a number with “Parameter…”, or under "
                             "[parameters] in the file, and use it. Or choose optimise.symmetry for a free form.");
        }
        for (const Value& entry : bounds.items) {
            const std::string& name = entry.items[0].text;
            if (!isSweepable(design_, name)) {
                const std::vector<std::string> names = sweepableNames(design_);
                throw InputError(key.name,
                                 fmt::format("The design has no parameter '{}'. {}.", name,
                                             names.empty() ? "Name it under [parameters], and use it in the structure"
                                                           : fmt::format("Choose from {}", fmt::join(names, ", "))));
            }
            const Range& range = ranges_.emplace_back(
                Range{name, valueForParameter(design_, model.constants, name, key.name, entry.items[1].text),
                      valueForParameter(design_, model.constants, name, key.name, entry.items[2].text),
                      presentValue(model, name)});
            if (!(range.low < range.high)) {
                throw InputError(
                    key.name,
                    fmt::format(
                        "The bounds of {} are {:g} and {:g}. Give the lower one first, and leave room between them.",
                        name, range.low, range.high));
            }
        }
    }

    [[nodiscard]] Size size() const { return std::ssize(ranges_); }
    [[nodiscard]] Eigen::VectorXd given() const {
        return Eigen::VectorXd::NullaryExpr(size(), [&](Size variable) {
            const Range& range = ranges_[variable];
            return std::clamp((range.given - range.low) / (range.high - range.low), 0.0, 1.0);
        });
    }

    [[nodiscard]] std::vector<std::pair<std::string, double>> valuesAt(const Eigen::VectorXd& place) const override {
        std::vector<std::pair<std::string, double>> values;
        for (const Range& range : ranges_) {
            // Digits beyond these would only clutter the design.
            const double scale = std::pow(10, 4 - std::ceil(std::log10(range.high - range.low)));
            const double value =
                std::round(std::lerp(range.low, range.high, place(std::ssize(values))) * scale) / scale;
            values.emplace_back(range.name, std::clamp(value, range.low, range.high));
        }
        return values;
    }

    [[nodiscard]] std::string textAt(const Eigen::VectorXd& place) const override {
        Design design = design_;
        for (const auto& [name, value] : valuesAt(place)) {
            design = parseDesign(withAssignment(design.text, sweptAssignment(design, name, value)));
        }
        return design.text;
    }

    [[nodiscard]] Model modelAt(const Eigen::VectorXd& place) const { return Model(parseDesign(textAt(place))); }

    [[nodiscard]] Linearised linearise(const Task& task, const Eigen::VectorXd& place,
                                       const Probe& probe) const override {
        const Model model = modelAt(place);
        const Structure& structure = *model.structure;
        Approximant cell = probe.cell;
        if (structure.isPeriodic()) {
            // The parameters may strain the cell.
            const IntegerMatrix& embedding = structure.torus.embedding;
            if (embedding.rows() != cell.windings.cols() || embedding.cols() != cell.windings.rows()) {
                throw InputError("", "The rank has changed.");
            }
            const Eigen::MatrixXd rows = embedding.cast<double>();
            const Eigen::MatrixXd sides = rows.lazyProduct(rows.transpose())
                                              .eval()
                                              .ldlt()
                                              .solve(rows.lazyProduct(cell.windings.cast<double>()).eval());
            cell.cell = dualBasis(structure.torus.generators).lazyProduct(sides);
        }
        const Placement placement{cell, probe.offset};
        Linearised linearised{placement.of(structure, model.structure)};
        for (const Range& range : ranges_) {
            linearised.variations.push_back(vary(task, model.structure, variableNamed(model, range.name), placement,
                                                 probe.fitting ? std::nullopt : std::optional(probe.spacing)));
            for (double& step : linearised.variations.back().steps) {
                step /= range.high - range.low;
            }
        }
        return linearised;
    }

    [[nodiscard]] Diagnostics notesOn(const Eigen::VectorXd& place) const override {
        Diagnostics notes;
        for (Size variable = 0; variable < size(); ++variable) {
            const Range& range = ranges_[variable];
            if (!design_.has(optimiseKeys::parameters)) {
                notes.push_back({Code::Bounds,
                                 fmt::format("{} was varied from {:g} to {:g}. optimise.parameters sets other bounds.",
                                             range.name, range.low, range.high),
                                 optimiseKeys::parameters.name});
            }
            for (const double step : {-0.02, 0.02}) {
                try {
                    (void)modelAt(place + step * Eigen::VectorXd::Unit(size(), variable));
                } catch (const InputError& error) {
                    notes.push_back(
                        {Code::Bounds, fmt::format("A little {} in {}, the design is not valid. {}",
                                                   step < 0 ? "lower" : "higher", range.name, error.what())});
                }
            }
            if (std::abs(place(variable) - 0.5) > 0.499) {
                notes.push_back({Code::Bounds,
                                 fmt::format("{} is at its {} bound, so a better design may lie beyond it.", range.name,
                                             place(variable) < 0.5 ? "lower" : "upper"),
                                 optimiseKeys::parameters.name});
            }
        }
        return notes;
    }

private:
    struct Range {
        std::string name;
        double low;
        double high;
        double given;
    };

    Design design_;
    std::vector<Range> ranges_;
};

} // namespace

BoundedParameters evaluateParameterSpace(const Model& model) {
    const auto space = std::make_shared<const ParameterSpace>(model);
    return {space, space->given()};
}

Value usualBounds(const Model& model) {
    Value bounds;
    for (const Parameter& parameter : parametersOfStructure(model.design)) {
        // One that is a formula is a constant such as the golden mean, or follows others.
        if (namesIn(parameter.value).empty() || splitUnit(parameter.value)) {
            const auto [low, high] = usualRange(model, parameter.name);
            bounds.items.push_back({"", {{parameter.name}, {fmt::to_string(low)}, {fmt::to_string(high)}}});
        }
    }
    return bounds;
}

void renameClashingParameters(Table& table, std::size_t first, std::size_t count) {
    for (Table::Column& column : std::span(table.columns).subspan(first, count)) {
        if (std::ranges::count(table.columns, column.name, &Table::Column::name) > 1 ||
            std::set<std::string>{"frequency_thz", "wavelength_nm", "value2", "mode", "edge"}.contains(column.name)) {
            column.name = "parameters." + column.name;
        }
    }
}

} // namespace quasiscope
