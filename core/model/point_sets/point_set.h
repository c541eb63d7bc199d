#pragma once

#include "core/model/formulas/formula.h"
#include "core/model/point_sets/network.h"
#include "core/model/point_sets/patterns.h"

#include <Eigen/Geometry>

namespace quasiscope {

/// The points of a structure of the kind "points", and the network that its shapes stand on.
struct PointSet : PointsInCell {
    /// The points as they were before they were brought into the cell.
    std::vector<Vector2> given;
    /// One copy of each piece.
    Network network;

    /// Throws InputError, naming the key at fault.
    PointSet(const StructureSpec& spec, const Constants& constants);

    /// Points per a².
    [[nodiscard]] double density() const;
    /// The copies of some pieces that reach into a box, given in turns of the cell's sides, when each is widened by
    /// `margin`, in a. Those that had no need to move come first.
    [[nodiscard]] std::vector<Piece> copiesIn(const std::vector<Piece>& pieces, const Eigen::AlignedBox2d& box,
                                              double margin) const;
    /// In turns.
    [[nodiscard]] Eigen::AlignedBox2d boxAround(const Piece& piece, double margin) const;
};

/// Whether it is a set of points that does not repeat.
bool isFiniteSet(const StructureSpec& spec);

/// The vectors of a square cell that suits a pattern, as TOML.
std::string cellForPattern(PointsSpec::Pattern pattern, int count);

/// Sorts a point set's sites or edges into bins over its cell, to find those near a place in constant time.
class PieceBins {
public:
    PieceBins(const PointSet& set, const std::vector<Piece>& pieces, double reach);

    /// A place in turns, as a position in the cell; then every piece within reach of that, and some more.
    [[nodiscard]] std::pair<Vector3, const std::vector<Piece>&> near(const Vector2& turns) const;

private:
    [[nodiscard]] Eigen::Array2i binOf(const Vector2& turns) const;

    Eigen::Matrix2d cell_;
    Eigen::Array2i counts_;
    std::vector<std::vector<Piece>> bins_;
};

} // namespace quasiscope
