#include "core/studies/stack/far_field_charts.h"

namespace quasiscope {

void addEllipse(Chart::Series& series, const Vector2& place, double size, const LeavingWave& wave) {
    constexpr int steps = 16;
    const Eigen::Vector2cd unit = wave.amplitudes.normalized();
    // It starts at an end of its long axis, so that a line is drawn to its full length.
    const double start = -std::arg(unit.cwiseProduct(unit).sum()) / 2;
    for (int step = 0; step <= steps; ++step) {
        const Vector2 parts = (unit * std::polar(size, start + twoPi * step / steps)).real();
        const Complex offset = directionOf(wave.wavevector) * Complex(parts(0), parts(1));
        series.points.push_back({place.x() + offset.real(), place.y() + offset.imag()});
    }
    series.points.push_back({place.x(), NAN});
}

std::vector<Chart> chartsOfFarFields(const Stack& stack, const std::vector<Resonance>& modes) {
    std::vector<Chart> charts;
    for (const bool isUpward : stack.isMirrored ? std::vector{true} : std::vector{true, false}) {
        Chart chart{stack.isMirrored ? "Far field"
                    : isUpward       ? "Far field above"
                                     : "Far field below",
                    {.label = "sin θ cos φ", .low = -1.1, .high = 1.1},
                    {.label = "sin θ sin φ", .low = -1.1, .high = 1.1},
                    {{"", Chart::Series::Style::DashedLine, -1}}};
        chart.equalScales = true;
        for (int degrees = 0; degrees <= 360; degrees += 4) {
            chart.series[0].points.push_back({std::cos(degrees * pi / 180), std::sin(degrees * pi / 180)});
        }
        for (int row = 0; row < std::ssize(modes); ++row) {
            const Resonance& mode = modes[row];
            const double radius = mode.frequency.real() *
                                  std::sqrt((isUpward ? stack.above : stack.below).at(mode.frequency.real()).real());
            double strongest = 0;
            std::ranges::for_each(mode.farField, [&](const LeavingWave& wave) {
                strongest = std::max(strongest, wave.amplitudes.norm());
            });
            const double size =
                std::min(0.25, 1.4 / std::sqrt(static_cast<double>(mode.farField.size()) + 1)) / strongest;
            Chart::Series ellipses{.style = Chart::Series::Style::Line, .onlyForRow = row};
            for (const LeavingWave& wave : mode.farField) {
                if (wave.isUpward == isUpward && wave.amplitudes.norm() > 1e-3 * strongest) {
                    addEllipse(ellipses, wave.wavevector / radius, size * wave.amplitudes.norm(), wave);
                }
            }
            if (!ellipses.points.empty()) {
                chart.series.push_back(std::move(ellipses));
            }
        }
        if (chart.series.size() > 1) {
            charts.push_back(std::move(chart));
        }
    }
    return charts;
}

} // namespace quasiscope
