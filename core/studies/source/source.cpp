#include "core/studies/source/source.h"

#include "core/engines/fields/fields.h"
#include "core/engines/fields/grid_synthesis.h"
#include "core/studies/basis_limits.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr double smoothAccuracy = 1e-6;
/// Across a jump a field converges only at about first order.
constexpr double accuracyWithJumps = 1e-2;

VectorFunction parseVector(const Model& model, const Key& key) {
    const ParentSpace& space = model.structure->space;
    const TypedVector formulas = model.design.vector(key);
    VectorFunction functions;
    for (int component = 0; component < 3; ++component) {
        const std::string entry = fmt::format("{}[{}]", key.name, component);
        functions[component] = space.function(entry, space.parse(entry, formulas[component]));
    }
    return functions;
}

SourceRequest evaluateSourceRequest(const Model& model) {
    const Design& design = model.design;
    SourceRequest request{model.structure, evaluateLimits(model), design.integer(basisKeys::maxWaves),
                          model.number(sourceKeys::kappa)};
    request.isCurl = design.has(sourceKeys::curlOf);
    const Key& key = request.isCurl ? sourceKeys::curlOf : sourceKeys::source;
    if (!design.has(key)) {
        throw InputError(key.name, "The source is missing. Give g, or curl_of, as three formulas.");
    }
    request.key = key.name;
    request.source = parseVector(model, key);
    request.jumps = model.structure->sharp || std::ranges::any_of(design.vector(key), [&](const std::string& formula) {
                        return model.structure->space.parse(key.name, formula).mayJump();
                    });
    request.accuracy = design.has(sourceKeys::accuracy)                 ? model.number(sourceKeys::accuracy)
                       : request.jumps && request.limits.points.empty() ? accuracyWithJumps
                                                                        : smoothAccuracy;
    request.probePoints = std::min(design.view.points, 24);
    return request;
}

Eigen::MatrixX3cd sampleExact(const Task& task, const Model& model, const VectorFunction& exact) {
    const ViewGrid grid = model.viewGrid(model.design.view);
    Eigen::MatrixX3cd values(grid.size(), 3);
    for (int component = 0; component < 3; ++component) {
        values.col(component) = sampleInSpace(task, model.structure->space, exact[component], grid);
    }
    if (!values.allFinite()) {
        throw InputError(sourceKeys::exact.name,
                         "The exact solution is not finite in the view box. Look for a division by zero.");
    }
    return values;
}

} // namespace

SourceResult solveSource(const Task& task, const Model& model, const SourceListener& listener) {
    const SourceRequest request = evaluateSourceRequest(model);
    const auto exact =
        model.design.has(sourceKeys::exact) ? std::optional(parseVector(model, sourceKeys::exact)) : std::nullopt;
    SourceResult result = solveSourceProblem(task, request, listener);
    if (request.jumps && request.limits.points.empty() && !model.design.has(sourceKeys::accuracy)) {
        result.notes.push_back(
            {Code::ChosenAccuracy,
             fmt::format("With no source.accuracy given, a field across jumps is held to {:g}.", request.accuracy),
             sourceKeys::accuracy.name});
    }
    if (exact) {
        task.progress(1, "Measuring the errors");
        result.errors = errorsBetween(sampleForErrors(task, model, result.field), sampleExact(task, model, *exact));
    }
    return result;
}

Eigen::MatrixX3cd sampleForErrors(const Task& task, const Model& model, const WaveSum& field) {
    return synthesise(task, field, model.viewGrid(model.design.view), 1e-11);
}

} // namespace quasiscope
