#include "core/model/formulas/spatial_formula.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/quasiperiodic/torus.h"

#include <fmt/format.h>

#include <optional>
#include <regex>

namespace quasiscope {
namespace {

const std::regex& coordinatePattern() {
    static const std::regex pattern(R"(\b(x|y|z|z[123])\b)");
    return pattern;
}

bool hasCoordinate(const std::string& text) {
    return std::regex_search(text, coordinatePattern());
}

std::string placeholder(std::size_t wave) {
    return fmt::format("_wave{}_", wave);
}

/// The first of `stops` at or after `from` that no bracket opened since encloses.
std::size_t findAtLevel(const std::string& text, std::size_t from, std::string_view stops) {
    for (int depth = 0; from < text.size(); ++from) {
        if (depth == 0 && stops.find(text[from]) != std::string_view::npos) {
            break;
        }
        depth += static_cast<int>(text[from] == '(') - static_cast<int>(text[from] == ')');
    }
    return from;
}

std::string spellCombination(const IntegerMatrix& multiples) {
    std::string text;
    for (Size axis = 0; axis < multiples.rows(); ++axis) {
        if (const std::int64_t multiple = multiples(axis); multiple != 0) {
            text += fmt::format("{}{}x{}",
                                text.empty()   ? (multiple < 0 ? "-" : "")
                                : multiple < 0 ? " - "
                                               : " + ",
                                std::abs(multiple) == 1 ? "" : fmt::format("{}*", std::abs(multiple)), axis + 1);
        }
    }
    return text.empty() ? "0" : text;
}

} // namespace

SpatialFormula::SpatialFormula(std::string key, const std::string& text, std::vector<std::string> variables,
                               Constants constants)
    : key_(std::move(key)), variables_(std::move(variables)), constants_(std::move(constants)),
      body_(normaliseFormula(key_, text)) {
    variables_.insert(variables_.begin(), {"x", "y", "z", "z1", "z2", "z3"});
    // Plain slips are reported first, in the user's own spelling.
    if (!hasCoordinate(body_) && variables_.size() > 6) {
        return;
    }
    (void)Formula(key_, body_, variables_, constants_);
    body_ = extractWaves(std::string(body_));
    for (std::size_t begin = 0, end = 0; begin < body_.size(); begin = end + 1) {
        end = findAtLevel(body_, begin, "+-?:");
        if (const std::string term(trimmed(body_.substr(begin, end - begin))); hasCoordinate(term)) {
            throw InputError(
                key_,
                fmt::format(
                    "The term '{}' is not quasiperiodic. Use x, y and z only inside sin or cos, as in cos(2*x + y).",
                    withWaves(term, [](const Wave& wave) { return wave.typed; })));
        }
    }
}

std::string SpatialFormula::extractWaves(const std::string& text) {
    static const std::regex call(R"(\b(sin|cos|tan|mod)\()");
    std::string result;
    std::size_t done = 0;
    for (std::smatch match; std::regex_search(text.begin() + static_cast<Size>(done), text.end(), match, call);) {
        const std::size_t begin = done + match.position();
        const std::size_t open = begin + match.length();
        const std::size_t close = findAtLevel(text, open, ")");
        const std::string arguments = extractWaves(text.substr(open, close - open));
        result += text.substr(done, begin - done);
        result += hasCoordinate(arguments) ? addWave(text.substr(begin, close + 1 - begin), match[1], arguments)
                                           : fmt::format("{}({})", match.str(1), arguments);
        done = std::min(close + 1, text.size());
    }
    return result + text.substr(done);
}

std::string SpatialFormula::addWave(const std::string& typed, const std::string& function,
                                    const std::string& arguments) {
    const std::size_t comma = findAtLevel(arguments, 0, ",");
    const std::string angle = arguments.substr(0, comma);
    Wave wave{typed,
              function,
              std::regex_replace(angle, coordinatePattern(), "0"),
              comma < arguments.size() ? arguments.substr(comma + 1) : "",
              {}};
    const std::string refusal =
        fmt::format("The term '{}' is not quasiperiodic: its argument is not a straight line in x, y and z. Use "
                    "constant multiples of them, as in cos(2*x + y).",
                    typed);
    const Formula formula(key_, angle, variables_, constants_);
    const Formula::Evaluator evaluate = formula.evaluator();
    std::vector<double> values(variables_.size());
    const auto at = [&](const Vector3& position) {
        std::copy_n(position.data(), 3, values.begin());
        std::copy_n(position.data(), 3, values.begin() + 3);
        return evaluate(values.data());
    };
    const double start = at(Vector3::Zero());
    constexpr double far = 1024; // So that a constant phase costs the slope no digits.
    wave.wavevector = Vector3::NullaryExpr([&](Size axis) { return (at(far * Vector3::Unit(axis)) - start) / far; });
    Random random(9);
    for (int trial = 0; trial < 12; ++trial) {
        std::ranges::generate(values, [&] { return random.uniform(0.1, 0.9); });
        const Vector3 position = Vector3::NullaryExpr([&] { return random.uniform(-1, 1) * std::pow(4, trial % 6); });
        const double rise = wave.wavevector.dot(position);
        if (!(std::abs(at(position) - at(Vector3::Zero()) - rise) <=
              1e-10 * (1 + wave.wavevector.norm() * position.norm())) ||
            hasCoordinate(wave.period)) {
            throw InputError(key_, refusal);
        }
    }
    if (std::ranges::all_of(formula.variablesUsed(), [](int variable) { return variable < 6; })) {
        wave.rest = start == 0 ? std::string() : fmt::to_string(start);
    }
    wave.wavevector *= wave.period.empty() ? 1 : twoPi / evaluateConstant(key_, wave.period, constants_);
    if (!wave.period.empty() && !wave.wavevector.allFinite()) {
        throw InputError(key_,
                         fmt::format("The term '{}' has a period of 0. Give mod another second argument.", typed));
    }
    waves_.push_back(std::move(wave));
    variables_.push_back(placeholder(waves_.size() - 1));
    return variables_.back();
}

std::string SpatialFormula::withWaves(std::string text, const std::function<std::string(const Wave&)>& spell) const {
    // A later wave may hold earlier ones, never the reverse.
    for (std::size_t wave = waves_.size(); wave-- > 0;) {
        if (const std::size_t at = text.find(placeholder(wave)); at != std::string::npos) {
            text = text.substr(0, at) + spell(waves_[wave]) + text.substr(at + placeholder(wave).size());
        }
    }
    return text;
}

std::vector<Vector3> SpatialFormula::wavevectors() const {
    std::vector<Vector3> all(waves_.size());
    std::ranges::transform(waves_, all.begin(), &Wave::wavevector);
    return all;
}

std::string SpatialFormula::lifted(const Eigen::Matrix3Xd& projection) const {
    return withWaves(body_, [&](const Wave& wave) {
        const std::optional<IntegerMatrix> multiples = expressIn(projection, wave.wavevector);
        if (!multiples) {
            throw InputError(key_, fmt::format("The wavevector of '{}' is not a whole combination of P's columns. Add "
                                               "it to P, or change the term.",
                                               wave.typed));
        }
        const std::string angle =
            wave.period.empty() ? spellCombination(*multiples)
                                : fmt::format("({})*({})/(2*pi)", spellCombination(*multiples), trimmed(wave.period));
        return fmt::format("{}({}{}{})", wave.function, angle,
                           wave.rest.empty() ? "" : fmt::format(" + ({})", wave.rest),
                           wave.period.empty() ? "" : "," + wave.period);
    });
}

Eigen::Matrix3Xd inferProjection(const std::string& key, const std::vector<Vector3>& wavevectors) {
    Eigen::Matrix3Xd projection(3, 0);
    for (const Vector3& wavevector : wavevectors) {
        if (wavevector.isZero(0) || (projection.cols() > 0 && expressIn(projection, wavevector))) {
            continue;
        }
        // A wavevector that is a fraction of the others replaces some of them, rather than adding a column.
        projection = withColumn(projection, wavevector);
        projection = Torus::reduced(projection, findRelations(projection)).generators;
        if (projection.cols() > maxAxes) {
            throw InputError(
                key, fmt::format(
                         "The formula has more than the limit of {} independent wavevectors. If some are meant to be "
                         "related, write their numbers exactly: sqrt(2), not 1.414.",
                         maxAxes));
        }
    }
    return projection.cols() > 0 ? projection : Eigen::Matrix3d::Identity();
}

} // namespace quasiscope
