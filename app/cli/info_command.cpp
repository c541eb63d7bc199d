#include "app/cli/command.h"

#include <nlohmann/json.hpp>

namespace quasiscope::cli {

ExitStatus runInfo(const Invocation& invocation) {
    invocation.deliver([&] { return infoJson(invocation.task, invocation.model); }, infoTable(invocation.task, invocation.model), {});
    return Done;
}

} // namespace quasiscope::cli
