#pragma once

#include "core/engines/fields/sampled_field.h"
#include "core/engines/plane_waves/basis/wave_set.h"

namespace quasiscope {

/// The field whose amplitudes across each wave are `unknowns`. For a mode, that is H.
WaveSum transverseField(const Task& task, const WaveSet& waves, const Eigen::Ref<const Eigen::VectorXcd>& unknowns);

/// D = i∇×H / ω.
WaveSum displacementOf(WaveSum magnetic, double frequency);

double permittivityAt(const Structure& structure, const Vector3& position);

/// A function of the given torus at every point of the grid.
Eigen::VectorXd sampleInSpace(const Task& task, const ParentSpace& space, const TorusFunction& function,
                              const ViewGrid& grid);

struct FieldValues {
    Eigen::Vector3cd magnetic;
    Eigen::Vector3cd displacement;
    Eigen::Vector3cd electric;
};

std::vector<FieldValues> probeMode(const Task& task, const FieldSource& mode, const std::vector<Vector3>& positions);

} // namespace quasiscope
