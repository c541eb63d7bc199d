#include "core/formats/field_files.h"

#include "core/formats/files.h"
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
        if ((source.waves.size() > 0 || source.sample) && (source.frequency || which == Field::H)) {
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

} // namespace quasiscope
