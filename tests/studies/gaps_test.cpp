#include "core/engines/lanczos/spectral_measure.h"
#include "core/engines/mode_solver.h"
#include "core/model/lattices/symmetry.h"
#include "core/studies/bands/bands.h"
#include "core/studies/dos/dos.h"
#include "core/studies/gaps/gaps.h"
#include "tests/support/checks.h"
#include "tests/support/mpb.h"
#include "tests/support/transfer_matrix.h"

using namespace quasiscope;
using namespace quasiscope::test;

class GapsTest : public QObject {
    Q_OBJECT

    static GapResult gapsOf(const std::string& text, const Settings& settings = {}) {
        return solveGaps(Task(), *modelOf(text, settings));
    }

    /// Three strong waves with random phases on an oblique lattice, which leave no symmetry.
    static std::string lopsidedCrystal(Random& random) {
        const double slant = random.uniform(0.15, 0.6);
        const double height = random.uniform(0.75, 1.15);
        std::string epsilon = "exp(1";
        for (const char* angle : {"x1", "x2", "x1 - x2"}) {
            const double depth = random.uniform(0.4, 0.7);
            epsilon += fmt::format(" + {}*cos({} + {})", depth, angle, random.uniform(0, 1.5));
        }
        return edited(projection(fmt::format("[[1, {}], [0, {}], [0, 0]]", slant, height), epsilon + ")"),
                      {"modes.polarisation=TM", "modes.count=6", "modes.accuracy=1e-4", "gaps.to=0.65",
                       "gaps.min_percent=0.5", "gaps.accuracy=0.003"});
    }

    /// The highest and the lowest frequency of each band, on a dense mesh of k.
    static std::array<Eigen::ArrayXd, 2> extremesOverZone(const Model& model, Size bands) {
        constexpr int mesh = 18;
        ModeRequest request = evaluateModeRequest(model);
        request.count = bands;
        request.withConstantFields = true;
        request.withEnergyProfile = false;
        const ModeSolver solver(Task(1), model.structure, request);
        std::array<Eigen::ArrayXd, 2> extremes{Eigen::ArrayXd::Zero(bands), Eigen::ArrayXd::Constant(bands, HUGE_VAL)};
        for (int place = 0; place < mesh * (mesh / 2 + 1); ++place) {
            const int row = place / mesh;
            const Vector3 bloch =
                model.structure->torus.generators.lazyProduct(Eigen::Vector2d(place % mesh - 0.5 * mesh, row)) / mesh;
            const std::vector<double> found = solver.solve(Task(1), bloch).frequencies();
            const Eigen::Map<const Eigen::ArrayXd> frequencies(found.data(), bands);
            extremes = {extremes[0].max(frequencies), extremes[1].min(frequencies)};
        }
        return extremes;
    }

private slots:
    void aPlanarApproximantHasTheGapsThatMpbFinds() {
        for (const bool walls : {false, true}) {
            const auto model =
                modelOf(tiling("ammann-beenker", walls ? "strut" : "cylinder", walls ? 0.1 : 0.18),
                        {"structure.approximant=7", walls ? "modes.polarisation=TE" : "modes.polarisation=TM",
                         "gaps.min_percent=5"});
            const Eigen::Matrix3Xd cell = dualBasis(model->structure->torus.generators);
            const auto bands = frequenciesByMpb(
                mpbGeometryOf(*model->structure, cell, walls ? 0.1 : 0.18, walls) +
                fmt::format("(set! resolution 24) (set! num-bands 11) (set! tolerance 1e-4)\n(set! k-points (list "
                            "(vector3 0) (vector3 0.5 0) (vector3 0.5 0.5) (vector3 0 0.5)))\n(run-{})",
                            walls ? "te" : "tm"));
            QCOMPARE(bands.size(), 4U);

            const GapResult result = solveGaps(Task(), *model);
            QVERIFY(result.converged && !result.gaps.empty());
            for (const Gap& gap : result.gaps) {
                const auto below = static_cast<std::size_t>(std::lround(gap.statesBelow * volumeOfCell(cell)));
                const double low =
                    std::ranges::max(bands, {}, [&](const auto& row) { return row.at(below - 1); })[below - 1];
                const double high = std::ranges::min(bands, {}, [&](const auto& row) { return row.at(below); })[below];
                qInfo("%s: %.4f to %.4f; MPB %.4f to %.4f", walls ? "TE" : "TM", gap.edges[0].frequency,
                      gap.edges[1].frequency, low, high);
                CHECK_NEAR(gap.edges[0].frequency, low, 0.01 * low);
                CHECK_NEAR(gap.edges[1].frequency, high, 0.01 * high);
            }
        }
    }

    void theStatesWhereRodsMergeAreNotLeftToChance() {
        const std::string form = readFile(QUASISCOPE_SOURCE_DIR "/tests/data/ring-in-gap.toml", maxDesignBytes);
        const std::vector<TorusPoint> centres = findRotationCentres(*modelOf(form)->structure);
        QCOMPARE(centres, (std::vector<TorusPoint>{{}, {pi, 0, pi, 0}, {pi, pi, pi, pi}}));
        QVERIFY(findRotationCentres(*modelOf(tiling("ammann-beenker"))->structure).empty());
        // Approximants that are centred on the ring have a state between 0.32 and 0.35.
        CHECK_NEAR(gapsOf(form).gaps.at(0).edges[1].frequency, 0.335, 0.015);
    }

    void countsOnALargerApproximantAgreeWithMpb() {
        for (const bool walls : {false, true}) {
            const double radius = walls ? 0.1 : 0.18;
            const auto model =
                modelOf(tiling("penrose", walls ? "strut" : "cylinder", radius),
                        {"structure.approximant=20", walls ? "modes.polarisation=TE" : "modes.polarisation=TM",
                         "gaps.min_percent=6", "gaps.from=0.2", "gaps.to=0.7"});
            const Eigen::Matrix3Xd cell = dualBasis(model->structure->torus.generators);
            const GapResult result = solveGaps(Task(), *model);
            QVERIFY(!result.gaps.empty());
            const Gap& gap = result.gaps.front();
            QCOMPARE(gap.edges[0].mode.engine, Engine::Fitted);
            const long below = std::lround(gap.statesBelow * volumeOfCell(cell));
            const auto turnsOf = [&](const Gap::Edge& side) {
                return fmt::format("(vector3 {} {})", cell.col(0).dot(side.mode.bloch),
                                   cell.col(1).dot(side.mode.bloch));
            };
            const auto bands = frequenciesByMpb(mpbGeometryOf(*model->structure, cell, radius, walls) +
                                                fmt::format("(set! resolution 24) (set! num-bands {}) (set! tolerance "
                                                            "1e-6) (set! k-points (list {} {}))\n(run-{})",
                                                            below + 3, turnsOf(gap.edges[0]), turnsOf(gap.edges[1]),
                                                            walls ? "te" : "tm"));
            QCOMPARE(bands.size(), 2U);
            qInfo("%s: %.4f to %.4f; MPB %.4f to %.4f", walls ? "TE" : "TM", gap.edges[0].frequency,
                  gap.edges[1].frequency, bands[0][below - 1], bands[1][below]);
            CHECK_NEAR(gap.edges[0].frequency, bands[0][below - 1], 0.01 * gap.edges[0].frequency);
            CHECK_NEAR(gap.edges[1].frequency, bands[1][below], 0.01 * gap.edges[1].frequency);
        }
    }

    void aSolidApproximantHasTheLinesThatMpbFinds() {
        const auto crystal = modelOf(tiling("icosahedral", "strut", 0.2), {"structure.approximant=4"})->structure;
        const Eigen::Matrix3Xd cell = dualBasis(crystal->torus.generators);
        const auto bands = frequenciesByMpb(mpbGeometryOf(*crystal, cell, 0.2, true) +
                                            "(set! resolution 20) (set! num-bands 4) (set! tolerance 1e-4) (set! "
                                            "k-points (list (vector3 0.1 0.2 0.4))) (run)");
        QCOMPARE(bands.size(), 1U);

        const CellGrid grid(Task(), crystal, 1.0 / 20);
        const CellOperator maxwell(Task(), grid, crystal->torus.generators * Vector3(0.1, 0.2, 0.4), std::nullopt);
        std::vector<SpectralFunction::Line> lines =
            SpectralMeasure(Task(), maxwell, maxwell.randomVector(1), 0.01, 0.5).lines();
        std::erase_if(lines, [](const SpectralFunction::Line& line) { return line.weight < 3e-3; });
        // Long iteration repeats a line that has settled.
        const auto repeats = std::ranges::unique(
            lines, [](const auto& one, const auto& other) { return std::abs(other.frequency - one.frequency) < 1e-4; });
        lines.erase(repeats.begin(), repeats.end());
        for (std::size_t band = 0; band < 4; ++band) {
            qInfo("%.4f; MPB %.4f", lines.at(band).frequency, bands[0][band]);
            CHECK_NEAR(lines.at(band).frequency, bands[0][band], 0.01 * bands[0][band]);
        }
    }

    // At 9.5° the lattices slide slowly through every shift of the periodic cell at 9.43°.
    void aTwistBesideAPeriodicOneHasNoGapThatAShiftFills() {
        const std::string twist =
            edited(crystalWith("lattice = 'triangular'",
                               "{ shape = 'cylinder', radius = 0.17, epsilon = 11.7, lattice = 'both' }"),
                   {"structure.kind=moire", "structure.euler_deg=[9.5, 0, 0]", "modes.polarisation=TM"});
        const GapResult result =
            gapsOf(twist, {"gaps.from=0.42", "gaps.to=0.435", "gaps.min_percent=0.3", "gaps.accuracy=0.003"});
        const ModeResult shifted =
            modesOf(twist, {"structure.euler_deg=['acos(36.5/37)*180/pi', 0, 0]", "structure.shift=[0.31, 0.42, 0]",
                            "modes.select=nearest", "modes.frequency=0.428", "modes.count=1"});
        const double frequency = shifted.modes[0].frequency;
        CHECK_NEAR(frequency, 0.4285, 5e-4);
        for (const Gap& gap : result.gaps) {
            const auto& [low, high] = gap.edges;
            QVERIFY(frequency < low.frequency + low.error || frequency > high.frequency - high.error);
        }
    }

    void theFibonacciChainHasTheGapsOfItsTransferMatrices() {
        // The word that L → LS and S → L grow, with a slab on each vertex.
        std::string word = "L";
        while (word.size() < 3000) {
            for (const char letter : std::exchange(word, {})) {
                word += letter == 'L' ? "LS" : "L";
            }
        }
        std::vector<double> vertices{0};
        for (const char letter : word) {
            vertices.push_back(vertices.back() + (letter == 'L' ? 1 : 1 / std::numbers::phi));
        }
        const auto permittivity = [&](double x) {
            return *std::ranges::lower_bound(vertices, x / twoPi - 0.15) < x / twoPi + 0.15 ? 12.0 : 1.0;
        };
        const auto statesAt = [&](double frequency) {
            return statesByTransferMatrix(permittivity, frequency, 1500 * twoPi, 0.02 * twoPi);
        };

        const GapResult result =
            gapsOf(tiling("fibonacci", "sphere", 0.15), {"modes.polarisation=TM", "gaps.min_percent=8"});
        QVERIFY(result.converged && result.gaps.size() >= 2);
        for (const Gap& gap : result.gaps) {
            const auto [low, high] = gap.edges;
            CHECK_NEAR(statesAt(low.frequency + low.error), gap.statesBelow, 1.5e-3);
            CHECK_NEAR(statesAt(high.frequency - high.error), gap.statesBelow, 1.5e-3);
            CHECK_BELOW(statesAt(low.frequency - low.error - 0.002 * low.frequency), gap.statesBelow - 3e-3);
            CHECK_BELOW(gap.statesBelow + 3e-3, statesAt(high.frequency + high.error + 0.002 * high.frequency));
        }
    }

    void theGapsOfAStackCarryItsOwnLabelsAndNotAnApproximants() {
        const GapResult result = gapsOf(shipped("gallery/04-fibonacci.toml"));
        QVERIFY(result.gaps.size() >= 4);
        for (const Gap& gap : result.gaps) {
            double nearest = HUGE_VAL;
            for (int order = -13; order <= 13; ++order) {
                nearest = std::min(nearest, std::abs(std::remainder(gap.statesBelow - order / std::numbers::phi, 1)));
            }
            CHECK_BELOW(nearest, 2e-4);
        }
    }

    void noListedGapIsClosedByADenseMeshOfK() {
        Random random(1301);
        int listed = 0;
        int narrowed = 0;
        for (int trial = 0; trial < casesWanted(15); ++trial) {
            const auto model = modelOf(lopsidedCrystal(random));
            const auto [tops, bottoms] = extremesOverZone(*model, 9);
            const double area = volumeOfCell(dualBasis(model->structure->torus.generators));
            for (const Gap& gap : solveGaps(Task(), *model).gaps) {
                const Size below = std::lround(gap.statesBelow * area);
                CHECK_BELOW(tops(below - 1), gap.edges[0].frequency + gap.edges[0].error);
                CHECK_BELOW(gap.edges[1].frequency - gap.edges[1].error, bottoms(below));
                CHECK_NEAR(gap.edges[0].frequency, tops(below - 1), 0.01 * tops(below - 1));
                ++listed;
            }
            for (const BandGap& gap :
                 solveBands(Task(), *modelOf(model->design.text, {"bands.path=G-X", "bands.points=9"})).gaps) {
                QVERIFY(gap.zone.has_value());
                narrowed += static_cast<int>(gap.zone->isNarrowed());
                if (!gap.zone->isClosed()) {
                    CHECK_BELOW(tops(gap.band - 1), 1.001 * gap.zone->edges[0]);
                    CHECK_BELOW(gap.zone->edges[1], 1.001 * bottoms(gap.band));
                }
            }
        }
        QVERIFY(listed >= 3 && narrowed >= 4);
    }

    void theStandardPathFollowsTheLatticeAndTheShapes() {
        const auto cornersOf = [](const std::string& matrix, const std::string& epsilon) {
            std::string corners;
            for (const BandPoint& point :
                 solveBands(Task(), *modelOf(projection(matrix, epsilon), {"modes.count=1", "modes.accuracy=1e-2"}))
                     .points) {
                corners += point.label;
            }
            return corners;
        };
        const std::string square = "[[1, 0], [0, 1], [0, 0]]";
        CHECK_SAME_TEXT(cornersOf(square, "4 + cos(x1) + cos(x2)"), "ΓXMΓ");
        CHECK_CONTAINS(cornersOf(square, "4 + cos(x1) + 0.5*cos(x2)"), "Y");
        CHECK_SAME_TEXT(cornersOf("[[1, 0, 0], [0, 1, 0], [0, 0, 0.8]]", "4 + cos(x1) + cos(x2) + cos(x3)"),
                        "ΓXMΓZURZXUMR");
        CHECK_SAME_TEXT(cornersOf("[[1, 0, 0], [0, 0.9, 0], [0, 0, 0.8]]", "4 + cos(x1) + cos(x2) + cos(x3)"),
                        "ΓXMYΓZURTZYTUXMR");
    }

    void withNoGapTheDeepestDipIsNamed() {
        const auto outcome = runStudy(
            gapsStudy(), {Task(), modelOf(projection("[[1, 0], [0, 1], [0, 0]]", "4 + 1.5*(cos(x1) + cos(x2))"),
                                          {"modes.polarisation=TM", "gaps.min_percent=5"})});
        CHECK_CONTAINS(outcome->notes.at(0).text, "No TM gap of 5% or more");
        CHECK_CONTAINS(outcome->notes.at(0).text, "The deepest dip is near 0.2");
    }

    void theDensityOfASharpTilingIsEmptyInItsGap() {
        const DosResult dos =
            solveDos(Task(), *modelOf(tiling("ammann-beenker"),
                                      {"modes.polarisation=TM", "dos.frequencies={from = 0.24, to = 0.5, points = 27}",
                                       "dos.broadening=0.01"}));
        QVERIFY(dos.converged && dos.approximant.has_value());
        // One state for each rod lies below the gap.
        CHECK_NEAR(dos.value(14, 1), (1 + std::numbers::sqrt2) / 2, 2e-3);
        CHECK_BELOW(dos.value(14, 0), 1e-3);

        const DosResult rough = solveDos(
            Task(), *modelOf(tiling("ammann-beenker"), {"modes.polarisation=TM", "dos.waves=20", "dos.samples=64"}));
        QVERIFY(!rough.converged);
    }

    void theNearestBandsOfATwistAreNumberedAndAgreeWithTheLowest() {
        const Settings common{"structure.approximant=70", "bands.path=G-X", "bands.points=2"};
        const std::string design = edited(shipped("gallery/16-twisted-rods.toml"), common);
        const BandResult nearest =
            solveBands(Task(), *modelOf(design, {"modes.select=nearest", "modes.frequency=0.42", "modes.count=6"}));
        QVERIFY(!nearest.ranges.empty());
        const Mode& mode = nearest.points[1].modes.front();
        const ModeResult lowest = modesOf(design, {"modes.select=lowest", "basis.N=72", "modes.accuracy=1e-2",
                                                   fmt::format("modes.count={}", mode.band),
                                                   assignmentOfBloch(*modelOf(crystal()), nearest.points[1].bloch)});
        CHECK_NEAR(mode.frequency, lowest.modes.back().frequency, 0.01 * mode.frequency);
    }
};

QUASISCOPE_TEST(GapsTest)
#include "gaps_test.moc"
