#pragma once

#include <QList>
#include <QString>

namespace quasiscope {

struct Example {
    /// In the program's resources.
    QString path;
    QString title;
    QString description;
    /// Its heading in the gallery.
    QString group;
};

/// The built-in designs of one folder of resources/, in the order of their names.
QList<Example> examplesIn(const QString& folder);

/// The design that the window opens with, and the blank moiré.
inline const QString openingExample = ":/examples/hexagonal-twist.toml";
inline const QString blankDesign = ":/blanks/1-moire.toml";

} // namespace quasiscope
