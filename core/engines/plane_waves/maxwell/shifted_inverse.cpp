#include "core/engines/plane_waves/maxwell/shifted_inverse.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/runtime/parallel.h"
#include "core/numerics/simd.h"

namespace quasiscope {
namespace {

constexpr int perComponent = Lanes::width<double>;
constexpr int bornSteps = 3;

QUASISCOPE_VECTORISED void respond(const UniformResponse* responses, Size count, Lanes* fields) {
    for (Size row = 0; row < count; ++row) {
        const double x = responses[row].direction.x();
        const double y = responses[row].direction.y();
        const double z = responses[row].direction.z();
        const double across = responses[row].across;
        const double along = responses[row].along;
        double* field = fields[row].values.data();
#pragma omp simd
        for (int lane = 0; lane < perComponent; ++lane) {
            const double part =
                along * (x * field[lane] + y * field[perComponent + lane] + z * field[2 * perComponent + lane]);
            field[lane] = across * field[lane] + part * x;
            field[perComponent + lane] = across * field[perComponent + lane] + part * y;
            field[2 * perComponent + lane] = across * field[2 * perComponent + lane] + part * z;
        }
    }
}

} // namespace

template <class Scalar>
std::vector<Size> ShiftedInverse<Scalar>::resonantWaves(const Medium& medium, const SparseBasis& basis, double shift) {
    constexpr Size most = largestDense<Scalar>;
    const WaveSet& waves = basis.waves();
    const Eigen::VectorXd detunings = Eigen::VectorXd::NullaryExpr(waves.size(), [&](Size wave) {
        return std::abs(waves.wavevector(wave).squaredNorm() / (shift * medium.mean) - 1);
    });
    // Further off than ε's own swing, a wave's Born series is sure to converge. Half of that serves as well.
    const double window = 0.5 * std::max(medium.max - medium.mean, medium.mean - medium.min) / medium.mean;
    if ((detunings.array() < 0.4 * window).count() > most) {
        return {};
    }
    std::vector<Size> resonant = ascendingOrder(detunings);
    resonant.resize(std::min(most, (detunings.array() < window).count()));
    return resonant;
}

template <class Scalar>
ShiftedInverse<Scalar>::ShiftedInverse(const Task& task, const Medium& medium, const SparseBasis& basis, double shift,
                                       std::vector<Size> resonant)
    : task_(task), basis_(basis), shift_(shift), mean_(medium.mean), resonant_(std::move(resonant)),
      responses_(basis.rows(), {Vector3::Zero(), -1 / (shift * mean_), 0}) {
    const WaveSet& waves = basis.waves();
    std::vector<bool> isResonant(waves.size());
    for (const Size wave : resonant_) {
        isResonant[wave] = true;
        frames_.emplace_back(waves.wavevector(wave));
        detunings_.push_back(waves.wavevector(wave).squaredNorm() - shift * mean_);
    }
    for (Size wave = 0; wave < waves.size(); ++wave) {
        const Vector3 q = waves.wavevector(wave);
        const double across = isResonant[wave] ? 0 : 1 / (q.squaredNorm() - shift * mean_);
        responses_[wave] = {q.normalized(), across, -1 / (shift * mean_) - across};
    }

    const Size size = 2 * std::ssize(resonant_);
    Block<Scalar> remaining(size, size);
    const Buffer<Lanes> zero(basis.rows());
    const Buffer<Lanes> buffer(2 * basis.rows());
    std::fill_n(zero.data(), basis.rows(), Lanes{});
    for (Size first = 0; first < size; first += Lanes::width<Scalar>) {
        const Size count = std::min(Lanes::width<Scalar>, size - first);
        std::array work{buffer.data(), buffer.data() + basis.rows()};
        clear(work);
        remaining.middleCols(first, count) =
            -relax(zero.data(), Block<Scalar>::Identity(size, size).middleCols(first, count), work);
    }
    factors_.compute(remaining);
}

template <class Scalar> void ShiftedInverse<Scalar>::clear(const std::array<Lanes*, 2>& work) const {
    for (Lanes* field : work) {
        std::fill_n(field, basis_.rows(), Lanes{});
    }
}

template <class Scalar> void ShiftedInverse<Scalar>::hold(const Block<Scalar>& amplitudes, Lanes* field) const {
    for (Size place = 0; place < std::ssize(resonant_); ++place) {
        const Frame& frame = frames_[place];
        for (Size lane = 0; lane < amplitudes.cols(); ++lane) {
            for (int component = 0; component < 3; ++component) {
                field[resonant_[place]].template at<Scalar>(component, lane) +=
                    frame.first(component) * amplitudes(2 * place, lane) +
                    frame.second(component) * amplitudes(2 * place + 1, lane);
            }
        }
    }
}

template <class Scalar>
Block<Scalar> ShiftedInverse<Scalar>::relax(const Lanes* source, const Block<Scalar>& amplitudes,
                                            std::array<Lanes*, 2>& work) const {
    const Convolution& permittivity = basis_.convolution();
    // f + shift · (ε − mean) e
    const Convolution::Recurrence drive{shift_, -shift_ * mean_, 0, 1, source};
    hold(amplitudes, work[0]);
    for (int step = 0; step < bornSteps; ++step) {
        parallelFor(task_, basis_.rows(), permittivity.grain(), [&](Chunk rows) {
            permittivity.multiplyRows(rows.begin, rows.end, work[0], work[1] + rows.begin, drive);
            respond(&responses_[rows.begin], rows.size(), work[1] + rows.begin);
        });
        std::swap(work[0], work[1]);
        hold(amplitudes, work[0]);
    }
    Block<Scalar> left(amplitudes.rows(), amplitudes.cols());
    for (Size place = 0; place < std::ssize(resonant_); ++place) {
        Lanes driven{};
        permittivity.multiplyRows(resonant_[place], resonant_[place] + 1, work[0], &driven, drive);
        for (Size lane = 0; lane < amplitudes.cols(); ++lane) {
            const auto along = [&](const Vector3& unit) {
                return unit.x() * driven.at<Scalar>(0, lane) + unit.y() * driven.at<Scalar>(1, lane) +
                       unit.z() * driven.at<Scalar>(2, lane);
            };
            left(2 * place, lane) = along(frames_[place].first) - detunings_[place] * amplitudes(2 * place, lane);
            left(2 * place + 1, lane) =
                along(frames_[place].second) - detunings_[place] * amplitudes(2 * place + 1, lane);
        }
    }
    return left;
}

template <class Scalar> Lanes* ShiftedInverse<Scalar>::solve(const Lanes* source, std::array<Lanes*, 2> work) const {
    clear(work);
    const Block<Scalar> left = relax(source, Block<Scalar>::Zero(factors_.rows(), Lanes::width<Scalar>), work);
    relax(source, factors_.solve(left), work);
    return work[0];
}

template class ShiftedInverse<double>;
template class ShiftedInverse<Complex>;

} // namespace quasiscope
