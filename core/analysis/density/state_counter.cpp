#include "core/analysis/density/state_counter.h"

namespace quasiscope {
namespace {

/// A Gaussian is nothing this many σ out.
constexpr double tail = 5;
constexpr double binsPerSigma = 16;

} // namespace

StateHistogram::StateHistogram(const std::vector<double>& frequencies, double broadening)
    : frequencies_(frequencies), broadening_(broadening), top_(std::ranges::max(frequencies) + tail * broadening),
      binWidth_(broadening / binsPerSigma), bins_(Eigen::ArrayXd::Zero(static_cast<Size>(top_ / binWidth_) + 2)) {}

void StateHistogram::add(double frequency, double states) {
    if (frequency < top_) {
        const double place = std::abs(frequency) / binWidth_;
        const Size bin = std::min(static_cast<Size>(place), bins_.size() - 2);
        bins_(bin) += states * (1 - (place - static_cast<double>(bin)));
        bins_(bin + 1) += states * (place - static_cast<double>(bin));
    }
}

StateCurves StateHistogram::curves() const {
    StateCurves values = StateCurves::Zero(std::ssize(frequencies_), 2);
    for (Size row = 0; row < values.rows(); ++row) {
        const double centre = frequencies_[row] / binWidth_;
        const Size first = std::max<Size>(0, static_cast<Size>(centre - tail * binsPerSigma));
        values(row, 1) = bins_.head(first).sum();
        for (Size bin = first; bin < std::min(bins_.size(), static_cast<Size>(centre + tail * binsPerSigma) + 1);
             ++bin) {
            const double distance = (centre - static_cast<double>(bin)) / binsPerSigma;
            values(row, 0) += bins_(bin) * std::exp(-square(distance) / 2) / (std::sqrt(twoPi) * broadening_);
            values(row, 1) += bins_(bin) * std::erfc(-distance / std::numbers::sqrt2) / 2;
        }
    }
    return values;
}

StateCurves standardError(const std::vector<StateCurves>& estimates) {
    const auto count = static_cast<double>(estimates.size());
    StateCurves mean = 0 * estimates.front();
    for (const StateCurves& estimate : estimates) {
        mean += estimate / count;
    }
    StateCurves variance = 0 * mean;
    for (const StateCurves& estimate : estimates) {
        variance += (estimate - mean).square() / (count * (count - 1));
    }
    return variance.sqrt();
}

} // namespace quasiscope
