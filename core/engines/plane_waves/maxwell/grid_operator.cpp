#include "core/engines/plane_waves/maxwell/grid_operator.h"

#include "core/numerics/simd.h"

#include <numeric>

namespace quasiscope {
namespace {

constexpr Size smallGrid = 40000;

template <class Value>
QUASISCOPE_VECTORISED void scatter(SlabWaves waves, const Value* amplitudes, std::span<Value* const> fields) {
    Value* const x = fields[0];
    Value* const y = fields[1];
    Value* const z = fields[2];
    for (Size wave = 0; wave < waves.count; ++wave) {
        const auto field = waves.curls[wave].forward(amplitudes[2 * wave], amplitudes[2 * wave + 1]);
        const Size place = waves.places[wave];
        x[place] = field[0];
        y[place] = field[1];
        z[place] = field[2];
    }
}

template <class Value>
QUASISCOPE_VECTORISED void gather(SlabWaves waves, std::span<Value* const> fields, Value* amplitudes) {
    const Value* const x = fields[0];
    const Value* const y = fields[1];
    const Value* const z = fields[2];
    for (Size wave = 0; wave < waves.count; ++wave) {
        const Size place = waves.places[wave];
        const auto pair = waves.curls[wave].adjoint(x[place], y[place], z[place]);
        amplitudes[2 * wave] = pair[0];
        amplitudes[2 * wave + 1] = pair[1];
    }
}

} // namespace

template <class Scalar>
GridOperator<Scalar>::GridOperator(const Task& task, const Medium& medium, const GridMaterial& material,
                                   const Truncation& truncation, const WaveSet& waves)
    : MaxwellOperator<Scalar>(task, medium, waves), material_(material), places_(waves.size()),
      slabStart_(material.fft().slabs() + 1) {
    const Fft& fft = material.fft<Value>();
    // A convolution does not mind where index 0 sits, so the box is laid on the grid corner to corner.
    parallelFor(task, waves.size(), 16384, [&](Chunk chunk) {
        for (Size wave = chunk.begin; wave < chunk.end; ++wave) {
            places_[wave] = static_cast<std::int32_t>(truncation.placeOnGrid(waves.indices[wave]) % fft.slabSize());
        }
    });
    for (Size slab = 0; slab < fft.slabs(); ++slab) {
        const auto isBefore = [&](const MultiIndex& index) {
            return truncation.placeOnGrid(index) / fft.slabSize() <= slab;
        };
        slabStart_[slab + 1] = std::ranges::partition_point(waves.indices, isBefore) - waves.indices.begin();
        if (slabStart_[slab + 1] > slabStart_[slab]) {
            occupied_.push_back(slab);
        }
    }
    for (int worker = 0; worker < (fft.points() <= smallGrid ? task.threads() : 1); ++worker) {
        workspaces_.push_back(fft.workspace(3, task.threads()));
    }
}

template <class Scalar> void GridOperator<Scalar>::apply(BlockIn<Scalar> vectors, BlockOut<Scalar> products) const {
    sandwich(GridMaterial::Factor::Inverse, vectors, products);
}

template <class Scalar> void GridOperator<Scalar>::applyPermittivity(BlockOut<Scalar> vectors) const {
    sandwich(GridMaterial::Factor::Permittivity, vectors, vectors);
}

template <class Scalar>
void GridOperator<Scalar>::sandwich(GridMaterial::Factor factor, BlockIn<Scalar> vectors,
                                    BlockOut<Scalar> products) const {
    const bool byVector = workspaces_.size() > 1;
    const Task outer = this->task_.quiet(byVector ? this->task_.threads() : 1);
    const Task inner = this->task_.quiet(byVector ? 1 : this->task_.threads());
    parallelFor(outer, vectors.cols(), isComplex<Scalar> ? 1 : 2, [&](Chunk group) {
        filter(inner, workspaces_[group.worker], factor, vectors.middleCols(group.begin, group.size()),
               [&](Size slab, std::span<Value* const> fields) {
                   drainInto(products.middleCols(group.begin, group.size()), slab, fields);
               });
    });
}

template <class Scalar> Eigen::Matrix3Xd GridOperator<Scalar>::eigenvalueGradients(BlockIn<Scalar> vectors) const {
    Eigen::Matrix3Xd slopes(3, vectors.cols());
    for (Size column = 0; column < vectors.cols(); ++column) {
        Eigen::Matrix3Xd bySlab = Eigen::Matrix3Xd::Zero(3, material_.fft().slabs());
        filter(this->task_, workspaces_[0], GridMaterial::Factor::Inverse, vectors.col(column),
               [&](Size slab, std::span<Value* const> fields) {
                   for (Size wave = slabStart_[slab]; wave < slabStart_[slab + 1]; ++wave) {
                       const auto at = [&](int component) { return narrow<Scalar>(fields[component][places_[wave]]); };
                       bySlab.col(slab) += this->curls_[wave].slope(
                           vectors(2 * wave, column), vectors(2 * wave + 1, column), std::array{at(0), at(1), at(2)});
                   }
               });
        slopes.col(column) = bySlab.rowwise().sum();
    }
    return slopes;
}

template <class Scalar> SlabWaves GridOperator<Scalar>::wavesOf(Size slab) const {
    const Size first = slabStart_[slab];
    return {&this->curls_[first], &places_[first], slabStart_[slab + 1] - first};
}

// A real operator takes real vectors to real ones, so two ride as the parts of one complex vector.
template <class Scalar>
void GridOperator<Scalar>::filter(const Task& task, typename Fft::Workspace& workspace, GridMaterial::Factor factor,
                                  BlockIn<Scalar> vectors, const typename Fft::SlabAction& drain) const {
    const Fft& fft = material_.fft<Value>();
    const auto fill = [&](Size slab, std::span<Value* const> fields) {
        const SlabWaves waves = wavesOf(slab);
        if (waves.count < fft.slabSize()) {
            std::ranges::for_each(fields, [&](Value* field) { std::fill_n(field, fft.slabSize(), Value()); });
        }
        const auto rows = vectors.middleRows(2 * slabStart_[slab], 2 * waves.count);
        if constexpr (isComplex<Scalar>) {
            scatter(waves, rows.data(), fields);
        } else {
            Eigen::VectorX<Value> packed(rows.rows());
            packed.real() = rows.col(0);
            packed.imag() = rows.col(rows.cols() - 1);
            scatter(waves, packed.data(), fields);
        }
    };
    fft.filter(
        task, workspace, occupied_, fill,
        [&](Size strip, std::span<Value* const> fields) { material_.multiply(factor, strip, fields); }, drain);
}

template <class Scalar>
void GridOperator<Scalar>::drainInto(BlockOut<Scalar> products, Size slab, std::span<Value* const> fields) const {
    const SlabWaves waves = wavesOf(slab);
    auto rows = products.middleRows(2 * slabStart_[slab], 2 * waves.count);
    if constexpr (isComplex<Scalar>) {
        gather(waves, fields, rows.data());
    } else {
        Eigen::VectorX<Value> packed(rows.rows());
        gather(waves, fields, packed.data());
        rows.col(rows.cols() - 1) = packed.imag();
        rows.col(0) = packed.real();
    }
}

double gridOperatorBytes(double points, double waves) {
    return points * (3 * sizeof(Complex) + 3 * sizeof(double)) +
           waves * (sizeof(MultiIndex) + sizeof(Curl) + sizeof(std::int32_t) + 2 * sizeof(double));
}

template class GridOperator<double>;
template class GridOperator<Complex>;
template class GridOperator<float>;
template class GridOperator<Single>;

} // namespace quasiscope
