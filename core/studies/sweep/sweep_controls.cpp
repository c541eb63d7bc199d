#include "core/studies/sweep/sweep_controls.h"

#include "core/design/design_text.h"
#include "core/structure/formula_text.h"
#include "core/studies/sweep/sweep.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Sweeps a name over a range to start with.
std::vector<std::string> sweepOver(const Design& design, const sweepKeys::Axis& axis, const std::string& name) {
    using Ends = std::array<std::string, 2>;
    const auto slider = design.sliders.find(lowerCase(name));
    const Key* key = moireKeyOf(design, name);
    const Ends ends = slider != design.sliders.end()        ? slider->second
                      : key == &structureKeys::eulerDegrees ? Ends{"1", "45"}
                      : key == &structureKeys::ratio        ? Ends{"0.8", "1.25"}
                                                            : Ends{"0", "1"};
    return {assignmentOf(axis.parameter, {name}), assignmentOf(axis.values, {"23", {{ends[0]}, {ends[1]}}})};
}

template <int Number> Menu namesToSweep(const Design& design) {
    const sweepKeys::Axis& axis = sweepKeys::axes[Number];
    Menu menu{{{"nothing", {assignmentOf(axis.parameter, {}), assignmentOf(axis.values, {})}}}};
    for (const std::string& name : sweepableNames(design)) {
        if (lowerCase(name) == lowerCase(design.typed(axis.parameter))) {
            menu.chosen = static_cast<int>(menu.items.size());
        }
        menu.items.push_back({name, sweepOver(design, axis, name)});
    }
    return menu;
}

template <int Number> bool isSwept(const Design& design, const Structure*) {
    return design.has(sweepKeys::axes[Number].parameter);
}

} // namespace

std::vector<Control> sweepControls() {
    return {{&sweepKeys::of,
             [](const Design& design, const Structure*) { return design.isStack() || design.has(sweepKeys::of); }},
            {.key = &sweepKeys::parameter, .menu = namesToSweep<0>},
            {&sweepKeys::values, isSwept<0>},
            {.key = &sweepKeys::parameter2, .menu = namesToSweep<1>},
            {&sweepKeys::values2, isSwept<1>}};
}

std::vector<std::string> startSweep(const Design& design) {
    const std::vector<std::string> names = sweepableNames(design);
    if (design.has(sweepKeys::parameter) || names.empty()) {
        return {};
    }
    std::vector<std::string> assignments = sweepOver(design, sweepKeys::axes[0], names[0]);
    if (design.isStack() && design.study == "transmission") {
        assignments.push_back(assignmentOf(sweepKeys::of, {design.study}));
    }
    return assignments;
}

int countSweepFrames(const Design& design) {
    const Value values = design.value(sweepKeys::values);
    if (values.empty() || !isSweepable(design, design.typed(sweepKeys::parameter))) {
        throw InputError("", "The sweep has no parameter or no values yet. Choose them in the Solve panel.");
    }
    return values.isRange() ? std::stoi(values.text) : static_cast<int>(values.items.size());
}

Study::Frame sweepFrame(const Model& model, int frame) {
    const std::string parameter = model.design.typed(sweepKeys::parameter);
    const double value = model.numbers(sweepKeys::values).at(frame);
    return {fmt::format("{} = {:g}: ", parameter, value), sweptAssignment(model.design, parameter, value)};
}

} // namespace quasiscope
