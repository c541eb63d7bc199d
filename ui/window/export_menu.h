#pragma once

#include "ui/window/exporter.h"
#include "ui/window/figure_dialog.h"

#include <QMenu>

namespace quasiscope {

class DesignFiles;
class ResultsPane;
class SceneController;
class Workbench;

/// File ▸ Export: asks what and where, and hands the work to the exporter.
class ExportMenu : public QMenu {
    Q_OBJECT

public:
    struct Sources {
        Workbench& workbench;
        DesignFiles& files;
        SceneController& scenes;
        ResultsPane& results;
        /// Null when there is no OpenGL.
        SceneWidget* view;
    };

    ExportMenu(const Sources& sources, Exporter& exporter, QWidget* window);

    /// For the Edit menu.
    [[nodiscard]] const QList<QAction*>& copyActions() const { return copyActions_; }
    /// For the toolbar.
    [[nodiscard]] QAction* pictureAction() const { return actions().at(0); }
    [[nodiscard]] QAction* chartAction() const { return actions().at(1); }

private:
    void addPictureExports();
    void addDataExports();
    void addLayoutExports();
    QAction* addExport(const QString& text, const std::function<bool()>& available, const std::function<void()>& run);
    void updateAvailability();
    [[nodiscard]] bool hasPicture() const;
    /// Empty if the user cancels. The filters are like "PDF (*.pdf)"; the first gives the usual ending.
    QString askPath(const QString& ending, const QStringList& filters);
    void exportSweepFrames();
    void exportPair();
    /// The view, for the dialog that sizes it.
    [[nodiscard]] FigureDialog::Subject viewAs(const QString& name, int frames = 0) const;
    void exportFrames(int frames, bool countIsFixed, const std::function<Exporter::FrameSource(int)>& makeSource);

    Sources sources_;
    Exporter& exporter_;
    std::vector<std::pair<QAction*, std::function<bool()>>> conditions_;
    QList<QAction*> copyActions_;
};

} // namespace quasiscope
