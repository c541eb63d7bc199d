#include "core/formats/mpb_layout.h"

#include "core/engines/fields/fields.h"
#include "core/engines/fields/grid_synthesis.h"
#include "core/formats/files.h"
#include "core/model/materials/permittivity_grid.h"
#include "core/numerics/hdf5_file.h"
#include "core/report/table.h"

#include <Eigen/Geometry>
#include <fmt/format.h>

namespace quasiscope {
namespace {

MpbCell cellOfBox(const ViewGrid& box) {
    MpbCell cell{Eigen::Matrix3d::Identity(), {}, {}};
    for (int axis = 0; axis < 3; ++axis) {
        cell.points[axis] = box.points[axis] - 1;
        cell.sides(axis, axis) = cell.points[axis] > 0 ? (box.high(axis) - box.low(axis)) / twoPi : 1;
        cell.corner(axis) = box.low(axis) / twoPi / cell.sides(axis, axis);
    }
    return cell;
}

/// The cell's points, with turns of its sides in place of x, y and z. `shift` is in steps.
ViewGrid gridInTurns(const MpbCell& cell, const Vector3& shift = Vector3::Zero()) {
    ViewGrid grid{cell.corner, cell.corner, {1, 1, 1}};
    for (int axis = 0; axis < 3; ++axis) {
        if (const auto points = static_cast<double>(cell.points[axis]); points > 0) {
            grid.points[axis] = cell.points[axis];
            grid.low(axis) += shift(axis) / points;
            grid.high(axis) = grid.low(axis) + 1 - 1 / points;
        }
    }
    return grid;
}

/// A function's mean over `parts` places along each side of each point's own box.
Eigen::VectorXd sampleOnCell(const Task& task, const Structure& structure, const TorusFunction& function,
                             const MpbCell& cell, int parts) {
    const ParentSpace inTurns{twoPi * cell.sides.transpose().lazyProduct(structure.space.projection)};
    std::vector<Vector3> shifts{Vector3::Zero()};
    for (int axis = 0; axis < 3; ++axis) {
        for (const Vector3& shift : cell.points[axis] > 0 ? std::exchange(shifts, {}) : std::vector<Vector3>()) {
            for (int part = 0; part < parts; ++part) {
                shifts.emplace_back(shift + ((part + 0.5) / parts - 0.5) * Vector3::Unit(axis));
            }
        }
    }
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(gridInTurns(cell).size());
    for (const Vector3& shift : shifts) {
        sum += sampleInSpace(task, inTurns, function, gridInTurns(cell, shift));
    }
    return sum / shifts.size();
}

Eigen::MatrixX3cd fieldOnCell(const Task& task, const FieldSource& source, const MpbCell& cell, FieldKind which) {
    const bool isPrimary = !source.frequency || which == FieldKind::H;
    WaveSum sum = isPrimary                                  ? source.waves
                  : which == FieldKind::E && source.electric ? *source.electric
                                                             : displacementOf(source.waves, *source.frequency);
    sum.wavevectors = twoPi * cell.sides.transpose().lazyProduct(sum.wavevectors).eval();
    Eigen::MatrixX3cd field = synthesise(task, sum, gridInTurns(cell), 1e-8);
    if (!isPrimary && which == FieldKind::E && !source.electric) {
        field.array().colwise() /=
            sampleOnCell(task, *source.structure, source.structure->permittivity, cell, 1).array().cast<Complex>();
    }
    return field;
}

/// From VTK's order, x fastest, to MPB's, z fastest.
std::vector<double> rowMajor(const ViewGrid& grid, const Eigen::VectorXd& values) {
    const auto [countX, countY, countZ] = grid.points;
    std::vector<double> reordered(values.size());
    for (Size point = 0; point < values.size(); ++point) {
        reordered[(point % countX * countY + point / countX % countY) * countZ + point / (countX * countY)] =
            values(point);
    }
    return reordered;
}

} // namespace

MpbCell mpbCellOf(const Model& model, const Design& shown) {
    const Structure& structure = *model.structure;
    if (!structure.isPeriodic() || shown.hasAny({&viewKeys::low, &viewKeys::high})) {
        return cellOfBox(model.viewGrid(shown.view));
    }
    const Eigen::Matrix3Xd own = dualBasis(structure.torus.generators);
    // A long cell, such as a slab's, still gets MPB's usual resolution, within a few million points.
    const double usual = std::min(32.0, std::pow(3e6 / volumeOfCell(own), 1.0 / structure.dimension()));
    const double density =
        std::max(shown.view.points / own.colwise().norm().maxCoeff(), shown.has(viewKeys::points) ? 0 : usual);
    MpbCell cell{Eigen::Matrix3d::Identity(), Vector3::Zero(), {}, true};
    for (Size side = 0; side < own.cols(); ++side) {
        cell.sides.col(side) = own.col(side);
        cell.corner(side) = -0.5;
        cell.points[side] = std::max(2L, std::lround(density * own.col(side).norm()));
    }
    if (own.cols() == 1) {
        cell.sides.col(1) = cell.sides.col(0).unitOrthogonal();
    }
    if (own.cols() < 3) {
        cell.sides.col(2) = cell.sides.col(0).cross(cell.sides.col(1)).normalized();
    }
    return cell;
}

void writeMpbLayout(const Task& task, const FieldSource& source, MpbCell cell, std::optional<FieldKind> which,
                    const std::string& designText, const std::filesystem::path& path) {
    // A grid that was read goes out at the places that it came with, or it would be blurred.
    const auto& read = (source.structure->exact ? *source.structure->exact : *source.structure).grid;
    const bool isCentred = !which && cell.isOwn && (!read || read->isCentred);
    for (int axis = 0; axis < 3 && isCentred; ++axis) {
        cell.corner(axis) += cell.points[axis] > 0 ? 0.5 / static_cast<double>(cell.points[axis]) : 0;
    }
    const ViewGrid grid = gridInTurns(cell);
    requireMemory(200.0 * static_cast<double>(grid.size()), viewKeys::points.name, "Use fewer points.");
    Hdf5File::Shape shape;
    std::ranges::copy_if(cell.points, std::back_inserter(shape), [](Size points) { return points > 0; });
    std::vector<std::pair<std::string, std::vector<double>>> arrays;
    if (which) {
        const Eigen::MatrixX3cd field = fieldOnCell(task, source, cell, *which);
        for (int axis = 0; axis < 3; ++axis) {
            arrays.emplace_back(fmt::format("{}.r", "xyz"[axis]), rowMajor(grid, field.col(axis).real()));
            arrays.emplace_back(fmt::format("{}.i", "xyz"[axis]), rowMajor(grid, field.col(axis).imag()));
        }
    } else {
        // Values at the points alone would change the size of each shape by a step.
        const Structure& structure = *source.structure;
        const int parts = !structure.sharp || structure.grid ? 1 : shape.size() < 3 ? 5 : 3;
        arrays.emplace_back("data", rowMajor(grid, sampleOnCell(task, structure, structure.permittivity, cell, parts)));
        for (int entry = 0; entry < 9 && structure.isAnisotropic(); ++entry) {
            if (entry / 3 <= entry % 3) {
                const TorusFunction own =
                    structure.tensor.then([entry](const Eigen::Matrix3d& tensor) { return tensor(entry); });
                arrays.emplace_back(fmt::format("epsilon.{}{}", "xyz"[entry / 3], "xyz"[entry % 3]),
                                    rowMajor(grid, sampleOnCell(task, structure, own, cell, parts)));
            }
        }
    }
    // MPB's tools read the dataset whose name sorts first, unless they are told another.
    Hdf5File file;
    for (const auto& [name, values] : arrays) {
        file.write(name, shape, values.data());
    }
    if (const std::int32_t yes = 1; isCentred) {
        file.write(std::string("data") + centredMark, {}, &yes);
    }
    file.writeText("description", which ? fmt::format("{} field. {}", source.letter(*which), source.caption)
                                        : "dielectric function, epsilon");
    if (which) {
        file.write("Bloch wavevector", {3}, Vector3(cell.sides.transpose() * source.bloch).data());
    }
    file.write("lattice vectors", {3, 3}, cell.sides.data());
    file.write("origin", {3}, Vector3(cell.sides * cell.corner).data());
    file.writeText("program", programAndVersion());
    file.writeText("design", designText);
    task.throwIfCancelled();
    writeFile(path, file.image());
}

} // namespace quasiscope
