#include "core/studies/sweep/sweep.h"

#include "core/solver/mode_solver.h"
#include "core/structure/formula_text.h"
#include "core/structure/moire.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

const std::array<std::string, 4> moireSettings{"alpha", "beta", "gamma", "ratio"};

/// The text that a name stands for, and its key. A parameter hides a moiré's setting of the same name.
std::pair<std::string*, std::string> findSwept(Design& design, const std::string& parameter) {
    const std::string name = lowerCase(parameter);
    for (Parameter& own : design.parameters) {
        if (lowerCase(own.name) == name) {
            return {&own.value, "parameters." + own.name};
        }
    }
    const auto setting = std::ranges::find(moireSettings, name) - moireSettings.begin();
    if (design.structure.kind != StructureSpec::Kind::Moire || setting == std::ssize(moireSettings)) {
        return {nullptr, ""};
    }
    return setting < 3 ? std::pair(&design.structure.eulerDegrees[setting], "structure.euler_deg")
                       : std::pair(&design.structure.ratio, "structure.ratio");
}

std::vector<SweepResult::Axis> layOutAxes(const Model& model) {
    std::vector<SweepResult::Axis> axes;
    double points = 1;
    for (const SweepSpec::Axis& spec : model.design.sweep.axes) {
        const std::string suffix = axes.empty() ? "" : "2";
        if (!axes.empty() && spec.parameter.empty() && spec.values.values.empty()) {
            break;
        }
        if (keyOfSwept(model.design, spec.parameter).empty() ||
            (!axes.empty() && lowerCase(axes[0].parameter) == lowerCase(spec.parameter))) {
            const std::vector<std::string> names = sweepableNames(model.design);
            throw InputError("sweep.parameter" + suffix,
                             names.empty()
                                 ? "The design has nothing to sweep. Name a number with Add Parameter, or under "
                                   "[parameters] in the file, and use it in a formula."
                                 : fmt::format("A sweep needs a parameter of its own to vary. Choose from {}.",
                                               fmt::join(names, ", ")));
        }
        if (spec.values.values.empty()) {
            throw InputError(
                "sweep.values" + suffix,
                "The values are missing. Give a list, or a range such as { from = 0, to = 45, points = 46 }.");
        }
        const std::vector<double> values = evaluateValues(model, "sweep.values" + suffix, spec.values);
        points *= static_cast<double>(values.size());
        if (points > maxStudyPoints) {
            throw InputError(
                "sweep.values" + suffix,
                fmt::format("The sweep has {} points, and the limit is {}. Use fewer values.", points, maxStudyPoints));
        }
        constexpr int mostCells = 50;
        axes.push_back({spec.parameter, values,
                        commensurateValues(model.design, spec.parameter, std::ranges::min(values),
                                           std::ranges::max(values), mostCells)});
    }
    return axes;
}

} // namespace

double SweepPoint::gapPercent() const {
    double widest = NAN;
    for (std::size_t mode = 1; mode < modes.size(); ++mode) {
        widest = std::fmax(widest, 200 * (modes[mode].frequency - modes[mode - 1].frequency) /
                                       (modes[mode].frequency + modes[mode - 1].frequency));
    }
    return widest;
}

std::vector<std::string> sweepableNames(const Design& design) {
    std::vector<std::string> names;
    std::ranges::transform(design.parameters, std::back_inserter(names), &Parameter::name);
    std::ranges::copy_if(moireSettings, std::back_inserter(names),
                         [&](const std::string& name) { return keyOfSwept(design, name).starts_with("structure."); });
    return names;
}

Design withSweptValue(Design design, const std::string& parameter, double value) {
    if (std::string* typed = findSwept(design, parameter).first) {
        *typed = fmt::to_string(value);
    }
    return design;
}

std::string keyOfSwept(const Design& design, const std::string& parameter) {
    Design copy = design;
    return findSwept(copy, parameter).second;
}

std::vector<Commensurate> commensurateValues(const Design& design, const std::string& parameter, double low,
                                             double high, int mostCells) {
    if (design.structure.kind != StructureSpec::Kind::Moire) {
        return {};
    }
    Design varied;
    varied.parameters = design.parameters;
    varied.structure = design.structure;
    const auto spaceAt = [&](double value) {
        *findSwept(varied, parameter).first = fmt::to_string(value);
        return latticeSpace(varied.structure, evaluateParameters(varied.parameters));
    };
    try {
        const ParentSpace first = spaceAt(low);
        if (first.projection == spaceAt(std::lerp(low, high, 1 / pi)).projection) {
            return {};
        }
        return findCommensurate([&](double value) { return spaceAt(value).projection; }, first.sublattices[0].axes(),
                                low, high, mostCells);
    } catch (const InputError&) {
        return {}; // The points that cannot be built will each say why.
    }
}

SweepResult solveSweep(const Task& task, const Model& model, PointExchange* exchange,
                       const std::function<void(const std::function<SweepResult()>&)>& listener) {
    SweepResult empty{layOutAxes(model), {}};
    for (const double second : empty.axes.size() > 1 ? empty.axes[1].values : std::vector{0.0}) {
        for (const double first : empty.axes[0].values) {
            empty.points.emplace_back().values =
                empty.axes.size() > 1 ? std::vector{first, second} : std::vector{first};
        }
    }
    // One curve needs one rule, though only some of its points may be periodic.
    const ModesSpec::Select select = evaluateModeRequest(model).select;
    const auto modelAt = [&](const SweepPoint& point) {
        Design design = model.design;
        for (std::size_t axis = 0; axis < point.values.size(); ++axis) {
            design = withSweptValue(std::move(design), empty.axes[axis].parameter, point.values[axis]);
        }
        design.modes.select = select;
        return Model(std::move(design));
    };

    const auto assemble = [&](const PointRecords& records) {
        SweepResult result = empty;
        for (std::size_t number = 0; number < records.size(); ++number) {
            std::size_t position = 0;
            SweepPoint& point = result.points[number];
            static_cast<PointModes&>(point) = unpackModes(records[number], position);
            const auto& record = records[number];
            point.rank = record && position < record->numbers.size() ? static_cast<int>(record->numbers[position]) : 0;
        }
        result.notes = gatherNotes(records);
        return result;
    };
    PointHooks hooks{exchange, {}};
    if (listener) {
        hooks.listener = [&](const PointRecords& records) { listener([&] { return assemble(records); }); };
    }
    return assemble(solvePoints(task, std::ssize(empty.points), hooks, [&](const Task& step, PointRecord& record) {
        const Model varied = modelAt(empty.points[record.point]);
        packModes(solveModes(step, varied), record);
        record.numbers.push_back(varied.structure->rank());
    }));
}

} // namespace quasiscope
