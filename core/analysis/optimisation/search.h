#pragma once

#include "core/analysis/optimisation/optimum.h"

namespace quasiscope {

/// An ascent, and how it reads the gap.
struct Ascent {
    std::shared_ptr<const DesignSpace> space;
    std::vector<Probe> probes;
    TrustRegion trustRegion;
    /// The edges, until the trust region has its own.
    std::array<double, 2> guess{};
    /// Its best trial in the history.
    std::size_t trial = 0;
};

/// The steps of which an optimisation is made. All their solves are points of rounds, which processes share and a later
/// run resumes.
class Search {
public:
    Search(const Task& task, OptimisationRequest asked, PointExchange* exchange, const Listener<Optimum>& listener);

    /// Follows a strategy to its end. When it is cancelled, it gives the best so far if it has one.
    Optimum run(const std::function<void()>& strategy);

    [[nodiscard]] const Task& task() const { return task_; }
    [[nodiscard]] const Goal& goal() const { return optimum_.goal; }
    [[nodiscard]] const ModeRequest& request() const { return asked_.modes; }
    [[nodiscard]] const OptimisationRequest& asked() const { return asked_; }
    [[nodiscard]] std::shared_ptr<const Structure> structureAt(const DesignSpace& space,
                                                               const Eigen::VectorXd& place) const {
        return asked_.structureOf(space.textAt(place));
    }
    Rounds& rounds() { return rounds_; }

    /// The steps that follow fill the progress up to here.
    void beginStage(const std::string& name, double end);
    void record(Trial trial);

    /// The gaps study of each design, roughly. Gives their trials.
    std::vector<Trial> scan(const std::shared_ptr<const DesignSpace>& space,
                            const std::vector<Eigen::VectorXd>& places);
    /// Takes so many steps with each at most, and then puts the best first.
    void ascend(std::vector<Ascent>& ascents, int steps);
    /// Bands that cross between the k of a probe look like a gap. A rough gaps study tells.
    void dropFalseGaps(std::vector<Ascent>& ascents);
    /// The gaps study at full accuracy, which shares neither grid nor k with the ascent.
    Trial check(const std::shared_ptr<const DesignSpace>& space, const Eigen::VectorXd& place,
                const std::array<double, 2>& edges);
    /// Checks where an ascent has ended. If that shows an edge that the ascent did not see, it goes on with that too.
    void polish(Ascent ascent, int passes);

    /// Gives a probe on a mesh the bands below a frequency in its gap, unless it has them.
    void countBands(const DesignSpace& space, const Eigen::VectorXd& place, double frequency, Probe& probe) const;

    [[nodiscard]] SensitivitySolver solverFor(const Task& task, const DesignSpace::Linearised& linearised,
                                              const Probe& probe) const;
    /// A probe's k for a crystal, in 2π/a.
    [[nodiscard]] std::vector<Vector3> wavevectorsOf(const Probe& probe, const Structure& crystal) const;

private:
    [[nodiscard]] Trial trialOf(Trial trial, const PointRecord& record) const;
    void read(const Task& task, const Ascent& ascent, std::size_t probe, PointRecord& record) const;
    void packGapsOf(const Task& task, const std::string& text, const GapOverrides& overrides, bool withPossible,
                    PointRecord& record) const;
    void advance(double share);

    const Task& task_;
    const OptimisationRequest asked_;
    const Listener<Optimum>& listener_;
    Rounds rounds_;
    Optimum optimum_;
    std::string stage_;
    std::array<double, 2> span_{};
};

/// On the grid where the gap was found, before any correction.
inline double middleAsSeen(const Gap& gap) {
    return (gap.edges[0].mode.frequency + gap.edges[1].mode.frequency) / 2;
}
/// The named points of a crystal's zone and a few more, as a probe holds them.
std::vector<Eigen::VectorXd> placesOverZone(const Structure& crystal);
/// Unless the probe has it already.
void addPlace(Probe& probe, const EdgeMode& edge);

/// The strategy for a few variables that each run from 0 to 1: a Latin hypercube and the `given` place, then ascents
/// from the best.
void optimiseParameters(Search& search, const std::shared_ptr<const DesignSpace>& space, const Eigen::VectorXd& given,
                        bool isPeriodic);

} // namespace quasiscope
