// Problems on which two coarse answers agree with each other and are both wrong.
#include "core/report/outcome.h"
#include "core/studies/bands/bands.h"
#include "core/studies/diffraction/diffraction.h"
#include "core/studies/source/source.h"
#include "tests/support/checks.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

const std::string lineMatrix = "[[1], [0], [0]]";

/// The lowest band at k = 0.3 of layers of ε = 12 in air, from the dispersion relation of a two-layer stack.
double lowestOfStack(double thickness) {
    const double index = std::sqrt(12.0);
    double low = 0;
    double high = 0.3;
    for (int halving = 0; halving < 50; ++halving) {
        const double frequency = (low + high) / 2;
        const double inside = twoPi * frequency * index * thickness;
        const double outside = twoPi * frequency * (1 - thickness);
        const double trace = cos(inside) * cos(outside) - (index + 1 / index) / 2 * sin(inside) * sin(outside);
        (trace > cos(twoPi * 0.3) ? low : high) = frequency;
    }
    return low;
}

double errorOf(const Mode& mode, double frequency) {
    return std::abs(mode.eigenvalue / square(frequency) - 1);
}

} // namespace

class FalseConvergenceTest : public QObject {
    Q_OBJECT

private slots:
    void aFilmBetweenTheGridsPointsIsFoundWhereverItLies() {
        Random random(4);
        for (int trial = 0; trial < 8; ++trial) {
            const double thickness = random.uniform(0.002, 0.02);
            const double centre = trial == 0 ? pi : random.uniform(-pi, pi);
            const ModeResult result =
                modesOf(projection(lineMatrix, fmt::format("cos(x1 - {}) > cos(pi*{}) ? 12 : 1", centre, thickness)),
                        {"modes.k=[0.3, 0, 0]", "modes.count=1", "modes.accuracy=1e-4"});
            QVERIFY(result.converged);
            CHECK_BELOW(errorOf(result.modes[0], lowestOfStack(thickness)), 3e-4);
        }
    }

    void aLayerIsNotRoundedAlikeOnEveryGrid() {
        const Mode mode = modesOf(projection(lineMatrix, "cos(x1) > cos(pi*0.001) ? 12 : 1"),
                                  {"modes.k=[0.3, 0, 0]", "modes.count=1", "modes.accuracy=1e-5"})
                              .modes.at(0);
        CHECK_BELOW(errorOf(mode, lowestOfStack(0.001)), 3 * mode.errorEstimate);
    }

    void aThinWallIsSeenOnAGivenGridAndInThreeDimensions() {
        const std::string wall = "[structure]\nkind = 'crystal'\nepsilon = 1\nshapes = [{ shape = 'block', "
                                 "size = [0.04, 1.5, 1.5], center = [0.5, 0, 0], epsilon = 12 }]\n"
                                 "[modes]\nk = [0.3, 0, 0]\ncount = 1\n";
        const Mode given = modesOf(wall, {"structure.lattice=square", "basis.N=15"}).modes.at(0);
        CHECK_BELOW(errorOf(given, lowestOfStack(0.04)), 0.03);
        const Mode alone = modesOf(wall, {"basis.max_waves=4000"}).modes.at(0);
        CHECK_BELOW(errorOf(alone, lowestOfStack(0.04)), 3 * alone.errorEstimate);
        // A faint ball makes the grids spend their points along all three sides.
        const Mode grown =
            modesOf(wall, {"basis.max_waves=4000",
                           "structure.shapes=[{ shape = 'sphere', radius = 0.2, epsilon = 1.0001 }, { shape = 'block', "
                           "size = [0.04, 1.5, 1.5], center = [0.5, 0, 0], epsilon = 12 }]"})
                .modes.at(0);
        QVERIFY(!grown.converged);
        CHECK_BELOW(errorOf(grown, lowestOfStack(0.04)), 3 * grown.errorEstimate);
    }

    void aSlotThroughTheGridsPointsActsThroughItsInverse() {
        // Long waves with E across thin layers see the mean of 1/ε.
        const std::string slot = "[structure]\nkind = 'crystal'\nlattice = 'square'\nepsilon = 12\n"
                                 "shapes = [{ shape = 'block', size = [0.008, 2, 2], epsilon = 1 }]\n";
        const Mode mode = modesOf(slot, {"modes.k=[0, 0.02, 0]", "modes.count=2", "modes.accuracy=1e-2"}).modes.at(1);
        CHECK_BELOW(errorOf(mode, 0.02 * std::sqrt(0.008 + 0.992 / 12)), std::max(1e-2, 3 * mode.errorEstimate));
        CHECK_BELOW(mode.errorEstimate, 1e-2);
    }

    void aSupercellAtAGivenNHasAllItsBands() {
        const std::string twist =
            edited(moire("'acos(112/113)*180/pi', 0, 0", "4"), {"structure.lattice=square", "basis.N=8"});
        // The supercell has 113 cells.
        CHECK_NEAR(modesOf(twist).modes.at(0).frequency, 0.5 / std::sqrt(113), 1e-12);
        const ModeResult stack =
            modesOf(projection("[[1, 1.1], [0, 0], [0, 0]]", "4"), {"basis.N=8", "modes.count=40"});
        for (std::size_t mode = 0; mode < 40; mode += 4) {
            CHECK_NEAR(stack.modes.at(mode).frequency, 0.05 * (1 + static_cast<double>(mode) / 4), 1e-12);
        }
    }

    void aThirdOrderBraggPlaneSplitsTheMode() {
        const std::string octagonal =
            projection(R"x([[1, "sqrt(0.5)", 0, "-sqrt(0.5)"], [0, "sqrt(0.5)", 1, "sqrt(0.5)"], [0, 0, 0, 0]])x",
                       "4 + 0.05*(cos(x1) + cos(x2) + cos(x3) + cos(x4))");
        const ModeResult result =
            modesOf(octagonal, {"modes.k=['(1 + sqrt(2))/2', 0, 0]", "modes.count=2", "modes.polarisation=TM"});
        // Time reversal makes each mode there a standing wave.
        for (const Mode& mode : result.modes) {
            CHECK_NEAR(mode.weight, 0.5, 0.01);
            CHECK_BELOW(mode.groupVelocity.norm(), 0.01);
        }
        QVERIFY(result.modes.at(1).frequency > result.modes.at(0).frequency + 1e-7);
    }

    void aFourthOrderBraggPlaneSplitsTheModeAwayFromItsMiddle() {
        const ModeResult result = modesOf("[structure]\nkind = 'crystal'\nlattice = 'square'\nepsilon = '4 + 0.6*v1'\n",
                                          {"modes.k=[2, 0.13, 0]", "modes.select=strongest", "modes.count=2",
                                           "modes.polarisation=TM", "modes.accuracy=1e-5"});
        // From a dense solve in NumPy.
        CHECK_BELOW(errorOf(result.modes.at(0), 0.98376885), 1e-5);
        CHECK_BELOW(errorOf(result.modes.at(1), 0.98381550), 1e-5);
    }

    void blocksThatTouchLeaveNoSeam() {
        const ModeResult result = modesOf("[structure]\nkind = 'crystal'\nepsilon = 1\nshapes = [{ shape = 'block', "
                                          "size = [1, 1, 1], epsilon = 12 }]\n",
                                          {"modes.k=[0.3, 0, 0]", "basis.N=8"});
        CHECK_NEAR(result.modes.at(0).frequency, 0.3 / std::sqrt(12), 1e-9);
    }

    void aFaceOnAPlaneOfTheGridCountsForHalf() {
        const Mode mode = modesOf("[structure]\nkind = 'crystal'\nepsilon = 1\nshapes = [{ shape = 'block', size = "
                                  "[0.25, 1, 1], epsilon = 12 }]\n",
                                  {"modes.k=[0.3, 0, 0]", "modes.count=1", "basis.N=16"})
                              .modes.at(0);
        // Counted as inside, it would thicken the layer by 4%.
        CHECK_BELOW(errorOf(mode, lowestOfStack(0.25)), 5e-3);
    }

    void aBasisSmallerThanTheCountIsSolvedWhole() {
        const ModeResult result =
            modesOf(projection(lineMatrix, "4 + cos(x1)"), {"modes.k=[0.3, 0, 0]", "basis.N=2", "modes.count=50"});
        QVERIFY(!result.converged);
        CHECK_BELOW(result.modes.back().errorEstimate, 1e-6);
        QCOMPARE(result.modes.size(), 4U);
        CHECK_CONTAINS(result.notes.at(0).text, "Raise N");
    }

    void entriesThatChangeNothingAreNoted() {
        const Task task;
        const auto notesFor = [&](const std::string& design, const Settings& settings) {
            return fmt::format(
                "{}", fmt::join(textsOf(runStudy(modesStudy(), {task, modelOf(design, settings)})->notes), " "));
        };
        const std::string design = edited(projection(lineMatrix, "4 + Depth*cos(x1)"), {"parameters.depth=1"});
        CHECK_SAME_TEXT(notesFor(design, {}), "");
        CHECK_CONTAINS(notesFor(design, {"parameters.dpeth=2"}), "'dpeth'");
        CHECK_CONTAINS(notesFor(design, {"modes.frequency=0.6"}), "nearest");
        CHECK_CONTAINS(
            notesFor(shipped("gallery/09-square-rods.toml"),
                     {"structure.shapes=[{ shape = 'cylinder', radius = 0.2, height = 0.1, epsilon = 12 }]"}),
            "height");
    }

    void diffractionPeaksOfALargeSupercellAreNotAliased() {
        const auto model = modelOf(moire("0, 0, 0", "v1 + v2 > 2 ? 12 : 1"), {"structure.ratio=1.02"});
        const std::vector<Peak> peaks = findPeaks(Task(), *model->structure);
        for (std::size_t peak = 0; peak < 12; ++peak) {
            CHECK_NEAR(peaks.at(peak).wavevector.norm(), 0.99, 0.0101);
        }
    }

    void aNarrowSmoothPeakIsResolvedOrReported() {
        const std::string peak =
            projection(lineMatrix, "1 + 11*exp(-3000*(1 + cos(x1)))") + "[modes]\nk = [0.3, 0, 0]\n";
        const ModeResult fine = modesOf(peak, {"basis.N=1024", "modes.count=1"});
        CHECK_BELOW(fine.modes[0].frequency, 0.289);
        CHECK_BELOW(errorOf(modesOf(peak, {"modes.count=1"}).modes[0], fine.modes[0].frequency), 1e-6);
        CHECK_CONTAINS(modesOf(peak, {"basis.N=15"}).notes.at(0).text, "thinner than the grid");
    }

    void aSourceThatCoarseGridsAliasAlikeIsResolved() {
        const std::string rankFour = R"x([[1, "sqrt(2)", 0, 0], [0, 0, 1, "sqrt(2)"], [0, 0, 0, 0]])x";
        for (const auto& [matrix, harmonic] : {std::pair(rankFour, 4), std::pair(identity, 9)}) {
            const SourceResult result = solveSource(
                Task(), *modelOf(projection(matrix, "2"), {fmt::format("source.g=[0, 0, 'cos({}*x1)']", harmonic)}));
            QVERIFY(result.converged);
            CHECK_NEAR(result.field.at(Task(), {1, 2, 3}).z().real(), cos(harmonic) / (1 + square(harmonic) / 2),
                       1e-10);
        }
    }

    void aThinSheetOfSourceIsNotTakenForNone() {
        // For ε = 2 and κ = 1, u at the middle of one sheet of half-width w is 1 − sinh(√2(π − w)) / sinh(√2π).
        const SourceResult result = solveSource(
            Task(), *modelOf(projection(lineMatrix, "2"),
                             {"source.g=[0, 0, 'cos(x1 - 2) > cos(0.02) ? 1 : 0']", "source.accuracy=1e-3"}));
        const double exact = 1 - std::sinh(std::sqrt(2) * (pi - 0.02)) / std::sinh(std::sqrt(2) * pi);
        CHECK_NEAR(result.field.at(Task(), {2, 0, 0}).z().real(), exact, 0.01 * exact);
    }

    void aVeryWeakLatticeStillSplitsTheZoneEdge() {
        for (const double depth : {2e-3, 2e-4, 2e-5}) {
            const ModeResult result = modesOf(moire("20, 35, 50", fmt::format("4 + {}*(v1 + v2)", depth)),
                                              {"modes.k=[0.5, 0, 0]", "modes.count=4"});
            // Two waves, coupled by half the depth.
            QCOMPARE(result.modes.size(), 4U);
            CHECK_BELOW(errorOf(result.modes[0], 0.5 / std::sqrt(4 + depth / 2)), 1e-6);
            CHECK_BELOW(errorOf(result.modes[3], 0.5 / std::sqrt(4 - depth / 2)), 1e-6);
        }
    }

    void theStrongestModesAtADistantKKeepItsWave() {
        for (const char* points : {"basis.N=16", "basis.N="}) {
            const Mode mode = modesOf(projection(lineMatrix, "cos(x1) > 0 ? 2.01 : 2"),
                                      {points, "modes.select=strongest", "modes.k=[10.3, 0, 0]", "modes.count=1",
                                       "modes.accuracy=1e-4"})
                                  .modes.at(0);
            CHECK_NEAR(mode.frequency, 10.3 / std::sqrt(2.005), 1e-3);
            CHECK_NEAR(mode.weight, 1, 1e-2);
        }
    }

    void theFloorOfADenseSpectrumIsNotAskedForAlongP() {
        CHECK_CONTAINS(refusalOf([] {
                           modesOf(projection(golden, "4 + 0.1*(cos(x1) + cos(x2))"),
                                   {"modes.select=lowest", "modes.k=[0.2, 0, 1]"});
                       }),
                       "Set k to [0, 0, 1]");
        // Along y this one is periodic, so there k counts.
        const ModeResult result = modesOf(projection(R"x([[1, "sqrt(2)", 0], [0, 0, 1], [0, 0, 0]])x", "4"),
                                          {"modes.select=lowest", "modes.k=[0, 0.2, 1]", "modes.count=1"});
        CHECK_NEAR(result.modes.at(0).eigenvalue, 1.04 / 4, 1e-12);
    }

    void bandsThatCrossBetweenPointsLeaveNoGap() {
        const Settings path{"bands.path=[[0, 0, 0], [1, 0, 0]]", "bands.points=10"};
        QVERIFY(solveBands(Task(), *modelOf(projection(lineMatrix, "4"), path)).gaps.empty());
        QCOMPARE(solveBands(Task(), *modelOf(projection(lineMatrix, "4 + 3*cos(x1)"), path)).gaps.size(), 1U);
    }

    void lanczosFindsAFaintModeBesideTheRestOfTheWeight() {
        const std::string design =
            edited(projection("[[1, 0.54, '-sqrt(0.353)', 1.46], [0, 0, 0, 0], [0, 0, 0, 0]]",
                              "4*exp(0.15*cos(x1) + 0.19*cos(x2) + 0.115*cos(x3 - x1) + 0.2*cos(x4 - x1))"),
                   {"basis.N=3", "basis.scheme=collocation", "modes.select=strongest", "modes.count=3",
                    "modes.k=[0.392, 0.019, 0]"});
        CHECK_NEAR(modesOf(design, {"modes.solver=lanczos"}).modes.at(2).frequency,
                   modesOf(design).modes.at(2).frequency, 1e-4);
    }

    void aResultAtAGivenNSaysWhatItsErrorsLeaveOut() {
        const Task task;
        CHECK_CONTAINS(runStudy(modesStudy(), {task, modelOf(crystal(), {"basis.N=4"})})->notes.back().text, "N = 4");
        CHECK_CONTAINS(
            runStudy(modesStudy(), {task, modelOf(crystal(), {"basis.N=4", "basis.M=2"})})->notes.back().text, "M = 2");
        QVERIFY(runStudy(modesStudy(), {task, modelOf(crystal())})->notes.empty());
    }

    void withMAloneTheErrorIncludesTheCut() {
        const std::string stack = "[structure]\nkind = 'crystal'\nlattice = 'square'\nepsilon = 1\nshapes = [{ shape = "
                                  "'block', size = [0.3, 2, 2], epsilon = 12 }]\n[modes]\nk = [0.3, 0, 0]\ncount = 1\n";
        const ModeResult cut = modesOf(stack, {"basis.M=1.5", "modes.accuracy=1e-3"});
        QVERIFY(!cut.converged);
        CHECK_NEAR(cut.modes.at(0).errorEstimate / errorOf(cut.modes.at(0), lowestOfStack(0.3)), 1, 0.1);
        CHECK_CONTAINS(cut.notes.at(0).text, "Raise M");

        const std::string edge = edited(moire("20, 35, 50"), {"modes.k=[0.5, 0, 0]"});
        // A dense Galerkin solve on a ball of indices, refined until steady.
        constexpr double truth = 0.2462671514221;
        const Mode tight = modesOf(edge, {"basis.M=0.8"}).modes.at(0);
        QVERIFY(!tight.converged);
        CHECK_NEAR(tight.errorEstimate / errorOf(tight, truth), 1, 0.1);
        const ModeResult roomy = modesOf(edge, {"basis.M=6"});
        QVERIFY(roomy.converged);
        CHECK_BELOW(errorOf(roomy.modes.at(0), truth), 1e-6);
    }

    void aRoomyMIsNotBlamed() {
        // Two modes here have nearly the same weight, and either may be listed.
        for (const char* cutoff : {"basis.M=5", "basis.M=1000"}) {
            QVERIFY(modesOf(moire("35.9, 0, 0"),
                            {"structure.lattice=square", "modes.k=[0.5, 0.5, 0]", "modes.count=1", cutoff})
                        .converged);
        }
        CHECK_CONTAINS(modesOf(moire("0.7, 0, 0"), {"modes.k=[0.5, 0, 0]", "basis.max_waves=100", "basis.M=1000"})
                           .notes.at(0)
                           .text,
                       "max_waves");
    }

    void aTinyTwistSaysSoAtOnceAndOffersItsSmallZone() {
        const std::string design = edited(moire("0.5, 0, 0"), {"modes.k=[0.02, 0.03, 0.5]"});
        const ModeResult result = modesOf(design);
        QVERIFY(!result.converged && result.waves.size() < 2500);
        const Diagnostic offer = runStudy(modesStudy(), {Task(), modelOf(design)})->notes.back();
        const auto offered = modelOf(edited(design, offer.remedy), {"bands.points=3"});
        QCOMPARE(offered->design.study, "bands");
        QVERIFY(runStudy(*findStudy("bands"), {Task(), offered})->converged);
        // Far from a Bragg plane the wave stays whole.
        QVERIFY(modesOf(design, {"modes.k=[0.2, 0.1, 0.1]"}).converged);
    }

    void theNotesOfPointsReachTheirStudy() {
        const Task task;
        const auto model =
            modelOf(projection(lineMatrix, "1 + height*exp(-3000*(1 + cos(x1)))"),
                    {"parameters.height=11", "basis.N=15", "modes.k=[0.3, 0, 0]", "modes.count=2", "bands.points=4",
                     "sweep.parameter=height", "sweep.values=[0, 5, 11]", "dos.samples=8"});
        for (const std::string study : {"bands", "dos", "sweep"}) {
            const auto outcome = runStudy(*findStudy(study), {task, model});
            QVERIFY(!outcome->converged);
            const std::string& note = outcome->notes.at(1).text;
            CHECK_CONTAINS(note, "thinner than the grid");
            QCOMPARE(note.ends_with("(At 2 of 3 points.)"), study == "sweep");
        }
    }
};

QUASISCOPE_TEST(FalseConvergenceTest)
#include "false_convergence_test.moc"
