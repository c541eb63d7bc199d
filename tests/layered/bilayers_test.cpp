// The network of a twisted cell's blocks, against each layer alone and against the engine for membranes.
#include "core/analysis/bilayers/network_modes.h"
#include "core/analysis/membranes/membrane_modes.h"
#include "core/formats/result_file.h"
#include "core/studies/info_report.h"
#include "core/studies/stack/stack_modes.h"
#include "tests/support/process.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class BilayersTest : public QObject {
    Q_OBJECT

    static std::string randomLayer(Random& random, int kind, const std::string& loss = "0") {
        const std::string hole =
            kind % 3 < 2 ? fmt::format("shape = 'cylinder', radius = {}", random.uniform(0.2, 0.38))
                         : fmt::format("shape = 'block', size = [{}, 0.4, 'inf']", random.uniform(0.3, 0.6));
        return fmt::format("thickness = {}, epsilon = '{} + {}', lattice = '{}', shapes = [{{ {}, epsilon = 1 }}]",
                           random.uniform(0.25, 0.55), random.uniform(7, 13), loss,
                           kind % 2 == 0 ? "square" : "triangular", hole);
    }

    static std::string pairOf(const std::string& layer, double spacer, const std::string& twist) {
        return stackOf({"{ " + layer + " }", fmt::format("{{ thickness = {}, epsilon = 1 }}", spacer),
                        fmt::format("{{ {}, twist_deg = '{}' }}", layer, twist)});
    }

    /// Of 5 or 7 cells.
    static std::string smallestTwist(int kind) { return kind % 2 == 0 ? "atan(3/4)*180/pi" : "acos(13/14)*180/pi"; }

    static std::vector<Resonance> onNetwork(const PreparedStack& stack, const ResonanceRequest& request) {
        const Task task;
        return findNetworkModes(task, *tabulateFor(task, stack, request), request);
    }

    static const Resonance& nearestTo(const std::vector<Resonance>& modes, const Resonance& wanted) {
        return *std::ranges::min_element(
            modes, {}, [&](const Resonance& mode) { return std::abs(mode.frequency - wanted.frequency); });
    }

    /// Over what their errors allow.
    static double missInFrequency(const Resonance& one, const Resonance& other) {
        return 2 * std::abs(one.frequency.real() / other.frequency.real() - 1) / (one.error + other.error);
    }

    /// 13 cells, and weak enough to be quick.
    static std::string thirteenCells(double radius) {
        return edited(stackOf({holeySlab(0.3, "9", "", radius), "{ thickness = 0.3, epsilon = 1 }",
                               holeySlab(0.3, "9", ", twist_deg = 'atan(5/12)*180/pi'")}),
                      {"modes.frequency=0.42", "modes.count=2", "modes.k=[0.03, 0.05]"});
    }

private slots:
    void layersFarApartKeepTheirOwnModes() {
        const Task task;
        for (int seed = 0; seed < casesWanted(15); ++seed) {
            Random random(seed);
            const std::string layer = randomLayer(random, seed);
            const Settings settings{
                fmt::format("modes.k=[{}, {}]", random.uniform(0.42, 0.5), random.uniform(0.1, 0.3)), "modes.count=2",
                "modes.frequency=0.3"};
            const auto alone = modelOf(edited(stackOf({"{ " + layer + " }"}), {"modes.accuracy=3e-4"}), settings);
            const Resonance own =
                findResonances(task, PreparedStack(task, alone->stack), evaluateResonanceRequest(*alone))
                    .at(seed / 2 % 2);
            const auto pair = modelOf(pairOf(layer, 3, smallestTwist(seed)), settings);
            ResonanceRequest request = evaluateResonanceRequest(*pair);
            request.target = own.frequency.real() * random.uniform(0.99, 1.01);
            request.count = 4;
            const Resonance found = nearestTo(onNetwork(PreparedStack(task, pair->stack), request), own);
            QVERIFY(found.converged);
            CHECK_BELOW(missInFrequency(found, own), 1);
        }
    }

    void closeLayersAgreeWithTheGrids() {
        const Task task;
        for (int seed = 0; seed < casesWanted(8); ++seed) {
            Random random(100 + seed);
            const std::string layer = randomLayer(random, seed, seed % 5 == 3 ? "0.02i" : "0");
            const auto model =
                modelOf(pairOf(layer, random.uniform(0.08, 0.5), smallestTwist(seed)),
                        {fmt::format("modes.k=[{}, {}]", random.uniform(0.02, 0.15), random.uniform(0, 0.1)),
                         "modes.count=3", fmt::format("modes.frequency={}", random.uniform(0.29, 0.36)),
                         seed % 4 == 2 ? "structure.below=2.1" : "structure.below=1"});
            const PreparedStack stack(task, model->stack);
            ResonanceRequest request = evaluateResonanceRequest(*model);
            const std::vector<Resonance> found = onNetwork(stack, request);
            request.count = 5;
            const std::vector<Resonance> wanted =
                findMembraneModes(task, stack, request, SelectionRules(stack, request.bloch));
            QVERIFY(found.size() >= 3);
            for (const Resonance& mode : found) {
                const Resonance& same = nearestTo(wanted, mode);
                CHECK_BELOW(missInFrequency(mode, same), 1);
                if (!mode.isLowerBound && !same.isLowerBound && std::isfinite(same.quality())) {
                    CHECK_NEAR(same.quality() / mode.quality(), 1, mode.qualityError + same.qualityError);
                }
            }
        }
    }

    void aModesFieldObeysMaxwellAndSurvivesSaving() {
        const auto model = modelOf(thirteenCells(0.25));
        QVERIFY(suitsNetwork(PreparedStack(Task(), model->stack), evaluateResonanceRequest(*model)));
        const auto outcome = runStudy(modesStudy(), {Task(), model});
        const double frequency = frequenciesOf(outcome->json(Task())).at(1);
        const Sandbox box;
        saveResult(Task(), *outcome, model->design.text, box.path("pair.h5").toStdString());
        const auto source = loadResult(Task(), box.path("pair.h5").toStdString())->field(Task(), 1);
        double peak = 0;
        for (const double height : {0.3, 0.0, -0.3}) {
            peak = std::max(peak, fieldAt(source, {0.43, 0.31, height}, FieldKind::H).norm());
        }
        for (const double height : {0.6, 0.3, 0.05, -0.35}) {
            CHECK_BELOW(missOfFaraday(source, {0.43, 0.31, height}, frequency), 0.01 * peak);
        }
        // The spacer's field is made of both layers' waves, so a wrong phase between blocks would show at its faces.
        for (const double face : {0.15, -0.15}) {
            CHECK_BELOW((fieldAt(source, {1.1, 0.7, face + 1e-7}, FieldKind::H) -
                         fieldAt(source, {1.1, 0.7, face - 1e-7}, FieldKind::H))
                            .norm(),
                        0.05 * peak);
        }
    }

    void aBarelyGuidedModeIsFoundFromEitherSideOfItsLightLine() {
        const std::string layer =
            "thickness = 0.5, epsilon = 12.1, lattice = 'triangular', shapes = [{ shape = 'cylinder', radius = 0.3, "
            "epsilon = 1 }]";
        // Three waves fold onto the small zone's corner from this k. They hardly see the holes, and so the twist.
        const double lightLine = 4 / (3 * std::sqrt(37));
        const double untwisted = frequenciesOf(reportOf("modes", pairOf(layer, 0.2, "0"),
                                                        {fmt::format("modes.k=[{}, 0]", lightLine),
                                                         "modes.frequency=0.2186", "modes.count=1"}))
                                     .at(0);
        CHECK_NEAR(untwisted, lightLine, 1e-3);
        std::vector<double> highest;
        for (const char* target : {"modes.frequency=0.218", "modes.frequency=0.222"}) {
            const Json report = reportOf("modes", pairOf(layer, 0.2, "acos(1 - 0.5/37)*180/pi"),
                                         {"modes.k=Km", target, "modes.count=15"});
            std::vector<double> qualities;
            for (const Json& mode : report["modes"]) {
                if (std::abs(mode["frequency"].get<double>() - untwisted) < 5e-4) {
                    QVERIFY(mode["converged"]);
                    qualities.push_back(mode["q_factor"]);
                }
            }
            QCOMPARE(qualities.size(), 3U);
            highest.push_back(std::ranges::max(qualities));
        }
        CHECK_NEAR(highest[0] / highest[1], 1, 0.05);
        CHECK_CONTAINS(refusalOf([&] { reportOf("modes", pairOf(layer, 0.2, "9.43"), {"modes.k=Km"}); }),
                       "exactly periodic");
    }

    void picturesShowTheWholeCell() {
        const std::string pair = pairOf("thickness = 0.4, epsilon = 'cos(x) + cos(y) + 9'", 0.2, "atan(11/60)*180/pi");
        const auto gridOf = [&](const Settings& settings) {
            const auto model = modelOf(pair, settings);
            return model->viewGrid(model->design.view);
        };
        const ViewGrid whole = gridOf({"modes.frequency=0.3"});
        QVERIFY((whole.high - whole.low).head<2>().minCoeff() > twoPi * std::sqrt(61));
        CHECK_NEAR(whole.low.z(), twoPi * 0.3, 1e-12);
        QCOMPARE(whole.high.z(), whole.low.z());
        QCOMPARE(gridOf({"modes.frequency=0.3", "view.layout=solid"}).high.z(), 10.0);
        QCOMPARE(gridOf({"transmission.frequencies=[0.3]"}).high.z(), 10.0);
    }

    void slopesAreThoseOfTwoSolves() {
        const Json report = reportOf("sensitivity", thirteenCells(0.3));
        const auto variable = std::ranges::find_if(report["variables"], [](const Json& own) {
            return own["name"].get<std::string>().find("radius 0.3") != std::string::npos;
        });
        QVERIFY(variable != report["variables"].end());
        const auto number = static_cast<std::size_t>(variable - report["variables"].begin());
        const std::array ends{reportOf("modes", thirteenCells(0.302))["modes"],
                              reportOf("modes", thirteenCells(0.298))["modes"]};
        QVERIFY(report["quantities"][0]["converged"]);
        for (std::size_t place = 0; place < 4; ++place) {
            const auto valueOf = [&](const Json& modes) {
                return modes[place / 2][place % 2 == 0 ? "frequency" : "q_factor"].get<double>();
            };
            const double wanted = (valueOf(ends[0]) - valueOf(ends[1])) / 0.004;
            const Json& quantity = report["quantities"][place];
            CHECK_NEAR(quantity["slopes"][number].get<double>(), wanted,
                       std::min(quantity["slope_errors"][number].get<double>(), 0.25 * std::abs(wanted)));
        }
    }

    void broadModesThatOverlapHaveTheirOwnSlopes() {
        const auto pairAt = [](double gap) {
            return edited(
                stackOf({holeySlab(0.25, "12"), "{ thickness = 'd', epsilon = 1 }",
                         holeySlab(0.25, "12", ", twist_deg = 'atan(5/12)*180/pi'")}),
                {fmt::format("parameters.d={}", gap), "structure.below=2.1", "modes.frequency=0.3", "modes.count=3"});
        };
        const Json quantities = reportOf("sensitivity", pairAt(0.25))["quantities"];
        const std::array ends{frequenciesOf(reportOf("modes", pairAt(0.252))),
                              frequenciesOf(reportOf("modes", pairAt(0.248)))};
        for (std::size_t mode = 0; mode < 3; ++mode) {
            const double wanted = (ends[0].at(mode) - ends[1].at(mode)) / 0.004;
            CHECK_NEAR(quantities[2 * mode]["slopes"][0].get<double>(), wanted,
                       quantities[2 * mode]["slope_errors"][0].get<double>());
        }
    }

    void modesAreToldBeforeTheEnd() {
        const auto model = modelOf(thirteenCells(0.25));
        ResonanceRequest request = evaluateResonanceRequest(*model);
        std::vector<Resonance> told;
        request.listener = [&](const std::vector<Resonance>& modes) { told = told.empty() ? modes : told; };
        const std::vector<Resonance> found = findResonances(Task(), PreparedStack(Task(), model->stack), request);
        QCOMPARE(told.size(), found.size());
        CHECK_BELOW(missInFrequency(told[0], found[0]), 1);
    }

    void aMapHasTheNearestModeAtEachK() {
        const std::string pair = thirteenCells(0.25);
        const Json info = infoJson(Task(), *modelOf(pair));
        CHECK_SAME_TEXT(info["engines"]["modes"]["name"], "network");
        QCOMPARE(info["common_cells"].get<int>(), 13);
        const Json map = reportOf("q_map", pair, {"q_map.points=2", "q_map.reach=0.02"});
        QVERIFY(!map["follows_band"] && map["unresolved"] == 1 && map["points"].size() == 4);
        const Json& point = map["points"][3];
        CHECK_NEAR(point["k"][1].get<double>(), 0.07, 1e-12);
        const Json mode = reportOf("modes", pair, {"modes.k=" + point["k"].dump(), "modes.count=1"})["modes"][0];
        for (const char* name : {"frequency", "q_factor"}) {
            CHECK_NEAR(point["mode"][name].get<double>() / mode[name].get<double>(), 1, 1e-6);
        }
    }

    void theSmallestTwistsKeepADiracCone() {
        // Dong et al., Phys. Rev. Lett. 126, 223601 (2021), at 5.09°. Each layer's cone folds onto the small zone's
        // corner.
        const std::string layer =
            "thickness = 0.46, epsilon = 12.1, lattice = 'honeycomb', shapes = [{ shape = 'cylinder', radius = 0.2, "
            "epsilon = 1 }]";
        const Json alone =
            reportOf("modes", stackOf({"{ " + layer + " }"}), {"modes.k=K", "modes.frequency=0.302", "modes.count=2"});
        const Json modes = reportOf("modes", pairOf(layer, 0.8, "acos(1 - 0.5/127)*180/pi"),
                                    {"modes.k=Km", "modes.frequency=0.302", "modes.count=4"})["modes"];
        QCOMPARE(modes.size(), 4U);
        for (const Json& mode : modes) {
            QVERIFY(mode["converged"] && mode["of_true_cell"]);
            CHECK_NEAR(mode["frequency"].get<double>(), frequenciesOf(alone).at(0), 4e-4);
        }
    }
};

QUASISCOPE_TEST(BilayersTest)
#include "bilayers_test.moc"
