#include "core/numerics/linear_algebra/lanczos.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/linear_algebra/linear_solvers.h"
#include "core/numerics/random.h"

#include <Spectra/SymEigsSolver.h>
#include <fmt/format.h>

namespace quasiscope {
namespace {

/// (A − shift)⁻¹ with the known vectors projected out. Spectra takes real matrices only, so a complex vector is shown
/// to it as twice as many real numbers.
template <class Entry> struct DeflatedInverse {
    using Scalar = double;
    static constexpr Size parts = isComplex<Entry> ? 2 : 1;

    const Task& task;
    const HermitianOperator<Entry>& matrix;
    const Block<Entry>& known;
    double shift;
    double tolerance;

    [[nodiscard]] Size rows() const { return parts * matrix.size(); }
    [[nodiscard]] Size cols() const { return rows(); }

    void perform_op(const double* in, double* out) const { // NOLINT(readability-identifier-naming)
        Block<Entry> vector = Eigen::Map<const Block<Entry>>(reinterpret_cast<const Entry*>(in), matrix.size(), 1);
        deflate(vector);
        solveByMinres(task, matrix, shift, vector, tolerance);
        deflate(vector);
        std::copy_n(vector.data(), vector.size(), reinterpret_cast<Entry*>(out));
    }

    void deflate(Block<Entry>& vector) const {
        vector -= times<Entry>(known, innerProducts<Entry>(task, known, vector));
    }
};

template <class Scalar> class Lanczos {
public:
    Lanczos(const Task& task, const HermitianOperator<Scalar>& matrix, const EigenRequest& request)
        : task_(task), matrix_(matrix), request_(request), known_(matrix.size(), 0),
          tolerance_(std::clamp(1e-3 * std::sqrt(request.accuracy), 1e-12, 1e-6)) {}

    /// Adds eigenvectors until the `count` that `around` prefers are all known.
    void search(const Selection& around) {
        const double shift = around.rule == Selection::Rule::Lowest ? 0 : around.target;
        for (;;) {
            Eigen::VectorXd distances = values_.unaryExpr([&](double value) { return around.distance(value); });
            std::sort(distances.begin(), distances.end());
            const Size missing = around.count - distances.size();
            const Size batch = std::min(std::clamp<Size>(missing, 4, 24), (matrix_.size() - known_.cols() - 2) / 2);
            if (batch < 1) {
                return;
            }
            const auto [found, isWhole] = runSpectra(shift, batch);
            if (found.size() == 0) {
                complete_ = false;
                return;
            }
            // Of a batch that has not all converged, a nearer pair may be the one that is missing.
            if (!isWhole) {
                continue;
            }
            // The nearest eigenvalue left, on either side, is at least this far away.
            const double gap = (found.array() - shift).abs().minCoeff();
            if (missing <= 0 && around.distance(shift + gap) >= distances(around.count - 1) * (1 - request_.accuracy)) {
                return;
            }
        }
    }

    Eigenpairs<Scalar> result() {
        EigenRequest everything = request_;
        everything.blockSize = known_.cols();
        Eigenpairs<Scalar> pairs = rayleighRitz(task_, matrix_, everything, known_);
        pairs.keepFirst(request_.blockSize);
        pairs.iterations = restarts_;
        pairs.converged = complete_;
        return pairs;
    }

private:
    /// Returns the eigenvalues that converged and whether all did, and adds their vectors to those known.
    std::pair<Eigen::VectorXd, bool> runSpectra(double shift, Size batch) {
        task_.progress(static_cast<double>(known_.cols()) / static_cast<double>(request_.blockSize + 4),
                       fmt::format("{} unknowns, {} modes by Lanczos", matrix_.size(), known_.cols()));
        DeflatedInverse<Scalar> inverse{task_, matrix_, known_, shift, 0.1 * tolerance_};
        const Size krylov = std::min(2 * batch + 24, matrix_.size() - known_.cols());
        Spectra::SymEigsSolver<DeflatedInverse<Scalar>> solver(inverse, batch, krylov);
        const Eigen::VectorXd first =
            Eigen::VectorXd::NullaryExpr(inverse.rows(), [&] { return random_.uniform(-1, 1); });
        solver.init(first.data());
        solver.compute(Spectra::SortRule::LargestMagn, request_.maxIterations, tolerance_);
        restarts_ += static_cast<int>(solver.num_iterations());
        if (solver.info() == Spectra::CompInfo::NumericalIssue) {
            return {};
        }

        const Eigen::MatrixXd vectors = solver.eigenvectors();
        const Eigen::VectorXd values = solver.eigenvalues().array().inverse() + shift;
        for (Size pair = 0; pair < values.size(); ++pair) {
            Block<Scalar> vector = Eigen::Map<const Block<Scalar>>(
                reinterpret_cast<const Scalar*>(vectors.col(pair).data()), matrix_.size(), 1);
            inverse.deflate(vector);
            // As real vectors x and ix are two copies; as complex ones they are the same.
            if (vector.norm() > 0.1) {
                inverse.deflate(vector);
                known_.conservativeResize(Eigen::NoChange, known_.cols() + 1);
                known_.rightCols(1) = vector / vector.norm();
                values_.conservativeResize(known_.cols());
                values_(known_.cols() - 1) = values(pair);
            }
        }
        return {values, solver.info() == Spectra::CompInfo::Successful};
    }

    const Task& task_;
    const HermitianOperator<Scalar>& matrix_;
    const EigenRequest& request_;
    Block<Scalar> known_;
    Eigen::VectorXd values_;
    double tolerance_;
    Random random_{7};
    int restarts_ = 0;
    bool complete_ = true;
};

} // namespace

template <class Scalar>
Eigenpairs<Scalar> solveByLanczos(const Task& task, const HermitianOperator<Scalar>& matrix,
                                  const EigenRequest& request, const Block<Scalar>& start) {
    Lanczos<Scalar> lanczos(task, matrix, request);
    Selection around = request.selection;
    if (around.rule != Selection::Rule::Heaviest) {
        lanczos.search(around);
        return lanczos.result();
    }

    // The weights of all pairs add up to the number of anchors. Widen the search until the weight still unaccounted
    // for is too little to displace a wanted pair, or until widening changes nothing.
    const Eigen::VectorXd centres =
        rayleighRitz(task, matrix, request, start).values.head(std::min(start.cols(), request.selection.count));
    around.rule = Selection::Rule::Nearest;
    double heaviestBefore = 0;
    for (around.count = std::max<Size>(4, request.selection.count);; around.count *= 2) {
        for (const double centre : centres) {
            around.target = centre * (1 - 1e-3); // Just off the eigenvalue, where the shifted operator is singular.
            lanczos.search(around);
        }
        Eigenpairs<Scalar> pairs = lanczos.result();
        const Eigen::VectorXd wanted = pairs.weights.head(std::min(request.selection.count, pairs.count()));
        const double unaccounted = static_cast<double>(around.anchors.size()) - pairs.weights.sum();
        if (!pairs.converged || unaccounted < wanted.minCoeff() || wanted.sum() < heaviestBefore * (1 + 1e-6)) {
            return pairs;
        }
        heaviestBefore = wanted.sum();
    }
}

template Eigenpairs<double> solveByLanczos(const Task&, const HermitianOperator<double>&, const EigenRequest&,
                                           const Block<double>&);
template Eigenpairs<Complex> solveByLanczos(const Task&, const HermitianOperator<Complex>&, const EigenRequest&,
                                            const Block<Complex>&);

} // namespace quasiscope
