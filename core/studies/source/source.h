#pragma once

#include "core/analysis/source_problem.h"
#include "core/studies/source/source_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

/// The study that a design's [source] table describes.
SourceResult solveSource(const Task& task, const Model& model, const SourceListener& listener = {});

/// A solution on the view grid, finely enough to measure errors with.
Eigen::MatrixX3cd sampleForErrors(const Task& task, const Model& model, const WaveSum& field);

const Study& sourceStudy();

} // namespace quasiscope
