#include "core/studies/stack/stack_modes.h"

#include "core/analysis/membranes/membrane_modes.h"
#include "core/model/layer_keys.h"
#include "core/report/digits.h"
#include "core/studies/bands/band_path.h"
#include "core/studies/materials/material_limits.h"
#include "core/studies/modes/bloch.h"
#include "core/studies/stack/nearest_twist.h"
#include "core/studies/stack/resonance_json.h"
#include "core/studies/stack/resonances_outcome.h"
#include "core/studies/stack/transmission.h"
#include "core/studies/sweep/sweep_report.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

std::shared_ptr<Outcome> solveCurves(const StudyContext& context, const ModeCurves& empty,
                                     const std::function<std::vector<Resonance>(const Task&, Size)>& find) {
    const auto assemble = [&](const PointRecords& records, bool partial) {
        ModeCurves curves = empty;
        for (std::size_t point = 0; point < records.size(); ++point) {
            if (const auto& record = records[point]; record && record->failure.empty()) {
                std::ranges::transform(record->texts, std::back_inserter(curves.points[point].modes),
                                       [](const std::string& text) { return resonanceOfJson(Json::parse(text)); });
            } else if (record) {
                curves.points[point].place["error"] = curves.failures.emplace_back(record->failure);
            }
        }
        return outcomeOfCurves(context.model, std::move(curves), partial);
    };
    return solveAndAssemble(context.task, std::ssize(empty.points), context.exchange, context.partial, assemble,
                            [&](const Task& step, PointRecord& record) {
                                for (const Resonance& mode : find(step, record.point)) {
                                    record.texts.push_back(jsonOf(mode, false).dump());
                                }
                            });
}

/// Of the first lattice, or of the cell that all share.
double lightLineOf(const PreparedStack& prepared, bool isOfTrueCell, const Vector2& bloch) {
    const Stack& stack = *prepared.stack;
    const PlaneLattice& lattice = isOfTrueCell ? prepared.commonLattice.value() : prepared.groups[0].lattice;
    double shortest = bloch.norm();
    for (const MultiIndex& step :
         lattice.isPeriodic() ? lattice.stepsWithin(bloch, shortest) : std::vector<MultiIndex>()) {
        shortest = std::min(shortest, (bloch + lattice.wavevector(step)).norm());
    }
    return std::min(stack.above.lightLine(shortest), stack.below.lightLine(shortest));
}

Diagnostics offersFor(const Model& model, bool isOfTrueCell) {
    const std::optional<Diagnostic> offer = isOfTrueCell ? std::nullopt : offerOfPeriodicTwist(model);
    return offer ? Diagnostics{*offer} : Diagnostics();
}

void requirePolarisable(const Stack& stack, const ResonanceRequest& request) {
    const auto variesAlongY = [](const Layer& layer) {
        return layer.pattern && !layer.generators().row(1).isZero(1e-12);
    };
    if (request.choice.hasS != request.choice.hasP &&
        (request.bloch.y() != 0 || std::ranges::any_of(stack.layers, variesAlongY))) {
        throw InputError(modesKeys::polarisation.name,
                         "A stack's modes are TE or TM only if it is uniform along y, and k lies along x. Remove this "
                         "key; for TE-like modes, set modes.parity to \"even\".");
    }
}

Vector2 inPlane(const Vector3& bloch, const Key& key) {
    if (bloch.z() != 0) {
        throw InputError(key.name,
                         "A stack has no period along z, so k lies in the plane of its layers. Set its z entry to 0.");
    }
    return bloch.head<2>();
}

} // namespace

ResonanceRequest evaluateResonanceRequest(const Model& model) {
    constexpr double usualAccuracy = 2e-3;
    constexpr double roughest = 0.02;
    const Design& design = model.design;
    const auto polarisation = design.choice<Polarisation>(modesKeys::polarisation);
    if (design.has(modesKeys::parityY)) {
        throw InputError(
            modesKeys::parityY.name,
            "A stack's modes are not chosen by this. Remove it; for TE-like modes, set modes.parity to \"even\".");
    }
    const Select select = design.has(modesKeys::select)      ? evaluateSelect(model)
                          : design.has(modesKeys::frequency) ? Select::Nearest
                                                             : Select::Lowest;
    if (select == Select::Strongest || selectsGap(design)) {
        throw InputError(
            modesKeys::select.name,
            "For a stack, select \"lowest\" or \"nearest\". The transmission study shows what a plane wave excites.");
    }
    const auto parity = design.choice<Parity>(modesKeys::parity);
    if (parity != Parity::Any && !model.stack->isMirrored) {
        throw InputError(modesKeys::parity.name,
                         "The stack is not its own mirror image, so its modes have no parity. Remove this key.");
    }
    ResonanceRequest request{inPlane(evaluateBloch(model), modesKeys::bloch),
                             design.integer(modesKeys::count),
                             select == Select::Nearest ? model.number(modesKeys::frequency) : 0,
                             {parity == Parity::Any    ? 0
                              : parity == Parity::Even ? 1
                                                       : -1,
                              polarisation != Polarisation::TM, polarisation != Polarisation::TE},
                             evaluateEffort(model)};
    requirePolarisable(*model.stack, request);
    for (const Layer& layer : model.stack->layers) {
        const auto keyOf = [&](const Key& key) {
            return layerKeys::prefixesOf(design.structure.layers)[layer.number] + key.shortName();
        };
        if (!layer.isCoherent) {
            throw InputError(keyOf(layerKeys::coherent),
                             "A mode has a phase, which an incoherent layer has not. For the "
                             "modes, remove this layer and make it the half-space: structure.below.");
        }
        if (layer.pattern && layer.source->patternAt) {
            throw InputError(keyOf(layerKeys::epsilon),
                             "A resonance needs ε at complex frequencies, which a dispersive material has only "
                             "where it fills a sharp shape or the background. Use shapes, or set units.materials_at.");
        }
    }
    if (request.target > 0) {
        requireMaterialsKnownAt(model, modesKeys::frequency, {request.target});
    }
    request.effort.accuracy = design.has(modesKeys::accuracy) ? model.number(modesKeys::accuracy) : usualAccuracy;
    request.effort.leeway = design.has(modesKeys::accuracy) ? 0 : roughest;
    return request;
}

std::shared_ptr<const Stack> stackForModes(const Model& model) {
    constexpr double reach = 1.4;
    const double target = model.stack->fitted ? evaluateResonanceRequest(model).target : 0;
    const auto [low, high] = target > 0 ? std::array{target / reach, target * reach} : model.stack->range();
    return model.stack->fitted ? model.stack->fitted(low, high) : model.stack;
}

std::string resonanceInWords(const Units& units, const Resonance& mode) {
    return frequencyInWords(units, {mode.frequency.real(), mode.frequency.real() * mode.error / 2}) +
           (std::isinf(mode.quality()) ? ", not radiating"
            : mode.isLowerBound        ? ", Q > " + toItsError(mode.quality(), NAN, 2)
                                       : ", Q = " + withRelativeError(mode.quality(), mode.qualityError));
}

std::shared_ptr<Outcome> runStackModes(const StudyContext& context) {
    ResonanceRequest request = evaluateResonanceRequest(*context.model);
    request.wantsFarField = true;
    const PreparedStack stack(context.task, stackForModes(*context.model));
    const bool isOfTrueCell = listsTrueCell(stack, request);
    ModeCurves curves{.notes = offersFor(*context.model, isOfTrueCell), .isLargeCell = isLargeMembrane(stack, request)};
    curves.points.push_back({{{"k", {request.bloch.x(), request.bloch.y(), 0}},
                              {"light_line", lightLineOf(stack, isOfTrueCell, request.bloch)}}});
    const auto outcomeWith = [&](std::vector<Resonance> modes, bool isPartial) {
        curves.points[0].modes = std::move(modes);
        return outcomeOfCurves(context.model, curves, isPartial);
    };
    if (context.partial) {
        request.listener = [&](const std::vector<Resonance>& modes) {
            context.partial([&] { return outcomeWith(modes, true); });
        };
        if (!curves.notes.empty()) {
            request.listener({});
        }
    }
    prepareToShare(context.task.part(0, 0.8), stack, request);
    curves.tables = request.tables;
    return outcomeWith(findResonances(context.task.part(request.tables ? 0.8 : 0, 1), stack, request), false);
}

std::shared_ptr<Outcome> runStackBands(const StudyContext& context) {
    ResonanceRequest request = evaluateResonanceRequest(*context.model);
    const PreparedStack stack(context.task, stackForModes(*context.model));
    const bool isOfTrueCell = listsTrueCell(stack, request);
    const std::vector<BandPoint> path =
        layOutPath(*context.model, false, isOfTrueCell ? miniZoneOf(*stack.stack).path : std::vector<std::string>());
    ModeCurves curves{{{"point", "Point", "{:.0f}"},
                       {"kx", "kx", "{:.4f}", Quantity::Wavevector},
                       {"ky", "ky", "{:.4f}", Quantity::Wavevector}},
                      {"Bands", axisAlong(path), {}, {{"Light line", Chart::Series::Style::DashedLine, -1}}}};
    curves.notes = offersFor(*context.model, isOfTrueCell);
    curves.isPath = true;
    curves.isLargeCell = isLargeMembrane(stack, request);
    for (const BandPoint& point : path) {
        const double lightLine = lightLineOf(stack, isOfTrueCell, inPlane(point.bloch, bandsKeys::path));
        curves.points.push_back({{{"k", jsonList(point.bloch)},
                                  {"distance", point.distance},
                                  {"label", point.label},
                                  {"light_line", lightLine}},
                                 {static_cast<double>(curves.points.size() + 1), point.bloch.x(), point.bloch.y()},
                                 point.distance});
        curves.chart.series[0].points.push_back({point.distance, lightLine});
    }
    prepareToShare(context.task, stack, request);
    curves.tables = request.tables;
    return solveCurves(context, curves, [&](const Task& step, Size point) {
        ResonanceRequest here = request;
        here.bloch = path[point].bloch.head<2>();
        here.isolatesCavities = false;
        requirePolarisable(*stack.stack, here);
        return findResonances(step, stack, here);
    });
}

std::shared_ptr<Outcome> runStackModeSweep(const StudyContext& context) {
    evaluateResonanceRequest(*context.model);
    const SweepResult sweep = layOutSweep(*context.model);
    ModeCurves curves{
        columnsOfSweep(sweep, context.model->design), {"Frequency", {sweep.axes[0].label()}}, jsonOfAxes(sweep)};
    for (const SweepPoint& point : sweep.points) {
        curves.points.push_back({jsonOfValues(point), {point.values.begin(), point.values.end()}, point.values[0]});
    }
    return solveCurves(context, curves, [&](const Task& step, Size point) {
        const Model varied(designAt(context.model->design, sweep, sweep.points[point]));
        return findResonances(step, PreparedStack(step, stackForModes(varied)), evaluateResonanceRequest(varied));
    });
}

} // namespace quasiscope
