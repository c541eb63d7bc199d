#pragma once

#include "core/analysis/membranes/zone_average.h"
#include "core/analysis/resonances/resonance.h"
#include "core/analysis/resonances/selection_rules.h"
#include "core/refinement/refinement.h"

namespace quasiscope {

/// Finds the poles near a target on the first level, and follows them through the finer ones.
///
/// The first level's frequencies are a per cent or two too high, which may be more than lies between the modes. So its
/// search is aimed that much higher and has a margin. If the second level shows that this did not cover the target's
/// surroundings, it is made again.
class MembraneRefinement {
public:
    /// A field is shown on this level.
    static constexpr int levelOfFields = 1;

    /// All must outlive it.
    MembraneRefinement(const Task& task, const MembraneLevels& levels, const ResonanceRequest& request,
                       const SelectionRules& rules);

    /// The wanted modes, and any others that may be as near. `tell` is given them after each level.
    std::vector<Resonance> run(const std::function<void(std::vector<Resonance>)>& tell = {});

private:
    /// What goes with a pole from level to level.
    struct Track {
        /// Where the search found it.
        double first = 0;
        /// As in ZoneAverage.
        Eigen::RowVector4d correction{0, 0, 1, 0};
        /// As there too; negative for a pole that stands alone.
        Size twin = -1;
        Resonance mode;
        /// Symmetry keeps it from radiating.
        bool isBound = false;
        /// Its place among the last level's quantities.
        Size place = 0;
        /// It meets the accuracy that is aimed at.
        bool isSettled = false;
    };
    struct Family : MembraneFamily {
        std::vector<Track> tracks;

        /// Those of its poles, with twins at their mean.
        [[nodiscard]] Eigen::ArrayXcd frequencies() const;
        [[nodiscard]] Family only(const std::function<bool(Size)>& isKept) const;
    };

    void search();
    void isolateCavities();
    /// Gives the share that each pole has of each of the last level's.
    Eigen::MatrixXd follow(int level);
    [[nodiscard]] bool isWorthSolving(int level) const;
    [[nodiscard]] std::optional<Level> solve(int level);
    void judge(const Estimates& frequencies);
    void judgeLossOf(const Family& family, Size pole, double error, Track& track) const;
    /// The distance from the target within which the wanted modes lie.
    [[nodiscard]] double reachOfWanted() const;
    /// Says whether the search covered them, and aims the next one.
    bool checkSearch();
    void dropFarModes();
    [[nodiscard]] std::vector<Resonance> modes() const;

    const Task& task_;
    const MembraneLevels& levels_;
    const ResonanceRequest& request_;
    const SelectionRules& rules_;
    /// Relative, for each level's own poles.
    double tolerance_;
    /// Of the search, in c/a.
    double centre_;
    double margin_;
    double radius_ = 0;
    double searchedQuality_ = HUGE_VAL;

    std::vector<Family> families_;
    int level_ = 0;
    Size quantities_ = 0;
    /// The losses and the inverse volumes of E and of H follow no trend, so they have estimates of their own.
    std::array<Extrapolation, 3> others_;
    std::array<Estimates, 3> estimates_;
};

} // namespace quasiscope
