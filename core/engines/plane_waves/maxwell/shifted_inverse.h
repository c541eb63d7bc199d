#pragma once

#include "core/engines/plane_waves/maxwell/medium.h"
#include "core/engines/plane_waves/maxwell/sparse_basis.h"

#include <Eigen/LU>

namespace quasiscope {

/// A uniform medium's field for a source f on one wave: across · f + along · (direction·f) direction.
struct UniformResponse {
    Vector3 direction;
    double across;
    double along;
};

/// Solves (curl curl − shift·ε) e = f closely enough to tell apart eigenvalues that lie 1e-4 from each other.
///
/// Few waves resonate with the shift. The rest only follow those, as a short Born series gives, so they can be
/// eliminated; what remains is a small dense matrix, which is factored.
template <class Scalar> class ShiftedInverse {
public:
    /// It needs ε's own series, and a swing of ε below its mean, without which the Born series can diverge.
    static bool suits(const Medium& medium) {
        return medium.form == Medium::Form::PermittivitySeries && medium.max < 2 * medium.mean;
    }
    /// The waves to solve for densely; none if there are too many for that to pay.
    static std::vector<Size> resonantWaves(const Medium& medium, const SparseBasis& basis, double shift);

    /// The basis must outlive it.
    ShiftedInverse(const Task& task, const Medium& medium, const SparseBasis& basis, double shift,
                   std::vector<Size> resonant);

    [[nodiscard]] double shift() const { return shift_; }

    /// `source` is f, on every row of the basis. Returns e, which is in one of the two `work` arrays.
    Lanes* solve(const Lanes* source, std::array<Lanes*, 2> work) const;

private:
    /// Takes work[0] some steps towards the field that goes with `source` while the resonant waves are
    /// held at `amplitudes`. Returns what is left of the source on those waves.
    Block<Scalar> relax(const Lanes* source, const Block<Scalar>& amplitudes, std::array<Lanes*, 2>& work) const;
    void clear(const std::array<Lanes*, 2>& work) const;
    void hold(const Block<Scalar>& amplitudes, Lanes* field) const;

    Task task_;
    const SparseBasis& basis_;
    double shift_;
    double mean_;
    std::vector<Size> resonant_;
    std::vector<Frame> frames_;
    /// |q|² − shift·mean, for each resonant wave.
    std::vector<double> detunings_;
    std::vector<UniformResponse> responses_;
    Eigen::PartialPivLU<Block<Scalar>> factors_;
};

} // namespace quasiscope
