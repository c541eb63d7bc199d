#pragma once

#include "core/design/design.h"

// Changes to a design's text that touch several keys at once. They throw InputError.
namespace quasiscope {

/// The design with this P. A tiling is then cut with it. Another kind of structure becomes a general projection, with
/// its formulas rewritten to mean the same.
std::string withProjection(const Design& design, const std::vector<TypedVector>& columns);

/// The design as another kind of structure: the same one if that can be said, and otherwise a plain one to start from.
std::string withKind(const Design& design, StructureSpec::Kind kind);

/// A hole or a rod to start from.
Entries usualCylinder(const std::string& epsilon);

std::string withShapeList(const std::string& text, const std::vector<Entries>& shapes);
std::string withLayerList(const std::string& text, const std::vector<LayerSpec>& layers);

/// A matrix's columns, with every digit.
std::vector<TypedVector> typedColumns(const Eigen::Matrix3Xd& matrix);

/// The columns of a matrix as a spreadsheet, MATLAB, NumPy or Mathematica writes it. Missing rows are zero.
std::vector<TypedVector> parsePastedMatrix(const std::string& pasted);

/// The design with one lattice given anew, by its name or by its vectors, and none of the old one's sizes.
std::string withLattice(std::string text, const structureKeys::LatticeKeys& keys, const Key& key, const Value& value);

/// The design with these Euler angles. Where it gives an angle as a parameter's name, that parameter takes the number.
std::string withEulerAngles(const Design& design, const TypedVector& angles);

/// A set of points with this pattern, in a cell that suits it.
std::string withPattern(std::string text, PointsSpec::Pattern chosen, int sites);

} // namespace quasiscope
