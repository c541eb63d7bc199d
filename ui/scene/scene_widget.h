#pragma once

#include "ui/charts/figure_page.h"
#include "ui/scene/scene_renderer.h"

#include <QOpenGLWidget>
#include <QTimer>

class vtkGenericOpenGLRenderWindow;
class vtkGenericRenderWindowInteractor;

namespace quasiscope {

/// The 3D view. Debian's VTK is built for Qt 5, so this joins a VTK render window to Qt 6 by hand.
class SceneWidget : public QOpenGLWidget {
    Q_OBJECT

public:
    /// Call before the application is made.
    static void requestOpenGl();
    /// Whether OpenGL 3.2 can be had; without it a SceneWidget must not be made.
    static bool isSupported();

    explicit SceneWidget(QWidget* parent = nullptr);
    ~SceneWidget() override;

    [[nodiscard]] SceneRenderer& renderer() { return *renderer_; }
    void setScene(std::shared_ptr<const Scene> scene);
    /// Redraws after a change to the renderer.
    void refresh();

    /// The picture on white or on nothing, whatever the palette. Throws InputError for a size that OpenGL cannot draw.
    QImage renderFigure(const FigureOptions& options);
    /// Gets the picture without its text, and a way to write that over it in logical pixels.
    using FigureSink = std::function<void(const QImage&, const std::function<void(QPainter&)>&)>;
    void drawFigure(const FigureOptions& options, const FigureSink& sink);

signals:
    /// The position and values under the cursor; empty when there are none.
    void hovered(const QString& text);
    /// A right click, with the position just behind what is seen there, and its place on the screen.
    void menuRequested(const quasiscope::Vector3& position, const QPoint& place);

protected:
    void initializeGL() override;
    void paintGL() override;
    void resizeEvent(QResizeEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void wheelEvent(QWheelEvent* event) override;
    void keyPressEvent(QKeyEvent* event) override;
    void leaveEvent(QEvent* event) override;

private:
    void releaseGraphics();
    void draw(const SceneRenderer::Style& style);
    [[nodiscard]] SceneRenderer::Style screenStyle() const;
    QImage readPixels(const SceneRenderer::Style& style);
    void forward(const QMouseEvent& event, unsigned long command);
    void zoom(double factor);
    void reportHover();

    vtkNew<vtkGenericOpenGLRenderWindow> window_;
    vtkNew<vtkGenericRenderWindowInteractor> interactor_;
    std::unique_ptr<SceneRenderer> renderer_;
    QWidget* overlay_;
    QTimer hoverDelay_;
    QPointF hoverPlace_;
    /// Of the mouse, when a button went down and when it last moved.
    QPointF pressPlace_;
    QPointF dragPlace_;
};

} // namespace quasiscope
