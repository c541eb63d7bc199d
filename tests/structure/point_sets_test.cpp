#include "core/model/point_sets/point_set.h"
#include "core/model/point_sets/points_file.h"
#include "core/model/point_sets/sites_within.h"
#include "tests/support/crystals.h"

using namespace quasiscope;
using namespace quasiscope::test;

class PointSetsTest : public QObject {
    Q_OBJECT

    static std::string pointsWith(const std::string& lines, const std::string& shape = "cylinder") {
        return fmt::format("[structure]\nkind = 'points'\n{}\nepsilon = 1\nshapes = [{{ shape = '{}', radius = 0.15, "
                           "epsilon = 12 }}]\n",
                           lines, shape);
    }

    static std::shared_ptr<const PointSet> setOf(const std::string& design) {
        return modelOf(design)->structure->space.pointSet;
    }

    static std::vector<Piece> piecesOf(const std::string& text, double radius, bool edges) {
        const Design design = parseDesign(text);
        return sitesWithin(design.structure, evaluateParameters(design.parameters), radius, edges);
    }

    static bool isAmong(const Vector3& position, const std::vector<Piece>& sites) {
        return std::ranges::any_of(sites, [&](const Piece& site) { return (site.start - position).norm() < 1e-9; });
    }

private slots:
    void listedPointsOfALatticeHaveItsModes() {
        const Settings question{"modes.k=[0.13, 0.07]", "modes.count=2", "modes.select=lowest", "modes.accuracy=1e-7"};
        const std::string listed =
            pointsWith("vectors = [[1, 0], [0, 'sqrt(3)']]\npoints = [[0.2, 0], [-0.3, 'sqrt(0.75)']]");
        const std::string lattice =
            crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 0.15, epsilon = 12 }");
        CHECK_BELOW(worstDifference(modesOf(listed, question).frequencies(), modesOf(lattice, question).frequencies()),
                    1e-7);
    }

    void theSquareTriangleTilingHasUnitEdgesAndTwelveDirections() {
        for (const int seed : {0, 3}) {
            const auto set = setOf(pointsWith(fmt::format("pattern = 'stampfli'\ncount = 800\nseed = {}", seed)));
            QCOMPARE(set->points.size(), 780U);
            std::array<int, 6> directions{};
            for (const Piece& edge : set->network.edges) {
                CHECK_NEAR(edge.along.norm(), 1, 1e-9);
                const double twelfths = std::atan2(edge.along.y(), edge.along.x()) * 6 / pi;
                CHECK_NEAR(twelfths, std::round(twelfths), 1e-9);
                ++directions[wrapped(std::lround(twelfths), 6)];
            }
            CHECK_BELOW(std::ranges::max(directions), 1.1 * std::ranges::min(directions));
            // Squares and triangles cover equal areas.
            CHECK_NEAR(set->density(), 0.5 + 1 / std::numbers::sqrt3, 1e-3);
        }
    }

    void aStealthyPatternDoesNotScatterLongWaves() {
        const auto set =
            setOf(pointsWith("pattern = 'stealthy'\ncount = 100\nchi = 0.4\nseed = 2\nvectors = [[10, 0], [0, 10]]"));
        const auto structureFactor = [&](int x, int y) {
            Complex sum = 0;
            for (const Vector2& point : set->points) {
                sum += std::polar(1.0, twoPi / 10 * point.dot(Vector2(x, y)));
            }
            return abs2(sum) / 100;
        };
        double beyond = 0;
        for (int wave = 1; wave < 15 * 15; ++wave) {
            const int x = wave / 15;
            const int y = wave % 15;
            // 2·0.4·99 pairs of waves fill a disc of radius 7.1.
            if (x * x + y * y < 49) {
                CHECK_BELOW(structureFactor(x, y) + structureFactor(x, -y), 1e-6);
            } else {
                beyond += structureFactor(x, y) / 180;
            }
        }
        CHECK_NEAR(beyond, 1, 0.3);
    }

    void aSpiralFollowsVogelsRule() {
        const std::vector<Piece> sites =
            piecesOf(pointsWith("pattern = 'vogel'\ncount = 50\nvectors = [[20, 0], [0, 20]]"), 8, false);
        QCOMPARE(sites.size(), 50U);
        for (int site = 1; site <= 50; ++site) {
            const Complex place = std::polar(std::sqrt(site / pi), site * pi * (3 - std::sqrt(5)));
            QVERIFY(isAmong({place.real(), place.imag(), 0}, sites));
        }
    }

    void theCentroidsOfRandomPointsHaveThreeWallsEach() {
        for (int seed = 0; seed < casesWanted(10); ++seed) {
            const int count = 1 + 7 * seed;
            const auto set =
                setOf(pointsWith(fmt::format("pattern = 'stealthy'\nchi = 0\ncount = {0}\nseed = {1}\nnetwork = "
                                             "'centroids'\nvectors = [['sqrt({0})', 0], [0.3, 'sqrt({0})']]",
                                             count, seed),
                                 "strut"));
            // Euler's formula for a torus.
            QCOMPARE(std::ssize(set->network.sites), 2 * count);
            QCOMPARE(std::ssize(set->network.edges), 3 * count);
        }
    }

    void theCentroidsOfATriangularLatticeAreAHoneycomb() {
        const std::string design =
            pointsWith("vectors = [[1, 0], [0.5, 'sqrt(0.75)']]\npoints = [[0, 0]]\nnetwork = 'centroids'", "strut");
        const std::vector<Piece> walls = piecesOf(design, 0.51, true);
        QCOMPARE(walls.size(), 6U);
        for (const Piece& wall : walls) {
            CHECK_NEAR(wall.start.norm(), std::sqrt(1.0 / 3), 1e-12);
            CHECK_NEAR(wall.along.norm(), std::sqrt(1.0 / 3), 1e-12);
        }
    }

    void aTilingsWallsJoinItsCentroidsAndHoldItsMaterial() {
        const std::string design = edited(tiling("penrose", "strut", 0.05), {"structure.network=centroids"});
        const std::vector<Piece> sites = piecesOf(design, 7, false);
        const std::vector<Piece> walls = piecesOf(design, 5, true);
        const auto structure = modelOf(design)->structure;
        const TorusFunction::Evaluator permittivity = structure->permittivity.makeEvaluator();
        QVERIFY(walls.size() > 200);
        for (const Piece& wall : walls) {
            QVERIFY(isAmong(wall.start, sites) && isAmong(wall.start + wall.along, sites));
            QCOMPARE(permittivity(structure->space.pointAt(twoPi * (wall.start + 0.3 * wall.along))), 12);
        }
        for (const Piece& vertex : piecesOf(tiling("penrose"), 5, false)) {
            QCOMPARE(permittivity(structure->space.pointAt(twoPi * vertex.start)), 1);
        }
    }

    void aPhasonFlipsTilesInProportion() {
        for (const char* name : {"penrose", "ammann-beenker"}) {
            const std::vector<Piece> before =
                piecesOf(edited(tiling(name), {"structure.phason=[0.11, 0.07]"}), 21, false);
            const auto movedBy = [&](double step) {
                const std::vector<Piece> after = piecesOf(
                    edited(tiling(name), {fmt::format("structure.phason=[{}, 0.07]", 0.11 + step)}), 20, false);
                return static_cast<double>(std::ranges::count_if(
                           after, [&](const Piece& site) { return !isAmong(site.start, before); })) /
                       static_cast<double>(after.size());
            };
            QCOMPARE(movedBy(0), 0);
            CHECK_NEAR(movedBy(0.2) / movedBy(0.1), 2, 0.3);
            for (const Piece& edge : piecesOf(edited(tiling(name), {"structure.phason=[0.31, 0.07]"}), 6, true)) {
                CHECK_NEAR(edge.along.norm(), 1, 1e-9);
            }
        }
    }

    void pointsAreReadAsSpreadsheetsSaveThem() {
        const std::vector<Vector2> expected{{0.5, -1.25}, {2, 3.5}};
        for (const char* text :
             {"0.5,-1.25\n2,3.5", "x,y\n0.5, -1.25\n\n2, 3.5\n", "Sites\nid;Y;X\n1;-1,25;0,5\n2;3,5;2;;",
              "# by a script\n5e-1\t−1.25\n+2\t3.5", "0,5 -1,25\n2 3,5", "\"x\",\"y\"\n\"0,5\",\"-1,25\"\n2,3.5"}) {
            QVERIFY2(parsePoints(text) == expected, text);
        }
        CHECK_CONTAINS(refusalOf([] { parsePoints("x,y\n1,2\n3,n/a"); }), "Line 3 has no number for y");
        QVERIFY(parsePoints("# x y z\n1.5 2.5 0.0\n# 7 8 9\n") == std::vector{Vector2(1.5, 2.5)});
        CHECK_CONTAINS(refusalOf([] { parsePoints("0,1\n0.5,2.0\n"); }), "numbers of the columns");
        QCOMPARE(parsePoints("0,1\n0.5,2\n").size(), 2U);
        CHECK_CONTAINS(refusalOf([] { parsePoints("1,2,3\n4,5,6"); }), "Head them x and y");
        CHECK_CONTAINS(refusalOf([] { parsePoints("x_nm,y_nm\n400,500"); }), "Head them x and y");
    }

    void noTextMakesThePointReaderFailInAnotherWay() {
        for (int seed = 0; seed < 10 * casesWanted(); ++seed) {
            Random random(seed);
            std::string text(random.below(30), ' ');
            std::ranges::generate(text, [&] { return "0123.,;\t\n\n\" -exy#"[random.below(17)]; });
            const std::string answer = refusalOf([&] { parsePoints(text); });
            QVERIFY2(answer == "accepted" || answer.starts_with("structure.points_file"), text.c_str());
        }
    }

    void whatIsMissingIsNamed() {
        CHECK_CONTAINS(refusalOf([] { reportOf("modes", pointsWith("points = [[0, 0]]")); }), "structure.vectors");
        CHECK_CONTAINS(refusalOf([] { modelOf(pointsWith("vectors = [[1, 0], [0, 1]]")); }),
                       "Give the sites in one way");
    }

    void eachOfManyShapesCoversThoseBeforeIt() {
        for (const int dimension : {2, 3}) {
            Random random(dimension);
            const double side = dimension == 2 ? 12 : 5;
            std::vector<std::pair<Vector3, double>> balls(400);
            std::vector<std::string> shapes;
            for (auto& [centre, radius] : balls) {
                centre = {random.uniform(-side, side), random.uniform(0, side),
                          dimension == 2 ? 0 : random.uniform(0, side)};
                radius = shapes.size() == 50 ? 2.4 : random.uniform(0.05, 0.5);
                shapes.push_back(fmt::format("{{ shape = 'sphere', radius = {}, center = [{}], epsilon = {} }}", radius,
                                             fmt::join(centre, ", "), 2 + shapes.size()));
            }
            const auto structure = modelOf(crystalWith(dimension == 2 ? "vectors = [[12, 0], [0, 12]]"
                                                                      : "vectors = [[5, 0, 0], [0, 5, 0], [0, 0, 5]]",
                                                       fmt::to_string(fmt::join(shapes, ", "))))
                                       ->structure;
            const TorusFunction::Evaluator permittivity = structure->permittivity.makeEvaluator();
            for (int sample = 0; sample < 300; ++sample) {
                const Vector3 place(random.uniform(-20, 20), random.uniform(-20, 20),
                                    dimension == 2 ? 0 : random.uniform(-20, 20));
                double expected = 1;
                for (std::size_t ball = 0; ball < balls.size(); ++ball) {
                    const Vector3 offset = place - balls[ball].first;
                    const double distance =
                        std::hypot(std::remainder(offset.x(), side), std::remainder(offset.y(), side),
                                   std::remainder(offset.z(), side));
                    expected = distance < balls[ball].second ? 2.0 + static_cast<double>(ball) : expected;
                }
                QCOMPARE(permittivity(structure->space.pointAt(twoPi * place)), expected);
            }
        }
    }
};

QUASISCOPE_TEST(PointSetsTest)
#include "point_sets_test.moc"
