#include "core/studies/convergence/convergence.h"
#include "tests/support/checks.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

// u = (0, 0, f) with f = exp(sin x + sin √2y + cos √3x), in ε = 3 + cos x·cos √2y + sin √3x. For such a u,
// g = κf − Δf/ε + ∇ε·∇f/ε², differentiated by hand.
std::string manufactured() {
    const std::string epsilon = "(3 + cos(x1)*cos(x2) + sin(x3))";
    const std::string f = "exp(sin(x1) + sin(x2) + cos(x3))";
    const std::string slopeX = "(cos(x1) - sqrt(3)*sin(x3))";
    const std::string slopeY = "(sqrt(2)*cos(x2))";
    const std::string laplacian = fmt::format("({}^2 + {}^2 - sin(x1) - 3*cos(x3) - 2*sin(x2))", slopeX, slopeY);
    const std::string drift =
        fmt::format("((sqrt(3)*cos(x3) - sin(x1)*cos(x2))*{} - sqrt(2)*cos(x1)*sin(x2)*{})", slopeX, slopeY);
    return projection(R"x([[1, 0, "sqrt(3)"], [0, "sqrt(2)", 0], [0, 0, 0]])x", epsilon) +
           fmt::format("[source]\nkappa = 2\ng = [0, 0, \"{0}*(2 - {1}/{2} + {3}/{2}^2)\"]\nexact = [0, 0, "
                       "\"{0}\"]\n[view]\npoints = 24\n",
                       f, laplacian, epsilon, drift);
}

} // namespace

class SourceTest : public QObject {
    Q_OBJECT

private slots:
    void aManufacturedSolutionConvergesExponentially() {
        const ConvergenceResult result =
            studyConvergence(Task(), *modelOf(manufactured(), {"converge.N=[8, 12, 16, 20, 24]", "converge.M=[100]"}));
        QVERIFY(!result.reference);
        QCOMPARE(result.runs.size(), 5U);
        for (std::size_t run = 1; run < result.runs.size(); ++run) {
            CHECK_BELOW(result.runs[run].error, result.runs[run - 1].error / 8);
        }
        CHECK_BELOW(result.runs.back().maxError, 1e-6);
    }

    void theErrorCountsWhatMCutsOff() {
        const SourceResult tight = solveSource(Task(), *modelOf(manufactured(), {"source.accuracy=1e-4", "basis.M=4"}));
        QVERIFY(!tight.converged);
        CHECK_CONTAINS(tight.notes.at(0).text, "Raise M");
        // The exact field's root mean square is I₀(2)^(3/2).
        CHECK_NEAR(tight.errorEstimate.value_or(0) / (tight.errors->l2 / 3.442), 1, 0.25);
        QVERIFY(solveSource(Task(), *modelOf(manufactured(), {"source.accuracy=1e-4", "basis.M=40"})).converged);
    }

    void withoutNTheGridIsRefinedToTheAccuracy() {
        const SourceResult result = solveSource(Task(), *modelOf(manufactured(), {"source.accuracy=1e-7"}));
        QVERIFY(result.converged);
        CHECK_BELOW(result.errors->l2, 3e-7);
        QVERIFY(!solveSource(Task(), *modelOf(manufactured(), {"basis.max_waves=100"})).converged);
    }

    void iterationsAreBoundedInNAndKappa() {
        // ε runs from 1 to 5, so conjugate gradients need at most ln(2/tolerance)·√5/2 steps.
        for (const int points : {8, 32}) {
            for (const double kappa : {1, 100, 10000}) {
                const SourceResult result = solveSource(
                    Task(), *modelOf(manufactured(), {fmt::format("basis.N={}", points),
                                                      fmt::format("source.kappa={}", kappa), "source.exact="}));
                QVERIFY(result.converged);
                CHECK_BELOW(result.residuals.size(), 27);
            }
        }
    }

    void aGradientAndAMeanAreDividedByKappa() {
        const auto model = modelOf(projection(identity, "3"),
                                   {"basis.N=8", "source.kappa=2", R"x(source.g=["cos(x) + 2", "sin(2*x)", 0])x"});
        const Eigen::Vector3cd value = solveSource(Task(), *model).field.at(Task(), {1, 2, 3});
        CHECK_BELOW((value - Eigen::Vector3cd((std::cos(1.0) + 2) / 2, std::sin(2.0) / (4.0 / 3 + 2), 0)).norm(),
                    1e-12);
    }

    void aCurlIsTakenInSpaceAndRelationsAreReduced() {
        // On the Pythagorean moiré x4 = 0.8x − 0.6y, so ∇×(0, 0, sin x4) = (−0.6, −0.8, 0)·cos x4.
        const auto model = modelOf(moire("\"acos(4/5)*180/pi\", 0, 0", "2"),
                                   {"basis.N=4", "source.kappa=1", R"x(source.curl_of=[0, 0, "sin(x4)"])x"});
        const Eigen::Vector3cd value = solveSource(Task(), *model).field.at(Task(), {1, 2, 3});
        CHECK_BELOW((value - Eigen::Vector3cd(-0.6, -0.8, 0) * std::cos(0.8 - 1.2) / 1.5).norm(), 1e-12);
    }

    void badSourcesAreRefused() {
        const auto refusal = [](const std::string& setting) {
            return refusalOf([&] { solveSource(Task(), *modelOf(manufactured(), {"basis.N=4", setting})); });
        };
        CHECK_CONTAINS(refusal("source.kappa=0"), "must be positive");
        CHECK_CONTAINS(refusal(R"x(source.g=["x1", 0, 0])x"), "source.g[0]: The formula is not 2π-periodic");
        CHECK_CONTAINS(refusal(R"x(source.g=[0, "1/sin(x1)", 0])x"), "source.g[1]");
        CHECK_CONTAINS(refusal("source.g="), "missing");
    }

    void modesConvergeInNAndInM() {
        const ConvergenceResult result =
            studyConvergence(Task(), *modelOf(crystal(), {"modes.count=2", "modes.accuracy=1e-11",
                                                          "converge.N=[4, 6, 8]", "converge.reference_N=20"}));
        QCOMPARE(result.reference->points, 20);
        CHECK_NEAR(result.reference->modes[0].frequency, 0.1426270901383, 1e-8); // MPB.
        CHECK_BELOW(result.runs[2].error, result.runs[0].error / 100);
        QVERIFY(result.runs.size() > 5 && result.runs[4].cutoff);
        CHECK_BELOW(result.runs.back().error, result.runs[4].error / 10);
    }
};

QUASISCOPE_TEST(SourceTest)
#include "source_test.moc"
