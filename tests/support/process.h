#pragma once

#include <QJsonObject>
#include <QProcessEnvironment>
#include <QTemporaryDir>

namespace quasiscope::test {

struct Finished {
    int status = -1;
    std::string out;
    std::string err;

    [[nodiscard]] QJsonObject json() const;
};

/// A scratch folder to run programs in.
class Sandbox {
public:
    QProcessEnvironment environment = QProcessEnvironment::systemEnvironment();

    [[nodiscard]] QString path(const QString& name) const { return folder_.filePath(name); }
    void write(const QString& name, const std::string& bytes) const;
    [[nodiscard]] std::string read(const QString& name) const;
    /// In all the files of a folder and below it.
    [[nodiscard]] qsizetype linesUnder(const QString& folder) const;

    [[nodiscard]] Finished run(const QString& program, const QStringList& arguments) const;
    /// Runs quasiscope-cli with arguments parted by spaces.
    [[nodiscard]] Finished cli(const QString& arguments) const { return run(cliPath(), arguments.split(' ')); }
    static QString cliPath() { return QUASISCOPE_BINARY_DIR "/bin/quasiscope-cli"; }

private:
    QTemporaryDir folder_;
};

} // namespace quasiscope::test
