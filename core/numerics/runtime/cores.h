#pragma once

#include <optional>
#include <vector>

namespace quasiscope {

/// The numbers of the cores in this process's affinity mask.
std::vector<int> coresInMask();
/// How many there were when this was first asked.
int coresAvailable();

/// What OMP_NUM_THREADS asks for, as schedulers and users expect of any numerical program; nothing if it is not set.
std::optional<int> threadsInEnvironment();

/// `wanted`, or for 0 the environment's, or else one for each core; within OMP_THREAD_LIMIT.
int threadsFor(int wanted);

/// The threads for a process with the mask `own`, when each core is shared evenly by those of `all` that may run on it.
int shareOfCores(const std::vector<int>& own, const std::vector<std::vector<int>>& all);

} // namespace quasiscope
