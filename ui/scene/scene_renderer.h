#pragma once

#include "ui/scene/page_layout.h"
#include "ui/scene/scene.h"

#include <QColor>
#include <QImage>
#include <QRectF>
#include <vtkNew.h>

class vtkCamera;
class vtkRenderer;
class vtkRenderWindow;

namespace quasiscope {

/// Puts a scene into a render window: a renderer for each panel, and one camera for all.
/// Sizes and places are in logical pixels, from the top left.
class SceneRenderer {
public:
    struct Style {
        QSizeF size{640, 480};
        /// Device pixels to a logical one.
        double scale = 1;
        QColor background = Qt::white;
        QColor ink = Qt::black;
        /// With ambient occlusion, which is too slow to follow a drag.
        bool isForPrint = false;

        bool operator==(const Style&) const = default;
    };

    explicit SceneRenderer(vtkRenderWindow* window);
    ~SceneRenderer();

    [[nodiscard]] const std::shared_ptr<const Scene>& scene() const { return scene_; }
    void setScene(std::shared_ptr<const Scene> scene);
    [[nodiscard]] const Style& style() const { return style_; }
    void setStyle(const Style& style);
    /// Call before each frame.
    void prepare();
    /// The page, from a frame that was drawn for print.
    [[nodiscard]] QImage finished(const QImage& frame) const;

    [[nodiscard]] vtkCamera* camera() const { return camera_; }
    /// From the usual side, keeping the box fitted until release().
    void resetCamera();
    void lookAlong(int axis);
    void fit() { fitted_ = true; }
    /// Takes the camera round the upright axis and over it, in degrees. A box that was fitted stays so.
    void orbit(double around, double over);
    /// The user has taken the camera.
    void release() { fitted_ = false; }
    /// As ViewSettings::camera; empty while the camera is the usual one.
    [[nodiscard]] std::vector<double> cameraState() const;
    void setCameraState(const std::vector<double>& state);

    [[nodiscard]] const PageLayout& page() const { return page_; }
    [[nodiscard]] const QRectF& viewport(std::size_t panel) const { return page_.viewports[panel]; }
    [[nodiscard]] QPointF project(std::size_t panel, const Vector3& position) const;
    /// The panel and the point of a surface or slice that is seen at a place.
    [[nodiscard]] std::optional<std::pair<std::size_t, Vector3>> pick(const QPointF& place) const;

private:
    [[nodiscard]] bool isOccluded() const;
    [[nodiscard]] QPointF offsetOfPanel() const;
    void populate();
    void fitBox();
    void fitBoxInto(const QRectF& room);

    vtkRenderWindow* window_;
    vtkNew<vtkCamera> camera_;
    vtkNew<vtkRenderer> backdrop_;
    std::vector<vtkSmartPointer<vtkRenderer>> renderers_;
    std::shared_ptr<const Scene> scene_;
    Style style_;
    PageLayout page_;
    bool fitted_ = true;
    bool usual_ = true;
};

/// The eight corners of a scene's box; bit a of the number says which end of axis a.
Vector3 cornerOf(const Scene& scene, unsigned corner);

} // namespace quasiscope
