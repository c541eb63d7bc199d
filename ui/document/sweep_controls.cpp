#include "ui/document/sweep_controls.h"

#include "core/design/design_text.h"
#include "core/model/formulas/formula_text.h"
#include "core/studies/study_list.h"
#include "core/studies/sweep/sweep.h"
#include "core/studies/sweep/usual_range.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

std::vector<std::string> sweepOver(const sweepKeys::Axis& axis, const std::string& name) {
    return {assignmentOf(axis.parameter, {name}), assignmentOf(axis.values, {})};
}

Menu studiesToSweep(const Design& design) {
    Menu menu;
    for (const Key::Option& option : sweepKeys::subjects) {
        const Study& study = *findStudy(option.name);
        if (&study == &sweptStudy(design)) {
            menu.chosen = static_cast<int>(menu.items.size());
        } else if (!study.appliesTo(design)) {
            continue;
        }
        menu.items.push_back({study.label, {assignmentOf(sweepKeys::of, {study.name})}});
    }
    return menu;
}

template <int Number> Menu namesToSweep(const Design& design) {
    const sweepKeys::Axis& axis = sweepKeys::axes[Number];
    Menu menu{{{"nothing", {assignmentOf(axis.parameter, {}), assignmentOf(axis.values, {})}}}};
    for (const std::string& name : sweepableNames(design)) {
        if (lowerCase(name) == lowerCase(design.typed(axis.parameter))) {
            menu.chosen = static_cast<int>(menu.items.size());
        }
        menu.items.push_back({name, sweepOver(axis, name)});
    }
    return menu;
}

template <int Number> bool isSwept(const Design& design, const Structure*) {
    return design.has(sweepKeys::axes[Number].parameter);
}

template <int Number> std::string automaticValues(const Model& model) {
    const sweepKeys::Axis& axis = sweepKeys::axes[Number];
    if (model.design.has(axis.values) || !isSweepable(model.design, model.design.typed(axis.parameter))) {
        return "";
    }
    const auto [low, high] = usualRange(model, model.design.typed(axis.parameter));
    return fmt::format("Left empty, it goes from {:g} to {:g}.", low, high);
}

} // namespace

std::vector<Control> sweepControls() {
    return {{.key = &sweepKeys::of, .menu = studiesToSweep},
            {.key = &sweepKeys::parameter, .menu = namesToSweep<0>},
            {&sweepKeys::values, isSwept<0>, nullptr, automaticValues<0>},
            {.key = &sweepKeys::parameter2, .menu = namesToSweep<1>},
            {&sweepKeys::values2, isSwept<1>, nullptr, automaticValues<1>}};
}

std::vector<std::string> startSweep(const Design& design) {
    const std::vector<std::string> names = sweepableNames(design);
    if (design.has(sweepKeys::parameter) || names.empty()) {
        return {};
    }
    std::vector<std::string> assignments = sweepOver(sweepKeys::axes[0], names[0]);
    // A smooth moiré seldom has a gap, and is slow to search for one.
    const bool mayHaveGap =
        !design.shapes.empty() || design.structure.kind == StructureSpec::Kind::Crystal || design.study == "gaps";
    if (!design.has(sweepKeys::of) && (design.isStack() ? design.study == "transmission" : mayHaveGap)) {
        assignments.push_back(assignmentOf(sweepKeys::of, {design.isStack() ? design.study : "gaps"}));
    }
    return assignments;
}

int countSweepFrames(const Design& design) {
    const Value values = design.value(sweepKeys::values);
    if (!isSweepable(design, design.typed(sweepKeys::parameter))) {
        throw InputError("", "The sweep has no parameter yet. Choose one in the Solve panel.");
    }
    return values.empty()     ? usualPoints(design)
           : values.isRange() ? std::stoi(values.text)
                              : static_cast<int>(values.items.size());
}

SweepFrame sweepFrame(const Model& model, int frame) {
    const std::string parameter = model.design.typed(sweepKeys::parameter);
    const double value =
        (model.design.has(sweepKeys::values) ? model.numbers(sweepKeys::values) : layOutSweep(model).axes[0].values)
            .at(frame);
    return {fmt::format("{} = {:g}: ", parameter, value), sweptAssignment(model.design, parameter, value)};
}

} // namespace quasiscope
