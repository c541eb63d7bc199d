#pragma once

#include <QIcon>
#include <QToolButton>

namespace quasiscope {

enum class Symbol {
    New,
    Open,
    Save,
    Undo,
    Redo,
    Play,
    Stop,
    Pin,
    Twist,
    Fit,
    AlongX,
    AlongY,
    AlongZ,
    Cube,
    Picture,
    Chart,
    Slider,
    Up,
    Down,
    Copy,
    Remove,
    Limits,
    Table
};

/// A line drawing in the palette's ink, whatever that is when it is drawn.
QIcon iconOf(Symbol symbol);

/// A small flat button, which `help` names.
QToolButton* makeIconButton(Symbol symbol, const QString& name, const QString& help);

} // namespace quasiscope
