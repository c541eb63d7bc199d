#include "ui/panels/view_panel.h"

#include "ui/scene/scene_layout.h"

#include <QAction>
#include <QToolButton>

namespace quasiscope {
namespace {

using Quantity = ViewSettings::Quantity;

std::string typed(double value) {
    return QString::number(value, 'g', 10).toStdString();
}

bool showsComponent(const Design& design) {
    return design.view.quantity != Quantity::Magnitude && design.view.quantity != Quantity::Energy;
}

} // namespace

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

void ViewPanel::addShare(const Row& row, const Getter<double>& get) {
    addSlider(row, {0, 1, 0.01}, [get](const Design& design) { return typed(get(design)); });
}

void ViewPanel::addFieldRows(QAction* play) {
    showWhen([this](const Design&) { return workbench_.showsModes(); });
    addEnum({tr("Field"), "view.field", tr("Modes have mean |H|² = 1. D = i∇×H/ω and E = D/ε.")}, {"H", "D", "E"},
            [](const Design& design) { return design.view.field; });
    showWhen({});
    addEnum(
        {tr("Show"), "view.quantity", tr("The energy density is |H|² for H, and ε|E|² for D and E. Both have mean 1.")},
        {tr("x component"), tr("y component"), tr("z component"), tr("x, y, z side by side"), tr("Magnitude"),
         tr("Energy density")},
        [](const Design& design) { return design.view.quantity; });
    showWhen(showsComponent);
    addEnum({tr("Part"), "view.part", tr("The real part is the field at one instant.")},
            {tr("Real"), tr("Imaginary"), tr("Magnitude")}, [](const Design& design) { return design.view.part; });
    showWhen([](const Design& design) { return phaseMatters(design.view); });
    addSlider({tr("Phase (°)"), "view.phase_deg", tr("ωt: the field is multiplied by exp(−iωt).")}, {0, 360, 1},
              [](const Design& design) { return typed(design.view.phaseDegrees); });
    auto* button = new QToolButton;
    button->setDefaultAction(play);
    button->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    addRow({" "}, button);
    showWhen({});
    addEnum({tr("Colours"), "view.colour_map", tr("Automatic is diverging, centred on zero, for a signed quantity.")},
            {tr("Automatic"), tr("Viridis"), tr("Inferno"), tr("Grey"), tr("Diverging")},
            [](const Design& design) { return design.view.colourMap; });
    addTyped(
        {tr("Range"), "view.range", tr("The top of the colour scale. Fix it to compare pictures.")},
        [](const Design& design) { return design.view.range > 0 ? typed(design.view.range) : ""; }, tr("automatic"));
}

void ViewPanel::addDrawingRows() {
    const auto whenSolid = [this](const Getter<bool>& also) {
        showWhen([this, also](const Design& design) { return isSolid() && (!also || also(design)); });
    };
    addHeading(tr("Draw"));
    whenSolid({});
    addFlag({tr("Isosurfaces"), "view.isosurface", tr("Surfaces of equal value. A signed quantity gets ± pairs.")},
            [](const Design& design) { return design.view.isosurface; });
    whenSolid([](const Design& design) { return design.view.isosurface; });
    addShare({tr("Level"), "view.level", tr("The outermost surface, as a share of the colour scale.")},
             [](const Design& design) { return design.view.level; });
    addShare({tr("Opacity"), "view.opacity", tr("Lower it to see inner surfaces.")},
             [](const Design& design) { return design.view.opacity; });
    addInteger({tr("Surfaces"), "view.levels", tr("How many nested levels to draw.")}, 1, 8,
               [](const Design& design) { return design.view.levels; });
    for (int axis = 0; axis < 3; ++axis) {
        const std::string key = std::string("view.slice_") + "xyz"[axis];
        whenSolid({});
        addFlag({tr("Slice across %1").arg("xyz"[axis]), key, tr("A plane coloured by the field.")},
                [axis](const Design& design) { return design.view.slices[axis]; });
        whenSolid([axis](const Design& design) { return design.view.slices[axis]; });
        addShare({tr("Position"), key + "_at", tr("As a share of the box's side.")},
                 [axis](const Design& design) { return design.view.sliceAt[axis]; });
    }
    showWhen([this](const Design& design) { return !isSolid() || design.view.slices != std::array<bool, 3>{}; });
    addFlag({tr("Slice as a height surface"), "view.height", tr("Lifts each point of a slice by its value.")},
            [](const Design& design) { return design.view.height; });
    whenSolid({});
    addFlag({tr("Volume rendering"), "view.volume", tr("A glowing fog, denser where the field is strong.")},
            [](const Design& design) { return design.view.volume; });
    showWhen({});
    addEnum({tr("Arrows"), "view.arrows",
             tr("The field at this phase, or the energy flow Re(E × H*), whose mean is the group velocity.")},
            {tr("None"), tr("Field"), tr("Poynting vector")}, [](const Design& design) { return design.view.arrows; });
}

void ViewPanel::addPermittivityRows() {
    addHeading(tr("Structure"));
    addFlag({tr("Permittivity"), "view.epsilon", tr("A surface of equal ε, or on a plane its contour.")},
            [](const Design& design) { return design.view.epsilon; });
    showWhen([](const Design& design) { return design.view.epsilon; });
    addShare({tr("Level"), "view.epsilon_level", tr("From ε's least value in the box (0) to its greatest (1).")},
             [](const Design& design) { return design.view.epsilonLevel; });
    showWhen([this](const Design& design) { return design.view.epsilon && isSolid(); });
    addShare({tr("Opacity"), "view.epsilon_opacity", tr("Of the ε surface, when a field is drawn with it.")},
             [](const Design& design) { return design.view.epsilonOpacity; });
    showWhen([](const Design& design) { return design.structure.hasLattices(); });
    addFlag({tr("Lattice sites"), "view.lattices",
             tr("Each lattice in its own colour, with the axis and the angle of the turn between them.")},
            [](const Design& design) { return design.view.lattices; });
    showWhen({});
}

void ViewPanel::addBoxRows() {
    addHeading(tr("Box, with a = 2π"));
    const QString corner = tr("A corner of the view box, in the paper's lengths: one lattice constant is 2*pi.");
    addVector({tr("From"), "view.low", corner}, [](const Design& design) { return design.view.low; });
    addVector({tr("To"), "view.high", corner}, [](const Design& design) { return design.view.high; });
    addInteger({tr("Points"), "view.points", tr("Samples along the longest side. A plane gets four times as many.")}, 2,
               320, [](const Design& design) { return design.view.points; });
    addEnum({tr("Layout"), "view.layout", tr("Automatic shows a plane for a structure that is uniform along an axis.")},
            {tr("Automatic"), tr("Solid"), tr("Plane")}, [](const Design& design) { return design.view.layout; });
    addEnum({tr("Lengths"), "view.lengths", tr("The unit on the axes. Physical lengths need a lattice constant.")},
            {tr("Lattice constants"), tr("a = 2π"), tr("Physical")},
            [](const Design& design) { return design.view.lengths; });
    addFlag({tr("Axes"), "view.axes", {}}, [](const Design& design) { return design.view.axes; });
    addFlag({tr("Legend and caption"), "view.legend", {}}, [](const Design& design) { return design.view.legend; });
    addFlag({tr("Parallel projection"), "view.parallel", tr("No perspective, so that lengths can be read off.")},
            [](const Design& design) { return design.view.parallel; });
}

} // namespace quasiscope
