#pragma once

#include "core/engines/membranes/membrane_equation.h"

namespace quasiscope {

/// About T⁻¹ near a frequency, on two levels. The plain slab of each layer's mean ε answers for each wave alone. Its
/// guided modes, which the pattern couples resonantly, are solved together instead, as one dense matrix: a guided-mode
/// expansion (Andreani and Gerace, Phys. Rev. B 73, 235114, 2006). So that expansion's error costs steps, and does not
/// reach the answer.
class MembranePreconditioner {
public:
    /// Guided modes are taken up to this many times f².
    static constexpr double reachOfGuidedModes = 2.5;

    /// The task and the equation must outlive it. Throws InputError if the dense matrix does not fit in memory.
    MembranePreconditioner(const Task& task, const MembraneEquation& equation, Complex frequency);

    /// From any number of threads. The two must not overlap.
    void apply(const Eigen::Ref<const Eigen::VectorXcf>& residual, Eigen::Ref<Eigen::VectorXcf> field) const;

private:
    /// The guided modes of one wave, and the gradients that go with them.
    struct LongWave {
        Size first;
        /// A column of the wave's unknowns for each. The first `sParts` have only an s part, and the others none.
        Eigen::MatrixXf profiles;
        Size sParts;
        /// Of the plain slab's matrix on those.
        Eigen::MatrixXcf inverse;
    };
    /// Waves of nearly one length, with the inverses of their matrices for s, and for p once u is eliminated.
    struct Shell {
        Size first;
        Size count;
        std::array<Eigen::MatrixXcf, 2> inverses;
    };
    class PlainSlab;

    [[nodiscard]] Eigen::MatrixXcf assemble(const Task& task, const MembraneEquation::Terms& terms) const;

    const MembraneEquation& equation_;
    std::vector<LongWave> longWaves_;
    std::vector<Shell> shells_;
    Eigen::ArrayXf lengths_;
    Eigen::MatrixXf slopes_;
    /// 1/(q² − f²·ε), for each wave and each u.
    Eigen::ArrayXXcf inversePivots_;
    std::optional<LargeFactors> factors_;
};

} // namespace quasiscope
