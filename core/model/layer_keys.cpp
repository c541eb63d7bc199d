#include "core/model/layer_keys.h"

#include <algorithm>
#include <fmt/format.h>

namespace quasiscope {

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

std::string layerKeys::prefixOf(std::size_t layer) {
    return fmt::format("{}[{}].", structureKeys::layers.name, layer);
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
