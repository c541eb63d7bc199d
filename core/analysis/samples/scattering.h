#pragma once

#include "core/analysis/samples/driven_point.h"

// A plane wave or a Gaussian beam on a sample. Powers are given as widths in a: over the light's peak intensity.
namespace quasiscope {

struct Beam {
    /// The way that it travels, from x.
    double angle = 0;
    /// Where its field has fallen to 1/e, at the centre of the sample's extent; 0 for a plane wave.
    double waist = 0;
};

/// The places of a DrivenPoint's values. The last is a share: of a beam, what goes on into the half plane ahead; of a
/// plane wave, what flows through the sample's shadow, just behind it. Its details are the scattered power per radian,
/// in even steps from x.
enum class Scattered { Scattering, Absorption, Transmission };

/// `accuracy` is relative for the widths, and absolute for the share.
DrivenPoint scatterAt(const Task& task, const SampleLevels& levels, const Beam& beam, double frequency,
                      double accuracy);

FieldSource fieldOfScattering(const Task& task, const std::shared_ptr<const OpenMesh>& mesh, const Beam& beam,
                              double frequency, int degree);

} // namespace quasiscope
