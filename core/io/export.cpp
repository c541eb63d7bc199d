#include "core/io/export.h"

#include "core/io/files.h"

namespace quasiscope {

void requireExportable(std::optional<StudyKind>, const std::filesystem::path& path) {
    if (extensionOf(path) != ".csv") {
        throw InputError("", "The format of '" + path.string() + "' is unknown. End the name in .csv.");
    }
}

void exportOutcome(const Task&, const Outcome& outcome, const ViewSettings&, const std::filesystem::path& path) {
    writeFile(path, formatCsv(outcome.table, outcome.model->design.text));
}

} // namespace quasiscope
