#pragma once

#include "core/design/design_keys.h"
#include "core/design/units.h"
#include "core/design/view_keys.h"
#include "core/engines/fields/wave_sum.h"
#include "core/model/stack.h"
#include "core/model/structure_keys.h"

#include <memory>

namespace quasiscope {

/// A design file's contents, with every real number still the text that was typed.
struct Design : Entries {
    /// The file itself, which results and exports carry with them.
    std::string text;
    /// The name of the study that the window runs.
    std::string study;

    std::vector<Parameter> parameters;
    /// The ends of a parameter's slider, by lower-case name.
    std::map<std::string, std::array<std::string, 2>> sliders;
    std::vector<Entries> shapes;
    /// Those of the studies and the view that the file has, even if they are empty.
    std::vector<std::string> tables;

    /// The entries of [structure], with its shapes, and of [view], as plain members.
    StructureSpec structure = structureSpecOf({});
    ViewSettings view = viewSettingsOf({});

    [[nodiscard]] bool isStack() const { return structure.kind == StructureSpec::Kind::Stack; }
    /// Equal for two designs when their parameters and structures are, and these other keys too.
    [[nodiscard]] std::string inputs(const Keys& others = {}) const;
};

/// A design with its parameters evaluated and its structure built and checked: what every study starts from.
struct Model {
    Design design;
    Constants constants;
    /// Null for a bulk structure.
    std::shared_ptr<const Stack> stack;
    /// Of a stack, only its picture.
    std::shared_ptr<const Structure> structure;
    Units units;

    /// Shares the structure of `similar` if it is the same. Throws InputError.
    explicit Model(Design typed, const Model* similar = nullptr);

    /// "periodic", "quasiperiodic, rank 5", or the layers of a stack.
    [[nodiscard]] std::string inWords() const { return stack ? stack->inWords() : structure->rankInWords(); }

    /// The value of a key, within its limits.
    [[nodiscard]] double number(const Key& key) const;
    [[nodiscard]] Vector3 vector(const Key& key) const { return vector(key.name, design.vector(key)); }
    /// The numbers of a list, or of a range.
    [[nodiscard]] std::vector<double> numbers(const Key& key) const { return numbers(key, design.value(key)); }
    [[nodiscard]] std::vector<double> numbers(const Key& key, const Value& typed) const;
    /// A vector within a key's value, which errors call `path`.
    [[nodiscard]] Vector3 vector(const std::string& path, const TypedVector& typed) const;
    [[nodiscard]] std::vector<Vector3> probes() const;
    /// The view box, sampled equally finely along each side.
    [[nodiscard]] ViewGrid viewGrid(const ViewSettings& view) const;
};

} // namespace quasiscope
