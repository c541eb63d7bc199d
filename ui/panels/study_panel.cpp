#include "ui/panels/study_panel.h"

#include "core/design/design_text.h"
#include "core/structure/formula_text.h"
#include "core/studies/sweep/sweep.h"

#include <QComboBox>
#include <QLabel>

namespace quasiscope {
namespace {

using enum StudyKind;

std::vector<std::string> typedList(const std::vector<int>& numbers) {
    std::vector<std::string> entries(numbers.size());
    std::ranges::transform(numbers, entries.begin(), [](int number) { return std::to_string(number); });
    return entries;
}

std::string typedIfSet(int number) {
    return number > 0 ? std::to_string(number) : "";
}

bool solvesModes(const Design& design) {
    return design.study != Convergence || !design.convergesSource();
}

bool solvesSource(const Design& design) {
    return design.study != Convergence || design.convergesSource();
}

/// A range to start a sweep of this name with.
std::string usualValues(const Design& design, const std::string& name) {
    const auto slider = design.sliders.find(lowerCase(name));
    const std::string key = keyOfSwept(design, name);
    const std::array<std::string, 2> ends = slider != design.sliders.end() ? slider->second
                                            : key == "structure.euler_deg" ? std::array<std::string, 2>{"1", "45"}
                                            : key == "structure.ratio"     ? std::array<std::string, 2>{"0.8", "1.25"}
                                                                           : std::array<std::string, 2>{"0", "1"};
    return tomlRange({ends[0], ends[1], "23"});
}

} // namespace

StudyPanel::StudyPanel(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    addChoice(
        {tr("Study"), "study", tr("What Solve computes. Each study keeps its own charts.")},
        {tr("Modes"), tr("Source problem"), tr("Convergence"), tr("Bands"), tr("Density of states"), tr("Sweep"),
         tr("Diffraction")},
        namesOf(StudyKind()), [](const Design& design) { return static_cast<int>(design.study); },
        [this](int kind) { chooseStudy(static_cast<StudyKind>(kind)); });
    addConvergenceRows();
    addBandRows();
    addDosRows();
    addSweepRows(0);
    addSweepRows(1);
    addSourceRows();
    addModeRows();
    addBasisRows();
}

void StudyPanel::showFor(const std::vector<StudyKind>& kinds, const Getter<bool>& also) {
    showWhen([kinds, also](const Design& design) {
        return std::ranges::find(kinds, design.study) != kinds.end() && (!also || also(design));
    });
}

void StudyPanel::chooseStudy(StudyKind kind) {
    const Design& design = document_.design();
    std::vector<std::string> assignments{"study=" + nameOf(kind)};
    if (kind == Source && !design.source.formulas) {
        assignments.emplace_back(R"x(source.curl_of=[0, 0, "cos(x1)"])x");
    }
    if (const std::vector<std::string> names = sweepableNames(design);
        kind == Sweep && design.sweep.axes[0].parameter.empty() && !names.empty()) {
        assignments.insert(assignments.end(), {"sweep.parameter=" + tomlString(names[0]),
                                               "sweep.values=" + usualValues(design, names[0])});
    }
    document_.assign(tr("change of study"), assignments);
}

void StudyPanel::addModeRows() {
    const std::vector<StudyKind> withModes{Modes, Convergence, Bands, Sweep};
    showFor(withModes, solvesModes);
    Names selections = namesOf(ModesSpec::Select());
    selections.insert(selections.begin(), "");
    addChoice(
        {tr("Select"), "modes.select",
         tr("Strongest: the modes that a plane wave at k excites most, which converge for any structure. Lowest "
            "and nearest suit periodic ones; in a quasicrystal they belong to the truncation.")},
        {tr("Automatic"), tr("Strongest at k"), tr("Lowest"), tr("Nearest a frequency")}, selections,
        [](const Design& design) { return design.modes.select ? static_cast<int>(*design.modes.select) + 1 : 0; });
    showFor(withModes, [](const Design& design) {
        return solvesModes(design) && design.modes.select == ModesSpec::Select::Nearest;
    });
    addTyped(
        {tr("Frequency"), "modes.frequency", tr("In c/a.")},
        [](const Design& design) { return design.modes.frequency; }, "c/a");
    showFor(withModes, solvesModes);
    addInteger({tr("Modes"), "modes.count", tr("How many to find.")}, 1, maxModeCount,
               [](const Design& design) { return design.modes.count; });
    showFor({Modes, Convergence, Bands, Sweep, Diffraction}, solvesModes);
    addVector({"k (2π/a)", "modes.k",
               tr("The Bloch vector, Cartesian. A cubic lattice's zone edge is at 0.5. A path uses only the part along "
                  "which the structure is uniform.")},
              [](const Design& design) { return design.modes.bloch; });
    showFor(withModes, solvesModes);
    addTyped({tr("Accuracy"), "modes.accuracy",
              tr("The relative error wanted in each eigenvalue: against the truncated problem if N is given, else "
                 "against the true one.")},
             [](const Design& design) { return design.modes.accuracy; });
    showFor({Modes, Convergence, Bands, Dos, Sweep}, [this](const Design& design) {
        const auto& model = workbench_.inspection().model;
        return solvesModes(design) && (design.modes.polarisation != ModesSpec::Polarisation::Both ||
                                       (model && model->structure->liesInXyPlane()));
    });
    addEnum({tr("Polarisation"), "modes.polarisation",
             tr("For P and k in the xy plane. TM has E along z; TE has H along z.")},
            {tr("Both"), "TE", "TM"}, [](const Design& design) { return design.modes.polarisation; });
}

void StudyPanel::addSourceRows() {
    const auto keyFor = [](bool isCurl) { return std::string(isCurl ? "source.curl_of" : "source.g"); };
    const auto formulas = [](const Design& design) { return design.source.formulas.value_or(TypedVector()); };
    showFor({Source, Convergence}, solvesSource);
    addTyped({"κ", "source.kappa", tr("In ∇×(ε⁻¹∇×u) + κu = g. It must be positive.")},
             [](const Design& design) { return design.source.kappa; });
    addChoice(
        {tr("Source"), "source", tr("Whether the three formulas are g itself, or a field whose curl is g.")},
        {tr("g itself"), tr("g = ∇×w")}, {"g", "curl_of"},
        [](const Design& design) { return static_cast<int>(design.source.isCurl); },
        [this, keyFor](int isCurl) {
            const TypedVector kept = document_.design().source.formulas.value_or(TypedVector{"0", "0", "0"});
            document_.assign(tr("change of source"),
                             {keyFor(isCurl == 0) + "=", keyFor(isCurl != 0) + "=" + tomlTypedList(kept)});
        });
    for (const bool isCurl : {false, true}) {
        showFor({Source, Convergence},
                [isCurl](const Design& design) { return solvesSource(design) && design.source.isCurl == isCurl; });
        addVector({isCurl ? "w" : "g", keyFor(isCurl), tr("Three components, as formulas like ε's.")}, formulas,
                  Qt::Vertical);
    }
    showFor({Source, Convergence}, solvesSource);
    addVector(
        {tr("Exact u"), "source.exact",
         tr("If you know the solution, its errors over the view box are reported. Otherwise leave these empty.")},
        [](const Design& design) { return design.source.exact.value_or(TypedVector()); }, Qt::Vertical);
    showFor({Source}, [](const Design& design) { return design.basis.points.empty(); });
    addTyped({tr("Accuracy"), "source.accuracy",
              tr("The grid is refined until u changes by less than this share of itself.")},
             [](const Design& design) { return design.source.accuracy; });
}

void StudyPanel::addConvergenceRows() {
    showFor({Convergence});
    addChoice({tr("Of"), "converge.of", tr("The problem whose error is measured.")},
              {tr("Modes"), tr("Source problem")}, namesOf(ConvergenceSpec::Subject()),
              [](const Design& design) { return static_cast<int>(design.convergesSource()); });
    addList(
        {tr("Each N"), "converge.N", tr("Numbers with commas between. Every N is run with every M.")},
        [](const Design& design) { return typedList(design.convergence.points); }, tr("automatic"), false);
    addList(
        {tr("Each M"), "converge.M", tr("Numbers with commas between.")},
        [](const Design& design) { return design.convergence.cutoffs; }, tr("automatic"), false);
    addTyped(
        {tr("Against N"), "converge.reference_N",
         tr("The finer run that errors are measured from, when there is no exact solution.")},
        [](const Design& design) { return typedIfSet(design.convergence.referencePoints); }, tr("a step finer"));
    addTyped(
        {tr("Against M"), "converge.reference_M", tr("That run's M.")},
        [](const Design& design) { return design.convergence.referenceCutoff; }, tr("automatic"));
}

void StudyPanel::addBandRows() {
    showFor({Bands});
    const auto corners = [](const Design& design) {
        std::vector<std::string> entries;
        for (const auto& [name, bloch] : design.bands.path) {
            entries.push_back(!name.empty() ? name : '[' + bloch[0] + ", " + bloch[1] + ", " + bloch[2] + ']');
        }
        return entries;
    };
    addList(
        {tr("Path"), "bands.path", tr("Corners, as names or as [kx, ky, kz], with commas between. G stands for Γ.")},
        corners, tr("the usual one"), true);
    addNote([this] {
        QStringList names;
        for (const NamedPoint& point : workbench_.inspection().zone.points) {
            names << QString::fromStdString(point.name);
        }
        return names.empty() ? QString() : tr("Named points: %1.").arg(names.join(", "));
    });
    addInteger({tr("Points"), "bands.points", tr("How many values of k in all.")}, 2, maxStudyPoints,
               [](const Design& design) { return design.bands.points; });
}

void StudyPanel::addValueRows(const Row& row, StudyKind kind, const Getter<ValuesSpec>& get, const Getter<bool>& also) {
    const auto isList = [get](const Design& design) { return !get(design).values.empty() && get(design).points == 0; };
    showFor({kind}, [=](const Design& design) { return (!also || also(design)) && isList(design); });
    addList(
        {row.label, row.key, row.help + tr(" Empty this to give a range instead.")},
        [get](const Design& design) { return get(design).values; }, {}, false);
    showFor({kind}, [=](const Design& design) { return (!also || also(design)) && !isList(design); });
    addVector(
        {row.label, row.key, row.help + tr(" From, to, and how many.")},
        [get](const Design& design) {
            const ValuesSpec spec = get(design);
            return spec.points > 0 ? TypedVector{spec.values[0], spec.values[1], std::to_string(spec.points)}
                                   : TypedVector();
        },
        Qt::Horizontal,
        [this, key = row.key](TypedVector typed) {
            typed[1] = typed[1].empty() || typed[1] == "0" ? "0.5" : typed[1];
            typed[2] = typed[2].empty() || typed[2] == "0" ? "101" : typed[2];
            document_.set(key, typed[0].empty() ? "" : tomlRange(typed));
        },
        {tr("from"), tr("to"), tr("points")});
}

void StudyPanel::addDosRows() {
    addValueRows({tr("Frequencies"), "dos.frequencies", tr("In c/a.")}, Dos,
                 [](const Design& design) { return design.dos.frequencies; });
    showFor({Dos});
    addTyped(
        {tr("Broadening"), "dos.broadening", tr("The Gaussian's σ, in c/a. A gap looks about 4σ narrower than it is.")},
        [](const Design& design) { return design.dos.broadening; }, tr("1% of the top"));
    addTyped(
        {tr("Samples"), "dos.samples", tr("Values of k. More of them lower the sampling error.")},
        [](const Design& design) { return typedIfSet(design.dos.samples); }, tr("automatic"));
    showFor({Dos}, [this](const Design&) {
        return workbench_.inspection().model && !workbench_.inspection().model->structure->isPeriodic();
    });
    addTyped(
        {tr("Waves"), "dos.waves", tr("Plane waves at each k. More of them lower the basis error.")},
        [](const Design& design) { return typedIfSet(design.dos.waves); }, tr("automatic"));
}

void StudyPanel::addSweepRows(std::size_t axis) {
    const std::string suffix = axis == 0 ? "" : "2";
    auto* box = new QComboBox;
    box->setObjectName(QString::fromStdString("sweep.parameter" + suffix));
    connect(box, &QComboBox::activated, this, [this, box, suffix](int position) {
        const std::string name = box->itemData(position).toString().toStdString();
        document_.assign(tr("change of sweep"),
                         {"sweep.parameter" + suffix + "=" + (name.empty() ? "" : tomlString(name)),
                          "sweep.values" + suffix + "=" + (name.empty() ? "" : usualValues(document_.design(), name))});
    });
    showFor({Sweep});
    addRow({axis == 0 ? tr("Vary") : tr("And vary"), "sweep.parameter" + suffix,
            tr("A parameter, an Euler angle or the ratio. Two make a map.")},
           box, [box, axis](const Design& design) {
               box->clear();
               box->addItem(tr("nothing"), QString());
               for (const std::string& name : sweepableNames(design)) {
                   box->addItem(QString::fromStdString(name), QString::fromStdString(name));
               }
               box->setCurrentIndex(std::max(
                   0, box->findText(QString::fromStdString(design.sweep.axes[axis].parameter), Qt::MatchFixedString)));
           });
    addValueRows(
        {tr("Values"), "sweep.values" + suffix, tr("The values to solve at.")}, Sweep,
        [axis](const Design& design) { return design.sweep.axes[axis].values; },
        [axis](const Design& design) { return !design.sweep.axes[axis].parameter.empty(); });
}

void StudyPanel::addBasisRows() {
    const std::vector<StudyKind> withBasis{Modes, Source, Convergence, Bands, Dos, Sweep};
    showFor(withBasis);
    addHeading(tr("Basis"));
    addList(
        {"N", "basis.N",
         tr("Points on each axis of the torus: one number, or one for each column of P. Leave it empty to let the "
            "basis grow until the accuracy is met.")},
        [](const Design& design) { return typedList(design.basis.points); }, tr("grow as needed"), true);
    addTyped(
        {"M", "basis.M", tr("Keep only the waves with ‖q‖∞ ≤ M: the paper's reduced method.")},
        [](const Design& design) { return design.basis.cutoff; }, tr("no cut"));
    addNote([this] { return sizeInWords(); })->setObjectName("basis.summary");
    showFor(withBasis, [](const Design& design) { return design.basis.points.empty(); });
    addTyped({tr("Most waves"), "basis.max_waves",
              tr("The basis stops growing here, and the result is then marked as not converged.")},
             [](const Design& design) { return std::to_string(design.basis.maxWaves); });
    showFor(withBasis);
    addEnum({tr("Scheme"), "basis.scheme", tr("Collocation is the paper's scheme to the letter. It needs N.")},
            {tr("Automatic"), tr("Collocation")}, [](const Design& design) { return design.basis.scheme; });
    showFor({Modes, Convergence, Bands, Sweep}, solvesModes);
    addEnum({tr("Solver"), "modes.solver",
             tr("Lanczos is the paper's restarted Krylov method. It is slower, and serves as a check.")},
            {tr("Block (automatic)"), tr("Lanczos")}, [](const Design& design) { return design.modes.solver; });
}

QString StudyPanel::sizeInWords() const {
    const Inspection& inspection = workbench_.inspection();
    if (!inspection.model) {
        return {};
    }
    return (inspection.model->design.basis.points.empty() ? tr("Up to %1 unknowns, %2.") : tr("%1 unknowns, up to %2."))
        .arg(inspection.size.unknowns)
        .arg(QString::fromStdString(formatBytes(inspection.size.memoryBytes)));
}

} // namespace quasiscope
