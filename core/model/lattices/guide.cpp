#include "core/model/lattices/guide.h"

#include "core/model/lattices/symmetry.h"
#include "core/numerics/lattice_reduction.h"

#include <fmt/format.h>
#include <map>
#include <span>

namespace quasiscope {
namespace {

/// In periods: a uniform layer this thick may be cladding, and with this much of it the crystal's copies are apart.
constexpr double leastLayer = 0.75;
constexpr double leastCladding = 2;
/// Less will do around a fibre, which has it across every side: a crystal's cell would not be that much wider than a.
constexpr double leastAroundFibre = 1.25;

/// The greatest principal value of ε on a plane across one side of the cell; 0 unless it is the same all over.
double valueOnPlane(const Structure& crystal, const TensorFunction::Evaluator& tensorAt, int side, double angle) {
    constexpr int samples = 200;
    Eigen::Matrix3d first;
    for (int sample = 0; sample < samples; ++sample) {
        TorusPoint point = evenlySpreadPoint(sample);
        point[side] = angle;
        const Eigen::Matrix3d tensor = tensorAt(crystal.torus.givenPoint(point));
        first = sample == 0 ? tensor : first;
        if (!tensor.isApprox(first, 1e-6)) {
            return 0;
        }
    }
    return principalValues(first)(2);
}

/// As Guide::cladding, across one side.
double claddingAcross(const Structure& crystal, int side, double period, double least) {
    const double width = 1 / (crystal.torus.generators.col(side).norm() * period);
    if (width < least) {
        return 0;
    }
    const int planes = static_cast<int>(std::clamp(16 * width, 96.0, 2000.0));
    const double step = width / planes;
    const TensorFunction::Evaluator tensorAt = crystal.asTensor().makeEvaluator();
    std::vector<double> values(planes);
    for (int plane = 0; plane < planes; ++plane) {
        const double value = valueOnPlane(crystal, tensorAt, side, twoPi * (plane + 0.5) / planes);
        values[plane] = value < (1 - 1e-5) * crystal.range.max ? value : 0;
    }
    // The cladding is one unbroken stretch, which may go on through the cell's face.
    std::ranges::rotate(values, std::ranges::find(values, 0.0));
    std::span<const double> longest;
    for (auto first = values.begin(); first != values.end(); ++first) {
        const std::span<const double> run(first, std::find(first, values.end(), 0.0));
        longest = run.size() > longest.size() ? run : longest;
    }
    std::map<long, std::pair<double, double>> materials;
    for (const double value : longest) {
        auto& [permittivity, thickness] = materials[std::lround(1e5 * value)];
        permittivity = value;
        thickness += step;
    }
    double cladding = 0;
    double total = 0;
    for (const auto& [rounded, material] : materials) {
        if (material.second >= leastLayer) {
            cladding = material.first;
            total += material.second;
        }
    }
    return total >= least ? cladding : 0;
}

} // namespace

std::optional<Guide> findGuide(const Structure& structure) {
    if (!structure.isPeriodic()) {
        return std::nullopt;
    }
    const Eigen::Matrix3Xd cell = dualBasis(structure.torus.generators);
    const double period = std::min(1.0, cell.colwise().norm().minCoeff());
    const bool isFibre = cell.cols() == 2 && claddingAcross(structure, 0, period, leastAroundFibre) > 0 &&
                         claddingAcross(structure, 1, period, leastAroundFibre) > 0;
    Guide guide;
    Eigen::Matrix3Xd along(3, 0);
    for (int side = 0; side < cell.cols(); ++side) {
        const double cladding = claddingAcross(structure, side, period, isFibre ? leastAroundFibre : leastCladding);
        guide.cladding = std::max(guide.cladding, cladding);
        if (cladding == 0 && !(structure.hasDefect && structure.repeats[side] > 1)) {
            along = withColumn(along, cell.col(side));
        }
    }
    if (along.cols() == cell.cols() || (along.cols() == 0 && guide.cladding == 0)) {
        return std::nullopt;
    }
    guide.reciprocal = along.cols() > 0 ? dualBasis(along) : along;
    guide.reciprocal = (guide.reciprocal.array().abs() < 1e-14).select(0.0, guide.reciprocal);
    return guide;
}

std::optional<Diagnostic> noteOnFolding(const Structure& structure, const Vector3& bloch) {
    if (!structure.isPeriodic()) {
        return std::nullopt;
    }
    const Eigen::Matrix3Xd cell = dualBasis(structure.torus.generators);
    const std::vector<int> used = structure.torus.axesMoving(structure.permittivity.axes);
    for (int side = 0; side < cell.cols() && !used.empty(); ++side) {
        if (std::ranges::count(used, side) == 0 && std::abs(cell.col(side).dot(bloch)) > 0.5 + 1e-9) {
            return Diagnostic{
                Code::Folding,
                fmt::format("ε is uniform along side {} of the cell, but k is still folded into that side's zone, "
                            "which ends at {:.3g}. "
                            "Shorten that side, or lay the section in a planar lattice, with k along z.",
                            side + 1, 0.5 / cell.col(side).norm())};
        }
    }
    return std::nullopt;
}

std::optional<double> lightLineOf(const Structure& structure, const Guide& guide, const Vector3& bloch) {
    const Vector3 across = structure.partAcross(bloch);
    if (guide.cladding == 0 || (guide.reciprocal.cols() == 0 && across.isZero(0))) {
        return std::nullopt;
    }
    Vector3 along = Vector3::Zero();
    if (const Eigen::Matrix3Xd& own = guide.reciprocal; own.cols() > 0) {
        const ZoneSymmetry zone{own.lazyProduct(reduceLattice(own, 1e6 / own.norm()).cast<double>())};
        along = zone.folded(own.lazyProduct(dualBasis(own).transpose().lazyProduct(bloch)));
    }
    return (along + across).norm() / std::sqrt(guide.cladding);
}

} // namespace quasiscope
