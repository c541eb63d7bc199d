#include "core/engines/convergence.h"
#include "tests/support/checks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class RefinementTest : public QObject {
    Q_OBJECT

    /// After the values of one quantity on steps that shrink by 1.5.
    static Estimates estimateOf(const std::vector<double>& values, const Convergence& convergence) {
        Extrapolation extrapolation;
        Estimates estimates;
        for (double step = 1; const double value : values) {
            estimates = extrapolation.add({step /= 1.5, Eigen::ArrayXd::Constant(1, value), convergence});
        }
        return estimates;
    }

private slots:
    void aPowerLawOfAnyDeclaredOrderKeepsItsLimitWithinTheError() {
        Random random(23);
        for (int trial = 0; trial < casesWanted(); ++trial) {
            for (const Convergence& law :
                 {convergence::averagedWaves, convergence::kinkedElements, convergence::sharpWaves,
                  convergence::coupledWaves, convergence::gratingWaves, convergence::poles}) {
                const double order = random.uniform(law.slowestOrder, law.fastestOrder);
                const double size = random.uniform(-1, 1);
                std::vector<double> values;
                for (int level = 0; level < 2 + trial % 4; ++level) {
                    values.push_back(7 + size * std::pow(1.5, -order * level));
                }
                const Estimates found = estimateOf(values, law);
                CHECK_BELOW(std::abs(found.values(0) - 7), found.errors(0) * (1 + 1e-9));
                CHECK_BELOW(found.errors(0), 15 * std::abs(values.back() - 7));
            }
        }
    }

    void anOrderThatIsKnownGivesTheLimit() {
        const Estimates found = estimateOf({3 + 2.25, 3 + 1, 3 + 1 / 2.25}, {2, 2, true});
        CHECK_NEAR(found.values(0), 3, 1e-12);
        CHECK_BELOW(found.errors(0), 1e-12);
    }

    void aSlowerOrderThanDeclaredIsNoticed() {
        std::vector<double> values(4);
        std::ranges::generate(values, [level = 0]() mutable { return std::pow(1.5, -0.5 * level++); });
        const Estimates found = estimateOf(values, convergence::averagedWaves);
        CHECK_NEAR(found.errors(0) / std::abs(found.values(0)), 1, 1e-6);
    }

    void twoLevelsThatAgreeByLuckAreNotBelieved() {
        for (const Convergence& law : {convergence::sharpWaves, convergence::averagedWaves}) {
            QVERIFY(estimateOf({2, 1.3, 1.3}, law).errors(0) > 0.2);
        }
        QCOMPARE(estimateOf({2}, convergence::smoothWaves).errors(0), HUGE_VAL);
    }

    void quantitiesAreFollowedWhenTheyChangePlaces() {
        constexpr Convergence firstOrder{.coarseLevels = 0};
        Extrapolation extrapolation;
        extrapolation.add({2, Eigen::Array2d(10, 20), firstOrder});
        const Eigen::Matrix<double, 3, 2> ancestry{{0, 1}, {0, 0}, {1, 0}};
        const Estimates found = extrapolation.add({1, Eigen::Array3d(19, 15, 12), firstOrder, ancestry});
        QVERIFY((found.errors == Eigen::Array3d(1, HUGE_VAL, 2)).all());
    }

    void theDriverStopsAtTheAccuracyOrTheBudget() {
        int solved = 0;
        const auto run = [&](int budget, double accuracy) {
            return refine(
                [&](int level) -> std::optional<Level> {
                    if (level == budget) {
                        return std::nullopt;
                    }
                    solved = level + 1;
                    return Level{std::ldexp(1, -level),
                                 Eigen::ArrayXd::Constant(1, std::ldexp(1, -level)),
                                 {.coarseLevels = 0, .fewestLevels = 3}};
                },
                [&](const Estimates& found) { return found.errors(0) < accuracy; });
        };
        QVERIFY(run(20, 0.01).status == Status::Converged && solved == 8);
        QVERIFY(run(5, 0.01).status == Status::NotConverged && solved == 5);
        QVERIFY(run(20, 10).status == Status::Converged && solved == 3);
        QVERIFY(run(2, 10).status == Status::Converged && solved == 2);
    }
};

QUASISCOPE_TEST(RefinementTest)
#include "refinement_test.moc"
