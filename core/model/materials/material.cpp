#include "core/model/materials/material.h"

#include "core/model/formulas/complex_formula.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/structure_keys.h"
#include "core/numerics/errors.h"

#include <Eigen/Eigenvalues>
#include <fmt/format.h>

namespace quasiscope {
namespace {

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

} // namespace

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

void refuseGain(const std::string& key) {
    throw InputError(key,
                     "A negative imaginary part is gain, since fields go as exp(−iωt). For loss, make it positive.");
}

void requirePassive(const std::string& key, Complex permittivity) {
    if (permittivity.imag() < 0) {
        refuseGain(key);
    }
    if (!(std::abs(permittivity) >= 1e-6 && std::abs(permittivity) <= 1e6)) {
        throw InputError(key, fmt::format("ε has size {:g}. Keep it between 1e-6 and 1e6.", std::abs(permittivity)));
    }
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

Material evaluateMaterial(const std::string& key, const std::string& typed, const Constants& constants) {
    const std::vector<std::string> entries = entriesOfPermittivity(key, typed);
    if (entries.size() == 1) {
        if (splitComplex(typed, constants).imaginary.empty()) {
            return Material(evaluateNumber(shapeKeys::epsilon, typed, constants, key));
        }
        const Complex value = evaluateComplex(key, typed, constants);
        requirePassive(key, value);
        return Material(value);
    }
    const Eigen::Matrix3d tensor =
        tensorOfEntries(entries.size(), [&](Size entry) { return evaluateConstant(key, entries[entry], constants); });
    requireSymmetric(key, tensor);
    if (!isPhysical(tensor)) {
        throw InputError(key, fmt::format("ε must be positive along every direction, but this tensor has the principal "
                                          "value {:.4g}. Raise its diagonal.",
                                          principalValues(tensor)(0)));
    }
    return Material(tensor);
}

Vector3 principalValues(const Eigen::Matrix3d& tensor) {
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
    return solver.computeDirect(tensor, Eigen::EigenvaluesOnly).eigenvalues();
}

} // namespace quasiscope
