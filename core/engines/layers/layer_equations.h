#pragma once

#include "core/engines/layers/pattern.h"

namespace quasiscope {

// Within a layer, with ζ the depth times 2πf, the fields along it obey de/dζ = i·P·h and dh/dζ = i·Q·e. Here e is E,
// and h is H turned by a right angle, so that Re(e*·h) is the power that flows down. A vector holds each wave's p part,
// along its wavevector, and then each wave's s part.

/// Waves that one lattice couples.
struct WaveBlock {
    /// In 2π/a.
    std::vector<Vector2> wavevectors;
    /// The steps from the first, on `lattice`.
    std::vector<MultiIndex> steps;
    const PlaneLattice* lattice = nullptr;

    [[nodiscard]] Size size() const { return std::ssize(wavevectors); }
};

/// The direction of a wave's p part, as a complex number. At normal incidence it is x.
Complex directionOf(const Vector2& wavevector);

/// The wavevector along the depth, over the frequency, of a wave that leaves or decays. Below the real axis of
/// frequency the branch cuts run straight down.
Complex normalIndex(Complex permittivity, const Vector2& wavevector, Complex frequency);

/// h over e, for each part of each wave that goes down through a uniform medium.
Eigen::VectorXcd admittancesOf(const Dispersion& medium, const WaveBlock& waves, Complex frequency);

template <class Scalar> struct LayerEquations {
    Block<Scalar> p;
    Block<Scalar> q;
    /// Gives E along the depth from D.
    Block<Scalar> inverse;

    /// Of the pattern before it is shifted.
    LayerEquations(const Task& task, const Pattern& nominal, const WaveBlock& waves, Scalar frequency);
};

/// What shifting a pattern multiplies each part of each wave by.
Eigen::VectorXcd phasesOfShift(const Vector2& shift, const WaveBlock& waves);

/// A layer seen from its faces: h at the top is own·e there less across·e at the bottom, and likewise with the signs
/// turned at the bottom. No wave in it grows, so a layer may be of any thickness.
struct FaceAdmittance {
    /// A uniform layer's are diagonal, and have one column.
    ComplexMatrix own;
    ComplexMatrix across;
    /// Of a uniform layer: own² − across², which stays small where both are huge.
    Eigen::VectorXcd squaredAdmittances;
};

/// `pattern` is null for a uniform layer.
FaceAdmittance faceAdmittanceOf(const Task& task, const Layer& layer, const Pattern* pattern, const WaveBlock& waves,
                                Complex frequency);

} // namespace quasiscope
