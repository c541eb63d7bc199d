// What a stack's solve shares between frequencies, between repeated layers and between blocks, against the plain way.
#include "core/engines/layers/illumination.h"
#include "core/numerics/linear_algebra/sparse_lu.h"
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

    void fitsGiveWhatEachFrequencyDoes() {
        const Task task;
        const std::array<std::pair<std::string, Settings>, 4> cases{{
            {twistedSlabs(10), {}},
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
