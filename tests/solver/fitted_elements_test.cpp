#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/fitted/reduced_basis.h"
#include "tests/support/crystals.h"

using namespace quasiscope;
using namespace quasiscope::test;

class FittedElementsTest : public QObject {
    Q_OBJECT

    /// Every other one has round numbers, so that its shapes touch, share faces and coincide.
    static std::string randomArrangement(int seed) {
        Random random(seed);
        const bool isRound = seed % 2 == 1;
        const auto number = [&](double low, double high) {
            const double value = random.uniform(low, high);
            return isRound ? std::ceil(10 * value) / 10 : value;
        };
        std::vector<std::string> shapes(1 + random.below(4));
        for (std::string& shape : shapes) {
            const Size kind = random.below(5);
            const std::array<double, 9> numbers{
                number(-0.5, 0.5),  number(-0.5, 0.5),
                number(0.03, 1.1),  number(0.03, 1.1),
                number(0.03, 0.55), isRound ? 15.0 * static_cast<double>(random.below(7)) : random.uniform(0, 180),
                number(0.1, 0.5),   number(0.1, 0.5),
                number(-0.5, 0.5)};
            const std::string form =
                kind < 2   ? fmt::format("shape = 'cylinder', radius = {}", numbers[4])
                : kind < 4 ? fmt::format("shape = '{}', size = [{}, {}, 1], euler_deg = [{}, 0, 0]",
                                         kind == 2 ? "block" : "ellipsoid", numbers[2], numbers[3], numbers[5])
                           : fmt::format("shape = 'prism', vertices = [[0, 0], [{}, 0], [{}, {}], [{}, {}]]",
                                         numbers[6], numbers[8], numbers[7], -numbers[4], numbers[3] / 2);
            shape = fmt::format("{{ {}, center = [{}, {}], epsilon = {} }}", form, numbers[0], numbers[1],
                                std::array{"1", "13", "13", "4", "[9, 5, 12]"}[random.below(5)]);
        }
        const std::string lattice = std::array{"square", "square", "triangular", "honeycomb"}[random.below(4)];
        return crystalWith("lattice = '" + lattice + "'", fmt::to_string(fmt::join(shapes, ", ")),
                           random.below(2) == 0 ? "1" : "13");
    }

    /// One or two contours of a few random waves, and perhaps a rod across them.
    static std::string randomLevelSets(int seed) {
        Random random(seed);
        const auto series = [&] {
            std::string text = "0";
            for (const char* wave : {"x1", "x2", "x1 + x2", "2*x1 - x2", "x1 + 3*x2"}) {
                text += fmt::format(" + {}*cos({} + {})", random.uniform(0, 1), wave, random.uniform(0, 6));
            }
            return text;
        };
        const std::string first = series();
        const std::string background =
            seed % 3 == 0 ? fmt::format("'{} > {} ? 5 : 1'", series(), random.uniform(-1, 1)) : "1";
        return crystalWith(seed % 2 == 0 ? "lattice = 'square'" : "lattice = 'triangular'",
                           fmt::format("{{ shape = 'level_set', formula = '{}', fill = {}, epsilon = 13 }}{}", first,
                                       random.uniform(0.01, 0.99),
                                       seed % 4 < 2 ? ""
                                                    : ", { shape = 'cylinder', radius = 0.3, epsilon = 3 }, { shape = "
                                                      "'block', size = [0.7, 0.1, 1], epsilon = 8 }"),
                           background);
    }

    static FittedMesh meshOf(const std::string& design, int phason = 0) {
        const auto structure = modelOf(design)->structure;
        return fitMesh(Task(1), ApproximantSequence(structure, 0).level(phason).crystals.back(),
                       elementSizeFor(*structure, 0.4));
    }

    /// The share of the cell's area by which the triangles miss it, and that in which ε is not their own.
    static std::array<double, 2> misfitOf(const FittedMesh& mesh) {
        static const TriangleBasis rule(3);
        const TorusFunction::Evaluator permittivity = mesh.crystal->permittivity.makeEvaluator();
        double area = 0;
        double wrong = 0;
        for (const auto& [sites, shape] : mesh.triangles) {
            const double own = permittivity(anglesAt(*mesh.crystal, shape.at(Vector3::Constant(1.0 / 3)).position));
            for (Size point = 0; point < rule.weights.size(); ++point) {
                const CurvedTriangle::Image image = shape.at(rule.points.col(point));
                const double weight = rule.weights(point) * std::abs(image.jacobian().determinant());
                area += weight;
                wrong += permittivity(anglesAt(*mesh.crystal, image.position)) != own ? weight : 0;
            }
        }
        return {std::abs(area / std::abs(mesh.cell.determinant()) - 1), wrong / area};
    }

    const std::string rods_ = crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.2, epsilon = 12 }");

private slots:
    void noSurfaceCrossesATriangleOfARandomArrangement() {
        for (int seed = 0; seed < casesWanted(); ++seed) {
            const std::string design = randomArrangement(seed);
            const auto [ofArea, ofMaterial] = misfitOf(meshOf(design));
            QVERIFY2(ofArea < 1e-6 && ofMaterial < 1e-5, design.c_str());
        }
    }

    void norDoesARandomLevelSet() {
        for (int seed = 0; seed < casesWanted(4); ++seed) {
            const std::string design = randomLevelSets(seed);
            const auto [ofArea, ofMaterial] = misfitOf(meshOf(design));
            QVERIFY2(ofArea < 1e-6 && ofMaterial < 1e-5, design.c_str());
        }
    }

    void aFormulaHasTheModesOfTheShapeThatItDescribes() {
        const Settings question{"modes.k=[0.21, 0.33, 0]", "modes.select=lowest", "modes.accuracy=1e-5"};
        const std::vector<std::pair<std::string, std::string>> alike{
            {"acos(cos(x1))^2 + acos(cos(x2))^2 < (0.6*pi)^2", "shape = 'cylinder', radius = 0.3"},
            {"acos(cos(x1))^2 + acos(cos(x2))^2 < (0.02*pi)^2", "shape = 'cylinder', radius = 0.01"},
            {"min(cos(x1), cos(x2)) > 0.5", "shape = 'block', size = ['1/3', '1/3', 1]"},
            {"cos(x1) > 0.5 && (cos(x2) >= 0)", "shape = 'block', size = ['1/3', 0.5, 1]"},
            {"cos(x1) + cos(x2) > 0", "shape = 'block', size = ['sqrt(0.5)', 'sqrt(0.5)', 1], euler_deg = [45, 0, 0]"}};
        for (const auto& [condition, shape] : alike) {
            const ModeResult traced = modesOf(projection("[[1, 0], [0, 1], [0, 0]]", condition + " ? 6 : 1"), question);
            const ModeResult drawn =
                modesOf(crystalWith("lattice = 'square'", "{ epsilon = 6, " + shape + " }"), question);
            QVERIFY2(traced.product == "factors" && traced.converged, condition.c_str());
            CHECK_BELOW(worstDifference(traced.frequencies(), drawn.frequencies()), 1e-5);
        }
    }

    void tilingsTwistsAndDefectsAreMeshed() {
        const std::string twist =
            edited(crystalWith("lattice = 'triangular'",
                               "{ shape = 'block', size = [0.5, 0.3, 1], epsilon = 9, lattice = 'both' }"),
                   {"structure.kind=moire", "structure.euler_deg=[17, 0, 0]", "structure.ratio=1.1"});
        const std::string cavity =
            edited(crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.2, epsilon = 12 }, { shape = "
                                                     "'ellipsoid', size = [1.7, 0.3, 1], epsilon = 4, once = true }"),
                   {"structure.supercell=[4, 3]"});
        for (const std::string& design :
             {tiling("penrose", "strut", 0.1), tiling("dodecagonal", "cylinder", 0.5), twist, cavity}) {
            const auto [ofArea, ofMaterial] = misfitOf(meshOf(design, 1));
            QVERIFY2(ofArea < 1e-6 && ofMaterial < 1e-5, design.c_str());
        }
    }

    void theErrorsOfRandomArrangementsHold() {
        int modes = 0;
        int outside = 0;
        for (int seed = 0; seed < casesWanted(2); ++seed) {
            const std::string design =
                edited(randomArrangement(seed), {"modes.k=[0.21, 0.33, 0]", "modes.count=3",
                                                 seed % 3 == 0 ? "modes.polarisation=TM" : "modes.polarisation=TE"});
            const ModeResult usual = modesOf(design);
            const ModeResult fine = modesOf(design, {"modes.accuracy=2e-5"});
            QVERIFY2(usual.converged && fine.converged && usual.product == "factors", design.c_str());
            for (std::size_t mode = 0; mode < 3; ++mode, ++modes) {
                const double excess = (std::abs(usual.modes[mode].eigenvalue / fine.modes[mode].eigenvalue - 1) -
                                       fine.modes[mode].errorEstimate) /
                                      usual.modes[mode].errorEstimate;
                QVERIFY2(excess < 2, design.c_str());
                outside += excess > 1 ? 1 : 0;
            }
        }
        qInfo("%d of %d modes lie outside their error", outside, modes);
        CHECK_BELOW(outside, 1 + 0.02 * modes);
    }

    void stripesHaveTheBandEdgesOfAQuarterWaveStack() {
        const std::string stripes = crystalWith("lattice = 'rectangular'\nb = 0.3",
                                                "{ shape = 'block', size = [0.25, inf, inf], epsilon = 9 }");
        const ModeResult result = modesOf(stripes, {"modes.k=[0.5, 0, 0]", "modes.accuracy=1e-9"});
        QCOMPARE(result.product, "factors");
        CHECK_BELOW(worstDifference(result.frequencies(), {2.0 / 9, 2.0 / 9, 4.0 / 9, 4.0 / 9}), 1e-9);
    }

    // Keller's theorem: for long waves, a checkerboard's TE light sees the geometric mean of its two materials.
    void aCheckerboardHasTheGeometricMeanForLongWaves() {
        const std::string board = crystalWith(
            "lattice = 'square'",
            "{ shape = 'block', size = ['sqrt(0.5)', 'sqrt(0.5)', 1], euler_deg = [45, 0, 0], epsilon = 13 }");
        const Mode mode =
            modesOf(board, {"modes.k=[1e-5, 0, 0]", "modes.count=1", "modes.polarisation=TE", "modes.accuracy=1e-4"})
                .modes.front();
        QVERIFY(mode.converged);
        CHECK_NEAR(mode.eigenvalue * std::sqrt(13) / 1e-10, 1, 1.5 * mode.errorEstimate);
        CHECK_NEAR(mode.groupVelocity.x(), std::pow(13, -0.25), 1e-3);
        CHECK_NEAR(mode.weight, 1, 1e-6);
    }

    void everyCopyOfAnEigenvalueIsFound() {
        // In a uniform medium, twelve waves have |G| = 5.
        const std::string empty =
            crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.2, epsilon = 1 }");
        const ModeResult result = modesOf(empty, {"modes.select=nearest", "modes.frequency=4.99", "modes.count=12",
                                                  "modes.polarisation=TM", "modes.accuracy=1e-8"});
        CHECK_BELOW(worstDifference(result.frequencies(), std::vector(12, 5.0)), 1e-8);
        // There are 69 whole vectors shorter than 5.
        QCOMPARE(result.modes.front().band, 70);
        QCOMPARE(result.cutAt, 0);
    }

    void aSearchThatStartsOnAnEigenvalueFindsIt() {
        for (int seed = 0; seed < casesWanted(6); ++seed) {
            const auto model = modelOf(randomArrangement(seed), {"modes.polarisation=TM", "modes.k=[0.2, 0.1, 0]"});
            const FittedMesh mesh = fitMesh(Task(), ApproximantSequence(model->structure, 0).level(0).crystals[0], 0.3);
            const ElementSpace space(Task(), mesh, Polarisation::TM, 4);
            const Dissection dissection(Task(), space);
            const auto modesNear = [&](double shift, Size count) {
                const Task task;
                const BlochFactors factors(task, dissection, shift, true);
                return findPlanarModes(task, factors.pencilAt(task, Vector3(0.2, 0.1, 0)), count, 1e-8);
            };
            const std::vector<PlanarMode> lowest = modesNear(-0.01, 12);
            for (const double offset : {0.0, 1e-13, -1e-10, 1e-7}) {
                for (const PlanarMode& mode : modesNear(square(lowest[3].frequency) * (1 + offset), 3)) {
                    CHECK_NEAR(mode.frequency, lowest.at(mode.band - 1).frequency, 1e-6);
                }
            }
        }
    }

    void aReducedBasisKnowsHowGoodItsModesAre() {
        const Task task;
        const Vector3 bloch(0.21, 0.13, 0);
        for (int seed = 0; seed < casesWanted(8); ++seed) {
            const auto model = modelOf(randomArrangement(seed));
            const FittedMesh mesh = fitMesh(task, ApproximantSequence(model->structure, 0).level(0).crystals[0], 0.2);
            const ElementSpace space(task, mesh, seed % 4 < 2 ? Polarisation::TM : Polarisation::TE, 4);
            const Dissection dissection(task, space);
            const BlochFactors factors(task, dissection, 0.3, true);
            const std::vector<PlanarMode> all = findPlanarModes(task, factors.pencilAt(task, bloch), 8, 1e-10);
            std::map<double, double> residuals;
            for (const double distance : {0.05, 0.4}) {
                const ReducedBasis basis(task, factors, {bloch * (1 - distance), bloch * (1 + distance)}, 8, 1e-10);
                for (const PlanarMode& mode : basis.modesAt(task, bloch, 3)) {
                    const double exact = square(all.at(mode.band - all.front().band).frequency);
                    CHECK_NEAR(square(mode.frequency), exact, 1e-9 + mode.residual * std::max(factors.shift(), exact));
                    residuals[distance] = std::max(residuals[distance], mode.residual);
                }
            }
            // Between two snapshots, a mode is missed by the square of their distance.
            CHECK_BELOW(residuals[0.05], 1e-3);
            CHECK_BELOW(8 * residuals[0.05], residuals[0.4]);
        }
    }

    void aPathThatSharesItsModesGivesWhatEachPointWould() {
        const std::string design =
            edited(rods_, {"structure.supercell=[6, 6]", "modes.select=nearest", "modes.frequency=0.2", "modes.count=4",
                           "modes.polarisation=TM", "modes.accuracy=1e-5"});
        const Json points = reportOf("bands", design)["points"];
        QVERIFY(points.size() > 30);
        for (std::size_t number = 1; number < points.size(); number += 3) {
            const auto k = points[number]["k"].get<std::vector<double>>();
            const ModeResult alone = modesOf(design, {fmt::format("modes.k=[{}]", fmt::join(k, ", "))});
            for (std::size_t place = 0; place < alone.modes.size(); ++place) {
                const Json& mode = points[number]["modes"][place];
                QCOMPARE(mode["band"].get<Size>(), alone.modes[place].band);
                CHECK_NEAR(mode["frequency"].get<double>(), alone.modes[place].frequency, 1e-6);
            }
        }
    }

    void highBandsLieWithinTheirErrors() {
        const std::string design = edited(rods_, {"modes.k=X", "modes.polarisation=TM", "modes.select=nearest",
                                                  "modes.frequency=4.25", "modes.count=30"});
        const ModeResult usual = modesOf(design);
        const ModeResult fine = modesOf(design, {"modes.accuracy=1e-6", "modes.count=36"});
        for (const Mode& mode : usual.modes) {
            const auto same = std::ranges::find(fine.modes, mode.band, &Mode::band);
            QVERIFY(same != fine.modes.end());
            CHECK_NEAR(mode.eigenvalue / same->eigenvalue, 1, mode.errorEstimate);
        }
    }

    void theFiguresOfAModeAgreeWithPlaneWaves() {
        for (const std::string polarisation : {"TM", "TE"}) {
            const std::string design =
                edited(rods_, {"modes.k=[0.3, 0.1, 0]", "modes.count=2", "modes.polarisation=" + polarisation});
            const ModeResult fitted = modesOf(design, {"modes.accuracy=1e-5"});
            const ModeResult waves = modesOf(design, {"basis.N=128"});
            for (std::size_t number = 0; number < 2; ++number) {
                const Mode& mode = fitted.modes[number];
                const Mode& other = waves.modes[number];
                CHECK_NEAR(mode.frequency / other.frequency, 1, 5e-4);
                CHECK_BELOW((mode.groupVelocity - other.groupVelocity).norm(), 2e-3);
                CHECK_NEAR(mode.weight, other.weight, 2e-3);
                CHECK_NEAR(mode.ipr / other.ipr, 1, 0.03);
                CHECK_NEAR(mode.highEpsilonShare, other.highEpsilonShare, 0.02);
            }
        }
    }

    void aPlaneWaveFillsItsCell() {
        const std::string empty =
            crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 0.2, epsilon = 4 }", "4");
        for (const Mode& mode :
             modesOf(empty, {"modes.k=[0.2, 0.1, 0]", "modes.count=2", "modes.accuracy=1e-7"}).modes) {
            CHECK_NEAR(mode.volume, std::sqrt(0.75), 1e-3);
        }
    }

    void whatCannotBeMeshedIsSolvedOnAGridAndSaysSo() {
        const std::string film =
            crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.45, epsilon = 12 }, { shape = "
                                              "'cylinder', radius = 0.44999, epsilon = 4 }, "
                                              "{ shape = 'cylinder', radius = 0.44998, epsilon = 12 }, { shape = "
                                              "'cylinder', radius = 0.44997, epsilon = 4 }, "
                                              "{ shape = 'cylinder', radius = 0.44996, epsilon = 12 }, { shape = "
                                              "'cylinder', radius = 0.44995, epsilon = 4 }, "
                                              "{ shape = 'cylinder', radius = 0.44994, epsilon = 12 }, { shape = "
                                              "'cylinder', radius = 0.44993, epsilon = 4 }, "
                                              "{ shape = 'cylinder', radius = 0.44992, epsilon = 12 }, { shape = "
                                              "'cylinder', radius = 0.44991, epsilon = 4 }");
        const Settings settings{"modes.k=X", "modes.count=1", "modes.polarisation=TM"};
        const ModeResult result = modesOf(film, settings);
        QCOMPARE(result.product, "fft");
        CHECK_CONTAINS(result.notes.back().text, "No mesh could be fitted");
        const ModeResult plain =
            modesOf(crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.45, epsilon = 4 }"), settings);
        CHECK_NEAR(result.modes[0].eigenvalue / plain.modes[0].eigenvalue, 1, 3e-3);
    }
};

QUASISCOPE_TEST(FittedElementsTest)
#include "fitted_elements_test.moc"
