#pragma once

namespace quasiscope {

/// Under `ulimit -v`, has OpenBLAS take its buffers while there is room, so that memoryLimit() counts them. Returns
/// false, after printing why, if there is none. `threads` is as for Task.
bool claimBlasBuffers(int threads);

} // namespace quasiscope
