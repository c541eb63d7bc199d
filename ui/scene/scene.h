#pragma once

#include "ui/scene/scene_layout.h"

#include <vtkImageData.h>
#include <vtkPolyData.h>
#include <vtkSmartPointer.h>

namespace quasiscope {

using Mesh = vtkSmartPointer<vtkPolyData>;
using Volume = vtkSmartPointer<vtkImageData>;

struct ColourScale {
    /// Auto only for ε, which is then grey.
    ViewSettings::ColourMap map = ViewSettings::ColourMap::Viridis;
    double low = 0;
    double high = 1;
    std::string title;

    [[nodiscard]] bool isSigned() const { return low < 0; }
};

/// Everything that the 3D view draws, made in the background and not changed after.
struct Scene {
    /// One of the pictures that stand side by side and share a camera. Any mesh may be null.
    struct Panel {
        std::string caption;
        std::string quantity;
        /// Why it may seem empty; or nothing.
        std::string remark;
        /// What the values were multiplied by, to give a pinned field a scale of its own.
        double gain = 1;
        Volume values;
        Volume permittivity;

        Mesh surfaces;
        Mesh slices;
        Mesh arrows;
        Mesh curve;
        /// A surface of equal ε; on a plane its contour, and along a line its profile.
        Mesh structure;
        /// Its contours on the slices of a solid.
        Mesh outline;
        /// The sites of a moiré's two lattices, and the turn between them.
        std::array<Mesh, 3> lattices;
    };

    /// What the scene was made from.
    std::shared_ptr<const Model> model;
    ViewSettings view;

    std::vector<Panel> panels;
    /// Without a field, the panel's values are ε.
    bool hasField = false;
    ColourScale scale;
    /// The value of ε on Panel::structure.
    double structureLevel = 0;

    std::optional<PlaneLayout> plane;
    /// The box to draw.
    Vector3 low;
    Vector3 high;
    /// The unit on the axes, in the paper's lengths, and its name.
    double lengthUnit = 1;
    std::string lengthName;

    std::vector<std::string> warnings;

    /// Whether it is seen face on, with nothing to gain from turning it.
    [[nodiscard]] bool isFlat() const { return plane && (plane->line || !view.height); }
};

} // namespace quasiscope
