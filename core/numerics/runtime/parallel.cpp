#include "core/numerics/runtime/parallel.h"
#include "core/numerics/runtime/cores.h"
#include "core/numerics/runtime/serial_blas.h"

#include <oneapi/tbb/collaborative_call_once.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <exception>
#include <map>
#include <mutex>

namespace quasiscope {
namespace {

thread_local bool withinLoop = false;

/// It keeps the library from waking more threads than a task may use.
tbb::task_arena& arenaOf(int threads) {
    thread_local std::map<int, tbb::task_arena> arenas;
    return arenas.try_emplace(threads, threads).first->second;
}

} // namespace

void parallelFor(const Task& task, Size count, Size grain, const std::function<void(Chunk)>& body) {
    const Size chunks = (count + grain - 1) / grain;
    const auto run = [&](Size chunk, int worker) {
        task.throwIfCancelled();
        body({chunk * grain, std::min(count, (chunk + 1) * grain), worker});
    };
    if (chunks < 2 || task.threads() == 1 || withinLoop) {
        for (Size chunk = 0; chunk < chunks; ++chunk) {
            run(chunk, 0);
        }
        return;
    }

    std::atomic<Size> next = 0;
    std::exception_ptr failure;
    std::mutex failureMutex;
    const auto work = [&](int worker) {
        withinLoop = true;
        try {
            for (Size chunk = next++; chunk < chunks; chunk = next++) {
                run(chunk, worker);
            }
        } catch (...) {
            next = chunks;
            const std::lock_guard lock(failureMutex);
            if (!failure) {
                failure = std::current_exception();
            }
        }
        withinLoop = false;
    };
    // There is no barrier: on a busy machine the caller does the work of a helper that has not come, and never waits
    // for it.
    arenaOf(std::min(task.threads(), coresAvailable())).execute([&] {
        tbb::task_group helpers;
        for (int worker = 1; worker < std::min<Size>(task.threads(), chunks); ++worker) {
            helpers.run([&work, worker] {
                const SerialBlas serial;
                work(worker);
            });
        }
        work(0);
        helpers.wait();
    });
    if (failure) {
        std::rethrow_exception(failure);
    }
}

struct SharedWork::Flag : tbb::collaborative_once_flag {};

SharedWork::SharedWork() : flag_(std::make_unique<Flag>()) {}

SharedWork::~SharedWork() = default;

void SharedWork::once(const std::function<void()>& work) {
    tbb::collaborative_call_once(*flag_, work);
}

void SharedWork::forEach(Size count, const std::function<void(Size)>& body) {
    // Outside a loop nobody waits, and the library would wake a thread for every core.
    if (!withinLoop) {
        parallelFor(Task(1), count, 1, [&](Chunk one) { body(one.begin); });
        return;
    }
    tbb::parallel_for(Size{0}, count, [&](Size item) {
        const SerialBlas serial;
        body(item);
    });
}

} // namespace quasiscope
