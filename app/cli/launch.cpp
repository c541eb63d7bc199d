#include "app/cli/launch.h"

#include <fmt/format.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace quasiscope::cli {
namespace {

/// "NAME=value" of the first of these that is set; empty if none is.
std::string firstSetting(std::initializer_list<const char*> names) {
    for (const char* name : names) {
        // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing here changes the environment.
        if (const char* value = std::getenv(name)) {
            return fmt::format("{}={}", name, value);
        }
    }
    return "";
}

std::string valueOfSetting(const std::string& setting) {
    return setting.substr(setting.find('=') + 1);
}

std::string rankSetting() {
    return firstSetting({"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"});
}

std::string fileOfProcess(long process, const char* name) {
    std::ostringstream text;
    text << std::ifstream(fmt::format("/proc/{}/{}", process, name)).rdbuf();
    return text.str();
}

/// A launcher gives the rank to its children, and lacks it itself.
bool belongsToRank(long process) {
    return ('\0' + fileOfProcess(process, "environ")).find('\0' + rankSetting() + '\0') != std::string::npos;
}

long parentOf(long process) {
    const std::string status = fileOfProcess(process, "status");
    const std::size_t line = status.find("\nPPid:");
    return line != std::string::npos ? std::strtol(&status[line + 6], nullptr, 10) : 0;
}

} // namespace

Launch launchOfThisProcess() {
    if (rankSetting().empty() || valueOfSetting(firstSetting({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"})) == "1") {
        return Launch::Alone;
    }
    return belongsToRank(getppid()) ? Launch::ThroughScript : Launch::Direct;
}

bool claimRank() {
    long top = getpid();
    for (long above = getppid(); belongsToRank(above); above = parentOf(top = above)) {
        if (fileOfProcess(above, "maps").find("/libmpi") != std::string::npos) {
            return false;
        }
    }
    if (top == getpid()) {
        return true;
    }
    // The launcher empties this folder when the job ends.
    const std::string folder = valueOfSetting(firstSetting({"PMIX_SERVER_TMPDIR", "TMPDIR"}));
    const std::string job = valueOfSetting(firstSetting({"PMIX_NAMESPACE", "SLURM_JOB_ID"}));
    const std::filesystem::path mark = std::filesystem::path(folder.empty() ? "/tmp" : folder) /
                                       fmt::format("quasiscope-rank-{:x}-{}", std::hash<std::string>()(job), top);
    const int descriptor = open(mark.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return descriptor >= 0 ? close(descriptor) == 0 : errno != EEXIST;
}

} // namespace quasiscope::cli
