#pragma once

#include "ui/window/design_files.h"
#include "ui/window/exporter.h"
#include "ui/window/scene_controller.h"
#include "ui/window/undo_keys.h"

#include <QMainWindow>

class QPlainTextEdit;
class QSplitter;

namespace quasiscope {

class ActivityBar;
class ResultsPane;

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
    void closeEvent(QCloseEvent* event) override;
    void dragEnterEvent(QDragEnterEvent* event) override;
    void dropEvent(QDropEvent* event) override;

private:
    // In main_window_menus.cpp.
    void createMenus();
    void createFileMenu(QMenu* edit);
    void createStudyMenu(QToolBar* bar);
    void createViewMenu(QToolBar* bar);
    void createExamplesMenu();

    void createDocks();
    QDockWidget* addDock(const QString& name, const QString& title, QWidget* content, Qt::DockWidgetArea area);
    void connectParts();
    void showScene();
    void showState();
    void log(const QString& line);

    UndoKeys undoKeys_;
    Document document_;
    Workbench workbench_{document_};
    SceneController scenes_{workbench_};
    DesignFiles files_{workbench_, this};
    SceneWidget* view_;
    Exporter exporter_{view_};

    ResultsPane* results_;
    QSplitter* splitter_;
    ActivityBar* activity_;
    QPlainTextEdit* log_;
    QAction* cancel_ = nullptr;
    QAction* solveOnChange_ = nullptr;
    QAction* play_;
    QList<QDockWidget*> docks_;
    QByteArray usualLayout_;
    /// The next scene is a new design's first, and brings its camera.
    bool cameraIsDue_ = true;
};

} // namespace quasiscope
