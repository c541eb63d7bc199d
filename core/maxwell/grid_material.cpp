#include "core/maxwell/grid_material.h"

#include "core/maxwell/interface_average.h"
#include "core/numerics/grid_sampling.h"
#include "core/numerics/simd.h"
#include "core/numerics/thin_features.h"

namespace quasiscope {
namespace {

QUASISCOPE_VECTORISED void scale(const double* factors, Complex* field, Size count) {
    for (Size point = 0; point < count; ++point) {
        field[point] *= factors[point];
    }
}

/// The grid point at −x.
Size mirrorOf(const GridShape& shape, Size point) {
    Size mirror = 0;
    for (Size axis = std::ssize(shape) - 1, stride = 1; axis >= 0; stride *= shape[axis], point /= shape[axis--]) {
        mirror += (shape[axis] - point % shape[axis]) % shape[axis] * stride;
    }
    return mirror;
}

} // namespace

GridMaterial::GridMaterial(const Task& task, const Medium& medium, const GridShape& shape, bool withPermittivity)
    : fft_(shape), inverse_(fft_.points()), permittivity_(withPermittivity ? fft_.points() : 0) {
    const Buffer<double> values = sampleOnGrid(task, medium.permittivity, shape);
    const std::optional<InterfaceAverage> interfaces =
        medium.averagesInterfaces ? std::optional<InterfaceAverage>(std::in_place, medium, shape) : std::nullopt;
    const std::vector<ThinFeature> thin = findThinFeatures(medium.permittivity, shape, values);
    // A thin feature may cross any cell. With more axes there are too many cells to look into them all.
    const bool averagesAll = !thin.empty() && medium.permittivity.axes.size() <= 3;
    // Rounding can put x and −x on different sides of a surface, and the real operator needs them alike.
    const bool mirrored = medium.even && medium.structure->sharp;
    const double normaliser = 1 / static_cast<double>(fft_.points());
    Evaluators evaluators(task, medium.permittivity);
    std::vector<std::vector<Anisotropy>> found(task.threads());

    parallelFor(task, fft_.points(), interfaces ? 256 : 65536, [&](Chunk points) {
        for (Size point = points.begin; point < points.end; ++point) {
            const Size mirror = mirrored ? mirrorOf(shape, point) : point;
            if (mirror < point) {
                continue;
            }
            const bool crossed = interfaces && (averagesAll || interfaces->isCrossed(values, point));
            const InterfaceAverage::Cell cell =
                crossed ? interfaces->average(evaluators[points.worker], point)
                        : InterfaceAverage::Cell{values[point], 1 / values[point], Vector3::Zero()};
            const bool physical = cell.meanInverse > 0 && cell.mean > 0 && std::isfinite(cell.mean);
            if (!physical) {
                requirePhysical(std::min(cell.mean, 1 / cell.meanInverse), [&] {
                    return medium.structure->space.describe(medium.torus.givenPoint(gridPoint(shape, point)));
                });
            }
            for (Size copy = 0; copy < (mirror == point ? 1 : 2); ++copy) {
                const Size place = fft_.placeAmongStrips(copy == 0 ? point : mirror);
                inverse_[place] = normaliser / cell.mean;
                if (withPermittivity) {
                    permittivity_[place] = normaliser * cell.mean;
                }
                if (crossed && cell.isMixed()) {
                    found[points.worker].push_back({place, cell.normal, cell.mean * cell.meanInverse});
                }
            }
        }
    });
    for (const auto& part : found) {
        anisotropies_.insert(anisotropies_.end(), part.begin(), part.end());
    }
    std::ranges::sort(anisotropies_, {}, &Anisotropy::place);
    // A ridge tells most on the mean of ε, and a slot on that of 1/ε.
    double missed = 0;
    double missedInverse = 0;
    for (const ThinFeature& feature : thin) {
        if (!std::ranges::binary_search(anisotropies_, fft_.placeAmongStrips(feature.point), {}, &Anisotropy::place)) {
            missed += feature.volume * (feature.value - values[feature.point]);
            missedInverse += feature.volume * (1 / feature.value - 1 / values[feature.point]);
        }
    }
    overlooked_ = std::max(std::abs(missed) / medium.mean, std::abs(missedInverse) / medium.meanInverse);
}

void GridMaterial::multiply(Factor factor, Size strip, std::span<Complex* const> fields) const {
    const Size first = strip * fft_.stripSize();
    for (Complex* field : fields) {
        scale((factor == Factor::Inverse ? inverse_ : permittivity_).data() + first, field, fft_.stripSize());
    }
    for (auto cell = std::ranges::lower_bound(anisotropies_, first, {}, &Anisotropy::place);
         cell != anisotropies_.end() && cell->place < first + fft_.stripSize(); ++cell) {
        const Size point = cell->place - first;
        const Vector3& normal = cell->normal;
        const Complex across =
            (normal.x() * fields[0][point] + normal.y() * fields[1][point] + normal.z() * fields[2][point]) *
            ((factor == Factor::Inverse ? cell->ratio : 1 / cell->ratio) - 1);
        for (int component = 0; component < 3; ++component) {
            fields[component][point] += normal(component) * across;
        }
    }
}

} // namespace quasiscope
