#include "core/studies/optimise/free_holes.h"

#include "core/design/design_text.h"
#include "core/design/structure_edits.h"
#include "core/model/layer_keys.h"
#include "core/model/stack.h"
#include "core/studies/optimise/optimise_keys.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

struct HoleSite {
    /// From the middle of the cavity, in a.
    Vector2 offset;
    /// Among the layer's.
    std::size_t shape;
    double distance;
};

/// The holes around a layer's defect.
class CavitySites {
public:
    CavitySites(const Layer& layer, const std::vector<Entries>& shapes) {
        const auto centreOf = [&](const Entries& shape) -> Vector2 {
            return evaluateVector(shapeKeys::centre.name, shape.vector(shapeKeys::centre), layer.source->constants,
                                  Measure::Length)
                .head<2>();
        };
        for (const Entries& shape : shapes) {
            if (shape.flag(shapeKeys::once)) {
                defects_.push_back(centreOf(shape));
                middle += defects_.back();
            }
        }
        middle /= static_cast<double>(defects_.size());
        std::ranges::for_each(defects_, [&](Vector2& defect) { defect -= middle; });
        const Eigen::Matrix2d whole = dualBasis(layer.pattern->torus.generators).topRows<2>();
        const Eigen::Array2i repeats(layer.pattern->repeats.data());
        const Eigen::Matrix2d cell = whole * repeats.cast<double>().inverse().matrix().asDiagonal();
        for (std::size_t shape = 0; shape < shapes.size(); ++shape) {
            const Vector2 own = centreOf(shapes[shape]) - middle;
            const Vector2 nearest = own - cell * (cell.inverse() * own).array().round().matrix();
            for (int site = 0; site < repeats.prod() && !shapes[shape].flag(shapeKeys::once); ++site) {
                const Vector2 offset =
                    nearest +
                    cell * (Eigen::Array2i(site % repeats(0), site / repeats(0)) - repeats / 2).cast<double>().matrix();
                const double distance =
                    (std::ranges::min(defects_, {}, [&](const Vector2& defect) { return (defect - offset).norm(); }) -
                     offset)
                        .norm();
                if (constexpr double taken = 0.4; distance > taken) {
                    sites.push_back({offset, shape, distance});
                }
            }
        }
        // Of holes that are equally near, those on the cavity's axis matter most.
        std::ranges::stable_sort(sites, {}, [](const HoleSite& site) {
            return std::tuple(std::lround(1e6 * site.distance), std::lround(1e6 * std::abs(site.offset.y())),
                              -site.offset.sum());
        });
    }

    Vector2 middle = Vector2::Zero();
    /// The nearest first.
    std::vector<HoleSite> sites;

    /// Whether turning the sign of one axis leaves the defect and the nearest holes as they are.
    [[nodiscard]] bool isMirror(int axis) const {
        const auto areImages = [&](Vector2 one, const Vector2& other) {
            one(axis) *= -1;
            return (one - other).isZero(1e-6);
        };
        return std::ranges::all_of(defects_,
                                   [&](const Vector2& one) {
                                       return std::ranges::any_of(
                                           defects_, [&](const Vector2& other) { return areImages(one, other); });
                                   }) &&
               std::ranges::all_of(std::span(sites).first(std::min<std::size_t>(sites.size(), 6)),
                                   [&](const HoleSite& one) {
                                       return std::ranges::any_of(sites, [&](const HoleSite& other) {
                                           return one.shape == other.shape && areImages(one.offset, other.offset);
                                       });
                                   });
    }

private:
    std::vector<Vector2> defects_;
};

Entries standingOnceAt(Entries shape, const std::array<std::string, 2>& centre) {
    shape.set(shapeKeys::once, {"true"});
    shape.set(shapeKeys::centre, Value::listOf(TypedVector{centre[0], centre[1], "0"}));
    return shape;
}

} // namespace

std::string withFreeHoles(const Model& model) {
    const Design& design = model.design;
    const auto hasCavity = [](const Layer& layer) {
        return layer.pattern && layer.pattern->hasDefect && layer.pattern->rank() == 2 &&
               !layer.pattern->isApproximant();
    };
    if (!model.stack || std::ranges::count_if(model.stack->layers, hasCavity) != 1) {
        throw InputError(
            optimiseKeys::freeHoles.name,
            "Free holes lie around a cavity: one layer of a stack, with a lattice and some shapes that stand "
            "once. Make one, or remove this key.");
    }
    const Layer& layer = *std::ranges::find_if(model.stack->layers, hasCavity);
    std::vector<LayerSpec> layers = design.structure.layers;
    LayerSpec& spec = layers[layer.number];
    CavitySites cavity(layer, spec.shapes);
    const Eigen::Array2<bool> mirrors(cavity.isMirror(0), cavity.isMirror(1));

    std::string text = withEntry(design.text, optimiseKeys::freeHoles, {});
    Value bounds = design.value(optimiseKeys::parameters);
    std::vector<Entries> fillings;
    std::vector<Entries> moved;
    for (int hole = 1; hole <= design.integer(optimiseKeys::freeHoles) && !cavity.sites.empty(); ++hole) {
        const HoleSite first = cavity.sites.front();
        const auto isImage = [&](const HoleSite& site) {
            return mirrors.select(site.offset.array().abs() - first.offset.array().abs(), site.offset - first.offset)
                .isZero(1e-6);
        };
        // A hole on a mirror stays on it.
        std::array<std::string, 2> names;
        for (const int axis : {0, 1}) {
            if (!mirrors(axis) || std::abs(first.offset(axis)) > 1e-6) {
                names[axis] = fmt::format("hole{}_{}", hole, "xy"[axis]);
                while (std::ranges::count(design.parameters, names[axis], &Parameter::name) > 0) {
                    names[axis] += '2';
                }
                text = withAssignment(text, fmt::format("parameters.{}=0", names[axis]));
                bounds.items.push_back({"", {{names[axis]}, {"-0.2"}, {"0.2"}}});
            }
        }
        for (const HoleSite& site : cavity.sites) {
            if (!isImage(site)) {
                continue;
            }
            std::array<std::string, 2> centre;
            std::ranges::transform(Vector2(cavity.middle + site.offset), centre.begin(), [](double place) {
                return fmt::format("{:.12g}", std::abs(place) < 1e-12 ? 0 : place);
            });
            fillings.push_back(standingOnceAt(spec.shapes[site.shape], centre));
            fillings.back().set(shapeKeys::epsilon, spec.entries.value(layerKeys::epsilon));
            for (const int axis : {0, 1}) {
                centre[axis] +=
                    names[axis].empty() ? "" : (mirrors(axis) && site.offset(axis) < 0 ? " - " : " + ") + names[axis];
            }
            moved.push_back(standingOnceAt(spec.shapes[site.shape], centre));
        }
        std::erase_if(cavity.sites, isImage);
    }
    spec.shapes.insert(spec.shapes.end(), fillings.begin(), fillings.end());
    spec.shapes.insert(spec.shapes.end(), moved.begin(), moved.end());
    return withEntry(withLayerList(text, layers), optimiseKeys::parameters, bounds);
}

} // namespace quasiscope
