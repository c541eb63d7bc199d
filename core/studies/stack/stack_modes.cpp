#include "core/studies/stack/stack_modes.h"

#include "core/model/layer_keys.h"
#include "core/report/digits.h"
#include "core/studies/bands/band_path.h"
#include "core/studies/materials/material_limits.h"
#include "core/studies/stack/stack_report.h"
#include "core/studies/sweep/sweep_report.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// The modes at one place of a path or of a sweep.
struct ModesAtPoint {
    /// What the JSON and the table's first columns say of the place.
    Json place;
    std::vector<Table::Cell> cells;
    /// Along the chart.
    double x = 0;
    std::vector<Resonance> modes;
};

struct ModeCurves {
    std::vector<Table::Column> columns;
    /// Its x axis, and any light line.
    Chart chart;
    Json heading = Json::object();
    std::vector<ModesAtPoint> points;
    std::vector<std::string> failures;
};

bool hasSeveralLattices(const Stack& stack) {
    return std::ranges::any_of(stack.layers, [&](const Layer& layer) {
        return layer.pattern &&
               !PlaneLattice(layer.generators()).matches(PlaneLattice(stack.firstPatterned()->generators()));
    });
}

constexpr const char* notRadiating = "Not radiating";

std::string powerOfTen(int exponent) {
    std::string text = "10";
    for (const char digit : std::to_string(exponent)) {
        text += std::array{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"}[digit - '0'];
    }
    return text;
}

/// A series for each decade of Q.
void addByQuality(Chart& chart, const Resonance& mode, const Chart::Point& point) {
    static const std::array<std::pair<const char*, int>, 6> classes{{{"Q < 100", 1},
                                                                     {"100 to 10³", 4},
                                                                     {"10³ to 10⁴", 2},
                                                                     {"Q > 10⁴", 5},
                                                                     {notRadiating, 0},
                                                                     {"Q is a lower bound", 3}}};
    const auto& [name, colour] =
        classes[mode.isLowerBound            ? 5
                : std::isinf(mode.quality()) ? 4
                                             : static_cast<int>(std::clamp(std::log10(mode.quality()) - 1, 0.0, 3.0))];
    const auto known = std::ranges::find(chart.series, name, &Chart::Series::name);
    (known != chart.series.end()
         ? *known
         : chart.series.emplace_back(Chart::Series{name, Chart::Series::Style::Markers, colour}))
        .points.push_back(point);
}

class ResonancesOutcome final : public StackOutcome {
public:
    ResonancesOutcome(std::shared_ptr<const Model> solved, ModeCurves curves, bool partial)
        : curves_(std::move(curves)) {
        model = std::move(solved);
        provisional = partial;
        table.columns = curves_.columns;
        std::vector<Resonance> all;
        std::size_t lacking = 0;
        for (const ModesAtPoint& point : curves_.points) {
            addRows(point.cells, point.modes);
            all.insert(all.end(), point.modes.begin(), point.modes.end());
            lacking += std::ssize(point.modes) < model->design.integer(modesKeys::count) ? 1 : 0;
        }
        converged = curves_.failures.empty();
        judge(all);
        if (!curves_.failures.empty()) {
            notes.push_back({Code::Failed, fmt::format("{} of {} points failed. The first: {}", curves_.failures.size(),
                                                       curves_.points.size(), curves_.failures[0])});
        }
        if (lacking > curves_.failures.size() && !provisional) {
            notes.push_back(
                {Code::FewerModes,
                 fmt::format("Fewer modes than were asked for were found{}. Those with a Q below {:g} are not listed.",
                             isAlone() ? "" : fmt::format(" at {} points", lacking), leastQuality)});
        }
        noteMaterials(all);
        const auto ofTrueCell = std::ranges::count(all, true, &Resonance::isOfTrueCell);
        if (ofTrueCell > 0) {
            notes.push_back(
                {Code::Folding,
                 ofTrueCell == std::ssize(all)
                     ? "The layers' lattices have a common cell, and these are all of its modes, wherever they were "
                       "folded from."
                     : "At some points the layers' lattices have a common cell, and all of its modes are listed."});
        }
        if (hasSeveralLattices(*model->stack) && (all.empty() || ofTrueCell < std::ssize(all))) {
            notes.push_back({Code::DenseSpectrum, "The layers' lattices differ, and have no common cell that is small "
                                                  "enough, so their modes are dense. Listed are those that lie "
                                                  "mostly in the waves which one lattice couples to k."});
        }
        summary = isAlone() ? fmt::format("{} mode{}", all.size(), all.size() == 1 ? "" : "s")
                            : fmt::format("{} modes at {} points", all.size(), curves_.points.size());
        writeHeadline(all);
        addCharts();
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<ResonancesOutcome>(other, curves_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json = curves_.heading;
        for (const ModesAtPoint& point : curves_.points) {
            Json entry = point.place;
            entry.update(
                {{"converged", std::ranges::all_of(point.modes, &Resonance::converged) && !entry.contains("error")},
                 {"modes", jsonOf(point.modes)}});
            if (isAlone()) {
                return entry;
            }
            json["points"].push_back(std::move(entry));
        }
        return json;
    }

private:
    [[nodiscard]] bool isAlone() const { return curves_.columns.empty(); }

    void noteMaterials(const std::vector<Resonance>& all) {
        if (provisional || model->stack->materials.empty()) {
            return;
        }
        const std::shared_ptr<const Stack> stack = stackForModes(*model);
        if (const auto [low, high] = stack->range(); low > 0) {
            notes.push_back(
                {Code::NotSearched,
                 fmt::format("Modes were looked for from {:.5g} to {:.5g} nm, where the materials are known{}.",
                             model->units.nanometres(high), model->units.nanometres(low),
                             model->stack->fitted ? " and fitted" : "")});
        }
        for (const Dispersion& material : stack->materials) {
            double worst = 0;
            for (const Resonance& mode : material.misfit ? std::span(all) : std::span<const Resonance>()) {
                worst = std::max(worst,
                                 std::abs(material.misfit(mode.frequency.real()) / material.at(mode.frequency.real())));
            }
            if (worst > 0) {
                notes.push_back(
                    {Code::Material,
                     fmt::format("The table of {} is continued to complex frequencies by a fit of poles. Near "
                                 "these modes that is off by up to {:.2g}% in ε, which their errors include.",
                                 material.name, 100 * worst)});
            }
        }
    }

    void writeHeadline(const std::vector<Resonance>& all) {
        if (all.empty()) {
            return;
        }
        const auto withError = [](const Resonance& mode) {
            return Frequency{mode.frequency.real(), mode.frequency.real() * mode.error / 2};
        };
        const auto [low, high] =
            std::ranges::minmax(all, {}, [](const Resonance& mode) { return mode.frequency.real(); });
        const auto [lossiest, purest] = std::ranges::minmax(all, {}, &Resonance::quality);
        const bool areAlike = high.frequency.real() < (1 + 1e-4) * low.frequency.real() &&
                              (purest.quality() <= 1.1 * lossiest.quality() || lossiest.isLowerBound);
        if (const double target = isAlone() ? evaluateResonanceRequest(*model).target : 0; target > 0 && !areAlike) {
            const Resonance nearest = std::ranges::min(
                all, {}, [&](const Resonance& mode) { return std::abs(mode.frequency.real() - target); });
            headline = fmt::format("{}, the nearest at {}", summary, resonanceInWords(model->units, nearest));
            return;
        }
        headline = areAlike && isAlone() ? fmt::format("{} at {}", summary, resonanceInWords(model->units, lossiest))
                                         : fmt::format("{} from {}", isAlone() ? summary : "Modes",
                                                       spanInWords(model->units, withError(low), withError(high)));
    }

    void addCharts() {
        const Chart::Axis frequency{"Frequency", false, Quantity::Frequency};
        Chart frequencies = curves_.chart;
        // Modes that do not radiate stand above all that do.
        double decades = 7;
        for (const ModesAtPoint& point : curves_.points) {
            for (const Resonance& mode : point.modes) {
                decades = std::isinf(mode.quality()) ? decades
                                                     : std::max(decades, std::ceil(std::log10(mode.quality()) + 0.5));
            }
        }
        Chart qualities{isAlone() ? "Resonances" : "Q", isAlone() ? frequency : frequencies.x, {"Q", true}};
        frequencies.y = frequency;
        int row = 0;
        double top = 0;
        for (const ModesAtPoint& point : curves_.points) {
            for (const Resonance& mode : point.modes) {
                addByQuality(frequencies, mode, {point.x, mode.frequency.real(), 0.5, mode.converged, row});
                addByQuality(qualities, mode,
                             {isAlone() ? mode.frequency.real() : point.x,
                              std::min(mode.quality(), std::pow(10, decades)), isAlone() ? 1 : 0.5, mode.converged,
                              row++, false, std::isinf(mode.quality()) ? 0 : mode.quality() * mode.qualityError});
                top = std::max(top, mode.frequency.real());
                // On a narrower axis, two modes that are one within their errors would look far apart.
                if (const double reach = mode.frequency.real() * std::max(2 * mode.error, 1e-4); isAlone()) {
                    qualities.x.low = std::min(qualities.x.low.value_or(HUGE_VAL), mode.frequency.real() - reach);
                    qualities.x.high = std::max(qualities.x.high.value_or(0), mode.frequency.real() + reach);
                }
            }
        }
        if (qualities.x.low && qualities.x.high && isAlone()) {
            const double margin = 0.07 * (*qualities.x.high - *qualities.x.low);
            *qualities.x.low -= margin;
            *qualities.x.high += margin;
        }
        for (Chart::Series& series : qualities.series) {
            series.name += series.name == notRadiating ? ", drawn at " + powerOfTen(static_cast<int>(decades)) : "";
        }
        // The light line must not stretch the axis.
        frequencies.y.high = top > 0 && !curves_.chart.series.empty() ? std::optional(1.08 * top) : std::nullopt;
        charts = isAlone() ? std::vector{qualities} : std::vector{frequencies, qualities};
    }

    ModeCurves curves_;
};

std::vector<Resonance> unpackResonances(const std::vector<double>& numbers) {
    std::vector<Resonance> modes;
    for (std::size_t first = 0; first + 9 <= numbers.size(); first += 9) {
        modes.push_back({{numbers[first], numbers[first + 1]},
                         numbers[first + 2],
                         numbers[first + 3],
                         numbers[first + 4] != 0,
                         static_cast<int>(numbers[first + 5]),
                         numbers[first + 6] != 0,
                         numbers[first + 7] != 0,
                         numbers[first + 8] != 0});
    }
    return modes;
}

std::shared_ptr<Outcome> solveCurves(const StudyContext& context, const ModeCurves& empty,
                                     const std::function<std::vector<Resonance>(const Task&, Size)>& find) {
    const auto assemble = [&](const PointRecords& records, bool partial) {
        ModeCurves curves = empty;
        for (std::size_t point = 0; point < records.size(); ++point) {
            if (const auto& record = records[point]; record && record->failure.empty()) {
                curves.points[point].modes = unpackResonances(record->numbers);
            } else if (record) {
                curves.points[point].place["error"] = curves.failures.emplace_back(record->failure);
            }
        }
        return std::make_shared<ResonancesOutcome>(context.model, std::move(curves), partial);
    };
    return solveAndAssemble(context.task, std::ssize(empty.points), context.exchange, context.partial, assemble,
                            [&](const Task& step, PointRecord& record) {
                                for (const Resonance& mode : find(step, record.point)) {
                                    record.numbers.insert(
                                        record.numbers.end(),
                                        {mode.frequency.real(), mode.frequency.imag(), mode.error, mode.qualityError,
                                         mode.converged ? 1.0 : 0.0, static_cast<double>(mode.level),
                                         mode.isLowerBound ? 1.0 : 0.0, mode.hasTwinLeftOut ? 1.0 : 0.0,
                                         mode.isOfTrueCell ? 1.0 : 0.0});
                                }
                            });
}

double lightLineOf(const Stack& stack, const Vector2& bloch) {
    double shortest = bloch.norm();
    if (const Layer* layer = stack.firstPatterned()) {
        const PlaneLattice lattice(layer->generators());
        for (const MultiIndex& step :
             lattice.isPeriodic() ? lattice.stepsWithin(bloch, shortest) : std::vector<MultiIndex>()) {
            shortest = std::min(shortest, (bloch + lattice.wavevector(step)).norm());
        }
    }
    return std::min(stack.above.lightLine(shortest), stack.below.lightLine(shortest));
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
    const ResonanceRequest request = evaluateResonanceRequest(*context.model);
    const PreparedStack stack(context.task, stackForModes(*context.model));
    ModeCurves curves;
    curves.points.push_back(
        {{{"k", {request.bloch.x(), request.bloch.y(), 0}}, {"light_line", lightLineOf(*stack.stack, request.bloch)}},
         {},
         0,
         findResonances(context.task, stack, request)});
    return std::make_shared<ResonancesOutcome>(context.model, std::move(curves), false);
}

std::shared_ptr<Outcome> runStackBands(const StudyContext& context) {
    const ResonanceRequest request = evaluateResonanceRequest(*context.model);
    const PreparedStack stack(context.task, stackForModes(*context.model));
    const std::vector<BandPoint> path = layOutPath(*context.model, false);
    ModeCurves curves{{{"point", "Point", "{:.0f}"},
                       {"kx", "kx", "{:.4f}", Quantity::Wavevector},
                       {"ky", "ky", "{:.4f}", Quantity::Wavevector}},
                      {"Bands", axisAlong(path), {}, {{"Light line", Chart::Series::Style::DashedLine, -1}}}};
    for (const BandPoint& point : path) {
        const double lightLine = lightLineOf(*stack.stack, inPlane(point.bloch, bandsKeys::path));
        curves.points.push_back({{{"k", jsonList(point.bloch)},
                                  {"distance", point.distance},
                                  {"label", point.label},
                                  {"light_line", lightLine}},
                                 {static_cast<double>(curves.points.size() + 1), point.bloch.x(), point.bloch.y()},
                                 point.distance});
        curves.chart.series[0].points.push_back({point.distance, lightLine});
    }
    return solveCurves(context, curves, [&](const Task& step, Size point) {
        ResonanceRequest here = request;
        here.bloch = path[point].bloch.head<2>();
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
