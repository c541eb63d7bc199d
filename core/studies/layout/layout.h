#pragma once

#include "core/analysis/layout/chip.h"
#include "core/studies/layout/layout_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

struct Chip {
    std::vector<ChipLayer> layers;
    /// The number of the first.
    int firstLayer = 1;
};

/// [sample] and [layout], evaluated. The lattice constant is 0 if the design has none.
ChipRequest evaluateChipRequest(const Model& model);

/// That of an outcome of the layout study, if it still holds it; otherwise it is laid out anew. Throws InputError.
std::shared_ptr<const Chip> chipOf(const Task& task, const Model& model, const Outcome* outcome = nullptr);

/// The sites within the sample. Throws InputError.
Table tableOfSites(const Model& model);

const Study& layoutStudy();

} // namespace quasiscope
