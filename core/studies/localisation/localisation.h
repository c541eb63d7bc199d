#pragma once

#include "core/analysis/localisation/localisation.h"
#include "core/studies/localisation/localisation_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

/// [localisation], evaluated but for its targets.
LocalisationRequest evaluateLocalisationRequest(const Model& model);

/// The study that a design's [localisation] table describes. Without a range it first runs the gaps study.
LocalisationResult solveLocalisation(const Task& task, const Model& model,
                                     const Listener<LocalisationResult>& listener = {});

/// As JSON and tables spell them.
constexpr std::array verdictNames{"extended", "undecided", "localised"};

const Study& localisationStudy();

} // namespace quasiscope
