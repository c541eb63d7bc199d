#pragma once

#include "core/design/view_settings.h"
#include "core/engines/mode_request.h"
#include "core/keys/entries.h"

namespace quasiscope {
namespace viewKeys {

inline constexpr Key low{.name = "view.low",
                         .type = Key::Type::Vector,
                         .fallback = "-10, -10, -10",
                         .inPaperLengths = true,
                         .label = "From",
                         .help =
                             "The first corner of the view box, in the paper's lengths: one lattice constant is 2*pi."};
inline constexpr Key high{
    .name = "view.high",
    .type = Key::Type::Vector,
    .fallback = "10, 10, 10",
    .inPaperLengths = true,
    .label = "To",
    .help = "The opposite corner of the view box, in the paper's lengths: one lattice constant is 2*pi."};
inline constexpr Key points{.name = "view.points",
                            .type = Key::Type::Integer,
                            .fallback = "64",
                            .limits = {2, 320},
                            .label = "Points",
                            .help = "Samples along the longest side. A plane gets four times as many."};
inline constexpr std::array layouts{Key::Option{"auto", "Automatic"}, Key::Option{"solid", "Solid"},
                                    Key::Option{"plane", "Plane"}};
inline constexpr Key layout{.name = "view.layout",
                            .type = Key::Type::Choice,
                            .fallback = "auto",
                            .options = layouts,
                            .label = "Layout",
                            .help =
                                "Automatic shows a plane, or a profile, where the structure is uniform along an axis."};

inline constexpr Key mode{.name = "view.mode",
                          .type = Key::Type::Integer,
                          .fallback = "1",
                          .limits = {1, 1e6},
                          .help = "Which mode, in rising frequency; for a spectrum, which row of its table."};
inline constexpr std::array fields{Key::Option{"H", "H"}, Key::Option{"D", "D"}, Key::Option{"E", "E"}};
inline constexpr Key field{.name = "view.field",
                           .type = Key::Type::Choice,
                           .fallback = "E",
                           .options = fields,
                           .label = "Field",
                           .help = "In a mode the square of H has mean 1. D = i∇×H/ω and E = D/ε."};
inline constexpr Key epsilonOnly{
    .name = "view.epsilon_only", .type = Key::Type::Flag, .fallback = "false", .help = "Show ε in place of the field."};
inline constexpr std::array quantities{
    Key::Option{"x", "x component"},       Key::Option{"y", "y component"},
    Key::Option{"z", "z component"},       Key::Option{"components", "x, y, z side by side"},
    Key::Option{"magnitude", "Magnitude"}, Key::Option{"energy", "Energy density"}};
inline constexpr Key quantity{.name = "view.quantity",
                              .type = Key::Type::Choice,
                              .fallback = "energy",
                              .options = quantities,
                              .label = "Show",
                              .help = "The energy density is |H|² for H, and ε|E|² for D and E. Both have mean 1."};
inline constexpr std::array parts{Key::Option{"real", "Real"}, Key::Option{"imaginary", "Imaginary"},
                                  Key::Option{"magnitude", "Magnitude"}};
inline constexpr Key part{.name = "view.part",
                          .type = Key::Type::Choice,
                          .fallback = "real",
                          .options = parts,
                          .label = "Part",
                          .help = "The real part is the field at one instant."};
inline constexpr Key phaseDegrees{.name = "view.phase_deg",
                                  .type = Key::Type::Constant,
                                  .fallback = "0",
                                  .limits = {-360, 360},
                                  .unit = "°",
                                  .label = "Phase",
                                  .slider = {0, 360, 1},
                                  .help = "ωt: the field is multiplied by exp(−iωt)."};
inline constexpr std::array colourMaps{Key::Option{"auto", "Automatic"}, Key::Option{"viridis", "Viridis"},
                                       Key::Option{"inferno", "Inferno"}, Key::Option{"grey", "Grey"},
                                       Key::Option{"diverging", "Diverging"}};
inline constexpr Key colourMap{
    .name = "view.colour_map",
    .type = Key::Type::Choice,
    .fallback = "auto",
    .options = colourMaps,
    .label = "Colours",
    .help = "Automatic is grey for ε, diverging about zero for a signed quantity, and otherwise inferno."};
inline constexpr Key range{.name = "view.range",
                           .type = Key::Type::Constant,
                           .whenAbsent = "automatic",
                           .limits = {0, 1e30},
                           .label = "Range",
                           .help = "The top of the colour scale; 0 follows the data. Fix it to compare pictures."};

inline constexpr Key isosurface{.name = "view.isosurface",
                                .type = Key::Type::Flag,
                                .fallback = "true",
                                .label = "Isosurfaces",
                                .help = "Surfaces of equal value. A signed quantity gets ± pairs."};
inline constexpr Key level{.name = "view.level",
                           .type = Key::Type::Constant,
                           .fallback = "0.5",
                           .limits = {0, 1},
                           .label = "Level",
                           .slider = {0, 1, 0.01},
                           .help = "The outermost surface, as a share of the colour scale."};
inline constexpr Key levels{.name = "view.levels",
                            .type = Key::Type::Integer,
                            .fallback = "1",
                            .limits = {1, 8},
                            .label = "Surfaces",
                            .help = "How many nested levels to draw."};
inline constexpr Key opacity{.name = "view.opacity",
                             .type = Key::Type::Constant,
                             .fallback = "1",
                             .limits = {0, 1},
                             .label = "Opacity",
                             .slider = {0, 1, 0.01},
                             .help = "Lower it to see inner surfaces."};

constexpr Key sliceKey(const char* name, const char* label) {
    return {.name = name,
            .type = Key::Type::Flag,
            .fallback = "false",
            .label = label,
            .help = "A plane coloured by the field."};
}
constexpr Key slicePositionKey(const char* name) {
    return {.name = name,
            .type = Key::Type::Constant,
            .fallback = "0.5",
            .limits = {0, 1},
            .label = "Position",
            .slider = {0, 1, 0.01},
            .help = "Of that plane, as a share of the box's side."};
}
inline constexpr std::array slices{sliceKey("view.slice_x", "Slice across x"),
                                   sliceKey("view.slice_y", "Slice across y"),
                                   sliceKey("view.slice_z", "Slice across z")};
inline constexpr std::array sliceAt{slicePositionKey("view.slice_x_at"), slicePositionKey("view.slice_y_at"),
                                    slicePositionKey("view.slice_z_at")};
inline constexpr Key height{.name = "view.height",
                            .type = Key::Type::Flag,
                            .fallback = "false",
                            .label = "Slice as a height surface",
                            .help = "Lifts each point of a slice by its value."};
inline constexpr Key volume{.name = "view.volume",
                            .type = Key::Type::Flag,
                            .fallback = "false",
                            .label = "Volume rendering",
                            .help = "A glowing fog, denser where the field is strong."};
inline constexpr std::array arrowKinds{Key::Option{"none", "None"}, Key::Option{"field", "Field"},
                                       Key::Option{"poynting", "Poynting vector"}};
inline constexpr Key arrows{
    .name = "view.arrows",
    .type = Key::Type::Choice,
    .fallback = "none",
    .options = arrowKinds,
    .label = "Arrows",
    .help = "The field at this phase, or the energy flow Re(E × H*), whose mean is the group velocity."};

inline constexpr Key epsilon{.name = "view.epsilon",
                             .type = Key::Type::Flag,
                             .fallback = "true",
                             .label = "Permittivity",
                             .help = "A surface of equal ε, or on a plane its contour."};
inline constexpr Key epsilonLevel{.name = "view.epsilon_level",
                                  .type = Key::Type::Constant,
                                  .fallback = "0.7",
                                  .limits = {0, 1},
                                  .label = "Level",
                                  .slider = {0, 1, 0.01},
                                  .help = "From ε's least value in the box (0) to its greatest (1)."};
inline constexpr Key epsilonOpacity{.name = "view.epsilon_opacity",
                                    .type = Key::Type::Constant,
                                    .fallback = "0.25",
                                    .limits = {0, 1},
                                    .label = "Opacity",
                                    .slider = {0, 1, 0.01},
                                    .help = "Of the ε surface, when a field is drawn with it."};
inline constexpr Key cutaway{
    .name = "view.cutaway",
    .type = Key::Type::Flag,
    .fallback = "false",
    .label = "Cut away a corner",
    .help = "Leaves out the matter in the upper front corner of a solid box, to show what lies inside."};
inline constexpr Key lattices{
    .name = "view.lattices",
    .type = Key::Type::Flag,
    .fallback = "false",
    .label = "Lattice sites",
    .help = "Each lattice in its own colour, with the axis and the angle of the turn between them."};

inline constexpr Key axes{.name = "view.axes",
                          .type = Key::Type::Flag,
                          .fallback = "true",
                          .label = "Axes",
                          .help = "The box, with its ticks and their numbers."};
inline constexpr Key legend{.name = "view.legend",
                            .type = Key::Type::Flag,
                            .fallback = "true",
                            .label = "Legend and caption",
                            .help = "A warning in the caption is shown even without them."};
inline constexpr Key caption{.name = "view.caption",
                             .type = Key::Type::Text,
                             .whenAbsent = "automatic",
                             .label = "Caption",
                             .help = "Your own words above the picture. A warning is still shown."};
inline constexpr std::array lengthUnits{Key::Option{"lattice", "Lattice constants"}, Key::Option{"paper", "a = 2π"},
                                        Key::Option{"physical", "Physical"}};
inline constexpr Key lengths{.name = "view.lengths",
                             .type = Key::Type::Choice,
                             .fallback = "lattice",
                             .options = lengthUnits,
                             .label = "Lengths",
                             .help = "The unit on the axes. Physical lengths need a lattice constant."};
inline constexpr Key parallel{.name = "view.parallel",
                              .type = Key::Type::Flag,
                              .fallback = "false",
                              .label = "Parallel projection",
                              .help = "No perspective, so that lengths can be read off."};
inline constexpr Key camera{
    .name = "view.camera",
    .type = Key::Type::Constants,
    .whenAbsent = "fit the box",
    .length = {10, 10},
    .example = "[60, -40, 30, 0, 0, 0, 0, 0, 1, 17]",
    .help = "The eye, the point looked at, the up direction and the half-height in view. Saving writes it."};

const Keys& all();

/// Those that set the view grid.
inline Keys box() {
    return {&low, &high, &points};
}

} // namespace viewKeys

ViewSettings viewSettingsOf(const Entries& entries);

} // namespace quasiscope
