#pragma once

#include "core/model/structure.h"

namespace quasiscope {

struct Layer {
    /// In a.
    double thickness = 0;
    /// Of a uniform layer; of a patterned one, about its mean.
    Complex permittivity;
    /// ε in the layer's own frame; null if it is uniform.
    std::shared_ptr<const Structure> pattern;
    /// A place r, in a, is toOwn · (r − shift) in that frame.
    Eigen::Matrix2d toOwn = Eigen::Matrix2d::Identity();
    Vector2 shift = Vector2::Zero();
    /// Its place among the design's layers, where those of no thickness count too.
    std::size_t number = 0;

    /// Of the pattern as it stands in the stack, in 2π/a.
    [[nodiscard]] Eigen::Matrix2Xd generators() const;
};

/// Layers across z between two half-spaces. The first is the highest, and the middle of them all is at z = 0.
struct Stack {
    std::vector<Layer> layers;
    double above = 1;
    Complex below = 1;
    /// Whether it is its own image under z → −z.
    bool isMirrored = false;
    /// The first pattern's reciprocal lattice as it was typed, or for a quasiperiodic one its star; a square's if there
    /// is none. Named points refer to it.
    Eigen::Matrix3Xd reciprocal = Eigen::Matrix3Xd::Identity(3, 2);

    [[nodiscard]] double thickness() const;
    [[nodiscard]] bool isLossy() const;
    /// Null if every layer is uniform.
    [[nodiscard]] const Layer* firstPatterned() const;
    /// "a stack of 3 layers, 2 of them patterned".
    [[nodiscard]] std::string inWords() const;
};

/// Throws InputError.
std::shared_ptr<const Stack> buildStack(const StructureSpec& spec, const Constants& constants);

/// The real part of its ε throughout space, to draw and to probe. No engine takes it.
Structure pictureOf(const std::shared_ptr<const Stack>& stack, const Constants& constants);

/// Throws InputError if a structure of another kind has a complex ε.
void refuseLoss(const StructureSpec& spec, const Constants& constants);

} // namespace quasiscope
