#pragma once

namespace quasiscope {

/// Keeps the BLAS to one thread while it lives, and then gives a host such as Python its own setting back. Every thread
/// that computes needs one, since OpenBLAS's OpenMP build has a setting for each.
///
/// We share out block products ourselves. A second pool inside the BLAS would fight ours for the cores, and would make
/// rounding depend on the thread count.
class SerialBlas {
public:
    SerialBlas();
    ~SerialBlas();
    SerialBlas(const SerialBlas&) = delete;
    SerialBlas& operator=(const SerialBlas&) = delete;

private:
    /// This thread's OpenMP setting; 0 unless that is what the BLAS follows.
    int before_ = 0;
};

} // namespace quasiscope
