#include "ui/scene/colour_maps.h"

#include <cmath>

namespace quasiscope {
namespace {

// Viridis and inferno are by Smith and van der Walt (CC0), here as nine stops joined in CIELAB. The diverging map is
// Moreland's cool to warm.
std::vector<unsigned> stopsOf(ViewSettings::ColourMap map, bool onDark) {
    switch (map) {
    case ViewSettings::ColourMap::Auto:
        return {onDark ? 0x2a2b2eU : 0xfafafaU, onDark ? 0xc8cbd0U : 0x74777dU};
    case ViewSettings::ColourMap::Inferno:
        return {0x000004, 0x210c4a, 0x57106e, 0x8a226a, 0xbc3754, 0xe45a31, 0xf98e09, 0xf9cb35, 0xfcffa4};
    case ViewSettings::ColourMap::Grey:
        return {0x101010, 0xf4f4f4};
    case ViewSettings::ColourMap::Diverging:
        return {0x3b4cc0, 0xb40426};
    default:
        return {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};
    }
}

} // namespace

vtkSmartPointer<vtkColorTransferFunction> makeColourMap(ViewSettings::ColourMap map, double low, double high,
                                                        bool onDark) {
    auto colours = vtkSmartPointer<vtkColorTransferFunction>::New();
    colours->SetColorSpace(map == ViewSettings::ColourMap::Diverging ? VTK_CTF_DIVERGING : VTK_CTF_LAB);
    const std::vector<unsigned> stops = stopsOf(map, onDark);
    for (std::size_t stop = 0; stop < stops.size(); ++stop) {
        const auto channel = [&](unsigned shift) { return ((stops[stop] >> shift) & 0xffU) / 255.0; };
        colours->AddRGBPoint(std::lerp(low, high, static_cast<double>(stop) / static_cast<double>(stops.size() - 1)),
                             channel(16), channel(8), channel(0));
    }
    return colours;
}

} // namespace quasiscope
