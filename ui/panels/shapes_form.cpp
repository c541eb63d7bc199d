#include "ui/panels/shapes_form.h"

#include "core/design/design_text.h"
#include "core/design/structure_edits.h"

#include <QComboBox>
#include <QHBoxLayout>
#include <QToolButton>

namespace quasiscope {

ShapesForm::ShapesForm(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    layout()->setContentsMargins(0, 0, 0, 0);
    addSelector();
    addShapeRows();
}

const Entries& ShapesForm::entriesIn(const Design& design) const {
    static const Entries none;
    return design.shapes.empty() ? none : design.shapes[std::min(chosen_, design.shapes.size() - 1)];
}

void ShapesForm::write(const Key& key, const Value& value) {
    if (std::vector<Entries> shapes = document_.design().shapes; !shapes.empty()) {
        shapes[std::min(chosen_, shapes.size() - 1)].set(key, value);
        store(shapes);
    }
}

void ShapesForm::store(const std::vector<Entries>& shapes) {
    document_.edit(tr("change of shapes"), [&](const std::string& text) { return withShapeList(text, shapes); });
}

void ShapesForm::addShape(ShapeSpec::Kind kind) {
    const StructureSpec& structure = document_.design().structure;
    std::vector<Entries> shapes = document_.design().shapes;
    const bool moire = structure.kind == StructureSpec::Kind::Moire;
    chosen_ = shapes.size();
    // Those of these that its kind has no use for are not written.
    Entries& shape = shapes.emplace_back();
    shape.set(shapeKeys::kind, {shapeKeys::kind.nameOf(kind)});
    shape.set(shapeKeys::epsilon, {"12"});
    shape.set(shapeKeys::lattice, {moire && chosen_ == 1 ? "2" : "1"});
    shape.set(shapeKeys::radius, {kind == ShapeSpec::Kind::Strut ? "0.1" : "0.2"});
    shape.set(shapeKeys::formula, {moire                                            ? "v1 + v2"
                                   : structure.hasLattices()                        ? "v1"
                                   : structure.kind == StructureSpec::Kind::Formula ? "cos(x)"
                                                                                    : "cos(x1)"});
    Value triangle;
    for (const TypedVector& corner : {TypedVector{"0.3", "0", "0"}, {"-0.15", "0.26", "0"}, {"-0.15", "-0.26", "0"}}) {
        triangle.items.push_back(Value::listOf(corner));
    }
    shape.set(shapeKeys::vertices, triangle);
    shape.set(shapeKeys::fill, {"0.3"});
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
        std::vector<Entries> shapes = document_.design().shapes;
        shapes.erase(shapes.begin() + list->currentIndex());
        store(shapes);
    });
    addRow(rowOf(structureKeys::shapes), holder, [this, list](const Design& design) {
        list->clear();
        for (const ShapeSpec& shape : design.structure.shapes) {
            list->addItem(QString("%1: %2")
                              .arg(list->count() + 1)
                              .arg(QString::fromStdString(shapeKeys::kind.nameOf(shape.kind)).replace('_', ' ')));
        }
        list->setCurrentIndex(std::min(static_cast<int>(chosen_), list->count() - 1));
    });
}

void ShapesForm::addShapeRows() {
    addKey(shapeKeys::epsilon);
    showWhen([](const Design& design) { return design.structure.kind == StructureSpec::Kind::Moire; });
    addKey(shapeKeys::lattice);
    showWhen({});
    addKeys({&shapeKeys::centre, &shapeKeys::radius, &shapeKeys::size, &shapeKeys::vertices});
    showWhen([this](const Design&) {
        const auto& model = workbench_.inspection().model;
        return !model || model->structure->dimension() == 3;
    });
    addKeys({&shapeKeys::axis, &shapeKeys::height});
    showWhen([this](const Design& design) {
        const auto kind = entriesIn(design).choice<ShapeSpec::Kind>(shapeKeys::kind);
        return kind > ShapeSpec::Kind::Cylinder || entriesIn(design).has(shapeKeys::eulerDegrees);
    });
    addKey(shapeKeys::eulerDegrees);
    showWhen({});
    addKeys({&shapeKeys::once, &shapeKeys::formula, &shapeKeys::fill, &shapeKeys::along});
}

} // namespace quasiscope
