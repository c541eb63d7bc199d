#include "core/analysis/resonances/hidden_detail.h"

#include "core/analysis/resonances/pole_scan.h"

namespace quasiscope {
namespace {

/// A smaller change of T or R does not show in a chart.
constexpr double leastVisible = 0.01;
constexpr std::size_t mostLines = 3;
/// The search grows as the cube of their number.
constexpr std::size_t mostLayersSearched = 400;

Eigen::Array2d powersOf(const Response& response) {
    return {response.transmitted, response.reflected};
}

class DetailSearch {
public:
    DetailSearch(const Task& task, const PreparedStack& stack, const Incidence& incidence, const Effort& effort,
                 const std::vector<double>& frequencies)
        : task_(task), stack_(stack), incidence_(incidence), effort_(effort), frequencies_(frequencies) {}

    /// Solves between the points, in steps that are too wide to follow a fringe.
    [[nodiscard]] double fringeHeight(double spacing) const {
        constexpr std::size_t stepsTried = 8;
        std::vector<std::size_t> wide;
        for (std::size_t step = 0; step + 1 < frequencies_.size(); ++step) {
            if (frequencies_[step + 1] - frequencies_[step] > spacing / 2) {
                wide.push_back(step);
            }
        }
        const auto at = [&](double frequency) {
            Incidence there = incidence_;
            there.frequency = frequency;
            return powersOf(illuminate(task_, stack_, there, effort_).response);
        };
        double height = 0;
        for (std::size_t tried = 0, count = std::min(wide.size(), stepsTried); tried < count; ++tried) {
            const std::size_t step = wide[(2 * tried + 1) * wide.size() / (2 * count)];
            const double low = frequencies_[step];
            const double high = frequencies_[step + 1];
            const std::array ends{at(low), at(high)};
            for (const double share : {0.23, 0.53}) {
                const double way = share * std::min(spacing / (high - low), 1.0);
                const Eigen::Array2d onCurve = (1 - way) * ends[0] + way * ends[1];
                height = std::max(height, (at(std::lerp(low, high, way)) - onCurve).abs().maxCoeff());
            }
        }
        return height > leastVisible ? height : 0;
    }

    /// A line can be too narrow for any sampling to meet, but its pole is found from far away.
    [[nodiscard]] std::vector<HiddenDetail::Line> lines() const {
        // Only layers whose fringes were too faint to see need more windows than this.
        const double mostWindows = std::max(60.0, static_cast<double>(frequencies_.size()));
        const double range = frequencies_.back() - frequencies_.front();
        // Off the normal k follows the frequency, and each window is searched at the k of its middle.
        const double slant = std::abs(std::sin(incidence_.theta));
        const double windows = std::ceil(range / (widthOfSearch(stack_) * (1 - 0.6 * slant)));
        const double width = range / windows;
        const double step = widestStep();
        std::vector<HiddenDetail::Line> found;
        for (int window = 0; window < std::min(windows, mostWindows); ++window) {
            const double middle = frequencies_.front() + (window + 0.5) * width;
            const double reach = (0.5 + 0.4 * slant) * width;
            const double low = std::max(middle - reach, 0.0);
            const PoleFinder finder = finderAt(middle, middle + reach, firstLevel());
            Complex last = 0;
            for (const Complex pole : finder.search(low, middle + reach, std::max(low / step, leastQuality))) {
                // Copies come one after the other.
                if (std::abs(pole - std::exchange(last, pole)) > 1e-6 * pole.real()) {
                    addIfHidden(pole, middle, found);
                }
                if (found.size() >= mostLines) {
                    return found;
                }
            }
        }
        return found;
    }

private:
    [[nodiscard]] int firstLevel() const { return stack_.groups.size() == 1 ? 1 : 0; }

    [[nodiscard]] double widestStep() const {
        return (Eigen::ArrayXd::Map(&frequencies_[1], std::ssize(frequencies_) - 1) -
                Eigen::ArrayXd::Map(frequencies_.data(), std::ssize(frequencies_) - 1))
            .maxCoeff();
    }

    [[nodiscard]] double slopeAt(double frequency) const {
        return std::sqrt(stack_.stack->above.at(frequency).real()) * std::sin(incidence_.theta);
    }

    /// At the k that light of this frequency has.
    [[nodiscard]] PoleFinder finderAt(double frequency, double top, int level) const {
        PoleFinder finder(task_, stack_,
                          frequency * slopeAt(frequency) * Vector2(std::cos(incidence_.phi), std::sin(incidence_.phi)),
                          {}, effort_);
        for (int each = 0; each <= level && finder.moveTo(each, top, frequency); ++each) {
        }
        return finder;
    }

    /// Whether the light that was asked for changes T or R at a pole of the finder's k.
    [[nodiscard]] bool shows(const PoleFinder& finder, double frequencyOfK, const PoleFinder::Pole& pole) const {
        const auto at = [&](double detuning) {
            Incidence there = incidence_;
            there.frequency = pole.frequency.real() + detuning;
            there.theta = std::asin(std::clamp(slopeAt(frequencyOfK) * frequencyOfK / there.frequency /
                                                   std::sqrt(stack_.stack->above.at(there.frequency).real()),
                                               -1.0, 1.0));
            return powersOf(respond(task_, stack_, finder.basis(), there));
        };
        const double half = -pole.frequency.imag();
        if (2 * half < pole.error + pole.frequency.real() / stack_.qualityOfSampling) {
            // The top of so narrow a line cannot be met, but T rises towards it. In a pattern it is a bound state.
            const double flank = 100 * pole.error;
            return stack_.isUniform() && !stack_.stack->isLossy() && at(flank)(0) > 10 * at(100 * flank)(0);
        }
        const Eigen::Array2d background = (at(-5 * half) + at(5 * half)) / 2;
        return (at(0) - background).abs().maxCoeff() > leastVisible ||
               (at(half) - background).abs().maxCoeff() > leastVisible;
    }

    void addIfHidden(Complex pole, double frequencyOfK, std::vector<HiddenDetail::Line>& found) const {
        // The secant method, on the frequency whose k has a pole at that very frequency.
        constexpr int mostSteps = 5;
        double next = pole.real();
        for (int step = 0; step < mostSteps && incidence_.theta != 0 && std::abs(pole.real() / frequencyOfK - 1) > 1e-4;
             ++step) {
            const std::vector<Complex> moved =
                finderAt(next, next, firstLevel()).polish(pole, std::abs(next - frequencyOfK));
            if (moved.empty()) {
                return;
            }
            const double drift = std::min((moved[0].real() - pole.real()) / (next - frequencyOfK), 0.9);
            pole = moved[0];
            frequencyOfK = std::exchange(next, next + (pole.real() - next) / (1 - drift));
        }
        // The coarsest basis is off by a few per cent, which is too much to tell whether points have met the line.
        const PoleFinder finder = finderAt(frequencyOfK, pole.real(), firstLevel() + 2);
        const std::vector<Complex> finer = finder.follow(pole, 1e-3 * pole.real());
        if (finer.empty()) {
            return;
        }
        for (const PoleFinder::Pole& sharp : finder.sharpen(finer, 0.05)) {
            const HiddenDetail::Line line{sharp.frequency.real(), -2 * sharp.frequency.imag()};
            const auto isSame = [&](const HiddenDetail::Line& known) {
                return std::abs(known.frequency / line.frequency - 1) < 5e-4;
            };
            if (std::ranges::none_of(found, isSame) && !isResolved(line.frequency, line.width) &&
                shows(finder, frequencyOfK, sharp)) {
                found.push_back({line.frequency, std::max(line.width, sharp.error)});
            }
        }
    }

    /// Whether a line lies outside the range, or the steps near it are as fine as it is wide.
    [[nodiscard]] bool isResolved(double frequency, double width) const {
        const double uncertainty = (stack_.isUniform() ? 1e-4 : 0.007) * frequency;
        bool resolved = frequency < frequencies_.front() || frequency > frequencies_.back();
        for (std::size_t step = 0; step + 1 < frequencies_.size(); ++step) {
            resolved = resolved || (frequencies_[step] < frequency + uncertainty &&
                                    frequencies_[step + 1] > frequency - uncertainty &&
                                    frequencies_[step + 1] - frequencies_[step] < width);
        }
        return resolved;
    }

    const Task& task_;
    const PreparedStack& stack_;
    const Incidence& incidence_;
    const Effort& effort_;
    const std::vector<double>& frequencies_;
};

/// Null if it has none.
std::unique_ptr<PreparedStack> withTablesFitted(const Task& task, const Stack& stack,
                                                const std::vector<double>& frequencies) {
    return stack.fitted ? std::make_unique<PreparedStack>(
                              task, stack.fitted(frequencies.front() / 1.1, frequencies.back() * 1.1))
                        : nullptr;
}

/// That of the first coherent part which hides any, lit by the specular order.
HiddenDetail detailOfParts(const Task& task, const PreparedStack& stack, const Incidence& incidence,
                           const Effort& effort, const std::vector<double>& frequencies) {
    const auto fitted = withTablesFitted(task, *stack.stack, frequencies);
    HiddenDetail detail;
    for (const auto& [part, reversed] : (fitted ? *fitted : stack).parts) {
        Incidence refracted = incidence;
        refracted.theta = std::asin(std::sin(incidence.theta) *
                                    std::sqrt(stack.stack->above.nominal.real() / part->stack->above.nominal.real()));
        if (std::isnan(refracted.theta) || detail.fringeHeight > 0 || !detail.lines.empty() || detail.isUnsearched) {
            break;
        }
        if (!part->stack->layers.empty()) {
            detail = findHiddenDetail(task, *part, refracted, effort, frequencies);
        }
    }
    return detail;
}

} // namespace

HiddenDetail findHiddenDetail(const Task& task, const PreparedStack& stack, const Incidence& incidence, Effort effort,
                              const std::vector<double>& frequencies) {
    effort.isHurried = true;
    effort.accuracy = std::max(effort.accuracy, leastVisible);
    if (!stack.parts.empty()) {
        return detailOfParts(task, stack, incidence, effort, frequencies);
    }
    HiddenDetail detail{.fringeSpacing = 0.5 / stack.opticalThickness()};
    detail.fringeHeight = DetailSearch(task, stack, incidence, effort, frequencies).fringeHeight(detail.fringeSpacing);
    detail.isUnsearched =
        detail.fringeHeight == 0 && (!stack.stack->canBeContinued() || stack.patterns.size() > mostLayersSearched);
    if (detail.fringeHeight == 0 && !detail.isUnsearched) {
        const auto fitted = withTablesFitted(task, *stack.stack, frequencies);
        detail.lines = DetailSearch(task, fitted ? *fitted : stack, incidence, effort, frequencies).lines();
        std::ranges::sort(detail.lines, {}, &HiddenDetail::Line::frequency);
    }
    return detail;
}

} // namespace quasiscope
