#include "core/engines/layers/stack_solve.h"

namespace quasiscope {
namespace {

void addTo(ComplexMatrix& sum, const ComplexMatrix& term) {
    if (term.cols() == 1) {
        sum.diagonal() += term;
    } else {
        sum += term;
    }
}

ComplexMatrix applied(const Task& task, const ComplexMatrix& factor, const ComplexMatrix& vectors) {
    return factor.cols() == 1 ? ComplexMatrix(factor.col(0).asDiagonal() * vectors)
                              : times<Complex>(task, factor, vectors);
}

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

/// Solves for e on a block's faces, where h must be continuous: a block tridiagonal system. The columns are for a unit
/// wave arriving at each port above, the same below, and the drives.
std::vector<ComplexMatrix> solveBlock(const Task& task, const PreparedStack& stack, std::size_t number,
                                      const StackBasis::Part& part, Complex frequency, const Drive& drive,
                                      bool isDriven) {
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
    for (std::size_t face = 0; face <= last && isDriven; ++face) {
        if (const ComplexMatrix current = drive.at(number, face, part.waves); current.size() > 0) {
            faces[face].rightCols(drive.columns) = current;
        }
    }

    // What each face adds for a field on the next.
    std::vector<ComplexMatrix> fromBelow(last);
    ComplexMatrix pivot = outside[0].asDiagonal();
    for (std::size_t face = 0; face < last; ++face) {
        task.throwIfCancelled();
        const std::size_t layer = group.first + face;
        const auto [own, across, squaredAdmittances] =
            faceAdmittanceOf(task, stack.stack->layers[layer], stack.patterns[layer].get(), part.waves, frequency);
        ComplexMatrix sum = pivot;
        addTo(sum, own);
        const Factors<Complex> factors(task, std::move(sum));
        fromBelow[face] = factors.solve(across.cols() == 1 ? ComplexMatrix(across.col(0).asDiagonal()) : across);
        faces[face] = factors.solve(std::move(faces[face]));
        faces[face + 1] += applied(task, across, faces[face]);
        ComplexMatrix next = -applied(task, across, fromBelow[face]);
        addTo(next, own);
        // Where a uniform layer is nearly whole half waves thick, those two terms cancel. This is their exact
        // difference.
        for (Size row = 0; row < squaredAdmittances.size(); ++row) {
            if (abs2(own(row)) > 100 * std::abs(squaredAdmittances(row))) {
                next.row(row) = across(row) / own(row) * pivot.row(row).lazyProduct(fromBelow[face]);
                next(row, row) += squaredAdmittances(row) / own(row);
            }
        }
        pivot = std::move(next);
    }
    pivot.diagonal() += outside[1];
    faces[last] = Factors<Complex>(task, std::move(pivot)).solve(std::move(faces[last]));
    for (std::size_t face = last; face-- > 0;) {
        faces[face] += times<Complex>(fromBelow[face], faces[face + 1]);
    }
    return faces;
}

Complex passageOf(const LayerGroup& upper, const Vector2& wavevector, Complex frequency) {
    return std::exp(Complex(0, twoPi) * frequency * upper.spacer *
                    normalIndex(upper.below.at(frequency), wavevector, frequency));
}

/// What a group sends across the spacers beside it. The indices are the side that it leaves by, then the side that it
/// came from, or 2 for the drives.
using GroupScattering = std::array<std::array<ComplexMatrix, 3>, 2>;

GroupScattering scatteringOf(const PreparedStack& stack, const StackBasis& basis, const StackSolution& unit,
                             std::size_t group, Size drives) {
    const auto widthOf = [&](int side) {
        const std::size_t spacer = group + side - 1;
        return side == 2 ? drives : spacer < basis.spacers.size() ? 2 * basis.spacers[spacer].waves.size() : 0;
    };
    GroupScattering scattering;
    for (const int out : {0, 1}) {
        for (const int in : {0, 1, 2}) {
            scattering[out][in] = ComplexMatrix::Zero(widthOf(out), widthOf(in));
        }
        for (std::size_t block = 0; block < basis.blocks[group].size(); ++block) {
            const StackBasis::Part& part = basis.blocks[group][block];
            const ComplexMatrix& face = out == 0 ? unit.faces[group][block].front() : unit.faces[group][block].back();
            const std::array columns{channelRowsOf(part, 0), channelRowsOf(part, 1)};
            const std::array starts{Size{0}, std::ssize(columns[0])};
            ComplexMatrix leaving = face(rowsOf(part, out), Eigen::all);
            leaving.middleCols(starts[out], leaving.rows()).diagonal().array() -= 1;
            for (Size row = 0; row < leaving.rows(); ++row) {
                leaving.row(row) *= passageOf(stack.groups[group + out - 1],
                                              part.waves.wavevectors[part.ports[out][row / 2].wave], unit.frequency);
            }
            for (const int in : {0, 1}) {
                scattering[out][in](columns[out], columns[in]) =
                    leaving.middleCols(starts[in], std::ssize(columns[in]));
            }
            scattering[out][2](columns[out], Eigen::all) = leaving.rightCols(drives);
        }
    }
    return scattering;
}

/// Finds what arrives at each group. From the bottom up, all that lies under a spacer is one reflection and one source.
void joinGroups(const Task& task, const std::vector<GroupScattering>& groups, StackSolution& solution) {
    const std::size_t count = groups.size();
    const Size drives = groups[0][0][2].cols();
    // For each spacer, what goes up for what comes down, and what comes down for what arrives on the group above it.
    // The last columns of each are for the drives.
    std::vector<ComplexMatrix> up(count);
    std::vector<ComplexMatrix> down(count);
    const auto withDrives = [](const ComplexMatrix& left, const ComplexMatrix& right) {
        ComplexMatrix both(left.rows(), left.cols() + right.cols());
        both.leftCols(left.cols()) = left;
        both.rightCols(right.cols()) = right;
        return both;
    };
    // One such matrix after another.
    const auto after = [&](const ComplexMatrix& later, const ComplexMatrix& earlier) {
        ComplexMatrix product = times<Complex>(later.leftCols(earlier.rows()), earlier);
        product.rightCols(drives) += later.rightCols(drives);
        return product;
    };
    up.back() = withDrives(groups.back()[0][0], groups.back()[0][2]);
    for (std::size_t lower = count - 1; lower > 0; --lower) {
        task.throwIfCancelled();
        const GroupScattering& upper = groups[lower - 1];
        const ComplexMatrix bounced = times<Complex>(upper[1][1], up[lower]);
        const Size size = bounced.rows();
        down[lower] = Factors<Complex>(task, ComplexMatrix::Identity(size, size) - bounced.leftCols(size))
                          .solve(withDrives(upper[1][0], upper[1][2] + bounced.rightCols(drives)));
        up[lower - 1] =
            withDrives(upper[0][0], upper[0][2]) + times<Complex>(upper[0][1], after(up[lower], down[lower]));
    }
    solution.arriving.assign(count, {ComplexMatrix(0, drives), ComplexMatrix(0, drives)});
    for (std::size_t lower = 1; lower < count; ++lower) {
        solution.arriving[lower][0] = after(down[lower], solution.arriving[lower - 1][0]);
        solution.arriving[lower - 1][1] = after(up[lower], solution.arriving[lower][0]);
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
    parallelFor(task, std::ssize(all), 1, [&](Chunk one) {
        const auto [block, group] = all[one.begin];
        if (const StackBasis::Part& part = basis.blocks[group][block]; !part.original) {
            solution.faces[group][block] =
                solveBlock(task, stack, group, part, solution.frequency, drive, block == 0 || basis.drivesEveryBlock);
        }
    });
    for (const auto& [block, group] : all) {
        if (const auto original = basis.blocks[group][block].original) {
            solution.faces[group][block] = solution.faces[group][*original];
        }
    }
    std::vector<GroupScattering> groups;
    for (std::size_t group = 0; group < basis.blocks.size(); ++group) {
        groups.push_back(scatteringOf(stack, basis, solution, group, drive.columns));
    }
    joinGroups(task, groups, solution);
    for (const auto& [block, group] : all) {
        const StackBasis::Part& part = basis.blocks[group][block];
        ComplexMatrix mixing(solution.faces[group][block].front().cols(), drive.columns);
        mixing.topRows(2 * std::ssize(part.ports[0])) = solution.arriving[group][0](channelRowsOf(part, 0), Eigen::all);
        mixing.middleRows(2 * std::ssize(part.ports[0]), 2 * std::ssize(part.ports[1])) =
            solution.arriving[group][1](channelRowsOf(part, 1), Eigen::all);
        mixing.bottomRows(drive.columns).setIdentity();
        for (ComplexMatrix& face : solution.faces[group][block]) {
            face = times<Complex>(face, mixing);
        }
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
                const Eigen::ArrayXd powers =
                    solution.leaving(basis, group, block, side).rowwise().squaredNorm().array() *
                    admittancesOf(upper.below, waves, solution.frequency).array().abs();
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
