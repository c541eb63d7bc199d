#include "core/design/unused_input.h"
#include "core/engines/fields/fields.h"
#include "tests/support/crystals.h"
#include "tests/support/registry.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

/// The share of a cell that a shape of ε = 2 fills.
double shareFilledBy(const std::string& cell, const std::string& shape) {
    constexpr int samples = 300000;
    const auto model = modelOf(crystalWith(cell, "{ epsilon = 2, " + shape + " }"));
    const TorusFunction::Evaluator permittivity = model->structure->permittivity.makeEvaluator();
    double sum = 0;
    for (int sample = 0; sample < samples; ++sample) {
        sum += permittivity(evenlySpreadPoint(sample)) - 1;
    }
    return sum / samples;
}

std::string refusalOfShape(const std::string& cell, const std::string& shape) {
    return refusalOf([&] { modelOf(crystalWith(cell, "{ " + shape + " }")); });
}

} // namespace

class SolidsTest : public QObject {
    Q_OBJECT

private slots:

    void solidsFillTheirVolumesHoweverTheyAreTurned() {
        Random random(8);
        const std::string cell = "vectors = [[1.5, 0.1, 0], [0.4, 1.6, 0.2], [0, 0.3, 1.7]]";
        const double volume = 1.5 * (1.6 * 1.7 - 0.06) - 0.1 * 0.4 * 1.7;
        for (const auto& [shape, own] :
             {std::pair("shape = 'ellipsoid', size = [1.3, 0.5, 0.8]", pi / 6 * 0.52),
              std::pair("shape = 'block', size = [1.1, 0.5, 0.6]", 0.33),
              std::pair("shape = 'cylinder', radius = 0.3, height = 1.1, axis = [1, 2, 0]", pi * 0.099),
              std::pair("shape = 'prism', height = 0.7, vertices = [[0, 0], [0.8, 0], [0.8, 0.3], [0.3, 0.3], [0.3, "
                        "0.8], [0, 0.8]]",
                        0.273)}) {
            for (int trial = 0; trial < 2; ++trial) {
                const std::string turned =
                    fmt::format("{}, euler_deg = [{}, {}, {}], center = [{}, 0, 0.3]", shape, random.uniform(0, 360),
                                random.uniform(0, 180), random.uniform(0, 360), random.uniform(-3, 3));
                CHECK_NEAR(shareFilledBy(cell, turned), own / volume, 1.5e-3);
            }
        }
    }

    void solidsWithoutEndsJoinTheirCopies() {
        CHECK_NEAR(shareFilledBy("vectors = [[1, 0, 0], [0.37, 0.9, 0], [0.1, 0.2, 4]]",
                                 "shape = 'block', size = [inf, 1e20, 0.6]"),
                   0.15, 1e-3);
        CHECK_NEAR(shareFilledBy("lattice = 'square'",
                                 "shape = 'block', size = [inf, 0.1, 1], euler_deg = ['atan(2)*180/pi', 0, 0]"),
                   0.1 * std::sqrt(5.0), 2e-3);
        CHECK_NEAR(shareFilledBy("lattice = 'cubic'", "shape = 'ellipsoid', size = [0.4, inf, 0.8]"), pi * 0.08, 2e-3);
        CHECK_NEAR(shareFilledBy("lattice = 'square'", "shape = 'block', size = [100, 0.3, 1]"), 0.3, 1e-3);
    }

    void aTurnIsAnticlockwiseAndAShapeMayStandOnBothLattices() {
        const auto bar = modelOf(crystalWith(
            "lattice = 'square'", "{ shape = 'block', size = [0.9, 0.1, inf], euler_deg = [30, 0, 0], epsilon = 5 }"));
        QCOMPARE(permittivityAt(*bar->structure, twoPi * Vector3(0.346, 0.2, 0)), 5.0);
        QCOMPARE(permittivityAt(*bar->structure, twoPi * Vector3(0.346, -0.2, 0)), 1.0);
        const auto twist = modelOf(edited(
            crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.1, epsilon = 5, lattice = 'both' }"),
            {"structure.kind=moire", "structure.euler_deg=[30, 0, 0]"}));
        for (const Vector3& site : {Vector3(1, 0, 0), Vector3(0.866, -0.5, 0)}) {
            QCOMPARE(permittivityAt(*twist->structure, twoPi * site), 5.0);
        }
    }

    void aShapeThatStandsOnceKeepsItsPlaceInTheOrder() {
        const auto model = modelOf(crystalWith("lattice = 'square'\nsupercell = [4, 3]",
                                               "{ shape = 'block', size = [1, 1, 1], center = [1, 0], epsilon = 3, "
                                               "once = true }, { shape = 'cylinder', radius = 0.2, epsilon = 7 }"));
        for (const auto& [x, y, expected] :
             {std::tuple(1.0, 0.0, 7.0), {1.3, 0, 3}, {0.3, 0, 1}, {1.3, 1, 1}, {5.3, -3, 3}}) {
            QCOMPARE(permittivityAt(*model->structure, twoPi * Vector3(x, y, 0)), expected);
        }
    }

    void whatCannotBeBuiltIsRefusedByItsKey() {
        const std::string plane = "lattice = 'square'";
        const std::string rod = "shape = 'cylinder', radius = 0.2, epsilon = ";
        CHECK_CONTAINS(
            refusalOfShape(plane, "shape = 'block', size = [inf, 0.1, 1], euler_deg = [17, 0, 0], epsilon = 2"),
            "size: A shape without ends");
        CHECK_CONTAINS(refusalOfShape(plane, "shape = 'block', euler_deg = [0, 20, 0], epsilon = 2"),
                       "euler_deg: A planar");
        CHECK_CONTAINS(
            refusalOfShape(plane, "shape = 'prism', vertices = [[0, 0], [0.1, 0.1], [0.3, 0.3]], epsilon = 2"),
            "vertices: A prism");
        CHECK_CONTAINS(refusalOfShape(plane, "shape = 'prism', epsilon = 2"), "vertices: A prism");
        CHECK_CONTAINS(refusalOfShape(plane, rod + "[[4, 1, 0], [0, 4, 0], [0, 0, 4]]"), "symmetric");
        CHECK_CONTAINS(refusalOfShape(plane, rod + "[[1, 3, 0], [3, 1, 0], [0, 0, 4]]"), "principal value -2");
        CHECK_CONTAINS(refusalOfShape(plane, rod + "[[1, 0, 0], 2, 3]"), "three rows");
        CHECK_CONTAINS(refusalOfShape("vectors = [[1, 0], [2, 0]]", rod + "2"), "span no cell");
        CHECK_CONTAINS(refusalOfShape("vectors = [[1, 0, 1], [0, 1, 0]]", rod + "2"), "xy plane");
        CHECK_CONTAINS(refusalOfShape(plane + "\nvectors = [[1, 0], [0, 1]]", rod + "2"), "Keep one");
        const Design spheres = modelOf(crystalWith(plane, "{ shape = 'sphere', radius = 0.2, epsilon = 2 }"))->design;
        CHECK_CONTAINS(notesOnUnusedInput(spheres).at(0).text, "as a rod");
        const std::string kindless = "[structure]\nlattice = 'square'\nepsilon = 1\nshapes = [{ " + rod + "2 }]\n";
        CHECK_CONTAINS(notesOnUnusedInput(modelOf(kindless)->design).at(0).text, "no kind");
        QVERIFY(notesOnUnusedInput(modelOf(kindless + "[sample]\nradius = 2\n[scattering]\n")->design).empty());
    }
};

QUASISCOPE_TEST(SolidsTest)
#include "solids_test.moc"
