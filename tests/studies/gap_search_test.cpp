// That the search for gaps covers all that it reports: every frequency, every k, and the structure's own cell.
#include "core/engines/elements/cell_counter.h"
#include "core/model/lattices/guide.h"
#include "core/model/lattices/primitive_cell.h"
#include "core/studies/gaps/gaps.h"
#include "tests/support/crystals.h"
#include "tests/support/transfer_matrix.h"

using namespace quasiscope;
using namespace quasiscope::test;

class GapSearchTest : public QObject {
    Q_OBJECT

    static GapResult searched(const std::string& text, const Settings& settings = {}) {
        return solveGaps(Task(), *modelOf(text, settings));
    }

    /// Rods of ε = 11 on a square lattice, `side` by `side` to a cell. The first has a radius of its own.
    static std::string rodsInCellOf(int side, const std::string& firstRadius = "0.18") {
        std::vector<std::string> rods;
        for (int rod = firstRadius.empty() ? 1 : 0; rod < side * side; ++rod) {
            rods.push_back(fmt::format("{{ shape = 'cylinder', radius = {}, epsilon = 11, center = [{}, {}] }}",
                                       rod == 0 ? firstRadius : "0.18", rod / side, rod % side));
        }
        return edited(
            crystalWith(fmt::format("vectors = [[{0}, 0], [0, {0}]]", side), fmt::to_string(fmt::join(rods, ", "))),
            {"modes.polarisation=TM"});
    }

    static double primitiveVolumeOf(const std::string& design) {
        return 1 / volumeOfCell(primitiveCrystalOf(modelOf(design)->structure)->torus.generators);
    }

private slots:
    void aWideRangeKeepsAMirrorsFirstGap() {
        const GapResult result = searched("[structure]\nkind = 'formula'\nepsilon = 'cos(x) > 0 ? 12 : 1'",
                                          {"gaps.to=10", "gaps.min_percent=25"});
        QCOMPARE(result.gaps.size(), 2U);
        // From transfer matrices.
        const std::array exact{0.15692, 0.26532, 0.36576, 0.52218};
        for (std::size_t place = 0; place < 4; ++place) {
            const Gap::Edge& own = result.gaps[place / 2].edges[place % 2];
            CHECK_NEAR(own.frequency, exact[place], own.error);
        }
        QCOMPARE(result.searchedFrom, 0);
    }

    void aFibonacciChainHasItsLowGapsByDefault() {
        const auto model = modelOf(shipped("gallery/04-fibonacci.toml"));
        const GapResult result = solveGaps(Task(), *model);
        const Gap& lowest = result.gaps.front();
        CHECK_BELOW(lowest.edges[1].frequency, 0.1 * result.request.to);
        CHECK_BELOW(result.searchedFrom, 0.1 * lowest.edges[0].frequency);
        const TorusFunction::Evaluator permittivity = model->structure->permittivity.makeEvaluator();
        const auto statesAt = [&](double frequency) {
            return statesByTransferMatrix(
                [&](double x) {
                    return permittivity(model->structure->space.pointAt({x, 0, 0}));
                },
                frequency, 3000 * twoPi, 0.02 * twoPi);
        };
        CHECK_NEAR(statesAt(lowest.edges[0].frequency + lowest.edges[0].error), lowest.statesBelow, 5e-4);
        CHECK_NEAR(statesAt(lowest.edges[1].frequency - lowest.edges[1].error), lowest.statesBelow, 5e-4);
    }

    void whatWasNotSearchedIsNotCalledEmpty() {
        const Json report = reportOf("gaps", moire("0.05, 0, 0", "4 + 0.1*(v1 + v2)"),
                                     {"structure.lattice=square", "modes.polarisation=TM", "gaps.min_percent=10"});
        QVERIFY(report.at("gaps").empty() && report.at("searched_from").get<double>() > 0);
        CHECK_CONTAINS(report.at("notes").dump(),
                       fmt::format("from {:#.4g} c/a to", report.at("searched_from").get<double>()));
        CHECK_CONTAINS(report.at("notes").dump(), "nothing was searched");
    }

    void aRangeThatEndsInAGapSaysSo() {
        for (const std::string& design :
             {rodsInCellOf(1), std::string("[structure]\nkind = 'formula'\nepsilon = 'cos(x) > 0 ? 12 : 1'")}) {
            const auto outcome = runStudy(gapsStudy(), {Task(), modelOf(design, {"gaps.from=0.385", "gaps.to=0.42"})});
            CHECK_CONTAINS(headlineWithStatus(*outcome),
                           "with its middle from 0.3850 c/a to 0.4200 c/a; the range may end in a gap");
        }
    }

    void diamondInItsCubicCellHasItsGap() {
        std::vector<std::string> spheres;
        for (const Vector3& site :
             {Vector3(0, 0, 0), Vector3(0, 0.5, 0.5), Vector3(0.5, 0, 0.5), Vector3(0.5, 0.5, 0)}) {
            for (const double offset : {-0.125, 0.125}) {
                spheres.push_back(
                    fmt::format("{{ shape = 'sphere', radius = 0.25, epsilon = 11.56, center = [{}, {}, {}] }}",
                                site.x() + offset, site.y() + offset, site.z() + offset));
            }
        }
        const GapResult result = searched(crystalWith("lattice = 'cubic'", fmt::to_string(fmt::join(spheres, ", "))),
                                          {"gaps.min_percent=5"});
        // MPB's tutorial has this crystal.
        CHECK_NEAR(result.gaps.at(0).edges[0].frequency, 0.398, 0.005);
        CHECK_NEAR(result.gaps.at(0).edges[1].frequency, 0.440, 0.005);
        CHECK_NEAR(volumeOfCell(result.gaps.at(0).edges[0].mode.cell), 0.25, 1e-9);
    }

    void thePrimitiveCellIsFoundAndNoFlawIsLost() {
        CHECK_NEAR(primitiveVolumeOf(rodsInCellOf(7)), 1, 1e-9);
        CHECK_NEAR(primitiveVolumeOf(edited(rodsInCellOf(2), {"structure.supercell=[20, 23]"})), 1, 1e-9);
        CHECK_NEAR(primitiveVolumeOf(crystalWith("lattice = 'square'", "", "'4 + cos(3*x) + cos(x + 2*y)'")), 1.0 / 6,
                   1e-9);
        CHECK_NEAR(primitiveVolumeOf(rodsInCellOf(7, "0.18002")), 49, 1e-9);
        CHECK_NEAR(primitiveVolumeOf(edited(
                       crystalWith("lattice = 'square'",
                                   "{ shape = 'cylinder', radius = 0.2, epsilon = 12 }, { shape = "
                                   "'cylinder', radius = 0.01, center = [0.4, 0.3], epsilon = 12, once = true }"),
                       {"structure.supercell=[30, 30]"})),
                   900, 1e-6);
        // Along stripes no period is the least.
        CHECK_NEAR(primitiveVolumeOf(crystalWith("lattice = 'square'", "", "'4 + cos(x + y)'")), 1, 1e-9);
    }

    void aCellOfManyRodsHasTheRodsRangeAndNoCladding() {
        const GapResult one = searched(rodsInCellOf(1));
        const GapResult nine = searched(rodsInCellOf(3));
        CHECK_NEAR(nine.gaps.at(0).edges[0].frequency, 0.30965, nine.gaps.at(0).edges[0].error);
        CHECK_NEAR(nine.gaps.at(0).edges[1].frequency, 0.44797, nine.gaps.at(0).edges[1].error);
        QVERIFY(!findGuide(*modelOf(rodsInCellOf(3))->structure));
        // With one rod gone the cell is primitive, and the gap is still where the rods put it.
        CHECK_NEAR(evaluateGapRequest(*modelOf(rodsInCellOf(3, ""))).to, one.request.to, 0.05);
        CHECK_SAME_TEXT(reportOf("dos", rodsInCellOf(3), {"dos.accuracy=0.5"}).at("frequencies").dump(),
                        reportOf("dos", rodsInCellOf(1), {"dos.accuracy=0.5"}).at("frequencies").dump());
        // An edge's mode is that of one rod's cell.
        const auto model = modelOf(rodsInCellOf(3));
        CHECK_NEAR(
            computeEdgeMode(Task(), model->structure, nine.request.modes.polarisation, nine.gaps[0].edges[1].mode)
                .frequency.value(),
            0.44797, 2e-3);
        QVERIFY(runStudy(gapsStudy(), {Task(), model})->field(Task(), 0) != nullptr);
    }

    void skewedVectorsCostNoFinerGrid() {
        const auto withSecond = [](double x) {
            return searched(crystalWith(fmt::format("vectors = [[1, 0], [{}, 'sqrt(0.75)']]", x),
                                        "{ shape = 'cylinder', radius = 0.3, epsilon = 1 }", "11.5"),
                            {"modes.polarisation=TE"});
        };
        const GapResult plain = withSecond(0.5);
        const GapResult skewed = withSecond(4.5);
        // The range has two digits, and rests on a sampled mean of ε.
        CHECK_NEAR(skewed.request.to, plain.request.to, 0.011);
        QCOMPARE(skewed.spacing, plain.spacing);
    }

    void anApproximantsGapsHoldOverItsWholeZone() {
        const std::string twist =
            edited(crystalWith("lattice = 'triangular'",
                               "{ shape = 'cylinder', radius = 0.15, epsilon = 9, lattice = 'both' }"),
                   {"structure.kind=moire", "structure.euler_deg=[17, 0, 0]"});
        int offCorners = 0;
        for (const std::string& design :
             {tiling("dodecagonal", "cylinder", 0.2), tiling("penrose", "cylinder", 0.12), twist}) {
            const auto model = modelOf(design, {"modes.polarisation=TM", "gaps.min_percent=1.5"});
            const GapRequest request = evaluateGapRequest(*model);
            CellSample sample = ApproximantSequence(model->structure, 0).level(0);
            sample.crystals.resize(1);
            const double spacing = coarsestSpacing(*model->structure, request.to);
            const Task task;
            Rounds rounds(nullptr);
            const Fitting fitting{elementSizeFor(*model->structure, request.to), 2};
            const CellCounter counter(task, sample, spacing, fitting, Polarisation::TM);
            std::vector<Vector3> places(60);
            std::ranges::generate(
                places, [&, number = 0]() mutable { return scatteredBloch(sample.approximant.cell, number++); });
            for (const CellGap& gap :
                 scanByInertia({task, rounds, request, sample, spacing, nullptr, false, false, fitting}).gaps) {
                for (const int side : {0, 1}) {
                    const CellEdge& own = gap.edges[side];
                    const std::vector<double> counts =
                        counter.count(task, own.frequency + (side == 0 ? 1 : -1) * (own.error + own.zoneError), places);
                    QVERIFY2(std::ranges::count(counts, gap.bands) == 60,
                             fmt::format("{} at {}", design, own.frequency).c_str());
                    const Eigen::ArrayXd halves = 2 * sample.approximant.cell.transpose().lazyProduct(own.bloch);
                    offCorners += (halves - halves.round()).isZero(1e-6) ? 0 : 1;
                }
            }
        }
        QVERIFY(offCorners > 0);
    }
};

QUASISCOPE_TEST(GapSearchTest)
#include "core/engines/fitted/mesh/fitted_mesh.h"
#include "gap_search_test.moc"
