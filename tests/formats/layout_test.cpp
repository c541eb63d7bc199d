#include "core/engines/fields/fields.h"
#include "core/formats/layout_files.h"
#include "core/model/layouts/gds_reader.h"
#include "core/numerics/random.h"
#include "tests/support/process.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class LayoutTest : public QObject {
    Q_OBJECT

    static std::string gdsOf(const std::string& design, const Settings& settings = {}) {
        return formatGds(*chipOf(Task(), *modelOf(design, settings)));
    }
    static Json layerOf(const std::string& design, const Settings& settings = {}) {
        return reportOf("layout", design, settings)["layers"][0];
    }

    static bool encloses(const Loops& loops, const Vector2& point) {
        bool inside = false;
        for (const std::vector<Vector2>& loop : loops) {
            for (Vector2 start = loop.back(); const Vector2& end : loop) {
                inside = inside != ((start.y() > point.y()) != (end.y() > point.y()) &&
                                    point.x() < start.x() + (point.y() - start.y()) * (end.x() - start.x()) /
                                                                (end.y() - start.y()));
                start = end;
            }
        }
        return inside;
    }

    /// The share of places about the middle at which the file and the design's own ε disagree.
    static double mismatchOf(const std::string& design, int layer = 1, double height = 0) {
        const auto model = modelOf(design);
        const Loops loops = parseGds(gdsOf(design), layer, "", "");
        const bool isInverse = model->design.option(layoutKeys::tone) == 1;
        constexpr int places = 400;
        Random random(2);
        int wrong = 0;
        for (int trial = 0; trial < places; ++trial) {
            const Vector2 place(random.uniform(-1.7, 1.7), random.uniform(-1.7, 1.7));
            const bool isHole = permittivityAt(*model->structure, twoPi * Vector3(place.x(), place.y(), height)) < 2;
            wrong += encloses(loops, 500 * place) == (isHole != isInverse) ? 0 : 1;
        }
        return 1.0 * wrong / places;
    }

    static std::string record(int type, const std::string& data = "") {
        return std::string{0, static_cast<char>(4 + data.size()), static_cast<char>(type >> 8),
                           static_cast<char>(type & 0xFF)} +
               data;
    }

    const Settings size_{"units.a_nm=500", "sample.radius=4.1"};
    const std::string holes_ =
        edited(crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.3, epsilon = 1 }", "12"), size_);

private slots:
    void theFileHasTheDesignsOwnShapes() {
        const std::string disc = "{ shape = 'cylinder', radius = 0.33, epsilon = 1 }";
        const std::string tiled = edited("[structure]\ntiling = 'penrose'\nepsilon = 12\n", size_);
        for (const std::string& design :
             {edited(holes_, {"layout.tone=background"}),
              edited(holes_, {"structure.lattice=honeycomb", "structure.shapes[0].center=[0.1, 0.2]"}),
              edited(holes_, {"structure.shapes=[{ shape = 'block', size = [0.3, inf, inf], euler_deg = [45, 0, 0], "
                              "epsilon = 1 }]"}),
              edited(holes_, {"structure.supercell=[1, 9]",
                              "structure.shapes=[" + disc +
                                  ", { shape = 'cylinder', radius = 0.33, epsilon = 12, once = true }]"}),
              edited(holes_,
                     {"structure.kind=moire", "structure.euler_deg=[17, 0, 0]", "structure.ratio=1.2",
                      "structure.shift=[0.1, 0.3, 0]",
                      std::string("structure.shapes=[{ shape = 'block', size = [0.5, 0.2, 1], center = [0.2, 0], ") +
                          "epsilon = 1, lattice = 'both' }]"}),
              edited(holes_, {"structure.shapes=[{ shape = 'level_set', formula = 'cos(x1) + 2*sin(x2)', fill = 0.4, "
                              "epsilon = 1 }]"}),
              edited(holes_, {"structure.shapes=", "structure.epsilon=cos(x1) + cos(x2) > 0.3 ? 1 : 12"}),
              edited(tiled, {"structure.shapes=[" + disc + "]"}),
              edited(tiled, {"structure.shapes=[{ shape = 'strut', radius = 0.1, epsilon = 1, along = [1, 3] }]"}),
              edited(tiled, {"structure.approximant=30", "structure.shapes=[" + disc + "]"}),
              edited("[structure]\npattern = 'vogel'\ncount = 40\nepsilon = 12\n",
                     {"units.a_nm=500", "structure.shapes=[" + disc + "]"})}) {
            QVERIFY2(mismatchOf(design) < 0.008, design.c_str());
        }
        const std::string slabs =
            edited(stackOf({holeySlab(1, "4"), holeySlab(1, "4", ", twist_deg = 20, ratio = 1.3, shift = [0.2, 0.1]")}),
                   size_);
        CHECK_BELOW(mismatchOf(slabs, 1, 0.5), 0.008);
        CHECK_BELOW(mismatchOf(slabs, 2, -0.5), 0.008);
    }

    void soHasThatOfAnyArrangement() {
        for (int seed = 0; seed < casesWanted(4); ++seed) {
            Random random(seed);
            std::vector<std::string> shapes;
            for (int shape = 0; shape < 4; ++shape) {
                shapes.push_back(fmt::format("{{ shape = '{}', size = [{:.2f}, {:.2f}, 1], center = [{:.2f}, {:.2f}], "
                                             "euler_deg = [{:.0f}, 0, 0], epsilon = {} }}",
                                             random.uniform(0, 1) < 0.5 ? "block" : "ellipsoid",
                                             random.uniform(0.2, 0.9), random.uniform(0.2, 0.7),
                                             random.uniform(-0.4, 0.4), random.uniform(-0.4, 0.4),
                                             random.uniform(0, 90), shape == 2 ? 12 : 1));
            }
            const std::string design = edited(holes_, {"structure.shapes=" + tomlList(shapes),
                                                       seed % 3 == 0 ? "layout.tone=background" : "layout.tone="});
            QVERIFY2(mismatchOf(design) < 0.011, design.c_str());
        }
    }

    void aCircleKeepsItsAreaAndIsWrittenOnce() {
        // Corners are rounded to the nearest nm. Twelve of them on the circle would give a radius 3.4 nm short.
        const auto radiusOf = [&](const Settings& settings) {
            return 1000 * std::sqrt(layerOf(holes_, settings)["area_um2"].get<double>() / (49 * pi));
        };
        CHECK_NEAR(radiusOf({}), 150, 0.5);
        CHECK_NEAR(radiusOf({"layout.arc_tolerance_nm=20"}), 150, 0.5);
        CHECK_NEAR(radiusOf({"layout.bias_nm=-10"}), 140, 0.5);
        CHECK_BELOW(static_cast<double>(gdsOf(holes_, {"sample.radius=", "sample.size=[100, 50]"}).size()),
                    101 * 51 * 26 + 1000);
        const auto chip = chipOf(Task(), *modelOf(holes_, {"structure.shapes[0].radius=0.55", "sample.radius=12",
                                                           "layout.arc_tolerance_nm=0.1"}));
        for (const Polygon& polygon : chip->layers[0].stamps.at(0).polygons) {
            QVERIFY(polygon.size() <= 4000 && ClipperLib::Orientation(polygon));
        }
    }

    void aStripeErasesTheHolesOnTheEdgeWhole() {
        const Json report = reportOf("layout", holes_,
                                     {"structure.shapes=[{ shape = 'cylinder', radius = 0.3, epsilon = 1 }, { shape = "
                                      "'block', size = [inf, 0.7, inf], epsilon = 12, once = true }]",
                                      "structure.supercell=[1, 9]"});
        QCOMPARE(report["polygons"].get<int>(), 40);
    }

    void theShapesOfAChainAreDrawnWhateverTheirEpsilon() {
        const auto areaOf = [&](const char* background, const char* own) {
            return layerOf(edited(fmt::format("[structure]\ntiling = 'fibonacci'\nepsilon = {}\nshapes = [{{ shape = "
                                              "'strut', along = [1], epsilon = {} }}]\n",
                                              background, own),
                                  size_))["area_um2"]
                .get<double>();
        };
        CHECK_NEAR(areaOf("1", "12") / areaOf("12", "1"), 1, 1e-9);
    }

    void aDefectStandsOnce() {
        const auto polygons = [&](const Settings& settings) {
            return reportOf("layout",
                            edited(holes_, {"structure.shapes=[{ shape = 'cylinder', radius = 0.3, epsilon = 1 }, "
                                            "{ shape = 'cylinder', radius = 0.3, epsilon = 12, once = true }]"}),
                            settings)["polygons"]
                .get<int>();
        };
        QCOMPARE(polygons({}), 48);
        QCOMPARE(polygons({"structure.supercell=[3, 3]"}), 48);
        QCOMPARE(polygons({"structure.supercell=[1, 7]"}), 40);
    }

    void theCheckFindsWhatCannotBeMade() {
        const auto flawsOf = [&](const Settings& settings) {
            const Json layer = layerOf(edited(holes_, {"sample.radius=", "sample.size=[2, 2]"}), settings);
            return std::array<int, 3>{layer["thin_walls"], layer["small_holes"], layer["islands"]};
        };
        QCOMPARE(flawsOf({"structure.shapes[0].radius=229 nm"}), (std::array{0, 0, 0}));
        QCOMPARE(flawsOf({"structure.shapes[0].radius=232 nm"}), (std::array{12, 0, 0}));
        QCOMPARE(
            flawsOf({"structure.shapes[0].radius=232 nm", "structure.epsilon=1", "structure.shapes[0].epsilon=12"}),
            (std::array{0, 12, 0}));
        QCOMPARE(flawsOf({"structure.shapes[0].radius=22 nm"}), (std::array{0, 0, 0}));
        QCOMPARE(flawsOf({"structure.shapes[0].radius=18 nm"}), (std::array{0, 9, 0}));
        QCOMPARE(flawsOf({"structure.shapes[0].radius=280 nm"})[2], 4);
        const Json ring = reportOf("layout", edited("[structure]\ntiling = 'dodecagonal'\nepsilon = 12\nshapes = [{ "
                                                    "shape = 'cylinder', radius = 0.28, epsilon = 1 }]\n",
                                                    size_));
        QCOMPARE(ring["layers"][0]["islands"].get<int>(), 1);
        CHECK_CONTAINS(ring["notes"].dump(), "loose island");
    }

    void whatHasNoLayoutIsRefused() {
        for (const auto& [setting, advice] : {std::pair("units.a_nm=", "Set units.a_nm"),
                                              {"structure.soft_edge=0.1", "no outline"},
                                              {"units.a_nm=1", "grid of 1 nm"},
                                              {"sample.radius=1e5", "Keep it positive, and below"},
                                              {"structure.shapes[0].epsilon=12", "holds no shape"}}) {
            CHECK_CONTAINS(refusalOf([&, typed = setting] { layerOf(holes_, {typed}); }), advice);
        }
    }

    void aLayoutIsAShapeAgain() {
        Sandbox box;
        box.environment.insert("XDG_CACHE_HOME", box.path("cache"));
        const std::string bar =
            edited(holes_, {"structure.shapes=[{ shape = 'block', size = [0.6, 0.3, 1], epsilon = 1 }]", "modes.k=X",
                            "modes.polarisation=TM", "modes.count=2"});
        box.write("bar.toml", bar);
        box.write("read.toml",
                  edited(bar, {"structure.shapes=[{ shape = 'layout', file = 'bar.gds', layer = 7, epsilon = 1 }]"}));
        QCOMPARE(box.cli("export bar.toml --set sample.radius=0.5 --set layout.layer=7 -o bar.gds -o sites.csv").status,
                 0);
        CHECK_SAME_TEXT(box.read("sites.csv"), "x,y,x_nm,y_nm\n0,0,0,0\n");
        QCOMPARE(box.cli("solve read.toml -o read.h5").status, 0);
        QFile::remove(box.path("bar.gds"));
        CHECK_NEAR(box.cli("solve read.h5 --json --set modes.count=3").json()["modes"][1]["frequency"].toDouble(),
                   modesOf(bar).modes[1].frequency, 1e-4);
    }

    void aBadStreamIsRefusedAtOnce() {
        const std::string whole = gdsOf(holes_);
        const auto refusal = [](const std::string& bytes, int layer = 1, const std::string& cell = "") {
            return refusalOf([&] { parseGds(bytes, layer, cell, "s."); });
        };
        CHECK_CONTAINS(refusal("%SEMI-OASIS"), "s.file: The file is not a GDSII stream");
        CHECK_CONTAINS(refusal(whole.substr(0, 300)), "cut short");
        CHECK_CONTAINS(refusal(whole, 2), "s.layer: The cell CHIP has no polygon on layer 2. The file's layers are 1.");
        CHECK_CONTAINS(refusal(whole, 1, "top"), "Choose from CHIP, S1");
        const auto withArray = [&](const std::string& of, const std::string& counts) {
            return whole.substr(0, whole.size() - 8) + record(0x0B00) + record(0x1206, of) + record(0x1302, counts) +
                   record(0x1003, std::string(24, 1)) + record(0x1100) + whole.substr(whole.size() - 8);
        };
        CHECK_CONTAINS(refusal(withArray("CHIP", {0, 1, 0, 1}), 1, "CHIP"), "refers to itself");
        CHECK_CONTAINS(refusal(withArray("S1", "\x7f\xff\x7f\xff")), "the limit is");
        CHECK_CONTAINS(refusal(withArray("S1", {0, 60, 0, 60})), "overlap too much");
        CHECK_CONTAINS(refusal(withArray("S9", {0, 1, 0, 1})), "that it lacks");
        Random random(5);
        int refused = 0;
        for (int trial = 0; trial < 5 * casesWanted(); ++trial) {
            std::string bytes = withArray("S1", {0, 2, 0, 2});
            for (int change = 0; change < 2; ++change) {
                bytes[static_cast<std::size_t>(random.uniform(0, static_cast<double>(bytes.size())))] =
                    static_cast<char>(random.uniform(-128, 127));
            }
            refused += refusal(bytes) != "accepted" ? 1 : 0;
        }
        QVERIFY(refused > 0 && refused < 5 * casesWanted());
    }
};

QUASISCOPE_TEST(LayoutTest)
#include "layout_test.moc"
