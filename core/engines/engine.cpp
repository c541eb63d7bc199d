#include "core/engines/engine.h"

#include "core/engines/cells/approximant_sequence.h"

namespace quasiscope {
namespace {

/// Up to this many bands can be found one by one. Beyond, it is cheaper never to compute those below a frequency.
constexpr double fewBands = 30;

const EngineChoice onSurfaces{Engine::Fitted, "the structure is planar, with sharp surfaces"};

bool fixesBasis(const ModeRequest& request) {
    return !request.limits.points.empty() || request.limits.cutoff;
}

/// Whether it is cheaper to invert about the frequency than to climb to it, or to grow a basis.
bool liesDeepInCell(const Structure& structure, const ModeRequest& request) {
    const bool fillsGrid = structure.sharp || structure.isApproximant() || structure.isStronglyModulated();
    return structure.dimension() > 1 && fillsGrid &&
           !hasFewBands(structure, request, 2 / volumeOfCell(structure.torus.generators), request.frequency);
}

} // namespace

const char* identifierOf(Engine engine) {
    return std::array{"plane_waves",     "elements",     "lanczos",        "crystal_grids", "layers",
                      "fitted_elements", "shift_invert", "membrane_grids", "network"}[static_cast<int>(engine)];
}

const char* nameOf(Engine engine) {
    return std::array{"plane waves",
                      "finite elements on a grid",
                      "Lanczos quadrature",
                      "plane waves with extrapolation",
                      "RCWA",
                      "fitted finite elements",
                      "shift-invert on plane waves",
                      "grids and polynomials",
                      "a network of blocks"}[static_cast<int>(engine)];
}

const char* obstacleTo(Engine engine, const Structure& structure, const ModeRequest& request) {
    if (engine == Engine::PlaneWaves || engine == Engine::Layers) {
        return engine == Engine::Layers ? "the structure is no stack" : nullptr;
    }
    if (fixesBasis(request)) {
        return "N or M fixes the basis";
    }
    if (engine == Engine::CrystalGrids) {
        return !structure.sharp ? "ε is smooth" : !structure.isPeriodic() ? "the structure is not periodic" : nullptr;
    }
    if (request.hasParity()) {
        return "a parity is asked for";
    }
    if (engine == Engine::ShiftInvert) {
        constexpr double finestInSinglePrecision = 1e-4;
        // A quasicrystal has no other engine, so it gets what can be had.
        const bool needsDouble = request.accuracy < finestInSinglePrecision && structure.isPeriodic();
        return request.method != EigenMethod::Block ? "another solver is asked for"
               : needsDouble                        ? "the accuracy needs double precision"
                                                    : nullptr;
    }
    if (engine == Engine::Fitted) {
        const char* ofAnyElements = obstacleTo(Engine::Elements, structure, request);
        return ofAnyElements != nullptr                                   ? ofAnyElements
               : !structure.sharp                                         ? "ε is smooth"
               : structure.dimension() != 2 || !structure.liesInXyPlane() ? "ε does not vary over the xy plane"
               : !structure.outlines ? "its surfaces come from a grid, or from a formula that rounds"
               : request.avoidsMesh  ? "no mesh is to be used"
                                     : nullptr;
    }
    return engine == Engine::Lanczos                                       ? nullptr
           : structure.dimension() == 3                                    ? "ε varies in three dimensions"
           : !structure.spans(request.bloch)                               ? "k leaves the plane in which ε varies"
           : structure.isAnisotropic() && !structure.splitsPolarisations() ? "ε's tensor mixes TE and TM"
                                                                           : nullptr;
}

EngineChoice engineForModes(const Structure& structure, const ModeRequest& request) {
    const auto takes = [&](Engine engine) { return obstacleTo(engine, structure, request) == nullptr; };
    std::optional<EngineChoice> onCells;
    if (request.select == Select::Strongest && structure.sharp && takes(Engine::Lanczos)) {
        if (structure.exact) {
            onCells = {Engine::Lanczos, "a plane wave excites bundles of a large sharp cell's modes"};
        } else if (structure.rank() > 3 && !structure.isPeriodic()) {
            onCells = {Engine::Lanczos, "no grid that fits in memory resolves sharp surfaces above rank 3"};
        }
    } else if (request.select != Select::Strongest && structure.isPeriodic() && request.method == EigenMethod::Block &&
               takes(Engine::Fitted)) {
        onCells = onSurfaces;
    } else if (request.select == Select::Nearest && takes(Engine::Elements) &&
               hasManyBands(structure, request.frequency, request.bloch)) {
        onCells = {Engine::Elements, "the cell is planar or layered, with many bands below the frequency"};
    } else if (request.select == Select::Nearest && takes(Engine::ShiftInvert)) {
        if (!structure.isPeriodic() && structure.dimension() == 3) {
            onCells = {Engine::ShiftInvert, "only an approximant has single modes, and it has many bands"};
        } else if (structure.isPeriodic() && !takes(Engine::Elements) && liesDeepInCell(structure, request)) {
            onCells = {Engine::ShiftInvert, "the cell has many bands below the frequency, and cannot be factored"};
        }
    }
    if (onCells) {
        return !request.budgetIsGiven
                   ? *onCells
                   : EngineChoice{takes(Engine::CrystalGrids) ? Engine::CrystalGrids : Engine::PlaneWaves,
                                  "basis.max_waves insists on them"};
    }
    const char* obstacle = obstacleTo(Engine::CrystalGrids, structure, request);
    return obstacle != nullptr ? EngineChoice{Engine::PlaneWaves, obstacle}
                               : EngineChoice{Engine::CrystalGrids, "the structure is periodic, with sharp surfaces"};
}

bool hasManyBands(const Structure& structure, double frequency, const Vector3& bloch) {
    return structure.isPeriodic() && (structure.sharp || structure.exact) &&
           uniformStates(structure, frequency, structure.partAcross(bloch)) >
               fewBands * volumeOfCell(structure.torus.generators);
}

bool hasFewBands(const Structure& structure, const ModeRequest& request, double cellVolume, double top) {
    return (request.frameDirection() ? 1 : 2) * cellVolume * uniformStates(structure, top, request.bloch) <= fewBands;
}

EngineChoice engineForLargeCell(const Structure& structure, const ModeRequest& request) {
    if (obstacleTo(Engine::Fitted, structure, request) == nullptr) {
        return onSurfaces;
    }
    const char* obstacle = obstacleTo(Engine::Elements, structure, request);
    return obstacle != nullptr ? EngineChoice{Engine::Lanczos, std::string("the cell has many bands, and ") + obstacle}
                               : EngineChoice{Engine::Elements, "the cell is planar or layered, with many bands"};
}

EngineChoice engineForGaps(const Structure& structure, const ModeRequest& request, double cellVolume, double top) {
    if (obstacleTo(Engine::Fitted, structure, request) == nullptr) {
        return onSurfaces;
    }
    if (obstacleTo(Engine::Elements, structure, request) == nullptr &&
        (structure.dimension() == 1 || !structure.isPeriodic())) {
        return {Engine::Elements,
                structure.dimension() == 1 ? "ε varies along one line" : "its approximants are planar, and large"};
    }
    return hasFewBands(structure, request, cellVolume, top)
               ? EngineChoice{Engine::PlaneWaves, "the smallest cell has few bands in the range"}
               : engineForLargeCell(structure, request);
}

EngineChoice engineForDensity(const Structure& structure, ModeRequest request, double top, bool fixesWaves) {
    request.bloch = structure.partAcross(request.bloch);
    if (fixesWaves || fixesBasis(request)) {
        return {Engine::PlaneWaves, "the design fixes the basis or the samples"};
    }
    if (structure.isPeriodic() ? hasManyBands(structure, top, request.bloch) : structure.sharp) {
        return engineForLargeCell(structure, request);
    }
    request.select = Select::Lowest;
    if (structure.isPeriodic() && engineForModes(structure, request).engine == Engine::Fitted) {
        return onSurfaces;
    }
    return {obstacleTo(Engine::CrystalGrids, structure, request) == nullptr ? Engine::CrystalGrids : Engine::PlaneWaves,
            structure.sharp ? "the smallest cell has few bands in the range" : "ε is smooth"};
}

EngineChoice engineForStack() {
    return {Engine::Layers, "the structure is a stack of layers"};
}

} // namespace quasiscope
