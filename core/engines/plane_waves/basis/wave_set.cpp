#include "core/engines/plane_waves/basis/wave_set.h"

#include "core/numerics/linear_algebra/dense.h"

#include <Eigen/Geometry>

namespace quasiscope {

Frame::Frame(const Vector3& wavevector) : first(-wavevector.y(), wavevector.x(), 0) {
    const double length = wavevector.norm();
    const double across = first.norm();
    first = across > 1e-14 * length ? Vector3(first * (1 / across)) : Vector3::UnitY();
    second = length > 0 ? Vector3(wavevector.cross(first) * (1 / length)) : Vector3::UnitZ();
}

std::vector<Size> WaveSet::anchors() const {
    const Size wave = std::ranges::find(indices, MultiIndex{}) - indices.begin();
    return wave < size() ? std::vector<Size>{2 * wave, 2 * wave + 1} : std::vector<Size>{};
}

IndexTable WaveSet::table() const {
    IndexTable places;
    places.reserve(indices.size());
    for (Size wave = 0; wave < size(); ++wave) {
        places.emplace(keyOf(indices[wave]), wave);
    }
    return places;
}

template <class Scalar>
Block<Scalar> WaveSet::adopt(const Task& task, const WaveSet& source, BlockIn<Scalar> vectors) const {
    const IndexTable places = source.table();
    Block<Scalar> adopted = tallBlock<Scalar>(unknowns(), vectors.cols());
    parallelFor(task, size(), 8192, [&](Chunk waves) {
        adopted.middleRows(2 * waves.begin, 2 * waves.size()).setZero();
        for (Size wave = waves.begin; wave < waves.end; ++wave) {
            const auto place = places.find(keyOf(indices[wave]));
            if (place == places.end()) {
                continue;
            }
            // The wavevector may have moved, and its frame with it: keep the field's direction in space.
            const Frame from(source.wavevector(place->second));
            const Frame to(wavevector(wave));
            Eigen::Matrix2d rotation;
            rotation << to.first.dot(from.first), to.first.dot(from.second), to.second.dot(from.first),
                to.second.dot(from.second);
            adopted.middleRows(2 * wave, 2) =
                rotation.cast<Scalar>().lazyProduct(vectors.middleRows(2 * place->second, 2));
        }
    });
    return adopted;
}

template Block<double> WaveSet::adopt<double>(const Task&, const WaveSet&, BlockIn<double>) const;
template Block<Complex> WaveSet::adopt<Complex>(const Task&, const WaveSet&, BlockIn<Complex>) const;

} // namespace quasiscope
