#include "core/formats/export.h"

#include "core/formats/csv.h"
#include "core/formats/field_files.h"
#include "core/formats/files.h"
#include "core/formats/layout_files.h"
#include "core/formats/mpb_layout.h"
#include "core/formats/result_file.h"
#include "core/model/formulas/formula_text.h"
#include "core/numerics/runtime/memory.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

enum class Format { Table, Image, MpbPermittivity, MpbField, Result, Design, Gds, Dxf, Svg };

constexpr std::array endings{".csv", ".vti", ".epsilon.h5", ".mpb.h5", ".h5", ".toml", ".gds", ".dxf", ".svg"};

auto endingOf(const std::filesystem::path& path) {
    const std::string name = lowerCase(path.filename().string());
    return std::ranges::find_if(endings, [&](const char* known) { return name.ends_with(known); });
}

Format formatOf(const std::filesystem::path& path) {
    const auto* const ending = endingOf(path);
    if (ending == endings.end()) {
        throw InputError("", fmt::format("The format of '{}' is unknown. End the name in one of {}.", path.string(),
                                         fmt::join(endings, ", ")));
    }
    return static_cast<Format>(ending - endings.begin());
}

void exportSamples(const Task& task, const Model& model, const Design& shown, std::shared_ptr<const FieldSource> source,
                   const std::string& designText, const std::filesystem::path& path) {
    const bool hasField = source != nullptr;
    source = hasField ? source : std::make_shared<FieldSource>(FieldSource{model.structure});
    const Format format = formatOf(path);
    if (format == Format::Image) {
        const ViewGrid grid = model.viewGrid(shown.view);
        requireMemory(500.0 * static_cast<double>(grid.size()), viewKeys::points.name, "Use fewer points.");
        SampledField field(std::move(source), grid, 1e-8);
        writeVti(task, field, designText, path);
    } else if (model.stack) {
        throw InputError("", "MPB's layout is for periodic cells, and a stack has none. Write a .vti file.");
    } else if (format == Format::MpbPermittivity || hasField) {
        writeMpbLayout(task, *source, mpbCellOf(model, shown),
                       format == Format::MpbField ? std::optional(shown.view.field) : std::nullopt, designText, path);
    } else {
        throw InputError("", "This result has no field to write yet. Solve for modes or a source first.");
    }
}

void exportChip(const Chip& chip, const std::filesystem::path& path) {
    const Format format = formatOf(path);
    writeFile(path, format == Format::Gds   ? formatGds(chip)
                    : format == Format::Dxf ? formatDxf(chip)
                                            : formatSvg(chip));
}

} // namespace

bool namesLayout(const std::filesystem::path& path) {
    return endingOf(path) != endings.end() && formatOf(path) >= Format::Gds;
}

void exportSites(const Model& model, const std::filesystem::path& path) {
    writeFile(path, formatCsv(tableOfSites(model), ""));
}

bool namesExport(const std::filesystem::path& path) {
    return endingOf(path) != endings.end() && formatOf(path) != Format::Design;
}

void requireExportable(const Study* study, const std::filesystem::path& path) {
    const Format format = formatOf(path);
    if ((format == Format::MpbField && (study == nullptr || study->fields == Study::Fields::None)) ||
        (format == Format::Result && study == nullptr)) {
        throw InputError("", fmt::format("There is nothing to put in '{}'. Solve for modes or a source, or write a "
                                         ".csv, .vti or .epsilon.h5 file.",
                                         path.string()));
    }
    if (format >= Format::Gds && study != &layoutStudy()) {
        throw InputError("", fmt::format("Only export gives a layout to put in '{}'. Run that, which checks it too.",
                                         path.string()));
    }
    if (format == Format::Design && (study == nullptr || !study->proposes)) {
        throw InputError(
            "", fmt::format("Only optimise gives a design to put in '{}'. Write a .csv or .h5 file.", path.string()));
    }
    requireWritable(path);
}

void exportOutcome(const Task& task, const Outcome& outcome, const Design& shown, const std::filesystem::path& path) {
    // A stale result keeps the design that made it.
    const std::string& text = isStaleFor(outcome, shown) ? outcome.model->design.text : shown.text;
    const Format format = formatOf(path);
    if (format >= Format::Gds) {
        requireExportable(&studyOf(outcome), path);
        exportChip(*chipOf(task, *outcome.model, &outcome), path);
    } else if (format == Format::Table && &studyOf(outcome) == &layoutStudy()) {
        exportSites(*outcome.model, path);
    } else if (format == Format::Table) {
        writeFile(path, formatCsv(outcome.table, text));
    } else if (format == Format::Result) {
        saveResult(task, outcome, text, path);
    } else if (outcome.proposal && format == Format::Design) {
        writeDesignText(path, outcome.proposal->design.text);
    } else if (outcome.proposal) {
        exportSamples(task, *outcome.proposal, outcome.proposal->design, nullptr, outcome.proposal->design.text, path);
    } else if (format == Format::Design || studyOf(outcome).proposes) {
        throw InputError("",
                         fmt::format("No better design was found, so there is nothing to put in '{}'.", path.string()));
    } else {
        const auto field = outcome.fieldCount() > 0
                               ? outcome.field(task, std::min(shown.view.mode, outcome.fieldCount()) - 1)
                               : nullptr;
        exportSamples(task, *outcome.model, shown, field, text, path);
    }
}

void exportStructure(const Task& task, const Model& model, const Table& facts, const std::filesystem::path& path) {
    if (formatOf(path) == Format::Table) {
        writeFile(path, formatCsv(facts, model.design.text));
    } else {
        exportSamples(task, model, model.design, nullptr, model.design.text, path);
    }
}

} // namespace quasiscope
