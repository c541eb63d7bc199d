#pragma once

#include <complex>
#include <string>
#include <vector>

// Uniform layers in air, by their characteristic matrices (Born and Wolf, section 1.6), in extended precision.
namespace quasiscope::test {

struct Film {
    double thickness;
    double permittivity;
};

/// The [structure] table of these.
std::string stackOfFilms(const std::vector<Film>& films);

/// Quarter waves at f = 1 of two indices, with this many pairs on each side of a half wave of the lower.
std::vector<Film> braggCavity(int pairs, double high = 3.5, double low = 1.5);

double transmissionOfFilms(const std::vector<Film>& films, double frequency, double degrees = 0, bool isP = true);

/// The pole of their transmission at normal incidence that Newton's method reaches from `start`.
std::complex<double> poleOfFilms(const std::vector<Film>& films, double start);

} // namespace quasiscope::test
