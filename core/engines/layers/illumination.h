#pragma once

#include "core/engines/convergence.h"
#include "core/engines/layers/stack_solve.h"

namespace quasiscope {

class BlockFits;

/// A plane wave that falls on a stack from above.
struct Incidence {
    enum class Polarisation { S, P, Left, Right };

    double frequency = 0;
    /// From the normal, and of the direction of travel from x, in radians.
    double theta = 0;
    double phi = 0;
    Polarisation polarisation = Polarisation::P;
};

/// How far a basis may grow, and when it need not.
struct Effort {
    double accuracy = 1e-3;
    /// On a steep line, the error that this relative shift in frequency would cause is tolerated too.
    double leeway = 0;
    /// In one block, and across one spacer.
    Size mostWaves = 500;
    /// Stop at the first comparison, for a rough answer.
    bool isHurried = false;
};

/// The shares of the incident power.
struct Response {
    struct Order {
        /// In the plane, in 2π/a.
        Vector2 wavevector;
        double transmitted = 0;
        double reflected = 0;
        /// The Jones matrices t and r, from the top face of the stack to the face that the order leaves by. Rows and
        /// columns are p and s. An amplitude's square is a power, and p has E along the wave's own wavevector in the
        /// plane, or along x if that is 0.
        std::array<Eigen::Matrix2cd, 2> jones{Eigen::Matrix2cd::Zero(), Eigen::Matrix2cd::Zero()};
    };

    /// Of all orders, and of the specular one.
    double transmitted = 0;
    double reflected = 0;
    double transmitted0 = 0;
    double reflected0 = 0;
    /// The transmission of left-handed light less that of right-handed.
    double dichroism = 0;
    /// The specular order's transmitted and reflected amplitudes, p and s, whose squares are its powers.
    Eigen::Vector4cd amplitudes = Eigen::Vector4cd::Zero();
    /// Those that carry power, the specular one first.
    std::vector<Order> orders;

    /// Absolute, in any of the shares.
    double error = 0;
    /// It meets the accuracy, or is steep.
    bool converged = true;
    /// Its error misses the accuracy, but is within what the leeway allows.
    bool isSteep = false;
    Size waves = 0;
};

/// The last and finest solve.
struct ScatteringSolution {
    StackBasis basis;
    StackSolution solution;
    Response response;
    /// What the field has of each of the solution's columns.
    Eigen::VectorXcd mixture;
    /// The e of any incident wave.
    Eigen::Vector2cd incident = Eigen::Vector2cd::Zero();
};

/// Grows the basis until the error meets the accuracy, or the effort allows no more. With fits, only the response is of
/// use. Throws InputError.
ScatteringSolution illuminate(const Task& task, const PreparedStack& stack, const Incidence& incidence,
                              const Effort& effort, const BlockFits* fits = nullptr);

/// For this light at each of some frequencies; null if none could serve. The stack must outlive them.
std::shared_ptr<const BlockFits> fitBlocks(const Task& task, const PreparedStack& stack, const Incidence& incidence,
                                           const Effort& effort, const std::vector<double>& frequencies);

/// The amplitudes of a wave of unit power, as in Order::jones.
Eigen::Vector2cd jonesVectorOf(const Incidence& incidence);

/// The response on one basis, whose k the incidence must have. It has no error.
Response respond(const Task& task, const PreparedStack& stack, const StackBasis& basis, const Incidence& incidence);

/// Moves a basis to its next level. False, and no change, if that would be too large; InputError if it is one of the
/// first two.
bool refineBasis(const PreparedStack& stack, double frequency, const Effort& effort, StackBasis& basis, int level);

/// The step of a level, for its Convergence. Each has about half as many waves again as the one before.
inline double stepOfBasis(int level) {
    return std::pow(1.5, -level);
}

} // namespace quasiscope
