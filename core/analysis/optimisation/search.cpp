#include "core/analysis/optimisation/search.h"
#include "core/analysis/zone_search.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// A step is too short to bring a mode to the edge from further out than this share.
constexpr double reachOfEdge = 0.1;
constexpr std::size_t mostModesAtEdge = 16;
/// A check's cell joins the ascent if it has no more points than this.
constexpr double mostProbePoints = 150000;
/// Shares of the middle frequency: a change of an edge that is worth another ascent.
constexpr double noticeable = 1.5e-3;
constexpr double roughAccuracy = 0.03;

/// With these, a gaps study looks only at the gap that an ascent has seen.
GapOverrides narrowedTo(const std::array<double, 2>& edges) {
    return {0.95 * std::ranges::min(edges), 1.05 * std::ranges::max(edges),
            std::clamp(50 * (edges[1] - edges[0]) / (edges[1] + edges[0]), 0.5, 4.0)};
}

/// Nothing if any of the records is empty.
std::optional<Reading> readingOf(std::span<const PointRecord> records, Size variables) {
    Reading reading;
    for (const PointRecord& record : records) {
        if (record.numbers.empty()) {
            return std::nullopt;
        }
        for (std::size_t first = 0; first < record.numbers.size(); first += variables + 2) {
            const auto row = Eigen::RowVectorXd::Map(&record.numbers[first + 1], variables + 1);
            if (const auto side = static_cast<std::size_t>(record.numbers[first]); side < 2) {
                Eigen::MatrixXd& modes = reading.modes[side];
                modes.conservativeResize(modes.rows() + 1, variables + 1);
                modes.bottomRows(1) = row;
            } else {
                reading.flaw = row;
            }
        }
    }
    return reading;
}

} // namespace

Search::Search(const Task& task, OptimisationRequest asked, PointExchange* exchange, const Listener<Optimum>& listener)
    : task_(task), asked_(std::move(asked)), listener_(listener), rounds_(exchange),
      optimum_{asked_.goal, asked_.kind} {}

Optimum Search::run(const std::function<void()>& strategy) {
    try {
        strategy();
        optimum_.isFinished = true;
        if (optimum_.best && optimum_.history[*optimum_.best].stage != Trial::Stage::Check) {
            optimum_.best.reset();
        }
    } catch (const Cancelled&) {
        if (!optimum_.best) {
            throw;
        }
    }
    return optimum_;
}

void Search::packGapsOf(const Task& task, const std::string& text, const GapOverrides& overrides, bool withPossible,
                        PointRecord& record) const {
    GapResult found = findGaps(task, asked_.gapRequestOf(text, overrides));
    if (withPossible) {
        found.gaps.insert(found.gaps.end(), found.possible.begin(), found.possible.end());
    }
    packGaps(found.gaps, record.numbers);
}

void Search::beginStage(const std::string& name, double end) {
    stage_ = name;
    span_ = {span_[1], end};
    advance(0);
}

void Search::advance(double share) {
    if (listener_ && !optimum_.history.empty()) {
        listener_([this] { return optimum_; });
    }
    task_.progress(std::lerp(span_[0], span_[1], share),
                   optimum_.best
                       ? fmt::format("{}, about {:.1f}% so far", stage_, optimum_.history[*optimum_.best].percent())
                       : stage_);
}

void Search::record(Trial trial) {
    // A check overrules any estimate.
    const auto rank = [](const Trial& of) { return std::pair(of.stage == Trial::Stage::Check, of.merit); };
    if (trial.percent() > 0 && (!optimum_.best || rank(trial) > rank(optimum_.history[*optimum_.best]))) {
        optimum_.best = optimum_.history.size();
    }
    optimum_.history.push_back(std::move(trial));
}

Trial Search::trialOf(Trial trial, const PointRecord& record) const {
    std::size_t position = 0;
    for (const Gap& gap : record.numbers.empty() ? std::vector<Gap>() : unpackGaps(record.numbers, position)) {
        const std::array edges{gap.edges[0].frequency, gap.edges[1].frequency};
        if (goal().meritOf(edges) > trial.merit) {
            trial = {trial.stage, trial.space, trial.place, edges, goal().meritOf(edges), gap};
        }
    }
    return trial;
}

std::vector<Trial> Search::scan(const std::shared_ptr<const DesignSpace>& space,
                                const std::vector<Eigen::VectorXd>& places) {
    const auto solve = [&](const Task& task, const Eigen::VectorXd& place, PointRecord& record) {
        try {
            // A gap that is too narrow to list, or in the wrong place, may yet become the best.
            const GapOverrides rough{0.7 * goal().lowestMiddle,
                                     std::isfinite(goal().highestMiddle) ? std::optional(1.3 * goal().highestMiddle)
                                                                         : std::nullopt,
                                     std::clamp(asked_.leastPercent, 2.0, 4.0), roughAccuracy};
            packGapsOf(task, space->textAt(place), rough, true, record);
        } catch (const InputError& error) {
            record.texts = {error.what()};
        }
    };
    // A few at a time, so that there is something to show. Their number must not depend on the threads.
    constexpr Size batch = 4;
    std::vector<Trial> trials;
    std::string failure;
    bool anyIsValid = false;
    for (Size first = 0; first < std::ssize(places); first += batch) {
        for (const PointRecord& record :
             rounds_.solve(task_, std::min(batch, std::ssize(places) - first),
                           [&](const Task& task, PointRecord& own) { solve(task, places[first + own.point], own); })) {
            trials.push_back(trialOf({Trial::Stage::Scan, space, places[first + record.point]}, record));
            trials.back().isValid = record.texts.empty();
            this->record(trials.back());
            anyIsValid = anyIsValid || record.texts.empty();
            failure = record.texts.empty() ? failure : record.texts.front();
        }
        advance(places.size() > 1 ? static_cast<double>(trials.size()) / static_cast<double>(places.size()) : 0);
    }
    if (!anyIsValid && optimum_.history.size() == places.size()) {
        throw InputError("optimise.parameters",
                         "No design that was tried within these bounds can be solved. " + failure);
    }
    return trials;
}

SensitivitySolver Search::solverFor(const Task& task, const DesignSpace::Linearised& linearised,
                                    const Probe& probe) const {
    const bool onGrid = linearised.crystal->sharp || probe.engine != Engine::PlaneWaves;
    ModeRequest request = asked_.modes;
    request.polarisation = probe.polarisation.value_or(request.polarisation);
    return {task,
            linearised.crystal,
            {probe.engine, onGrid ? probe.shape() : GridShape(), request, false, 1, probe.fitting.value_or(Fitting())},
            linearised.variations,
            linearised.weights};
}

std::vector<Vector3> Search::wavevectorsOf(const Probe& probe, const Structure& crystal) const {
    std::vector<Vector3> wavevectors(probe.places.size());
    std::ranges::transform(probe.places, wavevectors.begin(), [&](const Eigen::VectorXd& place) -> Vector3 {
        return crystal.torus.generators.lazyProduct(place) + asked_.modes.bloch;
    });
    return wavevectors;
}

void Search::read(const Task& task, const Ascent& ascent, std::size_t probe, PointRecord& record) const {
    const Probe& own = ascent.probes[probe];
    const Eigen::VectorXd& place = ascent.trustRegion.next();
    const DesignSpace::Linearised linearised = ascent.space->linearise(task, place, own);
    EdgeModes modes = solverFor(task, linearised, own)
                          .edges(task, wavevectorsOf(own, *linearised.crystal), own.bands,
                                 ascent.trustRegion.edges()[1] > 0 ? ascent.trustRegion.edges() : ascent.guess);
    const std::array edges = edgesOf(modes);
    const auto add = [&](int kind, double value, const auto& gradients) {
        record.numbers.insert(record.numbers.end(), {static_cast<double>(kind), value});
        std::ranges::transform(gradients, std::back_inserter(record.numbers),
                               [](double gradient) { return std::isfinite(gradient) ? gradient : 0; });
    };
    for (const int side : {0, 1}) {
        const auto distance = [&](const ModeGradient& mode) { return std::abs(mode.frequency / edges[side] - 1); };
        std::ranges::stable_sort(modes[side], {}, distance);
        for (const ModeGradient& mode : std::span(modes[side]).first(std::min(modes[side].size(), mostModesAtEdge))) {
            if (distance(mode) < reachOfEdge) {
                add(side, mode.frequency, mode.gradients[0]);
            }
        }
    }
    if (const Eigen::RowVectorXd flaw = probe == 0 ? ascent.space->flawAt(place) : Eigen::RowVectorXd();
        flaw.size() > 0) {
        add(2, flaw(0), flaw.tail(place.size()));
    }
}

void Search::ascend(std::vector<Ascent>& ascents, int steps) {
    for (int step = 0; step < steps; ++step) {
        std::vector<std::pair<Ascent*, std::size_t>> jobs;
        for (Ascent& ascent : ascents) {
            for (std::size_t probe = 0; probe < ascent.probes.size() && !ascent.trustRegion.isDone(); ++probe) {
                jobs.emplace_back(&ascent, probe);
            }
        }
        if (jobs.empty()) {
            break;
        }
        const std::vector<PointRecord> records =
            rounds_.solve(task_, std::ssize(jobs), [&](const Task& task, PointRecord& record) {
                try {
                    read(task, *jobs[record.point].first, jobs[record.point].second, record);
                } catch (const InputError&) {
                    record.numbers.clear();
                }
            });
        for (std::size_t job = 0; job < jobs.size(); job += jobs[job].first->probes.size()) {
            Ascent& ascent = *jobs[job].first;
            const double before = ascent.trustRegion.merit();
            Trial trial{Trial::Stage::Ascent, ascent.space, ascent.trustRegion.next()};
            std::optional<Reading> reading =
                readingOf(std::span(records).subspan(job, ascent.probes.size()), trial.place.size());
            trial.edges = reading ? reading->edges() : trial.edges;
            trial.isValid = reading.has_value();
            ascent.trustRegion.take(std::move(reading));
            if (ascent.trustRegion.merit() > before) {
                trial.merit = ascent.trustRegion.merit();
                ascent.trial = optimum_.history.size();
            }
            record(std::move(trial));
        }
        std::erase_if(ascents, [](const Ascent& ascent) {
            return ascent.trustRegion.isDone() && ascent.trustRegion.merit() == -HUGE_VAL;
        });
        // Earlier figures came from other cells and grids, and cannot be compared with these.
        const auto leader =
            std::ranges::max_element(ascents, {}, [](const Ascent& ascent) { return ascent.trustRegion.merit(); });
        if (leader != ascents.end() && optimum_.history[leader->trial].percent() > 0 &&
            (!optimum_.best || optimum_.history[*optimum_.best].stage != Trial::Stage::Check)) {
            optimum_.best = leader->trial;
        }
        advance(steps > 1 ? (step + 1.0) / steps : 0);
    }
    std::ranges::stable_sort(ascents, std::greater<>(),
                             [](const Ascent& ascent) { return ascent.trustRegion.merit(); });
}

void Search::dropFalseGaps(std::vector<Ascent>& ascents) {
    const auto lookAt = [&](const Task& task, PointRecord& record) {
        const Ascent& ascent = ascents[record.point];
        const auto [low, high] = ascent.trustRegion.edges();
        GapOverrides rough = narrowedTo({low, high});
        rough.accuracy = roughAccuracy;
        rough.keepsCell = false;
        const auto isFalse = [&, middle = (low + high) / 2] {
            const GapResult found =
                findGaps(task, asked_.gapRequestOf(ascent.space->textAt(ascent.trustRegion.place()), rough));
            const auto holdsMiddle = [&](const Gap& gap) {
                return gap.edges[0].frequency < 1.01 * middle && gap.edges[1].frequency > 0.99 * middle;
            };
            return std::ranges::none_of(found.gaps, holdsMiddle) && std::ranges::none_of(found.possible, holdsMiddle);
        };
        // A narrow one may just be too narrow for so rough a look.
        record.numbers = {high > 1.03 * low && isFalse() ? 1.0 : 0.0};
    };
    std::vector<Ascent> kept;
    for (const PointRecord& record : rounds_.solve(task_, std::ssize(ascents), lookAt)) {
        if (record.numbers.front() == 0) {
            kept.push_back(std::move(ascents[record.point]));
        } else if (optimum_.best == ascents[record.point].trial) {
            optimum_.best.reset();
        }
    }
    ascents = std::move(kept);
}

Trial Search::check(const std::shared_ptr<const DesignSpace>& space, const Eigen::VectorXd& place,
                    const std::array<double, 2>& edges) {
    GapOverrides fine = narrowedTo(edges);
    if (const auto structure = structureAt(*space, place); !asked_.accuracyIsGiven && structure->isPeriodic()) {
        fine.accuracy = structure->dimension() < 3 ? 0.002 : 0.005;
    }
    Trial trial = trialOf({Trial::Stage::Check, space, place}, rounds_
                                                                   .solve(task_, 1,
                                                                          [&](const Task& task, PointRecord& record) {
                                                                              packGapsOf(task, space->textAt(place),
                                                                                         fine, false, record);
                                                                          })
                                                                   .front());
    record(trial);
    return trial;
}

void Search::polish(Ascent ascent, int passes) {
    const double start = span_[1];
    const auto stage = [&](const char* name, double done) {
        beginStage(name, std::lerp(start, 1, 1 - std::pow(0.5, done)));
    };
    for (int pass = 1; pass <= passes; ++pass) {
        stage("Checking on finer grids", pass);
        const Trial checked = check(ascent.space, ascent.trustRegion.place(), ascent.trustRegion.edges());
        if (!checked.gap || pass == passes) {
            return;
        }
        stage("Ascending again", pass + 0.3);
        for (const Gap::Edge& edge : checked.gap->edges) {
            const EdgeMode& mode = edge.mode;
            const Approximant cell{mode.windings, mode.cell};
            bool isKnown = false;
            for (Probe& probe : ascent.probes) {
                if (probe.cell.windings == mode.windings && probe.offset == mode.offset) {
                    addPlace(probe, mode);
                    isKnown = true;
                }
            }
            const std::optional<Fitting>& fitting = ascent.probes.front().fitting;
            if (Probe probe{cell,
                            mode.offset,
                            fitting ? Engine::Fitted : Engine::Elements,
                            mode.spacing,
                            {},
                            ascent.space->bandsIn(cell),
                            {},
                            fitting};
                !isKnown &&
                (mode.engine == Engine::Elements ||
                 (mode.engine == Engine::Fitted && ascent.probes.front().engine != Engine::PlaneWaves)) &&
                static_cast<double>(pointsIn(probe.shape())) <= mostProbePoints) {
                addPlace(probe, mode);
                countBands(*ascent.space, checked.place, middleAsSeen(*checked.gap), probe);
                ascent.probes.push_back(std::move(probe));
            }
        }
        const std::array before = ascent.trustRegion.edges();
        std::vector again{std::move(ascent)};
        again[0].trustRegion.restart(0.03);
        ascend(again, 1);
        if (again.empty()) {
            return;
        }
        const std::array now = again[0].trustRegion.edges();
        const bool isMisplaced = checked.merit < checked.percent() / 100 - noticeable;
        if (!isMisplaced && std::max(now[0] / before[0], before[1] / now[1]) < 1 + noticeable) {
            return;
        }
        again[0].trustRegion.correct({checked.edges[0] - now[0], checked.edges[1] - now[1]});
        ascend(again, 10);
        if (again.empty() || again[0].trustRegion.place() == checked.place) {
            return;
        }
        ascent = std::move(again[0]);
    }
}

void Search::countBands(const DesignSpace& space, const Eigen::VectorXd& place, double frequency, Probe& probe) const {
    if (probe.bands.empty()) {
        const Task quiet = task_.quiet(task_.threads());
        const auto crystal = space.linearise(quiet, place, probe).crystal;
        probe.bands =
            solverFor(quiet, {crystal}, probe).bandsBelow(quiet, frequency, wavevectorsOf(probe, *crystal).front());
    }
}

std::vector<Eigen::VectorXd> placesOverZone(const Structure& crystal) {
    const Eigen::Matrix3Xd cell = dualBasis(crystal.torus.generators);
    std::vector<Eigen::VectorXd> places;
    for (const Vector3& bloch : meshOfZone(findZoneSymmetry(crystal), crystal.dimension() == 3 ? 2 : 4).places) {
        places.emplace_back(cell.transpose().lazyProduct(bloch));
    }
    return places;
}

void addPlace(Probe& probe, const EdgeMode& edge) {
    const Eigen::VectorXd place = edge.cell.transpose().lazyProduct(edge.bloch);
    const bool isNew =
        std::ranges::none_of(probe.places, [&](const Eigen::VectorXd& known) { return (known - place).norm() < 0.01; });
    if (isNew) {
        probe.places.push_back(place);
    }
}

} // namespace quasiscope
