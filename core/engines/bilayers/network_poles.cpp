#include "core/engines/bilayers/network_poles.h"

#include "core/numerics/random.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {
namespace {

constexpr int fewestArnoldiSteps = 3;
constexpr int mostArnoldiSteps = 24;

} // namespace

NetworkPoles findNetworkPoles(const Task& task, const BlockNetwork& network, Size count, double tolerance) {
    // As many as are wanted, so that none of them is a copy that the start lacks.
    const Size width = std::min(count + 2, network.size() / (fewestArnoldiSteps + 2));
    ComplexMatrix next(network.size(), width);
    Random random(1);
    std::ranges::generate(next.reshaped(), [&] { return random.scalar<Complex>(); });
    ComplexMatrix basis = network.iterate(next);
    Size size = orthonormalise<Complex>(task, basis, 0);
    ComplexMatrix projected(size, 0);
    NetworkPoles poles;
    for (int step = 1;; ++step) {
        const Size done = projected.cols();
        const Size known = size;
        next = network.iterate(basis.middleCols(done, known - done));
        if (basis.cols() < known + next.cols()) {
            requireMemory(2 * sizeof(Complex) * static_cast<double>(basis.rows() * (known + 5 * width)), "modes.count",
                          "Ask for fewer modes.");
            basis.conservativeResize(Eigen::NoChange, known + 5 * width);
        }
        basis.middleCols(known, next.cols()) = next;
        size = orthonormalise<Complex>(task, basis.leftCols(known + next.cols()), known);
        projected.conservativeResizeLike(ComplexMatrix::Zero(size, known));
        projected.rightCols(known - done) = innerProducts<Complex>(task, basis.leftCols(size), next);
        if (step < fewestArnoldiSteps && size > known) {
            continue;
        }
        ComplexMatrix vectors;
        const Eigen::VectorXcd inverses = eigenvaluesOf(projected.topRows(known), &vectors);
        std::vector<Size> order = ascendingOrder(-inverses.cwiseAbs());
        order.resize(std::min(width, known));
        // One more step, which costs nothing.
        ComplexMatrix mixing = times<Complex>(projected, ComplexMatrix(vectors(Eigen::all, order)));
        mixing.colwise().normalize();
        const Eigen::VectorXd misses = mixing.bottomRows(size - known).colwise().norm();
        const Size wanted = std::min(count, misses.size());
        const bool isSettled = misses.head(wanted).maxCoeff() < tolerance;
        if (isSettled || step == mostArnoldiSteps) {
            poles.offsets = inverses(order).cwiseInverse();
            poles.errors = misses.cwiseProduct(poles.offsets.cwiseAbs());
            poles.radius = isSettled ? std::abs(poles.offsets(wanted - 1)) : 0;
            poles.waves.resize(basis.rows(), mixing.cols());
            combine<Complex>(task, basis.leftCols(size), mixing, poles.waves);
            return poles;
        }
    }
}

} // namespace quasiscope
