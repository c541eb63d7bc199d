#include "ui/scene/lattice_meshes.h"

#include "core/model/lattices/moire.h"
#include "ui/scene/meshes.h"

#include <Eigen/Geometry>
#include <vtkCellArray.h>
#include <vtkGlyph3D.h>
#include <vtkSphereSource.h>
#include <vtkTubeFilter.h>

namespace quasiscope {
namespace {

Mesh siteMesh(const Sublattice& lattice, const Eigen::Matrix3Xd& columns, const ViewGrid& grid) {
    constexpr double mostSites = 4000;
    const Vector3 centre = (grid.low + grid.high) / 2;
    const double reach = (grid.high - grid.low).norm() / 2;
    const Eigen::Matrix3Xd cell = dualBasis(columns);
    const double radius = 0.13 * twoPi * cell.colwise().norm().minCoeff();
    // A planar lattice's sites are lines; mark where they cross its plane through the box's centre.
    const Vector3 offPlane = centre - cell.lazyProduct(columns.transpose().lazyProduct(centre));

    std::vector<Vector3> cells{Vector3::Zero()};
    for (int axis = 0; axis < lattice.axes(); ++axis) {
        const int count = static_cast<int>(
            std::min(reach * columns.col(axis).norm() / twoPi + 1, std::pow(8 * mostSites, 1.0 / lattice.axes()) / 2));
        for (Vector3 start : std::exchange(cells, {})) {
            for (int step = -count; step <= count; ++step) {
                start(axis) = twoPi * (std::round(columns.col(axis).dot(centre) / twoPi) + step);
                cells.push_back(start);
            }
        }
    }
    const vtkNew<vtkPoints> points;
    for (const Vector3& angles : cells) {
        for (const Vector3& site : lattice.sites) {
            const Vector3 position = offPlane + cell.lazyProduct((angles + site + lattice.origin).head(lattice.axes()));
            if (((position - grid.low).array() > -1e-6).all() && ((grid.high - position).array() > -1e-6).all()) {
                points->InsertNextPoint(position.data());
            }
        }
    }
    const vtkNew<vtkPolyData> sites;
    sites->SetPoints(points);
    const vtkNew<vtkSphereSource> ball;
    ball->SetRadius(radius);
    ball->SetThetaResolution(points->GetNumberOfPoints() < 500 ? 20 : 8);
    ball->SetPhiResolution(ball->GetThetaResolution());
    const vtkNew<vtkGlyph3D> glyphs;
    glyphs->SetInputData(sites);
    glyphs->SetSourceConnection(ball->GetOutputPort());
    return outputOf(glyphs);
}

Mesh turnMesh(const Eigen::AngleAxisd& turn, const ViewGrid& grid) {
    const Vector3 centre = (grid.low + grid.high) / 2;
    const double size = (grid.high - grid.low).maxCoeff();
    const vtkNew<vtkPoints> points;
    const vtkNew<vtkCellArray> lines;
    const auto addLine = [&](const std::vector<Vector3>& path) {
        lines->InsertNextCell(static_cast<int>(path.size()));
        for (const Vector3& point : path) {
            lines->InsertCellPoint(points->InsertNextPoint(Vector3(centre + size * point).data()));
        }
    };
    Size across = 0;
    turn.axis().cwiseAbs().minCoeff(&across);
    const Vector3 spoke = 0.4 * (Vector3::Unit(across) - turn.axis()(across) * turn.axis()).normalized();
    std::vector<Vector3> arc;
    for (int step = 0; step <= 32; ++step) {
        arc.emplace_back(Eigen::AngleAxisd(turn.angle() * step / 32, turn.axis()) * spoke);
    }
    addLine(arc);
    addLine({Vector3::Zero(), 1.1 * arc.front()});
    addLine({Vector3::Zero(), 1.1 * arc.back()});
    if (std::ranges::min(grid.points) > 1) {
        addLine({-0.6 * turn.axis(), 0.6 * turn.axis()});
    }
    const vtkNew<vtkPolyData> wire;
    wire->SetPoints(points);
    wire->SetLines(lines);
    const vtkNew<vtkTubeFilter> tubes;
    tubes->SetInputData(wire);
    tubes->SetRadius(0.0025 * size);
    tubes->SetNumberOfSides(10);
    return outputOf(tubes);
}

} // namespace

std::array<Mesh, 3> latticeMeshes(const Model& model, const ViewGrid& grid) {
    const ParentSpace& space = model.structure->space;
    std::array<Mesh, 3> meshes;
    for (std::size_t number = 0; number < space.sublattices.size(); ++number) {
        const Sublattice& lattice = space.sublattices[number];
        meshes[number] = siteMesh(lattice, space.projection.middleCols(lattice.firstAxis, lattice.axes()), grid);
    }
    if (space.sublattices.size() == 2) {
        // v2 = v(Sz), so the second lattice is the first turned by S's inverse.
        const Eigen::AngleAxisd turn(Eigen::Matrix3d(
            eulerRotation(model.vector("structure.euler_deg", model.design.structure.eulerDegrees)).transpose()));
        meshes[2] = turn.angle() > 1e-6 ? turnMesh(turn, grid) : nullptr;
    }
    return meshes;
}

} // namespace quasiscope
