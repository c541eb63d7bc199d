#include "core/maxwell/maxwell_operator.h"

namespace quasiscope {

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
            const Eigen::ArrayXd bound = lowerBound_.segment(rows.begin, rows.size());
            for (Size column = 0; column < vectors.cols(); ++column) {
                const double shift = shifts(column);
                Eigen::ArrayXd factors = (excess * bound - shift).abs().max(blur * shift);
                if (withPermittivity) {
                    factors = (factors * bound * (medium_.max * medium_.mean)).rsqrt();
                } else {
                    factors = factors.inverse();
                }
                if (withSign) {
                    factors = (excess * bound < shift).select(-factors, factors);
                }
                vectors.col(column).segment(rows.begin, rows.size()).array() *= factors;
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

} // namespace quasiscope
