#include "core/engines/plane_waves/grown/error_gauge.h"
#include "core/engines/plane_waves/grown/stop_rule.h"
#include "core/engines/plane_waves/grown/wave_choice.h"
#include "tests/support/checks.h"

using namespace quasiscope;
using namespace quasiscope::test;

/// The three rules of a growing basis, each alone.
class GrowthTest : public QObject {
    Q_OBJECT

    using Verdict = StopRule::Verdict;

    static ErrorGauge::Reading reading(double value, double outside) {
        return {Eigen::VectorXd::Constant(1, value), 1, Eigen::VectorXd::Constant(1, outside)};
    }

    /// For one mode. A wave's index is its place in `effects`.
    static Frontier frontierOf(const Eigen::VectorXf& effects) {
        Frontier frontier{{}, effects.transpose(), Eigen::VectorXd::Constant(1, effects.sum())};
        for (int wave = 0; wave < effects.size(); ++wave) {
            frontier.indices.push_back({wave});
        }
        return frontier;
    }

private slots:
    void anEstimateThatProvedLowRaisesTheNext() {
        ErrorGauge gauge;
        gauge.record(reading(1.004, 1e-3));
        QCOMPARE(gauge.caution(), 1.0);
        gauge.record(reading(1, 1e-4));
        CHECK_NEAR(gauge.outside()(0), 4e-4, 1e-9);
        CHECK_NEAR(gauge.shrinkage(), 0.1, 1e-12);
        gauge.record(reading(1 - 5e-5, 1e-6));
        QCOMPARE(gauge.outside()(0), 1e-6);
    }

    void aChangeThatSeedsBringIsNotBlamedOnTheEstimate() {
        ErrorGauge gauge;
        gauge.record(reading(2, 1e-3));
        ErrorGauge::Reading seeded = reading(1, 1e-4);
        seeded.seedsJoined = true;
        gauge.record(seeded);
        QCOMPARE(gauge.caution(), 1.0);
    }

    void theWavesLeftOutStayWithinTheAllowance() {
        Random random(1);
        for (int trial = 0; trial < 50; ++trial) {
            const Eigen::VectorXf effects =
                Eigen::VectorXf::NullaryExpr(300, [&] { return std::pow(10, random.uniform(-12, -3)); });
            const double allowed = std::pow(10, random.uniform(-9, -4));
            const WaveChoice choice =
                chooseWaves(frontierOf(effects), {Eigen::VectorXd::Constant(1, allowed), 1, 1, 0, 10, 1000});
            Eigen::VectorXf leftOut = effects;
            float leastChosen = 1;
            for (const MultiIndex& wave : choice.waves) {
                leastChosen = std::min(leastChosen, std::exchange(leftOut(wave[0]), 0));
            }
            CHECK_BELOW(leftOut.sum(), allowed);
            CHECK_BELOW(leftOut.maxCoeff(), leastChosen);
            QVERIFY(choice.waves.size() < 300);
        }
    }

    void wavesThatScoreAlikeEnterTogether() {
        Eigen::VectorXf effects = Eigen::VectorXf::Constant(20, 1e-12F);
        effects.head(6).setConstant(1e-4F);
        const WaveChoice choice =
            chooseWaves(frontierOf(effects), {Eigen::VectorXd::Constant(1, 1e-6), 1, 1, 0, 10, 2});
        QCOMPARE(choice.waves.size(), 6U);
    }

    void aSmallBasisLooksAheadBeforeItSettles() {
        const ModeRequest request;
        StopRule small(request);
        QCOMPARE(small.after({10, false}), Verdict::Grow);
        QCOMPARE(small.after({20, true}), Verdict::LookAhead);
        QCOMPARE(small.after({50, true}), Verdict::LookAhead);
        QCOMPARE(small.after({90, true}), Verdict::Settled);
        QCOMPARE(StopRule(request).after({5000, true}), Verdict::Settled);
    }

    void theSecondStallEndsGrowth() {
        const ModeRequest request;
        StopRule rule(request);
        QCOMPARE(rule.after({.waves = 500, .solved = false}), Verdict::Grow);
        QCOMPARE(rule.after({.waves = 900}), Verdict::Grow);
        QCOMPARE(rule.after({.waves = 1500, .solved = false}), Verdict::GiveUp);
    }

    void modesThatOnlyGetFainterEndGrowth() {
        ModeRequest request;
        request.select = Select::Strongest;
        for (const double error : {1e-3, 1e-5}) {
            StopRule rule(request);
            QCOMPARE(rule.after({.waves = 2000, .greatestWeight = 0.2, .error = 1e-3}), Verdict::Grow);
            QCOMPARE(rule.after({.waves = 9000, .greatestWeight = 0.1, .error = error}),
                     error == 1e-3 ? Verdict::Dissolving : Verdict::Grow);
        }
    }
};

QUASISCOPE_TEST(GrowthTest)
#include "growth_test.moc"
