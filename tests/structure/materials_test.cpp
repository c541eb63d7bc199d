#include "core/design/structure_edits.h"
#include "core/engines/fields/fields.h"
#include "core/model/lattices/nearby_supercells.h"
#include "core/studies/bands/bands.h"
#include "core/studies/diffraction/diffraction.h"
#include "core/studies/info_report.h"
#include "tests/support/checks.h"
#include "tests/support/transfer_matrix.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

std::string formula(const std::string& epsilon) {
    return fmt::format("[structure]\nkind = \"formula\"\nepsilon = \"{}\"\n", epsilon);
}

BandGap firstGap(const std::string& design, const Settings& settings) {
    return solveBands(Task(), *modelOf(design, settings)).gaps.at(0);
}

double fillOf(const Model& model, double above) {
    constexpr int samples = 200000;
    const auto permittivity = model.structure->permittivity.makeEvaluator();
    Random random(1);
    double filled = 0;
    for (int sample = 0; sample < samples; ++sample) {
        const Vector3 position(random.uniform(-1e4, 1e4), random.uniform(-1e4, 1e4), random.uniform(-1e4, 1e4));
        filled += permittivity(model.structure->space.pointAt(position)) > above ? 1.0 / samples : 0;
    }
    return filled;
}

} // namespace

class MaterialsTest : public QObject {
    Q_OBJECT

private slots:
    void eachLatticeRepeatsOnItsOwnVectorsAndHasItsZone() {
        const std::vector<std::tuple<std::string, Vector3, std::string, double>> cases{
            {"cubic", {0, 1, 1}, "R", std::sqrt(0.75)},
            {"tetragonal", {1, 0, 1.5}, "Z", 1.0 / 3},
            {"orthorhombic", {0, 1.25, 1.5}, "Y", 0.4},
            {"fcc", {0.5, 0, 0.5}, "W", std::sqrt(1.25)},
            {"bcc", {0.5, 0.5, 0.5}, "N", std::sqrt(0.5)},
            {"square", {1, 0, 0.37}, "M", std::sqrt(0.5)},
            {"hexagonal", {0.5, std::sqrt(0.75), std::sqrt(8.0 / 3)}, "K", 2.0 / 3},
            {"triangular", {0.5, std::sqrt(0.75), 0.2}, "M", std::sqrt(1.0 / 3)},
            {"honeycomb", {-0.5, std::sqrt(0.75), 0}, "K", 2.0 / 3}};
        for (const auto& [name, period, point, distance] : cases) {
            const auto model =
                modelOf("[structure]\nkind = \"crystal\"\nepsilon = \"8 + v1\"\n", {"structure.lattice=" + name});
            const Vector3 z(0.3, 1.1, 2.3);
            CHECK_NEAR(permittivityAt(*model->structure, z + twoPi * period), permittivityAt(*model->structure, z),
                       1e-13);
            QVERIFY(std::abs(permittivityAt(*model->structure, z + pi * period) -
                             permittivityAt(*model->structure, z)) > 0.01);
            const Zone zone = zoneOf(*model);
            const auto found = std::ranges::find(zone.points, point, &NamedPoint::name);
            QVERIFY2(found != zone.points.end(), name.c_str());
            CHECK_NEAR(found->bloch.norm(), distance, 1e-12);
        }
    }

    void theSecondLatticeMayDifferAndBeShifted() {
        const std::string design =
            edited(moire("20, 35, 50", "9 + v2"), {"structure.lattice2=honeycomb", "structure.ratio=1.1"});
        const auto shifted = modelOf(design, {"structure.shift=[0.1, 0.2, 0.3]"});
        const Vector3 z(1, 2, 3);
        const double expected = permittivityAt(*modelOf(design)->structure, z - twoPi * Vector3(0.1, 0.2, 0.3));
        CHECK_NEAR(permittivityAt(*shifted->structure, z), expected, 1e-13);
        CHECK_NEAR(permittivityAt(*modelOf(withKind(shifted->design, StructureSpec::Kind::Projection))->structure, z),
                   expected, 1e-13);
    }

    void aPlainFormulaGetsTheSmallestP() {
        const Vector3 z(1.3, -2.1, 7.7);
        const std::vector<std::tuple<std::string, int, double>> cases{
            {"3 + cos(x)*cos(y)*cos(z) + cos(sqrt(2)*x)*cos(√2*y)", 5,
             3 + cos(z.x()) * cos(z.y()) * cos(z.z()) + cos(sqrt(2) * z.x()) * cos(sqrt(2) * z.y())},
            {"4 + cos(x) + sin(1.5*z1 + 1) + cos(x/3)", 1, 4 + cos(z.x()) + sin(1.5 * z.x() + 1) + cos(z.x() / 3)},
            {"4 + cos(x + y) + cos(x - y) + cos(2*x)", 2, 4 + cos(z.x() + z.y()) + cos(z.x() - z.y()) + cos(2 * z.x())},
            {"2 + cos(x + 0.3*sin(pi*x))", 2, 2 + cos(z.x() + 0.3 * sin(pi * z.x()))},
            {"mod(z - 1, 3) < 1 ? 9 : 1", 1, 9}};
        for (const auto& [text, columns, value] : cases) {
            const auto model = modelOf(formula(text));
            QCOMPARE(model->structure->space.axes(), columns);
            CHECK_NEAR(permittivityAt(*model->structure, z), value, 1e-12);
        }
        CHECK_CONTAINS(refusalOf([] { modelOf(formula("4 + cos(y) + 0.1*x*sin(y)")); }),
                       "'0.1*x*sin(y)' is not quasiperiodic");
        CHECK_CONTAINS(refusalOf([] { modelOf(formula("4 + cos(x*y)")); }), "'cos(x*y)' is not quasiperiodic");
        CHECK_CONTAINS(refusalOf([] { modelOf(projection(identity, "4 + cos(x/2)")); }), "'cos(x/2)'");
    }

    void shapesFillTheirVolumes() {
        const auto crystalOf = [](const std::string& lattice, const std::string& shape) {
            return modelOf(fmt::format(
                "[structure]\nkind = \"crystal\"\nlattice = \"{}\"\nepsilon = 1\nshapes = [{{ epsilon = 9, {} }}]\n",
                lattice, shape));
        };
        CHECK_NEAR(fillOf(*crystalOf("fcc", "shape = 'sphere', radius = 0.35"), 5), 16 * pi / 3 * std::pow(0.35, 3),
                   0.005);
        CHECK_NEAR(fillOf(*crystalOf("honeycomb", "shape = 'cylinder', radius = 0.2"), 5),
                   2 * pi * 0.04 / std::sqrt(0.75), 0.01);
        CHECK_NEAR(fillOf(*crystalOf("cubic", "shape = 'cylinder', radius = 0.2, axis = [1, 1, 1]"), 5),
                   pi * 0.04 * std::sqrt(3), 0.005);
        CHECK_NEAR(fillOf(*crystalOf("bcc", "shape = 'block', size = [0.2, 0.4, 0.9], center = [0.3, 0, 0.1]"), 5),
                   2 * 0.072, 0.005);
        CHECK_NEAR(
            fillOf(*modelOf(moire("20, 35, 50", "1"),
                            {"structure.shapes=[{shape = 'level_set', formula = 'v1*v2', fill = 0.3, epsilon = 9}]",
                             "structure.soft_edge=0.1"}),
                   5),
            0.3, 0.005);
    }

    void squareRodsHaveTheirGapAndConvergeAsNSquared() {
        const std::string rods = shipped("gallery/09-square-rods.toml");
        const BandGap gap = firstGap(rods, {"bands.points=4"});
        CHECK_NEAR(gap.low, 0.281, 1e-3);
        CHECK_NEAR(gap.high, 0.417, 1e-3);
        // The first TE band at X for ε = 11.56, where the tensor matters: MPB 1.11 at resolution 256.
        const auto error = [&](int points) {
            const Settings settings{"structure.shapes=[{shape = 'cylinder', radius = 0.2, epsilon = 11.56}]",
                                    "modes.polarisation=TE", "modes.k=[0.5, 0, 0]", "modes.count=1",
                                    fmt::format("basis.N={}", points)};
            return std::abs(modesOf(rods, settings).modes[0].frequency - 0.4132501959477);
        };
        CHECK_BELOW(error(64), error(16) / 8);
    }

    void diamondMatchesMpb() {
        // MPB 1.11 at resolution 64 on the primitive cell; docs/validation.md has its input.
        const BandGap gap =
            firstGap(shipped("gallery/11-diamond.toml"), {"basis.N=32", "modes.count=3", "modes.accuracy=1e-5",
                                                          R"(bands.path=["L", "W", "U"])", "bands.points=3"});
        QCOMPARE(gap.band, 2);
        CHECK_NEAR(gap.low, 0.398212, 0.003 * gap.low);
        CHECK_NEAR(gap.high, 0.445141, 0.003 * gap.high);
    }

    void aQuarterWaveStackHasItsExactEdges() {
        const ModeResult edges =
            modesOf(formula("cos(x) > cos(pi/4) ? 9 : 1"),
                    {"modes.k=[0.5, 0, 0]", "modes.count=2", "modes.polarisation=TM", "modes.accuracy=1e-4"});
        QVERIFY(edges.converged);
        CHECK_NEAR(edges.modes[0].eigenvalue / square(2.0 / 9), 1, 1e-4);
        CHECK_NEAR(edges.modes[1].eigenvalue / square(4.0 / 9), 1, 1e-4);
    }

    void theFibonacciStacksWidestGapsAgreeWithTransferMatrices() {
        // Built by substitution, A → AB and B → A, and so not from the formula under test.
        std::string word = "A";
        while (word.size() < 4000) {
            for (const char layer : std::exchange(word, {})) {
                word += layer == 'A' ? "AB" : "A";
            }
        }
        const auto permittivity = [&](double x) {
            return word[static_cast<std::size_t>(x / twoPi)] == 'A' ? 4.0 : 2.0;
        };
        const auto statesAt = [&](double frequency) {
            return statesByTransferMatrix(permittivity, frequency, 4000 * twoPi, twoPi);
        };
        for (const double label : {1 / std::numbers::phi, 1 / square(std::numbers::phi)}) {
            const ModeResult edges = modesOf(shipped("gallery/04-fibonacci.toml"),
                                             {fmt::format("modes.k=[{}, 0, 0]", label / 2), "basis.N=143"});
            CHECK_NEAR(edges.modes[0].frequency, frequencyWhereStatesReach(statesAt, label - 5e-4, 0.05, 0.25), 2e-4);
            CHECK_NEAR(edges.modes[1].frequency, frequencyWhereStatesReach(statesAt, label + 5e-4, 0.05, 0.25), 2e-4);
        }
    }

    void truncationSplitsNoModesThatSymmetryMakesEqual() {
        const auto splitting = [](const std::string& name, const Settings& settings, std::size_t first) {
            const ModeResult result = modesOf(shipped("gallery/" + name), settings);
            return result.modes.at(first + 1).frequency / result.modes.at(first).frequency - 1;
        };
        CHECK_BELOW(
            splitting("10-triangular-rods.toml", {"modes.k=[\"2/3\", 0, 0]", "basis.N=16", "modes.accuracy=1e-11"}, 1),
            1e-9);
        CHECK_BELOW(splitting("11-diamond.toml", {"modes.k=[0.5, 0.5, 0.5]", "basis.N=10", "modes.accuracy=1e-11"}, 0),
                    1e-9);
        // Along a fivefold axis the two polarisations are alike, however coarse the accuracy.
        CHECK_BELOW(splitting("08-icosahedral.toml", {R"(modes.k=["t/2", "s/2", 0])", "modes.accuracy=1e-4"}, 0), 1e-9);
    }

    void aSharpRankSixStructureSaysThatItsBasisIsTooSmall() {
        const ModeResult result = modesOf(moire("20, 35, 50", "v1 + v2 > 1 ? 3 : 2"),
                                          {"modes.k=[0.2, 0, 0]", "modes.count=2", "basis.max_waves=20000"});
        QVERIFY(!result.converged);
        CHECK_CONTAINS(result.notes.back().text, "soft_edge");
    }

    void nearbySupercellsAreOffered() {
        const auto near = modelOf(moire("36.87, 0, 0"));
        CHECK_CONTAINS(nearMissInWords(*near), "36.86989764584");
        QVERIFY(nearMissInWords(*modelOf(moire("36, 0, 0"))).empty());
        const auto twisted = modelOf(moire("22, 0, 0", "9 + v1 + v2"), {"structure.lattice=triangular"});
        const NearbySupercell seven = nearbySupercells(twisted->design.structure, {}, 3).at(0);
        QCOMPARE(seven.cells, 7);
        CHECK_NEAR(seven.eulerDegrees(0), std::acos(13.0 / 14) * 180 / pi, 1e-11);
        const auto general = nearbySupercells(modelOf(moire("20, 35, 50"))->design.structure, {}, snapDegrees);
        QVERIFY(!general.empty());
        for (const NearbySupercell& supercell : general) {
            QVERIFY(modelOf(moire(fmt::format(
                                "{}", fmt::join(supercell.eulerDegrees.begin(), supercell.eulerDegrees.end(), ", "))))
                        ->structure->isPeriodic());
        }
    }

    void diffractionPeaksAreEpsilonsCoefficients() {
        const std::vector<Peak> smooth = findPeaks(Task(), *modelOf(moire("20, 0, 0"))->structure);
        QCOMPARE(smooth.size(), 10U);
        CHECK_NEAR(smooth.front().amplitude, 0.25, 1e-12); // Both lattices share ±z.
        const Peak first = findPeaks(Task(), *modelOf(shipped("gallery/09-square-rods.toml"))->structure).front();
        CHECK_NEAR(first.amplitude, 11 * 0.2 * std::cyl_bessel_j(1, twoPi * 0.2), 1e-3);
    }
};

QUASISCOPE_TEST(MaterialsTest)
#include "materials_test.moc"
