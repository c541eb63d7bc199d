#include "core/engines/interior/single_blocks.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {

Block<Complex> overlapsOf(const Task& task, const CellOperator& maxwell, BlockIn<Single> left, BlockIn<Single> right) {
    const Block<Complex> zero = Block<Complex>::Zero(left.cols(), right.cols());
    const Block<Complex> sums = parallelSum(task, left.rows(), rowsPerChunk, zero, [&](Chunk rows) -> Block<Complex> {
        const Block<Single> part =
            left.middleRows(rows.begin, rows.size()).adjoint() * right.middleRows(rows.begin, rows.size());
        return part.cast<Complex>();
    });
    return maxwell.isReal() ? sums.real().cast<Complex>() : sums;
}

void combineColumns(const Task& task, BlockIn<Single> block, BlockIn<Complex> mixing, BlockOut<Single> result) {
    const Block<Single> factors = mixing.cast<Single>();
    parallelFor(task, block.rows(), rowsPerChunk, [&](Chunk rows) {
        const Block<Single> part = block.block(rows.begin, 0, rows.size(), factors.rows()) * factors;
        result.middleRows(rows.begin, rows.size()) = part;
    });
}

Block<Single> combinedColumns(const Task& task, BlockIn<Single> block, BlockIn<Complex> mixing) {
    Block<Single> result(block.rows(), mixing.cols());
    combineColumns(task, block, mixing, result);
    return result;
}

Eigen::ArrayXd diagonaliseFor(const CellOperator& maxwell, Block<Complex>& matrix) {
    if (!maxwell.isReal()) {
        return diagonalise(matrix);
    }
    Block<double> real = matrix.real();
    Eigen::ArrayXd values = diagonalise(real);
    matrix = real.cast<Complex>();
    return values;
}

Block<Single> partsOf(const CellOperator& maxwell, CellOperator::VectorIn vector) {
    if (!maxwell.isReal()) {
        return vector;
    }
    Block<Single> parts(vector.size(), 2);
    parts.col(1) = maxwell.conjugateOf(vector);
    parts.col(0) = 0.5F * (vector + parts.col(1));
    parts.col(1) = Single(0, -1) * (vector - parts.col(0));
    return parts;
}

} // namespace quasiscope
