#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace quasiscope {

// A design is text, so an array of ε that a program hands over is kept in a file, which the text names.

/// The design as a crystal whose ε is this grid over one cell. Throws InputError and WriteError.
std::string withPermittivityGrid(const std::string& text, const std::vector<double>& values,
                                 const std::vector<std::size_t>& shape);

/// The design without such a grid, if it names one.
std::string withoutStoredGrid(const std::string& text);

/// If the design names such a grid, copies it to NAME.grid.h5 beside `path`, and gives the text that names the copy.
std::string withGridBeside(const std::filesystem::path& path, const std::string& text);

/// The reverse, for the text of the design at `path`.
std::string withGridFromBeside(const std::filesystem::path& path, const std::string& text);

/// Whether it names a file in some user's store.
bool isStoredGrid(const std::filesystem::path& grid);
/// Puts an array in the store, and gives its file. Throws WriteError.
std::filesystem::path storeGrid(const std::vector<double>& values, const std::vector<std::size_t>& shape);

} // namespace quasiscope
