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
        painter.fillRect(QRectF(0, 0, width(), margin()), shadeOf(stack->above));
        painter.fillRect(QRectF(0, height() - margin(), width(), margin()), shadeOf(stack->below));
        const std::vector<QRectF> bands = bandsOf(*stack);
        for (std::size_t number = 0; number < bands.size(); ++number) {
            const Layer& layer = stack->layers[number];
            const QRectF& band = bands[number];
            painter.fillRect(band, shadeOf(layer.pattern ? layer.pattern->range.max : layer.permittivity));
            // A turned pattern is seen foreshortened.
            const double period = 26 * std::max(0.3, std::abs(layer.toOwn(0, 0)) / layer.toOwn.row(0).squaredNorm());
            for (int cell = -30; cell <= 30 && layer.pattern; ++cell) {
                const QRectF gap(band.center().x() + 26 * layer.shift.x() + (cell - 0.2) * period, band.top(),
                                 0.4 * period, band.height());
                painter.fillRect(gap, palette().base());
                painter.fillRect(gap, shadeOf(layer.pattern->range.min));
            }
        }
        // A layer of no thickness is listed, but is not in the stack.
        if (bands.size() == workbench_.document().design().structure.layers.size()) {
            painter.setPen(QPen(palette().color(QPalette::Text), 1.5));
            painter.drawRect(bands[form_.chosenAmong(bands.size())].adjusted(1, 0, -1, 0));
        }
    }

    void mousePressEvent(QMouseEvent* event) override {
        const std::vector<QRectF> bands = shownStack() != nullptr ? bandsOf(*shownStack()) : std::vector<QRectF>();
        const auto band =
            std::ranges::find_if(bands, [&](const QRectF& each) { return each.contains(event->position()); });
        if (band != bands.end()) {
            form_.choose(band - bands.begin());
        }
    }

private:
    [[nodiscard]] double margin() const { return 0.15 * height(); }
    [[nodiscard]] const Stack* shownStack() const {
        const auto& model = workbench_.inspection().model;
        return model ? model->stack.get() : nullptr;
    }
    [[nodiscard]] std::vector<QRectF> bandsOf(const Stack& stack) const {
        std::vector<QRectF> bands;
        for (const Layer& layer : stack.layers) {
            const double top = bands.empty() ? margin() : bands.back().bottom();
            bands.emplace_back(0, top, width(), (height() - 2 * margin()) * layer.thickness / stack.thickness());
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
    addKeys({&layerKeys::thickness, &layerKeys::epsilon});
    showWhen([this](const Design& design) {
        return !layerIn(design).entries.hasAny(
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
    const QString own =
        QString::fromStdString(layerKeys::prefixOf(chosenAmong(document_.design().structure.layers.size())));
    const QString name = "layer." + path.mid(own.size());
    const bool hasRow =
        std::ranges::any_of(layerKeys::all(), [&](const Key* key) { return name.section('[', 0, 0) == key->name; });
    return !path.startsWith(own) ? path : hasRow || name.startsWith("layer.shapes[") ? name : path;
}

QStringList LayersForm::describe(const Design& design) const {
    QStringList lines;
    for (const LayerSpec& layer : design.structure.layers) {
        const auto typed = [&](const Key& key) { return QString::fromStdString(layer.entries.typed(key)); };
        lines << tr("%1 a, ε = %2").arg(typed(layerKeys::thickness), typed(layerKeys::epsilon)) +
                     (layer.entries.has(layerKeys::twist) ? tr(", turned by %1").arg(typed(layerKeys::twist))
                      : namesPattern(layer)               ? tr(", patterned")
                                                          : "");
    }
    return lines;
}

void LayersForm::keep(const std::vector<std::size_t>& entries) {
    store(picked(document_.design().structure.layers, entries));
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
    layer.entries.set(key, value);
    if (&key == &layerKeys::lattice && value.empty()) {
        layer.shapes.clear();
        layer.entries.set(layerKeys::twist, {});
    } else if (&key == &layerKeys::lattice && layer.shapes.empty()) {
        layer.shapes = {usualCylinder(valueOf(layer.entries.typed(layerKeys::epsilon)) > 2 ? "1" : "12")};
    }
    store(layers);
}

void LayersForm::addLayer() {
    std::vector<LayerSpec> layers = document_.design().structure.layers;
    const std::size_t place = chosenAmong(layers.size()) + 1;
    Entries& entries = layers.emplace(layers.begin() + static_cast<std::ptrdiff_t>(place))->entries;
    entries.set(layerKeys::thickness, {"0.3"});
    entries.set(layerKeys::epsilon, {"1"});
    store(layers);
    choose(place);
}

void LayersForm::store(const std::vector<LayerSpec>& layers) {
    document_.edit(tr("change of layers"), [&](const std::string& text) { return withLayerList(text, layers); });
}

} // namespace quasiscope
