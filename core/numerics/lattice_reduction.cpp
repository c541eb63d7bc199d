#include "core/numerics/lattice_reduction.h"

#include <cmath>

namespace quasiscope {

IntegerMatrix reduceLattice(const Eigen::MatrixXd& map, double emphasis) {
    using Real = long double;
    using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;
    using Vector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
    const Size size = map.cols();
    Matrix embedding(size + map.rows(), size);
    embedding << Matrix::Identity(size, size), map.cast<Real>() * static_cast<Real>(emphasis);

    IntegerMatrix basis = IntegerMatrix::Identity(size, size);
    Matrix orthogonal(embedding.rows(), size);
    // Vectors are embedded afresh from their integers each time, so rounding does not build up.
    const auto embedded = [&](Size column) -> Vector { return embedding.lazyProduct(basis.col(column).cast<Real>()); };
    const auto along = [&](const Vector& vector, Size column) {
        return vector.dot(orthogonal.col(column)) / orthogonal.col(column).squaredNorm();
    };

    constexpr int maxSteps = 100000;
    Size column = 0;
    for (int step = 0; column < size && step < maxSteps; ++step) {
        Vector vector = embedded(column);
        for (Size earlier = column - 1; earlier >= 0; --earlier) {
            if (const auto multiple = std::llround(along(vector, earlier)); multiple != 0) {
                basis.col(column) -= multiple * basis.col(earlier);
                vector = embedded(column);
            }
        }
        Real withLastPart = 0;
        for (Size earlier = 0; earlier < column; ++earlier) {
            withLastPart = vector.squaredNorm();
            vector -= along(vector, earlier) * orthogonal.col(earlier);
        }
        orthogonal.col(column) = vector;
        if (column > 0 && withLastPart < 0.99L * orthogonal.col(column - 1).squaredNorm()) {
            basis.col(column).swap(basis.col(column - 1));
            --column;
        } else {
            ++column;
        }
    }
    return basis;
}

} // namespace quasiscope
