#include "core/engines/plane_waves/maxwell/maxwell_operator.h"
#include "core/numerics/simd.h"

namespace quasiscope {

namespace {

/// One diagonal factor of the preconditioner.
struct Damping {
    double excess;
    double shift;
    /// The least distance from the shift.
    double blur;
    /// Where ε stands between two such factors, the scale of their product; otherwise 0.
    double around;
    /// 1 to turn the rows below the shift negative, or else 0.
    double signs;
};

/// Each wave has two rows, with equal bounds.
template <class Scalar>
QUASISCOPE_VECTORISED void damp(Damping damping, const double* bounds, Size waves, Scalar* values) {
    const double alone = damping.around > 0 ? 0 : 1;
#pragma omp simd
    for (Size wave = 0; wave < waves; ++wave) {
        const double distance = damping.excess * bounds[2 * wave] - damping.shift;
        const double size = std::abs(distance) > damping.blur ? std::abs(distance) : damping.blur;
        const double factor = std::copysign(1.0, damping.signs * distance + (1 - damping.signs)) /
                              std::sqrt(size * (bounds[2 * wave] * damping.around + alone * size));
        values[2 * wave] = scaled(factor, values[2 * wave]);
        values[2 * wave + 1] = scaled(factor, values[2 * wave + 1]);
    }
}

} // namespace

Curl Curl::of(const Vector3& wavevector) {
    const Frame frame(wavevector);
    const double length = wavevector.norm();
    return {{length * frame.second.x(), length * frame.second.y(), length * frame.second.z()},
            {-length * frame.first.x(), -length * frame.first.y()}};
}

template <class Scalar>
MaxwellOperator<Scalar>::MaxwellOperator(const Task& task, const Medium& medium, const WaveSet& waves)
    : task_(task.quiet(task.threads())), medium_(medium), curls_(waves.size()), lowerBound_(waves.unknowns()) {
    preferHugePages(lowerBound_.data(), sizeof(double) * lowerBound_.size());
    parallelFor(task, waves.size(), 8192, [&](Chunk chunk) {
        for (Size wave = chunk.begin; wave < chunk.end; ++wave) {
            const Vector3 wavevector = waves.wavevector(wave);
            curls_[wave] = Curl::of(wavevector);
            lowerBound_.segment<2>(2 * wave).setConstant(wavevector.squaredNorm() / medium.max);
        }
    });
}

template <class Scalar> double MaxwellOperator<Scalar>::typicalExcess() const {
    return medium_.max * std::sqrt(medium_.meanInverse / medium_.mean);
}

template <class Scalar>
void MaxwellOperator<Scalar>::precondition(BlockOut<Scalar> vectors, const Eigen::VectorXd& shifts,
                                           bool definite) const {
    // Waves this close to the shift could lie on either side of it, so none of them is favoured.
    const double blur = std::clamp(medium_.spread, 1e-4, 1.0);
    const double excess = typicalExcess();
    const bool withPermittivity = canApplyPermittivity();
    const auto scale = [&](bool withSign) {
        parallelFor(task_, size(), 8192, [&](Chunk rows) {
            for (Size column = 0; column < vectors.cols(); ++column) {
                damp({excess, shifts(column), blur * shifts(column), withPermittivity ? medium_.max * medium_.mean : 0,
                      withSign ? 1.0 : 0.0},
                     &lowerBound_(rows.begin), rows.size() / 2, &vectors(rows.begin, column));
            }
        });
    };
    if (withPermittivity) {
        scale(false);
        applyPermittivity(vectors);
    }
    scale(!definite);
}

template class MaxwellOperator<double>;
template class MaxwellOperator<Complex>;
template class MaxwellOperator<float>;
template class MaxwellOperator<Single>;

} // namespace quasiscope
