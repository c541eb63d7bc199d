#include "ui/scene/scene_builder.h"

#include "core/engines/fields/fields.h"
#include "core/numerics/runtime/memory.h"
#include "core/studies/sample/sample_studies.h"
#include "ui/scene/exact_surfaces.h"
#include "ui/scene/lattice_meshes.h"
#include "ui/scene/meshes.h"
#include "ui/scene/view_box.h"

#include "core/model/stack.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

using Field = ViewSettings::Field;
using Part = ViewSettings::Part;
using Quantity = ViewSettings::Quantity;

/// Finer than a screen's colours can show.
constexpr double displayTolerance = 1e-3;

/// The numbers of one panel.
struct Plot {
    std::string caption;
    std::string quantity;
    Eigen::VectorXd values;
    /// The most that the values reach at any phase, so that the scale holds still while the phase runs.
    double peak = 0;
    std::shared_ptr<SampledField> field;
    std::shared_ptr<SampledField> structure;
    /// Whether it is stale or has not converged, as its caption says.
    bool uncertain = false;
    double gain = 1;
};

Complex phaseFactor(const ViewSettings& view) {
    return std::polar(1.0, -view.phaseDegrees * pi / 180);
}

/// `axis` is the component's letter, if there is one.
std::string nameOfQuantity(const ViewSettings& view, const FieldSource& source, const std::string& axis) {
    const std::string letter = source.letter(view.field);
    if (view.quantity == Quantity::Energy) {
        return source.frequency && view.field != Field::H ? "ε|E|²" : fmt::format("|{}|²", letter);
    }
    if (view.quantity == Quantity::Magnitude || view.part == Part::Magnitude) {
        return fmt::format("|{}{}|", letter, axis);
    }
    return fmt::format("{} {}{}", view.part == Part::Real ? "Re" : "Im", letter, axis);
}

void addPlots(const Task& task, const ViewSettings& view, const Plot& base, std::vector<Plot>& plots) {
    SampledField& field = *base.field;
    const bool isMode = field.source()->frequency.has_value();
    if (view.quantity == Quantity::Energy || view.quantity == Quantity::Magnitude) {
        Plot& plot = plots.emplace_back(base);
        const bool electricEnergy = view.quantity == Quantity::Energy && isMode && view.field != Field::H;
        plot.values = electricEnergy ? field.electricEnergy(task)
                                     : field.vectors(task, view.field).rowwise().squaredNorm().eval();
        if (view.quantity == Quantity::Magnitude) {
            plot.values = plot.values.cwiseSqrt();
        }
        plot.quantity = nameOfQuantity(view, *field.source(), "");
        plot.peak = plot.values.maxCoeff();
        return;
    }
    for (int axis = 0; axis < 3; ++axis) {
        if (view.quantity != Quantity::Components && axis != static_cast<int>(view.quantity)) {
            continue;
        }
        Plot& plot = plots.emplace_back(base);
        const auto component = field.vectors(task, view.field).col(axis);
        plot.values = component.cwiseAbs2().cwiseSqrt();
        // A component that vanishes must not have its sampling error blown up to fill the scale.
        const double whole = std::sqrt(field.vectors(task, view.field).cwiseAbs2().maxCoeff());
        plot.peak = plot.values.maxCoeff() < 10 * displayTolerance * whole ? whole : plot.values.maxCoeff();
        if (view.part != Part::Magnitude) {
            plot.values = (component * (phaseFactor(view) * (view.part == Part::Real ? 1 : Complex(0, -1)))).real();
        }
        plot.quantity = nameOfQuantity(view, *field.source(), std::string(1, "xyz"[axis]));
    }
}

ColourScale scaleFor(const ViewSettings& view, const std::vector<Plot>& plots) {
    using Map = ViewSettings::ColourMap;
    if (!plots.back().field) {
        const double low = std::min(plots.front().values.minCoeff(), plots.back().values.minCoeff());
        const double high =
            std::max({plots.front().values.maxCoeff(), plots.back().values.maxCoeff(), low * (1 + 1e-6)});
        return {view.colourMap, low, high, "ε"};
    }
    const bool isSigned =
        view.quantity != Quantity::Energy && view.quantity != Quantity::Magnitude && view.part != Part::Magnitude;
    const double high =
        view.range > 0 ? view.range : std::max(1e-300, std::ranges::max_element(plots, {}, &Plot::peak)->peak);
    const Map automatic = isSigned ? Map::Diverging : Map::Inferno;
    return {view.colourMap == Map::Auto ? automatic : view.colourMap, isSigned ? -high : 0, high,
            view.quantity == Quantity::Components ? nameOfQuantity(view, *plots.back().field->source(), "ᵢ")
                                                  : plots.back().quantity};
}

std::vector<double> levelsOf(const ViewSettings& view, const ColourScale& scale) {
    std::vector<double> levels;
    for (int level = 0; level < view.levels; ++level) {
        levels.push_back(scale.high *
                         std::max(1e-3, std::lerp(view.level, 1.0, static_cast<double>(level) / view.levels)));
        if (scale.isSigned()) {
            levels.push_back(-levels.back());
        }
    }
    return levels;
}

/// One for all panels, within the range of each if there is such a level.
double levelOfStructure(const Task& task, const ViewSettings& view, const std::vector<Plot>& plots) {
    const Eigen::VectorXd& last = plots.back().structure->permittivity(task);
    const Eigen::VectorXd& first = plots.front().structure->permittivity(task);
    const double low = std::max(first.minCoeff(), last.minCoeff());
    const double high = std::min(first.maxCoeff(), last.maxCoeff());
    const double share = std::clamp(view.epsilonLevel, 1e-3, 0.999);
    return low < high ? std::lerp(low, high, share) : std::lerp(last.minCoeff(), last.maxCoeff(), share);
}

/// The corner that faces the usual camera is emptied.
Eigen::VectorXd cutAway(const ViewGrid& grid, Eigen::VectorXd values, double empty) {
    constexpr double kept = 0.3;
    for (Size point = 0; point < values.size(); ++point) {
        const Eigen::Array3d share = (grid.position(point) - grid.low).array() / (grid.high - grid.low).array();
        values(point) = share.x() > kept && share.y() < 1 - kept && share.z() > kept ? empty : values(point);
    }
    return values;
}

/// Each costs as much as two faces of the box.
constexpr std::size_t mostLayersDrawnOut = 24;

void drawStructure(const Task& task, const Scene& scene, const Plot& plot, Scene::Panel& panel) {
    const ViewSettings& view = scene.view;
    const ViewGrid& grid = plot.structure->grid();
    const Structure& structure = *plot.structure->source()->structure;
    const Eigen::VectorXd& permittivity = plot.structure->permittivity(task);
    panel.permittivity = makeVolume(grid, permittivity);
    const ColourScale range{{}, permittivity.minCoeff(), permittivity.maxCoeff()};
    const double level = scene.structureLevel;
    if (range.high - range.low < 1e-6 * range.high || level <= range.low || level >= range.high) {
        return;
    }
    const auto exact = [&](const Mesh& mesh, const ViewGrid& on) {
        if (mesh && structure.sharp) {
            snapToSurfaces(task, structure, on, level, *mesh);
        }
        return mesh && structure.sharp && mesh->GetNumberOfPolys() > 0 ? withCreases(mesh) : mesh;
    };
    std::vector<Mesh> outlines;
    for (int axis = 0; axis < 3 && !scene.plane && !view.height; ++axis) {
        if (view.slices[axis]) {
            ViewGrid cut = grid;
            cut.low(axis) = cut.high(axis) = std::lerp(grid.low(axis), grid.high(axis), view.sliceAt[axis]);
            cut.points[axis] = 1;
            const Eigen::VectorXd samples = sampleInSpace(task, structure.space, structure.permittivity, cut);
            outlines.push_back(exact(contourLines(makeVolume(cut, samples), level), cut));
        }
    }
    panel.outline = joined(outlines);
    if (!view.epsilon) {
        return;
    }
    if (scene.plane && scene.plane->line) {
        const double bottom = std::lerp(scene.low(scene.plane->up), scene.high(scene.plane->up), 0.03);
        const double top = std::lerp(bottom, scene.high(scene.plane->up), 0.2);
        panel.structure = plot.field ? profile(grid, permittivity, *scene.plane, range, bottom, top) : nullptr;
    } else if (scene.plane) {
        panel.structure = exact(contourLines(panel.permittivity, level), grid);
    } else {
        // Caps would veil a field that is seen through the matter.
        const bool isSolid = !plot.field || view.epsilonOpacity > 0.9;
        const int hairs = plot.field ? view.levels + 3 : 1;
        Mesh& matter = plot.field ? panel.structure : panel.surfaces;
        if (isSolid && !view.cutaway && scene.model->stack && scene.model->structure.get() == &structure &&
            grid.points[2] > 1 && scene.model->stack->layers.size() <= mostLayersDrawnOut) {
            matter = layerSolids(task, *scene.model, grid, level, hairs);
            return;
        }
        const Volume kept =
            view.cutaway ? makeVolume(grid, cutAway(grid, permittivity, range.low)) : panel.permittivity;
        matter =
            exact(isSolid ? closedIsosurfaces(kept, {level}, 2 * range.low - level, hairs) : isosurfaces(kept, {level}),
                  grid);
    }
}

/// Stretches the pinned plots, which are the first half, to the peak of the others.
void giveOwnScale(std::vector<Plot>& plots) {
    const std::span pinned(plots.data(), plots.size() / 2);
    const double own = std::ranges::max_element(pinned, {}, &Plot::peak)->peak;
    const double gain = std::ranges::max_element(std::span(plots).subspan(pinned.size()), {}, &Plot::peak)->peak / own;
    for (Plot& plot : std::isnormal(gain) ? pinned : pinned.first(0)) {
        plot.values *= gain;
        plot.peak *= gain;
        plot.gain = gain;
        plot.caption += fmt::format(", drawn × {:.3g}", gain);
    }
}

std::string remarkOn(const Scene& scene, const Plot& plot) {
    constexpr double faintShare = 0.1;
    const ViewSettings& view = scene.view;
    if (!plot.field) {
        return {};
    }
    const double largest = plot.values.cwiseAbs().maxCoeff();
    // A panel's own title has room to follow the phase. A caption would make the layout jump.
    const double peak =
        view.quantity == Quantity::Components || largest < 10 * displayTolerance * plot.peak ? largest : plot.peak;
    if (peak < 10 * displayTolerance * scene.scale.high) {
        return peak < displayTolerance * scene.scale.high ? "vanishes" : "all but vanishes";
    }
    const bool onlySurfaces = !scene.plane && view.isosurface && !view.volume && view.slices == std::array<bool, 3>{};
    if (onlySurfaces && peak < view.level * scene.scale.high) {
        return fmt::format("peaks at {:.2g}, below the level", peak);
    }
    return peak < faintShare * scene.scale.high ? fmt::format("peaks at only {:.2g}", peak) : "";
}

Scene::Panel drawPanel(const Task& task, const Scene& scene, const Plot& plot) {
    const ViewSettings& view = scene.view;
    const ViewGrid& grid = plot.structure->grid();
    Scene::Panel panel{plot.caption, plot.quantity, remarkOn(scene, plot), plot.gain, makeVolume(grid, plot.values)};
    drawStructure(task, scene, plot, panel);
    task.throwIfCancelled();
    if (view.lattices && plot.structure->source()->structure == scene.model->structure) {
        panel.lattices = latticeMeshes(*scene.model, grid);
    }

    const double lift = view.height ? 0.2 * (grid.high - grid.low).maxCoeff() / scene.scale.high : 0;
    if (scene.plane && scene.plane->line) {
        const double top = scene.high(scene.plane->up);
        const double bottom = std::lerp(scene.low(scene.plane->up), top, panel.structure ? 0.25 : 0);
        panel.curve = profile(grid, plot.values, *scene.plane, scene.scale, bottom, top);
        return panel;
    }
    std::vector<Mesh> slices;
    for (int axis = 0; axis < 3; ++axis) {
        if (scene.plane ? axis == scene.plane->normal : view.slices[axis] || grid.points[axis] == 1) {
            slices.push_back(slice(panel.values, axis, view.sliceAt[axis], lift));
        }
    }
    panel.slices = joined(slices);
    if (plot.field && view.isosurface) {
        panel.surfaces = closedIsosurfaces(panel.values, levelsOf(view, scene.scale), 0);
    }
    if (plot.field && view.arrows == ViewSettings::Arrows::Field) {
        panel.arrows = arrows(grid, (plot.field->vectors(task, view.field) * phaseFactor(view)).real());
    } else if (plot.field && view.arrows == ViewSettings::Arrows::Poynting && plot.field->source()->frequency) {
        panel.arrows = arrows(grid, plot.field->poynting(task));
    }
    return panel;
}

/// Warns when the field has waves with fewer than four samples a period.
void checkSampling(const SampledField& field, Scene& scene) {
    const Vector3 widths = field.source()->waves.bandwidth(0.01);
    double coarseness = 0;
    for (int axis = 0; axis < 3; ++axis) {
        coarseness = std::max(coarseness, widths(axis) * field.grid().spacing(axis) / (pi / 2));
    }
    if (coarseness > 1) {
        scene.warnings.push_back(fmt::format("Sampled too coarsely for this field: use {} points, or a smaller box.",
                                             std::ceil(coarseness * scene.view.points)));
    }
}

void frameScene(const ViewGrid& grid, Scene& scene) {
    scene.low = grid.low;
    scene.high = grid.high;
    if (scene.plane && scene.plane->line) {
        scene.high(scene.plane->up) += 0.4 * (grid.high - grid.low).maxCoeff();
    }
    const LengthUnit unit = lengthUnitOf(scene.view.lengths, scene.model->units, (grid.high - grid.low).maxCoeff());
    scene.lengthUnit = unit.size;
    scene.lengthName = unit.name;
    if (const auto& stack = scene.model->stack;
        stack && !scene.model->design.has(viewKeys::high) && !scene.plane && pi * stack->thickness() > grid.high.z()) {
        scene.warnings.emplace_back("The stack is taller than the box: fit the cell to see it all.");
    }
    if (scene.view.lengths == ViewSettings::Lengths::Physical && !scene.model->units.latticeConstant) {
        scene.warnings.emplace_back("Physical lengths need a lattice constant: give a, in nm.");
    }
}

} // namespace

std::shared_ptr<SampledField> SceneBuilder::sampled(const std::shared_ptr<const void>& owner, int number,
                                                    const ViewGrid& grid,
                                                    const std::function<std::shared_ptr<const FieldSource>()>& make) {
    const auto known = std::ranges::find_if(kept_, [&](const Sampled& other) {
        return other.owner == owner && other.number == number && other.field->grid() == grid;
    });
    used_.push_back(
        known != kept_.end()
            ? *known
            : Sampled{owner, number, std::make_shared<SampledField>(withoutRipples(make()), grid, displayTolerance)});
    return used_.back().field;
}

std::shared_ptr<const Scene> SceneBuilder::build(const Task& task, const SceneRequest& request) {
    auto scene = std::make_shared<Scene>();
    scene->model = request.model;
    scene->view = request.view;
    const std::shared_ptr<const Structure>& structure = request.model->structure;
    scene->plane = planeLayout(*structure, request.view);
    ViewGrid grid = sceneGrid(*request.model, request.view);
    for (Size& count : grid.points) {
        count = request.rough && !scene->plane && count >= 48 ? count / 2 : count;
    }
    requireMemory(300.0 * static_cast<double>(grid.size()), viewKeys::points.name, "Use fewer points.");
    frameScene(grid, *scene);

    used_.clear();
    std::vector<Plot> plots;
    const auto addPermittivity = [&](const std::shared_ptr<const Structure>& own, const std::string& prefix,
                                     bool stale) {
        const auto samples = sampled(own, -1, grid, [&] { return std::make_shared<FieldSource>(FieldSource{own}); });
        const Eigen::VectorXd& values = samples->permittivity(task);
        const bool hasJags = own->sharp && scene->plane && !scene->plane->line;
        plots.push_back({prefix + "Permittivity", "ε",
                         hasJags ? antialiased(task, *own, grid, *scene->plane, values) : values, 0, nullptr, samples,
                         stale});
    };
    // A field is always outlined by the structure that it was solved in.
    const auto addSubject = [&](const SceneRequest::Subject& subject) {
        const auto field = sampled(subject.outcome, subject.number, grid,
                                   [&] { return subject.outcome->field(task, subject.number); });
        addPlots(task, request.view,
                 {(subject.stale ? "Stale: " : "") + subject.prefix + field->source()->caption,
                  {},
                  {},
                  0,
                  field,
                  field,
                  subject.stale || !field->source()->converged},
                 plots);
    };
    scene->hasField = request.present && !request.view.epsilonOnly;
    if (scene->hasField) {
        if (request.pinned) {
            addSubject(*request.pinned);
        }
        addSubject(*request.present);
        if (request.pinned && request.pinnedHasOwnScale) {
            giveOwnScale(plots);
        }
        if (!request.rough && !plots.back().field->source()->sample) {
            checkSampling(*plots.back().field, *scene);
        }
    } else {
        if (request.pinnedModel) {
            addPermittivity(structureShownFor(task, *request.pinnedModel), request.pinnedPrefix, false);
        }
        addPermittivity(structureShownFor(task, *request.model),
                        (request.structureIsStale ? "Stale: " : "") + request.presentPrefix, request.structureIsStale);
    }
    kept_ = std::exchange(used_, {});

    scene->scale = scaleFor(request.view, plots);
    if (scene->plane && scene->plane->line) {
        // Keeps a curve off the frame.
        const double room = 0.05 * (scene->scale.high - scene->scale.low);
        scene->scale.low -= scene->scale.low == 0 ? 0 : room;
        scene->scale.high += room;
    }
    scene->structureLevel = levelOfStructure(task, request.view, plots);
    for (const Plot& plot : plots) {
        scene->panels.push_back(drawPanel(task, *scene, plot));
        const bool isReplaced = !request.view.caption.empty() && plot.caption == plots.back().caption;
        scene->panels.back().caption = isReplaced ? request.view.caption : plot.caption;
        // Hiding the caption must not hide a warning.
        if ((isReplaced || !request.view.legend) && (plot.uncertain || plot.gain != 1) &&
            std::ranges::count(scene->warnings, plot.caption) == 0) {
            scene->warnings.push_back(plot.caption);
        }
    }
    return scene;
}

} // namespace quasiscope
