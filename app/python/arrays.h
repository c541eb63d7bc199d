#pragma once

#include <memory>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <vector>

namespace quasiscope {

/// Hands the values over without a copy.
template <class Number>
pybind11::array arrayOf(std::vector<Number> values, const std::vector<pybind11::ssize_t>& shape) {
    auto kept = std::make_unique<std::vector<Number>>(std::move(values));
    const pybind11::capsule owner(kept.get(), [](void* vector) { delete static_cast<std::vector<Number>*>(vector); });
    return pybind11::array_t<Number>(shape, kept.release()->data(), owner);
}

/// Any longer name, such as "Ez", gets the core's advice.
inline char letterOf(const std::string& which) {
    return which.size() == 1 ? which.front() : '?';
}

} // namespace quasiscope
