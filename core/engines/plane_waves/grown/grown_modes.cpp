// A mode occupies very little of the box of indices. So start from the few waves that could hold a wanted mode, solve,
// measure what each wave outside would change, add those that matter, and repeat. wave_choice.h says what to add,
// error_gauge.h how large the error is, and stop_rule.h when to stop; this file runs the rounds.

#include "core/engines/plane_waves/grown/error_gauge.h"
#include "core/engines/plane_waves/grown/seed_waves.h"
#include "core/engines/plane_waves/grown/sparse_cost.h"
#include "core/engines/plane_waves/grown/stop_rule.h"
#include "core/engines/plane_waves/grown/wave_choice.h"
#include "core/numerics/linear_algebra/davidson.h"
#include "core/numerics/linear_algebra/dense.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

// The accuracy is shared out: most to the waves outside the basis, which are the costly part to lower, and the rest to
// the solve within it. The eigensolver aims below that rest, to leave room for inverting ε.
constexpr double shareOutside = 0.7;
constexpr double shareWithin = 0.3;
constexpr double shareForEigensolver = 0.2;
/// Of the eigensolver's tolerance.
constexpr double shareForInversion = 0.2;
/// Growing far past the error of ε's series itself would gain nothing.
constexpr double shareOfSeriesError = 0.5;

// An early round is solved, and its frontier examined, only as finely as the error that it is expected to have needs.
constexpr double firstExpectedError = 1e-2;
constexpr double toleranceOverExpected = 0.1;
constexpr double resolutionOverExpected = 0.03;
/// Rougher vectors would mislead the choice of waves.
constexpr double roughestTolerance = 1e-3;
/// A round that is expected to come within this factor of the accuracy may be the last, so it is solved finely.
constexpr double mayBeLast = 5;

/// The first round is dense, and has at least this many more waves than modes, so that it can rank them.
constexpr Size spareSeeds = 16;
// The frontier's estimates hold for small changes, so a round may add only so many times the basis, and a few more.
constexpr Size mostGrowthFactor = 3;
constexpr Size mostGrowthPlus = 200;
/// A round that needs more is better continued in a larger basis.
constexpr int mostIterationsInRound = 120;
/// A well separated mode takes a few iterations, so these show that the spectrum is crowded.
constexpr int slowRound = 12;

template <class Scalar> class Growth {
public:
    explicit Growth(const ModeSearch& search)
        : search_(search), request_(search.request), mirror_(findDistantMirror(search)),
          stopRule_(request_, search.medium.structure->slowBeat().has_value()), waves_(search.truncation.emptySet()),
          waiting_(seedWaves(search, mirror_)) {
        const Size core =
            std::min(std::ssize(waiting_), std::max(largestDense<Scalar> / 2, request_.count + spareSeeds));
        waves_.indices.assign(waiting_.begin(), waiting_.begin() + core);
        waiting_.erase(waiting_.begin(), waiting_.begin() + core);
        // The first round looks at every mode of the seeds; later ones carry only those that could be wanted.
        plan_.blockSize = request_.select == Select::Strongest ? request_.count + 2 * guardPairs : waves_.unknowns();
        plan_.tolerance = finalTolerance();
        plan_.resolution = affordableResolution();
    }

    GrownModes run() {
        using enum StopRule::Verdict;
        for (const ModeResult* hint = search_.hint;; hint = nullptr) {
            solveRound(EigenMethod::Block);
            const Eigen::VectorXd allowed = allowances();
            const StopRule::Verdict verdict =
                stopRule_.after({waves_.size(), meetsAccuracy(allowed), !frontier_.indices.empty(), pairs_.converged,
                                 pairs_.weights.maxCoeff(), pairs_.weights.head(wanted()).minCoeff(), gauge_.worst(),
                                 iterations_, spreading_ > 0});
            if (verdict != Grow && verdict != LookAhead) {
                ModeResult modes = finalResult(verdict == Settled);
                if (verdict == Dissolving && spreading_ == 0) {
                    modes.notes.push_back(
                        {Code::DenseSpectrum,
                         "Growth stopped early: a faint mode, or any near a commensurate angle, spreads over ever more "
                         "waves. The unfolded bands show where the weight lies."});
                } else if (verdict == Folded && !modes.converged) {
                    modes.folded = true;
                    modes.notes.push_back(
                        {Code::SmallZone,
                         "Below a twist of 1° the plane wave is shared among many bands of a very small zone, and "
                         "which "
                         "are the strongest changes with the basis. To insist, give basis.max_waves."});
                }
                return {std::move(modes), false};
            }
            if (search_.provisional) {
                search_.provisional([&] { return result(false); });
            }
            const Step step = planNextRound(allowed, verdict == LookAhead, hint);
            if (step == Step::TooLarge && gridIsAffordable(search_)) {
                return {result(false), true};
            }
            if (step != Step::Planned) {
                return {finalResult(false), false};
            }
        }
    }

private:
    /// How a round is to be solved.
    struct Plan {
        Size blockSize = 0;
        Block<Scalar> start;
        double expectedError = firstExpectedError;
        /// How accurately to solve within the basis.
        double tolerance = 0;
        /// The smallest effect that the look at the frontier must notice.
        double resolution = 0;
        bool seedsJoined = false;
    };
    enum class Step { Planned, NothingToTry, TooLarge };

    [[nodiscard]] Size wanted() const { return std::min(request_.count, pairs_.count()); }
    [[nodiscard]] double finalTolerance() const { return shareForEigensolver * request_.accuracy; }
    [[nodiscard]] double affordableResolution() const {
        return std::max(request_.accuracy, resolutionOverExpected * plan_.expectedError);
    }

    void solveRound(EigenMethod method) {
        const Task& task = search_.task;
        const double done = std::log(std::min(1.0, gauge_.worst())) / std::log(request_.accuracy);
        task.progress(done, fmt::format("{} unknowns", waves_.unknowns()));
        maxwell_.reset();
        basis_.reset();
        basis_ = std::make_unique<SparseBasis>(task, search_.truncation, search_.medium.series, isComplex<Scalar>,
                                               waves_, passive_);
        maxwell_ = std::make_unique<SparseOperator<Scalar>>(task, search_.medium, *basis_,
                                                            shareForInversion * plan_.tolerance);
        if (crowded_) {
            maxwell_->expectCrowdedSpectrum();
        }
        selection_ = request_.selectionOn(waves_);
        const EigenRequest wantedPairs{selection_, std::min(plan_.blockSize, waves_.unknowns()), plan_.tolerance,
                                       mostIterationsInRound, plan_.tolerance <= finalTolerance()};
        pairs_ = search_.solve(task.part(done, done), waves_, *maxwell_, wantedPairs, plan_.start, method);
        iterations_ += pairs_.iterations;
        crowded_ = crowded_ || (request_.select == Select::Strongest && pairs_.iterations >= slowRound);

        const Eigen::VectorXd resolution = selection_.allowances(pairs_.values, pairs_.weights, plan_.resolution);
        frontier_ = examineFrontier(task, search_.medium, *basis_, *maxwell_, pairs_, resolution);
        spreading_ = changeWhileSpreading();
        lowest_.push_back({waves_.size(), pairs_.values(0), pairs_.weights(0)});
        gauge_.record({pairs_.values, wanted(), frontier_.errors, pairs_.errors.head(wanted()).maxCoeff(),
                       search_.medium.seriesError + maxwell_->inversionError(), plan_.seedsJoined, crowded_,
                       spreading_});
    }

    /// A mode that is localised in space has no end in the waves, so the frontier shows only a part of what it lacks.
    /// It then has about as far to go as it has come since the basis was half as large. Otherwise this is 0.
    [[nodiscard]] double changeWhileSpreading() const {
        constexpr double steadyWeight = 0.97;
        const auto earlier = std::find_if(lowest_.rbegin(), lowest_.rend(),
                                          [&](const Lowest& round) { return 5 * round.waves <= 3 * waves_.size(); });
        const bool spreads = request_.select == Select::Lowest && !search_.medium.structure->isPeriodic() &&
                             !search_.truncation.isFinite() && earlier != lowest_.rend() &&
                             pairs_.weights(0) < steadyWeight * earlier->weight;
        return spreads ? earlier->value / pairs_.values(0) - 1 : 0;
    }

    /// The error from the waves outside that each pair may keep.
    [[nodiscard]] Eigen::VectorXd allowances() const {
        const double seriesError = search_.medium.seriesError;
        const double goal = std::max(shareOutside * request_.accuracy - seriesError, shareOfSeriesError * seriesError);
        return selection_.allowances(pairs_.values, pairs_.weights, goal, gauge_.outside().head(wanted()).maxCoeff());
    }

    [[nodiscard]] bool lacksModes() const {
        const Truncation& truncation = search_.truncation;
        const auto isAdmitted = [&](const MultiIndex& index) {
            return truncation.admits(index, truncation.wavevector(index));
        };
        if (pairs_.count() >= request_.count || frontier_.indices.empty()) {
            return false;
        }
        // Passive waves can lead on to others, until the truncation has no more.
        return !truncation.isFinite() || std::ranges::any_of(frontier_.indices, isAdmitted) ||
               waves_.size() < truncation.countWaves(search_.task);
    }

    [[nodiscard]] bool meetsAccuracy(const Eigen::VectorXd& allowed) const {
        const bool solvedTightly =
            plan_.tolerance <= finalTolerance() || gauge_.within() <= shareWithin * request_.accuracy;
        // A term that a coarse look passes over may yet lead to a wave that resonates.
        const bool lookedClosely = !frontier_.skipsTerms || plan_.resolution <= request_.accuracy;
        return waiting_.empty() && solvedTightly && lookedClosely && !lacksModes() &&
               (gauge_.outside().array() <= allowed.array()).all();
    }

    /// `hint` is the search's, after the first round.
    Step planNextRound(const Eigen::VectorXd& allowed, bool lookAhead, const ModeResult* hint) {
        const Size budget = search_.truncation.isFinite() ? std::numeric_limits<int>::max() : request_.maxWaves;
        const Size room = std::min(lookAhead ? StopRule::smallBasis : mostGrowthFactor * waves_.size() + mostGrowthPlus,
                                   budget - waves_.size());
        std::vector<MultiIndex> added;
        if (room > 0) {
            WaveChoice choice = chooseWaves(frontier_, {allowed, wanted(), gauge_.caution(), gauge_.shrinkage(),
                                                        waves_.size(), room, lookAhead || lacksModes(), crowded_});
            added = std::move(choice.waves);
            plan_.expectedError = choice.expectedError;
        }
        plan_.seedsJoined = !waiting_.empty() || hint != nullptr;
        added.insert(added.end(), waiting_.begin(), waiting_.end());
        waiting_.clear();
        if (hint != nullptr) {
            addHintedWaves(search_, added);
            plan_.expectedError = request_.accuracy;
        }

        // A coarse look at the frontier passes over every wave when the modulation is weak.
        const bool lookedCoarsely = plan_.resolution > request_.accuracy && room > 0;
        plan_.resolution = added.empty() ? request_.accuracy : affordableResolution();
        if (added.empty() && !lookedCoarsely && plan_.tolerance <= finalTolerance()) {
            return Step::NothingToTry;
        }
        plan_.blockSize = pairsToCarry(request_, gauge_.outside(), allowed);
        const SparseSize size{waves_.size(), std::ssize(basis_->convolution().entries), maxwell_->productsPerApply(),
                              davidsonVectors(selection_.rule, plan_.blockSize)};
        if (outgrowsSparseProduct(search_, size, std::ssize(added))) {
            return Step::TooLarge;
        }
        plan_.tolerance = added.empty() || plan_.expectedError < mayBeLast * request_.accuracy
                              ? finalTolerance()
                              : std::min(toleranceOverExpected * plan_.expectedError, roughestTolerance);
        admit(std::move(added));
        plan_.start =
            sideBySide<Scalar>(pairs_.vectors.leftCols(std::min(pairs_.count(), plan_.blockSize)), pairs_.neighbours);
        if (hint != nullptr) {
            plan_.start = sideBySide(startFrom<Scalar>(search_.task, *hint, waves_), plan_.start);
        }
        return Step::Planned;
    }

    void admit(std::vector<MultiIndex> added) {
        for (std::size_t wave = 0, count = added.size(); mirror_ && wave < count; ++wave) {
            added.push_back(search_.truncation.fold(mirror_->imageOf(added[wave])));
        }
        // Sorted, neighbours in the lattice are close in memory.
        std::ranges::sort(added);
        IndexTable present = waves_.table();
        for (const MultiIndex& index : passive_) {
            present.emplace(keyOf(index), 0);
        }
        for (const MultiIndex& index : added) {
            if (!present.try_emplace(keyOf(index), 0).second) {
                continue;
            }
            if (search_.truncation.admits(index, search_.truncation.wavevector(index))) {
                waves_.indices.push_back(index);
            } else if (search_.medium.form == Medium::Form::PermittivitySeries) {
                passive_.push_back(index);
            }
        }
    }

    /// Lanczos cannot build on an earlier round, so it is asked only once the basis is chosen.
    ModeResult finalResult(bool settled) {
        if (request_.method == EigenMethod::Lanczos) {
            plan_.tolerance = finalTolerance();
            plan_.start = pairs_.vectors;
            solveRound(EigenMethod::Lanczos);
        }
        return result(settled);
    }

    [[nodiscard]] ModeResult result(bool settled) const {
        Eigenpairs<Scalar> pairs = pairs_;
        pairs.errors += (gauge_.outside().array() + gauge_.fixed()).matrix();
        pairs.residuals = (pairs.residuals.cwiseAbs2() + frontier_.squaredResiduals).cwiseSqrt();
        // An undecided spare pair could displace a wanted one. By weight that changes the list but no entry in it.
        // Nor does it matter which of the modes at a dense floor is listed.
        pairs.converged = settled || spreading_ > 0 || (request_.select == Select::Strongest && !lacksModes());
        ModeResult modes = collectModes(search_.task, request_, waves_, *maxwell_, pairs);
        modes.product = "sparse";
        modes.iterations = iterations_;
        if (search_.medium.seriesError > shareWithin * request_.accuracy && !modes.converged) {
            modes.notes.push_back(
                {Code::NotConverged,
                 fmt::format("1/ε has more Fourier terms than can be kept, which limits the accuracy to "
                             "{:.1e}. Soften ε, or ask for less accuracy.",
                             search_.medium.seriesError)});
        }
        return modes;
    }

    const ModeSearch& search_;
    const ModeRequest& request_;
    const std::optional<Mirror> mirror_;
    ErrorGauge gauge_;
    StopRule stopRule_;
    Plan plan_;

    WaveSet waves_;
    std::vector<MultiIndex> passive_;
    /// Seeds that did not fit the first, dense round.
    std::vector<MultiIndex> waiting_;
    int iterations_ = 0;
    /// Many eigenvalues lie near the wanted ones, as a slow round has shown.
    bool crowded_ = false;
    /// The lowest mode of each round, and changeWhileSpreading() for the last.
    struct Lowest {
        Size waves;
        double value;
        double weight;
    };
    std::vector<Lowest> lowest_;
    double spreading_ = 0;

    // The last round's problem and answer.
    std::unique_ptr<SparseBasis> basis_;
    std::unique_ptr<SparseOperator<Scalar>> maxwell_;
    Selection selection_;
    Eigenpairs<Scalar> pairs_;
    Frontier frontier_;
};

} // namespace

GrownModes growModes(const ModeSearch& search) {
    return search.medium.even ? Growth<double>(search).run() : Growth<Complex>(search).run();
}

} // namespace quasiscope
