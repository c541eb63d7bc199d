#include "core/engines/fitted/mesh/periodic_delaunay.h"

#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_vertex_base_with_info_2.h>

namespace quasiscope {

struct PeriodicDelaunay::State {
    using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
    using Plane = CGAL::Delaunay_triangulation_2<
        Kernel, CGAL::Triangulation_data_structure_2<CGAL::Triangulation_vertex_base_with_info_2<Site, Kernel>>>;

    double grain;
    Eigen::Matrix2d cell;
    /// In sides.
    Eigen::Array2d margin;
    Plane plane;
    /// Each point's copy in the cell.
    std::vector<Plane::Vertex_handle> vertices;
    /// For each offset, the last vertex that was put there. The next is likely to be near it.
    std::map<std::pair<int, int>, Plane::Vertex_handle> latest;

    [[nodiscard]] Plane::Face_handle faceNear(int x, int y) const {
        const auto known = latest.find({x, y});
        return known != latest.end() ? known->second->face() : Plane::Face_handle();
    }
    static Triangle triangleOf(const Plane::Face_handle& face) {
        return {face->vertex(0)->info(), face->vertex(1)->info(), face->vertex(2)->info()};
    }
};

PeriodicDelaunay::PeriodicDelaunay(const Eigen::Matrix2d& cell, double margin, double grain)
    : state_(std::make_unique<State>()) {
    state_->grain = std::exp2(std::floor(std::log2(grain)));
    state_->cell = (cell / state_->grain).array().round() * state_->grain;
    state_->margin = margin * cell.inverse().rowwise().norm();
}

PeriodicDelaunay::~PeriodicDelaunay() = default;

void PeriodicDelaunay::insert(const Vector2& point) {
    State& state = *state_;
    const Vector2 rounded = (point / state.grain).array().round() * state.grain;
    const Eigen::Array2d own = state.cell.inverse() * rounded;
    const Eigen::Array2i first = (-state.margin - own).ceil().cast<int>();
    const Eigen::Array2i last = (1 + state.margin - own).floor().cast<int>();
    const auto number = static_cast<int>(state.vertices.size());
    for (int x = first.x(); x <= last.x(); ++x) {
        for (int y = first.y(); y <= last.y(); ++y) {
            const Vector2 copy = rounded + state.cell * Vector2(x, y);
            const std::size_t before = state.plane.number_of_vertices();
            const auto vertex = state.plane.insert({copy.x(), copy.y()}, state.faceNear(x, y));
            if (state.plane.number_of_vertices() == before) {
                throw MeshFailure("two surfaces all but coincide");
            }
            vertex->info() = {number, {x, y}};
            state.latest[{x, y}] = vertex;
            if (x == 0 && y == 0) {
                state.vertices.push_back(vertex);
            }
        }
    }
}

std::vector<PeriodicDelaunay::Triangle> PeriodicDelaunay::triangles() const {
    std::vector<Triangle> all;
    for (const auto& vertex : state_->vertices) {
        const auto first = state_->plane.incident_faces(vertex);
        auto face = first;
        do {
            // A triangle belongs to the first of its corners in the order of x and y.
            const int own = face->index(vertex);
            if (state_->plane.is_infinite(face)) {
                throw MeshFailure("the cell is too long and thin");
            }
            if (vertex->point() < face->vertex((own + 1) % 3)->point() &&
                vertex->point() < face->vertex((own + 2) % 3)->point()) {
                all.push_back(State::triangleOf(face));
            }
        } while (++face != first);
    }
    return all;
}

bool PeriodicDelaunay::has(const Triangle& triangle) const {
    const auto& vertex = state_->vertices[triangle[0].point];
    const auto first = state_->plane.incident_faces(vertex);
    auto face = first;
    do {
        const int own = face->index(vertex);
        if (face->vertex((own + 1) % 3)->info().moved(triangle[0].offset) == triangle[1] &&
            face->vertex((own + 2) % 3)->info().moved(triangle[0].offset) == triangle[2]) {
            return true;
        }
    } while (++face != first);
    return false;
}

std::vector<Site> PeriodicDelaunay::neighboursOf(const Site& site) const {
    std::vector<Site> all;
    const auto first = state_->plane.incident_vertices(state_->vertices[site.point]);
    auto other = first;
    do {
        if (!state_->plane.is_infinite(other)) {
            all.push_back(other->info().moved(site.offset));
        }
    } while (++other != first);
    return all;
}

std::vector<PeriodicDelaunay::Triangle> PeriodicDelaunay::trianglesAround(const Vector2& position) const {
    std::vector<State::Plane::Face_handle> faces;
    state_->plane.get_conflicts({position.x(), position.y()}, std::back_inserter(faces), state_->faceNear(0, 0));
    std::vector<Triangle> all;
    for (const auto& face : faces) {
        if (!state_->plane.is_infinite(face)) {
            all.push_back(State::triangleOf(face));
        }
    }
    return all;
}

double PeriodicDelaunay::clearanceAt(const Vector2& position) const {
    if (state_->vertices.empty()) {
        return HUGE_VAL;
    }
    const auto& nearest = state_->plane.nearest_vertex({position.x(), position.y()}, state_->faceNear(0, 0))->point();
    return (Vector2(nearest.x(), nearest.y()) - position).norm();
}

} // namespace quasiscope
