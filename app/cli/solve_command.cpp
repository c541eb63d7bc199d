#include "app/cli/command.h"

#include <nlohmann/json.hpp>

namespace quasiscope::cli {

ExitStatus runSolve(const Invocation& invocation) {
    const ModeResult result = solveModes(invocation.task, invocation.model);
    invocation.deliver([&] { return modesJson(invocation.task, invocation.model, result); },
                       modesTable(invocation.model, result), result.notes);
    return result.converged ? Done : NotConverged;
}

} // namespace quasiscope::cli
