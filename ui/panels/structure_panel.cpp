#include "ui/panels/structure_panel.h"

#include "core/design/design_text.h"
#include "core/design/structure_edits.h"
#include "core/studies/info_report.h"
#include "ui/panels/formula_box.h"
#include "ui/panels/icons.h"
#include "ui/panels/material_dialog.h"
#include "ui/panels/number_slider.h"
#include "ui/panels/parameter_list.h"
#include "ui/panels/projection_table.h"
#include "ui/panels/shapes_form.h"
#include "ui/panels/slider_maker.h"
#include "ui/panels/snap_menu.h"

#include "ui/panels/layers_form.h"
#include <QHBoxLayout>
#include <QLabel>
#include <QLineEdit>
#include <QToolButton>

namespace quasiscope {

using Kind = StructureSpec::Kind;

StructurePanel::StructurePanel(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    addKey(structureKeys::kind, [this](const Value& value) {
        Entries chosen;
        chosen.set(structureKeys::kind, value);
        document_.edit(tr("change of kind"), [&](const std::string&) {
            return withKind(document_.design(), chosen.choice<Kind>(structureKeys::kind));
        });
    });
    addKey(structureKeys::tiling, [this](const Value& name) {
        document_.edit(tr("change of tiling"), [&](const std::string& text) {
            const StructureSpec& spec = document_.design().structure;
            return name.empty()
                       ? withProjection(document_.design(), typedColumns(starOf(spec.tiling)))
                       : withEntry(withoutKey(text, structureKeys::projection.name), structureKeys::tiling, name);
        });
    });
    addPointsRows();
    addKey(structureKeys::network);
    addLatticeRows(structureKeys::first);
    showWhen([](const Design& design) {
        return design.structure.kind == Kind::Crystal ||
               design.hasAny({&structureKeys::supercell, &structureKeys::approximant});
    });
    addKey(structureKeys::supercell);
    showWhen({});
    addMoireRows();
    addPermittivityRows();
    showWhen({});
    addKey(designKeys::latticeConstant);
    showWhen([](const Design& design) { return design.has(designKeys::latticeConstant); });
    addKey(designKeys::show);
    showWhen([this](const Design& design) {
        const auto& model = workbench_.inspection().model;
        return design.has(designKeys::materialsAt) || (model && !model->materials.dispersive().empty());
    });
    addKey(designKeys::materialsAt);
    showWhen([](const Design& design) { return !design.isStack(); });
    addProjectionRows();
    showWhen({});
    addNote([this] { return summary(); })->setObjectName("structure.summary");
    addRareRows();
}

void StructurePanel::addPointsRows() {
    const auto adopt = [this](const Key& key, const Value& value) {
        Entries chosen = document_.design();
        chosen.set(key, value);
        document_.edit(tr("change of pattern"), [&](const std::string& text) {
            return withPattern(text, chosen.choice<PointsSpec::Pattern>(structureKeys::pattern),
                               chosen.integer(structureKeys::count));
        });
    };
    for (const Key* key : {&structureKeys::pattern, &structureKeys::count}) {
        addKey(*key, [adopt, key](const Value& value) { adopt(*key, value); });
    }
    addKeys({&structureKeys::chi, &structureKeys::seed});
    showWhen([](const Design& design) { return !design.has(structureKeys::pattern); });
    for (const auto& keys : {std::pair(&structureKeys::points, &structureKeys::pointsFile),
                             std::pair(&structureKeys::pointsFile, &structureKeys::points)}) {
        addKey(*keys.first, [this, keys](const Value& value) {
            document_.edit(tr("change of points"), [&](const std::string& text) {
                return withEntry(value.empty() ? text : withoutKey(text, keys.second->name), *keys.first, value);
            });
        });
    }
    showWhen({});
}

void StructurePanel::addRareRows() {
    addFold("more", tr("More"), [](const Design& design) {
        using namespace structureKeys;
        return design.has(phason) || design.hasAny({&first.vectors, &second.vectors, &second.kind, &shift, &approximant,
                                                    &epsilonFile, &softEdge});
    });
    addKeys({&designKeys::title, &designKeys::description});
    addVectorsRow(structureKeys::first);
    addLatticeRows(structureKeys::second);
    addVectorsRow(structureKeys::second);
    addKeys({&structureKeys::shift, &structureKeys::phason});
    showWhen([](const Design& design) { return !design.structure.shapes.empty(); });
    addKey(structureKeys::softEdge);
    showWhen({});
    addKey(structureKeys::epsilonFile, [this](const Value& file) {
        document_.edit(tr("change of ε"), [&](const std::string& text) {
            const std::string other = withEntry(text, structureKeys::epsilon, {file.empty() ? "1" : ""});
            return file.empty() && !document_.design().has(structureKeys::epsilonFile)
                       ? text
                       : withEntry(other, structureKeys::epsilonFile, file);
        });
    });
    showWhen([this](const Design& design) {
        const auto& model = workbench_.inspection().model;
        return !design.isStack() &&
               (design.has(structureKeys::approximant) || (model && !model->structure->isPeriodic()));
    });
    addKey(structureKeys::approximant);
    addNote([this] {
        return QString::fromStdString(workbench_.inspection().approximants);
    })->setObjectName("structure.approximants");
}

void StructurePanel::addLatticeRows(const structureKeys::LatticeKeys& keys) {
    showWhen([&keys](const Design& design) { return !design.has(keys.vectors) || design.has(structureKeys::pattern); });
    addKey(keys.kind, [this, &keys](const Value& lattice) {
        document_.edit(tr("change of lattice"),
                       [&](const std::string& text) { return withLattice(text, keys, keys.kind, lattice); });
    });
    addKeys({&keys.b, &keys.c, &keys.angle});
    showWhen({});
}

void StructurePanel::addVectorsRow(const structureKeys::LatticeKeys& keys) {
    addKey(keys.vectors, [this, &keys](const Value& vectors) {
        document_.edit(tr("change of lattice"),
                       [&](const std::string& text) { return withLattice(text, keys, keys.vectors, vectors); });
    });
}

QWidget* StructurePanel::makeButtons(ParameterList* parameters, ShapesForm* shapes, LayersForm* layers) {
    auto* bar = new QWidget;
    auto* line = new QGridLayout(bar);
    line->setContentsMargins(0, 0, 0, 0);
    line->setSpacing(3);
    const auto addButton = [&](int row, int column, const QString& text, const QString& help, QMenu* menu) {
        auto* button = new QToolButton;
        button->setText(text);
        button->setToolTip(help);
        button->setMenu(menu);
        button->setPopupMode(QToolButton::InstantPopup);
        button->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
        line->addWidget(button, row, column);
        return button;
    };
    QToolButton* name =
        addButton(0, 0, tr("Parameter…"), tr("Name a number, to get a slider for it and to sweep it"), nullptr);
    connect(name, &QToolButton::clicked, parameters, &ParameterList::addParameter);
    auto* kinds = new QMenu(this);
    for (const Key::Option& option : shapeKeys::kinds) {
        kinds->addAction(option.label, shapes, [shapes, kind = static_cast<ShapeSpec::Kind>(kinds->actions().size())] {
            shapes->addShape(kind);
        });
    }
    addButton(0, 1, tr("Add Shape"), tr("Lay another material over the background"), kinds);
    QToolButton* material = addButton(
        0, 2, tr("Material…"), tr("Choose a material from the library, or load its n and k from a file"), nullptr);
    material->setObjectName("chooseMaterial");
    connect(material, &QToolButton::clicked, this, [this] { MaterialDialog(document_, this).exec(); });
    QToolButton* group =
        addButton(1, 1, tr("Repeat"),
                  tr("Make a group of the chosen layer and the next, which repeats or follows a sequence"), nullptr);
    group->setObjectName("addGroup");
    connect(group, &QToolButton::clicked, layers, &LayersForm::addGroup);
    QToolButton* snap = addButton(1, 2, tr("Snap"), tr("Move to nearby angles at which the moiré is periodic"),
                                  new SnapMenu(document_, this));
    QToolButton* layer = addButton(1, 0, tr("Add Layer"), tr("Put a uniform layer under the chosen one"), nullptr);
    layer->setObjectName("addLayer");
    connect(layer, &QToolButton::clicked, layers, &LayersForm::addLayer);
    connect(&document_, &Document::changed, this, [this, snap, kinds, layer, group] {
        group->setVisible(document_.design().isStack());
        layer->setVisible(document_.design().isStack());
        snap->setVisible(document_.design().structure.kind == Kind::Moire);
        const StructureSpec& spec = document_.design().structure;
        for (QAction* onSites : kinds->actions().mid(0, static_cast<int>(ShapeSpec::Kind::LevelSet))) {
            onSites->setEnabled(spec.hasLattices() || spec.hasEdges() || spec.kind == Kind::Stack);
        }
        kinds->actions()
            .at(static_cast<int>(ShapeSpec::Kind::Layout))
            ->setEnabled(kinds->actions().constFirst()->isEnabled());
        kinds->actions().at(static_cast<int>(ShapeSpec::Kind::Strut))->setEnabled(spec.hasEdges());
    });
    return bar;
}

void StructurePanel::addMoireRows() {
    showWhen([](const Design& design) { return design.structure.kind == Kind::Moire; });
    const Key& key = structureKeys::eulerDegrees;
    const std::array helps{tr("The last turn of the second lattice, about z. S = Rz(α)·Rx(β)·Rz(γ)."),
                           tr("The tilt of the second lattice, about x. At 0 the two share their z axis."),
                           tr("The first turn of the second lattice, about z.")};
    for (int angle = 0; angle < 3; ++angle) {
        const NumberSlider* slider = addSlider(
            {QString("%1 (%2)").arg(QString("αβγ")[angle]).arg(key.unit),
             QString("%1[%2]").arg(key.name).arg(angle).toStdString(), helps[angle]},
            key.slider, [angle](const Design& design) { return design.structure.eulerDegrees[angle]; },
            [this, angle](const std::string& typed) {
                TypedVector angles = document_.design().structure.eulerDegrees;
                angles[angle] = typed;
                document_.edit(tr("turn"),
                               [&](const std::string&) { return withEulerAngles(document_.design(), angles); });
            });
        offerSweep(workbench_, slider->findChild<QLineEdit*>(), std::array{"twist", "tilt", "spin"}[angle], {});
    }
    showWhen({});
    addKey(structureKeys::ratio);
}

void StructurePanel::addFormulaRow() {
    auto* formula = new FormulaBox(structureKeys::epsilon.name);
    const auto apply = [this](const QString& text) {
        document_.edit(tr("change of ε"), [&](const std::string& design) {
            return withValue(withoutKey(design, structureKeys::epsilonFile.name), structureKeys::epsilon.name,
                             tomlString(text.toStdString()));
        });
    };
    connect(formula, &FormulaBox::edited, this, apply);
    QToolButton* slide =
        makeIconButton(Symbol::Slider, "structure.epsilon.makeSlider", tr("Make the number at the cursor a slider"));
    connect(formula, &FormulaBox::textChanged, slide, [=] { slide->setEnabled(formula->chosenNumber().second > 0); });
    connect(slide, &QToolButton::clicked, this, [this, formula, apply] {
        QString text = formula->toPlainText();
        const std::pair<qsizetype, qsizetype> place = formula->chosenNumber();
        formula->document()->setModified(false);
        makeSlider(document_, isPlainNumber(text) ? "background" : "factor", text.mid(place.first, place.second), {},
                   [&](const std::string& name) {
                       apply(text.replace(place.first, place.second, QString::fromStdString(name)));
                   });
    });
    auto* holder = new QWidget;
    auto* line = new QHBoxLayout(holder);
    line->setContentsMargins(0, 0, 0, 0);
    line->setSpacing(0);
    line->addWidget(formula, 1);
    line->addWidget(slide);
    holder->setFocusProxy(formula);
    Row row = rowOf(structureKeys::epsilon);
    row.help += tr(" Press Enter to apply.");
    addRow(row, holder,
           [formula](const Design& design) { formula->display(QString::fromStdString(design.structure.epsilon)); });
}

void StructurePanel::addPermittivityRows() {
    auto* layers = new LayersForm(workbench_);
    auto* shapes = new ShapesForm(workbench_, *layers);
    showWhen([](const Design& design) { return !design.isStack(); });
    addFormulaRow();
    showWhen([](const Design& design) { return design.isStack(); });
    addRow({}, layers);
    connect(layers, &ListForm::choiceChanged, this, &Form::refresh);
    showWhen([shapes](const Design& design) { return !shapes->shapesIn(design).empty(); });
    addRow({}, shapes);
    showWhen({});
    addKeys({&structureKeys::above, &structureKeys::below});
    auto* parameters = new ParameterList(workbench_);
    showWhen([](const Design& design) { return !design.parameters.empty(); });
    addHeading(tr("Parameters"));
    addRow({}, parameters);
    showWhen({});
    addRow({}, makeButtons(parameters, shapes, layers));
}

void StructurePanel::addProjectionRows() {
    auto* table = new ProjectionTable(workbench_);
    auto* bar = new QWidget;
    auto* line = new QHBoxLayout(bar);
    line->setContentsMargins(0, 0, 0, 0);
    line->setSpacing(2);
    line->addWidget(new QLabel(structureKeys::projection.label), 1);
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
            structureKeys::projection.name,
            structureKeys::projection.help + tr(" Editing one turns the structure into a general projection.")},
           table);
}

QString StructurePanel::summary() const {
    const auto& model = workbench_.inspection().model;
    if (!model) {
        return {};
    }
    const Structure& structure = *model->structure;
    const auto digits = [](double epsilon) { return QString::number(epsilon, 'g', 4); };
    const QString low = digits(structure.range.min);
    const QString high = digits(structure.range.max);
    QString text = (workbench_.isStructureStale() ? tr("When last valid, the structure was %1, with %2.")
                                                  : tr("The structure is %1, with %2."))
                       .arg(QString::fromStdString(model->inWords()),
                            low == high ? "ε = " + low : tr("ε from %1 to %2").arg(low, high));
    if (!model->materials.dispersive().empty()) {
        const double frequency = model->materials.frequency();
        text.insert(text.size() - 1, model->units.latticeConstant
                                         ? tr(" at %1 nm").arg(model->units.nanometres(frequency), 0, 'g', 4)
                                         : tr(" at %1 c/a").arg(digits(frequency)));
    }
    const bool moire = model->design.structure.kind == Kind::Moire;
    if (moire && structure.hasIdleColumns && !model->design.shapes.empty()) {
        text += tr(" For a moiré, put a shape on each lattice.");
    }
    QStringList relations;
    for (const std::string& relation : relationsInWords(structure)) {
        relations << QString::fromStdString(relation);
    }
    if (!relations.empty() && model->design.has(structureKeys::projection)) {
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
