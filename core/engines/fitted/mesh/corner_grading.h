#pragma once

#include "core/engines/fitted/mesh/fitted_mesh.h"

namespace quasiscope {

/// A triangle of a mesh, or a part of one.
struct Element {
    int triangle = 0;
    std::array<Site, 3> sites;
    /// Of its corners in that triangle, as columns.
    Eigen::Matrix3d coordinates = Eigen::Matrix3d::Identity();

    [[nodiscard]] CurvedTriangle::Image at(const FittedMesh& mesh, const Vector3& own) const {
        CurvedTriangle::Image image = mesh.triangles[triangle].shape.at(coordinates * own);
        image.slopes = image.slopes * coordinates;
        return image;
    }
};

/// For each junction, the power of the distance that H along z goes as there. It is 1 where the surfaces are smooth,
/// and less at a corner, where E is infinite (Meixner, IEEE Trans. Antennas Propag. 20, 442, 1972).
std::vector<double> cornerExponents(const FittedMesh& mesh);

/// The triangles, cut into ever smaller layers towards each corner. The layers deepen with the degree, so that the
/// error still falls exponentially (Babuška and Guo, 1986). With no exponents they are left whole. New points are
/// numbered after the mesh's.
std::vector<Element> gradeCorners(const FittedMesh& mesh, const std::vector<double>& exponents, int degree);

} // namespace quasiscope
