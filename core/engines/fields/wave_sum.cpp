#include "core/engines/fields/wave_sum.h"

#include "core/numerics/runtime/parallel.h"

#include <cmath>

namespace quasiscope {

Eigen::Vector3cd WaveSum::at(const Task& task, const Vector3& position) const {
    return parallelSum(task, size(), 8192, Eigen::Vector3cd::Zero().eval(), [&](Chunk waves) {
        Eigen::Vector3cd sum = Eigen::Vector3cd::Zero();
        for (Size wave = waves.begin; wave < waves.end; ++wave) {
            sum += amplitudes.col(wave) * std::polar(1.0, wavevectors.col(wave).dot(position));
        }
        return sum;
    });
}

WaveSum WaveSum::pruned(double tolerance) const {
    // Power is binned by its binary exponent, which finds the threshold without sorting.
    constexpr int bins = 256;
    const Eigen::VectorXd power = amplitudes.colwise().squaredNorm();
    const double total = power.sum();
    const auto binOf = [&](double part) {
        return part > 0 ? std::clamp(-std::ilogb(part / total), 0, bins - 1) : bins - 1;
    };
    std::array<double, bins> binned{};
    for (const double part : power) {
        binned[binOf(part)] += part;
    }
    int weakestKept = bins - 1;
    for (double dropped = 0; weakestKept > 0; --weakestKept) {
        dropped += binned[weakestKept];
        if (dropped > square(tolerance) * total) {
            break;
        }
    }
    std::vector<Size> kept;
    for (Size wave = 0; wave < size(); ++wave) {
        if (binOf(power(wave)) <= weakestKept) {
            kept.push_back(wave);
        }
    }
    return {wavevectors(Eigen::all, kept), amplitudes(Eigen::all, kept)};
}

Vector3 WaveSum::bandwidth(double share) const {
    constexpr int bins = 512;
    Vector3 widths = Vector3::Zero();
    const Eigen::VectorXd power = amplitudes.colwise().squaredNorm();
    const double spare = share * power.sum();
    for (int axis = 0; axis < 3 && size() > 0; ++axis) {
        const double binWidth = (wavevectors.row(axis).cwiseAbs().maxCoeff() + 1e-300) / (bins - 1);
        std::array<double, bins> binned{};
        for (Size wave = 0; wave < size(); ++wave) {
            binned[std::lround(std::abs(wavevectors(axis, wave)) / binWidth)] += power(wave);
        }
        int bin = bins - 1;
        for (double outer = binned[bin]; bin > 0 && outer <= spare; outer += binned[bin]) {
            --bin;
        }
        widths(axis) = bin * binWidth;
    }
    return widths;
}

Vector3 ViewGrid::position(Size point) const {
    Vector3 where;
    for (int axis = 0; axis < 3; ++axis) {
        where(axis) = low(axis) + spacing(axis) * static_cast<double>(point % points[axis]);
        point /= points[axis];
    }
    return where;
}

} // namespace quasiscope
