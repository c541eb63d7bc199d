#include "core/engines/parity.h"

#include "core/engines/plane_waves/grown/mirror.h"
#include "core/model/lattices/symmetry.h"
#include "core/numerics/errors.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

Eigen::Matrix3d reflectionAlong(int axis) {
    return (Vector3::Ones() - 2 * Vector3::Unit(axis)).asDiagonal();
}

/// The mirrors that a request has: each one's axis, and 1 for even or −1 for odd. TE is even under z → −z.
std::vector<std::pair<int, double>> mirrorsOf(const ModeRequest& request) {
    const Parity underZ = request.polarisation == Polarisation::Both ? request.parityZ
                          : request.polarisation == Polarisation::TE ? Parity::Even
                                                                     : Parity::Odd;
    std::vector<std::pair<int, double>> mirrors;
    for (const auto& [parity, axis] : {std::pair(underZ, 2), std::pair(request.parityY, 1)}) {
        if (parity != Parity::Any) {
            mirrors.emplace_back(axis, parity == Parity::Even ? 1 : -1);
        }
    }
    return mirrors;
}

[[noreturn]] void refuseMirror(int axis) {
    throw InputError(keyOfParity(axis),
                     fmt::format("The structure changes under the mirror {0} → −{0}, so its modes have no such parity. "
                                 "Centre it on {0} = 0, or remove this key.",
                                 "xyz"[axis]));
}

/// For each wave, its mirror image; −1 if that is missing.
std::vector<Size> imagesOf(const WaveSet& waves, int axis) {
    std::vector<Size> images(waves.size());
    std::iota(images.begin(), images.end(), 0);
    if (waves.torus.generators.row(axis).isZero(0)) {
        return images;
    }
    const std::optional<IntegerMatrix> rotation = onIndices(waves.torus, reflectionAlong(axis));
    if (!rotation) {
        refuseMirror(axis);
    }
    const Mirror mirror{{}, *rotation};
    const IndexTable places = waves.table();
    for (Size& image : images) {
        const auto place = places.find(keyOf(mirror.imageOf(waves.indices[image])));
        image = place != places.end() ? place->second : -1;
    }
    return images;
}

} // namespace

void requireMirrors(const Structure& structure, const ModeRequest& request) {
    if (!request.hasParity()) {
        return;
    }
    SymmetryTest test(structure);
    for (const auto& [axis, sign] : mirrorsOf(request)) {
        if (!test.holds(reflectionAlong(axis))) {
            refuseMirror(axis);
        }
    }
}

std::optional<Subspace> subspaceOf(const ModeRequest& request, const WaveSet& waves) {
    const std::vector<std::pair<int, double>> mirrors = mirrorsOf(request);
    if (mirrors.empty()) {
        return std::nullopt;
    }
    std::vector<std::vector<Size>> images;
    std::ranges::transform(mirrors, std::back_inserter(images),
                           [&](const auto& each) { return imagesOf(waves, each.first); });
    Subspace subspace{std::vector<Size>(waves.unknowns(), -1), std::vector<double>(waves.unknowns())};
    std::vector<std::pair<Size, double>> orbit;
    for (Size row = 0; row < waves.unknowns(); ++row) {
        orbit = {{row / 2, 1}};
        for (std::size_t mirror = 0; mirror < mirrors.size(); ++mirror) {
            // H is an axial vector. Of a Frame's two directions, z → −z turns round the second, and y → −y the first.
            const auto [axis, parity] = mirrors[mirror];
            const double sign = (row % 2 == 1) == (axis == 2) ? parity : -parity;
            for (std::size_t member = 0, count = orbit.size(); member < count; ++member) {
                const auto [wave, entry] = orbit[member];
                orbit.emplace_back(wave < 0 ? -1 : images[mirror][wave], sign * entry);
            }
        }
        const auto rulesOut = [&](const auto& member) {
            return member.first < row / 2 || member == std::pair(row / 2, -1.0);
        };
        if (std::ranges::any_of(orbit, rulesOut)) {
            continue;
        }
        const auto copies = static_cast<double>(std::ranges::count(orbit, orbit.front()));
        for (const auto& [wave, entry] : orbit) {
            subspace.vectors[2 * wave + row % 2] = subspace.size;
            subspace.entries[2 * wave + row % 2] = entry * std::sqrt(copies / static_cast<double>(orbit.size()));
        }
        ++subspace.size;
    }
    if (subspace.size == 0) {
        throw InputError("basis.N", "No wave of this basis has that parity. Raise N or M.");
    }
    return subspace;
}

bool admitsConstantField(const ModeRequest& request, Polarisation polarisation) {
    // E is along y for TE, and along z for TM.
    return std::ranges::all_of(mirrorsOf(request), [&](const auto& mirror) {
        return (mirror.second > 0) == ((mirror.first == 2) == (polarisation == Polarisation::TE));
    });
}

} // namespace quasiscope
