#include "ui/panels/shapes_form.h"

#include "core/design/design_text.h"
#include "core/design/structure_edits.h"
#include "core/model/layer_keys.h"
#include "ui/panels/slider_maker.h"

#include <QFileDialog>
#include <QMessageBox>

namespace quasiscope {
namespace {

QString shapeInWords(const Design& design, const Entries& shape) {
    QStringList parts{shapeKeys::kinds[shape.option(shapeKeys::kind)].label};
    for (const auto& [key, words] :
         {std::pair(&shapeKeys::radius, "r = %1"), std::pair(&shapeKeys::epsilon, "ε = %1")}) {
        if (shape.has(*key)) {
            parts << QString(words).arg(QString::fromStdString(shape.typed(*key)));
        }
    }
    if (design.structure.kind == StructureSpec::Kind::Moire && shape.ruledOutBy(shapeKeys::lattice) == nullptr) {
        parts << QObject::tr("on %1").arg(QString::fromStdString(shape.typed(shapeKeys::lattice)));
    }
    if (shape.flag(shapeKeys::once)) {
        const TypedVector centre = shape.vector(shapeKeys::centre);
        const auto brief = [](const std::string& typed) {
            const QString text = QString::fromStdString(typed);
            return isPlainNumber(text) ? QString::number(std::round(100 * text.toDouble()) / 100 + 0.0) : text;
        };
        parts.front() = QObject::tr("Once at %1, %2%3")
                            .arg(brief(centre[0]), brief(centre[1]), centre[2] != "0" ? ", " + brief(centre[2]) : "");
    }
    return parts.join(", ");
}

} // namespace

ShapesForm::ShapesForm(Workbench& workbench, const ListForm& layers, QWidget* parent)
    : ListForm(workbench, structureKeys::shapes, tr("Shapes"), tr("shape"), parent), layers_(layers) {
    addShapeRows();
    connect(&layers, &ListForm::choiceChanged, this, &Form::refresh);
}

const std::vector<Entries>& ShapesForm::shapesIn(const Design& design) const {
    return design.isStack() ? design.structure.layers[layerIn(design)].shapes : design.shapes;
}

QString ShapesForm::controlFor(const QString& path) const {
    const Design& design = document_.design();
    const QString inLayer =
        design.isStack() ? QString::fromStdString(layerKeys::prefixesOf(design.structure.layers)[layerIn(design)])
                         : "structure.";
    const QString own = QString("%1shapes[%2].").arg(inLayer).arg(chosenAmong(shapesIn(design).size()));
    return path.startsWith(own)       ? "shape." + path.mid(own.size())
           : path.startsWith(inLayer) ? "structure." + path.mid(inLayer.size())
                                      : path;
}

const Entries& ShapesForm::entriesIn(const Design& design) const {
    static const Entries none;
    const std::vector<Entries>& shapes = shapesIn(design);
    return shapes.empty() ? none : shapes[chosenAmong(shapes.size())];
}

QStringList ShapesForm::describe(const Design& design) const {
    QStringList lines;
    for (const Entries& shape : shapesIn(design)) {
        lines << shapeInWords(design, shape);
    }
    return lines;
}

std::size_t ShapesForm::rearrange(Change change, std::size_t chosen) {
    std::vector<Entries> shapes = shapesIn(document_.design());
    const auto own = shapes.begin() + static_cast<Size>(chosen);
    const std::size_t next = change == Change::Up     ? chosen - (chosen > 0 ? 1 : 0)
                             : change == Change::Down ? std::min(chosen + 1, shapes.size() - 1)
                                                      : chosen;
    if (change == Change::Duplicate) {
        shapes.insert(own, Entries(*own));
    } else if (change == Change::Remove) {
        shapes.erase(own);
    } else {
        std::swap(*own, shapes[next]);
    }
    store(shapes);
    return change == Change::Duplicate ? chosen + 1 : next;
}

void ShapesForm::write(const Key& key, const Value& value) {
    if (std::vector<Entries> shapes = shapesIn(document_.design()); !shapes.empty()) {
        shapes[chosenAmong(shapes.size())].set(key, value);
        store(shapes);
    }
}

void ShapesForm::store(const std::vector<Entries>& shapes) {
    document_.edit(tr("change of shapes"), [&](const std::string& text) {
        std::vector<LayerSpec> layers = document_.design().structure.layers;
        if (layers.empty()) {
            return withShapeList(text, shapes);
        }
        layers[layerIn(document_.design())].shapes = shapes;
        return withLayerList(text, layers);
    });
}

void ShapesForm::addShape(ShapeSpec::Kind kind) {
    const Design& design = document_.design();
    StructureSpec structure = design.structure;
    if (design.isStack()) {
        LayerSpec layer = structure.layers[layerIn(design)];
        if (layer.isGroup) {
            QMessageBox::information(this, tr("Add Shape"),
                                     tr("A group has no shapes of its own. Choose one of its layers."));
            return;
        }
        layer.shapes.emplace_back();
        structure = structureSpecOf(patternEntriesOf(layer));
    }
    std::vector<Entries> shapes = shapesIn(design);
    const bool moire = structure.kind == StructureSpec::Kind::Moire;
    // Those of these that its kind has no use for are not written.
    Entries& shape = shapes.emplace_back();
    shape.set(shapeKeys::kind, {shapeKeys::kind.nameOf(kind)});
    shape.set(shapeKeys::epsilon, {isDense(structure.epsilon, design.isStack() ? 2 : 6.5) ? "1" : "12"});
    shape.set(shapeKeys::lattice, {moire && shapes.size() == 2 ? "2" : "1"});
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
    if (kind == ShapeSpec::Kind::Layout) {
        const QString path =
            QFileDialog::getOpenFileName(this, tr("Polygons from GDSII"), {}, "GDSII (*.gds *.gds2 *.gdsii)");
        if (path.isEmpty()) {
            return;
        }
        shape.set(shapeKeys::file, {path.toStdString()});
    }
    store(shapes);
    choose(shapes.size() - 1);
}

void ShapesForm::addShapeRows() {
    addKey(shapeKeys::epsilon);
    showWhen([](const Design& design) { return design.structure.kind == StructureSpec::Kind::Moire; });
    addKey(shapeKeys::lattice);
    showWhen({});
    addKeys({&shapeKeys::centre, &shapeKeys::radius, &shapeKeys::size, &shapeKeys::vertices, &shapeKeys::file,
             &shapeKeys::layer, &shapeKeys::cell});
    showWhen([this](const Design&) {
        const auto& model = workbench_.inspection().model;
        return !model || (model->structure->dimension() == 3 && !model->stack);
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
