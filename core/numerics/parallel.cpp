#include "core/numerics/parallel.h"

#include <omp.h>

#include <exception>
#include <mutex>

extern "C" void openblas_set_num_threads(int); // NOLINT(readability-identifier-naming)

namespace quasiscope {
namespace {

// We share out block products ourselves. A second pool inside the BLAS would fight ours for the cores, and would make
// rounding depend on the thread count.
[[maybe_unused]] const bool blasIsSerial = (openblas_set_num_threads(1), true);

} // namespace

void parallelFor(const Task& task, Size count, Size grain, const std::function<void(Chunk)>& body) {
    const Size chunks = (count + grain - 1) / grain;
    const auto run = [&](Size chunk, int worker) {
        task.throwIfCancelled();
        body({chunk * grain, std::min(count, (chunk + 1) * grain), worker});
    };
    if (chunks < 2 || task.threads() == 1) {
        for (Size chunk = 0; chunk < chunks; ++chunk) {
            run(chunk, 0);
        }
        return;
    }

    std::atomic<Size> next = 0;
    std::exception_ptr failure;
    std::mutex failureMutex;
#pragma omp parallel num_threads(task.threads())
    {
        try {
            for (Size chunk = next++; chunk < chunks; chunk = next++) {
                run(chunk, omp_get_thread_num());
            }
        } catch (...) {
            next = chunks;
            const std::lock_guard lock(failureMutex);
            if (!failure) {
                failure = std::current_exception();
            }
        }
    }
    if (failure) {
        std::rethrow_exception(failure);
    }
}

} // namespace quasiscope
