#pragma once

#include "core/engines/plane_waves/maxwell/maxwell_operator.h"
#include "core/engines/plane_waves/maxwell/shifted_inverse.h"

namespace quasiscope {

/// The Maxwell operator through a sparse product with the series of 1/ε, or through inverting that of ε.
template <class Scalar> class SparseOperator final : public MaxwellOperator<Scalar> {
public:
    /// `tolerance` is the relative error allowed in inverting ε. The basis must outlive the operator.
    SparseOperator(const Task& task, const Medium& medium, const SparseBasis& basis, double tolerance);

    void apply(BlockIn<Scalar> vectors, BlockOut<Scalar> products) const override;
    void precondition(BlockOut<Scalar> vectors, const Eigen::VectorXd& shifts, bool definite) const override;
    [[nodiscard]] Eigen::Matrix3Xd eigenvalueGradients(BlockIn<Scalar> vectors) const override;

    /// Has precondition() factor the problem near each indefinite shift, where the medium allows. That costs some ten
    /// iterations, and saves hundreds among eigenvalues that are too close for a diagonal to tell apart.
    void expectCrowdedSpectrum() { factors_ = ShiftedInverse<Scalar>::suits(this->medium_); }

    /// The field that the series multiplies, on every row of the basis, for at most Lanes::width vectors:
    /// curl H with the series of 1/ε, and curl H / ε with that of ε. Valid until the next call of any kind.
    [[nodiscard]] const Lanes* multiplicand(BlockIn<Scalar> vectors) const;

    /// How many sparse products one apply() makes.
    [[nodiscard]] int productsPerApply() const { return std::max(1, steps_ - 1); }
    /// The relative error in an eigenvalue from inverting ε inexactly.
    [[nodiscard]] double inversionError() const { return inversionError_; }

private:
    [[nodiscard]] bool canApplyPermittivity() const override { return inverts_; }
    void applyPermittivity(BlockOut<Scalar> vectors) const override;

    /// The place in `inverses_` of one that suits the shift, made now if need be.
    [[nodiscard]] std::optional<std::size_t> inverseNear(double shift) const;
    /// Replaces each column by (A − shift)⁻¹ times itself.
    void invert(const ShiftedInverse<Scalar>& inverse, BlockOut<Scalar> vectors) const;

    void takeCurl(BlockIn<Scalar> vectors) const;
    void takeAdjointCurl(Lanes* field, BlockOut<Scalar> vectors) const;
    [[nodiscard]] Lanes* multiplyCurl() const;
    [[nodiscard]] Lanes* divideCurl() const;

    const SparseBasis& basis_;
    bool inverts_;
    int steps_ = 0;
    double centre_ = 0;
    double halfWidth_ = 0; ///< Of ε's range, over its centre.
    double inversionError_ = 0;
    bool factors_ = false;
    mutable std::vector<ShiftedInverse<Scalar>> inverses_;
    Buffer<Lanes> curl_;
    std::array<Buffer<Lanes>, 2> iterates_;
};

} // namespace quasiscope
