#pragma once

#include <QColor>

// Each reads beside text of the given colour, on light and dark backgrounds alike.
namespace quasiscope {

/// For what is provisional, stale or not converged.
inline QColor warningBeside(const QColor& ink) {
    return ink.lightness() > 128 ? QColor(0xf5, 0xc2, 0x4b) : QColor(0x8a, 0x5a, 0x00);
}

inline QColor errorBeside(const QColor& ink) {
    return ink.lightness() > 128 ? QColor(0xff, 0x8a, 0x80) : QColor(0xb7, 0x1c, 0x1c);
}

} // namespace quasiscope
