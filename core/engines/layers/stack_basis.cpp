#include "core/engines/layers/stack_basis.h"
#include <Eigen/Geometry>

namespace quasiscope {
namespace {

/// By rank: the waves of a block on the first level.
constexpr std::array firstWaves{1, 15, 19, 40, 60};
constexpr double mostFirstWaves = 100;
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

/// The waves that some block must hold.
struct Seeds {
    std::vector<Seed> all;
    /// One wave may be a seed of both sides.
    WaveNumbers waves;
    std::vector<std::vector<std::size_t>> ofWave;

    /// The strongest first.
    explicit Seeds(std::vector<Seed> given) : all(std::move(given)) {
        std::ranges::stable_sort(all, std::greater<>(), &Seed::strength);
        for (std::size_t number = 0; number < all.size(); ++number) {
            const Size wave = waves.add(all[number].wavevector);
            ofWave.resize(waves.size());
            ofWave[wave].push_back(number);
        }
    }

    /// Gives a block a port for each that is among its waves and has no place yet, and says which those are.
    std::vector<std::size_t> offerTo(StackBasis::Part& part) const {
        std::vector<std::size_t> taken;
        for (Size wave = 0; wave < part.waves.size(); ++wave) {
            const std::optional<Size> known = waves.find(part.waves.wavevectors[wave]);
            for (const std::size_t number : known ? std::span(ofWave[*known]) : std::span<const std::size_t>()) {
                if (const Seed& seed = all[number]; !seed.isPlaced) {
                    taken.push_back(number);
                    if (seed.channel >= 0) {
                        part.ports[seed.side].push_back({seed.channel, wave});
                    }
                }
            }
        }
        return taken;
    }

    void place(const std::vector<std::size_t>& taken) {
        std::ranges::for_each(taken, [&](std::size_t number) { all[number].isPlaced = true; });
    }
};

/// Adds the images of the last block under the group's turns, wherever the channels have that symmetry too.
void addImages(const LayerGroup& group, Seeds& seeds, std::vector<StackBasis::Part>& parts) {
    const std::size_t original = parts.size() - 1;
    for (int step = 1; step < group.rotationOrder; ++step) {
        const Eigen::Matrix2d rotation = Eigen::Rotation2Dd(twoPi * step / group.rotationOrder).toRotationMatrix();
        StackBasis::Part image{parts[original].waves, {}, original};
        for (Size wave = 0; wave < image.waves.size(); ++wave) {
            image.waves.wavevectors[wave] = rotation * image.waves.wavevectors[wave];
            image.waves.steps[wave] = group.lattice.indexOf(image.waves.wavevectors[wave] - image.waves.wavevectors[0])
                                          .value_or(MultiIndex{});
        }
        const std::vector<std::size_t> taken = seeds.offerTo(image);
        const auto agreeOn = [&](int side) {
            return std::ranges::equal(image.ports[side], parts[original].ports[side], {}, &StackBasis::Port::wave,
                                      &StackBasis::Port::wave);
        };
        const auto isOfImage = [&](const Seed& seed) {
            return !seed.isPlaced && group.lattice.indexOf(seed.wavevector - image.waves.wavevectors[0]);
        };
        if (agreeOn(0) && agreeOn(1) && std::ranges::count_if(seeds.all, isOfImage) <= std::ssize(taken)) {
            seeds.place(taken);
            parts.push_back(std::move(image));
        }
    }
}

std::vector<StackBasis::Part> layOutBlocks(const LayerGroup& group, Seeds seeds, double frequency, int level,
                                           bool hasImages) {
    std::vector<StackBasis::Part> parts;
    for (std::size_t number = 0; number < seeds.all.size(); ++number) {
        const Seed first = seeds.all[number];
        if (first.isPlaced) {
            continue;
        }
        double strength = 0;
        double farthest = 0;
        for (const Seed& other : seeds.all) {
            if (!other.isPlaced && group.lattice.indexOf(other.wavevector - first.wavevector)) {
                strength += other.strength;
                farthest = std::max(farthest, other.wavevector.norm());
            }
        }
        WaveBlock& waves = parts.emplace_back().waves;
        waves.lattice = &group.lattice;
        waves.steps = group.lattice.stepsWithin(
            first.wavevector, std::max(radiusOfBlock(group, frequency, level, strength), farthest + 1e-6));
        for (const MultiIndex& step : waves.steps) {
            waves.wavevectors.emplace_back(first.wavevector + group.lattice.wavevector(step));
        }
        seeds.place(seeds.offerTo(parts.back()));
        if (hasImages && number > 0 && seeds.all[0].wavevector.isZero(0)) {
            addImages(group, seeds, parts);
        }
    }
    return parts;
}

} // namespace

double radiusOfBlock(const LayerGroup& group, double frequency, int level, double strength) {
    const int rank = std::max(group.lattice.rank(), 1);
    const double first = std::max(group.lattice.radiusHolding(firstWaves[group.lattice.rank()]),
                                  (group.lattice.isPeriodic() ? beyondGuided : 0.5) * frequency * group.greatestIndex);
    const double growth = std::pow(wavesPerLevel, static_cast<double>(level) / rank);
    // The error falls in steps, one for each lobe of the features' transform. The first levels must not all lie within
    // one.
    const double forFeatures = group.lattice.isPeriodic()
                                   ? std::min(std::array{4.0, 1.8}[rank - 1] * group.halfPowerRadius,
                                              group.lattice.radiusHolding(mostFirstWaves))
                                   : 0;
    // Even the weakest grow a little, so that comparing levels sees their error too.
    return std::max(std::max(first, forFeatures) * growth * std::pow(std::min(strength, 1.0), radiusPerStrength),
                    first * 0.8 * std::pow(growth, 0.3));
}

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
        blocks.push_back(
            layOutBlocks(stack.groups[group], Seeds(std::move(seeds)), frequency, level, !drivesEveryBlock));
    }
}

// From the block of k, a channel at a time.
std::optional<StackBasis> StackBasis::carriedTo(const PreparedStack& changed) const {
    StackBasis carried = *this;
    std::vector<std::vector<std::optional<Vector2>>> channels;
    std::ranges::transform(spacers, std::back_inserter(channels),
                           [](const Channels& own) { return std::vector<std::optional<Vector2>>(own.waves.size()); });
    std::vector<std::pair<std::size_t, Part*>> open;
    for (std::size_t group = 0; group < blocks.size(); ++group) {
        std::ranges::for_each(carried.blocks[group], [&](Part& part) { open.emplace_back(group, &part); });
    }
    bool isParted = false;
    const auto carry = [&](const std::pair<std::size_t, Part*>& block) {
        const auto [group, part] = block;
        const PlaneLattice& lattice = changed.groups[group].lattice;
        const auto stepTo = [&, &waves = part->waves](Size wave) { return lattice.wavevector(waves.steps[wave]); };
        Vector2 first = bloch;
        bool isReached = part == carried.blocks[group].data();
        for (const int side : {0, 1}) {
            for (const auto [channel, wave] : part->ports[side]) {
                if (const std::optional<Vector2>& known = channels[group + side - 1][channel]; known && !isReached) {
                    first = *known - stepTo(wave);
                    isReached = true;
                }
            }
        }
        if (!isReached) {
            return false;
        }
        part->waves.lattice = &lattice;
        for (Size wave = 0; wave < part->waves.size(); ++wave) {
            part->waves.wavevectors[wave] = first + stepTo(wave);
        }
        for (const int side : {0, 1}) {
            for (const auto [channel, wave] : part->ports[side]) {
                std::optional<Vector2>& known = channels[group + side - 1][channel];
                isParted = isParted || (known && !(*known - part->waves.wavevectors[wave]).isZero(1e-9));
                known = part->waves.wavevectors[wave];
            }
        }
        return true;
    };
    while (std::erase_if(open, carry) > 0) {
    }
    if (isParted || !open.empty()) {
        return std::nullopt;
    }
    for (std::size_t spacer = 0; spacer < spacers.size(); ++spacer) {
        WaveNumbers& waves = carried.spacers[spacer].waves = {};
        for (const std::optional<Vector2>& wave : channels[spacer]) {
            waves.add(wave.value());
        }
    }
    return carried;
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
