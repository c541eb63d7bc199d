#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/interior/interior_search.h"
#include "core/numerics/linear_algebra/dense.h"
#include "core/studies/gaps/gaps.h"
#include "tests/support/crystals.h"
#include "tests/support/mpb.h"

using namespace quasiscope;
using namespace quasiscope::test;

class ShiftInvertTest : public QObject {
    Q_OBJECT

    /// Every frequency of a grid, from the operator's whole matrix.
    static Eigen::ArrayXd denseFrequencies(const CellOperator& maxwell) {
        Block<Single> matrix = Block<Single>::Identity(maxwell.size(), maxwell.size());
        for (Size column = 0; column < matrix.cols(); ++column) {
            maxwell.apply(matrix.col(column), matrix.col(column));
        }
        Block<Complex> exact = matrix.cast<Complex>();
        return diagonalise(exact).cwiseMax(0).cwiseSqrt();
    }

    /// The lowest modes that a supercell of 2 × 2 × 2 cubes has at Γ, from the cube's own.
    static std::vector<Mode> foldedModes(const std::string& cube, double accuracy) {
        std::vector<Mode> modes;
        for (const auto& [corner, copies, count] : {std::tuple("[0, 0, 0]", 1, 6),
                                                    {"[0.5, 0, 0]", 3, 6},
                                                    {"[0.5, 0.5, 0]", 3, 8},
                                                    {"[0.5, 0.5, 0.5]", 1, 16}}) {
            for (const Mode& mode :
                 modesOf(cube, {fmt::format("modes.k={}", corner), fmt::format("modes.count={}", count),
                                fmt::format("modes.accuracy={}", accuracy)})
                     .modes) {
                modes.insert(modes.end(), copies, mode);
            }
        }
        return modes;
    }

private slots:
    void aFactoredGridHasTheTransformOfThePlainOne() {
        Random random(3);
        for (int trial = 0; trial < casesWanted(2); ++trial) {
            GridShape shape(1 + trial % 3);
            std::ranges::generate(shape, [&] { return 1 + random.below(trial % 3 == 0 ? 400 : 42); });
            const FactoredGrid factored(shape);
            Eigen::VectorXcd plain =
                Eigen::VectorXcd::NullaryExpr(pointsIn(shape), [&] { return random.scalar<Complex>(); });
            Eigen::VectorXcd reordered = plain(factored.coefficients);
            GridFft(shape).transform(Task(), plain.data(), Direction::ToValues);
            GridFft(factored.shape).transform(Task(), reordered.data(), Direction::ToValues);
            CHECK_BELOW((plain(factored.values) - reordered).norm() / plain.norm(), 1e-13);
        }
    }

    void theSearchFindsTheNearestOfADenseSolve() {
        Random random(5);
        for (int trial = 0; trial < casesWanted(10); ++trial) {
            // In turn with no symmetry, with time reversal alone, and with a centre of inversion.
            const int symmetry = trial % 3;
            const std::string shapes =
                fmt::format("{{ shape = 'sphere', radius = {}, epsilon = 12 }}, {{ shape = 'block', size = [0.3, 0.5, "
                            "0.9], center = {}, epsilon = 7 }}",
                            random.uniform(0.2, 0.35), symmetry == 2 ? "[0.5, 0.5, 0.5]" : "[0.37, 0.21, 0.11]");
            const auto crystal = ApproximantSequence(modelOf(crystalWith("lattice = 'cubic'", shapes))->structure, 0)
                                     .level(0)
                                     .crystals.front();
            const CellGrid grid(Task(), crystal, GridShape{6, 7, 6});
            const Vector3 bloch = symmetry == 1 ? Vector3(0.5, 0, 0) : Vector3(0.1, 0.23, 0.4);
            const CellOperator maxwell(Task(), grid, bloch, std::nullopt);
            QCOMPARE(maxwell.isReal(), symmetry > 0);

            const InteriorRequest request{random.uniform(0.6, 1), 1 + random.below(6), 1e-4};
            const InteriorModes found = findInteriorModes(Task(), maxwell, request);
            QVERIFY(found.converged);
            const Eigen::ArrayXd all = denseFrequencies(maxwell);
            const std::vector<Size> nearest = ascendingOrder((all - request.frequency).abs());
            for (Size mode = 0; mode < request.count; ++mode) {
                CHECK_NEAR(std::sqrt(found.values(mode)), all(nearest[mode]), 2e-5);
            }
        }
    }

    void aSupercellHasTheFoldedModesOfItsCrystal_data() { // NOLINT(readability-identifier-naming)
        QTest::addColumn<QString>("cube");
        QTest::addColumn<double>("frequency");
        QTest::addColumn<double>("accuracy");
        QTest::newRow("smooth") << QString::fromStdString(projection(identity, "7 + 1.9*(cos(x1) + cos(x2) + cos(x3))"))
                                << 0.33 << 1e-6;
        QTest::newRow("sharp") << QString::fromStdString(crystalWith(
                                      "lattice = 'cubic'", "{ shape = 'sphere', radius = 0.38, epsilon = 13 }"))
                               << 0.42 << 3e-3;
    }

    void aSupercellHasTheFoldedModesOfItsCrystal() {
        QFETCH(QString, cube);
        QFETCH(double, frequency);
        QFETCH(double, accuracy);
        std::vector<Mode> folded = foldedModes(cube.toStdString(), accuracy);
        ModeResult found = modesOf(cube.toStdString(), {"structure.supercell=[2, 2, 2]", "modes.select=nearest",
                                                        fmt::format("modes.frequency={}", frequency), "modes.count=2"});
        CHECK_SAME_TEXT(found.product, "shift-invert");
        QVERIFY(found.converged);
        const auto distanceOf = [&](const Mode& mode) { return std::abs(mode.frequency - frequency); };
        std::ranges::sort(folded, {}, distanceOf);
        std::ranges::sort(found.modes, {}, distanceOf);
        for (std::size_t rank = 0; rank < found.modes.size(); ++rank) {
            CHECK_NEAR(found.modes[rank].eigenvalue / folded[rank].eigenvalue, 1,
                       found.modes[rank].errorEstimate + folded[rank].errorEstimate);
        }
    }

    void twoGyroidsHaveTheGapThatMpbFinds() {
        const auto bands = frequenciesByMpb(R"((set! geometry-lattice (make lattice (size 2 2 2)))
(define (gyroid p scale)
  (let* ((r (vector3* p (* scale 8 (atan 1)))) (x (vector3-x r)) (y (vector3-y r)) (z (vector3-z r)))
    (+ (* (sin x) (cos y)) (* (sin y) (cos z)) (* (sin z) (cos x)))))
(set! default-material (make material-function (epsilon-func (lambda (p)
  (+ 1 (/ 12 (+ 1 (exp (* -4 (+ (gyroid p 1) (* 0.3 (gyroid p 1.5)) -1))))))))))
(set! mesh-size 1) (set! resolution 20) (set! num-bands 33) (set! tolerance 1e-6)
(set! k-points (list (vector3 0 0 0) (vector3 0.5 0 0) (vector3 0.5 0.5 0) (vector3 0.5 0.5 0.5))) (run))");
        QCOMPARE(bands.size(), 4U);
        const std::string design = edited(shipped("examples/gyroid-moire.toml"), {"parameters.cells=2"});
        const ModeResult found = modesOf(design, {"modes.accuracy=1e-3"});
        QVERIFY(found.converged);
        CHECK_NEAR(found.modes[0].frequency, bands[0][31], bands[0][31] * found.modes[0].errorEstimate / 2);

        const GapResult gaps = solveGaps(Task(), *modelOf(design, {"gaps.accuracy=0.005"}));
        QVERIFY(gaps.converged && gaps.gaps.size() == 1);
        const auto& [low, high] = gaps.gaps[0].edges;
        CHECK_NEAR(low.frequency, std::ranges::max(bands, {}, [](const auto& at) { return at[31]; })[31], low.error);
        CHECK_NEAR(high.frequency, std::ranges::min(bands, {}, [](const auto& at) { return at[32]; })[32], high.error);
    }

    void theResultDoesNotDependOnTheThreads() {
        const auto model = modelOf(shipped("examples/gyroid-moire.toml"), {"parameters.cells=2"});
        QCOMPARE(solveModes(Task(1), *model).coefficients, solveModes(Task(2), *model).coefficients);
    }

    void theIcosahedralTilingOffersItsCubes() {
        for (const auto& [sites, side] : {std::pair(32, 2.7528), {136, 4.4541}, {576, 7.2068}}) {
            const Approximant cube = chooseApproximant(*modelOf(tiling("icosahedral"))->structure, sites);
            CHECK_NEAR(cube.sites, sites, 0.5);
            CHECK_BELOW((cube.cell.transpose() * cube.cell / square(side) - Eigen::Matrix3d::Identity()).norm(), 1e-3);
        }
        // Any other number gives the best with fewer.
        CHECK_NEAR(chooseApproximant(*modelOf(tiling("icosahedral"))->structure, 140).sites, 89, 0.5);
    }

    void aGeneralTwistOffersCellsOfEverySize() {
        for (const char* angles : {"20, 35, 50", "7, 61, 13"}) {
            const auto structure = modelOf(moire(angles))->structure;
            const std::vector<Approximant> offers = offerApproximants(*structure, 4000);
            QVERIFY(offers.back().sites > 1000);
            for (std::size_t offer = 1; offer < offers.size(); ++offer) {
                QVERIFY(offers[offer].sites < 20 || offers[offer].sites < 3 * std::max(offers[offer - 1].sites, 20.0));
                QCOMPARE(chooseApproximant(*structure, std::round(offers[offer].sites)).windings,
                         offers[offer].windings);
            }
        }
    }

    void aSolidQuasicrystalGetsACellUnasked() {
        const Settings nearest{"modes.select=nearest", "modes.frequency=0.2", "modes.count=1"};
        const ModeResult unasked = modesOf(moire("20, 35, 50"), nearest);
        QVERIFY(unasked.converged && unasked.approximant);
        const auto note = std::ranges::find(unasked.notes, Code::Approximant, &Diagnostic::code);
        QVERIFY(note != unasked.notes.end());
        const ModeResult named = modesOf(edited(moire("20, 35, 50"), note->remedy), nearest);
        CHECK_NEAR(named.modes[0].eigenvalue / unasked.modes[0].eigenvalue, 1, unasked.modes[0].errorEstimate);
    }

    void theOpeningDesignHasNearestModesAtItsOwnAccuracy() {
        const Settings nearest{"modes.select=nearest", "modes.frequency=0.19", "modes.count=1"};
        const ModeResult found = modesOf(shipped("examples/moire.toml"), nearest);
        QVERIFY(found.converged);
        CHECK_BELOW(found.modes[0].errorEstimate, 1e-5);
    }

    void aCellTooLargeForMemoryIsRefusedWithOneThatFits() {
        CHECK_CONTAINS(refusalOf([] { modesOf(shipped("examples/gyroid-moire.toml"), {"parameters.cells=150"}); }),
                       "would fit");
    }
};

QUASISCOPE_TEST(ShiftInvertTest)
#include "shift_invert_test.moc"
