#pragma once

#include "core/engines/lanczos/cell_operator.h"

// Tall blocks of a CellOperator's vectors, in single precision, and the small matrices between them, in double. Where
// the operator is real, so are all of these.
namespace quasiscope {

/// left† · right.
Block<Complex> overlapsOf(const Task& task, const CellOperator& maxwell, BlockIn<Single> left, BlockIn<Single> right);

/// result = the block's first columns · mixing. The result may be columns of the block.
void combineColumns(const Task& task, BlockIn<Single> block, BlockIn<Complex> mixing, BlockOut<Single> result);
Block<Single> combinedColumns(const Task& task, BlockIn<Single> block, BlockIn<Complex> mixing);

/// As diagonalise().
Eigen::ArrayXd diagonaliseFor(const CellOperator& maxwell, Block<Complex>& matrix);

/// A vector's real part and its imaginary one, if the operator is real; otherwise the vector itself.
Block<Single> partsOf(const CellOperator& maxwell, CellOperator::VectorIn vector);

} // namespace quasiscope
