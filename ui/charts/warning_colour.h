#pragma once

#include <QColor>

namespace quasiscope {

/// Reads as a warning beside text of this colour, on light and dark backgrounds alike.
inline QColor warningBeside(const QColor& ink) {
    return ink.lightness() > 128 ? QColor(0xff, 0x8a, 0x80) : QColor(0xb7, 0x1c, 0x1c);
}

} // namespace quasiscope
