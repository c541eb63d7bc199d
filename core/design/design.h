#pragma once

#include "core/design/design_keys.h"
#include "core/design/units.h"
#include "core/design/view_keys.h"
#include "core/engines/fields/wave_sum.h"
#include "core/model/samples/cut_shapes.h"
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
    std::vector<MaterialSpec> materials;
    /// The lattice constant as typed, if a unit or a material makes the structure or a study depend on it.
    std::string physicalScale;
    /// Those of the studies and the view that the file has, even if they are empty.
    std::vector<std::string> tables;

    /// Whether its study solves its sample, which pictures then show.
    bool showsSample = false;
    /// Whether it asks for a stack's modes near a frequency, so that pictures show all of a large cell.
    bool showsWholeCell = false;

    /// The entries of [structure], with its shapes, and of [view], as plain members.
    StructureSpec structure = structureSpecOf({});
    ViewSettings view = viewSettingsOf({});

    [[nodiscard]] bool isStack() const { return structure.kind == StructureSpec::Kind::Stack; }
    /// Whether it describes a finite piece of a bulk structure.
    [[nodiscard]] bool hasSample() const;
    /// Equal for two designs when their parameters and structures are, and these other keys too.
    [[nodiscard]] std::string inputs(const Keys& others = {}) const;
};

/// Its parameters, and its size. Throws InputError.
Constants constantsOf(const Design& design);

/// A design with its parameters evaluated and its structure built and checked: what every study starts from.
struct Model {
    Design design;
    Constants constants;
    /// Their nominal values are taken at units.materials_at, or else near the frequencies that the design asks about.
    NamedMaterials materials;
    /// As in LosslessSpec. A bulk structure is solved without its loss.
    double lossTangent = 0;
    /// Why only its sample can be solved, if that is so. `structure` then has the size of each ε.
    std::optional<InputError> endlessObstacle;
    /// Null for a bulk structure.
    std::shared_ptr<const Stack> stack;
    /// Of a stack, only its picture.
    std::shared_ptr<const Structure> structure;
    Units units;

    /// Shares the structure of `similar` if it is the same. Throws InputError.
    explicit Model(Design typed, const Model* similar = nullptr);

    /// A bulk structure with other nominal values, as for withoutLoss().
    [[nodiscard]] Model withMaterials(NamedMaterials others, double lossAsReal = 0) const;
    /// What a bulk structure was built from.
    [[nodiscard]] StructureSpec plainSpec() const;
    /// That structure as what a sample is cut from, and the cut.
    [[nodiscard]] Layer pattern() const;
    [[nodiscard]] SampleExtent sampleExtent() const;

    /// "periodic", "quasiperiodic, rank 5", or the layers of a stack.
    [[nodiscard]] std::string inWords() const { return stack ? stack->inWords() : structure->rankInWords(); }

    /// The value of a key, within its limits.
    [[nodiscard]] double number(const Key& key) const;
    [[nodiscard]] Vector3 vector(const Key& key) const { return vector(key.name, design.vector(key), measureOf(key)); }
    /// The ends of a range of frequency. Two wavelengths may come in either order.
    [[nodiscard]] std::array<double, 2> ends(const Key& from, const Key& to) const;
    /// The numbers of a list, or of a range. One between two wavelengths is even in wavelength.
    [[nodiscard]] std::vector<double> numbers(const Key& key) const { return numbers(key, design.value(key)); }
    [[nodiscard]] std::vector<double> numbers(const Key& key, const Value& typed) const;
    /// A vector within a key's value, which errors call `path`.
    [[nodiscard]] Vector3 vector(const std::string& path, const TypedVector& typed,
                                 Measure measure = Measure::Plain) const;
    [[nodiscard]] std::vector<Vector3> probes() const;
    /// The view box, sampled equally finely along each side.
    [[nodiscard]] ViewGrid viewGrid(const ViewSettings& view) const;
};

} // namespace quasiscope
