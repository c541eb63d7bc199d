#pragma once

#include "core/design/design_text.h"
#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/serial_blas.h"
#include "core/report/outcome.h"
#include "quasiscope/quasiscope.h"

namespace quasiscope {

// What the sources behind the public header share.

struct Result::State {
    std::shared_ptr<const Outcome> outcome;

    static Result resultOf(std::shared_ptr<const Outcome> given) {
        Result result;
        result.state_ = std::make_shared<State>(State{std::move(given)});
        return result;
    }
};

/// That of the Cancellation which covers this thread's calls, if one does.
inline thread_local const Task* coveringTask = nullptr;

inline Task taskOfCall() {
    return coveringTask != nullptr ? *coveringTask : Task();
}

/// Keeps the core's own exceptions, which are not public, from leaving.
template <class Action> auto guarded(const std::string& text, const Action& action, const std::string& file = "") {
    const SerialBlas serial;
    try {
        return action();
    } catch (const InputError& error) {
        throw Error(Error::Cause::Input, describeError(error, file, text));
    } catch (const Cancelled&) {
        throw Error(Error::Cause::Cancelled, "The study was cancelled.");
    } catch (const std::runtime_error& error) {
        throw Error(Error::Cause::Other, error.what());
    }
}

inline ViewGrid viewGridOf(const Grid& grid, double bytesPerPoint) {
    ViewGrid view{
        Vector3(grid.low.data()), Vector3(grid.high.data()), {grid.points[0], grid.points[1], grid.points[2]}};
    if (std::ranges::min(grid.points) < 1 || !(view.high - view.low).allFinite() ||
        (view.high - view.low).minCoeff() < 0) {
        throw InputError("", "The grid is empty or inside out. Give each axis a point or more, and a finite high that "
                             "is at least its low.");
    }
    requireMemory(bytesPerPoint * grid.points[0] * grid.points[1] * grid.points[2], "", "Use fewer points.");
    return view;
}

/// The rows of a matrix, which come with x fastest, one after the other with z fastest.
template <class Matrix> auto withZFastest(const Matrix& values, const ViewGrid& grid) {
    std::vector<typename Matrix::Scalar> ordered;
    ordered.reserve(values.size());
    const auto [alongX, alongY, alongZ] = grid.points;
    for (Size line = 0; line < alongX * alongY; ++line) {
        for (Size z = 0; z < alongZ; ++z) {
            const auto row = values.row(line / alongY + alongX * (line % alongY + alongY * z));
            ordered.insert(ordered.end(), row.begin(), row.end());
        }
    }
    return ordered;
}

} // namespace quasiscope
