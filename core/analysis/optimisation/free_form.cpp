#include "core/analysis/optimisation/level_set_space.h"
#include "core/analysis/optimisation/search.h"
#include "core/model/lattices/symmetry.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

using Space = std::shared_ptr<const LevelSetSpace>;

/// A lattice's gap may lie above any of this many bands, for each polarisation that is asked about.
constexpr Size mostBandsBelow = 4;
/// The cells of a planar quasicrystal have about this many sites, first while the starts compete and then for the
/// winner.
constexpr std::array planarSites{60.0, 200.0};
constexpr double icosahedralSites = 14;

/// A start has no gap as a rule, so the ascent is toward one that it chooses.
class FreeForm {
public:
    FreeForm(Search& search, const LevelSetSpace::Setup& setup, const SymmetryClass& symmetry)
        : search_(search), frame_(*setup.frame), symmetry_(symmetry), random_(search.asked().seed) {
        for (const SpaceGroup& group : symmetry_.groups) {
            spaces_.push_back(std::make_shared<LevelSetSpace>(setup, symmetry.fold, group));
        }
    }

    void run() {
        const Size count = search_.asked().starts.value_or(isIcosahedral() ? 8 : 32);
        search_.beginStage("Trying random forms", 0.12);
        std::vector<Ascent> ascents = symmetry_.fold > 0 ? planarQuasicrystals(count) : crystals(count);
        search_.ascend(ascents, frame_.isPeriodic() ? 4 : 1);
        // Most starts show early that they lead nowhere.
        ascendWithBest(ascents, count / 3, 8, 0.25);
        if (frame_.isPeriodic()) {
            search_.dropFalseGaps(ascents);
        }
        keep(ascents, std::max<Size>(count / 8, 2));
        for (Ascent& ascent : ascents) {
            addCentres(ascent);
        }
        ascendWithBest(ascents, count / 8, 15, 0.45);
        keep(ascents, 1);
        if (ascents.empty()) {
            return;
        }
        search_.beginStage("Refining the best", 0.7);
        refine(ascents.front());
        search_.ascend(ascents, symmetry_.fold > 0 ? 40 : isIcosahedral() ? 10 : 25);
        if (!ascents.empty() && ascents.front().trustRegion.edges()[1] > ascents.front().trustRegion.edges()[0]) {
            search_.polish(std::move(ascents.front()), symmetry_.fold > 0 ? 2 : 3);
        }
    }

private:
    [[nodiscard]] bool isIcosahedral() const { return !frame_.isPeriodic() && symmetry_.fold == 0; }

    static void keep(std::vector<Ascent>& ascents, Size most) {
        ascents.erase(ascents.begin() + std::min(most, std::ssize(ascents)), ascents.end());
    }

    void ascendWithBest(std::vector<Ascent>& ascents, Size most, int steps, double progress) {
        keep(ascents, std::max<Size>(most, 2));
        search_.beginStage(fmt::format("Ascending from {} starts", ascents.size()), progress);
        search_.ascend(ascents, steps);
    }

    [[nodiscard]] Ascent ascentOf(const Space& space, const Eigen::VectorXd& place, Probe probe,
                                  const std::array<double, 2>& guess) const {
        const Eigen::VectorXd far = Eigen::VectorXd::Constant(place.size(), 100);
        return {space, {std::move(probe)}, TrustRegion(search_.goal(), {-far, far}, place, 0.2), guess};
    }

    /// Each phason offset is read at another corner of the small zone.
    [[nodiscard]] Probe probeOnMesh(const Approximant& cell, int phason) const {
        return {cell,
                evenlySpreadPoint(phason),
                Engine::Elements,
                coarsestSpacing(frame_, 0),
                {Eigen::Vector2d::Constant(phason % 2 == 0 ? 0 : 0.5)},
                spaces_.front()->bandsIn(cell)};
    }

    std::vector<Ascent> planarQuasicrystals(Size count) {
        Probe probe = probeOnMesh(findApproximants(frame_, planarSites[0]).back(), 0);
        probe.places.emplace_back(Eigen::Vector2d::Constant(0.5));
        const double braggFrequency = 0.5 / std::sqrt(frame_.range.mean);
        std::vector<Ascent> ascents;
        while (std::ssize(ascents) < count) {
            ascents.push_back(ascentOf(spaces_.front(), spaces_.front()->randomPlace(random_), probe,
                                       {braggFrequency, braggFrequency}));
        }
        return ascents;
    }

    /// For each number of bands up to some, the top of the last of them and the bottom of the next.
    [[nodiscard]] std::vector<std::array<double, 2>> edgesByBand(const Task& task, const Ascent& ascent,
                                                                 const Probe& probe) const {
        const auto crystal = ascent.space->linearise(task, ascent.trustRegion.place(), probe).crystal;
        const SensitivitySolver solver = search_.solverFor(task, {crystal}, probe);
        const Size polarisations = probe.polarisation || search_.request().frameDirection() ? 1 : 2;
        const Size most =
            polarisations * (isIcosahedral() ? std::lround(volumeOfCell(probe.cell.cell)) : mostBandsBelow);
        std::vector edges(most, std::array{0.0, HUGE_VAL});
        for (const Vector3& bloch : search_.wavevectorsOf(probe, *crystal)) {
            const Size constants = bloch.norm() < 1e-9 ? polarisations : 0;
            std::vector<double> frequencies(most + 1);
            std::ranges::transform(solver.solve(task, bloch, most + 1 - constants), frequencies.begin() + constants,
                                   &ModeGradient::frequency);
            for (Size band = 0; band < most; ++band) {
                edges[band] = {std::max(edges[band][0], frequencies[band]),
                               std::min(edges[band][1], frequencies[band + 1])};
            }
        }
        return edges;
    }

    /// For each of its one or two probes, the bands below the widest gap of a form, or below where they overlap least.
    /// A low gap can grow far wider than a high one, so each is credited with `favour` over its bands.
    [[nodiscard]] std::vector<double> likeliestBands(const Task& task, const Ascent& ascent, double favour) const {
        const auto first = edgesByBand(task, ascent, ascent.probes.front());
        const auto second = ascent.probes.size() > 1 ? edgesByBand(task, ascent, ascent.probes.back()) : first;
        std::pair<double, std::vector<double>> best{-HUGE_VAL, {1, 1}};
        for (std::size_t one = 0; one < first.size(); ++one) {
            for (std::size_t other = 0; other < second.size(); ++other) {
                const std::array edges{std::max(first[one][0], second[other][0]),
                                       std::min(first[one][1], second[other][1])};
                const double merit = search_.goal().meritOf(edges) + 2 * favour / static_cast<double>(one + other + 2);
                // Bands that touch are as a rule held together by the symmetry.
                const bool touch = std::abs(edges[1] / edges[0] - 1) < 1e-3;
                if (merit > best.first && !touch && (ascent.probes.size() > 1 || one == other)) {
                    best = {merit, {static_cast<double>(one + 1), static_cast<double>(other + 1)}};
                }
            }
        }
        return best.second;
    }

    std::vector<Ascent> crystals(Size count) {
        const Approximant cell = findApproximants(frame_, icosahedralSites).back();
        std::vector<Probe> probes;
        for (const Space& space : spaces_) {
            const auto typical = search_.structureAt(*space, space->randomPlace(random_));
            probes.push_back({cell,
                              {},
                              Engine::PlaneWaves,
                              coarsestSpacing(frame_, 0) / (frame_.dimension() == 2 ? 2
                                                            : isIcosahedral()       ? 1
                                                                                    : 1.2),
                              placesOverZone(crystalOf(typical, cell))});
        }
        std::vector<Ascent> ascents;
        while (std::ssize(ascents) < count) {
            const std::size_t group = ascents.size() % spaces_.size();
            ascents.push_back(ascentOf(spaces_[group], spaces_[group]->randomPlace(random_), probes[group], {}));
            // TE and TM cross freely, so each needs a count of its own.
            if (couldSplit(frame_, {.modes = search_.request()})) {
                std::vector<Probe>& own = ascents.back().probes;
                own.resize(2, probes[group]);
                own[0].polarisation = Polarisation::TM;
                own[1].polarisation = Polarisation::TE;
            }
        }
        const auto choose = [&](const Task& task, PointRecord& record) {
            const double favour =
                frame_.isPeriodic() ? static_cast<double>(record.point) / static_cast<double>(count) : 0;
            record.numbers = likeliestBands(task, ascents[record.point], favour);
        };
        for (const PointRecord& record : search_.rounds().solve(search_.task(), count, choose)) {
            for (auto bands = record.numbers.begin(); Probe & probe : ascents[record.point].probes) {
                probe.bands = {static_cast<Size>(*bands++)};
            }
        }
        return ascents;
    }

    void addCentres(Ascent& ascent) const {
        const auto structure = search_.structureAt(*ascent.space, ascent.trustRegion.place());
        for (const TorusPoint& centre : findRotationCentres(*structure)) {
            ascent.probes.push_back(probeOnMesh(findApproximants(frame_, planarSites[0]).back(), 0));
            ascent.probes.back().offset = centre;
            ascent.trustRegion.restart(0.15);
        }
    }

    /// A crystal gets a finer grid. A quasicrystal gets more of its neighbourhoods, since the rare ones bound its gap.
    void refine(Ascent& ascent) const {
        if (symmetry_.fold > 0) {
            const Approximant cell = findApproximants(frame_, planarSites[1]).back();
            ascent.probes.clear();
            for (int phason = 0; phason < std::max(2L, std::lround(3 * planarSites[1] / cell.sites)); ++phason) {
                ascent.probes.push_back(probeOnMesh(cell, phason + 1));
            }
            addCentres(ascent);
        } else if (!isIcosahedral()) {
            for (Probe& probe : ascent.probes) {
                probe.spacing /= gridRefinement;
            }
        }
        ascent.trustRegion.restart(0.08);
    }

    Search& search_;
    const Structure& frame_;
    const SymmetryClass& symmetry_;
    Random random_;
    std::vector<Space> spaces_;
};

} // namespace

void optimiseFreeForm(Search& search, const LevelSetSpace::Setup& setup, const SymmetryClass& symmetry) {
    FreeForm(search, setup, symmetry).run();
}

} // namespace quasiscope
