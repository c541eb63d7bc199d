#include "core/model/materials/permittivity_field.h"

#include <set>

#include "core/model/formulas/complex_formula.h"

namespace quasiscope {
namespace {

bool isScalar(const Eigen::Matrix3d& tensor) {
    return tensor == tensor(0, 0) * Eigen::Matrix3d::Identity();
}

bool couplesZ(const Eigen::Matrix3d& tensor) {
    return !tensor.col(2).head<2>().isZero(1e-14 * tensor.norm());
}

template <class Value>
TorusMap<Value> layered(const TorusMap<Value>& background, const std::vector<PlacedShape>& shapes, double softEdge,
                        Value (*valueOf)(const PlacedShape&)) {
    std::set<int> axes(background.axes.begin(), background.axes.end());
    for (const PlacedShape& shape : shapes) {
        axes.insert(shape.depth.axes.begin(), shape.depth.axes.end());
    }
    const auto make = [background, shapes, softEdge, valueOf]() -> typename TorusMap<Value>::Evaluator {
        std::vector<std::pair<TorusFunction::Evaluator, Value>> layers;
        layers.reserve(shapes.size());
        for (const PlacedShape& shape : shapes) {
            layers.emplace_back(shape.depth.makeEvaluator(), valueOf(shape));
        }
        return [beneath = background.makeEvaluator(), layers, softEdge](const TorusPoint& point) -> Value {
            if (softEdge == 0) {
                const auto top = std::find_if(layers.rbegin(), layers.rend(),
                                              [&](const auto& layer) { return layer.first(point) > 0; });
                return top != layers.rend() ? top->second : beneath(point);
            }
            Value value = beneath(point);
            for (const auto& [depthAt, inside] : layers) {
                value += (inside - value) * (std::erfc(-2 * depthAt(point) / softEdge) / 2);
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
    return shape.material.permittivityAt(anyFrequency).real();
}

double lossOf(const PlacedShape& shape) {
    return shape.material.permittivityAt(anyFrequency)(0, 0).imag();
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
    PermittivityField field{layered(
        background.permittivity, shapes, softEdge,
        +[](const PlacedShape& shape) { return meanOfDiagonal(realPartOf(shape)); })};
    field.tiltsZ = background.tiltsZ || std::ranges::any_of(shapes, couplesZ, realPartOf);
    if (background.outlines && softEdge == 0 &&
        std::ranges::all_of(shapes, [](const PlacedShape& shape) { return shape.outlines.within != nullptr; })) {
        field.outlines = background.outlines;
        std::ranges::transform(shapes, std::back_inserter(*field.outlines), &PlacedShape::outlines);
        field.isPiecewiseConstant = background.isPiecewiseConstant;
    }
    for (const PlacedShape& shape : shapes) {
        field.fillError += shape.fillError;
        field.condition = shape.condition.empty() ? field.condition : shape.condition;
    }
    if (background.isAnisotropic() || !std::ranges::all_of(shapes, isScalar, realPartOf)) {
        field.tensor = layered<Eigen::Matrix3d>(background.asTensor(), shapes, softEdge, realPartOf);
    }
    if (background.isLossy() ||
        std::ranges::any_of(shapes, [](const PlacedShape& shape) { return lossOf(shape) > 0; })) {
        field.loss =
            layered(background.isLossy() ? background.loss : background.permittivity.then([](double) { return 0.0; }),
                    shapes, softEdge, lossOf);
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

} // namespace quasiscope
