#include "core/engines/lanczos/cell_operator.h"

#include "core/engines/plane_waves/maxwell/maxwell_operator.h"
#include "core/numerics/runtime/parallel.h"
#include "core/numerics/simd.h"

#include <Eigen/LU>

#include <numeric>

namespace quasiscope {
namespace {

constexpr Size wavesPerChunk = 8192;
/// The rows and columns of Tables::tensor's entries.
constexpr std::array<std::array<int, 2>, 6> tensorEntries{{{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}};

/// target = Σ factors·sources, for real factors. The target may be a source.
template <std::size_t Terms>
void combineTerms(Size count, const float* const* factors, const Single* const* sources, Single* target) {
    std::array<const float*, Terms> by{};
    std::array<const float*, Terms> from{};
    for (std::size_t term = 0; term < Terms; ++term) {
        by[term] = factors[term];
        from[term] = reinterpret_cast<const float*>(sources[term]);
    }
    auto* const to = reinterpret_cast<float*>(target);
#pragma omp simd
    for (Size entry = 0; entry < count; ++entry) {
        float real = 0;
        float imaginary = 0;
#pragma GCC unroll 3
        for (std::size_t term = 0; term < Terms; ++term) {
            real += by[term][entry] * from[term][2 * entry];
            imaginary += by[term][entry] * from[term][2 * entry + 1];
        }
        to[2 * entry] = real;
        to[2 * entry + 1] = imaginary;
    }
}

QUASISCOPE_VECTORISED void combineTerms(std::size_t terms, Size count, const float* const* factors,
                                        const Single* const* sources, Single* target) {
    if (terms == 1) {
        combineTerms<1>(count, factors, sources, target);
    } else if (terms == 2) {
        combineTerms<2>(count, factors, sources, target);
    } else {
        combineTerms<3>(count, factors, sources, target);
    }
}

/// Multiplies these components of a field, from a place among the strips on, by a tensor.
void multiplyByTensor(const Eigen::ArrayXXf& tensor, Size first, Size count, const std::vector<int>& components,
                      std::span<Single* const> fields) {
    constexpr Size run = 256;
    constexpr std::array<std::array<int, 3>, 3> columns{{{0, 3, 4}, {3, 1, 5}, {4, 5, 2}}};
    std::array<std::array<Single, run>, 3> old;
    const std::array<const Single*, 3> sources{old[0].data(), old[1].data(), old[2].data()};
    for (Size start = 0; start < count; start += run) {
        const Size length = std::min(run, count - start);
        for (std::size_t field = 0; field < fields.size(); ++field) {
            std::copy_n(fields[field] + start, length, old[field].data());
        }
        for (std::size_t field = 0; field < fields.size(); ++field) {
            std::array<const float*, 3> factors{};
            std::ranges::transform(components, factors.begin(), [&](int other) {
                return &tensor(first + start, columns[components[field]][other]);
            });
            combineTerms(fields.size(), length, factors.data(), sources.data(), fields[field] + start);
        }
    }
}

} // namespace

CellOperator::CellOperator(const Task& task, const CellGrid& grid, const Vector3& bloch, std::optional<int> direction)
    : task_(task.quiet(task.threads())), grid_(grid), order_(grid.shape()), fft_(order_.shape), slabs_(fft_.slabs()),
      waves_(grid.waves(bloch)), places_(grid.size()),
      directions_(direction ? std::vector{*direction} : std::vector{0, 1}),
      components_(!direction       ? std::vector{0, 1, 2}
                  : direction == 0 ? std::vector{2}
                                   : std::vector{0, 1}),
      workspace_(fft_.workspace(static_cast<int>(components_.size()), task.threads())) {
    std::iota(slabs_.begin(), slabs_.end(), 0);
    const Structure& crystal = *grid.crystal();
    double stiffest = HUGE_VAL;
    for (Size axis = 0; axis < grid.cell().cols(); ++axis) {
        stiffest = std::min(stiffest, static_cast<double>(grid.shape()[axis]) / (2 * grid.cell().col(axis).norm()));
    }
    stiffest = std::hypot(stiffest, crystal.partAcross(bloch).norm());
    topFrequency_ = stiffest / std::sqrt(crystal.isAnisotropic() ? crystal.range.min : grid.mean().minCoeff());

    const bool isTensor = crystal.isAnisotropic() || (direction != 0 && grid.isMixed());
    maxwell_ = {Eigen::ArrayXXf(grid.size(), 6), Eigen::ArrayXXf(grid.size(), isTensor ? 6 : 1)};
    const std::vector<MultiIndex> indices = waves_.indices;
    const auto points = static_cast<double>(grid.size());
    parallelFor(task, grid.size(), wavesPerChunk, [&](Chunk chunk) {
        for (Size place = chunk.begin; place < chunk.end; ++place) {
            places_[order_.coefficients[place]] = static_cast<int>(place);
            waves_.indices[place] = indices[order_.coefficients[place]];
            const Vector3 wavevector = waves_.wavevector(place);
            const double length = wavevector.norm();
            const Curl curl =
                length > 1e-9 * stiffest ? Curl::of(wavevector * std::min(1.0, stiffest / length)) : Curl();
            for (int entry = 0; entry < 6; ++entry) {
                maxwell_.curls(place, entry) = static_cast<float>(entry < 3   ? curl.ofFirst[entry]
                                                                  : entry < 5 ? curl.ofSecond[entry - 3]
                                                                              : 0);
            }
            const Size element = order_.values[place];
            const Eigen::Matrix3d inverse =
                isTensor ? grid.inverse(element) : Eigen::Matrix3d::Identity() / grid.mean()(element);
            for (Size entry = 0, row = fft_.placeAmongStrips(place); entry < maxwell_.tensor.cols(); ++entry) {
                maxwell_.tensor(row, entry) =
                    static_cast<float>(inverse(tensorEntries[entry][0], tensorEntries[entry][1]) / points);
            }
        }
    });
    findSymmetry();
}

Size CellOperator::placeOf(const MultiIndex& index) const {
    Size wave = 0;
    for (std::size_t axis = 0; axis < grid_.shape().size(); ++axis) {
        wave = wave * grid_.shape()[axis] + wrapped(index[axis], grid_.shape()[axis]);
    }
    return places_[wave];
}

void CellOperator::findSymmetry() {
    isEven_ = grid_.isEven();
    const Eigen::ArrayXd turns = 2 * grid_.cell().transpose().lazyProduct(waves_.bloch);
    if (isEven_ || !(turns - turns.round()).isZero(1e-9) || !grid_.crystal()->spans(waves_.bloch)) {
        return;
    }
    MultiIndex offset{};
    std::ranges::transform(turns, offset.begin(), [](double each) { return static_cast<int>(std::lround(each)); });
    partners_.resize(grid_.size());
    std::ranges::transform(waves_.indices, partners_.begin(),
                           [&](const MultiIndex& index) { return static_cast<int>(placeOf(-(index + offset))); });
}

CellOperator::Vector CellOperator::conjugateOf(VectorIn vector) const {
    if (isEven_) {
        return vector.conjugate();
    }
    Vector image(size());
    parallelFor(task_, grid_.size(), wavesPerChunk, [&](Chunk chunk) {
        for (Size place = 0; place < std::ssize(directions_); ++place) {
            const auto curls = maxwell_.curls.middleCols<3>(3 * directions_[place]).matrix();
            for (Size wave = chunk.begin, first = place * grid_.size(); wave < chunk.end; ++wave) {
                // It is D that becomes its conjugate, and the frames of q and −q may be opposed.
                const float sign = curls.row(wave).dot(curls.row(partners_[wave])) < 0 ? -1 : 1;
                image(first + wave) = sign * std::conj(vector(first + partners_[wave]));
            }
        }
    });
    return image;
}

void CellOperator::apply(const Tables& tables, VectorIn vector, VectorOut product) const {
    const Size count = fft_.slabSize();
    const auto curlsAt = [&](Size slab, int direction, int component) {
        return &tables.curls(slab * count, 3 * direction + component);
    };
    const auto fill = [&](Size slab, std::span<Single* const> fields) {
        const std::array sources{&vector.coeffRef(slab * count),
                                 &vector.coeffRef(size() - grid_.size() + slab * count)};
        for (std::size_t field = 0; field < fields.size(); ++field) {
            const int component = components_[field];
            const std::array factors{curlsAt(slab, directions_.front(), component),
                                     curlsAt(slab, directions_.back(), component)};
            combineTerms(component == 2 ? 1 : directions_.size(), count, factors.data(), sources.data(), fields[field]);
        }
    };
    const auto change = [&](Size strip, std::span<Single* const> fields) {
        const Size first = strip * fft_.stripSize();
        if (tables.tensor.cols() > 1) {
            multiplyByTensor(tables.tensor, first, fft_.stripSize(), components_, fields);
            return;
        }
        const float* const factors = &tables.tensor(first, 0);
        std::ranges::for_each(fields,
                              [&](Single* field) { combineTerms(1, fft_.stripSize(), &factors, &field, field); });
    };
    const auto drain = [&](Size slab, std::span<Single* const> fields) {
        for (Size place = 0; place < std::ssize(directions_); ++place) {
            std::array<const float*, 3> factors{};
            std::ranges::transform(components_, factors.begin(),
                                   [&](int component) { return curlsAt(slab, directions_[place], component); });
            combineTerms(directions_[place] == 1 ? 2 : fields.size(), count, factors.data(), fields.data(),
                         &product(place * grid_.size() + slab * count));
        }
    };
    fft_.filter(task_, workspace_, slabs_, fill, change, drain);
}

CellOperator::Tables CellOperator::preconditionerNear(double frequency) const {
    Tables tables = maxwell_;
    const auto resonant = static_cast<float>(square(frequency) * grid_.mean().mean());
    const auto scale = static_cast<float>(1 / square(static_cast<double>(grid_.size())));
    parallelFor(task_, grid_.size(), wavesPerChunk, [&](Chunk chunk) {
        for (Size place = chunk.begin; place < chunk.end; ++place) {
            const float squared = tables.curls.row(place).head<3>().square().sum();
            const float detuning = std::max(std::abs(squared - resonant), resonant / 2);
            tables.curls.row(place) *= squared > 0 ? 1 / std::sqrt(squared * detuning) : 0;
            auto entries = tables.tensor.row(place);
            if (entries.size() == 1) {
                entries = scale / entries;
                continue;
            }
            Eigen::Matrix3d tensor;
            for (int entry = 0; const auto& [row, column] : tensorEntries) {
                tensor(row, column) = tensor(column, row) = entries(entry++);
            }
            tensor = tensor.inverse().eval();
            for (int entry = 0; const auto& [row, column] : tensorEntries) {
                entries(entry++) = static_cast<float>(scale * tensor(row, column));
            }
        }
    });
    return tables;
}

CellOperator::Vector CellOperator::randomVector(std::uint64_t seed) const {
    // A wave's phase follows from its index, so that two grids share their noise and their difference is the grids'
    // own.
    Vector vector(size());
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
    return Vector::Unit(size(), directions_.size() > 1 ? direction * grid_.size() : 0);
}

Eigen::MatrixXcf CellOperator::adopt(const CellOperator& other, const Eigen::MatrixXcf& vectors) const {
    Eigen::MatrixXcf adopted = Eigen::MatrixXcf::Zero(size(), vectors.cols());
    parallelFor(task_, other.grid_.size(), wavesPerChunk, [&](Chunk chunk) {
        for (Size wave = chunk.begin; wave < chunk.end; ++wave) {
            const Size own = placeOf(other.waves_.indices[wave]);
            for (Size place = 0; place < std::ssize(directions_) && waves_.indices[own] == other.waves_.indices[wave];
                 ++place) {
                adopted.row(place * grid_.size() + own) = vectors.row(place * other.grid_.size() + wave);
            }
        }
    });
    return adopted;
}

CellField CellOperator::fieldOf(VectorIn vector, double frequency) const {
    WaveSet waves = grid_.waves(waves_.bloch);
    Eigen::Matrix3Xcd magnetic = Eigen::Matrix3Xcd::Zero(3, grid_.size());
    parallelFor(task_, grid_.size(), wavesPerChunk, [&](Chunk chunk) {
        for (Size wave = chunk.begin; wave < chunk.end; ++wave) {
            const Vector3 wavevector = waves.wavevector(wave);
            const Frame frame(wavevector);
            for (Size place = 0; place < std::ssize(directions_) && wavevector.norm() > 1e-9; ++place) {
                magnetic.col(wave) += (directions_[place] == 0 ? frame.first : frame.second) *
                                      Complex(vector(place * grid_.size() + places_[wave]));
            }
        }
    });
    return fieldFromMagnetic(grid_, std::move(waves), std::move(magnetic), frequency);
}

} // namespace quasiscope
