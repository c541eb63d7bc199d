#include "core/design/defect_edits.h"
#include "tests/support/crystals.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

const std::string rodsInAir = edited(
    crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.2, epsilon = 12 }"), {"modes.polarisation=TM"});

double permittivityIn(const Model& model, const Vector3& position) {
    return model.structure->permittivity.makeEvaluator()(model.structure->space.pointAt(twoPi * position));
}

std::string withCentralOne(const std::string& design, double radius) {
    const auto model = modelOf(design);
    return withSolidChanged(*model, centralSolid(*model), radius, Vector3::Zero());
}

} // namespace

class DefectsTest : public QObject {
    Q_OBJECT

private slots:
    void aMissingRodHasOneModeInTheGap() {
        const Json report = reportOf("modes", withCentralOne(rodsInAir, 0));
        QVERIFY(report["converged"] && report["gap_is_covered"] && report["modes_in_gap"] == 1);
        // MPB 1.11, on 7 × 7 cells at resolution 32, and on one at 128.
        CHECK_NEAR(report["modes"][0]["frequency"], 0.37563, 2e-4);
        CHECK_NEAR(report["gap"]["low"], 0.281, 1e-3);
        CHECK_NEAR(report["gap"]["high"], 0.417, 1e-3);
    }

    void aThickRodHasEveryModeThatAPlainListHasInTheGap() {
        const std::string cavity = edited(withCentralOne(rodsInAir, 0.6), {"structure.supercell=5", "modes.count=1"});
        const Json report = reportOf("modes", cavity);
        std::vector<double> expected = modesOf(cavity, {"modes.select=lowest", "modes.count=34"}).frequencies();
        QVERIFY(expected.back() > report["gap"]["high"]);
        std::erase_if(expected, [&](double own) { return own < report["gap"]["low"] || own > report["gap"]["high"]; });
        QVERIFY(expected.size() > 2 && report["modes_in_gap"] == expected.size());
        std::vector<double> found;
        std::vector<double> confinements;
        for (const Json& mode : report["modes"]) {
            found.push_back(mode["frequency"]);
            confinements.push_back(mode["ipr"]);
        }
        std::ranges::sort(found);
        CHECK_BELOW(worstDifference(found, expected), 1e-3);
        QVERIFY(std::ranges::is_sorted(confinements, std::greater()));
    }

    void aPerfectCrystalHasNoneAndNoGapIsRefused() {
        QCOMPARE(reportOf("modes", rodsInAir, {"modes.select=gap", "modes.k=[0.5, 0.5, 0]"})["modes_in_gap"].get<int>(),
                 0);
        CHECK_CONTAINS(refusalOf([&] { reportOf("modes", withCentralOne(rodsInAir, 0), {"structure.epsilon=11"}); }),
                       "has no TM gap");
    }

    void withNoPolarisationTheWidestGapOfEitherIsSearched() {
        const Json report = reportOf("modes", withCentralOne(rodsInAir, 0), {"modes.polarisation="});
        CHECK_NEAR(report["modes"][0]["frequency"], 0.37563, 2e-4);
        CHECK_CONTAINS(report["notes"].dump(), "copies");
    }

    void aRemovedRodStaysRemovedThroughAnEdit() {
        const std::string cavity = withCentralOne(rodsInAir, 0);
        const Design changed = parseDesign(edited(cavity, {"structure.epsilon=2", "structure.shapes[0].radius=0.3"}));
        const auto model = modelOf(withDefectsFollowing(parseDesign(cavity), changed));
        for (const double along : {0.0, 0.25, 0.5}) {
            QCOMPARE(permittivityIn(*model, {along, 0, 0}), 2.0);
        }
        QCOMPARE(permittivityIn(*model, {0.75, 0, 0}), 12.0);
    }

    void rodsThatOverlapARemovedOneStayWhole() {
        const auto model = modelOf(withCentralOne(edited(rodsInAir, {"structure.shapes[0].radius=0.58"}), 0));
        Random random(3);
        for (int trial = 0; trial < 500; ++trial) {
            const Vector3 place(random.uniform(-0.6, 0.6), random.uniform(-0.6, 0.6), 0);
            const double toNeighbour =
                std::min((place.cwiseAbs() - Vector3::UnitX()).norm(), (place.cwiseAbs() - Vector3::UnitY()).norm());
            const bool isInOne = std::min(toNeighbour, (place.cwiseAbs() - Vector3(1, 1, 0)).norm()) < 0.58;
            QCOMPARE(permittivityIn(*model, place), isInOne ? 12.0 : 1.0);
        }
    }

    void onlyThePickedOneChanges() {
        const std::string holes = "{ shape = 'cylinder', radius = 0.25, epsilon = 1 }";
        Random random(26);
        for (const std::string& design :
             {rodsInAir, crystalWith("lattice = 'honeycomb'", holes, "12"),
              crystalWith("lattice = 'fcc'", "{ shape = 'sphere', radius = 0.25, epsilon = 12 }"),
              tiling("penrose", "cylinder", 0.2)}) {
            const auto before = modelOf(design);
            const auto somewhere = [&](double reach) {
                return Vector3(random.uniform(-reach, reach), random.uniform(-reach, reach),
                               random.uniform(-reach, reach));
            };
            std::optional<RoundSolid> solid;
            while (!solid) {
                solid = roundSolidAt(*before, somewhere(0.8));
            }
            const double radius = random.uniform(0.08, 0.15);
            const Vector3 shift(0.12, -0.05, 0);
            const auto after = modelOf(withSolidChanged(*before, *solid, radius, shift));
            const double inside = permittivityIn(*before, solid->centre);
            QCOMPARE(solid->isHole, inside == 1);
            for (int trial = 0; trial < 400; ++trial) {
                const Vector3 place = solid->centre + somewhere(trial % 2 == 0 ? 0.3 : 1);
                const auto distanceTo = [&](const Vector3& centre) {
                    return (place - centre - before->structure->partAcross(place - centre)).norm();
                };
                const double expected = distanceTo(solid->centre + shift) < radius  ? inside
                                        : distanceTo(solid->centre) < solid->radius ? 13 - inside
                                                                                    : permittivityIn(*before, place);
                CHECK_NEAR(permittivityIn(*after, place), expected, 1e-12);
            }
        }
    }
};

QUASISCOPE_TEST(DefectsTest)
#include "defects_test.moc"
