#include "tests/support/crystals.h"
#include "tests/support/multiple_scattering.h"

using namespace quasiscope;
using namespace quasiscope::test;

class SampleDesignTest : public QObject {
    Q_OBJECT

    /// `move` changes the variable of that name by a step, and `frequency` is near the pole.
    static void compareSlopes(const Json& report, int mode, const std::string& name, const Rods& rods,
                              Complex frequency, const std::function<void(Rods&, double)>& move) {
        constexpr double step = 1e-5;
        std::array<Complex, 2> poles;
        for (const int side : {0, 1}) {
            Rods moved = rods;
            move(moved, (2 * side - 1) * step);
            poles[side] = moved.poleNear(frequency);
        }
        const auto qualityOf = [](Complex pole) { return pole.real() / (-2 * pole.imag()); };
        const std::array exact{poles[1].real() - poles[0].real(), qualityOf(poles[1]) - qualityOf(poles[0])};
        const Json& variables = report["variables"];
        const auto named = std::ranges::find_if(variables, [&](const Json& each) { return each["name"] == name; });
        QVERIFY2(named != variables.end(), variables.dump().c_str());
        const auto variable = static_cast<std::size_t>(named - variables.begin());
        for (const int which : {0, 1}) {
            const Json& quantity = report["quantities"].at(2 * mode + which);
            QVERIFY(quantity["converged"]);
            for (const char* way : {"slopes", "slopes_falling"}) {
                CHECK_NEAR(quantity[way][variable].get<double>(), exact[which] / (2 * step),
                           quantity["slope_errors"][variable].get<double>());
            }
        }
    }

    static Complex poleOf(const Json& report, int mode) {
        const Json& quantity = report["quantities"].at(2 * mode + 1);
        return quantity["frequency"].get<double>() * Complex(1, -0.5 / quantity["q_factor"].get<double>());
    }

    /// Six rods about the origin.
    static Rods ringOf(double radius) {
        Rods rods{{}, radius, 11.4};
        for (int rod = 0; rod < 6; ++rod) {
            rods.centres.emplace_back(std::cos(rod * pi / 3), std::sin(rod * pi / 3));
        }
        return rods;
    }

    const std::string ring_ =
        edited(crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 0.15, epsilon = 11.4 }, { shape = "
                                                     "'cylinder', radius = 0.4, epsilon = 1, once = true }"),
               {"parameters.r=0.15", "structure.shapes[0].radius=r", "sample.radius=1.1", "modes.frequency=0.42",
                "modes.count=1", "modes.polarisation=TM", "optimise.parameters={ r = [0.08, 0.22] }"});

private slots:
    void slopesOfRandomRodsAreThoseOfTheirWaves() {
        for (int seed = 0; seed < casesWanted(10); ++seed) {
            const Rods rods = Rods::random(seed);
            const Json report = reportOf("sensitivity", rods.design(),
                                         {"modes.frequency=0.6", "modes.count=1", "parameters.more=0",
                                          fmt::format("structure.shapes[0].epsilon={} + more + {}i",
                                                      rods.permittivity.real(), rods.permittivity.imag())});
            CHECK_SAME_TEXT(report["of"].get<std::string>(), "resonances");
            compareSlopes(report, 0, "radius", rods, poleOf(report, 0), [](Rods& own, double by) { own.radius += by; });
            compareSlopes(report, 0, "more", rods, poleOf(report, 0),
                          [](Rods& own, double by) { own.permittivity += by; });
        }
    }

    void twinsOfAHighQFeelOnlyTheMeanRadius() {
        const Rods disc{{{0, 0}}, 1, 9};
        const Json report = reportOf("sensitivity", disc.design(),
                                     {"parameters.w=2", "resonances.from=0.4", "resonances.to=0.5",
                                      "resonances.min_q=300", "modes.count=2",
                                      "structure.shapes=[{ shape = 'ellipsoid', size = ['w', 2, inf], epsilon = 9 }]"});
        QCOMPARE(report["quantities"].size(), 4U);
        QVERIFY(report["quantities"][1]["q_factor"] > 1000);
        // To first order a high order feels only the mean radius, and Q does not depend on the scale.
        for (const int mode : {0, 1}) {
            const Json& frequency = report["quantities"][2 * mode];
            const Json& quality = report["quantities"][2 * mode + 1];
            QVERIFY(frequency["converged"] && quality["converged"]);
            CHECK_NEAR(frequency["slopes"][0].get<double>(), -frequency["frequency"].get<double>() / 4,
                       frequency["slope_errors"][0].get<double>());
            CHECK_NEAR(quality["slopes"][0].get<double>(), 0, quality["slope_errors"][0].get<double>());
        }
    }

    void scalingEveryEpsilonScalesTheFrequencyAndKeepsQ() {
        for (const std::string polarisation : {"TM", "TE"}) {
            const Json report =
                reportOf("sensitivity", ring_,
                         {"parameters.a0=1", "structure.epsilon=2*a0", "structure.shapes[0].epsilon=(11 + 0.1i)*a0",
                          "structure.shapes[1].epsilon=2*a0", "sample.outside=a0", "sample.radius=1.3",
                          "modes.polarisation=" + polarisation});
            const auto variable = report["variables"][0]["name"] == "a0" ? 0 : 1;
            const Json& frequency = report["quantities"][0];
            CHECK_NEAR(frequency["slopes"][variable].get<double>() / frequency["frequency"].get<double>(), -0.5, 1e-3);
            CHECK_NEAR(report["quantities"][1]["slopes"][variable].get<double>(), 0, 1e-2);
        }
    }

    void theBestQIsThePeakOfTheExactOne() {
        const Json best = reportOf(
            "optimise", ring_,
            {"optimise.goal=q_factor", "resonances.from=0.39", "resonances.to=0.45", "resonances.min_q=8"})["best"];
        const auto qualityAt = [&](double radius) {
            const Complex pole = ringOf(radius).poleNear(best["frequency"].get<double>() *
                                                         Complex(1, -0.5 / best["q_factor"].get<double>()));
            return pole.real() / (-2 * pole.imag());
        };
        const double radius = best["parameters"]["r"];
        CHECK_NEAR(best["q_factor"].get<double>() / qualityAt(radius), 1, best["q_factor_error"].get<double>());
        CHECK_BELOW(std::max(qualityAt(radius - 0.005), qualityAt(radius + 0.005)), qualityAt(radius));
        CHECK_SAME_TEXT(parseDesign(best["design"]).study, "resonances");
    }

    void aResonanceIsTunedToAFrequency() {
        const Json tuned = reportOf("optimise", ring_, {"optimise.goal=q_factor", "optimise.frequency=0.41"})["best"];
        CHECK_NEAR(tuned["frequency"].get<double>() / 0.41, 1, 1e-3);
        const Json brightest =
            reportOf("optimise", ring_, {"optimise.goal=purcell", "optimise.frequency=0.41"})["best"];
        double highest = 0;
        for (int step = 0; step <= 140; ++step) {
            highest = std::max(highest, 1 + ringOf(0.08 + 0.001 * step).echoAt(0.41).real());
        }
        CHECK_NEAR(brightest["purcell"].get<double>() / highest, 1, 0.01);
    }

    void aGoalThatCannotBeMeasuredIsRefused() {
        const auto refusal = [&](const Settings& settings) {
            return refusalOf([&] { reportOf("optimise", edited(ring_, {"optimise.goal=purcell"}), settings); });
        };
        CHECK_CONTAINS(refusal({"optimise.parameters=", "optimise.symmetry=square"}), "designed for a gap");
        CHECK_CONTAINS(refusal({"ldos.dipole=[1, 0, 1]"}), "along z for TM");
    }
};

QUASISCOPE_TEST(SampleDesignTest)
#include "sample_design_test.moc"
