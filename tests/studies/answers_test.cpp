// How answers are told: digits, headlines, units, published numbers and the zone.

#include "core/design/structure_edits.h"
#include "core/model/lattices/moire.h"
#include "core/model/lattices/nearby_supercells.h"
#include "core/report/digits.h"
#include "core/studies/zone_sketch.h"
#include "tests/support/checks.h"

#include <Eigen/Geometry>
#include <nlohmann/json.hpp>

using namespace quasiscope;
using namespace quasiscope::test;

class AnswersTest : public QObject {
    Q_OBJECT

    static std::string latticeOf(const std::string& name) {
        return "[structure]\nkind = \"crystal\"\nepsilon = \"4 + 0.2*v1\"\nlattice = \"" + name + "\"\n";
    }

private slots:
    void roundingHidesNothingAndClaimsNothing() {
        Random random(15);
        for (int trial = 0; trial < 2000; ++trial) {
            const double value = std::pow(10, 6 * random.uniform() - 3);
            const double error = value * std::pow(10, -1 - 6 * random.uniform());
            const std::string text = toItsError(value, error, 12);
            CHECK_BELOW(std::abs(std::stod(text) - value),
                        std::max(error / 4, text.find('.') == std::string::npos ? 0.5 : 0));
            if (const std::size_t point = text.find('.'); point != std::string::npos) {
                CHECK_BELOW(error, 20 * std::pow(10, -static_cast<double>(text.size() - point - 1)));
            }
        }
        CHECK_SAME_TEXT(gapInWords({}, {0.31912, 0.002}, {0.39004, 0.001}), "0.319 to 0.390 c/a, 20.0 ± 0.8%");
        CHECK_SAME_TEXT(spanInWords({500}, {0.25}, {0.5}), "149.9 to 299.8 THz (1000 to 2000 nm)");
    }

    void aResultInNewUnitsIsWhatASolveWouldGive() {
        const Task task;
        const std::string design = edited(shipped("gallery/09-square-rods.toml"),
                                          {"bands.points=4", "dos.samples=16", "dos.accuracy=0.1", "modes.count=2",
                                           "modes.k=[0.3, 0, 0]", "find_k.frequency=0.15", "gaps.to=0.45",
                                           "parameters.unused=1", "sweep.parameter=unused", "sweep.values=[1, 2]"});
        for (const char* name : {"modes", "bands", "gaps", "sweep", "find_k"}) {
            const Study& study = *findStudy(name);
            const auto physical = modelOf(design, {"units.a_nm=420"});
            const auto plain = runStudy(study, {task, modelOf(design)});
            const auto retold = inUnitsOf(task, study, *plain, physical);
            const auto solved = runStudy(study, {task, physical});
            CHECK_CONTAINS(solved->headline, "THz");
            CHECK_SAME_TEXT(retold->headline, solved->headline);
            CHECK_SAME_TEXT(fullJson(task, *retold).dump(), fullJson(task, *solved).dump());
            QVERIFY(!inUnitsOf(task, study, *plain, modelOf(design, {"units.a_nm=420", "structure.epsilon=2"})));
        }
    }

    void aPublishedNumberStandsBesideItsOwnModesOnly() {
        const auto outcome = runStudy(
            modesStudy(), {Task(), modelOf(latticeOf("cubic"), {"structure.epsilon=1", "modes.k=[0.25, 0, 0]",
                                                                "modes.count=4", "published.frequencies=[0.26]"})});
        const std::size_t column = outcome->table.columnNamed("published_frequency").value();
        CHECK_SAME_TEXT(outcome->table.shown(1, column) + '|' + outcome->table.shown(2, column), "0.26|");
        CHECK_CONTAINS(outcome->notes.back().text, "1.0e-02");
    }

    void zonesHaveTheirTextbookEdges() {
        // The truncated octahedron's edges are √2/2 long, and the rhombic dodecahedron's √3/2.
        for (const auto& [name, edges, length] : {std::tuple("square", 4, 1.0),
                                                  {"triangular", 6, 2.0 / 3},
                                                  {"cubic", 12, 1.0},
                                                  {"fcc", 36, std::sqrt(0.5)},
                                                  {"bcc", 24, std::sqrt(0.75)}}) {
            std::vector<Vector3> middles;
            for (const auto& [from, to] : sketchZone(*modelOf(latticeOf(name)), false).edges) {
                CHECK_NEAR((to - from).norm(), length, 1e-9);
                const Vector3 middle = (from + to) / 2;
                if (std::ranges::none_of(middles, [&](const Vector3& other) { return other.isApprox(middle); })) {
                    middles.push_back(middle);
                }
            }
            QCOMPARE(std::ssize(middles), edges);
        }
        QCOMPARE(sketchZone(*modelOf(shipped("gallery/05-octagonal.toml")), false).edges.size(), 8U);
    }

    void aTurnByHandTurnsTheSecondLatticeByThatMuch() {
        Random random(16);
        for (int trial = 0; trial < 100; ++trial) {
            const Vector3 angles = Vector3::NullaryExpr([&] { return trial % 4 == 0 ? 0 : 180 * random.uniform(); });
            const Vector3 axis = Vector3::NullaryExpr([&] { return random.uniform() - 0.5; }).eval().normalized();
            const double degrees = 360 * random.uniform() - 180;
            const Eigen::Matrix3d turned =
                Eigen::AngleAxisd(degrees * pi / 180, axis) * eulerRotation(angles).transpose();
            CHECK_BELOW((eulerRotation(eulerAnglesAfter(angles, axis, degrees)).transpose() - turned).norm(), 1e-9);
        }
        const Design named = parseDesign(edited(moire("\"twist\", 0, 0"), {"parameters.twist=5"}));
        const Design turned = parseDesign(withEulerAngles(named, {"7", "1", "0"}));
        CHECK_SAME_TEXT(turned.value(structureKeys::eulerDegrees).spelt() + turned.parameters[0].value,
                        "[twist, 1, 0]7");
    }
};

QUASISCOPE_TEST(AnswersTest)
#include "answers_test.moc"
