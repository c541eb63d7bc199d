#include "ui/panels/icons.h"

#include <QGuiApplication>
#include <QIconEngine>
#include <QPainter>
#include <QPalette>
#include <QSvgRenderer>

namespace quasiscope {
namespace {

/// As SVG paths on a square of side 16.
const char* pathOf(Symbol symbol) {
    using enum Symbol;
    switch (symbol) {
    case New:
        return "M3.5 1.5h6l3 3v10h-9z M9.5 1.5v3h3";
    case Open:
        return "M1.5 13.5v-11h4l1.5 2h5.5v2.5 M1.5 13.5l2-6.5h11l-2 6.5z";
    case Save:
        return "M2.5 2.5h9l2 2v9h-11z M5.5 2.5v3h5v-3 M4.5 13.5v-5h7v5";
    case Undo:
        return "M5.5 2.5l-3 3 3 3 M2.5 5.5h7a4 4 0 0 1 0 8h-3";
    case Redo:
        return "M10.5 2.5l3 3-3 3 M13.5 5.5h-7a4 4 0 0 0 0 8h3";
    case Play:
        return "M4 2.5l9 5.5-9 5.5z";
    case Stop:
        return "M3.5 3.5h9v9h-9z";
    case Pin:
        return "M5 1.5h6 M6 1.5v4.5l-2.5 3.5h9l-2.5-3.5v-4.5 M8 9.5v5.5";
    case Twist:
        return "M3 3h10v10h-10z M10.4 1.4l4.2 9-9 4.2-4.2-9z";
    case Fit:
        return "M1.5 5.5v-4h4 M10.5 1.5h4v4 M14.5 10.5v4h-4 M5.5 14.5h-4v-4 M5.5 5.5h5v5h-5z";
    case AlongX:
        return "M1.5 1.5h13v13h-13z M5.5 5l5 6 M10.5 5l-5 6";
    case AlongY:
        return "M1.5 1.5h13v13h-13z M5.5 4.5l2.5 4.5 M10.5 4.5l-4 7.5";
    case AlongZ:
        return "M1.5 1.5h13v13h-13z M5.5 5.5h5l-5 5h5";
    case Cube:
        return "M8 1.5l6 3v7l-6 3-6-3v-7z M2 4.5l6 3 6-3 M8 7.5v7";
    case Picture:
        return "M1.5 2.5h13v11h-13z M1.5 12l4-5 3.5 4 2-2 3.5 3.5 M11 5.5h.5";
    case Chart:
        return "M2 1.5v12.5h12.5 M4.5 11l3-5 2.5 3 4-6";
    case Slider:
        return "M1.5 8h3.5 M9.5 8h5 M5 4.5h4.5v7h-4.5z";
    case Up:
        return "M3.5 10.5l4.5-5 4.5 5";
    case Down:
        return "M3.5 5.5l4.5 5 4.5-5";
    case Copy:
        return "M5.5 5.5h8v8h-8z M2.5 10.5v-8h8";
    case Remove:
        return "M2.5 4.5h11 M6 4.5v-2h4v2 M4 4.5l.5 9h7l.5-9";
    case Limits:
        return "M2.5 3v10 M13.5 3v10 M4.5 8h7 M6.5 6l-2 2 2 2 M9.5 6l2 2-2 2";
    case Table:
        return "M1.5 2.5h13v11h-13z M1.5 6.5h13 M1.5 10h13 M6.5 2.5v11";
    }
    return "";
}

class InkEngine : public QIconEngine {
public:
    explicit InkEngine(Symbol symbol) : symbol_(symbol) {}

    [[nodiscard]] QIconEngine* clone() const override { return new InkEngine(symbol_); }

    void paint(QPainter* painter, const QRect& area, QIcon::Mode mode, QIcon::State) override {
        const QString ink = QGuiApplication::palette().color(QPalette::Active, QPalette::WindowText).name();
        QSvgRenderer(QString("<svg viewBox='0 0 16 16'><path d='%1' stroke='%2' fill='%3' opacity='%4' "
                             "stroke-width='1.15' stroke-linejoin='round' stroke-linecap='round'/></svg>")
                         .arg(pathOf(symbol_), ink, symbol_ == Symbol::Play || symbol_ == Symbol::Stop ? ink : "none",
                              mode == QIcon::Disabled ? "0.3" : "0.85")
                         .toUtf8())
            .render(painter, area);
    }

    QPixmap pixmap(const QSize& size, QIcon::Mode mode, QIcon::State state) override {
        QPixmap picture(size);
        picture.fill(Qt::transparent);
        QPainter painter(&picture);
        paint(&painter, picture.rect(), mode, state);
        return picture;
    }

private:
    Symbol symbol_;
};

} // namespace

QIcon iconOf(Symbol symbol) {
    return QIcon(new InkEngine(symbol));
}

QToolButton* makeIconButton(Symbol symbol, const QString& name, const QString& help) {
    auto* button = new QToolButton;
    button->setObjectName(name);
    button->setIcon(iconOf(symbol));
    button->setAutoRaise(true);
    button->setToolTip(help);
    button->setAccessibleName(help);
    return button;
}

} // namespace quasiscope
