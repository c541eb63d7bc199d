#include "core/model/materials/permittivity_field.h"

#include "core/model/formulas/comparisons.h"
#include "core/model/formulas/complex_formula.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/geometry/shape_index.h"
#include "core/numerics/errors.h"

#include <set>

namespace quasiscope {
namespace {

bool isScalar(const Eigen::Matrix3d& tensor) {
    return tensor == tensor(0, 0) * Eigen::Matrix3d::Identity();
}

bool couplesZ(const Eigen::Matrix3d& tensor) {
    return !tensor.col(2).head<2>().isZero(1e-14 * tensor.norm());
}

template <class Value>
TorusMap<Value> layered(const TorusMap<Value>& background, const std::vector<PlacedShape>& shapes,
                        const std::shared_ptr<const ShapeIndex>& index, double softEdge,
                        Value (*valueOf)(const PlacedShape&)) {
    std::set<int> axes(background.axes.begin(), background.axes.end());
    const auto layers = std::make_shared<std::vector<std::pair<TorusFunction, Value>>>();
    for (const PlacedShape& shape : shapes) {
        axes.insert(shape.depth.axes.begin(), shape.depth.axes.end());
        layers->emplace_back(shape.depth, valueOf(shape));
    }
    const auto make = [background, layers, index, softEdge]() -> typename TorusMap<Value>::Evaluator {
        // A thread seldom meets all of many shapes.
        return
            [beneath = background.makeEvaluator(), layers, index, near = index->makeFinder(), softEdge,
             depths = std::vector<TorusFunction::Evaluator>(layers->size())](const TorusPoint& point) mutable -> Value {
                const auto depthIn = [&](int shape) {
                    if (!depths[shape]) {
                        depths[shape] = (*layers)[shape].first.makeEvaluator();
                    }
                    return depths[shape](point);
                };
                const std::vector<int>& found = near(point);
                if (softEdge == 0) {
                    const auto top =
                        std::find_if(found.rbegin(), found.rend(), [&](int shape) { return depthIn(shape) > 0; });
                    return top != found.rend() ? (*layers)[*top].second : beneath(point);
                }
                Value value = beneath(point);
                for (const int shape : found) {
                    value += ((*layers)[shape].second - value) * (std::erfc(-2 * depthIn(shape) / softEdge) / 2);
                }
                return value;
            };
    };
    return {make, {axes.begin(), axes.end()}};
}

double meanOfDiagonal(const Eigen::Matrix3d& tensor) {
    return isScalar(tensor) ? tensor(0, 0) : tensor.trace() / 3;
}

Eigen::Matrix3d realPartOf(const PlacedShape& shape) {
    return shape.material.permittivity().real();
}

double lossOf(const PlacedShape& shape) {
    return shape.material.permittivity()(0, 0).imag();
}

} // namespace

TensorFunction PermittivityField::asTensor() const {
    if (isAnisotropic()) {
        return tensor;
    }
    return {[make = permittivity.makeEvaluator]() -> TensorFunction::Evaluator {
                return [scalar = make()](const TorusPoint& point) -> Eigen::Matrix3d {
                    return scalar(point) * Eigen::Matrix3d::Identity();
                };
            },
            permittivity.axes};
}

PermittivityField overlay(const PermittivityField& background, const std::vector<PlacedShape>& shapes,
                          double softEdge) {
    if (shapes.empty()) {
        return background;
    }
    const auto index = std::make_shared<const ShapeIndex>(shapes);
    PermittivityField field{layered(
        background.permittivity, shapes, index, softEdge,
        +[](const PlacedShape& shape) { return meanOfDiagonal(realPartOf(shape)); })};
    field.tiltsZ = background.tiltsZ || std::ranges::any_of(shapes, couplesZ, realPartOf);
    if (background.outlines && softEdge == 0 &&
        std::ranges::all_of(shapes, [](const PlacedShape& shape) { return shape.outlines.areKnown(); })) {
        field.outlines = background.outlines;
        std::ranges::transform(shapes, std::back_inserter(*field.outlines), &PlacedShape::outlines);
        field.isPiecewiseConstant = background.isPiecewiseConstant;
    }
    for (const PlacedShape& shape : shapes) {
        field.fillError += shape.fillError;
        field.condition = shape.condition.empty() ? field.condition : shape.condition;
    }
    if (background.isAnisotropic() || !std::ranges::all_of(shapes, isScalar, realPartOf)) {
        field.tensor = layered<Eigen::Matrix3d>(background.asTensor(), shapes, index, softEdge, realPartOf);
    }
    if (background.isLossy() ||
        std::ranges::any_of(shapes, [](const PlacedShape& shape) { return lossOf(shape) > 0; })) {
        field.loss =
            layered(background.isLossy() ? background.loss : background.permittivity.then([](double) { return 0.0; }),
                    shapes, index, softEdge, lossOf);
    }
    return field;
}

PermittivityField fieldOfFormulas(const std::string& key, const std::string& typed, const ParentSpace& space) {
    if (const ComplexFormula parts = splitComplex(typed, space.constants); !parts.imaginary.empty()) {
        return {.permittivity = space.function(key, space.parse(key, parts.real)),
                .loss = space.function(key, space.parse(key, parts.imaginary))};
    }
    std::vector<TorusFunction> entries;
    std::set<int> axes;
    for (const std::string& entry : entriesOfPermittivity(key, typed)) {
        entries.push_back(space.function(key, space.parse(key, entry)));
        axes.insert(entries.back().axes.begin(), entries.back().axes.end());
    }
    if (entries.size() == 1) {
        return {entries[0]};
    }
    const auto make = [entries]() -> TensorFunction::Evaluator {
        std::vector<TorusFunction::Evaluator> each(entries.size());
        std::ranges::transform(entries, each.begin(), [](const TorusFunction& entry) { return entry.makeEvaluator(); });
        return [each](const TorusPoint& point) {
            return tensorOfEntries(each.size(), [&](Size entry) { return each[entry](point); });
        };
    };
    PermittivityField field{{}, {make, {axes.begin(), axes.end()}}};
    field.permittivity = field.tensor.then(meanOfDiagonal);
    const TensorFunction::Evaluator tensorAt = make();
    for (int sample = 0; sample < (axes.empty() ? 1 : 4096); ++sample) {
        const Eigen::Matrix3d tensor = tensorAt(evenlySpreadPoint(sample));
        requireSymmetric(key, tensor);
        field.tiltsZ = field.tiltsZ || couplesZ(tensor);
    }
    return field;
}

void addOutlinesOfFormulas(PermittivityField& field, const std::string& key, const std::vector<std::string>& entries,
                           const ParentSpace& space) {
    std::set<std::string> differences;
    bool isPiecewiseConstant = true;
    for (const std::string& entry : entries) {
        const bool mayJump = space.parse(key, entry).mayJump();
        const std::optional<Comparisons> found =
            mayJump ? comparisonsIn(normaliseFormula(key, entry)) : Comparisons{{}, entry};
        if (!found) {
            return;
        }
        differences.insert(found->differences.begin(), found->differences.end());
        isPiecewiseConstant = isPiecewiseConstant && space.parse(key, found->rest).variablesUsed().empty();
    }
    std::vector<Outlines> outlines;
    for (const std::string& difference : differences) {
        try {
            outlines.push_back({.level = space.function(key, space.parse(key, difference))});
        } catch (const InputError&) {
            // A comparison can repeat although its sides do not.
            return;
        }
    }
    field.outlines = std::move(outlines);
    field.isPiecewiseConstant = isPiecewiseConstant && !field.isLossy();
}

} // namespace quasiscope
