#include "ui/window/examples.h"

#include "core/design/design_reader.h"

#include <QDir>

namespace quasiscope {

QList<Example> examplesIn(const QString& folder) {
    QList<Example> examples;
    for (const QFileInfo& entry : QDir(":/" + folder).entryInfoList({"*.toml"}, QDir::Files, QDir::Name)) {
        QFile file(entry.filePath());
        file.open(QIODevice::ReadOnly);
        const Design design = parseDesign(file.readAll().toStdString());
        examples.push_back(
            {entry.filePath(), QString::fromStdString(design.title), QString::fromStdString(design.description)});
    }
    return examples;
}

} // namespace quasiscope
