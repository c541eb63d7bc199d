#include "ui/panels/view_panel.h"

#include "core/design/design_text.h"
#include "ui/panels/slider_maker.h"
#include "ui/scene/scene_layout.h"

#include <QAction>
#include <QComboBox>
#include <QHBoxLayout>
#include <QLabel>
#include <QToolButton>
#include <fmt/format.h>

namespace quasiscope {

ViewPanel::ViewPanel(Workbench& workbench, QAction* play, QWidget* parent) : Form(workbench, parent) {
    addFieldChoice();
    addFieldRows(play);
    addHeading(tr("Layers"));
    addDrawingRows();
    addPermittivityRows();
    addKeys({&viewKeys::axes, &viewKeys::legend});
    showWhen([](const Design& design) { return design.view.legend; });
    addKey(viewKeys::caption);
    showWhen({});
    addBoxRows();
    connect(&workbench, &Workbench::inspected, this, [this] {
        if (!hasOwnBox()) {
            showRows(true);
        }
    });
    connect(&searching_, &JobLane::failed, this, &ViewPanel::failed);
    connect(&document_, &Document::changed, &searching_, &JobLane::cancel);
}

bool ViewPanel::isSolid() const {
    const auto& model = workbench_.inspection().model;
    return !model || !planeLayout(*model->structure, document_.design().view);
}

bool ViewPanel::showsField() const {
    // While a field is on its way its controls stay, so that they do not come and go under a drag.
    const bool expected = workbench_.isSolving() && workbench_.study().drawsField(document_.design());
    return !document_.design().view.epsilonOnly && (expected || workbench_.fieldOutcome());
}

void ViewPanel::addFieldChoice() {
    const auto chosen = [this](const Design& design) {
        return !showsField() ? 0 : workbench_.showsModes() ? design.option(viewKeys::field) + 1 : 1;
    };
    addChoice(
        rowOf(viewKeys::field),
        [this](const Design&) {
            return QStringList("ε") + (workbench_.showsModes() ? QStringList{"H", "D", "E"} : QStringList("u"));
        },
        chosen,
        [this](int position) {
            std::vector assignments{assignmentOf(viewKeys::epsilonOnly, {position == 0 ? "true" : ""})};
            const bool mustSolve = position > 0 && !workbench_.fieldOutcome();
            if (position > 0 && workbench_.showsModes()) {
                assignments.push_back(assignmentOf(viewKeys::field, {viewKeys::field.nameOf(position - 1)}));
            }
            if (mustSolve) {
                assignments.push_back(assignmentOf(viewKeys::mode, {std::to_string(document_.design().view.mode)}));
            }
            document_.assign(tr("change of field"), assignments);
            if (mustSolve) {
                workbench_.solveField();
            }
        });
    // A field comes and goes with the results.
    connect(&workbench_, &Workbench::stateChanged, this,
            [this, chosen, box = findChild<QComboBox*>(viewKeys::field.name)] {
                const QSignalBlocker blocker(box);
                box->setCurrentIndex(chosen(document_.design()));
            });
}

void ViewPanel::addFieldRows(QAction* play) {
    showWhen([this](const Design&) { return showsField(); });
    addKey(viewKeys::quantity);
    showWhen([this](const Design& design) {
        using enum ViewSettings::Quantity;
        return showsField() && design.view.quantity != Magnitude && design.view.quantity != Energy;
    });
    addKey(viewKeys::part);

    showWhen([this](const Design& design) { return showsField() && phaseMatters(design.view); });
    addKey(viewKeys::phaseDegrees);
    showWhen([this](const Design&) { return showsField(); });
    auto* button = new QToolButton;
    button->setDefaultAction(play);
    button->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    addRow({" "}, button);

    showWhen({});
    addKey(viewKeys::colourMap);
    showWhen([this](const Design&) { return showsField(); });
    addKeys({&viewKeys::range, &viewKeys::arrows});
    showWhen({});
}

void ViewPanel::addDrawingRows() {
    const auto whenSolid = [this](const Getter<bool>& also) {
        showWhen([this, also](const Design& design) { return isSolid() && (!also || also(design)); });
    };
    whenSolid([this](const Design&) { return showsField(); });
    addKey(viewKeys::isosurface);
    whenSolid([this](const Design& design) { return showsField() && design.view.isosurface; });
    addKeys({&viewKeys::level, &viewKeys::opacity, &viewKeys::levels});
    for (int axis = 0; axis < 3; ++axis) {
        whenSolid({});
        addKey(viewKeys::slices[axis]);
        whenSolid([axis](const Design& design) { return design.view.slices[axis]; });
        addKey(viewKeys::sliceAt[axis]);
    }
    showWhen([this](const Design& design) { return !isSolid() || design.view.slices != std::array<bool, 3>{}; });
    addKey(viewKeys::height);
    whenSolid({});
    addKey(viewKeys::volume);
}

void ViewPanel::addPermittivityRows() {
    showWhen({});
    addKey(viewKeys::epsilon);
    showWhen([](const Design& design) { return design.view.epsilon; });
    addKey(viewKeys::epsilonLevel);
    showWhen([this](const Design& design) { return design.view.epsilon && isSolid() && showsField(); });
    addKey(viewKeys::epsilonOpacity);
    showWhen([this](const Design& design) { return design.view.epsilon && isSolid(); });
    addKey(viewKeys::cutaway);
    showWhen([](const Design& design) {
        return design.structure.hasLattices() || design.structure.kind == StructureSpec::Kind::Points;
    });
    addKey(viewKeys::lattices);
    showWhen({});
}

// Without a box of its own, a sample or a large cell is shown whole.
TypedVector ViewPanel::typedCornerOf(const Key& key) const {
    TypedVector typed = document_.design().vector(key);
    const auto& model = workbench_.inspection().model;
    if (model && (model->design.showsSample || model->design.showsWholeCell) && !hasOwnBox()) {
        const ViewGrid grid = model->viewGrid(model->design.view);
        std::ranges::transform(&key == &viewKeys::low ? grid.low : grid.high, typed.begin(),
                               [](double place) { return fmt::format("{:.6g}", place); });
    }
    return typed;
}

bool ViewPanel::hasOwnBox() const {
    return document_.design().hasAny({&viewKeys::low, &viewKeys::high});
}

Vector3 ViewPanel::cornerOf(const Key& key) const {
    const TypedVector typed = typedCornerOf(key);
    return {valueOf(typed[0], Measure::PaperLength), valueOf(typed[1], Measure::PaperLength),
            valueOf(typed[2], Measure::PaperLength)};
}

LengthUnit ViewPanel::lengthUnit() const {
    const Design& design = document_.design();
    const Units units{design.has(designKeys::latticeConstant)
                          ? std::optional(valueOf(design.typed(designKeys::latticeConstant), Measure::Nanometres))
                          : std::nullopt};
    return lengthUnitOf(design.view.lengths, units, (cornerOf(viewKeys::high) - cornerOf(viewKeys::low)).maxCoeff());
}

// The file keeps the paper's lengths.
void ViewPanel::addCornerRow(const Key& key) {
    const auto shown = [this, &key](const Design&) {
        TypedVector entries = typedCornerOf(key);
        const double unit = lengthUnit().size;
        for (std::string& entry : entries) {
            entry = unit != 1 && std::isfinite(valueOf(entry)) ? fmt::format("{:.4g}", valueOf(entry) / unit) : entry;
        }
        return entries;
    };
    addVector(
        {key.label, key.name, tr("A corner of the box, in the unit on the axes.")}, shown, Qt::Horizontal,
        [this, &key, shown](const TypedVector& typed) {
            const TypedVector before = shown(document_.design());
            TypedVector entries = typedCornerOf(key);
            const double unit = lengthUnit().size;
            for (std::size_t axis = 0; axis < entries.size(); ++axis) {
                if (typed[axis] != before[axis]) {
                    const std::string factor =
                        isPlainNumber(QString::fromStdString(typed[axis])) ? typed[axis] : '(' + typed[axis] + ')';
                    entries[axis] = unit == 1 || hasUnits(typed[axis])
                                        ? typed[axis]
                                        : factor + (unit == twoPi ? "*2*pi" : fmt::format("*{:.12g}", unit));
                }
            }
            const Key& other = &key == &viewKeys::low ? viewKeys::high : viewKeys::low;
            if (typed[0].empty() || typedCornerOf(other) == document_.design().vector(other)) {
                write(key, typed[0].empty() ? Value() : Value::listOf(entries));
            } else {
                document_.assign(tr("change of the box"), {assignmentOf(key, Value::listOf(entries)),
                                                           assignmentOf(other, Value::listOf(typedCornerOf(other)))});
            }
        });
}

void ViewPanel::addBoxButtons() {
    const auto addButton = [this](const QString& name, const QString& text, const QString& help,
                                  void (ViewPanel::*action)()) {
        auto* button = new QToolButton;
        button->setObjectName(name);
        button->setText(text);
        button->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
        connect(button, &QToolButton::clicked, this, action);
        addRow({{}, {}, help}, button);
        return button;
    };
    showWhen([this](const Design&) {
        const auto& model = workbench_.inspection().model;
        return model && (model->structure->isPeriodic() || model->structure->space.sublattices.size() == 2);
    });
    QToolButton* fit = addButton("fitCell", {}, tr("Make the box just hold one cell. A moiré's is that of its beats."),
                                 &ViewPanel::fitCell);
    connect(&document_, &Document::changed, fit, [this, fit] {
        fit->setText(document_.design().structure.kind == StructureSpec::Kind::Moire ? tr("Fit the Moiré Cell")
                                                                                     : tr("Fit the Cell"));
    });
    showWhen([this](const Design&) { return showsField(); });
    addButton("goToMaximum", tr("Go to the Field's Maximum"),
              tr("Centre the box where the field is strongest, in the box or within a few times its size."),
              &ViewPanel::goToMaximum);
    showWhen({});
}

void ViewPanel::addBoxRows() {
    QLabel* heading = addHeading({});
    connect(&document_, &Document::changed, heading, [this, heading] {
        const std::string unit = lengthUnit().name;
        heading->setText(unit.empty() ? tr("Box, with a = 2π") : tr("Box, in %1").arg(QString::fromStdString(unit)));
    });
    addCornerRow(viewKeys::low);
    addCornerRow(viewKeys::high);
    addBoxButtons();
    addFold("moreView", tr("More"), [](const Design&) { return false; });
    addKeys({&viewKeys::points, &viewKeys::layout, &viewKeys::lengths, &viewKeys::parallel});
}

void ViewPanel::moveBox(const QString& description, const Vector3& centre, const Vector3& halfSides) {
    std::vector assignments{assignmentOf(viewKeys::camera, {})};
    for (const auto& [key, sign] : {std::pair(&viewKeys::low, -1), std::pair(&viewKeys::high, 1)}) {
        const Vector3 corner = centre + sign * halfSides;
        assignments.push_back(fmt::format("{}=[{:.6g}]", key->name, fmt::join(corner.begin(), corner.end(), ", ")));
    }
    document_.assign(description, assignments);
    emit boxMoved();
}

void ViewPanel::fitCell() {
    if (const auto halfSides = halfSidesOfCell(*workbench_.inspection().model)) {
        // Where the structure is uniform, the box keeps its side.
        const Vector3 kept = (cornerOf(viewKeys::high) - cornerOf(viewKeys::low)).cwiseAbs() / 2;
        moveBox(tr("fit of the cell"), Vector3::Zero(),
                (halfSides->array() > 1e-9).select(*halfSides, kept.cwiseMin(halfSides->maxCoeff())));
    }
}

void ViewPanel::goToMaximum() {
    const auto outcome = workbench_.fieldOutcome();
    if (!outcome) {
        return;
    }
    searching_.submit([this, outcome, model = workbench_.inspection().model](const JobLane::Context& context) {
        const ViewSettings& view = model->design.view;
        const auto field = outcome->field(context.task, std::min(view.mode, outcome->fieldCount()) - 1);
        const ViewGrid box = model->viewGrid(view);
        const ViewGrid grid = sceneGrid(*model, view);
        const Vector3 shift = findMaximum(context.task, field, view.field, grid) - (grid.low + grid.high) / 2;
        return [this, box, shift] {
            moveBox(tr("move to the maximum"), (box.low + box.high) / 2 + shift, (box.high - box.low) / 2);
        };
    });
}

} // namespace quasiscope
