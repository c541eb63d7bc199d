#include "ui/panels/view_panel.h"

#include "ui/scene/scene_layout.h"

#include <QAction>
#include <QToolButton>

namespace quasiscope {

ViewPanel::ViewPanel(Workbench& workbench, QAction* play, QWidget* parent) : Form(workbench, parent) {
    addFieldRows(play);
    addDrawingRows();
    addPermittivityRows();
    addBoxRows();
}

bool ViewPanel::isSolid() const {
    const auto& model = workbench_.inspection().model;
    return !model || !planeLayout(*model->structure, document_.design().view);
}

void ViewPanel::addFieldRows(QAction* play) {
    showWhen([this](const Design&) { return workbench_.showsModes(); });
    addKey(viewKeys::field);
    showWhen({});
    addKey(viewKeys::quantity);
    showWhen([](const Design& design) {
        using enum ViewSettings::Quantity;
        return design.view.quantity != Magnitude && design.view.quantity != Energy;
    });
    addKey(viewKeys::part);

    showWhen([](const Design& design) { return phaseMatters(design.view); });
    addKey(viewKeys::phaseDegrees);
    auto* button = new QToolButton;
    button->setDefaultAction(play);
    button->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    addRow({" "}, button);

    showWhen({});
    addKeys({&viewKeys::colourMap, &viewKeys::range});
}

void ViewPanel::addDrawingRows() {
    const auto whenSolid = [this](const Getter<bool>& also) {
        showWhen([this, also](const Design& design) { return isSolid() && (!also || also(design)); });
    };
    addHeading(tr("Draw"));
    whenSolid({});
    addKey(viewKeys::isosurface);
    whenSolid([](const Design& design) { return design.view.isosurface; });
    addKeys({&viewKeys::level, &viewKeys::opacity, &viewKeys::levels});
    for (int axis = 0; axis < 3; ++axis) {
        whenSolid({});
        addKey(viewKeys::slices[axis]);
        whenSolid([axis](const Design& design) { return design.view.slices[axis]; });
        addKey(viewKeys::sliceAt[axis]);
    }
    showWhen([this](const Design& design) { return !isSolid() || design.view.slices != std::array<bool, 3>{}; });
    addKey(viewKeys::height);
    whenSolid({});
    addKey(viewKeys::volume);
    showWhen({});
    addKey(viewKeys::arrows);
}

void ViewPanel::addPermittivityRows() {
    addHeading(tr("Structure"));
    addKey(viewKeys::epsilon);
    showWhen([](const Design& design) { return design.view.epsilon; });
    addKey(viewKeys::epsilonLevel);
    showWhen([this](const Design& design) { return design.view.epsilon && isSolid(); });
    addKey(viewKeys::epsilonOpacity);
    showWhen([](const Design& design) { return design.structure.hasLattices(); });
    addKey(viewKeys::lattices);
    showWhen({});
}

void ViewPanel::addBoxRows() {
    addHeading(tr("Box, with a = 2π"));
    addKeys({&viewKeys::low, &viewKeys::high, &viewKeys::points, &viewKeys::layout, &viewKeys::lengths, &viewKeys::axes,
             &viewKeys::legend, &viewKeys::parallel});
}

} // namespace quasiscope
