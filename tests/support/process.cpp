#include "tests/support/process.h"

#include "core/formats/files.h"

#include <QDirIterator>
#include <QJsonDocument>
#include <QProcess>

namespace quasiscope::test {

QJsonObject Finished::json() const {
    return QJsonDocument::fromJson(QByteArray::fromStdString(out)).object();
}

void Sandbox::write(const QString& name, const std::string& bytes) const {
    writeFile(path(name).toStdString(), bytes);
}

std::string Sandbox::read(const QString& name) const {
    return readFile(path(name).toStdString(), std::size_t{1} << 30U);
}

qsizetype Sandbox::linesUnder(const QString& folder) const {
    qsizetype lines = 0;
    for (QDirIterator files(path(folder), QDir::Files, QDirIterator::Subdirectories); files.hasNext();) {
        QFile file(files.next());
        lines += file.open(QIODevice::ReadOnly) ? file.readAll().count('\n') : 0;
    }
    return lines;
}

Finished Sandbox::run(const QString& program, const QStringList& arguments) const {
    QProcess process;
    process.setWorkingDirectory(folder_.path());
    process.setProcessEnvironment(environment);
    process.start(program, arguments);
    const bool ended = process.waitForFinished(280000) && process.exitStatus() == QProcess::NormalExit;
    return {ended ? process.exitCode() : -1, process.readAllStandardOutput().toStdString(),
            process.readAllStandardError().toStdString() + (ended ? "" : process.errorString().toStdString())};
}

} // namespace quasiscope::test
