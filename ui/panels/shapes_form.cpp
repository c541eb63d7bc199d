#include "ui/panels/shapes_form.h"

#include "core/design/design_text.h"
#include "core/design/structure_edits.h"
#include "ui/panels/icons.h"

#include <QHBoxLayout>
#include <QLabel>
#include <QListWidget>
#include <QToolButton>

namespace quasiscope {
namespace {

constexpr int mostRowsInList = 5;

QString shapeInWords(const Design& design, std::size_t number) {
    const Entries& shape = design.shapes[number];
    QStringList parts{QString("%1  %2").arg(number + 1).arg(shapeKeys::kinds[shape.option(shapeKeys::kind)].label)};
    for (const auto& [key, words] :
         {std::pair(&shapeKeys::radius, "r = %1"), std::pair(&shapeKeys::epsilon, "ε = %1")}) {
        if (shape.has(*key)) {
            parts << QString(words).arg(QString::fromStdString(shape.typed(*key)));
        }
    }
    if (design.structure.kind == StructureSpec::Kind::Moire && shape.ruledOutBy(shapeKeys::lattice) == nullptr) {
        parts << QObject::tr("on %1").arg(QString::fromStdString(shape.typed(shapeKeys::lattice)));
    }
    return parts.join(", ");
}

} // namespace

ShapesForm::ShapesForm(Workbench& workbench, QWidget* parent) : Form(workbench, parent) {
    layout()->setContentsMargins(0, 0, 0, 0);
    addList();
    addShapeRows();
    connect(&document_, &Document::replaced, this, [this] {
        chosen_ = 0;
        refresh();
    });
}

QString ShapesForm::controlFor(const QString& path) const {
    const std::size_t shapes = document_.design().shapes.size();
    const QString own = QString("%1[%2].").arg(structureKeys::shapes.name).arg(std::min(chosen_, shapes - 1));
    return path.startsWith(own) ? "shape." + path.mid(own.size()) : path;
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
    shape.set(shapeKeys::epsilon, {valueOf(structure.epsilon) > 6.5 ? "1" : "12"});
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

QWidget* ShapesForm::makeListButtons() {
    using Shapes = std::vector<Entries>;
    auto* holder = new QWidget;
    auto* line = new QHBoxLayout(holder);
    line->setContentsMargins(0, 2, 0, 0);
    line->setSpacing(0);
    line->addWidget(new QLabel("<b>" + tr("Shapes") + "</b>"), 1);
    const auto addButton = [&](Symbol symbol, const QString& name, const QString& help,
                               const std::function<void(Shapes&, Shapes::iterator)>& change) {
        QToolButton* button = makeIconButton(symbol, "shapes." + name, help);
        line->addWidget(button);
        connect(button, &QToolButton::clicked, this, [this, change] {
            Shapes shapes = document_.design().shapes;
            chosen_ = std::min(chosen_, shapes.size() - 1);
            change(shapes, shapes.begin() + static_cast<std::ptrdiff_t>(chosen_));
            store(shapes);
            refresh();
        });
    };
    addButton(Symbol::Up, "up", tr("Move up, so that it lies under the one before"),
              [this](Shapes& shapes, Shapes::iterator shape) {
                  if (shape != shapes.begin()) {
                      std::swap(*shape, shapes[--chosen_]);
                  }
              });
    addButton(Symbol::Down, "down", tr("Move down, so that it lies over the next"),
              [this](Shapes& shapes, Shapes::iterator shape) {
                  if (shape + 1 != shapes.end()) {
                      std::swap(*shape, shapes[++chosen_]);
                  }
              });
    addButton(Symbol::Copy, "duplicate", tr("Duplicate this shape"), [this](Shapes& shapes, Shapes::iterator shape) {
        shapes.insert(shape, Entries(*shape));
        ++chosen_;
    });
    addButton(Symbol::Remove, "remove", tr("Remove this shape"),
              [](Shapes& shapes, Shapes::iterator shape) { shapes.erase(shape); });
    return holder;
}

void ShapesForm::addList() {
    addRow({}, makeListButtons());
    auto* list = new QListWidget;
    list->setObjectName(structureKeys::shapes.name);
    list->setAccessibleName(structureKeys::shapes.label);
    list->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    list->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    connect(list, &QListWidget::currentRowChanged, this, [this](int position) {
        chosen_ = std::max(position, 0);
        refresh();
    });
    addRow({{}, structureKeys::shapes.name, structureKeys::shapes.help}, list, [this, list](const Design& design) {
        const QSignalBlocker blocker(list);
        const auto count = static_cast<int>(design.shapes.size());
        while (list->count() > count) {
            delete list->takeItem(count);
        }
        for (int shape = 0; shape < count; ++shape) {
            (shape < list->count() ? list->item(shape) : new QListWidgetItem(list))
                ->setText(shapeInWords(design, shape));
        }
        list->setCurrentRow(std::min(static_cast<int>(chosen_), count - 1));
        list->setFixedHeight(std::min(count, mostRowsInList) * list->sizeHintForRow(0) + 2 * list->frameWidth() + 2);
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
