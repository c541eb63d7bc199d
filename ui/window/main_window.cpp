#include "ui/window/main_window.h"

#include "ui/document/control_names.h"
#include "ui/document/result_folder.h"
#include "ui/panels/structure_panel.h"
#include "ui/panels/study_panel.h"
#include "ui/panels/view_panel.h"
#include "ui/results/results_pane.h"
#include "ui/window/activity_bar.h"
#include "ui/window/solid_menu.h"
#include "ui/window/twist_dial.h"

#include <QAction>
#include <QCloseEvent>
#include <QDockWidget>
#include <QFileInfo>
#include <QLabel>
#include <QMessageBox>
#include <QMimeData>
#include <QPlainTextEdit>
#include <QScreen>
#include <QScrollArea>
#include <QSettings>
#include <QStyle>
#include <QTabWidget>
#include <QTime>

namespace quasiscope {
namespace {

/// Layouts saved for another arrangement of the panels are not restored.
constexpr int layoutVersion = 3;

QWidget* scrolling(QWidget* panel) {
    auto* area = new QScrollArea;
    area->setWidget(panel);
    area->setWidgetResizable(true);
    area->setFrameShape(QFrame::NoFrame);
    area->setFocusPolicy(Qt::NoFocus);
    return area;
}

QWidget* noOpenGlNotice() {
    QLabel* notice = makeTextLabel();
    notice->setAlignment(Qt::AlignCenter);
    notice->setText(MainWindow::tr("The 3D view needs OpenGL 3.2, which this display does not offer.\nInstall Mesa's "
                                   "software renderer (libgl1-mesa-dri), or export a .vti file for ParaView."));
    return notice;
}

} // namespace

MainWindow::MainWindow()
    : view_(SceneWidget::isSupported() ? new SceneWidget : nullptr), results_(new ResultsPane(workbench_)),
      dial_(view_ != nullptr ? new TwistDial(workbench_, *view_) : nullptr), activity_(new ActivityBar),
      log_(new QPlainTextEdit), play_(new QAction(tr("&Play Phase"), this)) {
    setWindowIcon(QIcon(":/icons/quasiscope.png"));
    setAcceptDrops(true);
    setCentralWidget(view_ != nullptr ? view_ : noOpenGlNotice());
    setStatusBar(activity_);
    createDocks();
    createMenus();
    connectParts();

    resize(QSize(1500, 940).boundedTo(screen()->availableSize() - QSize(4, 36))); // Less the frame.
    usualLayout_ = saveState(layoutVersion);
    restoreGeometry(QSettings().value("window/geometry").toByteArray());
}

MainWindow::~MainWindow() {
    // Stop every job at once; the members then wait for them in turn. The widgets go first, as they refer to those.
    exporter_.cancel();
    workbench_.cancel();
    for (QObject* source :
         std::initializer_list<QObject*>{&document_, &document_.history(), &workbench_, &scenes_, &exporter_}) {
        source->blockSignals(true);
    }
    qDeleteAll(docks_);
    delete takeCentralWidget();
}

QDockWidget* MainWindow::addDock(const QString& name, const QString& title, QWidget* content, Qt::DockWidgetArea area) {
    auto* dock = new QDockWidget(title, this);
    dock->setObjectName(name);
    dock->setWidget(content);
    addDockWidget(area, dock);
    docks_ << dock;
    return dock;
}

void MainWindow::createDocks() {
    setCorner(Qt::BottomLeftCorner, Qt::LeftDockWidgetArea);
    setCorner(Qt::BottomRightCorner, Qt::RightDockWidgetArea);
    addDock("structureDock", tr("Structure"), scrolling(new StructurePanel(workbench_)), Qt::LeftDockWidgetArea);
    addDock("solveDock", tr("Solve"), scrolling(new StudyPanel(workbench_)), Qt::LeftDockWidgetArea);
    viewPanel_ = new ViewPanel(workbench_, play_);
    setTabPosition(Qt::RightDockWidgetArea, QTabWidget::North);
    QDockWidget* results = addDock("resultsDock", tr("Results"), results_, Qt::RightDockWidgetArea);
    QDockWidget* view = addDock("viewDock", tr("View"), scrolling(viewPanel_), Qt::RightDockWidgetArea);
    tabifyDockWidget(results, view);
    results->raise();
    for (QDockWidget* dock : {results, view}) {
        // Its tab names it. By itself it needs a bar to be moved by.
        auto* noBar = new QWidget(dock);
        dock->setTitleBarWidget(noBar);
        connect(dock, &QDockWidget::topLevelChanged, dock,
                [dock, noBar](bool floats) { dock->setTitleBarWidget(floats ? nullptr : noBar); });
    }
    log_->setObjectName("log");
    log_->setReadOnly(true);
    log_->setMaximumBlockCount(2000);
    addDock("logDock", tr("Log"), log_, Qt::BottomDockWidgetArea)->hide();
}

// The picture gets half of the width, and all of the height.
void MainWindow::shareRoom() {
    const int left = 20 * fontMetrics().height() + 4;
    const int handles = 2 * style()->pixelMetric(QStyle::PM_DockWidgetSeparatorExtent);
    resizeDocks({docks_[0], docks_[2]}, {left, std::max(left, width() / 2 - 2 - left - handles)}, Qt::Horizontal);
    resizeDocks({docks_[0], docks_[1]}, {6200, 3800}, Qt::Vertical);
}

void MainWindow::showEvent(QShowEvent* event) {
    QMainWindow::showEvent(event);
    // Before the window has its size, the panels would be squeezed.
    if (std::exchange(layoutIsDue_, false) &&
        !restoreState(QSettings().value("window/layout").toByteArray(), layoutVersion)) {
        shareRoom();
    }
}

void MainWindow::resetLayout() {
    restoreState(usualLayout_, layoutVersion);
    shareRoom();
}

void MainWindow::saveResults(const QString& design) {
    const std::vector<ResultList::Entry> entries = workbench_.results().listed();
    if (entries.empty() && !hasResultFolder(design)) {
        return;
    }
    exporter_.write(
        tr("the results of %1").arg(design),
        [=, removed = workbench_.results().removed()](const Task& task) {
            writeResultFolder(task, design, entries, removed);
        },
        [this, design, entries] {
            if (document_.path() == design) {
                workbench_.results().markSaved(entries);
            }
        });
}

void MainWindow::solve() {
    files_.commitTyping();
    // The design still holds the old value, which is not what the user means to solve.
    for (Form* form : findChildren<Form*>()) {
        if (const auto failure = form->showRejectedEntry()) {
            activity_->setStatus(tr("Not solved. %1").arg(inWindowWords(*failure)), true);
            return;
        }
    }
    workbench_.solve();
}

void MainWindow::connectParts() {
    connect(&document_, &Document::changed, this, &MainWindow::showState);
    connect(&document_, &Document::confirmed, this, &MainWindow::showState);
    connect(&document_, &Document::fileStateChanged, this, &MainWindow::showState);
    connect(&document_, &Document::replaced, this, [this] {
        cameraIsDue_ = true;
        play_->setChecked(false);
    });
    connect(&document_, &Document::rejected, this,
            [this](const Failure& failure) { activity_->setStatus(inWindowWords(failure), true); });
    connect(&workbench_, &Workbench::stateChanged, this, &MainWindow::showState);
    connect(&workbench_, &Workbench::progressed, activity_, &ActivityBar::setProgress);
    connect(&workbench_, &Workbench::logged, this, &MainWindow::log);
    connect(&scenes_, &SceneController::sceneChanged, this, &MainWindow::showScene);
    connect(&scenes_, &SceneController::solvingChanged, this, &MainWindow::showState);
    connect(&scenes_, &SceneController::progressed, activity_, &ActivityBar::setProgress);
    const auto report = [this](const Failure& failure) {
        log(inWindowWords(failure));
        activity_->setStatus(inWindowWords(failure), true);
    };
    connect(&scenes_, &SceneController::failed, this, report);
    connect(viewPanel_, &ViewPanel::failed, this, report);
    connect(&workbench_, &Workbench::declined, this, [this](const Failure& failure) {
        files_.complain(tr("Cannot Change the Design"), inWindowWords(failure));
    });
    connect(&files_, &DesignFiles::saved, this, &MainWindow::saveResults);
    connect(
        &exporter_, &Exporter::busyChanged, this,
        [this] {
            if (isClosing_ && !exporter_.busy()) {
                close();
            }
        },
        Qt::QueuedConnection);
    connect(&files_, &DesignFiles::logged, this, &MainWindow::log);
    connect(&exporter_, &Exporter::busyChanged, this, &MainWindow::showState);
    connect(&exporter_, &Exporter::progressed, activity_, &ActivityBar::setProgress);
    connect(&exporter_, &Exporter::written, this, [this](const QString& path) {
        log(tr("Wrote %1.").arg(path));
        activity_->showMessage(tr("Wrote %1.").arg(path), 4000);
    });
    connect(&exporter_, &Exporter::failed, this, [this](const QString& message) {
        isClosing_ = false;
        files_.complain(tr("Cannot Export"), message);
    });
    if (view_ != nullptr) {
        connect(view_, &SceneWidget::hovered, activity_, &ActivityBar::setReadout);
        new SolidMenu(workbench_, *view_);
        connect(dial_, &TwistDial::draggingChanged, &scenes_, &SceneController::setTwisting);
        connect(viewPanel_, &ViewPanel::boxMoved, view_, [this] { view_->renderer().fit(); });
        connect(&files_, &DesignFiles::aboutToSave, this, [this] {
            if (!cameraIsDue_) {
                document_.edit(tr("change of camera"), [this](const std::string& text) {
                    return withCamera(text, view_->renderer().cameraState());
                });
            }
        });
    }
}

bool MainWindow::isIdle() const {
    return workbench_.isIdle() && scenes_.isIdle() && files_.isIdle() && !exporter_.busy() && viewPanel_->isIdle() &&
           (dial_ == nullptr || dial_->isIdle());
}

void MainWindow::showScene() {
    if (view_ == nullptr) {
        return;
    }
    view_->setScene(scenes_.scene());
    if (scenes_.scene() && std::exchange(cameraIsDue_, false)) {
        view_->renderer().setCameraState(scenes_.scene()->view.camera);
        view_->refresh();
    }
}

void MainWindow::showState() {
    const QString title = QString::fromStdString(document_.design().typed(designKeys::title));
    const QString name = !document_.origin().isEmpty() ? QFileInfo(document_.origin()).fileName()
                         : title.isEmpty()             ? tr("Untitled")
                                                       : title;
    setWindowTitle(QString(name).replace("[*]", "[*][*]") + "[*] — Quasiscope");
    setWindowModified(document_.isModified());

    const bool busy = workbench_.isSolving() || scenes_.isSolving() || exporter_.busy();
    cancel_->setEnabled(busy);
    cancel_->setIconText(workbench_.study().proposes ? tr("Stop") : tr("Cancel"));
    activity_->setBusy(busy);
    solveOnChange_->setChecked(workbench_.solvesOnChange());
    solveOnChange_->setEnabled(!workbench_.study().proposes);
    whyOff_->setText(workbench_.whyNotSolvingOnChange());
    twist_->setVisible(dial_ != nullptr && document_.design().structure.kind == StructureSpec::Kind::Moire);
    twist_->setChecked(twist_->isChecked() && twist_->isVisible());
    play_->setEnabled(!document_.design().view.epsilonOnly && (play_->isChecked() || workbench_.fieldOutcome()));
    play_->setChecked(play_->isChecked() && play_->isEnabled() && phaseMatters(document_.design().view));

    const auto outcome = workbench_.outcome(workbench_.study());
    if (const auto& failure = workbench_.failure()) {
        activity_->setStatus(inWindowWords(*failure), true);
    } else if (workbench_.isSolving()) {
        activity_->setStatus(tr("Solving…"), false);
    } else if (!workbench_.isIdle()) {
        return;
    } else if (!outcome) {
        activity_->setStatus(tr("Not solved yet. Press Solve."), false);
    } else if (workbench_.isStale(*outcome)) {
        activity_->setStatus(tr("The result is stale: the design has changed. Press Solve."), false);
    } else {
        const QString warning = QString::fromStdString(warningOf(*outcome));
        const QString state =
            outcome->provisional ? tr(document_.isInGesture() ? "Provisional" : "Stopped; provisional")
            : warning.isEmpty()  ? tr(studyOf(*outcome).materials == Study::Materials::Geometric ? "Done" : "Converged")
                                 : warning;
        activity_->setStatus(state + ": " + QString::fromStdString(outcome->summary) + '.', false);
    }
}

void MainWindow::log(const QString& line) {
    log_->appendPlainText(QTime::currentTime().toString("hh:mm:ss  ") + line);
}

void MainWindow::closeEvent(QCloseEvent* event) {
    const auto mayStopExport = [this] {
        return QMessageBox::question(this, tr("Export Under Way"),
                                     tr("An export has not finished. Stop it and quit?")) == QMessageBox::Yes;
    };
    const bool wasExporting = exporter_.busy();
    if ((wasExporting && !mayStopExport()) || (!isClosing_ && !files_.mayDiscard())) {
        event->ignore();
        return;
    }
    // Saving has started to write the results.
    if (exporter_.busy() && (!wasExporting || workbench_.results().hasUnsavedWork()) &&
        !std::exchange(isClosing_, true)) {
        workbench_.cancel();
        event->ignore();
        return;
    }
    workbench_.cancel();
    exporter_.cancel();
    QSettings settings;
    settings.setValue("window/geometry", saveGeometry());
    settings.setValue("window/layout", saveState(layoutVersion));
}

void MainWindow::dragEnterEvent(QDragEnterEvent* event) {
    if (const QList<QUrl> urls = event->mimeData()->urls(); urls.size() == 1 && urls.first().isLocalFile()) {
        event->acceptProposedAction();
    }
}

void MainWindow::dropEvent(QDropEvent* event) {
    // Later, so that a question about unsaved changes does not hold up the program that is dropping.
    QTimer::singleShot(0, this,
                       [this, path = event->mimeData()->urls().value(0).toLocalFile()] { files_.replaceWith(path); });
}

} // namespace quasiscope
