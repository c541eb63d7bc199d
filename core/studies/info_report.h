#pragma once

#include "core/report/outcome.h"

namespace quasiscope {

// What is known of a design without solving it.

Json infoJson(const Task& task, const Model& model);
Table infoTable(const Task& task, const Model& model);

/// "(4, -2, 1, -4, -2, -1)" for each integer relation among P's columns.
std::vector<std::string> relationsInWords(const Structure& structure);

/// ε in x1…xn.
std::string parentFunctionOf(const Model& model);

/// "Sizes: 7, 41, 239.", of the approximants that can be picked; empty for a periodic structure.
std::string approximantsInWords(const Structure& structure);

/// What to tell a user whose angles all but make the moiré periodic, or whose rounded P has a relation by accident;
/// otherwise empty. Without the angles it is short, for the window.
std::string nearMissInWords(const Model& model, bool withAngles = true);

} // namespace quasiscope
