#include "ui/panels/structure_panel.h"

#include "core/io/design_text.h"
#include "core/io/info_report.h"
#include "core/io/structure_edits.h"
#include "ui/panels/formula_box.h"
#include "ui/panels/parameter_list.h"
#include "ui/panels/projection_table.h"

#include <QHBoxLayout>
#include <QLabel>
#include <QToolButton>

namespace quasiscope {

using Kind = StructureSpec::Kind;

StructurePanel::StructurePanel(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    addChoice({tr("Kind"), "structure.kind", tr("A moiré is two lattices, one turned against the other. A projection is any matrix P.")},
              {tr("Moiré"), tr("Projection")}, namesOf(Kind()),
              [](const Design& design) { return static_cast<int>(design.structure.kind); },
              [this](int kind) {
                  document_.edit(tr("change of kind"), [&](const std::string& text) { return withKind(text, static_cast<Kind>(kind)); });
              });
    addMoireRows();
    addPermittivityRows();
    addProjectionRows();
    addNote([this] { return summary(); })->setObjectName("structure.summary");
}

void StructurePanel::addMoireRows() {
    showWhen([](const Design& design) { return design.structure.kind == Kind::Moire; });
    const std::array helps{tr("The last turn of the second lattice, about z. S = Rz(α)·Rx(β)·Rz(γ)."),
                           tr("The tilt of the second lattice, about x. At 0 the two share their z axis."),
                           tr("The first turn of the second lattice, about z.")};
    for (int angle = 0; angle < 3; ++angle) {
        addSlider({QString("%1 (°)").arg(QString("αβγ")[angle]), QString("structure.euler_deg[%1]").arg(angle).toStdString(), helps[angle]},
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
    connect(formula, &FormulaBox::edited, this, [this](const QString& text) { document_.set("structure.epsilon", tomlString(text.toStdString())); });
    addRow({"ε", "structure.epsilon",
            tr("The permittivity, positive and 2π-periodic in x1, x2, …, where x = Pᵀz. In a moiré, v1 and v2 are the "
               "two lattices' sums of cosines. Press Enter to apply.")},
           formula, [formula](const Design& design) { formula->display(QString::fromStdString(design.structure.epsilon)); });

    auto* add = new QToolButton;
    add->setText(tr("Add Parameter…"));
    add->setObjectName("parameters.add");
    connect(add, &QToolButton::clicked, parameters, &ParameterList::addParameter);
    addRow({" ", "parameters", tr("Name a number, to get a slider for it and to sweep it.")}, add);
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
    addRow({{}, "structure.P",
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
    QString text = tr("The structure is %1, with ε from %2 to %3.")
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
    return text;
}

} // namespace quasiscope
