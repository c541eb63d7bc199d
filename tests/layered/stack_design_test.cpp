// A stack's sensitivities, optima and bound states, against exact films, plain differences and published values.
#include "core/studies/optimise/free_holes.h"
#include "tests/support/films.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class StackDesignTest : public QObject {
    Q_OBJECT

    static void compareSlope(const Json& quantity, std::size_t variable, double wanted, double slack) {
        QVERIFY(quantity["converged"]);
        CHECK_NEAR(quantity["slopes"][variable].get<double>(), wanted,
                   quantity["slope_errors"][variable].get<double>() + slack);
    }

    static std::string crossedGratings() {
        const std::string grating = "thickness = 0.3, epsilon = 'cos(x) > 0 ? 6 : 1'";
        return edited(stackOf({"{ " + grating + " }", "{ thickness = 0.2, epsilon = 1 }",
                               "{ " + grating + ", twist_deg = 'twist' }"}),
                      {"parameters.twist=25", "transmission.frequencies=[0.45]"});
    }

private slots:
    void slopesOfRandomFilmsAreExact() {
        for (int seed = 0; seed < casesWanted(10); ++seed) {
            Random random(seed);
            const std::vector<Film> films{{random.uniform(0.4, 0.9), random.uniform(9, 13)},
                                          {random.uniform(0.1, 0.3), 2}};
            const auto differenceOf = [&](std::size_t variable, const auto& read) {
                constexpr double step = 1e-6;
                std::array ends{films, films};
                (variable == 0 ? ends[0][0].thickness : ends[0][0].permittivity) += step;
                (variable == 0 ? ends[1][0].thickness : ends[1][0].permittivity) -= step;
                return (read(ends[0]) - read(ends[1])) / (2 * step);
            };
            const Json lit = reportOf("sensitivity", stackOfFilms(films),
                                      {"transmission.frequencies=[0.7]", "transmission.theta_deg=30"});
            const Json modes = reportOf("sensitivity", stackOfFilms(films), {"modes.frequency=1.2", "modes.count=2"});
            const auto poleOf = [&](const std::vector<Film>& own) {
                return poleOfFilms(own, modes["quantities"][0]["frequency"]);
            };
            for (const std::size_t variable : {0U, 1U}) {
                compareSlope(lit["quantities"][0], variable,
                             differenceOf(variable, [](const auto& own) { return transmissionOfFilms(own, 0.7, 30); }),
                             1e-7);
                compareSlope(modes["quantities"][0], variable,
                             differenceOf(variable, [&](const auto& own) { return poleOf(own).real(); }), 1e-7);
                compareSlope(
                    modes["quantities"][1], variable,
                    differenceOf(variable,
                                 [&](const auto& own) { return -poleOf(own).real() / (2 * poleOf(own).imag()); }),
                    1e-5);
            }
        }
    }

    void slopesOfAMembraneAreThoseOfTwoSolves() {
        const auto slab = [](double radius) {
            return edited(stackOf({holeySlab(0.5, "12", "", radius)}),
                          {"modes.frequency=0.365", "modes.count=1", "modes.k=[0.12, 0]", "modes.parity=even"});
        };
        const Json report = reportOf("sensitivity", slab(0.3));
        CHECK_SAME_TEXT(report["variables"][2]["name"].get<std::string>(), "radius 0.3");
        const std::array ends{reportOf("modes", slab(0.305))["modes"][0], reportOf("modes", slab(0.295))["modes"][0]};
        for (std::size_t quantity = 0; const char* name : {"frequency", "q_factor"}) {
            const double wanted = (ends[0][name].get<double>() - ends[1][name].get<double>()) / 0.01;
            compareSlope(report["quantities"][quantity++], 2, wanted, 0.02 * std::abs(wanted));
        }
        const Json lit = reportOf("sensitivity", slab(0.3), {"transmission.frequencies=[0.25]"});
        const auto passed = [&](double radius) { return pointOf(slab(radius), 0.25)["T"].get<double>(); };
        compareSlope(lit["quantities"][0], 2, (passed(0.31) - passed(0.29)) / 0.02, 0.02);
    }

    void theLossOfAModeBesideABroadOneHasItsSlope() {
        const std::string slab = edited(stackOf({holeySlab(0.4, "12", "", 0.3)}),
                                        {"parameters.gas=1", "structure.above=gas", "modes.count=1",
                                         "modes.frequency=0.4389", "modes.k=[0.01, 0]"});
        const auto qualityAt = [&](const char* gas) {
            return reportOf("modes", slab, {gas})["modes"][0]["q_factor"].get<double>();
        };
        const Json quality = reportOf("sensitivity", slab, {"modes.parity=even"})["quantities"][1];
        const double wanted = (qualityAt("parameters.gas=1.02") - qualityAt("parameters.gas=0.98")) / 0.04;
        CHECK_NEAR(quality["slopes"][0].get<double>(), wanted, quality["slope_errors"][0].get<double>());
        CHECK_BELOW(quality["slope_errors"][0].get<double>(), 0.1 * wanted);
    }

    void aMembranesModeHasSlopesForItsSubstrateAndItsLattice() {
        const std::string slab =
            edited(stackOf({holeySlab(0.5, "12", ", ratio = 'stretch'", 0.3)}),
                   {"parameters.liquid=1.7", "parameters.stretch=1", "structure.above=1.7", "structure.below=liquid",
                    "modes.frequency=0.36", "modes.count=1", "modes.k=[0.12, 0]"});
        const Json report = reportOf("sensitivity", slab);
        for (std::size_t variable = 0;
             const auto& [name, value, step] : {std::tuple("liquid", 1.7, 0.05), {"stretch", 1.0, 0.01}}) {
            CHECK_SAME_TEXT(report["variables"][variable]["name"].get<std::string>(), name);
            const auto modeAt = [&, key = name](double there) {
                return reportOf("modes", slab, {fmt::format("parameters.{}={}", key, there)})["modes"][0];
            };
            const std::array ends{modeAt(value + step), modeAt(value - step)};
            for (std::size_t quantity = 0; const char* field : {"frequency", "q_factor"}) {
                const double wanted = (ends[0][field].get<double>() - ends[1][field].get<double>()) / (2 * step);
                compareSlope(report["quantities"][quantity++], variable, wanted, 0.02 * std::abs(wanted));
            }
            ++variable;
        }
    }

    void aTwistAndASubstrateHaveSlopes() {
        const std::string design = edited(
            crossedGratings(), {"structure.below=2.1", "transmission.theta_deg=10", "transmission.accuracy=1e-5"});
        const Json report = reportOf("sensitivity", design);
        const auto passed = [&](const std::string& setting) {
            return pointOf(design, 0.45, {setting})["T"].get<double>();
        };
        CHECK_SAME_TEXT(report["variables"][1]["name"].get<std::string>(), "below");
        compareSlope(report["quantities"][0], 0,
                     (passed("parameters.twist=25.1") - passed("parameters.twist=24.9")) / 0.2, 0);
        compareSlope(report["quantities"][0], 1,
                     (passed("structure.below=2.12") - passed("structure.below=2.08")) / 0.04, 0);
        // Any change parts waves that this twist makes one.
        const Json periodic = reportOf("sensitivity", twistedSlabs(10),
                                       {"parameters.twist=36.86989764584402", "structure.layers[2].twist_deg=twist",
                                        "transmission.frequencies=[0.55]"});
        QVERIFY(std::isnan(periodic["quantities"][0]["slopes"][0].get<double>()));
    }

    void theBestDichroismBeatsAScan() {
        const Json best = reportOf("optimise", crossedGratings(),
                                   {"optimise.goal=dichroism", "optimise.parameters={ twist = [30, 80] }"})["best"];
        double most = 0;
        for (int twist = 30; twist <= 80; ++twist) {
            const Json point = pointOf(crossedGratings(), 0.45, {fmt::format("parameters.twist={}", twist)});
            most = std::max(most, std::abs(point["circular_dichroism"].get<double>()));
        }
        QVERIFY(most > 0.1);
        CHECK_NEAR(best["dichroism"].get<double>(), most, 2e-3);
    }

    void theFlattestBandBeatsAScan() {
        const std::string grating =
            edited(stackOf({"{ thickness = 0.5, epsilon = 'cos(x) > cos(pi*fill) ? 12 : 1' }"}),
                   {"parameters.fill=0.5", "modes.frequency=0.35", "modes.count=3", "modes.polarisation=TE",
                    "bands.path=[[0.48, 0, 0], [0.5, 0, 0]]", "bands.points=2"});
        const Json best = reportOf("optimise", grating,
                                   {"optimise.goal=flatness", "optimise.parameters={ fill = [0.38, 0.55] }"})["best"];
        double least = HUGE_VAL;
        for (const double fill : {0.38, 0.42, 0.46, 0.5, 0.55}) {
            const Json bands = reportOf("bands", grating, {fmt::format("parameters.fill={}", fill)});
            for (const Json& band : bands["flat_bands"]) {
                least = std::min(least, band["width"].get<double>());
            }
        }
        QVERIFY(best["converged"]);
        CHECK_NEAR(best["flatness"].get<double>(), least, best["flatness_error"].get<double>());
    }

    void aGratingsMapAgreesWithItsModes() {
        const std::string grating =
            edited(stackOf({"{ thickness = 0.6, epsilon = 'cos(x) > -0.3 ? 12 : 1' }"}), {"modes.frequency=0.497"});
        const Json map = reportOf("q_map", grating, {"q_map.reach=0.12", "q_map.points=4"});
        QCOMPARE(map["bound_states"].size(), 1U);
        QCOMPARE(std::abs(map["bound_states"][0]["charge"].get<int>()), 1);
        for (const Json& point : map["points"]) {
            const Json& mode = point["mode"];
            const Json exact = reportOf("modes", grating,
                                        {"modes.k=" + point["k"].dump(), "modes.count=1",
                                         "modes.frequency=" + mode["frequency"].dump()})["modes"][0];
            const auto missOf = [&](const char* name) {
                return std::abs(mode[name].get<double>() / exact[name].get<double>() - 1);
            };
            CHECK_BELOW(2 * missOf("frequency"), mode["error_estimate"].get<double>());
            CHECK_BELOW(missOf("q_factor"),
                        mode["q_factor_error"].get<double>() + exact["q_factor_error"].get<double>());
        }
    }

    void theBestCoatingIsAQuarterWave() {
        const Json best =
            reportOf("optimise", stackOf({"{ thickness = 'd', epsilon = 'e' }"}),
                     {"parameters.d=0.1", "parameters.e=2", "structure.below=12.25", "optimise.goal=transmission",
                      "optimise.frequency=0.5", "optimise.parameters={ d = [0.1, 0.4], e = [1.5, 6] }"})["best"];
        CHECK_NEAR(best["parameters"]["e"].get<double>(), 3.5, 0.02);
        CHECK_NEAR(best["parameters"]["d"].get<double>(), 0.5 / std::sqrt(3.5), 1e-3);
        CHECK_CONTAINS(
            refusalOf([] { reportOf("optimise", stackOf({"{ thickness = 1, epsilon = 2 }"}), {"optimise.goal=gap"}); }),
            "For a stack");
    }

    void theBestMirrorAndCavityAreQuarterWaves() {
        const std::string mirror =
            "{ repeat = 3, layers = [{ thickness = 'd', epsilon = 9 }, { thickness = 0.25, epsilon = 1 }] }";
        const Settings settings{"parameters.d=0.06", "optimise.parameters={ d = [0.05, 0.12] }",
                                "optimise.frequency=1"};
        CHECK_NEAR(reportOf("optimise", edited(stackOf({mirror}), {"optimise.goal=reflection"}),
                            settings)["best"]["parameters"]["d"]
                       .get<double>(),
                   0.25 / 3, 1e-3);
        const Json best =
            reportOf("optimise",
                     edited(stackOf({mirror, "{ thickness = 0.25, epsilon = 1 }", mirror}), {"optimise.goal=q_factor"}),
                     settings)["best"];
        CHECK_NEAR(best["parameters"]["d"].get<double>(), 0.25 / 3, 1e-3);
        const std::complex<double> pole = poleOfFilms(braggCavity(3, 3, 1), 1);
        CHECK_NEAR(best["q_factor"].get<double>() * -2 * pole.imag(), 1, 0.02);
    }

    void freeHolesKeepTheCavitysMirrors() {
        const std::string cavity =
            stackOf({"{ thickness = 0.6, epsilon = 12, lattice = 'triangular', supercell = [10, 8], shapes = ["
                     "{ shape = 'cylinder', radius = 0.29, epsilon = 1 }, "
                     "{ shape = 'cylinder', radius = 0.29, epsilon = 12, once = true }, "
                     "{ shape = 'cylinder', radius = 0.29, epsilon = 12, once = true, center = [1, 0, 0] }] }"});
        const std::string text = withFreeHoles(*modelOf(cavity, {"optimise.free_holes=2"}));
        const auto epsilonAt = [](const Model& model, double x, double y) {
            return model.structure->permittivity.makeEvaluator()(
                model.structure->space.pointAt(twoPi * Vector3(x, y, 0)));
        };
        const auto plain = modelOf(cavity);
        const auto unmoved = modelOf(text);
        Random random(1);
        for (int point = 0; point < 500; ++point) {
            const Vector2 place(random.uniform(-3, 3), random.uniform(-2, 2));
            QCOMPARE(epsilonAt(*unmoved, place.x(), place.y()), epsilonAt(*plain, place.x(), place.y()));
        }
        const auto shifted = modelOf(text, {"parameters.hole1_x=0.15"});
        for (const double side : {-1, 1}) {
            QCOMPARE(epsilonAt(*shifted, 0.5 + side * 1.3, 0), 12);
            QCOMPARE(epsilonAt(*shifted, 0.5 + side * 1.9, 0), 1);
        }
        QCOMPARE(shifted->design.parameters.size(), 3U);
    }

    void aSlabsBoundStatesHaveTheirCharges() {
        // Hsu et al., Nature 499, 188 (2013): silicon nitride in a liquid. Its lowest TM-like band has a bound state at
        // about 35°, where k is 0.25, beside the one at Γ. There E goes as cos 2πx − cos 2πy, which avoids the
        // holes and so lies lowest, and that symmetry has the charge −1 (Zhen et al., 2014).
        const std::string slab = stackOf({"{ thickness = '180/336', epsilon = '2.02^2', shapes = [{ shape = "
                                          "'cylinder', radius = '80/336', epsilon = '1.46^2' }] }"});
        const Settings settings{"structure.above='1.46^2'", "structure.below='1.46^2'", "modes.parity=odd",
                                "modes.frequency=0.584",    "q_map.reach=0.33",         "q_map.points=8"};
        const Json states = reportOf("q_map", slab, settings)["bound_states"];
        int onAxes = 0;
        int atCentre = 0;
        for (const Json& state : states) {
            const Eigen::Array2d bloch = Eigen::Array2d(state["k"][0].get<double>(), state["k"][1].get<double>()).abs();
            atCentre += bloch.maxCoeff() < 1e-3 ? state["charge"].get<int>() : 0;
            onAxes += bloch.minCoeff() < 1e-3 && std::abs(bloch.maxCoeff() - 0.26) < 0.04
                          ? std::abs(state["charge"].get<int>())
                          : 0;
        }
        QCOMPARE(atCentre, -1);
        QCOMPARE(onAxes, 4);
    }

    void sixfoldSymmetryGivesAChargeOfTwo() {
        const Json report =
            reportOf("q_map", stackOf({holeySlab(0.6, "12", ", lattice = 'triangular'", 0.29)}),
                     {"modes.parity=even", "modes.frequency=0.4", "q_map.reach=0.03", "q_map.points=2"});
        QCOMPARE(report["bound_states"].size(), 1U);
        QCOMPARE(report["bound_states"][0]["charge"].get<int>(), -2);
    }
};

QUASISCOPE_TEST(StackDesignTest)
#include "stack_design_test.moc"
