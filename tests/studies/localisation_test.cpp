#include "core/studies/localisation/localisation.h"
#include "core/studies/row_field.h"
#include "tests/support/crystals.h"

using namespace quasiscope;
using namespace quasiscope::test;

class LocalisationTest : public QObject {
    Q_OBJECT

    /// Light along z in two square lattices (Wang and others, Nature 577, 42, 2020).
    const std::string twisted_ =
        edited("[parameters]\nsecond = 0.3\n" + moire("30, 0, 0", "2.25 + 0.06*(v1 + second*v2)"),
               {"structure.lattice=square", "modes.k=[0, 0, 4]"});
    const std::string cavity_ = edited(
        crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.2, epsilon = 12 }, "
                                          "{ shape = 'cylinder', radius = 0.3, epsilon = 1, once = true }"),
        {"structure.supercell=[11, 11]", "modes.polarisation=TM", "localisation.from=0.3", "localisation.to=0.41"});

private slots:
    void anExponentialHasItsVolumeAndDecayLength() {
        // In one dimension, exp(−|x|/ξ) has the coefficients 1/(1 + (2πqξ)²), and the participation length 2ξ.
        constexpr double decay = 3;
        constexpr int waves = 2000;
        ModeResult made;
        made.waves.torus = Torus::asGiven(Vector3(1.0 / 80, 0, 0));
        made.coefficients.setZero(Size{2} * waves, 1);
        for (int wave = 0; wave < waves; ++wave) {
            made.waves.indices.push_back({wave - waves / 2});
            const double wavevector = twoPi * made.waves.wavevector(wave).x();
            // The second direction of every frame is z.
            made.coefficients(2 * wave + 1) = std::polar(1 / (1 + square(wavevector * decay)), -17 * wavevector);
        }
        const Confinement found = measureConfinement(Task(), made, 0, 1);
        CHECK_NEAR(found.volume, 2 * decay, 0.02);
        CHECK_NEAR(found.decayLength, decay, 0.02);
        CHECK_NEAR(found.centre.x(), 17, 0.05);
        QVERIFY(isTrapped(found));
    }

    void aDeepSecondLatticeLocalisesLightExceptAtAPythagoreanAngle() {
        const auto sweep = runStudy(
            *findStudy("sweep"),
            {Task(), modelOf(twisted_, {"sweep.of=localisation", "sweep.parameter=second", "sweep.values=[0.02, 0.6]",
                                        "sweep.parameter2=alpha", "sweep.values2=[30, 'acos(4/5)*180/pi']"})});
        QVERIFY(sweep->converged);
        CHECK_SAME_TEXT(sweep->charts.front().name, "Phase diagram");
        QCOMPARE(sweep->charts.front().map.value().values, (std::vector<double>{-1, 1, -1, -1}));
    }

    void aLocalisedModeHasTheAreaOfTheParaxialEquation() {
        const auto outcome = runStudy(localisationStudy(), {Task(), modelOf(twisted_)});
        const Json report = outcome->json(Task());
        const Json& mode = report["modes"][0];
        QVERIFY(outcome->converged);
        CHECK_SAME_TEXT(report["verdict"], "localised");
        // Its ground state by split steps in imaginary time, on 192² points in a box of 12 a.
        CHECK_NEAR(mode["volume"], 0.599, mode["volume_error"].get<double>());
        QVERIFY(mode["decay_length"].is_number());

        // Its picture is centred on it, and a saved result finds it again.
        const auto intensityAt = [](const FieldSource& field, double x) {
            return field.waves.at(Task(), Vector3(twoPi * x, 0, 0)).squaredNorm();
        };
        const auto field = fieldOfRow(Task(), *outcome, 0);
        CHECK_BELOW(intensityAt(*field, 5) / intensityAt(*field, 0), 1e-3);
        const auto again = localisationStudy().fieldOfReport(Task(), *outcome->model, report, 0);
        CHECK_NEAR(intensityAt(*again, 0) / intensityAt(*field, 0), 1, 1e-6);
    }

    void theModesStudyDoesNotCallALocalisedModeSettled() {
        const Json report =
            reportOf("modes", twisted_, {"modes.select=lowest", "modes.count=1", "modes.accuracy=1e-4"});
        const Json& mode = report["modes"][0];
        // A larger basis has reached this, and the floor lies no higher.
        CHECK_BELOW(mode["frequency"].get<double>() * (1 - mode["error_estimate"].get<double>() / 2), 2.65022);
        QVERIFY(mode["ipr_is_lower_bound"].get<bool>());
        CHECK_CONTAINS(report["diagnostics"].dump(), "study=localisation");
    }

    void aCavityIsLocalisedAndItsCrystalIsNot() {
        const Json cavity = reportOf("localisation", cavity_);
        CHECK_SAME_TEXT(cavity["verdict"], "localised");
        QCOMPARE(cavity["modes"].size(), 1U);
        const Json crystal = reportOf(
            "localisation", crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.2, epsilon = 12 }"),
            {"modes.polarisation=TM"});
        CHECK_SAME_TEXT(crystal["verdict"], "extended");
        QCOMPARE(crystal["modes"].size(), 2U);
        // The textbook gap, whose edges lie at M and at X.
        for (const Json& mode : crystal["modes"]) {
            CHECK_NEAR(mode["frequency"], mode["place"] == "lower edge" ? 0.281 : 0.417, 1e-3);
        }
    }

    void aCellTooSmallToTellGivesNoVerdict() {
        const Json report = reportOf("localisation", cavity_, {"structure.supercell=[3, 3]"});
        CHECK_SAME_TEXT(report["verdict"], "undecided");
        QVERIFY(!report["converged"].get<bool>());
    }

    void aTwistWithNoLargerCellIsOfferedNoBudget() {
        const Json report = reportOf("localisation", twisted_, {"structure.euler_deg=[36.88, 0, 0]"});
        CHECK_SAME_TEXT(report["verdict"], "undecided");
        CHECK_CONTAINS(report["notes"].dump(), "No better cell");
    }

    void aRangeThatRunsBackwardsIsRefused() {
        CHECK_CONTAINS(refusalOf([&] { reportOf("localisation", cavity_, {"localisation.to=0.2"}); }),
                       "localisation.to: The range ends");
    }
};

QUASISCOPE_TEST(LocalisationTest)
#include "localisation_test.moc"
