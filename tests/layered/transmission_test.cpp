// What a stack does to light, against closed forms, conservation laws and its own supercells.
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

/// T and R of one film, by Airy's sum of Fresnel's reflections.
std::pair<double, double> airy(const std::array<Complex, 3>& epsilon, double thickness, double frequency,
                               double degrees, bool isP) {
    const Complex along = epsilon[0] * square(std::sin(degrees * pi / 180));
    std::array<Complex, 3> ratios{};
    std::ranges::transform(epsilon, ratios.begin(),
                           [&](Complex each) { return std::sqrt(each - along) / (isP ? each : 1); });
    const auto fresnel = [&](int face) {
        return (ratios[face] - ratios[face + 1]) / (ratios[face] + ratios[face + 1]);
    };
    const Complex phase = std::exp(Complex(0, twoPi * frequency * thickness) * std::sqrt(epsilon[1] - along));
    const Complex bounces = 1.0 + fresnel(0) * fresnel(1) * phase * phase;
    return {std::norm((1.0 + fresnel(0)) * (1.0 + fresnel(1)) * phase / bounces) * ratios[2].real() / ratios[0].real(),
            std::norm((fresnel(0) + fresnel(1) * phase * phase) / bounces)};
}

std::string randomLayer(Random& random, const std::string& placement) {
    const bool holes = random.below(2) == 0;
    const double contrast = random.uniform(2, 13);
    return fmt::format("{{ thickness = {}, epsilon = {}, lattice = '{}', shapes = [{{ shape = '{}', size = [{}, {}, "
                       "inf], euler_deg = [{}, 0, 0], center = [{}, 0], epsilon = {} }}]{} }}",
                       random.uniform(0.05, 0.5), holes ? contrast : 1, random.below(2) == 0 ? "square" : "triangular",
                       random.below(3) == 0 ? "block" : "ellipsoid", random.uniform(0.2, 0.7), random.uniform(0.2, 0.7),
                       random.uniform(0, 90), 0.1 * static_cast<double>(random.below(2)), holes ? 1 : contrast,
                       placement);
}

double numberOf(const Json& point, const char* field) {
    return point.at(field).get<double>();
}

} // namespace

class TransmissionTest : public QObject {
    Q_OBJECT

private slots:
    void aFilmObeysFresnelAndAiry() {
        Random random(17);
        for (int trial = 0; trial < 40; ++trial) {
            // Among them are metals, total reflection, and films a hundred waves thick.
            const std::array epsilon{Complex(random.uniform(1, 3)),
                                     Complex(random.uniform(-5, 13), trial % 2 * random.uniform(0, 1)),
                                     Complex(random.uniform(1, 4), trial % 3 == 0 ? 0.5 : 0)};
            const double thickness = std::pow(10, random.uniform(-2, 2));
            const double degrees = random.uniform(0, 89);
            const bool isP = trial % 4 < 2;
            const Json point = pointOf(stackOf({fmt::format("{{ thickness = {}, epsilon = '{} + {}i' }}", thickness,
                                                            epsilon[1].real(), epsilon[1].imag())}),
                                       0.6,
                                       {fmt::format("structure.above={}", epsilon[0].real()),
                                        fmt::format("structure.below={}+{}j", epsilon[2].real(), epsilon[2].imag()),
                                        fmt::format("transmission.theta_deg={}", degrees), "transmission.phi_deg=33",
                                        isP ? "transmission.polarisation=p" : "transmission.polarisation=s"});
            const auto [transmitted, reflected] = airy(epsilon, thickness, 0.6, degrees, isP);
            CHECK_NEAR(numberOf(point, "T"), transmitted, 1e-6);
            CHECK_NEAR(numberOf(point, "R"), reflected, 1e-6);
            CHECK_NEAR(numberOf(point, "A"), 1 - transmitted - reflected, 2e-6);
        }
    }

    void roundNumbersThatAreSingularGiveFiniteAnswers() {
        // Half a wave thick, and so invisible.
        CHECK_NEAR(numberOf(pointOf(stackOf({"{ thickness = 0.5, epsilon = 4 }"}), 0.5), "T"), 1, 1e-6);
        // Four orders graze both half-spaces and the spacer.
        const Settings rough{"transmission.accuracy=0.02"};
        const Json grazing = pointOf(twistedSlabs(10), 1, rough);
        CHECK_NEAR(numberOf(grazing, "T"), numberOf(pointOf(twistedSlabs(10), 1 - 1e-8, rough), "T"), 2e-3);
        const Json thick = pointOf(stackOf({holeySlab(300, "4")}), 0.4, rough);
        CHECK_NEAR(numberOf(thick, "T") + numberOf(thick, "R"), 1, 1e-6);
        const Json trapped = pointOf(twistedSlabs(10), 0.2, {"structure.above=2.25", "transmission.theta_deg=60"});
        CHECK_NEAR(numberOf(trapped, "T0"), 0, 1e-12);
        CHECK_NEAR(numberOf(trapped, "T") + numberOf(trapped, "R"), 1, 1e-4);
    }

    void aFineGratingIsItsEffectiveMedium() {
        const std::string grating = stackOf({"{ thickness = 40, epsilon = 'cos(x) > 0 ? 12 : 1' }"});
        CHECK_NEAR(numberOf(pointOf(grating, 0.002, {"transmission.polarisation=s"}), "T"),
                   airy({1, 6.5, 1}, 40, 0.002, 0, false).first, 1e-3);
        CHECK_NEAR(numberOf(pointOf(grating, 0.002, {"transmission.polarisation=p"}), "T"),
                   airy({1, 24.0 / 13, 1}, 40, 0.002, 0, true).first, 1e-3);
    }

    void twistedSlabsMatchAnotherFourierModalSolve() {
        // A NumPy solve with a normal field, with 177 waves in a block and 257 between the layers.
        const Json point = pointOf(twistedSlabs(10), 0.65);
        QVERIFY(point.at("converged").get<bool>());
        CHECK_NEAR(numberOf(point, "T"), 0.28178, numberOf(point, "error_estimate"));
        CHECK_BELOW(numberOf(point, "error_estimate"), 1e-3);
    }

    void randomStacksConserveEnergyAndAreReciprocal() {
        for (int seed = 0; seed < casesWanted(10); ++seed) {
            Random random(seed);
            const bool twisted = seed % 2 == 1;
            const std::string first = randomLayer(random, "");
            const std::string design =
                stackOf({first, fmt::format("{{ thickness = {}, epsilon = 2 }}", random.uniform(0.3, 0.6)),
                         twisted ? randomLayer(random, fmt::format(", twist_deg = {}", random.uniform(3, 40)))
                                 : first.substr(0, first.size() - 1) + ", shift = [0.2, 0.1] }"});
            const double frequency = random.uniform(0.2, twisted ? 0.4 : 0.9);
            // Light that retraces a reflected ray is reflected as strongly, over both polarisations.
            std::array<double, 2> reflected{};
            double uncertainty = 0;
            for (int run = 0; run < 4; ++run) {
                const Json point =
                    pointOf(design, frequency,
                            {"structure.below=2.1", "transmission.theta_deg=25",
                             fmt::format("transmission.phi_deg={}", 20 + 180 * (run / 2)),
                             run % 2 == 0 ? "transmission.polarisation=s" : "transmission.polarisation=p",
                             twisted ? "transmission.accuracy=3e-3" : "basis.max_waves=60"});
                CHECK_NEAR(numberOf(point, "T") + numberOf(point, "R"), 1, twisted ? 2e-3 : 1e-8);
                reflected[run / 2] += numberOf(point, "R0");
                uncertainty += numberOf(point, "error_estimate");
            }
            CHECK_NEAR(reflected[0], reflected[1], twisted ? uncertainty : 1e-8);
        }
    }

    void errorsHoldAgainstAFarLargerBasis() {
        double worst = 0;
        int beyond = 0;
        for (int seed = 0; seed < casesWanted(12); ++seed) {
            Random random(1000 + seed);
            const std::string design = stackOf({randomLayer(random, "")});
            const double frequency = random.uniform(0.2, 0.9);
            const std::string angle = fmt::format("transmission.theta_deg={}", 30 * random.below(2));
            const Json usual = pointOf(design, frequency, {angle, "basis.max_waves=200"});
            const Json fine = pointOf(design, frequency, {angle, "transmission.accuracy=1e-7", "basis.max_waves=480"});
            const double ratio =
                std::abs(numberOf(usual, "T") - numberOf(fine, "T")) / numberOf(usual, "error_estimate");
            if (ratio > 1) {
                qInfo("seed %d: %.2f of %.1e, with %d waves", seed, ratio, numberOf(usual, "error_estimate"),
                      usual.at("waves").get<int>());
            }
            worst = worseOf(worst, ratio);
            beyond += ratio > 1 ? 1 : 0;
        }
        qInfo("%d of %d pass their estimates, the worst by a factor of %.2f", beyond, casesWanted(12), worst);
        CHECK_BELOW(worst, 2);
    }

    void aNarrowSlotDoesNotSeemToHaveSettled() {
        const std::string grating = stackOf({"{ thickness = 0.4, epsilon = 'cos(x) > cos(0.1*pi) ? 1 : 12.1' }"});
        for (int step = 0; step < 5; ++step) {
            const Json usual = pointOf(grating, 0.45 + 0.06 * step);
            CHECK_NEAR(
                numberOf(usual, "T"),
                numberOf(pointOf(grating, 0.45 + 0.06 * step, {"transmission.accuracy=1e-8", "basis.max_waves=400"}),
                         "T"),
                numberOf(usual, "error_estimate"));
        }
    }

    void noTwistIsOnePeriodicSolve() {
        const auto shifted = [](double x, double y) {
            return numberOf(pointOf(stackOf({holeySlab(0.2, "4"), "{ thickness = 0.3, epsilon = 1 }",
                                             holeySlab(0.2, "4", fmt::format(", shift = [{}, {}]", x, y))}),
                                    0.6),
                            "T");
        };
        CHECK_NEAR(numberOf(pointOf(twistedSlabs(90), 0.6), "T"), shifted(0, 0), 1e-9);
        // The slightest twist goes through every shift in turn.
        double mean = 0;
        for (const double x : {0.125, 0.375}) {
            for (const double y : {0.125, 0.375}) {
                mean += shifted(x, y) / 4;
            }
        }
        QVERIFY(std::abs(mean - shifted(0, 0)) > 0.01);
        CHECK_NEAR(numberOf(pointOf(twistedSlabs(1e-4), 0.6), "T"), mean, 1e-3);
    }

    void aPythagoreanTwistIsItsSupercell() {
        // Both lattices hold (2, 1): the upper as it is, and the lower as (2, −1) turned by 2 atan(1/2).
        const auto cellOf = [](double cosine, double sine) {
            std::vector<std::string> holes;
            for (const auto& [x, y] : {std::pair(0, 0), {1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
                holes.push_back(fmt::format("{{ shape = 'cylinder', radius = 0.3, epsilon = 1, center = [{}, {}] }}",
                                            cosine * x - sine * y, sine * x + cosine * y));
            }
            return fmt::format("{{ thickness = 0.2, epsilon = 4, vectors = [[2, 1], [-1, 2]], shapes = {} }}",
                               tomlList(holes));
        };
        // Where the layers touch, both converge slowly, and the supercell needs the more waves.
        for (const auto& [thickness, largestError] : {std::pair(0.1, 0.007), std::pair(0.0, 0.04)}) {
            const std::string spacer = fmt::format("{{ thickness = {}, epsilon = 1 }}", thickness);
            Settings light{"transmission.polarisation=left", "transmission.theta_deg=10", "transmission.accuracy=2e-3",
                           thickness > 0 ? "basis.max_waves=520" : "basis.max_waves=320"};
            const Json twisted = pointOf(stackOf({holeySlab(0.2, "4", "", 0.3), spacer,
                                                  holeySlab(0.2, "4", ", twist_deg = '2*atan(0.5)*180/pi'", 0.3)}),
                                         0.64, light);
            light.back() = thickness > 0 ? light.back() : "basis.max_waves=830";
            const Json whole = pointOf(stackOf({cellOf(1, 0), spacer, cellOf(0.6, 0.8)}), 0.64, light);
            const double uncertainty = numberOf(twisted, "error_estimate") + numberOf(whole, "error_estimate");
            CHECK_BELOW(uncertainty, largestError);
            QVERIFY(numberOf(whole, "T") - numberOf(whole, "T0") > 1e-4);
            CHECK_NEAR(numberOf(twisted, "T"), numberOf(whole, "T"), std::min(uncertainty, 5e-3));
            CHECK_NEAR(numberOf(twisted, "T0"), numberOf(whole, "T0"), std::min(uncertainty, 5e-3));
        }
    }

    void oppositeTwistsSwapLeftAndRight() {
        const auto at = [](double degrees, const std::string& hand) {
            return pointOf(twistedSlabs(degrees, "'6 + 0.2i'"), 0.66,
                           {"transmission.polarisation=" + hand, "transmission.accuracy=5e-3"});
        };
        const Json left = at(20, "left");
        const double dichroism = numberOf(left, "T") - numberOf(at(20, "right"), "T");
        QVERIFY(std::abs(dichroism) > 1e-4 && numberOf(left, "A") > 0.01);
        CHECK_NEAR(numberOf(left, "circular_dichroism"), dichroism, 0.1 * std::abs(dichroism));
        CHECK_NEAR(numberOf(at(-20, "right"), "T"), numberOf(left, "T"), 0.05 * std::abs(dichroism));
    }

    void aHelixReflectsLightOfItsOwnHand() {
        // Fine gratings that turn anticlockwise as z rises make a right-handed screw, whose pitch is one wave here.
        // Like a right-handed cholesteric, it reflects right-handed light.
        std::vector<std::string> layers;
        for (int layer = 0; layer < 16; ++layer) {
            layers.push_back(
                fmt::format("{{ thickness = 12.5, epsilon = 'cos(x) > 0 ? 4 : 1', twist_deg = {} }}", -45 * layer));
        }
        const Json point = pointOf(stackOf(layers), 1 / (100 * std::sqrt(2.05)),
                                   {"structure.above=2.05", "structure.below=2.05", "transmission.accuracy=0.05"});
        QVERIFY(numberOf(point, "circular_dichroism") > 0.5);
    }

    void aQuasiperiodicLayerTendsToItsApproximant() {
        const auto film = [](const std::string& ratio) {
            return stackOf({fmt::format("{{ thickness = 0.3, epsilon = '4 + cos(x) + cos(y) + cos({}*x)' }}", ratio)});
        };
        const Json dense = pointOf(film("sqrt(2)"), 0.55);
        QVERIFY(dense.at("converged").get<bool>());
        CHECK_NEAR(numberOf(dense, "T"), numberOf(pointOf(film("17/12"), 0.55), "T"), 2e-3);
    }

    void aRangeGainsPointsAtANarrowLine() {
        // Thin holes give a line that is a twentieth of a step wide, where T falls to nothing.
        const Json report = reportOf("transmission", stackOf({holeySlab(0.2, "4", "", 0.15)}),
                                     {"transmission.frequencies={from = 0.66, to = 0.76, points = 11}",
                                      "transmission.accuracy=0.03", "basis.max_waves=80"});
        double leastAsked = 1;
        double least = 1;
        for (const Json& point : report.at("points")) {
            least = std::min(least, numberOf(point, "T"));
            leastAsked = point.at("added").get<bool>() ? leastAsked : std::min(leastAsked, numberOf(point, "T"));
        }
        QVERIFY2(leastAsked > 0.2 && least < 0.02, fmt::format("{} {}", leastAsked, least).c_str());
    }

    void aSweepHoldsEachSpectrum() {
        const std::string design = "[parameters]\nangle = 0\n" + stackOf({"{ thickness = 0.3, epsilon = 9 }"});
        const Json report = reportOf("sweep", design,
                                     {"transmission.theta_deg=angle", "transmission.frequencies=[0.3, 0.4, 0.5]",
                                      "sweep.of=transmission", "sweep.parameter=angle", "sweep.values=[10, 50]"});
        CHECK_NEAR(numberOf(report.at("points").at(1).at("points").at(2), "T"),
                   airy({1, 9, 1}, 0.3, 0.5, 50, true).first, 1e-8);
    }

    void faultsNameTheirLayer() {
        const auto refusal = [](const std::string& design, const std::string& study = "transmission") {
            return refusalOf([&] { reportOf(study, design); });
        };
        const std::string film = "{ thickness = 1, epsilon = 2 }";
        CHECK_CONTAINS(refusal(stackOf({film, holeySlab(0.2, "4", "", -1)})),
                       "structure.layers[1].shapes[0].radius: -1 is out of range");
        CHECK_CONTAINS(refusal(stackOf({"{ epsilon = 2 }"})), "structure.layers[0].thickness: This is missing");
        CHECK_CONTAINS(refusal(stackOf({"{ thickness = 1, epsilon = '2 - 0.1i' }"})),
                       "layers[0].epsilon: A negative imaginary part is gain");
        CHECK_CONTAINS(refusal(stackOf({"{ thickness = 1, epsilon = '2 + cos(z)' }"})), "uniform along z");
        CHECK_CONTAINS(refusal(stackOf({film}), "gaps"), "is for bulk structures");
        CHECK_CONTAINS(refusal(crystal()), "Use the kind \"stack\"");
        CHECK_CONTAINS(refusal(moire("0, 0, 0", "4 + 3i"), "modes"), "a strong absorber");
    }
};

QUASISCOPE_TEST(TransmissionTest)
#include "transmission_test.moc"
