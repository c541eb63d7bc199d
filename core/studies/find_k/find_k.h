#pragma once

#include "core/analysis/bands/find_k.h"
#include "core/studies/find_k/find_k_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

/// The study that a design's [find_k] table describes.
FindKResult solveFindK(const Task& task, const Model& model, PointExchange* exchange = nullptr);

const Study& findKStudy();

} // namespace quasiscope
