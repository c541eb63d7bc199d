#include "tests/support/films.h"

#include "tests/support/stacks.h"

namespace quasiscope::test {
namespace {

using Wide = std::complex<long double>;

/// The incident amplitude for a transmitted one of 1.
Wide incidentOfFilms(const std::vector<Film>& films, Wide frequency, double degrees, bool isP) {
    constexpr long double turn = 2 * std::numbers::pi_v<long double>;
    const long double cosine = std::cos(degrees * turn / 360);
    const Wide outside = isP ? 1 / cosine : cosine;
    Wide electric = 1;
    Wide magnetic = outside;
    for (auto film = films.rbegin(); film != films.rend(); ++film) {
        const auto permittivity = static_cast<long double>(film->permittivity);
        const Wide index = std::sqrt(Wide(permittivity - 1 + cosine * cosine));
        const Wide admittance = isP ? permittivity / index : index;
        const Wide phase = turn * frequency * index * static_cast<long double>(film->thickness);
        const Wide sine = Wide(0, -1) * std::sin(phase);
        std::tie(electric, magnetic) = std::pair(std::cos(phase) * electric + sine / admittance * magnetic,
                                                 sine * admittance * electric + std::cos(phase) * magnetic);
    }
    return (electric + magnetic / outside) / 2.0L;
}

} // namespace

std::string stackOfFilms(const std::vector<Film>& films) {
    std::vector<std::string> layers(films.size());
    std::ranges::transform(films, layers.begin(), [](const Film& film) {
        return fmt::format("{{ thickness = {}, epsilon = {} }}", film.thickness, film.permittivity);
    });
    return stackOf(layers);
}

std::vector<Film> braggCavity(int pairs, double high, double low) {
    std::vector<Film> films;
    for (int layer = 0; layer < 4 * pairs; ++layer) {
        const double index = (layer % 2 == 0) == (layer < 2 * pairs) ? high : low;
        films.push_back({0.25 / index, index * index});
    }
    return films;
}

double transmissionOfFilms(const std::vector<Film>& films, double frequency, double degrees, bool isP) {
    return static_cast<double>(1 / std::norm(incidentOfFilms(films, frequency, degrees, isP)));
}

std::complex<double> poleOfFilms(const std::vector<Film>& films, double start) {
    constexpr long double step = 1e-9;
    Wide pole = start;
    for (int round = 0; round < 30; ++round) {
        const auto at = [&](long double offset) { return incidentOfFilms(films, pole + offset, 0, true); };
        pole -= at(0) * (2 * step) / (at(step) - at(-step));
    }
    return {static_cast<double>(pole.real()), static_cast<double>(pole.imag())};
}

} // namespace quasiscope::test
