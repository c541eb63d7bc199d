#include "ui/scene/scene_widget.h"

#include "ui/scene/scene_overlay.h"

#include <QMouseEvent>
#include <QOffscreenSurface>
#include <QOpenGLContext>
#include <QOpenGLFunctions>
#include <QPainter>
#include <vtkCallbackCommand.h>
#include <vtkCamera.h>
#include <vtkGenericOpenGLRenderWindow.h>
#include <vtkGenericRenderWindowInteractor.h>
#include <vtkInteractorStyleTrackballCamera.h>
#include <vtkOpenGLState.h>
#include <vtkUnsignedCharArray.h>

namespace quasiscope {
namespace {

class Overlay : public QWidget {
public:
    Overlay(const SceneRenderer& renderer, QWidget* parent) : QWidget(parent), renderer_(renderer) {
        setAttribute(Qt::WA_TransparentForMouseEvents);
    }

protected:
    void paintEvent(QPaintEvent*) override {
        QPainter painter(this);
        paintOverlay(painter, renderer_);
    }

private:
    const SceneRenderer& renderer_;
};

void answerContextEvent(vtkObject*, unsigned long event, void* client, void* answer) {
    auto* widget = static_cast<QOpenGLWidget*>(client);
    const bool current = widget->context() != nullptr && QOpenGLContext::currentContext() == widget->context();
    if (event == vtkCommand::WindowIsCurrentEvent) {
        *static_cast<bool*>(answer) = current;
    } else if (!current) {
        widget->makeCurrent();
    }
}

unsigned long commandFor(Qt::MouseButton button, bool pressed) {
    if (button == Qt::LeftButton) {
        return pressed ? vtkCommand::LeftButtonPressEvent : vtkCommand::LeftButtonReleaseEvent;
    }
    if (button == Qt::RightButton) {
        return pressed ? vtkCommand::RightButtonPressEvent : vtkCommand::RightButtonReleaseEvent;
    }
    return pressed ? vtkCommand::MiddleButtonPressEvent : vtkCommand::MiddleButtonReleaseEvent;
}

/// Trilinear interpolation, with the position brought into the box.
double valueAt(vtkImageData* volume, const Vector3& position) {
    double sum = 0;
    for (unsigned corner = 0; corner < 8; ++corner) {
        std::array<int, 3> index{};
        double weight = 1;
        for (unsigned axis = 0; axis < 3; ++axis) {
            const int last = volume->GetDimensions()[axis] - 1;
            const double steps =
                std::clamp<double>((position(axis) - volume->GetOrigin()[axis]) / volume->GetSpacing()[axis], 0, last);
            const bool upper = ((corner >> axis) & 1U) != 0;
            index[axis] = std::min(static_cast<int>(steps) + static_cast<int>(upper), last);
            weight *= upper ? steps - std::floor(steps) : 1 - steps + std::floor(steps);
        }
        sum += weight * volume->GetScalarComponentAsDouble(index[0], index[1], index[2], 0);
    }
    return sum;
}

/// Recovers colour and coverage from one picture on white and one on black.
QImage unblend(const QImage& onWhite, const QImage& onBlack) {
    QImage image = onBlack.convertToFormat(QImage::Format_ARGB32_Premultiplied);
    for (int row = 0; row < image.height(); ++row) {
        const auto* white = reinterpret_cast<const QRgb*>(onWhite.constScanLine(row));
        auto* pixels = reinterpret_cast<QRgb*>(image.scanLine(row));
        for (int column = 0; column < image.width(); ++column) {
            const QRgb black = pixels[column];
            const int alpha = std::min(
                255, std::max({255 - qGreen(white[column]) + qGreen(black), qRed(black), qGreen(black), qBlue(black)}));
            pixels[column] = qRgba(qRed(black), qGreen(black), qBlue(black), alpha);
        }
    }
    return image;
}

} // namespace

void SceneWidget::requestOpenGl() {
    QSurfaceFormat format;
    format.setRenderableType(QSurfaceFormat::OpenGL);
    format.setVersion(3, 2);
    format.setProfile(QSurfaceFormat::CoreProfile);
    QSurfaceFormat::setDefaultFormat(format);
}

bool SceneWidget::isSupported() {
    QOpenGLContext context;
    QOffscreenSurface surface;
    surface.create();
    return context.create() && context.makeCurrent(&surface) && !context.isOpenGLES() &&
           context.format().version() >= qMakePair(3, 2);
}

SceneWidget::SceneWidget(QWidget* parent)
    : QOpenGLWidget(parent), renderer_(std::make_unique<SceneRenderer>(window_)),
      overlay_(new Overlay(*renderer_, this)) {
    setObjectName("scene");
    setAccessibleName(tr("3D view"));
    setMouseTracking(true);
    setFocusPolicy(Qt::StrongFocus);
    setMinimumSize(240, 180);

    // A core profile may ignore wide lines whatever the driver claims, so VTK must build them itself.
    window_->SetForceMaximumHardwareLineWidth(1);
    window_->SetReadyForRendering(false);
    window_->SetFrameBlitModeToNoBlit();
    window_->SetMultiSamples(0);
    const vtkNew<vtkCallbackCommand> answer;
    answer->SetCallback(answerContextEvent);
    answer->SetClientData(static_cast<QOpenGLWidget*>(this));
    window_->AddObserver(vtkCommand::WindowMakeCurrentEvent, answer);
    window_->AddObserver(vtkCommand::WindowIsCurrentEvent, answer);

    interactor_->SetRenderWindow(window_);
    interactor_->SetInteractorStyle(vtkNew<vtkInteractorStyleTrackballCamera>());
    interactor_->EnableRenderOff();
    interactor_->Enable();

    hoverDelay_.setSingleShot(true);
    hoverDelay_.setInterval(60);
    connect(&hoverDelay_, &QTimer::timeout, this, &SceneWidget::reportHover);
}

SceneWidget::~SceneWidget() {
    releaseGraphics();
    if (context() != nullptr) {
        context()->disconnect(this);
    }
    window_->RemoveAllObservers();
}

void SceneWidget::releaseGraphics() {
    if (window_->GetReadyForRendering()) {
        makeCurrent();
        window_->Finalize();
        window_->SetReadyForRendering(false);
    }
}

void SceneWidget::setScene(std::shared_ptr<const Scene> scene) {
    renderer_->setScene(std::move(scene));
    refresh();
}

void SceneWidget::refresh() {
    // The overlay may be painted first, and needs the camera where it will be.
    renderer_->setStyle(screenStyle());
    renderer_->prepare();
    update();
    overlay_->update();
}

void SceneWidget::initializeGL() {
    window_->SetReadyForRendering(true);
    window_->InitializeFromCurrentContext();
    window_->OpenGLInit();
    connect(context(), &QOpenGLContext::aboutToBeDestroyed, this, &SceneWidget::releaseGraphics, Qt::UniqueConnection);
}

SceneRenderer::Style SceneWidget::screenStyle() const {
    return {size(), devicePixelRatioF(), palette().color(QPalette::Base), palette().color(QPalette::Text)};
}

void SceneWidget::draw(const SceneRenderer::Style& style) {
    const QSize pixels = (style.size * style.scale).toSize();
    renderer_->setStyle(style);
    window_->SetSize(pixels.width(), pixels.height());
    interactor_->SetSize(pixels.width(), pixels.height());
    renderer_->prepare();
    // Qt changes OpenGL's state behind VTK's back.
    window_->GetState()->Reset();
    window_->GetState()->vtkglDepthFunc(GL_LEQUAL);
    window_->Render();
}

void SceneWidget::paintGL() {
    draw(screenStyle());
    QOpenGLFunctions* gl = context()->functions();
    gl->glBindFramebuffer(GL_FRAMEBUFFER, defaultFramebufferObject());
    window_->GetState()->ResetFramebufferBindings();
    window_->BlitDisplayFramebuffer();
    // A compositor would show the desktop through whatever is not opaque.
    gl->glDisable(GL_SCISSOR_TEST);
    gl->glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_TRUE);
    gl->glClearColor(0, 0, 0, 1);
    gl->glClear(GL_COLOR_BUFFER_BIT);
    gl->glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
}

QImage SceneWidget::readPixels(const SceneRenderer::Style& style) {
    draw(style);
    const int width = window_->GetSize()[0];
    const int height = window_->GetSize()[1];
    const vtkNew<vtkUnsignedCharArray> bytes;
    window_->GetPixelData(0, 0, width - 1, height - 1, 1, bytes, 0);
    const QImage frame(bytes->GetPointer(0), width, height, qsizetype{3} * width, QImage::Format_RGB888);
    return renderer_->finished(frame.convertToFormat(QImage::Format_RGB32).mirrored());
}

QImage SceneWidget::renderFigure(const FigureOptions& options) {
    QImage image;
    drawFigure(options, [&](const QImage& picture, const std::function<void(QPainter&)>& write) {
        image = picture;
        QPainter painter(&image);
        painter.scale(options.scale(), options.scale());
        write(painter);
    });
    image.setDotsPerMeterX(qRound(options.dpi / 0.0254));
    image.setDotsPerMeterY(image.dotsPerMeterX());
    return image;
}

void SceneWidget::drawFigure(const FigureOptions& options, const FigureSink& sink) {
    if (!window_->GetReadyForRendering()) {
        grabFramebuffer(); // Gives a widget that has never been shown its context.
    }
    makeCurrent();
    GLint largest = 0;
    context()->functions()->glGetIntegerv(GL_MAX_TEXTURE_SIZE, &largest);
    const int longest = std::max(options.pixels.width(), options.pixels.height());
    if (longest > largest) {
        throw InputError("", tr("This graphics driver draws at most %1 pixels a side. Choose a smaller size.")
                                 .arg(largest)
                                 .toStdString());
    }
    const double scale = options.scale();
    const int supersampling = longest <= std::min(2400, largest / 2) ? 2 : 1;
    SceneRenderer::Style style{QSizeF(options.pixels) / scale, scale * supersampling};
    style.isForPrint = true;
    QImage image = readPixels(style);
    if (options.transparent) {
        style.background = Qt::black;
        image = unblend(image, readPixels(style));
    }
    sink(image.scaled(options.pixels, Qt::IgnoreAspectRatio, Qt::SmoothTransformation),
         [this](QPainter& painter) { paintOverlay(painter, *renderer_); });
    refresh();
}

void SceneWidget::resizeEvent(QResizeEvent* event) {
    overlay_->resize(size());
    QOpenGLWidget::resizeEvent(event);
    refresh();
}

void SceneWidget::forward(const QMouseEvent& event, unsigned long command) {
    if (!renderer_->scene()) {
        return;
    }
    const QPoint place = (event.position() * devicePixelRatioF()).toPoint();
    // Dragging a flat picture moves it, as Shift does with a solid one.
    const bool pans = event.modifiers().testFlag(Qt::ShiftModifier) || renderer_->scene()->isFlat();
    interactor_->SetEventInformationFlipY(place.x(), place.y(), 0, static_cast<int>(pans));
    interactor_->InvokeEvent(command);
}

void SceneWidget::mousePressEvent(QMouseEvent* event) {
    pressPlace_ = dragPlace_ = event->position();
    forward(*event, commandFor(event->button(), true));
}

void SceneWidget::mouseReleaseEvent(QMouseEvent* event) {
    forward(*event, commandFor(event->button(), false));
    const bool isClick = event->button() == Qt::RightButton && (event->position() - pressPlace_).manhattanLength() < 4;
    // A pinned panel shows another structure.
    if (const auto picked = isClick ? renderer_->pick(event->position()) : std::nullopt;
        picked && 2 * (picked->first + 1) > renderer_->scene()->panels.size()) {
        const Vector3 inwards = 0.2 * Vector3(renderer_->camera()->GetDirectionOfProjection());
        emit menuRequested(picked->second + (renderer_->scene()->plane ? Vector3::Zero() : inwards),
                           event->globalPosition().toPoint());
    }
}

void SceneWidget::mouseMoveEvent(QMouseEvent* event) {
    constexpr double degreesPerPixel = 0.4;
    if (event->buttons() == Qt::NoButton) {
        hoverPlace_ = event->position();
        hoverDelay_.start();
        return;
    }
    const QPointF step = event->position() - std::exchange(dragPlace_, event->position());
    if (event->buttons() == Qt::LeftButton && !event->modifiers().testFlag(Qt::ShiftModifier) && renderer_->scene() &&
        !renderer_->scene()->isFlat()) {
        renderer_->orbit(-degreesPerPixel * step.x(), degreesPerPixel * step.y());
    } else {
        renderer_->release();
        forward(*event, vtkCommand::MouseMoveEvent);
    }
    refresh();
}

void SceneWidget::zoom(double factor) {
    renderer_->release();
    renderer_->camera()->Dolly(factor);
    renderer_->camera()->SetParallelScale(renderer_->camera()->GetParallelScale() / factor);
    refresh();
}

void SceneWidget::wheelEvent(QWheelEvent* event) {
    zoom(std::pow(1.15, event->angleDelta().y() / 120.0));
}

void SceneWidget::keyPressEvent(QKeyEvent* event) {
    const int key = event->key();
    const int across = static_cast<int>(key == Qt::Key_Left) - static_cast<int>(key == Qt::Key_Right);
    const int upward = static_cast<int>(key == Qt::Key_Down) - static_cast<int>(key == Qt::Key_Up);
    if (key == Qt::Key_Plus || key == Qt::Key_Equal || key == Qt::Key_Minus) {
        zoom(key == Qt::Key_Minus ? 1 / 1.15 : 1.15);
    } else if ((across != 0 || upward != 0) && renderer_->scene() && !renderer_->scene()->isFlat()) {
        renderer_->orbit(10 * across, 10 * upward);
        refresh();
    } else {
        QOpenGLWidget::keyPressEvent(event);
    }
}

void SceneWidget::leaveEvent(QEvent*) {
    hoverDelay_.stop();
    emit hovered({});
}

void SceneWidget::reportHover() {
    const auto picked = renderer_->pick(hoverPlace_);
    if (!picked) {
        emit hovered({});
        return;
    }
    const Scene& scene = *renderer_->scene();
    const Scene::Panel& panel = scene.panels[picked->first];
    Vector3 position = picked->second;
    // A height surface or a profile is drawn away from the place that it describes.
    for (int axis = 0; axis < 3; ++axis) {
        const bool onlySlice =
            !scene.plane && scene.view.slices[axis] && std::ranges::count(scene.view.slices, true) == 1;
        if (panel.values->GetDimensions()[axis] == 1) {
            position(axis) = panel.values->GetOrigin()[axis];
        } else if (scene.view.height && onlySlice && !panel.surfaces) {
            position(axis) = std::lerp(scene.low(axis), scene.high(axis), scene.view.sliceAt[axis]);
        }
    }
    const Vector3 shown = position / scene.lengthUnit;
    QString text = QString("(%1, %2, %3) %4")
                       .arg(shown.x(), 0, 'f', 2)
                       .arg(shown.y(), 0, 'f', 2)
                       .arg(shown.z(), 0, 'f', 2)
                       .arg(QString::fromStdString(scene.lengthName));
    if (scene.hasField) {
        text += QString("   %1 = %2")
                    .arg(QString::fromStdString(panel.quantity))
                    .arg(valueAt(panel.values, position) / panel.gain, 0, 'g', 3);
    }
    emit hovered(text + QString("   ε = %1").arg(valueAt(panel.permittivity, position), 0, 'g', 3));
}

} // namespace quasiscope
