#pragma once

#include <QTextLayout>

class QPainter;

// Text for figures, with variables in italics and components as subscripts.
namespace quasiscope {

/// Where a plain text has those.
QList<QTextLayout::FormatRange> variablesIn(const QString& text);

/// In the painter's font, with the top left corner at `corner`.
void drawTypeset(QPainter& painter, const QPointF& corner, const QString& text);
/// Wrapped, and centred in a box.
void drawTypeset(QPainter& painter, const QRectF& box, const QString& text);

} // namespace quasiscope
