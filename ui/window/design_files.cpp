#include "ui/window/design_files.h"

#include "core/design/design_text.h"
#include "core/formats/files.h"
#include "core/formats/result_file.h"
#include "ui/document/result_folder.h"

#include <QAbstractButton>
#include <QDateTime>
#include <QDir>
#include <QFileDialog>
#include <QMenu>
#include <QMessageBox>
#include <QSettings>
#include <QStandardPaths>
#include <QUuid>

namespace quasiscope {
namespace {

constexpr const char* recentKey = "recentFiles";
constexpr const char* folderKey = "lastFolder";
/// Starts an autosave of a design that has a file, and is followed by that file's path, percent-encoded.
constexpr std::string_view originMark = "# Unsaved changes to ";

QDir autosaveFolder() {
    const QString folder = QStandardPaths::writableLocation(QStandardPaths::AppLocalDataLocation) + "/autosave";
    QDir().mkpath(folder);
    return folder;
}

/// The design in an autosave, and the path of the file that it came from, if any.
std::pair<std::string, QString> readAutosave(const QString& path) {
    const std::string text = readDesignText(path.toStdString());
    const std::size_t end = text.find('\n');
    if (!text.starts_with(originMark) || end == std::string::npos) {
        return {text, {}};
    }
    const auto origin = QByteArray::fromStdString(text.substr(originMark.size(), end - originMark.size()));
    return {text.substr(end + 1), QString::fromUtf8(QByteArray::fromPercentEncoding(origin))};
}

bool isBuiltIn(const QString& path) {
    return path.startsWith(':');
}

std::string textOf(const QString& path) {
    if (!isBuiltIn(path)) {
        return readDesignText(path.toStdString());
    }
    QFile file(path);
    file.open(QIODevice::ReadOnly);
    return file.readAll().toStdString();
}

} // namespace

DesignFiles::DesignFiles(Workbench& workbench, QWidget* window)
    : workbench_(workbench), document_(workbench.document()), window_(window),
      autosavePath_(autosaveFolder().filePath(QUuid::createUuid().toString(QUuid::Id128) + ".toml")),
      autosaveLock_(autosavePath_ + ".lock") {
    autosaveLock_.tryLock();
    autosaveDelay_.setSingleShot(true);
    autosaveDelay_.setInterval(1000);
    connect(&autosaveDelay_, &QTimer::timeout, this, &DesignFiles::autosave);
    const auto schedule = [this] {
        if (!autosaveDelay_.isActive()) {
            autosaveDelay_.start();
        }
    };
    connect(&document_, &Document::changed, this, schedule);
    connect(&document_, &Document::fileStateChanged, this, schedule);
    connect(&autosaving_, &JobLane::failed, this,
            [this](const Failure& failure) { emit logged(tr("Autosave failed: ") + failure.message); });
    connect(&reading_, &JobLane::failed, this, [this](const Failure& failure) {
        workbench_.release();
        complain(tr("Cannot Open"), failure.message);
    });
}

DesignFiles::~DesignFiles() {
    autosaving_.shutDown();
    QFile::remove(autosavePath_);
}

bool DesignFiles::open(const QString& path) {
    reading_.cancel();
    workbench_.release();
    if (!isBuiltIn(path) && isResultFile(path.toStdString())) {
        openResult(path);
        return true;
    }
    std::string text;
    try {
        text = textOf(path);
        document_.reset(text, isBuiltIn(path) ? QString() : QFileInfo(path).absoluteFilePath());
    } catch (const InputError& error) {
        complain(tr("Cannot Open"), QString::fromStdString(describeError(error, path.toStdString(), text)));
        return false;
    }
    if (isBuiltIn(path)) {
        document_.markAsExample();
    }
    remember(document_.path());
    openResultFolder();
    return true;
}

void DesignFiles::openResultFolder() {
    if (!hasResultFolder(document_.path())) {
        return;
    }
    // The result that opening would solve for may be among them.
    workbench_.hold();
    reading_.submit([this, path = document_.path()](const JobLane::Context& context) {
        QStringList complaints;
        const std::vector<ResultList::Entry> entries = readResultFolder(context.task, path, complaints);
        return [this, entries, complaints] {
            std::ranges::for_each(entries, [this](const ResultList::Entry& entry) { workbench_.results().add(entry); });
            workbench_.release();
            if (!complaints.empty()) {
                complain(tr("Cannot Open a Result"), complaints.join('\n'));
            }
        };
    });
}

void DesignFiles::openResult(const QString& path) {
    reading_.submit([this, path](const JobLane::Context& context) -> JobLane::Delivery {
        try {
            return [this, path, outcome = loadResult(context.task, path.toStdString())] {
                // It has no path, so that Save cannot write a design over the result.
                const Design& design = outcome->model->design;
                document_.reset(design.study == outcome->study ? design.text
                                                               : withEntry(design.text, studyKey(), {outcome->study}),
                                {}, QFileInfo(path).absoluteFilePath());
                workbench_.adopt(outcome);
                remember(document_.origin());
            };
        } catch (const InputError& error) {
            throw InputError("", describeError(error, path.toStdString(), ""));
        }
    });
}

void DesignFiles::replaceWith(const QString& path) {
    if (mayDiscard()) {
        open(path);
    }
}

void DesignFiles::chooseAndOpen() {
    const QString path = QFileDialog::getOpenFileName(window_, tr("Open"), QFileInfo(suggestedPath({})).path(),
                                                      tr("Designs and results (*.toml *.h5);;All files (*)"));
    if (!path.isEmpty()) {
        replaceWith(path);
    }
}

bool DesignFiles::save() {
    return document_.path().isEmpty() ? saveAs() : saveTo(document_.path());
}

bool DesignFiles::saveAs() {
    QFileDialog dialog(window_, tr("Save Design"), suggestedPath(".toml"), tr("Designs (*.toml)"));
    dialog.setAcceptMode(QFileDialog::AcceptSave);
    dialog.setDefaultSuffix("toml");
    return dialog.exec() == QDialog::Accepted && saveTo(dialog.selectedFiles().constFirst());
}

bool DesignFiles::saveTo(const QString& path) {
    commitTyping();
    emit aboutToSave();
    try {
        writeDesignText(path.toStdString(),
                        withEntry(document_.design().text, designKeys::format, {std::to_string(designFormat)}));
    } catch (const WriteError& error) {
        complain(tr("Cannot Save"), QString::fromUtf8(error.what()));
        return false;
    }
    document_.markSaved(QFileInfo(path).absoluteFilePath());
    remember(document_.path());
    emit logged(tr("Saved %1.").arg(path));
    emit saved(document_.path());
    return true;
}

void DesignFiles::commitTyping() {
    if (QWidget* focused = window_->focusWidget()) {
        focused->clearFocus();
        focused->setFocus();
    }
}

bool DesignFiles::mayDiscard() {
    commitTyping();
    const bool losesResults = workbench_.results().hasUnsavedWork();
    if (!document_.isModified() && !losesResults) {
        return true;
    }
    const QString loss = !losesResults ? tr("The design has changes that are not saved.")
                         : !document_.isModified()
                             ? tr("Results that took a while are not saved. Save keeps them beside the design.")
                             : tr("The design's changes and its results are not saved.");
    const auto answer =
        QMessageBox::warning(window_, tr("Unsaved Work"), loss,
                             QMessageBox::Save | QMessageBox::Discard | QMessageBox::Cancel, QMessageBox::Save);
    return answer == QMessageBox::Discard || (answer == QMessageBox::Save && save());
}

void DesignFiles::autosave() {
    const std::string origin =
        document_.path().isEmpty()
            ? ""
            : std::string(originMark) + document_.path().toUtf8().toPercentEncoding("/ ").toStdString() + '\n';
    autosaving_.submit([path = autosavePath_, text = document_.isModified() ? origin + document_.design().text
                                                                            : ""](const JobLane::Context&) {
        if (text.empty()) {
            QFile::remove(path);
        } else {
            writeFile(path.toStdString(), text);
        }
        return JobLane::Delivery();
    });
}

bool DesignFiles::offerRecovery() {
    for (const QFileInfo& file : autosaveFolder().entryInfoList({"*.toml"}, QDir::Files, QDir::Time)) {
        QLockFile lock(file.filePath() + ".lock");
        lock.setStaleLockTime(0); // Only a dead owner makes a lock stale, not its age.
        if (!lock.tryLock()) {
            continue;
        }
        try {
            if (offerRecoveryOf(file)) {
                return true;
            }
        } catch (const InputError& error) {
            complain(tr("Cannot Restore"), file.filePath() + ": " + QString::fromUtf8(error.what()));
        }
    }
    return false;
}

bool DesignFiles::offerRecoveryOf(const QFileInfo& autosave) {
    const auto [text, origin] = readAutosave(autosave.filePath());
    QMessageBox question(QMessageBox::Question, tr("Recover Design"),
                         tr("Quasiscope ended with unsaved changes to %1, last made on %2. Restore them?")
                             .arg(origin.isEmpty() ? tr("a design that has no file") : QFileInfo(origin).fileName(),
                                  autosave.lastModified().toString("yyyy-MM-dd 'at' hh:mm")),
                         QMessageBox::Yes | QMessageBox::Discard | QMessageBox::Cancel, window_);
    question.setTextFormat(Qt::PlainText);
    question.button(QMessageBox::Yes)->setText(tr("Restore"));
    question.button(QMessageBox::Cancel)->setText(tr("Ask Later"));
    const int answer = question.exec();
    if (answer == QMessageBox::Discard) {
        QFile::remove(autosave.filePath());
    } else if (answer == QMessageBox::Yes) {
        // Save must not write over a file that has been saved since.
        const bool overtaken = QFileInfo(origin).lastModified() > autosave.lastModified();
        document_.reset(text, overtaken ? QString() : origin);
        document_.history().resetClean();
        QFile::rename(autosave.filePath(), autosavePath_);
    }
    return answer == QMessageBox::Yes;
}

void DesignFiles::remember(const QString& path) {
    if (!path.isEmpty()) {
        rememberFolder(path);
        QSettings settings;
        QStringList recent = settings.value(recentKey).toStringList();
        recent.removeAll(path);
        recent.prepend(path);
        settings.setValue(recentKey, recent.mid(0, 10));
    }
}

void DesignFiles::fillRecentMenu(QMenu* menu) {
    menu->clear();
    for (const QString& path : QSettings().value(recentKey).toStringList()) {
        menu->addAction(QString(path).replace('&', "&&"), this, [this, path] { replaceWith(path); });
    }
    if (menu->isEmpty()) {
        menu->addAction(tr("None"))->setEnabled(false);
    }
}

void DesignFiles::rememberFolder(const QString& path) {
    QSettings().setValue(folderKey, QFileInfo(path).absolutePath());
}

QString DesignFiles::suggestedPath(const QString& ending) const {
    const QString kept = QSettings().value(folderKey).toString();
    const QString name = document_.origin().isEmpty() ? "design" : QFileInfo(document_.origin()).completeBaseName();
    return (!kept.isEmpty() && QDir(kept).exists() ? QDir(kept) : QDir::current()).filePath(name + ending);
}

void DesignFiles::complain(const QString& title, const QString& message) {
    emit logged(message);
    auto* box = new QMessageBox(QMessageBox::Warning, title, message, QMessageBox::Ok, window_);
    box->setTextFormat(Qt::PlainText);
    box->setAttribute(Qt::WA_DeleteOnClose);
    box->open();
}

} // namespace quasiscope
