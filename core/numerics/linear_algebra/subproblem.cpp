#include "core/numerics/linear_algebra/subproblem.h"

namespace quasiscope {
namespace {

template <class Scalar> class Restriction final : public HermitianOperator<Scalar> {
public:
    Restriction(const HermitianOperator<Scalar>& whole, const Subspace& subspace)
        : whole_(whole), subspace_(subspace), lowerBound_(subspace.size) {
        for (Size row = 0; row < whole.size(); ++row) {
            if (subspace.vectors[row] >= 0) {
                lowerBound_(subspace.vectors[row]) = whole.lowerBound()(row);
            }
        }
    }

    [[nodiscard]] Size size() const override { return lowerBound_.size(); }
    [[nodiscard]] const Eigen::VectorXd& lowerBound() const override { return lowerBound_; }
    [[nodiscard]] double typicalExcess() const override { return whole_.typicalExcess(); }

    void apply(BlockIn<Scalar> vectors, BlockOut<Scalar> products) const override {
        Block<Scalar> wide(whole_.size(), vectors.cols());
        whole_.apply(widened(vectors), wide);
        products = narrowed(wide);
    }

    void precondition(BlockOut<Scalar> vectors, const Eigen::VectorXd& shifts, bool definite) const override {
        Block<Scalar> wide = widened(vectors);
        whole_.precondition(wide, shifts, definite);
        vectors = narrowed(wide);
    }

    [[nodiscard]] Block<Scalar> widened(BlockIn<Scalar> vectors) const {
        Block<Scalar> wide = Block<Scalar>::Zero(whole_.size(), vectors.cols());
        visitEntries(wide.rows(), wide.cols(), [&](Size row, Size own, Size column, double entry) {
            wide(row, column) = entry * vectors(own, column);
        });
        return wide;
    }

    /// Rows missing at the end count as zero.
    [[nodiscard]] Block<Scalar> narrowed(const Block<Scalar>& wide) const {
        Block<Scalar> vectors = Block<Scalar>::Zero(size(), wide.cols());
        visitEntries(wide.rows(), wide.cols(), [&](Size row, Size own, Size column, double entry) {
            vectors(own, column) += entry * wide(row, column);
        });
        return vectors;
    }

private:
    template <class Visit> void visitEntries(Size rows, Size columns, const Visit& visit) const {
        for (Size column = 0; column < columns; ++column) {
            for (Size row = 0; row < rows; ++row) {
                if (subspace_.vectors[row] >= 0) {
                    visit(row, subspace_.vectors[row], column, subspace_.entries[row]);
                }
            }
        }
    }

    const HermitianOperator<Scalar>& whole_;
    const Subspace& subspace_;
    Eigen::VectorXd lowerBound_;
};

} // namespace

template <class Scalar>
Eigenpairs<Scalar> solveInSubspace(const Task& task, const HermitianOperator<Scalar>& matrix, const Subspace& subspace,
                                   EigenRequest request, const Block<Scalar>& start, EigenMethod method) {
    const Restriction<Scalar> part(matrix, subspace);
    request.selection.count = std::min(request.selection.count, subspace.size);
    std::vector<Size>& anchors = request.selection.anchors;
    std::ranges::for_each(anchors, [&](Size& row) { row = subspace.vectors[row]; });
    std::erase(anchors, -1);
    Eigenpairs<Scalar> pairs = solveEigenproblem(task, part, request, part.narrowed(start), method);
    pairs.vectors = part.widened(pairs.vectors);
    pairs.neighbours = pairs.neighbours.cols() > 0 ? part.widened(pairs.neighbours) : Block<Scalar>();
    return pairs;
}

template Eigenpairs<double> solveInSubspace(const Task&, const HermitianOperator<double>&, const Subspace&,
                                            EigenRequest, const Block<double>&, EigenMethod);
template Eigenpairs<Complex> solveInSubspace(const Task&, const HermitianOperator<Complex>&, const Subspace&,
                                             EigenRequest, const Block<Complex>&, EigenMethod);

} // namespace quasiscope
