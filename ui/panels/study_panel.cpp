#include "ui/panels/study_panel.h"

#include "core/design/design_text.h"
#include "core/structure/formula_text.h"
#include "core/studies/bands/bands_keys.h"
#include "core/studies/convergence/convergence.h"
#include "core/studies/dos/dos_keys.h"
#include "core/studies/study_list.h"
#include "core/studies/sweep/sweep.h"

#include <QComboBox>
#include <QLabel>

namespace quasiscope {
namespace {

using enum StudyKind;

bool solvesModes(const Design& design) {
    return design.study != Convergence || !convergesSource(design);
}

bool solvesSource(const Design& design) {
    return design.study != Convergence || convergesSource(design);
}

/// A range to start a sweep of this name with.
std::string usualValues(const Design& design, const std::string& name) {
    const auto slider = design.sliders.find(lowerCase(name));
    const Key* key = moireKeyOf(design, name);
    const std::array<std::string, 2> ends = slider != design.sliders.end() ? slider->second
                                            : key == &structureKeys::eulerDegrees
                                                ? std::array<std::string, 2>{"1", "45"}
                                            : key == &structureKeys::ratio ? std::array<std::string, 2>{"0.8", "1.25"}
                                                                           : std::array<std::string, 2>{"0", "1"};
    return tomlRange({ends[0], ends[1], "23"});
}

} // namespace

StudyPanel::StudyPanel(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    addKey(studyKey(), [this](const Value& study) { chooseStudy(study); });
    showFor({Convergence});
    addKeys(convergenceKeys::all());
    showFor({Bands});
    addKey(bandsKeys::path);
    addNote([this] {
        QStringList names;
        for (const NamedPoint& point : workbench_.inspection().zone.points) {
            names << QString::fromStdString(point.name);
        }
        return names.empty() ? QString() : tr("Named points: %1.").arg(names.join(", "));
    });
    addKey(bandsKeys::points);
    showFor({Dos});
    addKeys({&dosKeys::frequencies, &dosKeys::broadening, &dosKeys::samples});
    showFor({Dos}, [this](const Design&) {
        return workbench_.inspection().model && !workbench_.inspection().model->structure->isPeriodic();
    });
    addKey(dosKeys::waves);
    std::ranges::for_each(sweepKeys::axes, [this](const sweepKeys::Axis& axis) { addSweepRows(axis); });
    addSourceRows();
    addModeRows();
    addBasisRows();
}

void StudyPanel::showFor(const std::vector<StudyKind>& kinds, const Getter<bool>& also) {
    showWhen([kinds, also](const Design& design) {
        return std::ranges::find(kinds, design.study) != kinds.end() && (!also || also(design));
    });
}

void StudyPanel::chooseStudy(const Value& study) {
    const Design& design = document_.design();
    std::vector<std::string> assignments{assignmentOf(studyKey(), study)};
    if (study.text == nameOf(Source) && !design.hasAny({&sourceKeys::source, &sourceKeys::curlOf})) {
        assignments.emplace_back(R"x(source.curl_of=[0, 0, "cos(x1)"])x");
    }
    if (const std::vector<std::string> names = sweepableNames(design);
        study.text == nameOf(Sweep) && !design.has(sweepKeys::parameter) && !names.empty()) {
        assignments.insert(assignments.end(), {"sweep.parameter=" + tomlString(names[0]),
                                               "sweep.values=" + usualValues(design, names[0])});
    }
    document_.assign(tr("change of study"), assignments);
}

void StudyPanel::addModeRows() {
    const std::vector<StudyKind> withModes{Modes, Convergence, Bands, Sweep};
    showFor(withModes, solvesModes);
    addKey(modesKeys::select);
    showFor(withModes, [](const Design& design) {
        return solvesModes(design) && design.choice<Select>(modesKeys::select) == Select::Nearest;
    });
    addKey(modesKeys::frequency);
    showFor(withModes, solvesModes);
    addKey(modesKeys::count);
    showFor({Modes, Convergence, Bands, Sweep, Diffraction}, solvesModes);
    addKey(modesKeys::bloch);
    showFor(withModes, solvesModes);
    addKey(modesKeys::accuracy);
    showFor({Modes, Convergence, Bands, Dos, Sweep}, [this](const Design& design) {
        const auto& model = workbench_.inspection().model;
        return solvesModes(design) && (design.choice<Polarisation>(modesKeys::polarisation) != Polarisation::Both ||
                                       (model && model->structure->liesInXyPlane()));
    });
    addKey(modesKeys::polarisation);
}

void StudyPanel::addSourceRows() {
    showFor({Source, Convergence}, solvesSource);
    addKey(sourceKeys::kappa);
    addChoice(
        {tr("Source"), "source", tr("Whether the three formulas are g itself, or a field whose curl is g.")},
        [](const Design&) {
            return QStringList{tr("g itself"), tr("g = ∇×w")};
        },
        [](const Design& design) { return static_cast<int>(design.has(sourceKeys::curlOf)); },
        [this](int isCurl) {
            const Key& from = isCurl != 0 ? sourceKeys::source : sourceKeys::curlOf;
            const Value kept = document_.design().has(from) ? document_.design().value(from)
                                                            : Value::listOf(TypedVector{"0", "0", "0"});
            document_.assign(
                tr("change of source"),
                {assignmentOf(from, {}), assignmentOf(isCurl != 0 ? sourceKeys::curlOf : sourceKeys::source, kept)});
        });
    for (const bool isCurl : {false, true}) {
        showFor({Source, Convergence}, [isCurl](const Design& design) {
            return solvesSource(design) && design.has(sourceKeys::curlOf) == isCurl;
        });
        addKey(isCurl ? sourceKeys::curlOf : sourceKeys::source);
    }
    showFor({Source, Convergence}, solvesSource);
    addKey(sourceKeys::exact);
    showFor({Source}, [](const Design& design) { return !design.has(basisKeys::points); });
    addKey(sourceKeys::accuracy);
}

void StudyPanel::addSweepRows(const sweepKeys::Axis& axis) {
    const auto labels = [](const Design& design) {
        QStringList names{tr("nothing")};
        std::ranges::transform(sweepableNames(design), std::back_inserter(names), QString::fromStdString);
        return names;
    };
    showFor({Sweep});
    addChoice(
        rowOf(axis.parameter), labels,
        [&axis, labels](const Design& design) {
            return std::max(
                0, static_cast<int>(labels(design).indexOf(QString::fromStdString(design.typed(axis.parameter)))));
        },
        [this, &axis](int position) {
            const std::string name = position > 0 ? sweepableNames(document_.design())[position - 1] : "";
            document_.assign(tr("change of sweep"),
                             {assignmentOf(axis.parameter, {name}),
                              axis.values.name + ('=' + (name.empty() ? "" : usualValues(document_.design(), name)))});
        });
    showFor({Sweep}, [&axis](const Design& design) { return design.has(axis.parameter); });
    addKey(axis.values);
}

void StudyPanel::addBasisRows() {
    const std::vector<StudyKind> withBasis{Modes, Source, Convergence, Bands, Dos, Sweep};
    showFor(withBasis);
    addHeading(tr("Basis"));
    addKeys({&basisKeys::points, &basisKeys::cutoff});
    addNote([this] { return sizeInWords(); })->setObjectName("basis.summary");
    showFor(withBasis, [](const Design& design) { return !design.has(basisKeys::points); });
    addKey(basisKeys::maxWaves);
    showFor(withBasis);
    addKey(basisKeys::scheme);
    showFor({Modes, Convergence, Bands, Sweep}, solvesModes);
    addKey(modesKeys::solver);
}

QString StudyPanel::sizeInWords() const {
    const Inspection& inspection = workbench_.inspection();
    if (!inspection.model) {
        return {};
    }
    return (!inspection.model->design.has(basisKeys::points) ? tr("Up to %1 unknowns, %2.")
                                                             : tr("%1 unknowns, up to %2."))
        .arg(inspection.size.unknowns)
        .arg(QString::fromStdString(formatBytes(inspection.size.memoryBytes)));
}

} // namespace quasiscope
