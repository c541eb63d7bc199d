#include "ui/window/solid_menu.h"

#include "core/design/design_text.h"
#include "core/studies/sample/sample_study_keys.h"
#include "ui/document/study_forms.h"
#include "ui/scene/scene_widget.h"

#include <QDialog>
#include <QDialogButtonBox>
#include <QDoubleSpinBox>
#include <QFormLayout>
#include <QMenu>

namespace quasiscope {

SolidMenu::SolidMenu(Workbench& workbench, SceneWidget& view) : QObject(&view), workbench_(workbench), view_(view) {
    connect(&view, &SceneWidget::menuRequested, this, [this](const Vector3& position, const QPoint& place) {
        const std::shared_ptr<const Model>& model = workbench_.inspection().model;
        if (model && isOffered(ldosKeys::position, model->design) && model->design.study != "resonances") {
            offerDipole(position / twoPi, place);
        } else if (model && !workbench_.isStructureStale() && hasRoundSolids(*model)) {
            lane_.submit([this, model, position, place](const JobLane::Context&) {
                return [this, place, solid = roundSolidAt(*model, position / twoPi)] { offer(solid, place); };
            });
        }
    });
    connect(&workbench.document(), &Document::changed, &lane_, &JobLane::cancel);
}

void SolidMenu::offerDipole(const Vector3& position, const QPoint& place) {
    auto* menu = new QMenu(&view_);
    menu->setAttribute(Qt::WA_DeleteOnClose);
    menu->addAction(tr("Put the Dipole Here"), this, [this, position] {
        const auto typed = [&](int axis) { return QString::number(position(axis), 'f', 3).toStdString(); };
        workbench_.document().assign(
            tr("move of the dipole"),
            {assignmentOf(ldosKeys::position, Value::listOf(TypedVector{typed(0), typed(1), "0"}))});
    });
    menu->popup(place);
}

void SolidMenu::offer(const std::optional<RoundSolid>& solid, const QPoint& place) {
    auto* menu = new QMenu(&view_);
    menu->setAttribute(Qt::WA_DeleteOnClose);
    if (!solid) {
        menu->addAction(tr("Right-click a rod or a hole to change it"))->setEnabled(false);
        menu->popup(place);
        return;
    }
    const int dimension = workbench_.inspection().model->structure->dimension();
    const bool isDefect = workbench_.document().design().shapes.at(solid->shape).flag(shapeKeys::once);
    const QString name = isDefect         ? tr("Defect")
                         : solid->isHole  ? tr("Hole")
                         : dimension == 2 ? tr("Rod")
                                          : tr("Sphere");
    menu->addAction(tr("Remove This %1").arg(name), this, [this, name, own = *solid] {
        change(tr("removal of a %1").arg(name.toLower()), own, 0, Vector3::Zero());
    });
    menu->addAction(tr("Resize It…"), this, [this, name, own = *solid] {
        if (const auto radius = ask(tr("Resize the %1").arg(name), {{tr("Radius"), own.radius}}, 1e-3)) {
            change(tr("change of a radius"), own, radius->front(), Vector3::Zero());
        }
    });
    menu->addAction(tr("Move It…"), this, [this, name, dimension, own = *solid] {
        std::vector<std::pair<QString, double>> axes{{tr("Along x"), 0}, {tr("Along y"), 0}, {tr("Along z"), 0}};
        axes.resize(dimension);
        if (auto shift = ask(tr("Move the %1").arg(name), axes, -100)) {
            shift->resize(3);
            change(tr("move of a %1").arg(name.toLower()), own, own.radius, Vector3(shift->data()));
        }
    });
    menu->popup(place);
}

std::optional<std::vector<double>>
SolidMenu::ask(const QString& title, const std::vector<std::pair<QString, double>>& lengths, double least) {
    QDialog dialog(&view_);
    dialog.setWindowTitle(title);
    auto* rows = new QFormLayout(&dialog);
    std::vector<const QDoubleSpinBox*> boxes;
    for (const auto& [label, length] : lengths) {
        auto* box = new QDoubleSpinBox;
        box->setDecimals(3);
        box->setRange(least, 100);
        box->setSingleStep(0.02);
        box->setSuffix(" a");
        box->setValue(length);
        rows->addRow(label, box);
        boxes.push_back(box);
    }
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
    connect(buttons, &QDialogButtonBox::accepted, &dialog, &QDialog::accept);
    connect(buttons, &QDialogButtonBox::rejected, &dialog, &QDialog::reject);
    rows->addRow(buttons);
    if (dialog.exec() != QDialog::Accepted) {
        return std::nullopt;
    }
    std::vector<double> values(boxes.size());
    std::ranges::transform(boxes, values.begin(), &QDoubleSpinBox::value);
    return values;
}

void SolidMenu::change(const QString& description, const RoundSolid& solid, double radius, const Vector3& shift) {
    workbench_.change(description, [=](const Model& model) { return withSolidChanged(model, solid, radius, shift); });
}

} // namespace quasiscope
