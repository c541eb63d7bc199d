#pragma once

#include "core/analysis/diffraction.h"
#include "core/studies/study.h"

namespace quasiscope {

const Study& diffractionStudy();

} // namespace quasiscope
