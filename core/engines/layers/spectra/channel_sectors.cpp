#include "core/engines/layers/spectra/channel_sectors.h"

#include <Eigen/Geometry>
#include <numeric>

namespace quasiscope {

ChannelSector::ChannelSector(Size amplitudes)
    : unknowns_(amplitudes), weights_(amplitudes, 1), count_(static_cast<int>(amplitudes)) {
    std::iota(unknowns_.begin(), unknowns_.end(), 0);
}

std::vector<ChannelSector> ChannelSector::ofNormalIncidence(const PreparedStack& stack, const StackBasis& basis) {
    const int order = stack.groups.front().rotationOrder;
    if (order < 2 || !basis.bloch.isZero(0) ||
        std::ranges::count(stack.groups, order, &LayerGroup::rotationOrder) < std::ssize(stack.groups)) {
        return {};
    }
    // Half a turn does not tell the two hands apart.
    std::vector<ChannelSector> sectors(order == 2 ? 1 : 2, ChannelSector());
    const Eigen::Matrix2d turn = Eigen::Rotation2Dd(twoPi / order).toRotationMatrix();
    for (const Channels& channels : basis.spacers) {
        // For each channel, the first of its set and the turns from that. The first of all is k itself.
        std::vector<std::array<int, 2>> places(channels.waves.size(), {0, 0});
        int sets = 0;
        for (Size first = 1; first < channels.waves.size(); ++first) {
            sets += places[first][0] == 0 ? 1 : 0;
            Vector2 wave = channels.waves[first];
            for (int turns = 0, count = places[first][0] == 0 ? order : 0; turns < count; ++turns) {
                const std::optional<Size> image = channels.waves.find(wave);
                if (!image) {
                    return {};
                }
                places[*image] = {sets, turns};
                wave = turn * wave;
            }
        }
        for (int hand = 1; ChannelSector & sector : sectors) {
            for (int way = 0; way < 2; ++way) {
                // The parts of k are along x and y, and do not turn with it.
                const int ofNormal = order == 2 ? 2 : 1;
                sector.unknowns_.insert(sector.unknowns_.end(), {sector.count_, sector.count_ + ofNormal - 1});
                sector.weights_.insert(sector.weights_.end(), {1, order == 2 ? 1 : Complex(0, hand)});
                for (const auto& [set, turns] : std::span(places).subspan(1)) {
                    const int unknown = sector.count_ + ofNormal + 2 * (set - 1);
                    sector.unknowns_.insert(sector.unknowns_.end(), {unknown, unknown + 1});
                    sector.weights_.insert(sector.weights_.end(), 2, std::polar(1.0, twoPi * hand * turns / order));
                }
                sector.count_ += ofNormal + 2 * sets;
            }
            hand = -hand;
        }
    }
    return sectors;
}

void ChannelSector::addSolution(const SparseLu::Entries& matrix, const ComplexMatrix& right,
                                ComplexMatrix& solution) const {
    SparseLu::Entries folded = matrix;
    for (std::size_t entry = 0; entry < folded.values.size(); ++entry) {
        folded.values[entry] *= std::conj(weights_[matrix.rows[entry]]) * weights_[matrix.columns[entry]];
        folded.rows[entry] = unknowns_[matrix.rows[entry]];
        folded.columns[entry] = unknowns_[matrix.columns[entry]];
    }
    const SparseLu factors(count_, folded);
    for (Size column = 0; column < right.cols(); ++column) {
        Eigen::VectorXcd own = Eigen::VectorXcd::Zero(count_);
        for (Size row = 0; row < right.rows(); ++row) {
            own(unknowns_[row]) += std::conj(weights_[row]) * right(row, column);
        }
        factors.solveInPlace(own);
        for (Size row = 0; row < right.rows(); ++row) {
            solution(row, column) += weights_[row] * own(unknowns_[row]);
        }
    }
}

} // namespace quasiscope
