#pragma once

#include "core/engines/fields/sampled_field.h"
#include "tests/support/crystals.h"

namespace quasiscope::test {

/// A stack's [structure] table, from its layers' inline tables.
std::string stackOf(const std::vector<std::string>& layers);
/// A layer with a round hole in each cell of a square lattice. `more` holds further keys, each after a comma.
std::string holeySlab(double thickness, const std::string& epsilon, const std::string& more = "", double radius = 0.25);
/// Two such of ε = 4 and thickness 0.2, 0.3 apart, the lower one twisted.
std::string twistedSlabs(double degrees, const std::string& epsilon = "4");

/// The transmission study's one point at a frequency.
Json pointOf(const std::string& design, double frequency, Settings settings = {});

/// Of the modes in a report.
std::vector<double> frequenciesOf(const Json& report);

/// At a place in a.
Eigen::Vector3cd fieldAt(const std::shared_ptr<const FieldSource>& source, const Vector3& place, FieldKind which);
/// The length of ∇×E/iω − H there.
double missOfFaraday(const std::shared_ptr<const FieldSource>& source, const Vector3& place, Complex frequency);

} // namespace quasiscope::test
