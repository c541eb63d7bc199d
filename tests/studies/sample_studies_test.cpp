#include "core/formats/result_file.h"
#include "tests/support/crystals.h"
#include "tests/support/multiple_scattering.h"
#include "tests/support/process.h"

using namespace quasiscope;
using namespace quasiscope::test;

class SampleStudiesTest : public QObject {
    Q_OBJECT

    /// A missing rod within two rings of them.
    const std::string cavity_ =
        edited(crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 0.15, epsilon = 11.4 }, { shape = "
                                                     "'cylinder', radius = 0.15, epsilon = 1, once = true }"),
               {"sample.radius=2.1", "modes.frequency=0.42", "modes.count=1", "modes.polarisation=TM"});

    [[nodiscard]] Json modeOf(const Settings& settings = {}) const {
        return reportOf("resonances", cavity_, settings)["modes"].at(0);
    }

private slots:
    void theModesOfASampleAreItsResonancesUnlessAKIsGiven() {
        CHECK_SAME_TEXT(parseDesign(edited(cavity_, {"study=modes"})).study, "resonances");
        CHECK_SAME_TEXT(parseDesign(edited(cavity_, {"modes.k=K"})).study, "modes");
        const Json inGap = modeOf({"modes.frequency="});
        CHECK_NEAR(inGap["frequency"].get<double>(), modeOf()["frequency"].get<double>(), 1e-4);
    }

    void aLineIsFoundUnaskedAndIsAsHighAsItsQAndVolumeSay() {
        const Json lines =
            reportOf("ldos", cavity_, {"ldos.frequencies={ from = 0.37, to = 0.47, points = 3 }"})["lines"];
        const Json mode = modeOf({"ldos.position=[0, 0, 0]"});
        QCOMPARE(lines.size(), 1U);
        const double frequency = mode["frequency"];
        CHECK_NEAR(lines[0]["frequency"].get<double>(), frequency, 1e-4);
        CHECK_NEAR(lines[0]["purcell"].get<double>() * square(pi * frequency) * mode["mode_volume"].get<double>() /
                       mode["q_factor"].get<double>(),
                   1, 5e-3);
        // ε|E|² is highest in the outer half of the nearest rods.
        CHECK_NEAR(modeOf()["mode_volume"].get<double>() /
                       modeOf({"ldos.position=[1.085, 0]"})["mode_volume"].get<double>(),
                   1, 1e-2);
    }

    void aVolumeInTeIsTheResidueOfTheEcho() {
        const Rods rods{{{0.1, 0.7}, {-0.05, -0.72}}, 0.4, 13, false};
        const Json mode = reportOf("resonances", rods.design(),
                                   {"modes.frequency=0.55", "modes.count=1", "modes.accuracy=1e-6",
                                    "ldos.position=[0, 0, 0]"})["modes"]
                              .at(0);
        const Complex pole = rods.poleNear({mode["frequency"], mode["frequency_imaginary"]});
        // Near a pole the echo is i/(π²·f·V·(frequency − f)).
        const Complex inverse = 1e-8 * rods.echoAt(pole + 1e-8) * square(pi) * pole / Complex(0, 1);
        CHECK_NEAR(mode["mode_volume"].get<double>() * inverse.real(), 1, 5e-3);
    }

    void aMapHasWhatADipoleGivesAtEachPlace() {
        for (const std::string polarisation : {"TM", "TE"}) {
            const std::string design =
                edited(cavity_, {"sample.radius=1.1", "structure.epsilon=2", "structure.shapes[1].epsilon=2",
                                 "modes.polarisation=" + polarisation});
            const Json map =
                reportOf("ldos", design, {"ldos.map_frequency=0.3", "ldos.map_points=5", "ldos.accuracy=1e-3"})["map"];
            const Json point = reportOf("ldos", design,
                                        {"ldos.frequencies=[0.3]", "ldos.accuracy=1e-3",
                                         fmt::format("ldos.position=[{}, {}]", map["x"][3].get<double>(),
                                                     map["y"][2].get<double>())})["points"][0];
            CHECK_NEAR(map["purcell"][13].get<double>() / point["purcell"].get<double>(), 1, 2e-3);
        }
    }

    void oneSampleHasOneAnswerHoweverItIsWritten() {
        const auto widthOf = [](const std::string& shapes, const std::string& background, const Settings& settings) {
            const std::string design =
                edited(crystalWith("lattice = 'square'", shapes, background),
                       {"scattering.frequencies=[0.35]", "scattering.accuracy=1e-4", "scattering.phi_deg=30"});
            return reportOf("scattering", design, settings)["points"][0]["scattering"].get<double>();
        };
        const double bars =
            widthOf("{ shape = 'block', size = [0.5, 2, inf], epsilon = 6 }", "1", {"sample.size=[2.9, 0.5]"});
        CHECK_NEAR(widthOf("{ shape = 'block', size = [0.5, inf, inf], epsilon = 6 }", "1", {"sample.size=[2.9, 2]"}) /
                       bars,
                   1, 2e-4);
        CHECK_NEAR(widthOf("{ shape = 'level_set', formula = 'cos(x1)', fill = 0.5, epsilon = 6 }", "1",
                           {"sample.size=[2.9, 2]", "structure.shapes[0].formula=cos(x1) + 1e-6*cos(x2)"}) /
                       bars,
                   1, 2e-3);
        CHECK_NEAR(widthOf("{ shape = 'block', size = [0.5, inf, inf], center = [0.5, 0], epsilon = 1 }", "6",
                           {"sample.size=[2.9, 2]", "sample.outside=1"}) /
                       bars,
                   1, 2e-4);
    }

    void aDispersiveResonanceHasTheEpsilonOfItsOwnFrequency() {
        const Json mode = modeOf(
            {"materials.m={ epsilon = '11.4 + 20*(f - 0.3)' }", "structure.shapes[0].epsilon=m", "sample.radius=3.1"});
        const Json held =
            modeOf({fmt::format("structure.shapes[0].epsilon={}", 11.4 + 20 * (mode["frequency"].get<double>() - 0.3)),
                    "sample.radius=3.1"});
        CHECK_NEAR(mode["frequency"].get<double>() / held["frequency"].get<double>(), 1, 1e-4);
        // It stores more energy for the same field.
        CHECK_BELOW(1.02 * held["q_factor"].get<double>(), mode["q_factor"].get<double>());
    }

    void aMembraneHasTheIndexOfItsFirstMode() {
        // A slab's even TE mode has tan(κd/2) = γ/κ. With κ = γ, ε is midway between 12 and 1.
        const double thickness = 1 / (4 * 0.3 * std::sqrt(5.5));
        const std::string rods =
            edited(crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.3, epsilon = 6.5 }"),
                   {"sample.radius=1.1", "modes.polarisation=TE", "scattering.frequencies=[0.3]"});
        const Json slab = reportOf("scattering", rods,
                                   {"structure.shapes[0].epsilon=12", fmt::format("sample.thickness={}", thickness)});
        CHECK_NEAR(slab["points"][0]["scattering"].get<double>() /
                       reportOf("scattering", rods)["points"][0]["scattering"].get<double>(),
                   1, 1e-9);
        CHECK_CONTAINS(slab["notes"].dump(), "Loss out of the plane is left out");
    }

    void aMembranesCavityIsLookedForInItsOwnGap() {
        const std::string holes =
            edited(crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 0.35, epsilon = 1 }, { shape "
                                                         "= 'cylinder', radius = 0.35, epsilon = 12, once = true }"),
                   {"structure.epsilon=12", "sample.radius=3.1", "sample.thickness=0.5", "modes.polarisation=TE"});
        const Json found = reportOf("resonances", holes);
        const double sharpest = found["modes"].at(0)["frequency"];
        QVERIFY(found["modes"][0]["q_factor"] > 200);
        CHECK_NEAR(sharpest / ((found["from"].get<double>() + found["to"].get<double>()) / 2), 1, 0.12);
        QVERIFY(found["from"] > 1.1 * reportOf("resonances", holes, {"sample.thickness="})["from"].get<double>());
    }

    void aDefectOnATilingLeavesNoSliver() {
        const Settings small{"parameters.extent=1.5"};
        const std::string design = edited(shipped("gallery/31-penrose-cavity.toml"), small);
        CHECK_NEAR(reportOf("resonances", design)["modes"][0]["mode_volume"].get<double>() /
                       reportOf("resonances", design, {"structure.shapes[1].radius=0.3"})["modes"][0]["mode_volume"]
                           .get<double>(),
                   1, 1e-2);
    }

    void aBeamFindsPointsThatLieFarFromTheOrigin() {
        const auto widthAt = [](double x) {
            return reportOf("scattering", Rods{{{x - 0.5, x}, {x + 0.5, x}}, 0.2, 9}.design(),
                            {"scattering.frequencies=[0.4]", "scattering.waist=3"})["points"][0]["scattering"]
                .get<double>();
        };
        CHECK_NEAR(widthAt(20) / widthAt(0), 1, 1e-3);
    }

    void seedsGiveAMeanAndASpread() {
        const Json report = reportOf("sweep", cavity_,
                                     {"parameters.s=1", "sample.seed=s", "sample.position_error=0.02",
                                      "sample.size_error=0.03", "sweep.parameter=s", "sweep.values=[1, 2, 3]"});
        Eigen::Array3d qualities;
        std::ranges::transform(report["points"], qualities.begin(),
                               [](const Json& point) { return point["modes"][0]["q_factor"].get<double>(); });
        const Json& found = report["statistics"][0]["q_factor"];
        CHECK_NEAR(found["mean"].get<double>(), qualities.mean(), 1e-9);
        CHECK_NEAR(found["spread"].get<double>(), (qualities - qualities.mean()).matrix().norm() / std::numbers::sqrt2,
                   1e-9);
        // The missing rod stays missing, or the mode would move far more.
        QVERIFY(found["spread"] > 1 && report["statistics"][0]["frequency"]["spread"] < 5e-3);
    }

    void twoSitesHaveBesselsStructureFactor() {
        const Json rings = reportOf("diffraction", Rods{{{-0.5, 0}, {0.5, 0}}, 0.2, 4}.design())["structure_factor"];
        for (const int ring : {0, 40, 80}) {
            CHECK_NEAR(rings[ring]["mean"].get<double>(),
                       1 + std::cyl_bessel_j(0, twoPi * rings[ring]["q"].get<double>()), 1e-9);
        }
    }

    void aSavedResultGivesAFieldThatObeysMaxwell() {
        for (const char* study : {"resonances", "ldos", "scattering"}) {
            const auto model = modelOf(cavity_, {"sample.radius=1.1", "modes.polarisation=TE", "modes.frequency=0.75",
                                                 "ldos.frequencies=[0.4]", "scattering.frequencies=[0.4]",
                                                 "ldos.accuracy=1e-4", "scattering.accuracy=1e-4"});
            const auto outcome = runStudy(*findStudy(study), {Task(), model});
            const Sandbox box;
            saveResult(Task(), *outcome, model->design.text, box.path("sample.h5").toStdString());
            const auto source = loadResult(Task(), box.path("sample.h5").toStdString())->field(Task(), 0);
            const Json row = outcome->json(Task())[study[0] == 'r' ? "modes" : "points"][0];
            const Complex frequency(row["frequency"], row.value("frequency_imaginary", 0.0));
            // ∇×E = iωH, within the mesh and beyond it.
            for (const Vector3& place : {Vector3(3.7, 4.1, 0), Vector3(-15, 9, 0)}) {
                constexpr double step = 1e-3;
                SampledField field(source, {place - Vector3(step, step, 0), place + Vector3(step, step, 0), {3, 3, 1}},
                                   0);
                const Eigen::MatrixX3cd& electric = field.vectors(Task(), FieldKind::E);
                Complex curl = 0;
                for (Size point = 0; point < 9; ++point) {
                    const Vector3 offset = (field.grid().position(point) - place) / (6 * square(step));
                    curl += offset.x() * electric(point, 1) - offset.y() * electric(point, 0);
                }
                CHECK_BELOW(
                    std::abs(curl / (Complex(0, 1) * frequency * field.vectors(Task(), FieldKind::H)(4, 2)) - 1.0),
                    0.03);
            }
        }
    }

    void whatCannotBeSolvedIsRefusedWithARemedy() {
        const auto refusal = [&](const char* study, const Settings& settings) {
            return refusalOf([&] { reportOf(study, cavity_, settings); });
        };
        CHECK_CONTAINS(refusal("resonances", {"sample.radius=1e5"}), "a radius of");
        CHECK_CONTAINS(refusal("ldos", {"structure.lattice=cubic",
                                        "structure.shapes=[{ shape = 'sphere', radius = 0.2, epsilon = 9 }]"}),
                       "Only a planar sample is solved");
        CHECK_CONTAINS(refusal("ldos", {"structure.shapes[0].epsilon=9 + 1i", "ldos.position=[1, 0]"}),
                       "lies in a material that absorbs");
        CHECK_CONTAINS(refusal("ldos", {"ldos.dipole=[1, 0, 1]"}), "along z for TM");
        CHECK_CONTAINS(refusal("scattering", {"sample.outside=2 + 0.1i"}), "Give a real ε outside");
        CHECK_CONTAINS(refusal("ldos", {"sample.substrate=2"}), "Give its thickness");
        CHECK_CONTAINS(refusal("ldos", {"sample.substrate=12", "sample.thickness=0.5"}), "guides no light");
        CHECK_CONTAINS(refusal("ldos", {"modes.polarisation=TE", "ldos.position=[0.85, 0]"}), "lies on a surface");
        CHECK_CONTAINS(refusal("gaps", {"structure.shapes[0].epsilon=-9 + 1i"}), "solve a [sample] of it");
    }
};

QUASISCOPE_TEST(SampleStudiesTest)
#include "sample_studies_test.moc"
