#include "core/numerics/linear_algebra/gmres.h"

#include <Eigen/Jacobi>

namespace quasiscope {

LinearOutcome solveByGmres(const Task& task, const SingleProduct& multiply, Eigen::Ref<Eigen::VectorXcf> vector,
                           double tolerance, BlockOut<Single> room) {
    const Size most = room.cols();
    const double given = vector.norm();
    Eigen::MatrixXcd triangle = Eigen::MatrixXcd::Zero(most + 1, most);
    Eigen::VectorXcd load = given * Eigen::VectorXcd::Unit(most + 1, 0);
    std::vector<Eigen::JacobiRotation<Complex>> rotations;
    Size steps = 0;
    for (double length = given; steps < most && std::abs(load(steps)) > tolerance * given; ++steps) {
        task.throwIfCancelled();
        room.col(steps) = vector * static_cast<float>(1 / length);
        multiply(room.col(steps), vector);
        const Eigen::VectorXcf parts = room.leftCols(steps + 1).adjoint() * vector;
        vector.noalias() -= room.leftCols(steps + 1) * parts;
        length = vector.norm();
        auto column = triangle.col(steps);
        column.head(steps + 2) << parts.cast<Complex>(), length;
        for (Size earlier = 0; earlier < steps; ++earlier) {
            column.applyOnTheLeft(earlier, earlier + 1, rotations[earlier].adjoint());
        }
        rotations.emplace_back().makeGivens(column(steps), column(steps + 1));
        column.applyOnTheLeft(steps, steps + 1, rotations.back().adjoint());
        load.applyOnTheLeft(steps, steps + 1, rotations.back().adjoint());
    }
    const Eigen::VectorXcf mixing =
        triangle.topLeftCorner(steps, steps).triangularView<Eigen::Upper>().solve(load.head(steps)).cast<Single>();
    vector.noalias() = room.leftCols(steps) * mixing;
    return {static_cast<int>(steps), given > 0 ? std::abs(load(steps)) / given : 0};
}

} // namespace quasiscope
