#pragma once

#include "core/engines/mode_request.h"

namespace quasiscope {

/// When to stop growing a basis.
class StopRule {
public:
    /// The state after a round.
    struct Round {
        Size waves = 0;
        /// Every part of the error is within its share of the accuracy, and no mode or seed is missing.
        bool meetsAccuracy = false;
        bool hasFrontier = true;
        /// Whether the eigensolver met its own tolerance.
        bool solved = true;
        double greatestWeight = 1;
        /// Among the wanted modes.
        double leastWeight = 1;
        double error = 1;
        /// Of all rounds so far.
        int iterations = 0;
        /// The lowest mode goes on spreading over more waves, as a localised one does for ever.
        bool spreads = false;
    };

    enum class Verdict {
        Grow,
        /// The accuracy seems met, but the basis is so small that it should take in its whole frontier to be sure.
        LookAhead,
        Settled,
        /// The eigensolver stalls, or the rounds have run out.
        GiveUp,
        /// Each larger basis splits the strongest modes again, or spreads the lowest further, so growing is futile.
        Dissolving,
        /// The weight is shared among the many bands of a very small zone, of which none is the strongest for long.
        Folded
    };

    /// In a smaller basis the estimate rests on a few waves, and one resonance just beyond them can dwarf it. Looking
    /// further then costs next to nothing.
    static constexpr Size smallBasis = 120;

    /// The request must outlive it.
    explicit StopRule(const ModeRequest& request, bool hasSlowBeat = false)
        : request_(request), hasSlowBeat_(hasSlowBeat) {}

    Verdict after(const Round& round);

private:
    [[nodiscard]] bool isDissolving() const;

    const ModeRequest& request_;
    bool hasSlowBeat_;
    std::vector<Round> rounds_;
    int looksAhead_ = 0;
};

} // namespace quasiscope
