#include "core/numerics/memory.h"

#include "core/numerics/errors.h"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace quasiscope {

double memoryLimit() {
    const auto pageSize = static_cast<double>(sysconf(_SC_PAGESIZE));
    double limit = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * pageSize;
    if (double group = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> group) {
        limit = std::min(limit, group);
    }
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
    if (const double limit = memoryLimit(); bytes > limit) {
        throw InputError(key, fmt::format("This needs about {} of memory, and the limit here is {}. {}",
                                          formatBytes(bytes), formatBytes(limit), remedy));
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
