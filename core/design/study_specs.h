#pragma once

#include "core/structure/structure_spec.h"

#include <optional>

// The tables of a design that describe a study, as they were typed. An empty string is an absent key.
namespace quasiscope {

enum class StudyKind { Modes, Source, Convergence, Bands, Dos, Sweep, Diffraction };

constexpr int maxModeCount = 500;
constexpr int maxStudyPoints = 100000;

struct BasisSpec {
    enum class Scheme { Auto, Collocation };

    /// N: empty when absent, one entry for every axis alike, or one for each.
    std::vector<int> points;
    /// M.
    std::string cutoff;
    Scheme scheme = Scheme::Auto;
    /// With N absent, the basis stops growing here.
    int maxWaves = 300000;
};

struct ModesSpec {
    enum class Select { Strongest, Lowest, Nearest };
    enum class Solver { Auto, Lanczos };
    enum class Polarisation { Both, TE, TM };

    /// When absent: lowest if N is given or the structure is periodic, but strongest for any other, and for a moiré at
    /// k ≠ 0.
    std::optional<Select> select;
    int count = 4;
    TypedVector bloch{"0", "0", "0"};
    std::string frequency;
    std::string accuracy = "1e-6";
    Solver solver = Solver::Auto;
    Polarisation polarisation = Polarisation::Both;
};

struct SourceSpec {
    std::string kappa = "1";
    /// g itself, or the field whose curl it is.
    std::optional<TypedVector> formulas;
    bool isCurl = false;
    std::optional<TypedVector> exact;
    std::string accuracy = "1e-6";
};

struct ConvergenceSpec {
    enum class Subject { Modes, Source };

    /// When absent: the source problem if the design has one and no [modes].
    std::optional<Subject> subject;
    std::vector<int> points;
    std::vector<std::string> cutoffs;
    /// 0 when absent.
    int referencePoints = 0;
    std::string referenceCutoff;
};

/// A list of values, or evenly spaced ones.
struct ValuesSpec {
    /// For a range, its two ends.
    std::vector<std::string> values;
    /// How many a range has; 0 for a list.
    int points = 0;
};

struct BandsSpec {
    /// A named point, or coordinates when the name is empty.
    struct Corner {
        std::string name;
        TypedVector bloch;
    };

    std::vector<Corner> path;
    int points = 41;
    std::string broadening;
};

struct DosSpec {
    ValuesSpec frequencies;
    std::string broadening;
    /// 0 lets the dimension decide.
    int samples = 0;
    int waves = 0;
};

struct SweepSpec {
    struct Axis {
        std::string parameter;
        ValuesSpec values;
    };

    /// The second has no parameter in a plain sweep.
    std::array<Axis, 2> axes;
};

} // namespace quasiscope
