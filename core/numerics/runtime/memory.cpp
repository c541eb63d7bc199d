#include "core/numerics/runtime/memory.h"

#include "core/numerics/errors.h"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <fstream>
#include <utility>

namespace quasiscope {
namespace {

std::atomic<int> processesSharing = 1;
thread_local int threadsSharing = 1;

} // namespace

double cgroupMemoryLimit(const std::filesystem::path& root) {
    double limit = HUGE_VAL;
    std::ifstream groups(root / "proc/self/cgroup");
    // Each line is "number:controllers:path". Version 2 names no controllers.
    for (std::string number, controllers, path;
         std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path);) {
        if (!controllers.empty() && (',' + controllers + ',').find(",memory,") == std::string::npos) {
            continue;
        }
        // In a container the mount may start part of the way down the path, so every level is tried.
        for (std::filesystem::path group = std::filesystem::path(path).relative_path();; group = group.parent_path()) {
            std::ifstream file(root / "sys/fs/cgroup" / controllers / group /
                               (controllers.empty() ? "memory.max" : "memory.limit_in_bytes"));
            if (double bytes = 0; file >> bytes) {
                limit = std::min(limit, bytes);
            }
            if (group.empty()) {
                break;
            }
        }
    }
    return limit;
}

void shareMemoryAmong(int processes) {
    processesSharing = processes;
}

MemoryShare::MemoryShare(int sharers) : before_(std::exchange(threadsSharing, threadsSharing * sharers)) {}

MemoryShare::~MemoryShare() {
    threadsSharing = before_;
}

double memoryLimit() {
    static const double ofGroup = cgroupMemoryLimit();
    const auto pageSize = static_cast<double>(sysconf(_SC_PAGESIZE));
    double limit = std::min(static_cast<double>(sysconf(_SC_PHYS_PAGES)) * pageSize, ofGroup) / processesSharing;
    if (rlimit space{}; getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY) {
        double mappedPages = 0;
        std::ifstream("/proc/self/statm") >> mappedPages;
        limit = std::min(limit, std::max(0.0, static_cast<double>(space.rlim_cur) - mappedPages * pageSize));
    }
    return 0.8 * limit;
}

double memoryInUse() {
    double mappedPages = 0;
    double residentPages = 0;
    std::ifstream("/proc/self/statm") >> mappedPages >> residentPages;
    return residentPages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

void requireMemory(double bytes, const std::string& key, const std::string& remedy) {
    constexpr double neverAProblem = 16e6;
    if (bytes < neverAProblem) {
        return;
    }
    const double limit = memoryLimit();
    if (bytes > limit) {
        throw InputError(key, fmt::format("This needs about {} of memory, and the limit here is {}. {}",
                                          formatBytes(bytes), formatBytes(limit), remedy));
    }
    if (bytes * threadsSharing > limit) {
        throw NeedsAllMemory();
    }
}

std::string formatBytes(double bytes) {
    for (const char* unit : {"kB", "MB", "GB", "TB"}) {
        bytes /= 1000;
        if (bytes < 999.5) {
            return fmt::format("{:.{}f} {}", bytes, bytes < 10 ? 1 : 0, unit);
        }
    }
    return fmt::format("{:.3g} PB", bytes / 1000);
}

void keepFreedMemory() {
#ifdef __GLIBC__
    // NOLINTBEGIN(concurrency-mt-unsafe): called before any other thread allocates.
    mallopt(M_MMAP_THRESHOLD, 8 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
    // NOLINTEND(concurrency-mt-unsafe)
#endif
}

void preferHugePages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t hugePage = std::size_t{2} << 20;
    if (bytes >= 2 * hugePage && std::align(hugePage, hugePage, data, bytes) != nullptr) {
        madvise(data, bytes - bytes % hugePage, MADV_HUGEPAGE);
    }
#endif
}

} // namespace quasiscope
