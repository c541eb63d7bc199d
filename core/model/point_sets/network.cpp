#include "core/model/point_sets/network.h"

#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_face_base_with_info_2.h>
#include <CGAL/Triangulation_vertex_base_with_info_2.h>

namespace quasiscope {
namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
/// A vertex knows its number, and a face its cell.
using Plane = CGAL::Delaunay_triangulation_2<
    Kernel, CGAL::Triangulation_data_structure_2<CGAL::Triangulation_vertex_base_with_info_2<std::size_t, Kernel>,
                                                 CGAL::Triangulation_face_base_with_info_2<int, Kernel>>>;

constexpr int noCell = -1;

Vector3 placeOf(const Kernel::Point_2& point) {
    return {point.x(), point.y(), 0};
}

/// Gives a number to the faces that share a circle with `first`, and returns their centroid.
Vector3 gatherCell(const Plane& plane, const Plane::Face_handle& first, int cell) {
    const Vector3 centre = placeOf(plane.circumcenter(first));
    const double radius = (placeOf(first->vertex(0)->point()) - centre).norm();
    Vector3 moment = Vector3::Zero();
    double area = 0;
    first->info() = cell;
    for (std::vector waiting{first}; !waiting.empty();) {
        const Plane::Face_handle face = waiting.back();
        waiting.pop_back();
        const double own = plane.triangle(face).area();
        area += own;
        for (int corner = 0; corner < 3; ++corner) {
            moment += own / 3 * placeOf(face->vertex(corner)->point());
            if (const Plane::Face_handle next = face->neighbor(corner);
                !plane.is_infinite(next) && next->info() == noCell &&
                (placeOf(plane.circumcenter(next)) - centre).norm() < 1e-7 * radius) {
                next->info() = cell;
                waiting.push_back(next);
            }
        }
    }
    return moment / area;
}

} // namespace

std::pair<Network, double> delaunayNetwork(const std::vector<Piece>& points, NetworkKind kind, std::size_t inner) {
    std::vector<std::pair<Kernel::Point_2, std::size_t>> numbered;
    numbered.reserve(points.size());
    for (const Piece& point : points) {
        numbered.emplace_back(Kernel::Point_2(point.start.x(), point.start.y()), numbered.size());
    }
    const Plane plane(numbered.begin(), numbered.end());
    if (plane.dimension() < 2) {
        return {{}, HUGE_VAL};
    }
    double largest = 0;
    for (const Plane::Face_handle face : plane.all_face_handles()) {
        face->info() = noCell;
        for (int corner = 0; corner < 3; ++corner) {
            if (const Plane::Vertex_handle vertex = face->vertex(corner);
                !plane.is_infinite(vertex) && vertex->info() < inner) {
                largest =
                    plane.is_infinite(face)
                        ? HUGE_VAL
                        : std::max(largest, (placeOf(plane.circumcenter(face)) - placeOf(vertex->point())).norm());
            }
        }
    }
    std::vector<Piece> centroids;
    for (const Plane::Face_handle face : plane.finite_face_handles()) {
        if (face->info() == noCell) {
            centroids.push_back({gatherCell(plane, face, static_cast<int>(centroids.size()))});
        }
    }
    const bool onSites = kind == NetworkKind::Sites;
    Network network{onSites ? points : centroids};
    for (const auto& [face, corner] : plane.finite_edges()) {
        const int own = face->info();
        const int other = face->neighbor(corner)->info();
        if (own != other && own != noCell && other != noCell) {
            const Vector3 from = onSites ? placeOf(face->vertex((corner + 1) % 3)->point()) : centroids[own].start;
            const Vector3 to = onSites ? placeOf(face->vertex((corner + 2) % 3)->point()) : centroids[other].start;
            network.edges.push_back({from, to - from});
        }
    }
    return {std::move(network), largest};
}

} // namespace quasiscope
