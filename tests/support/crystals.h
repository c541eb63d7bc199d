#pragma once

#include "core/report/outcome.h"
#include "tests/support/checks.h"

#include <nlohmann/json.hpp>

namespace quasiscope::test {

/// A crystal's [structure] table, with these lines for its cell and this list of shapes in a background.
std::string crystalWith(const std::string& cell, const std::string& shapes, const std::string& background = "1");

/// What a study of the design prints with --json.
Json reportOf(const std::string& study, const std::string& text, const Settings& settings = {});

/// The largest relative difference; infinite if the lists differ in length, or are empty.
double worstDifference(const std::vector<double>& found, const std::vector<double>& expected);

/// The designs that a page of the manual sets out.
std::vector<std::string> designsInManual(const std::string& page);

} // namespace quasiscope::test
