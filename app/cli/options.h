#pragma once

#include "core/studies/study_list.h"

#include <filesystem>

namespace quasiscope::cli {

enum ExitStatus { Done = 0, Failed = 1, Refused = 2, NotConverged = 3 };

struct Options {
    /// Null for `info`, which solves nothing.
    const Study* study = nullptr;
    std::string file;
    bool json = false;
    std::vector<std::string> assignments;
    int threads = 0;
    std::vector<std::filesystem::path> outputs;
    std::string checkpoints;
};

/// The options, or the status to exit with once help or an error has been printed.
std::variant<Options, ExitStatus> parseOptions(int argc, char** argv);

} // namespace quasiscope::cli
