#include "core/design/structure_edits.h"
#include "tests/support/films.h"
#include "tests/support/process.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class RealStacksTest : public QObject {
    Q_OBJECT

    static Complex entryOf(const Json& jones, int row, int column) {
        return {jones[row][column][0], jones[row][column][1]};
    }
    static double transmissionOf(const std::string& design, double frequency, const Settings& settings = {}) {
        return pointOf(design, frequency, settings)["T"];
    }
    static std::string grating(const std::string& inside, const std::string& more = "") {
        return fmt::format("{{ thickness = 0.3, epsilon = 1, shapes = [{{ shape = 'block', size = [0.4, inf, inf], "
                           "epsilon = '{}' }}]{} }}",
                           inside, more);
    }

    const std::string pair_ = "layers = [{ thickness = 0.11, epsilon = 5 }, { thickness = 0.17, epsilon = 2 }]";
    const std::array<Film, 2> letters_{Film{0.11, 5}, Film{0.17, 2}};

    [[nodiscard]] std::vector<Film> filmsOf(const std::string& word) const {
        std::vector<Film> films;
        std::ranges::transform(word, std::back_inserter(films), [&](char letter) { return letters_[letter - 'A']; });
        return films;
    }

private slots:
    void groupsAreWrittenOutInOrder() {
        for (const auto& [head, word] : {std::pair("repeat = 3", "ABABAB"),
                                         {"sequence = 'fibonacci', count = 13", "ABAABABAABAAB"},
                                         {"sequence = 'fibonacci', count = 6, phason = 0.5", "BABAAB"},
                                         {"sequence = 'thue-morse', count = 11", "ABBABAABBAA"}}) {
            const std::string design =
                stackOf({fmt::format("{{ {}, {} }}", head, pair_), "{ thickness = 0.11, epsilon = 5 }"});
            CHECK_NEAR(transmissionOf(design, 0.83), transmissionOfFilms(filmsOf(word + std::string("A")), 0.83),
                       1e-10);
        }
        const std::string nested = stackOf({fmt::format(
            "{{ repeat = 2, layers = [{{ repeat = 2, {} }}, {{ thickness = 0.11, epsilon = 5 }}] }}", pair_)});
        CHECK_NEAR(transmissionOf(nested, 0.83), transmissionOfFilms(filmsOf("ABABAABABA"), 0.83), 1e-10);
        const Design design = parseDesign(nested);
        QVERIFY(parseDesign(withLayerList(nested, design.structure.layers)).structure.layers ==
                design.structure.layers);
        CHECK_CONTAINS(refusalOf([&] { modelOf(nested, {"structure.layers[0].layers[0].layers[1].thickness=-1"}); }),
                       "structure.layers[0].layers[0].layers[1].thickness");
    }

    void tenThousandLayersAreSolved() {
        const std::string mirror = stackOf({"{ repeat = 5000, " + pair_ + " }"});
        std::vector<Film> films(10000);
        for (std::size_t film = 0; film < films.size(); ++film) {
            films[film] = letters_[film % 2];
        }
        CHECK_NEAR(transmissionOf(mirror, 0.61), transmissionOfFilms(films, 0.61), 1e-7);
        CHECK_CONTAINS(refusalOf([&] { modelOf(mirror, {"structure.layers[0].repeat=5001"}); }),
                       "limit of 10000 layers");
    }

    void aSpectrumHasTheEpsilonOfEachFrequency() {
        const std::string material = "materials.m={ epsilon = '4 + 3*f + 0.1i*f' }";
        const auto designs = [](const std::string& inside) {
            return std::vector{
                stackOf({fmt::format("{{ thickness = 0.3, epsilon = '{}' }}", inside)}),
                stackOf({grating(inside)}),
                stackOf({holeySlab(0.3, "'" + inside + "'")}),
                stackOf({grating(inside, ", soft_edge = 0.1")}),
                stackOf({fmt::format("{{ thickness = 0.3, epsilon = '({})*(1 + 0.3*cos(x))' }}", inside)}),
                edited(stackOf({grating("3")}), {"structure.below=" + inside})};
        };
        for (std::size_t kind = 0; kind < designs("m").size(); ++kind) {
            const Json points =
                reportOf("transmission", designs("m")[kind],
                         {material, "transmission.frequencies=[0.2, 0.45]", "transmission.theta_deg=20"})["points"];
            for (const Json& point : points) {
                const double frequency = point["frequency"];
                const Json held = pointOf(designs(fmt::format("{} + {}i", 4 + 3 * frequency, 0.1 * frequency))[kind],
                                          frequency, {"transmission.theta_deg=20"});
                CHECK_NEAR(point["R"].get<double>(), held["R"].get<double>(),
                           point["error_estimate"].get<double>() + held["error_estimate"].get<double>());
            }
        }
    }

    void jonesMatricesAreFresnelsAndConserveEnergy() {
        const double cosine = std::cos(0.5);
        const double inside = std::sqrt(2.25 - square(std::sin(0.5)));
        const Json face = pointOf(
            stackOf({"{ thickness = 0.2, epsilon = 1 }"}), 0.7,
            {"structure.below=2.25", "transmission.theta_deg=0.5*180/pi", "transmission.phi_deg=40"})["orders"][0];
        const Complex way = std::polar(1.0, twoPi * 0.7 * 0.2 * cosine);
        CHECK_BELOW(std::abs(entryOf(face["r"], 1, 1) - way * way * (cosine - inside) / (cosine + inside)), 1e-12);
        CHECK_BELOW(
            std::abs(entryOf(face["r"], 0, 0) - way * way * (inside - 2.25 * cosine) / (inside + 2.25 * cosine)),
            1e-12);
        CHECK_BELOW(std::abs(entryOf(face["t"], 1, 1) - way * 2.0 * std::sqrt(cosine * inside) / (cosine + inside)),
                    1e-12);
        CHECK_BELOW(std::abs(entryOf(face["t"], 0, 1)), 1e-12);

        const Json point =
            pointOf(stackOf({grating("6")}), 1.3,
                    {"transmission.theta_deg=25", "transmission.phi_deg=50", "transmission.polarisation=s"});
        Eigen::Matrix2cd sum = Eigen::Matrix2cd::Zero();
        for (const Json& order : point["orders"]) {
            for (const char* part : {"r", "t"}) {
                const Eigen::Matrix2cd jones = Eigen::Matrix2cd::NullaryExpr([&](Size row, Size column) {
                    return entryOf(order[part], static_cast<int>(row), static_cast<int>(column));
                });
                sum += jones.adjoint() * jones;
                CHECK_NEAR(jones.col(1).squaredNorm(), order[*part == 'r' ? "R" : "T"].get<double>(), 1e-12);
            }
        }
        QVERIFY(point["orders"].size() > 1);
        CHECK_BELOW((sum - Eigen::Matrix2cd::Identity()).norm(), 1e-7);
    }

    // With one order in it, that is the mean over one fringe of its thickness.
    void anIncoherentLayerHasNoFringes() {
        for (const std::string& top : {std::string("{ thickness = 0.1, epsilon = '5 + 0.2i' }"), grating("6")}) {
            const std::string design = edited(
                stackOf({top, "{ thickness = 50, epsilon = '2.25 + 0.001i' }", "{ thickness = 0.2, epsilon = 4 }"}),
                {"transmission.theta_deg=30", "transmission.phi_deg=35", "transmission.polarisation=left",
                 "transmission.accuracy=1e-3"});
            const Json plain = pointOf(design, 0.4, {"structure.layers[1].coherent=false"});
            std::array<double, 2> means{};
            for (int step = 0; step < 8; ++step) {
                const Json point = pointOf(
                    design, 0.4,
                    {fmt::format("structure.layers[1].thickness={}", 50 + (step - 3.5) / 8 / (0.8 * std::sqrt(2.0)))});
                means = {means[0] + point["T"].get<double>() / 8, means[1] + point["R"].get<double>() / 8};
            }
            QVERIFY(plain["converged"] && !plain["orders"][0].contains("r"));
            CHECK_NEAR(plain["T"].get<double>(), means[0], 3e-4);
            CHECK_NEAR(plain["R"].get<double>(), means[1], 3e-4);
        }
    }

    void ordersThatASubstrateTrapsComeOutAgain() {
        const std::string design = stackOf({grating("6"), "{ thickness = 900, epsilon = 2.25, coherent = false }"});
        const Json point = pointOf(design, 0.8);
        const Json halfSpace = pointOf(stackOf({grating("6")}), 0.8, {"structure.below=2.25"});
        QVERIFY(point["converged"] && point["orders"].size() == 1 && halfSpace["orders"].size() == 3);
        CHECK_NEAR(point["T"].get<double>() + point["R"].get<double>(), 1, 1e-3);
        CHECK_CONTAINS(refusalOf([&] { reportOf("modes", design); }), "make it the half-space");
        // Stokes's pile of plates.
        const std::string plates = stackOf({"{ repeat = 4, layers = [{ thickness = 99, epsilon = 2.25, coherent = "
                                            "false }, { thickness = 99, epsilon = 1, coherent = false }] }"});
        CHECK_NEAR(transmissionOf(plates, 1), 0.96 / (1 + 7 * 0.04), 1e-12);
    }

    void aResonanceIsAPoleOfTheDispersiveStack() {
        const auto indexAt = [](Complex frequency) {
            return std::sqrt(9.0 + 4.0 / (1.0 - frequency * (frequency + Complex(0, 0.01))));
        };
        Complex pole = 0.4;
        for (int step = 0; step < 50; ++step) {
            pole = (3 * pi + Complex(0, 1) * std::log((indexAt(pole) + 1.0) / (indexAt(pole) - 1.0)) * -1.0) /
                   (twoPi * indexAt(pole));
        }
        const Sandbox box;
        std::string table = "nm,n,k\n";
        for (int wavelength = 1500; wavelength <= 4500; wavelength += 25) {
            table += fmt::format("{},{},{}\n", wavelength, indexAt(1000.0 / wavelength).real(),
                                 indexAt(1000.0 / wavelength).imag());
        }
        box.write("m.csv", table);
        for (const std::string& material : {std::string("{ epsilon = '9 + 4/(1 - f^2 - 0.01i*f)' }"),
                                            "{ file = '" + box.path("m.csv").toStdString() + "' }"}) {
            const Json report =
                reportOf("modes", stackOf({"{ thickness = 1, epsilon = 'm' }"}),
                         {"materials.m=" + material, "units.a_nm=1000", "modes.frequency=0.4", "modes.count=2"});
            const Json& mode = report["modes"][0];
            QVERIFY(mode["converged"]);
            CHECK_NEAR(mode["frequency"].get<double>() / pole.real(), 1, mode["error_estimate"].get<double>() / 2);
            CHECK_NEAR(mode["frequency_imaginary"].get<double>() / pole.imag(), 1, 1e-4);
            QCOMPARE(report["notes"].dump().find("fit of poles") != std::string::npos, material.starts_with("{ file"));
        }
    }

    void aPatternsResonanceHasTheEpsilonOfItsOwnFrequency() {
        const Settings settings{"modes.frequency=0.72", "modes.count=1", "modes.k=[0.05, 0, 0]"};
        const Json mode = reportOf("modes", edited(stackOf({grating("m")}), {"materials.m={ epsilon = '5 + 2*f' }"}),
                                   settings)["modes"][0];
        const double frequency = mode["frequency"];
        const Json held =
            reportOf("modes", stackOf({grating(fmt::to_string(5 + 2 * frequency))}), settings)["modes"][0];
        CHECK_NEAR(frequency / held["frequency"].get<double>(), 1, 1e-3);
        // The energy is greater by the slope of ε, and the mode has most of it there.
        const double gain = mode["q_factor"].get<double>() / held["q_factor"].get<double>();
        QVERIFY2(gain > 1.03 && gain < 1 + frequency / (5 + 2 * frequency), std::to_string(gain).c_str());
    }

    // The first is the grating of Li and Haggans, J. Opt. Soc. Am. A 10, 1184 (1993).
    void aMetalGratingSaysHowFarItHasConverged() {
        const auto metallic = [](const std::string& metal, const std::string& around) {
            return edited(stackOf({fmt::format("{{ thickness = 1, epsilon = {}, shapes = [{{ shape = 'block', size = "
                                               "[0.5, inf, inf], epsilon = '{}' }}] }}",
                                               around, metal)}),
                          {"structure.below=" + metal, "transmission.theta_deg=30", "transmission.frequencies=[1]"});
        };
        const Json point = reportOf("transmission", metallic("(0.22 + 6.71i)^2", "1"))["points"][0];
        CHECK_NEAR(point["R0"].get<double>(), 0.8485, point["error_estimate"].get<double>());
        CHECK_BELOW(point["error_estimate"].get<double>(), 5e-3);
        const Json critical = reportOf("transmission", metallic("-6 + 0.1i", "2.25"), {"basis.max_waves=200"});
        QVERIFY(!critical["converged"]);
        CHECK_CONTAINS(critical["notes"].dump(), "metal's corners");
    }
};

QUASISCOPE_TEST(RealStacksTest)
#include "real_stacks_test.moc"
