// Spectra at their limits: grazing light, wide periods, and what their steps and their status do not show.
#include "core/formats/result_file.h"
#include "core/model/stack.h"
#include "tests/support/films.h"
#include "tests/support/process.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class SpectrumStatusTest : public QObject {
    Q_OBJECT

    static std::shared_ptr<const Outcome> spectrumOf(const std::string& design, const Settings& settings,
                                                     const char* study = "transmission") {
        return runStudy(*findStudy(study), {Task(), modelOf(design, settings)});
    }

    static std::string notesOf(const std::shared_ptr<const Outcome>& outcome) {
        return fmt::to_string(fmt::join(textsOf(outcome->notes), "\n"));
    }

    static std::string rangeOf(double from, double to, int points) {
        return fmt::format("transmission.frequencies={{from = {}, to = {}, points = {}}}", from, to, points);
    }

    static std::string blockGrating(const std::string& more = "", const std::string& turn = "0") {
        return fmt::format("{{ thickness = 0.8, epsilon = 1, shapes = [{{ shape = 'block', size = [0.5, inf, inf], "
                           "euler_deg = [{}, 0, 0], "
                           "epsilon = 2.25 }}]{} }}",
                           turn, more);
    }

private slots:
    void uniformLayersAreExactUpToGrazingAndAtWholeHalfWaves() {
        for (const std::vector<Film>& films :
             {std::vector<Film>{{0.3, 2.25}}, {{0.5, 4}, {0.25, 4}, {1000, 2.25}}, braggCavity(6)}) {
            for (const double degrees : {0.0, 30.0, 85.0, 89.97, 89.999}) {
                for (const bool isP : {false, true}) {
                    const Json point =
                        pointOf(stackOfFilms(films), 1,
                                {fmt::format("transmission.theta_deg={}", degrees), "transmission.accuracy=1e-8",
                                 isP ? "transmission.polarisation=p" : "transmission.polarisation=s"});
                    QVERIFY(point.at("converged").get<bool>());
                    CHECK_NEAR(point.at("T").get<double>(), transmissionOfFilms(films, 1, degrees, isP), 1e-8);
                    CHECK_NEAR(point.at("T").get<double>() + point.at("R").get<double>(), 1, 1e-9);
                }
            }
        }
    }

    void theTopOfALineWithAQOfABillionIsMet() {
        const Json point = pointOf(stackOfFilms(braggCavity(12)), 1);
        QVERIFY(point.at("converged").get<bool>());
        CHECK_NEAR(point.at("T").get<double>(), 1, 1e-5);
        // Here the line is narrower than the rounding of f.
        QVERIFY(!pointOf(stackOfFilms(braggCavity(19)), 1).at("converged").get<bool>());
    }

    void aPatternConservesEnergyNearGrazing() {
        const Json point = pointOf(stackOf({holeySlab(0.2, "4")}), 0.3, {"transmission.theta_deg=89.99"});
        CHECK_NEAR(point.at("T").get<double>() + point.at("R").get<double>(), 1, 1e-8);
    }

    void aGratingIsOneHoweverItIsWritten() {
        const double frequency = 2 / 0.365;
        // From a Fourier modal solve with 161 orders.
        const Json block = pointOf(stackOf({blockGrating()}), frequency);
        CHECK_NEAR(block.at("T0").get<double>(), 0.60305, 1e-3);
        CHECK_SAME_TEXT(
            block.at("waves").dump(),
            pointOf(stackOf({"{ thickness = 0.8, epsilon = 'cos(x) > 0 ? 2.25 : 1' }"}), frequency).at("waves").dump());
        const Json oblique =
            pointOf(stackOf({blockGrating(", ratio = 1, vectors = [['sqrt(2)', 0], [0, 'sqrt(2)']]", "45")}), frequency,
                    {"transmission.phi_deg=45"});
        CHECK_NEAR(oblique.at("T0").get<double>(), 0.60305, 1e-3);
        CHECK_SAME_TEXT(oblique.at("waves").dump(), block.at("waves").dump());
        // Named points stay those of the lattice that was typed, and crossed gratings stay on it.
        CHECK_SAME_TEXT(reportOf("modes", stackOf({blockGrating()}), {"modes.k=M", "modes.count=1"}).at("k").dump(),
                        Json({0.5, 0.5, 0}).dump());
        QCOMPARE(modelOf(stackOf({blockGrating(), blockGrating("", "90")}))->stack->layers[0].pattern->rank(), 2);
    }

    void aWidePeriodHasTheErrorThatItShows() {
        const std::string grating = stackOf({"{ thickness = 0.01, epsilon = 'cos(x) > 0 ? 2.25 : 1' }"});
        const Json point = pointOf(grating, 50, {"structure.below=2.25", "basis.max_waves=270"});
        QVERIFY(point.at("converged").get<bool>());
        CHECK_NEAR(point.at("T").get<double>(),
                   pointOf(grating, 50, {"structure.below=2.25", "transmission.accuracy=1e-6", "basis.max_waves=450"})
                       .at("T")
                       .get<double>(),
                   point.at("error_estimate").get<double>());
        const std::string notes = notesOf(spectrumOf(
            grating, {"transmission.frequencies=[50]", "transmission.accuracy=1e-7", "basis.max_waves=270"}));
        CHECK_CONTAINS(notes, "on the largest basis that fits");
    }

    void fringesThatTheStepsAliasAreNoted() {
        const std::string plate = stackOfFilms({{0.1, 1.9}, {1000, 2.25}});
        const auto aliased = spectrumOf(plate, {rangeOf(1.4, 2.4, 101)});
        CHECK_CONTAINS(notesOf(aliased), "cannot show fringes that lie as little as 0.00033 c/a apart");
        CHECK_CONTAINS(headlineWithStatus(*aliased), "the steps hide fringes");
        CHECK_SAME_TEXT(aliased->charts[0].warning, "The steps hide fringes");
        CHECK_SAME_TEXT(notesOf(spectrumOf(plate, {rangeOf(1.4, 1.402, 101)})), "");
        const auto map = spectrumOf("[parameters]\nangle = 0\n" + plate,
                                    {rangeOf(1.4, 2.4, 21), "transmission.theta_deg=angle", "sweep.of=transmission",
                                     "sweep.parameter=angle", "sweep.values=[0, 10]"},
                                    "sweep");
        CHECK_CONTAINS(notesOf(map), "cannot show fringes");
    }

    void aLineBetweenTheStepsIsNoted() {
        const std::vector<Film> films = braggCavity(12);
        CHECK_CONTAINS(notesOf(spectrumOf(stackOfFilms(films), {rangeOf(0.9, 1.13, 41)})), "narrow line near 1.000");
        // Off the normal, it is where the transfer matrices let most through.
        double centre = 1.04;
        for (double step = 0.04; step > 1e-7; step /= 2) {
            centre = std::max({centre - step, centre, centre + step}, [&](double one, double other) {
                return transmissionOfFilms(films, one, 30, false) < transmissionOfFilms(films, other, 30, false);
            });
        }
        const std::string notes = notesOf(spectrumOf(
            stackOfFilms(films), {rangeOf(0.9, 1.13, 41), "transmission.theta_deg=30", "transmission.polarisation=s"}));
        CHECK_CONTAINS(notes, "narrow line near ");
        CHECK_NEAR(std::stod(notes.substr(notes.find("near ") + 5)), centre, 1e-3);

        const std::string shallow = stackOf({"{ thickness = 0.3, epsilon = '4 + 0.002*cos(x)' }"});
        CHECK_CONTAINS(notesOf(spectrumOf(shallow, {rangeOf(0.55, 0.75, 21), "transmission.polarisation=s"})),
                       "narrow line near 0.6");
        // The modes here are for the other polarisation, or bound.
        CHECK_SAME_TEXT(notesOf(spectrumOf(shallow, {rangeOf(0.55, 0.68, 21), "transmission.polarisation=p"})), "");
    }

    void noLineIsInventedWhereLittlePasses() {
        CHECK_SAME_TEXT(
            notesOf(spectrumOf(stackOf({"{ thickness = 20, epsilon = '12 + 3i' }"}), {rangeOf(0.6, 0.7, 51)})), "");
        const std::string guide =
            edited(stackOfFilms({{1, 1}, {0.22, 12}, {1, 1}}),
                   {"structure.above=12", "structure.below=12", "transmission.theta_deg=50", rangeOf(0.9, 1.05, 31)});
        CHECK_SAME_TEXT(notesOf(spectrumOf(guide, {"transmission.polarisation=s"})), "");
        CHECK_CONTAINS(notesOf(spectrumOf(guide, {"transmission.polarisation=p"})), "narrow line near 0.97");
    }

    void aPointIsCalledConvergedOnlyWithinItsAccuracy() {
        const auto outcome = spectrumOf(stackOf({holeySlab(0.2, "12")}), {rangeOf(0.485, 0.5, 12)});
        QVERIFY(outcome->converged);
        const Json points = outcome->json(Task()).at("points");
        const std::size_t column = outcome->table.columnNamed("status").value();
        int steep = 0;
        for (std::size_t row = 0; row < points.size(); ++row) {
            const bool meets = points[row].at("error_estimate").get<double>() <= 1e-3;
            steep += meets ? 0 : 1;
            QVERIFY(points[row].at("converged").get<bool>());
            CHECK_SAME_TEXT(points[row].at("status"), meets ? "converged" : "steep slope");
            CHECK_SAME_TEXT(outcome->table.shown(row, column), points[row].at("status"));
        }
        QVERIFY(steep > 0);
        const Sandbox box;
        saveResult(Task(), *outcome, outcome->model->design.text, box.path("steep.h5").toStdString());
        for (const auto& shown : {outcome, loadResult(Task(), box.path("steep.h5").toStdString())}) {
            CHECK_CONTAINS(headlineWithStatus(*shown), "steep slopes miss the accuracy");
            QCOMPARE(std::ranges::count(shown->charts[0].series[0].points, true, &Chart::Point::isSteep), steep);
            CHECK_CONTAINS(formatTable(tableOf(shown->charts[0])), "steep slope");
        }
    }
};

QUASISCOPE_TEST(SpectrumStatusTest)
#include "spectrum_status_test.moc"
