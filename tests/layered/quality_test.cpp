// Q where it is high: its value, its bound, and when it is infinite. Also that equal modes are all listed.
#include "core/analysis/resonances/pole_finder.h"
#include "core/analysis/resonances/resonances.h"
#include "tests/support/films.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class QualityTest : public QObject {
    Q_OBJECT

    static Json modesNear(const std::string& design, double frequency, int count, Settings settings = {}) {
        settings.insert(settings.end(),
                        {fmt::format("modes.frequency={}", frequency), fmt::format("modes.count={}", count)});
        return reportOf("modes", design, settings);
    }

    static double qualityOf(const Json& mode) {
        return mode.at("q_factor").is_null() ? HUGE_VAL : mode.at("q_factor").get<double>();
    }

    /// Two ridges in a cell, which only unequal widths keep from being a grating of half the period.
    static std::string ridges(double excess) {
        return stackOf(
            {fmt::format("{{ thickness = 0.3, epsilon = 1, shapes = [{{ shape = 'block', size = [0.3, inf, inf], "
                         "center = [0.11, 0], epsilon = 9 }}, {{ shape = 'block', size = [{}, inf, inf], center "
                         "= [0.61, 0], epsilon = 9 }}] }}",
                         0.3 + excess)});
    }

private slots:
    void randomCavitiesHaveTheQOfTheirTransferMatrices() {
        Random random(22);
        int values = 0;
        int bounds = 0;
        for (int trial = 0; trial < casesWanted(2); ++trial) {
            std::vector<Film> films = braggCavity(3 + trial % 30, random.uniform(2.5, 3.6), random.uniform(1.2, 1.6));
            films[films.size() / 2].thickness *= trial % 2 == 0 ? 1 : random.uniform(0.8, 1.2);
            const Json report = modesNear(stackOfFilms(films), 1, 2);
            QVERIFY(report.at("converged").get<bool>());
            // s and p are equal, and no third is.
            QCOMPARE(report.at("modes").size(), 2U);
            QVERIFY(report.at("notes").dump().find("The count cuts") == std::string::npos);
            for (const Json& mode : report.at("modes")) {
                const Complex pole = poleOfFilms(films, mode.at("frequency"));
                const double exact = -pole.real() / (2 * pole.imag());
                CHECK_NEAR(pole.real(), 1, 0.05);
                CHECK_NEAR(mode.at("frequency").get<double>(), pole.real(), 5e-9);
                if (mode.at("q_factor_is_lower_bound").get<bool>()) {
                    CHECK_BELOW(qualityOf(mode), exact);
                    CHECK_BELOW(1e11, qualityOf(mode));
                    ++bounds;
                } else {
                    CHECK_NEAR(qualityOf(mode) / exact, 1, mode.at("q_factor_error").get<double>());
                    values += exact > 1e7 ? 1 : 0;
                }
            }
        }
        QVERIFY(values >= 4 && bounds >= 2);
    }

    void coupledCavitiesHaveOnePairEach() {
        for (const auto& [cavities, between] : {std::pair(2, 3),
                                                {2, 8},
                                                {2, 13},
                                                {2, 18},
                                                {3, 10},
                                                {3, 14},
                                                {3, 17},
                                                {5, 8},
                                                {5, 12},
                                                {5, 15},
                                                {7, 10}}) {
            // Half waves, with that many pairs and a half between each two.
            std::vector<Film> films = braggCavity(10);
            const std::vector<Film> mirror = braggCavity(between + 1);
            for (int cavity = 1; cavity < cavities; ++cavity) {
                films.insert(films.begin() + 20, mirror.begin() + 2 * between + 2, mirror.end());
                films.insert(films.begin() + 22 + 2 * between, films[19]);
            }
            const Json modes = modesNear(stackOfFilms(films), 1, 2 * cavities + 2).at("modes");
            const auto inStopBand = std::count_if(modes.begin(), modes.end(), [](const Json& mode) {
                return std::abs(mode.at("frequency").get<double>() - 1) < 0.1;
            });
            QVERIFY2(inStopBand == 2 * cavities,
                     fmt::format("{} modes of {} cavities {} apart", inStopBand, cavities, between).c_str());
            for (const Json& mode : modes) {
                CHECK_NEAR(mode.at("frequency").get<double>(), poleOfFilms(films, mode.at("frequency")).real(), 1e-8);
            }
        }
    }

    void aThickPlateHasEachOfItsFringesAndNoOtherMode() {
        for (const auto& [thickness, loss] : {std::pair(30.0, 1.0), {1000.0, 0.0}, {4.0, 0.3}}) {
            const Json modes =
                modesNear(stackOf({fmt::format("{{ thickness = {}, epsilon = '12 + {}i' }}", thickness, loss)}), 0.6203,
                          8)
                    .at("modes");
            QCOMPARE(modes.size(), 8U);
            // A round trip gives back the wave: r² exp(4πi·n·f·d) = 1.
            const Complex index = std::sqrt(Complex(12, loss));
            const Complex ofFaces = Complex(0, 1 / pi) * std::log((index - 1.0) / (index + 1.0));
            const double first = std::round(
                (2 * thickness * index * Complex(modes.at(0).at("frequency"), modes.at(0).at("frequency_imaginary")))
                    .real());
            for (int mode = 0; mode < 8; ++mode) {
                const int order = mode / 2;
                const Complex exact = (first + order + ofFaces) / (2 * thickness * index);
                CHECK_NEAR(modes.at(mode).at("frequency").get<double>(), exact.real(), 1e-10);
                CHECK_NEAR(modes.at(mode).at("frequency_imaginary").get<double>(), exact.imag(), 1e-10);
            }
        }
    }

    void theModesNearAnyFrequencyAreAmongTheLowest() {
        Random random(5);
        for (const std::string& design :
             {stackOfFilms({{0.5, 12}}), stackOf({"{ thickness = 0.3, epsilon = 'cos(x) > 0 ? 12 : 1' }"})}) {
            const Settings slanted{"modes.k=[0.3, 0]", "modes.accuracy=0.01"};
            const Json lowest = reportOf("modes", edited(design, slanted), {"modes.count=8"}).at("modes");
            for (int trial = 0; trial < 6; ++trial) {
                const double target = lowest.at(trial % 3).at("frequency").get<double>() * random.uniform(0.97, 1.03);
                std::vector<double> expected;
                for (const Json& mode : lowest) {
                    expected.push_back(mode.at("frequency"));
                }
                std::ranges::sort(expected, {}, [&](double frequency) { return std::abs(frequency - target); });
                expected.resize(3);
                std::ranges::sort(expected);
                const Json found = modesNear(design, target, 3, slanted).at("modes");
                for (std::size_t mode = 0; mode < 3; ++mode) {
                    CHECK_NEAR(found.at(mode).at("frequency").get<double>(), expected[mode], 1e-3);
                }
            }
        }
    }

    void aPlainSlabsParitiesShareOutItsModes() {
        const auto lowestOf = [](const char* parity) {
            return reportOf("modes", stackOfFilms({{0.2, 12}, {0.2, 12}}),
                            {"modes.k=[0.9, 0]", "modes.count=1", fmt::format("modes.parity={}", parity)})
                .at("modes")
                .at(0)
                .at("frequency")
                .get<double>();
        };
        const Json all = reportOf("modes", stackOfFilms({{0.1, 12}, {0.3, 12}}), {"modes.k=[0.9, 0]"}).at("modes");
        // The first TE mode is even, and the first TM mode odd.
        CHECK_NEAR(lowestOf("even"), all.at(0).at("frequency").get<double>(), 1e-12);
        CHECK_NEAR(lowestOf("odd"), all.at(1).at("frequency").get<double>(), 1e-12);
    }

    void aBoundIsShownAsOne() {
        const auto outcome = runStudy(
            modesStudy(), {Task(), modelOf(stackOfFilms(braggCavity(30)), {"modes.frequency=1", "modes.count=2"})});
        CHECK_CONTAINS(outcome->headline, "Q > ");
        CHECK_CONTAINS(formatTable(outcome->table), "lower bound");
        CHECK_CONTAINS(outcome->notes.at(0).text, "Their Q is a lower bound");
    }

    void everyModeOfUniformLayersAtNormalIncidenceIsDouble() {
        const std::vector<Film> films = braggCavity(3, 3, 1.5);
        const Json modes = modesNear(stackOfFilms(films), 1, 6).at("modes");
        QCOMPARE(modes.size(), 6U);
        for (std::size_t mode = 0; mode < 6; ++mode) {
            const Complex pole = poleOfFilms(films, std::array{0.675, 1.0, 1.325}[mode / 2]);
            CHECK_NEAR(modes.at(mode).at("frequency").get<double>(), pole.real(), 1e-8);
            CHECK_NEAR(modes.at(mode).at("frequency_imaginary").get<double>(), pole.imag(), 1e-8);
        }
        CHECK_CONTAINS(modesNear(stackOfFilms(films), 1, 3).at("notes").dump(), "cuts through a set of equal modes");
        QVERIFY(modesNear(stackOfFilms(films), 1, 2).at("notes").empty());
    }

    void aPairThatSymmetryMakesEqualHasOneQ() {
        const std::string laser = stackOf({"{ thickness = 0.2, epsilon = 12.74 }", holeySlab(0.4, "12.74", "", 0.2185),
                                           "{ thickness = 0.3, epsilon = 12.86 }"});
        const Settings clad{"structure.above=11.022", "structure.below=11.022", "basis.max_waves=130"};
        const Json report = modesNear(laser, 0.297, 4, clad);
        const Json& modes = report.at("modes");
        CHECK_NEAR(qualityOf(modes.at(0)) / qualityOf(modes.at(1)), 1, 2e-3);
        QVERIFY(std::isinf(qualityOf(modes.at(2))));
        CHECK_CONTAINS(report.at("notes").dump(), "cuts through a set of equal modes at 0.299");

        // RCWA has that Q too, and on its basis the line that light sees is that wide. Its background reflects next to
        // nothing.
        const Task task;
        const PreparedStack stack(task, modelOf(laser, clad)->stack);
        PoleFinder finder(task, stack, Vector2::Zero(), {}, {.mostWaves = 130});
        const double frequency = modes.at(0).at("frequency");
        for (int level = 0; finder.moveTo(level, frequency, frequency);) {
            ++level;
        }
        const Complex pole = finder.sharpen(finder.polish(frequency, 1e-4), 1e-3).at(0).frequency;
        const StackBasis& basis = finder.basis();
        const double centre = pole.real();
        const double half = -pole.imag();
        CHECK_NEAR(centre / (2 * half * qualityOf(modes.at(0))), 1, modes.at(0).at("q_factor_error").get<double>());
        const auto amplitudeAt = [&](double detuning) {
            return respond(Task(), stack, basis, {centre + detuning * half}).amplitudes;
        };
        const Eigen::Vector4cd background = (amplitudeAt(40) + amplitudeAt(-40)) / 2;
        const double peak = (amplitudeAt(0) - background).squaredNorm();
        CHECK_NEAR((amplitudeAt(1) - background).squaredNorm() / peak, 0.5, 0.01);
        CHECK_NEAR((amplitudeAt(-1) - background).squaredNorm() / peak, 0.5, 0.01);
    }

    void symmetryAboutAnyPlaceKeepsAModeFromRadiating() {
        const auto slab = [](const std::string& lattice, const std::string& shape) {
            return stackOf(
                {fmt::format("{{ thickness = 0.4, epsilon = 12, lattice = '{}', shapes = [{{ {}, center = [0.1234, "
                             "0.3711], epsilon = 1 }}] }}",
                             lattice, shape)});
        };
        const auto lowestOf = [](const std::string& design) {
            return modesNear(design, 0.38, 1, {"modes.accuracy=0.02", "modes.parity=even"}).at("modes").at(0);
        };
        QVERIFY(std::isinf(qualityOf(lowestOf(slab("square", "shape = 'block', size = [0.41, 0.41, inf]")))));
        QVERIFY(std::isinf(qualityOf(lowestOf(slab("triangular", "shape = 'cylinder', radius = 0.2")))));
        const std::string triangle = "shape = 'prism', vertices = [[0, 0], [0.5, 0], [{}, 'sqrt(3)/4']]";
        QVERIFY(std::isinf(qualityOf(lowestOf(slab("triangular", fmt::format(fmt::runtime(triangle), 0.25))))));
        // A corner that is a ten-thousandth off lets it radiate, however little.
        const Json flawed = lowestOf(slab("triangular", fmt::format(fmt::runtime(triangle), 0.2501)));
        QVERIFY(std::isfinite(qualityOf(flawed)) && flawed.at("q_factor_is_lower_bound").get<bool>());
    }

    void qGoesAsTheInverseSquareOfAFlaw() {
        const auto brightestOf = [](double excess) {
            const Json modes = reportOf("modes", ridges(excess), {"modes.count=2", "modes.parity=even"}).at("modes");
            return std::min(qualityOf(modes.at(0)), qualityOf(modes.at(1)));
        };
        QVERIFY(std::isinf(brightestOf(0)));
        const double quality = brightestOf(1e-3);
        CHECK_NEAR(brightestOf(2e-4) / quality, 25, 1.5);
        CHECK_BELOW(1e6, brightestOf(2e-4));
    }

    void lossMakesEveryQFinite() {
        const Json modes = reportOf("modes", stackOf({"{ thickness = 0.6, epsilon = '12 + 1e-8i' }"}),
                                    {"modes.k=[0.9, 0]", "modes.count=1"})
                               .at("modes");
        // ε over its imaginary part, and over the share of the energy that is in the slab.
        CHECK_NEAR(qualityOf(modes.at(0)), 1.25e9, 0.05e9);
    }

    void layersOfTheHalfSpacesOwnMaterialChangeNothing() {
        const std::string slab = holeySlab(0.3, "9", "", 0.28);
        const std::string air = "{ thickness = 2, epsilon = 1 }";
        const Settings rough{"modes.accuracy=0.02"};
        const Json alone = reportOf("modes", stackOf({slab}), rough).at("modes");
        QCOMPARE(reportOf("modes", stackOf({air, slab}), rough).at("modes").size(), 4U);
        const Json padded = reportOf("modes", stackOf({air, slab, air, air}), rough).at("modes");
        const Json nearly =
            reportOf("modes", stackOf({"{ thickness = 2, epsilon = 1.000001 }", slab}), rough).at("modes");
        for (std::size_t mode = 0; mode < 4; ++mode) {
            CHECK_NEAR(padded.at(mode).at("frequency").get<double>(), alone.at(mode).at("frequency").get<double>(),
                       1e-7);
            CHECK_NEAR(nearly.at(mode).at("frequency").get<double>(), alone.at(mode).at("frequency").get<double>(),
                       1e-4);
        }
    }
};

QUASISCOPE_TEST(QualityTest)
#include "quality_test.moc"
