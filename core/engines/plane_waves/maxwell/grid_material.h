#pragma once

#include "core/engines/plane_waves/maxwell/medium.h"
#include "core/engines/plane_waves/maxwell/subpixel_average.h"
#include "core/numerics/fourier/fft.h"

namespace quasiscope {

/// 1/ε, and for preconditioning ε, at the points of a grid. It does not depend on k.
class GridMaterial {
public:
    enum class Factor { Inverse, Permittivity };

    GridMaterial(const Task& task, const Medium& medium, const GridShape& shape, bool withPermittivity);

    /// Both precisions cut the grid into the same slabs and strips.
    template <class Value = Complex> [[nodiscard]] const BasicGridFft<Value>& fft() const {
        if constexpr (std::is_same_v<Value, Complex>) {
            return fft_;
        } else {
            return singleFft_;
        }
    }
    [[nodiscard]] bool hasPermittivity() const { return hasPermittivity_; }

    /// The share of the mean of ε, or of 1/ε, that lies in features which this grid passes over.
    [[nodiscard]] double overlooked() const { return overlooked_; }

    /// `point` is counted in row-major order.
    [[nodiscard]] AveragedCell cellAt(Size point) const;

    /// Multiplies the three components on one strip, and undoes the transforms' lack of normalisation.
    template <class Value> void multiply(Factor factor, Size strip, std::span<Value* const> fields) const;

private:
    /// A cell where 1/ε is larger by `ratio` along the normal than across it.
    struct Anisotropy {
        Size place;
        Vector3 normal;
        double ratio;
    };

    /// Fill in the points for one kind of ε. They return the places among the strips whose cells hold more than one
    /// material, rising.
    std::vector<Size> sampleScalar(const Task& task, const Medium& medium, const GridShape& shape,
                                   const Buffer<double>& values, bool averagesAll);
    std::vector<Size> sampleTensor(const Task& task, const Medium& medium, const GridShape& shape, bool averagesAll);

    GridFft fft_;
    BasicGridFft<Single> singleFft_;
    bool hasPermittivity_;
    /// In the order of the strips.
    Buffer<double> inverse_;
    Buffer<double> permittivity_;
    std::vector<Anisotropy> anisotropies_;
    /// In place of those three, where ε is a tensor: 1/ε and ε, in the order of the strips.
    std::array<std::vector<Eigen::Matrix3d>, 2> tensors_;
    double overlooked_ = 0;
};

} // namespace quasiscope
