#pragma once

namespace quasiscope {

/// Settings for the whole process, which a main() makes before any work. Returns false, after printing why, if
/// `ulimit -v` leaves no room to work in. `threads` is as for Task.
bool prepareProcess(int threads);

} // namespace quasiscope
