// A mode occupies very little of the box of indices. So start from the few waves that could hold a wanted mode, solve,
// measure what each wave outside would change, add those that matter, and repeat.
#include "core/maxwell/frontier.h"
#include "core/numerics/davidson.h"
#include "core/numerics/dense.h"
#include "core/solver/dissolution_watch.h"
#include "core/solver/seed_waves.h"

#include <fmt/format.h>

#include <utility>

namespace quasiscope {
namespace {

using Select = ModesSpec::Select;

constexpr Size guardPairs = 2;
constexpr Size smallSet = 120;
constexpr int slowRound = 12;

template <class Scalar> class Growth {
public:
    explicit Growth(const ModeSearch& search)
        : search_(search), request_(search.request), waves_(search.truncation.emptySet()),
          mirror_(findDistantMirror(search)), waiting_(seedWaves(search, mirror_)) {
        const Size core = std::min(std::ssize(waiting_), std::max(largestDense<Scalar> / 2, request_.count + 16));
        waves_.indices.assign(waiting_.begin(), waiting_.begin() + core);
        waiting_.erase(waiting_.begin(), waiting_.begin() + core);
        // The first round looks at every mode of the seeds; later ones carry only those that could be wanted.
        blockSize_ = request_.select == Select::Strongest ? request_.count + 2 * guardPairs : waves_.unknowns();
    }

    GrownModes run() {
        constexpr int maxRounds = 60;
        for (;; ++round_) {
            solveRound(EigenMethod::Block);
            const Eigen::VectorXd allowed = allowances();
            const bool settled = waiting_.empty() && isSettled(allowed);
            // In a small set the estimate rests on a few waves, and one resonance just beyond them can dwarf it.
            // Looking further then costs next to nothing.
            lookingAhead_ = settled && waves_.size() < std::min(smallSet, request_.maxWaves / 4) &&
                            !frontier_.indices.empty() && looksAhead_++ < 2;
            const bool finished = settled && !lookingAhead_;
            if (finished || round_ == maxRounds || stalls_ >= 2) {
                return {finalResult(finished), false};
            }
            if (dissolution_.givesUpAfter({waves_.size(), pairs_.weights.maxCoeff(),
                                           pairs_.weights.head(wanted()).minCoeff(), worstError_, iterations_},
                                          request_)) {
                ModeResult modes = finalResult(false);
                modes.notes.emplace_back(
                    "Growth stopped early: a faint mode, or any near a commensurate angle, spreads over ever more "
                    "waves. The unfolded bands show where the weight lies.");
                return {std::move(modes), false};
            }
            if (search_.provisional) {
                search_.provisional([&] { return result(false); });
            }
            if (!grow(allowed)) {
                return outOfRoom_ && gridIsAffordable() ? GrownModes{result(false), true}
                                                        : GrownModes{finalResult(false), false};
            }
        }
    }

private:
    [[nodiscard]] Size wanted() const { return std::min(request_.count, pairs_.count()); }
    [[nodiscard]] double finalTolerance() const { return 0.2 * request_.accuracy; }

    [[nodiscard]] double affordableResolution() const { return std::max(request_.accuracy, 0.03 * expectedError_); }

    /// Lanczos cannot build on an earlier round, so it is asked only once the basis is chosen.
    ModeResult finalResult(bool settled) {
        if (request_.method == EigenMethod::Lanczos) {
            tolerance_ = finalTolerance();
            start_ = pairs_.vectors;
            solveRound(EigenMethod::Lanczos);
        }
        return result(settled);
    }

    void solveRound(EigenMethod method) {
        const Task& task = search_.task;
        const double done = std::log(std::min(1.0, worstError_)) / std::log(request_.accuracy);
        task.progress(done, fmt::format("{} unknowns", waves_.unknowns()));
        maxwell_.reset();
        basis_.reset();
        basis_ = std::make_unique<SparseBasis>(task, search_.truncation, search_.medium.series, isComplex<Scalar>,
                                               waves_, passive_);
        maxwell_ = std::make_unique<SparseOperator<Scalar>>(task, search_.medium, *basis_, 0.2 * tolerance_);
        if (crowded_) {
            maxwell_->expectCrowdedSpectrum();
        }

        selection_ = request_.selectionOn(waves_);
        const EigenRequest wantedPairs{selection_, std::min(blockSize_, waves_.unknowns()), tolerance_, 120};
        const Eigen::VectorXd before = pairs_.values;
        pairs_ = search_.solve(task.part(done, done), *maxwell_, wantedPairs, start_, method);
        iterations_ += pairs_.iterations;
        crowded_ = crowded_ || (request_.select == Select::Strongest && pairs_.iterations >= slowRound);
        stalls_ += static_cast<int>(!pairs_.converged);

        const Eigen::VectorXd resolution = selection_.allowances(pairs_.values, pairs_.weights, resolution_);
        frontier_ = examineFrontier(task, search_.medium, *basis_, *maxwell_, pairs_, resolution);
        fixedError_ = search_.medium.seriesError + maxwell_->inversionError();
        calibrate(before);
    }

    /// If the eigenvalues moved by more than the last estimate said they could, this one is low by as much.
    void calibrate(const Eigen::VectorXd& before) {
        const double estimate = frontier_.errors.head(wanted()).maxCoeff();
        caution_ = 1;
        if (before.size() >= wanted() && !seedsJoined_) {
            double change = 0;
            for (const double value : pairs_.values.head(wanted())) {
                change = std::max(change, (before.array() / value - 1).abs().minCoeff());
            }
            caution_ = std::clamp(change / (worstError_ + 1e-14), 1.0, 30.0);
            // Among crowded modes, a round that gains much is followed by one that meets new resonances.
            const double earlier = std::exchange(lastGain_, std::clamp(estimate / (worstError_ + 1e-300), 0.01, 0.7));
            shrinkage_ = crowded_ ? std::max(lastGain_, earlier) : lastGain_;
        }
        worstError_ = estimate + pairs_.errors.head(wanted()).maxCoeff() + fixedError_;
    }

    [[nodiscard]] Eigen::VectorXd outsideErrors() const { return caution_ * frontier_.errors; }

    /// The error from the waves outside that each pair may keep.
    [[nodiscard]] Eigen::VectorXd allowances() const {
        // Growing past the error of the series itself would gain nothing.
        const double goal =
            std::max(0.7 * request_.accuracy - search_.medium.seriesError, 0.5 * search_.medium.seriesError);
        return selection_.allowances(pairs_.values, pairs_.weights, goal, outsideErrors().head(wanted()).maxCoeff());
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

    [[nodiscard]] bool isSettled(const Eigen::VectorXd& allowed) const {
        const bool solvedTightly = tolerance_ <= finalTolerance() ||
                                   pairs_.errors.head(wanted()).maxCoeff() + fixedError_ <= 0.3 * request_.accuracy;
        // A term that a coarse look passes over may yet lead to a wave that resonates.
        const bool lookedClosely = !frontier_.skipsTerms || resolution_ <= request_.accuracy;
        return solvedTightly && lookedClosely && !lacksModes() && (outsideErrors().array() <= allowed.array()).all();
    }

    /// The frontier's waves that matter, most of all first, leaving out as many as the next round can afford to.
    [[nodiscard]] std::vector<MultiIndex> chooseWaves(const Eigen::VectorXd& allowed, Size room) {
        const Eigen::ArrayXd mayRemain =
            (0.5 * allowed.array() / caution_).max(0.3 * shrinkage_ * frontier_.errors.array());
        const Eigen::VectorXf scale = mayRemain.inverse().cast<float>();
        const Eigen::VectorXd scores = frontier_.effects.transpose().lazyProduct(scale).cast<double>();
        const std::vector<Size> order = ascendingOrder(scores);

        Eigen::ArrayXd remaining = Eigen::ArrayXd::Zero(pairs_.count());
        Size omitted = 0;
        // A round costs the same however few waves it adds, and each can bring a resonance to light. Among crowded
        // modes, though, a needless wave resonates falsely until its own neighbours are added too.
        const Size worthARound = std::min(room, waves_.size() / (crowded_ ? 14 : 5));
        const Size leastAdded = (frontier_.errors.array() > mayRemain).any() ? worthARound : 0;
        for (; omitted < scores.size() - leastAdded; ++omitted) {
            const Eigen::ArrayXd more = remaining + frontier_.effects.col(order[omitted]).array().cast<double>();
            if (scores.size() - omitted <= room && (lacksModes() || lookingAhead_ || (more > mayRemain).any())) {
                break;
            }
            remaining = more;
        }
        // Waves that a symmetry relates score alike. Taking all of them or none keeps equal eigenvalues equal.
        const Size fewest = std::max<Size>(0, omitted - 64 - (scores.size() - omitted) / 20);
        while (omitted > fewest && omitted < scores.size() &&
               scores(order[omitted - 1]) > 0.99 * scores(order[omitted])) {
            --omitted;
        }
        expectedError_ =
            std::max(remaining.head(wanted()).maxCoeff(), shrinkage_ * frontier_.errors.head(wanted()).maxCoeff());

        std::vector<MultiIndex> chosen;
        for (Size place = omitted; place < scores.size(); ++place) {
            chosen.push_back(frontier_.indices[order[place]]);
        }
        return chosen;
    }

    /// Sets up the next round; false when there is nothing more to try.
    bool grow(const Eigen::VectorXd& allowed) {
        const Size budget = search_.truncation.isFinite() ? std::numeric_limits<int>::max() : request_.maxWaves;
        const Size room = std::min(lookingAhead_ ? smallSet : 3 * waves_.size() + 200, budget - waves_.size());
        std::vector<MultiIndex> added = room > 0 ? chooseWaves(allowed, room) : std::vector<MultiIndex>();
        seedsJoined_ = !waiting_.empty() || (round_ == 0 && search_.hint != nullptr);
        added.insert(added.end(), waiting_.begin(), waiting_.end());
        waiting_.clear();
        if (round_ == 0 && search_.hint != nullptr) {
            addHintedWaves(added);
        }
        if (added.empty()) {
            // A coarse look at the frontier passes over every wave when the modulation is weak.
            const bool lookedCoarsely = std::exchange(resolution_, request_.accuracy) > request_.accuracy && room > 0;
            if (!lookedCoarsely && tolerance_ <= finalTolerance()) {
                return false;
            }
        } else {
            resolution_ = affordableResolution();
        }
        chooseBlock(allowed);
        if (outgrowsSparseProduct(std::ssize(added))) {
            outOfRoom_ = true;
            return false;
        }
        tolerance_ = added.empty() || expectedError_ < 5 * request_.accuracy ? finalTolerance()
                                                                             : std::min(0.1 * expectedError_, 1e-3);
        admit(std::move(added));
        start_ = sideBySide<Scalar>(pairs_.vectors.leftCols(std::min(pairs_.count(), blockSize_)), pairs_.neighbours);
        if (round_ == 0 && search_.hint != nullptr) {
            start_ = sideBySide(startFrom<Scalar>(search_.task, *search_.hint, waves_), start_);
        }
        return true;
    }

    /// Takes over the waves that the hint's modes really use, so that a long drag does not pile up old ones.
    void addHintedWaves(std::vector<MultiIndex>& added) {
        const ModeResult& hint = *search_.hint;
        const Eigen::VectorXd power = hint.coefficients.rowwise().squaredNorm();
        const double lowest = std::max(hint.modes.front().eigenvalue, 1e-300) * search_.medium.mean;
        const double negligible = 0.3 * request_.accuracy / static_cast<double>(hint.waves.size());
        for (Size wave = 0; wave < hint.waves.size() && std::ssize(added) < request_.maxWaves / 4; ++wave) {
            if (power.segment<2>(2 * wave).sum() * hint.waves.wavevector(wave).squaredNorm() / lowest > negligible) {
                added.push_back(search_.truncation.fold(hint.waves.indices[wave]));
            }
        }
        expectedError_ = request_.accuracy;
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

    /// Carries the pairs that could still turn out wanted, and those so close that leaving them out would slow the
    /// rest.
    void chooseBlock(const Eigen::VectorXd& allowed) {
        const Eigen::VectorXd errors = outsideErrors();
        const double close = request_.select == Select::Strongest ? 1 : 0.01;
        Size carried = request_.count;
        // When many more than that are in doubt, they are strongly coupled, and the block finds the best of them
        // unaided.
        for (Size pair = carried; pair < std::min(pairs_.count(), 3 * request_.count + 60); ++pair) {
            if (errors(pair) > allowed(pair) || (allowed(pair) < close && pair < 2 * request_.count + 24)) {
                carried = pair + 1;
            }
        }
        blockSize_ = carried + guardPairs;
    }

    [[nodiscard]] double gridPoints() const { return static_cast<double>(pointsIn(search_.truncation.gridShape())); }

    [[nodiscard]] bool gridIsAffordable() const {
        return search_.truncation.isFinite() &&
               gridSolveBytes(request_, gridPoints(), gridPoints(), !isComplex<Scalar>) < memoryLimit();
    }

    [[nodiscard]] bool outgrowsSparseProduct(Size added) const {
        const auto waves = static_cast<double>(waves_.size() + added);
        const double growth = waves / static_cast<double>(waves_.size());
        const auto terms = static_cast<double>(search_.medium.series.terms.size());
        const double entries =
            std::min(static_cast<double>(basis_->convolution().entries.size()) * growth * growth, waves * terms);
        const auto vectors = static_cast<double>(davidsonVectors(selection_.rule, blockSize_));
        constexpr double mostEntries = 6e7;
        if (entries > mostEntries ||
            2 * waves * vectors * sizeof(Scalar) + 2000 * waves + 16 * entries > memoryLimit()) {
            return true;
        }
        // A short series stays with Galerkin's scheme, so that the discretisation does not hang on a cost.
        if (!search_.truncation.isFinite() || !(request_.limits.collocation || search_.medium.hasLongSeries())) {
            return false;
        }
        // Nanoseconds a vector and iteration: the product, then the eigensolver's own block work.
        const double blockWork = 1.5 * vectors;
        const double sparseCost = entries * (maxwell_->productsPerApply() + 1) * 0.6 + waves * blockWork;
        const double gridCost = gridPoints() * (1.2 * std::log2(gridPoints() + 1) + blockWork);
        return waves > 500 && sparseCost > gridCost && gridIsAffordable();
    }

    [[nodiscard]] ModeResult result(bool settled) const {
        Eigenpairs<Scalar> pairs = pairs_;
        pairs.errors += (outsideErrors().array() + fixedError_).matrix();
        pairs.residuals = (pairs.residuals.cwiseAbs2() + frontier_.squaredResiduals).cwiseSqrt();
        // An undecided spare pair could displace a wanted one. By weight that changes the list but no entry in it.
        pairs.converged = settled || (request_.select == Select::Strongest && !lacksModes());
        ModeResult modes = collectModes(search_.task, request_, waves_, *maxwell_, pairs);
        modes.product = "sparse";
        modes.iterations = iterations_;
        if (search_.medium.seriesError > 0.3 * request_.accuracy && !modes.converged) {
            modes.notes.push_back(
                fmt::format("1/ε has more Fourier terms than can be kept, which limits the accuracy to "
                            "{:.1e}. Soften ε, or ask for less accuracy.",
                            search_.medium.seriesError));
        }
        return modes;
    }

    const ModeSearch& search_;
    const ModeRequest& request_;
    WaveSet waves_;
    std::vector<MultiIndex> passive_;
    std::optional<Mirror> mirror_;
    /// Seeds that did not fit the first, dense round.
    std::vector<MultiIndex> waiting_;
    bool seedsJoined_ = false;

    DissolutionWatch dissolution_;

    int round_ = 0;
    int iterations_ = 0;
    int stalls_ = 0;
    int looksAhead_ = 0;
    bool lookingAhead_ = false;
    bool outOfRoom_ = false;
    /// Many eigenvalues lie near the wanted ones, as a slow round has shown.
    bool crowded_ = false;
    Size blockSize_ = 0;
    std::unique_ptr<SparseBasis> basis_;
    std::unique_ptr<SparseOperator<Scalar>> maxwell_;

    Selection selection_;
    Block<Scalar> start_;
    Eigenpairs<Scalar> pairs_;
    Frontier frontier_;

    /// How accurately this round solves within its set.
    double tolerance_ = finalTolerance();
    /// The errors of the series and of inverting it, which no wave can mend.
    double fixedError_ = 0;
    double worstError_ = 1;
    double expectedError_ = 1e-2;
    /// The smallest effect that the look at the frontier must notice.
    double resolution_ = affordableResolution();
    /// The factors by which the last round cut the error, and by which the next is expected to.
    double lastGain_ = 0.05;
    double shrinkage_ = lastGain_;
    double caution_ = 1;
};

} // namespace

GrownModes growModes(const ModeSearch& search) {
    return search.medium.even ? Growth<double>(search).run() : Growth<Complex>(search).run();
}

} // namespace quasiscope
