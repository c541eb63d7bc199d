#pragma once

#include <array>
#include <string>
#include <vector>

namespace quasiscope {

/// Three numbers, each as it was typed: a number or a formula.
using TypedVector = std::array<std::string, 3>;

/// The [structure] table of a design, as it was typed.
struct StructureSpec {
    enum class Kind { Moire, Projection };

    Kind kind = Kind::Moire;
    std::string epsilon;

    TypedVector eulerDegrees{"0", "0", "0"};
    std::string ratio = "1";
    std::string lattice = "cubic";

    /// P's columns.
    std::vector<TypedVector> projection;

    bool operator==(const StructureSpec&) const = default;
};

} // namespace quasiscope
