#include "ui/window/theme.h"

#include <QActionGroup>
#include <QApplication>
#include <QMenu>
#include <QPainter>
#include <QProxyStyle>
#include <QSettings>
#include <QStyleOption>

namespace quasiscope {
namespace {

constexpr const char* themeKey = "window/theme";

QPalette paletteOf(bool dark) {
    const QColor surface = dark ? QColor(0x33, 0x35, 0x39) : QColor(0xf3, 0xf4, 0xf6);
    QPalette palette(dark ? surface.lighter(118) : surface, surface);
    const QColor ink = dark ? QColor(0xe8, 0xe8, 0xea) : QColor(Qt::black);
    for (const QPalette::ColorRole role : {QPalette::WindowText, QPalette::Text, QPalette::ButtonText}) {
        palette.setColor(role, ink);
    }
    palette.setColor(QPalette::Base, dark ? QColor(0x20, 0x21, 0x24) : QColor(Qt::white));
    palette.setColor(QPalette::Link, dark ? QColor(0x7c, 0xc0, 0xf4) : QColor(0x00, 0x5a, 0xb0));
    return palette;
}

/// Fusion outlines a check box in a darker shade of the window, which a dark window hides.
class OutliningStyle : public QProxyStyle {
public:
    using QProxyStyle::QProxyStyle;

    void drawPrimitive(PrimitiveElement element, const QStyleOption* option, QPainter* painter,
                       const QWidget* widget) const override {
        QProxyStyle::drawPrimitive(element, option, painter, widget);
        if (element == PE_IndicatorCheckBox && option->palette.color(QPalette::Window).lightness() < 128) {
            painter->save();
            painter->setPen(option->palette.color(QPalette::Disabled, QPalette::Text));
            painter->setBrush(Qt::NoBrush);
            painter->drawRect(option->rect.adjusted(0, 0, -1, -1));
            painter->restore();
        }
    }
};

void applyTheme(const QString& name) {
    static const QPalette desktop = QApplication::palette();
    if (QApplication::style()->name() == "fusion" && qobject_cast<QProxyStyle*>(QApplication::style()) == nullptr) {
        QApplication::setStyle(new OutliningStyle("fusion"));
    }
    QPalette palette = name == "dark" || name == "light" ? paletteOf(name == "dark") : desktop;
    // Hints and stale results are in this colour, and must still be read.
    const bool isDark = palette.color(QPalette::Window).lightness() < 128;
    for (const QPalette::ColorRole role : {QPalette::WindowText, QPalette::Text, QPalette::ButtonText}) {
        palette.setColor(QPalette::Disabled, role, isDark ? QColor(0xa4, 0xa6, 0xaa) : QColor(0x6a, 0x6c, 0x70));
    }
    // Some dark themes leave placeholders black.
    QColor faint = palette.color(QPalette::Text);
    faint.setAlphaF(0.58F);
    palette.setColor(QPalette::PlaceholderText, faint);
    palette.setColor(QPalette::Highlight, accentColour);
    palette.setColor(QPalette::HighlightedText, Qt::white);
    QApplication::setPalette(palette);
}

} // namespace

QMenu* makeThemeMenu(QWidget* parent) {
    auto* menu = new QMenu(QObject::tr("T&heme"), parent);
    auto* group = new QActionGroup(menu);
    const QString kept = QSettings().value(themeKey, "desktop").toString();
    for (const auto& [name, text] : {std::pair<QString, QString>("desktop", QObject::tr("The Desktop'&s")),
                                     {"light", QObject::tr("&Light")},
                                     {"dark", QObject::tr("&Dark")}}) {
        QAction* action = menu->addAction(text, [own = name] {
            QSettings().setValue(themeKey, own);
            applyTheme(own);
        });
        action->setObjectName("theme." + name);
        action->setCheckable(true);
        action->setChecked(name == kept);
        group->addAction(action);
    }
    applyTheme(kept);
    return menu;
}

} // namespace quasiscope
