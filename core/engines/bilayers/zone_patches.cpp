#include "core/engines/bilayers/zone_patches.h"

#include "core/numerics/linear_algebra/dense.h"

#include <Eigen/Geometry>

namespace quasiscope {

ZonePatches::ZonePatches(const PlaneLattice& lattice) : lattice_(lattice) {
    const Eigen::Matrix2d generators = lattice.generators();
    centres = {Vector2::Zero(), generators.col(0) / 2, generators.col(1) / 2, generators.rowwise().sum() / 2};
    for (const int order : {4, 6}) {
        rotationOrder =
            lattice.matches(PlaneLattice(Eigen::Rotation2Dd(twoPi / order) * generators)) ? order : rotationOrder;
    }
    if (rotationOrder == 6) {
        // The middle of a triangle of lattice points is no lattice point, but three times it is.
        const Vector2 first = generators.col(0);
        const Vector2 second = generators.col(1);
        for (const Vector2& thrice : {Vector2(first + second), Vector2(first - second), first, second}) {
            const Vector2 corner = thrice / 3;
            if (centres.size() == 4 && lattice.indexOf(Eigen::Rotation2Dd(twoPi / 3) * corner - corner)) {
                centres.insert(centres.begin() + 1, {corner, -corner});
            }
        }
    }
    constexpr int samples = 12;
    radius = generators.colwise().norm().sum() / 4;
    double farthest = 0;
    for (int point = 0; point < samples * samples; ++point) {
        const Vector2 fractions(std::floor(point / double{samples}), point % samples);
        farthest = std::max(farthest, placeOf(generators * fractions / samples).offset.norm());
    }
    radius = 1.02 * farthest;
}

ZonePatches::Place ZonePatches::placeOf(const Vector2& wavevector) const {
    Place nearest{0, Vector2::Constant(HUGE_VAL)};
    for (Size patch = 0; patch < std::ssize(centres); ++patch) {
        const Vector2 start = wavevector - centres[patch];
        for (const MultiIndex& step : lattice_.stepsWithin(start, 1.5 * radius)) {
            // Between two, the earlier has it, whatever the rounding.
            if (const Vector2 offset = start + lattice_.wavevector(step);
                offset.norm() < nearest.offset.norm() - 1e-7) {
                nearest = {patch, offset};
            }
        }
    }
    return nearest;
}

WaveBlock ZonePatches::wavesAt(const Place& place, double reach) const {
    const Vector2& centre = centres[place.patch];
    const std::vector<MultiIndex> steps = lattice_.stepsWithin(centre, reach);
    Eigen::VectorXd lengths(steps.size());
    std::ranges::transform(steps, lengths.begin(),
                           [&](const MultiIndex& step) { return (centre + lattice_.wavevector(step)).norm(); });
    WaveBlock waves{{}, {}, &lattice_};
    for (const Size wave : ascendingOrder(lengths)) {
        if (lengths(wave) <= reach) {
            waves.steps.push_back(steps[wave]);
            waves.wavevectors.emplace_back(centre + place.offset + lattice_.wavevector(steps[wave]));
        }
    }
    return waves;
}

std::vector<Vector2> ZonePatches::nodesOf(int rings) const {
    const double start = std::arg(directionOf(lattice_.generators().col(0)));
    std::vector<Vector2> nodes;
    for (int ring = 0; ring < rings; ++ring) {
        const int count = (4 * (rings - ring) + rotationOrder - 2) / rotationOrder * rotationOrder;
        for (int node = 0; node < count; ++node) {
            const Complex offset =
                std::polar(radius * std::cos(pi * (ring + 0.5) / (2 * rings)), start + twoPi * node / count);
            nodes.emplace_back(offset.real(), offset.imag());
        }
    }
    return nodes;
}

Eigen::VectorXd ZonePatches::polynomialsAt(const Vector2& offset, int degree) const {
    Eigen::Array2Xd chebyshev = Eigen::Array2Xd::Ones(2, degree + 2);
    chebyshev.col(1) = offset / radius;
    for (int own = 2; own <= degree; ++own) {
        chebyshev.col(own) = 2 * chebyshev.col(1) * chebyshev.col(own - 1) - chebyshev.col(own - 2);
    }
    Eigen::VectorXd values((degree + 1) * (degree + 2) / 2);
    for (int total = 0, place = 0; total <= degree; ++total) {
        for (int ofX = 0; ofX <= total; ++ofX) {
            values(place++) = chebyshev(0, ofX) * chebyshev(1, total - ofX);
        }
    }
    return values;
}

} // namespace quasiscope
