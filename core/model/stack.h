#pragma once

#include "core/model/materials/named_materials.h"
#include "core/model/structure.h"

namespace quasiscope {

/// What a layer's pattern was built from.
struct PatternSource {
    /// It names no material.
    StructureSpec spec;
    Constants constants;
    /// Those of its permittivities that vary with the frequency. Each fills what has its nominal value.
    std::vector<Dispersion> fillings;
    /// Where no such rule tells what varies: the pattern at another frequency.
    std::function<std::shared_ptr<const Structure>(double)> patternAt;
    /// At some frequency.
    bool absorbs = false;
};

struct Layer {
    /// In a.
    double thickness = 0;
    /// Of a uniform layer; of a patterned one, about its mean.
    Dispersion material;
    /// The nominal ε in the layer's own frame; null if it is uniform. Copies of a layer share it.
    std::shared_ptr<const Structure> pattern;
    std::shared_ptr<const PatternSource> source;
    bool isCoherent = true;
    /// A place r, in a, is toOwn · (r − shift) in that frame.
    Eigen::Matrix2d toOwn = Eigen::Matrix2d::Identity();
    Vector2 shift = Vector2::Zero();
    /// Its place among the design's entries, where groups and layers of no thickness count too.
    std::size_t number = 0;

    /// Of the pattern as it stands in the stack, in 2π/a.
    [[nodiscard]] Eigen::Matrix2Xd generators() const;
    [[nodiscard]] bool hasMetalShapesAt(double frequency) const;
};

/// Layers across z between two half-spaces. The first is the highest, and the middle of them all is at z = 0.
struct Stack {
    std::vector<Layer> layers;
    /// The first has no loss.
    Dispersion above;
    Dispersion below;
    /// The named materials that vary with the frequency.
    std::vector<Dispersion> materials;
    /// If any of those is a table: the stack with a fit in its place, between two frequencies.
    std::function<std::shared_ptr<const Stack>(double, double)> fitted;
    /// Whether it is its own image under z → −z.
    bool isMirrored = false;
    /// The first pattern's reciprocal lattice as it was typed, or for a quasiperiodic one its star; a square's if there
    /// is none. Named points refer to it.
    Eigen::Matrix3Xd reciprocal = Eigen::Matrix3Xd::Identity(3, 2);

    [[nodiscard]] double thickness() const;
    [[nodiscard]] bool isLossy() const;
    /// Whether ε jumps within some layer.
    [[nodiscard]] bool isSharp() const;
    [[nodiscard]] bool isCoherent() const;
    /// Whether its ε can be continued to complex frequencies, if need be by `fitted`.
    [[nodiscard]] bool canBeContinued() const;
    /// The frequencies at which all its materials are known.
    [[nodiscard]] std::array<double, 2> range() const;
    /// Null if every layer is uniform.
    [[nodiscard]] const Layer* firstPatterned() const;
    /// "a stack of 3 layers, 2 of them patterned".
    [[nodiscard]] std::string inWords() const;
};

/// Throws InputError.
std::shared_ptr<const Stack> buildStack(const StructureSpec& spec, const Constants& constants,
                                        const NamedMaterials& materials);

/// The real part of its ε throughout space, to draw and to probe. No engine takes it.
Structure pictureOf(const std::shared_ptr<const Stack>& stack, const Constants& constants);

} // namespace quasiscope
