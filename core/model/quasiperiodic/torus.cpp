#include "core/model/quasiperiodic/torus.h"

#include <Eigen/Cholesky>

namespace quasiscope {
namespace {

constexpr double relationTolerance = 1e-12;
constexpr std::int64_t largestRelationEntry = 1000;

bool isRelation(const Eigen::Matrix3Xd& projection, const Eigen::VectorXd& candidate) {
    const double scale = projection.colwise().norm().dot(candidate.cwiseAbs());
    if (candidate.cwiseAbs().maxCoeff() > largestRelationEntry ||
        (projection * candidate).norm() > relationTolerance * scale) {
        return false;
    }
    // Among many columns along few directions, some modest combination always cancels to 12 digits.
    const Eigen::MatrixXd involved = projection * (candidate.array() != 0).cast<double>().matrix().asDiagonal();
    const double combinations = (2 * candidate.array().abs() + 1).prod();
    return scale == 0 || combinations * std::pow(relationTolerance, spanOf(involved).cols()) < 1e-3;
}

/// The columns that pass `test`, each with its first entry that is not zero made positive.
IntegerMatrix columnsWhere(const IntegerMatrix& basis, const std::function<bool(const IntegerMatrix&)>& test) {
    IntegerMatrix kept(basis.rows(), 0);
    for (const auto& column : basis.colwise()) {
        if (test(column)) {
            const auto lead = *std::find_if(column.begin(), column.end(), [](auto entry) { return entry != 0; });
            kept.conservativeResize(Eigen::NoChange, kept.cols() + 1);
            kept.rightCols(1) = column * (lead > 0 ? 1 : -1);
        }
    }
    return kept;
}

} // namespace

Torus Torus::asGiven(const Eigen::Matrix3Xd& projection) {
    return {projection, IntegerMatrix::Identity(projection.cols(), projection.cols())};
}

Torus Torus::reduced(const Eigen::Matrix3Xd& projection, const IntegerMatrix& relations) {
    if (relations.cols() == 0) {
        return asGiven(projection);
    }
    // C's rows are a short basis of all integer vectors across the relations. That keeps ε's indices small.
    const IntegerMatrix across =
        columnsWhere(reduceLattice(relations.transpose().cast<double>(), 1e8),
                     [&](const IntegerMatrix& row) { return relations.transpose().lazyProduct(row).isZero(); });
    const Eigen::MatrixXd rows = across.transpose().cast<double>();
    const Eigen::MatrixXd gram = rows.lazyProduct(rows.transpose());
    Eigen::Matrix3Xd generators = gram.ldlt().solve(rows.lazyProduct(projection.transpose())).transpose();
    generators = (generators.array().abs() < 1e-15 * projection.norm()).select(0.0, generators);
    return {generators, across.transpose()};
}

Torus Torus::ofColumns(const Eigen::Matrix3Xd& projection, const std::vector<int>& columns) {
    const Eigen::Matrix3Xd chosen = projection(Eigen::all, columns);
    const Torus own = reduced(chosen, findRelations(chosen));
    Torus torus{own.generators, IntegerMatrix::Zero(own.axes(), projection.cols())};
    torus.embedding(Eigen::all, columns) = own.embedding;
    return torus;
}

MultiIndex Torus::indexOf(const MultiIndex& given) const {
    MultiIndex index{};
    for (int axis = 0; axis < axes(); ++axis) {
        for (int source = 0; source < givenAxes(); ++source) {
            index[axis] += static_cast<std::int32_t>(embedding(axis, source)) * given[source];
        }
    }
    return index;
}

TorusPoint Torus::givenPoint(const TorusPoint& point) const {
    TorusPoint given{};
    for (int source = 0; source < givenAxes(); ++source) {
        for (int axis = 0; axis < axes(); ++axis) {
            given[source] += static_cast<double>(embedding(axis, source)) * point[axis];
        }
    }
    return given;
}

std::vector<int> Torus::axesMoving(const std::vector<int>& given) const {
    std::vector<int> moving;
    for (int axis = 0; axis < axes(); ++axis) {
        if (std::ranges::any_of(given, [&](int source) { return embedding(axis, source) != 0; })) {
            moving.push_back(axis);
        }
    }
    return moving;
}

IntegerMatrix findRelations(const Eigen::Matrix3Xd& projection) {
    // Well below 1/tolerance, so that near misses, which reduction makes about 1/emphasis, stand clear of relations.
    const double emphasis = 0.03 / relationTolerance / std::max(projection.colwise().norm().maxCoeff(), 1e-100);
    return columnsWhere(reduceLattice(projection, emphasis),
                        [&](const IntegerMatrix& column) { return isRelation(projection, column.cast<double>()); });
}

Eigen::Matrix3Xd withColumn(Eigen::Matrix3Xd matrix, const Vector3& column) {
    matrix.conservativeResize(3, matrix.cols() + 1);
    matrix.rightCols<1>() = column;
    return matrix;
}

std::optional<IntegerMatrix> expressIn(const Eigen::Matrix3Xd& projection, const Vector3& wavevector) {
    IntegerMatrix relations = findRelations(withColumn(projection, wavevector));
    const Size last = projection.cols();
    // Euclid's algorithm on the last row leaves the relation that uses the wavevector the fewest times.
    for (Size other = 1; other < relations.cols(); ++other) {
        while (relations(last, other) != 0) {
            relations.col(0) -= relations(last, 0) / relations(last, other) * relations.col(other);
            relations.col(0).swap(relations.col(other));
        }
    }
    if (relations.cols() == 0 || std::abs(relations(last, 0)) != 1) {
        return std::nullopt;
    }
    return IntegerMatrix(-relations(last, 0) * relations.col(0).head(last));
}

Eigen::MatrixXd spanOf(const Eigen::MatrixXd& columns) {
    Eigen::MatrixXd rest = columns;
    Eigen::MatrixXd span(columns.rows(), 0);
    Size longest = 0;
    while (rest.size() > 0 && rest.colwise().norm().maxCoeff(&longest) > 1e-11 * columns.norm()) {
        const Eigen::VectorXd direction = rest.col(longest).normalized();
        rest -= (direction * direction.transpose().lazyProduct(rest)).eval();
        span.conservativeResize(Eigen::NoChange, span.cols() + 1);
        span.rightCols(1) = direction;
    }
    return span;
}

} // namespace quasiscope
