#include "tests/support/crystals.h"

using namespace quasiscope;
using namespace quasiscope::test;

class DispersionTest : public QObject {
    Q_OBJECT

    using Permittivity = std::function<Complex(Complex)>;

    /// cos(2πk) of stripes that are half `one` and half `other`, at normal incidence.
    static Complex blochCosine(const Permittivity& one, const Permittivity& other, Complex frequency) {
        const Complex first = std::sqrt(one(frequency));
        const Complex second = std::sqrt(other(frequency));
        return std::cos(pi * frequency * first) * std::cos(pi * frequency * second) -
               (first / second + second / first) / 2.0 * std::sin(pi * frequency * first) *
                   std::sin(pi * frequency * second);
    }

    static Complex exactFrequency(const Permittivity& one, const Permittivity& other, double bloch, Complex start) {
        for (int step = 0; step < 30; ++step) {
            const auto missAt = [&](Complex frequency) {
                return blochCosine(one, other, frequency) - std::cos(twoPi * bloch);
            };
            start -= missAt(start) * 2e-7 / (missAt(start + 1e-7) - missAt(start - 1e-7));
        }
        return start;
    }

    static Complex lorentz(Complex frequency) { return 6.0 + 4.0 / (1.0 - frequency * frequency); }
    static Complex rising(Complex frequency) { return 2.0 + frequency; }

    const std::string stripes_ =
        edited(crystalWith("lattice = 'rectangular'\nb = 0.1",
                           "{ shape = 'block', size = [0.5, inf, inf], epsilon = 'one' }", "'other'"),
               {"materials.one={ epsilon = '6 + 4/(1 - f^2)' }", "materials.other={ epsilon = 2 }",
                "modes.polarisation=TM", "modes.k=[0.3, 0, 0]", "modes.count=2"});
    const Permittivity two_ = [](Complex) { return 2; };

private slots:
    void aModeHasTheEpsilonOfItsOwnFrequency() {
        const Json report = reportOf("modes", stripes_, {"modes.accuracy=1e-7"});
        QVERIFY(report["converged"]);
        for (const Json& mode : report["modes"]) {
            const double frequency = mode["frequency"];
            const auto exactAt = [&](double bloch) { return exactFrequency(lorentz, two_, bloch, frequency).real(); };
            CHECK_NEAR(frequency / exactAt(0.3), 1, mode["error_estimate"].get<double>() / 2 + 1e-10);
            CHECK_NEAR(mode["group_velocity"][0].get<double>(), (exactAt(0.3001) - exactAt(0.2999)) / 2e-4, 2e-5);
        }
    }

    void twoMaterialsStayWithinTheError() {
        const Json report = reportOf(
            "bands", stripes_,
            {"materials.other={ epsilon = '2 + f' }", "bands.path=[[0.1, 0, 0], [0.5, 0, 0]]", "bands.points=5"});
        QVERIFY(report["converged"]);
        for (const Json& point : report["points"]) {
            for (const Json& mode : point["modes"]) {
                const double frequency = mode["frequency"];
                CHECK_NEAR(frequency / exactFrequency(lorentz, rising, point["k"][0], frequency).real(), 1,
                           mode["error_estimate"].get<double>() / 2);
            }
        }
    }

    void eachEdgeOfAGapHasItsOwn() {
        const Json report = reportOf("gaps",
                                     "[structure]\nkind = 'formula'\nepsilon = 'cos(x) > 0 ? one : "
                                     "2'\n[materials]\none = { epsilon = '6 + 4/(1 - f^2)' }\n",
                                     {"gaps.to=0.3", "gaps.accuracy=2e-3"});
        QCOMPARE(report["gaps"].size(), 1U);
        for (const std::string side : {"low", "high"}) {
            const double edge = report["gaps"][0][side];
            const double error = report["gaps"][0][side + "_error"];
            CHECK_NEAR(edge, exactFrequency(lorentz, two_, 0.5, edge).real(), error);
            CHECK_BELOW(error, 2e-3 * edge);
        }
    }

    void aGapThatIsOpenOnlyForItsOwnEpsilonIsFound() {
        // At the nominal frequency, 1/e, the two materials are alike.
        const Permittivity steep = [](Complex frequency) {
            return 2.0 * (1.0 + 3.0 * (frequency - std::exp(-1.0)) * (frequency - std::exp(-1.0)));
        };
        const std::string design = "[structure]\nkind = 'formula'\nepsilon = 'cos(x) > 0 ? 8 + one : "
                                   "10'\n[materials]\none = { epsilon = '2*(1 + 3*(f - exp(-1))^2)' }\n";
        const Permittivity one = [&](Complex frequency) { return 8.0 + steep(frequency); };
        const Permittivity ten = [](Complex) { return 10; };
        const Json gaps =
            reportOf("gaps", design, {"gaps.to=0.2", "gaps.min_percent=0.5", "gaps.accuracy=1e-4"})["gaps"];
        QCOMPARE(gaps.size(), 1U);
        const double width = gaps[0]["high"].get<double>() - gaps[0]["low"].get<double>();
        CHECK_BELOW(0.006 * gaps[0]["low"].get<double>(), width);
        for (const std::string side : {"low", "high"}) {
            const double edge = gaps[0][side];
            CHECK_NEAR(edge, exactFrequency(one, ten, 0.5, edge).real(), gaps[0][side + "_error"].get<double>());
        }
        QCOMPARE(reportOf("bands", design, {"modes.count=2", "modes.polarisation=TM", "bands.points=3"})["gaps"].size(),
                 1U);
    }

    void aMapOfGapsMarksThoseBeyondTheData() {
        const auto model =
            modelOf(shipped("examples/silicon-chip.toml"),
                    {"sweep.of=gaps", "sweep.parameter=r", "sweep.values=[110, 160]", "gaps.min_percent=10"});
        const auto outcome = runStudy(*findStudy("sweep"), {Task(), model});
        QVERIFY(outcome->table.isConverged(0) && !outcome->table.isConverged(1));
        CHECK_CONTAINS(headlineWithStatus(*outcome), "beyond a material's data");
    }

    void besideAResonanceAModeKeepsWithinItsErrorsOrIsRefused() {
        for (const double damping : {2e-4, 4e-3}) {
            const Permittivity line = [&](Complex frequency) {
                return 4.0 + 1e-3 / (0.0256 - frequency * (frequency + Complex(0, damping)));
            };
            const std::string uniform = edited(
                stripes_, {fmt::format("materials.one={{ epsilon = '4 + 1e-3/(0.0256 - f^2 - {}i*f)' }}", damping),
                           "structure.epsilon=one", "modes.count=1", "modes.accuracy=1e-3"});
            const Json mode = reportOf("modes", uniform, {"modes.k=[0.31, 0, 0]"})["modes"][0];
            const Complex exact = exactFrequency(line, line, 0.31, mode["frequency"].get<double>());
            CHECK_NEAR(mode["frequency"].get<double>() / exact.real(), 1, mode["error_estimate"].get<double>() / 2);
            CHECK_NEAR(mode["q_factor"].get<double>() * -2 * exact.imag() / exact.real(), 1,
                       mode["q_factor_error"].get<double>());
            CHECK_CONTAINS(refusalOf([&] { reportOf("modes", uniform, {"modes.k=[0.4, 0, 0]"}); }), "has a resonance");
        }
    }

    void weakLossGivesAQ() {
        const Permittivity damped = [](Complex frequency) {
            return 6.0 + 4.0 / (1.0 - frequency * (frequency + Complex(0, 0.02)));
        };
        const Permittivity absorbing = [](Complex) { return Complex(2, 0.003); };
        const std::string lossy = "materials.one={ epsilon = '6 + 4/(1 - f^2 - 0.02i*f)' }";
        for (const auto& [settings, one, other] : std::vector<std::tuple<Settings, Permittivity, Permittivity>>{
                 {{lossy}, damped, two_},
                 {{"structure.epsilon=2 + 0.003i"}, lorentz, absorbing},
                 {{lossy, "structure.epsilon=2 + 0.003i"}, damped, absorbing}}) {
            const Json report = reportOf("modes", stripes_, settings);
            QVERIFY(report["converged"]);
            for (const Json& mode : report["modes"]) {
                const Complex exact = exactFrequency(one, other, 0.3, mode["frequency"].get<double>());
                CHECK_NEAR(mode["q_factor"].get<double>() * -2 * exact.imag() / exact.real(), 1,
                           mode["q_factor_error"].get<double>());
                CHECK_BELOW(mode["q_factor_error"].get<double>(), 0.06);
            }
        }
    }

    void findKHasTheGroupIndex() {
        const Json found =
            reportOf("find_k", stripes_,
                     {"find_k.frequency=0.33", "find_k.direction=[1, 0, 0]", "modes.accuracy=1e-6"})["crossings"]
                .at(0);
        const auto blochAt = [&](double frequency) {
            return std::acos(blochCosine(lorentz, two_, frequency).real()) / twoPi;
        };
        CHECK_NEAR(found["k"][0].get<double>(), blochAt(0.33), 1e-5);
        CHECK_NEAR(found["group_velocity"][0].get<double>(), 2e-5 / (blochAt(0.33001) - blochAt(0.32999)), 1e-4);
    }

    void aFrequencyBeyondTheDataIsMarked() {
        const auto outcome = runStudy(modesStudy(), {Task(), modelOf(stripes_, {"structure.shapes[0].epsilon=Si",
                                                                                "units.a_nm=600", "modes.count=3"})});
        QVERIFY(outcome->table.isConverged(0) && !outcome->table.isConverged(2));
        CHECK_CONTAINS(headlineWithStatus(*outcome), "beyond a material's data");
    }

    void aStudyThatCannotFollowSaysWhy() {
        CHECK_CONTAINS(refusalOf([&] { reportOf("dos", stripes_); }),
                       "that of one varies with them. Hold the materials at one: set units.materials_at");
        QVERIFY(reportOf("sensitivity", stripes_, {"units.materials_at=0.2", "sensitivity.of=modes"})["converged"]);
        CHECK_CONTAINS(refusalOf([&] {
                           modelOf(stripes_, {"structure.shapes[0].epsilon=Au", "units.a_nm=500"});
                       }),
                       "cannot have a metal");
    }
};

QUASISCOPE_TEST(DispersionTest)
#include "dispersion_test.moc"
