#pragma once

#include "core/engines/fitted/bloch_factors.h"

namespace quasiscope {

/// The modes at any k, from the span of those at a few (a reduced Bloch mode expansion: Hussein, Proc. R. Soc. A 465,
/// 2825, 2009).
///
/// The span is real and lies on the nodes, so it knows no k. The Rayleigh–Ritz method is applied to the inverse
/// (K − shift·M)⁻¹M, which imposes Bloch's condition itself, and has no spurious values near the shift. All of it but
/// the part on the cell's rim is projected once.
class ReducedBasis {
public:
    /// The modes that a snapshot needs beyond those wanted, since others come near between the snapshots.
    static constexpr Size furtherModes = 3;
    /// Some of a path's k, with every other near one of them.
    static std::vector<Vector3> placesOfSnapshots(const FittedMesh& mesh, const std::vector<Vector3>& path);
    /// Whether it is quicker than solving each point.
    static bool pays(const ElementSpace& space, Size count, Size snapshots, Size points);

    /// From `count` modes at each place, with that residual. The factors must outlive it.
    ReducedBasis(const Task& task, const BlochFactors& factors, const std::vector<Vector3>& places, Size count,
                 double tolerance);

    /// As findPlanarModes(), but with whatever residuals the span allows.
    [[nodiscard]] std::vector<PlanarMode> modesAt(const Task& task, const Vector3& bloch, Size count) const;

private:
    const BlochFactors& factors_;
    Block<double> vectors_;
    /// Makes those orthonormal under M.
    Block<double> mixing_;
    /// For M times each orthonormal vector, and then for each probe.
    BlochFactors::Loads loads_;
    /// The probes' products with the orthonormal vectors.
    Block<double> probed_;
};

} // namespace quasiscope
