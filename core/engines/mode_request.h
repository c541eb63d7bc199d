#pragma once

#include "core/engines/plane_waves/basis/truncation.h"
#include "core/model/structure.h"
#include "core/numerics/linear_algebra/eigenproblem.h"

namespace quasiscope {

enum class Select { Strongest, Lowest, Nearest };
enum class Polarisation { Both, TE, TM };

/// Of E, under a mirror through the origin.
enum class Parity { Any, Even, Odd };

constexpr int maxModeCount = 500;

/// Fitted elements of one size and one degree.
struct Fitting {
    /// The largest circumradius, in a.
    double elementSize = 0;
    int degree = 0;
};

/// Which modes to find, and in what basis.
struct ModeRequest {
    Select select = Select::Lowest;
    Size count = 4;
    /// What the nearest modes are near. For the lowest it may say how high they will go.
    double frequency = 0;
    Vector3 bloch = Vector3::Zero();
    double accuracy = 1e-6;
    EigenMethod method = EigenMethod::Block;
    Polarisation polarisation = Polarisation::Both;
    /// For z → −z, unless the polarisation says it, and for y → −y.
    Parity parityZ = Parity::Any;
    Parity parityY = Parity::Any;
    /// No accuracy was asked for, so an error up to this will do where `accuracy` is out of reach.
    double leeway = 0;
    BasisLimits limits;
    Size maxWaves = 300000;
    /// The user has chosen that budget, and so insists on the torus even where it cannot converge.
    bool budgetIsGiven = false;

    /// List the constant fields of a wave with q = 0, at frequency 0, as MPB does.
    bool withConstantFields = false;
    /// Without it only frequencies and velocities are of use: the energy figures, and E at sharp surfaces, are skipped.
    bool withEnergyProfile = true;

    /// As in Medium, on a grid that N gives. The frequencies then follow a moving surface smoothly.
    bool averagesWidely = false;
    /// No mesh could be fitted.
    bool avoidsMesh = false;
    /// For a caller that raises the degree itself. The errors then leave out that of the elements.
    std::optional<Fitting> fitting;

    [[nodiscard]] double tolerated() const { return std::max(accuracy, leeway); }
    [[nodiscard]] bool hasParity() const { return parityZ != Parity::Any || parityY != Parity::Any; }
    /// The one direction of each Frame that TE or TM keeps. For q in the xy plane the first is in it, and the second is
    /// z.
    [[nodiscard]] std::optional<int> frameDirection() const;
    /// What the eigensolver is to find among these waves.
    [[nodiscard]] Selection selectionOn(const WaveSet& waves) const;
};

/// Sets the accuracy that a structure can reach in seconds, for a request that is otherwise complete.
void chooseAccuracy(const Structure& structure, ModeRequest& request);

/// Refuses a question that has no answer for this structure, saying why and what to choose.
void requireAnswerable(const Structure& structure, const ModeRequest& request);
/// Refuses TE, TM or a parity that k, or a structure's being planar, does not allow.
void requireSeparable(const Structure& structure, const ModeRequest& request);

/// The remedy for a truncation that would take `bytes`, too many.
std::string adviceOnSize(const Truncation& truncation, double bytes);

/// "2.04e-02, not 2.00e-02": an error and the goal that it misses, with digits enough to differ.
std::string errorBesideGoal(double error, double goal);

} // namespace quasiscope
