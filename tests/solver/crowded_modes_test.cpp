// Small twists, where many eigenvalues lie within 1e-3 of each strong mode.
#include "core/engines/plane_waves/maxwell/sparse_operator.h"
#include "core/numerics/linear_algebra/dense.h"
#include "tests/support/checks.h"
#include "tests/support/dense_reference.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

const std::string evenEpsilon = "4 + 0.25*(v1 + v2)";
const std::string unevenEpsilon = evenEpsilon + " + 0.1*sin(x1 + x2)";

std::string smallTwist(const std::string& epsilon) {
    return edited(moire("1.5, 0, 0", epsilon), {"modes.select=strongest", "modes.k=[0.02, 0.03, 0.5]"});
}

/// How far the preconditioner is from undoing A − shift on a mode.
template <class Scalar> double missOfPreconditioner(const std::string& design) {
    const Task task;
    const auto model = modelOf(design);
    const ModeSolver solver(task, model->structure, evaluateModeRequest(*model));
    const ModeResult result = solver.solve(task, solver.request());
    const Truncation truncation(task, solver.medium().torus, solver.request().bloch, {});
    const SparseBasis basis(task, truncation, solver.medium().series, isComplex<Scalar>, result.waves, {});
    SparseOperator<Scalar> maxwell(task, solver.medium(), basis, 1e-12);
    maxwell.expectCrowdedSpectrum();

    const Mode& mode = result.modes.front();
    Block<Scalar> vector = startFrom<Scalar>(task, result, result.waves).leftCols(1);
    const Block<Scalar> given = vector;
    // An eigenvector comes back over its distance from the shift.
    constexpr double distance = 3e-3;
    maxwell.precondition(vector, Eigen::VectorXd::Constant(1, mode.eigenvalue * (1 - distance)), false);
    return (vector * (mode.eigenvalue * distance) - given).norm();
}

} // namespace

class CrowdedModesTest : public QObject {
    Q_OBJECT

private slots:
    void thePreconditionerTellsCloseEigenvaluesApart() {
        CHECK_BELOW(missOfPreconditioner<double>(smallTwist(evenEpsilon)), 0.15);
        CHECK_BELOW(missOfPreconditioner<Complex>(smallTwist(unevenEpsilon)), 0.15);
    }

    void aSmallTwistTakesFewIterations() {
        // A diagonal preconditioner needs about 200.
        for (const std::string& epsilon : {evenEpsilon, unevenEpsilon}) {
            const ModeResult result = modesOf(smallTwist(epsilon));
            QVERIFY(result.converged);
            CHECK_BELOW(result.iterations, 100);
        }
    }

    void theStrongestModesAreThoseOfADenseSolve() {
        for (const std::string& epsilon : {evenEpsilon, unevenEpsilon}) {
            const auto model =
                modelOf(smallTwist(epsilon), {"structure.lattice=square", "basis.N=4", "modes.k=[0.5, 0.5, 0.1]",
                                              "basis.scheme=collocation", "modes.accuracy=1e-9"});
            const ModeResult result = solveModes(Task(), *model);
            const ReferenceSpectrum truth = solveByDefinition(*model);
            std::vector<Size> strongest = ascendingOrder(-truth.weights);
            strongest.resize(result.modes.size());
            std::ranges::sort(strongest);
            for (std::size_t mode = 0; mode < 4; ++mode) {
                CHECK_NEAR(result.modes.at(mode).eigenvalue / truth.values(strongest.at(mode)), 1, 1e-9);
                CHECK_NEAR(result.modes.at(mode).weight, truth.weights(strongest.at(mode)), 1e-3);
            }
        }
    }
};

QUASISCOPE_TEST(CrowdedModesTest)
#include "crowded_modes_test.moc"
