#pragma once

#include "core/numerics/types.h"

#include <string>
#include <vector>

namespace quasiscope::test {

/// By its power series, for |z| up to about 15.
Complex besselOf(int order, Complex argument);
Complex hankelOf(int order, Complex argument);

/// Round rods in air that do not touch, solved by sums of cylindrical waves about each (Graf's addition theorem).
struct Rods {
    std::vector<Vector2> centres;
    double radius = 0;
    Complex permittivity;
    bool isTm = true;

    /// Seeded, and clear of the origin.
    static Rods random(std::uint64_t seed);

    [[nodiscard]] std::string design() const;
    /// Of scattering and of absorption, for a plane wave that travels at this angle.
    [[nodiscard]] std::array<double, 2> widthsAt(double frequency, double angle) const;
    /// What comes back to a dipole at the origin, along z or x. Its real part is the Purcell factor less 1.
    [[nodiscard]] Complex echoAt(Complex frequency) const;
    /// Of that, by the secant method.
    [[nodiscard]] Complex poleNear(Complex start) const;

private:
    /// The outgoing waves of each rod, from the regular ones that a source gives there.
    [[nodiscard]] Eigen::VectorXcd respond(Complex frequency, const Eigen::VectorXcd& incident) const;
};

} // namespace quasiscope::test
