#include "core/engines/plane_waves/maxwell/grid_material.h"

#include "core/engines/plane_waves/maxwell/interface_average.h"
#include "core/numerics/fourier/grid_sampling.h"
#include "core/numerics/fourier/thin_features.h"
#include "core/numerics/simd.h"

#include <Eigen/LU>

namespace quasiscope {
namespace {

template <class Value> QUASISCOPE_VECTORISED void scale(const double* factors, Value* field, Size count) {
    for (Size point = 0; point < count; ++point) {
        field[point] = scaled(factors[point], field[point]);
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

/// Calls `fill` with a worker's number, a point, and the places among the strips that take its value.
template <class Fill>
void visitDistinctPoints(const Task& task, const Medium& medium, const GridShape& shape, const GridFft& fft,
                         const Fill& fill) {
    // Rounding can put x and −x on different sides of a surface, and the real operator needs them alike.
    const bool mirrored = medium.even && medium.structure->sharp;
    parallelFor(task, fft.points(), medium.averagesInterfaces ? 128 : 16384, [&](Chunk points) {
        for (Size point = points.begin; point < points.end; ++point) {
            const Size mirror = mirrored ? mirrorOf(shape, point) : point;
            const std::array places{fft.placeAmongStrips(point), fft.placeAmongStrips(mirror)};
            if (mirror >= point) {
                fill(points.worker, point, std::span(places.data(), mirror == point ? 1 : 2));
            }
        }
    });
}

void requirePhysicalAt(const Medium& medium, const GridShape& shape, Size point, double least) {
    requirePhysical(least,
                    [&] { return medium.structure->space.describe(medium.torus.givenPoint(gridPoint(shape, point))); });
}

std::optional<InterfaceAverage> interfacesOf(const Medium& medium, const GridShape& shape) {
    return medium.averagesInterfaces ? std::optional<InterfaceAverage>(std::in_place, medium, shape) : std::nullopt;
}

} // namespace

GridMaterial::GridMaterial(const Task& task, const Medium& medium, const GridShape& shape, bool withPermittivity)
    : fft_(shape), singleFft_(shape), hasPermittivity_(withPermittivity) {
    const Buffer<double> values = sampleOnGrid(task, medium.permittivity, shape);
    const std::vector<ThinFeature> thin = findThinFeatures(medium.permittivity, shape, values);
    // A thin feature may cross any cell. With more axes there are too many cells to look into them all.
    const bool averagesAll = !thin.empty() && medium.permittivity.axes.size() <= 3;
    const std::vector<Size> mixed = medium.isAnisotropic() ? sampleTensor(task, medium, shape, averagesAll)
                                                           : sampleScalar(task, medium, shape, values, averagesAll);
    // A ridge tells most on the mean of ε, and a slot on that of 1/ε.
    double missed = 0;
    double missedInverse = 0;
    for (const ThinFeature& feature : thin) {
        if (!std::ranges::binary_search(mixed, fft_.placeAmongStrips(feature.point))) {
            missed += feature.volume * (feature.value - values[feature.point]);
            missedInverse += feature.volume * (1 / feature.value - 1 / values[feature.point]);
        }
    }
    overlooked_ = std::max(std::abs(missed) / medium.mean, std::abs(missedInverse) / medium.meanInverse);
}

std::vector<Size> GridMaterial::sampleScalar(const Task& task, const Medium& medium, const GridShape& shape,
                                             const Buffer<double>& values, bool averagesAll) {
    inverse_ = Buffer<double>(fft_.points());
    permittivity_ = Buffer<double>(hasPermittivity_ ? fft_.points() : 0);
    const std::optional<InterfaceAverage> interfaces = interfacesOf(medium, shape);
    const double normaliser = 1 / static_cast<double>(fft_.points());
    Evaluators evaluators(task, medium.permittivity);
    std::vector<std::vector<Anisotropy>> found(task.threads());
    visitDistinctPoints(task, medium, shape, fft_, [&](int worker, Size point, std::span<const Size> places) {
        const bool crossed = interfaces && (averagesAll || interfaces->isCrossed(values.data(), point));
        const InterfaceAverage::Cell cell =
            crossed ? interfaces->average(evaluators[worker], point)
                    : InterfaceAverage::Cell{values[point], 1 / values[point], Vector3::Zero()};
        if (const bool physical = cell.meanInverse > 0 && cell.mean > 0 && std::isfinite(cell.mean); !physical) {
            requirePhysicalAt(medium, shape, point, std::min(cell.mean, 1 / cell.meanInverse));
        }
        for (const Size place : places) {
            inverse_[place] = normaliser / cell.mean;
            if (hasPermittivity_) {
                permittivity_[place] = normaliser * cell.mean;
            }
            if (crossed && cell.isMixed()) {
                found[worker].push_back({place, cell.normal, cell.mean * cell.meanInverse});
            }
        }
    });
    for (const auto& part : found) {
        anisotropies_.insert(anisotropies_.end(), part.begin(), part.end());
    }
    std::ranges::sort(anisotropies_, {}, &Anisotropy::place);
    std::vector<Size> mixed(anisotropies_.size());
    std::ranges::transform(anisotropies_, mixed.begin(), &Anisotropy::place);
    return mixed;
}

std::vector<Size> GridMaterial::sampleTensor(const Task& task, const Medium& medium, const GridShape& shape,
                                             bool averagesAll) {
    requireMemory(3 * sizeof(Eigen::Matrix3d) * static_cast<double>(fft_.points()), "basis.N",
                  "Lower N or basis.max_waves.");
    Evaluators evaluators(task, medium.tensor);
    std::vector<Eigen::Matrix3d> values(fft_.points());
    parallelFor(task, fft_.points(), 4096, [&](Chunk points) {
        for (Size point = points.begin; point < points.end; ++point) {
            values[point] = evaluators[points.worker](gridPoint(shape, point));
        }
    });
    const std::optional<InterfaceAverage> interfaces = interfacesOf(medium, shape);
    const double normaliser = 1 / static_cast<double>(fft_.points());
    tensors_.fill(values);
    std::vector<char> isMixed(fft_.points());
    visitDistinctPoints(task, medium, shape, fft_, [&](int worker, Size point, std::span<const Size> places) {
        const bool crossed = interfaces && (averagesAll || interfaces->isCrossed(values.data(), point));
        const Eigen::Matrix3d tensor = crossed ? interfaces->average(evaluators[worker], point) : values[point];
        if (!isPhysical(tensor)) {
            requirePhysicalAt(medium, shape, point, principalValues(tensor)(0));
        }
        for (const Size place : places) {
            tensors_[static_cast<int>(Factor::Inverse)][place] = normaliser * tensor.inverse();
            tensors_[static_cast<int>(Factor::Permittivity)][place] = normaliser * tensor;
            isMixed[place] = static_cast<char>(!tensor.isApprox(values[point], 1e-9));
        }
    });
    std::vector<Size> mixed;
    for (Size place = 0; place < fft_.points(); ++place) {
        if (isMixed[place] != 0) {
            mixed.push_back(place);
        }
    }
    return mixed;
}

AveragedCell GridMaterial::cellAt(Size point) const {
    const Size place = fft_.placeAmongStrips(point);
    const auto points = static_cast<double>(fft_.points());
    if (const auto& inverses = tensors_[static_cast<int>(Factor::Inverse)]; !inverses.empty()) {
        return {points * inverses[place]};
    }
    const double parallel = points * inverse_[place];
    AveragedCell cell{parallel * Eigen::Matrix3d::Identity(), 1 / parallel, parallel};
    if (const auto mixed = std::ranges::lower_bound(anisotropies_, place, {}, &Anisotropy::place);
        mixed != anisotropies_.end() && mixed->place == place) {
        cell.meanInverse *= mixed->ratio;
        cell.normals = mixed->normal * mixed->normal.transpose();
        cell.inverse += (cell.meanInverse - parallel) * cell.normals;
    }
    return cell;
}

template <class Value> void GridMaterial::multiply(Factor factor, Size strip, std::span<Value* const> fields) const {
    const Size first = strip * fft_.stripSize();
    if (const std::vector<Eigen::Matrix3d>& tensors = tensors_[static_cast<int>(factor)]; !tensors.empty()) {
        for (Size point = 0; point < fft_.stripSize(); ++point) {
            const Eigen::Matrix3d& tensor = tensors[first + point];
            const std::array field{fields[0][point], fields[1][point], fields[2][point]};
            for (int row = 0; row < 3; ++row) {
                fields[row][point] = scaled(tensor(row, 0), field[0]) + scaled(tensor(row, 1), field[1]) +
                                     scaled(tensor(row, 2), field[2]);
            }
        }
        return;
    }
    for (Value* field : fields) {
        scale((factor == Factor::Inverse ? inverse_ : permittivity_).data() + first, field, fft_.stripSize());
    }
    for (auto cell = std::ranges::lower_bound(anisotropies_, first, {}, &Anisotropy::place);
         cell != anisotropies_.end() && cell->place < first + fft_.stripSize(); ++cell) {
        const Size point = cell->place - first;
        const Vector3& normal = cell->normal;
        const Value across = scaled((factor == Factor::Inverse ? cell->ratio : 1 / cell->ratio) - 1,
                                    scaled(normal.x(), fields[0][point]) + scaled(normal.y(), fields[1][point]) +
                                        scaled(normal.z(), fields[2][point]));
        for (int component = 0; component < 3; ++component) {
            fields[component][point] += scaled(normal(component), across);
        }
    }
}

template void GridMaterial::multiply(Factor, Size, std::span<Complex* const>) const;
template void GridMaterial::multiply(Factor, Size, std::span<Single* const>) const;

} // namespace quasiscope
