#include "core/formats/field_files.h"

#include "core/formats/files.h"
#include "core/numerics/hdf5_file.h"
#include "core/report/table.h"

#include <fmt/format.h>

#include <bit>

namespace quasiscope {
namespace {

using Field = ViewSettings::Field;

/// VTK writes text as character codes, so nothing in it can be taken for markup.
std::string textArray(const std::string& name, const std::string& text) {
    const std::vector<int> codes(text.begin(), text.end());
    return fmt::format("<Array type=\"String\" Name=\"{}\" NumberOfTuples=\"1\" format=\"ascii\">{} 0</Array>\n", name,
                       fmt::join(codes, " "));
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

void writeVti(const Task& task, SampledField& field, const std::string& designText, const std::filesystem::path& path) {
    std::string arrays;
    std::string data;
    const auto add = [&](const std::string& name, const Eigen::MatrixXd& values) {
        task.throwIfCancelled();
        const Eigen::MatrixXf tuples = values.transpose().cast<float>();
        arrays += fmt::format(
            "<DataArray type=\"Float32\" Name=\"{}\" NumberOfComponents=\"{}\" format=\"appended\" offset=\"{}\"/>\n",
            name, values.cols(), data.size());
        const std::uint64_t bytes = sizeof(float) * tuples.size();
        data.append(reinterpret_cast<const char*>(&bytes), sizeof bytes)
            .append(reinterpret_cast<const char*>(tuples.data()), bytes);
    };
    add("epsilon", field.permittivity(task));
    const FieldSource& source = *field.source();
    for (const Field which : {Field::H, Field::D, Field::E}) {
        if (source.waves.size() > 0 && (source.frequency || which == Field::H)) {
            add(source.letter(which) + "_real", field.vectors(task, which).real());
            add(source.letter(which) + "_imag", field.vectors(task, which).imag());
        }
    }
    const ViewGrid& grid = field.grid();
    const std::string extent =
        fmt::format("0 {} 0 {} 0 {}", grid.points[0] - 1, grid.points[1] - 1, grid.points[2] - 1);
    const auto spacing = [&](int axis) { return grid.points[axis] > 1 ? grid.spacing(axis) : 1; };
    writeFile(path,
              fmt::format(
                  "<?xml version=\"1.0\"?>\n<VTKFile type=\"ImageData\" version=\"1.0\" byte_order=\"{}\" "
                  "header_type=\"UInt64\">\n"
                  "<ImageData WholeExtent=\"{}\" Origin=\"{}\" Spacing=\"{} {} {}\">\n<FieldData>\n{}{}{}</FieldData>\n"
                  "<Piece Extent=\"{}\">\n<PointData Scalars=\"epsilon\">\n{}</PointData>\n</Piece>\n</ImageData>\n"
                  "<AppendedData encoding=\"raw\">\n_{}\n</AppendedData>\n</VTKFile>\n",
                  std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian", extent,
                  fmt::join(grid.low.begin(), grid.low.end(), " "), spacing(0), spacing(1), spacing(2),
                  textArray("program", programAndVersion()), textArray("caption", source.caption),
                  textArray("design", designText), extent, arrays, data));
}

void writeMpbLayout(const Task& task, SampledField& field, std::optional<Field> which, const std::string& designText,
                    const std::filesystem::path& path) {
    const ViewGrid& grid = field.grid();
    const FieldSource& source = *field.source();
    std::vector<std::pair<std::string, std::vector<double>>> arrays;
    for (int axis = 0; axis < 3 && which; ++axis) {
        const auto component = field.vectors(task, *which).col(axis);
        arrays.emplace_back(fmt::format("{}.r", "xyz"[axis]), rowMajor(grid, component.real()));
        arrays.emplace_back(fmt::format("{}.i", "xyz"[axis]), rowMajor(grid, component.imag()));
    }
    if (!which) {
        arrays.emplace_back("data", rowMajor(grid, field.permittivity(task)));
    }
    // MPB's cell reaches one step past its last point, and its k is in that cell's reciprocal basis.
    const Vector3 sides = Vector3::NullaryExpr([&](Size axis) {
        return grid.spacing(static_cast<int>(axis)) * static_cast<double>(grid.points[axis]) / twoPi;
    });
    const Eigen::Matrix3d cell = (sides.array() > 0).select(sides, 1).matrix().asDiagonal();
    const Vector3 bloch = cell * source.bloch;

    Hdf5File file;
    for (const auto& [name, values] : arrays) {
        file.write(name, {grid.points.begin(), grid.points.end()}, values.data());
    }
    file.writeText("description", which ? fmt::format("{} field. {}", source.letter(*which), source.caption)
                                        : "dielectric function, epsilon");
    file.write("Bloch wavevector", {3}, bloch.data());
    file.write("lattice vectors", {3, 3}, cell.data());
    file.write("origin", {3}, Vector3(grid.low / twoPi).data());
    file.writeText("program", programAndVersion());
    file.writeText("design", designText);
    task.throwIfCancelled();
    writeFile(path, file.image());
}

} // namespace quasiscope
