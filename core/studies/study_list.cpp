#include "core/studies/study_list.h"

#include "core/design/design_reader.h"
#include "core/studies/bands/bands_keys.h"
#include "core/studies/basis_keys.h"
#include "core/studies/convergence/convergence_keys.h"
#include "core/studies/dos/dos_keys.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/source/source_keys.h"
#include "core/studies/sweep/sweep_keys.h"

namespace quasiscope {

const Key& studyKey() {
    static constexpr std::array<Key::Option, 7> options{{{"modes", "Modes"},
                                                         {"source", "Source problem"},
                                                         {"converge", "Convergence"},
                                                         {"bands", "Bands"},
                                                         {"dos", "Density of states"},
                                                         {"sweep", "Sweep"},
                                                         {"diffraction", "Diffraction"}}};
    static constexpr Key key{.name = "study",
                             .type = Key::Type::Choice,
                             .fallback = "modes",
                             .options = options,
                             .label = "Study",
                             .help = "What Solve computes. Each study keeps its own charts."};
    return key;
}

std::string nameOf(StudyKind kind) {
    return studyKey().nameOf(kind);
}

Design parseDesign(const std::string& text) {
    Design design = readDesign(text, studyKey(),
                               {basisKeys::all(), modesKeys::all(), sourceKeys::all(), convergenceKeys::all(),
                                bandsKeys::all(), dosKeys::all(), sweepKeys::all()});
    // Without the key, a design is for the study that it has a table for.
    for (const StudyKind kind : {StudyKind::Source, StudyKind::Bands, StudyKind::Dos, StudyKind::Sweep}) {
        design.study = std::ranges::count(design.tables, nameOf(kind)) > 0 ? kind : design.study;
    }
    design.study = design.has(studyKey()) ? design.choice<StudyKind>(studyKey()) : design.study;
    return design;
}

} // namespace quasiscope
