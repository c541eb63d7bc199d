#include "core/io/export.h"

#include "core/io/files.h"

namespace quasiscope {

void exportOutcome(const Task&, const Outcome& outcome, const ViewSettings&, const std::filesystem::path& path) {
    writeFile(path, formatCsv(outcome.table, outcome.model->design.text));
}

} // namespace quasiscope
