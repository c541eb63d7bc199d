#pragma once

#include "core/engines/fields/sampled_field.h"
#include "core/engines/layers/leaving_waves.h"
#include "core/engines/membranes/membrane_search.h"

// What is read from the field of a MembraneEquation.
namespace quasiscope {

/// On the top face and on the bottom one, in the waves up to this length.
std::array<FaceField, 2> outerFacesOf(const MembraneEquation& equation, BlockIn<Complex> field, double reach);

/// The peak of ε|E|² over its integral, in 1/a³, for each pole. E is infinite at a hole's rim, so the peak is looked
/// for at a quarter, a half and three quarters of each layer. Equal poles get the greatest that any mixture of them
/// has.
/// If it is `magnetic`, |H|² takes the place of ε|E|².
Eigen::ArrayXd inverseVolumesOf(const Task& task, const MembraneEquation& equation, const MembranePoles& poles,
                                bool magnetic);

/// From 0 to 1, as the energy gathers at one place of the cell: its first harmonics over its mean, and the lesser of
/// the two. A standing wave has a half at most.
double localisationOf(const MembraneEquation& equation, BlockIn<Complex> field);

/// Ready to draw, with a mean ε|E|² of about 1 in the layers. It has no caption.
FieldSource sourceOf(const std::shared_ptr<const Structure>& picture, const MembraneEquation& equation,
                     Complex frequency, BlockIn<Complex> field);

} // namespace quasiscope
