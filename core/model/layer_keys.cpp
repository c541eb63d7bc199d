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
    using Kind = StructureSpec::Kind;
    Entries pattern = layer.entries;
    if (!pattern.has(kind)) {
        pattern.set(kind, {kind.nameOf(pattern.has(tiling)                                  ? Kind::Tiling
                                       : pattern.has(projection)                            ? Kind::Projection
                                       : pattern.hasAny({&points, &structureKeys::pattern}) ? Kind::Points
                                       : !namesPattern(layer)                               ? Kind::Formula
                                       : hasSecondLattice(pattern)                          ? Kind::Moire
                                                                                            : Kind::Crystal)});
    }
    pattern.set(epsilon, pattern.value(layerKeys::epsilon));
    if (!pattern.has(vectors) && pattern.choice<Kind>(kind) != Kind::Points) {
        pattern.set(lattice, pattern.has(layerKeys::lattice) ? pattern.value(layerKeys::lattice)
                                                             : Value{lattice.nameOf(LatticeKind::Square)});
    }
    if (pattern.choice<Kind>(kind) == Kind::Moire) {
        for (const auto& [own, moire] : {std::pair(&layerKeys::ratio, &ratio), std::pair(&layerKeys::shift, &shift)}) {
            pattern.set(*moire, pattern.value(*own));
            pattern.set(*own, {});
        }
    }
    return pattern;
}

} // namespace quasiscope
