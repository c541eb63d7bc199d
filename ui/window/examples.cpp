#include "ui/window/examples.h"

#include "core/studies/study_list.h"

#include <QDir>

namespace quasiscope {
namespace {

QString groupOf(const Design& design) {
    using enum StructureSpec::Kind;
    const StructureSpec::Kind kind = design.structure.kind;
    return design.study == "optimise" ? QObject::tr("Optimised structures")
           : kind == Moire            ? QObject::tr("Moiré lattices")
           : kind == Stack            ? QObject::tr("Slabs and stacks")
           : kind == Crystal          ? QObject::tr("Crystals and cavities")
                                      : QObject::tr("Quasicrystals and networks");
}

} // namespace

QList<Example> examplesIn(const QString& folder) {
    QList<Example> examples;
    for (const QFileInfo& entry : QDir(":/" + folder).entryInfoList({"*.toml"}, QDir::Files, QDir::Name)) {
        QFile file(entry.filePath());
        file.open(QIODevice::ReadOnly);
        const Design design = parseDesign(file.readAll().toStdString());
        examples.push_back({entry.filePath(), QString::fromStdString(design.typed(designKeys::title)),
                            QString::fromStdString(design.typed(designKeys::description)), groupOf(design)});
    }
    return examples;
}

} // namespace quasiscope
