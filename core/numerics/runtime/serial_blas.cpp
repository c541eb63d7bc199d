#include "core/numerics/runtime/serial_blas.h"

#include <mutex>

// Which build of OpenBLAS is loaded is the system's choice, and only one of them brings OpenMP.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" [[gnu::weak]] int openblas_get_parallel();
extern "C" [[gnu::weak]] int openblas_get_num_threads();
extern "C" [[gnu::weak]] void openblas_set_num_threads(int);
extern "C" [[gnu::weak]] int omp_get_max_threads();
extern "C" [[gnu::weak]] void omp_set_num_threads(int);
// NOLINTEND(readability-identifier-naming)

namespace quasiscope {
namespace {

bool blasFollowsOpenMp() {
    constexpr int openMpBuild = 2;
    return openblas_get_parallel != nullptr && openblas_get_parallel() == openMpBuild && omp_set_num_threads != nullptr;
}

/// The other builds have one setting for the whole process, which the first holder lowers and the last puts back.
void changeHolders(int change) {
    static std::mutex mutex;
    static int holders = 0;
    static int before = 1;
    const std::lock_guard lock(mutex);
    before = holders == 0 && openblas_get_num_threads != nullptr ? openblas_get_num_threads() : before;
    holders += change;
    if (before > 1 && holders == (change > 0 ? 1 : 0)) {
        openblas_set_num_threads(change > 0 ? 1 : before);
    }
}

} // namespace

SerialBlas::SerialBlas() {
    if (blasFollowsOpenMp()) {
        before_ = omp_get_max_threads();
        omp_set_num_threads(1);
    } else {
        changeHolders(1);
    }
}

SerialBlas::~SerialBlas() {
    if (before_ > 0) {
        omp_set_num_threads(before_);
    } else {
        changeHolders(-1);
    }
}

} // namespace quasiscope
