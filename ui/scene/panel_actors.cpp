#include "ui/scene/panel_actors.h"

#include "ui/scene/colour_maps.h"

#include <vtkActor.h>
#include <vtkGPUVolumeRayCastMapper.h>
#include <vtkOutlineSource.h>
#include <vtkPiecewiseFunction.h>
#include <vtkPolyDataMapper.h>
#include <vtkProperty.h>
#include <vtkRenderer.h>
#include <vtkVolume.h>
#include <vtkVolumeProperty.h>

namespace quasiscope {
namespace {

class Stage {
public:
    Stage(vtkRenderer& renderer, const Scene& scene, double lineScale, bool onDark)
        : renderer_(renderer), lineScale_(lineScale),
          colours_(makeColourMap(scene.scale.map, scene.scale.low, scene.scale.high, onDark)) {}

    /// Coloured by its values. A flat slice is not lit, so that its colours are the legend's.
    void addValues(vtkPolyData* mesh, double opacity, bool lit) {
        if (vtkActor* actor = add(mesh)) {
            actor->GetMapper()->SetLookupTable(colours_);
            actor->GetMapper()->UseLookupTableScalarRangeOn();
            actor->GetMapper()->InterpolateScalarsBeforeMappingOn();
            actor->GetProperty()->SetLighting(lit);
            actor->GetProperty()->SetOpacity(opacity);
        }
    }

    void addSolid(vtkPolyData* mesh, const QColor& colour, double opacity) {
        if (vtkActor* actor = addPlain(mesh, colour)) {
            actor->GetProperty()->SetOpacity(opacity);
            actor->SetPickable(static_cast<int>(opacity == 1));
        }
    }

    vtkActor* addLines(vtkPolyData* mesh, const QColor& colour, double width, bool pickable = false) {
        vtkActor* actor = addPlain(mesh, colour);
        if (actor != nullptr) {
            actor->GetProperty()->LightingOff();
            actor->GetProperty()->SetLineWidth(static_cast<float>(width * lineScale_));
            actor->SetPickable(static_cast<int>(pickable));
        }
        return actor;
    }

    void addFog(vtkImageData* values, const ColourScale& scale, double side) {
        const vtkNew<vtkPiecewiseFunction> opacity;
        for (int step = scale.isSigned() ? -8 : 0; step <= 8; ++step) {
            const double share = step / 8.0;
            opacity->AddPoint(scale.isSigned() ? share * scale.high : std::lerp(scale.low, scale.high, share),
                              0.9 * std::pow(std::abs(share), 3));
        }
        const vtkNew<vtkGPUVolumeRayCastMapper> mapper;
        mapper->SetInputData(values);
        mapper->AutoAdjustSampleDistancesOff();
        mapper->SetSampleDistance(static_cast<float>(values->GetSpacing()[0]));
        const vtkNew<vtkVolume> fog;
        fog->SetMapper(mapper);
        fog->PickableOff();
        fog->GetProperty()->SetColor(colours_);
        fog->GetProperty()->SetScalarOpacity(opacity);
        fog->GetProperty()->SetScalarOpacityUnitDistance(side / 25);
        fog->GetProperty()->SetInterpolationTypeToLinear();
        renderer_.AddVolume(fog);
    }

private:
    vtkActor* add(vtkPolyData* mesh) {
        if (mesh == nullptr || mesh->GetNumberOfPoints() == 0) {
            return nullptr;
        }
        const vtkNew<vtkPolyDataMapper> mapper;
        mapper->SetInputData(mesh);
        const vtkNew<vtkActor> actor;
        actor->SetMapper(mapper);
        actor->GetProperty()->SetAmbient(0.22);
        actor->GetProperty()->SetDiffuse(0.85);
        actor->GetProperty()->SetSpecular(0.2);
        actor->GetProperty()->SetSpecularPower(30);
        renderer_.AddActor(actor);
        return actor;
    }

    vtkActor* addPlain(vtkPolyData* mesh, const QColor& colour) {
        vtkActor* actor = add(mesh);
        if (actor != nullptr) {
            actor->GetMapper()->ScalarVisibilityOff();
            actor->GetProperty()->SetColor(colour.redF(), colour.greenF(), colour.blueF());
        }
        return actor;
    }

    vtkRenderer& renderer_;
    double lineScale_;
    vtkSmartPointer<vtkColorTransferFunction> colours_;
};

} // namespace

void addPanelActors(vtkRenderer& renderer, const Scene& scene, const Scene::Panel& panel, const QColor& ink,
                    double lineScale) {
    const ViewSettings& view = scene.view;
    const double side = (scene.high - scene.low).maxCoeff();
    Stage stage(renderer, scene, lineScale, ink.lightness() > 128);
    stage.addValues(panel.surfaces, scene.hasField ? view.opacity : 1, true);
    stage.addValues(panel.slices, 1, view.height);
    stage.addLines(panel.curve, latticeColours[0], 1.6, true);
    stage.addSolid(panel.arrows, scene.plane && !scene.scale.isSigned() ? QColor(Qt::white) : QColor(0x60, 0x60, 0x68),
                   1);
    stage.addSolid(panel.lattices[0], latticeColours[0], 1);
    stage.addSolid(panel.lattices[1], latticeColours[1], 1);
    stage.addSolid(panel.lattices[2], ink, 1);
    // Light on a map that starts dark, and dark on one that starts light.
    const bool startsLight = scene.scale.map == ViewSettings::ColourMap::Auto || scene.scale.isSigned();
    const QColor outlineColour = startsLight ? structureColour.darker(220) : structureColour.darker(135);
    if (vtkActor* outline = stage.addLines(panel.outline, outlineColour, 1)) {
        outline->GetMapper()->SetResolveCoincidentTopologyToPolygonOffset();
        outline->GetMapper()->SetRelativeCoincidentTopologyLineOffsetParameters(0, -8);
    }
    if (!scene.plane) {
        stage.addSolid(panel.structure, structureColour, view.epsilonOpacity);
    } else if (vtkActor* contour =
                   stage.addLines(panel.structure, scene.plane->line ? structureColour : outlineColour, 1)) {
        // Clear of the slice, which would otherwise hide parts of it.
        const Vector3 lift = Vector3::Unit(scene.plane->normal) * (2e-3 * side);
        contour->SetPosition(lift.x(), lift.y(), lift.z());
    }
    if (view.volume && panel.values->GetDataDimension() == 3) {
        stage.addFog(panel.values, scene.scale, side);
    }
    if (view.axes) {
        const vtkNew<vtkOutlineSource> outline;
        outline->SetBounds(scene.low.x(), scene.high.x(), scene.low.y(), scene.high.y(), scene.low.z(), scene.high.z());
        outline->Update();
        stage.addLines(outline->GetOutput(), QColor(0x88, 0x88, 0x88), 1);
    }
}

} // namespace quasiscope
