#include "app/cli/command.h"

#include "core/io/files.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace quasiscope::cli {

void Invocation::deliver(const std::function<Json()>& makeJson, const Table& table, const std::vector<std::string>& notes) const {
    fmt::print("{}", json ? makeJson().dump(1) + '\n' : formatTable(table));
    for (const std::string& note : notes) {
        fmt::print(stderr, "note: {}\n", note);
    }
    for (const std::filesystem::path& output : outputs) {
        writeFile(output, formatCsv(table, model.design.text));
    }
}

} // namespace quasiscope::cli
