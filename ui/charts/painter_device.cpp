// The overrides for vtkUnicodeString are deprecated, yet pure virtual.
#define VTK_DEPRECATION_LEVEL 0

#include "ui/charts/painter_device.h"

#include "ui/charts/typeset.h"

#include <QPainter>
#include <QPainterPath>
#include <vtkBrush.h>
#include <vtkImageData.h>
#include <vtkMatrix3x3.h>
#include <vtkObjectFactory.h>
#include <vtkPen.h>
#include <vtkStdString.h>
#include <vtkTextProperty.h>
#include <vtkUnicodeString.h>

namespace quasiscope {
namespace {

QColor colourOf(const unsigned char* colour, int channels) {
    return {colour[0], colour[1], colour[2], channels > 3 ? colour[3] : 255};
}

QTransform transformOf(vtkMatrix3x3* matrix) {
    const double* entries = matrix->GetData();
    return {entries[0], entries[3], entries[1], entries[4], entries[2], entries[5]};
}

} // namespace

vtkStandardNewMacro(PainterDevice)

    void PainterDevice::attach(QPainter* painter, const QSize& size) {
    painter_ = painter;
    matrix_ = {};
    stack_.clear();
    Geometry[0] = size.width();
    Geometry[1] = size.height();
    SetViewportSize({size.width(), size.height()});
    SetViewportRect({0, 0, size.width(), size.height()});
}

QPointF PainterDevice::map(double x, double y) const {
    const QPointF point = matrix_.map(QPointF(x, y));
    return {point.x(), Geometry[1] - point.y()};
}

QPolygonF PainterDevice::map(const float* points, int count) const {
    QPolygonF polygon;
    for (const float* point = points; point < points + std::ptrdiff_t{2} * count; point += 2) {
        polygon << map(point[0], point[1]);
    }
    return polygon;
}

void PainterDevice::usePen(const unsigned char* colour, int channels) {
    const int type = Pen->GetLineType();
    const Qt::PenStyle style = type == vtkPen::NO_PEN       ? Qt::NoPen
                               : type == vtkPen::SOLID_LINE ? Qt::SolidLine
                                                            : Qt::DashLine;
    painter_->setPen(QPen(colour != nullptr ? colourOf(colour, channels) : colourOf(Pen->GetColor(), 4),
                          Pen->GetWidth(), style, Qt::FlatCap, Qt::RoundJoin));
}

void PainterDevice::useBrush() {
    painter_->setBrush(colourOf(Brush->GetColor(), 4));
}

void PainterDevice::DrawPoly(float* points, int count, unsigned char* colours, int channels) {
    // Qt strokes a long wide line in quadratic time; short overlapping runs look the same.
    constexpr int run = 48;
    usePen(colours, channels);
    const QPolygonF line = map(points, count);
    for (int first = 0; first + 1 < count; first += run) {
        painter_->drawPolyline(line.data() + first, std::min(run + 2, count - first));
    }
}

void PainterDevice::DrawLines(float* points, int count, unsigned char* colours, int channels) {
    usePen(colours, channels);
    painter_->drawLines(map(points, count));
}

void PainterDevice::DrawPoints(float* points, int count, unsigned char* colours, int channels) {
    usePen(colours, channels);
    painter_->drawPoints(map(points, count));
}

void PainterDevice::DrawPointSprites(vtkImageData*, float* points, int count, unsigned char* colours, int channels) {
    DrawPoints(points, count, colours, channels);
}

void PainterDevice::DrawQuad(float* points, int count) {
    for (std::ptrdiff_t first = 0; first + 4 <= count; first += 4) {
        DrawColoredPolygon(points + 2 * first, 4, nullptr, 0);
    }
}

void PainterDevice::DrawColoredPolygon(float* points, int count, unsigned char* colours, int channels) {
    if (const QColor colour = colours != nullptr ? colourOf(colours, channels) : colourOf(Brush->GetColor(), 4);
        colour.alpha() > 0) {
        painter_->setPen(Qt::NoPen);
        painter_->setBrush(colour);
        painter_->drawPolygon(map(points, count));
    }
}

void PainterDevice::DrawEllipseWedge(float x, float y, float outerX, float outerY, float innerX, float innerY,
                                     float from, float to) {
    const QRectF outer(map(x - outerX, y + outerY), map(x + outerX, y - outerY));
    QPainterPath wedge;
    wedge.arcMoveTo(outer, from);
    wedge.arcTo(outer, from, to - from);
    wedge.arcTo(QRectF(map(x - innerX, y + innerY), map(x + innerX, y - innerY)), to, from - to);
    painter_->fillPath(wedge, colourOf(Brush->GetColor(), 4));
}

void PainterDevice::DrawEllipticArc(float x, float y, float radiusX, float radiusY, float from, float to) {
    const QRectF box(map(x - radiusX, y + radiusY), map(x + radiusX, y - radiusY));
    usePen();
    useBrush();
    if (to - from >= 360) {
        painter_->drawEllipse(box);
    } else {
        painter_->drawArc(box, qRound(16 * from), qRound(16 * (to - from)));
    }
}

// NOLINTBEGIN(modernize-avoid-c-arrays)
void PainterDevice::DrawImage(float corner[2], float scale, vtkImageData* image) {
    const int* size = image->GetDimensions();
    DrawImage({corner[0], corner[1], scale * static_cast<float>(size[0]), scale * static_cast<float>(size[1])}, image);
}

void PainterDevice::DrawImage(const vtkRectf& area, vtkImageData* image) {
    const int* size = image->GetDimensions();
    const int channels = image->GetNumberOfScalarComponents();
    const QImage pixels(static_cast<const uchar*>(image->GetScalarPointer()), size[0], size[1],
                        qsizetype{size[0]} * channels, channels == 4 ? QImage::Format_RGBA8888 : QImage::Format_RGB888);
    painter_->drawImage(QRectF(map(area.GetLeft(), area.GetTop()), map(area.GetRight(), area.GetBottom())),
                        pixels.mirrored());
}

QFont PainterDevice::font() const {
    QFont chosen = painter_->font();
    chosen.setPixelSize(TextProp->GetFontSize());
    chosen.setBold(TextProp->GetBold() != 0);
    chosen.setHintingPreference(QFont::PreferNoHinting);
    return chosen;
}

QRectF PainterDevice::textBox(const QString& text) const {
    const QFontMetricsF metrics(font());
    const double width = metrics.horizontalAdvance(text);
    // VTK numbers left, centre and right, and bottom, centre and top, 0 to 2.
    return {-width * TextProp->GetJustification() / 2,
            -metrics.height() * (2 - TextProp->GetVerticalJustification()) / 2, width, metrics.height()};
}

void PainterDevice::DrawString(float* point, const vtkStdString& text) {
    const QString string = QString::fromStdString(text);
    const double* colour = TextProp->GetColor();
    painter_->save();
    painter_->translate(map(point[0], point[1]));
    painter_->rotate(-TextProp->GetOrientation());
    painter_->setFont(font());
    painter_->setPen(QColor(qRound(255 * colour[0]), qRound(255 * colour[1]), qRound(255 * colour[2])));
    drawTypeset(*painter_, textBox(string).topLeft(), string);
    painter_->restore();
}

void PainterDevice::DrawString(float* point, const vtkUnicodeString& text) {
    DrawString(point, vtkStdString(text.utf8_str()));
}

void PainterDevice::ComputeJustifiedStringBounds(const char* text, float bounds[4]) {
    const QString string = QString::fromUtf8(text);
    const QRectF box =
        string.isEmpty() ? QRectF() : QTransform().rotate(-TextProp->GetOrientation()).mapRect(textBox(string));
    bounds[0] = static_cast<float>(box.left());
    bounds[1] = static_cast<float>(-box.bottom());
    bounds[2] = static_cast<float>(box.width());
    bounds[3] = static_cast<float>(box.height());
}

void PainterDevice::ComputeStringBounds(const vtkStdString& text, float bounds[4]) {
    ComputeJustifiedStringBounds(text.c_str(), bounds);
    bounds[0] = bounds[1] = 0;
}

void PainterDevice::ComputeStringBounds(const vtkUnicodeString& text, float bounds[4]) {
    ComputeStringBounds(vtkStdString(text.utf8_str()), bounds);
}

void PainterDevice::SetColor4(unsigned char colour[4]) {
    Pen->SetColor(colour[0], colour[1], colour[2], colour[3]);
}
// NOLINTEND(modernize-avoid-c-arrays)

void PainterDevice::SetTexture(vtkImageData* image, int) {
    Brush->SetTexture(image);
}

void PainterDevice::SetPointSize(float size) {
    Pen->SetWidth(size);
}

void PainterDevice::SetLineWidth(float width) {
    Pen->SetWidth(width);
}

void PainterDevice::SetLineType(int type) {
    Pen->SetLineType(type);
}

void PainterDevice::SetMatrix(vtkMatrix3x3* matrix) {
    matrix_ = transformOf(matrix);
}

void PainterDevice::GetMatrix(vtkMatrix3x3* matrix) {
    const std::array entries{matrix_.m11(), matrix_.m21(), matrix_.dx(), matrix_.m12(), matrix_.m22(), matrix_.dy(),
                             0.0,           0.0,           1.0};
    matrix->DeepCopy(entries.data());
}

void PainterDevice::MultiplyMatrix(vtkMatrix3x3* matrix) {
    matrix_ = transformOf(matrix) * matrix_;
}

void PainterDevice::PopMatrix() {
    matrix_ = stack_.back();
    stack_.pop_back();
}

void PainterDevice::SetClipping(int* area) {
    clip_ = QRectF(area[0], Geometry[1] - area[1] - area[3], area[2], area[3]);
}

void PainterDevice::EnableClipping(bool enable) {
    painter_->setClipRect(clip_);
    painter_->setClipping(enable);
}

} // namespace quasiscope
