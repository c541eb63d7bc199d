#pragma once

#include "core/model/materials/dispersion.h"

namespace quasiscope {

/// What a planar model leaves out of a slab.
struct Membrane {
    /// In a.
    double thickness = 0;
    std::array<Dispersion, 2> claddings;

    [[nodiscard]] bool guidesIn(double permittivity) const {
        return permittivity > std::max(claddings[0].nominal.real(), claddings[1].nominal.real());
    }
};

/// The square of the effective index of a slab's first guided mode, at each frequency. That mode has E in the plane,
/// or else H. A material that is no denser than the claddings guides nothing, and is given back. The function throws
/// InputError below the mode's cut-off.
Dispersion effectivePermittivity(const Dispersion& core, const Membrane& membrane, bool hasElectricInPlane);

} // namespace quasiscope
