#include "core/studies/sample/resonances.h"

#include "core/model/materials/plain_permittivity.h"
#include "core/model/point_sets/point_set.h"
#include "core/model/samples/sample_keys.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/materials/material_limits.h"
#include "core/studies/modes/bloch.h"
#include "core/studies/modes/modes_keys.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// A table of ε is replaced by a fit, which can be continued to complex frequencies.
Model modelForPoles(const Model& model, const SampleModeRequest& request) {
    Model own = withSampleMaterials(model);
    if (std::ranges::any_of(own.materials.dispersive(), &Dispersion::isTabulated)) {
        own.materials = own.materials.fitted(request.from / 1.4, 1.4 * std::max(request.from, request.to));
    }
    return own;
}

/// With each ε as the membrane's effective one at a frequency.
Design withEffectiveIndices(const Model& model, Design design, bool isTm, double frequency) {
    const Membrane membrane = evaluateMembrane(model, frequency).value();
    const auto replace = [&](std::string& typed) {
        const std::vector<std::string> entries = entriesOfPermittivity("", typed);
        Dispersion material = model.materials.compile("", isTm ? entries.back() : entries.front());
        material.nominal = material.at(frequency);
        typed = fmt::to_string(effectivePermittivity(material, membrane, !isTm).at(frequency).real());
    };
    replace(design.structure.epsilon);
    std::ranges::for_each(design.structure.shapes, replace, &ShapeSpec::epsilon);
    return design;
}

/// A membrane's index rises with the frequency, so the index at a gap's middle gives a gap that holds the true one.
std::vector<Gap> gapsOfSample(const Task& task, const Model& typed, const Design& design, bool isTm, double aim) {
    std::vector<Gap> gaps = solveGaps(task, Model(design)).gaps;
    if (!design.has(sampleKeys::thickness) || (gaps.empty() && aim == 0)) {
        return gaps;
    }
    const auto middleOfWidest = [&] {
        const auto& [low, high] = std::ranges::max_element(gaps, {}, &Gap::percent)->edges;
        return (low.frequency + high.frequency) / 2;
    };
    const Model model = withSampleMaterials(typed);
    const auto [least, most] = model.materials.commonRange();
    double frequency = aim > 0 ? aim : middleOfWidest();
    for (int round = 0; round < 6; ++round) {
        gaps =
            solveGaps(task, Model(withEffectiveIndices(model, design, isTm, std::clamp(frequency, least, most)))).gaps;
        if (aim > 0 || gaps.empty() || std::abs(middleOfWidest() / frequency - 1) < 0.01) {
            break;
        }
        frequency = std::lerp(frequency, middleOfWidest(), 0.75);
    }
    return gaps;
}

/// The gap that holds modes.frequency, or else the widest, of the structure without end and without its defects.
std::pair<Gap, Polarisation> gapAround(const Task& task, const Model& model,
                                       const std::vector<Polarisation>& polarisations) {
    Design design = model.design;
    std::erase_if(design.structure.shapes, [](const ShapeSpec& shape) { return shape.once; });
    design.structure.supercell.clear();
    std::optional<std::pair<Gap, Polarisation>> best;
    const double aim = design.has(modesKeys::frequency) ? model.number(modesKeys::frequency) : 0;
    for (const Polarisation polarisation :
         isFiniteSet(design.structure) || model.endlessObstacle ? std::vector<Polarisation>() : polarisations) {
        design.set(modesKeys::polarisation, {modesKeys::polarisation.nameOf(polarisation)});
        for (const Gap& gap : gapsOfSample(task, model, design, polarisation == Polarisation::TM, aim)) {
            if ((aim == 0 || (gap.edges[0].frequency < aim && aim < gap.edges[1].frequency)) &&
                (!best || gap.percent() > best->first.percent())) {
                best = {gap, polarisation};
            }
        }
    }
    if (!best) {
        throw InputError(modesKeys::frequency.name,
                         "There is no gap to look for resonances in. Give modes.frequency and select the nearest, or a "
                         "range in resonances.from and resonances.to.");
    }
    return *best;
}

/// A mode's share of its energy in a material is 1 at most.
void addErrorOfMaterials(const Model& model, const SampleModeRequest& request, SampleMode& mode) {
    for (const Dispersion* material : model.materials.dispersive()) {
        const double frequency = mode.frequency.real();
        if (material->misfit) {
            const Complex share = material->misfit(frequency) / std::abs(material->at(frequency));
            mode.error += std::abs(share.real());
            mode.qualityError +=
                std::min(std::abs(share.imag()) * mode.quality(),
                         std::abs(material->misfit(frequency).imag() / material->at(frequency).imag()));
        }
    }
    mode.converged = request.isMetBy(mode);
}

} // namespace

SampleModeRequest evaluateSampleModeRequest(const Model& model, bool isTm, const std::array<double, 2>& range) {
    constexpr double usualAccuracy = 2e-4;
    SampleModeRequest request{
        .from = range[0],
        .to = range[1],
        .count = model.design.integer(modesKeys::count),
        .leastQuality = model.design.has(resonancesKeys::leastQuality) ? model.number(resonancesKeys::leastQuality) : 0,
        .accuracy = model.design.has(modesKeys::accuracy) ? model.number(modesKeys::accuracy) : usualAccuracy};
    if (model.design.hasAny(ldosKeys::all())) {
        const auto [place, radiatesTm] = evaluateDipole(model);
        request.dipole =
            radiatesTm == isTm || !model.design.has(ldosKeys::dipole) ? std::optional(place) : std::nullopt;
    }
    return request;
}

std::shared_ptr<const Sample> sampleForPoles(const Task& task, const Model& model, bool isTm,
                                             const SampleModeRequest& request) {
    return buildSample(task, modelForPoles(model, request), isTm, std::max(request.from, request.to));
}

SampleResonances solveResonances(const Task& task, const Model& typed) {
    const Design& design = typed.design;
    const auto asked = design.choice<Polarisation>(modesKeys::polarisation);
    std::vector polarisations =
        asked == Polarisation::Both ? std::vector{Polarisation::TM, Polarisation::TE} : std::vector{asked};
    std::array<double, 2> range{};
    double start = 0;
    double usualLeastQuality = 0;
    if (design.hasAny({&resonancesKeys::from, &resonancesKeys::to})) {
        range = typed.ends(resonancesKeys::from, resonancesKeys::to);
        if (range[1] <= range[0]) {
            throw InputError(resonancesKeys::to.name,
                             "The range ends before it starts. Raise this, or lower resonances.from.");
        }
    } else if (design.has(modesKeys::frequency) && !selectsGap(design)) {
        range[0] = typed.number(modesKeys::frequency);
    } else {
        // This refuses a solid before its gaps are looked for.
        buildSample(task, withSampleMaterials(typed), true, 0.1 * typed.structure->braggLength());
        start = 0.3;
        // What a gap traps has far more.
        usualLeastQuality = 30;
        const auto [gap, polarisation] = gapAround(task.part(0, start), typed, polarisations);
        range = {gap.edges[0].frequency, gap.edges[1].frequency};
        polarisations = {polarisation};
    }
    SampleModeRequest request;
    SampleModes all{.searched = {0, HUGE_VAL}, .isNearestOfAll = true};
    for (const double part = (1 - start) / static_cast<double>(polarisations.size());
         const Polarisation polarisation : polarisations) {
        request = evaluateSampleModeRequest(typed, polarisation == Polarisation::TM, range);
        request.leastQuality = design.has(resonancesKeys::leastQuality) ? request.leastQuality : usualLeastQuality;
        const Model model = modelForPoles(typed, request);
        requireMaterialsKnownAt(model, request.to > 0 ? resonancesKeys::to : modesKeys::frequency,
                                {request.from, std::max(request.from, request.to)});
        const Task step = task.part(start, start + part);
        start += part;
        SampleModes own = findSampleModes(
            step, buildSample(step, model, polarisation == Polarisation::TM, std::max(request.from, request.to)),
            request);
        const auto [least, most] = model.materials.commonRange();
        for (SampleMode& mode : own.modes) {
            addErrorOfMaterials(model, request, mode);
            mode.volume = request.dipole || !design.hasAny(ldosKeys::all()) ? mode.volume : HUGE_VAL;
            if (mode.frequency.real() >= least && mode.frequency.real() <= most) {
                all.modes.push_back(mode);
            }
        }
        all.searched = {std::max({all.searched[0], own.searched[0], least}),
                        std::min({all.searched[1], own.searched[1], most})};
        all.leastQuality = std::max(all.leastQuality, own.leastQuality);
        all.isNearestOfAll = all.isNearestOfAll && own.isNearestOfAll && std::ssize(all.modes) >= request.count;
        all.isLimitedByMaterial = all.isLimitedByMaterial || own.isLimitedByMaterial;
        all.unknowns = std::max(all.unknowns, own.unknowns);
    }
    if (request.to > 0) {
        std::ranges::stable_sort(all.modes, std::greater(), &SampleMode::quality);
    } else {
        keepNearest(request, all);
    }
    return {request, std::move(all)};
}

} // namespace quasiscope
