#pragma once

#include "core/model/samples/sample_keys.h"

#include <array>

namespace quasiscope {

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
