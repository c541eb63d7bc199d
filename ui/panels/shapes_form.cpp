#include "ui/panels/shapes_form.h"

#include "core/design/design_text.h"
#include "core/design/structure_edits.h"

#include <QComboBox>
#include <QHBoxLayout>
#include <QToolButton>

namespace quasiscope {

using Kind = ShapeSpec::Kind;

ShapesForm::ShapesForm(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    layout()->setContentsMargins(0, 0, 0, 0);
    addSelector();
    addShapeRows();
}

ShapeSpec ShapesForm::current(const Design& design) const {
    const std::vector<ShapeSpec>& shapes = design.structure.shapes;
    return shapes.empty() ? ShapeSpec() : shapes[std::min(chosen_, shapes.size() - 1)];
}

void ShapesForm::store(const std::vector<ShapeSpec>& shapes) {
    document_.edit(tr("change of shapes"), [&](const std::string& text) { return withShapeList(text, shapes); });
}

void ShapesForm::change(const std::function<void(ShapeSpec&)>& edit) {
    if (std::vector<ShapeSpec> shapes = document_.design().structure.shapes; !shapes.empty()) {
        edit(shapes[std::min(chosen_, shapes.size() - 1)]);
        store(shapes);
    }
}

void ShapesForm::addShape(Kind kind) {
    const StructureSpec& structure = document_.design().structure;
    std::vector<ShapeSpec> shapes = structure.shapes;
    const bool moire = structure.kind == StructureSpec::Kind::Moire;
    ShapeSpec shape{kind, "12", moire && shapes.size() == 1 ? 2 : 1};
    shape.radius = "0.2";
    shape.formula = moire                                            ? "v1 + v2"
                    : structure.hasLattices()                        ? "v1"
                    : structure.kind == StructureSpec::Kind::Formula ? "cos(x)"
                                                                     : "cos(x1)";
    shape.fill = "0.3";
    chosen_ = shapes.size();
    shapes.push_back(shape);
    store(shapes);
}

void ShapesForm::addSelector() {
    auto* holder = new QWidget;
    auto* line = new QHBoxLayout(holder);
    line->setContentsMargins(0, 0, 0, 0);
    auto* list = new QComboBox;
    auto* remove = new QToolButton;
    remove->setText(tr("Remove"));
    line->addWidget(list, 1);
    line->addWidget(remove);
    connect(list, &QComboBox::activated, this, [this](int position) {
        chosen_ = position;
        refresh();
    });
    connect(remove, &QToolButton::clicked, this, [this, list] {
        std::vector<ShapeSpec> shapes = document_.design().structure.shapes;
        shapes.erase(shapes.begin() + list->currentIndex());
        store(shapes);
    });
    addRow({tr("Shape"), "structure.shapes", tr("A later shape covers an earlier one, and ε above is the background.")},
           holder, [this, list](const Design& design) {
               list->clear();
               for (const ShapeSpec& shape : design.structure.shapes) {
                   list->addItem(QString("%1: %2")
                                     .arg(list->count() + 1)
                                     .arg(QString::fromStdString(nameOf(shape.kind)).replace('_', ' ')));
               }
               list->setCurrentIndex(std::min(static_cast<int>(chosen_), list->count() - 1));
           });
}

void ShapesForm::addShapeRows() {
    const auto showForKinds = [this](const std::vector<Kind>& kinds) {
        showWhen([this, kinds](const Design& design) {
            return std::ranges::find(kinds, current(design).kind) != kinds.end();
        });
    };
    const auto addText = [this](const Row& row, std::string ShapeSpec::*member, const QString& placeholder = {}) {
        addTyped(
            row, [this, member](const Design& design) { return current(design).*member; }, placeholder,
            [this, member](const std::string& typed) { change([&](ShapeSpec& shape) { shape.*member = typed; }); });
    };
    const auto addTriple = [this](const Row& row, TypedVector ShapeSpec::*member) {
        addVector(
            row, [this, member](const Design& design) { return current(design).*member; }, Qt::Horizontal,
            [this, member](const TypedVector& typed) {
                change([&](ShapeSpec& shape) { shape.*member = typed[0].empty() ? ShapeSpec().*member : typed; });
            });
    };
    const QString length = tr("In the lattice constant of the shape's own lattice.");
    addText({tr("Its ε"), "shape.epsilon", tr("The permittivity inside.")}, &ShapeSpec::epsilon);
    showWhen([this](const Design& design) {
        return current(design).kind != Kind::LevelSet && design.structure.kind == StructureSpec::Kind::Moire;
    });
    addChoice(
        {tr("On"), "shape.lattice", tr("A shape on the second lattice turns with it.")},
        {tr("First lattice"), tr("Second lattice")}, {"1", "2"},
        [this](const Design& design) { return current(design).lattice - 1; },
        [this](int position) { change([&](ShapeSpec& shape) { shape.lattice = position + 1; }); });
    showForKinds({Kind::Sphere, Kind::Cylinder, Kind::Block});
    addTriple({tr("Centre"), "shape.center", length}, &ShapeSpec::centre);
    showForKinds({Kind::Sphere, Kind::Cylinder});
    addText({tr("Radius"), "shape.radius", length}, &ShapeSpec::radius);
    showWhen([this](const Design& design) {
        return current(design).kind == Kind::Cylinder && design.structure.lattice.kind < LatticeKind::Square;
    });
    addTriple({tr("Axis"), "shape.axis", tr("Its direction.")}, &ShapeSpec::axis);
    addText({tr("Height"), "shape.height", length}, &ShapeSpec::height, tr("no ends"));
    showForKinds({Kind::Block});
    addTriple({tr("Size"), "shape.size", length}, &ShapeSpec::size);
    showForKinds({Kind::LevelSet});
    addText({tr("Formula"), "shape.formula", tr("The shape is where this is highest.")}, &ShapeSpec::formula);
    addText({tr("Fill"), "shape.fill", tr("The share of space that it takes, between 0 and 1.")}, &ShapeSpec::fill);
    showWhen({});
    addSlider({tr("Soft edge"), "structure.soft_edge",
               tr("The width, in a, over which ε changes at every surface. A sharp surface needs a far larger basis.")},
              {0, 0.6, 0.01}, [](const Design& design) { return design.structure.softEdge; });
}

} // namespace quasiscope
