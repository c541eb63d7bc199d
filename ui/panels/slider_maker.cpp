#include "ui/panels/slider_maker.h"

#include "core/design/design_text.h"
#include "core/studies/sweep/sweep.h"
#include "ui/document/next_steps.h"
#include "ui/panels/icons.h"

#include <QAction>
#include <QApplication>
#include <QLineEdit>
#include <QMenu>
#include <fmt/format.h>

namespace quasiscope {
namespace {

std::string freeName(const Design& design, const std::string& stem) {
    for (int number = 1;; ++number) {
        std::vector<Parameter> taken{{number == 1 ? stem : fmt::format("{}_{}", stem, number), "0"}};
        std::ranges::transform(design.parameters, std::back_inserter(taken), [](const Parameter& other) {
            return Parameter{other.name, "0"};
        });
        try {
            evaluateParameters(taken);
            return taken.front().name;
        } catch (const InputError&) {
            // A design whose own names are at fault is refused whatever is added.
            if (number > std::ssize(taken)) {
                return taken.front().name;
            }
        }
    }
}

/// A number, with or without a unit.
bool canSlide(const QString& text) {
    return isPlainNumber(text) || splitUnit(text.toStdString()).value_or(NumberInUnit()).unit != nullptr;
}

void enter(QLineEdit* box, const std::string& name) {
    box->setText(QString::fromStdString(name));
    box->setModified(true);
    emit box->editingFinished();
}

} // namespace

bool isPlainNumber(const QString& text) {
    bool isNumber = false;
    const double number = text.toDouble(&isNumber);
    return isNumber && std::isfinite(number);
}

void defineSlider(Document& document, const std::string& name, const QString& number, const Limits& limits) {
    const NumberInUnit split = splitUnit(number.toStdString()).value_or(NumberInUnit{number.toDouble()});
    const double value = split.number;
    const Limits allowed = split.unit != nullptr ? Limits() : limits;
    double low = -0.5;
    double high = 0.5;
    if (value != 0) {
        const double decade = std::pow(10, std::floor(std::log10(std::abs(value) / 4)));
        const double nearEnd = std::copysign(decade * std::floor(std::abs(value) / 4 / decade), value);
        std::tie(low, high) =
            std::minmax({nearEnd, std::copysign(decade * std::ceil(2 * std::abs(value) / decade), value)});
    }
    document.assign(QObject::tr("new slider"), {fmt::format("parameters.{}={}", name, split.with(value)),
                                                fmt::format("sliders.{}=[{:.6g}, {:.6g}]", name,
                                                            std::max(low, allowed.low), std::min(high, allowed.high))});
}

void makeSlider(Document& document, const std::string& stem, const QString& number, const Limits& limits,
                const std::function<void(const std::string&)>& use) {
    const std::string name = freeName(document.design(), stem);
    document.beginGesture();
    defineSlider(document, name, number, limits);
    use(name);
    document.endGesture();
}

void sweepParameter(Workbench& workbench, const std::string& name) {
    Document& document = workbench.document();
    const auto modes = workbench.outcome(modesStudy());
    if (document.assign(QObject::tr("sweep"), sweepOf(document.design(), name, modes.get()))) {
        workbench.solveIfNeeded();
    }
}

void offerSweep(Workbench& workbench, QLineEdit* box, const std::string& stem, const Limits& limits) {
    box->setContextMenuPolicy(Qt::CustomContextMenu);
    QObject::connect(box, &QWidget::customContextMenuRequested, box, [=, &workbench](const QPoint& place) {
        QMenu* menu = box->createStandardContextMenu();
        menu->setAttribute(Qt::WA_DeleteOnClose);
        QAction* first = menu->actions().constFirst();
        const QString text = box->text().isEmpty() ? box->placeholderText() : box->text().trimmed();
        const bool isNumber = canSlide(text);
        const auto add = [&](const QString& label, bool applies, const std::function<void()>& run) {
            QAction* action = menu->addAction(label, box, run);
            action->setEnabled(applies);
            menu->insertAction(first, action);
        };
        add(QObject::tr("Sweep It"), isNumber || isSweepable(workbench.document().design(), text.toStdString()),
            [=, &workbench] {
                if (!isNumber) {
                    sweepParameter(workbench, text.toStdString());
                    return;
                }
                makeSlider(workbench.document(), stem, text, limits, [&](const std::string& name) {
                    enter(box, name);
                    sweepParameter(workbench, name);
                });
            });
        add(QObject::tr("Make It a Slider"), isNumber, [=, &workbench] {
            makeSlider(workbench.document(), stem, text, limits, [box](const std::string& name) { enter(box, name); });
        });
        menu->insertSeparator(first);
        menu->popup(box->mapToGlobal(place));
    });
}

void offerSlider(Workbench& workbench, QLineEdit* box, const std::string& stem, const Limits& limits, bool narrow) {
    QAction* action = box->addAction(iconOf(Symbol::Slider), QLineEdit::TrailingPosition);
    action->setText(QObject::tr("Make this number a slider"));
    action->setObjectName(box->objectName() + ".makeSlider");
    const auto follow = [=] { action->setVisible(canSlide(box->text()) && (!narrow || box->hasFocus())); };
    follow();
    QObject::connect(box, &QLineEdit::textChanged, action, follow);
    if (narrow) {
        // Queued, since the focus also moves while the box is being destroyed.
        QObject::connect(qApp, &QApplication::focusChanged, action, follow, Qt::QueuedConnection);
    }
    QObject::connect(action, &QAction::triggered, box, [=, &workbench] {
        makeSlider(workbench.document(), stem, box->text(), limits,
                   [box](const std::string& name) { enter(box, name); });
    });
    offerSweep(workbench, box, stem, limits);
}

} // namespace quasiscope
