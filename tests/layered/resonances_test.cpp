// A stack's modes and fields, against a slab's dispersion, MPB, its own lines and Maxwell's equations.
#include "core/formats/result_file.h"
#include "tests/support/mpb.h"
#include "tests/support/process.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class ResonancesTest : public QObject {
    Q_OBJECT

private slots:
    void aPlainSlabGuidesWhatItsDispersionSays() {
        const double bloch = 0.9;
        const Json report =
            reportOf("modes", stackOf({"{ thickness = 0.6, epsilon = 12 }"}), {"modes.k=[0.9, 0]", "modes.count=6"});
        // Mode m has κd = mπ + 2 atan(r·γ/κ), with r = 1 for TE and ε for TM.
        std::vector<double> exact;
        for (int kind = 0; kind < 8; ++kind) {
            double low = bloch / std::sqrt(12.0);
            double high = bloch;
            for (int halving = 0; halving < 50; ++halving) {
                const double frequency = (low + high) / 2;
                const double inside = std::sqrt(12 * square(frequency) - square(bloch));
                const int order = kind / 2;
                const double excess =
                    twoPi * 0.6 * inside - order * pi -
                    2 * std::atan((kind % 2 == 0 ? 1 : 12) * std::sqrt(square(bloch) - square(frequency)) / inside);
                (excess > 0 ? high : low) = frequency;
            }
            exact.push_back(low);
        }
        std::ranges::sort(exact);
        exact.resize(6);
        CHECK_BELOW(worstDifference(frequenciesOf(report), exact), 1e-8);
        QVERIFY(report.at("modes").at(5).at("q_factor").is_null());
    }

    void aThinFilmsModesJustUnderTheLightLineAreFound() {
        for (const double thickness : {0.01, 0.02, 0.05}) {
            const Json modes =
                reportOf("modes", stackOf({fmt::format("{{ thickness = {}, epsilon = 2.1 }}", thickness)}),
                         {"modes.k=[0.2, 0]", "modes.count=2"})
                    .at("modes");
            // A thin film's decay rate is π f² d (ε − 1) for TE, and that over ε for TM.
            for (const int mode : {0, 1}) {
                const double decay = pi * square(0.2) * thickness * 1.1 / (mode == 0 ? 1 : 2.1);
                CHECK_NEAR((0.2 - modes.at(mode).at("frequency").get<double>()) / (square(decay) / 0.4), 1, 0.01);
                QVERIFY(modes.at(mode).at("q_factor").is_null());
            }
        }
        const Json patterned =
            reportOf("modes", stackOf({holeySlab(0.2, "12")}), {"modes.k=[0.02, 0]", "modes.count=2"});
        CHECK_BELOW(frequenciesOf(patterned).at(1), 0.02);
    }

    void guidedModesAgreeWithMpb() {
        const std::string slab = stackOf({holeySlab(0.5, "12", ", lattice = 'triangular'", 0.3)});
        const std::string control = "(set! geometry-lattice (make lattice (size 1 1 4) (basis2 0.5 (sqrt 0.75))))"
                                    "(set! geometry (list (make block (material (make dielectric (epsilon 12))) "
                                    "(center 0 0 0) (size infinity infinity 0.5))"
                                    "(make cylinder (material air) (center 0 0 0) (radius 0.3) (height infinity))))"
                                    "(set! num-bands 2) (set! resolution 32) (set! tolerance 1e-5) (set! k-points "
                                    "(list (vector3 0.5 0 0))) (run-zeven) (run-zodd)";
        const auto theirs = frequenciesByMpb(control);
        for (const int parity : {0, 1}) {
            const Json report = reportOf("modes", slab,
                                         {"modes.k=M", "modes.count=2", "modes.accuracy=5e-3",
                                          parity == 0 ? "modes.parity=even" : "modes.parity=odd"});
            QVERIFY(report.at("converged").get<bool>());
            CHECK_BELOW(worstDifference(frequenciesOf(report), theirs.at(parity)), 5e-3);
        }
    }

    void aResonanceIsAsWideAsItsLine() {
        const std::string slab = stackOf({holeySlab(0.2, "11.9025")});
        const Json modes =
            reportOf("modes", slab, {"modes.frequency=0.49", "modes.count=3", "modes.accuracy=5e-3"}).at("modes");
        // A bound state, which symmetry keeps from radiating, then a pair. legume gives that 0.4955 and a Q of 84.
        QVERIFY(modes.at(0).at("q_factor").is_null());
        CHECK_NEAR(modes.at(1).at("frequency").get<double>(), modes.at(2).at("frequency").get<double>(), 1e-4);
        const double centre = modes.at(1).at("frequency");
        // T = (δ − δ₀)² T∞ / (δ² + γ²). So √T·|δ + iγ| is straight in δ, for the right γ, but for a slow background.
        std::vector<double> detunings;
        std::vector<double> roots;
        for (int step = -3; step <= 3; ++step) {
            detunings.push_back(0.0015 * step);
            roots.push_back(std::sqrt(
                pointOf(slab, centre + detunings.back(), {"transmission.accuracy=1e-6", "basis.max_waves=130"})
                    .at("T")
                    .get<double>()));
        }
        const auto bottom = std::ranges::min_element(roots) - roots.begin();
        const auto mismatch = [&](double quality) {
            double least = HUGE_VAL;
            for (const double zero : {static_cast<double>(bottom) - 0.5, static_cast<double>(bottom) + 0.5}) {
                std::array<double, 7> line{};
                for (int step = 0; step < 7; ++step) {
                    line[step] =
                        std::copysign(roots[step], step - zero) * std::hypot(detunings[step], centre / quality / 2);
                }
                double sum = 0;
                for (int step = 0; step < 4; ++step) {
                    sum += square(line[step + 3] - 3 * line[step + 2] + 3 * line[step + 1] - line[step]);
                }
                least = std::min(least, sum);
            }
            return least;
        };
        double fitted = 40;
        for (int quality = 40; quality < 160; ++quality) {
            fitted = mismatch(quality) < mismatch(fitted) ? quality : fitted;
        }
        CHECK_NEAR(modes.at(1).at("q_factor").get<double>(), fitted, 3);
    }

    void aTwistedPairFarApartHasTheModesOfOneSlab() {
        const Settings near{"modes.k=[0.5, 0]", "modes.frequency=0.4", "modes.count=1", "modes.accuracy=5e-3"};
        const std::vector<double> alone = frequenciesOf(reportOf("modes", stackOf({holeySlab(0.2, "4")}), near));
        const std::string pair =
            stackOf({holeySlab(0.2, "4"), "{ thickness = 5, epsilon = 1 }", holeySlab(0.2, "4", ", twist_deg = 30")});
        Settings atMode = near;
        atMode.push_back(fmt::format("modes.frequency={}", alone.at(0)));
        CHECK_BELOW(worstDifference(frequenciesOf(reportOf("modes", pair, atMode)), alone), 1e-3);
    }

    void bandsHaveTheirLightLineAndAnyGuidedModeLiesUnderIt() {
        const Json report = reportOf("bands", stackOf({holeySlab(0.3, "9")}),
                                     {"bands.path=[[0.2, 0], [0.5, 0]]", "bands.points=2", "modes.count=3",
                                      "modes.accuracy=0.02", "structure.below=2.1"});
        for (const Json& point : report.at("points")) {
            const double line = point.at("light_line");
            CHECK_NEAR(line, point.at("k").at(0).get<double>() / std::sqrt(2.1), 1e-12);
            QCOMPARE(point.at("modes").size(), 3U);
            for (const Json& mode : point.at("modes")) {
                QCOMPARE(mode.at("q_factor").is_null(), mode.at("frequency").get<double>() < line);
            }
        }
    }

    void theManualsDesignsGiveWhatItSays() {
        const std::vector<std::string> designs = designsInManual("stacks.md");
        CHECK_NEAR(reportOf("transmission", designs.at(0)).at("points").at(0).at("T").get<double>(), 0.477, 1e-3);
        CHECK_BELOW(worstDifference(frequenciesOf(reportOf("modes", designs.at(2))), {0.477, 0.493, 0.493}), 1.5e-3);
    }

    void theFieldObeysMaxwellAndSurvivesSaving() {
        const auto model =
            modelOf(edited(twistedSlabs(25), {"transmission.frequencies=[0.6]", "transmission.theta_deg=20",
                                              "transmission.polarisation=left"}));
        const auto outcome = runStudy(*findStudy("transmission"), {Task(), model});
        const Sandbox box;
        saveResult(Task(), *outcome, model->design.text, box.path("lit.h5").toStdString());
        const auto source = loadResult(Task(), box.path("lit.h5").toStdString())->field(Task(), 0);
        // ∇×E = iωH, above, in each layer, and below.
        for (const double height : {0.6, 0.25, 0.0, -0.25, -0.6}) {
            CHECK_BELOW(missOfFaraday(source, {0.43, 0.31, height}, 0.6), 1e-4);
        }
        for (const double face : {0.35, 0.15, -0.15, -0.35}) {
            CHECK_BELOW((fieldAt(source, {0.1, 0.4, face + 1e-7}, FieldKind::H) -
                         fieldAt(source, {0.1, 0.4, face - 1e-7}, FieldKind::H))
                            .norm(),
                        0.03);
        }
        // Far below, what flows down is T of what came.
        const Eigen::MatrixX3d flow =
            SampledField(source, {{0, 0, -40}, {700, 700, -40}, {60, 60, 1}}, 1e-6).poynting(Task());
        CHECK_NEAR(-flow.col(2).mean() / std::cos(20 * pi / 180),
                   outcome->json(Task()).at("points").at(0).at("T").get<double>(), 3e-3);
    }
};

QUASISCOPE_TEST(ResonancesTest)
#include "resonances_test.moc"
