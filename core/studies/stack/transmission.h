#pragma once

#include "core/analysis/points.h"
#include "core/analysis/resonances/hidden_detail.h"
#include "core/engines/layers/illumination.h"
#include "core/studies/stack/transmission_keys.h"
#include "core/studies/study.h"

namespace quasiscope {

/// Fewer frequencies are separate numbers, and no curve.
constexpr std::size_t fewestInCurve = 12;

struct SpectrumPoint {
    double frequency = 0;
    Response response;
    /// It was not asked for, but resolves a line.
    bool isAdded = false;
};

struct Spectrum {
    /// In the order asked for; with added ones, rising.
    std::vector<SpectrumPoint> points;
    /// Lines were still unresolved when no more points could be added.
    bool isCoarse = false;
    HiddenDetail hidden;
};

/// From basis.max_waves, with the accuracy left for the caller. Refuses the keys of [basis] that a stack has no use
/// for.
Effort evaluateEffort(const Model& model);

/// [transmission], evaluated.
std::vector<double> evaluateFrequencies(const Model& model);
ScatteringSolution illuminateAt(const Task& task, const Model& model, const PreparedStack& stack, double frequency,
                                bool hurried = false);

/// What the curve through these points would not show. Nothing for so few that they are no curve.
HiddenDetail findDetailHiddenBy(const Task& task, const Model& model, const PreparedStack& stack,
                                std::vector<double> frequencies);

/// Appends a point to a record's numbers, and reads one from `position` on.
void packPoint(const SpectrumPoint& point, std::vector<double>& numbers);
SpectrumPoint unpackPoint(const std::vector<double>& numbers, std::size_t& position);

/// The frequencies asked for, on a small basis.
Spectrum sketchTransmission(const Task& task, const Model& model);

/// The study that a design's [transmission] table describes. `listener` is offered the result as it fills in.
Spectrum solveTransmission(const Task& task, const Model& model, PointExchange* exchange = nullptr,
                           const std::function<void(const std::function<Spectrum()>&)>& listener = {});

/// [transmission], and what it reads of [basis].
Keys transmissionSolverKeys();

const Study& transmissionStudy();

} // namespace quasiscope
