#pragma once

#include "core/analysis/layout/chip.h"

// The shapes of one pattern within a sample, before any are merged.
namespace quasiscope {

/// Polygons are worked on a grid this much finer than the file's nanometre.
constexpr double stepsPerNanometre = 16;

/// One shape, about its own centre.
struct Figure {
    Polygons polygons;
    /// It has the background's ε, and so takes away from those before it.
    bool erases = false;
};

struct FigureCopy {
    std::size_t figure;
    Corner place;
};

struct PlacedFigures {
    std::vector<Figure> figures;
    /// Each lies over those before it.
    std::vector<FigureCopy> copies;
    /// The sample, with room for any shape that stands on its edge.
    Polygon frame;
    /// Without stamps or flaws.
    ChipLayer facts;
};

/// Throws InputError.
PlacedFigures placeFigures(const Task& task, const ChipRequest& request, const Layer& pattern);

/// Where a function of the place, in a, is positive within a sample's box. `step` is in a, and `scale` is a in steps.
Polygons traceRegion(const Task& task, const std::function<std::function<double(const Vector2&)>()>& makeFunction,
                     const SampleExtent& sample, double step, double scale);

} // namespace quasiscope
