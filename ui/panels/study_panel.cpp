#include "ui/panels/study_panel.h"

#include "core/design/design_text.h"
#include "core/engines/layers/illumination.h"
#include "core/model/samples/sample_keys.h"
#include "core/numerics/runtime/memory.h"
#include "core/studies/basis_keys.h"
#include "core/studies/modes/modes_keys.h"
#include "ui/panels/zone_view.h"

#include <QLabel>
#include <QLineEdit>

namespace quasiscope {
namespace {

Menu menuOfStudies(const Design& design) {
    Menu menu;
    for (const Study* study : allStudies()) {
        if (!study->appliesTo(design) && study != &studyOf(design)) {
            continue;
        }
        menu.chosen = study == &studyOf(design) ? static_cast<int>(menu.items.size()) : menu.chosen;
        std::vector<std::string> assignments{assignmentOf(studyKey(), {study->name})};
        // One study's row is none of another's.
        if (design.isStack()) {
            assignments.push_back(assignmentOf(viewKeys::mode, {}));
        }
        if (formOf(*study).starters != nullptr) {
            std::ranges::copy(formOf(*study).starters(design), std::back_inserter(assignments));
        }
        menu.items.push_back({study->label, assignments});
    }
    return menu;
}

/// A control for each row of a study's table, in order.
std::vector<Control> rowsOf(const Study& study) {
    std::vector<Control> rows;
    std::ranges::copy_if(formOf(study).controls, std::back_inserter(rows),
                         [&](const Control& control) { return std::ranges::count(study.keys, control.key) == 0; });
    for (const Key* key : study.keys) {
        const auto control = std::ranges::find(formOf(study).controls, key, &Control::key);
        rows.push_back(control != formOf(study).controls.end() ? *control : Control{key});
    }
    std::erase_if(rows, [](const Control& row) { return *row.key->label == 0; });
    return rows;
}

} // namespace

StudyPanel::StudyPanel(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    addMenu(studyKey(), menuOfStudies);
    // A study's own rows come before those that it borrows: of one that it repeats, or of one listed earlier.
    std::vector order(allStudies().rbegin(), allStudies().rend());
    const auto others =
        std::ranges::stable_partition(order, [](const Study* study) { return study->repeats != nullptr; });
    std::reverse(order.begin(), others.begin());
    for (const Study* study : order) {
        addRowsOf(*study, false);
    }
    showWhen([](const Design& design) { return isOffered(modesKeys::bloch, design); });
    addRow(
        {{},
         {},
         tr("The zone, with k as a green ring and the path in blue. A second lattice's zone, or a quasicrystal's Bragg "
            "planes, are orange. Click or drag to choose k.")},
        new ZoneView(workbench));

    showWhen([](const Design& design) {
        return design.showsSample ||
               std::ranges::any_of(basisKeys::all(), [&](const Key* key) { return isOffered(*key, design); });
    });
    addFold("advanced", tr("Advanced"),
            [](const Design& design) { return design.hasAny(basisKeys::all() + sampleKeys::optical()); });
    addBasisRows();
    for (const Study* study : allStudies()) {
        addRowsOf(*study, true);
    }
}

void StudyPanel::addRowsOf(const Study& owner, bool advanced) {
    for (const Control& control : rowsOf(owner)) {
        if (control.advanced != advanced) {
            continue;
        }
        // A menu that is no key goes with the table's first.
        const Key* key = std::ranges::count(owner.keys, control.key) > 0 ? control.key : owner.keys.front();
        showWhen([this, control, key](const Design& design) {
            const auto& model = workbench_.inspection().model;
            return isOffered(*key, design) &&
                   (control.shown == nullptr || control.shown(design, model ? model->structure.get() : nullptr));
        });
        if (control.menu != nullptr) {
            addMenu(*control.key, control.menu);
        } else {
            addKey(*key);
        }
        if (control.hint != nullptr) {
            addNote([this, key] {
                const auto& hints = workbench_.inspection().hints;
                return hints.contains(key) ? QString::fromStdString(hints.at(key)) : QString();
            });
        }
    }
}

void StudyPanel::addMenu(const Key& key, Menu (*menu)(const Design&)) {
    addChoice(
        rowOf(key),
        [menu](const Design& design) {
            QStringList labels;
            for (const Menu::Item& item : menu(design).items) {
                labels << QString::fromStdString(item.label);
            }
            return labels;
        },
        [menu](const Design& design) { return menu(design).chosen; },
        [this, &key, menu](int position) {
            document_.assign(tr("change of %1").arg(key.label),
                             menu(document_.design()).items.at(position).assignments);
        });
}

void StudyPanel::addBasisRows() {
    const auto showWith = [this](const Key& key, bool onlyWithoutPoints = false) {
        showWhen([&key, onlyWithoutPoints](const Design& design) {
            return isOffered(key, design) && !(onlyWithoutPoints && design.has(basisKeys::points));
        });
    };

    for (const Key* key : basisKeys::all()) {
        showWith(*key, key == &basisKeys::maxWaves);
        addKey(*key);
        if (key == &basisKeys::maxWaves) {
            connect(&document_, &Document::changed, this, [this, box = findChild<QLineEdit*>(key->name)] {
                box->setPlaceholderText(document_.design().isStack() ? QString::number(Effort().mostWaves)
                                                                     : basisKeys::maxWaves.fallback);
            });
        } else if (key == &basisKeys::cutoff) {
            addNote([this] { return sizeInWords(); })->setObjectName("basis.summary");
        }
    }
}

QString StudyPanel::sizeInWords() const {
    const Inspection& inspection = workbench_.inspection();
    // Only one solve on a given grid has a size that is known beforehand. The status bar measures the rest.
    if (!inspection.model || !inspection.model->design.has(basisKeys::points) ||
        workbench_.study().fields == Study::Fields::None) {
        return {};
    }
    if (inspection.model->structure->sharp) {
        return tr("%1 unknowns.").arg(inspection.size.unknowns);
    }
    return tr("%1 unknowns, up to about %2.")
        .arg(inspection.size.unknowns)
        .arg(QString::fromStdString(formatBytes(inspection.size.memoryBytes)));
}

} // namespace quasiscope
