#pragma once

#include <functional>

namespace quasiscope::test {

/// States per lattice constant below a frequency (c/a), for one polarisation at normal incidence on a 1D profile ε(x).
/// It carries (E, E′) through layers `step` thick by their exact transfer matrices, and counts E's zeros.
double statesByTransferMatrix(const std::function<double(double)>& permittivity, double frequency, double length,
                              double step);

/// The frequency between `low` and `high` at which that count passes `states`.
double frequencyWhereStatesReach(const std::function<double(double)>& statesAt, double states, double low, double high);

} // namespace quasiscope::test
