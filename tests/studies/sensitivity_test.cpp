#include "tests/support/crystals.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

using Parameters = std::map<std::string, double>;

std::string withParameters(std::string design, const Parameters& parameters) {
    for (const auto& [name, value] : parameters) {
        design = edited(design, {fmt::format("parameters.{}={}", name, value)});
    }
    return design;
}

/// In the order of the sensitivity study's quantities.
std::vector<double> quantitiesOf(const std::string& subject, const std::string& design) {
    if (subject == "modes") {
        return modesOf(design).frequencies();
    }
    std::vector<double> quantities;
    for (const Json report = reportOf(subject, design); const Json& gap : report["gaps"]) {
        quantities.insert(quantities.end(), {gap["low"], gap["high"], gap["percent"]});
    }
    return quantities;
}

std::size_t placeOfVariable(const Json& report, const std::string& name) {
    const Json& variables = report["variables"];
    return std::distance(variables.begin(), std::find_if(variables.begin(), variables.end(), [&](const Json& variable) {
                             return variable["name"] == name;
                         }));
}

/// The worst difference between a slope and a central difference, as a share of the largest slope of that parameter.
/// Whole solves make the differences, with `finer` settings and no field.
double worstSlope(const std::string& subject, const std::string& design, const Parameters& values,
                  const Parameters& steps, const Settings& finer = {}) {
    const Json report = reportOf("sensitivity", withParameters(design, values), {"sensitivity.of=" + subject});
    double worst = report["quantities"].empty() ? HUGE_VAL : 0;
    for (const auto& [name, step] : steps) {
        const auto at = [&, &name = name](double change) {
            Parameters varied = values;
            varied[name] += change;
            return quantitiesOf(subject, edited(withParameters(design, varied), finer));
        };
        const std::array ends{at(-step), at(step)};
        double largest = 0;
        double difference = 0;
        for (std::size_t quantity = 0; quantity < report["quantities"].size(); ++quantity) {
            // A width is in per cent.
            const double scale = subject == "gaps" && quantity % 3 == 2 ? ends[0].at(quantity - 1) / 200 : 1;
            const double expected = scale * (ends[1].at(quantity) - ends[0].at(quantity)) / (2 * step);
            // Across a kink, a central difference is the mean of the two slopes.
            const Json& own = report["quantities"][quantity];
            const std::size_t place = placeOfVariable(report, name);
            const double gradient = std::midpoint<double>(own["slopes"].at(place), own["slopes_falling"].at(place));
            largest = std::max(largest, std::abs(expected));
            difference = worseOf(difference, std::abs(scale * gradient - expected));
        }
        worst = worseOf(worst, difference / largest);
    }
    qInfo("off by %.2g", worst);
    return worst;
}

std::string randomWavevector(Random& random, bool isPlanar) {
    return fmt::format("modes.k=[{}, {}, {}]", random.uniform(0.2, 0.4), random.uniform(0.03, 0.12),
                       isPlanar ? 0 : random.uniform(0.03, 0.12));
}

const std::string squareRods =
    edited(crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 0.2, epsilon = 12 }"),
           {"modes.polarisation=TM", "gaps.to=0.45"});

} // namespace

class SensitivityTest : public QObject {
    Q_OBJECT

private slots:
    void slopesOfRandomSmoothStructuresAreThoseOfFiniteDifferences() {
        for (int seed = 0; seed < casesWanted(15); ++seed) {
            Random random(seed);
            const bool isTwisted = seed % 2 == 1;
            const std::string design =
                edited(isTwisted ? moire(R"("turn", 20, 35)", "mean + depth*(v1 + v2)")
                                 : projection(R"([[1, 0, 0], ["turn/100", 1, 0], [0, 0, 1]])",
                                              "mean + depth*(4*cos(x1) + 3*sin(x2 + x3) + 2*cos(x1 - x2 + 1))"),
                       {randomWavevector(random, false), isTwisted ? "modes.select=strongest" : "modes.select=lowest",
                        isTwisted ? "modes.count=2" : "modes.count=4"});
            const Parameters values{
                {"mean", random.uniform(4, 7)}, {"depth", random.uniform(0.1, 0.25)}, {"turn", random.uniform(15, 40)}};
            CHECK_BELOW(worstSlope("modes", design, values, {{"mean", 0.02}, {"depth", 0.004}, {"turn", 0.3}},
                                   {"modes.accuracy=1e-9"}),
                        isTwisted ? 5e-3 : 1e-3);
        }
    }

    void slopesOfRandomSharpCrystalsAreThoseOfFiniteDifferences() {
        for (int seed = 0; seed < casesWanted(15); ++seed) {
            Random random(seed);
            const bool hasHoles = seed % 4 >= 2;
            const std::string shapes = fmt::format(
                "{{ shape = 'cylinder', radius = 'r', epsilon = {0} }}, {{ shape = 'ellipsoid', size = [0.42, 0.2, "
                "inf], center = [0.5, 0.45], euler_deg = ['turn', 0, 0], epsilon = {0} }}",
                hasHoles ? "1" : "'high'");
            const std::string design =
                edited(crystalWith(fmt::format("lattice = 'oblique'\nb = 1.1\nangle_deg = {}", random.uniform(80, 100)),
                                   shapes, hasHoles ? "'high'" : "1"),
                       {randomWavevector(random, true), "modes.count=3",
                        seed % 2 == 0 ? "modes.polarisation=TM" : "modes.polarisation=TE"});
            const Parameters values{
                {"r", random.uniform(0.15, 0.27)}, {"high", random.uniform(8, 13)}, {"turn", random.uniform(15, 30)}};
            CHECK_BELOW(
                worstSlope("modes", design, values, {{"r", 0.01}, {"high", 0.2}, {"turn", 5}}, {"modes.accuracy=3e-4"}),
                0.04);
        }
    }

    void cornersCrossingsAndStrainsMoveTheMesh() {
        for (int seed = 0; seed < casesWanted(15); ++seed) {
            Random random(seed);
            const std::string design =
                edited(crystalWith(
                           "lattice = 'oblique'\nb = 'side'\nangle_deg = 'lean'",
                           "{ shape = 'cylinder', radius = 'r', center = ['aside', 0.1], epsilon = ['high', 5, 'high'] "
                           "}, { shape = 'block', "
                           "size = [0.8, 'wall', 1], euler_deg = ['turn', 0, 0], epsilon = 13 }",
                           seed % 4 < 2 ? "1" : "'2 + cos(x1)'"),
                       {randomWavevector(random, true), "modes.count=2",
                        seed % 2 == 0 ? "modes.polarisation=TM" : "modes.polarisation=TE"});
            const Parameters values{{"side", random.uniform(0.9, 1.2)}, {"lean", random.uniform(75, 100)},
                                    {"r", random.uniform(0.2, 0.25)},   {"aside", random.uniform(0.02, 0.1)},
                                    {"high", random.uniform(8, 12)},    {"wall", random.uniform(0.05, 0.1)},
                                    {"turn", random.uniform(15, 30)}};
            const Parameters steps{{"side", 0.005}, {"lean", 0.5},   {"r", 0.002}, {"aside", 0.005},
                                   {"high", 0.05},  {"wall", 0.002}, {"turn", 0.5}};
            CHECK_BELOW(worstSlope("modes", withParameters(design, values), values, steps, {"modes.accuracy=1e-7"}),
                        0.02);
        }
    }

    void aLevelSetFollowsItsFillAndItsFormula() {
        const std::string design = edited(
            crystalWith("lattice = 'square'",
                        "{ shape = 'level_set', formula = 'cos(x1) + lean*cos(x2)', fill = 'share', epsilon = 12 }"),
            {"modes.k=[0.3, 0.1, 0]", "modes.count=2"});
        CHECK_BELOW(worstSlope("modes", design, {{"share", 0.25}, {"lean", 0.8}}, {{"share", 0.01}, {"lean", 0.04}}),
                    0.02);
    }

    void shapesThatPartHaveASlopeOneWayOnly() {
        const Json report = reportOf(
            "sensitivity", crystalWith("lattice = 'square'", "{ shape = 'block', size = [1, 0.3, 1], epsilon = 12 }"),
            {"modes.k=[0.3, 0.1, 0]", "modes.count=2", "sensitivity.of=modes"});
        const Json& mode = report["quantities"][1];
        CHECK_NEAR(mode["slopes"].at(placeOfVariable(report, "size x")), 0, 1e-6);
        QVERIFY(std::isnan(mode["slopes_falling"].at(placeOfVariable(report, "size x")).get<double>()));
        CHECK_CONTAINS(report["notes"].dump(), "opens a new surface");
    }

    void oneOfTwoMergedShapesMayChangeItsMaterial() {
        const std::string design = edited(
            crystalWith("lattice = 'square'", "{ shape = 'cylinder', radius = 'r', epsilon = 12 }, { shape = "
                                              "'cylinder', radius = 0.2, center = [0.3, 0.1], epsilon = 'high' }"),
            {"modes.k=[0.3, 0.1, 0]", "modes.count=3"});
        CHECK_BELOW(worstSlope("modes", design, {{"r", 0.25}, {"high", 12}}, {{"r", 0.002}, {"high", 0.05}},
                               {"modes.accuracy=1e-6"}),
                    0.01);
    }

    // Beside the second lattice's rods, the first's are nothing. So its gap scales with it, and ignores the twist.
    void aTwistAndARatioHaveSlopesFromWholeSearches() {
        const Json report = reportOf("sensitivity", shipped("gallery/16-twisted-rods.toml"),
                                     {"structure.shapes[0].radius=0.02", "structure.shapes[1].radius=0.2",
                                      "gaps.min_percent=20", "gaps.accuracy=0.004"});
        for (const int side : {0, 1}) {
            const Json& edge = report["quantities"].at(side);
            const double frequency = edge["frequency"];
            for (const auto& [name, expected, most] :
                 {std::tuple("ratio", -frequency, 0.2 * frequency), {"alpha", 0, 0.003 * frequency}}) {
                const double error = edge["slope_errors"].at(placeOfVariable(report, name));
                CHECK_NEAR(edge["slopes"].at(placeOfVariable(report, name)), expected, error);
                CHECK_BELOW(error, most);
            }
        }
    }

    void aSphereMovesItsSurfaceInSpace() {
        const std::string design =
            edited(crystalWith("lattice = 'cubic'", "{ shape = 'sphere', radius = 'r', epsilon = 13 }"),
                   {"modes.k=[0.3, 0.1, 0.05]", "modes.count=2", "basis.max_waves=140000"});
        CHECK_BELOW(worstSlope("modes", design, {{"r", 0.3}}, {{"r", 0.015}}), 0.04);
    }

    void theEdgesOfACrystalsGapAndOfATilingsFollowTheRadius() {
        const std::string holes =
            edited(crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 'r', epsilon = 1 }", "12"),
                   {"modes.polarisation=TE", "gaps.to=0.35", "gaps.min_percent=10"});
        CHECK_BELOW(worstSlope("gaps", holes, {{"r", 0.3}}, {{"r", 0.01}}, {"gaps.accuracy=0.001"}), 0.04);
        const std::string rods =
            edited(tiling("ammann-beenker"), {"structure.shapes=[{ shape = 'sphere', radius = 'r', epsilon = 12 }]",
                                              "modes.polarisation=TM", "gaps.to=0.45", "gaps.min_percent=20"});
        CHECK_BELOW(worstSlope("gaps", rods, {{"r", 0.18}}, {{"r", 0.012}}, {"gaps.accuracy=0.003"}), 0.04);
    }

    /// Scaling every ε by s scales every frequency by 1/√s, whatever the structure.
    void theSlopesOfAllMaterialsAddUpToTheScalingLaw() {
        const Json report = reportOf("sensitivity", squareRods);
        for (const int side : {0, 1}) {
            const Json& quantity = report["quantities"][side];
            const auto gradient = [&](const char* name) {
                return quantity["slopes"].at(placeOfVariable(report, name)).get<double>();
            };
            CHECK_NEAR((gradient("epsilon") + 12 * gradient("epsilon of shape 1")) /
                           quantity["frequency"].get<double>(),
                       -0.5, 2e-3);
        }
    }

    void theTableSaysWhatFiveNanometresCost() {
        const Task task;
        const auto outcome = runStudy(*findStudy("sensitivity"), {task, modelOf(squareRods, {"units.a_nm=500"})});
        QVERIFY(outcome->converged);
        const auto nanometresIn = [&](std::size_t row) {
            return std::get<double>(outcome->table.rows.at(row).at(outcome->table.columnNamed("shift_nm").value()));
        };
        // The rows of the first variable, for the lower edge, the upper and the width.
        const std::size_t each = outcome->table.rows.size() / 3;
        CHECK_NEAR(nanometresIn(2 * each), nanometresIn(0) - nanometresIn(each), 1e-9);
        CHECK_CONTAINS(outcome->headline, "5 nm more in radius lowers the upper edge of gap 1 by ");
        const auto upperEdgeAt = [](double radius) {
            return quantitiesOf("gaps", edited(squareRods, {fmt::format("structure.shapes=[{{ shape = 'cylinder', "
                                                                        "radius = {}, epsilon = 12 }}]",
                                                                        radius),
                                                            "gaps.accuracy=0.001"}))
                .at(1);
        };
        CHECK_NEAR(QString::fromStdString(outcome->headline).section(" by ", 1).section('%', 0, 0).toDouble(),
                   100 * (upperEdgeAt(0.195) - upperEdgeAt(0.205)) / upperEdgeAt(0.2), 0.1);
    }

    void whatHasNoSlopeIsNamedOrRefused() {
        CHECK_CONTAINS(refusalOf([] { reportOf("sensitivity", tiling("penrose"), {"sensitivity.of=modes"}); }),
                       "sensitivity.of: The strongest modes of a sharp quasicrystal");
        CHECK_CONTAINS(refusalOf([] { reportOf("sensitivity", projection(golden, "4 + cos(x1)")); }),
                       "parameters: The design has no number to vary");
    }
};

QUASISCOPE_TEST(SensitivityTest)
#include "sensitivity_test.moc"
