#pragma once

#include "core/engines/layers/complex_dense.h"
#include "core/engines/layers/plane_lattice.h"
#include "core/numerics/fourier/fft.h"

namespace quasiscope {

/// The Fourier coefficients of a patterned layer, before it is shifted.
class Pattern {
public:
    /// The functions that the layer's equations multiply by. `Cosine` and `Sine` are of twice the angle of the normal
    /// to the nearest surface.
    enum Function { Permittivity, Inverse, Cosine, Sine };

    Pattern(const Task& task, const Layer& layer);

    [[nodiscard]] const PlaneLattice& lattice() const { return lattice_; }
    /// Whether every coefficient is real: the pattern has no loss, and a centre of inversion at its origin.
    [[nodiscard]] bool isReal() const { return isReal_; }

    /// The radius in wavevector that holds half the power of ε's variation. It grows as the features shrink.
    [[nodiscard]] double halfPowerRadius() const;

    /// How many turns about its origin, in equal steps, leave it as it is: 1, 2, 3, 4 or 6.
    [[nodiscard]] int rotationOrder() const;

    /// The matrix that multiplies by a function among the waves with these indices.
    template <class Scalar>
    [[nodiscard]] Block<Scalar> matrixOf(Function function, const std::vector<MultiIndex>& waves) const;

private:
    using Grid = Eigen::ArrayXcd;

    void sample(const Task& task, const Layer& layer);
    void findNormals(const Task& task);
    [[nodiscard]] MultiIndex harmonicAt(Size point) const;
    void transform(const Task& task, Grid& grid, Direction direction) const;

    PlaneLattice lattice_;
    GridShape shape_;
    std::array<Grid, 4> coefficients_;
    bool isReal_ = false;
};

} // namespace quasiscope
