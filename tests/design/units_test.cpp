#include "core/engines/fields/fields.h"
#include "core/numerics/random.h"
#include "core/studies/stack/transmission.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class UnitsTest : public QObject {
    Q_OBJECT

    const std::string holes_ =
        edited(crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 0.3, epsilon = 1 }", "12"),
               {"units.a_nm=400", "modes.k=M", "modes.polarisation=TE", "modes.count=2"});
    const std::string film_ = edited(stackOf({"{ thickness = 0.5, epsilon = 4 }"}), {"units.a_nm=400"});

private slots:
    void eachSpellingOfALengthOrAFrequencyIsTheSameNumber() {
        const Constants constants = evaluateParameters({{"w", "110 nm"}, {"count", "220"}, {"lambda", "1.6 um"}}, 400);
        for (const char* length : {"220 nm", "220nm", "0.22um", "0.22 µm", "0.22 μm", "2.2e-4 mm", "220\u00a0NM", "2*w",
                                   "count nm", "(200 + 20) nm", "0.3 + 100 nm", "sqrt(48400) nm", "440 nm/2", "0.55"}) {
            CHECK_NEAR(evaluateConstant("", length, constants, Measure::Length), 0.55, 1e-14);
        }
        for (const char* frequency : {"1600 nm", "1.6 µm", "187.37028625 THz", "187370.28625 GHz", "0.77490124 eV",
                                      "774.90124 meV", "lambda", "1/lambda", "1/1600 nm", "0.25"}) {
            CHECK_NEAR(evaluateConstant("", frequency, constants, Measure::Frequency), 0.25, 1e-9);
        }
        CHECK_NEAR(evaluateConstant("", "200 nm", constants, Measure::PaperLength), pi, 1e-14);
        CHECK_NEAR(evaluateConstant("", "w", constants, Measure::Nanometres), 110, 1e-12);
        CHECK_NEAR(evaluateConstant("", "510 nm/500 nm", constants), 1.02, 1e-14);
    }

    void anyNumberComesBackFromItsUnit() {
        Random random(4);
        for (int trial = 0; trial < 300; ++trial) {
            const double size = std::pow(10, random.uniform(0, 6));
            const double number = std::pow(10, random.uniform(-8, 8));
            const Constants constants = evaluateParameters({}, size);
            CHECK_NEAR(evaluateConstant("", fmt::format("{}um", number), constants, Measure::Length) * size / 1e3 /
                           number,
                       1, 1e-14);
            CHECK_NEAR(evaluateConstant("", fmt::format("{:e}eV", number), constants, Measure::Frequency) * 1239.84198 /
                           size / number,
                       1, 1e-6);
        }
    }

    void aUnitThatDoesNotSuitIsRefused() {
        for (const auto& [setting, advice] : {std::pair("structure.shapes[0].radius=190 THz", "It is a length"),
                                              {"structure.shapes[0].epsilon=12 nm", "plain number"},
                                              {"structure.epsilon=12 + cos(x/100 nm)", "formula of space"},
                                              {"modes.frequency=0.3 + 10 nm", "or a wavelength"},
                                              {"structure.shapes[0].radius=120*nm", "straight after its number"}}) {
            CHECK_CONTAINS(refusalOf([&, typed = setting] {
                               modesOf(holes_, {"modes.select=nearest", "modes.frequency=0.3", typed});
                           }),
                           advice);
        }
        CHECK_CONTAINS(refusalOf([&] {
                           modelOf(holes_, {"units.a_nm=", "structure.shapes[0].radius=120 nm"});
                       }),
                       "radius: '120 nm' needs the size of the lattice constant. Set units.a_nm");
    }

    void aParameterMayStillBeCalledNm() {
        CHECK_NEAR(modelOf(film_, {"parameters.nm=1/400", "structure.layers[0].thickness=200*nm"})->stack->thickness(),
                   0.5, 1e-15);
    }

    void aPhysicalLengthKeepsItsSizeOnAScaledLattice() {
        const std::string twist =
            edited(moire("0, 0, 0", "1"),
                   {"units.a_nm=0.4 um", "structure.lattice=square", "structure.ratio=2", "parameters.r=100 nm",
                    "structure.shapes=[{ shape = 'cylinder', radius = 'r', epsilon = 9, lattice = 2 }]"});
        const auto model = modelOf(twist);
        CHECK_NEAR(permittivityAt(*model->structure, twoPi * Vector3(0.249, 0, 0)), 9, 0);
        CHECK_NEAR(permittivityAt(*model->structure, twoPi * Vector3(0.251, 0, 0)), 1, 0);
        const auto slab =
            modelOf(film_, {"structure.layers[0].ratio=2",
                            "structure.layers[0].shapes=[{ shape = 'cylinder', radius = '100 nm', epsilon = 1 }]"});
        CHECK_NEAR(permittivityAt(*slab->structure, twoPi * Vector3(0.249, 0, 0)), 1, 0);
        CHECK_NEAR(permittivityAt(*slab->structure, twoPi * Vector3(0.251, 0, 0)), 4, 0);
    }

    void aRangeOfWavelengthsIsEvenInWavelength() {
        const auto frequencies = evaluateFrequencies(
            *modelOf(film_, {"transmission.frequencies={ from = '1 um', to = '1600 nm', points = 4 }"}));
        CHECK_BELOW(worstDifference(frequencies, {0.4, 400.0 / 1200, 400.0 / 1400, 0.25}), 1e-14);
        const Json gaps = reportOf("gaps", holes_, {"gaps.from=1200 nm", "gaps.to=2000 nm"})["gaps"];
        QCOMPARE(gaps.size(), 1U);
    }

    void aSweptParameterKeepsItsUnit() {
        const Json bare = reportOf(
            "sweep", holes_,
            {"parameters.r=0.3", "structure.shapes[0].radius=r", "sweep.parameter=r", "sweep.values=[0.25, 0.3]"});
        for (const auto& [start, values] : {std::pair("120 nm", "[100, 120]"),
                                            {"120 nm", "['0.1 um', '0.12 um']"},
                                            {"0.3", "['100 nm', '120 nm']"}}) {
            const Json own = reportOf("sweep", holes_,
                                      {fmt::format("parameters.r={}", start), "structure.shapes[0].radius=r",
                                       "sweep.parameter=r", fmt::format("sweep.values={}", values)});
            CHECK_NEAR(own["points"][0]["modes"][1]["frequency"].get<double>(),
                       bare["points"][0]["modes"][1]["frequency"].get<double>(), 1e-9);
            QCOMPARE(own.value("unit", ""), std::string(start).ends_with("nm") ? "nm" : "");
        }
        const Json ofWavelength =
            reportOf("sweep", holes_,
                     {"parameters.lambda=1500 nm", "modes.select=nearest", "modes.count=1", "modes.frequency=lambda",
                      "sweep.parameter=lambda", "sweep.values=[2100, 1400]"});
        for (const int mode : {0, 1}) {
            CHECK_NEAR(ofWavelength["points"][mode]["modes"][0]["frequency"].get<double>(),
                       bare["points"][1]["modes"][mode]["frequency"].get<double>(), 2e-4);
        }
    }

    void aResultIsStaleOnceItsSizeMatters() {
        const auto afterResize = [&](const Settings& settings) {
            const auto outcome = runStudy(modesStudy(), {Task(), modelOf(holes_, settings)});
            return inUnitsOf(Task(), modesStudy(), *outcome, modelOf(edited(holes_, settings), {"units.a_nm=500"}));
        };
        QVERIFY(afterResize({}));
        QVERIFY(!afterResize({"structure.shapes[0].radius=120 nm"}));
        QVERIFY(!afterResize({"structure.epsilon=Si"}));
    }

    void oneChoiceTellsAllResults() {
        const auto shown = [&](const std::string& unit) {
            return runStudy(transmissionStudy(),
                            {Task(), modelOf(film_, {"transmission.frequencies={ from = 0.2, to = 0.4, points = 21 }",
                                                     "units.show=" + unit})});
        };
        const auto inNanometres = shown("nm");
        QCOMPARE(inNanometres->charts[0].x.title(), "Wavelength (nm)");
        CHECK_NEAR(inNanometres->charts[0].x.low.value_or(0), 1000, 1e-9);
        CHECK_CONTAINS(inNanometres->headline, " nm (");
        const auto inVolts = shown("eV");
        QCOMPARE(inVolts->charts[0].x.title(), "Frequency (eV)");
        CHECK_NEAR(inVolts->table.numberAt(0, "energy_ev"), 0.619921, 1e-6);
        CHECK_NEAR(inVolts->table.numberAt(0, "frequency"), 0.2, 0);
        QCOMPARE(shown("c/a")->charts[0].x.title(), "Frequency (c/a)");
    }
};

QUASISCOPE_TEST(UnitsTest)
#include "units_test.moc"
