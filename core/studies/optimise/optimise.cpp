#include "core/studies/optimise/optimise.h"

#include "core/analysis/optimisation/level_set_space.h"
#include "core/design/design_text.h"
#include "core/studies/basis_keys.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

GapRequest readGapRequest(const std::string& text, const GapOverrides& overrides) {
    Design design = parseDesign(text);
    for (const auto& [key, value] : {std::pair(&gapsKeys::from, overrides.from),
                                     {&gapsKeys::to, overrides.to},
                                     {&gapsKeys::leastPercent, overrides.leastPercent},
                                     {&gapsKeys::accuracy, overrides.accuracy}}) {
        if (value) {
            design.set(*key, {fmt::to_string(*value)});
        }
    }
    return evaluateGapRequest(Model(design), overrides.keepsCell);
}

Goal evaluateGoal(const Model& model, const GapRequest& request) {
    const Design& design = model.design;
    const Goal goal{request.from, design.has(gapsKeys::to) ? request.to : HUGE_VAL};
    const double target = targetOfOptimiser(model);
    const Key& key = design.has(optimiseKeys::frequency) ? optimiseKeys::frequency : optimiseKeys::wavelength;
    if (target > 0 && (target < goal.lowestMiddle || target > goal.highestMiddle)) {
        throw InputError(
            key.name,
            fmt::format("The middle is wanted at {:.4g} c/a, which is outside the range from gaps.from to gaps.to. "
                        "Widen that range, or remove it.",
                        target));
    }
    // Far above the first gaps, every solve would be past the budget.
    if (constexpr double farAbove = 10; target > farAbove * request.to) {
        throw InputError(key.name,
                         fmt::format("The middle is wanted at {:.4g} c/a, far above this structure's gaps, which begin "
                                     "below {:g} c/a. Check the units: wavelengths and a are in nm.",
                                     target, request.to));
    }
    return target > 0 ? Goal{target, target} : goal;
}

/// The polarisation and the range are those of `typical`, a design like the ones that will be tried.
OptimisationRequest evaluateOptimisationRequest(const Model& model, const Model& typical) {
    const Design& design = model.design;
    GapRequest gaps = evaluateGapRequest(typical);
    gaps.modes.accuracy = 1e-4;
    return {evaluateGoal(model, gaps),
            kindOfGap(*typical.structure, gaps.modes.polarisation),
            gaps.modes,
            model.number(gapsKeys::leastPercent),
            design.has(gapsKeys::accuracy),
            design.has(optimiseKeys::starts) ? std::optional<Size>(design.integer(optimiseKeys::starts)) : std::nullopt,
            design.integer(optimiseKeys::seed),
            [](const std::string& text) { return Model(parseDesign(text)).structure; },
            readGapRequest};
}

Model frameOf(const Model& model, const SymmetryClass& symmetry, const std::array<double, 2>& materials) {
    if (materials[1] <= materials[0]) {
        throw InputError(optimiseKeys::highEpsilon.name,
                         fmt::format("It must be above the low ε, which is {:g}. Raise it.", materials[0]));
    }
    std::string text = withoutKey(withoutKey(withoutKey(model.design.text, "structure"), basisKeys::points.name),
                                  basisKeys::cutoff.name);
    for (const std::string& assignment : symmetry.frame) {
        text = withAssignment(text, assignment);
    }
    const auto withEpsilon = [&](const std::string& formula) {
        return Model(parseDesign(withEntry(text, structureKeys::epsilon, {formula})));
    };
    std::string waves = "0";
    const int axes = withEpsilon("1").structure->space.axes();
    for (int axis = 1; axis <= axes; ++axis) {
        waves += fmt::format(" + cos(x{})", axis);
    }
    return withEpsilon(fmt::format("{} > 0.5 ? {} : {}", waves, materials[1], materials[0]));
}

std::string textOfFreeForm(const Model& frame, int fold, const std::string& epsilon, double level) {
    const Design& design = frame.design;
    std::string text = withValue(design.text, "parameters.level", fmt::to_string(level));
    text = withValue(text, "sliders.level", fmt::format("[{:.1f}, {:.1f}]", level - 0.5, level + 0.5));
    if (!frame.structure->isPeriodic() && !design.hasAny({&viewKeys::low, &viewKeys::high})) {
        const int half = fold > 0 ? 30 : 12;
        text = withValue(text, viewKeys::low.name, fmt::format("[{0}, {0}, {1}]", -half, -std::min(half, 12)));
        text = withValue(text, viewKeys::high.name, fmt::format("[{0}, {0}, {1}]", half, std::min(half, 12)));
    }
    if (fold > 0 && !design.has(viewKeys::points)) {
        text = withValue(text, viewKeys::points.name, "128");
    }
    return withEntry(text, structureKeys::epsilon, {epsilon});
}

} // namespace

double targetOfOptimiser(const Model& model) {
    return model.design.has(optimiseKeys::frequency) ? model.number(optimiseKeys::frequency)
           : model.design.has(optimiseKeys::wavelength)
               ? model.units.latticeConstant.value_or(0) / model.number(optimiseKeys::wavelength)
               : 0;
}

Optimum solveOptimum(const Task& task, const Model& model, PointExchange* exchange, const Listener<Optimum>& listener) {
    if (!model.design.has(optimiseKeys::symmetry)) {
        const BoundedParameters parameters = evaluateParameterSpace(model);
        Search search(task, evaluateOptimisationRequest(model, model), exchange, listener);
        return search.run(
            [&] { optimiseParameters(search, parameters.space, parameters.given, model.structure->isPeriodic()); });
    }
    const SymmetryClass symmetry = symmetryClassNamed(model.design.typed(optimiseKeys::symmetry));
    const std::array materials{model.number(optimiseKeys::lowEpsilon), model.number(optimiseKeys::highEpsilon)};
    const Model frame = frameOf(model, symmetry, materials);
    const LevelSetSpace::Setup setup{frame.structure, materials, model.number(optimiseKeys::feature),
                                     frame.design.choice<Polarisation>(modesKeys::polarisation),
                                     [frame, fold = symmetry.fold](const std::string& epsilon, double level) {
                                         return textOfFreeForm(frame, fold, epsilon, level);
                                     }};
    Search search(task, evaluateOptimisationRequest(model, frame), exchange, listener);
    return search.run([&] { optimiseFreeForm(search, setup, symmetry); });
}

} // namespace quasiscope
