#pragma once

#include "core/io/table.h"
#include "core/studies/modes.h"

#include <nlohmann/json_fwd.hpp>

namespace quasiscope {

using Json = nlohmann::ordered_json;

// Each result as JSON for scripts and as a table for people. docs/command-line.md lists the fields.

Json infoJson(const Task& task, const Model& model);
Table infoTable(const Task& task, const Model& model);

Json modesJson(const Task& task, const Model& model, const ModeResult& result);
Table modesTable(const Model& model, const ModeResult& result);

/// "converged", "not converged" or "provisional".
std::string statusOf(const Mode& mode, bool provisional);

/// "(4, −2, 1, −4, −2, −1)" for each integer relation among P's columns.
std::vector<std::string> relationsInWords(const Structure& structure);

} // namespace quasiscope
