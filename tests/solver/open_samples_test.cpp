#include "core/numerics/random.h"
#include "tests/support/crystals.h"
#include "tests/support/multiple_scattering.h"

using namespace quasiscope;
using namespace quasiscope::test;

class OpenSamplesTest : public QObject {
    Q_OBJECT

    static Complex frequencyOf(const Json& mode) { return {mode["frequency"], mode["frequency_imaginary"]}; }

    /// 0 at a TM pole of a ring of index 3.4 between the radii 1 and 2, in air.
    static Complex missOfRing(int order, Complex frequency) {
        constexpr double index = 3.4;
        const Complex k = twoPi * frequency;
        const auto slopeOf = [&](const auto& wave, Complex argument) {
            return wave(order - 1, argument) - wave(order + 1, argument);
        };
        const auto missOf = [&](const auto& inRing, const auto& inAir, double radius) {
            return index * slopeOf(inRing, index * k * radius) * inAir(order, k * radius) -
                   inRing(order, index * k * radius) * slopeOf(inAir, k * radius);
        };
        return missOf(besselOf, besselOf, 1) * missOf(hankelOf, hankelOf, 2) -
               missOf(hankelOf, besselOf, 1) * missOf(besselOf, hankelOf, 2);
    }

private slots:
    void hankelFunctionsAreTheLibrarysOnTheAxisAndKeepTheirWronskianOffIt() {
        Random random(3);
        for (int trial = 0; trial < casesWanted(); ++trial) {
            const double real = std::exp(random.uniform(-4, 5));
            const int order = static_cast<int>(random.below(30));
            CHECK_BELOW(std::abs(hankelOf(order, real) /
                                     Complex(std::cyl_bessel_j(order, real), std::cyl_neumann(order, real)) -
                                 1.0),
                        1e-10);
            const Complex z = std::polar(std::min(real, 8.0), random.uniform(-0.7, 0.2));
            CHECK_BELOW(
                std::abs((besselOf(order + 1, z) * hankelOf(order, z) - besselOf(order, z) * hankelOf(order + 1, z)) *
                             pi * z / Complex(0, 2) -
                         1.0),
                1e-8);
        }
    }

    void randomRodsScatterAndRadiateAsTheirWavesSay() {
        for (int seed = 0; seed < casesWanted(5); ++seed) {
            const Rods rods = Rods::random(seed);
            const double frequency = Random(seed).uniform(0.15, 0.65);
            const Settings settings{fmt::format("scattering.frequencies=[{}]", frequency),
                                    fmt::format("ldos.frequencies=[{}]", frequency), "scattering.phi_deg=20"};
            const Json lit = reportOf("scattering", rods.design(), settings)["points"][0];
            const auto [scattering, absorption] = rods.widthsAt(frequency, pi / 9);
            QVERIFY(lit["converged"]);
            CHECK_NEAR(lit["scattering"].get<double>(), scattering, lit["error_estimate"].get<double>());
            CHECK_NEAR(lit["absorption"].get<double>(), absorption, lit["error_estimate"].get<double>());
            const Json driven = reportOf("ldos", rods.design(), settings)["points"][0];
            QVERIFY(driven["converged"]);
            CHECK_NEAR(driven["purcell"].get<double>(), 1 + rods.echoAt(frequency).real(),
                       driven["error_estimate"].get<double>());
        }
    }

    void theirResonancesArePolesOfThoseWaves() {
        for (int seed = 0; seed < casesWanted(8); ++seed) {
            const Rods rods = Rods::random(seed);
            const Json modes = reportOf("resonances", rods.design(), {"modes.frequency=0.6", "modes.count=1"})["modes"];
            QCOMPARE(modes.size(), 1U);
            const Complex found = frequencyOf(modes[0]);
            const Complex exact = rods.poleNear(found);
            QVERIFY(modes[0]["converged"]);
            CHECK_NEAR(found.real() / exact.real(), 1, modes[0]["error_estimate"].get<double>() / 2);
            CHECK_NEAR(found.imag() / exact.imag(), 1, modes[0]["q_factor_error"].get<double>());
        }
    }

    void aRangeListsEveryPoleOfARingAndNothingElse() {
        const Json report =
            reportOf("resonances",
                     "[structure]\nkind = 'points'\npoints = [[0, 0]]\nepsilon = 1\nshapes = [{ shape = 'cylinder', "
                     "radius = 2, epsilon = '3.4^2' }, "
                     "{ shape = 'cylinder', radius = 1, epsilon = 1 }]\n",
                     {"modes.polarisation=TM", "resonances.from=0.1", "resonances.to=0.28", "resonances.min_q=20"});
        QCOMPARE(report["searched_above_q"].get<double>(), 20.0);
        std::vector<Complex> exact;
        for (int order = 0; order < 12; ++order) {
            std::vector<Complex> own;
            for (int start = 0; start < 10; ++start) {
                Complex pole = 0.1 + 0.02 * start;
                for (int step = 0; step < 25 && std::abs(pole - 0.2) < 0.17; ++step) {
                    pole -= 1e-8 / (missOfRing(order, pole + 1e-8) / missOfRing(order, pole) - 1.0);
                }
                const auto isSame = [&](Complex other) { return std::abs(other - pole) < 1e-6; };
                if (pole.real() > 0.1 && pole.real() < 0.28 && pole.real() > -40 * pole.imag() && pole.imag() < 0 &&
                    std::ranges::none_of(own, isSame) &&
                    std::abs(missOfRing(order, pole)) < 1e-5 * std::abs(missOfRing(order, pole + 1e-3))) {
                    own.push_back(pole);
                    exact.insert(exact.end(), order == 0 ? 1 : 2, pole);
                }
            }
        }
        std::ranges::sort(exact, {}, [](Complex pole) { return -pole.imag() / pole.real(); });
        QCOMPARE(report["modes"].size(), exact.size());
        QVERIFY(exact.size() >= 12);
        for (std::size_t place = 0; const Json& mode : report["modes"]) {
            CHECK_NEAR(frequencyOf(mode).real() / exact[place].real(), 1, mode["error_estimate"].get<double>() / 2);
            CHECK_NEAR(frequencyOf(mode).imag() / exact[place++].imag(), 1, mode["q_factor_error"].get<double>());
        }
    }

    void aDipoleBesideAnAbsorberIsQuenchedAsItsWavesSay() {
        for (const Complex permittivity : {Complex(-5.9, 2.1), Complex(12, 1)}) {
            for (const bool isTm : {false, true}) {
                const Rods rod{{{0.45, 0.1}}, 0.25, permittivity, isTm};
                const Json driven = reportOf("ldos", rod.design(), {"ldos.frequencies=[0.2]"})["points"][0];
                QVERIFY(driven["converged"]);
                CHECK_NEAR(driven["purcell"].get<double>(), 1 + rod.echoAt(0.2).real(),
                           driven["error_estimate"].get<double>());
            }
        }
    }

    void noListOfSurfacePlasmonsIsCalledComplete() {
        // A Drude wire's are at ε = −1, with a Q of 1/√2 over the damping.
        const Json report = reportOf("resonances", Rods{{{0, 0}}, 0.1, 2, false}.design(),
                                     {"materials.m={ epsilon = '1 - 1/(f^2 + 0.05i*f)' }",
                                      "structure.shapes[0].epsilon=m", "resonances.from=0.6", "resonances.to=0.75"});
        QVERIFY(report["searched_above_q"] > 20 / std::numbers::sqrt2);
        CHECK_CONTAINS(report["notes"].dump(), "broader resonances may be missed");
    }

    void aMetalCylinderScattersAsMieSays() {
        const Rods rod{{{0, 0}}, 0.2, {-11.7, 1.2}, false};
        const Json lit = reportOf("scattering", rod.design(),
                                  {"scattering.frequencies=[0.5]", "scattering.accuracy=1e-5"})["points"][0];
        CHECK_NEAR(lit["scattering"].get<double>() / rod.widthsAt(0.5, 0)[0], 1, 1e-5);
        CHECK_NEAR(lit["absorption"].get<double>() / rod.widthsAt(0.5, 0)[1], 1, 1e-5);
    }

    void aPatternIsReciprocalAndHoldsAllThatIsScattered() {
        const std::string design =
            edited(crystalWith("lattice = 'square'",
                               "{ shape = 'prism', vertices = [[0, 0], [0.5, 0.1], [0.1, 0.6]], epsilon = '9 + 1i' }"),
                   {"sample.size=[3, 1]", "modes.polarisation=TE", "scattering.frequencies=[0.4]",
                    "scattering.accuracy=1e-3"});
        const Json there = reportOf("scattering", design, {"scattering.phi_deg=20"})["points"][0];
        const Json back = reportOf("scattering", design, {"scattering.phi_deg=250"})["points"][0];
        CHECK_NEAR(there["pattern"][70].get<double>() / back["pattern"][200].get<double>(), 1, 1e-4);
        const auto pattern = there["pattern"].get<std::vector<double>>();
        CHECK_NEAR(twoPi * Eigen::VectorXd::Map(pattern.data(), std::ssize(pattern)).mean(),
                   there["scattering"].get<double>(), 1e-9);
    }

    void aBeamCrossesAWideSlabAsItsPlaneWavesWould() {
        const double index = 2;
        const double phase = twoPi * 0.5 * index * 0.2;
        const Json lit = reportOf(
            "scattering", crystalWith("lattice = 'square'", "{ shape = 'block', size = [0.2, inf, inf], epsilon = 4 }"),
            {"sample.size=[0.9, 24]", "scattering.frequencies=[0.5]", "scattering.waist=5"})["points"][0];
        // The beam's spread of 0.13 rad lowers Airy's value by a few parts in a thousand.
        CHECK_NEAR(lit["transmission"].get<double>(), 1 / (1 + square((index - 1 / index) / 2 * std::sin(phase))),
                   3e-3);
    }
};

QUASISCOPE_TEST(OpenSamplesTest)
#include "open_samples_test.moc"
