#include "tests/support/process.h"

#include "core/formats/files.h"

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
