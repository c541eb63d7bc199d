#include "tests/support/multiple_scattering.h"

#include "core/engines/layers/complex_dense.h"
#include "core/numerics/hankel.h"
#include "core/numerics/random.h"

#include <fmt/format.h>

namespace quasiscope::test {
namespace {

constexpr int highestRodOrder = 7;
constexpr int wavesOfRod = 2 * highestRodOrder + 1;

/// Hₙ(kr)·e^(inθ), for n from −`highest`.
std::vector<Complex> outgoingWaves(Complex wavenumber, const Vector2& offset, int highest) {
    const HankelSeries series(wavenumber * offset.norm(), highest);
    std::vector<Complex> waves(2 * highest + 1);
    Complex value = series.first;
    for (int order = 0; order <= highest; value *= series.ratios(order++)) {
        const Complex turn = std::polar(1.0, order * std::atan2(offset.y(), offset.x()));
        waves[highest + order] = value * turn;
        waves[highest - order] = (order % 2 == 0 ? value : -value) / turn;
    }
    return waves;
}

} // namespace

Complex besselOf(int order, Complex argument) {
    const int size = std::abs(order);
    Complex term = std::pow(argument / 2.0, size) / std::tgamma(size + 1);
    Complex sum = 0;
    for (int power = 1; power < 50; ++power) {
        sum += term;
        term *= -argument * argument / (4.0 * power * (power + size));
    }
    return order < 0 && size % 2 == 1 ? -sum : sum;
}

Complex hankelOf(int order, Complex argument) {
    return outgoingWaves(argument, Vector2::UnitX(), std::abs(order))[std::abs(order) + order];
}

Rods Rods::random(std::uint64_t seed) {
    Random random(seed);
    Rods rods{{}, random.uniform(0.15, 0.33), {random.uniform(4, 13), seed % 3 == 0 ? 0.3 : 0}, seed % 2 == 0};
    for (const Size count = 1 + random.below(7); std::ssize(rods.centres) < count;) {
        const double x = random.uniform(-1.8, 1.8);
        const Vector2 centre(x, random.uniform(-1.8, 1.8));
        const auto isClear = [&](const Vector2& other) { return (other - centre).norm() > 2 * rods.radius + 0.3; };
        if (isClear(Vector2::Zero()) && std::ranges::all_of(rods.centres, isClear)) {
            rods.centres.push_back(centre);
        }
    }
    return rods;
}

std::string Rods::design() const {
    std::string points;
    for (const Vector2& centre : centres) {
        points += fmt::format("[{}, {}], ", centre.x(), centre.y());
    }
    return fmt::format("[structure]\nkind = 'points'\npoints = [{}]\nepsilon = 1\nshapes = [{{ shape = 'cylinder', "
                       "radius = {}, epsilon = '{} + {}i' }}]\n[modes]\npolarisation = '{}'\n",
                       points, radius, permittivity.real(), permittivity.imag(), isTm ? "TM" : "TE");
}

Eigen::VectorXcd Rods::respond(Complex frequency, const Eigen::VectorXcd& incident) const {
    const Complex outer = twoPi * frequency * radius;
    const Complex inner = outer * std::sqrt(permittivity);
    // The square roots of Mie's coefficients, which keep the matrix balanced.
    Eigen::VectorXcd roots(incident.size());
    for (int order = -highestRodOrder; order <= highestRodOrder; ++order) {
        const Complex ratio = (isTm ? inner / outer : outer / inner) *
                              (besselOf(order - 1, inner) - besselOf(order + 1, inner)) / besselOf(order, inner);
        const auto missOf = [&](const auto& wave) {
            return wave(order - 1, outer) - wave(order + 1, outer) - ratio * wave(order, outer);
        };
        roots(Eigen::seqN(order + highestRodOrder, centres.size(), wavesOfRod))
            .setConstant(std::sqrt(-missOf(besselOf) / missOf(hankelOf)));
    }
    ComplexMatrix matrix = ComplexMatrix::Identity(incident.size(), incident.size());
    for (Size pair = 0; pair < std::ssize(centres) * std::ssize(centres); ++pair) {
        const Size to = pair / std::ssize(centres);
        const Size from = pair % std::ssize(centres);
        if (to == from) {
            continue;
        }
        const std::vector<Complex> waves =
            outgoingWaves(twoPi * frequency, centres[to] - centres[from], 2 * highestRodOrder);
        for (int row = 0; row < wavesOfRod; ++row) {
            for (int column = 0; column < wavesOfRod; ++column) {
                matrix(to * wavesOfRod + row, from * wavesOfRod + column) =
                    -roots(row) * waves[2 * highestRodOrder + column - row] * roots(column);
            }
        }
    }
    const Task task(1);
    return roots.cwiseProduct(Factors<Complex>(task, matrix).solve(roots.cwiseProduct(incident)).col(0));
}

std::array<double, 2> Rods::widthsAt(double frequency, double angle) const {
    const auto planeWave = [&](double direction) -> Eigen::VectorXcd {
        return Eigen::VectorXcd::NullaryExpr(wavesOfRod * std::ssize(centres), [&](Size place) {
            return std::polar(
                1.0,
                twoPi * frequency * centres[place / wavesOfRod].dot(Vector2(std::cos(direction), std::sin(direction))) +
                    static_cast<double>(place % wavesOfRod - highestRodOrder) * (pi / 2 - direction));
        });
    };
    const Eigen::VectorXcd outgoing = respond(frequency, planeWave(angle));
    constexpr int directions = 90;
    double scattering = 0;
    for (int step = 0; step < directions; ++step) {
        scattering += abs2(planeWave(twoPi * step / directions).dot(outgoing)) / directions;
    }
    // The optical theorem.
    const double extinction = -planeWave(angle).dot(outgoing).real();
    return {4 / (twoPi * frequency) * scattering, 4 / (twoPi * frequency) * (extinction - scattering)};
}

Complex Rods::echoAt(Complex frequency) const {
    Eigen::VectorXcd there(wavesOfRod * centres.size());
    Eigen::VectorXcd back(there.size());
    constexpr int middle = highestRodOrder + 1;
    for (Size place = 0; const Vector2& centre : centres) {
        const std::vector<Complex> out = outgoingWaves(twoPi * frequency, centre, middle);
        const std::vector<Complex> in = outgoingWaves(twoPi * frequency, -centre, middle);
        for (int order = -highestRodOrder; order <= highestRodOrder; ++order, ++place) {
            there(place) = isTm ? out[middle - order] : out[middle + 1 - order] + out[middle - 1 - order];
            back(place) = isTm ? in[middle + order] : (in[middle + order - 1] + in[middle + order + 1]) / 2.0;
        }
    }
    return back.cwiseProduct(respond(frequency, there)).sum();
}

Complex Rods::poleNear(Complex start) const {
    std::array frequencies{start * (1 + 1e-6), start};
    std::array misses{1.0 / echoAt(frequencies[0]), 1.0 / echoAt(start)};
    for (int step = 0; step < 12 && std::abs(frequencies[1] - frequencies[0]) > 1e-11; ++step) {
        frequencies = {frequencies[1],
                       frequencies[1] - misses[1] * (frequencies[1] - frequencies[0]) / (misses[1] - misses[0])};
        misses = {misses[1], 1.0 / echoAt(frequencies[1])};
    }
    return frequencies[1];
}

} // namespace quasiscope::test
