#include "ui/panels/structure_panel.h"

#include "core/design/design_text.h"
#include "core/design/structure_edits.h"
#include "core/studies/info_report.h"
#include "ui/panels/formula_box.h"
#include "ui/panels/parameter_list.h"
#include "ui/panels/projection_table.h"
#include "ui/panels/shapes_form.h"
#include "ui/panels/snap_menu.h"

#include <QHBoxLayout>
#include <QLabel>
#include <QToolButton>

namespace quasiscope {

using Kind = StructureSpec::Kind;

StructurePanel::StructurePanel(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    addChoice(
        {tr("Kind"), "structure.kind",
         tr("A moiré is two lattices, one turned against the other. A crystal is one. A projection is any matrix P. A "
            "formula in x, y and z has its P inferred.")},
        {tr("Moiré"), tr("Projection"), tr("Formula in x, y, z"), tr("Crystal")}, namesOf(Kind()),
        [](const Design& design) { return static_cast<int>(design.structure.kind); },
        [this](int kind) {
            document_.edit(tr("change of kind"),
                           [&](const std::string& text) { return withKind(text, static_cast<Kind>(kind)); });
        });
    addLatticeRows(false);
    addMoireRows();
    addPermittivityRows();
    addNote([this] { return summary(); })->setObjectName("structure.summary");
    addProjectionRows();
    addLatticeRows(true);
    showWhen([](const Design& design) { return design.structure.kind == Kind::Moire; });
    addVector({tr("Shift (a)"), "structure.shift",
               tr("Moves the second lattice. Along a direction in which the moiré is not periodic, that only moves the "
                  "origin.")},
              [](const Design& design) { return design.structure.shift; });
    showWhen({});
    addTyped(
        {"a (nm)", "units.a_nm",
         tr("The lattice constant. With it, frequencies are given in THz and wavelengths in nm.")},
        [](const Design& design) { return design.latticeConstant; }, tr("no physical units"));
}

void StructurePanel::addLatticeRows(bool second) {
    using enum LatticeKind;
    const std::string suffix = second ? "2" : "";
    const auto applies = [second](const Design& design) {
        return second ? design.structure.kind == Kind::Moire : design.structure.hasLattices();
    };
    const auto own = [second](const Design& design) {
        return second ? design.structure.secondLattice : std::optional(design.structure.lattice);
    };
    QStringList labels{tr("Cubic"),
                       tr("Tetragonal"),
                       tr("Orthorhombic"),
                       tr("Face-centred cubic"),
                       tr("Body-centred cubic"),
                       tr("Hexagonal"),
                       tr("Square (planar)"),
                       tr("Triangular (planar)"),
                       tr("Honeycomb (planar)")};
    Names names = namesOf(LatticeKind());
    if (second) {
        labels.prepend(tr("The same"));
        names.insert(names.begin(), "");
    }
    showWhen(applies);
    addChoice(
        {second ? tr("Lattice 2") : tr("Lattice"), "structure.lattice" + suffix,
         tr("Formulas know its wave, a sum of cosines that peaks at its sites, as v%1.").arg(second ? 2 : 1)},
        labels, names,
        [own, second](const Design& design) {
            const auto lattice = own(design);
            return lattice ? static_cast<int>(lattice->kind) + static_cast<int>(second) : 0;
        },
        [this, names, suffix](int position) {
            document_.assign(tr("change of lattice"), {"structure.b" + suffix + "=", "structure.c" + suffix + "=",
                                                       "structure.lattice" + suffix + "=" + names[position]});
        });
    const auto addSide = [&](const char* name, std::string LatticeSpec::*side, const std::vector<LatticeKind>& kinds) {
        showWhen([=](const Design& design) {
            return applies(design) && std::ranges::count(kinds, own(design).value_or(LatticeSpec()).kind) > 0;
        });
        addTyped(
            {QString("%1 / a").arg(name), "structure." + (name + suffix),
             tr("A side of the cell, in lattice constants.")},
            [own, side](const Design& design) { return own(design).value_or(LatticeSpec()).*side; },
            kinds.size() == 1 ? "1.25" : tr("1.5, or 1.633 if hexagonal"));
    };
    addSide("b", &LatticeSpec::b, {Orthorhombic});
    addSide("c", &LatticeSpec::c, {Tetragonal, Orthorhombic, Hexagonal});
}

QWidget* StructurePanel::makeButtons(ParameterList* parameters, ShapesForm* shapes) {
    auto* bar = new QWidget;
    auto* line = new QHBoxLayout(bar);
    line->setContentsMargins(0, 0, 0, 0);
    line->setSpacing(3);
    const auto addButton = [&](const QString& text, const QString& help, QMenu* menu) {
        auto* button = new QToolButton;
        button->setText(text);
        button->setToolTip(help);
        button->setMenu(menu);
        button->setPopupMode(QToolButton::InstantPopup);
        button->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
        line->addWidget(button);
        return button;
    };
    connect(addButton(tr("Add Parameter…"), tr("Name a number, to get a slider for it and to sweep it"), nullptr),
            &QToolButton::clicked, parameters, &ParameterList::addParameter);
    auto* kinds = new QMenu(this);
    for (const QString& label : {tr("Sphere"), tr("Cylinder"), tr("Block"), tr("Level Set of a Formula")}) {
        kinds->addAction(label, shapes, [shapes, kind = static_cast<ShapeSpec::Kind>(kinds->actions().size())] {
            shapes->addShape(kind);
        });
    }
    addButton(tr("Add Shape"), tr("Lay another material over the background"), kinds);
    QToolButton* snap = addButton(tr("Snap"), tr("Move to nearby angles at which the moiré is periodic"),
                                  new SnapMenu(document_, this));
    connect(&document_, &Document::changed, this, [this, snap, kinds] {
        snap->setVisible(document_.design().structure.kind == Kind::Moire);
        for (QAction* onLattice : kinds->actions().mid(0, 3)) {
            onLattice->setEnabled(document_.design().structure.hasLattices());
        }
    });
    return bar;
}

void StructurePanel::addMoireRows() {
    showWhen([](const Design& design) { return design.structure.kind == Kind::Moire; });
    const std::array helps{tr("The last turn of the second lattice, about z. S = Rz(α)·Rx(β)·Rz(γ)."),
                           tr("The tilt of the second lattice, about x. At 0 the two share their z axis."),
                           tr("The first turn of the second lattice, about z.")};
    for (int angle = 0; angle < 3; ++angle) {
        addSlider(
            {QString("%1 (°)").arg(QString("αβγ")[angle]), QString("structure.euler_deg[%1]").arg(angle).toStdString(),
             helps[angle]},
            {0, 180, 0.1}, [angle](const Design& design) { return design.structure.eulerDegrees[angle]; },
            [this, angle](const std::string& typed) {
                TypedVector angles = document_.design().structure.eulerDegrees;
                angles[angle] = typed;
                document_.set("structure.euler_deg", tomlTypedList(angles));
            });
    }
    addSlider({tr("Ratio"), "structure.ratio", tr("The second lattice's period over the first's.")}, {0.5, 2, 0.005},
              [](const Design& design) { return design.structure.ratio; });
    showWhen({});
}

void StructurePanel::addPermittivityRows() {
    auto* parameters = new ParameterList(workbench_);
    showWhen([](const Design& design) { return !design.parameters.empty(); });
    addRow({}, parameters);
    showWhen({});

    auto* formula = new FormulaBox("structure.epsilon");
    connect(formula, &FormulaBox::edited, this,
            [this](const QString& text) { document_.set("structure.epsilon", tomlString(text.toStdString())); });
    addRow({"ε", "structure.epsilon",
            tr("The permittivity, positive and 2π-periodic in x1, x2, …, where x = Pᵀz. It may use x, y and z inside "
               "sin and cos. v1 and v2 are the lattices' sums of cosines. Press Enter to apply.")},
           formula,
           [formula](const Design& design) { formula->display(QString::fromStdString(design.structure.epsilon)); });

    auto* shapes = new ShapesForm(workbench_);
    showWhen([](const Design& design) { return !design.structure.shapes.empty(); });
    addRow({}, shapes);
    showWhen({});
    addRow({}, makeButtons(parameters, shapes));
}

void StructurePanel::addProjectionRows() {
    auto* table = new ProjectionTable(workbench_);
    auto* bar = new QWidget;
    auto* line = new QHBoxLayout(bar);
    line->setContentsMargins(0, 0, 0, 0);
    line->setSpacing(2);
    line->addWidget(new QLabel(tr("Projection matrix P")), 1);
    const auto addButton = [&](const QString& text, const QString& help, void (ProjectionTable::*action)()) {
        auto* button = new QToolButton;
        button->setText(text);
        button->setToolTip(help);
        button->setAccessibleName(help);
        connect(button, &QToolButton::clicked, table, action);
        line->addWidget(button);
    };
    addButton(tr("Paste"), tr("Paste a matrix from a spreadsheet, MATLAB or NumPy"), &ProjectionTable::paste);
    addButton("+", tr("Add a column"), &ProjectionTable::addColumn);
    addButton("−", tr("Remove the last column"), &ProjectionTable::removeLastColumn);
    addRow({}, bar);
    addRow({{},
            "structure.P",
            tr("Each column is a wavevector of the structure, in 2π/a. Entries may be formulas such as sqrt(5). "
               "Editing one turns the structure into a general projection.")},
           table);
}

QString StructurePanel::summary() const {
    const auto& model = workbench_.inspection().model;
    if (!model) {
        return {};
    }
    const Structure& structure = *model->structure;
    QString text = (workbench_.isStructureStale() ? tr("When last valid, the structure was %1, with ε from %2 to %3.")
                                                  : tr("The structure is %1, with ε from %2 to %3."))
                       .arg(QString::fromStdString(structure.rankInWords()))
                       .arg(structure.range.min, 0, 'g', 4)
                       .arg(structure.range.max, 0, 'g', 4);
    QStringList relations;
    for (const std::string& relation : relationsInWords(structure)) {
        relations << QString::fromStdString(relation);
    }
    if (!relations.empty()) {
        text += tr(" P·r = 0 for r = %1.").arg(relations.join(", "));
    }
    if (const Inspection& inspection = workbench_.inspection(); !inspection.parentFunction.empty()) {
        text += tr(" With x = Pᵀz, ε = %1.").arg(QString::fromStdString(inspection.parentFunction));
    }
    if (const std::string& hint = workbench_.inspection().nearMiss; !hint.empty()) {
        text += ' ' + QString::fromStdString(hint);
    }
    return text;
}

} // namespace quasiscope
