#include "core/maxwell/grid_material.h"

#include "core/numerics/grid_sampling.h"
#include "core/numerics/simd.h"

namespace quasiscope {
namespace {

QUASISCOPE_VECTORISED void scale(const double* factors, Complex* field, Size count) {
    for (Size point = 0; point < count; ++point) {
        field[point] *= factors[point];
    }
}

} // namespace

GridMaterial::GridMaterial(const Task& task, const Medium& medium, const GridShape& shape, bool withPermittivity)
    : fft_(shape), inverse_(fft_.points()), permittivity_(withPermittivity ? fft_.points() : 0) {
    const Buffer<double> values = sampleOnGrid(task, medium.permittivity, shape);
    const double normaliser = 1 / static_cast<double>(fft_.points());
    parallelFor(task, fft_.points(), 65536, [&](Chunk points) {
        for (Size point = points.begin; point < points.end; ++point) {
            const double value = values[point];
            if (!(value > 0) || !std::isfinite(value)) {
                requirePhysical(value, [&] {
                    return medium.structure->space.describe(medium.torus.givenPoint(gridPoint(shape, point)));
                });
            }
            const Size place = fft_.placeAmongStrips(point);
            inverse_[place] = normaliser / value;
            if (withPermittivity) {
                permittivity_[place] = normaliser * value;
            }
        }
    });
}

void GridMaterial::multiply(Factor factor, Size strip, std::span<Complex* const> fields) const {
    const double* factors = (factor == Factor::Inverse ? inverse_ : permittivity_).data() + strip * fft_.stripSize();
    for (Complex* field : fields) {
        scale(factors, field, fft_.stripSize());
    }
}

} // namespace quasiscope
