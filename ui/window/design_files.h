#pragma once

#include "ui/document/workbench.h"

#include <QLockFile>

class QFileInfo;
class QMenu;

namespace quasiscope {

/// Opening and saving designs, the recent ones, and the autosave that survives a crash.
class DesignFiles : public QObject {
    Q_OBJECT

public:
    /// Dialogs appear over `window`.
    DesignFiles(Workbench& workbench, QWidget* window);
    ~DesignFiles() override;

    /// A design, a saved result or a built-in example. Reports failure in a dialog. A result is read in the background,
    /// so only a design can return false.
    bool open(const QString& path);
    /// These ask about unsaved changes first.
    void replaceWith(const QString& path);
    void chooseAndOpen();

    bool save();
    bool saveAs();
    bool saveTo(const QString& path);

    /// Offers to save changes; false if the user would rather not go on.
    bool mayDiscard();
    /// Offers the unsaved design of a run that crashed; true if it was restored.
    bool offerRecovery();

    /// Puts whatever is half typed into the design.
    void commitTyping();
    /// Logs the message and shows it in a dialog that does not block.
    void complain(const QString& title, const QString& message);

    void fillRecentMenu(QMenu* menu);
    /// The next dialog opens in this file's folder.
    static void rememberFolder(const QString& path);
    /// A file's name with this ending, in the folder that was used last.
    [[nodiscard]] QString suggestedPath(const QString& ending) const;
    [[nodiscard]] bool isIdle() const { return !reading_.busy(); }

signals:
    /// The last chance to put view state into the design.
    void aboutToSave();
    /// The design has been written, and its results are to follow.
    void saved(const QString& path);
    void logged(const QString& line);

private:
    void openResult(const QString& path);
    void openResultFolder();
    void autosave();
    /// Throws InputError.
    bool offerRecoveryOf(const QFileInfo& autosave);
    void remember(const QString& path);

    Workbench& workbench_;
    Document& document_;
    QWidget* window_;
    QString autosavePath_;
    /// Held for as long as this run lives, so that another can tell a crash from a neighbour.
    QLockFile autosaveLock_;
    QTimer autosaveDelay_;
    JobLane reading_;
    JobLane autosaving_{std::chrono::hours(1)};
};

} // namespace quasiscope
