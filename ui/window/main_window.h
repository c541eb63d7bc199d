#pragma once

#include "ui/window/design_files.h"
#include "ui/window/exporter.h"
#include "ui/window/key_guard.h"
#include "ui/window/scene_controller.h"

#include <QMainWindow>

class QLabel;
class QPlainTextEdit;

namespace quasiscope {

class ActivityBar;
class ResultsPane;
class TwistDial;
class ViewPanel;

class MainWindow : public QMainWindow {
    Q_OBJECT

public:
    /// It holds no design until one is opened through files().
    MainWindow();
    ~MainWindow() override;

    [[nodiscard]] Document& document() { return document_; }
    [[nodiscard]] Workbench& workbench() { return workbench_; }
    [[nodiscard]] DesignFiles& files() { return files_; }
    [[nodiscard]] Exporter& exporter() { return exporter_; }
    [[nodiscard]] SceneController& scenes() { return scenes_; }
    /// Null when there is no OpenGL.
    [[nodiscard]] SceneWidget* view() const { return view_; }

    /// Whether all background work is done.
    [[nodiscard]] bool isIdle() const;

protected:
    void showEvent(QShowEvent* event) override;
    void closeEvent(QCloseEvent* event) override;
    void dragEnterEvent(QDragEnterEvent* event) override;
    void dropEvent(QDropEvent* event) override;

private:
    // In main_window_menus.cpp.
    void createMenus();
    void createFileMenu(QMenu* edit, QToolBar* bar);
    void createStudyMenu(QToolBar* bar);
    void createViewMenu(QToolBar* bar);
    void createCameraActions(QMenu* menu, QToolBar* bar);
    void createExamplesMenu();
    void openGallery();

    void createDocks();
    QDockWidget* addDock(const QString& name, const QString& title, QWidget* content, Qt::DockWidgetArea area);
    void shareRoom();
    void resetLayout();
    void connectParts();
    void saveResults(const QString& design);
    void solve();
    void showScene();
    void showState();
    void log(const QString& line);

    KeyGuard keyGuard_;
    Document document_;
    Workbench workbench_{document_};
    SceneController scenes_{workbench_};
    DesignFiles files_{workbench_, this};
    SceneWidget* view_;
    Exporter exporter_{view_};

    ResultsPane* results_;
    /// Null when there is no OpenGL.
    TwistDial* dial_;
    ViewPanel* viewPanel_ = nullptr;
    ActivityBar* activity_;
    QPlainTextEdit* log_;
    QAction* cancel_ = nullptr;
    QAction* solveOnChange_ = nullptr;
    QLabel* whyOff_ = nullptr;
    QAction* twist_ = nullptr;
    QAction* play_;
    QList<QDockWidget*> docks_;
    QByteArray usualLayout_;
    /// The window has not yet been shown.
    bool layoutIsDue_ = true;
    /// The user has quit, and the results are still being written.
    bool isClosing_ = false;
    /// The next scene is a new design's first, and brings its camera.
    bool cameraIsDue_ = true;
};

} // namespace quasiscope
