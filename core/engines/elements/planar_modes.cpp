#include "core/engines/elements/planar_modes.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/linear_algebra/ldl.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {
namespace {

/// A grid lacks some of a cell's symmetry, and parts equal eigenvalues by up to this share.
constexpr double twinTolerance = 2e-3;

class BlockLanczos {
public:
    // The edge of a dense band, seen from far inside a gap, takes this many vectors. Those that are not reached are
    // never touched, and cost no memory.
    BlockLanczos(const Task& task, const ShiftedPencil& pencil, Size count, Size width)
        : task_(task), pencil_(pencil), count_(count), width_(width),
          capacity_(std::min(5 * count + 40 * width, pencil.unknowns) / width * width) {
        requireMemory(sizeof(Complex) * static_cast<double>(capacity_ * pencil.rows), "modes.count",
                      "Ask for fewer modes.");
        basis_ = tallBlock<Complex>(pencil.rows, capacity_);
        projected_.setZero(capacity_, capacity_);
        block_ = tallBlock<Complex>(pencil.rows, width);
        weighted_ = tallBlock<Complex>(pencil.rows, width);
        coupling_.resize(width, 0);
    }

    std::vector<PlanarMode> run(double tolerance) {
        Random random(41);
        weighted_ = Block<Complex>::NullaryExpr(pencil_.rows, width_, [&] { return random.scalar<Complex>(); });
        apply(pencil_.solve, weighted_, block_);
        apply(pencil_.timesMass, block_, weighted_);
        normaliseWell();
        // Semi-orthogonality would do for the eigenvalues (Simon, 1984), but the vectors must meet the tolerance too.
        // Near Γ the first band is all but constant, and its frequency lies in the last digits of its vector.
        negligible_ = pencil_.statesBelow > count_ ? std::min(1e-9, 1e-3 * tolerance) : 0;
        // A mode that hides behind those found would shift their band numbers, so the search goes a little further.
        Size nextLook = count_ + 2 * width_;
        for (size_ = width_;; size_ += width_) {
            const Block<Complex>& coupling = extend();
            if (size_ < nextLook && size_ < capacity_) {
                continue;
            }
            std::vector<PlanarMode> modes = ritzPairs(coupling, tolerance);
            if (!modes.empty()) {
                return modes;
            }
            // For a small problem, a look costs more than a step.
            nextLook = size_ * size_ > pencil_.rows / 4 ? std::max(size_ * 5 / 4, 3 * count_ + 3 * width_) : 0;
        }
    }

private:
    static void apply(const ShiftedPencil::Operator& operation, const Block<Complex>& block, Block<Complex>& product) {
        for (Size first = 0; first < block.cols(); first += rowBlockWidth) {
            operation(block.middleCols(first, rowBlockWidth), product.middleCols(first, rowBlockWidth));
        }
    }

    /// Makes the block orthonormal under M, given its product. Returns the R with which the old block is the new one
    /// times R.
    Block<Complex> normalise() {
        Block<Complex> rotation = innerProducts<Complex>(task_, block_, weighted_);
        const Eigen::VectorXd squares = diagonalise(rotation);
        // A smaller square is rounding, and dividing by its root would leave a column far too long.
        const Eigen::VectorXd lengths = squares.cwiseMax(1e-15 * squares.maxCoeff()).cwiseSqrt();
        const Block<Complex> mixing = rotation * lengths.cwiseInverse().asDiagonal();
        combine<Complex>(task_, block_, mixing, block_);
        combine<Complex>(task_, weighted_, mixing, weighted_);
        return lengths.asDiagonal() * rotation.adjoint();
    }

    /// Takes the whole basis out of the block, and returns the overlaps. As a rule they are mere rounding, which leaves
    /// the block and its product with M as they are.
    Block<Complex> orthogonalise() {
        const auto known = basis_.leftCols(size_);
        apply(pencil_.timesMass, block_, weighted_);
        if (size_ == 0) {
            return {};
        }
        Block<Complex> overlaps = innerProducts<Complex>(task_, known, weighted_);
        Block<Complex> gram = innerProducts<Complex>(task_, block_, weighted_);
        if (overlaps.squaredNorm() > square(negligible_) * diagonalise(gram).minCoeff()) {
            block_.noalias() -= known * overlaps;
            apply(pencil_.timesMass, block_, weighted_);
        }
        return overlaps;
    }

    /// Beside an eigenvalue the columns are all but dependent. Parting them magnifies their rounding, which another
    /// pass takes out.
    Block<Complex> normaliseWell() {
        constexpr int mostPasses = 4;
        Block<Complex> last = normalise();
        Block<Complex> whole = last;
        for (int pass = 1; pass < mostPasses && size_ < capacity_ &&
                           last.rowwise().norm().minCoeff() < 1e-3 * last.rowwise().norm().maxCoeff();
             ++pass) {
            orthogonalise();
            last = normalise();
            whole = times<Complex>(last, whole);
        }
        return whole;
    }

    /// Adds the block to the basis, and makes the next. Returns their coupling.
    const Block<Complex>& extend() {
        basis_.middleCols(size_ - width_, width_) = block_;
        apply(pencil_.solve, weighted_, block_);
        // The recurrence takes out nearly all of the block, and a second pass what its rounding left.
        const Size first = std::max<Size>(0, size_ - 2 * width_);
        Block<Complex> recent(size_ - first, width_);
        recent.topRows(coupling_.cols()) = coupling_.adjoint();
        recent.bottomRows(width_) = innerProducts<Complex>(task_, weighted_, block_);
        block_.noalias() -= basis_.middleCols(first, size_ - first) * recent;
        projected_.block(size_ - width_, first, width_, size_ - first) = recent.adjoint();
        projected_.block(size_ - width_, 0, width_, size_) += orthogonalise().adjoint();
        coupling_ = normaliseWell();
        return coupling_;
    }

    /// None if they have not settled, and there is room to go on.
    [[nodiscard]] std::vector<PlanarMode> ritzPairs(const Block<Complex>& coupling, double tolerance) {
        Block<Complex> ritz = projected_.topLeftCorner(size_, size_);
        const InverseSpectrum spectrum{pencil_.shift, diagonalise(ritz), pencil_.statesBelow};
        const std::vector<Size> nearest = spectrum.nearest(count_);
        const auto residualOf = [&](Size pair) {
            return spectrum.relative(coupling.lazyProduct(ritz.col(pair).tail(width_)).norm(), pair);
        };
        if (size_ < capacity_ &&
            !std::ranges::all_of(nearest, [&](Size pair) { return residualOf(pair) < tolerance; })) {
            return {};
        }
        Block<Complex> vectors = tallBlock<Complex>(pencil_.rows, std::ssize(nearest));
        combine<Complex>(task_, basis_.leftCols(size_), ritz(Eigen::all, nearest), vectors);
        // The modes' own copies would otherwise set the peak of memory.
        basis_.resize(0, 0);
        std::vector<PlanarMode> modes = spectrum.modesOf(nearest);
        for (Size place = 0; place < vectors.cols(); ++place) {
            modes[place].residual += residualOf(nearest[place]);
            modes[place].nodal = vectors.col(place);
        }
        return modes;
    }

    const Task& task_;
    const ShiftedPencil& pencil_;
    Size count_;
    Size width_;
    Size capacity_;
    Size size_ = 0;
    Block<Complex> basis_;
    Block<Complex> projected_;
    /// The next block, and M times it.
    Block<Complex> block_;
    Block<Complex> weighted_;
    /// Of that block with the last.
    Block<Complex> coupling_;
    /// The share of a block that may lie along the basis.
    double negligible_ = 0;
};

} // namespace

std::vector<Size> InverseSpectrum::nearest(Size count) const {
    const Eigen::ArrayXd values = shift + inverses.array().inverse();
    std::vector<Size> pairs = ascendingOrder((values.max(0).sqrt() - std::sqrt(std::max(shift, 0.0))).abs() +
                                             (values < -1e-3 * std::abs(shift)).cast<double>() * 1e100);
    pairs.resize(std::min(count, values.size()));
    std::ranges::sort(pairs, {}, [&](Size pair) { return values(pair); });
    return pairs;
}

std::vector<PlanarMode> InverseSpectrum::modesOf(const std::vector<Size>& pairs) const {
    double next = HUGE_VAL;
    for (const Size pair : nearest(std::ssize(pairs) + 1)) {
        next = std::ranges::count(pairs, pair) == 0 ? valueOf(pair) : next;
    }
    const double rounding = 1e-15 * inverses.cwiseAbs().maxCoeff();
    Size band = statesBelow - std::ranges::count_if(pairs, [&](Size pair) { return inverses(pair) < 0; });
    std::vector<PlanarMode> modes;
    modes.reserve(pairs.size());
    for (const Size pair : pairs) {
        modes.push_back({std::sqrt(std::max(valueOf(pair), 0.0)),
                         ++band,
                         relative(rounding, pair),
                         {},
                         std::abs(next / valueOf(pair) - 1) < twinTolerance});
    }
    return modes;
}

std::vector<PlanarMode> findPlanarModes(const Task& task, const ShiftedPencil& pencil, Size count, double tolerance) {
    for (Size width = rowBlockWidth;; width *= 2) {
        std::vector<PlanarMode> modes = BlockLanczos(task, pencil, count, width).run(tolerance);
        // A block finds no more copies of an eigenvalue than it has columns.
        bool mayLackCopies = false;
        for (Size last = width - 1; last < std::ssize(modes); ++last) {
            mayLackCopies =
                mayLackCopies || modes[last].frequency <= modes[last - width + 1].frequency * (1 + 2 * tolerance);
        }
        if (!mayLackCopies || 4 * width > pencil.unknowns) {
            return modes;
        }
    }
}

std::vector<PlanarMode> findPlanarModes(const Task& task, const PlanarFactors& factors, const Vector3& bloch,
                                        Size count, double tolerance) {
    const PlanarMesh& mesh = factors.mesh();
    const PlanarFactors::Closure closure = factors.close(task, bloch);
    const auto solve = [&](BlockIn<Complex> loads, BlockOut<Complex> fields) {
        Block<Complex> own = loads;
        factors.solve(task, closure, own);
        fields = own;
    };
    return findPlanarModes(
        task,
        {factors.shift(), mesh.nodes(), Size{mesh.width()} * std::max(mesh.height(), 1), closure.statesBelow, solve,
         [&](BlockIn<Complex> vectors, BlockOut<Complex> products) { products = mesh.timesMass(vectors); }},
        count, tolerance);
}

} // namespace quasiscope
