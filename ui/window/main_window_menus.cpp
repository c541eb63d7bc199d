#include "ui/window/examples.h"
#include "ui/window/export_menu.h"
#include "ui/window/gallery_dialog.h"
#include "ui/window/main_window.h"
#include "ui/window/manual_window.h"
#include "ui/window/results_pane.h"

#include <QCheckBox>
#include <QDockWidget>
#include <QMenuBar>
#include <QMessageBox>
#include <QPainter>
#include <QStyle>
#include <QToolBar>

namespace quasiscope {
namespace {

/// The style's own are black, whatever the palette.
QIcon inkedIcon(const QWidget& widget, QStyle::StandardPixmap which) {
    QPixmap picture = widget.style()->standardIcon(which).pixmap(32);
    QPainter painter(&picture);
    painter.setCompositionMode(QPainter::CompositionMode_SourceIn);
    painter.fillRect(picture.rect(), widget.palette().windowText());
    painter.end();
    return picture;
}

QAction* describe(QAction* action, const QString& name, const QString& shortText, const QString& help) {
    action->setObjectName(name);
    action->setIconText(shortText);
    const QString keys = action->shortcut().toString(QKeySequence::NativeText);
    action->setToolTip(keys.isEmpty() ? help : QString("%1 (%2)").arg(help, keys));
    return action;
}

} // namespace

void MainWindow::createMenus() {
    QToolBar* bar = addToolBar(tr("Toolbar"));
    bar->setObjectName("toolbar");
    bar->setMovable(false);
    bar->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    bar->setIconSize({16, 16});

    auto* edit = new QMenu(tr("&Edit"), this);
    QAction* undo = document_.history().createUndoAction(this, tr("&Undo"));
    undo->setShortcut(QKeySequence::Undo);
    QAction* redo = document_.history().createRedoAction(this, tr("&Redo"));
    redo->setShortcuts({Qt::CTRL | Qt::SHIFT | Qt::Key_Z, Qt::CTRL | Qt::Key_Y});
    edit->addActions({undo, redo});
    edit->addSeparator();
    createFileMenu(edit);
    menuBar()->addMenu(edit);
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

void MainWindow::createFileMenu(QMenu* edit) {
    QMenu* file = menuBar()->addMenu(tr("&File"));
    file->addAction(tr("&New"), QKeySequence::New, this, [this] { files_.replaceWith(blankDesign); });
    file->addAction(tr("&Open…"), QKeySequence::Open, &files_, &DesignFiles::chooseAndOpen);
    QMenu* recent = file->addMenu(tr("Open &Recent"));
    connect(recent, &QMenu::aboutToShow, this, [this, recent] { files_.fillRecentMenu(recent); });
    file->addSeparator();
    file->addAction(tr("&Save"), QKeySequence::Save, &files_, &DesignFiles::save);
    file->addAction(tr("Save &As…"), Qt::CTRL | Qt::SHIFT | Qt::Key_S, &files_, &DesignFiles::saveAs);
    auto* exports = new ExportMenu({workbench_, files_, scenes_, *results_, view_}, exporter_, this);
    file->addMenu(exports);
    edit->addActions(exports->copyActions());
    file->addSeparator();
    file->addAction(tr("&Quit"), Qt::CTRL | Qt::Key_Q, this, &QWidget::close);
}

void MainWindow::createStudyMenu(QToolBar* bar) {
    QMenu* menu = menuBar()->addMenu(tr("&Solve"));
    QAction* solve = menu->addAction(inkedIcon(*this, QStyle::SP_MediaPlay), tr("&Solve"), this, [this] {
        files_.commitTyping();
        workbench_.solve();
    });
    solve->setShortcuts({Qt::Key_F5, Qt::CTRL | Qt::Key_Return});
    bar->addAction(describe(solve, "solve", tr("Solve"), tr("Run the chosen study")));
    cancel_ = menu->addAction(inkedIcon(*this, QStyle::SP_MediaStop), tr("&Cancel"), QKeySequence(Qt::Key_Escape), this,
                              [this] {
                                  workbench_.cancel();
                                  scenes_.cancelSolving();
                                  exporter_.cancel();
                              });
    bar->addAction(describe(cancel_, "cancel", tr("Cancel"), tr("Stop solving and exporting")));

    solveOnChange_ = menu->addAction(tr("Solve on &Each Change"));
    solveOnChange_->setObjectName("solveOnChange");
    solveOnChange_->setCheckable(true);
    connect(solveOnChange_, &QAction::triggered, &workbench_, &Workbench::setSolvesOnChange);
    auto* box = new QCheckBox(tr("Solve on each change"));
    box->setToolTip(tr("Until you choose, this is on while solves take under three seconds"));
    connect(solveOnChange_, &QAction::toggled, box, &QCheckBox::setChecked);
    connect(box, &QCheckBox::clicked, solveOnChange_, &QAction::trigger);
    bar->addWidget(box);

    menu->addSeparator();
    QAction* pin = menu->addAction(tr("&Pin Result"));
    pin->setShortcut(Qt::CTRL | Qt::Key_P);
    pin->setCheckable(true);
    connect(pin, &QAction::toggled, results_, &ResultsPane::setPinned);
    connect(pin, &QAction::toggled, &scenes_, &SceneController::setPinned);
    bar->addSeparator();
    bar->addAction(describe(pin, "pin", tr("Pin result"), tr("Keep this result in view, to compare the next with")));
}

void MainWindow::createViewMenu(QToolBar* bar) {
    QMenu* menu = menuBar()->addMenu(tr("&View"));
    bar->addSeparator();
    const auto addCameraAction = [&](const QString& text, const QString& shortText, Qt::Key key,
                                     const std::function<void(SceneRenderer&)>& move) {
        QAction* action = menu->addAction(text, Qt::CTRL | key, this, [this, move] {
            move(view_->renderer());
            view_->refresh();
        });
        action->setEnabled(view_ != nullptr);
        bar->addAction(describe(action, shortText, shortText, QString(text).remove('&')));
    };
    addCameraAction(tr("Zoom to &Fit"), tr("Fit"), Qt::Key_0, &SceneRenderer::fit);
    for (int axis = 0; axis < 3; ++axis) {
        addCameraAction(tr("Look Along &%1").arg("xyz"[axis]), tr("Along %1").arg("xyz"[axis]),
                        static_cast<Qt::Key>(Qt::Key_1 + axis),
                        [axis](SceneRenderer& renderer) { renderer.lookAlong(axis); });
    }
    addCameraAction(tr("&Reset Camera"), tr("Reset"), Qt::Key_4, &SceneRenderer::resetCamera);

    menu->addSeparator();
    for (const int step : {1, -1}) {
        menu->addAction(step > 0 ? tr("&Next Mode") : tr("Pre&vious Mode"),
                        Qt::CTRL | (step > 0 ? Qt::Key_BracketRight : Qt::Key_BracketLeft), this, [this, step] {
                            if (const auto outcome = workbench_.fieldOutcome(); outcome && outcome->fieldCount() > 0) {
                                const int mode = std::min(document_.design().view.mode, outcome->fieldCount()) + step;
                                document_.set(viewKeys::mode.name,
                                              std::to_string(std::clamp(mode, 1, outcome->fieldCount())));
                            }
                        });
    }
    play_->setCheckable(true);
    play_->setShortcut(Qt::CTRL | Qt::Key_Space);
    play_->setIcon(inkedIcon(*this, QStyle::SP_MediaPlay));
    connect(play_, &QAction::toggled, &scenes_, &SceneController::setPlaying);
    menu->addAction(describe(play_, "play", tr("Play"), tr("Let the field oscillate")));

    menu->addSeparator();
    for (QDockWidget* dock : docks_) {
        menu->addAction(dock->toggleViewAction());
    }
    menu->addAction(tr("Reset &Layout"), this, [this] { restoreState(usualLayout_); });
}

void MainWindow::createExamplesMenu() {
    QMenu* menu = menuBar()->addMenu(tr("E&xamples"));
    menu->setObjectName("examples");
    menu->setToolTipsVisible(true);
    menu->addAction(tr("&Gallery…"), Qt::CTRL | Qt::Key_G, this,
                    [this] {
                        auto* gallery = new GalleryDialog(this);
                        connect(gallery, &GalleryDialog::chosen, &files_, &DesignFiles::replaceWith,
                                Qt::QueuedConnection);
                        gallery->open();
                    })
        ->setObjectName("openGallery");
    menu->addSeparator();
    for (const Example& example : examplesIn("examples")) {
        menu->addAction(example.title, this, [this, example] { files_.replaceWith(example.path); })
            ->setToolTip("<p>" + example.description + "</p>");
    }
}

} // namespace quasiscope
