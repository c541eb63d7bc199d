#include "core/layered/stack_basis.h"

namespace quasiscope {
namespace {

/// By rank: the waves of a block on the first level.
constexpr std::array firstWaves{1, 9, 19, 40, 60};
constexpr double wavesPerLevel = 1.56;
/// A block's error goes as its strength over the square of its radius, so a weak one can be far smaller.
constexpr double radiusPerStrength = 0.11;
/// Every wave that any layer can guide is held, with room to spare.
constexpr double beyondGuided = 1.15;

struct Seed {
    Vector2 wavevector;
    double strength;
    int side;
    Size channel;
    bool isPlaced = false;
};

double radiusOfBlock(const LayerGroup& group, double frequency, int level, double strength) {
    const int rank = std::max(group.lattice.rank(), 1);
    const double first = std::max(group.lattice.radiusHolding(firstWaves[group.lattice.rank()]),
                                  (group.lattice.isPeriodic() ? beyondGuided : 0.5) * frequency * group.greatestIndex);
    const double growth = std::pow(wavesPerLevel, static_cast<double>(level) / rank);
    // Even the weakest grow a little, so that comparing levels sees their error too.
    return first * std::max(growth * std::pow(std::min(strength, 1.0), radiusPerStrength), 0.8 * std::pow(growth, 0.3));
}

std::vector<StackBasis::Part> layOutBlocks(const LayerGroup& group, std::vector<Seed> seeds, double frequency,
                                           int level) {
    std::ranges::stable_sort(seeds, std::greater<>(), &Seed::strength);
    std::vector<StackBasis::Part> parts;
    for (const Seed& first : seeds) {
        if (first.isPlaced) {
            continue;
        }
        double strength = 0;
        double farthest = 0;
        for (const Seed& other : seeds) {
            if (group.lattice.indexOf(other.wavevector - first.wavevector)) {
                strength += other.strength;
                farthest = std::max(farthest, other.wavevector.norm());
            }
        }
        StackBasis::Part& part = parts.emplace_back();
        part.waves.lattice = &group.lattice;
        part.waves.steps = group.lattice.stepsWithin(
            first.wavevector, std::max(radiusOfBlock(group, frequency, level, strength), farthest + 1e-6));
        WaveNumbers numbers;
        for (const MultiIndex& step : part.waves.steps) {
            numbers.add(part.waves.wavevectors.emplace_back(first.wavevector + group.lattice.wavevector(step)));
        }
        for (Seed& other : seeds) {
            if (const auto wave = other.isPlaced ? std::nullopt : numbers.find(other.wavevector)) {
                other.isPlaced = true;
                if (other.channel >= 0) {
                    part.ports[other.side].push_back({other.channel, *wave});
                }
            }
        }
    }
    return parts;
}

} // namespace

void Channels::raise(const Vector2& wavevector, double strength) {
    const Size number = waves.add(wavevector);
    strengths.resize(waves.size());
    strengths[number] = std::max(strengths[number], strength);
}

StackBasis::StackBasis(const PreparedStack& stack, const Vector2& inPlane)
    : bloch(inPlane), spacers(stack.groups.size() - 1) {
    std::ranges::for_each(spacers, [&](Channels& channels) { channels.raise(inPlane, 1); });
}

void StackBasis::resolve(const PreparedStack& stack, double frequency, int newLevel) {
    level = newLevel;
    blocks.clear();
    for (std::size_t group = 0; group < stack.groups.size(); ++group) {
        std::vector<Seed> seeds{{bloch, HUGE_VAL, 0, -1}};
        for (const int side : {0, 1}) {
            const std::size_t spacer = group + side - 1;
            for (Size channel = 0; spacer < spacers.size() && channel < spacers[spacer].waves.size(); ++channel) {
                seeds.push_back({spacers[spacer].waves[channel], spacers[spacer].strengths[channel], side, channel});
            }
        }
        blocks.push_back(layOutBlocks(stack.groups[group], std::move(seeds), frequency, level));
    }
}

Size StackBasis::largestBlock() const {
    Size largest = 0;
    for (const std::vector<Part>& parts : blocks) {
        for (const Part& part : parts) {
            largest = std::max(largest, part.waves.size());
        }
    }
    return largest;
}

Size StackBasis::mostChannels() const {
    Size most = 0;
    for (const Channels& channels : spacers) {
        most = std::max(most, channels.waves.size());
    }
    return most;
}

} // namespace quasiscope
