#pragma once

#include "core/solver/mode_request.h"

namespace quasiscope {

/// Tells when growing a basis is futile, because each larger one splits the strongest modes again.
class DissolutionWatch {
public:
    /// The state after a round of growth.
    struct Round {
        Size waves;
        double greatestWeight;
        /// Among the wanted modes.
        double leastWeight;
        double error;
        /// Of all rounds so far.
        int iterations;
    };

    /// Whether a basis four times the size has gained little, with modes that are faint or only get fainter. The
    /// patience follows the request's budget, so that a user can insist.
    bool givesUpAfter(const Round& now, const ModeRequest& request);

private:
    std::vector<Round> rounds_;
};

} // namespace quasiscope
