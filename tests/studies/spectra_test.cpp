#include "core/engines/fields/fields.h"
#include "core/studies/bands/bands.h"
#include "core/studies/dos/dos.h"
#include "core/studies/sweep/sweep.h"
#include "tests/support/checks.h"
#include "tests/support/transfer_matrix.h"

using namespace quasiscope;
using namespace quasiscope::test;

class SpectraTest : public QObject {
    Q_OBJECT

private slots:
    void weightsAddUpToTwo() {
        const ModeResult all = modesOf(crystal(), {"basis.N=3", "modes.count=54"});
        double sum = 0;
        std::ranges::for_each(all.modes, [&](const Mode& mode) { sum += mode.weight; });
        CHECK_NEAR(sum, 2, 1e-12);

        const BandResult bands =
            solveBands(Task(), *modelOf(moire("20, 35, 50"), {"modes.select=strongest", "modes.accuracy=1e-3",
                                                              "bands.path=[\"G\", \"X\"]", "bands.points=3"}));
        for (const BandPoint& point : bands.points) {
            sum = 0;
            std::ranges::for_each(point.lines, [&](const SpectralFunction::Line& line) { sum += line.weight; });
            CHECK_NEAR(sum, 2, 1e-12);
        }
    }

    void anUnfoldedDiagramStartsRoughAndEndsTheSame() {
        const auto model = modelOf(moire("20, 35, 50"), {"modes.select=strongest", "modes.accuracy=1e-4",
                                                         "bands.path=[[0.2, 0, 0], \"X\"]", "bands.points=3"});
        std::optional<BandResult> first;
        const BandResult watched = solveBands(
            Task(), *model, nullptr, [&](const std::function<BandResult()>& make) { first = first ? first : make(); });
        const BandResult unwatched = solveBands(Task(), *model);
        for (std::size_t number = 0; number < watched.points.size(); ++number) {
            const BandPoint& rough = first.value().points[number];
            const BandPoint& point = watched.points[number];
            QVERIFY(!rough.done && !rough.converged);
            const Mode strongest = std::ranges::max(point.modes, {}, &Mode::weight);
            QVERIFY(std::ranges::any_of(rough.lines, [&](const SpectralFunction::Line& line) {
                return line.weight > 0.1 && std::abs(line.frequency / strongest.frequency - 1) < 2e-3;
            }));
            QCOMPARE(point.lines.size(), unwatched.points[number].lines.size());
            QCOMPARE(point.modes[0].frequency, unwatched.points[number].modes[0].frequency);
        }
    }

    void groupVelocityIsTheSlopeOfFrequency() {
        // Inverting ε's series, multiplying by 1/ε's, and a grid with averaged surfaces.
        for (const Settings& route :
             std::vector<Settings>{{},
                                   {"structure.epsilon=1/(0.3 + 0.1*cos(x1) + 0.1*sin(x2 + x3))"},
                                   {"structure.epsilon=cos(x1) + cos(x2) + cos(x3) > 1 ? 9 : 2", "basis.N=12"}}) {
            const std::string design = edited(edited(crystal(), route), {"modes.count=3", "modes.accuracy=1e-11"});
            const Mode mode = modesOf(design).modes[2];
            const auto frequencyAt = [&](const Vector3& k) {
                return modesOf(design, {fmt::format("modes.k=[{}, {}, {}]", k.x(), k.y(), k.z())}).modes[2].frequency;
            };
            for (int axis = 0; axis < 3; ++axis) {
                const Vector3 step = 1e-4 * Vector3::Unit(axis);
                CHECK_NEAR(mode.groupVelocity(axis),
                           (frequencyAt(Vector3(0.1, 0.2, 0.3) + step) - frequencyAt(Vector3(0.1, 0.2, 0.3) - step)) /
                               2e-4,
                           2e-6);
            }
        }
    }

    void aQuasicrystalsGapsAgreeWithTransferMatrices() {
        const auto permittivity = [](double x) { return 4 + std::cos(x) + std::cos(std::numbers::phi * x); };
        const auto statesAt = [&](double frequency) {
            return statesByTransferMatrix(permittivity, frequency, 6000, 0.04);
        };
        for (const double label : {1.0, std::numbers::phi}) {
            const ModeResult edges =
                modesOf(projection(golden, "4 + cos(x1) + cos(x2)"),
                        {fmt::format("modes.k=[{}, 0, 0]", label / 2), "modes.polarisation=TM", "modes.count=2"});
            // A finite sample has a state or two at its ends; one state is about 1e-3 here.
            CHECK_NEAR(edges.modes[0].frequency, frequencyWhereStatesReach(statesAt, label - 2e-3, 0.1, 0.6), 1e-4);
            CHECK_NEAR(edges.modes[1].frequency, frequencyWhereStatesReach(statesAt, label + 2e-3, 0.1, 0.6), 1e-4);
        }
        const DosResult dos =
            solveDos(Task(), *modelOf(projection(golden, "4 + cos(x1) + cos(x2)"),
                                      {"modes.polarisation=TM", "dos.frequencies={from = 0.2, to = 0.3, points = 51}",
                                       "dos.broadening=0.001", "dos.waves=40"}));
        for (const Size row : {0, 25, 48}) {
            CHECK_NEAR(dos.value(row, 1), statesAt(dos.frequencies[row]), 4e-3);
        }
        const auto gap = std::ranges::find_if(dos.dips, &DosResult::Dip::isGap);
        QVERIFY(gap != dos.dips.end());
        CHECK_NEAR(gap->low, 0.2351, 0.005);
        CHECK_NEAR(gap->high, 0.2661, 0.005);
    }

    void aUniformMediumHasWeylsDensityWithinTheStatedError() {
        // Periodic, and so by the zone; then quasiperiodic in name only, and so by the spectral function.
        for (const std::string& design : {projection(identity, "4"), moire("20, 35, 50", "4")}) {
            const DosResult dos = solveDos(Task(), *modelOf(design, {"dos.frequencies=[0.3]", "dos.broadening=0.01"}));
            const double exact = 64 * pi * (square(0.3) + square(0.01));
            CHECK_NEAR(dos.uniform(0, 0), exact, 0.01);
            CHECK_NEAR(dos.value(0, 0), exact, 0.01 + 3 * dos.samplingError(0, 0));
            CHECK_BELOW(dos.samplingError(0, 0), 0.03 * exact);
        }
    }

    void bothWaysOfCountingAgree() {
        const Settings settings{"dos.frequencies=[0.2, 0.26, 0.33]", "dos.broadening=0.008"};
        const std::string epsilon = "4 + cos(x1) + cos(x2)";
        const DosResult byZone = solveDos(Task(), *modelOf(projection("[[1, 0], [0, 1], [0, 0]]", epsilon), settings));
        // An unused third column makes the same crystal quasiperiodic in name.
        const DosResult bySpectrum = solveDos(
            Task(), *modelOf(projection(R"x([[1, 0, "sqrt(2)"], [0, 1, "sqrt(3)"], [0, 0, 0]])x", epsilon), settings));
        const StateCurves allowed =
            3 * (byZone.samplingError + bySpectrum.samplingError) + bySpectrum.basisError + 0.003 * byZone.value;
        QVERIFY(((byZone.value - bySpectrum.value).abs() < allowed).all());
        CHECK_BELOW((allowed / byZone.value).maxCoeff(), 0.2);
    }

    void symmetrySavesSamplesAndChangesNoState() {
        for (const char* lattice : {"triangular", "square"}) {
            const auto densityWith = [&](const char* speck) {
                return solveDos(
                    Task(), *modelOf(fmt::format("[structure]\nkind = 'crystal'\nlattice = '{}'\nepsilon = '12 + {}'\n"
                                                 "shapes = [{{ shape = 'cylinder', radius = 0.45, epsilon = 1 }}]\n",
                                                 lattice, speck),
                                     {"modes.polarisation=TE", "dos.samples=72"}));
            };
            const DosResult symmetric = densityWith("0");
            const DosResult plain = densityWith("0.003*(sin(x1) + 2*cos(x2 + 1) + sin(x1 + 2*x2))");
            CHECK_BELOW((symmetric.value - plain.value).col(0).abs().maxCoeff(), 0.02 * plain.value.col(0).maxCoeff());
            QVERIFY(std::ranges::all_of(symmetric.dips, [](const DosResult::Dip& dip) { return dip.high > 0.14; }));
        }
    }

    void bandsListConstantFieldsAndMatchMpb() {
        const BandResult bands = solveBands(
            Task(),
            *modelOf(crystal(), {"modes.count=4", "bands.path=[\"gamma\", [0.1, 0.2, 0.3], \"x\"]", "bands.points=4"}));
        QVERIFY(bands.ordinary);
        QCOMPARE(bands.points.size(), 4U);
        QCOMPARE(bands.points[0].modes[1].frequency, 0.0);
        CHECK_NEAR(bands.points[0].modes[2].frequency, 0.3553845034587, 2e-7);
        CHECK_NEAR(bands.points[1].modes[3].frequency, 0.2789030635648, 2e-7);
        QVERIFY(bands.points[3].label == "X" && bands.points[3].bloch == Vector3(0.5, 0, 0));
        CHECK_CONTAINS(refusalOf([] { solveBands(Task(), *modelOf(crystal(), {"bands.path=[\"G\", \"W\"]"})); }),
                       "Choose from Γ, X");
    }

    void polarisationsAreToldApart() {
        const std::string planar = edited(projection("[[1, 0], [0, 1], [0, 0]]", "4 + cos(x1) + cos(x2)"),
                                          {"modes.k=[0.3, 0.1, 0]", "modes.count=6", "modes.accuracy=1e-9"});
        const ModeResult both = modesOf(planar);
        for (const auto polarisation : {Polarisation::TE, Polarisation::TM}) {
            const ModeResult one =
                modesOf(planar, {polarisation == Polarisation::TE ? "modes.polarisation=TE" : "modes.polarisation=TM"});
            auto next = one.modes.begin();
            for (const Mode& mode : both.modes) {
                if (mode.polarisation == polarisation) {
                    CHECK_NEAR(mode.frequency, (next++)->frequency, 1e-9);
                }
            }
            const double magneticZ =
                std::abs(transverseField(Task(), one.waves, one.coefficients.col(0)).at(Task(), {1, 2, 0}).z());
            QCOMPARE(magneticZ > 0.1, polarisation == Polarisation::TE);
        }
    }

    void aSweepMarksCommensurateAnglesAndFailedPoints() {
        const SweepResult angles =
            solveSweep(Task(), *modelOf(moire("0, 0, 0"), {"modes.k=[0.02, 0.03, 0.5]", "modes.accuracy=1e-7",
                                                           "sweep.parameter=alpha", "sweep.values=[20, 27, 40]"}));
        CHECK_NEAR(angles.points[1].modes[0].frequency, 0.2433360505229, 5e-8); // A dense Galerkin solve.
        QCOMPARE(angles.points[1].rank, 5);
        const auto& marks = angles.axes[0].commensurate;
        QVERIFY(marks.size() >= 3 && marks[0].cells == 5 && marks[1].cells == 13 && marks[2].cells == 17);
        CHECK_NEAR(marks[0].value, std::acos(0.8) * 180 / pi, 1e-11);

        const SweepResult depths =
            solveSweep(Task(), *modelOf(moire("20, 0, 0", "4 + d*(v1 + v2)"),
                                        {"parameters.d=0.1", "modes.k=[0.1, 0, 0]", "modes.count=2",
                                         "sweep.parameter=d", "sweep.values=[0.1, 5, 0.2]"}));
        QVERIFY(depths.points[0].converged && depths.points[2].converged);
        CHECK_CONTAINS(depths.points[1].failure, "positive");
    }

    void aDeepeningLatticeLocalisesLightExceptAtAPythagoreanAngle() {
        const SweepResult sweep =
            solveSweep(Task(), *modelOf(shipped("examples/moire-localisation.toml"), {"sweep.values=[0.02, 1]"}));
        const auto mode = [&](std::size_t point) { return sweep.points.at(point).modes.at(0); };
        CHECK_BELOW(mode(0).iprTrend, 1.2);
        QVERIFY(mode(1).ipr > 10 * mode(0).ipr && mode(1).iprTrend > 2);
        // There the mode fills every supercell alike.
        CHECK_BELOW(mode(3).ipr, mode(1).ipr / 4);
        QCOMPARE(sweep.points[3].rank, 2);
    }
};

QUASISCOPE_TEST(SpectraTest)
#include "spectra_test.moc"
