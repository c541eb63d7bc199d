#include "core/numerics/fourier/fft.h"
#include "core/numerics/fourier/grid_sampling.h"
#include "core/numerics/fourier/sparse_fourier.h"
#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/linear_algebra/ldl.h"
#include "core/numerics/linear_algebra/linear_solvers.h"
#include "tests/support/checks.h"

using namespace quasiscope;

namespace {

Block<Complex> randomBlock(Random& random, Size rows, Size columns) {
    return Block<Complex>::NullaryExpr(rows, columns, [&] { return random.scalar<Complex>(); });
}

/// A full matrix with chosen eigenvalues.
class KnownSpectrum : public HermitianOperator<Complex> {
public:
    explicit KnownSpectrum(const Eigen::VectorXd& values)
        : bound_(Eigen::VectorXd::Constant(values.size(), values.minCoeff())) {
        Random random(1);
        Block<Complex> turn = randomBlock(random, values.size(), values.size());
        orthonormalise<Complex>(Task(), turn, 0);
        matrix_ = times<Complex>(turn * values.asDiagonal(), turn.adjoint());
    }

    [[nodiscard]] Size size() const override { return matrix_.rows(); }
    void apply(BlockIn<Complex> vectors, BlockOut<Complex> products) const override {
        products = times<Complex>(matrix_, vectors);
    }
    void precondition(BlockOut<Complex>, const Eigen::VectorXd&, bool) const override {}
    [[nodiscard]] const Eigen::VectorXd& lowerBound() const override { return bound_; }
    [[nodiscard]] double typicalExcess() const override { return 3; }

private:
    Block<Complex> matrix_;
    Eigen::VectorXd bound_;
};

/// 1 seven times, 1.001 twice, then evenly up to 9.
Eigen::VectorXd repeatedValues() {
    Eigen::VectorXd values = Eigen::VectorXd::LinSpaced(220, 1.5, 9);
    values.head(7).setConstant(1);
    values.segment(7, 2).setConstant(1.001);
    return values;
}

} // namespace

class NumericsTest : public QObject {
    Q_OBJECT

private slots:
    void aPivotOfZeroLeavesTheCountOfNegativeEigenvaluesRight() {
        for (int seed = 0; seed < 40; ++seed) {
            Random random(seed);
            const Size size = 3 + 2 * seed;
            Block<Complex> matrix = randomBlock(random, size, size);
            matrix += matrix.adjoint().eval();
            // The shift is an eigenvalue of a leading block, which is where a search for an edge can end.
            Block<Complex> leading = matrix.topLeftCorner(1 + seed % 3 * size / 3, 1 + seed % 3 * size / 3);
            matrix.diagonal().array() -= diagonalise(leading)(0);
            Block<Complex> copy = matrix;
            QCOMPARE(eliminate(Task(), matrix, size, 1e-9), (diagonalise(copy).array() < 0).count());
        }
    }

    void orthonormalisingDropsDependentColumns() {
        Random random(2);
        Block<Complex> block = randomBlock(random, 3000, 8);
        block.col(5) = block.col(0) - 2.0 * block.col(3);
        block.col(6) = block.col(1) + 1e-6 * block.col(6);
        block.col(7).setZero();
        const Size kept = orthonormalise<Complex>(Task(), block, 0);
        QCOMPARE(kept, 6);
        const Block<Complex> gram = innerProducts<Complex>(Task(), block.leftCols(kept), block.leftCols(kept));
        CHECK_BELOW((gram - Block<Complex>::Identity(kept, kept)).norm(), 1e-13);
    }

    void bothEigensolversFindEveryCopy() {
        const Eigen::VectorXd values = repeatedValues();
        const KnownSpectrum matrix(values);
        for (const EigenMethod method : {EigenMethod::Block, EigenMethod::Lanczos}) {
            const auto pairs =
                solveEigenproblem<Complex>(Task(), matrix, {{Selection::Rule::Lowest, 10}, 12, 1e-10}, {}, method);
            QVERIFY(pairs.converged);
            CHECK_BELOW((pairs.values.head(10) - values.head(10)).cwiseAbs().maxCoeff(), 1e-9);
        }
    }

    void linearSolversInvertTheShiftedMatrix() {
        const KnownSpectrum matrix(repeatedValues());
        Random random(3);
        const Block<Complex> rightSide = randomBlock(random, matrix.size(), 1);
        Block<Complex> solution;
        Block<Complex> product = rightSide;
        solveByConjugateGradients(Task(), matrix, 0.5, rightSide, solution, 1e-12, [](const LinearOutcome&) {});
        matrix.apply(solution, product);
        CHECK_BELOW((product + 0.5 * solution - rightSide).norm(), 1e-10);

        solution = rightSide;
        solveByMinres(Task(), matrix, 1.4, solution, 1e-12);
        matrix.apply(solution, product);
        CHECK_BELOW((product - 1.4 * solution - rightSide).norm(), 1e-9);
    }

    void gridTransformEqualsThePlainSum() {
        Random random(4);
        for (const GridShape& shape : std::vector<GridShape>{{7}, {5, 6}, {30, 14, 25}, {4, 5, 3, 6, 4, 7}}) {
            const Size points = pointsIn(shape);
            const Block<Complex> values = randomBlock(random, points, 1);
            const Buffer<Complex> grid(points);
            std::copy_n(values.data(), points, grid.data());
            GridFft(shape).transform(Task(), grid.data(), Direction::ToCoefficients);
            for (int trial = 0; trial < 3; ++trial) {
                MultiIndex index{};
                Size place = 0;
                for (std::size_t axis = 0; axis < shape.size(); ++axis) {
                    index[axis] = static_cast<int>(random.below(shape[axis]));
                    place = place * shape[axis] + index[axis];
                }
                Complex sum = 0;
                for (Size point = 0; point < points; ++point) {
                    sum += values(point) * std::polar(1.0, -dot(index, gridPoint(shape, point)));
                }
                CHECK_BELOW(std::abs(sum - grid[place]), 1e-10);
            }
        }
    }

    void sparseSeriesFindsScatteredTerms() {
        for (int seed = 0; seed < 16; ++seed) {
            Random random(seed);
            const int axes = 1 + seed % maxAxes;
            FourierSeries truth;
            for (int term = 0; term < 6; ++term) {
                MultiIndex index{};
                std::generate_n(index.begin(), axes, [&] { return random.below(2) * (random.below(71) - 35); });
                const Complex coefficient = random.scalar<Complex>() * std::pow(0.1, term);
                truth.terms.insert(truth.terms.end(), {{index, coefficient}, {-index, std::conj(coefficient)}});
            }
            truth = reindexed(truth, [](const MultiIndex& index) { return index; });
            TorusFunction function{[&] { return [&](const TorusPoint& point) { return truth.valueAt(point); }; }, {}};
            for (int axis = 0; axis < axes; ++axis) {
                function.axes.push_back(axis);
            }
            const FourierSeries found = findFourierSeries(Task(), function, {1e-11, 400}).value_or(FourierSeries());
            QCOMPARE(found.terms.size(), truth.terms.size());
            const TorusPoint point = randomPoint(random);
            CHECK_NEAR(found.valueAt(point), truth.valueAt(point), 1e-11);
        }
    }

    void sparseSeriesGivesUpOnAJump() {
        const TorusFunction step{
            [] { return [](const TorusPoint& point) { return std::cos(point[0]) > 0.3 ? 2.0 : 1.0; }; }, {0}};
        QVERIFY(!findFourierSeries(Task(), step, {1e-8, 400, true}));
    }

    void parallelWorkStopsAndPassesOnErrors() {
        const Task task(2);
        std::atomic<int> done = 0;
        QVERIFY_THROWS_EXCEPTION(Cancelled, parallelFor(task, 1000, 1, [&](Chunk) {
                                     ++done;
                                     task.cancel();
                                 }));
        CHECK_BELOW(done, 2);
        QVERIFY_THROWS_EXCEPTION(std::bad_alloc, parallelFor(Task(2), 10, 1, [](Chunk) { throw std::bad_alloc(); }));
    }
};

QUASISCOPE_TEST(NumericsTest)
#include "numerics_test.moc"
