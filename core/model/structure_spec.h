#pragma once

#include "core/keys/entries.h"

// The [structure] table of a design, as it was typed, with its defaults filled in. structure_keys.h says what each
// member means.
namespace quasiscope {

enum class LatticeKind {
    Cubic,
    Tetragonal,
    Orthorhombic,
    Fcc,
    Bcc,
    Hexagonal,
    Square,
    Triangular,
    Honeycomb,
    Rectangular,
    Oblique
};

enum class TilingKind { Penrose, AmmannBeenker, Dodecagonal, Icosahedral, Fibonacci };

struct LatticeSpec {
    LatticeKind kind{};
    std::string b;
    std::string c;
    std::string angle;
    /// If there are any, they stand in place of the rest.
    std::vector<TypedVector> vectors;

    [[nodiscard]] bool isPlanar() const { return vectors.empty() ? kind >= LatticeKind::Square : vectors.size() == 2; }

    bool operator==(const LatticeSpec&) const = default;
};

enum class NetworkKind { Sites, Centroids };

struct PointsSpec {
    enum class Pattern { None = -1, Stampfli, Stealthy, Vogel };

    std::vector<TypedVector> listed;
    std::string file;
    Pattern pattern{};
    int count = 0;
    std::string chi;
    int seed = 0;

    bool operator==(const PointsSpec&) const = default;
};

struct ShapeSpec {
    enum class Kind { Sphere, Cylinder, Block, Ellipsoid, Prism, LevelSet, Strut, Layout };
    enum class On { First, Second, Both };

    Kind kind{};
    std::string epsilon;
    On lattice{};
    bool once = false;
    TypedVector centre;
    std::string radius;
    TypedVector axis;
    std::string height;
    TypedVector size;
    std::vector<TypedVector> vertices;
    TypedVector eulerDegrees;
    std::string formula;
    std::string fill;
    std::vector<double> along;
    std::string file;
    int layer = 0;
    std::string cell;

    bool operator==(const ShapeSpec&) const = default;
};

/// One layer of a stack, or the head of a group of them. layer_keys.h has its keys.
struct LayerSpec {
    Entries entries;
    std::vector<Entries> shapes;
    /// How many groups it lies in. A group's members follow its head.
    int depth = 0;
    bool isGroup = false;

    bool operator==(const LayerSpec&) const = default;
};

struct StructureSpec {
    enum class Kind { Moire, Projection, Formula, Crystal, Tiling, Stack, Points };

    Kind kind{};
    std::string epsilon;
    std::string epsilonFile;
    /// Differs once any file that the design names has been rewritten.
    std::string fileStamp;
    std::vector<ShapeSpec> shapes;
    std::string softEdge;

    LatticeSpec lattice;
    bool latticeIsGiven = false;
    LatticeSpec secondLattice;
    TypedVector eulerDegrees;
    std::string ratio;
    TypedVector shift;

    /// P's columns.
    std::vector<TypedVector> projection;
    /// Not used if there is a P.
    TilingKind tiling{};
    TypedVector phason;
    PointsSpec points;
    NetworkKind network{};
    /// 0 when absent.
    int approximant = 0;
    std::vector<double> supercell;

    std::vector<LayerSpec> layers;
    std::string above;
    std::string below;

    /// What the rest of the design allows the torus to do without, where ε does not depend on it.
    bool mayDropIdleColumns = false;
    bool mayDropZ = false;
    /// Of a layer with a metal: a number that, added to ε, makes it positive everywhere.
    double metalOffset = 0;

    [[nodiscard]] bool hasLattices() const { return kind == Kind::Moire || kind == Kind::Crystal; }
    [[nodiscard]] bool hasEdges() const { return kind == Kind::Tiling || kind == Kind::Points; }
    bool operator==(const StructureSpec&) const = default;
};

} // namespace quasiscope
