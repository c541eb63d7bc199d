#pragma once

#include <array>
#include <string>
#include <vector>

namespace quasiscope {

/// Something to know before quoting a result.
struct Diagnostic {
    /// docs/command-line.md says what each means.
    enum class Code {
        Answer,
        Gap,
        NotConverged,
        Failed,
        Steep,
        HiddenDetail,
        BasisTooSmall,
        ThinFeatures,
        Truncation,
        ChosenAccuracy,
        Approximant,
        DenseSpectrum,
        SmallZone,
        FewerModes,
        CutCount,
        LightLine,
        Folding,
        NotSearched,
        PossibleGap,
        LowerBound,
        UnusedInput,
        HiddenShape,
        LikelyUnits,
        Bounds,
        Remark,
        Material,
        MaterialRange,
        Fabrication
    };
    /// As files and JSON spell them.
    static constexpr std::array codeNames{
        "answer",          "gap",           "not_converged",  "failed",          "steep",        "hidden_detail",
        "basis_too_small", "thin_features", "truncation",     "chosen_accuracy", "approximant",  "dense_spectrum",
        "small_zone",      "fewer_modes",   "cut_count",      "light_line",      "folding",      "not_searched",
        "possible_gap",    "lower_bound",   "unused_input",   "hidden_shape",    "likely_units", "bounds",
        "remark",          "material",      "material_range", "fabrication"};

    /// Each is `table.key=value`, as for --set.
    using Remedy = std::vector<std::string>;

    Code code = Code::Remark;
    std::string text;
    /// The design's key that it is about; may be empty.
    std::string key;
    /// What to change before solving again; empty if nothing is known to help.
    Remedy remedy;

    [[nodiscard]] const char* codeName() const { return codeNames[static_cast<int>(code)]; }
    /// The same, about this key, and mended by giving it this value. An empty value removes the key.
    [[nodiscard]] Diagnostic mendedBy(const std::string& name, const std::string& value) const {
        return {code, text, name, {name + '=' + value}};
    }
    /// Mended by a larger basis.max_waves than this.
    [[nodiscard]] Diagnostic mendedByBudget(long waves) const;
    /// Mended by an accuracy that this error meets, if one up to `roughest` does.
    [[nodiscard]] Diagnostic mendedByAccuracy(const std::string& name, double error, double roughest = 0.1) const;

    bool operator==(const Diagnostic&) const = default;
};

using Code = Diagnostic::Code;
using Diagnostics = std::vector<Diagnostic>;

} // namespace quasiscope
