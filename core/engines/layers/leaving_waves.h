#pragma once

#include "core/engines/layers/illumination.h"

// A mode's field on the faces of a stack, and what leaves by the outer two.
namespace quasiscope {

struct FaceWave {
    Vector2 wavevector;
    /// E along the layers. The rows are p and s, and each column is one field.
    Eigen::Matrix2Xcd parts;
};
using FaceField = std::vector<FaceWave>;

/// Of every face, with a column for each drive.
std::vector<FaceField> facesOf(const StackBasis& basis, const StackSolution& solution);

struct LeavingWave {
    /// In the plane, in 2π/a.
    Vector2 wavevector;
    bool isUpward = true;
    /// p and s, as in Response::Order::jones: their squares are its share of the power.
    Eigen::Vector2cd amplitudes;
};

/// From one field on the top face and on the bottom one.
std::vector<LeavingWave> leavingWavesOf(const Stack& stack, double frequency, const std::array<FaceField, 2>& faces);
std::vector<LeavingWave> leavingWavesOf(const PreparedStack& stack, const ScatteringSolution& mode);

} // namespace quasiscope
