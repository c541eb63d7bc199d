// One structure, written in different ways, has one answer within its errors.
#include "core/studies/gaps/gaps.h"
#include "tests/support/stacks.h"

#include <Eigen/Geometry>

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

/// Elliptical rods or holes on an oblique lattice, and the way that they are written.
struct WrittenCrystal {
    Eigen::Matrix2d lattice;
    Eigen::Vector2d size;
    double tilt = 0;
    double contrast = 0;
    bool hasHoles = false;

    Eigen::Vector2d origin = Eigen::Vector2d::Zero();
    double rotation = 0;
    int copies = 1;
    int skew = 0;

    static WrittenCrystal drawn(Random& random, bool hasHoles) {
        const double least = hasHoles ? 0.6 : 0.28;
        // A braced list is evaluated in order.
        return {Eigen::Matrix2d{{1, random.uniform(0.3, 0.5)}, {0, random.uniform(0.87, 1.1)}},
                Eigen::Vector2d{random.uniform(least, least + 0.2), random.uniform(least, least + 0.2)},
                random.uniform(0, 180), random.uniform(8, 13), hasHoles};
    }

    /// The keys that a crystal and a layer share, with something between them.
    [[nodiscard]] std::string keys(const char* between) const {
        const Eigen::Matrix2d turn = Eigen::Rotation2Dd(rotation * pi / 180).toRotationMatrix();
        const Eigen::Matrix2d cell = turn * lattice * Eigen::Matrix2d{{1.0 * copies, 1.0 * skew * copies}, {0, 1}};
        std::vector<std::string> shapes;
        for (int copy = 0; copy < copies; ++copy) {
            const Eigen::Vector2d centre = turn * (origin + copy * lattice.col(0));
            shapes.push_back(fmt::format("{{ shape = 'ellipsoid', size = [{}, {}, inf], euler_deg = [{}, 0, 0], center "
                                         "= [{}, {}], epsilon = {} }}",
                                         size.x(), size.y(), tilt + rotation, centre.x(), centre.y(),
                                         hasHoles ? 1 : contrast));
        }
        return fmt::format("vectors = [[{}, {}], [{}, {}]]{}epsilon = {}{}shapes = {}", cell(0, 0), cell(1, 0),
                           cell(0, 1), cell(1, 1), between, hasHoles ? contrast : 1, between, tomlList(shapes));
    }

    [[nodiscard]] std::string design() const {
        return fmt::format("[structure]\n{}\n[modes]\npolarisation = '{}'\n", keys("\n"), hasHoles ? "TE" : "TM");
    }

    [[nodiscard]] std::string layer(double thickness) const {
        return fmt::format("{{ thickness = {}, {} }}", thickness, keys(", "));
    }
};

/// What is wrong with the first result's gaps in the second, where both have searched; empty if nothing is.
std::string gapThatDiffers(const GapResult& one, const GapResult& other) {
    for (const Gap& gap : one.gaps) {
        const double middle = (gap.edges[0].frequency + gap.edges[1].frequency) / 2;
        const auto agrees = [&](const Gap& again) {
            return std::ranges::equal(gap.edges, again.edges, [](const Gap::Edge& own, const Gap::Edge& its) {
                return std::abs(own.frequency - its.frequency) <= own.error + its.error;
            });
        };
        const bool isDue = middle > 1.02 * other.request.from && middle < 0.98 * other.request.to &&
                           gap.percent() - 2 * gap.percentError() > 100 * other.request.leastWidth;
        if (isDue && std::ranges::none_of(other.gaps, agrees) && std::ranges::none_of(other.possible, agrees)) {
            return fmt::format("{} to {}", gap.edges[0].frequency, gap.edges[1].frequency);
        }
    }
    return "";
}

} // namespace

class SameStructureTest : public QObject {
    Q_OBJECT

private slots:
    void aCrystalHasItsGapsInAnyCellOriginRotationAndRange() {
        for (int seed = 0; seed < casesWanted(10); ++seed) {
            Random random(2200 + seed);
            const WrittenCrystal plain = WrittenCrystal::drawn(random, seed % 2 == 0);
            const GapResult expected = solveGaps(Task(), *modelOf(plain.design()));
            QVERIFY2(expected.converged && !expected.gaps.empty(), plain.design().c_str());

            std::array<WrittenCrystal, 4> ways{plain, plain, plain, plain};
            ways[0].origin = ways[3].origin = Eigen::Vector2d{random.uniform(-2, 2), random.uniform(-2, 2)};
            ways[1].rotation = ways[3].rotation = random.uniform(0, 360);
            ways[2].skew = 2;
            ways[3].copies = 2 + seed % 4;
            std::vector<std::string> designs(ways.size());
            std::ranges::transform(ways, designs.begin(), &WrittenCrystal::design);
            designs.push_back(edited(plain.design(), {fmt::format("structure.supercell=[{}, 7]", 2 + seed)}));
            designs.push_back(
                edited(plain.design(), {fmt::format("gaps.to={}", random.uniform(1.2, 2) * expected.request.to)}));
            designs.push_back(
                edited(plain.design(), {fmt::format("gaps.from={}", expected.gaps[0].edges[0].frequency)}));
            for (const std::string& design : designs) {
                const GapResult found = solveGaps(Task(), *modelOf(design));
                const std::string fault = gapThatDiffers(expected, found) + gapThatDiffers(found, expected);
                QVERIFY2(fault.empty() && found.request.to > 0.95 * expected.request.to,
                         (fault + '\n' + design).c_str());
            }
        }
    }

    void aQuasiperiodicChainHasItsGapsAtAnyOriginAndRange() {
        for (int seed = 0; seed < casesWanted(30); ++seed) {
            Random random(2300 + seed);
            const double ratio = random.uniform(1.2, 1.9);
            const auto gapsWith = [&](double phase, const Settings& range) {
                return solveGaps(
                    Task(), *modelOf(edited(projection(fmt::format("[[1, {}], [0, 0], [0, 0]]", ratio),
                                                       fmt::format("cos(x1) + cos(x2 + {}) > 0.3 ? 12 : 2", phase)),
                                            {"gaps.min_percent=4"}),
                                     range));
            };
            const GapResult expected = gapsWith(0, {});
            QVERIFY(!expected.gaps.empty());
            for (const GapResult& found : {gapsWith(random.uniform(0, 6), {}), gapsWith(0, {"gaps.to=1.5"})}) {
                CHECK_SAME_TEXT(gapThatDiffers(expected, found) + gapThatDiffers(found, expected), "");
            }
        }
    }

    void anIncommensurateTwistHasItsGapsAtAnyShift() {
        const std::string twist = "[structure]\nkind = 'moire'\nlattice = 'square'\neuler_deg = [24.3, 0, 0]\nepsilon "
                                  "= 1\nshapes = [{ shape = "
                                  "'cylinder', radius = 0.14, epsilon = 11, lattice = 'both' }]\n[modes]\npolarisation "
                                  "= 'TM'\n[gaps]\nto = 0.4\n";
        const GapResult expected = solveGaps(Task(), *modelOf(twist));
        QCOMPARE(expected.gaps.size(), 1U);
        for (const char* moved : {"structure.shift=[0.3, 0.41, 0]", "structure.shapes[0].center=[0.37, 0.1]"}) {
            const GapResult found = solveGaps(Task(), *modelOf(twist, {moved}));
            QCOMPARE(found.gaps.size(), 1U);
            CHECK_SAME_TEXT(gapThatDiffers(expected, found) + gapThatDiffers(found, expected), "");
            CHECK_NEAR(found.gaps[0].edges[1].frequency, expected.gaps[0].edges[1].frequency, 5e-4);
        }
    }

    void aStackHasItsSpectrumAndModesSplitReversedMovedOrTurned() {
        for (int seed = 0; seed < casesWanted(20); ++seed) {
            Random random(2400 + seed);
            const WrittenCrystal plain = WrittenCrystal::drawn(random, seed % 2 == 0);
            WrittenCrystal moved = plain;
            moved.origin = Eigen::Vector2d{random.uniform(-2, 2), random.uniform(-2, 2)};
            moved.rotation = random.uniform(0, 360);
            moved.skew = 1;
            const double thickness = random.uniform(0.2, 0.5);
            const double share = random.uniform(0.1, 0.9);
            const double frequency = random.uniform(0.2, 0.6);
            const auto film = [](double depth) { return fmt::format("{{ thickness = {}, epsilon = 2.1 }}", depth); };
            const std::string air = "{ thickness = 1.7, epsilon = 1 }";
            const std::array designs{stackOf({plain.layer(thickness), film(0.3)}),
                                     stackOf({film(0.3), plain.layer(thickness)}),
                                     stackOf({air, plain.layer(share * thickness), plain.layer((1 - share) * thickness),
                                              film(0.1), film(0.2)}),
                                     stackOf({moved.layer(thickness), film(0.3), air})};
            std::vector<Json> points;
            std::vector<Json> modes;
            for (const std::string& design : designs) {
                // Light that comes from the other side is the time reverse of what was transmitted. Its handedness is
                // what differs, and the two hands add up alike.
                Json point =
                    pointOf(design, frequency, {"transmission.polarisation=left", "transmission.accuracy=5e-3"});
                point["T"] = point.at("T").get<double>() - point.at("circular_dichroism").get<double>() / 2;
                points.push_back(point);
                modes.push_back(
                    reportOf("modes", design, {"modes.count=3", "modes.accuracy=0.01", "basis.max_waves=160"})
                        .at("modes"));
            }
            const auto both = [](const Json& one, const Json& other, const char* error) {
                return one.at(error).get<double>() + other.at(error).get<double>();
            };
            for (std::size_t way = 1; way < designs.size(); ++way) {
                CHECK_NEAR(points[way].at("T").get<double>(), points[0].at("T").get<double>(),
                           both(points[way], points[0], "error_estimate"));
                for (std::size_t mode = 0; mode < 3; ++mode) {
                    const Json& found = modes[way].at(mode);
                    const Json& expected = modes[0].at(mode);
                    CHECK_NEAR(found.at("eigenvalue").get<double>() / expected.at("eigenvalue").get<double>(), 1,
                               both(found, expected, "error_estimate"));
                    QCOMPARE(found.at("q_factor").is_null(), expected.at("q_factor").is_null());
                    if (!expected.at("q_factor").is_null()) {
                        CHECK_NEAR(found.at("q_factor").get<double>() / expected.at("q_factor").get<double>(), 1,
                                   both(found, expected, "q_factor_error"));
                    }
                }
            }
        }
    }
};

QUASISCOPE_TEST(SameStructureTest)
#include "same_structure_test.moc"
