#pragma once

#include "core/report/outcome.h"

#include <filesystem>

namespace quasiscope::cli {

enum ExitStatus { Done = 0, Failed = 1, Refused = 2, NotConverged = 3 };

struct Options {
    /// Nothing for `info`, which solves nothing.
    std::optional<StudyKind> study;
    std::string file;
    bool json = false;
    std::vector<std::string> assignments;
    int threads = 0;
    std::vector<std::filesystem::path> outputs;
    std::string checkpoints;
};

/// Whether the study is made of points, which can be shared among processes and resumed.
inline bool hasPoints(std::optional<StudyKind> study) {
    return study == StudyKind::Bands || study == StudyKind::Dos || study == StudyKind::Sweep;
}

/// The options, or the status to exit with once help or an error has been printed.
std::variant<Options, ExitStatus> parseOptions(int argc, char** argv);

} // namespace quasiscope::cli
