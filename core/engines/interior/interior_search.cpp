// The shift-invert residual Arnoldi method (Lee, 2007; Jia and Li, 2014): the space grows by (A − f²)⁻¹ times each
// residual, and converges as with exact solves though each is only rough.

#include "core/engines/interior/interior_search.h"

#include "core/engines/cells/approximant_sequence.h"
#include "core/engines/interior/shifted_solver.h"
#include "core/engines/interior/single_blocks.h"
#include "core/numerics/linear_algebra/dense.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Beyond the wanted pairs, these many are watched for a nearer mode.
constexpr Size watchedPairs = 3;
/// Closer solves save fewer sweeps than they cost.
constexpr double solveTolerance = 0.15;
constexpr int mostSweeps = 150;

Size capacityFor(Size count) {
    return 3 * count + 20;
}

class InteriorSearch {
public:
    InteriorSearch(const Task& task, const CellOperator& maxwell, const InteriorRequest& request)
        : task_(task), maxwell_(maxwell), request_(request), shift_(square(request.frequency)),
          solver_(task, maxwell, request.frequency), basis_(maxwell.size(), capacityFor(request.count)),
          shifted_(basis_.rows(), basis_.cols()), projected_(basis_.cols(), basis_.cols()),
          folded_(basis_.cols(), basis_.cols()) {
        preferHugePages(basis_.data(), sizeof(Single) * basis_.size());
        preferHugePages(shifted_.data(), sizeof(Single) * shifted_.size());
    }

    InteriorModes run(BlockIn<Single> start) {
        for (const auto& hint : start.leftCols(std::min(start.cols(), request_.count + watchedPairs)).colwise()) {
            add(hint, 0.1);
        }
        // A search finds no more copies of an eigenvalue than it has random starts, and the hints may lack a mode.
        const Size probes = std::max<Size>(request_.count - size_, 1);
        for (Size probe = 0; probe < probes; probe += lanes()) {
            CellOperator::Vector random = maxwell_.randomVector(probe);
            for (int round = 0; round < (start.cols() > 0 ? 3 : 1); ++round) {
                solver_.smooth(random);
                random.normalize();
                solver_.solve(shift_, random, solveTolerance, mostSteps());
            }
            add(random, 1e-3);
        }
        for (;; ++sweeps_) {
            extract();
            const std::vector<Size> open = unsettled();
            const Size count = std::min(request_.count, size_);
            if (open.empty() || sweeps_ == mostSweeps) {
                return {values_.head(count), residuals_.head(count),
                        combinedColumns(task_, basis_, ritz_.leftCols(count)), open.empty() && count == request_.count,
                        solver_.steps()};
            }
            const double worst = residuals_.head(count).maxCoeff();
            task_.progress(
                std::clamp(std::log(worst) / std::log(request_.tolerance), 0.0, 1.0),
                fmt::format("Searching {} points: residual {:.0e}", fmt::join(maxwell_.grid().shape(), "×"), worst));
            grow(open);
        }
    }

private:
    /// Two real vectors go through one solve, as its real and its imaginary part.
    [[nodiscard]] Size lanes() const { return maxwell_.isReal() ? 2 : 1; }
    /// At first a sharp filter would be wasted on a rough vector. Where modes crowd, it is needed in the end.
    [[nodiscard]] int mostSteps() const { return 100 + 30 * sweeps_; }

    /// A part below this share of the whole is only rounding.
    void add(CellOperator::VectorIn vector, double leastShare) {
        Block<Single> parts = partsOf(maxwell_, vector);
        const double whole = vector.norm();
        for (auto part : parts.colwise()) {
            const double before = part.norm();
            for (int pass = 0; pass < 2 && size_ > 0; ++pass) {
                part -= combinedColumns(task_, basis_, overlapsOf(task_, maxwell_, basis_.leftCols(size_), part));
            }
            // What is left may be so small that rounding has made it complex.
            part = partsOf(maxwell_, part).col(0);
            const double length = std::sqrt(overlapsOf(task_, maxwell_, part, part)(0).real());
            if (size_ < basis_.cols() && before > leastShare * whole && length > 1e-5 * before) {
                basis_.col(size_++) = part * static_cast<float>(1 / length);
                project();
            }
        }
    }

    /// Brings the other matrices up to the basis's last column.
    void project() {
        const Size last = size_ - 1;
        maxwell_.apply(basis_.col(last), shifted_.col(last));
        shifted_.col(last) -= static_cast<float>(shift_) * basis_.col(last);
        for (const auto& [small, tall] : {std::pair(&projected_, &basis_), std::pair(&folded_, &shifted_)}) {
            const Block<Complex> column = overlapsOf(task_, maxwell_, tall->leftCols(size_), shifted_.col(last));
            small->col(last).head(size_) = column;
            small->row(last).head(size_) = column.adjoint();
        }
    }

    /// Inside a spectrum, a mixture of far modes can have any Rayleigh quotient. So the vectors that A − f² shortens
    /// most are picked first, which no mixture can feign, and the Ritz pairs are taken among those.
    void extract() {
        shortest_ = folded_.topLeftCorner(size_, size_);
        diagonaliseFor(maxwell_, shortest_);
        const Block<Complex> picked = shortest_.leftCols(std::min(size_, request_.count + watchedPairs + 1));
        Block<Complex> among =
            times<Complex>(picked.adjoint(), times<Complex>(projected_.topLeftCorner(size_, size_), picked));
        const Eigen::ArrayXd offsets = diagonaliseFor(maxwell_, among);
        const Block<Complex> ritz = times<Complex>(picked, among);
        residualVectors_.resize(basis_.rows(), ritz.cols());
        combineColumns(task_, shifted_, ritz, residualVectors_);
        residualVectors_ -= combinedColumns(task_, basis_, ritz * offsets.matrix().asDiagonal());
        const Eigen::ArrayXd residuals = Eigen::ArrayXd::NullaryExpr(
            ritz.cols(), [&](Size pair) { return solver_.sizeOfResidual(residualVectors_.col(pair)); });
        const Eigen::ArrayXd values = (offsets + shift_).max(0);
        order_ = ascendingOrder((values.sqrt() / request_.frequency - 1).square() + (residuals / 2).square());
        ritz_ = ritz(Eigen::all, order_);
        values_ = values(order_);
        residuals_ = residuals(order_);
    }

    /// The wanted pairs that miss the tolerance, and any other that could yet turn out nearer.
    [[nodiscard]] std::vector<Size> unsettled() const {
        const Eigen::ArrayXd distances = (values_.sqrt() / request_.frequency - 1).abs();
        const double farthest = distances.head(std::min(request_.count, size_)).maxCoeff();
        std::vector<Size> open;
        for (Size pair = 0; pair < std::min(request_.count + watchedPairs, values_.size()); ++pair) {
            if (residuals_(pair) > request_.tolerance &&
                (pair < request_.count || distances(pair) - residuals_(pair) / 4 < farthest - request_.slack)) {
                open.push_back(pair);
            }
        }
        // A lane that is free serves the next pair.
        for (Size pair = request_.count; pair < values_.size() && std::ssize(open) % lanes() != 0; ++pair) {
            if (std::ranges::count(open, pair) == 0 && residuals_(pair) > request_.tolerance) {
                open.push_back(pair);
            }
        }
        return open;
    }

    void grow(const std::vector<Size>& open) {
        if (size_ + std::ssize(open) + 1 > basis_.cols()) {
            restart(basis_.cols() - std::ssize(open) - 7);
        }
        for (Size first = 0; first < std::ssize(open); first += lanes()) {
            CellOperator::Vector vector = CellOperator::Vector::Zero(basis_.rows());
            for (Size place = first; place < std::min(first + lanes(), std::ssize(open)); ++place) {
                const auto scale = static_cast<float>(1 / residuals_(open[place]));
                vector +=
                    (place == first ? Single(scale) : Single(0, scale)) * residualVectors_.col(order_[open[place]]);
            }
            solver_.solve(shift_, vector, solveTolerance, mostSteps());
            add(vector, 1e-3);
        }
    }

    void restart(Size kept) {
        const Block<Complex> mixing = shortest_.leftCols(kept);
        combineColumns(task_, basis_, mixing, basis_.leftCols(kept));
        combineColumns(task_, shifted_, mixing, shifted_.leftCols(kept));
        for (Block<Complex>* small : {&projected_, &folded_}) {
            small->topLeftCorner(kept, kept) =
                times<Complex>(mixing.adjoint(), times<Complex>(small->topLeftCorner(size_, size_), mixing));
        }
        size_ = kept;
    }

    const Task& task_;
    const CellOperator& maxwell_;
    InteriorRequest request_;
    double shift_;
    ShiftedSolver solver_;
    int sweeps_ = 0;

    /// V, which is orthonormal, W = (A − f²)·V, V†W and W†W, each with `size_` columns in use.
    Block<Single> basis_;
    Block<Single> shifted_;
    Block<Complex> projected_;
    Block<Complex> folded_;
    Size size_ = 0;

    /// In that basis: the eigenvectors of W†W, and the Ritz pairs, the nearest first.
    Block<Complex> shortest_;
    Block<Complex> ritz_;
    Eigen::ArrayXd values_;
    Eigen::ArrayXd residuals_;
    /// The residual of each pair is the column that `order_` gives.
    Block<Single> residualVectors_;
    std::vector<Size> order_;
};

} // namespace

InteriorModes findInteriorModes(const Task& task, const CellOperator& maxwell, const InteriorRequest& request,
                                BlockIn<Single> start) {
    return InteriorSearch(task, maxwell, request).run(start);
}

InteriorModes InteriorModes::inRisingOrder() const {
    const std::vector<Size> order = ascendingOrder(values);
    return {values(order), residuals(order), vectors(Eigen::all, order), converged, steps};
}

double searchSpacing(const Structure& structure, double frequency, double accuracy) {
    const double usual = structure.sharp || structure.isStronglyModulated() ? 1.25 : 2;
    return coarsestSpacing(structure, frequency) * usual * std::clamp(std::pow(accuracy / 0.007, 0.125), 0.6, 1.3);
}

double toleranceToPartModes(const CellOperator& maxwell, double frequency) {
    constexpr double leastInSinglePrecision = 1e-5;
    const Structure& crystal = *maxwell.grid().crystal();
    const double polarisations = static_cast<double>(maxwell.size()) / static_cast<double>(maxwell.grid().size());
    const auto statesAt = [&](double factor) {
        return polarisations * volumeOfCell(maxwell.grid().cell()) *
               uniformStates(crystal, frequency * std::sqrt(factor), crystal.partAcross(maxwell.bloch()));
    };
    constexpr double reach = 0.1;
    return std::max(0.2 * reach / (statesAt(1 + reach) - statesAt(1) + 1), leastInSinglePrecision);
}

double bytesToFind(Size count) {
    return bytesToFollow(count + watchedPairs + 1) + static_cast<double>(4 * sizeof(Single) * capacityFor(count));
}

} // namespace quasiscope
