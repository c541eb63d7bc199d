#pragma once

#include "core/engines/membranes/depth_basis.h"
#include "core/engines/membranes/membrane_grid.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {

/// How finely a membrane is solved.
struct MembraneLevel {
    /// In the plane, in 2π/a.
    double cutoff;
    /// A layer's degree, by its number.
    std::function<int(std::size_t)> degreeOf;
};

/// Maxwell's equation for E in a stack with a large cell, T(f)·E = 0. It is the weak form of curl curl E = f²·ε·E, in
/// plane waves along the layers and in a DepthBasis across them:
///
///     T = ∫ |∂s|² + q²|s|² + |∂p − q·u|² − f²·E*·ε·E dζ − i·f·Σ (admittance of a half-space)·|E on its face|²
///
/// The last term lets each wave leave or decay exactly. Only ε couples the waves, and it is applied on the grid, so a
/// product costs N·log N. A field is a matrix with a row for each wave, kept as one column.
///
/// All is taken as linear in f² about a centre, but for the faces' term of the waves that can nearly leave.
class MembraneEquation {
public:
    /// The stack must outlive it.
    MembraneEquation(const Task& task, const PreparedStack& stack, const Vector2& bloch, int parity,
                     const MembraneLevel& level, double centreFrequency);

    const MembraneGrid grid;
    const DepthBasis depth;
    const double centre;
    /// The first this many waves have their exact term.
    const Size nearWaves;
    /// Whether `value` and `slope` are not Hermitian.
    const bool isLossy;

    /// A matrix like T.
    struct Terms {
        double ofCurl = 0;
        /// f²·ε, for each element.
        std::vector<PlaneTensor> tensors;
        /// For each wave: the s part's on each face, and then the p part's.
        Eigen::ArrayXXcd faces;

        [[nodiscard]] Terms adjoint() const;
    };
    /// T at the centre and its slope in f², both without the near waves' term.
    Terms value;
    Terms slope;

    [[nodiscard]] Size size() const { return grid.waves.size() * depth.unknowns(); }
    /// Relative, in f²: at most what the far waves' term has of the second order.
    [[nodiscard]] double errorOfLinearityAt(Complex frequency) const {
        return abs2(frequency * frequency / square(centre) - 1.0) / 200;
    }
    [[nodiscard]] Terms at(Complex frequency) const;
    /// As Terms::faces, for the near waves.
    [[nodiscard]] Eigen::ArrayXXcd nearTermAt(Complex frequency) const { return faceTermAt(frequency, nearWaves); }
    /// What that multiplies: E on the faces, in the same order. A column for each field.
    [[nodiscard]] ComplexMatrix nearValuesOf(BlockIn<Complex> fields) const;
    /// The same fields, from another level.
    [[nodiscard]] ComplexMatrix adopt(const MembraneEquation& other, BlockIn<Complex> fields) const;

private:
    [[nodiscard]] Eigen::ArrayXXcd faceTermAt(Complex frequency, Size waves) const;
};

/// Products with some Terms, in either precision. It serves one thread.
template <class Scalar> class MembraneOperator {
public:
    using Vector = Eigen::VectorX<Scalar>;

    /// The equation must outlive it.
    MembraneOperator(const MembraneEquation& equation, const MembraneEquation::Terms& terms);

    void apply(const Eigen::Ref<const Vector>& field, Eigen::Ref<Vector> product);

private:
    using Real = RealOf<Scalar>;

    /// In place: one polynomial's s and p parts, or with no `pPart` its part across the layers.
    void multiplyOnGrid(const Eigen::ArrayX4<Scalar>& tensor, Scalar* part, Scalar* pPart);

    const MembraneEquation& equation_;
    Real ofCurl_;
    std::vector<Eigen::ArrayX4<Scalar>> tensors_;
    Eigen::ArrayXX<Scalar> faces_;
    Eigen::ArrayX<Real> lengths_;
    Eigen::ArrayX<Scalar> directions_;
    /// From the unknowns along the layers to their polynomials, their slope's, and their values on the faces.
    Block<Real> spread_;
    /// Those, of the s and the p part.
    std::array<Block<Scalar>, 2> parts_;
    std::array<Buffer<Scalar>, 2> grids_;
    BasicFftPlan<Scalar> toValues_;
    BasicFftPlan<Scalar> toCoefficients_;
};

} // namespace quasiscope
