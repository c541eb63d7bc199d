#pragma once

#include "core/analysis/optimisation/optimum.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/optimise/optimise_keys.h"
#include "core/studies/optimise/parameter_space.h"

namespace quasiscope {

/// The frequency to keep to; 0 if there is none, or if a is yet to be chosen.
double targetOfOptimiser(const Model& model);

/// The study that a design's [optimise] table describes. When it is cancelled, it gives the best so far if it has one.
Optimum solveOptimum(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                     const Listener<Optimum>& listener = {});

const Study& optimiseStudy();

} // namespace quasiscope
