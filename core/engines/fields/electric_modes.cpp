#include "core/engines/fields/electric_modes.h"

#include "core/engines/fields/fields.h"
#include "core/engines/plane_waves/basis/truncation.h"
#include "core/engines/plane_waves/maxwell/grid_material.h"

#include <numeric>

namespace quasiscope {

ElectricModes electricOnGrid(const Task& task, const GridMaterial& material, const Truncation& truncation,
                             const WaveSet& waves, const Block<Complex>& modes,
                             const std::vector<double>& frequencies) {
    ElectricModes electric{waves, {}};
    truncation.visitZeros(task,
                          [&](const MultiIndex& index, const Vector3&) { electric.waves.indices.push_back(index); });
    electric.amplitudes.resize(3 * electric.waves.size(), modes.cols());

    const GridFft& fft = material.fft();
    struct Member {
        Size wave;
        Size place;
    };
    std::vector<std::vector<Member>> members(fft.slabs());
    for (Size wave = 0; wave < electric.waves.size(); ++wave) {
        const Size place = truncation.placeOnGrid(electric.waves.indices[wave]);
        members[place / fft.slabSize()].push_back({wave, place % fft.slabSize()});
    }
    std::vector<Size> slabs(fft.slabs());
    std::iota(slabs.begin(), slabs.end(), 0);

    const Task quiet = task.quiet(task.threads());
    GridFft::Workspace workspace = fft.workspace(3, task.threads());
    for (Size mode = 0; mode < modes.cols(); ++mode) {
        const WaveSum flux = displacementOf(transverseField(quiet, waves, modes.col(mode)), frequencies[mode]);
        const auto fill = [&](Size slab, std::span<Complex* const> fields) {
            for (int axis = 0; axis < 3; ++axis) {
                std::fill_n(fields[axis], fft.slabSize(), Complex());
                for (const Member& member : members[slab]) {
                    fields[axis][member.place] += member.wave < flux.size() ? flux.amplitudes(axis, member.wave) : 0;
                }
            }
        };
        const auto multiply = [&](Size strip, std::span<Complex* const> fields) {
            material.multiply(GridMaterial::Factor::Inverse, strip, fields);
        };
        const auto drain = [&](Size slab, std::span<Complex* const> fields) {
            for (const Member& member : members[slab]) {
                for (int axis = 0; axis < 3; ++axis) {
                    electric.amplitudes(3 * member.wave + axis, mode) = fields[axis][member.place];
                }
            }
        };
        fft.filter(quiet, workspace, slabs, fill, multiply, drain);
    }
    return electric;
}

} // namespace quasiscope
