#include "core/io/structure_edits.h"

#include "core/io/choice_names.h"
#include "core/io/design_reader.h"
#include "core/io/design_text.h"
#include "core/structure/moire.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using Kind = StructureSpec::Kind;

std::string withOnlyKind(std::string text, Kind kind) {
    for (const char* key : {"euler_deg", "ratio", "lattice", "P"}) {
        text = withoutKey(text, fmt::format("structure.{}", key));
    }
    return withValue(text, "structure.kind", tomlString(nameOf(kind)));
}

} // namespace

std::string withProjection(const std::string& text, const std::vector<TypedVector>& columns) {
    std::string edited = text;
    if (const Design design = parseDesign(text); design.structure.kind != Kind::Projection) {
        const std::string epsilon = spellOutSublattices(design.structure, evaluateParameters(design.parameters), design.structure.epsilon);
        edited = withValue(withOnlyKind(edited, Kind::Projection), "structure.epsilon", tomlString(epsilon));
    }
    std::string rows;
    for (int row = 0; row < 3; ++row) {
        std::vector<std::string> entries(columns.size());
        std::ranges::transform(columns, entries.begin(), [&](const TypedVector& column) { return column[row]; });
        rows += fmt::format("  {},\n", tomlTypedList(entries));
    }
    return withValue(edited, "structure.P", fmt::format("[\n{}]", rows));
}

std::string withKind(const std::string& text, Kind kind) {
    const Design design = parseDesign(text);
    if (kind == design.structure.kind) {
        return text;
    }
    if (kind == Kind::Projection) {
        return withProjection(text, typedColumns(Model(design).structure->space.projection));
    }
    const std::string moire = withValue(withOnlyKind(text, kind), "structure.euler_deg", "[20, 35, 50]");
    return withValue(moire, "structure.epsilon", tomlString("4 + 0.25*(v1 + v2)"));
}

std::vector<TypedVector> typedColumns(const Eigen::Matrix3Xd& matrix) {
    std::vector<TypedVector> columns;
    for (const auto& column : matrix.colwise()) {
        columns.push_back({fmt::to_string(column(0)), fmt::to_string(column(1)), fmt::to_string(column(2))});
    }
    return columns;
}

} // namespace quasiscope
