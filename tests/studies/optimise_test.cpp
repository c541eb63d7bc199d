#include "core/analysis/optimisation/symmetric_series.h"
#include "core/analysis/optimisation/thinness.h"
#include "core/studies/optimise/optimise_keys.h"
#include "tests/support/crystals.h"
#include "tests/support/mpb.h"
#include "tests/support/process.h"

#include <QProcess>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

const std::string rodsToWiden =
    edited(crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 'r', epsilon = 'high' }"),
           {"parameters.r=0.3", "parameters.high=12", "modes.polarisation=TM", "gaps.to=0.6",
            "optimise.parameters={ r = [0.08, 0.4] }"});

/// Two layers of ε = 1 and `high`. The widest first gap is the quarter-wave stack's.
const std::string layersToWiden =
    edited(projection("[[1], [0], [0]]", "cos(x1) > cos(pi*share) ? high : 1"),
           {"parameters.share=0.6", "parameters.high=9", "modes.polarisation=TM", "gaps.to=0.45", "gaps.min_percent=20",
            "optimise.parameters={ share = [0.1, 0.9] }"});

/// The TM gap above the first band that MPB finds for the ε that we export of a square crystal.
std::vector<double> gapByMpb(const Sandbox& box, const QString& design) {
    if (box.cli("info " + design + " --set view.points=256 -o best.epsilon.h5").status != 0) {
        return {};
    }
    std::vector<double> edges{0, HUGE_VAL};
    for (const std::vector<double>& bands : frequenciesByMpb(fmt::format(
             "(set! geometry-lattice (make lattice (size 1 1 no-size))) (set! epsilon-input-file \"{}\") (set! "
             "k-points "
             "(interpolate 2 (list (vector3 0 0) (vector3 0.5 0) (vector3 0.5 0.5) (vector3 0 0)))) (set! num-bands 2) "
             "(set! resolution 64) (set! tolerance 1e-5) (run-tm)",
             box.path("best.epsilon.h5").toStdString()))) {
        edges = {std::max(edges[0], bands.at(0)), std::min(edges[1], bands.at(1))};
    }
    return edges;
}

Json jsonOfRun(const Finished& run) {
    return Json::parse(run.out);
}

} // namespace

class OptimiseTest : public QObject {
    Q_OBJECT

    Sandbox box_;

private slots:
    void initTestCase() {
        box_.environment.insert("XDG_CACHE_HOME", box_.path("cache"));
        box_.write("rods.toml", rodsToWiden);
    }

    void itFindsTheQuarterWaveStack() {
        const Json best = reportOf("optimise", layersToWiden)["best"];
        CHECK_NEAR(best["parameters"]["share"], 0.25, 0.01);
        CHECK_NEAR(best["percent"], 400 / pi * std::asin(0.5), 0.1);
    }

    void mpbConfirmsTheBestRodsFromOurExportedPermittivity() {
        const Finished run = box_.cli("optimise rods.toml --json -o best.toml -o best.h5");
        QCOMPARE(run.status, 0);
        const Json best = jsonOfRun(run)["best"];
        CHECK_NEAR(best["parameters"]["r"], 0.19, 0.01);
        CHECK_SAME_TEXT(best["stage"], "check");
        CHECK_BELOW(worstDifference({best["low"], best["high"]}, gapByMpb(box_, "best.toml")), 2e-3);
        // A saved result still holds the design.
        QCOMPARE(box_.cli("optimise best.h5 -o again.toml").status, 0);
        QVERIFY(box_.read("again.toml") == box_.read("best.toml"));
    }

    void aFreeFormIsAnOrdinaryDesignThatMpbConfirms() {
        box_.write("free.toml", "[modes]\npolarisation = 'TM'\n[optimise]\nsymmetry = 'square'\nstarts = 8\n");
        const Finished run = box_.cli("optimise free.toml --json -o form.toml");
        QCOMPARE(run.status, 0);
        const Json best = jsonOfRun(run)["best"];
        // Round rods give 39.2%, and no square crystal is known to do much better.
        CHECK_NEAR(best["percent"], 39.2, 0.5);
        CHECK_BELOW(worstDifference({best["low"], best["high"]}, gapByMpb(box_, "form.toml")), 2e-3);
        CHECK_NEAR(jsonOfRun(box_.cli("gaps form.toml --json"))["gaps"][0]["percent"], best["percent"], 0.5);
    }

    void theMiddleStaysAtTheWavelengthAskedFor() {
        const Json report = reportOf("optimise", rodsToWiden,
                                     {"optimise.parameters={ r = [0.08, 0.4], high = [6, 12] }", "units.a_nm=620",
                                      "optimise.wavelength_nm=1550"});
        const Json& best = report["best"];
        CHECK_NEAR((best["low"].get<double>() + best["high"].get<double>()) / 2, 0.4, 1e-3);
        QCOMPARE(best["parameters"]["high"].get<double>(), 12.0);
        CHECK_CONTAINS(report["notes"].dump(), "high is at its upper bound");
    }

    void anAscentFollowsARidgeToItsBound() {
        const Json report = reportOf(
            "optimise",
            crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 'r', epsilon = 1 }", "'n^2'"),
            {"parameters.r=0.33", "parameters.n=3.17", "modes.polarisation=TE", "optimise.starts=6",
             "optimise.parameters={ r = [0.1, 0.75], n = [1, 7.2] }"});
        QVERIFY(report["converged"]);
        CHECK_NEAR(report["best"]["parameters"]["n"], 7.2, 1e-9);
    }

    void aMiddleOutOfReachIsSaidToBe() {
        const Json report =
            reportOf("optimise", rodsToWiden, {"optimise.parameters={ r = [0.2, 0.25] }", "optimise.frequency=0.38"});
        CHECK_CONTAINS(report["notes"].dump(), "and not at 0.38");
    }

    void noGapIsAnAnswer() {
        const Json report = reportOf("optimise", rodsToWiden, {"parameters.high=1.5"});
        QVERIFY(report["best"].is_null());
        CHECK_CONTAINS(report["notes"].dump(), "No TM gap was found");
    }

    void stoppingKeepsTheBestSoFarAndSaysThatItIsUnchecked() {
        const Task task;
        const auto outcome = runStudy(*findStudy("optimise"), {task, modelOf(rodsToWiden), {}, [&](const auto& make) {
                                                                   if (make()->proposal) {
                                                                       task.cancel();
                                                                   }
                                                               }});
        QVERIFY(outcome->provisional && !outcome->converged && outcome->proposal);
        CHECK_CONTAINS(outcome->headline, "not yet checked");
    }

    void aKilledRunResumesToTheSameResult() {
        const Finished unbroken = box_.cli("optimise rods.toml --json");
        QProcess process;
        process.setProcessEnvironment(box_.environment);
        process.start(Sandbox::cliPath(), {"optimise", box_.path("rods.toml"), "--threads", "1"});
        QTRY_VERIFY_WITH_TIMEOUT(box_.linesUnder("cache") >= 6, 60000);
        process.kill();
        QVERIFY(process.waitForFinished());
        const Finished resumed = box_.cli("optimise rods.toml --json");
        CHECK_CONTAINS(resumed.err, "came from an earlier run");
        QVERIFY(resumed.out == unbroken.out);
    }

    void badRequestsNameTheirKey() {
        for (const auto& [setting, message] :
             {std::pair("optimise.parameters={ radius = [0.1, 0.3] }",
                        "optimise.parameters: The design has no parameter"),
              std::pair("optimise.parameters={ r = [0.3, 0.1] }", "Give the lower one first"),
              std::pair("optimise.parameters={ r = [-2, -1] }", "No design that was tried within these bounds"),
              std::pair("optimise.frequency=0.9", "optimise.frequency: The middle is wanted at 0.9")}) {
            CHECK_CONTAINS(refusalOf([typed = setting] { reportOf("optimise", rodsToWiden, {typed}); }), message);
        }
        CHECK_CONTAINS(refusalOf([] { reportOf("optimise", "[optimise]\nsymmetry = 'square'\nepsilon_low = 13"); }),
                       "optimise.epsilon_high: It must be above");
    }

    void eachSeriesHasItsSymmetryAndEqualsItsFormula() {
        Random random(5);
        for (const Key::Option& option : optimiseKeys::symmetries) {
            const SymmetryClass symmetry = symmetryClassNamed(option.name);
            const std::string frame = edited("[structure]\nepsilon = 2", symmetry.frame);
            const Eigen::Matrix3Xd matrix = modelOf(frame)->structure->space.projection;
            for (const SpaceGroup& group : symmetry.groups) {
                const SymmetricSeries series(matrix, group, 5, 110);
                const Eigen::VectorXd coefficients =
                    Eigen::VectorXd::NullaryExpr(series.size(), [&] { return random.uniform(-1, 1); });
                const auto heightAt = [&](const Vector3& position) {
                    TorusPoint point{};
                    Eigen::VectorXd::Map(point.data(), matrix.cols()) = twoPi * matrix.transpose() * position;
                    return series.at(point).row(0).dot(coefficients);
                };
                const Vector3 position(random.uniform(-3, 3), random.uniform(-3, 3), random.uniform(-3, 3));
                QVERIFY2(series.size() >= 2, option.name);
                for (const Motion& motion : group.generators) {
                    CHECK_NEAR(heightAt(motion.rotation * position + motion.shift), heightAt(position), 1e-9);
                }
                box_.write("series.toml", edited(frame, {"structure.epsilon=100 + " + series.formula(coefficients),
                                                         fmt::format("output.probes=[[{}]]",
                                                                     fmt::join(Vector3(twoPi * position), ", "))}));
                CHECK_NEAR(jsonOfRun(box_.cli("info series.toml --json"))["probes"][0]["epsilon"],
                           100 + heightAt(position), 5e-3);
            }
        }
    }

    /// cos x + cos y above 1.9 is a rod, 0.14 across.
    void aRodIsThinOnlyForAFeatureWiderThanItself() {
        const SymmetricSeries series(Eigen::Matrix3Xd::Identity(3, 2), symmetryClassNamed("square").groups[0], 1, 10);
        const Eigen::VectorXd place = Eigen::Vector2d(1, 1.9);
        QCOMPARE(measureThinness(series, place, 0.13, 2000).thinShare, 0.0);
        CHECK_NEAR(measureThinness(series, place, 0.2, 2000).thinShare, 1, 0.02);
    }
};

QUASISCOPE_TEST(OptimiseTest)
#include "optimise_test.moc"
