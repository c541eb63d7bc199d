#include "core/model/layer_keys.h"

#include "core/numerics/errors.h"

#include <algorithm>
#include <bit>
#include <fmt/format.h>

namespace quasiscope {
namespace {

class GroupExpansion {
public:
    GroupExpansion(const std::vector<LayerSpec>& layers, const Constants& constants)
        : layers_(layers), constants_(constants), prefixes_(layerKeys::prefixesOf(layers)) {}

    [[nodiscard]] std::vector<std::size_t> ofEntries(std::size_t first, std::size_t end) const {
        std::vector<std::size_t> all;
        for (std::size_t entry = first; entry < end; entry = endOfEntry(layers_, entry)) {
            append(ofEntry(entry), all);
        }
        return all;
    }

private:
    static void append(const std::vector<std::size_t>& some, std::vector<std::size_t>& all) {
        if (all.size() + some.size() > structureKeys::mostLayers) {
            throw InputError(structureKeys::layers.name,
                             fmt::format("Written out, the stack has more than the limit of {} layers. Repeat its "
                                         "groups less often.",
                                         structureKeys::mostLayers));
        }
        all.insert(all.end(), some.begin(), some.end());
    }

    [[nodiscard]] std::vector<std::size_t> ofEntry(std::size_t entry) const {
        if (!layers_[entry].isGroup) {
            return {entry};
        }
        const Entries& entries = layers_[entry].entries;
        const auto number = [&](const Key& key) {
            return evaluateNumber(key, entries.typed(key), constants_, prefixes_[entry] + key.shortName());
        };
        const std::size_t end = endOfEntry(layers_, entry);
        std::vector<std::size_t> all;
        if (!entries.has(groupKeys::sequence)) {
            const std::vector<std::size_t> once = ofEntries(entry + 1, end);
            for (long copies = std::lround(number(groupKeys::repeat)); copies > 0; --copies) {
                append(once, all);
            }
            return all;
        }
        const std::size_t second = endOfEntry(layers_, entry + 1);
        if (second == end || endOfEntry(layers_, second) != end) {
            throw InputError(prefixes_[entry] + groupKeys::layers.shortName(),
                             "A sequence is made of two entries, A and B. Give it just two; either may be a group.");
        }
        const std::array letters{ofEntry(entry + 1), ofEntry(second)};
        const double phason = number(groupKeys::phason);
        const auto wholeAt = [&](unsigned place) { return std::floor(place / std::numbers::phi + phason); };
        const auto count = static_cast<unsigned>(std::lround(number(groupKeys::count)));
        for (unsigned place = 0; place < count; ++place) {
            const bool isFirst = entries.option(groupKeys::sequence) == 0 ? wholeAt(place + 2) > wholeAt(place + 1)
                                                                          : std::popcount(place) % 2 == 0;
            append(letters[isFirst ? 0 : 1], all);
        }
        return all;
    }

    const std::vector<LayerSpec>& layers_;
    const Constants& constants_;
    std::vector<std::string> prefixes_;
};

} // namespace

std::size_t endOfEntry(const std::vector<LayerSpec>& layers, std::size_t entry) {
    std::size_t end = entry + 1;
    while (end < layers.size() && layers[end].depth > layers[entry].depth) {
        ++end;
    }
    return end;
}

std::vector<std::size_t> expandGroups(const std::vector<LayerSpec>& layers, const Constants& constants) {
    return GroupExpansion(layers, constants).ofEntries(0, layers.size());
}

const Keys& layerKeys::borrowed() {
    static const Keys keys = [] {
        Keys some = structureKeys::all();
        std::erase_if(some, [](const Key* key) {
            const Keys own = all() + Keys{&structureKeys::layers, &structureKeys::above, &structureKeys::below,
                                          &structureKeys::epsilonFile, &structureKeys::pointsFile};
            return std::ranges::count(own, key->shortName(), &Key::shortName) > 0;
        });
        return some;
    }();
    return keys;
}

std::vector<std::string> layerKeys::prefixesOf(const std::vector<LayerSpec>& layers) {
    std::vector<std::string> prefixes;
    std::vector<int> places;
    for (const LayerSpec& layer : layers) {
        places.resize(layer.depth + 1, -1);
        ++places.back();
        prefixes.push_back(fmt::format("structure.layers[{}].", fmt::join(places, "].layers[")));
    }
    return prefixes;
}

bool namesPattern(const LayerSpec& layer) {
    using namespace structureKeys;
    return !layer.shapes.empty() ||
           layer.entries.hasAny({&layerKeys::lattice, &vectors, &kind, &projection, &tiling, &points, &pattern});
}

Entries patternEntriesOf(const LayerSpec& layer) {
    using namespace structureKeys;
    Entries entries = layer.entries;
    if (!entries.has(kind)) {
        entries.set(kind, {kind.nameOf(entries.has(tiling)                   ? StructureSpec::Kind::Tiling
                                       : entries.has(projection)             ? StructureSpec::Kind::Projection
                                       : entries.hasAny({&points, &pattern}) ? StructureSpec::Kind::Points
                                       : !namesPattern(layer)                ? StructureSpec::Kind::Formula
                                       : hasSecondLattice(entries)           ? StructureSpec::Kind::Moire
                                                                             : StructureSpec::Kind::Crystal)});
    }
    entries.set(epsilon, entries.value(layerKeys::epsilon));
    if (!entries.has(vectors) && entries.choice<StructureSpec::Kind>(kind) != StructureSpec::Kind::Points) {
        entries.set(lattice, entries.has(layerKeys::lattice) ? entries.value(layerKeys::lattice)
                                                             : Value{lattice.nameOf(LatticeKind::Square)});
    }
    if (entries.choice<StructureSpec::Kind>(kind) == StructureSpec::Kind::Moire) {
        for (const auto& [own, moire] : {std::pair(&layerKeys::ratio, &ratio), std::pair(&layerKeys::shift, &shift)}) {
            entries.set(*moire, entries.value(*own));
            entries.set(*own, {});
        }
    }
    return entries;
}

} // namespace quasiscope
