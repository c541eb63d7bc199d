#pragma once

#include "core/keys/entries.h"

namespace quasiscope {

/// One entry of [materials].
struct MaterialSpec {
    std::string name;
    Entries entries;

    bool operator==(const MaterialSpec&) const = default;
};

namespace materialKeys {

inline constexpr Key file{.name = "material.file",
                          .type = Key::Type::Text,
                          .help = "A page of refractiveindex.info in YAML, or a table of wavelength, n and k. The path "
                                  "starts from the design's folder."};
/// In the order of TableUnit.
inline constexpr std::array units{Key::Option{"nm", "nm"},    Key::Option{"um", "µm"}, Key::Option{"angstrom", "Å"},
                                  Key::Option{"m", "m"},      Key::Option{"eV", "eV"}, Key::Option{"THz", "THz"},
                                  Key::Option{"1/cm", "1/cm"}};
inline constexpr Key unit{.name = "material.unit",
                          .type = Key::Type::Choice,
                          .whenAbsent = "from the file",
                          .options = units,
                          .help = "What the first column of a table is in."};
inline constexpr Key epsilon{.name = "material.epsilon",
                             .type = Key::Type::Formula,
                             .insteadOf = &file,
                             .help =
                                 "In place of a file: ε, which may use the frequency f, in c/a, and other materials."};
inline constexpr Key index{.name = "material.n",
                           .type = Key::Type::Formula,
                           .insteadOf = &epsilon,
                           .help = "The same for the refractive index."};
inline constexpr Key extinction{
    .name = "material.k", .type = Key::Type::Formula, .fallback = "0", .help = "The imaginary part of that index."};

inline Keys all() {
    return {&file, &unit, &epsilon, &index, &extinction};
}

} // namespace materialKeys
} // namespace quasiscope
