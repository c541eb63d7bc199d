#include "ui/document/result_folder.h"

#include "core/formats/files.h"
#include "core/formats/result_file.h"

#include <QDir>
#include <QJsonArray>
#include <QJsonDocument>
#include <QJsonObject>

namespace quasiscope {
namespace {

constexpr const char* indexName = "index.json";

QDir folderOf(const QString& design) {
    const QFileInfo file(design);
    return file.dir().filePath(file.completeBaseName() + ".results");
}

struct Filed {
    QString file;
    QString name;
};

/// Without an index that can be read, the files themselves tell all but the names.
std::vector<Filed> readIndex(const QDir& folder) {
    QFile file(folder.filePath(indexName));
    const QJsonValue list = file.open(QIODevice::ReadOnly)
                                ? QJsonDocument::fromJson(file.readAll()).object().value("results")
                                : QJsonValue();
    const QStringList present = folder.entryList({"*.h5"}, QDir::Files, QDir::Time | QDir::Reversed);
    std::vector<Filed> index;
    for (const QJsonValueRef entry : list.toArray()) {
        if (const QJsonObject own = entry.toObject(); present.contains(own["file"].toString())) {
            index.push_back({own["file"].toString(), own["name"].toString()});
        }
    }
    for (const QString& name : list.isArray() ? QStringList() : present) {
        index.push_back({name, {}});
    }
    return index;
}

} // namespace

bool hasResultFolder(const QString& design) {
    return !design.isEmpty() && folderOf(design).exists();
}

void writeResultFolder(const Task& task, const QString& design, const std::vector<ResultList::Entry>& entries,
                       const QStringList& removed) {
    const QDir folder = folderOf(design);
    if (entries.empty() && !folder.exists()) {
        return;
    }
    folder.mkpath(".");
    std::vector<Filed> index = readIndex(folder);
    std::erase_if(index, [&](const Filed& filed) { return removed.contains(filed.file.chopped(3)); });
    for (const ResultList::Entry& entry : entries) {
        const QString file = entry.key + ".h5";
        if (const auto filed = std::ranges::find(index, file, &Filed::file); filed == index.end()) {
            index.push_back({file, entry.name});
        } else {
            filed->name = entry.name;
            if (entry.isSaved) {
                continue;
            }
        }
        saveResult(task, *entry.outcome, entry.outcome->model->design.text, folder.filePath(file).toStdString());
    }
    QJsonArray list;
    std::ranges::for_each(index, [&](const Filed& filed) {
        list << QJsonObject{{"file", filed.file}, {"name", filed.name}};
    });
    writeFile(folder.filePath(indexName).toStdString(),
              QJsonDocument(QJsonObject{{"format", 1}, {"results", list}}).toJson().toStdString());
    std::ranges::for_each(removed, [&](const QString& key) { QFile::remove(folder.filePath(key + ".h5")); });
}

std::vector<ResultList::Entry> readResultFolder(const Task& task, const QString& design, QStringList& complaints) {
    const QDir folder = folderOf(design);
    std::vector<ResultList::Entry> entries;
    for (const auto& [file, name] : readIndex(folder)) {
        try {
            entries.push_back(
                {.outcome = loadResult(task, folder.filePath(file).toStdString()), .name = name, .isSaved = true});
        } catch (const InputError& error) {
            complaints << folder.filePath(file) + ": " + QString::fromUtf8(error.what());
        }
    }
    return entries;
}

} // namespace quasiscope
