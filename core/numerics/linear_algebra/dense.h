#pragma once

#include "core/numerics/runtime/task.h"
#include "core/numerics/types.h"

#include <vector>

namespace quasiscope {

/// Rows of a tall block that one worker takes at a time: a few dozen columns of them stay in its cache.
constexpr Size rowsPerChunk = 1024;

/// Replaces a Hermitian matrix (its lower triangle is read) by its eigenvectors; returns the rising eigenvalues.
template <class Scalar> Eigen::VectorXd diagonalise(Block<Scalar>& matrix);

/// The rising eigenvalues below `top` of a symmetric tridiagonal matrix, and their vectors. `beside` is as long as the
/// diagonal, and its last entry is not used.
Eigen::VectorXd diagonaliseTridiagonal(std::vector<double> diagonal, std::vector<double> beside, double top,
                                       Eigen::MatrixXd& vectors);

/// The largest matrix that diagonalise() finishes quickly enough to count as one step between checks for cancellation.
template <class Scalar> constexpr Size largestDense = isComplex<Scalar> ? 400 : 640;

/// left · right, for small matrices.
template <class Scalar> Block<Scalar> times(BlockIn<Scalar> left, BlockIn<Scalar> right);

/// result = left · right + kept · result. Eigen would first clear the result, in a pass of its own.
template <class Scalar>
void multiplyInto(BlockIn<Scalar> left, BlockIn<Scalar> right, Scalar kept, BlockOut<Scalar> result);

/// left† · right, for tall blocks.
template <class Scalar> Block<Scalar> innerProducts(const Task& task, BlockIn<Scalar> left, BlockIn<Scalar> right);

/// result = block · mixing, for tall blocks. `result` may be columns of `block`.
template <class Scalar>
void combine(const Task& task, BlockIn<Scalar> block, BlockIn<Scalar> mixing, BlockOut<Scalar> result);

/// Makes the columns after the first `settled`, which are orthonormal already, orthonormal to those and to each other.
/// Dependent columns are dropped; returns how many columns in all now hold the basis.
template <class Scalar> Size orthonormalise(const Task& task, BlockOut<Scalar> block, Size settled);

/// An uninitialised tall block, on huge pages where the system has them.
template <class Scalar> Block<Scalar> tallBlock(Size rows, Size columns);

/// The positions of `keys` from least to greatest; ties keep their order.
std::vector<Size> ascendingOrder(const Eigen::VectorXd& keys);

} // namespace quasiscope
