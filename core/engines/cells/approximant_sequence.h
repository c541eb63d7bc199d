#pragma once

#include "core/model/quasiperiodic/approximant.h"

namespace quasiscope {

/// A periodic approximant for a structure: one cell, filled from one or more places of its torus.
struct CellSample {
    Approximant approximant;
    std::vector<TorusPoint> offsets;
    /// One for each offset.
    std::vector<std::shared_ptr<const Structure>> crystals;

    [[nodiscard]] double volume() const { return volumeOfCell(approximant.cell); }
    [[nodiscard]] double pointsAt(double spacing) const;
};

/// Ever better approximants for a structure. Each level shows about four times as much of it as the last: through a
/// larger cell, or, while no larger one fits better, through more phason offsets of the same. A periodic structure has
/// one level.
class ApproximantSequence {
public:
    /// From the second cell on, none in a plane or in space is larger than it takes to bring the phason strain down to
    /// `enoughStrain`. Each cell is filled first from each of `rarePlaces`, which chance would miss.
    ApproximantSequence(std::shared_ptr<const Structure> structure, double enoughStrain,
                        std::vector<TorusPoint> rarePlaces = {});

    /// Level 0 has some fifty sites; level −1 is rougher still.
    [[nodiscard]] CellSample level(int number) const;
    /// The relative error in a frequency that a cell's phason strain may cause, however well the levels agree.
    [[nodiscard]] double errorOfStrain(const Approximant& approximant) const;

private:
    std::shared_ptr<const Structure> structure_;
    double enoughStrain_;
    std::vector<TorusPoint> rarePlaces_;
};

/// The spacing, in a, of the coarsest grid that is of use up to a frequency.
/// `bragg` stands in place of the structure's own braggLength().
double coarsestSpacing(const Structure& structure, double frequency, std::optional<double> bragg = {});
/// Each finer grid has this many times the points on an axis.
constexpr double gridRefinement = 1.5;

/// States per aᵈ below a frequency, for each polarisation, in a uniform medium of the structure's mean ε. `across` is
/// the part of k outside P's span.
double uniformStates(const Structure& structure, double frequency, const Vector3& across = Vector3::Zero());

/// The frequency at which light in a uniform medium reaches the edge of a crystal's zone.
double firstBraggPlane(const Structure& crystal, double permittivity);

} // namespace quasiscope
