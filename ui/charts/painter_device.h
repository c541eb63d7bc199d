#pragma once

#include <QFont>
#include <QPolygonF>
#include <QTransform>
#include <vtkContextDevice2D.h>

#include <vector>

class QPainter;

namespace quasiscope {

/// Lets VTK's charts draw through a QPainter, and so on a widget, an image, an SVG or a PDF, with real text and no
/// OpenGL. Points are mapped here rather than by the painter, so that pens and text keep their size.
class PainterDevice : public vtkContextDevice2D {
public:
    vtkTypeMacro(PainterDevice, vtkContextDevice2D) static PainterDevice* New();

    void attach(QPainter* painter, const QSize& size);

    // NOLINTBEGIN(readability-identifier-naming, modernize-avoid-c-arrays)
    void DrawPoly(float* points, int count, unsigned char* colours, int channels) override;
    void DrawLines(float* points, int count, unsigned char* colours, int channels) override;
    void DrawPoints(float* points, int count, unsigned char* colours, int channels) override;
    void DrawPointSprites(vtkImageData*, float* points, int count, unsigned char* colours, int channels) override;
    void DrawQuad(float* points, int count) override;
    void DrawColoredPolygon(float* points, int count, unsigned char* colours, int channels) override;
    void DrawEllipseWedge(float x, float y, float outerX, float outerY, float innerX, float innerY, float from,
                          float to) override;
    void DrawEllipticArc(float x, float y, float radiusX, float radiusY, float from, float to) override;
    void DrawImage(float corner[2], float scale, vtkImageData* image) override;
    void DrawImage(const vtkRectf& area, vtkImageData* image) override;

    void DrawString(float* point, const vtkStdString& text) override;
    void DrawString(float* point, const vtkUnicodeString& text) override;
    /// Text is never read as markup.
    void DrawMathTextString(float* point, const vtkStdString& text) override { DrawString(point, text); }
    bool MathTextIsSupported() override { return false; }
    void ComputeStringBounds(const vtkStdString& text, float bounds[4]) override;
    void ComputeStringBounds(const vtkUnicodeString& text, float bounds[4]) override;
    void ComputeJustifiedStringBounds(const char* text, float bounds[4]) override;

    void SetColor4(unsigned char colour[4]) override;
    void SetTexture(vtkImageData* image, int) override;
    void SetPointSize(float size) override;
    void SetLineWidth(float width) override;
    void SetLineType(int type) override;

    void SetMatrix(vtkMatrix3x3* matrix) override;
    void GetMatrix(vtkMatrix3x3* matrix) override;
    void MultiplyMatrix(vtkMatrix3x3* matrix) override;
    void PushMatrix() override { stack_.push_back(matrix_); }
    void PopMatrix() override;
    void SetClipping(int* area) override;
    void EnableClipping(bool enable) override;
    // NOLINTEND(readability-identifier-naming, modernize-avoid-c-arrays)

private:
    [[nodiscard]] QPointF map(double x, double y) const;
    [[nodiscard]] QPolygonF map(const float* points, int count) const;
    void usePen(const unsigned char* colour = nullptr, int channels = 0);
    void useBrush();
    [[nodiscard]] QFont font() const;
    /// The text's box around its anchor, before it is turned.
    [[nodiscard]] QRectF textBox(const QString& text) const;

    QPainter* painter_ = nullptr;
    QTransform matrix_;
    std::vector<QTransform> stack_;
    QRectF clip_;
};

} // namespace quasiscope
