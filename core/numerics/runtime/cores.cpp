#include "core/numerics/runtime/cores.h"

#include <sched.h>

#include <algorithm>
#include <cstdlib>

namespace quasiscope {
namespace {

constexpr long mostThreads = 1024;

std::optional<int> countInEnvironment(const char* name) {
    const char* text = std::getenv(name); // NOLINT(concurrency-mt-unsafe): nothing here sets the environment.
    // Of a list, the first is for the outermost level.
    const long count = text != nullptr ? std::strtol(text, nullptr, 10) : 0;
    return count > 0 ? std::optional(static_cast<int>(std::min(count, mostThreads))) : std::nullopt;
}

} // namespace

std::vector<int> coresInMask() {
    constexpr int mostCores = 8192;
    std::vector<cpu_set_t> mask(mostCores / CPU_SETSIZE);
    const std::size_t bytes = mask.size() * sizeof(cpu_set_t);
    std::vector<int> cores;
    if (sched_getaffinity(0, bytes, mask.data()) == 0) {
        for (int core = 0; core < mostCores; ++core) {
            if (CPU_ISSET_S(core, bytes, mask.data())) {
                cores.push_back(core);
            }
        }
    }
    return cores;
}

int coresAvailable() {
    static const int cores = std::max(1, static_cast<int>(coresInMask().size()));
    return cores;
}

std::optional<int> threadsInEnvironment() {
    return countInEnvironment("OMP_NUM_THREADS");
}

int threadsFor(int wanted) {
    return std::min(wanted > 0 ? wanted : threadsInEnvironment().value_or(coresAvailable()),
                    countInEnvironment("OMP_THREAD_LIMIT").value_or(mostThreads));
}

int shareOfCores(const std::vector<int>& own, const std::vector<std::vector<int>>& all) {
    double share = 0;
    for (const int core : own) {
        const auto sharers = std::ranges::count_if(
            all, [&](const std::vector<int>& mask) { return std::ranges::binary_search(mask, core); });
        share += 1 / static_cast<double>(std::max<std::ptrdiff_t>(sharers, 1));
    }
    return std::max(1, static_cast<int>(share + 1e-6));
}

} // namespace quasiscope
