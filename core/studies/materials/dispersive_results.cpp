#include "core/studies/materials/dispersive_results.h"

#include "core/analysis/bands/band_gaps.h"
#include "core/analysis/bands/flat_bands.h"
#include "core/analysis/dispersion/own_frequency.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// As for a resonance.
constexpr double roughestErrorOfQ = 0.2;

using Tracker = std::function<std::vector<TrackedFrequency>(const Task&, const Model&)>;

/// The variables are the logarithm of each dispersive material's ε, and last the loss of all that is constant.
std::vector<OwnFrequency> followMaterials(const Task& task, const Model& model,
                                          const std::vector<TrackedFrequency>& first, const Tracker& track) {
    std::vector<MaterialVariable> variables;
    std::vector<std::pair<std::string, double>> nominals;
    for (const auto& named : model.materials.mentioned()) {
        const Dispersion& material = named.second;
        if (!material.varies()) {
            continue;
        }
        const auto valueAt = [&material, &model](double frequency) {
            const Complex value = material.at(frequency);
            if (!(value.real() / material.nominal.real() > 0 && std::abs(value.imag() / value.real()) < 1)) {
                throw InputError(designKeys::materialsAt.name,
                                 fmt::format("At {}, where a mode lies, {} is a metal or a strong absorber, which a "
                                             "bulk structure cannot have. Ask for "
                                             "other modes, or set units.materials_at.",
                                             model.units.frequencyInWords(frequency), material.name));
            }
            return Complex(std::log(value.real() / material.nominal.real()), value.imag() / value.real());
        };
        variables.emplace_back(valueAt);
        nominals.emplace_back(named.first, material.nominal.real());
    }
    if (model.lossTangent > 0) {
        variables.emplace_back([&model](double) { return Complex(0, model.lossTangent); });
    }
    return findOwnFrequencies(task, first, variables, [&](const Task& step, const Eigen::VectorXd& changes) {
        NamedMaterials materials = model.materials;
        for (Size which = 0; const auto& [name, nominal] : nominals) {
            materials.setNominal(name, nominal * std::exp(changes(which++)));
        }
        return track(
            step, model.withMaterials(materials, model.lossTangent > 0 ? changes.tail<1>()(0) / model.lossTangent : 0));
    });
}

/// Notes each material that is not known at a frequency, once.
bool noteIfBeyondData(const Model& model, double frequency, Diagnostics& notes) {
    bool isBeyond = false;
    for (const Dispersion* material : model.materials.dispersive()) {
        if (frequency > 0 && !material->covers(frequency)) {
            const Diagnostic note{Code::MaterialRange,
                                  material->rangeInWords(model.constants.latticeConstant) +
                                      ". Some frequencies lie outside, and have the ε of the nearer end."};
            notes.insert(notes.end(), std::ranges::count(notes, note) == 0 ? 1 : 0, note);
            isBeyond = true;
        }
    }
    return isBeyond;
}

/// Where f²ε falls, a band has several frequencies at one k, and beside a pole it has them without end.
void requireNoResonance(const Model& model, double low, double high) {
    constexpr double step = 2e-3;
    constexpr double widestRatio = 1e3;
    const double start = std::max(low, high / widestRatio);
    for (const Dispersion* material : model.materials.dispersive()) {
        for (int place = 0; start * std::exp(place * step) < high; ++place) {
            const double frequency = start * std::exp(place * step);
            const double value = material->at(frequency).real();
            // A table's noise gets a per cent.
            if (!(value > 0 && material->at(frequency * std::exp(step)).real() > value * std::exp(-2 * step - 0.01))) {
                throw InputError(
                    designKeys::materialsAt.name,
                    fmt::format(
                        "{} has a resonance or is a metal near {}, among the frequencies that are asked for. "
                        "Its modes there cannot be listed. Keep to one side of that, or set units.materials_at.",
                        material->name, model.units.frequencyInWords(frequency)));
            }
        }
    }
}

Diagnostic noteOnCorrection() {
    return {Code::NotConverged,
            "Following the materials to some frequencies adds more error than the accuracy allows. Ask for fewer "
            "modes or less accuracy, or hold the materials at one frequency.",
            designKeys::materialsAt.name};
}

std::vector<TrackedFrequency> trackModes(const std::vector<std::vector<Mode>>& points, const ModeRequest& request) {
    std::vector<TrackedFrequency> tracked;
    for (Size point = 0; point < std::ssize(points); ++point) {
        std::array<Size, 3> counts{};
        for (const Mode& mode : points[point]) {
            const auto kind = static_cast<Size>(mode.polarisation);
            ++counts[kind];
            tracked.push_back(
                {mode.frequency, mode.errorEstimate / 2,
                 std::max(request.tolerated() - mode.errorEstimate, 0.1 * mode.errorEstimate) / 2, 3 * point + kind,
                 request.select == Select::Lowest ? counts[kind] : mode.band,
                 Eigen::Vector<double, 7>(mode.groupVelocity.x(), mode.groupVelocity.y(), mode.groupVelocity.z(),
                                          mode.volume, mode.ipr, mode.highEpsilonShare, mode.weight)});
        }
    }
    return tracked;
}

void moveMode(const OwnFrequency& own, bool isLossy, Mode& mode) {
    mode.frequency = own.frequency;
    mode.eigenvalue = square(own.frequency);
    mode.errorEstimate += 2 * own.error;
    mode.groupVelocity = own.riders.head<3>() / own.slowing;
    mode.velocityError += mode.groupVelocity.norm() * own.slowingError;
    mode.volume = own.riders(3) * own.slowing;
    mode.volumeError += mode.volume * own.slowingError;
    mode.ipr = own.riders(4);
    mode.highEpsilonShare = std::clamp(own.riders(5), 0.0, 1.0);
    mode.weight = std::clamp(own.riders(6), 0.0, 1.0);
    if (isLossy && own.frequency > 0) {
        mode.quality = own.loss > 0 ? 1 / own.loss : HUGE_VAL;
        mode.qualityError = own.lossError;
    }
}

std::vector<TrackedFrequency> trackEdges(const GapResult& result) {
    std::vector<TrackedFrequency> tracked;
    for (const auto* gaps : {&result.gaps, &result.possible}) {
        for (const Gap& gap : *gaps) {
            for (Size side = 0; const Gap::Edge& edge : gap.edges) {
                const double error = edge.error / edge.frequency;
                tracked.push_back(
                    {edge.frequency, error, std::max(result.request.accuracy - error, 0.1 * error), side++});
            }
        }
    }
    return tracked;
}

} // namespace

bool absorbs(const Model& model) {
    return model.lossTangent > 0 || std::ranges::any_of(model.materials.dispersive(), &Dispersion::absorbs);
}

Model withMaterialsAt(const Model& model, double frequency) {
    NamedMaterials materials = model.materials;
    materials.takeAt(frequency, false);
    return model.withMaterials(materials);
}

bool isKnownAt(const Model& model, double frequency) {
    return std::ranges::all_of(model.materials.dispersive(),
                               [&](const Dispersion* material) { return material->covers(frequency); });
}

std::vector<SteadyStretch> steadyStretchesOf(const Model& model, double low, double high) {
    constexpr int steps = 200;
    constexpr double mostMismatch = 0.02;
    const auto materials = model.materials.dispersive();
    if (materials.empty()) {
        return {};
    }
    requireNoResonance(model, low, high);
    const auto frequencyAt = [&](double step) { return std::lerp(low, high, step / steps); };
    const auto mismatchOf = [&](double one, double other) {
        double most = 0;
        for (const Dispersion* material : materials) {
            most = std::max(most, std::abs(std::log(material->at(one).real() / material->at(other).real())));
        }
        return most;
    };
    const double nominal = model.materials.frequency();
    const auto isServed = [&](int step) { return mismatchOf(frequencyAt(step + 0.5), nominal) <= mostMismatch; };
    std::vector<SteadyStretch> stretches;
    for (int begin = 0, end = 0; begin < steps; begin = end) {
        const auto suits = [&](int step, double middle) {
            return mismatchOf(frequencyAt(step + 0.5), middle) <= mostMismatch;
        };
        int centre = begin;
        while (centre + 1 < steps && !isServed(centre + 1) && suits(begin, frequencyAt(centre + 1.5))) {
            ++centre;
        }
        const double middle = isServed(begin) ? nominal : frequencyAt(centre + 0.5);
        double mismatch = 0;
        for (; end < steps && isServed(end) == isServed(begin) && (end == begin || suits(end, middle)); ++end) {
            mismatch = std::max(mismatch, mismatchOf(frequencyAt(end + 0.5), middle));
        }
        stretches.push_back({frequencyAt(begin), frequencyAt(end), middle, mismatch});
    }
    return stretches;
}

bool needsOwnFrequencies(const Model& model) {
    return model.lossTangent > 0 || !model.materials.dispersive().empty();
}

void moveToOwnFrequencies(const Task& task, const Model& model, const ModeRequest& request,
                          const std::vector<std::vector<Mode>*>& points, Diagnostics& notes,
                          const std::function<std::vector<std::vector<Mode>>(const Task&, const Model&)>& solve) {
    if (!needsOwnFrequencies(model)) {
        return;
    }
    std::vector<std::vector<Mode>> nominal(points.size());
    std::ranges::transform(points, nominal.begin(), [](const auto* modes) { return *modes; });
    const std::vector<TrackedFrequency> first = trackModes(nominal, request);
    const std::vector<OwnFrequency> found =
        followMaterials(task, model, first,
                        [&](const Task& step, const Model& other) { return trackModes(solve(step, other), request); });
    if (!found.empty()) {
        const auto [least, most] = std::ranges::minmax(found, {}, &OwnFrequency::frequency);
        const double reach =
            std::max(std::abs(least.frequency - request.frequency), std::abs(most.frequency - request.frequency));
        const bool isNearest = request.select == Select::Nearest;
        requireNoResonance(model, isNearest ? request.frequency - reach : 0,
                           isNearest ? request.frequency + reach : most.frequency);
    }
    bool hasSpoilt = false;
    for (std::size_t number = 0; std::vector<Mode> * modes : points) {
        for (Mode& mode : *modes) {
            moveMode(found[number++], absorbs(model), mode);
            mode.isBeyondData = noteIfBeyondData(model, mode.frequency, notes);
            if (mode.converged && (mode.errorEstimate > request.tolerated() || mode.qualityError > roughestErrorOfQ)) {
                mode.converged = false;
                hasSpoilt = true;
            }
        }
    }
    if (hasSpoilt) {
        notes.push_back(noteOnCorrection());
    }
}

void moveToOwnFrequencies(const Task& task, const Model& model, BandResult& result,
                          const std::function<BandResult(const Task&, const Model&)>& solve) {
    if (!needsOwnFrequencies(model)) {
        return;
    }
    std::vector<std::vector<Mode>*> points;
    std::ranges::transform(result.points, std::back_inserter(points), [](BandPoint& point) { return &point.modes; });
    const BandResult nominal = result;
    const ModeRequest request = evaluateModeRequest(model);
    moveToOwnFrequencies(task, model, request, points, result.notes, [&](const Task& step, const Model& other) {
        BandResult bands = solve(step, other);
        std::vector<std::vector<Mode>> modes(bands.points.size());
        std::ranges::transform(bands.points, modes.begin(), &BandPoint::modes);
        return modes;
    });
    // What is no mode on the path moves as the nearest one that is.
    std::map<double, double> ratios{{0, 1}};
    for (std::size_t point = 0; point < points.size(); ++point) {
        for (std::size_t mode = 0; mode < points[point]->size(); ++mode) {
            const double before = nominal.points[point].modes[mode].frequency;
            ratios.emplace(before, (*points[point])[mode].frequency / before);
        }
        std::ranges::stable_sort(*points[point], {}, &Mode::frequency);
        result.points[point].converged =
            result.points[point].converged && std::ranges::all_of(*points[point], &Mode::converged);
    }
    const auto move = [&](double& frequency) {
        auto nearest = ratios.lower_bound(frequency);
        if (nearest == ratios.end() ||
            (nearest != ratios.begin() && nearest->first - frequency > frequency - std::prev(nearest)->first)) {
            --nearest;
        }
        frequency *= nearest->second;
    };
    for (BandPoint& point : result.points) {
        std::ranges::for_each(point.lines, move, &SpectralFunction::Line::frequency);
    }
    for (BandGap& gap : result.gaps) {
        if (gap.zone) {
            std::ranges::for_each(gap.zone->edges, move);
        }
    }
    // Others open only at their own frequencies, and have not been checked over the zone.
    std::vector<BandGap> gaps = result.ordinary ? findGapsAlong(result.points) : std::vector<BandGap>();
    for (BandGap& gap : gaps) {
        const auto known = std::ranges::find(result.gaps, gap.band, &BandGap::band);
        gap.zone = known != result.gaps.end() ? known->zone : std::nullopt;
    }
    result.gaps = std::move(gaps);
    result.ranges = findRanges(result.points);
    result.flatBands = findFlatBands(result.points, request.frequency);
}

void moveToOwnFrequencies(const Task& task, const Model& model, GapResult& result,
                          const std::function<GapResult(const Task&, const Model&)>& solve) {
    if (!needsOwnFrequencies(model)) {
        return;
    }
    const std::vector<TrackedFrequency> first = trackEdges(result);
    const std::vector<OwnFrequency> found = followMaterials(
        task, model, first, [&](const Task& step, const Model& other) { return trackEdges(solve(step, other)); });
    const bool wasConverged = result.converged;
    std::size_t number = 0;
    for (auto* gaps : {&result.gaps, &result.possible}) {
        for (Gap& gap : *gaps) {
            for (Gap::Edge& edge : gap.edges) {
                const OwnFrequency& own = found[number];
                const double ratio = own.frequency / edge.frequency;
                if (edge.sparseUntil) {
                    *edge.sparseUntil *= ratio;
                }
                edge.mode.frequency *= ratio;
                edge.mode.inside *= ratio;
                edge.frequency = own.frequency;
                edge.error += own.error * own.frequency;
                gap.converged = gap.converged && own.error <= first[number].room;
                result.converged = result.converged && (gap.converged || gaps == &result.possible);
                noteIfBeyondData(model, own.frequency, result.notes);
                ++number;
            }
        }
    }
    const auto couldClose = [](const Gap& gap) { return gap.percent() <= gap.percentError(); };
    std::ranges::copy_if(result.gaps, std::back_inserter(result.possible), couldClose);
    std::erase_if(result.gaps, couldClose);
    if (wasConverged && !result.converged) {
        result.notes.push_back(noteOnCorrection());
    }
}

} // namespace quasiscope
