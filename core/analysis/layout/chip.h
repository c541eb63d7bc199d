#pragma once

#include "core/model/layouts/polygons.h"
#include "core/model/samples/cut_shapes.h"
#include "core/numerics/runtime/task.h"

#include <optional>

// A finite piece of a planar structure, as polygons to write on a chip.
namespace quasiscope {

struct ChipRequest {
    /// One for each layer of the chip. Only their sources and frames are used.
    std::vector<Layer> patterns;
    SampleExtent sample;
    /// These four are in nm.
    double latticeConstant = 0;
    double bias = 0;
    double arcTolerance = 1;
    double leastFeature = 0;
    /// The background is drawn, and not the shapes.
    bool isInverse = false;
};

/// Polygons without holes, and every place that they stand at, all in nm.
struct Stamp {
    Polygons polygons;
    std::vector<Corner> places;
};

/// What would be hard to make.
struct Flaw {
    enum class Kind { ThinWall, SmallHole, Island };

    Kind kind;
    /// In nm.
    Vector2 place;
};

struct ChipLayer {
    std::vector<Stamp> stamps;
    std::vector<Flaw> flaws;
    /// Whether the shapes have a lower ε than the background.
    bool hasHoles = false;
    /// Shapes of several materials are drawn alike.
    bool mixesMaterials = false;
    /// Some outlines were traced on a grid of this step, in nm; 0 if none were.
    double tracingStep = 0;
};

/// Throws InputError.
std::vector<ChipLayer> layOutChip(const Task& task, const ChipRequest& request);

} // namespace quasiscope
