#include "tests/support/transfer_matrix.h"

#include <cmath>
#include <numbers>

namespace quasiscope::test {

double statesByTransferMatrix(const std::function<double(double)>& permittivity, double frequency, double length,
                              double step) {
    constexpr double pi = std::numbers::pi;
    // Prüfer's angle, with tan θ = kE/E′. It turns evenly within a layer, and keeps its quadrant at a boundary.
    double angle = 0;
    double before = 1;
    for (long layer = 0; layer < std::lround(length / step); ++layer) {
        const double wavenumber = frequency * std::sqrt(permittivity((static_cast<double>(layer) + 0.5) * step));
        const double within = std::remainder(angle, pi);
        angle += std::atan(wavenumber / before * std::tan(within)) - within + wavenumber * step;
        before = wavenumber;
    }
    return angle / pi / (length / (2 * pi));
}

double frequencyWhereStatesReach(const std::function<double(double)>& statesAt, double states, double low,
                                 double high) {
    for (int halving = 0; halving < 16; ++halving) {
        const double middle = (low + high) / 2;
        (statesAt(middle) < states ? low : high) = middle;
    }
    return (low + high) / 2;
}

} // namespace quasiscope::test
