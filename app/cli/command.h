#pragma once

#include "core/io/report.h"

#include <filesystem>

namespace quasiscope::cli {

enum ExitStatus { Done = 0, Failed = 1, Refused = 2, NotConverged = 3 };

/// One run of a command: the design, and what the user asked to have done with the result.
struct Invocation {
    const Task& task;
    const Model& model;
    bool json = false;
    std::vector<std::filesystem::path> outputs;

    /// Prints the JSON or the table, then the notes, then writes the files.
    void deliver(const std::function<Json()>& makeJson, const Table& table, const std::vector<std::string>& notes) const;
};

ExitStatus runInfo(const Invocation& invocation);
ExitStatus runSolve(const Invocation& invocation);

} // namespace quasiscope::cli
