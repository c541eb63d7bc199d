#pragma once

#include "tests/support/checks.h"
#include "ui/charts/chart_view.h"
#include "ui/window/examples.h"
#include "ui/window/main_window.h"

#include <QAbstractButton>
#include <QAbstractItemView>
#include <QAction>
#include <QApplication>
#include <QComboBox>
#include <QDialog>
#include <QDialogButtonBox>
#include <QEventLoop>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>
#include <QSettings>
#include <QSlider>
#include <QStandardPaths>
#include <QStyleOptionSlider>
#include <QTabBar>
#include <QTemporaryDir>
#include <QTimer>

namespace quasiscope::test {

/// The real window, worked as a user would.
struct WindowDriver {
    MainWindow window;

    explicit WindowDriver(const QString& design = ":/examples/moire.toml") {
        window.show();
        (void)QTest::qWaitForWindowExposed(&window);
        window.activateWindow();
        window.files().open(design);
    }

    template <class Widget> Widget* find(const QString& name) {
        if (auto* found = window.findChild<Widget*>(name)) {
            return found;
        }
        throw std::runtime_error("The window has no " + name.toStdString());
    }

    [[nodiscard]] bool settle() {
        return QTest::qWaitFor([this] { return window.isIdle(); }, 120000);
    }

    void type(const QString& key, const QString& text) {
        auto* box = find<QWidget>(key);
        box->setFocus();
        QTest::keySequence(box, QKeySequence::SelectAll);
        QTest::keyClick(box, Qt::Key_Delete);
        QTest::keyClicks(box, text);
        QTest::keyClick(box, Qt::Key_Return);
    }

    /// What a window manager does before a click. The virtual display has none, so the focus goes nowhere when a dialog
    /// closes, and Qt closes any open list when it learns of that, some time later.
    static void bringForward(const QWidget* control) {
        control->window()->activateWindow();
        if (!QTest::qWaitForWindowActive(control->window())) {
            throw std::runtime_error("The window of " + control->objectName().toStdString() + " got no focus.");
        }
    }

    /// With the mouse, the button of that name, or the one that stands for the action of that name.
    void click(const QString& name) {
        for (QAbstractButton* button : window.findChildren<QAbstractButton*>()) {
            const auto named = [&](const QObject* object) { return object->objectName() == name; };
            if (button->isVisible() && (named(button) || std::ranges::any_of(button->actions(), named))) {
                bringForward(button);
                QTest::mouseClick(button, Qt::LeftButton);
                QCoreApplication::processEvents();
                return;
            }
        }
        throw std::runtime_error("The window shows no button for " + name.toStdString());
    }

    /// "Results" or "View".
    void showTab(const QString& title) {
        for (QTabBar* bar : window.findChildren<QTabBar*>()) {
            for (int tab = 0; tab < bar->count() && bar->isVisible(); ++tab) {
                if (bar->tabText(tab) == title) {
                    QTest::mouseClick(bar, Qt::LeftButton, {}, bar->tabRect(tab).center());
                    return;
                }
            }
        }
        throw std::runtime_error("The window has no tab " + title.toStdString());
    }

    /// Two clicks.
    void choose(const QString& key, const QString& text) {
        auto* box = find<QComboBox>(key);
        bringForward(box);
        QTest::mouseClick(box, Qt::LeftButton);
        QWidget* list = box->view()->window();
        if (!QTest::qWaitForWindowExposed(list)) {
            throw std::runtime_error("The list of " + key.toStdString() + " did not open.");
        }
        // A list ignores a click until a timer of its own has run out. This one starts later, and so ends later.
        QEventLoop waiting;
        QTimer::singleShot(QApplication::doubleClickInterval() * 11 / 10, Qt::PreciseTimer, &waiting,
                           &QEventLoop::quit);
        waiting.exec();
        const QModelIndex item = box->model()->index(box->findText(text, Qt::MatchStartsWith), 0);
        box->view()->scrollTo(item);
        const QPoint place = box->view()->visualRect(item).center();
        QTest::mouseMove(list->windowHandle(), box->view()->viewport()->mapTo(list, place));
        QTest::mouseClick(box->view()->viewport(), Qt::LeftButton, {}, place);
        if (list->isVisible() || !box->currentText().startsWith(text, Qt::CaseInsensitive)) {
            throw std::runtime_error("The click on " + text.toStdString() + " in " + key.toStdString() +
                                     " did not take.");
        }
    }

    static void drag(QWidget* widget, const QPoint& from, const QPoint& to) {
        QTest::mousePress(widget, Qt::LeftButton, {}, from);
        QTest::mouseMove(widget, (from + to) / 2);
        QTest::mouseMove(widget, to);
        QTest::mouseRelease(widget, Qt::LeftButton, {}, to);
    }

    /// Drags a slider's handle to a share of its way, as nearly as a pixel allows.
    void slide(const QString& key, double share) {
        QCoreApplication::processEvents();
        auto* slider = find<QSlider>(key + ".slider");
        const auto handleAt = [&](int position) {
            QStyleOptionSlider option;
            option.initFrom(slider);
            option.maximum = slider->maximum();
            option.sliderPosition = position;
            return slider->style()
                ->subControlRect(QStyle::CC_Slider, &option, QStyle::SC_SliderHandle, slider)
                .center();
        };
        drag(slider, handleAt(slider->value()), handleAt(qRound(share * slider->maximum())));
    }

    [[nodiscard]] const Design& design() { return window.document().design(); }
    void set(const Settings& settings) { window.document().assign("test", settings); }
    void trigger(const QString& action) { find<QAction>(action)->trigger(); }
    [[nodiscard]] std::string label(const QString& name) { return find<QLabel>(name)->text().toStdString(); }
    [[nodiscard]] QImage picture() const { return window.view()->grabFramebuffer(); }
    [[nodiscard]] std::shared_ptr<const Outcome> modes() { return window.workbench().outcome(modesStudy()); }
    [[nodiscard]] double frequency(std::size_t mode) { return std::get<double>(modes()->table.rows.at(mode)[1]); }
};

/// Works the next dialog of a kind, once it has opened and blocks the test.
template <class Dialog> void onceOpen(QWidget* window, const std::function<void(Dialog&)>& work) {
    QTimer::singleShot(20, window, [=] {
        auto* dialog = qobject_cast<Dialog*>(QApplication::activeModalWidget());
        dialog != nullptr ? work(*dialog) : onceOpen(window, work);
    });
}

inline void clickStandard(QDialog& dialog, QDialogButtonBox::StandardButton which) {
    QTest::mouseClick(dialog.findChild<QDialogButtonBox*>()->button(which), Qt::LeftButton);
}

inline void clickPoint(WindowDriver& user, const Chart::Point& point) {
    auto* chart = user.find<ChartView>("chart");
    chart->repaint();
    QTest::mouseClick(chart, Qt::LeftButton, {}, chart->placeOf(point).toPoint());
}

/// The share of pixels that differ visibly.
inline double difference(const QImage& one, const QImage& other) {
    if (one.size() != other.size()) {
        return 1;
    }
    int differing = 0;
    for (int pixel = 0; pixel < one.width() * one.height(); ++pixel) {
        const QRgb a = one.pixel(pixel % one.width(), pixel / one.width());
        const QRgb b = other.pixel(pixel % one.width(), pixel / one.width());
        differing += static_cast<int>(
            std::abs(qRed(a) - qRed(b)) + std::abs(qGreen(a) - qGreen(b)) + std::abs(qBlue(a) - qBlue(b)) > 60);
    }
    return static_cast<double>(differing) / (one.width() * one.height());
}

/// Keeps settings and autosaves away from the user's own. Call it before the application is made.
inline void isolateSettings(const QTemporaryDir& home) {
    for (const char* variable : {"XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"}) {
        qputenv(variable, home.path().toUtf8());
    }
    SceneWidget::requestOpenGl();
    QApplication::setOrganizationName("Quasiscope");
    QApplication::setApplicationName("Quasiscope");
}

} // namespace quasiscope::test
