#include "core/numerics/linear_algebra/davidson.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/random.h"
#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/parallel.h"

#include <fmt/format.h>

#include <numeric>

namespace quasiscope {
namespace {

using Rule = Selection::Rule;

Size basisCapacity(Rule rule, Size blockSize) {
    return rule == Rule::Lowest ? 3 * blockSize + 8 : 5 * blockSize + 24;
}

template <class Scalar> class Davidson {
public:
    Davidson(const Task& task, const HermitianOperator<Scalar>& matrix, const EigenRequest& request)
        : task_(task), matrix_(matrix), request_(request), selection_(request.selection) {}

    Eigenpairs<Scalar> solve(const Block<Scalar>& start) {
        findTinyRows();
        resizeBlock(std::min(request_.blockSize, matrix_.size()),
                    start.cols() + std::ssize(selection_.anchors) + std::ssize(tinyRows_));
        seed(start);
        for (;; ++pairs_.iterations) {
            findRitzPairs();
            std::vector<Size> unsettled = measure();
            pairs_.converged = unsettled.empty();
            if (pairs_.converged) {
                unsettled = possibleMixtures();
            }
            if (unsettled.empty() || pairs_.iterations >= request_.maxIterations) {
                break;
            }
            if (blockCutsCluster()) {
                widenBlock();
            } else if (!expand(unsettled)) {
                break;
            }
        }
        finish();
        return std::move(pairs_);
    }

private:
    /// Near k = 0 one wave has almost no curl. Preconditioning would blow its rows up until they hid the rest of each
    /// correction, so they join the basis at the start, and corrections leave them out.
    void findTinyRows() {
        const Eigen::VectorXd& diagonal = matrix_.lowerBound();
        const double tiny = 1e-10 * diagonal.maxCoeff();
        if (selection_.rule == Rule::Lowest && (diagonal.array() < tiny).count() <= 2) {
            for (Size row = 0; row < diagonal.size(); ++row) {
                if (diagonal(row) < tiny) {
                    tinyRows_.push_back(row);
                }
            }
        }
    }

    void resizeBlock(Size blockSize, Size hints) {
        blockSize_ = blockSize;
        reserve(std::max(basisCapacity(selection_.rule, blockSize), hints + 2 * blockSize));
        residuals_ = tallBlock<Scalar>(matrix_.size(), blockSize);
    }

    void reserve(Size capacity) {
        requireMemory(static_cast<double>(sizeof(Scalar) * matrix_.size() * (2 * capacity + blockSize_)), "modes.count",
                      "Ask for fewer modes, or lower N or M.");
        for (Block<Scalar>* block : {&basis_, &products_}) {
            Block<Scalar> wider = tallBlock<Scalar>(matrix_.size(), capacity);
            parallelFor(task_, width_, 1, [&](Chunk column) { wider.col(column.begin) = block->col(column.begin); });
            *block = std::move(wider);
        }
        projected_.conservativeResize(capacity, capacity);
        squared_.conservativeResize(capacity, capacity);
    }

    void seed(const Block<Scalar>& start) {
        for (const Size row : tinyRows_) {
            basis_.col(width_) = Eigen::VectorX<Scalar>::Unit(matrix_.size(), row);
            append(1);
        }
        const Size anchors = selection_.rule == Rule::Heaviest ? std::ssize(selection_.anchors) : 0;
        parallelFor(task_, start.cols() + anchors, 1, [&](Chunk column) {
            auto vector = basis_.col(width_ + column.begin);
            vector.setZero();
            if (column.begin < start.cols()) {
                vector.head(start.rows()) = start.col(column.begin);
            } else {
                vector(selection_.anchors[column.begin - start.cols()]) = 1;
            }
        });
        append(start.cols() + anchors);
        // Hints can all lack a symmetry that a wanted pair has. Only the heaviest pairs must share the anchors'.
        constexpr Size leastFresh = 2;
        const Size fresh = std::max(blockSize_ - width_, selection_.rule == Rule::Heaviest ? 0 : leastFresh);
        appendRandom(std::min(fresh, basis_.cols() - width_));
    }

    /// Random vectors, concentrated on the rows whose diagonal is near what is wanted.
    void appendRandom(Size count) {
        const Eigen::VectorXd& diagonal = matrix_.lowerBound();
        const double excess = matrix_.typicalExcess();
        const double centre = selection_.rule == Rule::Nearest ? selection_.target : 0;
        const double reach = distanceHolding(centre, blockSize_);
        parallelFor(task_, count, 1, [&](Chunk column) {
            Random random(drawn_ + column.begin);
            auto vector = basis_.col(width_ + column.begin);
            for (Size row = 0; row < vector.size(); ++row) {
                const double distance = square((diagonal(row) * excess - centre) / reach);
                vector(row) = static_cast<Scalar>(random.scalar<DoubleOf<Scalar>>() / square(1 + distance));
            }
        });
        drawn_ += count;
        append(count);
    }

    /// The distance from `centre` within which `count` diagonal entries lie.
    [[nodiscard]] double distanceHolding(double centre, Size count) const {
        std::vector<double> nearest;
        for (const double entry : matrix_.lowerBound()) {
            const double distance = std::abs(entry * matrix_.typicalExcess() - centre);
            if (std::ssize(nearest) <= count || distance < nearest.front()) {
                nearest.push_back(distance);
                std::push_heap(nearest.begin(), nearest.end());
                if (std::ssize(nearest) > count + 1) {
                    std::pop_heap(nearest.begin(), nearest.end());
                    nearest.pop_back();
                }
            }
        }
        return std::max(nearest.front(), 1e-3 * centre);
    }

    /// Takes `count` columns, written just after the basis, into it. Returns whether any was independent.
    bool append(Size count) {
        const Size before = width_;
        width_ = orthonormalise<Scalar>(task_, basis_.leftCols(before + count), before);
        const Size added = width_ - before;
        if (added > 0) {
            matrix_.apply(basis_.middleCols(before, added), products_.middleCols(before, added));
            projected_.block(before, 0, added, width_) =
                innerProducts<Scalar>(task_, basis_.leftCols(width_), products_.middleCols(before, added)).adjoint();
        }
        if (added > 0 && selection_.rule == Rule::Nearest) {
            squared_.block(before, 0, added, width_) =
                innerProducts<Scalar>(task_, products_.leftCols(width_), products_.middleCols(before, added)).adjoint();
        }
        return added > 0;
    }

    /// One of the projected matrices, on combinations of the basis.
    [[nodiscard]] Block<Scalar> within(const Block<Scalar>& lower, const Block<Scalar>& mixing) const {
        const Block<Scalar> whole = lower.topLeftCorner(width_, width_).template selfadjointView<Eigen::Lower>();
        return innerProducts<Scalar>(task_, mixing, times<Scalar>(whole, mixing));
    }

    /// A mixture of pairs from far on either side of the target can have any Ritz value, and correcting such a ghost
    /// breeds another. The vectors that (A − target)² shrinks most include no ghosts. But they pass over a true pair
    /// that is still rough, so they take over only after every pair has had time to show.
    void findFoldedPairs() {
        const double target = selection_.target;
        Block<Scalar> folded = squared_.topLeftCorner(width_, width_) -
                               narrow<Scalar>(2 * target) * projected_.topLeftCorner(width_, width_);
        folded.diagonal().array() += narrow<Scalar>(square(target));
        ritzVectors_ = folded;
        diagonalise(ritzVectors_);
        const Size count = std::min(blockSize_, width_);
        Block<Scalar> rotation = within(projected_, ritzVectors_.leftCols(count));
        diagonalise(rotation);
        ritzVectors_.leftCols(count) = times<Scalar>(ritzVectors_.leftCols(count), rotation);
        ritzValues_ = within(projected_, ritzVectors_).diagonal().real().template cast<double>();
        ritzWeights_ = times<Scalar>(basis_(selection_.anchors, Eigen::seqN(0, width_)), ritzVectors_)
                           .colwise()
                           .squaredNorm()
                           .template cast<double>();

        Eigen::VectorXd keys = within(folded, ritzVectors_.leftCols(count)).diagonal().real().template cast<double>();
        for (Size pair = 0; pair < count; ++pair) {
            const double value = ritzValues_(pair);
            keys(pair) =
                square(selection_.distance(value)) + std::max(0.0, keys(pair) - square(value - target)) / (4 * target);
        }
        order_ = ascendingOrder(keys);
        order_.resize(width_);
        std::iota(order_.begin() + count, order_.end(), count);
    }

    void findRitzPairs() {
        constexpr int timeToShow = 12;
        if (selection_.rule == Rule::Nearest && pairs_.iterations >= timeToShow) {
            findFoldedPairs();
        } else {
            ritzVectors_ = projected_.topLeftCorner(width_, width_);
            ritzValues_ = diagonalise(ritzVectors_);
            tiny_ = refineTinyPairs<Scalar>(task_, basis_.leftCols(width_), products_.leftCols(width_), ritzValues_,
                                            ritzVectors_);
            const Block<Scalar> anchorRows = basis_(selection_.anchors, Eigen::seqN(0, width_));
            const double tolerance = selection_.rule == Rule::Heaviest ? degeneracyTolerance(request_.accuracy) : -1;
            ritzWeights_ = concentrateWeight(anchorRows, ritzValues_, tolerance, ritzVectors_);
            order_ = selection_.order(ritzValues_, ritzWeights_);
        }
        const std::vector<Size> block(order_.begin(), order_.begin() + std::min(blockSize_, width_));
        pairs_.values = ritzValues_(block);
        pairs_.weights = ritzWeights_(block);
        mixing_ = ritzVectors_(Eigen::all, block);
    }

    /// The least residual that a pair can reach.
    [[nodiscard]] double roundingOf(Size pair) const {
        const double value = std::abs(pairs_.values(pair));
        // A tiny pair's products are rounded as the others' are, but it is measured against its own root.
        const double scale =
            value < ritzValues_(tiny_) && tiny_ > 0 ? 10 * std::sqrt(value * ritzValues_(tiny_)) : value;
        return 9 * roundingUnit<Scalar> * ritzValues_.maxCoeff() / scale;
    }

    /// The wanted pairs that could still be two. A mixture's residual stalls, and its next correction parts it.
    std::vector<Size> possibleMixtures() {
        constexpr int mostExtraIterations = 8;
        std::vector<Size> mixtures;
        const bool looks =
            request_.splitsClosePairs && selection_.rule == Rule::Heaviest && extraIterations_++ < mostExtraIterations;
        for (Size pair = 0; looks && pair < std::min(selection_.count, pairs_.count()); ++pair) {
            if (pairs_.residuals(pair) > std::max(2 * request_.accuracy, roundingOf(pair))) {
                mixtures.push_back(pair);
            }
        }
        return mixtures;
    }

    /// Computes the block's residuals, and returns the pairs that need more work.
    std::vector<Size> measure() {
        const Size count = pairs_.count();
        const Block<Scalar> scaled = -mixing_ * pairs_.values.template cast<RealOf<Scalar>>().asDiagonal();
        parallelFor(task_, matrix_.size(), rowsPerChunk, [&](Chunk rows) {
            auto part = residuals_.block(rows.begin, 0, rows.size(), count);
            multiplyInto<Scalar>(basis_.block(rows.begin, 0, rows.size(), width_), scaled, 0, part);
            multiplyInto<Scalar>(products_.block(rows.begin, 0, rows.size(), width_), mixing_, 1, part);
        });
        pairs_.residuals = relativeResiduals<Scalar>(task_, matrix_, residuals_.leftCols(count), pairs_.values);
        pairs_.errors = errorsFromResiduals(request_, pairs_.values, pairs_.residuals);

        const Eigen::VectorXd allowed = selection_.allowances(pairs_.values, pairs_.weights, request_.accuracy);
        std::vector<Size> unsettled;
        for (Size pair = 0; pair < count; ++pair) {
            if (pairs_.errors(pair) > allowed(pair) && pairs_.residuals(pair) > roundingOf(pair)) {
                unsettled.push_back(pair);
            }
        }
        const double worst = pairs_.errors.head(std::min(count, selection_.count)).maxCoeff();
        task_.progress(std::log(std::min(worst, 1.0) + 1e-300) / std::log(request_.accuracy),
                       fmt::format("{} unknowns, iteration {}", matrix_.size(), pairs_.iterations + 1));
        return unsettled;
    }

    /// A block that ends inside a tight cluster converges at a rate set by the cluster's own spacing.
    [[nodiscard]] bool blockCutsCluster() const {
        constexpr int settlingIterations = 6;
        const Size widest = std::min(2 * request_.blockSize + 48, matrix_.size() / 3);
        if (selection_.rule != Rule::Lowest || blockSize_ >= widest || pairs_.count() <= selection_.count ||
            pairs_.iterations < widenedAt_ + settlingIterations) {
            return false;
        }
        return pairs_.values(pairs_.count() - 1) < 1.01 * pairs_.values(selection_.count - 1);
    }

    void widenBlock() {
        const Size extra = std::max<Size>(4, blockSize_ / 3);
        resizeBlock(blockSize_ + extra, width_);
        appendRandom(extra);
        widenedAt_ = pairs_.iterations;
        mixing_.resize(0, 0);
    }

    bool expand(const std::vector<Size>& unsettled) {
        const Size count = std::ssize(unsettled);
        if (width_ + count > basis_.cols()) {
            // An interior pair converges only once the basis holds its neighbours too, and a restart loses some.
            constexpr Size mostBytes = 1000000000;
            const Size longest =
                std::min<Size>(largestDense<Scalar>, mostBytes / (2 * sizeof(Scalar) * matrix_.size()));
            if (selection_.rule != Rule::Lowest && width_ + count <= longest) {
                reserve(std::min(2 * basis_.cols(), longest));
            } else {
                restart(count);
            }
        }
        previous_ = mixing_(Eigen::all, unsettled);
        parallelFor(task_, matrix_.size(), 16 * rowsPerChunk, [&](Chunk rows) {
            for (Size column = 0; column < count; ++column) {
                basis_.col(width_ + column).segment(rows.begin, rows.size()) =
                    residuals_.col(unsettled[column]).segment(rows.begin, rows.size());
            }
        });
        auto corrections = basis_.middleCols(width_, count);
        corrections(tinyRows_, Eigen::all).setZero();
        matrix_.precondition(corrections, pairs_.values(unsettled), selection_.rule == Rule::Lowest);
        corrections(tinyRows_, Eigen::all).setZero();
        return append(count);
    }

    /// The Ritz pairs worth keeping besides the block: the next in order, and in the interior also the nearest in
    /// value to the wanted ones, which are what slows those down.
    [[nodiscard]] std::vector<Size> pairsToKeep(Size room) const {
        const Size byOrder = selection_.rule == Rule::Heaviest ? (room + pairs_.count()) / 2 : room;
        const Eigen::ArrayXd wanted = pairs_.values.head(std::min(selection_.count, pairs_.count()));
        Eigen::VectorXd keys(width_);
        for (Size place = 0; place < width_; ++place) {
            const Size pair = order_[place];
            keys(pair) =
                place < byOrder ? static_cast<double>(place - width_) : (wanted - ritzValues_(pair)).abs().minCoeff();
        }
        std::vector<Size> kept = ascendingOrder(keys);
        kept.resize(room);
        return kept;
    }

    void restart(Size incoming) {
        const Size directions = std::min(previous_.cols(), blockSize_);
        const Size generous = std::min(basis_.cols() / 2, basis_.cols() - incoming - directions);
        const Size room =
            std::min(width_, selection_.rule == Rule::Lowest ? blockSize_ : std::max(blockSize_, generous));

        Block<Scalar> kept = Block<Scalar>::Zero(width_, room + directions);
        kept.leftCols(room) = ritzVectors_(Eigen::all, pairsToKeep(room));
        // The previous vectors differ so little from the present ones that they would pass for dependent, unless the
        // difference is taken first.
        Block<Scalar> steps = Block<Scalar>::Zero(width_, directions);
        steps.topRows(previous_.rows()) = previous_.leftCols(directions);
        kept.rightCols(directions) =
            steps - times<Scalar>(kept.leftCols(room), innerProducts<Scalar>(task_, kept.leftCols(room), steps));
        kept.conservativeResize(Eigen::NoChange, orthonormalise<Scalar>(task_, kept, room));

        for (Block<Scalar>* block : {&basis_, &products_}) {
            combine<Scalar>(task_, block->leftCols(width_), kept, block->leftCols(kept.cols()));
        }
        const Size narrower = kept.cols();
        projected_.topLeftCorner(narrower, narrower) = within(projected_, kept);
        if (selection_.rule == Rule::Nearest) {
            squared_.topLeftCorner(narrower, narrower) = within(squared_, kept);
        }
        width_ = narrower;
        mixing_ = innerProducts<Scalar>(task_, kept, mixing_);
    }

    void finish() {
        products_.resize(0, 0);
        pairs_.vectors = tallBlock<Scalar>(matrix_.size(), pairs_.count());
        combine<Scalar>(task_, basis_.leftCols(mixing_.rows()), mixing_, pairs_.vectors);
        keepNeighbours();
        for (Size pair = 0; pair < pairs_.count(); ++pair) {
            // Restores the relative precision of a tiny eigenvalue.
            pairs_.values(pair) += std::real(pairs_.vectors.col(pair).dot(residuals_.col(pair)));
        }
    }

    void keepNeighbours() {
        constexpr double reach = 0.15;
        const Eigen::ArrayXd wanted = pairs_.values.head(std::min(selection_.count, pairs_.count()));
        std::vector<Size> near;
        for (Size place = pairs_.count(); selection_.rule == Rule::Heaviest && place < std::ssize(order_); ++place) {
            if ((ritzValues_(order_[place]) / wanted - 1).abs().minCoeff() < reach && 2 * std::ssize(near) < width_) {
                near.push_back(order_[place]);
            }
        }
        // After a restart that added nothing, the Ritz vectors no longer refer to this basis.
        if (ritzVectors_.rows() == width_) {
            pairs_.neighbours = tallBlock<Scalar>(matrix_.size(), std::ssize(near));
            combine<Scalar>(task_, basis_.leftCols(width_), ritzVectors_(Eigen::all, near), pairs_.neighbours);
        }
    }

    const Task& task_;
    const HermitianOperator<Scalar>& matrix_;
    const EigenRequest& request_;
    const Selection& selection_;

    Size blockSize_ = 0;
    Size width_ = 0;
    Size drawn_ = 0;
    Size tiny_ = 0;
    std::vector<Size> tinyRows_;
    int widenedAt_ = 0;
    int extraIterations_ = 0;
    Block<Scalar> basis_;
    Block<Scalar> products_;
    Block<Scalar> projected_; ///< The lower triangle of basis† A basis.
    Block<Scalar> squared_;   ///< The same for A², when the nearest pairs are wanted.
    Block<Scalar> residuals_;

    Eigen::VectorXd ritzValues_;
    Eigen::VectorXd ritzWeights_;
    Block<Scalar> ritzVectors_;
    std::vector<Size> order_;
    Block<Scalar> mixing_;   ///< The block's vectors, in the basis.
    Block<Scalar> previous_; ///< The same one iteration ago, for the pairs then unsettled.
    Eigenpairs<Scalar> pairs_;
};

} // namespace

template <class Scalar>
Eigenpairs<Scalar> solveByDavidson(const Task& task, const HermitianOperator<Scalar>& matrix,
                                   const EigenRequest& request, const Block<Scalar>& start) {
    return Davidson<Scalar>(task, matrix, request).solve(start);
}

Size davidsonVectors(Selection::Rule rule, Size blockSize) {
    return 2 * basisCapacity(rule, blockSize) + 2 * blockSize;
}

template Eigenpairs<double> solveByDavidson(const Task&, const HermitianOperator<double>&, const EigenRequest&,
                                            const Block<double>&);
template Eigenpairs<Complex> solveByDavidson(const Task&, const HermitianOperator<Complex>&, const EigenRequest&,
                                             const Block<Complex>&);
template Eigenpairs<float> solveByDavidson(const Task&, const HermitianOperator<float>&, const EigenRequest&,
                                           const Block<float>&);
template Eigenpairs<Single> solveByDavidson(const Task&, const HermitianOperator<Single>&, const EigenRequest&,
                                            const Block<Single>&);

} // namespace quasiscope
