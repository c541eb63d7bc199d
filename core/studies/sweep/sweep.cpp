#include "core/studies/sweep/sweep.h"

#include "core/design/design_text.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/lattices/moire.h"
#include "core/studies/modes/modes.h"

#include "core/numerics/runtime/memory.h"
#include "core/studies/bands/bands_keys.h"
#include "core/studies/sweep/usual_range.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

const std::array<std::string, 4> moireSettings{"alpha", "beta", "gamma", "ratio"};

/// Its place among the design's parameters, or their number if it is none of them.
std::size_t parameterNamed(const Design& design, const std::string& name) {
    const auto lowerName = [](const Parameter& parameter) { return lowerCase(parameter.name); };
    return std::ranges::find(design.parameters, lowerCase(name), lowerName) - design.parameters.begin();
}

std::vector<SweepResult::Axis> layOutAxes(const Model& model) {
    std::vector<SweepResult::Axis> axes;
    double points = 1;
    for (const sweepKeys::Axis& keys : sweepKeys::axes) {
        const std::string parameter = model.design.typed(keys.parameter);
        if (!axes.empty() && parameter.empty() && !model.design.has(keys.values)) {
            break;
        }
        if (!isSweepable(model.design, parameter) ||
            (!axes.empty() && lowerCase(axes[0].parameter) == lowerCase(parameter))) {
            const std::vector<std::string> names = sweepableNames(model.design);
            throw InputError(keys.parameter.name,
                             names.empty()
                                 ? "The design has nothing to sweep. Name a number with “Parameter…”, or under "
                                   "[parameters] in the file, and use it in a formula."
                                 : fmt::format("A sweep needs a parameter of its own to vary. Choose from {}.",
                                               fmt::join(names, ", ")));
        }
        Value typed = model.design.value(keys.values);
        if (typed.empty()) {
            const auto [low, high] = usualRange(model, parameter);
            typed = {fmt::to_string(usualPoints(model.design)), {{fmt::to_string(low)}, {fmt::to_string(high)}}};
        }
        for (Value& item : typed.items) {
            item.text = fmt::to_string(
                valueForParameter(model.design, model.constants, parameter, keys.values.name, item.text));
        }
        const std::vector<double> values = model.numbers(keys.values, typed);
        if (!model.design.physicalScale.empty() &&
            std::ranges::count(parametersUsedBy(model.design.physicalScale, model.design.parameters),
                               lowerCase(parameter), [](const Parameter& used) { return lowerCase(used.name); }) > 0) {
            throw InputError(keys.parameter.name,
                             "This changes units.a_nm, which all results are measured by. Keep that fixed, and sweep "
                             "the period itself: structure.vectors, or a layer's ratio.");
        }
        points *= static_cast<double>(values.size());
        if (points > maxStudyPoints) {
            throw InputError(
                keys.values.name,
                fmt::format("The sweep has {} points, and the limit is {}. Use fewer values.", points, maxStudyPoints));
        }
        constexpr int mostCells = 50;
        axes.push_back(
            {parameter, values,
             commensurateValues(model.design, parameter, std::ranges::min(values), std::ranges::max(values), mostCells),
             unitOfParameter(model.design, parameter)});
    }
    return axes;
}

/// Each point gives a row for every mode, value of k or frequency that its study is asked for.
void requireRoomForResult(const Model& model, const std::vector<SweepResult::Axis>& axes) {
    // As a record, a row, a point of a chart and JSON.
    constexpr double bytesPerRow = 3000;
    double rows = 1;
    std::string causes = "values";
    for (const Key* key : sweptStudy(model.design).reads(model.design)) {
        const bool isCount = key == &modesKeys::count || key == &bandsKeys::points;
        if (isCount || (key->type == Key::Type::Values && model.design.has(*key))) {
            rows *= isCount ? model.design.integer(*key) : static_cast<double>(model.numbers(*key).size());
            causes += fmt::format(", or lower {}", key->name);
        }
    }
    for (const SweepResult::Axis& axis : axes) {
        rows *= static_cast<double>(axis.values.size());
    }
    requireMemory(bytesPerRow * rows, sweepKeys::axes[0].values.name,
                  fmt::format("The sweep's result would have {:.3g} rows. Use fewer {}.", rows, causes));
}

} // namespace

double SweepPoint::spacingPercent() const {
    double widest = NAN;
    for (std::size_t mode = 1; mode < modes.size(); ++mode) {
        widest = std::fmax(widest, 200 * (modes[mode].frequency - modes[mode - 1].frequency) /
                                       (modes[mode].frequency + modes[mode - 1].frequency));
    }
    return widest;
}

int usualPoints(const Design& design) {
    return design.has(sweepKeys::parameter2) ? 9 : 21;
}

std::vector<std::string> sweepableNames(const Design& design) {
    std::vector<std::string> names;
    std::ranges::transform(design.parameters, std::back_inserter(names), &Parameter::name);
    std::ranges::copy_if(moireSettings, std::back_inserter(names),
                         [&](const std::string& name) { return moireKeyOf(design, name) != nullptr; });
    return names;
}

const Key* moireKeyOf(const Design& design, const std::string& name) {
    // A parameter hides a moiré's setting of the same name.
    if (design.structure.kind != StructureSpec::Kind::Moire ||
        parameterNamed(design, name) < design.parameters.size() ||
        std::ranges::count(moireSettings, lowerCase(name)) == 0) {
        return nullptr;
    }
    return lowerCase(name) == moireSettings.back() ? &structureKeys::ratio : &structureKeys::eulerDegrees;
}

bool isSweepable(const Design& design, const std::string& name) {
    return parameterNamed(design, name) < design.parameters.size() || moireKeyOf(design, name) != nullptr;
}

const PhysicalUnit* unitOfParameter(const Design& design, const std::string& name) {
    const std::size_t own = parameterNamed(design, name);
    return own < design.parameters.size() ? splitUnit(design.parameters[own].value).value_or(NumberInUnit()).unit
                                          : nullptr;
}

double valueForParameter(const Design& design, const Constants& constants, const std::string& name,
                         const std::string& key, const std::string& typed) {
    const PhysicalUnit* unit = unitOfParameter(design, name);
    if (!hasUnits(typed) && !isPhysicalLength(typed, constants)) {
        return evaluateConstant(key, typed, constants);
    }
    if (unit == nullptr) {
        const bool isFrequency = std::ranges::any_of(design.all(), [&](const auto& entry) {
            return measureOf(*entry.first) == Measure::Frequency &&
                   std::ranges::count(namesIn(lowerCase(entry.second.spelt())), lowerCase(name)) > 0;
        });
        return evaluateConstant(key, typed, constants, isFrequency ? Measure::Frequency : Measure::Any);
    }
    const double value = evaluateConstant(key, typed, constants, Measure::Any);
    // A wavelength and a frequency stand for each other.
    const bool isInverse = value != 0 && isPhysicalLength(typed, constants) != unit->isLength;
    return std::stod(
        fmt::format("{:.14g}", (isInverse ? 1 / value : value) / unit->forLatticeConstant(constants.latticeConstant)));
}

Design withSweptValue(Design design, const std::string& parameter, double value) {
    if (const Key* key = moireKeyOf(design, parameter)) {
        Value typed = design.value(*key);
        const auto angle = std::ranges::find(moireSettings, lowerCase(parameter)) - moireSettings.begin();
        (typed.items.empty() ? typed : typed.items[angle]).text = fmt::to_string(value);
        design.set(*key, std::move(typed));
        const std::string stamp = design.structure.fileStamp;
        design.structure = structureSpecOf(design, design.shapes);
        design.structure.fileStamp = stamp;
    } else if (const std::size_t own = parameterNamed(design, parameter); own < design.parameters.size()) {
        design.parameters[own].value = NumberInUnit{0, unitOfParameter(design, parameter)}.with(value);
    }
    return design;
}

std::string sweptAssignment(const Design& design, const std::string& parameter, double value) {
    const Key* key = moireKeyOf(design, parameter);
    return key != nullptr ? assignmentOf(*key, withSweptValue(design, parameter, value).value(*key))
                          : fmt::format("parameters.{}={}", parameter,
                                        NumberInUnit{0, unitOfParameter(design, parameter)}.with(value));
}

std::vector<Commensurate> commensurateValues(const Design& design, const std::string& parameter, double low,
                                             double high, int mostCells) {
    if (design.structure.kind != StructureSpec::Kind::Moire) {
        return {};
    }
    Design varied = design;
    const auto spaceAt = [&](double value) {
        varied = withSweptValue(std::move(varied), parameter, value);
        return latticeSpace(varied.structure, constantsOf(varied));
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

SweepResult layOutSweep(const Model& model) {
    SweepResult empty{layOutAxes(model), {}};
    requireRoomForResult(model, empty.axes);
    for (const double second : empty.axes.size() > 1 ? empty.axes[1].values : std::vector{0.0}) {
        for (const double first : empty.axes[0].values) {
            empty.points.emplace_back().values =
                empty.axes.size() > 1 ? std::vector{first, second} : std::vector{first};
        }
    }
    return empty;
}

Design designAt(Design design, const SweepResult& sweep, const SweepPoint& point) {
    for (std::size_t axis = 0; axis < point.values.size(); ++axis) {
        design = withSweptValue(std::move(design), sweep.axes[axis].parameter, point.values[axis]);
    }
    return design;
}

SweepResult solveSweep(const Task& task, const Model& model, PointExchange* exchange,
                       const Listener<SweepResult>& listener) {
    const SweepResult empty = layOutSweep(model);
    // One curve needs one rule, though only some of its points may be periodic.
    const Select select = evaluateModeRequest(model).select;
    const auto modelAt = [&](const SweepPoint& point) {
        Design design = designAt(model.design, empty, point);
        design.set(modesKeys::select, {modesKeys::select.nameOf(select)});
        return Model(std::move(design));
    };

    const auto assemble = [&](const PointRecords& records, bool) {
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
    return solveAndAssemble(task, std::ssize(empty.points), exchange, listener, assemble,
                            [&](const Task& step, PointRecord& record) {
                                const Model varied = modelAt(empty.points[record.point]);
                                packModes(solveModes(step, varied), record);
                                record.numbers.push_back(varied.structure->rank());
                            });
}

} // namespace quasiscope
