#include "tests/support/checks.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

double worstMiss(const ModeResult& result, double Mode::*figure, const std::vector<double>& expected) {
    double worst = result.converged && result.modes.size() == expected.size() ? 0 : HUGE_VAL;
    for (std::size_t mode = 0; mode < std::min(expected.size(), result.modes.size()); ++mode) {
        worst = worseOf(worst, std::abs(result.modes[mode].*figure - expected[mode]));
    }
    return worst;
}

// MPB 1.11 at resolution 24.
const std::vector<double> crystalFrequencies{0.1426270901383, 0.14460408364,   0.2761284570912, 0.2789030635648,
                                             0.3225916882521, 0.3304888940325, 0.3634572441601, 0.3673638597924};

// The collocation matrix at N = 4, assembled and solved with SciPy.
const std::vector<double> twoScaleEigenvalues{0.5451223727022, 0.5451223727022, 0.5451226688344, 0.5451422559774,
                                              0.5451425630443, 0.5451425630443, 1.0894401446935, 1.0894401446935,
                                              1.0894743511075, 1.0897019134438, 1.0897019134439, 1.0897030984424};

// A dense Galerkin solve on a ball of indices, refined until steady.
const std::vector<double> edgeFrequencies{0.2462671514221, 0.2463966916656, 0.2540697349505, 0.254231234234};
const std::string zoneEdge = moire("20, 35, 50") + "[modes]\nk = [0.5, 0, 0]\naccuracy = 1e-8\n";

} // namespace

class ModesTest : public QObject {
    Q_OBJECT

private slots:
    void vacuumHasEveryCopyOfEachEigenvalue() {
        const ModeResult result =
            modesOf(twoScale(), {"structure.epsilon=1", "basis.N=8", "basis.M=6", "basis.scheme=collocation",
                                 "modes.count=200", "modes.accuracy=1e-12"});
        CHECK_BELOW(worstMiss(result, &Mode::eigenvalue, vacuumEigenvalues(8, 200)), 1e-13);
    }

    void crystalMatchesMpbByEveryRoute() {
        for (const Settings& route : std::vector<Settings>{
                 {},
                 {"modes.solver=lanczos"},
                 {"basis.N=24", "basis.scheme=collocation"},
                 // A kink too small to matter spoils the short series, and so forces grids.
                 {"structure.epsilon=7 + 2*cos(x1) + 2*cos(x2) + 1.5*sin(x1 + x3) + 1e-9*abs(cos(x1))"}}) {
            CHECK_BELOW(worstMiss(modesOf(crystal(), route), &Mode::frequency, crystalFrequencies), 2e-7);
        }
    }

    void nearestFindsTheModesAroundAFrequency() {
        for (const char* solver : {"modes.solver=auto", "modes.solver=lanczos"}) {
            const ModeResult result =
                modesOf(crystal(), {"modes.select=nearest", "modes.frequency=0.327", "modes.count=2", solver});
            CHECK_BELOW(worstMiss(result, &Mode::frequency, {crystalFrequencies[4], crystalFrequencies[5]}), 2e-7);
        }
    }

    void collocationMatchesTheAssembledMatrixWithBothSolvers() {
        for (const char* solver : {"modes.solver=auto", "modes.solver=lanczos"}) {
            const ModeResult result = modesOf(twoScale(), {"basis.N=4", "basis.scheme=collocation", solver});
            QCOMPARE(result.unknowns, 8190);
            CHECK_BELOW(worstMiss(result, &Mode::eigenvalue, twoScaleEigenvalues), 2e-10);
        }
    }

    void pythagoreanTwistMatchesMpbOnTheSupercell() {
        const ModeResult result =
            modesOf(moire("\"acos(4/5)*180/pi\", 0, 0", "4 + 0.4*(v1 + v2)"),
                    {"modes.select=lowest", "modes.k=[0.1, 0.05, 0.2]", "modes.count=6", "modes.accuracy=1e-8"});
        CHECK_BELOW(worstMiss(result, &Mode::frequency,
                              {0.1150270515025, 0.115229125392, 0.195679054147, 0.1966341626504, 0.2502594438227,
                               0.2513110900309}),
                    5e-7);
    }

    void strongestModesOfAMoireConverge() {
        const ModeResult result = modesOf(zoneEdge);
        CHECK_BELOW(worstMiss(result, &Mode::frequency, edgeFrequencies), 5e-8);
        CHECK_BELOW(
            worstMiss(result, &Mode::weight, {0.4978592316265, 0.498735024933, 0.497315555632, 0.4985035091054}), 1e-4);
        CHECK_BELOW(worstMiss(modesOf(zoneEdge, {"modes.solver=lanczos", "modes.accuracy=1e-5"}), &Mode::frequency,
                              edgeFrequencies),
                    2e-6);
    }

    void aSpentBudgetIsReportedWithAnHonestError() {
        const ModeResult result = modesOf(zoneEdge, {"basis.max_waves=60"});
        QVERIFY(!result.converged);
        CHECK_CONTAINS(result.notes.at(0).text, "max_waves");
        for (std::size_t number = 0; number < 4; ++number) {
            const Mode& mode = result.modes.at(number);
            const double error = std::abs(mode.eigenvalue / square(edgeFrequencies[number]) - 1);
            QVERIFY(!mode.converged);
            CHECK_BELOW(error, 3 * mode.errorEstimate);
            CHECK_BELOW(error, mode.residual);
        }
    }

    void aVeryWeakModulationStillGrowsItsBasis() {
        const ModeResult result = modesOf(shipped("examples/paper-5.toml"), {"modes.accuracy=1e-11"});
        QVERIFY(result.converged);
        QVERIFY(result.waves.size() > 12);
    }

    void iterationsDoNotGrowWithN() {
        std::vector<int> iterations;
        for (const int points : {6, 12}) {
            // Too steep for a series, and with few enough points that no coarser grid comes first.
            const ModeResult result =
                modesOf(projection("[[1, 0, 0, 0.3], [0, 1, 0, \"sqrt(2)\"], [0, 0, 1, \"sqrt(3)\"]]",
                                   "cos(x1) + cos(x2) + cos(x3) > 0.5 ? 9 : 1"),
                        {fmt::format("basis.N=[{0}, {0}, {0}, 1]", 2 * points), "basis.scheme=collocation",
                         "modes.k=[0.1, 0.2, 0.3]", "modes.count=2"});
            CHECK_BELOW(result.modes.back().errorEstimate, 1e-6);
            QCOMPARE(result.product, "fft");
            iterations.push_back(result.iterations);
        }
        CHECK_BELOW(iterations[1], 1.25 * iterations[0] + 2);
    }

    void questionsWithoutAnAnswerAreRefused() {
        CHECK_CONTAINS(refusalOf([] { modesOf(zoneEdge, {"modes.select=lowest"}); }), "strongest");
        CHECK_CONTAINS(refusalOf([] { modesOf(zoneEdge, {"modes.k=[0, 0, 0]"}); }), "modes.k");
        CHECK_CONTAINS(refusalOf([] { modesOf(zoneEdge, {"basis.M=0.1"}); }), "basis.M");
        CHECK_CONTAINS(refusalOf([] { modesOf(zoneEdge, {"basis.scheme=collocation"}); }), "Give N");
        CHECK_CONTAINS(refusalOf([] { modesOf(zoneEdge, {"basis.N=200"}); }), "N = 28");
        CHECK_CONTAINS(refusalOf([] { modesOf(zoneEdge, {"modes.polarisation=TM"}); }), "xy plane");
    }

    void lowestHasAnAnswerWhenKLeavesTheSpanOfP() {
        const ModeResult result =
            modesOf(projection(golden, "4 + 0.02*(cos(x1) + cos(x2))"),
                    {"modes.select=lowest", "modes.k=[0, 0, 1]", "modes.count=1", "modes.accuracy=1e-9"});
        // For E along y, −E'' + E = λεE. To second order λ = (1 − Σ 2(c/ε)²/g²)/ε, with c = 0.01.
        CHECK_BELOW(worstMiss(result, &Mode::eigenvalue,
                              {(1 - 2 * square(0.01 / 4) * (1 + 1 / square(std::numbers::phi))) / 4}),
                    1e-9);
    }

    void aUniformMediumHasOnlyTwoModesWithWeight() {
        const ModeResult result = modesOf(zoneEdge, {"structure.epsilon=4"});
        CHECK_BELOW(worstMiss(result, &Mode::frequency, {0.25, 0.25}), 1e-14);
        CHECK_CONTAINS(result.notes.at(0).text, "Only 2");
    }

    void resultsRepeatToTheLastBitOnAnyThreadCount() {
        const auto model = modelOf(twoScale(), {"basis.N=8", "modes.accuracy=1e-7"});
        const ModeResult one = solveModes(Task(1), *model);
        for (const int threads : {1, 3}) {
            const ModeResult other = solveModes(Task(threads), *model);
            QCOMPARE(other.coefficients.rows(), one.coefficients.rows());
            QVERIFY(other.coefficients == one.coefficients);
        }
    }

    void coarseAnswersComeFirstAndAreMarked() {
        int offered = 0;
        const ModeResult result =
            solveModes(Task(), *modelOf(zoneEdge), nullptr, [&](const std::function<ModeResult()>& make) {
                const ModeResult coarse = make();
                offered += coarse.provisional && !coarse.converged ? 1 : -100;
            });
        QVERIFY(offered >= 3);
        QVERIFY(!result.provisional);
    }

    void aWarmStartGivesTheSameModes() {
        const ModeResult before = modesOf(zoneEdge, {"structure.euler_deg=[20.3, 35, 50]"});
        CHECK_BELOW(worstMiss(solveModes(Task(), *modelOf(zoneEdge), &before), &Mode::frequency, edgeFrequencies),
                    5e-8);
        const ModeResult elsewhere = modesOf(crystal(), {"modes.k=[0.5, 0.5, 0]", "modes.count=2"});
        CHECK_BELOW(
            worstMiss(solveModes(Task(), *modelOf(crystal()), &elsewhere), &Mode::frequency, crystalFrequencies), 2e-7);
    }
};

QUASISCOPE_TEST(ModesTest)
#include "modes_test.moc"
