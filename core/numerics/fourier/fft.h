#pragma once

#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/task.h"
#include "core/numerics/types.h"

#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace quasiscope {

/// The points on each axis of a row-major grid.
using GridShape = std::vector<Size>;

Size pointsIn(const GridShape& shape);

/// The least size from `size` up that has no prime factor above 7.
Size fastFftSize(Size size);

enum class Direction { ToCoefficients = -1, ToValues = 1 };

/// An unnormalised in-place FFTW transform of `batch` interleaved arrays, which must be aligned as a Buffer is.
template <class Value> class BasicFftPlan {
public:
    BasicFftPlan(const GridShape& shape, Size batch, Direction direction);
    void run(Value* data) const;

private:
    std::shared_ptr<void> plan_;
};
using FftPlan = BasicFftPlan<Complex>;

/// Transforms of a large grid, in pieces that fit a core's cache. The last axes form contiguous *slabs*; the first
/// axes are transformed a *strip* of neighbouring columns at a time. The pieces are shared among threads, are quick
/// to plan, and can be cancelled between.
template <class Value> class BasicGridFft {
public:
    /// Gets a slab's number and its points in each field.
    using SlabAction = std::function<void(Size, std::span<Value* const>)>;
    /// Gets a strip's number and its points in each field.
    using StripAction = std::function<void(Size, std::span<Value* const>)>;

    explicit BasicGridFft(const GridShape& shape);

    [[nodiscard]] Size points() const { return slabs_ * slabSize_; }
    [[nodiscard]] Size slabs() const { return slabs_; }
    [[nodiscard]] Size slabSize() const { return slabSize_; }
    [[nodiscard]] Size stripSize() const { return slabs_ * stripWidth_; }

    /// Where the grid's point number `point` comes when the strips are laid end to end.
    [[nodiscard]] Size placeAmongStrips(Size point) const;

    /// Transforms a whole grid in place, unnormalised.
    void transform(const Task& task, Value* grid, Direction direction) const;

    /// Room for the fields of one filter() call.
    struct Workspace {
        int fields = 0;
        Buffer<Value> grids;
        std::vector<Buffer<Value>> scratch;
    };
    [[nodiscard]] Workspace workspace(int fields, int workers) const;

    /// Goes from coefficients to values and back in three passes over memory. `fill` writes each slab of
    /// coefficients, `change` edits each strip of values, and `drain` reads each slab of the unnormalised result.
    /// Slabs not listed in `occupied` are zero going in and unwanted coming out, and are not transformed.
    void filter(const Task& task, Workspace& workspace, const std::vector<Size>& occupied, const SlabAction& fill,
                const StripAction& change, const SlabAction& drain) const;

private:
    BasicGridFft(const GridShape& shape, std::size_t firstSlabAxis);

    Size slabs_;
    Size slabSize_;
    Size stripWidth_;
    BasicFftPlan<Value> slabToValues_;
    BasicFftPlan<Value> slabToCoefficients_;
    BasicFftPlan<Value> stripToValues_;
    BasicFftPlan<Value> stripToCoefficients_;
};
using GridFft = BasicGridFft<Complex>;

} // namespace quasiscope
