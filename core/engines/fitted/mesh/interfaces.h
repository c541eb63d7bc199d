#pragma once

#include "core/keys/diagnostic.h"
#include "core/model/structure.h"

namespace quasiscope {

/// A geometry that no mesh could be fitted to. Whoever can solve it in another way catches this.
class MeshFailure : public InputError {
public:
    explicit MeshFailure(const std::string& cause)
        : InputError("structure.shapes", "No mesh could be fitted to these shapes, since " + cause +
                                             ". Give basis.N to solve them in plane waves."),
          cause_(cause) {}

    /// For the result that was found in another way.
    [[nodiscard]] Diagnostic asNote() const {
        return {Code::Remark,
                "No mesh could be fitted to these shapes, since " + cause_ +
                    ". They were solved on a grid, which is slower.",
                key()};
    }

private:
    std::string cause_;
};

/// One copy of a point of a periodic plane.
struct Site {
    int point = 0;
    /// In sides of the cell.
    Eigen::Vector2i offset = Eigen::Vector2i::Zero();

    [[nodiscard]] Site moved(const Eigen::Vector2i& step) const { return {point, offset + step}; }
    bool operator==(const Site& other) const { return point == other.point && offset == other.offset; }
};

/// Names the way from one site to another, and all its copies.
inline std::uint64_t keyOfWay(const Site& from, const Site& to) {
    return keyOf({from.point, to.point, to.offset.x() - from.offset.x(), to.offset.y() - from.offset.y()});
}

/// The points of one cell. Lengths are in a.
struct PeriodicPoints {
    /// Its sides.
    Eigen::Matrix2d cell;
    std::vector<Vector2> points;

    [[nodiscard]] Vector2 at(const Site& site) const { return points[site.point] + cell * site.offset.cast<double>(); }

    /// Adds the copy of a position that lies in the cell.
    Site add(const Vector2& position) {
        const Vector2 whole = (cell.inverse() * position).array().floor();
        points.emplace_back(position - cell * whole);
        return {static_cast<int>(points.size()) - 1, whole.cast<int>()};
    }
};

/// A stretch of an outline.
struct Arc {
    Outline outline;
    std::array<double, 2> places;
    std::array<Site, 2> ends;

    /// `share` runs from 0 to 1.
    [[nodiscard]] double placeAt(double share) const { return std::lerp(places[0], places[1], share); }
};

/// The curves between a planar crystal's materials, cut so that they meet only at their ends.
struct Interfaces : PeriodicPoints {
    /// Points this close are one, and curves this close touch.
    double tolerance = 0;
    std::vector<Arc> arcs;
};

using Crystals = std::vector<std::shared_ptr<const Structure>>;

/// `crystal` is as crystalOf() gives it, and has outlines. A curve between equal materials is kept only if they differ
/// in one of its `variants`, which share its torus. Throws MeshFailure.
Interfaces findInterfaces(const Task& task, const Structure& crystal, const Crystals& variants = {});

/// The angles of a crystal's torus at a position in the plane.
inline TorusPoint anglesAt(const Structure& crystal, const Vector2& position) {
    return crystal.space.pointAt({twoPi * position.x(), twoPi * position.y(), 0});
}

} // namespace quasiscope
