// The poles are the zeros of a dispersion function, which the transfer matrices give. The argument principle counts
// those in a rectangle, so halving rectangles finds every one (Delves and Lyness, 1967).

#include "core/analysis/resonances/film_poles.h"

namespace quasiscope {
namespace {

/// The dispersion function of one polarisation, between two thresholds of the half-spaces.
class DispersionRelation {
public:
    /// `parity` is that of the field that is carried: E for s, and H for p. With one, only half the stack is crossed.
    DispersionRelation(const Stack& stack, double bloch, bool isP, int parity, double within)
        : stack_(stack), bloch_(bloch), isP_(isP), parity_(parity), within_(within) {}

    /// Its logarithm, since thick layers take it beyond any double.
    [[nodiscard]] Complex logAt(Complex frequency) const {
        constexpr Complex unit(0, 1);
        // The field, and its slope upwards over its weight, starting from a wave that leaves below.
        Complex field = 1;
        Complex slope = -unit * leaving(stack_.below, frequency);
        double scale = 0;
        double left = parity_ != 0 ? stack_.thickness() / 2 : HUGE_VAL;
        for (auto layer = stack_.layers.rbegin(); layer != stack_.layers.rend() && left > 0;
             left -= (layer++)->thickness) {
            const double depth = twoPi * std::min(layer->thickness, left);
            const Complex permittivity = layer->material.at(frequency);
            const Complex squared = permittivity * frequency * frequency - square(bloch_);
            const Complex root = std::sqrt(squared);
            const Complex phase = root * depth;
            const double growth = std::abs(phase.imag());
            const double hyperbolic = -std::expm1(-2 * growth) / 2;
            const double odd = std::copysign(hyperbolic, phase.imag());
            const Complex cosine(std::cos(phase.real()) * (1 - hyperbolic), -std::sin(phase.real()) * odd);
            const Complex sine(std::sin(phase.real()) * (1 - hyperbolic), std::cos(phase.real()) * odd);
            const Complex sineOverRoot = abs2(phase) > 1e-30 ? sine / root : depth;
            const Complex weight = weightOf(permittivity);
            std::tie(field, slope) = std::pair(cosine * field + weight * sineOverRoot * slope,
                                               cosine * slope - squared * sineOverRoot / weight * field);
            const double size = std::sqrt(abs2(field) + abs2(slope)) + 1e-300;
            field /= size;
            slope /= size;
            scale += growth + std::log(size);
        }
        const Complex mismatch = parity_ > 0   ? slope
                                 : parity_ < 0 ? field
                                               : slope - unit * leaving(stack_.above, frequency) * field;
        return std::log(mismatch == 0.0 ? 1e-300 : mismatch) + scale;
    }

private:
    [[nodiscard]] Complex weightOf(Complex permittivity) const { return isP_ ? permittivity : 1; }

    /// The wavevector along z over its weight, of a wave that leaves or decays. The branch cuts run straight down.
    [[nodiscard]] Complex leaving(const Dispersion& medium, Complex frequency) const {
        const Complex permittivity = medium.at(frequency);
        const Complex squared = permittivity - square(bloch_) / (frequency * frequency);
        const bool travels = medium.at(within_).real() * square(within_) > square(bloch_);
        return frequency * (travels ? std::sqrt(squared) : Complex(0, 1) * std::sqrt(-squared)) /
               weightOf(permittivity);
    }

    const Stack& stack_;
    double bloch_;
    bool isP_;
    int parity_;
    double within_;
};

class ZeroSearch {
public:
    /// The function turns by less than a radian over `longestStep`, away from its zeros.
    ZeroSearch(const Task& task, const DispersionRelation& function, double longestStep)
        : task_(task), function_(function), longestStep_(longestStep) {}

    /// Adds the zeros in the rectangle with these corners.
    void addZeros(Complex low, Complex high, std::vector<Complex>& zeros) const {
        addZeros(low, high, countIn(low, high), zeros);
    }

private:
    static Complex stepBetween(Complex from, Complex to) {
        return {(to - from).real(), std::remainder((to - from).imag(), twoPi)};
    }

    /// Two zeros beside the way turn it full circle unseen, but they cannot hide the dip in its size.
    [[nodiscard]] double turnAlong(Complex from, Complex to, Complex atFrom, Complex atTo) const {
        const Complex middle = (from + to) / 2.0;
        const Complex atMiddle = function_.logAt(middle);
        const Complex first = stepBetween(atFrom, atMiddle);
        const Complex second = stepBetween(atMiddle, atTo);
        const double length = std::abs(to - from);
        if ((length < 2 * longestStep_ && std::abs(first) < 0.9 && std::abs(second) < 0.9) ||
            length < 1e-15 * std::abs(middle)) {
            return (first + second).imag();
        }
        task_.throwIfCancelled();
        return turnAlong(from, middle, atFrom, atMiddle) + turnAlong(middle, to, atMiddle, atTo);
    }

    [[nodiscard]] long countIn(Complex low, Complex high) const {
        const std::array corners{low, Complex(high.real(), low.imag()), high, Complex(low.real(), high.imag())};
        std::array<Complex, 4> values;
        std::ranges::transform(corners, values.begin(), [&](Complex corner) { return function_.logAt(corner); });
        double winding = 0;
        for (std::size_t side = 0; side < 4; ++side) {
            winding += turnAlong(corners[side], corners[(side + 1) % 4], values[side], values[(side + 1) % 4]);
        }
        return std::lround(winding / twoPi);
    }

    /// By the secant method; nothing if that leaves the rectangle.
    [[nodiscard]] std::optional<Complex> zeroWithin(Complex low, Complex high) const {
        constexpr int mostSteps = 30;
        Complex place = (low + high) / 2.0;
        Complex before = place + 1e-3 * std::min((high - low).real(), longestStep_);
        Complex atBefore = function_.logAt(before);
        for (int step = 0; step < mostSteps; ++step) {
            const Complex here = function_.logAt(place);
            const Complex move = (place - before) / (std::exp(atBefore - here) - 1.0);
            before = std::exchange(place, place + move);
            atBefore = here;
            if (!(place.real() >= low.real() && place.real() <= high.real() && place.imag() >= low.imag() &&
                  place.imag() <= high.imag())) {
                break;
            }
            if (std::abs(move) < roundingOfFilmPole / 5 * place.real()) {
                return place;
            }
        }
        return std::nullopt;
    }

    void addZeros(Complex low, Complex high, long count, std::vector<Complex>& zeros) const {
        const Complex size = high - low;
        if (count <= 0) {
            return;
        }
        if (std::abs(size) < roundingOfFilmPole * high.real()) {
            zeros.insert(zeros.end(), count, (low + high) / 2.0);
            return;
        }
        if (const auto zero = count == 1 ? zeroWithin(low, high) : std::nullopt) {
            zeros.push_back(*zero);
            return;
        }
        // Off the middle, where symmetry likes to put a zero.
        constexpr double share = 0.4871;
        const Complex cut = size.real() > size.imag() ? Complex(size.real(), 0) : Complex(0, size.imag());
        const Complex firstHigh = high - (1 - share) * cut;
        const long inFirst = std::clamp(countIn(low, firstHigh), 0L, count);
        addZeros(low, firstHigh, inFirst, zeros);
        addZeros(low + share * cut, high, count - inFirst, zeros);
    }

    const Task& task_;
    const DispersionRelation& function_;
    double longestStep_;
};

} // namespace

std::vector<Complex> findFilmPoles(const Task& task, const Stack& given, double bloch, const ModeChoice& choice,
                                   double low, double high, double leastWantedQuality) {
    // Under the real axis a wave grows through a layer of the half-space's own material, and swamps the rest.
    Stack stack = given;
    while (!stack.layers.empty() && stack.layers.back().material.isSameAs(stack.below)) {
        stack.layers.pop_back();
    }
    stack.layers.erase(stack.layers.begin(), std::ranges::find_if(stack.layers, [&](const Layer& layer) {
                           return !layer.material.isSameAs(stack.above);
                       }));
    double optical = 0;
    for (const Layer& layer : stack.layers) {
        optical += layer.thickness * std::sqrt(std::abs(layer.material.nominal));
    }
    // At a frequency of 0 there is a zero that is no mode.
    const auto [lowest, highest] = stack.range();
    std::vector<double> ends{std::max({low, 1e-6 * high, lowest}), std::min(high, highest)};
    if (ends[0] >= ends[1]) {
        return {};
    }
    for (const Dispersion* medium : {&stack.above, &stack.below}) {
        ends.push_back(std::clamp(medium->lightLine(bloch), ends[0], ends[1]));
    }
    std::ranges::sort(ends);
    ends.erase(std::ranges::unique(ends).begin(), ends.end());

    std::vector<Complex> poles;
    for (std::size_t end = 1; end < ends.size() && !stack.layers.empty(); ++end) {
        const double step = std::min(0.1 / optical, 0.1 * ends[end]);
        const Complex lowCorner(ends[end - 1], -0.51 * ends[end] / leastWantedQuality);
        const Complex highCorner(ends[end], 0.37 * step);
        // A mirror parts the modes, which may then lie as close as they like.
        for (const int ofElectric : stack.isMirrored ? std::vector{1, -1} : std::vector{0}) {
            for (const bool isP : {false, true}) {
                if ((choice.parity == 0 || choice.parity == ofElectric) && (isP ? choice.hasP : choice.hasS)) {
                    const DispersionRelation function(stack, bloch, isP, isP ? -ofElectric : ofElectric,
                                                      (ends[end - 1] + ends[end]) / 2);
                    ZeroSearch(task, function, step).addZeros(lowCorner, highCorner, poles);
                }
            }
        }
    }
    std::erase_if(poles, [&](Complex pole) { return -2 * leastWantedQuality * pole.imag() > pole.real(); });
    return poles;
}

} // namespace quasiscope
