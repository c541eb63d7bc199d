#pragma once

#include "core/design/study_specs.h"
#include "core/design/units.h"
#include "core/design/view_settings.h"
#include "core/field/wave_sum.h"
#include "core/structure/structure.h"

#include <memory>

namespace quasiscope {

constexpr int designFormat = 1;

/// A design file's contents, with every real number still the text that was typed.
struct Design {
    /// The file itself, which results and exports carry with them.
    std::string text;
    /// Every "table.key", in lower case, with its value in one canonical spelling: for telling what has changed.
    std::map<std::string, std::string> entries;

    std::string title;
    /// A sentence on what the design shows.
    std::string description;
    /// The study that the window runs.
    StudyKind study = StudyKind::Modes;
    std::vector<Parameter> parameters;
    /// The ends of a parameter's slider, by lower-case name.
    std::map<std::string, std::array<std::string, 2>> sliders;
    StructureSpec structure;
    BasisSpec basis;
    ModesSpec modes;
    SourceSpec source;
    ConvergenceSpec convergence;
    BandsSpec bands;
    DosSpec dos;
    SweepSpec sweep;
    std::vector<TypedVector> probes;
    /// In nm; empty when absent.
    std::string latticeConstant;
    ViewSettings view;

    /// Whether a convergence study is of the source problem, rather than of modes.
    [[nodiscard]] bool convergesSource() const;

    /// The entries whose keys start with any of `prefixes`, as one text to compare.
    [[nodiscard]] std::string fingerprint(const std::vector<std::string>& prefixes,
                                          const std::vector<std::string>& except = {}) const;
};

/// A design with its parameters evaluated and its structure built and checked: what every study starts from.
struct Model {
    Design design;
    Constants constants;
    std::shared_ptr<const Structure> structure;
    Units units;

    /// Shares the structure of `similar` if it is the same. Throws InputError.
    explicit Model(Design typed, const Model* similar = nullptr);

    [[nodiscard]] double number(const std::string& key, const std::string& text) const;
    [[nodiscard]] Vector3 vector(const std::string& key, const TypedVector& typed) const;

    [[nodiscard]] std::vector<Vector3> probes() const;
    /// The view box, sampled equally finely along each side.
    [[nodiscard]] ViewGrid viewGrid(const ViewSettings& view) const;
};

} // namespace quasiscope
