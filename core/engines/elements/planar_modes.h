#pragma once

#include "core/engines/elements/planar_factors.h"

namespace quasiscope {

struct PlanarMode {
    double frequency = 0;
    /// Counted from 1, among all the modes of its polarisation at this k.
    Size band = 0;
    /// Relative, in f².
    double residual = 0;
    Eigen::VectorXcd nodal;
    /// Whether a mode that was not asked for has the same frequency.
    bool hasTwinLeftOut = false;
};

/// K·u = f²·M·u at one k, factored about a shift in f². Both functions take `rowBlockWidth` columns.
struct ShiftedPencil {
    double shift;
    /// Of a vector, and how many of them are independent.
    Size rows;
    Size unknowns;
    Size statesBelow;
    /// Writes its product with the first block into the second, which is another of the same size.
    using Operator = std::function<void(BlockIn<Complex>, BlockOut<Complex>)>;
    /// (K − shift·M)⁻¹ and M. They may share a workspace, so they serve one thread at a time.
    Operator solve;
    Operator timesMass;
};

/// The Ritz values of (K − shift·M)⁻¹M.
struct InverseSpectrum {
    double shift;
    Eigen::VectorXd inverses;
    Size statesBelow;

    [[nodiscard]] double valueOf(Size pair) const { return shift + 1 / inverses(pair); }
    /// An error of an inverse, as a relative one of f².
    [[nodiscard]] double relative(double error, Size pair) const {
        return error / (square(inverses(pair)) * std::max(std::abs(shift), valueOf(pair)));
    }
    /// The pairs nearest the frequency of the shift, in rising order.
    [[nodiscard]] std::vector<Size> nearest(Size count) const;
    /// For those pairs, without vectors, and with the residual of rounding alone.
    [[nodiscard]] std::vector<PlanarMode> modesOf(const std::vector<Size>& pairs) const;
};

/// The `count` modes nearest the frequency of the shift, or the lowest if that is negative, in rising order. They are
/// found by block Lanczos iteration on the inverse (Grimes, Lewis and Simon, 1994). `tolerance` is the residual wanted.
std::vector<PlanarMode> findPlanarModes(const Task& task, const ShiftedPencil& pencil, Size count, double tolerance);

/// The same for bilinear elements.
std::vector<PlanarMode> findPlanarModes(const Task& task, const PlanarFactors& factors, const Vector3& bloch,
                                        Size count, double tolerance);

} // namespace quasiscope
