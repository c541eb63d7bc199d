#pragma once

#include "core/keys/key.h"

namespace quasiscope {

constexpr int designFormat = 1;

/// The keys that belong to no structure, study or view.
namespace designKeys {

inline constexpr Key format{.name = "format",
                            .type = Key::Type::Integer,
                            .fallback = "1",
                            .limits = {1, 1e6},
                            .help = "The version of the file's format. A newer one than the program knows is refused."};
inline constexpr Key title{
    .name = "title", .type = Key::Type::Text, .label = "Title", .help = "A name for the window and the gallery."};
inline constexpr Key description{.name = "description",
                                 .type = Key::Type::Text,
                                 .label = "Description",
                                 .help = "A sentence on what the design shows."};
inline constexpr Key probes{
    .name = "output.probes",
    .type = Key::Type::Vectors,
    .length = {0, 100000},
    .example = "[[0, 0, 0], [1, 2, 3]]",
    .inPaperLengths = true,
    .help = "Points at which to report values, in the paper's lengths: one lattice constant is 2*pi."};
inline constexpr Key latticeConstant{
    .name = "units.a_nm",
    .type = Key::Type::Number,
    .whenAbsent = "no physical units",
    .limits = {1e-6, 1e12, "The lattice constant is a positive length, in nm."},
    .unit = "nm",
    .label = "a",
    .help = "The lattice constant. With it, any length may be typed in nm or µm and any frequency in THz, eV or as "
            "a wavelength, materials may be named, and results are given in those units too."};
/// In the order of Units::Shown.
inline constexpr std::array shownUnits{Key::Option{"THz", "THz"}, Key::Option{"nm", "Wavelength in nm"},
                                       Key::Option{"um", "Wavelength in µm"}, Key::Option{"eV", "eV"},
                                       Key::Option{"c/a", "c/a"}};
inline constexpr Key show{
    .name = "units.show",
    .type = Key::Type::Choice,
    .fallback = "THz",
    .options = shownUnits,
    .label = "Results in",
    .help = "What headlines and charts give frequencies in, once a_nm is set. Tables and JSON keep c/a beside it."};
inline constexpr Key materialsAt{
    .name = "units.materials_at",
    .type = Key::Type::Number,
    .whenAbsent = "each frequency",
    .limits = Limits::positive(),
    .unit = "c/a",
    .label = "Materials at",
    .help = "Holds every material at its ε at this frequency or wavelength, so that nothing is dispersive."};

inline constexpr Key publishedSource{.name = "published.source",
                                     .type = Key::Type::Text,
                                     .fallback = "Published",
                                     .help = "Whose numbers these are. It heads their column in the table of modes."};
inline constexpr Key publishedFrequencies{
    .name = "published.frequencies",
    .type = Key::Type::Numbers,
    .limits = Limits::positive(),
    .length = {1, 1000},
    .example = "[0.281, 0.417]",
    .unit = "c/a",
    .help = "Frequencies to compare with. Each stands beside the nearest mode, and any within 1% of that."};
inline constexpr Key publishedEigenvalues{.name = "published.eigenvalues",
                                          .type = Key::Type::Constants,
                                          .limits = Limits::positive(),
                                          .length = {1, 1000},
                                          .example = "[0.545, 1.0886]",
                                          .insteadOf = &publishedFrequencies,
                                          .help = "The same, as eigenvalues."};

} // namespace designKeys
} // namespace quasiscope
