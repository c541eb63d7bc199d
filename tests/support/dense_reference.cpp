#include "tests/support/dense_reference.h"

#include <Eigen/Geometry>

#define LAPACK_COMPLEX_CPP
#define HAVE_LAPACK_CONFIG_H
#include <lapacke.h>

namespace quasiscope::test {
namespace {

/// The digits of `number` in a mixed radix, each shifted to run from −size/2.
Eigen::VectorXd centredDigits(Size number, const GridShape& shape) {
    Eigen::VectorXd digits(std::ssize(shape));
    for (Size axis = digits.size() - 1; axis >= 0; number /= shape[axis--]) {
        const Size digit = number % shape[axis] - shape[axis] / 2;
        digits(axis) = static_cast<double>(digit);
    }
    return digits;
}

/// The discrete Fourier coefficients of 1/ε, one axis at a time, numbered as centredDigits() does.
Eigen::VectorXcd inverseCoefficients(const Structure& structure, const GridShape& shape) {
    const auto evaluate = structure.permittivity.makeEvaluator();
    Eigen::VectorXcd values(pointsIn(shape));
    for (Size point = 0; point < values.size(); ++point) {
        TorusPoint angles{};
        const Eigen::VectorXd digits = centredDigits(point, shape);
        for (Size axis = 0; axis < digits.size(); ++axis) {
            angles[axis] = twoPi * digits(axis) / static_cast<double>(shape[axis]);
        }
        values(point) = 1 / evaluate(angles);
    }
    for (auto size = shape.rbegin(); size != shape.rend(); ++size) {
        const Eigen::MatrixXcd transform = Eigen::MatrixXcd::NullaryExpr(*size, *size, [&](Size row, Size column) {
            const Size half = *size / 2;
            return std::polar(1.0, -twoPi * static_cast<double>((row - half) * (column - half)) /
                                       static_cast<double>(*size)) /
                   static_cast<double>(*size);
        });
        const Eigen::MatrixXcd turned = (transform * values.reshaped(*size, values.size() / *size)).transpose();
        values = turned.reshaped();
    }
    return values;
}

struct Wave {
    Eigen::VectorXd index;
    Vector3 wavevector;
};

void addIfNew(const Wave& wave, const ModeRequest& request, std::vector<Wave>& waves) {
    const Vector3& q = wave.wavevector;
    const bool repeated = !request.limits.collocation && std::ranges::any_of(waves, [&](const Wave& other) {
        return (other.wavevector - q).norm() < 1e-9;
    });
    if (!repeated && q.norm() > 1e-9 && q.cwiseAbs().maxCoeff() <= request.limits.cutoff.value_or(1e300) + 1e-9) {
        waves.push_back(wave);
    }
}

std::vector<Wave> listWaves(const Eigen::Matrix3Xd& projection, const ModeRequest& request) {
    std::vector<Wave> waves;
    for (Size number = 0; number < pointsIn(request.limits.points); ++number) {
        const Eigen::VectorXd index = centredDigits(number, request.limits.points);
        addIfNew({index, projection * index + request.bloch}, request, waves);
    }
    return waves;
}

/// Of a supercell: the waves between the box's own, as far out as its shortest side reaches.
void addShortWaves(const Structure& structure, const ModeRequest& request, std::vector<Wave>& waves) {
    const Eigen::MatrixXd embedding = structure.torus.embedding.cast<double>();
    Eigen::ArrayXd low = Eigen::ArrayXd::Constant(embedding.rows(), HUGE_VAL);
    Eigen::ArrayXd high = -low;
    for (const Wave& wave : waves) {
        low = low.min((embedding * wave.index).array());
        high = high.max((embedding * wave.index).array());
    }
    const Size steps = (request.limits.points.front() - 1) / 2;
    const double radius = static_cast<double>(steps) * structure.space.projection.colwise().norm().minCoeff();
    const GridShape around(embedding.rows(), waves.empty() ? 0 : 2 * std::lround(high.max(-low).maxCoeff()) + 1);
    for (Size number = 0; number < pointsIn(around); ++number) {
        const Eigen::VectorXd index = centredDigits(number, around);
        const Vector3 q = structure.torus.generators * index + request.bloch;
        if ((index.array() >= low && index.array() <= high).all() &&
            std::min(q.norm(), (q - request.bloch).norm()) < radius + 1e-9) {
            addIfNew({index, q}, request, waves);
        }
    }
}

using Lookup = std::function<Complex(const Wave&, const Wave&)>;

Lookup aliasedCoefficients(const Structure& structure, const GridShape& shape) {
    return [shape, coefficients = inverseCoefficients(structure, shape)](const Wave& row, const Wave& column) {
        Size place = 0;
        for (Size axis = 0; axis < row.index.size(); ++axis) {
            place = place * shape[axis] +
                    wrapped(std::lround(row.index(axis) - column.index(axis)) + shape[axis] / 2, shape[axis]);
        }
        return coefficients(place);
    };
}

Lookup coefficientsByWavevector(const Structure& structure, int quadrature) {
    const GridShape shape(structure.space.axes(), quadrature);
    const Eigen::VectorXcd coefficients = inverseCoefficients(structure, shape);
    const Vector3 generic(1, std::numbers::e, std::numbers::egamma);
    std::multimap<double, Complex> terms;
    for (Size number = 0; number < coefficients.size(); ++number) {
        terms.emplace(generic.dot(structure.space.projection * centredDigits(number, shape)), coefficients(number));
    }
    return [terms, generic](const Wave& row, const Wave& column) {
        const double key = generic.dot(row.wavevector - column.wavevector);
        Complex sum = 0;
        std::for_each(terms.lower_bound(key - 1e-11), terms.upper_bound(key + 1e-11),
                      [&](const auto& term) { sum += term.second; });
        return sum;
    };
}

/// By relatively robust representations, where the solver's own dense steps divide and conquer.
Eigen::MatrixXcd eigenvectorsOf(Eigen::MatrixXcd& matrix, Eigen::VectorXd& values) {
    const auto size = static_cast<lapack_int>(matrix.rows());
    Eigen::MatrixXcd vectors(size, size);
    std::vector<lapack_int> support(2 * matrix.rows());
    if (lapack_int found = 0;
        size > 0 && LAPACKE_zheevr(LAPACK_COL_MAJOR, 'V', 'A', 'L', size, matrix.data(), size, 0, 0, 0, 0, 0, &found,
                                   values.data(), vectors.data(), size, support.data()) != 0) {
        throw std::runtime_error("LAPACK could not diagonalise the reference.");
    }
    return vectors;
}

} // namespace

ReferenceSpectrum solveByDefinition(const Model& model, int quadrature) {
    const ModeRequest request = evaluateModeRequest(model);
    const Structure& structure = *model.structure;
    std::vector<Wave> waves = listWaves(structure.space.projection, request);
    if (!request.limits.collocation && structure.isPeriodic() && structure.torus.isReduced()) {
        addShortWaves(structure, request, waves);
    }
    const Lookup inverse = request.limits.collocation ? aliasedCoefficients(structure, request.limits.points)
                                                      : coefficientsByWavevector(structure, quadrature);
    const Size count = std::ssize(waves);
    Eigen::Matrix3Xd curls(3, 2 * count);
    for (Size wave = 0; wave < count; ++wave) {
        const Vector3& q = waves[wave].wavevector;
        curls.col(2 * wave) = q.cross(q.unitOrthogonal());
        curls.col(2 * wave + 1) = q.cross(q.normalized().cross(q.unitOrthogonal()));
    }
    Eigen::MatrixXcd matrix = (curls.transpose() * curls).cast<Complex>();
    for (Size row = 0; row < count; ++row) {
        for (Size column = 0; column <= row; ++column) {
            matrix.block<2, 2>(2 * row, 2 * column) *= inverse(waves[row], waves[column]);
        }
    }
    ReferenceSpectrum spectrum{Eigen::VectorXd(2 * count), Eigen::VectorXd::Zero(2 * count)};
    const Eigen::MatrixXcd vectors = eigenvectorsOf(matrix, spectrum.values);
    for (Size wave = 0; wave < count; ++wave) {
        if (request.limits.collocation ? waves[wave].index.isZero()
                                       : (waves[wave].wavevector - request.bloch).norm() < 1e-9) {
            spectrum.weights = vectors.middleRows(2 * wave, 2).colwise().squaredNorm();
        }
    }
    return spectrum;
}

} // namespace quasiscope::test
