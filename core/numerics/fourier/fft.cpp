#include "core/numerics/fourier/fft.h"

#include "core/numerics/runtime/parallel.h"

#include <fftw3.h>

#include <array>
#include <mutex>
#include <numeric>

namespace quasiscope {
namespace {

constexpr int maxFields = 3;

template <class Value> struct Fftw;
template <> struct Fftw<Complex> {
    using Point = fftw_complex;
    using Plan = fftw_plan;
    static constexpr auto plan = fftw_plan_guru64_dft;
    static constexpr auto execute = fftw_execute_dft;
    static constexpr auto destroy = fftw_destroy_plan;
};
template <> struct Fftw<Single> {
    using Point = fftwf_complex;
    using Plan = fftwf_plan;
    static constexpr auto plan = fftwf_plan_guru64_dft;
    static constexpr auto execute = fftwf_execute_dft;
    static constexpr auto destroy = fftwf_destroy_plan;
};

/// FFTW's planner is shared by the whole process and is not thread-safe.
std::mutex& plannerMutex() {
    static std::mutex mutex;
    return mutex;
}

/// Splits the axes so that a slab and a strip are both as small as they can be.
std::size_t chooseFirstSlabAxis(const GridShape& shape) {
    constexpr Size fitsInCache = 4096;
    constexpr Size usualStripWidth = 8;
    if (pointsIn(shape) <= fitsInCache) {
        return 0;
    }
    std::size_t best = 0;
    Size smallest = pointsIn(shape);
    Size slabs = 1;
    for (std::size_t axis = 1; axis < shape.size(); ++axis) {
        slabs *= shape[axis - 1];
        if (const Size piece = std::max(slabs * usualStripWidth, pointsIn(shape) / slabs); piece < smallest) {
            smallest = piece;
            best = axis;
        }
    }
    return best;
}

Size chooseStripWidth(Size slabs, Size slabSize) {
    Size width = std::min(slabSize, std::max<Size>(16, 4096 / slabs));
    while (slabSize % width != 0) {
        --width;
    }
    return width;
}

/// Rounds a count of points up to whole cache lines.
Size padded(Size points) {
    return (points + 3) / 4 * 4;
}

} // namespace

Size pointsIn(const GridShape& shape) {
    return std::accumulate(shape.begin(), shape.end(), Size{1}, std::multiplies<>());
}

Size fastFftSize(Size size) {
    for (size = std::max<Size>(size, 1);; ++size) {
        Size rest = size;
        for (const Size prime : {2, 3, 5, 7}) {
            while (rest % prime == 0) {
                rest /= prime;
            }
        }
        if (rest == 1) {
            return size;
        }
    }
}

template <class Value> BasicFftPlan<Value>::BasicFftPlan(const GridShape& shape, Size batch, Direction direction) {
    std::vector<fftw_iodim64> axes(shape.size());
    Size stride = batch;
    for (Size axis = std::ssize(shape) - 1; axis >= 0; --axis) {
        axes[axis] = {shape[axis], stride, stride};
        stride *= shape[axis];
    }
    const fftw_iodim64 arrays{batch, 1, 1};
    const Buffer<typename Fftw<Value>::Point> example(stride);
    const std::lock_guard lock(plannerMutex());
    // Estimated plans cost no time to find, and are the same on every run, so results repeat to the last bit.
    plan_.reset(Fftw<Value>::plan(static_cast<int>(axes.size()), axes.data(), 1, &arrays, example.data(),
                                  example.data(), static_cast<int>(direction), FFTW_ESTIMATE),
                [](typename Fftw<Value>::Plan plan) {
                    const std::lock_guard releaseLock(plannerMutex());
                    Fftw<Value>::destroy(plan);
                });
}

template <class Value> void BasicFftPlan<Value>::run(Value* data) const {
    auto* const points = reinterpret_cast<typename Fftw<Value>::Point*>(data);
    Fftw<Value>::execute(static_cast<typename Fftw<Value>::Plan>(plan_.get()), points, points);
}

template <class Value>
BasicGridFft<Value>::BasicGridFft(const GridShape& shape) : BasicGridFft(shape, chooseFirstSlabAxis(shape)) {}

template <class Value>
BasicGridFft<Value>::BasicGridFft(const GridShape& shape, std::size_t firstSlabAxis)
    : slabs_(pointsIn({shape.begin(), shape.begin() + static_cast<Size>(firstSlabAxis)})),
      slabSize_(pointsIn(shape) / slabs_), stripWidth_(chooseStripWidth(slabs_, slabSize_)),
      slabToValues_({shape.begin() + static_cast<Size>(firstSlabAxis), shape.end()}, 1, Direction::ToValues),
      slabToCoefficients_({shape.begin() + static_cast<Size>(firstSlabAxis), shape.end()}, 1,
                          Direction::ToCoefficients),
      stripToValues_({shape.begin(), shape.begin() + static_cast<Size>(firstSlabAxis)}, stripWidth_,
                     Direction::ToValues),
      stripToCoefficients_({shape.begin(), shape.begin() + static_cast<Size>(firstSlabAxis)}, stripWidth_,
                           Direction::ToCoefficients) {}

template <class Value> Size BasicGridFft<Value>::placeAmongStrips(Size point) const {
    const Size column = point % slabSize_;
    return column / stripWidth_ * stripSize() + point / slabSize_ * stripWidth_ + column % stripWidth_;
}

template <class Value> void BasicGridFft<Value>::transform(const Task& task, Value* grid, Direction direction) const {
    const bool toValues = direction == Direction::ToValues;
    parallelFor(task, slabs_, 8, [&](Chunk slabs) {
        const Buffer<Value> piece(slabSize_);
        for (Size slab = slabs.begin; slab < slabs.end; ++slab) {
            std::copy_n(grid + slab * slabSize_, slabSize_, piece.data());
            (toValues ? slabToValues_ : slabToCoefficients_).run(piece.data());
            std::copy_n(piece.data(), slabSize_, grid + slab * slabSize_);
        }
    });
    parallelFor(task, slabSize_, stripWidth_, [&](Chunk columns) {
        const Buffer<Value> piece(stripSize());
        for (Size slab = 0; slab < slabs_; ++slab) {
            std::copy_n(grid + slab * slabSize_ + columns.begin, stripWidth_, &piece[slab * stripWidth_]);
        }
        (toValues ? stripToValues_ : stripToCoefficients_).run(piece.data());
        for (Size slab = 0; slab < slabs_; ++slab) {
            std::copy_n(&piece[slab * stripWidth_], stripWidth_, grid + slab * slabSize_ + columns.begin);
        }
    });
}

template <class Value> auto BasicGridFft<Value>::workspace(int fields, int workers) const -> Workspace {
    Workspace room{fields, Buffer<Value>(fields * padded(stripSize()) * (slabSize_ / stripWidth_)), {}};
    for (int worker = 0; worker < workers; ++worker) {
        room.scratch.emplace_back(fields * padded(slabSize_));
    }
    return room;
}

// Between the passes the grids are stored strip by strip, so the middle pass, which does half of the arithmetic,
// streams through memory and works in place.
template <class Value>
void BasicGridFft<Value>::filter(const Task& task, Workspace& workspace, const std::vector<Size>& occupied,
                                 const SlabAction& fill, const StripAction& change, const SlabAction& drain) const {
    const int fields = workspace.fields;
    const Size strips = slabSize_ / stripWidth_;
    const auto stripOf = [&](Size strip, int field) {
        return &workspace.grids[(strip * fields + field) * padded(stripSize())];
    };
    const auto eachSlab = [&](const auto& action) {
        parallelFor(task, std::ssize(occupied), std::max<Size>(1, 8192 / slabSize_), [&](Chunk chunk) {
            std::array<Value*, maxFields> pieces{};
            for (int field = 0; field < fields; ++field) {
                pieces[field] = &workspace.scratch[chunk.worker][field * padded(slabSize_)];
            }
            for (Size place = chunk.begin; place < chunk.end; ++place) {
                action(occupied[place], std::span<Value* const>(pieces.data(), fields));
            }
        });
    };

    eachSlab([&](Size slab, std::span<Value* const> pieces) {
        fill(slab, pieces);
        for (int field = 0; field < fields; ++field) {
            slabToValues_.run(pieces[field]);
            for (Size strip = 0; strip < strips; ++strip) {
                std::copy_n(pieces[field] + strip * stripWidth_, stripWidth_,
                            stripOf(strip, field) + slab * stripWidth_);
            }
        }
    });
    parallelFor(task, strips, 1, [&](Chunk strip) {
        std::array<Value*, maxFields> pieces{};
        for (int field = 0; field < fields; ++field) {
            pieces[field] = stripOf(strip.begin, field);
            Size firstEmpty = 0;
            for (const Size slab : occupied) {
                std::fill(pieces[field] + firstEmpty * stripWidth_, pieces[field] + slab * stripWidth_, Value());
                firstEmpty = slab + 1;
            }
            std::fill(pieces[field] + firstEmpty * stripWidth_, pieces[field] + stripSize(), Value());
            stripToValues_.run(pieces[field]);
        }
        change(strip.begin, std::span<Value* const>(pieces.data(), fields));
        for (int field = 0; field < fields; ++field) {
            stripToCoefficients_.run(pieces[field]);
        }
    });
    eachSlab([&](Size slab, std::span<Value* const> pieces) {
        for (int field = 0; field < fields; ++field) {
            for (Size strip = 0; strip < strips; ++strip) {
                std::copy_n(stripOf(strip, field) + slab * stripWidth_, stripWidth_,
                            pieces[field] + strip * stripWidth_);
            }
            slabToCoefficients_.run(pieces[field]);
        }
        drain(slab, pieces);
    });
}

template class BasicFftPlan<Complex>;
template class BasicFftPlan<Single>;
template class BasicGridFft<Complex>;
template class BasicGridFft<Single>;

} // namespace quasiscope
