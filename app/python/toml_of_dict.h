#pragma once

#include <pybind11/pybind11.h>
#include <string>

namespace quasiscope {

// Both throw TypeError for what no design can hold.

std::string tomlOfValue(const pybind11::handle& value);
/// Each dict within it becomes a table.
std::string tomlOfDesign(const pybind11::dict& design);

} // namespace quasiscope
