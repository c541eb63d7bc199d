#pragma once

// Rigorous coupled-wave analysis (RCWA): Moharam and Gaylord, J. Opt. Soc. Am. 71, 811 (1981).

#include "core/engines/layers/stack_basis.h"

namespace quasiscope {

class FittedBlocks;

/// Sheets of current on the faces of layers, at waves of each group's first block, or of every block if the basis says
/// so.
struct Drive {
    Size columns = 1;
    /// A row for each part of each wave, and a column for each drive; empty for a face that has none. Faces are counted
    /// from the top of their group.
    std::function<ComplexMatrix(std::size_t group, std::size_t face, const WaveBlock&)> at;
    /// For a plane wave that falls on the top face, where only what leaves the stack is wanted; may be null.
    FittedBlocks* fits = nullptr;
};

/// The fields that some drives make in a stack.
struct StackSolution {
    /// As nudged.
    Complex frequency;
    /// e on each face, for each block of each group: a column for each drive.
    std::vector<std::vector<std::vector<ComplexMatrix>>> faces;
    /// For each group, the amplitudes that arrive on the channels above and below it: p and s of each in turn.
    std::vector<std::array<ComplexMatrix, 2>> arriving;

    /// The amplitudes that leave a block upwards (side 0) or downwards. A wave that a drive stands for is not taken
    /// off.
    [[nodiscard]] ComplexMatrix leaving(const StackBasis& basis, std::size_t group, std::size_t block, int side) const;
};

StackSolution solveStack(const Task& task, const PreparedStack& stack, const StackBasis& basis, Complex frequency,
                         const Drive& drive);

/// Makes channels of the waves that carry most across each spacer, until the rest together risk less than `tolerance`,
/// or there are `mostChannels`. Powers are shares of `scale`. Returns what those that were no channels carried.
double growChannels(const PreparedStack& stack, const StackSolution& solution, double scale, double tolerance,
                    Size mostChannels, StackBasis& basis);

} // namespace quasiscope
