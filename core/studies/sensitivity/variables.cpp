#include "core/studies/sensitivity/variables.h"

#include "core/engines/cells/cell_grid.h"
#include "core/model/formulas/formula_text.h"
#include "core/studies/sweep/sweep.h"
#include "core/studies/sweep/usual_range.h"
#include <Eigen/LU>
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Shares of a variable's size. A smooth ε could take a far smaller step, but a level set's level is found from
/// samples.
constexpr double stepIfSmooth = 0.004;
constexpr double stepIfSharp = 0.02;
/// The share of an element that a surface should sweep from one end to the other. A tensor's average is far from linear
/// in it.
constexpr double sweepOfScalar = 0.5;
constexpr double sweepOfTensor = 0.1;

/// Calls `visit` with the shape's number (−1 for the structure itself), the key, the entry of a vector (else −1) and
/// the text of each number that the structure is given.
void visitNumbers(const Design& design, const std::function<void(int, const Key&, int, const std::string&)>& visit) {
    for (int shape = -1; shape < std::ssize(design.shapes); ++shape) {
        const Entries& entries = shape < 0 ? design : design.shapes[shape];
        for (const Key* key : shape < 0 ? structureKeys::all() : shapeKeys::all()) {
            const bool isNumber = key->type == Key::Type::Number || key == &structureKeys::epsilon;
            if (entries.has(*key) && isNumber) {
                visit(shape, *key, -1, entries.typed(*key));
            }
            for (int entry = 0; entry < 3 && entries.has(*key) && key->type == Key::Type::Vector && *key->unit != 0;
                 ++entry) {
                visit(shape, *key, entry, entries.vector(*key)[entry]);
            }
        }
    }
}

std::optional<double> literalValueOf(const std::string& typed) {
    try {
        return evaluateConstant("", typed, {});
    } catch (const InputError&) {
        return std::nullopt;
    }
}

std::string nameOfEntry(const Design& design, int shape, const Key& key, int entry) {
    static constexpr std::array angles{" α", " β", " γ"};
    static constexpr std::array axes{" x", " y", " z"};
    std::string name = key.shortName();
    if (entry >= 0) {
        name += (std::string_view(key.unit) == "°" ? angles : axes)[entry];
    }
    return shape >= 0 && (design.shapes.size() > 1 || &key == &shapeKeys::epsilon)
               ? fmt::format("{} of shape {}", name, shape + 1)
               : name;
}

/// The largest share of an element whose material differs between the two.
double sweptShare(const Task& task, const std::array<std::shared_ptr<const Structure>, 2>& ends, double spacing) {
    const CellGrid lower(task, ends[0], spacing);
    const CellGrid upper(task, ends[1], lower.shape());
    double most = (upper.mean() - lower.mean()).abs().maxCoeff();
    for (Size element = 0; element < lower.size() && ends[0]->isAnisotropic(); ++element) {
        most =
            std::max(most, (upper.inverse(element).inverse() - lower.inverse(element).inverse()).cwiseAbs().maxCoeff());
    }
    return most / std::max(ends[0]->range.max - ends[0]->range.min, 0.01);
}

} // namespace

Variable variableNamed(const Model& model, const std::string& name) {
    const Key* moire = moireKeyOf(model.design, name);
    Variable variable{name, moire != nullptr ? moire->unit : "", presentValue(model, name),
                      [name](Design design, double value) { return withSweptValue(std::move(design), name, value); }};
    visitNumbers(model.design, [&](int, const Key& key, int, const std::string& typed) {
        variable.unit = lowerCase(trimmed(typed)) == lowerCase(name) ? key.unit : variable.unit;
    });
    return variable;
}

std::vector<Variable> variablesOf(const Model& model) {
    const Design& design = model.design;
    const bool isPlanar = model.structure->liesInXyPlane();
    std::vector<Variable> variables;
    for (const std::string& name : sweepableNames(design)) {
        // An angle that is given as a formula is varied through its parameters.
        const Key* key = moireKeyOf(design, name);
        const std::string typed = key == nullptr                 ? "0"
                                  : key == &structureKeys::ratio ? design.typed(*key)
                                                                 : design.vector(*key)[name == "alpha"  ? 0
                                                                                       : name == "beta" ? 1
                                                                                                        : 2];
        if (literalValueOf(typed) && !(key != nullptr && isPlanar && (name == "beta" || name == "gamma"))) {
            variables.push_back(variableNamed(model, name));
        }
    }
    visitNumbers(design, [&](int shape, const Key& key, int entry, const std::string& typed) {
        const std::optional<double> value = literalValueOf(typed);
        const bool leavesPlane = isPlanar && (std::string_view(key.unit) == "°" ? entry > 0 : entry == 2);
        if (!value || leavesPlane || &key == &structureKeys::eulerDegrees || &key == &structureKeys::ratio ||
            (&key == &structureKeys::softEdge && *value == 0)) {
            return;
        }
        const auto set = [shape, &key, entry](Design varied, double number) {
            Entries& entries = shape < 0 ? varied : varied.shapes[shape];
            Value whole = entries.value(key);
            (entry < 0 ? whole : whole.items[entry]).text = fmt::to_string(number);
            entries.set(key, std::move(whole));
            varied.structure = structureSpecOf(varied, varied.shapes);
            return varied;
        };
        variables.push_back({nameOfEntry(design, shape, key, entry), key.unit, *value, set});
    });
    return variables;
}

std::shared_ptr<const Structure> Placement::of(const Structure& own,
                                               const std::shared_ptr<const Structure>& varied) const {
    const auto areSame = [](const auto& one, const auto& other) {
        return one.rows() == other.rows() && one.cols() == other.cols() && (one - other).isZero(0);
    };
    // Another P brings other neighbourhoods, of which one approximant knows nothing.
    const Structure& exact = own.exact ? *own.exact : own;
    const bool isRounded = !exact.isPeriodic() && (cell || own.exact);
    if (!areSame(own.torus.embedding, varied->torus.embedding) || own.dimension() != varied->dimension() ||
        own.liesInXyPlane() != varied->liesInXyPlane() ||
        (isRounded && !areSame(exact.space.projection, (varied->exact ? *varied->exact : *varied).space.projection))) {
        return nullptr;
    }
    if (!cell) {
        return varied;
    }
    Approximant moved = *cell;
    if (own.isPeriodic()) {
        const Eigen::MatrixXd sides = own.torus.generators.transpose().lazyProduct(cell->cell).array().round();
        moved.cell = dualBasis(varied->torus.generators).lazyProduct(sides);
    }
    return std::make_shared<const Structure>(crystalOf(varied, moved, offset));
}

Variation vary(const Task& task, const Model& model, const Variable& variable, const Placement& placement,
               double spacing) {
    const Structure& own = *model.structure;
    const auto across = [&](double step) {
        Variation variation;
        for (const int side : {0, 1}) {
            task.throwIfCancelled();
            std::shared_ptr<const Structure> varied = model.structure;
            try {
                varied = Model(variable.set(model.design, variable.value + (2 * side - 1) * step)).structure;
                variation.width += step;
            } catch (const InputError&) { // NOLINT(bugprone-empty-catch): at a limit the difference is one-sided.
            }
            variation.ends[side] = placement.of(own, varied);
        }
        return variation.ends[1] && variation.width > 0 ? variation : Variation();
    };
    const double size = variable.unit == "°"
                            ? (own.sharp ? 60 : 10)
                            : std::max(std::abs(variable.value), own.sharp || variable.value == 0 ? 0.3 : 0.03);
    double step = size * (own.sharp ? stepIfSharp : stepIfSmooth);
    Variation variation = across(step);
    const double wanted = own.isAnisotropic() ? sweepOfTensor : sweepOfScalar;
    for (int attempt = 0; attempt < 4 && own.sharp && variation.exists(); ++attempt) {
        // A step that grew without end would leave the range in which ε itself is linear.
        const double factor = std::clamp(wanted / std::max(sweptShare(task, variation.ends, spacing), 1e-9), 0.2, 2.0);
        if (factor > 0.75 && (factor < 2 || attempt > 0)) {
            break;
        }
        step *= factor;
        variation = across(step);
    }
    return variation;
}

} // namespace quasiscope
