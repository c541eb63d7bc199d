#include "core/model/materials/material.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/structure_keys.h"
#include "core/numerics/errors.h"

#include <Eigen/Eigenvalues>
#include <fmt/format.h>

#include <set>

namespace quasiscope {
namespace {

bool isScalar(const Eigen::Matrix3d& tensor) {
    return tensor == tensor(0, 0) * Eigen::Matrix3d::Identity();
}

bool couplesZ(const Eigen::Matrix3d& tensor) {
    return !tensor.col(2).head<2>().isZero(1e-14 * tensor.norm());
}

/// The entries of "[a, b]"; none for a text that is no list.
std::vector<std::string> entriesInBrackets(std::string_view text) {
    text = trimmed(text);
    if (!text.starts_with('[') || !text.ends_with(']')) {
        return {};
    }
    std::vector<std::string> entries(1);
    int depth = 0;
    for (const char letter : text.substr(1, text.size() - 2)) {
        depth += static_cast<int>(letter == '(' || letter == '[') - static_cast<int>(letter == ')' || letter == ']');
        if (letter == ',' && depth == 0) {
            entries.emplace_back();
        } else if (letter != ' ' || !entries.back().empty()) {
            entries.back() += letter;
        }
    }
    return entries;
}

/// `entry` gives each of `count` values: one, a diagonal, or three rows.
template <class Entry> Eigen::Matrix3d tensorOfEntries(std::size_t count, const Entry& entry) {
    Eigen::Matrix3d tensor = Eigen::Matrix3d::Zero();
    for (Size place = 0; place < 9; place += count == 9 ? 1 : 4) {
        tensor(place) = entry(count == 9 ? place : count == 3 ? place / 4 : 0);
    }
    return tensor;
}

void requireSymmetric(const std::string& key, const Eigen::Matrix3d& tensor) {
    Size row = 0;
    Size column = 0;
    if ((tensor - tensor.transpose()).cwiseAbs().maxCoeff(&row, &column) > 1e-9 * tensor.norm()) {
        throw InputError(key,
                         fmt::format("The tensor must be symmetric, but its {0}{1} and {1}{0} entries differ. Make "
                                     "them equal.",
                                     "xyz"[column], "xyz"[row]));
    }
}

template <class Value>
TorusMap<Value> layered(const TorusMap<Value>& background, const std::vector<Region>& regions, double softEdge,
                        Value (*valueOf)(const Eigen::Matrix3d&)) {
    std::set<int> axes(background.axes.begin(), background.axes.end());
    for (const Region& region : regions) {
        axes.insert(region.depth.axes.begin(), region.depth.axes.end());
    }
    const auto make = [background, regions, softEdge, valueOf]() -> typename TorusMap<Value>::Evaluator {
        std::vector<std::pair<TorusFunction::Evaluator, Value>> layers;
        layers.reserve(regions.size());
        for (const Region& region : regions) {
            layers.emplace_back(region.depth.makeEvaluator(), valueOf(region.permittivity));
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

} // namespace

TensorFunction Material::asTensor() const {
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

Material overlay(const Material& background, const std::vector<Region>& regions, double softEdge) {
    if (regions.empty()) {
        return background;
    }
    Material material{layered(background.permittivity, regions, softEdge, meanOfDiagonal)};
    material.tiltsZ = background.tiltsZ || std::ranges::any_of(regions, couplesZ, &Region::permittivity);
    for (const Region& region : regions) {
        material.fillError += region.fillError;
        material.condition = region.condition.empty() ? material.condition : region.condition;
    }
    if (background.isAnisotropic() || !std::ranges::all_of(regions, isScalar, &Region::permittivity)) {
        material.tensor = layered<Eigen::Matrix3d>(background.asTensor(), regions, softEdge,
                                                   [](const Eigen::Matrix3d& tensor) { return tensor; });
    }
    return material;
}

std::vector<std::string> entriesOfPermittivity(const std::string& key, const std::string& typed) {
    if (!trimmed(typed).starts_with('[')) {
        return {typed};
    }
    const std::vector<std::string> rows = entriesInBrackets(typed);
    std::vector<std::string> all;
    bool isEven = rows.size() == 3;
    for (const std::string& row : rows) {
        const std::vector<std::string> entries = entriesInBrackets(row);
        isEven = isEven && entries.size() == (rows[0].starts_with('[') ? 3 : 0);
        all.insert(all.end(), entries.begin(), entries.end());
    }
    if (!isEven) {
        throw InputError(key, "A tensor is three numbers, as in [9, 9, 12], or three rows of three. Complete it.");
    }
    return all.empty() ? rows : all;
}

std::string withEachEntry(const std::string& key, const std::string& typed,
                          const std::function<std::string(const std::string&)>& rewrite) {
    std::vector<std::string> entries = entriesOfPermittivity(key, typed);
    std::ranges::transform(entries, entries.begin(), rewrite);
    const auto row = [&](Size first) {
        return fmt::format("[{}]", fmt::join(entries.begin() + first, entries.begin() + first + 3, ", "));
    };
    return entries.size() == 1   ? entries[0]
           : entries.size() == 3 ? row(0)
                                 : fmt::format("[{}, {}, {}]", row(0), row(3), row(6));
}

Material materialOfFormulas(const std::string& key, const std::string& typed, const ParentSpace& space) {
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
    Material material{{}, {make, {axes.begin(), axes.end()}}};
    material.permittivity = material.tensor.then(meanOfDiagonal);
    const TensorFunction::Evaluator tensorAt = make();
    for (int sample = 0; sample < (axes.empty() ? 1 : 4096); ++sample) {
        const Eigen::Matrix3d tensor = tensorAt(evenlySpreadPoint(sample));
        requireSymmetric(key, tensor);
        material.tiltsZ = material.tiltsZ || couplesZ(tensor);
    }
    return material;
}

Eigen::Matrix3d evaluatePermittivity(const std::string& key, const std::string& typed, const Constants& constants) {
    const std::vector<std::string> entries = entriesOfPermittivity(key, typed);
    if (entries.size() == 1) {
        return evaluateNumber(shapeKeys::epsilon, typed, constants, key) * Eigen::Matrix3d::Identity();
    }
    Eigen::Matrix3d tensor =
        tensorOfEntries(entries.size(), [&](Size entry) { return evaluateConstant(key, entries[entry], constants); });
    requireSymmetric(key, tensor);
    if (!isPhysical(tensor)) {
        throw InputError(key, fmt::format("ε must be positive along every direction, but this tensor has the principal "
                                          "value {:.4g}. Raise its diagonal.",
                                          principalValues(tensor)(0)));
    }
    return tensor;
}

Vector3 principalValues(const Eigen::Matrix3d& tensor) {
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
    return solver.computeDirect(tensor, Eigen::EigenvaluesOnly).eigenvalues();
}

} // namespace quasiscope
