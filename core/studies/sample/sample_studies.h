#pragma once

#include "core/studies/sample/sample_study_keys.h"
#include "core/studies/study.h"

// The studies of a finite [sample].
namespace quasiscope {

const Study& resonancesStudy();
const Study& ldosStudy();
const Study& scatteringStudy();

/// Says what the model of the sample leaves out.
void noteSampleModel(Outcome& outcome);

/// What a picture of the design's ε shows: its sample if its study solves one, and otherwise its structure.
std::shared_ptr<const Structure> structureShownFor(const Task& task, const Model& model);

} // namespace quasiscope
