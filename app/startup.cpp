#include "app/startup.h"

#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/serial_blas.h"
#include "core/numerics/runtime/task.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <string_view>
#include <vector>

// NOLINTBEGIN(readability-identifier-naming)
extern "C" [[gnu::weak]] void* blas_memory_alloc(int);
extern "C" [[gnu::weak]] void blas_memory_free(void*);
extern "C" [[gnu::weak]] int blas_thread_shutdown_();
// NOLINTEND(readability-identifier-naming)

namespace quasiscope {
namespace {

/// OpenBLAS's buffer and a stack.
constexpr rlim_t bytesPerThread = 145000000;

rlim_t addressSpace() {
    rlimit space{};
    return getrlimit(RLIMIT_AS, &space) == 0 ? space.rlim_cur : RLIM_INFINITY;
}

// Under `ulimit -v`, libraries reserve address space that they never use: OpenBLAS 128 MB for each core, which it asks
// for again and again, for ever, if it is refused, and the C library 64 MB for each thread. Their settings are read
// while they load, so the program starts itself again with settings that fit. No library has been initialised yet, so
// this may use little more than system calls.
void restartIfLimited(int, char** argv, char** environment) {
    constexpr std::string_view mark = "QUASISCOPE_IN_LIMITED_SPACE=1";
    char** end = environment;
    while (*end != nullptr && *end != mark) {
        ++end;
    }
    if (*end != nullptr || addressSpace() == RLIM_INFINITY) {
        return;
    }
    // The threads may take a quarter of the space.
    std::array<char, 48> threads{};
    std::snprintf(threads.data(), threads.size(), "OMP_THREAD_LIMIT=%d",
                  static_cast<int>(std::clamp<rlim_t>(addressSpace() / (4 * bytesPerThread), 1, 1024)));
    // Of two entries with one name, the first counts.
    std::vector<const char*> settings{mark.data(), "OPENBLAS_NUM_THREADS=1", "MALLOC_ARENA_MAX=1", threads.data()};
    settings.insert(settings.end(), environment, end + 1);
    std::array<char, 4096> self{};
    if (readlink("/proc/self/exe", self.data(), self.size() - 1) > 0) {
        execve(self.data(), argv, const_cast<char**>(settings.data()));
    }
}

[[gnu::used, gnu::section(".preinit_array")]] void (*beforeLibraries)(int, char**, char**) = restartIfLimited;

/// Has OpenBLAS take its buffers while there is room, so that memoryLimit() counts them.
bool claimBlasBuffers(int threads, double libraryBytes) {
    if (addressSpace() == RLIM_INFINITY || blas_memory_alloc == nullptr) {
        return true;
    }
    std::vector<void*> buffers(Task(threads).threads());
    if (const auto needed = static_cast<double>(buffers.size() * bytesPerThread) + libraryBytes;
        needed > memoryLimit()) {
        std::fprintf(stderr, "The limit on memory leaves %s, and Quasiscope needs %s to start. Raise ulimit -v.\n",
                     formatBytes(memoryLimit()).c_str(), formatBytes(needed).c_str());
        return false;
    }
    // OpenBLAS keeps a freed buffer for the next caller.
    std::ranges::generate(buffers, [] { return blas_memory_alloc(0); });
    std::ranges::for_each(buffers, blas_memory_free);
    return true;
}

} // namespace

bool prepareProcess(int threads, double libraryBytes) {
    // It is never given back, which would start the BLAS's threads again at exit.
    [[maybe_unused]] static const auto* const serial = new SerialBlas;
    keepFreedMemory();
    std::signal(SIGXFSZ, SIG_IGN); // A file that passes its size limit is an error to report, not a reason to die.
    // OpenBLAS's own threads get no work from us, but spin for their first tenth of a second, which doubles a short
    // solve.
    if (blas_thread_shutdown_ != nullptr) {
        blas_thread_shutdown_();
    }
    return claimBlasBuffers(threads, libraryBytes);
}

} // namespace quasiscope
