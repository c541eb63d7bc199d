#include "app/python/waiting.h"

#include <pybind11/pybind11.h>

#include <chrono>
#include <cmath>
#include <future>
#include <map>

namespace quasiscope {
namespace {

namespace py = pybind11;

constexpr double secondsBetweenLooks = 0.05;

/// The interpreter's lock guards both.
struct Waiters {
    /// Each with the process that it runs in, since a fork has none of its parent's threads.
    std::map<const Work*, pid_t> work;
    std::optional<std::thread::id> exitingThread;
};

/// A thread may outlive the process's static objects.
Waiters& waiters() {
    static auto* const all = new Waiters;
    return *all;
}

bool waitUnlocked(const Work& work, double seconds) {
    const py::gil_scoped_release release;
    return work.wait(seconds);
}

void raiseIfExiting() {
    if (waiters().exitingThread.value_or(std::this_thread::get_id()) != std::this_thread::get_id()) {
        PyErr_SetNone(PyExc_SystemExit);
        throw py::error_already_set();
    }
}

} // namespace

void waitFor(const Work& work, const std::function<void()>& meanwhile) {
    waiters().work.emplace(&work, getpid());
    try {
        do {
            raiseIfExiting();
            if (PyErr_CheckSignals() != 0) {
                throw py::error_already_set();
            }
            if (meanwhile) {
                meanwhile();
            }
        } while (!waitUnlocked(work, secondsBetweenLooks));
        raiseIfExiting();
    } catch (const std::exception&) {
        work.stop();
        // A thread that comes after endWorkAtExit() must not let go of the interpreter.
        (void)(waiters().exitingThread ? work.wait(HUGE_VAL) : waitUnlocked(work, HUGE_VAL));
        waiters().work.erase(&work);
        throw;
    }
    waiters().work.erase(&work);
}

void callInBackground(const std::function<void()>& calls) {
    const Cancellation cancellation;
    std::future<void> done = std::async(std::launch::async, [&] { cancellation.cover(calls); });
    const auto wait = [&](double seconds) {
        constexpr double year = 3e7;
        return done.wait_for(std::chrono::duration<double>(std::min(seconds, year))) == std::future_status::ready;
    };
    waitFor({wait, [&] { cancellation.request(); }});
    done.get();
}

void endWorkAtExit() {
    // A progress function may never return, and its work has stopped long before this.
    constexpr int mostLooks = 1000;
    waiters().exitingThread = std::this_thread::get_id();
    std::erase_if(waiters().work, [](const auto& entry) { return entry.second != getpid(); });
    for (const auto& [work, process] : waiters().work) {
        work->stop();
    }
    for (int look = 0; look < mostLooks && !waiters().work.empty(); ++look) {
        const py::gil_scoped_release release;
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
}

} // namespace quasiscope
