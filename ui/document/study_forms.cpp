#include "ui/document/study_forms.h"

#include "core/design/design_keys.h"
#include "core/design/design_text.h"
#include "core/studies/bands/bands_keys.h"
#include "core/studies/basis_keys.h"
#include "core/studies/dos/dos_keys.h"
#include "core/studies/find_k/find_k_keys.h"
#include "core/studies/gaps/gaps_keys.h"
#include "core/studies/layout/layout_keys.h"
#include "core/studies/modes/bloch.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/optimise/optimise_keys.h"
#include "core/studies/sample/sample_study_keys.h"
#include "core/studies/sensitivity/sensitivity_keys.h"
#include "core/studies/source/source_keys.h"
#include "core/studies/study_list.h"
#include "ui/document/sweep_controls.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

bool selectsNearest(const Design& design, const Structure*) {
    return design.showsSample ? !design.has(resonancesKeys::to)
                              : design.choice<Select>(modesKeys::select) == Select::Nearest || selectsGap(design) ||
                                    (design.isStack() && !design.has(modesKeys::select));
}

/// With no k, they would be taken for its sample's resonances.
std::vector<std::string> startModes(const Design& design) {
    return design.hasSample() && !design.has(modesKeys::bloch)
               ? std::vector{assignmentOf(modesKeys::bloch, Value::listOf(TypedVector{"0", "0", "0"}))}
               : std::vector<std::string>();
}

/// The usual sample is sized for a layout. A smaller one answers at once.
std::vector<std::string> startSample(const Design& design) {
    return design.hasSample() ? std::vector<std::string>() : std::vector{assignmentOf(sampleKeys::radius, {"4.1"})};
}

bool listsNearest(const Design& design, const Structure*) {
    return !design.showsSample || (design.has(modesKeys::frequency) && !design.has(resonancesKeys::to));
}

bool mayBePolarised(const Design& design, const Structure* structure) {
    const auto isFlat = [&](int axis) { return structure->space.projection(2, axis) == 0; };
    return design.choice<Polarisation>(modesKeys::polarisation) != Polarisation::Both || design.isStack() ||
           (structure != nullptr && !structure->tiltsZ && std::ranges::all_of(structure->permittivity.axes, isFlat));
}

bool mayHaveParity(const Design& design, const Structure* structure) {
    return design.has(modesKeys::parity) ||
           (structure != nullptr && structure->isPeriodic() && structure->dimension() == 3 && structure->sharp);
}

bool mayHaveParityY(const Design& design, const Structure* structure) {
    return design.has(modesKeys::parityY) || (structure != nullptr && structure->hasDefect);
}

bool mayHaveBasis(const Design& design, const Structure*) {
    return design.has(modesKeys::basis) || design.structure.kind == StructureSpec::Kind::Crystal;
}

std::string namedPointsInWords(const Model& model) {
    std::vector<std::string> names;
    std::ranges::transform(zoneOf(model, true).points, std::back_inserter(names), &NamedPoint::name);
    return fmt::format("Named points: {}.", fmt::join(names, ", "));
}

bool isQuasiperiodic(const Design&, const Structure* structure) {
    return structure != nullptr && !structure->isPeriodic();
}

std::vector<std::string> startersOfFindK(const Design& design) {
    return design.has(findKKeys::frequency) ? std::vector<std::string>()
                                            : std::vector{assignmentOf(findKKeys::frequency, {"0.25"})};
}

constexpr Key sourceForm{.name = "source",
                         .type = Key::Type::Choice,
                         .label = "Source",
                         .help = "Whether the three formulas are g itself, or a field whose curl is g."};

Menu formsOfSource(const Design& design) {
    const bool isCurl = design.has(sourceKeys::curlOf);
    const Value typed = design.value(isCurl ? sourceKeys::curlOf : sourceKeys::source);
    const Value kept = typed.empty() ? Value::listOf(TypedVector{"0", "0", "0"}) : typed;
    return {{{"g itself", {assignmentOf(sourceKeys::curlOf, {}), assignmentOf(sourceKeys::source, kept)}},
             {"g = ∇×w", {assignmentOf(sourceKeys::source, {}), assignmentOf(sourceKeys::curlOf, kept)}}},
            isCurl ? 1 : 0};
}

/// The convergence study gives each of its runs an N.
bool refinesSource(const Design& design, const Structure*) {
    return design.study == "source" && !design.has(basisKeys::points);
}

std::vector<std::string> startSource(const Design& design) {
    if (design.hasAny({&sourceKeys::source, &sourceKeys::curlOf})) {
        return {};
    }
    return {assignmentOf(sourceKeys::curlOf, Value::listOf(TypedVector{"0", "0", "cos(x1)"}))};
}

std::vector<std::string> startSensitivity(const Design& design) {
    const bool ofGaps = design.study == "gaps" || (design.study != "modes" && !design.shapes.empty());
    return design.has(sensitivityKeys::of)
               ? std::vector<std::string>()
               : std::vector{assignmentOf(sensitivityKeys::of,
                                          {design.isStack() ? design.study == "transmission" ? "transmission" : "modes"
                                           : design.showsSample ? "resonances"
                                           : ofGaps             ? "gaps"
                                                                : "modes"})};
}

std::vector<std::string> startOptimise(const Design& design) {
    if (design.isStack() && !design.has(optimiseKeys::goal)) {
        return {assignmentOf(optimiseKeys::goal, {design.study == "transmission" ? "transmission"
                                                  : design.study == "bands"      ? "flatness"
                                                                                 : "q_factor"})};
    }
    return design.showsSample && !design.hasAny({&optimiseKeys::goal, &optimiseKeys::symmetry})
               ? std::vector{assignmentOf(optimiseKeys::goal, {design.study == "ldos" ? "purcell" : "q_factor"})}
               : std::vector<std::string>();
}

template <const Key& Which, bool Present> bool whileHas(const Design& design, const Structure*) {
    return design.has(Which) == Present;
}

} // namespace

const StudyForm& formOf(const Study& study) {
    static const std::map<std::string, StudyForm> forms{
        {"modes",
         {.controls = {{&modesKeys::frequency, selectsNearest},
                       {&modesKeys::select, [](const Design& design,
                                               const Structure*) { return !design.showsSample || selectsGap(design); }},
                       {&modesKeys::count, listsNearest},
                       {&modesKeys::polarisation, mayBePolarised},
                       {&modesKeys::parity, mayHaveParity},
                       {&modesKeys::parityY, mayHaveParityY},
                       {&modesKeys::basis, mayHaveBasis},
                       {.key = &modesKeys::solver, .advanced = true}},
          .starters = startModes,
          .isQuick = true,
          .heedsHurry = true}},
        {"resonances",
         {.controls =
              {{&sampleKeys::radius, whileHas<sampleKeys::size, false>},
               {&sampleKeys::size, whileHas<sampleKeys::radius, false>},
               {.key = &sampleKeys::outside, .advanced = true},
               {.key = &sampleKeys::thickness, .advanced = true},
               {.key = &sampleKeys::cladding, .shown = whileHas<sampleKeys::thickness, true>, .advanced = true},
               {.key = &sampleKeys::substrate, .shown = whileHas<sampleKeys::thickness, true>, .advanced = true},
               {.key = &sampleKeys::positionError, .advanced = true},
               {.key = &sampleKeys::sizeError, .advanced = true},
               {.key = &sampleKeys::seed, .advanced = true}},
          .starters = startSample}},
        {"ldos",
         {.controls = {{&ldosKeys::mapPoints, whileHas<ldosKeys::mapFrequency, true>}}, .starters = startSample}},
        {"scattering", {.starters = startSample}},
        {"source",
         {.controls = {{.key = &sourceForm, .menu = formsOfSource},
                       {&sourceKeys::source, whileHas<sourceKeys::curlOf, false>},
                       {&sourceKeys::curlOf, whileHas<sourceKeys::curlOf, true>},
                       {&sourceKeys::accuracy, refinesSource}},
          .starters = startSource}},
        {"bands", {.controls = {{.key = &bandsKeys::path, .hint = namedPointsInWords}}}},
        {"dos",
         {.controls = {{&dosKeys::waves, isQuasiperiodic}},
          .unoffered = {&modesKeys::select, &modesKeys::frequency, &modesKeys::count, &modesKeys::bloch,
                        &modesKeys::basis, &modesKeys::accuracy, &modesKeys::solver}}},
        {"transmission", {.isQuick = true, .heedsHurry = true}},
        {"sweep", {.controls = sweepControls(), .starters = startSweep}},
        {"diffraction", {.unoffered = {&modesKeys::basis}, .isQuick = true}},
        {"layout", {.isQuick = true}},
        {"gaps", {.unoffered = {&modesKeys::bloch, &modesKeys::basis}}},
        {"localisation",
         {.unoffered = {&modesKeys::basis, &gapsKeys::from, &gapsKeys::to, &gapsKeys::leastPercent,
                        &gapsKeys::accuracy}}},
        {"find_k",
         {.unoffered = {&modesKeys::select, &modesKeys::frequency, &modesKeys::bloch}, .starters = startersOfFindK}},
        {"sensitivity",
         {.controls = {{&sensitivityKeys::nanometres, whileHas<designKeys::latticeConstant, true>}},
          .starters = startSensitivity}},
        {"optimise",
         {.controls = {{&optimiseKeys::symmetry,
                        [](const Design& design, const Structure*) {
                            return !(design.showsSample || design.isStack()) || design.has(optimiseKeys::symmetry);
                        }},
                       {&optimiseKeys::parameters, whileHas<optimiseKeys::symmetry, false>},
                       {&optimiseKeys::freeHoles,
                        [](const Design& design, const Structure*) { return design.isStack(); }},
                       {.key = &optimiseKeys::starts, .advanced = true},
                       {.key = &optimiseKeys::seed, .advanced = true}},
          .unoffered = {&gapsKeys::leastPercent},
          .starters = startOptimise}}};
    static const StudyForm plain;
    const auto own = forms.find(study.name);
    return own != forms.end() ? own->second : plain;
}

std::vector<std::string> oscillatingViewOf(const Design& design) {
    const auto polarisation = design.choice<Polarisation>(modesKeys::polarisation);
    const bool isAlongZ = !design.isStack() && (polarisation != Polarisation::Both || design.study == "scattering");
    std::vector assignments{assignmentOf(viewKeys::quantity, {isAlongZ ? "z" : "components"}),
                            assignmentOf(viewKeys::part, {})};
    if (isAlongZ) {
        assignments.push_back(assignmentOf(viewKeys::field, {polarisation == Polarisation::TE ? "H" : "E"}));
    }
    return assignments;
}

bool isOffered(const Key& key, const Design& design) {
    const Study& study = studyOf(design);
    const auto leavesOut = [&](const Study& which) { return std::ranges::count(formOf(which).unoffered, &key) > 0; };
    // A stack chooses its own waves.
    const bool isForBulk = &key == &basisKeys::points || &key == &basisKeys::cutoff || &key == &basisKeys::scheme ||
                           &key == &modesKeys::solver;
    return !(isForBulk && design.isStack() && !design.has(key)) && std::ranges::count(study.reads(design), &key) > 0 &&
           !leavesOut(study) && (study.repeats == nullptr || !leavesOut(study.repeats(design)));
}

} // namespace quasiscope
