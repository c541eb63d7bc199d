#pragma once

#include "core/engines/fields/sampled_field.h"
#include "core/model/samples/sample.h"

// The resonances of a finite sample.
namespace quasiscope {

/// Where a dipole stands, in a, and for TE its direction.
struct DipolePlace {
    Vector2 position = Vector2::Zero();
    Vector2 direction = Vector2::UnitX();
};

struct SampleMode;
struct OpenMesh;
class OpenEquation;
struct Pole;

struct SampleModeRequest {
    /// The `count` nearest `from`, if `to` is 0. Otherwise all between the two.
    double from = 0;
    double to = 0;
    Size count = 1;
    /// None with less is listed.
    double leastQuality = 0;
    /// Relative, in f².
    double accuracy = 0;
    /// For the mode volumes; without it they are for each mode's peak.
    std::optional<DipolePlace> dipole;

    /// The highest frequency that it may come to.
    [[nodiscard]] double top() const { return to > 0 ? to : 1.15 * from; }
    /// Q is held to ten times the accuracy, or to 1% if that is more.
    [[nodiscard]] bool isMetBy(const SampleMode& mode) const;
};

struct SampleMode {
    /// Above this, rounding hides the loss.
    static constexpr double highestQuality = 1e12;

    Complex frequency;
    /// These three are relative, and the first is in f².
    double error = 0;
    double qualityError = 0;
    double volumeError = 0;
    /// In a²; infinite if the dipole feels nothing of it.
    double volume = 0;
    bool isTm = true;
    bool converged = false;
    int degree = 0;
    /// The power against the angle from x, in even steps, with mean 1.
    Eigen::VectorXd farField;

    [[nodiscard]] bool isLowerBound() const { return -2 * frequency.imag() * highestQuality < frequency.real(); }
    [[nodiscard]] double quality() const {
        return isLowerBound() ? highestQuality : frequency.real() / (-2 * frequency.imag());
    }
};

struct SampleModes {
    /// By rising frequency.
    std::vector<SampleMode> modes;
    /// Between these, every mode with a Q above `leastQuality` has been found.
    std::array<double, 2> searched{};
    double leastQuality = 0;
    Size unknowns = 0;
    /// No other pole, of any Q, is as near to the frequency that was asked for.
    bool isNearestOfAll = false;
    /// A material's dispersion is what sets `leastQuality`.
    bool isLimitedByMaterial = false;
};

/// Throws InputError.
SampleModes findSampleModes(const Task& task, const std::shared_ptr<const Sample>& sample,
                            const SampleModeRequest& request);

/// Keeps the `count` modes nearest the request's frequency, and narrows `searched` to leave the others out.
void keepNearest(const SampleModeRequest& request, SampleModes& found);

std::shared_ptr<const OpenMesh> meshForModes(const Task& task, const std::shared_ptr<const Sample>& sample,
                                             const SampleModeRequest& request);

/// The fields of some equal modes, on the mesh and the degree that found them; empty if they are not there.
std::vector<Pole> polesOfModes(const Task& task, const OpenEquation& equation, const std::vector<SampleMode>& modes,
                               double tolerance);

/// Of a mode that the same request has found. Its peak is 1.
FieldSource fieldOfSampleMode(const Task& task, const std::shared_ptr<const Sample>& sample,
                              const SampleModeRequest& request, Complex frequency, int degree);

} // namespace quasiscope
