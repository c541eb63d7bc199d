#include "ui/window/examples.h"

#include "core/studies/study_list.h"

#include <QDir>

namespace quasiscope {

QList<Example> examplesIn(const QString& folder) {
    QList<Example> examples;
    for (const QFileInfo& entry : QDir(":/" + folder).entryInfoList({"*.toml"}, QDir::Files, QDir::Name)) {
        QFile file(entry.filePath());
        file.open(QIODevice::ReadOnly);
        const Design design = parseDesign(file.readAll().toStdString());
        examples.push_back({entry.filePath(), QString::fromStdString(design.typed(designKeys::title)),
                            QString::fromStdString(design.typed(designKeys::description))});
    }
    return examples;
}

} // namespace quasiscope
