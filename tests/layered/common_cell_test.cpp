// Layers whose lattices differ but share a cell, against that cell solved as one lattice.
#include "core/numerics/random.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class CommonCellTest : public QObject {
    Q_OBJECT

    static void compareModes(const Json& found, const Json& wanted) {
        QCOMPARE(found.size(), wanted.size());
        for (std::size_t mode = 0; mode < found.size(); ++mode) {
            const auto both = [&](const char* name) {
                return found[mode][name].get<double>() + wanted[mode][name].get<double>();
            };
            CHECK_NEAR(found[mode]["frequency"].get<double>() / wanted[mode]["frequency"].get<double>(), 1,
                       both("error_estimate") / 2);
            if (found[mode]["q_factor_error"].is_number() && wanted[mode]["q_factor_error"].is_number()) {
                CHECK_NEAR(found[mode]["q_factor"].get<double>() / wanted[mode]["q_factor"].get<double>(), 1,
                           both("q_factor_error"));
            }
        }
    }

private slots:
    void randomGratingPairsHaveTheModesOfTheirSupercell() {
        for (int seed = 0; seed < casesWanted(12); ++seed) {
            Random random(seed);
            const Size cells = 2 + random.below(3);
            const double spacer = random.uniform(0.05, 0.4);
            const double shift = random.uniform(0, twoPi);
            // A faint term of the long period puts both layers on one lattice.
            const auto pairWith = [&](const std::string& faint) {
                return stackOf({fmt::format("{{ thickness = 0.5, epsilon = '7 + 5*cos(x){}' }}", faint),
                                fmt::format("{{ thickness = {}, epsilon = 1 }}", spacer),
                                fmt::format("{{ thickness = 0.4, epsilon = '7 + 5*cos(x*{}/{} + {}){}' }}", cells + 1,
                                            cells, shift, faint)});
            };
            const Settings settings{
                fmt::format("modes.k=[{}, 0]", random.uniform(0, 0.5)),
                fmt::format("modes.frequency={}", random.uniform(0.2, 0.33)), "modes.count=3",
                std::array{"modes.polarisation=both", "modes.polarisation=TE", "modes.polarisation=TM"}[seed % 3]};
            const Json pair = reportOf("modes", pairWith(""), settings)["modes"];
            QVERIFY(pair.at(0)["of_true_cell"]);
            const std::string supercell =
                edited(pairWith(fmt::format(" + 1e-9*cos(x/{})", cells)), {"modes.accuracy=1e-6"});
            compareModes(pair, reportOf("modes", supercell, settings)["modes"]);
        }
    }

    void aTwistedPairHasOneListAtEveryCopyOfK() {
        const std::string pair = stackOf({holeySlab(0.5, "6"), "{ thickness = 0.2, epsilon = 1 }",
                                          holeySlab(0.5, "6", ", twist_deg = 'atan(1/3)*360/pi'")});
        const auto modesAt = [&](const char* bloch) {
            return reportOf("modes", pair,
                            {bloch, "modes.frequency=0.28", "modes.count=1", "modes.accuracy=0.02"})["modes"];
        };
        // They differ by (1, 1) of one lattice less (0.8, 0.6) of the other.
        compareModes(modesAt("modes.k=[0.25, 0.47]"), modesAt("modes.k=[0.05, 0.07]"));
    }

    void aFilmsModesAreChosenByTheirPolarisation() {
        const std::string film = stackOf({"{ thickness = 0.3, epsilon = 12 }"});
        const auto modesOf = [&](const std::string& polarisation, int count) {
            return reportOf("modes", film,
                            {"modes.k=[0.7, 0]", "modes.polarisation=" + polarisation,
                             fmt::format("modes.count={}", count)})["modes"];
        };
        const Json both = modesOf("both", 2);
        compareModes(Json::array({modesOf("TE", 1).at(0), modesOf("TM", 1).at(0)}), both);
        CHECK_CONTAINS(refusalOf([&] {
                           reportOf("modes", film, {"modes.k=[0, 0.7]", "modes.polarisation=TE"});
                       }),
                       "uniform along y");
    }
};

QUASISCOPE_TEST(CommonCellTest)
#include "common_cell_test.moc"
