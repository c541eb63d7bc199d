#pragma once

#include "core/studies/gaps/gaps.h"

namespace quasiscope {

Json jsonOf(const Gap& gap, const Units& units);

/// The mode of one of the edges in a gaps study's JSON, counted through its gaps from the lowest. Throws InputError if
/// the JSON does not describe one.
std::shared_ptr<const FieldSource> edgeModeOfReport(const Task& task, const Model& model, const Json& report,
                                                    int number);

} // namespace quasiscope
