#include "core/studies/stack/miniband_report.h"

#include "core/report/digits.h"
#include "core/studies/bands/flat_band_report.h"
#include "core/studies/stack/resonance_json.h"
#include "core/studies/stack/stack_modes.h"

#include <fmt/format.h>

namespace quasiscope {

Json jsonOf(const Miniband& band) {
    Json json{{"bands", band.count}, {"resolved", band.isResolved}};
    for (const auto& [name, measured] : {std::pair<std::string, FlatBand::Measured>("frequency", band.frequency),
                                         {"width", band.width},
                                         {"gap_below", band.gaps[0]},
                                         {"gap_above", band.gaps[1]},
                                         {"mode_volume", band.volume}}) {
        json.update({{name, measured.value}, {name + "_error", measured.error}});
    }
    json.update({{"gap_below_is_lower_bound", band.gapIsLowerBound[0]},
                 {"gap_above_is_lower_bound", band.gapIsLowerBound[1]},
                 {"mode_volume_of", band.volumeIsMagnetic ? "H" : "E"},
                 {"lossiest_mode", jsonOf(band.lossiest, false)}});
    return json;
}

void reportMinibands(const std::vector<Miniband>& bands, Outcome& outcome) {
    const Units& units = outcome.model->units;
    const auto headlineOfBand = [&](const Miniband& band) {
        return fmt::format(
            "{} at {}, {} c/a wide", band.count > 1 ? fmt::format("{} flat bands", band.count) : "A flat band",
            frequencyInWords(units, {band.frequency.value, band.frequency.error}), withItsError(band.width));
    };
    for (const Miniband& band : bands) {
        const auto gap = [&](int side) {
            return (band.gapIsLowerBound[side] ? "at least " : "") + withItsError(band.gaps[side]);
        };
        outcome.notes.push_back(
            {Code::Gap,
             fmt::format("{} {}. The gap below is {} c/a, and above {}. The lossiest mode is at {}{}.",
                         headlineOfBand(band), band.isResolved ? "along the path" : "at the path's few points", gap(0),
                         gap(1), resonanceInWords(units, band.lossiest),
                         std::isfinite(band.volume.value) ? ", and the least volume is " + withItsError(band.volume) +
                                                                (band.volumeIsMagnetic ? " a³, of H" : " a³")
                                                          : "")});
        outcome.charts.front().marks.push_back({false, band.frequency.value - band.width.value / 2,
                                                band.frequency.value + band.width.value / 2,
                                                band.isResolved ? "flat" : "flat?"});
    }
    if (!bands.empty()) {
        outcome.headline =
            headlineOfBand(std::ranges::min(bands, {}, [](const Miniband& band) { return band.width.value; })) +
            (bands.size() > 1 ? fmt::format(" (narrowest of {})", bands.size()) : "");
    }
    if (!std::ranges::all_of(bands, &Miniband::isResolved)) {
        outcome.addCaveat("the path is too coarse to be sure");
        outcome.notes.push_back({Code::NotSearched,
                                 "The path has so few points that steep bands, crossing between them, can pass for a "
                                 "flat one. Raise bands.points.",
                                 "bands.points"});
    }
}

} // namespace quasiscope
