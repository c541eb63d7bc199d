#pragma once

#include "core/design/design_text.h"
#include "core/formats/files.h"
#include "core/studies/modes/modes.h"
#include "core/studies/study_list.h"
#include "tests/support/registry.h"

#include <QTest>
#include <fmt/format.h>

#define CHECK_NEAR(actual, expected, tolerance)                                                                        \
    do {                                                                                                               \
        const double got = (actual);                                                                                   \
        const double want = (expected);                                                                                \
        QVERIFY2(std::abs(got - want) <= (tolerance),                                                                  \
                 fmt::format("{} is {}, not {} within {:g}", #actual, got, want, 1.0 * (tolerance)).c_str());          \
    } while (false)

#define CHECK_BELOW(actual, limit)                                                                                     \
    do {                                                                                                               \
        const double got = (actual);                                                                                   \
        QVERIFY2(got <= (limit), fmt::format("{} is {}, above {}", #actual, got, 1.0 * (limit)).c_str());              \
    } while (false)

#define CHECK_SAME_TEXT(actual, expected) QCOMPARE(QString::fromStdString(actual), QString::fromStdString(expected))

#define CHECK_CONTAINS(text, part)                                                                                     \
    do {                                                                                                               \
        const std::string searched{std::string_view(text)};                                                            \
        QVERIFY2(searched.find(part) != std::string::npos, fmt::format("'{}' lacks '{}'", searched, part).c_str());    \
    } while (false)

namespace quasiscope::test {

using Settings = std::vector<std::string>;

/// A design's text after `table.key=value` assignments.
std::string edited(std::string text, const Settings& settings);
std::shared_ptr<const Model> modelOf(const std::string& text, const Settings& settings = {});
ModeResult modesOf(const std::string& text, const Settings& settings = {});

/// "key: message" of the InputError that `action` throws, or "accepted".
std::string refusalOf(const std::function<void()>& action);

/// The greater, or NaN if either is. std::max would drop a NaN, and pass the test.
inline double worseOf(double one, double other) {
    return std::isnan(other) || other > one ? other : one;
}

/// How many random cases to try: QUASISCOPE_CASES asks for more than the suite's, which are 60 over `costliness`.
int casesWanted(int costliness = 1);

/// The text of a design in resources/.
std::string shipped(const std::string& path);

/// [structure] tables that many tests use.
std::string projection(const std::string& matrix, const std::string& epsilon);
std::string moire(const std::string& angles, const std::string& epsilon = "4 + 0.25*(v1 + v2)");
/// Solids of ε = 12 in air.
std::string tiling(const std::string& name, const std::string& shape = "sphere", double radius = 0.18);
std::string crystal();
std::string twoScale();

/// The lowest eigenvalues of the vacuum for P = [I | √5 I] and this N: |Pm|², twice each.
std::vector<double> vacuumEigenvalues(int points, std::size_t count);

inline const std::string identity = "[[1, 0, 0], [0, 1, 0], [0, 0, 1]]";
inline const std::string golden = R"x([[1, "(1 + sqrt(5))/2"], [0, 0], [0, 0]])x";

} // namespace quasiscope::test
