#include "ui/panels/layers_form.h"

#include "core/design/design_text.h"
#include "core/design/structure_edits.h"
#include "core/model/layer_keys.h"
#include "core/model/stack.h"
#include "ui/panels/slider_maker.h"
#include <QMouseEvent>
#include <QPainter>

namespace quasiscope {
namespace {

/// The layers to scale, darker for a higher ε, with a patterned one broken up. A click chooses a layer.
class SideView : public QWidget {
public:
    SideView(Workbench& workbench, ListForm& form) : workbench_(workbench), form_(form) {
        setObjectName("sideView");
        setFixedHeight(4 * fontMetrics().height());
        connect(&workbench, &Workbench::inspected, this, qOverload<>(&QWidget::update));
        connect(&form, &ListForm::choiceChanged, this, qOverload<>(&QWidget::update));
    }

protected:
    void paintEvent(QPaintEvent*) override {
        const Stack* stack = shownStack();
        if (stack == nullptr) {
            return;
        }
        const auto shadeOf = [](Complex permittivity) {
            const double depth = std::min(1.0, std::log(std::max(std::abs(permittivity), 1.0)) / std::log(14.0));
            return QColor(0x84, 0x87, 0x8c, static_cast<int>(230 * depth));
        };
        QPainter painter(this);
        painter.fillRect(rect(), palette().base());
        painter.fillRect(QRectF(0, 0, width(), margin()), shadeOf(stack->above.nominal));
        painter.fillRect(QRectF(0, height() - margin(), width(), margin()), shadeOf(stack->below.nominal));
        const std::vector<QRectF> bands = bandsOf(*stack);
        for (std::size_t number = 0; number < bands.size(); ++number) {
            const Layer& layer = stack->layers[number];
            const QRectF& band = bands[number];
            painter.fillRect(band, shadeOf(layer.pattern ? layer.pattern->range.max : layer.material.nominal));
            // A turned pattern is seen foreshortened.
            const double period = 26 * std::max(0.3, std::abs(layer.toOwn(0, 0)) / layer.toOwn.row(0).squaredNorm());
            for (int cell = -30; cell <= 30 && layer.pattern; ++cell) {
                const QRectF gap(band.center().x() + 26 * layer.shift.x() + (cell - 0.2) * period, band.top(),
                                 0.4 * period, band.height());
                painter.fillRect(gap, palette().base());
                painter.fillRect(gap, shadeOf(layer.pattern->range.min));
            }
        }
        const std::vector<LayerSpec>& entries = workbench_.document().design().structure.layers;
        const std::size_t chosen = entries.empty() ? 0 : form_.chosenAmong(entries.size());
        QRectF frame;
        for (std::size_t number = 0; number < bands.size() && !entries.empty(); ++number) {
            const std::size_t entry = stack->layers[number].number;
            // A layer is framed where it first stands, and a group as a whole.
            if (entry >= chosen && entry < endOfEntry(entries, chosen) && (entries[chosen].isGroup || frame.isNull())) {
                frame |= bands[number];
            }
        }
        painter.setPen(QPen(palette().color(QPalette::Text), 1.5));
        painter.drawRect(frame.adjusted(1, 0, -1, 0));
    }

    void mousePressEvent(QMouseEvent* event) override {
        const std::vector<QRectF> bands = shownStack() != nullptr ? bandsOf(*shownStack()) : std::vector<QRectF>();
        const auto band =
            std::ranges::find_if(bands, [&](const QRectF& each) { return each.contains(event->position()); });
        if (band != bands.end()) {
            form_.choose(shownStack()->layers[band - bands.begin()].number);
        }
    }

private:
    [[nodiscard]] double margin() const { return 0.15 * height(); }
    [[nodiscard]] const Stack* shownStack() const {
        const auto& model = workbench_.inspection().model;
        return model ? model->stack.get() : nullptr;
    }
    [[nodiscard]] std::vector<QRectF> bandsOf(const Stack& stack) const {
        double thin = 0;
        double thick = 0;
        for (const Layer& layer : stack.layers) {
            thin += layer.isCoherent ? layer.thickness : 0;
            thick += layer.isCoherent ? 0 : 1;
        }
        // A substrate would leave the rest no room.
        const double ofThick = thin > 0 ? thin / 2 : 1;
        std::vector<QRectF> bands;
        for (const Layer& layer : stack.layers) {
            const double top = bands.empty() ? margin() : bands.back().bottom();
            bands.emplace_back(0, top, width(),
                               (height() - 2 * margin()) * (layer.isCoherent ? layer.thickness : ofThick) /
                                   (thin + thick * ofThick));
        }
        return bands;
    }

    Workbench& workbench_;
    ListForm& form_;
};

} // namespace

LayersForm::LayersForm(Workbench& workbench, QWidget* parent)
    : ListForm(workbench, structureKeys::layers, tr("Layers"), tr("layer"), parent) {
    addRow({{}, {}, tr("The stack from the side. Light comes from the top.")}, new SideView(workbench, *this));
    showWhen([this](const Design& design) { return layerIn(design).isGroup; });
    addKeys({&groupKeys::sequence, &groupKeys::count, &groupKeys::phason});
    showWhen([this](const Design& design) {
        return layerIn(design).isGroup && !entriesIn(design).has(groupKeys::sequence);
    });
    addKey(groupKeys::repeat);
    showWhen([this](const Design& design) { return !layerIn(design).isGroup; });
    addKeys({&layerKeys::thickness, &layerKeys::epsilon});
    showWhen([this](const Design& design) {
        return !layerIn(design).isGroup &&
               (!namesPattern(layerIn(design)) || entriesIn(design).has(layerKeys::coherent));
    });
    addKey(layerKeys::coherent);
    showWhen([this](const Design& design) {
        return !layerIn(design).isGroup &&
               !layerIn(design).entries.hasAny(
                   {&structureKeys::vectors, &structureKeys::projection, &structureKeys::tiling});
    });
    const Key& lattice = layerKeys::lattice;
    QStringList labels(tr("None"));
    for (const Key::Option& option : lattice.options) {
        labels << QString(option.label).section(' ', 0, 0);
    }
    addChoice(
        rowOf(lattice), [labels](const Design&) { return labels; },
        // Shapes with no lattice stand on a square one.
        [this](const Design& design) {
            return std::max(entriesIn(design).option(lattice) + 1, layerIn(design).shapes.empty() ? 0 : 1);
        },
        [this](int position) { write(lattice, {position > 0 ? lattice.nameOf(position - 1) : ""}); });
    showWhen([this](const Design& design) {
        return namesPattern(layerIn(design)) || entriesIn(design).has(layerKeys::twist);
    });
    addKeys({&layerKeys::twist, &layerKeys::ratio, &layerKeys::shift});
}

const LayerSpec& LayersForm::layerIn(const Design& design) const {
    static const LayerSpec none;
    const std::vector<LayerSpec>& layers = design.structure.layers;
    return layers.empty() ? none : layers[chosenAmong(layers.size())];
}

const Entries& LayersForm::entriesIn(const Design& design) const {
    return layerIn(design).entries;
}

QString LayersForm::controlFor(const QString& path) const {
    const std::vector<LayerSpec>& layers = document_.design().structure.layers;
    if (layers.empty()) {
        return path;
    }
    const QString own = QString::fromStdString(layerKeys::prefixesOf(layers)[chosenAmong(layers.size())]);
    const QString name = (layerIn(document_.design()).isGroup ? "group." : "layer.") + path.mid(own.size());
    const bool hasRow = std::ranges::any_of(layerKeys::all() + groupKeys::all(), [&](const Key* key) {
        return *key->label != 0 && name.section('[', 0, 0) == key->name;
    });
    return !path.startsWith(own) ? path : hasRow || name.startsWith("layer.shapes[") ? name : path;
}

QStringList LayersForm::describe(const Design& design) const {
    QStringList lines;
    for (const LayerSpec& layer : design.structure.layers) {
        const auto typed = [&](const Key& key) { return QString::fromStdString(layer.entries.typed(key)); };
        const int sequence = layer.entries.option(groupKeys::sequence);
        lines << QString(4 * static_cast<qsizetype>(layer.depth), ' ');
        if (layer.isGroup) {
            lines.last() +=
                sequence < 0
                    ? tr("%1 times:").arg(typed(groupKeys::repeat))
                    : tr("%1, %2 letters of:").arg(groupKeys::sequences[sequence].label, typed(groupKeys::count));
            continue;
        }
        lines.last() += tr("%1%2, ε = %3")
                            .arg(typed(layerKeys::thickness), isPlainNumber(typed(layerKeys::thickness)) ? " a" : "",
                                 typed(layerKeys::epsilon)) +
                        (layer.entries.has(layerKeys::twist)       ? tr(", turned by %1").arg(typed(layerKeys::twist))
                         : namesPattern(layer)                     ? tr(", patterned")
                         : layer.entries.flag(layerKeys::coherent) ? ""
                                                                   : tr(", incoherent"));
    }
    return lines;
}

// A group moves and is copied with its members, among its neighbours. Removing it leaves them.
std::size_t LayersForm::rearrange(Change change, std::size_t chosen) {
    std::vector<LayerSpec> layers = document_.design().structure.layers;
    const auto at = [&](std::size_t place) { return layers.begin() + static_cast<Size>(place); };
    const int depth = layers[chosen].depth;
    const std::size_t end = endOfEntry(layers, chosen);
    std::size_t next = chosen;
    if (change == Change::Duplicate) {
        const std::vector copy(at(chosen), at(end));
        layers.insert(at(next = end), copy.begin(), copy.end());
    } else if (change == Change::Remove &&
               (layers[chosen].isGroup || std::ranges::count(layers, false, &LayerSpec::isGroup) > 1)) {
        std::for_each(at(chosen), at(end), [](LayerSpec& member) { --member.depth; });
        layers.erase(at(chosen));
    } else if (change == Change::Down && end < layers.size() && layers[end].depth == depth) {
        next += endOfEntry(layers, end) - end;
        std::rotate(at(chosen), at(end), at(endOfEntry(layers, end)));
    } else if (change == Change::Up && chosen > 0 && layers[chosen - 1].depth >= depth) {
        while (layers[--next].depth > depth) {
        }
        std::rotate(at(next), at(chosen), at(end));
    }
    for (std::size_t entry = layers.size(); entry-- > 0;) {
        if (layers[entry].isGroup && endOfEntry(layers, entry) == entry + 1) {
            layers.erase(at(entry));
        }
    }
    store(layers);
    return next;
}

void LayersForm::addGroup() {
    std::vector<LayerSpec> layers = document_.design().structure.layers;
    const std::size_t chosen = chosenAmong(layers.size());
    LayerSpec group{.depth = layers[chosen].depth, .isGroup = true};
    group.entries.set(groupKeys::repeat, {"5"});
    std::size_t end = endOfEntry(layers, chosen);
    end = end < layers.size() && layers[end].depth == group.depth ? endOfEntry(layers, end) : end;
    std::ranges::for_each(std::span(layers).subspan(chosen, end - chosen), [](LayerSpec& member) { ++member.depth; });
    layers.insert(layers.begin() + static_cast<Size>(chosen), group);
    store(layers);
}

void LayersForm::write(const Key& key, const Value& value) {
    const Design& design = document_.design();
    // Where the twist is a parameter, such as one that is swept, that takes the number.
    if (const std::string name = entriesIn(design).typed(key);
        &key == &layerKeys::twist && isPlainNumber(QString::fromStdString(value.text)) &&
        std::ranges::count(design.parameters, name, &Parameter::name) > 0) {
        document_.set("parameters." + name, tomlTyped(value.text));
        return;
    }
    std::vector<LayerSpec> layers = design.structure.layers;
    if (layers.empty()) {
        return;
    }
    LayerSpec& layer = layers[chosenAmong(layers.size())];
    layer.entries.set(key, &key == &layerKeys::coherent && value.text == "true" ? Value() : value);
    if (&key == &groupKeys::sequence) {
        layer.entries.set(groupKeys::repeat, {value.empty() ? "5" : ""});
    }
    if (&key == &layerKeys::lattice && value.empty()) {
        layer.shapes.clear();
        layer.entries.set(layerKeys::twist, {});
    } else if (&key == &layerKeys::lattice && layer.shapes.empty()) {
        layer.shapes = {usualCylinder(isDense(layer.entries.typed(layerKeys::epsilon), 2) ? "1" : "12")};
    }
    store(layers);
}

void LayersForm::addLayer() {
    std::vector<LayerSpec> layers = document_.design().structure.layers;
    const std::size_t chosen = chosenAmong(layers.size());
    const std::size_t place = endOfEntry(layers, chosen);
    Entries& entries =
        layers.insert(layers.begin() + static_cast<Size>(place), {.depth = layers[chosen].depth})->entries;
    entries.set(layerKeys::thickness, {"0.3"});
    entries.set(layerKeys::epsilon, {"1"});
    store(layers);
    choose(place);
}

void LayersForm::store(const std::vector<LayerSpec>& layers) {
    document_.edit(tr("change of layers"), [&](const std::string& text) { return withLayerList(text, layers); });
}

} // namespace quasiscope
