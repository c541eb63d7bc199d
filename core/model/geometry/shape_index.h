#pragma once

#include "core/model/materials/permittivity_field.h"

namespace quasiscope {

/// Says which of many shapes can reach a point, in a time that does not grow with their number.
class ShapeIndex {
public:
    explicit ShapeIndex(const std::vector<PlacedShape>& shapes);

    /// Gives their places in the list, rising, until its next call. Each thread needs its own, and the index must
    /// outlive it.
    using Finder = std::function<const std::vector<int>&(const TorusPoint&)>;
    [[nodiscard]] Finder makeFinder() const;

private:
    /// Over the cell of one lattice.
    struct Bins {
        TorusMap<TorusPoint> angles;
        int firstAxis = 0;
        Eigen::Array3i counts;
        std::vector<std::vector<int>> shapes;

        Bins(const std::vector<PlacedShape>& all, const std::vector<int>& own);
        [[nodiscard]] Size placeOf(const Eigen::Array3i& bin) const;
    };

    std::vector<Bins> lattices_;
    /// Those that may be anywhere.
    std::vector<int> others_;
};

} // namespace quasiscope
