#pragma once

#include "core/analysis/points.h"
#include "core/analysis/resonances/hidden_detail.h"
#include "core/engines/layers/illumination.h"

namespace quasiscope {

struct SpectrumRequest {
    std::shared_ptr<const Stack> stack;
    /// But for its frequency.
    Incidence incidence;
    Effort effort;
    std::vector<double> frequencies;
    /// A range gains points wherever its steps would miss a line.
    bool isRange = false;
    /// They are many enough to be read as a curve, which must not hide a line.
    bool isCurve = false;
};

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

ScatteringSolution illuminateAt(const Task& task, const SpectrumRequest& request, const PreparedStack& stack,
                                double frequency, bool hurried = false, const BlockFits* fits = nullptr);

/// What the curve through these points would not show. Nothing for so few that they are no curve.
HiddenDetail findDetailHiddenBy(const Task& task, const SpectrumRequest& request, const PreparedStack& stack,
                                std::vector<double> frequencies);

/// Appends a point to a record's numbers, and reads one from `position` on.
void packPoint(const SpectrumPoint& point, std::vector<double>& numbers);
SpectrumPoint unpackPoint(const std::vector<double>& numbers, std::size_t& position);

/// The frequencies asked for, on a small basis.
Spectrum sketchSpectrum(const Task& task, const SpectrumRequest& request);

/// `listener` is offered the result as it fills in.
Spectrum findSpectrum(const Task& task, const SpectrumRequest& request, PointExchange* exchange,
                      const Listener<Spectrum>& listener);

} // namespace quasiscope
