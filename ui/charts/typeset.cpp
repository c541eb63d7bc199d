#include "ui/charts/typeset.h"

#include <QPainter>
#include <QRegularExpression>

namespace quasiscope {
namespace {

/// Returns the height.
double layOut(QTextLayout& layout, double width, Qt::Alignment alignment) {
    layout.setFormats(variablesIn(layout.text()));
    layout.setTextOption(QTextOption(alignment));
    layout.beginLayout();
    double height = 0;
    for (QTextLine line = layout.createLine(); line.isValid(); line = layout.createLine()) {
        line.setLineWidth(width);
        line.setPosition({0, height});
        height += line.height();
    }
    layout.endLayout();
    return height;
}

} // namespace

QList<QTextLayout::FormatRange> variablesIn(const QString& text) {
    // A letter by itself, or with an axis, but not the article or a panel's "(a)". Most capitals name points of a zone,
    // and stay upright.
    static const QRegularExpression variable(
        R"re((?<![A-Za-z0-9'’.µμ])(?!(?<=\()[a-z]\) |(?<!per )[aA] [A-Za-z]{2})(?:([kvuEHD])([xyz])|[a-zEHDQTRAα-λν-ω])(?![A-Za-z]))re");
    QTextCharFormat italic;
    italic.setFontItalic(true);
    QTextCharFormat lowered = italic;
    lowered.setVerticalAlignment(QTextCharFormat::AlignSubScript);
    QList<QTextLayout::FormatRange> ranges;
    for (const QRegularExpressionMatch& match : variable.globalMatch(text)) {
        ranges.push_back({static_cast<int>(match.capturedStart()), 1, italic});
        if (match.capturedLength(2) > 0) {
            ranges.push_back({static_cast<int>(match.capturedStart(2)), 1, lowered});
        }
    }
    return ranges;
}

void drawTypeset(QPainter& painter, const QPointF& corner, const QString& text) {
    QTextLayout layout(text, painter.font(), painter.device());
    layOut(layout, 1e5, Qt::AlignLeft);
    layout.draw(&painter, corner);
}

void drawTypeset(QPainter& painter, const QRectF& box, const QString& text) {
    QTextLayout layout(text, painter.font(), painter.device());
    const double height = layOut(layout, box.width(), Qt::AlignHCenter);
    layout.draw(&painter, {box.left(), box.center().y() - height / 2});
}

} // namespace quasiscope
