#include "ui/scene/solid_export.h"

#include "core/engines/fields/fields.h"
#include "core/formats/files.h"
#include "core/report/table.h"
#include "ui/scene/meshes.h"

#include <Eigen/Geometry>
#include <vtkCellArray.h>

namespace quasiscope {
namespace {

/// Smoothed over about one sample, so that a sharp shape has no steps.
Eigen::VectorXd blurred(const ViewGrid& grid, Eigen::VectorXd values) {
    for (int pass = 0; pass < 2; ++pass) {
        Size stride = 1;
        for (const Size count : grid.points) {
            // Each column is one run along this axis, for all the faster axes at once.
            Eigen::Map<Eigen::MatrixXd> runs(values.data(), stride * count, values.size() / (stride * count));
            if (const Size inner = stride * (count - 2); inner > 0) {
                runs.middleRows(stride, inner) =
                    ((runs.topRows(inner) + 2 * runs.middleRows(stride, inner) + runs.bottomRows(inner)) / 4).eval();
            }
            stride *= count;
        }
    }
    return values;
}

} // namespace

void exportSolid(const Task& task, const Model& model, const std::filesystem::path& path) {
    const ViewGrid grid = model.viewGrid(model.design.view);
    Eigen::VectorXd values = sampleInSpace(task, model.structure->space, model.structure->permittivity, grid);
    const double range = values.maxCoeff() - values.minCoeff();
    if (range < 1e-6 * values.maxCoeff() || std::ranges::min(grid.points) < 2) {
        throw InputError(
            "", "There is no solid to export: ε is uniform in the view box, or the box is flat. Change the box.");
    }
    values = model.structure->sharp ? blurred(grid, values) : values;
    values = (values.array() - values.minCoeff()) / range - std::clamp(model.design.view.epsilonLevel, 1e-3, 0.999);
    // A sample right on the surface would give triangles with no area, which slicers take for holes.
    constexpr double clearance = 2e-3;
    values = (values.array().abs() < clearance).select(clearance, values);
    const Mesh mesh = isosurfaces(padded(makeVolume(grid, values), -8), {0});

    std::string bytes = programAndVersion() + "; 10 mm to a lattice constant";
    bytes.resize(80, ' ');
    const auto append = [&](const auto& value) { bytes.append(reinterpret_cast<const char*>(&value), sizeof value); };
    append(static_cast<std::uint32_t>(mesh->GetNumberOfPolys()));
    for (vtkIdType triangle = 0; triangle < mesh->GetNumberOfPolys(); ++triangle) {
        task.throwIfCancelled();
        vtkIdType count = 0;
        const vtkIdType* corners = nullptr;
        mesh->GetPolys()->GetCellAtId(triangle, count, corners);
        Eigen::Matrix<float, 3, 4> record;
        for (int corner = 0; corner < 3; ++corner) {
            record.col(corner + 1) = (Vector3(mesh->GetPoint(corners[corner])) * (10 / twoPi)).cast<float>();
        }
        record.col(0) = (record.col(2) - record.col(1)).cross(record.col(3) - record.col(1)).normalized();
        append(record);
        append(std::uint16_t{0});
    }
    writeFile(path, bytes);
    writeFile(path.string() + ".toml", "# The design from which " + programAndVersion() +
                                           " made the solid beside this file.\n" + model.design.text);
}

} // namespace quasiscope
