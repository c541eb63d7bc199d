#pragma once

#include "core/design/design.h"
#include "core/keys/diagnostic.h"

namespace quasiscope {

/// The periodic twist that stands in for a design's own, where single bands are asked for and its own has none.
struct TwistCell {
    std::shared_ptr<const Model> model;
    double typedDegrees = 0;
    double degrees = 0;
    /// Of the first lattice.
    int cells = 0;
    /// The `table.key=value` that makes the design that twist.
    std::string assignment;

    [[nodiscard]] Diagnostic note() const;
};

/// Nothing unless the design asks for the nearest modes of a planar twist that is not periodic.
std::optional<TwistCell> twistCellOf(const Model& model);

} // namespace quasiscope
