#pragma once

#include "core/keys/entries.h"

// The [structure] table of a design, as it was typed, with its defaults filled in. structure_keys.h says what each
// member means.
namespace quasiscope {

enum class LatticeKind { Cubic, Tetragonal, Orthorhombic, Fcc, Bcc, Hexagonal, Square, Triangular, Honeycomb };

enum class TilingKind { Penrose, AmmannBeenker, Dodecagonal, Icosahedral, Fibonacci };

struct LatticeSpec {
    LatticeKind kind{};
    std::string b;
    std::string c;

    bool operator==(const LatticeSpec&) const = default;
};

struct ShapeSpec {
    enum class Kind { Sphere, Cylinder, Block, LevelSet, Strut };

    Kind kind{};
    std::string epsilon;
    int lattice = 0;
    TypedVector centre;
    std::string radius;
    TypedVector axis;
    std::string height;
    TypedVector size;
    std::string formula;
    std::string fill;
    std::vector<double> along;

    bool operator==(const ShapeSpec&) const = default;
};

struct StructureSpec {
    enum class Kind { Moire, Projection, Formula, Crystal, Tiling };

    Kind kind{};
    std::string epsilon;
    std::vector<ShapeSpec> shapes;
    std::string softEdge;

    LatticeSpec lattice;
    LatticeSpec secondLattice;
    TypedVector eulerDegrees;
    std::string ratio;
    TypedVector shift;

    /// P's columns.
    std::vector<TypedVector> projection;
    /// Not used if there is a P.
    TilingKind tiling{};
    /// 0 when absent.
    int approximant = 0;

    [[nodiscard]] bool hasLattices() const { return kind == Kind::Moire || kind == Kind::Crystal; }
    bool operator==(const StructureSpec&) const = default;
};

} // namespace quasiscope
