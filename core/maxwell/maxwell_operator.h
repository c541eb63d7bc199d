#pragma once

#include "core/basis/wave_set.h"
#include "core/maxwell/medium.h"
#include "core/numerics/eigenproblem.h"
#include "core/numerics/memory.h"

namespace quasiscope {

/// Takes a wave's two amplitudes h to the three components of q × h, and back by the adjoint.
struct Curl {
    std::array<double, 3> ofFirst;
    std::array<double, 2> ofSecond; ///< It has no z component.

    static Curl of(const Vector3& wavevector);

    template <class Scalar> [[nodiscard]] std::array<Scalar, 3> forward(Scalar first, Scalar second) const {
        return {ofFirst[0] * first + ofSecond[0] * second, ofFirst[1] * first + ofSecond[1] * second, ofFirst[2] * first};
    }
    template <class Scalar> [[nodiscard]] std::array<Scalar, 2> adjoint(Scalar x, Scalar y, Scalar z) const {
        return {ofFirst[0] * x + ofFirst[1] * y + ofFirst[2] * z, ofSecond[0] * x + ofSecond[1] * y};
    }
};

/// A = curl (1/ε) curl on a set of transverse waves: the H-field problem, with eigenvalues ω².
/// The task and the medium must outlive it.
template <class Scalar> class MaxwellOperator : public HermitianOperator<Scalar> {
public:
    [[nodiscard]] Size size() const override { return lowerBound_.size(); }
    [[nodiscard]] const Eigen::VectorXd& lowerBound() const override { return lowerBound_; }
    [[nodiscard]] double typicalExcess() const override;

    /// |q|⁻¹ · ε · |q|⁻¹ where ε is cheap to apply, else |q|⁻², shifted. Its quality does not depend on the basis.
    void precondition(BlockOut<Scalar> vectors, const Eigen::VectorXd& shifts, bool definite) const override;

protected:
    MaxwellOperator(const Task& task, const Medium& medium, const WaveSet& waves);

    [[nodiscard]] virtual bool canApplyPermittivity() const = 0;
    /// Replaces each column by curl ε curl times itself.
    virtual void applyPermittivity(BlockOut<Scalar> vectors) const = 0;

    const Task& task_;
    const Medium& medium_;
    Buffer<Curl> curls_;

private:
    Eigen::VectorXd lowerBound_;
};

} // namespace quasiscope
