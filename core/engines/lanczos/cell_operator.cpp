#include "core/engines/lanczos/cell_operator.h"

#include "core/engines/plane_waves/maxwell/maxwell_operator.h"
#include "core/numerics/simd.h"

#include <fftw3.h>

#include <mutex>

namespace quasiscope {
namespace {

using Single = std::complex<float>;

std::shared_ptr<fftwf_plan_s> planInSinglePrecision(const GridShape& shape, Single* example, int sign) {
    // The planner of each precision is shared by the whole process, and is not thread-safe.
    static std::mutex mutex;
    const std::vector<int> sizes(shape.begin(), shape.end());
    auto* const data = reinterpret_cast<fftwf_complex*>(example);
    const std::lock_guard lock(mutex);
    return {fftwf_plan_dft(static_cast<int>(sizes.size()), sizes.data(), data, data, sign, FFTW_ESTIMATE),
            [](fftwf_plan plan) {
                const std::lock_guard releaseLock(mutex);
                fftwf_destroy_plan(plan);
            }};
}

/// target = keep·target + factors·source, for real factors.
QUASISCOPE_VECTORISED void addScaled(Size count, const float* factors, const Single* source, float keep,
                                     Single* target) {
    const auto* const from = reinterpret_cast<const float*>(source);
    auto* const to = reinterpret_cast<float*>(target);
#pragma omp simd
    for (Size entry = 0; entry < count; ++entry) {
        const float real = factors[entry] * from[2 * entry] + keep * to[2 * entry];
        const float imaginary = factors[entry] * from[2 * entry + 1] + keep * to[2 * entry + 1];
        to[2 * entry] = real;
        to[2 * entry + 1] = imaginary;
    }
}

} // namespace

CellOperator::CellOperator(const CellGrid& grid, const Vector3& bloch, std::optional<int> direction)
    : grid_(grid), waves_(grid.waves(bloch)), directions_(direction ? std::vector{*direction} : std::vector{0, 1}),
      components_(!direction       ? std::vector{0, 1, 2}
                  : direction == 0 ? std::vector{2}
                                   : std::vector{0, 1}),
      curls_(Eigen::ArrayXXf::Zero(grid.size(), 6)),
      inverse_((grid.mean() * static_cast<double>(grid.size())).inverse().cast<float>()) {
    const bool isTensor = grid.crystal()->isAnisotropic();
    double stiffest = HUGE_VAL;
    for (Size axis = 0; axis < grid.cell().cols(); ++axis) {
        stiffest = std::min(stiffest, static_cast<double>(grid.shape()[axis]) / (2 * grid.cell().col(axis).norm()));
    }
    stiffest = std::hypot(stiffest, grid.crystal()->partAcross(bloch).norm());
    topFrequency_ = stiffest / std::sqrt(isTensor ? grid.crystal()->range.min : grid.mean().minCoeff());
    for (Size wave = 0; wave < grid.size(); ++wave) {
        const Vector3 wavevector = waves_.wavevector(wave);
        if (const double length = wavevector.norm(); length > 1e-9 * stiffest) {
            const Curl curl = Curl::of(wavevector * std::min(1.0, stiffest / length));
            for (int entry = 0; entry < 5; ++entry) {
                curls_(wave, entry) = static_cast<float>(entry < 3 ? curl.ofFirst[entry] : curl.ofSecond[entry - 3]);
            }
        }
        if (direction != 0 || isTensor) {
            const Eigen::Matrix3d excess = grid.inverse(wave) * grid.mean()(wave) - Eigen::Matrix3d::Identity();
            if (excess.norm() > 1e-6) {
                anisotropies_.emplace_back(wave, excess.cast<float>());
            }
        }
    }
    for (Buffer<Single>& field : fields_) {
        field = Buffer<Single>(grid.size());
        std::fill_n(field.data(), grid.size(), Single());
    }
    toValues_ = planInSinglePrecision(grid.shape(), fields_[0].data(), FFTW_BACKWARD);
    toCoefficients_ = planInSinglePrecision(grid.shape(), fields_[0].data(), FFTW_FORWARD);
}

void CellOperator::apply(const Vector& vector, Vector& product) const {
    const Size count = grid_.size();
    const auto transform = [&](const auto& plan, int component) {
        auto* const data = reinterpret_cast<fftwf_complex*>(fields_[component].data());
        fftwf_execute_dft(plan.get(), data, data);
    };
    for (const int component : components_) {
        Single* const field = fields_[component].data();
        for (Size place = 0; place < std::ssize(directions_); ++place) {
            addScaled(count, &curls_(0, 3 * directions_[place] + component), &vector(place * count), place == 0 ? 0 : 1,
                      field);
        }
        transform(toValues_, component);
        addScaled(count, inverse_.data(), field, 0, field);
    }
    for (const auto& [element, excess] : anisotropies_) {
        const std::array<Single, 3> along{fields_[0][element], fields_[1][element], fields_[2][element]};
        for (const int component : components_) {
            fields_[component][element] +=
                excess(component, 0) * along[0] + excess(component, 1) * along[1] + excess(component, 2) * along[2];
        }
    }
    product.setZero(vector.size());
    for (const int component : components_) {
        transform(toCoefficients_, component);
        for (Size place = 0; place < std::ssize(directions_); ++place) {
            addScaled(count, &curls_(0, 3 * directions_[place] + component), fields_[component].data(), 1,
                      &product(place * count));
        }
    }
}

CellOperator::Vector CellOperator::randomVector(std::uint64_t seed) const {
    // A wave's phase follows from its index, so that two grids share their noise and their difference is the grids'
    // own.
    Vector vector(grid_.size() * std::ssize(directions_));
    for (Size entry = 0; entry < vector.size(); ++entry) {
        std::uint64_t state = 2 * seed + entry / grid_.size();
        for (const auto index : waves_.indices[entry % grid_.size()]) {
            // Knuth's multiplier, with the high bits folded down.
            state = (state + static_cast<std::uint64_t>(index) + 1) * 6364136223846793005ULL;
            state ^= state >> 29U;
        }
        vector(entry) = std::polar(1.0F, static_cast<float>(twoPi * std::ldexp(static_cast<double>(state), -64)));
    }
    return vector;
}

CellOperator::Vector CellOperator::planeWave(int direction) const {
    return Vector::Unit(grid_.size() * std::ssize(directions_), directions_.size() > 1 ? direction * grid_.size() : 0);
}

CellField CellOperator::fieldOf(const Vector& vector, double frequency) const {
    Eigen::Matrix3Xcd magnetic = Eigen::Matrix3Xcd::Zero(3, grid_.size());
    for (Size wave = 0; wave < grid_.size(); ++wave) {
        const Vector3 wavevector = waves_.wavevector(wave);
        for (Size place = 0; place < std::ssize(directions_) && wavevector.norm() > 1e-9; ++place) {
            const Frame frame(wavevector);
            magnetic.col(wave) +=
                (directions_[place] == 0 ? frame.first : frame.second) * Complex(vector(place * grid_.size() + wave));
        }
    }
    return fieldFromMagnetic(grid_, waves_, std::move(magnetic), frequency);
}

} // namespace quasiscope
