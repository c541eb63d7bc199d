#pragma once

#include "core/engines/mode_request.h"

namespace quasiscope {

/// The ways of solving Maxwell's equations. A saved gap names them by number.
enum class Engine {
    /// The projection method, on the structure's own torus or an approximant's.
    PlaneWaves,
    /// Bilinear finite elements on a planar or layered cell, factored. The factors' inertia counts states.
    Elements,
    /// Lanczos quadrature of the spectral measure of one vector, on a cell's grid.
    Lanczos,
    /// Plane waves for a sharp crystal, on grids with subpixel averaging, and Richardson extrapolation.
    CrystalGrids,
    /// Rigorous coupled-wave analysis (RCWA) of a stack.
    Layers,
    /// Curved finite elements of rising degree that follow a planar cell's surfaces. They count states too.
    Fitted,
    /// Plane waves on a cell's grid, inverted about a frequency inside the spectrum.
    ShiftInvert,
    /// A membrane's grid in the plane, with polynomials across its layers.
    MembraneGrids,
    /// Tables of each twisted layer's blocks, joined as a network.
    Network
};

/// For programs, as "plane_waves", and for people.
const char* identifierOf(Engine engine);
const char* nameOf(Engine engine);

/// What keeps an engine from a bulk structure with this request; null if nothing does.
const char* obstacleTo(Engine engine, const Structure& structure, const ModeRequest& request);

struct EngineChoice {
    Engine engine;
    /// A clause that follows "since".
    std::string reason;
};

// Each gives the cheapest engine that can reach an answer.

EngineChoice engineForModes(const Structure& structure, const ModeRequest& request);
/// For the gaps below `top`, in a cell of this volume. Here k is only its part across P's span.
EngineChoice engineForGaps(const Structure& structure, const ModeRequest& request, double cellVolume, double top);
/// For the density of states below `top`. `fixesWaves` if the user has chosen the samples or the waves.
EngineChoice engineForDensity(const Structure& structure, ModeRequest request, double top, bool fixesWaves);
/// Whether a cell of this volume has so few bands below `top` that they are best found one by one.
bool hasFewBands(const Structure& structure, const ModeRequest& request, double cellVolume, double top);

/// Whether a sharp crystal or a supercell has more than a few bands, of one polarisation, below a frequency.
bool hasManyBands(const Structure& structure, double frequency, const Vector3& bloch);

/// Of those that need no band below a frequency.
EngineChoice engineForLargeCell(const Structure& structure, const ModeRequest& request);
EngineChoice engineForStack();

} // namespace quasiscope
