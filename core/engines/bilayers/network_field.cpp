#include "core/engines/bilayers/network_field.h"

#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

/// The share of the power in the blocks that are left out.
constexpr double shareLeftOut = 1e-4;

struct PlacedBlock {
    std::size_t group;
    ZonePatches::Place place;
    Size first;
    Size rows;
};

std::vector<PlacedBlock> strongBlocksOf(const BlockNetwork& network, const Eigen::VectorXcd& leaving) {
    std::vector<PlacedBlock> blocks;
    for (const auto& [group, places, first, rows] : network.batches) {
        for (Size block = 0; block < std::ssize(places); ++block) {
            blocks.push_back({group, places[block], first + block * rows, rows});
        }
    }
    const auto powerOf = [&](const PlacedBlock& block) {
        return leaving.segment(block.first, block.rows).squaredNorm();
    };
    std::ranges::stable_sort(blocks, std::greater<>(), powerOf);
    for (double left = shareLeftOut * leaving.squaredNorm(); left > powerOf(blocks.back()); blocks.pop_back()) {
        left -= powerOf(blocks.back());
    }
    return blocks;
}

} // namespace

// A damped block has no sharp resonance, so the coarsest level gives its field well enough to draw.
ScatteringSolution solutionOfWaves(const Task& task, const BlockNetwork& network, const Eigen::VectorXcd& leaving,
                                   double frequency) {
    const PreparedStack& stack = network.tables.stack;
    const Eigen::VectorXcd arriving = network.reflect(network.reflectionAt(frequency), leaving);
    const std::vector<PlacedBlock> blocks = strongBlocksOf(network, leaving);
    std::vector<StackBasis::Part> parts(blocks.size());
    std::vector<std::vector<ComplexMatrix>> faces(blocks.size());
    parallelFor(task, std::ssize(blocks), 1, [&](Chunk one) {
        const PlacedBlock& block = blocks[one.begin];
        const DampedBlock damped = network.tables.groups[block.group].blockAt(task, block.place, 2, frequency);
        parts[one.begin].waves = damped.waves;
        for (const ComplexMatrix& face : damped.faces) {
            faces[one.begin].push_back(times<Complex>(face, arriving.segment(block.first, block.rows)));
        }
    });

    ScatteringSolution mode{StackBasis(stack, network.bloch), {frequency}, {}, Eigen::VectorXcd::Ones(1)};
    mode.basis.blocks.resize(stack.groups.size());
    mode.solution.faces.resize(stack.groups.size());
    mode.solution.arriving.assign(stack.groups.size(), {ComplexMatrix(0, 1), ComplexMatrix(0, 1)});
    for (std::size_t number = 0; number < blocks.size(); ++number) {
        const auto [group, place, first, rows] = blocks[number];
        for (Size row = first; row < first + rows; row += 2) {
            if (const BlockNetwork::Port& port = network.ports[row / 2]; port.partner >= 0) {
                // What arrives in the spacer's own medium, from e and h on the face.
                const Eigen::Matrix2d turn = DampedBlock::turnOf(port.wavevector).transpose();
                const Eigen::Vector2cd e = turn * (leaving + arriving).segment<2>(row);
                const Eigen::Vector2cd h =
                    DampedBlock::admittanceOf(stack) * turn * (leaving - arriving).segment<2>(row);
                const Eigen::VectorXcd admittances =
                    admittancesOf(port.side == 0 ? stack.groups[group].above : stack.groups[group].below,
                                  {{port.wavevector}}, frequency);
                ComplexMatrix& all = mode.solution.arriving[group][port.side];
                parts[number].ports[port.side].push_back({all.rows() / 2, (row - first) / 2 % (rows / 4)});
                all.conservativeResize(all.rows() + 2, 1);
                all.bottomRows<2>() = (e - h.cwiseQuotient(admittances)) / 2;
            }
        }
        mode.basis.blocks[group].push_back(std::move(parts[number]));
        mode.solution.faces[group].push_back(std::move(faces[number]));
    }
    return mode;
}

} // namespace quasiscope
