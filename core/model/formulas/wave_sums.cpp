#include "core/model/formulas/wave_sums.h"
#include <algorithm>
#include <charconv>
#include <optional>

namespace quasiscope {
namespace {

constexpr std::size_t fewestWaves = 16;
constexpr int highestMultiple = 64;

struct SignedWave {
    std::vector<int> angle;
    std::complex<double> weight;
};

/// Each function takes what it reads off the front of the text.
class WaveReader {
public:
    WaveReader(std::string_view text, const std::vector<std::string>& variables) : rest_(text), variables_(variables) {}

    [[nodiscard]] std::string_view rest() const { return rest_; }

    /// Up to and with the closing bracket; empty if anything else stands before that.
    std::vector<SignedWave> sum() {
        std::vector<SignedWave> waves;
        while (!take(")")) {
            const int direction = sign(waves.empty());
            const bool isSine = take("sin(");
            auto multiples = direction != 0 && (isSine || take("cos(")) ? angle() : std::nullopt;
            if (!multiples) {
                return {};
            }
            waves.push_back({std::move(*multiples), isSine ? std::complex<double>(0, -direction) : direction});
        }
        return waves;
    }

private:
    bool take(std::string_view token) {
        rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
        const bool isThere = rest_.starts_with(token);
        rest_.remove_prefix(isThere ? token.size() : 0);
        return isThere;
    }

    int sign(bool mayLack) { return take("-") ? -1 : static_cast<int>(take("+") || mayLack); }

    std::optional<std::vector<int>> angle() {
        std::vector<int> multiples(variables_.size());
        for (bool isFirst = true; isFirst || !take(")"); isFirst = false) {
            const int direction = sign(isFirst);
            take("");
            unsigned multiple = 1;
            const std::size_t digits = std::from_chars(rest_.begin(), rest_.end(), multiple).ptr - rest_.begin();
            rest_.remove_prefix(digits);
            if (direction == 0 || digits > 2 || (digits > 0 && !take("*"))) {
                return std::nullopt;
            }
            take("");
            const auto variable = std::ranges::find(variables_, rest_.substr(0, rest_.find_first_of("+-) ")));
            if (variable == variables_.end()) {
                return std::nullopt;
            }
            take(*variable);
            int& total = multiples[variable - variables_.begin()];
            total += direction * static_cast<int>(multiple);
            if (std::abs(total) > highestMultiple) {
                return std::nullopt;
            }
        }
        return multiples;
    }

    std::string_view rest_;
    const std::vector<std::string>& variables_;
};

/// The library's own product guards against infinities, which takes as long again.
std::complex<double> productOf(const std::complex<double>& one, const std::complex<double>& other) {
    return {one.real() * other.real() - one.imag() * other.imag(),
            one.real() * other.imag() + one.imag() * other.real()};
}

} // namespace

WaveSums::WaveSums(std::string& text, const std::vector<std::string>& variables) {
    std::string shortened;
    std::vector<std::vector<SignedWave>> sums;
    std::size_t waves = 0;
    for (std::string_view rest = text; !rest.empty();) {
        shortened += rest.front();
        rest.remove_prefix(1);
        WaveReader reader(rest, variables);
        if (auto sum = shortened.back() == '(' ? reader.sum() : std::vector<SignedWave>(); !sum.empty()) {
            // No name of the user's has a capital by now.
            shortened += names_.emplace_back('W' + std::to_string(sums.size())) + ')';
            rest = reader.rest();
            waves += sums.emplace_back(std::move(sum)).size();
        }
    }
    if (waves < fewestWaves) {
        names_.clear();
        return;
    }
    text = shortened;
    std::map<Angle, int> places{{Angle(variables.size()), 0}};
    for (int variable = 0; variable < std::ssize(variables); ++variable) {
        const auto uses = [&](const std::vector<SignedWave>& sum) {
            return std::ranges::any_of(sum, [&](const SignedWave& wave) { return wave.angle[variable] != 0; });
        };
        if (std::ranges::any_of(sums, uses)) {
            used_.push_back(variable);
            for (const int direction : {1, -1}) {
                Angle first(variables.size());
                first[variable] = direction;
                places.emplace(first, places.size());
            }
        }
    }
    // Many waves share each half of their angle.
    const int middle = used_.empty() ? 0 : used_[used_.size() / 2];
    for (const std::vector<SignedWave>& sum : sums) {
        std::vector<Term>& terms = sums_.emplace_back();
        for (const SignedWave& wave : sum) {
            std::array halves{wave.angle, wave.angle};
            std::fill(halves[0].begin() + middle, halves[0].end(), 0);
            std::fill_n(halves[1].begin(), middle, 0);
            terms.push_back({{placeOf(halves[0], places), placeOf(halves[1], places)}, wave.weight});
        }
    }
    harmonics_.resize(places.size(), 1);
}

int WaveSums::placeOf(const Angle& angle, std::map<Angle, int>& places) {
    if (const auto known = places.find(angle); known != places.end()) {
        return known->second;
    }
    // Its first variable and the others; or if there are none, half its multiple and the rest.
    const auto first = std::ranges::find_if(angle, std::identity()) - angle.begin();
    std::array parts{Angle(angle.size()), angle};
    parts[0][first] = angle[first] / (std::ranges::count_if(angle, std::identity()) > 1 ? 1 : 2);
    parts[1][first] -= parts[0][first];
    const Product product{placeOf(parts[0], places), placeOf(parts[1], places)};
    products_.push_back(product);
    return places.emplace(angle, places.size()).first->second;
}

void WaveSums::evaluate(const double* variables, double* sums) {
    auto next = harmonics_.begin() + static_cast<int>(!harmonics_.empty());
    for (const int variable : used_) {
        const Harmonic first(std::cos(variables[variable]), std::sin(variables[variable]));
        *next++ = first;
        *next++ = std::conj(first);
    }
    const auto valueOf = [this](const Product& product) {
        return productOf(harmonics_[product.one], harmonics_[product.other]);
    };
    std::ranges::transform(products_, next, valueOf);
    for (const std::vector<Term>& terms : sums_) {
        double sum = 0;
        for (const Term& term : terms) {
            sum += productOf(term.weight, valueOf(term.waves)).real();
        }
        *sums++ = sum;
    }
}

} // namespace quasiscope
