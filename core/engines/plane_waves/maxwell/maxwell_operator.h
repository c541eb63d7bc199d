#pragma once

#include "core/engines/plane_waves/basis/wave_set.h"
#include "core/engines/plane_waves/maxwell/medium.h"
#include "core/numerics/linear_algebra/eigenproblem.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {

/// Takes a wave's two amplitudes h to the three components of q × h, and back by the adjoint.
struct Curl {
    std::array<double, 3> ofFirst;
    std::array<double, 2> ofSecond; ///< It has no z component.

    static Curl of(const Vector3& wavevector);

    template <class Scalar> [[nodiscard]] std::array<Scalar, 3> forward(Scalar first, Scalar second) const {
        return {scaled(ofFirst[0], first) + scaled(ofSecond[0], second),
                scaled(ofFirst[1], first) + scaled(ofSecond[1], second), scaled(ofFirst[2], first)};
    }
    template <class Scalar> [[nodiscard]] std::array<Scalar, 2> adjoint(Scalar x, Scalar y, Scalar z) const {
        return {scaled(ofFirst[0], x) + scaled(ofFirst[1], y) + scaled(ofFirst[2], z),
                scaled(ofSecond[0], x) + scaled(ofSecond[1], y)};
    }

    /// 2 Re(h × e*), with e = W(q × h): this wave's part of the eigenvalue's gradient in k.
    template <class Scalar>
    [[nodiscard]] Vector3 slope(Scalar first, Scalar second, const std::array<Scalar, 3>& e) const {
        const std::array<Scalar, 3> h = forward(second, -first);
        const auto part = [&](int one, int other) {
            return std::real(h[one] * Eigen::numext::conj(e[other]) - h[other] * Eigen::numext::conj(e[one]));
        };
        return Vector3(part(1, 2), part(2, 0), part(0, 1)) * (2 / std::sqrt(square(ofSecond[0]) + square(ofSecond[1])));
    }
};

/// A = curl (1/ε) curl on a set of transverse waves: the H-field problem, with eigenvalues ω².
/// The medium must outlive it.
template <class Scalar> class MaxwellOperator : public HermitianOperator<Scalar> {
public:
    [[nodiscard]] Size size() const override { return lowerBound_.size(); }
    [[nodiscard]] const Eigen::VectorXd& lowerBound() const override { return lowerBound_; }
    [[nodiscard]] double typicalExcess() const override;

    /// |q|⁻¹ · ε · |q|⁻¹ where ε is cheap to apply, else |q|⁻², shifted. Its quality does not depend on the basis.
    void precondition(BlockOut<Scalar> vectors, const Eigen::VectorXd& shifts, bool definite) const override;

    /// ∂λ/∂k for each eigenvector, by the Hellmann–Feynman theorem.
    [[nodiscard]] virtual Eigen::Matrix3Xd eigenvalueGradients(BlockIn<Scalar> vectors) const = 0;

protected:
    MaxwellOperator(const Task& task, const Medium& medium, const WaveSet& waves);

    [[nodiscard]] virtual bool canApplyPermittivity() const = 0;
    /// Replaces each column by curl ε curl times itself.
    virtual void applyPermittivity(BlockOut<Scalar> vectors) const = 0;

    Task task_;
    const Medium& medium_;
    Buffer<Curl> curls_;

private:
    Eigen::VectorXd lowerBound_;
};

} // namespace quasiscope
