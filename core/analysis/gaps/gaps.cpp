// Two sequences lead to the true gaps: finer grids and larger cells. Refining both at once would cost their product. So
// the grid is refined on a small cell, where that is cheap, and what it changes there corrects the larger cells.

#include "core/analysis/gaps/gaps.h"

#include "core/analysis/gaps/edge_refinement.h"
#include "core/engines/convergence.h"
#include "core/engines/fitted/mesh/interfaces.h"
#include "core/model/lattices/symmetry.h"

namespace quasiscope {
namespace {

/// Up to this many points, searching all frequencies again costs little more than following the known gaps.
constexpr double cheapScanPoints = 20000;
/// States thinner than this share of a uniform medium's, over at least `leastSparseWidth`, are strays and not a band.
constexpr double sparseDensity = 0.1;
constexpr double leastSparseWidth = 0.02;

class GapSearch {
public:
    GapSearch(const Task& task, GapRequest request, PointExchange* exchange, const Listener<GapResult>& listener)
        : structure_(*request.structure), request_(std::move(request)),
          approximants_(request_.structure, 0.3 * request_.accuracy, findRotationCentres(structure_)),
          listener_(listener), sample_(approximants_.level(0)), scanner_(task, request_, sample_, exchange) {}

    GapResult run() {
        const Engine engine = scanner_.engineOn(sample_);
        if (listener_ && (engine == Engine::Fitted ? !structure_.isPeriodic()
                                                   : engine != Engine::PlaneWaves || structure_.dimension() == 3)) {
            adopt(scanner_.glance(sample_), true);
            publish();
            tracks_.clear();
        }
        const Level first = adopt(scanner_.scan(sample_, scanner_.spacing()), true);
        publish();
        if (structure_.isPeriodic()) {
            refineGrid(sample_, tracks_);
            return result();
        }
        firstTracks_ = tracks_;
        refine([&](int level) { return level == 0 ? first : growCell(level); },
               [&](const Estimates& found) { return level_ > 0 && cellWillDo(found); });
        correctForGrid();
        return result();
    }

private:
    /// Makes a scan of the present cell the latest, and gives its edges.
    Level adopt(GapScan found, bool searchedThroughout) {
        const Size edges = 2 * std::ssize(found.gaps);
        Level level{step_, Eigen::ArrayXd(edges), convergence::approximants,
                    Eigen::MatrixXd::Zero(edges, std::exchange(edgesFound_, edges))};
        std::vector<GapTrack> next;
        for (const CellGap& gap : found.gaps) {
            const GapTrack* nearest = nearestTrack(gap, tracks_);
            const bool wasThere = counterpartOf(gap, tracks_, request_.accuracy) != nullptr;
            GapTrack& track =
                next.emplace_back(GapTrack{.seen = gap, .inherited = nearest != nullptr, .place = std::ssize(next)});
            for (const int side : {0, 1}) {
                GapTrack::Side& own = track.sides[side];
                own = nearest != nullptr ? nearest->sideNearest(gap, side) : own;
                own.gridError += wasThere ? 0 : std::abs(own.correction);
                own.cellError = structure_.isPeriodic() ? errorBesideChange(gap, side) : HUGE_VAL;
                level.values(2 * track.place + side) = gap.edges[side].frequency;
                if (wasThere) {
                    level.ancestry(2 * track.place + side, 2 * nearest->place + side) = 1;
                }
            }
        }
        tracks_ = std::move(next);
        counts_ = found.counts;
        if (searchedThroughout) {
            overview_ = std::move(found);
            sitesSearched_ = sample_.approximant.sites;
        }
        return level;
    }

    /// What no comparison of cells shows.
    [[nodiscard]] double errorBesideChange(const CellGap& gap, int side) const {
        const double ofStrain = structure_.isPeriodic() ? 0 : approximants_.errorOfStrain(sample_.approximant);
        return (ofStrain + structure_.errorFromFill() / 2) * gap.middle() + gap.edges[side].zoneError;
    }

    /// Another cell is only for a gap that matters, or to be sure that there is none.
    bool cellWillDo(const Estimates& found) {
        for (GapTrack& track : tracks_) {
            for (const int side : {0, 1}) {
                // A gap that the last cell lacked has opened by half its width on each side.
                const double error = found.errors(2 * track.place + side);
                track.sides[side].cellError =
                    errorBesideChange(track.seen, side) +
                    (std::isfinite(error) ? error : std::abs(track.seen.edges[side].frequency - track.seen.middle()));
            }
        }
        publish();
        // Most narrow gaps of the first cell are its own, so the grid is refined only now that a second has thinned
        // them.
        correctForGrid();
        publish();
        return cellsAgreeOnAbsence() && std::ranges::none_of(tracks_, [&](const GapTrack& track) {
                   const double cellError = std::max(track.sides[0].cellError, track.sides[1].cellError);
                   return track.mayBeListed(request_) && track.matters(request_.accuracy) &&
                          !track.meets(request_.accuracy) && cellError > 0.2 * request_.accuracy * track.middle();
               });
    }

    void refineGrid(const CellSample& sample, std::vector<GapTrack>& tracks) {
        refineEdges(scanner_, sample, tracks, [this](double spacing) {
            finest_ = std::min(finest_, spacing);
            if (structure_.isPeriodic()) {
                publish();
            }
        });
    }

    /// Measures the grid's error on the first cell for the gaps that it has too, and on the present one for the rest.
    void correctForGrid() {
        std::erase_if(tracks_, [&](const GapTrack& track) { return !track.mayBeListed(request_); });
        const auto lacksError = [](const GapTrack& track) { return track.sides[0].gridError == HUGE_VAL; };
        for (GapTrack& track : tracks_) {
            if (track.matters(request_.accuracy) &&
                (track.needsFinerGrid(0, request_.accuracy) || track.needsFinerGrid(1, request_.accuracy))) {
                track.standsForSureGap = true;
                track.sides[0].gridError = HUGE_VAL;
            }
        }
        std::vector<GapTrack> small;
        for (const GapTrack& first : firstTracks_) {
            const auto large = std::ranges::find_if(tracks_, [&](const GapTrack& track) {
                return lacksError(track) && counterpartOf(track.seen, firstTracks_, request_.accuracy) == &first;
            });
            if (large != tracks_.end()) {
                // It is refined until the large cell's gap would meet the accuracy.
                small.emplace_back(first).inherited = true;
                small.back().standsForSureGap = large->matters(request_.accuracy);
                for (const int side : {0, 1}) {
                    small.back().sides[side].cellError = large->sides[side].cellError;
                    small.back().seen.edges[side].error = large->seen.edges[side].error;
                }
            }
        }
        if (const CellSample firstCell = approximants_.level(0);
            scanner_.engineOn(firstCell) == scanner_.engineOn(sample_)) {
            refineGrid(firstCell, small);
        }
        for (GapTrack& track : tracks_) {
            if (const GapTrack* measured =
                    lacksError(track) ? counterpartOf(track.seen, small, request_.accuracy) : nullptr) {
                for (const int side : {0, 1}) {
                    const double cellError = track.sides[side].cellError;
                    track.sides[side] = measured->sideNearest(track.seen, side);
                    track.sides[side].cellError = cellError;
                }
                track.inherited = true;
            }
        }
        std::vector<GapTrack> rest;
        std::ranges::copy_if(tracks_, std::back_inserter(rest), lacksError);
        std::erase_if(tracks_, lacksError);
        std::ranges::for_each(rest, [](GapTrack& track) { track.inherited = false; });
        refineGrid(sample_, rest);
        tracks_.insert(tracks_.end(), rest.begin(), rest.end());
        std::ranges::sort(tracks_, {}, &GapTrack::middle);
    }

    /// Whether the phason strain of the last cell that was searched throughout is too small to have hidden a gap.
    [[nodiscard]] bool cellsAgreeOnAbsence() const { return !couldHideGap(strainSearched_); }
    [[nodiscard]] bool couldHideGap(double errorOfStrain) const {
        return errorOfStrain > std::max(request_.accuracy, request_.leastWidth / 2);
    }

    /// The level of the approximant that is to be the search's cell of this number. Nothing if the budget allows none.
    [[nodiscard]] std::optional<int> nextApproximant(int number) const {
        constexpr int mostCells = 8;
        // A cell whose strain alone spoils the accuracy gains nothing from more phason offsets, if a better one is in
        // reach. Nor does a solid tiling's, whose offsets cost minutes and are much alike.
        const bool needsLargerCell =
            number > 1 && structure_.space.tiling && scanner_.engineOn(sample_) == Engine::Lanczos;
        const auto isFutile = [&](const CellSample& next) {
            return next.approximant.sites == sample_.approximant.sites &&
                   (needsLargerCell || approximants_.errorOfStrain(next.approximant) > request_.accuracy / 2);
        };
        const auto fits = [&](const CellSample& next) {
            return scanner_.isAffordable(next, scanner_.spacing(), tracks_.size());
        };
        int level = level_ + 1;
        for (int ahead = level; ahead < level_ + 4 && number < mostCells; ++ahead) {
            if (const CellSample next = approximants_.level(ahead); !isFutile(next)) {
                level = fits(next) ? ahead : level;
                break;
            }
        }
        const auto willServe = [&](const CellSample& next) {
            return fits(next) && !(needsLargerCell && isFutile(next));
        };
        return number < mostCells && willServe(approximants_.level(level)) ? std::optional(level) : std::nullopt;
    }

    std::optional<Level> growCell(int number) {
        const std::optional<int> next = nextApproximant(number);
        if (!next) {
            return std::nullopt;
        }
        level_ = *next;
        const CellSample smaller = std::exchange(sample_, approximants_.level(level_));
        const Engine engine = scanner_.engineOn(sample_);
        std::vector<CellGap> known;
        std::ranges::transform(tracks_, std::back_inserter(known), &GapTrack::seen);
        const bool throughout =
            !scanner_.counts(sample_) || structure_.dimension() == 1 || known.empty() ||
            couldHideGap(approximants_.errorOfStrain(smaller.approximant)) ||
            sample_.pointsAt(scanner_.spacing()) * static_cast<double>(sample_.crystals.size()) <= cheapScanPoints;
        // A spectrum moves at worst as the root of the strain (Avron, van Mouche and Simon, 1990). Rare neighbourhoods
        // keep any cell from gaining more than a factor of four.
        const double gain = std::sqrt(sample_.approximant.phasonStrain / smaller.approximant.phasonStrain);
        step_ *= gain < 0.5 ? std::max(gain, 0.25) : 0.5;
        Level level = adopt(
            scanner_.scan(sample_, scanner_.spacing(), throughout && engine != Engine::Lanczos ? nullptr : &known),
            throughout);
        strainSearched_ = approximants_.errorOfStrain((throughout ? sample_ : smaller).approximant);
        for (GapTrack& track : tracks_) {
            // Another engine has other errors.
            track.sides[0].gridError = engine == scanner_.engineOn(smaller) ? track.sides[0].gridError : HUGE_VAL;
        }
        return level;
    }

    /// How far out from an edge the states stay too sparse for a band, if they do.
    [[nodiscard]] std::optional<double> sparseUntil(const GapTrack& track, int side) const {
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

    [[nodiscard]] Gap gapOf(const GapTrack& track) const {
        Gap gap{{},
                track.seen.states,
                track.seen.statesError +
                    (structure_.isPeriodic()
                         ? 0
                         : 2 * approximants_.errorOfStrain(sample_.approximant) * track.seen.states),
                track.meets(request_.accuracy)};
        for (const int side : {0, 1}) {
            const CellEdge& edge = track.seen.edges[side];
            const EdgeMode mode{scanner_.engineOn(sample_),
                                sample_.approximant.windings,
                                sample_.approximant.cell,
                                sample_.offsets[edge.phason],
                                scanner_.spacing(),
                                edge.bloch,
                                edge.polarisation,
                                edge.frequency,
                                edge.aim > 0 ? edge.aim : edge.frequency + (side == 0 ? 2 : -2) * edge.error,
                                track.seen.bands + side,
                                scanner_.fittingAt(scanner_.spacing()).value_or(Fitting())};
            gap.edges[side] = {track.frequency(side), track.error(side), sparseUntil(track, side), mode};
        }
        return gap;
    }

    [[nodiscard]] GapResult result() const {
        GapResult result{request_};
        result.converged = structure_.isPeriodic() || (level_ > 0 && cellsAgreeOnAbsence());
        for (const GapTrack& track : tracks_) {
            if (track.width() < request_.leastWidth || track.width() <= 0 || track.middle() < request_.from ||
                track.middle() > request_.to) {
                continue;
            }
            // Until its errors are known, a gap is shown as it is found.
            const bool isSure = track.width() > track.widthError() || track.widthError() == HUGE_VAL;
            (isSure ? result.gaps : result.possible).push_back(gapOf(track));
            result.converged = result.converged && (track.meets(request_.accuracy) ||
                                                    (!isSure && track.isNarrow(std::min(request_.accuracy, 0.01))));
        }
        result.counts = overview_.counts;
        result.blindWidth = overview_.blindWidth;
        result.searchedFrom = std::clamp(overview_.searchedFrom, request_.from, request_.to);
        result.approximant = structure_.isPeriodic() ? std::nullopt : std::optional(sample_.approximant);
        result.phasons = sample_.crystals.size();
        result.sitesSearched = sitesSearched_;
        result.spacing = std::min(finest_, scanner_.spacing());
        if (const std::optional<Fitting> fitting = scanner_.fittingAt(result.spacing)) {
            result.degree = fitting->degree;
            result.spacing = std::numbers::sqrt3 * fitting->elementSize / fitting->degree;
        }
        return result;
    }

    void publish() const {
        if (listener_) {
            listener_([this] { return result(); });
        }
    }

    const Structure& structure_;
    const GapRequest request_;
    const ApproximantSequence approximants_;
    const Listener<GapResult>& listener_;

    /// The present cell, its level among the approximants, and its step as in Level.
    CellSample sample_;
    int level_ = 0;
    double step_ = 1;
    CellScanner scanner_;
    /// Of the finest grid so far.
    double finest_ = HUGE_VAL;
    std::vector<GapTrack> tracks_;
    std::vector<GapTrack> firstTracks_;
    /// Of the present cell.
    Size edgesFound_ = 0;
    std::map<double, double> counts_;
    /// The last scan that searched all frequencies, and its cell.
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
    try {
        return GapSearch(task, request, exchange, listener).run();
    } catch (const MeshFailure& failure) {
        // The points that have been shared are of the other search.
        request.modes.avoidsMesh = true;
        GapResult result = GapSearch(task, std::move(request), nullptr, listener).run();
        result.notes = {failure.asNote()};
        return result;
    }
}

} // namespace quasiscope
