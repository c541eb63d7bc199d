#pragma once

#include "core/engines/fitted/mesh/mesh_motion.h"
#include "core/model/samples/sample.h"

namespace quasiscope {

/// Fitted triangles over a disc that holds a sample. Their coordinates start from `origin`.
struct OpenMesh : FittedMesh {
    std::shared_ptr<const Sample> sample;
    Vector2 origin;
    /// Of the disc, whose centre is the sample's.
    double radius = 0;
    /// For each triangle. They come in its order.
    std::vector<int> fillings;

    [[nodiscard]] Vector2 fromCentre(const Vector2& position) const { return position + origin - sample->centre; }
};

/// The circumradius of the largest triangles, in a, that suit waves up to this frequency with this index.
inline double sampleElementSize(double frequency, double index) {
    return 0.55 / (frequency * index);
}

/// The disc also holds `place`. If that `isSource`, the triangles there are small beside the way to any surface.
/// Throws MeshFailure.
std::shared_ptr<const OpenMesh> fitOpenMesh(const Task& task, const std::shared_ptr<const Sample>& sample,
                                            double frequency, const std::optional<Vector2>& place,
                                            bool isSource = false);

/// A sample that differs a little from a mesh's own.
struct SampleChange {
    std::shared_ptr<const Sample> sample;
    MeshMotion motion;
};

/// Nothing if the sample has gained or lost a piece, or has a surface that the mesh lacks.
std::optional<SampleChange> changeTowards(const Task& task, const OpenMesh& mesh,
                                          const std::shared_ptr<const Sample>& sample);

} // namespace quasiscope
