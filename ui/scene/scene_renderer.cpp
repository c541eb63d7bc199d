#include "ui/scene/scene_renderer.h"

#include "ui/scene/axis_labels.h"
#include "ui/scene/panel_actors.h"

#include <Eigen/Geometry>
#include <QPainter>
#include <QPolygonF>
#include <vtkCamera.h>
#include <vtkCellPicker.h>
#include <vtkLightKit.h>
#include <vtkMatrix4x4.h>
#include <vtkRenderWindow.h>
#include <vtkRenderer.h>

namespace quasiscope {
Vector3 cornerOf(const Scene& scene, unsigned corner) {
    Vector3 position;
    for (unsigned axis = 0; axis < 3; ++axis) {
        position(axis) = ((corner >> axis) & 1U) != 0 ? scene.high(axis) : scene.low(axis);
    }
    return position;
}

SceneRenderer::SceneRenderer(vtkRenderWindow* window) : window_(window) {
    backdrop_->InteractiveOff();
    window_->AddRenderer(backdrop_);
    camera_->SetViewAngle(22);
}

SceneRenderer::~SceneRenderer() = default;

void SceneRenderer::setScene(std::shared_ptr<const Scene> scene) {
    const bool newLayout = scene && (!scene_ || scene_->plane != scene->plane || scene_->isFlat() != scene->isFlat());
    const bool newBox = scene && scene_ && (scene->high - scene->low) != (scene_->high - scene_->low);
    scene_ = std::move(scene);
    page_ = scene_ ? layOutPage(*scene_, style_.size) : PageLayout();
    populate();
    if (newLayout) {
        resetCamera();
    }
    fitted_ = fitted_ || newBox;
}

void SceneRenderer::setStyle(const Style& style) {
    const Style before = std::exchange(style_, style);
    if (scene_ && before.size != style.size) {
        page_ = layOutPage(*scene_, style_.size);
    }
    if (before.scale != style.scale || before.ink != style.ink) {
        populate();
    }
}

void SceneRenderer::populate() {
    const std::size_t panels = scene_ ? scene_->panels.size() : 0;
    for (; renderers_.size() > panels; renderers_.pop_back()) {
        window_->RemoveRenderer(renderers_.back());
    }
    while (renderers_.size() < panels) {
        const auto& renderer = renderers_.emplace_back(vtkSmartPointer<vtkRenderer>::New());
        renderer->SetActiveCamera(camera_);
        const vtkNew<vtkLightKit> lights;
        lights->SetKeyLightIntensity(0.85);
        lights->SetKeyLightWarmth(0.5);
        lights->SetFillLightWarmth(0.5);
        lights->AddLightsToRenderer(renderer);
        window_->AddRenderer(renderer);
    }
    for (std::size_t panel = 0; panel < panels; ++panel) {
        renderers_[panel]->RemoveAllViewProps();
        addPanelActors(*renderers_[panel], *scene_, scene_->panels[panel], style_.ink, style_.scale);
    }
}

// Ambient occlusion shades from depths alone, which glass and fog do not have, and would falsify a slice's colours.
bool SceneRenderer::isOccluded() const {
    if (!style_.isForPrint || renderers_.size() != 1 || scene_->plane) {
        return false;
    }
    const ViewSettings& view = scene_->view;
    const bool isOpaque =
        !scene_->hasField || ((!view.isosurface || view.opacity == 1) && (!view.epsilon || view.epsilonOpacity == 1));
    return isOpaque && !view.volume && view.slices == std::array<bool, 3>{};
}

QPointF SceneRenderer::offsetOfPanel() const {
    return viewport(0).bottomLeft() - QPointF(0, style_.size.height());
}

QImage SceneRenderer::finished(const QImage& frame) const {
    if (!isOccluded()) {
        return frame;
    }
    QImage page(frame.size(), frame.format());
    page.fill(style_.background);
    QPainter(&page).drawImage((style_.scale * offsetOfPanel()).toPoint(), frame);
    return page;
}

void SceneRenderer::prepare() {
    const auto paintBackground = [&](vtkRenderer* renderer) {
        renderer->SetBackground(style_.background.redF(), style_.background.greenF(), style_.background.blueF());
    };
    paintBackground(backdrop_);
    if (!scene_) {
        return;
    }
    camera_->SetParallelProjection(static_cast<int>(scene_->view.parallel || scene_->isFlat()));
    if (fitted_) {
        fitBox();
    }
    const Vector3 room = Vector3::Constant(0.3 * (scene_->high - scene_->low).maxCoeff());
    const Vector3 low = scene_->low - room;
    const Vector3 high = scene_->high + room;
    for (std::size_t panel = 0; panel < renderers_.size(); ++panel) {
        // VTK's occlusion is right only in the lower left corner.
        const QRectF area = viewport(panel).translated(isOccluded() ? -offsetOfPanel() : QPointF());
        paintBackground(renderers_[panel]);
        renderers_[panel]->SetViewport(area.left() / style_.size.width(), 1 - area.bottom() / style_.size.height(),
                                       area.right() / style_.size.width(), 1 - area.top() / style_.size.height());
        // Finer pixels need none, and exports are supersampled.
        renderers_[panel]->SetUseFXAA(style_.scale < 2 && !scene_->isFlat());
        renderers_[panel]->SetUseSSAO(isOccluded());
        renderers_[panel]->SetSSAORadius(0.3 * room.x());
        renderers_[panel]->SetSSAOBias(0.01 * room.x());
        renderers_[panel]->SetSSAOKernelSize(64);
        renderers_[panel]->SetSSAOBlur(true);
        renderers_[panel]->ResetCameraClippingRange(low.x(), high.x(), low.y(), high.y(), low.z(), high.z());
    }
}

void SceneRenderer::resetCamera() {
    // What is to be seen of a low box lies on top.
    const bool isLow = scene_ && 2 * (scene_->high - scene_->low).z() < (scene_->high - scene_->low).x();
    Vector3 eye(0.62, -1, isLow ? 1 : 0.5);
    Vector3 up = Vector3::UnitZ();
    if (scene_ && scene_->plane) {
        const auto [right, upward, normal, line] = *scene_->plane;
        eye = scene_->isFlat()
                  ? Vector3::Unit(normal)
                  : Vector3(0.5 * Vector3::Unit(right) - Vector3::Unit(upward) + 0.8 * Vector3::Unit(normal));
        up = Vector3::Unit(scene_->isFlat() ? upward : normal);
    }
    camera_->SetFocalPoint(0, 0, 0);
    camera_->SetPosition(eye.data());
    camera_->SetViewUp(up.data());
    fitted_ = usual_ = true;
}

void SceneRenderer::orbit(double around, double over) {
    constexpr double steepest = 89.9 * pi / 180;
    const Vector3 upright = Vector3::Unit(scene_ && scene_->plane ? scene_->plane->normal : 2);
    const Vector3 focus(camera_->GetFocalPoint());
    const Vector3 back = -Vector3(camera_->GetDirectionOfProjection());
    // From straight above, the screen's own right tells which way the camera faces.
    const Vector3 level = upright.cross(back);
    const Vector3 side = level.norm() > 1e-6 ? level : Vector3(Vector3(camera_->GetViewUp()).cross(back));
    const Vector3 right = Eigen::AngleAxisd(around * pi / 180, upright) * side.normalized();
    const double height =
        std::clamp(std::asin(std::clamp(back.dot(upright), -1.0, 1.0)) + over * pi / 180, -steepest, steepest);
    const Vector3 eye = std::cos(height) * right.cross(upright) + std::sin(height) * upright;
    camera_->SetPosition(Vector3(focus + camera_->GetDistance() * eye).data());
    camera_->SetViewUp(Vector3(eye.cross(right)).data());
    usual_ = false;
}

void SceneRenderer::lookAlong(int axis) {
    // From the side that has the other two axes running right and up.
    const Vector3 eye = Vector3::Unit(axis) * (axis == 1 ? -1 : 1);
    const Vector3 up = Vector3::Unit(axis == 2 ? 1 : 2);
    camera_->SetFocalPoint(0, 0, 0);
    camera_->SetPosition(eye.data());
    camera_->SetViewUp(up.data());
    fitted_ = true;
    usual_ = false;
}

// The labels are measured, and the box shrinks by as much as they stand out.
void SceneRenderer::fitBox() {
    constexpr int mostPasses = 8;
    const QRectF area = viewport(0).adjusted(2, 2, -2, -2);
    QRectF room = area;
    for (int pass = 0; pass < mostPasses && room.width() > 20 && room.height() > 20; ++pass) {
        fitBoxInto(room);
        QRectF all = area;
        for (const AxisLabel& label : axisLabelsOf(*this, 0)) {
            all |= label.box;
        }
        if (area.adjusted(-1, -1, 1, 1).contains(all)) {
            return;
        }
        QRectF box;
        for (unsigned corner = 0; corner < 8; ++corner) {
            box |= QRectF(project(0, cornerOf(*scene_, corner)), QSizeF(1e-3, 1e-3));
        }
        room = QRectF(
            QPointF(all.left() < area.left() ? box.left() + area.left() - all.left() + 1 : room.left(),
                    all.top() < area.top() ? box.top() + area.top() - all.top() + 1 : room.top()),
            QPointF(all.right() > area.right() ? box.right() + area.right() - all.right() - 1 : room.right(),
                    all.bottom() > area.bottom() ? box.bottom() + area.bottom() - all.bottom() - 1 : room.bottom()));
    }
}

void SceneRenderer::fitBoxInto(const QRectF& room) {
    const Vector3 back = -Vector3(camera_->GetDirectionOfProjection());
    const Vector3 right = Vector3(camera_->GetViewUp()).cross(back).normalized();
    const double halfAngle = std::tan(camera_->GetViewAngle() * pi / 360);
    const QRectF area = viewport(0);
    Vector3 centre = (scene_->low + scene_->high) / 2;
    double distance = (scene_->high - scene_->low).norm() / halfAngle;
    // Perspective makes the size on screen only roughly inverse to the distance, so repeat.
    for (int pass = 0; pass < 10; ++pass) {
        camera_->SetFocalPoint(centre.data());
        camera_->SetPosition(Vector3(centre + distance * back).data());
        camera_->SetParallelScale(distance * halfAngle);
        QPolygonF corners;
        for (unsigned corner = 0; corner < 8; ++corner) {
            corners << project(0, cornerOf(*scene_, corner));
        }
        const QRectF seen = corners.boundingRect();
        const QPointF offset = (seen.center() - room.center()) * (2 * distance * halfAngle / area.height());
        centre += offset.x() * right - offset.y() * back.cross(right);
        distance *= std::lerp(
            1.0,
            std::max({seen.width() / std::max(room.width(), 8.0), seen.height() / std::max(room.height(), 8.0), 1e-3}),
            0.8);
    }
}

std::vector<double> SceneRenderer::cameraState() const {
    if (usual_ && fitted_) {
        return {};
    }
    std::vector<double> state(10);
    camera_->GetPosition(state.data());
    camera_->GetFocalPoint(&state[3]);
    camera_->GetViewUp(&state[6]);
    state[9] = camera_->GetParallelScale();
    return state;
}

void SceneRenderer::setCameraState(const std::vector<double>& state) {
    if (state.size() != 10 || Vector3(state.data()) == Vector3(&state[3]) || state[9] <= 0) {
        resetCamera();
        return;
    }
    camera_->SetPosition(state.data());
    camera_->SetFocalPoint(&state[3]);
    camera_->SetViewUp(&state[6]);
    camera_->SetParallelScale(state[9]);
    fitted_ = usual_ = false;
}

QPointF SceneRenderer::project(std::size_t panel, const Vector3& position) const {
    const QRectF area = viewport(panel);
    std::array<double, 4> point{position.x(), position.y(), position.z(), 1};
    camera_->GetCompositeProjectionTransformMatrix(area.width() / area.height(), -1, 1)
        ->MultiplyPoint(point.data(), point.data());
    const double depth = std::max(point[3], 1e-9);
    return area.center() + QPointF(point[0] / depth * area.width() / 2, -point[1] / depth * area.height() / 2);
}

std::optional<std::pair<std::size_t, Vector3>> SceneRenderer::pick(const QPointF& place) const {
    for (std::size_t panel = 0; panel < renderers_.size(); ++panel) {
        const vtkNew<vtkCellPicker> picker;
        picker->SetTolerance(scene_->panels[panel].curve ? 0.02 : 1e-6);
        if (viewport(panel).contains(place) &&
            picker->Pick(place.x() * style_.scale, (style_.size.height() - place.y()) * style_.scale, 0,
                         renderers_[panel]) != 0) {
            return std::pair(panel, Vector3(picker->GetPickPosition()));
        }
    }
    return std::nullopt;
}

} // namespace quasiscope
