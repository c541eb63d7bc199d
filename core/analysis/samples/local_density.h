#pragma once

#include "core/analysis/samples/driven_point.h"
#include "core/analysis/samples/sample_modes.h"

// A dipole's Purcell factor: its power, over its power in a uniform medium of the ε at its place.
namespace quasiscope {

struct PurcellRequest {
    DipolePlace dipole;
    /// Relative, or a tenth of it absolute if that is more.
    double accuracy = 0;

    [[nodiscard]] Eigen::ArrayXd allowedFor(const Eigen::ArrayXd& values) const {
        return accuracy * values.abs().max(0.1);
    }
};

/// A pole near a point of a spectrum that is too narrow for its steps, on the lowest degree.
struct LineSighting {
    Complex frequency;
    /// About what it adds at its peak.
    double height = 0;
    /// Of the spectrum there.
    double step = 0;
};

/// Throws InputError where a dipole has no such factor.
void requirePlainMedium(const Sample& sample, const DipolePlace& place, double frequency);

/// The one value is the Purcell factor. If `step` is positive, the lines within half of that are looked for too.
DrivenPoint purcellAt(const Task& task, const SampleLevels& levels, const PurcellRequest& request, double frequency,
                      double step);
std::vector<LineSighting> sightingsOf(const DrivenPoint& point);
/// Whether there were more poles within the step than were looked at.
bool isCrowded(const DrivenPoint& point);

/// A line moves from degree to degree by more than its width may be. So its points are fixed to the pole, and their
/// frequencies share its error.
struct PurcellLine {
    Complex frequency;
    /// In c/a, and relative.
    double frequencyError = 0;
    double qualityError = 0;
    bool converged = false;
    /// The peak first.
    std::vector<DrivenPoint> points;
};

/// Nothing if no such pole is there at a higher degree.
std::optional<PurcellLine> resolveLine(const Task& task, const SampleLevels& levels, const PurcellRequest& request,
                                       const LineSighting& sighting);

/// The part of the Purcell factor that is radiated, at each of some places; NaN beyond the mesh. It is the sum of the
/// intensities that each incoming cylindrical wave gives there.
DrivenPoint mapPurcell(const Task& task, const SampleLevels& levels, const PurcellRequest& request, double frequency,
                       const std::vector<Vector2>& places);

/// The part that takes power from the dipole. The rest is infinite there, and elements would give it wrongly nearby.
FieldSource fieldOfDipole(const Task& task, const std::shared_ptr<const OpenMesh>& mesh, const DipolePlace& place,
                          double frequency, int degree);

} // namespace quasiscope
