#pragma once

#include "core/keys/key.h"

#include <array>

namespace quasiscope {

namespace sampleKeys {

inline constexpr Key radius{
    .name = "sample.radius",
    .type = Key::Type::Number,
    .fallback = "10",
    .limits = Limits::positive(),
    .unit = "a",
    .label = "Radius",
    .help = "Of a disc that is cut from the structure. A shape is kept whole if its site lies inside."};
inline constexpr Key size{.name = "sample.size",
                          .type = Key::Type::Numbers,
                          .whenAbsent = "a disc",
                          .limits = Limits::positive(),
                          .length = {2, 2},
                          .example = "[20, 10]",
                          .insteadOf = &radius,
                          .unit = "a",
                          .label = "Size",
                          .help = "In place of radius: the two sides of a rectangle."};
inline constexpr Key centre{.name = "sample.center",
                            .type = Key::Type::Vector,
                            .fallback = "0, 0, 0",
                            .mayBeFlat = true,
                            .unit = "a",
                            .label = "Centre",
                            .help = "The middle of the disc or the rectangle."};

inline Keys all() {
    return {&radius, &size, &centre};
}

} // namespace sampleKeys

namespace layoutKeys {

inline constexpr std::array tones{Key::Option{"shapes", "The shapes"}, Key::Option{"background", "All but the shapes"}};
inline constexpr Key tone{
    .name = "layout.tone",
    .type = Key::Type::Choice,
    .fallback = "shapes",
    .options = tones,
    .label = "Draw",
    .help =
        "What the polygons cover. The background reaches a little past the sample, to hold the shapes on its edge."};
inline constexpr Key bias{
    .name = "layout.bias_nm",
    .type = Key::Type::Number,
    .fallback = "0",
    .limits = {-1e5, 1e5},
    .unit = "nm",
    .label = "Bias",
    .help = "Moves every edge of what is drawn outwards, to make up for what the process takes or adds."};
inline constexpr Key layer{.name = "layout.layer",
                           .type = Key::Type::Integer,
                           .fallback = "1",
                           .limits = {0, 20000},
                           .label = "Layer",
                           .help = "The GDSII layer. A stack's further patterned layers go on the next ones."};
inline constexpr Key arcTolerance{
    .name = "layout.arc_tolerance_nm",
    .type = Key::Type::Number,
    .fallback = "1",
    .limits = {0.05, 1e6},
    .unit = "nm",
    .label = "Arcs within",
    .help = "How far a polygon may stray from the curve that it stands for. A circle keeps its area."};
inline constexpr Key leastFeature{
    .name = "layout.min_feature_nm",
    .type = Key::Type::Number,
    .fallback = "40",
    .limits = {0, 1e6},
    .unit = "nm",
    .label = "Least size",
    .help = "Walls and holes that are drawn narrower than this are marked. 0 leaves that check out."};

inline Keys all() {
    return {&tone, &bias, &layer, &arcTolerance, &leastFeature};
}

} // namespace layoutKeys
} // namespace quasiscope
