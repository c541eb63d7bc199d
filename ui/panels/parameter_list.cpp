#include "ui/panels/parameter_list.h"

#include "core/design/design_text.h"
#include "core/model/formulas/formula_text.h"
#include "core/studies/sweep/sweep.h"
#include "ui/panels/form.h"
#include "ui/panels/number_slider.h"
#include "ui/panels/slider_maker.h"

#include <QInputDialog>
#include <QLayout>
#include <QLineEdit>
#include <QMenu>
#include <QMessageBox>

namespace quasiscope {
namespace {

std::string valueIn(const Design& design, const std::string& name) {
    const auto found = std::ranges::find(design.parameters, name, &Parameter::name);
    return found != design.parameters.end() ? found->value : "";
}

/// A formula, or a number with more digits than anyone would slide, such as the golden mean.
bool isConstant(const Design& design, const std::string& name) {
    constexpr std::size_t longestRound = 8;
    const std::string value = valueIn(design, name);
    return !design.sliders.contains(lowerCase(name)) &&
           (!splitUnit(value) || std::min(value.find(' '), value.size()) > longestRound);
}

/// The design's own ends for the slider, or else round ones that leave the value room to move.
Form::SliderRange rangeOf(const Design& design, const std::string& name) {
    double low = 0;
    double high = 1;
    try {
        const Constants constants = constantsOf(design);
        const double value =
            splitUnit(valueIn(design, name)).value_or(NumberInUnit{constants.at(lowerCase(name))}).number;
        if (const auto ends = design.sliders.find(lowerCase(name)); ends != design.sliders.end()) {
            low = std::min(value, valueForParameter(design, constants, name, "", ends->second[0]));
            high = std::max(value, valueForParameter(design, constants, name, "", ends->second[1]));
        } else if (std::ranges::find(design.structure.eulerDegrees, name) != design.structure.eulerDegrees.end()) {
            high = 90;
        } else if (value != 0) {
            const double decade = std::pow(10, std::floor(std::log10(std::abs(value))));
            high = decade * std::ceil(2 * std::abs(value) / decade);
            low = value < 0 ? -high : 0;
        }
    } catch (const std::exception&) { // NOLINT(bugprone-empty-catch): the entry at fault is marked by its own row.
    }
    return high > low ? Form::SliderRange{low, high, std::pow(10, std::floor(std::log10((high - low) / 100)))}
                      : Form::SliderRange{0, 1, 0.01};
}

} // namespace

ParameterList::ParameterList(Workbench& workbench, QWidget* parent) : QWidget(parent), workbench_(workbench) {
    (new QVBoxLayout(this))->setContentsMargins(0, 0, 0, 0);
    connect(&workbench.document(), &Document::changed, this, &ParameterList::follow);
    connect(&workbench.document(), &Document::replaced, this, [this] {
        names_.clear();
        follow();
    });
}

void ParameterList::follow() {
    const Design& design = workbench_.document().design();
    std::vector<std::pair<std::string, bool>> names;
    for (const Parameter& parameter : design.parameters) {
        names.emplace_back(parameter.name, design.sliders.contains(lowerCase(parameter.name)));
    }
    if (names == names_ && !names.empty()) {
        return;
    }
    if (form_ != nullptr) {
        form_->hide();
        form_->setParent(nullptr);
        std::exchange(form_, nullptr)->deleteLater();
    }
    names_ = names;
    if (!names.empty()) {
        form_ = new Form(workbench_);
        form_->layout()->setContentsMargins(0, 0, 0, 0);
        for (const auto& [name, hasRange] : names) {
            QWidget* control = isConstant(design, name) ? addConstant(name) : addSlider(name);
            control->setContextMenuPolicy(Qt::CustomContextMenu);
            for (QLineEdit* box : control->findChildren<QLineEdit*>()) {
                box->setContextMenuPolicy(Qt::NoContextMenu);
            }
            connect(
                control, &QWidget::customContextMenuRequested, this,
                [this, control, own = name](const QPoint& position) { showMenu(own, control->mapToGlobal(position)); });
        }
        layout()->addWidget(form_);
        form_->refresh();
    }
}

QWidget* ParameterList::addConstant(const std::string& name) {
    return form_->addTyped(
        {QString::fromStdString(name), "parameters." + name,
         tr("A constant that any formula can use. Right-click to give it a slider.")},
        [name](const Design& design) { return valueIn(design, name); }, {},
        [this, name](const std::string& typed) { workbench_.document().set("parameters." + name, tomlTyped(typed)); });
}

QWidget* ParameterList::addSlider(const std::string& name) {
    Document& document = workbench_.document();
    const auto range = std::make_shared<Form::SliderRange>(rangeOf(document.design(), name));
    NumberSlider* slider = form_->addSlider(
        {QString::fromStdString(name), "parameters." + name,
         tr("A number that any formula can use. Right-click to sweep it, or for its range.")},
        *range, [name](const Design& design) { return valueIn(design, name); },
        [&document, name](const std::string& typed) { document.set("parameters." + name, tomlTyped(typed)); });
    slider->keepUnit();
    // The ends stay put under a moving value, until that leaves them or the design names others.
    connect(&document, &Document::changed, slider, [&document, slider, range, name] {
        const QString typed = QString::fromStdString(valueIn(document.design(), name));
        const double value = splitUnit(typed.toStdString()).value_or(NumberInUnit()).number;
        if (document.design().sliders.contains(lowerCase(name)) || value < range->low || value > range->high) {
            *range = rangeOf(document.design(), name);
            slider->setRange(range->low, range->high, range->step);
            slider->display(typed, value);
        }
    });
    return slider;
}

void ParameterList::showMenu(const std::string& name, const QPoint& position) {
    Document& document = workbench_.document();
    QMenu menu;
    menu.addAction(tr("Sweep It"), [&] { sweepParameter(workbench_, name); });
    menu.addAction(tr("Slider Range…"), [&] {
        const Form::SliderRange range = rangeOf(document.design(), name);
        const QString typed = QInputDialog::getText(this, tr("Slider Range"), tr("From, to:"), QLineEdit::Normal,
                                                    QString("%1, %2").arg(range.low).arg(range.high));
        if (!typed.isEmpty() && !document.set("sliders." + name, tomlTypedList(splitEntries(typed)))) {
            QMessageBox::warning(this, tr("Slider Range"),
                                 tr("Give two numbers with a comma between them, such as 0, 1.5."));
        }
    });
    menu.addAction(tr("Remove Parameter"), [&] {
        document.assign(tr("removal of a parameter"), {"sliders." + name + "=", "parameters." + name + "="});
    });
    menu.exec(position);
}

void ParameterList::addParameter() {
    Document& document = workbench_.document();
    QString typed = "depth = 0.5";
    QString prompt = tr("Name and value:");
    for (bool accepted = true;;) {
        typed = QInputDialog::getText(this, tr("Add Parameter"), prompt, QLineEdit::Normal, typed, &accepted);
        if (!accepted) {
            return;
        }
        std::vector<Parameter> parameters = document.design().parameters;
        parameters.push_back({typed.section('=', 0, 0).trimmed().toStdString(),
                              typed.contains('=') ? typed.section('=', 1).trimmed().toStdString() : "1"});
        try {
            Design wider = document.design();
            wider.parameters = parameters;
            constantsOf(wider);
            document.set("parameters." + parameters.back().name, tomlTyped(parameters.back().value));
            return;
        } catch (const InputError& error) {
            prompt = "<p>" + QString::fromUtf8(error.what()).toHtmlEscaped() + "</p>";
        }
    }
}

} // namespace quasiscope
