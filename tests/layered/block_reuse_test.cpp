// What a stack's solve shares between frequencies, between repeated layers and between blocks, against the plain way.
#include "core/engines/layers/illumination.h"
#include "core/engines/layers/spectra/channel_sectors.h"
#include "core/studies/stack/transmission.h"
#include "tests/support/stacks.h"

using namespace quasiscope;
using namespace quasiscope::test;

class BlockReuseTest : public QObject {
    Q_OBJECT

private slots:
    void sparseFactorsSolveRandomSystems() {
        for (int seed = 0; seed < casesWanted(3); ++seed) {
            Random random(seed);
            const Size size = 1 + random.below(60);
            SparseLu::Entries entries;
            const Eigen::VectorXcd wanted =
                Eigen::VectorXcd::NullaryExpr(size, [&] { return random.scalar<Complex>(); });
            Eigen::VectorXcd found = Eigen::VectorXcd::Zero(size);
            for (Size entry = 0; entry < 4 * size; ++entry) {
                // The large entries are off the diagonal, so rows must be exchanged.
                const Size row = entry % size;
                const Size column = entry < size ? (row + 1) % size : random.below(size);
                const Complex value = random.scalar<Complex>() + (entry < size ? 8.0 : 0.0);
                entries.add(row, column, value);
                found(row) += value * wanted(column);
            }
            SparseLu(size, entries).solveInPlace(found);
            CHECK_BELOW((found - wanted).norm() / wanted.norm(), 1e-12);
        }
    }

    /// The pair [0 a; b 0] with b = 1 has tan(x√a)·√a and tan(x√a)/√a, whichever degree the size of x calls for.
    void theTangentIsThatOfEachEigenvalue() {
        const Task task;
        for (int seed = 0; seed < casesWanted(1); ++seed) {
            Random random(seed);
            constexpr Size size = 6;
            const double reach = std::pow(10, random.uniform(-1, 3.5));
            const Eigen::ArrayXcd values = Eigen::ArrayXcd::NullaryExpr(
                size, [&] { return reach * Complex(random.uniform(-1, 1), random.uniform(0.1, 0.3)); });
            const ComplexMatrix vectors =
                3 * ComplexMatrix::Identity(size, size) +
                ComplexMatrix(ComplexMatrix::NullaryExpr(size, size, [&] { return random.scalar<Complex>() / 2.0; }));
            const auto matrixWith = [&](const Eigen::VectorXcd& own) {
                return times<Complex>(ComplexMatrix(vectors * own.asDiagonal()),
                                      Factors<Complex>(task, vectors).inverse());
            };
            const auto found = tangentOfPair<Complex>(task, matrixWith(values), ComplexMatrix::Identity(size, size), 1);
            const ComplexMatrix exact = matrixWith(values.sqrt().tan() / values.sqrt());
            CHECK_BELOW((found[1] - exact).norm() / exact.norm(), 1e-8);
        }
    }

    void fitsGiveWhatEachFrequencyDoes() {
        const Task task;
        const auto twisted = [](const std::string& lattice, const std::string& shapes, const std::string& other) {
            const auto layer = [&](const std::string& own, double twist) {
                return fmt::format("{{ thickness = 0.2, epsilon = 4, lattice = '{}', twist_deg = {}, shapes = [{}] }}",
                                   lattice, twist, own);
            };
            const std::string coat = "{ thickness = 0.05, epsilon = 2 }";
            return stackOf({coat, layer(shapes, 3), "{ thickness = 0.3, epsilon = 1 }", layer(other, 20), coat});
        };
        const std::string hole = "{ shape = 'cylinder', radius = 0.25, epsilon = 1 }";
        const std::string slot = "{ shape = 'block', size = [0.6, 0.3, 1], epsilon = 1 }";
        const std::string chiral =
            hole + ", { shape = 'cylinder', radius = 0.12, center = [0.37, 0.21, 0], epsilon = 1 }";
        const std::array<std::pair<std::string, Settings>, 8> cases{{
            {twistedSlabs(10), {}},
            {twisted("triangular", hole, hole), {"transmission.polarisation=left"}},
            {twisted("square", slot, slot), {"transmission.polarisation=s"}},
            {twisted("square", chiral, chiral), {}},
            {twisted("square", hole, "{ shape = 'cylinder', radius = 0.26, epsilon = 1 }"), {}},
            {twistedSlabs(25),
             {"transmission.theta_deg=12", "transmission.phi_deg=20", "transmission.polarisation=left"}},
            {stackOf({holeySlab(0.3, "'5 + 0.1i'"), "{ thickness = 0.1, epsilon = 3 }"}),
             {"structure.below=2.1", "transmission.theta_deg=8"}},
            {stackOf({holeySlab(0.25, "'core'", ", shift = [0.2, 0.1]")}),
             {"structure.above=1.7", "materials.core={ epsilon = '4 + 2*f^2' }"}},
        }};
        for (std::uint64_t seed = 0; const auto& [design, settings] : cases) {
            Random random(seed++);
            SpectrumRequest request = evaluateSpectrumRequest(*modelOf(
                edited(design, {"transmission.frequencies={ from = 0.5, to = 0.7, points = 100 }"}), settings));
            const PreparedStack stack(task, request.stack);
            const auto fits = fitBlocks(task, stack, request.incidence, request.effort, request.frequencies);
            for (int point = 0; point < casesWanted(20); ++point) {
                const double frequency = random.uniform(0.5, 0.7);
                const Response fitted = illuminateAt(task, request, stack, frequency, false, fits.get()).response;
                const Response plain = illuminateAt(task, request, stack, frequency).response;
                // Else no fit was used.
                QVERIFY(fitted.transmitted != plain.transmitted);
                CHECK_NEAR(fitted.transmitted, plain.transmitted, std::max(fitted.error, plain.error));
                CHECK_NEAR(fitted.reflected0, plain.reflected0, std::max(fitted.error, plain.error));
                CHECK_BELOW((fitted.amplitudes - plain.amplitudes).norm() / 4, std::max(fitted.error, plain.error));
            }
        }
    }

    void sectorsGiveWhatAllChannelsDo() {
        const Task task;
        const auto slab = [](const char* lattice, const char* epsilon, int arms, double twist) {
            // A pinwheel has no mirror, so the two hands differ.
            std::vector<std::string> holes;
            for (int arm = 0; arm < arms; ++arm) {
                for (const auto& [radius, place] : {std::pair(0.1, Complex(0.19, 0)), {0.06, {0.33, 0.12}}}) {
                    const Complex centre = place * std::polar(1.0, twoPi * arm / arms);
                    holes.push_back(
                        fmt::format("{{ shape = 'cylinder', radius = {}, center = [{}, {}, 0], epsilon = 1 }}", radius,
                                    centre.real(), centre.imag()));
                }
            }
            return fmt::format("{{ thickness = 0.2, epsilon = {}, lattice = '{}', twist_deg = {}, shapes = [{}] }}",
                               epsilon, lattice, twist, fmt::join(holes, ", "));
        };
        const std::string air = "{ thickness = 0.2, epsilon = 1 }";
        const auto pair = [&](const char* lattice, int arms) {
            return stackOf({slab(lattice, "5", arms, 0), air, slab(lattice, "4", arms, 17)});
        };
        // A triangular cell's samples keep its turns only roughly.
        for (const auto& [design, order, tolerance] :
             {std::tuple(pair("square", 2), 2, 1e-8),
              {pair("square", 4), 4, 1e-8},
              {pair("triangular", 3), 3, 1e-4},
              {pair("triangular", 6), 6, 1e-4},
              {stackOf({slab("square", "'5 + 0.2i'", 4, 0), "{ thickness = 0.3, epsilon = '2 + 0.1i' }",
                        slab("square", "4", 4, 17), air, slab("square", "4", 4, 40)}),
               4, 1e-8}}) {
            const SpectrumRequest request =
                evaluateSpectrumRequest(*modelOf(edited(design, {"transmission.frequencies=[0.71]"})));
            const PreparedStack stack(task, request.stack);
            QCOMPARE(stack.groups[0].rotationOrder, order);
            // One frequency pays for no fit, so only the sectors differ.
            const auto fits = fitBlocks(task, stack, request.incidence, request.effort, request.frequencies);
            const ScatteringSolution folded = illuminateAt(task, request, stack, 0.71, true, fits.get());
            QVERIFY(ChannelSectors(stack, folded.basis, 0.71, true).isFolded());
            Incidence light = request.incidence;
            light.frequency = 0.71;
            const Response whole = respond(task, stack, folded.basis, light);
            CHECK_BELOW((folded.response.amplitudes - whole.amplitudes).norm(), tolerance);
            CHECK_NEAR(folded.response.dichroism, whole.dichroism, tolerance);
        }
    }

    void aSiliconSpectrumHasNoFalseFlank() {
        const std::string pair = stackOf(
            {holeySlab(0.22, "12"), "{ thickness = 0.4, epsilon = 1 }", holeySlab(0.22, "12", ", twist_deg = 8")});
        const Json points = reportOf("transmission", pair,
                                     {"transmission.polarisation=right",
                                      "transmission.frequencies={ from = 0.4697, to = 0.4707, points = 3 }"})["points"];
        // On 673 waves T is 0.0346 ± 0.0018 in the middle, and 421 show that it varies by 0.002. On 69 a line is here.
        for (const Json& point : points) {
            CHECK_NEAR(point["T"].get<double>(), 0.0346, point["error_estimate"].get<double>() + 0.004);
        }
    }

    void errorsHoldOnAPlateauAndBesideAFaintResonance() {
        const std::string silicon = edited(stackOf({holeySlab(0.22, "12"), "{ thickness = 0.4, epsilon = 1 }",
                                                    holeySlab(0.22, "12", ", twist_deg = 8")}),
                                           {"transmission.polarisation=right"});
        for (const auto& [design, frequency] :
             {std::pair(twistedSlabs(10), 0.5), {silicon, 0.436}, {silicon, 0.4037}}) {
            const Json usual = pointOf(design, frequency);
            const Json fine = pointOf(design, frequency, {"transmission.accuracy=1e-4"});
            CHECK_NEAR(usual["T"].get<double>(), fine["T"].get<double>(), usual["error_estimate"].get<double>());
        }
    }

    void repeatedLayersAreTheSameWrittenOut() {
        const Task task;
        for (int seed = 0; seed < casesWanted(15); ++seed) {
            Random random(seed);
            std::vector period{holeySlab(random.uniform(0.1, 0.3), "4"), holeySlab(0.15, "'2 + 0.01i'", "", 0.35),
                               std::string("{ thickness = 0.1, epsilon = 3 }")};
            period.resize(2 + seed % 2);
            const Size count = 25 + random.below(16);
            std::vector<std::string> all{holeySlab(0.12, "3")};
            const std::string repeated =
                stackOf({all[0], fmt::format("{{ repeat = {}, layers = [{}] }}", count, fmt::join(period, ", "))});
            for (Size copy = 0; copy < count; ++copy) {
                all.insert(all.end(), period.begin(), period.end());
            }
            const Incidence light{.frequency = random.uniform(0.2, 0.5)};
            std::vector<Eigen::Vector4cd> amplitudes;
            for (const std::string& design : {repeated, stackOf(all)}) {
                const PreparedStack stack(task, modelOf(design, {"structure.below=2"})->stack);
                StackBasis basis(stack, Vector2::Zero());
                basis.resolve(stack, light.frequency, 0);
                amplitudes.push_back(respond(task, stack, basis, light).amplitudes);
            }
            CHECK_BELOW((amplitudes[0] - amplitudes[1]).norm(), 1e-9);
        }
    }
};

QUASISCOPE_TEST(BlockReuseTest)
#include "block_reuse_test.moc"
