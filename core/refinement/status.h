#pragma once

#include <array>

namespace quasiscope {

/// How far a number can be trusted.
enum class Status {
    /// Its error meets the accuracy shown.
    Converged,
    /// It misses the accuracy, but only by what a small shift along a steep curve would cause.
    Steep,
    NotConverged,
    /// It was given out while the work went on.
    Provisional,
    Failed,
    /// It lies outside a material's range, and has the ε of the nearer end.
    BeyondData
};

inline Status statusOf(bool converged, bool provisional = false) {
    return provisional ? Status::Provisional : converged ? Status::Converged : Status::NotConverged;
}

/// As tables and JSON spell them.
inline constexpr std::array statusWords{"converged",   "steep slope", "not converged",
                                        "provisional", "failed",      "beyond material data"};

inline const char* wordsOf(Status status) {
    return statusWords[static_cast<int>(status)];
}

} // namespace quasiscope
