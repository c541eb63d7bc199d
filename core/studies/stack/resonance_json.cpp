#include "core/studies/stack/resonance_json.h"

namespace quasiscope {

Json jsonOf(const Resonance& mode, bool withFarField) {
    const auto orNull = [](double number) { return std::isfinite(number) ? Json(number) : Json(); };
    const auto pairOf = [](Complex number) { return Json::array({number.real(), number.imag()}); };
    Json json{
        {"frequency", mode.frequency.real()},
        {"frequency_imaginary", mode.frequency.imag()},
        {"eigenvalue", square(mode.frequency.real())},
        {"q_factor", orNull(mode.quality())},
        {"q_factor_is_lower_bound", mode.isLowerBound},
        {"error_estimate", mode.error},
        {"q_factor_error", std::isfinite(mode.quality()) && !mode.isLowerBound ? Json(mode.qualityError) : Json()},
        {"converged", mode.converged},
        {"mode_volume", orNull(mode.volume)},
        {"mode_volume_error", orNull(mode.volume * mode.volumeError)},
        {"mode_volume_of", mode.volumeIsMagnetic ? "H" : "E"},
        {"share_upward", orNull(mode.shareUpward)},
        {"of_true_cell", mode.isOfTrueCell},
        {"of_isolated_cavity", mode.isOfIsolatedCavity},
        {"twin_left_out", mode.hasTwinLeftOut},
        {"searched_above_q", orNull(mode.searchedQuality)},
        {"level", mode.level}};
    if (mode.onGrid) {
        json["grid"] = {{"tuned_to", mode.onGrid->tunedTo},
                        {"parity", mode.onGrid->parity},
                        {"k", jsonList(mode.onGrid->bloch)},
                        {"pole", pairOf(mode.onGrid->frequency)}};
    }
    if (withFarField) {
        json["far_field"] = Json::array();
        for (const auto& [wavevector, isUpward, amplitudes] : mode.farField) {
            json["far_field"].push_back({{"k", jsonList(wavevector)},
                                         {"upward", isUpward},
                                         {"power", amplitudes.squaredNorm()},
                                         {"p", pairOf(amplitudes(0))},
                                         {"s", pairOf(amplitudes(1))}});
        }
    }
    return json;
}

Table::Cell errorOfQualityIn(const Resonance& mode) {
    return mode.isLowerBound ? Table::Cell("lower bound")
                             : Table::Cell(std::isinf(mode.quality()) ? NAN : mode.qualityError);
}

Resonance resonanceOfJson(const Json& json) {
    const auto numberOr = [&](const char* name, double otherwise) {
        return json.value(name, Json()).is_number() ? json.at(name).get<double>() : otherwise;
    };
    Resonance mode{.frequency = {json.at("frequency"), json.at("frequency_imaginary")},
                   .error = json.at("error_estimate"),
                   .qualityError = numberOr("q_factor_error", 0),
                   .converged = json.at("converged"),
                   .level = std::clamp<int>(json.at("level"), 0, 30),
                   .isLowerBound = json.value("q_factor_is_lower_bound", false),
                   .hasTwinLeftOut = json.value("twin_left_out", false),
                   .isOfTrueCell = json.value("of_true_cell", false),
                   .volume = numberOr("mode_volume", NAN),
                   .volumeError = numberOr("mode_volume_error", NAN) / numberOr("mode_volume", NAN),
                   .volumeIsMagnetic = json.value("mode_volume_of", "") == "H",

                   .isOfIsolatedCavity = json.value("of_isolated_cavity", false),
                   .searchedQuality = numberOr("searched_above_q", HUGE_VAL),
                   .shareUpward = numberOr("share_upward", NAN)};
    // The first release gave no error of Q.
    if (!json.contains("q_factor_error")) {
        mode.qualityError = 1;
    }
    if (json.contains("grid")) {
        const Json& grid = json.at("grid");
        mode.onGrid = {grid.at("tuned_to"), std::clamp<int>(grid.at("parity"), -1, 1),
                       Vector2(grid.at("k").at(0).get<double>(), grid.at("k").at(1).get<double>()),
                       Complex(grid.at("pole").at(0), grid.at("pole").at(1))};
    }
    return mode;
}

} // namespace quasiscope
