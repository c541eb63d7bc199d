#pragma once

#include "core/analysis/spectrum.h"
#include "core/studies/stack/transmission_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

/// Fewer frequencies are separate numbers, and no curve.
constexpr std::size_t fewestInCurve = 12;

/// From basis.max_waves, with the accuracy left for the caller. Refuses the keys of [basis] that a stack has no use
/// for.
Effort evaluateEffort(const Model& model);

/// [transmission], evaluated.
std::vector<double> evaluateFrequencies(const Model& model);
SpectrumRequest evaluateSpectrumRequest(const Model& model);

inline Spectrum solveTransmission(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                                  const Listener<Spectrum>& listener = {}) {
    return findSpectrum(task, evaluateSpectrumRequest(model), exchange, listener);
}

/// [transmission], and what it reads of [basis].
Keys transmissionSolverKeys();

const Study& transmissionStudy();

} // namespace quasiscope
