#include "core/studies/study_list.h"

#include "core/design/design_reader.h"
#include "core/design/design_text.h"
#include "core/studies/bands/bands.h"
#include "core/studies/basis_keys.h"
#include "core/studies/convergence/convergence.h"
#include "core/studies/diffraction/diffraction.h"
#include "core/studies/dos/dos.h"
#include "core/studies/find_k/find_k.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/layout/layout.h"
#include "core/studies/localisation/localisation.h"
#include "core/studies/modes/modes.h"
#include "core/studies/optimise/optimise.h"
#include "core/studies/sample/sample_studies.h"
#include "core/studies/sensitivity/sensitivity.h"
#include "core/studies/source/source.h"
#include "core/studies/stack/quality_map_study.h"
#include "core/studies/stack/transmission.h"
#include "core/studies/sweep/sweep.h"

namespace quasiscope {

const std::vector<const Study*>& allStudies() {
    static const std::vector studies{
        &modesStudy(), // What a design is for when nothing in it says otherwise.
        &sourceStudy(),   &convergenceStudy(),  &bandsStudy(),      &dosStudy(),   &transmissionStudy(),
        &sweepStudy(),    &diffractionStudy(),  &gapsStudy(),       &findKStudy(), &sensitivityStudy(),
        &optimiseStudy(), &localisationStudy(), &resonancesStudy(), &ldosStudy(),  &scatteringStudy(),
        &layoutStudy(),   &qualityMapStudy(),
    };
    return studies;
}

const Study* findStudy(const std::string& name) {
    const auto study = std::ranges::find(allStudies(), name, &Study::name);
    return study != allStudies().end() ? *study : nullptr;
}

const Study& studyMeantBy(const Study& asked, const Design& design) {
    const bool isFinite =
        design.study == resonancesStudy().name || (design.hasSample() && !design.has(modesKeys::bloch));
    return &asked == &modesStudy() && isFinite ? resonancesStudy() : asked;
}

const Study& studyOf(const Design& design) {
    const Study* study = findStudy(design.study);
    return study != nullptr ? *study : *allStudies().front();
}

const Study& studyOf(const Outcome& outcome) {
    return *findStudy(outcome.study);
}

const Study& fieldStudyOf(const Design& design) {
    const Study& study = studyOf(design);
    if (study.fieldsFor(design) != Study::Fields::None) {
        return study;
    }
    return study.showsFieldOf != nullptr ? study.showsFieldOf(design) : modesStudy();
}

bool isStaleFor(const Outcome& outcome, const Design& design) {
    return studyOf(outcome).inputs(outcome.model->design) != studyOf(outcome).inputs(design);
}

std::string proposalFor(const Outcome& outcome, const Design& present) {
    std::string text = outcome.proposal->design.text;
    for (const Key* key : viewKeys::all() + Keys{&designKeys::title}) {
        if (present.value(*key) != outcome.model->design.value(*key)) {
            text = withEntry(text, *key, present.value(*key));
        }
    }
    return text;
}

const Key& studyKey() {
    static const std::vector<Key::Option> options = [] {
        std::vector<Key::Option> all;
        for (const Study* study : allStudies()) {
            all.push_back({study->name, study->label});
        }
        return all;
    }();
    static const Key key{.name = "study",
                         .type = Key::Type::Choice,
                         .whenAbsent = "from its tables",
                         .options = options,
                         .label = "Study",
                         .help = "What Solve computes. Each study keeps its own charts."};
    return key;
}

const Keys& allKeys() {
    static const Keys keys = [] {
        Keys all = Keys{&designKeys::format, &designKeys::title, &designKeys::description, &studyKey()} +
                   structureKeys::all() + basisKeys::all();
        for (const Study* study : allStudies()) {
            all = all + study->keys;
        }
        return all +
               Keys{&designKeys::probes,
                    &designKeys::latticeConstant,
                    &designKeys::show,
                    &designKeys::materialsAt,
                    &designKeys::publishedSource,
                    &designKeys::publishedFrequencies,
                    &designKeys::publishedEigenvalues} +
               viewKeys::all();
    }();
    return keys;
}

Design parseDesign(const std::string& text) {
    Design design = readDesign(text, allKeys());
    const auto natural = std::ranges::find_if(allStudies(), [&](const Study* study) {
        return study->isNaturalFor != nullptr && study->isNaturalFor(design);
    });
    design.study = (natural != allStudies().end() ? *natural : allStudies().front())->name;
    for (const Study* study : allStudies()) {
        if (study->isImpliedByTable && std::ranges::count(design.tables, study->name) > 0) {
            design.study = study->name;
        }
    }
    if (design.has(studyKey())) {
        design.study = design.typed(studyKey());
    }
    design.study = studyMeantBy(studyOf(design), design).name;
    design.showsSample = !design.isStack() && studyOf(design).innerFor(design).solvesSample;
    design.showsWholeCell =
        design.isStack() && design.has(modesKeys::frequency) && design.study != transmissionStudy().name;
    return design;
}

} // namespace quasiscope
