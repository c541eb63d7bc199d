#include "core/design/design_text.h"
#include "ui/document/study_forms.h"
#include "ui/panels/icons.h"
#include "ui/results/results_pane.h"
#include "ui/window/examples.h"
#include "ui/window/export_menu.h"
#include "ui/window/gallery_dialog.h"
#include "ui/window/main_window.h"
#include "ui/window/manual_window.h"
#include "ui/window/theme.h"
#include "ui/window/twist_dial.h"

#include <QCheckBox>
#include <QDockWidget>
#include <QLabel>
#include <QMenuBar>
#include <QMessageBox>
#include <QToolBar>

namespace quasiscope {
namespace {

/// Puts an action on the toolbar, as its icon alone unless it has a short text.
void addTool(QToolBar* bar, QAction* action, Symbol symbol, const QString& name, const QString& help,
             const QString& shortText = {}) {
    action->setObjectName(name);
    action->setIcon(iconOf(symbol));
    action->setIconVisibleInMenu(!action->isCheckable());
    action->setIconText(shortText);
    action->setPriority(shortText.isEmpty() ? QAction::LowPriority : QAction::NormalPriority);
    const QString keys = action->shortcut().toString(QKeySequence::NativeText);
    action->setToolTip(keys.isEmpty() ? help : QString("%1 (%2)").arg(help, keys));
    bar->addAction(action);
}

} // namespace

void MainWindow::createMenus() {
    QToolBar* bar = addToolBar(tr("Toolbar"));
    bar->setObjectName("toolbar");
    bar->setMovable(false);
    bar->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    bar->setIconSize({18, 18});

    auto* edit = new QMenu(tr("&Edit"), this);
    QAction* undo = document_.history().createUndoAction(this, tr("&Undo"));
    undo->setShortcut(QKeySequence::Undo);
    QAction* redo = document_.history().createRedoAction(this, tr("&Redo"));
    redo->setShortcuts({Qt::CTRL | Qt::SHIFT | Qt::Key_Z, Qt::CTRL | Qt::Key_Y});
    edit->addActions({undo, redo});
    edit->addSeparator();
    createFileMenu(edit, bar);
    menuBar()->addMenu(edit);
    bar->addSeparator();
    addTool(bar, undo, Symbol::Undo, "undo", tr("Undo"));
    addTool(bar, redo, Symbol::Redo, "redo", tr("Redo"));
    bar->addSeparator();
    createStudyMenu(bar);
    createViewMenu(bar);
    createExamplesMenu();

    QMenu* help = menuBar()->addMenu(tr("&Help"));
    help->addAction(tr("&Manual"), QKeySequence(Qt::Key_F1), this, [this] { showManual(this); });
    help->addAction(tr("&About Quasiscope"), this, [this] {
        QMessageBox::about(this, tr("About Quasiscope"),
                           tr("<h3>%1</h3><p>Maxwell modes of photonic quasicrystals and moiré lattices, by the "
                              "divergence-free projection method of Gao, Xu and Yang (arXiv:2409.05528).</p>")
                               .arg(QString::fromStdString(programAndVersion())));
    });
}

void MainWindow::openGallery() {
    auto* gallery = new GalleryDialog(this);
    connect(gallery, &GalleryDialog::chosen, &files_, &DesignFiles::replaceWith, Qt::QueuedConnection);
    gallery->open();
}

void MainWindow::createFileMenu(QMenu* edit, QToolBar* bar) {
    QMenu* file = menuBar()->addMenu(tr("&File"));
    addTool(bar, file->addAction(tr("&New…"), QKeySequence::New, this, &MainWindow::openGallery), Symbol::New, "new",
            tr("Start from the gallery"), tr("New"));
    addTool(bar, file->addAction(tr("&Open…"), QKeySequence::Open, &files_, &DesignFiles::chooseAndOpen), Symbol::Open,
            "open", tr("Open a design or a result"));
    QMenu* recent = file->addMenu(tr("Open &Recent"));
    connect(recent, &QMenu::aboutToShow, this, [this, recent] { files_.fillRecentMenu(recent); });
    file->addSeparator();
    addTool(bar, file->addAction(tr("&Save"), QKeySequence::Save, &files_, &DesignFiles::save), Symbol::Save, "save",
            tr("Save the design"));
    file->addAction(tr("Save &As…"), Qt::CTRL | Qt::SHIFT | Qt::Key_S, &files_, &DesignFiles::saveAs);
    auto* exports = new ExportMenu({workbench_, files_, scenes_, *results_, view_}, exporter_, this);
    file->addMenu(exports);
    addTool(bar, exports->pictureAction(), Symbol::Picture, "exportPicture", tr("Export the picture as a figure"));
    addTool(bar, exports->chartAction(), Symbol::Chart, "exportChart", tr("Export the chart as a figure"));
    edit->addActions(exports->copyActions());
    file->addSeparator();
    file->addAction(tr("&Quit"), Qt::CTRL | Qt::Key_Q, this, &QWidget::close);
}

void MainWindow::createStudyMenu(QToolBar* bar) {
    QMenu* menu = menuBar()->addMenu(tr("&Solve"));
    QAction* run = menu->addAction(tr("&Solve"), this, &MainWindow::solve);
    run->setShortcuts({Qt::Key_F5, Qt::CTRL | Qt::Key_Return});
    addTool(bar, run, Symbol::Play, "solve", tr("Run the chosen study"), tr("Solve"));
    auto* accented = qobject_cast<QToolButton*>(bar->widgetForAction(run));
    accented->setToolButtonStyle(Qt::ToolButtonTextOnly);
    accented->setStyleSheet(QString("QToolButton { color: white; background: %1; font-weight: bold; border-radius: "
                                    "4px; padding: 4px 16px; margin: 0 4px; }"
                                    "QToolButton:hover { background: %2; }")
                                .arg(accentColour.name(), accentColour.darker(120).name()));
    cancel_ = menu->addAction(tr("&Cancel"), QKeySequence(Qt::Key_Escape), this, [this] {
        isClosing_ = false;
        workbench_.cancel();
        scenes_.cancelSolving();
        exporter_.cancel();
    });
    addTool(bar, cancel_, Symbol::Stop, "cancel", tr("Stop solving and exporting"), tr("Cancel"));

    solveOnChange_ = menu->addAction(tr("Solve on &Each Change"));
    solveOnChange_->setObjectName("solveOnChange");
    solveOnChange_->setCheckable(true);
    connect(solveOnChange_, &QAction::triggered, &workbench_, &Workbench::setSolvesOnChange);
    auto* box = new QCheckBox(tr("Solve on each change"));
    box->setToolTip(tr("Until you choose, this is on while a first answer takes under 3 s, and the last under 15 s"));
    connect(solveOnChange_, &QAction::toggled, box, &QCheckBox::setChecked);
    connect(box, &QCheckBox::clicked, solveOnChange_, &QAction::trigger);
    bar->addWidget(box);
    connect(solveOnChange_, &QAction::enabledChanged, box, &QWidget::setEnabled);
    whyOff_ = new QLabel;
    whyOff_->setObjectName("whyOff");
    whyOff_->setEnabled(false);
    // It also keeps the tools to its right still.
    whyOff_->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Preferred);
    bar->addWidget(whyOff_);

    menu->addSeparator();
    QAction* pin = menu->addAction(tr("&Pin Result"));
    pin->setShortcut(Qt::CTRL | Qt::Key_P);
    pin->setCheckable(true);
    connect(pin, &QAction::triggered, &workbench_, &Workbench::setPinned);
    connect(&workbench_, &Workbench::pinChanged, pin,
            [this, pin] { pin->setChecked(workbench_.pinnedModel() != nullptr); });
    QAction* ownScale = menu->addAction(tr("Give It Its &Own Scale"));
    ownScale->setCheckable(true);
    ownScale->setVisible(false);
    connect(pin, &QAction::toggled, ownScale, &QAction::setVisible);
    connect(&scenes_, &SceneController::sceneChanged, ownScale,
            [this, ownScale] { ownScale->setEnabled(scenes_.scene() && scenes_.scene()->hasField); });
    connect(ownScale, &QAction::toggled, &scenes_, &SceneController::setPinnedHasOwnScale);
    addTool(bar, ownScale, Symbol::Limits, "ownScale", tr("Stretch the pinned field to the present one's peak"),
            tr("Own scale"));
    addTool(bar, pin, Symbol::Pin, "pin", tr("Keep this result in view, to compare the next with"), tr("Pin"));
}

void MainWindow::createCameraActions(QMenu* menu, QToolBar* bar) {
    const auto addCameraAction = [&](const QString& text, Symbol symbol, const QString& name, Qt::Key key,
                                     const std::function<void(SceneRenderer&)>& move) {
        QAction* action = menu->addAction(text, Qt::CTRL | key, this, [this, move] {
            move(view_->renderer());
            view_->refresh();
        });
        action->setEnabled(view_ != nullptr);
        addTool(bar, action, symbol, name, QString(text).remove('&'));
    };
    addCameraAction(tr("Zoom to &Fit"), Symbol::Fit, "fit", Qt::Key_0, &SceneRenderer::fit);
    for (int axis = 0; axis < 3; ++axis) {
        addCameraAction(tr("Look Along &%1").arg("xyz"[axis]),
                        std::array{Symbol::AlongX, Symbol::AlongY, Symbol::AlongZ}[axis],
                        QString("along%1").arg("XYZ"[axis]), static_cast<Qt::Key>(Qt::Key_1 + axis),
                        [axis](SceneRenderer& renderer) { renderer.lookAlong(axis); });
    }
    addCameraAction(tr("&Reset Camera"), Symbol::Cube, "resetCamera", Qt::Key_4, &SceneRenderer::resetCamera);
}

void MainWindow::createViewMenu(QToolBar* bar) {
    QMenu* menu = menuBar()->addMenu(tr("&View"));
    twist_ = menu->addAction(tr("&Twist by Hand"));
    twist_->setShortcut(Qt::CTRL | Qt::Key_T);
    twist_->setCheckable(true);
    if (dial_ != nullptr) {
        connect(twist_, &QAction::toggled, dial_, &QWidget::setVisible);
    }
    addTool(bar, twist_, Symbol::Twist, "twist",
            tr("Show a ring that turns the second lattice about the line of sight"), tr("Twist"));
    bar->addSeparator();
    menu->addSeparator();
    createCameraActions(menu, bar);

    menu->addSeparator();
    for (const int step : {1, -1}) {
        menu->addAction(step > 0 ? tr("&Next Mode") : tr("Pre&vious Mode"),
                        Qt::CTRL | (step > 0 ? Qt::Key_BracketRight : Qt::Key_BracketLeft), this, [this, step] {
                            if (const auto outcome = workbench_.fieldOutcome(); outcome) {
                                const int mode = std::min(document_.design().view.mode, outcome->fieldCount()) + step;
                                document_.browse({assignmentOf(
                                    viewKeys::mode, {std::to_string(std::clamp(mode, 1, outcome->fieldCount()))})});
                            }
                        });
    }
    play_->setCheckable(true);
    play_->setShortcut(Qt::CTRL | Qt::Key_Space);
    play_->setIcon(iconOf(Symbol::Play));
    connect(play_, &QAction::toggled, this, [this](bool isPlaying) {
        if (isPlaying && !phaseMatters(document_.design().view)) {
            document_.assign(tr("Show the field's components"), oscillatingViewOf(document_.design()));
        }
        scenes_.setPlaying(isPlaying);
    });
    play_->setObjectName("play");
    play_->setIconText(tr("Play"));
    play_->setToolTip(tr("Let the field oscillate"));
    menu->addAction(play_);

    menu->addSeparator();
    QAction* floating = menu->addAction(tr("Res&ults in a Window of Their Own"));
    floating->setObjectName("results.floating");
    floating->setCheckable(true);
    connect(floating, &QAction::triggered, docks_[2], [dock = docks_[2]](bool floats) {
        dock->setFloating(floats);
        dock->show();
        dock->raise();
    });
    connect(docks_[2], &QDockWidget::topLevelChanged, floating, &QAction::setChecked);
    menu->addMenu(makeThemeMenu(this));
    for (QDockWidget* dock : docks_) {
        menu->addAction(dock->toggleViewAction());
    }
    menu->addAction(tr("Reset &Layout"), this, &MainWindow::resetLayout)->setObjectName("resetLayout");
}

void MainWindow::createExamplesMenu() {
    QMenu* menu = menuBar()->addMenu(tr("E&xamples"));
    menu->setObjectName("examples");
    menu->setToolTipsVisible(true);
    menu->addAction(tr("&Gallery…"), Qt::CTRL | Qt::Key_G, this, &MainWindow::openGallery)
        ->setObjectName("openGallery");
    menu->addSeparator();
    for (const Example& example : examplesIn("examples")) {
        menu->addAction(example.title, this, [this, example] { files_.replaceWith(example.path); })
            ->setToolTip("<p>" + example.description + "</p>");
    }
}

} // namespace quasiscope
