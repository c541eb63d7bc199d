#include "tests/support/crystals.h"
#include "tests/support/mpb.h"
#include "tests/support/process.h"
#include "tests/support/registry.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

/// MPB's frequencies at one k, which is in its reciprocal basis. `(of 12)` is a material there.
std::vector<double> byMpb(const std::string& lattice, const std::string& geometry, const std::string& bloch, int bands,
                          int resolution, const std::string& run = "(run)") {
    const auto all = frequenciesByMpb(
        fmt::format("(set! output-epsilon (lambda () '())) (define (of value) (make dielectric (epsilon "
                    "value)))\n(set! geometry-lattice (make lattice {}))\n{}\n(set! k-points (list (vector3 "
                    "{})))\n(set! num-bands {}) (set! resolution {}) (set! tolerance 1e-5) {}\n",
                    lattice, geometry, bloch, bands, resolution, run));
    return all.empty() ? std::vector<double>() : all.front();
}

std::vector<double> convergedFrequencies(const std::string& design, const Settings& settings) {
    const ModeResult result = modesOf(design, settings);
    return result.converged ? result.frequencies() : std::vector<double>();
}

const std::string triangularHoles =
    crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 0.45, epsilon = 1 }", "12");

} // namespace

class AgainstMpbTest : public QObject {
    Q_OBJECT

private slots:

    void theTextbooksHolesNeedNoSettings() {
        const Json bands = reportOf("bands", triangularHoles, {"bands.points=16"});
        QVERIFY(bands["converged"]);
        QCOMPARE(bands["accuracy"].get<double>(), 0.002);
        CHECK_CONTAINS(bands["notes"].dump(), "0.1% in frequency");
        // MPB 1.11 at resolution 128.
        QCOMPARE(bands["gaps"].size(), 1U);
        CHECK_BELOW(worstDifference({bands["gaps"][0]["low"], bands["gaps"][0]["high"]}, {0.39816, 0.4388}), 5e-4);
        const std::vector<double> atCorner = convergedFrequencies(triangularHoles, {"modes.k=K"});
        CHECK_NEAR(atCorner.at(1), atCorner.at(0), 1e-6);
    }

    void anObliqueCellWithTurnedShapes() {
        const std::string shapes =
            "{ shape = 'ellipsoid', size = [0.7, 0.3, inf], euler_deg = [25, 0, 0], epsilon = 12 },{ shape = 'prism', "
            "vertices = [[0, 0], [0.3, 0], [0.3, 0.1], [0.1, 0.1], [0, 0.3]], center = [0.4, 0.3], epsilon = 6 }";
        const Settings where{"modes.k=[0.3, 0.4]", "modes.k_basis=reciprocal"};
        const std::vector<double> ours =
            convergedFrequencies(crystalWith("lattice = 'oblique'\nb = 1.2\nangle_deg = 70", shapes), where);
        const std::string geometry =
            "(define (at x y) (cartesian->lattice (vector3 x y 0))) (define turn (deg->rad 25))(set! geometry (list "
            "(make ellipsoid (material (of 12)) (center 0 0 0) (size 0.7 0.3 infinity) (e1 (at (cos turn) (sin turn))) "
            "(e2 (at (- (sin turn)) (cos turn)))) (make prism (material (of 6)) (height 2) (axis 0 0 1) (center "
            "auto-center) (vertices (map (lambda (v) (vector3+ v (vector3 0 0 -1))) (list (at 0.4 0.3) (at 0.7 0.3) "
            "(at 0.7 0.4) (at 0.5 0.4) (at 0.4 0.6)))))))";
        CHECK_BELOW(
            worstDifference(
                ours, byMpb("(size 1 1 no-size) (basis-size 1 1.2 1) (basis2 (cos (deg->rad 70)) (sin (deg->rad 70)))",
                            geometry, "0.3 0.4", 4, 96)),
            2e-3);
        // The same lattice, by a skewed pair of its vectors.
        const std::string skewed = "vectors = [[1, 0], ['3 + 1.2*cos(70*pi/180)', '1.2*sin(70*pi/180)']]";
        CHECK_BELOW(
            worstDifference(ours, convergedFrequencies(crystalWith(skewed, shapes), {"modes.k=[0.3, 1.3]", where[1]})),
            1e-3);
    }

    void aWoodpileInItsOwnCell() {
        const std::string logs =
            "{ shape = 'block', size = [inf, 0.2, 0.25], euler_deg = [45, 0, 0], epsilon = 13 },{ shape = 'block', "
            "size = [inf, 0.2, 0.25], euler_deg = [-45, 0, 0], center = [0, 0, 0.25], epsilon = 13 }";
        const std::string geometry =
            "(define (at x y z) (cartesian->lattice (vector3 x y z)))(define (log way z) (make block (material (of "
            "13)) (center (at 0 0 z)) (size 1 0.2 0.25) (e1 (at 1 way 0)) (e2 (at (- way) 1 0)) (e3 (at 0 0 1))))(set! "
            "geometry (list (log 1 0) (log -1 0.25)))";
        const std::string fcc =
            "(basis-size (sqrt 0.5) (sqrt 0.5) (sqrt 0.5)) (basis1 0 1 1) (basis2 1 0 1) (basis3 1 1 0)";
        CHECK_BELOW(
            worstDifference(convergedFrequencies(crystalWith("lattice = 'fcc'", logs), {"modes.k=L", "modes.count=3"}),
                            byMpb(fcc, geometry, "0.5 0.5 0.5", 3, 32)),
            8e-3);
    }

    void tensorsAtASurface() {
        const std::string rods = crystalWith(
            "lattice = 'square'",
            "{ shape = 'cylinder', radius = 0.3, epsilon = [[11, 3, -2], [3, 4, 1], [-2, 1, 7]] }", "[2, 1, 1.5]");
        const std::string geometry =
            "(set! default-material (make dielectric-anisotropic (epsilon-diag 2 1 1.5)))(set! geometry (list (make "
            "cylinder (center 0 0 0) (radius 0.3) (height infinity) (material (make dielectric-anisotropic "
            "(epsilon-diag 11 4 7) (epsilon-offdiag 3 -2 1))))))";
        CHECK_BELOW(worstDifference(convergedFrequencies(rods, {"modes.k=[0.4, 0.15, 0.2]"}),
                                    byMpb("(size 1 1 no-size)", geometry, "0.4 0.15 0.2", 4, 96)),
                    1e-3);
        CHECK_CONTAINS(refusalOf([&] { modesOf(rods, {"modes.polarisation=TE"}); }), "couples z");
    }

    void theManualsCavity() {
        const std::string cavity = designsInManual("from-mpb.md").at(0);
        // MPB 1.11 at resolution 48.
        CHECK_BELOW(worstDifference(convergedFrequencies(cavity, {}), {0.3746}), 5e-4);
        // By factors, and with the copies further off.
        const ModeResult larger = modesOf(cavity, {"structure.supercell=7"});
        QVERIFY(larger.converged && larger.modes[0].band == 49 && larger.modes[0].ipr > 10);
        // MPB 1.11 at resolution 32.
        CHECK_NEAR(larger.modes[0].frequency, 0.37563, 2e-4);
    }

    void theManualsWaveguide() {
        const std::string guide = designsInManual("from-mpb.md").at(1);
        const Json bands = reportOf("bands", guide);
        QVERIFY(bands["converged"]);
        CHECK_NEAR(bands["points"][10]["k"][0], 0.5, 1e-12);
        CHECK_NEAR(bands["points"][10]["modes"][6]["frequency"], 0.213, 5e-4);
        const Json found = reportOf("find_k", guide)["crossings"];
        QCOMPARE(found.size(), 1U);
        QVERIFY(found[0]["converged"] && found[0]["band"] == 7 && found[0]["group_index"] < -4);
        const double k = found[0]["distance"];
        const std::string geometry =
            "(set! default-material (of 12)) (set! geometry (map (lambda (row) (make cylinder (material air) (center 0 "
            "row 0) (radius 0.3) (height infinity))) '(-5 -4 -3 -2 -1 1 2 3 4 5)))";
        const auto inMpb = [&](int count, const std::string& run) {
            return byMpb("(size 1 11 no-size) (basis2 0.5 (sqrt 0.75))", geometry, fmt::format("{} {}", k, 5.5 * k),
                         count, 32, run);
        };
        // MPB's mirror needs square sides, so its two parities come together.
        std::vector<double> both;
        for (const char* parity : {"odd", "even"}) {
            const auto own = convergedFrequencies(
                guide, {fmt::format("modes.k=[{}, 0]", k), fmt::format("modes.parity_y={}", parity)});
            both.insert(both.end(), own.begin(), own.end());
        }
        CHECK_NEAR(both.at(6), 0.23, 1e-4);
        std::ranges::sort(both);
        both.resize(12);
        CHECK_BELOW(worstDifference(both, inMpb(12, "(run-te)")), 2e-3);
    }

    void theManualsSlab() {
        const std::string slab = designsInManual("from-mpb.md").at(2);
        const Json bands = reportOf("bands", slab);
        QVERIFY(bands["converged"] && bands["gaps"].at(0)["guided"]);
        CHECK_BELOW(worstDifference({bands["gaps"][0]["low"], bands["gaps"][0]["high"]}, {0.255, 0.333}), 3e-3);
        for (const Json& point : bands["points"]) {
            CHECK_NEAR(point["light_line"], std::hypot(point["k"][0].get<double>(), point["k"][1].get<double>()),
                       1e-12);
        }
        const std::string geometry =
            "(set! geometry (list (make block (material (of 12)) (center 0 0 0) (size infinity infinity 0.6)) (make "
            "cylinder (material air) (center 0 0 0) (radius 0.3) (height infinity))))";
        CHECK_BELOW(
            worstDifference(convergedFrequencies(slab, {"modes.k=M", "modes.parity=odd"}),
                            byMpb("(size 1 1 4) (basis2 0.5 (sqrt 0.75))", geometry, "0.5 0", 2, 20, "(run-zodd)")),
            8e-3);
    }

    void bothMirrorsOfAWire() {
        const std::string wire = crystalWith("vectors = [[1, 0, 0], [0, 3, 0], [0, 0, 3]]",
                                             "{ shape = 'block', size = [inf, 1, 0.5], epsilon = 12 }");
        const std::string geometry =
            "(set! geometry (list (make block (material (of 12)) (center 0 0 0) (size infinity 1 0.5))))";
        for (const auto& [y, z] : {std::pair("odd", "even"), std::pair("even", "odd"), std::pair("even", "even")}) {
            const Settings settings{"modes.k=[0.45, 0]", "modes.count=1", fmt::format("modes.parity_y={}", y),
                                    fmt::format("modes.parity={}", z)};
            CHECK_BELOW(
                worstDifference(convergedFrequencies(wire, settings), byMpb("(size no-size 3 3)", geometry, "0.45 0", 1,
                                                                            32, fmt::format("(run-y{}-z{})", y, z))),
                4e-3);
        }
    }

    void gridsOfEpsilonGoBothWays() {
        const Sandbox box;
        const Settings question{"modes.k=[0.3, 0.1]", "modes.k_basis=reciprocal", "modes.polarisation=TM"};
        const std::string design =
            edited(crystalWith("lattice = 'triangular'",
                               "{ shape = 'ellipsoid', size = [0.7, 0.3, inf], euler_deg = [20, 0, 0], epsilon = 12 }"),
                   question);
        const std::vector<double> ours = convergedFrequencies(design, {});
        box.write("d.toml", design);
        QCOMPARE(box.cli("info d.toml -o d.epsilon.h5").status, 0);
        QCOMPARE(box.run("h5topng", {"d.epsilon.h5"}).status, 0);
        box.write("in.ctl", "(set! geometry-lattice (make lattice (size 1 1 no-size) (basis2 0.5 (sqrt 0.75))))(set! "
                            "epsilon-input-file \"d.epsilon.h5\") (set! k-points (list (vector3 0.3 0.1)))(set! "
                            "num-bands 4) (set! resolution 64) (run-tm)");
        CHECK_BELOW(worstDifference(ours, frequenciesInMpbOutput(box.run("mpb", {"in.ctl"}).out).at(0)), 2e-3);

        // MPB has written what it solved. The design is opened from another folder.
        box.write("back.toml", edited("[structure]\nkind = 'crystal'\nepsilon_file = 'in-epsilon.h5'\n", question));
        CHECK_CONTAINS(box.cli("solve back.toml").err, "vectors = [[1, 0, 0], [0.5, 0.866");
        const Finished back = Sandbox().cli("solve " + box.path("back.toml") +
                                            " --set structure.lattice=triangular --json -o " + box.path("r.h5"));
        QVERIFY2(back.status == 0, back.err.c_str());
        for (int mode = 0; mode < 4; ++mode) {
            CHECK_NEAR(back.json().value("modes")[mode]["frequency"].toDouble() / ours[mode], 1, 4e-3);
        }
        QVERIFY(QFile::remove(box.path("in-epsilon.h5")));
        CHECK_CONTAINS(box.cli("solve back.toml").err, "There is no file");
        QCOMPARE(box.cli("solve r.h5 --json").json(), back.json());
        QCOMPARE(box.cli("solve r.h5 --set modes.count=2").status, 0);
    }

    void aTensorComesBackFromItsOwnGrid() {
        const Sandbox box;
        const std::string design =
            edited(crystalWith("lattice = 'square'", "",
                               "[['6 + 2*cos(x1)', 1, 'sin(x2)'], [1, 4, 0], ['sin(x2)', 0, '9 + 3*cos(x1 + x2)']]"),
                   {"modes.k=[0.3, 0.1]"});
        box.write("d.toml", design);
        QCOMPARE(box.cli("info d.toml -o d.epsilon.h5").status, 0);
        CHECK_BELOW(worstDifference(convergedFrequencies(
                                        design, {"structure.epsilon=",
                                                 "structure.epsilon_file=" + box.path("d.epsilon.h5").toStdString()}),
                                    convergedFrequencies(design, {})),
                    1e-3);
    }

    void aFlatBoxIsACellOfTwoDimensions() {
        const Sandbox box;
        const std::string design =
            edited(projection("[[1, 0], [0, 1], [0, 0]]", "6 + 3*cos(x1) + 2*sin(x1 + x2)"),
                   {"modes.k=[0.3, 0.1]", "view.low=[0, 0, 0]", "view.high=['2*pi', '2*pi', 0]", "view.points=49"});
        box.write("d.toml", design);
        QCOMPARE(box.cli("info d.toml -o d.epsilon.h5").status, 0);
        const std::string file =
            fmt::format("(set! epsilon-input-file \"{}\")", box.path("d.epsilon.h5").toStdString());
        CHECK_BELOW(
            worstDifference(convergedFrequencies(design, {}), byMpb("(size 1 1 no-size)", file, "0.3 0.1", 4, 48)),
            1e-3);
        CHECK_CONTAINS(
            box.run("/usr/bin/python3", {"-c", "import h5py; print(h5py.File('d.epsilon.h5')['data'].shape)"}).out,
            "(48, 48)");
    }
};

QUASISCOPE_TEST(AgainstMpbTest)
#include "against_mpb_test.moc"
