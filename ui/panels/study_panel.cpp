#include "ui/panels/study_panel.h"

#include "core/numerics/memory.h"

#include <QLabel>

namespace quasiscope {

QString titleOf(StudyKind) {
    return StudyPanel::tr("Modes");
}

StudyPanel::StudyPanel(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    addModeRows();
    addBasisRows();
}

void StudyPanel::showFor(const std::vector<StudyKind>& kinds, const Getter<bool>& also) {
    showWhen([this, kinds, also](const Design& design) {
        return std::ranges::find(kinds, workbench_.study()) != kinds.end() && (!also || also(design));
    });
}

void StudyPanel::addModeRows() {
    const std::vector<StudyKind> solvingModes{StudyKind::Modes};
    showFor(solvingModes);
    Names selections = namesOf(ModesSpec::Select());
    selections.insert(selections.begin(), "");
    addChoice({tr("Select"), "modes.select",
               tr("Strongest: the modes that a plane wave at k excites most, which converge for any structure. Lowest "
                  "and nearest suit periodic ones; in a quasicrystal they belong to the truncation.")},
              {tr("Automatic"), tr("Strongest at k"), tr("Lowest"), tr("Nearest a frequency")}, selections,
              [](const Design& design) { return design.modes.select ? static_cast<int>(*design.modes.select) + 1 : 0; });
    showFor(solvingModes, [](const Design& design) { return design.modes.select == ModesSpec::Select::Nearest; });
    addTyped({tr("Frequency"), "modes.frequency", tr("In c/a.")}, [](const Design& design) { return design.modes.frequency; }, "c/a");
    showFor(solvingModes);
    addInteger({tr("Modes"), "modes.count", tr("How many to find.")}, 1, maxModeCount, [](const Design& design) { return design.modes.count; });
    addVector({"k (2π/a)", "modes.k", tr("The Bloch vector, Cartesian. A cubic lattice's zone edge is at 0.5.")},
              [](const Design& design) { return design.modes.bloch; });
    addTyped({tr("Accuracy"), "modes.accuracy", tr("The relative error wanted in each eigenvalue: against the truncated problem if N is given, else against the true one.")},
             [](const Design& design) { return design.modes.accuracy; });
    addEnum({tr("Polarisation"), "modes.polarisation", tr("For P and k in the xy plane. TM has E along z; TE has H along z.")},
            {tr("Both"), "TE", "TM"}, [](const Design& design) { return design.modes.polarisation; });
    showWhen({});
}

void StudyPanel::addBasisRows() {
    addHeading(tr("Basis"));
    addList({"N", "basis.N", tr("Points on each axis of the torus: one number, or one for each column of P. Leave it empty to let the basis grow until the accuracy is met.")},
            [](const Design& design) {
                std::vector<std::string> entries;
                std::ranges::transform(design.basis.points, std::back_inserter(entries), [](int count) { return std::to_string(count); });
                return entries;
            },
            tr("grow as needed"), true);
    addTyped({"M", "basis.M", tr("Keep only the waves with ‖q‖∞ ≤ M: the paper's reduced method.")},
             [](const Design& design) { return design.basis.cutoff; }, tr("no cut"));
    addEnum({tr("Scheme"), "basis.scheme", tr("Collocation is the paper's scheme to the letter. It needs N.")},
            {tr("Automatic"), tr("Collocation")}, [](const Design& design) { return design.basis.scheme; });
    addEnum({tr("Solver"), "modes.solver", tr("Lanczos is the paper's restarted Krylov method. It is slower, and serves as a check.")},
            {tr("Block (automatic)"), tr("Lanczos")}, [](const Design& design) { return design.modes.solver; });
    addNote([this] { return sizeInWords(); })->setObjectName("basis.summary");
}

QString StudyPanel::sizeInWords() const {
    const auto& [model, size] = workbench_.inspection();
    if (!model) {
        return {};
    }
    const bool fixed = !model->design.basis.points.empty();
    return (fixed ? tr("%1 unknowns; at most %2 of memory.") : tr("Grows to at most %1 unknowns and %2."))
        .arg(size.unknowns)
        .arg(QString::fromStdString(formatBytes(size.memoryBytes)));
}

} // namespace quasiscope
