#pragma once

#include "core/engines/plane_waves/basis/truncation.h"
#include "core/engines/plane_waves/maxwell/grid_material.h"
#include "core/engines/plane_waves/maxwell/maxwell_operator.h"

namespace quasiscope {

/// The waves of one slab of a grid.
struct SlabWaves {
    const Curl* curls;
    const std::int32_t* places;
    Size count;
};

/// The Maxwell operator through FFTs: six transforms for each complex vector, or for each two real ones.
template <class Scalar> class GridOperator final : public MaxwellOperator<Scalar> {
public:
    /// `waves` are the truncation's, in row-major order. The material must outlive the operator.
    GridOperator(const Task& task, const Medium& medium, const GridMaterial& material, const Truncation& truncation,
                 const WaveSet& waves);

    void apply(BlockIn<Scalar> vectors, BlockOut<Scalar> products) const override;
    [[nodiscard]] Eigen::Matrix3Xd eigenvalueGradients(BlockIn<Scalar> vectors) const override;

private:
    using Value = std::complex<RealOf<Scalar>>;
    using Fft = BasicGridFft<Value>;

    [[nodiscard]] bool canApplyPermittivity() const override { return material_.hasPermittivity(); }
    void applyPermittivity(BlockOut<Scalar> vectors) const override;

    void sandwich(GridMaterial::Factor factor, BlockIn<Scalar> vectors, BlockOut<Scalar> products) const;
    /// Hands `drain` the factor times the curl of one complex vector, or of two real ones.
    void filter(const Task& task, typename Fft::Workspace& workspace, GridMaterial::Factor factor,
                BlockIn<Scalar> vectors, const typename Fft::SlabAction& drain) const;
    void drainInto(BlockOut<Scalar> products, Size slab, std::span<Value* const> fields) const;
    [[nodiscard]] SlabWaves wavesOf(Size slab) const;

    const GridMaterial& material_;
    /// Each wave's place in its slab, the first wave of each slab, and the slabs that hold any.
    Buffer<std::int32_t> places_;
    std::vector<Size> slabStart_;
    std::vector<Size> occupied_;
    /// One for all threads together on a large grid; on a small one each thread takes whole vectors and has its own.
    mutable std::vector<typename Fft::Workspace> workspaces_;
};

/// What a GridOperator and its material hold, in bytes.
double gridOperatorBytes(double points, double waves);

} // namespace quasiscope
