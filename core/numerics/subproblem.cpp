#include "core/numerics/subproblem.h"

namespace quasiscope {
namespace {

template <class Scalar> class AlternateRows final : public HermitianOperator<Scalar> {
public:
    AlternateRows(const HermitianOperator<Scalar>& whole, Size first)
        : whole_(whole), first_(first), lowerBound_(whole.lowerBound()(Eigen::seqN(first, whole.size() / 2, 2))) {}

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
        wide(Eigen::seqN(first_, size(), 2), Eigen::all) = vectors;
        return wide;
    }

    [[nodiscard]] Block<Scalar> narrowed(const Block<Scalar>& wide) const {
        return wide(Eigen::seqN(wide.rows() > 0 ? first_ : 0, wide.rows() / 2, 2), Eigen::all);
    }

private:
    const HermitianOperator<Scalar>& whole_;
    Size first_;
    Eigen::VectorXd lowerBound_;
};

} // namespace

template <class Scalar>
Eigenpairs<Scalar> solveOnAlternateRows(const Task& task, const HermitianOperator<Scalar>& matrix, Size first,
                                        EigenRequest request, const Block<Scalar>& start, EigenMethod method) {
    const AlternateRows<Scalar> part(matrix, first);
    std::vector<Size>& anchors = request.selection.anchors;
    std::erase_if(anchors, [&](Size row) { return row % 2 != first; });
    std::ranges::for_each(anchors, [](Size& row) { row /= 2; });
    Eigenpairs<Scalar> pairs = solveEigenproblem(task, part, request, part.narrowed(start), method);
    pairs.vectors = part.widened(pairs.vectors);
    pairs.neighbours = pairs.neighbours.cols() > 0 ? part.widened(pairs.neighbours) : Block<Scalar>();
    return pairs;
}

template Eigenpairs<double> solveOnAlternateRows(const Task&, const HermitianOperator<double>&, Size, EigenRequest,
                                                 const Block<double>&, EigenMethod);
template Eigenpairs<Complex> solveOnAlternateRows(const Task&, const HermitianOperator<Complex>&, Size, EigenRequest,
                                                  const Block<Complex>&, EigenMethod);

} // namespace quasiscope
