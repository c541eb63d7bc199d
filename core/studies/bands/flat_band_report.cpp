#include "core/studies/bands/flat_band_report.h"

#include "core/report/digits.h"
#include "core/report/json_values.h"
#include "core/studies/modes/modes_keys.h"

#include <fmt/format.h>

namespace quasiscope {

std::string withItsError(const FlatBand::Measured& measured) {
    const int exponent = static_cast<int>(std::floor(std::log10(std::max({measured.value, measured.error, 1e-12}))));
    const double unit = exponent < -2 ? std::pow(10, exponent) : 1;
    const int decimals =
        std::clamp(static_cast<int>(-std::floor(std::log10(std::max(measured.error / unit, 1e-4)))), 0, 4);
    // Rounding must not make the error smaller.
    const double step = std::pow(10, -decimals);
    const std::string both = fmt::format("{0:.{2}f} ± {1:.{2}f}", measured.value / unit,
                                         step * std::ceil(measured.error / unit / step), decimals);
    return exponent < -2 ? fmt::format("({})e{}", both, exponent) : both;
}

Json jsonOf(const FlatBand& flat, const BandResult& result) {
    const BandPoint& corner = result.points[flat.corner];
    Json json{{"polarisation", modesKeys::polarisation.nameOf(flat.polarisation)},
              {"first_band", flat.bands[0]},
              {"last_band", flat.bands[1]}};
    for (const auto& [name, measured] : {std::pair<std::string, FlatBand::Measured>("frequency", flat.frequency),
                                         {"width", flat.width},
                                         {"gap_below", flat.gaps[0]},
                                         {"gap_above", flat.gaps[1]},
                                         {"velocity", flat.velocity},
                                         {"mode_volume", flat.volume}}) {
        json.update({{name, measured.value}, {name + "_error", measured.error}});
    }
    json.update({{"gap_below_is_lower_bound", flat.gapIsLowerBound[0]},
                 {"gap_above_is_lower_bound", flat.gapIsLowerBound[1]},
                 {"mode_volume_of", corner.modes[flat.mode].volumeIsMagnetic ? "H" : "E"},
                 {"k", jsonList(corner.bloch)}});
    return json;
}

std::string headlineOf(const FlatBand& flat, const Units& units) {
    return fmt::format("Flat {} {} at {}, {} c/a wide", modesKeys::polarisation.nameOf(flat.polarisation),
                       flat.bands[0] == flat.bands[1] ? fmt::format("band {}", flat.bands[0])
                                                      : fmt::format("bands {} to {}", flat.bands[0], flat.bands[1]),
                       frequencyInWords(units, {flat.frequency.value, flat.frequency.error}), withItsError(flat.width));
}

std::string inFull(const FlatBand& flat, const BandResult& result, const Units& units) {
    const BandPoint& corner = result.points[flat.corner];
    const auto gap = [&](int side) {
        return (flat.gapIsLowerBound[side] ? "at least " : "") + withItsError(flat.gaps[side]);
    };
    return fmt::format("{} along the path. The gap below is {} c/a, and above {}. At {} the velocity is {} c, and the "
                       "mode volume {} a²{}.",
                       headlineOf(flat, units), gap(0), gap(1), corner.label, withItsError(flat.velocity),
                       withItsError(flat.volume),
                       corner.modes[flat.mode].volumeIsMagnetic ? " (of H, since E is infinite at the corners)" : "");
}

void addFlatBandsOf(const Json& report, SweptFlatBand point, std::vector<SweptFlatBand>& swept) {
    if (const Json cell = report.value("twist_cell", Json());
        cell.is_object() && std::abs(cell.at("typed_deg").get<double>() - point.value) < 1e-9) {
        point.value = cell.at("twist_deg");
    }
    for (const Json& flat : report.value("flat_bands", Json::array())) {
        swept.push_back(
            {point.value, flat.at("width"), flat.at("width_error"), flat.at("frequency"), point.converged, point.row});
    }
}

void reportFlatBands(const std::vector<SweptFlatBand>& swept, Chart empty, Outcome& outcome) {
    if (swept.empty()) {
        return;
    }
    Chart::Series widths{"Isolated flat bands", Chart::Series::Style::Markers, 0};
    Chart::Series errors{"", Chart::Series::Style::Line, 0};
    for (const SweptFlatBand& flat : swept) {
        widths.points.push_back({flat.value, flat.width, 1, flat.converged, flat.row});
        errors.points.insert(errors.points.end(), {{flat.value, std::max(flat.width - flat.error, flat.width / 10)},
                                                   {flat.value, flat.width + flat.error},
                                                   {flat.value, NAN}});
    }
    empty.name = "Flat bands";
    empty.y = {"Width", true, Quantity::FrequencyInterval};
    // A periodic cell may lie outside the range that was asked for.
    empty.x.low = empty.x.high = std::nullopt;
    empty.series = {errors, widths};
    empty.marks.clear();
    const SweptFlatBand& narrowest = *std::ranges::min_element(swept, {}, &SweptFlatBand::width);
    outcome.headline =
        fmt::format("The narrowest flat band is at {} = {:.4g}: {} c/a wide, at {}", empty.x.label, narrowest.value,
                    withItsError({narrowest.width, narrowest.error}),
                    frequencyInWords(outcome.model->units, {narrowest.frequency, 1e-3 * narrowest.frequency}));
    outcome.notes.push_back({Code::Answer, outcome.headline + '.'});
    outcome.charts.insert(outcome.charts.begin(), std::move(empty));
}

} // namespace quasiscope
