#include "core/engines/layers/leaving_waves.h"

namespace quasiscope {
namespace {

FaceField faceOf(const StackBasis& basis, const StackSolution& solution, std::size_t group, std::size_t face) {
    FaceField field;
    for (std::size_t block = 0; block < basis.blocks[group].size(); ++block) {
        const WaveBlock& waves = basis.blocks[group][block].waves;
        for (Size wave = 0; wave < waves.size(); ++wave) {
            field.push_back({waves.wavevectors[wave],
                             solution.faces[group][block][face](std::array{wave, waves.size() + wave}, Eigen::all)});
        }
    }
    return field;
}

} // namespace

std::vector<FaceField> facesOf(const StackBasis& basis, const StackSolution& solution) {
    std::vector<FaceField> faces;
    for (std::size_t group = 0; group < basis.blocks.size(); ++group) {
        for (std::size_t face = 0; face < solution.faces[group][0].size(); ++face) {
            faces.push_back(faceOf(basis, solution, group, face));
        }
    }
    return faces;
}

std::vector<LeavingWave> leavingWavesOf(const Stack& stack, double frequency, const std::array<FaceField, 2>& faces) {
    std::vector<LeavingWave> leaving;
    double power = 0;
    for (const int side : {0, 1}) {
        const Dispersion& medium = side == 0 ? stack.above : stack.below;
        for (const auto& [wavevector, parts] : faces[side]) {
            if (wavevector.squaredNorm() < square(frequency) * medium.at(frequency).real()) {
                const Eigen::Array2d admittances = admittancesOf(medium, {{wavevector}}, frequency).real();
                leaving.push_back({wavevector, side == 0, parts.col(0).array() * admittances.sqrt()});
                power += leaving.back().amplitudes.squaredNorm();
            }
        }
    }
    std::ranges::for_each(leaving, [&](LeavingWave& wave) { wave.amplitudes /= std::sqrt(power); });
    return power > 0 ? leaving : std::vector<LeavingWave>();
}

std::vector<LeavingWave> leavingWavesOf(const PreparedStack& stack, const ScatteringSolution& mode) {
    const auto& all = mode.solution.faces;
    std::array faces{faceOf(mode.basis, mode.solution, 0, 0),
                     faceOf(mode.basis, mode.solution, all.size() - 1, all.back()[0].size() - 1)};
    for (FaceField& face : faces) {
        std::ranges::for_each(face, [&](FaceWave& wave) { wave.parts = wave.parts.lazyProduct(mode.mixture).eval(); });
    }
    return leavingWavesOf(*stack.stack, mode.solution.frequency.real(), faces);
}

} // namespace quasiscope
