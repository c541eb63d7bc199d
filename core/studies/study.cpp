#include "core/studies/study.h"

#include "core/design/unused_input.h"
#include "core/model/quasiperiodic/approximant.h"
#include "core/report/physical_units.h"
#include "core/report/published.h"

#include "core/model/point_sets/point_set.h"
#include "core/studies/layout/layout_keys.h"
#include "core/studies/likely_slips.h"
#include "core/studies/materials/material_limits.h"
#include "core/studies/modes/bloch.h"
#include "core/studies/modes/modes_keys.h"
#include <fmt/format.h>

namespace quasiscope {

Keys Study::reads(const Design& design) const {
    return keys + (borrows != nullptr ? borrows(design) : Keys()) +
           (ignoresUnits ? Keys() : Keys{&designKeys::latticeConstant, &designKeys::show});
}

std::string Study::inputs(const Design& design) const {
    return withoutPicks != nullptr ? withoutPicks(design).inputs(reads(design)) : design.inputs(reads(design));
}

namespace {

std::string noteOnApproximant(const Structure& crystal) {
    // Beyond this, features such as a small twist are rounded away.
    constexpr double roughStrain = 0.02;
    const double sites = crystal.siteDensity() / volumeOfCell(crystal.torus.generators);
    const bool isRough =
        (crystal.exact->space.tiling ? square(crystal.phasonStrain) : crystal.phasonStrain) > roughStrain;
    return fmt::format("This is for an approximant of {:.0f} site{}, whose P is {:.2g}% from the true structure's{}. "
                       "The errors leave that out.",
                       std::max(1.0, sites), sites < 1.5 ? "" : "s", 100 * crystal.phasonStrain,
                       isRough ? ", so it may be quite unlike it" : "");
}

Diagnostic noteOnCopies(const Structure& crystal) {
    std::vector<int> larger(crystal.repeats.begin(), crystal.repeats.begin() + crystal.dimension());
    std::ranges::for_each(larger, [](int& cells) { cells += 2; });
    return Diagnostic{Code::Approximant, "The errors leave out the coupling between the defect and its copies, which a "
                                         "larger supercell shows. A trapped mode's IPR grows with the cell."}
        .mendedBy(structureKeys::supercell.name, fmt::format("[{}]", fmt::join(larger, ", ")));
}

/// A layout, or light in a finite piece.
bool isForSample(const Study& study, const Design& design) {
    return std::ranges::count(study.reads(design), &sampleKeys::radius) > 0;
}

/// Points without a cell are a finite sample.
void requireRepeating(const Model& model) {
    const auto require = [](const StructureSpec& spec) {
        if (isFiniteSet(spec)) {
            throw InputError(
                structureKeys::vectors.name,
                fmt::format(
                    "This study needs a set of points that repeats. Give the cell's two sides, as in vectors = {}; "
                    "or run resonances, ldos or scattering on the finite set.",
                    cellForPattern(spec.points.pattern, spec.points.count)));
        }
    };
    require(model.design.structure);
    for (const Layer& layer : model.stack ? std::span(model.stack->layers) : std::span<const Layer>()) {
        if (layer.pattern) {
            require(layer.source->spec);
        }
    }
}

std::shared_ptr<Outcome> finishOutcome(const Study& study, std::shared_ptr<Outcome> outcome) {
    const Model& model = *outcome->model;
    outcome->study = study.name;
    if (outcome->headline.empty()) {
        outcome->headline = outcome->summary;
    }
    Diagnostics onInput = notesOnUnusedInput(model.design);
    const bool isFinite = isForSample(study, model.design);
    // In a sample, a shape that stands once hides only one copy of another, and a finite set has no copies.
    if (!outcome->provisional && !(isFinite && (model.structure->hasDefect || isFiniteSet(model.design.structure)))) {
        std::ranges::move(notesOnHiddenShapes(model), std::back_inserter(onInput));
    }
    std::ranges::move(notesOnMaterials(study, model), std::back_inserter(onInput));
    if (const auto note = noteOnPhysicalUnits(study, model)) {
        onInput.push_back(*note);
    }
    std::ranges::copy_if(onInput, std::back_inserter(outcome->notes),
                         [&](const Diagnostic& note) { return std::ranges::count(outcome->notes, note) == 0; });
    if (model.structure->isApproximant() && (!isFinite || model.design.has(structureKeys::approximant))) {
        outcome->notes.push_back(
            {Code::Approximant, noteOnApproximant(*model.structure), structureKeys::approximant.name});
        outcome->headline += ", for this approximant";
    } else if (model.structure->hasDefect && outcome->table.columnNamed("ipr") &&
               std::ranges::min(std::span(model.structure->repeats).first(model.structure->dimension())) > 1) {
        outcome->notes.push_back(noteOnCopies(*model.structure));
        outcome->headline += ", for this supercell";
    }
    if (selectsGap(model.design) && study.keys != modesKeys::all() && outcome->table.columnNamed("weight")) {
        outcome->notes.push_back(Diagnostic{
            Code::NotSearched,
            "These are the modes nearest modes.frequency, in a gap or not. Only the modes study searches the gap."}
                                     .mendedBy(modesKeys::select.name, "nearest"));
    }
    const auto addCaveat = [&](const char* words) {
        if (outcome->caveat.find(words) == std::string::npos) {
            outcome->addCaveat(words);
        }
    };
    if (std::ranges::count(outcome->notes, Code::MaterialRange, &Diagnostic::code) > 0) {
        addCaveat("partly beyond a material's data");
    }
    if (model.design.hasAny(sampleKeys::all()) && !isFinite) {
        outcome->notes.push_back(
            {Code::UnusedInput,
             model.stack ? "This is for layers without end. Only the layout uses a stack's [sample]."
                         : fmt::format("This is for the structure without end{}. The resonances, ldos and scattering "
                                       "studies solve its [sample].",
                                       model.design.has(sampleKeys::thickness) ? ", and of endless thickness" : "")});
        if (study.keys == modesKeys::all()) {
            addCaveat("for the structure without end");
        }
    }
    for (Chart& chart : outcome->charts) {
        chart.warning = warningOf(*outcome);
        applyUnits(model.units, chart);
    }
    comparePublished(*outcome);
    applyUnits(model.units, outcome->table);
    return outcome;
}

} // namespace

std::shared_ptr<const Outcome> inUnitsOf(const Task& task, const Study& study, const Outcome& outcome,
                                         const std::shared_ptr<const Model>& model) {
    Design before = outcome.model->design;
    const Keys units{&designKeys::latticeConstant, &designKeys::show};
    if (study.ignoresUnits || before.fingerprint(units) == model->design.fingerprint(units)) {
        return nullptr;
    }
    std::ranges::for_each(units, [&](const Key* key) {
        before.set(*key, model->design.has(*key) ? model->design.value(*key) : Value());
    });
    const auto retold = study.inputs(before) == study.inputs(model->design) ? outcome.retoldFor(task, model) : nullptr;
    return retold ? finishOutcome(study, retold) : nullptr;
}

std::shared_ptr<const Outcome> runStudy(const Study& study, const StudyContext& context) {
    const Task steady = context.task.steady();
    StudyContext inner{steady, context.model, context.previous, {}, context.exchange, context.hurried};
    if (context.partial) {
        inner.partial = [&](const auto& make) { context.partial([&] { return finishOutcome(study, make()); }); };
    }
    const Design& design = context.model->design;
    if (!study.appliesTo(design)) {
        throw InputError(
            "study", design.isStack()
                         ? fmt::format("The {} study is for bulk structures. For a stack, solve for its modes, or run "
                                       "transmission, bands or a sweep.",
                                       study.name)
                         : fmt::format("The {} study is for layers between two half-spaces. Use the kind \"stack\".",
                                       study.name));
    }
    requireMaterialsTaken(study, *context.model);
    if (!isForSample(study, design)) {
        requireRepeating(*context.model);
    }
    try {
        return finishOutcome(study, (design.isStack() ? study.runOnStack : study.run)(inner));
    } catch (const InputError& error) {
        const std::optional<Diagnostic> note = noteOnPhysicalUnits(study, *context.model);
        throw InputError(error.key(), error.what() + (note ? ' ' + note->text : ""));
    }
}

} // namespace quasiscope
