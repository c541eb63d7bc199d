// The engine for membranes, against RCWA, a plain slab, folded small cells, and published cavities.
#include "core/analysis/membranes/membrane_levels.h"
#include "core/analysis/resonances/film_poles.h"
#include "core/analysis/resonances/pole_finder.h"
#include "core/formats/result_file.h"
#include "core/numerics/linear_algebra/gmres.h"
#include "core/studies/stack/stack_modes.h"
#include "tests/support/process.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class MembranesTest : public QObject {
    Q_OBJECT

    /// Holes of a triangular lattice in silicon, of which some are filled.
    static std::string cavity(const std::string& cells, const std::vector<int>& filled) {
        std::string shapes = "{ shape = 'cylinder', radius = 0.29, epsilon = 1 }";
        for (const int site : filled) {
            shapes += fmt::format(
                ", {{ shape = 'cylinder', radius = 0.29, epsilon = 12, once = true, center = [{}, 0, 0] }}", site);
        }
        return edited(stackOf({fmt::format(
                          "{{ thickness = 0.6, epsilon = 12, lattice = 'triangular', supercell = {}, shapes = [{}] }}",
                          cells, shapes)}),
                      {"modes.parity=even"});
    }

    static double errorInFrequency(const Json& mode) {
        return mode["frequency"].get<double>() * mode["error_estimate"].get<double>() / 2;
    }

    /// A membrane with a round or a square hole, perhaps on a film, on a substrate, with loss or with dispersion.
    static std::string randomMembrane(Random& random, int kind) {
        const std::string hole =
            kind % 2 == 0 ? fmt::format("shape = 'cylinder', radius = {}", random.uniform(0.2, 0.38))
                          : fmt::format("shape = 'block', size = [{}, 0.4, 'inf']", random.uniform(0.3, 0.6));
        std::vector layers{fmt::format("{{ thickness = {}, epsilon = 'core', lattice = '{}', shift = [0.13, 0.4], "
                                       "shapes = [{{ {}, epsilon = 1 }}] }}",
                                       random.uniform(0.3, 0.6), kind % 4 < 2 ? "square" : "triangular", hole)};
        if (kind % 3 == 1) {
            layers.emplace_back("{ thickness = 0.12, epsilon = 4 }");
        }
        return stackOf(layers) + fmt::format("\nbelow = {}\n[materials]\ncore = {{ epsilon = '{} + {}' }}\n",
                                             kind % 3 == 1 ? 2.1 : 1, random.uniform(7, 11),
                                             std::array{"0", "0.03i", "9*f^2"}[kind / 2 % 3]);
    }

private slots:
    void gmresSolvesRandomSystems() {
        for (int seed = 0; seed < casesWanted(6); ++seed) {
            Random random(seed);
            const Size size = 1 + random.below(30);
            const auto draw = [&] { return static_cast<Single>(random.scalar<Complex>()); };
            Eigen::MatrixXcf matrix = Eigen::MatrixXcf::NullaryExpr(size, size, draw);
            matrix.diagonal().array() += static_cast<float>(size);
            const Eigen::VectorXcf wanted = Eigen::VectorXcf::NullaryExpr(size, draw);
            Eigen::VectorXcf found = matrix * wanted;
            Block<Single> room(size, size);
            solveByGmres(
                Task(), [&](const auto& given, auto product) { product = matrix * given; }, found, 1e-6, room);
            CHECK_BELOW((found - wanted).norm() / wanted.norm(), 1e-5);
        }
    }

    void largeFactorsSolveAcrossTheirPanels() {
        Random random(1);
        for (const Size size : {1, 128, 300}) {
            const auto draw = [&] { return static_cast<Single>(random.scalar<Complex>()); };
            const Eigen::MatrixXcf matrix = Eigen::MatrixXcf::NullaryExpr(size, size, draw);
            const Eigen::VectorXcf load = Eigen::VectorXcf::NullaryExpr(size, draw);
            Eigen::VectorXcf found = load;
            LargeFactors(Task(), matrix).solveInPlace(found);
            CHECK_BELOW((matrix * found - load).norm() / load.norm(), 1e-3);
        }
    }

    void aFaintPatternLeavesThePlainLayersTheirModes() {
        const std::string faint = "{ thickness = 0.3, epsilon = '9 + 1e-7*(cos(x) + cos(y))' }";
        const std::string plain = "{ thickness = 0.3, epsilon = 9 }";
        const std::string film = "{ thickness = 0.2, epsilon = 3 }";
        const auto layersWith = [&](const std::string& own) {
            return std::vector<std::vector<std::string>>{{own}, {own, own}, {film, own, film}, {own, film}};
        };
        const Task task;
        const Vector2 bloch(0.3, 0.1);
        for (std::size_t kind = 0; kind < 4; ++kind) {
            const PreparedStack stack(task, modelOf(stackOf(layersWith(faint)[kind]))->stack);
            for (const int parity : kind < 3 ? std::vector{1, -1, 0} : std::vector{0}) {
                const Complex exact =
                    std::ranges::min(findFilmPoles(task, *modelOf(stackOf(layersWith(plain)[kind]))->stack,
                                                   bloch.norm(), {parity}, 0.05, 0.316, 1e9),
                                     {}, [](Complex pole) { return pole.real(); });
                const MembraneEquation equation(task, stack, bloch, parity, {2, [](std::size_t) { return 8; }},
                                                1.0001 * exact.real());
                CHECK_BELOW(std::abs(MembraneSearch(task, equation, 1e-8).findNearest(1, 0).frequencies(0) - exact),
                            1e-7);
            }
        }
    }

    void randomMembranesAgreeWithRcwa() {
        const Task task;
        int onGrids = 0;
        for (int seed = 0; seed < casesWanted(10); ++seed) {
            Random random(seed);
            const auto model =
                modelOf(randomMembrane(random, seed),
                        {fmt::format("modes.frequency={}", random.uniform(0.3, 0.45)), "modes.count=1",
                         fmt::format("modes.k=[{}, {}]", random.uniform(0.05, 0.3), random.uniform(0, 0.2))});
            ResonanceRequest request = evaluateResonanceRequest(*model);
            request.wantsFarField = true;
            const PreparedStack stack(task, model->stack);
            const Resonance mode = findResonances(task, stack, request).at(0);
            QVERIFY(mode.converged);
            onGrids += mode.onGrid ? 1 : 0;
            // RCWA's error is of first order, so what is left is less than twice its change from half as many waves.
            PoleFinder finder(task, stack, request.bloch, {}, request.effort);
            std::vector<Complex> poles;
            for (const int level : {2, 4}) {
                QVERIFY(finder.moveTo(level, mode.frequency.real(), mode.frequency.real()));
                poles.push_back(finder.polish(mode.frequency, 0).at(0));
            }
            const Complex miss = mode.frequency - poles[1];
            const Complex change = poles[1] - poles[0];
            CHECK_BELOW(std::abs(miss.real()),
                        mode.frequency.real() * (mode.error / 2 + 2e-4) + 2 * std::abs(change.real()));
            CHECK_BELOW(std::abs(miss.imag()),
                        -mode.frequency.imag() * mode.qualityError + 2 * std::abs(change.imag()) + 1e-9);

            // One order leaves on each side, so its field is that of any drive at the pole.
            const ScatteringSolution excited{finder.basis(),
                                             finder.solve(poles[1] * Complex(1, 1e-8)),
                                             {},
                                             Eigen::VectorXcd::Unit(finder.probes(), 0)};
            Complex overlap = 0;
            for (const LeavingWave& theirs : leavingWavesOf(stack, excited)) {
                for (const LeavingWave& ours : mode.farField) {
                    const bool isSame =
                        ours.isUpward == theirs.isUpward && (ours.wavevector - theirs.wavevector).isZero(1e-9);
                    overlap += isSame ? ours.amplitudes.dot(theirs.amplitudes) : 0;
                }
            }
            CHECK_NEAR(std::abs(overlap), mode.farField.empty() ? 0 : 1, 5e-3);
        }
        QVERIFY(2 * onGrids > casesWanted(10));
    }

    void aSupercellListsEveryFoldedMode() {
        for (int seed = 0; seed < casesWanted(30); ++seed) {
            Random random(seed);
            const double radius = random.uniform(0.25, 0.35);
            const double target = random.uniform(0.36, 0.42);
            const Settings settings{fmt::format("modes.frequency={}", target), "modes.parity=even"};
            const Json whole = reportOf(
                "modes", edited(stackOf({holeySlab(0.5, "11", ", supercell = [4, 4]", radius)}), {"modes.count=5"}),
                settings);
            QVERIFY(whole["converged"]);
            // Of the 16 points that fold onto Γ, with how many are alike.
            std::vector<Json> folded;
            for (const auto& [bloch, copies] : {std::pair("0, 0", 1),
                                                {"0.25, 0", 4},
                                                {"0.5, 0", 2},
                                                {"0.25, 0.25", 4},
                                                {"0.5, 0.25", 4},
                                                {"0.5, 0.5", 1}}) {
                const Json small = reportOf("modes",
                                            edited(stackOf({holeySlab(0.5, "11", "", radius)}),
                                                   {fmt::format("modes.k=[{}]", bloch), "modes.count=2"}),
                                            settings);
                for (const Json& mode : small["modes"]) {
                    folded.insert(folded.end(), copies, mode);
                }
            }
            double reach = 0;
            for (const Json& mode : whole["modes"]) {
                const auto distanceOf = [&](const Json& other) {
                    return std::abs(other["frequency"].get<double>() - mode["frequency"].get<double>());
                };
                const auto same = std::ranges::min_element(folded, {}, distanceOf);
                CHECK_BELOW(distanceOf(*same), errorInFrequency(mode) + errorInFrequency(*same));
                if (mode["q_factor_error"].is_number()) {
                    CHECK_NEAR(mode["q_factor"].get<double>() / (*same)["q_factor"].get<double>(), 1,
                               mode["q_factor_error"].get<double>() + (*same)["q_factor_error"].get<double>());
                }
                reach = std::max(reach, std::abs(mode["frequency"].get<double>() - target) - errorInFrequency(mode));
                folded.erase(same);
            }
            for (const Json& left : folded) {
                if (left["q_factor"].is_null() || left["q_factor"] > whole["modes"][0]["searched_above_q"]) {
                    CHECK_BELOW(reach, std::abs(left["frequency"].get<double>() - target) + errorInFrequency(left));
                }
            }
        }
    }

    void aThinSupercellListsItsBarelyGuidedModes() {
        for (int seed = 0; seed < casesWanted(20); ++seed) {
            Random random(seed);
            const double thickness = random.uniform(0.12, 0.35);
            const double target = random.uniform(0.25, 0.31);
            const Vector2 bloch =
                seed % 3 == 2 ? Vector2::Zero() : Vector2(random.uniform(0, 0.08), random.uniform(0, 0.08));
            const auto modesOf = [&](const char* cell, const Vector2& own, double near, int count) {
                return reportOf("modes", stackOf({holeySlab(thickness, "11", cell, 0.3)}),
                                {fmt::format("modes.k=[{}, {}]", own.x(), own.y()),
                                 fmt::format("modes.frequency={}", near), fmt::format("modes.count={}", count),
                                 "modes.parity=odd"});
            };
            // Each wave has one such mode, just under its light line.
            std::vector<double> folded;
            for (int wave = 0; wave < 49; ++wave) {
                const int row = wave / 7;
                if (const Vector2 own = bloch + Vector2(row - 3, wave % 7 - 3) / 6;
                    std::abs(own.norm() - target) < 0.09) {
                    folded.push_back(frequenciesOf(modesOf("", own, 0.98 * own.norm(), 1)).at(0));
                }
            }
            const auto distanceOf = [&](double frequency) { return std::abs(frequency - target); };
            std::ranges::sort(folded, {}, distanceOf);
            const Json whole = modesOf(", supercell = [6, 6]", bloch, target, 4);
            std::vector<double> found = frequenciesOf(whole);
            std::ranges::sort(found, {}, distanceOf);
            QVERIFY(whole["converged"]);
            QCOMPARE(found.size(), 4U);
            for (std::size_t mode = 0; mode < found.size(); ++mode) {
                CHECK_NEAR(distanceOf(found[mode]), distanceOf(folded.at(mode)), 3e-4);
            }
        }
    }

    void threeMissingHolesHaveOneQAtEveryK() {
        const auto modeAt = [](const char* cells, const char* bloch) {
            return reportOf("modes", cavity(cells, {-1, 0, 1}),
                            {"modes.frequency=0.265", "modes.count=1", bloch})["modes"]
                .at(0);
        };
        // legume gives 0.2636 and 0.2646 on two bases, and Q from 4,800 to 7,600 by k.
        const Json one = modeAt("[14, 12]", "modes.k=[0, 0]");
        QVERIFY(one["converged"] && one["of_isolated_cavity"]);
        CHECK_NEAR(one["frequency"].get<double>(), 0.2641, 1e-3);
        CHECK_NEAR(one["q_factor"].get<double>(), 6000, 1200);
        // In units of (λ/n)³, for which such cavities are known to have 0.6 to 0.7.
        CHECK_NEAR(one["mode_volume"].get<double>() * std::pow(0.264 * std::sqrt(12), 3), 0.65, 0.1);
        const Json other = modeAt("[12, 10]", "modes.k=[0.04, 0.02]");
        CHECK_NEAR(other["frequency"].get<double>(), one["frequency"].get<double>(), 2e-4);
        CHECK_NEAR(other["q_factor"].get<double>() / one["q_factor"].get<double>(), 1,
                   one["q_factor_error"].get<double>() + other["q_factor_error"].get<double>());
    }

    void aCavitysFieldObeysMaxwellAndSurvivesSaving() {
        const auto model = modelOf(cavity("[7, 7]", {0}), {"modes.frequency=0.29", "modes.count=2", "units.a_nm=450"});
        std::vector<std::size_t> partials;
        const auto outcome = runStudy(modesStudy(), {Task(), model, nullptr, [&](const auto& make) {
                                                         partials.push_back(make()->table.rows.size());
                                                     }});
        QCOMPARE(partials.at(0), 2U);
        const Json modes = fullJson(Task(), *outcome)["modes"];
        CHECK_NEAR(modes[0]["wavelength_nm"].get<double>(), 450 / modes[0]["frequency"].get<double>(), 1e-9);
        // The two dipoles.
        CHECK_NEAR(modes[0]["q_factor"].get<double>() / modes[1]["q_factor"].get<double>(), 1,
                   2 * modes[0]["q_factor_error"].get<double>());
        CHECK_NEAR(modes[0]["share_upward"].get<double>(), 0.5, 1e-9);
        const Sandbox box;
        saveResult(Task(), *outcome, model->design.text, box.path("cavity.h5").toStdString());
        const auto source = loadResult(Task(), box.path("cavity.h5").toStdString())->field(Task(), 1);
        const double peak = fieldAt(source, {0, 0, 0}, FieldKind::E).norm();
        QVERIFY(fieldAt(source, {3.5, 0, 0}, FieldKind::E).norm() < 0.1 * peak);
        for (const double height : {0.5, 0.2, -0.1, -0.45}) {
            const Json& own = modes[1]["grid"]["pole"];
            CHECK_BELOW(missOfFaraday(source, {0.23, 0.31, height}, {own[0], own[1]}), 1e-3 * peak);
        }
        for (const double face : {0.3, -0.3}) {
            const auto jumpOf = [&](FieldKind which) -> Eigen::Vector3cd {
                return fieldAt(source, {0.1, 0.2, face + 1e-7}, which) -
                       fieldAt(source, {0.1, 0.2, face - 1e-7}, which);
            };
            CHECK_BELOW(jumpOf(FieldKind::E).head<2>().norm(), 1e-4 * peak);
            CHECK_BELOW(jumpOf(FieldKind::H).norm(), 0.05 * peak);
        }
    }

    void aGuideIsFoundFarAboveTheTarget() {
        const auto lowestNear = [](const char* frequency) {
            return frequenciesOf(
                       reportOf("modes", cavity("[1, 10]", {0}), {frequency, "modes.k=[0.4, 0]", "modes.count=1"}))
                .at(0);
        };
        CHECK_NEAR(lowestNear("modes.frequency=0.1"), lowestNear("modes.frequency=0.15"), 5e-4);
        CHECK_CONTAINS(refusalOf([] { reportOf("modes", cavity("[60, 60]", {0}), {"modes.frequency=0.3"}); }),
                       "past the budget");
    }

    void aLasersFourModesAreFound() {
        const std::string laser = edited(
            stackOf({"{ thickness = 0.495, epsilon = '3.3955^2' }", "{ thickness = 0.375, epsilon = '3.5032^2' }",
                     "{ thickness = 1.007, epsilon = '3.5032^2', lattice = 'square', shapes = [{ shape = 'prism', "
                     "vertices = [[0, 0], [0.5256, 0], [0, 0.5256]], epsilon = 1 }] }"}),
            {"structure.above='3.2826^2'", "structure.below='3.2826^2'", "modes.frequency=0.298", "modes.count=4"});
        // From a Fourier modal solve in NumPy.
        CHECK_BELOW(worstDifference(frequenciesOf(reportOf("modes", laser)), {0.29499, 0.29855, 0.29947, 0.29981}),
                    4e-4);
    }

    void aTwistThatIsNotPeriodicOffersOneThatIs() {
        const std::string pair = edited(stackOf({holeySlab(0.2, "4"), "{ thickness = 0.8, epsilon = 1 }",
                                                 holeySlab(0.2, "4", ", twist_deg = 'twist'")}),
                                        {"parameters.twist=35", "modes.frequency=0.4", "modes.count=1",
                                         "modes.k=[0.45, 0]", "modes.accuracy=0.02"});
        const Diagnostics notes = runStudy(modesStudy(), {Task(), modelOf(pair)})->notes;
        const auto offer = std::ranges::find(notes, Code::Approximant, &Diagnostic::code);
        QVERIFY(offer != notes.end());
        const std::string periodic = edited(pair, offer->remedy);
        CHECK_NEAR(modelOf(periodic)->constants.at("twist"), std::atan2(3, 4) * 180 / pi, 1e-9);

        const Json points = reportOf("bands", periodic, {"bands.points=4", "modes.frequency=0.3"})["points"];
        CHECK_SAME_TEXT(points[1]["label"].get<std::string>(), "Xm");
        CHECK_NEAR(std::hypot(points[1]["k"][0].get<double>(), points[1]["k"][1].get<double>()), 0.5 / std::sqrt(5),
                   1e-9);
        QVERIFY(points[1]["modes"].at(0)["of_true_cell"]);
    }

    void coupledCavitiesMakeAFlatBand() {
        const Json report =
            reportOf("bands", cavity("[6, 5]", {0, 1}), {"modes.frequency=0.272", "modes.count=2", "bands.points=4"});
        const Json& flat = report["flat_bands"].at(0);
        QCOMPARE(flat["bands"].get<int>(), 1);
        QVERIFY(!flat["resolved"]);
        std::vector<double> own;
        for (const Json& point : report["points"]) {
            own.push_back(std::ranges::min(frequenciesOf(point), {}, [&](double each) {
                return std::abs(each - flat["frequency"].get<double>());
            }));
            QVERIFY(!point["modes"][0]["of_isolated_cavity"]);
        }
        CHECK_NEAR(flat["width"].get<double>(), std::ranges::max(own) - std::ranges::min(own), 1e-12);
        QVERIFY(flat["width_error"] < flat["width"] && flat["gap_below"] > flat["width"]);
    }
};

QUASISCOPE_TEST(MembranesTest)
#include "membranes_test.moc"
