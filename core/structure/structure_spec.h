#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

// The [structure] table of a design, as it was typed. An empty string is an absent key.
namespace quasiscope {

/// Three numbers, each as it was typed: a number or a formula.
using TypedVector = std::array<std::string, 3>;

enum class LatticeKind { Cubic, Tetragonal, Orthorhombic, Fcc, Bcc, Hexagonal, Square, Triangular, Honeycomb };

struct LatticeSpec {
    LatticeKind kind = LatticeKind::Cubic;
    /// The cell's sides along y and z, in a, where the kind leaves them free.
    std::string b;
    std::string c;

    bool operator==(const LatticeSpec&) const = default;
};

/// A region of another material. Lengths are in the lattice constant of the shape's own lattice.
struct ShapeSpec {
    enum class Kind { Sphere, Cylinder, Block, LevelSet };

    Kind kind = Kind::Sphere;
    std::string epsilon;
    /// 1 or 2.
    int lattice = 1;
    TypedVector centre{"0", "0", "0"};
    std::string radius;
    TypedVector axis{"0", "0", "1"};
    /// Absent for a cylinder without ends.
    std::string height;
    TypedVector size{"0.5", "0.5", "0.5"};
    /// A level set is where this is highest, in the share `fill` of space.
    std::string formula;
    std::string fill;

    bool operator==(const ShapeSpec&) const = default;
};

struct StructureSpec {
    enum class Kind { Moire, Projection, Formula, Crystal };

    Kind kind = Kind::Moire;
    /// Where there are shapes, the background.
    std::string epsilon;
    /// A later one covers an earlier one.
    std::vector<ShapeSpec> shapes;
    /// The width, in a, over which ε changes at a shape's surface.
    std::string softEdge = "0";

    LatticeSpec lattice;
    /// When absent, the same as the first.
    std::optional<LatticeSpec> secondLattice;
    TypedVector eulerDegrees{"0", "0", "0"};
    std::string ratio = "1";
    /// Of the second lattice, in a.
    TypedVector shift{"0", "0", "0"};

    /// P's columns.
    std::vector<TypedVector> projection;

    [[nodiscard]] bool hasLattices() const { return kind == Kind::Moire || kind == Kind::Crystal; }
    bool operator==(const StructureSpec&) const = default;
};

} // namespace quasiscope
