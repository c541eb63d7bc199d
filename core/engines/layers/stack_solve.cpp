#include "core/engines/layers/stack_solve.h"

#include "core/engines/layers/spectra/channel_sectors.h"
#include "core/engines/layers/spectra/fitted_blocks.h"

#include <ranges>

namespace quasiscope {
namespace {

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

Complex passageOf(const LayerGroup& upper, const Vector2& wavevector, Complex frequency) {
    return std::exp(Complex(0, twoPi) * frequency * upper.spacer *
                    normalIndex(upper.below.at(frequency), wavevector, frequency));
}

/// Finds what arrives at each group. A channel meets one block on each side, so the system is sparse.
void joinGroups(const PreparedStack& stack, const StackBasis& basis, const Drive& drive, StackSolution& solution) {
    // Where the unknowns of each group's sides start.
    std::vector<Size> starts{0, 0};
    for (const Channels& channels : basis.spacers) {
        starts.insert(starts.end(),
                      {starts.back() + 2 * channels.waves.size(), starts.back() + 4 * channels.waves.size()});
    }
    starts.push_back(starts.back());
    ComplexMatrix sent = ComplexMatrix::Zero(starts.back(), drive.columns);
    std::vector<ChannelSector> sectors;
    if (drive.fits != nullptr) {
        sectors = ChannelSector::ofNormalIncidence(stack, basis);
    }
    SparseLu::Entries entries;
    for (std::size_t group = 0; group < basis.blocks.size(); ++group) {
        for (std::size_t block = 0; block < basis.blocks[group].size(); ++block) {
            const StackBasis::Part& part = basis.blocks[group][block];
            // Within a sector an image adds the same as its original.
            if (!sectors.empty() && part.original) {
                continue;
            }
            const auto images = static_cast<double>(
                sectors.empty() ? 0 : std::ranges::count(basis.blocks[group], block, &StackBasis::Part::original));
            std::vector<Size> columns;
            for (const int side : {0, 1}) {
                std::ranges::transform(channelRowsOf(part, side), std::back_inserter(columns),
                                       [&](Size row) { return starts[2 * group + side] + row; });
            }
            for (Size own = 0; const int side : {0, 1}) {
                const std::vector<ComplexMatrix>& faces = solution.faces[group][part.original.value_or(block)];
                const ComplexMatrix& face = side == 0 ? faces.front() : faces.back();
                for (const Size row : rowsOf(part, side)) {
                    const Size across = columns[own] - starts[2 * group + side] + starts[2 * group + 3 * side - 1];
                    const Complex passage =
                        (1 + images) * passageOf(stack.groups[group + side - 1],
                                                 part.waves.wavevectors[row % part.waves.size()], solution.frequency);
                    entries.add(across, across, 1 + images);
                    for (Size column = 0; column < std::ssize(columns); ++column) {
                        entries.add(across, columns[column],
                                    passage * ((column == own ? 1.0 : 0.0) - face(row, column)));
                    }
                    sent.row(across) = passage * face.row(row).tail(drive.columns);
                    ++own;
                }
            }
        }
    }
    if (sectors.empty() && sent.rows() > 0) {
        sectors.emplace_back(sent.rows());
    }
    ComplexMatrix arriving = ComplexMatrix::Zero(sent.rows(), sent.cols());
    std::ranges::for_each(sectors, [&](const ChannelSector& sector) { sector.addSolution(entries, sent, arriving); });
    for (std::size_t first = 0; first + 2 < starts.size(); first += 2) {
        solution.arriving.push_back({arriving.middleRows(starts[first], starts[first + 1] - starts[first]),
                                     arriving.middleRows(starts[first + 1], starts[first + 2] - starts[first + 1])});
    }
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
        for (const auto& [block, group] : open) {
            drive.fits->prepare(task, group, basis.blocks[group][block].waves);
        }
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
    double missed = 0;
    for (std::size_t spacer = 0; spacer < basis.spacers.size(); ++spacer) {
        const LayerGroup& upper = stack.groups[spacer];
        Channels seen;
        for (const int side : {0, 1}) {
            const std::size_t group = spacer + 1 - side;
            for (std::size_t block = 0; block < basis.blocks[group].size(); ++block) {
                const WaveBlock& waves = basis.blocks[group][block].waves;
                const Eigen::ArrayXd admittances = admittancesOf(upper.below, waves, solution.frequency).array().abs();
                // A wave that grazes carries no power, and yet ties the layers together.
                constexpr double grazingIndex = 0.3;
                const Eigen::ArrayXd powers =
                    solution.leaving(basis, group, block, side).rowwise().squaredNorm().array() * admittances *
                    (grazingIndex / admittances.tail(waves.size())).max(1).replicate<2, 1>();
                for (Size wave = 0; wave < waves.size(); ++wave) {
                    const Vector2& wavevector = waves.wavevectors[wave];
                    seen.raise(wavevector, (powers(wave) + powers(waves.size() + wave)) *
                                               abs2(passageOf(upper, wavevector, solution.frequency)) / scale);
                }
            }
        }
        Channels& channels = basis.spacers[spacer];
        std::vector<Size> outside;
        double rest = 0;
        for (const Size wave :
             ascendingOrder(-Eigen::Map<const Eigen::VectorXd>(seen.strengths.data(), seen.waves.size()))) {
            if (channels.waves.find(seen.waves[wave])) {
                channels.raise(seen.waves[wave], seen.strengths[wave]);
            } else {
                outside.push_back(wave);
                rest += seen.strengths[wave];
            }
        }
        missed += rest;
        // Waves that symmetry makes equal come in together.
        double last = 0;
        for (const Size wave : outside) {
            const double strength = seen.strengths[wave];
            if ((rest < tolerance || channels.waves.size() >= mostChannels) &&
                std::abs(strength - last) >= 1e-2 * last) {
                break;
            }
            channels.raise(seen.waves[wave], strength);
            rest -= strength;
            last = rest + strength >= tolerance && channels.waves.size() <= mostChannels ? strength : last;
        }
    }
    return missed;
}

} // namespace quasiscope
