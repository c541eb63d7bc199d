#pragma once

#include "core/numerics/runtime/task.h"
#include "core/numerics/types.h"

#include <vector>

// A dispersive structure's frequencies, from solves of structures that are not dispersive.
namespace quasiscope {

/// A frequency of one such solve, and what it is known by in the others.
struct TrackedFrequency {
    double frequency = 0;
    /// Relative: its own error, and how much the correction may add.
    double error = 0;
    double room = 0;
    /// Only those of one family can be the same.
    Size family = 0;
    /// Its place in that family, counted from 1; 0 if that is not known.
    Size number = 0;
    /// Other properties, which are to follow it.
    Eigen::VectorXd riders;
};

/// One thing that the frequencies depend on, such as the logarithm of a material's ε: its value at a frequency, less
/// that of the first solve. Loss makes it complex.
using MaterialVariable = std::function<Complex(double)>;

/// Solves with other real values of the variables.
using MaterialSolve = std::function<std::vector<TrackedFrequency>(const Task&, const Eigen::VectorXd&)>;

struct OwnFrequency {
    double frequency = 0;
    /// Relative, of the correction alone.
    double error = 0;
    /// The energy with dε/dω over that without, which divides the group velocity; and its error.
    double slowing = 1;
    double slowingError = 0;
    /// 1/Q, and its relative error.
    double loss = 0;
    double lossError = 0;
    Eigen::VectorXd riders;
};

/// For each frequency g of the first solve, the f at which g(ε(f)) = f.
std::vector<OwnFrequency> findOwnFrequencies(const Task& task, const std::vector<TrackedFrequency>& first,
                                             const std::vector<MaterialVariable>& variables,
                                             const MaterialSolve& solveAt);

} // namespace quasiscope
