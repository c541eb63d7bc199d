#include "core/analysis/sensitivity/variation.h"

#include "core/engines/cells/cell_grid.h"

#include <Eigen/LU>

namespace quasiscope {
namespace {

/// Shares of a variable's size. A smooth ε could take a far smaller step, but a level set's level is found from
/// samples.
constexpr double stepIfSmooth = 0.004;
constexpr double stepIfSharp = 0.02;
constexpr double stepIfFitted = 1e-4;
/// The share of an element that a surface should sweep from one end to the other. A tensor's average is far from linear
/// in it.
constexpr double sweepOfScalar = 0.5;
constexpr double sweepOfTensor = 0.1;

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

double scaleOfVariable(const Variable& variable, const Structure& structure) {
    return variable.unit == "°"
               ? (structure.sharp ? 60 : 10)
               : std::max(std::abs(variable.value), structure.sharp || variable.value == 0 ? 0.3 : 0.03);
}

} // namespace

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

double smallStepOf(const Variable& variable, const Structure& structure) {
    return scaleOfVariable(variable, structure) * (structure.fillError > 0 ? stepIfSharp : stepIfFitted);
}

Variation vary(const Task& task, const std::shared_ptr<const Structure>& structure, const Variable& variable,
               const Placement& placement, std::optional<double> spacing) {
    const Structure& own = *structure;
    const auto across = [&](double step) {
        Variation variation;
        for (const int side : {0, 1}) {
            task.throwIfCancelled();
            std::shared_ptr<const Structure> varied = structure;
            try {
                varied = variable.structureAt(variable.value + (2 * side - 1) * step);
                variation.steps[side] = step;
            } catch (const InputError&) { // NOLINT(bugprone-empty-catch): at a limit the difference is one-sided.
            }
            variation.ends[side] = placement.of(own, varied);
        }
        return variation.ends[1] && variation.width() > 0 ? variation : Variation();
    };
    if (!spacing) {
        return across(smallStepOf(variable, own));
    }
    double step = scaleOfVariable(variable, own) * (own.sharp ? stepIfSharp : stepIfSmooth);
    Variation variation = across(step);
    const double wanted = own.isAnisotropic() ? sweepOfTensor : sweepOfScalar;
    for (int attempt = 0; attempt < 4 && own.sharp && variation.exists(); ++attempt) {
        // A step that grew without end would leave the range in which ε itself is linear.
        const double factor = std::clamp(wanted / std::max(sweptShare(task, variation.ends, *spacing), 1e-9), 0.2, 2.0);
        if (factor > 0.75 && (factor < 2 || attempt > 0)) {
            break;
        }
        step *= factor;
        variation = across(step);
    }
    return variation;
}

} // namespace quasiscope
