#pragma once

#include <QList>
#include <QString>

namespace quasiscope {

struct Example {
    /// In the program's resources.
    QString path;
    QString title;
    QString description;
};

/// The built-in designs of one folder of resources/, in the order of their names.
QList<Example> examplesIn(const QString& folder);

/// The design that the window opens with, and the gallery's blank one.
inline const QString openingExample = ":/examples/moire.toml";
inline const QString blankDesign = ":/blank.toml";

} // namespace quasiscope
