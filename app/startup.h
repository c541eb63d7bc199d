#pragma once

namespace quasiscope {

/// Settings for the whole process, which a main() makes before any work. Returns false, after printing why, if
/// `ulimit -v` leaves no room to work in. `threads` is as for Task, and `libraryBytes` is what is still to be loaded.
bool prepareProcess(int threads, double libraryBytes = 0);

} // namespace quasiscope
