#include "core/numerics/davidson.h"

#include "core/numerics/dense.h"
#include "core/numerics/memory.h"
#include "core/numerics/parallel.h"
#include "core/numerics/random.h"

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
        resizeBlock(std::min(request_.blockSize, matrix_.size()), start.cols() + std::ssize(selection_.anchors));
        seed(start);
        for (;; ++pairs_.iterations) {
            findRitzPairs();
            const std::vector<Size> unsettled = measure();
            pairs_.converged = unsettled.empty();
            if (pairs_.converged || pairs_.iterations >= request_.maxIterations) {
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
    void resizeBlock(Size blockSize, Size hints = 0) {
        blockSize_ = blockSize;
        const Size capacity = std::max(basisCapacity(selection_.rule, blockSize), hints + blockSize);
        requireMemory(static_cast<double>(sizeof(Scalar) * matrix_.size() * (2 * capacity + blockSize)), "modes.count",
                      "Ask for fewer modes, or lower N or M.");
        for (Block<Scalar>* block : {&basis_, &products_}) {
            Block<Scalar> wider = tallBlock<Scalar>(matrix_.size(), capacity);
            if (width_ > 0) {
                wider.leftCols(width_) = block->leftCols(width_);
            }
            *block = std::move(wider);
        }
        projected_.conservativeResize(capacity, capacity);
        residuals_ = tallBlock<Scalar>(matrix_.size(), blockSize);
    }

    void seed(const Block<Scalar>& start) {
        const Size anchors = selection_.rule == Rule::Heaviest ? std::ssize(selection_.anchors) : 0;
        parallelFor(task_, start.cols() + anchors, 1, [&](Chunk column) {
            auto vector = basis_.col(column.begin);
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
                vector(row) = random.scalar<Scalar>() / square(1 + distance);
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
        return added > 0;
    }

    void findRitzPairs() {
        ritzVectors_ = projected_.topLeftCorner(width_, width_);
        ritzValues_ = diagonalise(ritzVectors_);
        const Block<Scalar> anchorRows = basis_(selection_.anchors, Eigen::seqN(0, width_));
        const double tolerance = selection_.rule == Rule::Heaviest ? degeneracyTolerance(request_.accuracy) : -1;
        ritzWeights_ = concentrateWeight(anchorRows, ritzValues_, tolerance, ritzVectors_);
        order_ = selection_.order(ritzValues_, ritzWeights_);
        const std::vector<Size> block(order_.begin(), order_.begin() + std::min(blockSize_, width_));
        pairs_.values = ritzValues_(block);
        pairs_.weights = ritzWeights_(block);
        mixing_ = ritzVectors_(Eigen::all, block);
    }

    /// Computes the block's residuals, and returns the pairs that need more work.
    std::vector<Size> measure() {
        const Size count = pairs_.count();
        const Block<Scalar> scaled = mixing_ * pairs_.values.asDiagonal();
        parallelFor(task_, matrix_.size(), rowsPerChunk, [&](Chunk rows) {
            auto part = residuals_.block(rows.begin, 0, rows.size(), count);
            part.noalias() = products_.block(rows.begin, 0, rows.size(), width_) * mixing_;
            part.noalias() -= basis_.block(rows.begin, 0, rows.size(), width_) * scaled;
        });
        pairs_.residuals = relativeResiduals<Scalar>(task_, matrix_, residuals_.leftCols(count), pairs_.values);
        pairs_.errors = errorsFromResiduals(selection_, pairs_.values, pairs_.residuals);

        const Eigen::VectorXd allowed = selection_.allowances(pairs_.values, pairs_.weights, request_.accuracy);
        std::vector<Size> unsettled;
        for (Size pair = 0; pair < count; ++pair) {
            const double rounding = 2e-15 * ritzValues_(width_ - 1) / std::abs(pairs_.values(pair));
            if (pairs_.errors(pair) > allowed(pair) && pairs_.residuals(pair) > rounding) {
                unsettled.push_back(pair);
            }
        }
        if (getenv("DBG")) { fmt::print(stderr, "it {} n {} w {} b {} uns {}:", pairs_.iterations, matrix_.size(), width_, count, unsettled.size()); for (Size p = 0; p < std::min<Size>(count, 7); ++p) fmt::print(stderr, " {:.5f}({:.0e})", pairs_.values(p), pairs_.residuals(p)); fmt::print(stderr, "\n"); } //DBG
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
            restart(count);
        }
        previous_ = mixing_(Eigen::all, unsettled);
        parallelFor(task_, matrix_.size(), 16 * rowsPerChunk, [&](Chunk rows) {
            for (Size column = 0; column < count; ++column) {
                basis_.col(width_ + column).segment(rows.begin, rows.size()) =
                    residuals_.col(unsettled[column]).segment(rows.begin, rows.size());
            }
        });
        matrix_.precondition(basis_.middleCols(width_, count), pairs_.values(unsettled),
                             selection_.rule == Rule::Lowest);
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
            keys(pair) = place < byOrder ? static_cast<double>(place - width_) : (wanted - ritzValues_(pair)).abs().minCoeff();
        }
        std::vector<Size> kept = ascendingOrder(keys);
        kept.resize(room);
        return kept;
    }

    void restart(Size incoming) {
        const Size directions = std::min(previous_.cols(), blockSize_);
        const Size generous = std::min(basis_.cols() / 2, basis_.cols() - incoming - directions);
        const Size room = std::min(width_, selection_.rule == Rule::Lowest ? blockSize_ : std::max(blockSize_, generous));

        Block<Scalar> kept = Block<Scalar>::Zero(width_, room + directions);
        kept.leftCols(room) = ritzVectors_(Eigen::all, pairsToKeep(room));
        // The previous vectors differ very little from the present ones. Their coordinates along the dropped Ritz
        // vectors hold that difference without cancellation.
        Block<Scalar> steps = Block<Scalar>::Zero(width_, directions);
        steps.topRows(previous_.rows()) = previous_.leftCols(directions);
        kept.rightCols(directions) =
            steps - times<Scalar>(kept.leftCols(room), innerProducts<Scalar>(task_, kept.leftCols(room), steps));
        kept.conservativeResize(Eigen::NoChange, orthonormalise<Scalar>(task_, kept, room));

        for (Block<Scalar>* block : {&basis_, &products_}) {
            combine<Scalar>(task_, block->leftCols(width_), kept, block->leftCols(kept.cols()));
        }
        const Block<Scalar> whole = projected_.topLeftCorner(width_, width_).template selfadjointView<Eigen::Lower>();
        width_ = kept.cols();
        projected_.topLeftCorner(width_, width_) = innerProducts<Scalar>(task_, kept, times<Scalar>(whole, kept));
        mixing_ = innerProducts<Scalar>(task_, kept, mixing_);
    }

    void finish() {
        products_.resize(0, 0);
        pairs_.vectors = tallBlock<Scalar>(matrix_.size(), pairs_.count());
        combine<Scalar>(task_, basis_.leftCols(mixing_.rows()), mixing_, pairs_.vectors);
        for (Size pair = 0; pair < pairs_.count(); ++pair) {
            // Restores the relative precision of a tiny eigenvalue.
            pairs_.values(pair) += std::real(pairs_.vectors.col(pair).dot(residuals_.col(pair)));
        }
    }

    const Task& task_;
    const HermitianOperator<Scalar>& matrix_;
    const EigenRequest& request_;
    const Selection& selection_;

    Size blockSize_ = 0;
    Size width_ = 0;
    Size drawn_ = 0;
    int widenedAt_ = 0;
    Block<Scalar> basis_;
    Block<Scalar> products_;
    Block<Scalar> projected_; ///< The lower triangle of basis† A basis.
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

} // namespace quasiscope
