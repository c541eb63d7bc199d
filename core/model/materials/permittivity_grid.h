#pragma once

#include "core/model/materials/permittivity_field.h"
#include "core/numerics/hdf5_file.h"

namespace quasiscope {

/// How MPB ends the names of a tensor's arrays.
inline constexpr std::array tensorEntries{".xx", ".xy", ".xz", ".yy", ".yz", ".zz"};

/// How the name of the entry ends that marks one of our own arrays as lying at the centres of its pixels.
inline constexpr const char* centredMark = ".at_pixel_centres";

/// ε at the points of a grid over one cell, in MPB's layout: row-major along the lattice vectors, with the origin in
/// the middle.
struct PermittivityGrid {
    Hdf5File::Shape shape;
    std::vector<double> values;
    /// Empty, or one array for each of `tensorEntries`.
    std::vector<std::vector<double>> tensor;
    /// The file's lattice vectors, as columns; none if it has none.
    Eigen::Matrix3Xd cell;
    /// Index i of n lies at (i + ½)/n − ½ of a lattice vector, as MPB reads a file, and not at i/n − ½, as it writes
    /// one.
    bool isCentred = true;
};

/// A `structure.epsilon_file`, as its path and its dataset, which may be empty.
std::pair<std::filesystem::path, std::string> splitGridName(const std::string& typed);

/// Differs for each version of the file. Empty if there is none.
std::string stampOfGridFile(const std::string& typed);

/// Throws InputError.
std::shared_ptr<const PermittivityGrid> readPermittivityGrid(const std::string& typed);

/// Linear between the points, as in MPB. Unless `latticeIsGiven`, a file made for another cell is refused.
PermittivityField interpolated(const std::shared_ptr<const PermittivityGrid>& grid, const ParentSpace& space,
                               bool latticeIsGiven);

} // namespace quasiscope
