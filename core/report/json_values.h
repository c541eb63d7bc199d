#pragma once

#include "core/report/outcome.h"

#include <nlohmann/json.hpp>

namespace quasiscope {

template <class Range> Json jsonList(const Range& values) {
    Json list = Json::array();
    for (const auto& value : values) {
        list.push_back(value);
    }
    return list;
}

/// Three [re, im] pairs.
inline Json jsonOf(const Eigen::Vector3cd& vector) {
    Json list = Json::array();
    for (const Complex entry : vector) {
        list.push_back({entry.real(), entry.imag()});
    }
    return list;
}

} // namespace quasiscope
