#pragma once

#include "core/basis/truncation.h"
#include "core/numerics/eigenproblem.h"
#include "core/studies/design.h"

namespace quasiscope {

/// [basis] and [modes], evaluated.
struct ModeRequest {
    ModesSpec::Select select = ModesSpec::Select::Lowest;
    Size count = 4;
    double frequency = 0;
    Vector3 bloch = Vector3::Zero();
    double accuracy = 1e-6;
    EigenMethod method = EigenMethod::Block;
    ModesSpec::Polarisation polarisation = ModesSpec::Polarisation::Both;
    BasisLimits limits;
    Size maxWaves = 300000;

    /// What the eigensolver is to find among these waves.
    [[nodiscard]] Selection selectionOn(const WaveSet& waves) const;
};

BasisLimits evaluateLimits(const Model& model);
ModeRequest evaluateModeRequest(const Model& model);

/// Refuses a question that has no answer for this structure, saying why and what to choose.
void requireAnswerable(const Structure& structure, const ModeRequest& request);

} // namespace quasiscope
