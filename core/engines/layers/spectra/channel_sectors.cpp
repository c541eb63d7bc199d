#include "core/engines/layers/spectra/channel_sectors.h"

#include <Eigen/Geometry>

namespace quasiscope {
namespace {

/// A channel is the first of a set, turned so many times. Set 0 is k itself.
struct ChannelPlace {
    Size set = 0;
    int turns = 0;
};

/// Empty if a turn takes some channel to a wave that is none.
std::vector<ChannelPlace> placesOfChannels(const WaveNumbers& waves, int order) {
    const Eigen::Matrix2d turn = Eigen::Rotation2Dd(twoPi / order).toRotationMatrix();
    std::vector<ChannelPlace> places(waves.size());
    for (Size first = 1, sets = 0; first < waves.size(); ++first) {
        if (places[first].set > 0) {
            continue;
        }
        places[first].set = ++sets;
        Vector2 wave = waves[first];
        for (int turns = 1; turns < order; ++turns) {
            wave = turn * wave;
            const std::optional<Size> image = waves.find(wave);
            if (!image) {
                return {};
            }
            places[*image] = {sets, turns};
        }
    }
    return places;
}

/// The order of the turn that keeps k, every group and every spacer's channels.
int commonOrderOf(const PreparedStack& stack, const StackBasis& basis) {
    const int order = stack.groups.front().rotationOrder;
    const bool isKept =
        order > 1 && basis.bloch.isZero(0) &&
        std::ranges::count(stack.groups, order, &LayerGroup::rotationOrder) == std::ssize(stack.groups) &&
        std::ranges::none_of(basis.spacers,
                             [&](const Channels& channels) { return placesOfChannels(channels.waves, order).empty(); });
    return isKept ? order : 1;
}

} // namespace

ChannelSectors::ChannelSectors(const PreparedStack& stack, const StackBasis& basis, Complex frequency, bool isPlaneWave)
    : order_(isPlaneWave ? commonOrderOf(stack, basis) : 1) {
    // The parts of k are along x and y, and do not turn with it. Half a turn does not tell the two hands apart.
    const Size ofNormal = order_ > 2 ? 1 : 2;
    for (std::size_t spacer = 0; spacer < basis.spacers.size(); ++spacer) {
        const LayerGroup& upper = stack.groups[spacer];
        const WaveNumbers& waves = basis.spacers[spacer].waves;
        const std::vector<ChannelPlace> places = placesOfChannels(waves, order_);
        const Size first = size();
        const Size count = 2 * waves.size();
        const Size unknowns = ofNormal + (count - 2) / order_;
        const Complex permittivity = upper.below.at(frequency);
        for (Size channel = 0; const auto [set, turns] : places) {
            const Complex index = normalIndex(permittivity, waves[channel++], frequency);
            const Complex passage = std::exp(Complex(0, twoPi) * frequency * upper.spacer * index);
            const Complex weight = std::polar(1.0, twoPi * turns / order_);
            const Size unknown = unknowns_ + (set > 0 ? ofNormal + 2 * (set - 1) : 0);
            const bool isCircular = set == 0 && order_ > 2;
            amplitudes_.push_back({size() + count, passage, permittivity / index, unknown, weight});
            amplitudes_.push_back(
                {size() + count, passage, index, unknown + (isCircular ? 0 : 1), isCircular ? Complex(0, 1) : weight});
        }
        for (Size own = first; own < first + count; ++own) {
            Amplitude lower = amplitudes_[own];
            lower.across = own;
            lower.unknown += unknowns;
            amplitudes_.push_back(lower);
        }
        unknowns_ += 2 * unknowns;
        starts_.insert(starts_.end(), {first + count, size()});
    }
    starts_.push_back(size());
}

ComplexMatrix ChannelSectors::solve(const SparseLu::Entries& scattering, const ComplexMatrix& driven) const {
    ComplexMatrix arriving = ComplexMatrix::Zero(size(), driven.cols());
    std::optional<SparseLu> factors;
    for (int hand = 0; hand < (order_ > 2 ? 2 : 1) && size() > 0; ++hand) {
        const auto weightOf = [&](const Amplitude& own) { return hand == 0 ? own.weight : std::conj(own.weight); };
        // With half a turn, reciprocity makes the admittances times the scattering symmetric. The second hand's matrix
        // is then the first's transpose, with each spacer's ends exchanged.
        const bool isTransposed = hand == 1 && order_ % 2 == 0;
        if (!isTransposed) {
            SparseLu::Entries folded;
            std::ranges::for_each(amplitudes_, [&](const Amplitude& own) { folded.add(own.unknown, own.unknown, 1); });
            for (std::size_t entry = 0; entry < scattering.values.size(); ++entry) {
                const Amplitude& to = amplitudes_[amplitudes_[scattering.rows[entry]].across];
                const Amplitude& from = amplitudes_[scattering.columns[entry]];
                folded.add(to.unknown, from.unknown,
                           -std::conj(weightOf(to)) * to.passage * scattering.values[entry] * weightOf(from));
            }
            factors.emplace(unknowns_, folded);
        }
        for (Size column = 0; column < driven.cols(); ++column) {
            Eigen::VectorXcd sector = Eigen::VectorXcd::Zero(unknowns_);
            for (Size row = 0; const Amplitude& own : amplitudes_) {
                sector(own.unknown) +=
                    std::conj(weightOf(own)) *
                    (isTransposed ? own.admittance * driven(row, column) : own.passage * driven(own.across, column));
                ++row;
            }
            factors.value().solveInPlace(sector, isTransposed);
            for (Size row = 0; const Amplitude& own : amplitudes_) {
                arriving(row++, column) += weightOf(own) * (isTransposed ? own.passage / own.admittance *
                                                                               sector(amplitudes_[own.across].unknown)
                                                                         : sector(own.unknown));
            }
        }
    }
    return arriving;
}

} // namespace quasiscope
