#pragma once

#include <quasiscope/quasiscope.h>

#include <functional>
#include <optional>

// Long work has a thread of its own, so that Python's can let others run, see Ctrl-C, and give way when Python exits.
namespace quasiscope {

struct Work {
    /// Waits for at most this many seconds, and says whether the work has ended.
    std::function<bool(double)> wait;
    std::function<void()> stop;
};

/// Calls `meanwhile` now and then, until the work ends. If anything is raised, the work is stopped and waited for
/// first.
void waitFor(const Work& work, const std::function<void()>& meanwhile = {});

/// Makes calls of the library as such work. They must not touch Python.
void callInBackground(const std::function<void()>& calls);

template <class Calls> auto inBackground(const Calls& calls) {
    std::optional<decltype(calls())> answer;
    callInBackground([&] { answer.emplace(calls()); });
    return std::move(*answer);
}

/// For atexit. Python ends a daemon thread by unwinding it wherever it next asks for the interpreter, which C++ cannot
/// survive. So all work is stopped first, and each thread that waits for any leaves by SystemExit.
void endWorkAtExit();

} // namespace quasiscope
