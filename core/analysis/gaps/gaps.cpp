// Two ladders lead to the true gaps: finer grids and larger cells. Climbing both at once would cost their product. So
// the grid is refined on a small cell, where that is cheap, and what it changes there corrects the larger cells.

#include "core/analysis/gaps/gaps.h"

#include "core/engines/elements/cell_counter.h"

#include "core/model/lattices/symmetry.h"
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// The grid's share of the accuracy, when the cell needs a share too and when it does not.
constexpr double gridShareOnApproximant = 0.45;
constexpr double gridShareAlone = 0.8;
/// The edge of a larger cell is another state, whose correction for the grid differs by about this share.
constexpr double doubtOfCorrection = 0.15;
/// One change alone can be small by luck, so a sharp structure's first error is at least this.
constexpr double leastFirstError = 1.5e-3;
/// A gap narrower than this many times the accuracy is not worth much work.
constexpr double narrowGap = 5;
/// Gaps a little narrower than asked for are followed too, since they may widen.
constexpr double candidateShare = 0.75;
/// Counting takes so little memory that it may use this many times the budget of waves.
constexpr double countingBudgetFactor = 2;
/// Up to this many points, searching all frequencies again costs little more than following the known gaps.
constexpr double cheapScanPoints = 20000;
/// States thinner than this share of a uniform medium's, over at least `leastSparseWidth`, are strays and not a band.
constexpr double sparseDensity = 0.1;
constexpr double leastSparseWidth = 0.02;

/// How an edge moves from grid to grid. Each number is a multiple of a change between two of them.
struct GridLaw {
    /// What finer grids would still add.
    double toCome;
    /// The error after adding that is the larger of these shares of the last two changes.
    double ofLatest;
    double ofBefore;
};
/// Plane waves on a grid that cuts surfaces anywhere: no trend to follow.
constexpr GridLaw unevenLaw{0, 1.5, 0.5};
/// On a mesh the error falls as the spacing to a power between 1.3 and 4.
constexpr GridLaw steadyLaw{0.85, 0.6, 0.15};
/// Where H has kinks, as the spacing to a power between 0.9 and 4.
constexpr GridLaw kinkedLaw{1.3, 1, 0.35};

/// A gap, followed from one survey to the next. Errors are in c/a.
struct Track {
    /// In the latest cell, on the working grid.
    CellGap seen;
    struct Side {
        /// From the working grid to the finest.
        double correction = 0;
        double gridError = HUGE_VAL;
        double cellError = HUGE_VAL;
        /// What the search left open on the finest grid.
        double searchError = 0;
    };
    std::array<Side, 2> sides;
    /// Whether the corrections were measured on another cell than the latest.
    bool inherited = false;

    /// A state that splits a gap is like the band that it is nearest, and so is its correction.
    [[nodiscard]] const Side& sideNearest(const CellGap& later, int side) const {
        const bool isSplit = later.width() < seen.width() / 2;
        return sides[!isSplit ? side : later.edges[side].frequency < seen.middle() ? 0 : 1];
    }
    [[nodiscard]] double frequency(int side) const { return seen.edges[side].frequency + sides[side].correction; }
    [[nodiscard]] double errorBesideCell(int side) const {
        const Side& own = sides[side];
        return own.gridError +
               (inherited ? doubtOfCorrection * std::abs(own.correction) + seen.edges[side].error : own.searchError);
    }
    [[nodiscard]] double error(int side) const { return errorBesideCell(side) + sides[side].cellError; }
    [[nodiscard]] double middle() const { return (frequency(0) + frequency(1)) / 2; }
    [[nodiscard]] double width() const { return (frequency(1) - frequency(0)) / middle(); }
    [[nodiscard]] double uncertainty() const { return (error(0) + error(1)) / middle(); }
};

double overlapBetween(const CellGap& one, const CellGap& other) {
    return std::min(one.edges[1].frequency, other.edges[1].frequency) -
           std::max(one.edges[0].frequency, other.edges[0].frequency);
}

/// The same gap on another grid, if it is still there.
const CellGap* findAgain(const CellGap& gap, const GapScan& survey) {
    const auto found = gap.bands > 0 ? std::ranges::find(survey.gaps, gap.bands, &CellGap::bands)
                                     : std::ranges::max_element(survey.gaps, {}, [&](const CellGap& other) {
                                           return overlapBetween(gap, other);
                                       });
    return found != survey.gaps.end() && (gap.bands > 0 || overlapBetween(gap, *found) > 0) ? &*found : nullptr;
}

/// The coarsest grid carries its corrections from cell to cell well enough for 1%. More needs a finer one.
double workingSpacing(const Structure& structure, const GapRequest& request) {
    const double finer =
        structure.isPeriodic() || !structure.sharp ? 1 : std::clamp(std::sqrt(0.01 / request.accuracy), 1.0, 4.0);
    return coarsestSpacing(structure, request.to) / finer;
}

class GapSearch {
public:
    GapSearch(const Task& task, GapRequest request, PointExchange* exchange, const Listener<GapResult>& listener)
        : task_(task), structure_(*request.structure), request_(std::move(request)), candidates_(request_),
          approximants_(request_.structure, 0.3 * request_.accuracy, findRotationCentres(structure_)),
          rounds_(exchange), listener_(listener), spacing_(workingSpacing(structure_, request_)) {
        // A gap far narrower than the accuracy could never be told from none.
        candidates_.leastWidth = std::max(candidateShare * request_.leastWidth, request_.accuracy / 4);
    }

    GapResult run() {
        useLevel(0);
        firstVolume_ = sample_.volume() * static_cast<double>(sample_.crystals.size());
        requireAffordable();
        if (listener_) {
            glance();
        }
        adopt(survey(rounds_, candidates_, spacing_, nullptr, false), true, 0);
        publish();
        if (structure_.isPeriodic()) {
            refineGrid();
            return result();
        }
        // Most narrow gaps of the first cell are its own, so the grid is refined only once a second cell has thinned
        // them.
        firstTracks_ = tracks_;
        for (int level = 1; wantsLargerCell(level) && growCell(level); ++level) {
            publish();
            correctForGrid();
            publish();
        }
        correctForGrid();
        return result();
    }

private:
    void useLevel(int level) {
        sample_ = approximants_.level(level);
        engine_ = engineForGaps(structure_, request_.modes, sample_.volume(), request_.to).engine;
    }

    [[nodiscard]] bool isAffordable(const CellSample& sample, double spacing) const {
        const double factor =
            engineForGaps(structure_, request_.modes, sample.volume(), request_.to).engine == Engine::Elements
                ? countingBudgetFactor
                : 1;
        // Each gap costs counts of its own. They are what the budget is for, once two cells have been compared.
        const bool isOptional = spacing < spacing_ / gridRefinement * 0.99 || sample.volume() > 8 * firstVolume_;
        const double crowding = factor > 1 && isOptional ? std::max(1.0, static_cast<double>(tracks_.size()) / 2) : 1;
        return crowding * sample.pointsAt(spacing) <= factor * static_cast<double>(request_.modes.maxWaves);
    }

    void requireAffordable() const {
        if (!isAffordable(sample_, spacing_)) {
            throw InputError(
                "gaps.to",
                fmt::format("Up to {:.3g} c/a, the smallest cell that will do has {:.0f} sites and needs {:.0f} "
                            "points, which is past the budget. Lower gaps.to{}, or raise basis.max_waves.",
                            request_.to, sample_.approximant.sites, sample_.pointsAt(spacing_),
                            structure_.isApproximant() ? ", pick a smaller structure.approximant" : ""));
        }
    }

    GapScan survey(Rounds& rounds, const GapRequest& request, double spacing, const std::vector<CellGap>* known,
                   bool sameCell) {
        // The number of steps is not known beforehand. Four is usual.
        task_.progress(1 - std::pow(0.7, steps_++), fmt::format("{:.0f} sites, {:.0f} points per a",
                                                                std::max(1.0, sample_.approximant.sites), 1 / spacing));
        const ScanPlan plan{task_, rounds, request, sample_, spacing, known, sameCell, structure_.isPeriodic()};
        return engine_ == Engine::PlaneWaves ? scanBands(plan)
               : engine_ == Engine::Elements ? scanByInertia(plan)
                                             : scanByLanczos(plan);
    }

    /// A rough look that only the listener sees, so it is not among the rounds that are shared and kept.
    void glance() {
        if (engine_ == Engine::PlaneWaves && structure_.dimension() < 3) {
            return;
        }
        GapRequest rough = candidates_;
        rough.accuracy = std::max(rough.accuracy, 0.03);
        rough.leastWidth = std::max(rough.leastWidth, 0.04);
        Rounds unshared(nullptr);
        adopt(survey(unshared, rough, spacing_ * gridRefinement, nullptr, false), true, 0);
        publish();
        tracks_.clear();
    }

    /// Makes a survey of the present cell the latest. `reach` turns the change of an edge into its error.
    void adopt(GapScan found, bool searchedThroughout, double reach) {
        std::vector<Track> next;
        for (const CellGap& gap : found.gaps) {
            Track& track = next.emplace_back(Track{gap});
            const auto earlier = std::ranges::max_element(
                tracks_, {}, [&](const Track& other) { return overlapBetween(gap, other.seen); });
            const bool wasThere = earlier != tracks_.end() && isSameGap(gap, earlier->seen);
            for (const int side : {0, 1}) {
                Track::Side& own = track.sides[side];
                if (earlier != tracks_.end()) {
                    own = earlier->sideNearest(gap, side);
                    own.gridError += wasThere ? 0 : std::abs(own.correction);
                    track.inherited = true;
                }
                // A gap that the last cell lacked has opened by half its width on each side.
                const double change = std::abs(gap.edges[side].frequency -
                                               (wasThere ? earlier->seen.edges[side].frequency : gap.middle()));
                own.cellError = structure_.isPeriodic() ? 0
                                : reach == 0            ? HUGE_VAL
                                                        : (wasThere ? reach : 1) * change +
                                                   approximants_.errorOfStrain(sample_.approximant) * gap.middle();
                own.cellError += structure_.errorFromFill() / 2 * gap.middle() + gap.edges[side].zoneError;
            }
        }
        tracks_ = std::move(next);
        counts_ = found.counts;
        if (searchedThroughout) {
            overview_ = std::move(found);
            sitesSearched_ = sample_.approximant.sites;
        }
    }

    [[nodiscard]] std::vector<CellGap> knownGaps() const {
        std::vector<CellGap> gaps;
        std::ranges::transform(tracks_, std::back_inserter(gaps), &Track::seen);
        return gaps;
    }

    /// A narrow gap is refined further than the accuracy asks, within reason, to decide whether it is one.
    [[nodiscard]] bool gridWillDo(const Track& track, int side) const {
        const double goal = (structure_.isPeriodic() ? gridShareAlone : gridShareOnApproximant) * request_.accuracy;
        // In a quasicrystal, it is the cell that decides.
        const bool isNarrow = track.width() < narrowGap * request_.accuracy;
        const double wanted = structure_.isPeriodic() ? std::clamp(std::abs(track.width()) / 3, goal / 2, goal)
                              : isNarrow              ? 1.5 * goal
                                                      : goal;
        // The lower edge of a wide gap is far below the middle, and is held to a share of itself.
        return track.sides[side].gridError <=
               std::min(wanted * track.middle(), 0.9 * request_.accuracy * track.seen.edges[side].frequency);
    }

    [[nodiscard]] bool mayBeListed(const Track& track) const {
        const double reach = std::min(track.uncertainty(), 0.03);
        return track.width() + reach >= request_.leastWidth && track.width() + reach > 0 &&
               track.middle() >= request_.from * (1 - reach) && track.middle() <= request_.to * (1 + reach);
    }

    void refineGrid() {
        std::erase_if(tracks_, [&](const Track& track) { return !mayBeListed(track); });

        const bool isExact = engine_ == Engine::PlaneWaves && !structure_.sharp;
        // For each track, the gap on each grid from the working one on.
        std::vector<std::vector<CellGap>> history;
        for (Track& track : tracks_) {
            history.push_back({track.seen});
            track.inherited = false;
            for (const int side : {0, 1}) {
                track.sides[side] = {0, isExact ? 0 : HUGE_VAL, track.sides[side].cellError,
                                     track.seen.edges[side].error};
            }
        }
        double finest = spacing_;
        const auto isSettled = [&](const Track& track) { return gridWillDo(track, 0) && gridWillDo(track, 1); };
        while (!std::ranges::all_of(tracks_, isSettled)) {
            // If even one finer grid is too large, a coarser one at least shows the error.
            const bool finer = isAffordable(sample_, finest / gridRefinement);
            if (!finer && finest < spacing_) {
                break;
            }
            const double spacing = finer ? finest / gridRefinement : spacing_ * gridRefinement;
            std::vector<CellGap> known;
            std::ranges::transform(history, std::back_inserter(known), [](const auto& grids) { return grids.back(); });
            const GapScan found = survey(rounds_, candidates_, spacing, &known, true);
            for (std::size_t number = tracks_.size(); number-- > 0;) {
                const CellGap* again = findAgain(known[number], found);
                if (again != nullptr || !finer) {
                    history[number].insert(finer ? history[number].end() : history[number].begin(),
                                           again != nullptr ? *again : closed(known[number]));
                    measureGridError(history[number], finer, tracks_[number]);
                }
                if ((again == nullptr && finer) || !mayBeListed(tracks_[number])) {
                    tracks_.erase(tracks_.begin() + static_cast<Size>(number));
                    history.erase(history.begin() + static_cast<Size>(number));
                }
            }
            if (!finer) {
                return;
            }
            finest = spacing;
            finest_ = std::min(finest_, spacing);
            if (structure_.isPeriodic()) {
                publish();
            }
        }
    }

    static CellGap closed(CellGap gap) {
        gap.edges[0].frequency = gap.edges[1].frequency = gap.middle();
        return gap;
    }

    [[nodiscard]] GridLaw lawOf(const CellEdge& edge) const {
        const bool isKinked = structure_.dimension() == 2 && structure_.sharp && edge.polarisation == Polarisation::TE;
        return engine_ != Engine::Elements ? unevenLaw : isKinked ? kinkedLaw : steadyLaw;
    }

    void measureGridError(const std::vector<CellGap>& grids, bool finer, Track& track) const {
        for (const int side : {0, 1}) {
            const auto edge = [&](std::size_t back) { return grids.rbegin()[static_cast<Size>(back)].edges[side]; };
            const GridLaw law = lawOf(edge(0));
            const double latest = edge(0).frequency - edge(1).frequency;
            const double before = grids.size() > 2 ? edge(1).frequency - edge(2).frequency : 0;
            Track::Side& own = track.sides[side];
            own.correction = (finer ? edge(0).frequency - track.seen.edges[side].frequency : 0) + law.toCome * latest;
            own.searchError = (1 + law.toCome) * edge(0).error;
            own.gridError = std::max(law.ofLatest * std::abs(latest), law.ofBefore * std::abs(before)) +
                            (grids.size() == 2 && structure_.sharp ? leastFirstError * track.middle() : 0);
        }
    }

    /// Measures the grid's error on the first cell for the gaps that it has too, and on the present one for the rest.
    void correctForGrid() {
        std::erase_if(tracks_, [&](const Track& track) { return !mayBeListed(track); });
        std::vector<Track> all = std::exchange(tracks_, {});
        const auto lacksError = [](const Track& track) { return track.sides[0].gridError == HUGE_VAL; };
        const auto counterpartOf = [&](const Track& track, const std::vector<Track>& among) {
            const auto best = std::ranges::max_element(
                among, {}, [&](const Track& other) { return overlapBetween(track.seen, other.seen); });
            return best != among.end() && isSameGap(track.seen, best->seen) ? &*best : nullptr;
        };
        for (const Track& small : firstTracks_) {
            if (std::ranges::any_of(all, [&](const Track& track) {
                    return lacksError(track) && counterpartOf(track, firstTracks_) == &small;
                })) {
                tracks_.push_back(small);
            }
        }
        const CellSample present = std::exchange(sample_, approximants_.level(0));
        if (engineForGaps(structure_, request_.modes, sample_.volume(), request_.to).engine == engine_) {
            refineGrid();
        }
        sample_ = present;
        for (Track& track : all) {
            if (const Track* small = lacksError(track) ? counterpartOf(track, tracks_) : nullptr) {
                for (const int side : {0, 1}) {
                    track.sides[side].correction = small->sideNearest(track.seen, side).correction;
                    track.sides[side].gridError = small->sideNearest(track.seen, side).gridError;
                }
                track.inherited = true;
            }
        }
        tracks_.clear();
        std::ranges::copy_if(all, std::back_inserter(tracks_), lacksError);
        std::erase_if(all, lacksError);
        refineGrid();
        tracks_.insert(tracks_.end(), all.begin(), all.end());
        std::ranges::sort(tracks_, {}, &Track::middle);
    }

    [[nodiscard]] bool isSameGap(const CellGap& gap, const CellGap& earlier) const {
        return overlapBetween(gap, earlier) >
               std::min(0.0, overlapBetween(gap, gap)) - request_.accuracy * gap.middle() / 2;
    }

    [[nodiscard]] bool meetsAccuracy(const Track& track) const {
        return track.error(0) <= request_.accuracy * track.frequency(0) &&
               track.error(1) <= request_.accuracy * track.frequency(1);
    }

    /// One cell says nothing of its own error, so there are always two. A third is for the gaps that are sure to exist,
    /// and for one that is wide enough to matter whatever its errors.
    [[nodiscard]] bool wantsLargerCell(int level) const {
        constexpr int mostLevels = 8;
        const auto wouldGain = [&](const Track& track) {
            const bool matters = track.width() > std::min(track.uncertainty(), narrowGap * request_.accuracy);
            const double cellError = std::max(track.sides[0].cellError, track.sides[1].cellError);
            return mayBeListed(track) && matters && !meetsAccuracy(track) &&
                   cellError > 0.2 * request_.accuracy * track.middle();
        };
        return level == 1 ||
               (level < mostLevels && (!cellsAgreeOnAbsence() || std::ranges::any_of(tracks_, wouldGain)));
    }

    /// Whether the misfit of the last cell that was searched throughout is too small to have hidden a gap.
    [[nodiscard]] bool cellsAgreeOnAbsence() const {
        return strainSearched_ <= std::max(request_.accuracy, request_.leastWidth / 2);
    }

    /// False if the budget allows none.
    bool growCell(int level) {
        const CellSample smaller = sample_;
        const Engine before = engine_;
        // A cell whose misfit alone spoils the accuracy gains nothing from more fillings, if a better one is in reach.
        level_ = std::max(level, level_ + 1);
        // Nor does a solid tiling's, whose fillings cost minutes and are much alike.
        const bool needsLargerCell = level > 1 && structure_.space.tiling && engine_ == Engine::Lanczos;
        const auto isFutile = [&](const CellSample& next) {
            return next.approximant.sites == smaller.approximant.sites &&
                   (needsLargerCell || approximants_.errorOfStrain(next.approximant) > request_.accuracy / 2);
        };
        for (int ahead = level_; ahead < level_ + 3; ++ahead) {
            if (const CellSample next = approximants_.level(ahead); !isFutile(next)) {
                level_ = isAffordable(next, spacing_) ? ahead : level_;
                break;
            }
        }
        if (const CellSample next = approximants_.level(level_);
            !isAffordable(next, spacing_) || (needsLargerCell && isFutile(next))) {
            return false;
        }
        useLevel(level_);
        const std::vector<CellGap> known = knownGaps();
        const bool throughout =
            engine_ != Engine::Elements || structure_.dimension() == 1 || known.empty() ||
            approximants_.errorOfStrain(smaller.approximant) > std::max(request_.accuracy, request_.leastWidth / 2) ||
            sample_.pointsAt(spacing_) * static_cast<double>(sample_.crystals.size()) <= cheapScanPoints;
        // A spectrum moves at worst as the root of the misfit (Avron, van Mouche and Simon, 1990), which says how much
        // of the change is still to come. Rare neighbourhoods keep it from being small.
        const double gain = std::sqrt(sample_.approximant.phasonStrain / smaller.approximant.phasonStrain);
        const double reach = gain < 0.5 ? std::max(gain / (1 - gain), 0.33) : 1;
        adopt(
            survey(rounds_, candidates_, spacing_, throughout && engine_ != Engine::Lanczos ? nullptr : &known, false),
            throughout, reach);
        strainSearched_ = approximants_.errorOfStrain((throughout ? sample_ : smaller).approximant);
        for (Track& track : tracks_) {
            // Another method has other errors.
            track.sides[0].gridError = engine_ == before ? track.sides[0].gridError : HUGE_VAL;
        }
        return true;
    }

    /// How far out from an edge the states stay too sparse for a band, if they do.
    [[nodiscard]] std::optional<double> sparseUntil(const Track& track, int side) const {
        const double edge = track.seen.edges[side].frequency;
        double farthest = 0;
        for (const auto& [frequency, states] : counts_) {
            const double distance = (frequency / edge - 1) * (side == 0 ? -1 : 1);
            if (std::abs(states / track.seen.states - 1) < sparseDensity * structure_.dimension() * distance) {
                farthest = std::max(farthest, distance);
            }
        }
        const bool applies = !structure_.isPeriodic() && structure_.dimension() > 1 && farthest >= leastSparseWidth;
        return applies ? std::optional(track.frequency(side) * (side == 0 ? 1 - farthest : 1 + farthest))
                       : std::nullopt;
    }

    [[nodiscard]] Gap gapOf(const Track& track) const {
        Gap gap{{},
                track.seen.states,
                track.seen.statesError +
                    (structure_.isPeriodic()
                         ? 0
                         : 2 * approximants_.errorOfStrain(sample_.approximant) * track.seen.states),
                meetsAccuracy(track)};
        for (const int side : {0, 1}) {
            const CellEdge& edge = track.seen.edges[side];
            const EdgeMode mode{engine_,
                                sample_.approximant.windings,
                                sample_.approximant.cell,
                                sample_.offsets[edge.phason],
                                spacing_,
                                edge.bloch,
                                edge.polarisation,
                                edge.frequency,
                                edge.frequency + (side == 0 ? 2 : -2) * edge.error,
                                track.seen.bands + side};
            gap.edges[side] = {track.frequency(side), track.error(side), sparseUntil(track, side), mode};
        }
        return gap;
    }

    [[nodiscard]] GapResult result() const {
        GapResult result{request_};
        result.converged = structure_.isPeriodic() || (level_ > 0 && cellsAgreeOnAbsence());
        for (const Track& track : tracks_) {
            if (track.width() < request_.leastWidth || track.width() <= 0 || track.middle() < request_.from ||
                track.middle() > request_.to) {
                continue;
            }
            // Until its errors are known, a gap is shown as it is found.
            const bool isSure = track.width() > track.uncertainty() || track.uncertainty() == HUGE_VAL;
            (isSure ? result.gaps : result.possible).push_back(gapOf(track));
            result.converged =
                result.converged &&
                (meetsAccuracy(track) || (!isSure && track.width() < narrowGap * std::min(request_.accuracy, 0.01)));
        }
        result.counts = overview_.counts;
        result.blindWidth = overview_.blindWidth;
        result.searchedFrom = std::clamp(overview_.searchedFrom, request_.from, request_.to);
        result.approximant = structure_.isPeriodic() ? std::nullopt : std::optional(sample_.approximant);
        result.phasons = sample_.crystals.size();
        result.sitesSearched = sitesSearched_;
        result.spacing = std::min(finest_, spacing_);
        return result;
    }

    void publish() const {
        if (listener_) {
            listener_([this] { return result(); });
        }
    }

    const Task& task_;
    const Structure& structure_;
    const GapRequest request_;
    GapRequest candidates_;
    const ApproximantSequence approximants_;
    Rounds rounds_;
    const Listener<GapResult>& listener_;

    int steps_ = 0;
    int level_ = 0;
    double firstVolume_ = 0;
    CellSample sample_;
    Engine engine_ = Engine::PlaneWaves;
    /// Of the working grid, which each cell is solved on, and of the finest.
    const double spacing_;
    double finest_ = HUGE_VAL;
    std::vector<Track> tracks_;
    std::vector<Track> firstTracks_;
    /// Of the latest cell.
    std::map<double, double> counts_;
    /// The last survey that searched all frequencies, and its cell.
    GapScan overview_;
    double sitesSearched_ = 0;
    double strainSearched_ = HUGE_VAL;
};

} // namespace

bool couldSplit(const Structure& structure, const GapRequest& request) {
    return structure.dimension() == 2 && structure.splitsPolarisations() && !request.modes.frameDirection() &&
           request.modes.bloch.isZero(0);
}

GapResult findGaps(const Task& task, GapRequest request, PointExchange* exchange, const Listener<GapResult>& listener) {
    return GapSearch(task, std::move(request), exchange, listener).run();
}

} // namespace quasiscope
