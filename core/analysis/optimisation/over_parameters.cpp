#include "core/analysis/optimisation/search.h"

namespace quasiscope {
namespace {

/// Nothing where the gap has no gradients: a twist brings other neighbourhoods, and a large solid cell shows no bands.
std::optional<Ascent> ascentFrom(const Search& search, const std::shared_ptr<const DesignSpace>& space,
                                 const Trial& trial) {
    const Gap& gap = trial.gap.value();
    const EdgeMode& lower = gap.edges[0].mode;
    if (lower.engine == Engine::Lanczos) {
        return std::nullopt;
    }
    const int dimension = static_cast<int>(lower.cell.cols());
    const bool hasBands = lower.engine == Engine::PlaneWaves;
    std::vector<Probe> probes;
    for (const Gap::Edge& edge : gap.edges) {
        if (probes.empty() || edge.mode.offset != lower.offset) {
            const double finer = !hasBands ? 1 : dimension == 3 ? gridRefinement : square(gridRefinement);
            probes.push_back({{lower.windings, lower.cell}, edge.mode.offset, lower.engine, lower.spacing / finer});
            if (lower.engine == Engine::Fitted) {
                // Each step has a mesh of its own, whose error must be small beside what the step gains.
                probes.back().fitting = {lower.fitting.elementSize, lower.fitting.degree + 1};
            }
        }
    }
    const Task quiet = search.task().quiet(search.task().threads());
    const DesignSpace::Linearised linearised = space->linearise(quiet, trial.place, probes.front());
    if (!std::ranges::all_of(linearised.variations, &Variation::exists)) {
        return std::nullopt;
    }
    for (Probe& probe : probes) {
        if (hasBands || (probe.fitting && !linearised.crystal->isApproximant())) {
            probe.places = placesOverZone(*linearised.crystal);
        }
        if (hasBands) {
            probe.bands = {lower.band};
        }
        addPlace(probe, lower);
        addPlace(probe, gap.edges[1].mode);
        search.countBands(*space, trial.place, middleAsSeen(gap), probe);
    }
    const Box box{Eigen::VectorXd::Zero(trial.place.size()), Eigen::VectorXd::Ones(trial.place.size())};
    return Ascent{space,
                  std::move(probes),
                  TrustRegion(search.goal(), box, trial.place, 0.1, true),
                  {lower.frequency, gap.edges[1].mode.frequency}};
}

/// The best trial, and the best of those that may be on other hills.
std::vector<Trial> promising(std::vector<Trial> trials, std::size_t most) {
    std::erase_if(trials, [](const Trial& trial) { return !trial.gap; });
    std::ranges::stable_sort(trials, std::greater<>(), &Trial::merit);
    std::vector<Trial> chosen;
    for (const Trial& trial : trials) {
        const auto isOnSameHill = [&](const Trial& other) {
            return std::abs(trial.gap->statesBelow / other.gap->statesBelow - 1) < 0.1 &&
                   (trial.place - other.place).norm() < 0.5;
        };
        if (chosen.size() < most && std::ranges::none_of(chosen, isOnSameHill) &&
            trial.merit > trials[0].merit - 0.15) {
            chosen.push_back(trial);
        }
    }
    return chosen;
}

} // namespace

void optimiseParameters(Search& search, const std::shared_ptr<const DesignSpace>& space, const Eigen::VectorXd& given,
                        bool isPeriodic) {
    const Size count = search.asked().starts.value_or(std::min<Size>(8 * given.size(), 48));
    search.beginStage("Trying designs", 0.35);
    const std::vector<Trial> starts =
        promising(search.scan(space, spreadOver(given, count, Random(search.asked().seed))), isPeriodic ? 4 : 2);
    if (starts.empty()) {
        return;
    }
    search.beginStage("Ascending", 0.7);
    std::vector<Ascent> ascents;
    for (const Trial& start : starts) {
        std::optional<Ascent> ascent = ascentFrom(search, space, start);
        if (!ascent) {
            ascents.clear();
            break;
        }
        ascents.push_back(std::move(*ascent));
    }
    search.ascend(ascents, 15 + 8 * static_cast<int>(given.size()));
    if (!ascents.empty()) {
        search.polish(std::move(ascents.front()), isPeriodic ? 4 : 2);
        return;
    }
    Trial best = starts.front();
    const auto merit = [&](const Eigen::VectorXd& place) {
        const Trial trial = place == best.place ? best : search.scan(space, {place}).front();
        best = trial.merit > best.merit ? trial : best;
        return std::max(trial.merit, -2.0);
    };
    searchWithoutGradients(merit, best.place, 0.1, 12 * static_cast<int>(given.size()), false);
    search.beginStage("Checking on finer grids", 1);
    search.check(space, best.place, best.edges);
}

} // namespace quasiscope
