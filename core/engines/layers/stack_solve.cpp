#include "core/engines/layers/stack_solve.h"

#include "core/engines/layers/spectra/channel_sectors.h"
#include "core/engines/layers/spectra/fitted_blocks.h"

#include <ranges>

namespace quasiscope {
namespace {

/// A wave that no layer can guide comes back weaker than it went, so its power bounds what it changes. Any other may
/// meet a resonance, and counts so many times when channels are chosen.
constexpr double riskOfGuidedWave = 10;

/// The rows of a block's ports, p and s of each in turn.
std::vector<Size> rowsOf(const StackBasis::Part& part, int side) {
    std::vector<Size> rows;
    for (const StackBasis::Port& port : part.ports[side]) {
        rows.insert(rows.end(), {port.wave, part.waves.size() + port.wave});
    }
    return rows;
}

std::vector<Size> channelRowsOf(const StackBasis::Part& part, int side) {
    std::vector<Size> rows;
    for (const StackBasis::Port& port : part.ports[side]) {
        rows.insert(rows.end(), {2 * port.channel, 2 * port.channel + 1});
    }
    return rows;
}

/// One block's equations, as solveFaces() takes them.
struct DrivenBlock {
    std::array<Eigen::VectorXcd, 2> outside;
    /// The columns are for a unit wave arriving at each port above, the same below, and the drives.
    std::vector<ComplexMatrix> faces;
};

DrivenBlock driveBlock(const PreparedStack& stack, const StackBasis& basis, std::size_t number, std::size_t block,
                       Complex frequency, const Drive& drive) {
    const StackBasis::Part& part = basis.blocks[number][block];
    const LayerGroup& group = stack.groups[number];
    const Size size = 2 * part.waves.size();
    const std::size_t last = group.end - group.first;
    const std::array outside{admittancesOf(group.above, part.waves, frequency),
                             admittancesOf(group.below, part.waves, frequency)};
    const Size ports = 2 * std::ssize(part.ports[0]) + 2 * std::ssize(part.ports[1]);
    std::vector<ComplexMatrix> faces(last + 1, ComplexMatrix::Zero(size, ports + drive.columns));
    Size column = 0;
    for (const int side : {0, 1}) {
        for (const Size row : rowsOf(part, side)) {
            faces[side * last](row, column++) = 2.0 * outside[side](row);
        }
    }
    for (std::size_t face = 0; face <= last && (block == 0 || basis.drivesEveryBlock); ++face) {
        if (const ComplexMatrix current = drive.at(number, face, part.waves); current.size() > 0) {
            faces[face].rightCols(drive.columns) = current;
        }
    }
    return {outside, std::move(faces)};
}

void joinGroups(const PreparedStack& stack, const StackBasis& basis, const Drive& drive, StackSolution& solution) {
    const ChannelSectors sectors(stack, basis, solution.frequency, drive.fits != nullptr);
    ComplexMatrix driven = ComplexMatrix::Zero(sectors.size(), drive.columns);
    SparseLu::Entries scattering;
    for (std::size_t group = 0; group < basis.blocks.size(); ++group) {
        for (std::size_t block = 0; block < basis.blocks[group].size(); ++block) {
            const StackBasis::Part& part = basis.blocks[group][block];
            if (sectors.isFolded() && part.original) {
                continue;
            }
            const auto copies = static_cast<double>(
                1 +
                (sectors.isFolded() ? std::ranges::count(basis.blocks[group], block, &StackBasis::Part::original) : 0));
            std::vector<Size> columns;
            for (const int side : {0, 1}) {
                std::ranges::transform(channelRowsOf(part, side), std::back_inserter(columns),
                                       [&](Size row) { return sectors.startOf(group, side) + row; });
            }
            for (Size own = 0; const int side : {0, 1}) {
                const std::vector<ComplexMatrix>& faces = solution.faces[group][part.original.value_or(block)];
                const ComplexMatrix& face = side == 0 ? faces.front() : faces.back();
                for (const Size row : rowsOf(part, side)) {
                    for (Size column = 0; column < std::ssize(columns); ++column) {
                        scattering.add(columns[own], columns[column],
                                       copies * (face(row, column) - (column == own ? 1.0 : 0.0)));
                    }
                    driven.row(columns[own++]) = copies * face.row(row).tail(drive.columns);
                }
            }
        }
    }
    const ComplexMatrix arriving = sectors.solve(scattering, driven);
    for (std::size_t group = 0; group < basis.blocks.size(); ++group) {
        const auto at = [&](int side) {
            const Size first = sectors.startOf(group, side);
            return arriving.middleRows(first, sectors.startOf(group, side + 1) - first);
        };
        solution.arriving.push_back({at(0), at(1)});
    }
}

/// In 2π/a, with room for the flank of a resonance. No group guides more tightly than a plain slab of its densest
/// material, whose normalised index b is at most V² / (1 + V²).
double longestGuidedWave(const PreparedStack& stack, double frequency) {
    constexpr double flank = 1.15;
    double most = 0;
    for (const LayerGroup& group : stack.groups) {
        double thickness = 0;
        for (std::size_t layer = group.first; layer < group.end; ++layer) {
            thickness += stack.stack->layers[layer].thickness;
        }
        const double outside = std::max(std::abs(group.above.at(frequency)), std::abs(group.below.at(frequency)));
        const double contrast = std::max(square(group.greatestIndex) - outside, 0.0);
        const double squaredV = square(pi * frequency * thickness) * contrast;
        most = std::max(most, outside + contrast * squaredV / (1 + squaredV));
    }
    return flank * frequency * std::sqrt(most);
}

/// How strongly a wave ties two groups together: the power that it brings across their spacer, given |e|² of its p and
/// s parts.
double tieOf(const PreparedStack& stack, std::size_t spacer, const Vector2& wavevector, const Eigen::Vector2d& parts,
             Complex frequency) {
    // A wave that grazes carries no power, and yet ties them.
    constexpr double grazingIndex = 0.3;
    const LayerGroup& upper = stack.groups[spacer];
    const Complex permittivity = upper.below.at(frequency);
    const Complex index = normalIndex(permittivity, wavevector, frequency);
    const double size = std::sqrt(abs2(index));
    return (parts(0) * std::sqrt(abs2(permittivity)) / size + parts(1) * size) * std::max(grazingIndex / size, 1.0) *
           std::exp(-2 * twoPi * upper.spacer * (frequency * index).imag());
}

} // namespace

ComplexMatrix StackSolution::leaving(const StackBasis& basis, std::size_t group, std::size_t block, int side) const {
    const StackBasis::Part& part = basis.blocks[group][block];
    ComplexMatrix amplitudes = side == 0 ? faces[group][block].front() : faces[group][block].back();
    amplitudes(rowsOf(part, side), Eigen::all) -= arriving[group][side](channelRowsOf(part, side), Eigen::all);
    return amplitudes;
}

StackSolution solveStack(const Task& task, const PreparedStack& stack, const StackBasis& basis, Complex frequency,
                         const Drive& drive) {
    StackSolution solution{stack.nudged(frequency)};
    std::vector<std::pair<std::size_t, std::size_t>> all;
    for (std::size_t group = 0; group < basis.blocks.size(); ++group) {
        solution.faces.emplace_back(basis.blocks[group].size());
        for (std::size_t block = 0; block < basis.blocks[group].size(); ++block) {
            all.emplace_back(block, group);
        }
    }
    // The largest first, so that the threads end together.
    std::ranges::sort(all);
    std::vector open = all;
    std::erase_if(open, [&](const auto& own) { return basis.blocks[own.second][own.first].original.has_value(); });
    if (drive.fits != nullptr) {
        std::erase_if(open, [&](const auto& own) {
            const auto [block, group] = own;
            auto [outside, faces] = driveBlock(stack, basis, group, block, solution.frequency, drive);
            const bool isFitted = drive.fits->solveFaces(task, group, basis.blocks[group][block].waves, outside, faces);
            solution.faces[group][block] = std::move(faces);
            return isFitted;
        });
    }
    parallelFor(task, std::ssize(open), 1, [&](Chunk one) {
        const auto [block, group] = open[one.begin];
        auto [outside, faces] = driveBlock(stack, basis, group, block, solution.frequency, drive);
        solveFaces(task, stack, group, basis.blocks[group][block].waves, solution.frequency, outside, faces);
        solution.faces[group][block] = std::move(faces);
    });
    joinGroups(stack, basis, drive, solution);
    // Images come after their original, whose responses they need.
    for (const auto& [block, group] : all | std::views::reverse) {
        const StackBasis::Part& part = basis.blocks[group][block];
        const std::vector<ComplexMatrix>& responses = solution.faces[group][part.original.value_or(block)];
        ComplexMatrix mixing(responses.front().cols(), drive.columns);
        mixing.topRows(2 * std::ssize(part.ports[0])) = solution.arriving[group][0](channelRowsOf(part, 0), Eigen::all);
        mixing.middleRows(2 * std::ssize(part.ports[0]), 2 * std::ssize(part.ports[1])) =
            solution.arriving[group][1](channelRowsOf(part, 1), Eigen::all);
        mixing.bottomRows(drive.columns).setIdentity();
        solution.faces[group][block].resize(responses.size());
        std::ranges::transform(responses, solution.faces[group][block].begin(),
                               [&](const ComplexMatrix& face) { return times<Complex>(face, mixing); });
    }
    return solution;
}

double growChannels(const PreparedStack& stack, const StackSolution& solution, double scale, double tolerance,
                    Size mostChannels, StackBasis& basis) {
    const double guided = longestGuidedWave(stack, solution.frequency.real());
    double missed = 0;
    for (std::size_t spacer = 0; spacer < basis.spacers.size(); ++spacer) {
        Channels seen;
        for (const int side : {0, 1}) {
            const std::size_t group = spacer + 1 - side;
            for (std::size_t block = 0; block < basis.blocks[group].size(); ++block) {
                const WaveBlock& waves = basis.blocks[group][block].waves;
                const Eigen::VectorXd squares = solution.leaving(basis, group, block, side).rowwise().squaredNorm();
                for (Size wave = 0; wave < waves.size(); ++wave) {
                    if (const Eigen::Vector2d parts(squares(wave), squares(waves.size() + wave)); !parts.isZero(0)) {
                        seen.raise(waves.wavevectors[wave],
                                   tieOf(stack, spacer, waves.wavevectors[wave], parts, solution.frequency) / scale);
                    }
                }
            }
        }
        Channels& channels = basis.spacers[spacer];
        const Eigen::VectorXd risks = Eigen::VectorXd::NullaryExpr(seen.waves.size(), [&](Size wave) {
            return seen.strengths[wave] * (seen.waves[wave].norm() < guided ? riskOfGuidedWave : 1);
        });
        std::vector<Size> outside;
        double rest = 0;
        for (const Size wave : ascendingOrder(-risks)) {
            if (channels.waves.find(seen.waves[wave])) {
                channels.raise(seen.waves[wave], seen.strengths[wave]);
            } else {
                outside.push_back(wave);
                rest += risks(wave);
                missed += seen.strengths[wave];
            }
        }
        // Waves that symmetry makes equal come in together.
        double last = 0;
        for (const Size wave : outside) {
            const double strength = risks(wave);
            if ((rest < tolerance || channels.waves.size() >= mostChannels) &&
                std::abs(strength - last) >= 1e-2 * last) {
                break;
            }
            channels.raise(seen.waves[wave], seen.strengths[wave]);
            rest -= strength;
            last = rest + strength >= tolerance && channels.waves.size() <= mostChannels ? strength : last;
        }
    }
    return missed;
}

} // namespace quasiscope
