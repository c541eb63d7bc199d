#include "core/model/geometry/shape_index.h"

#include <map>

namespace quasiscope {
namespace {

/// So few are quicker to try than to look up.
constexpr std::size_t fewShapes = 6;

} // namespace

ShapeIndex::Bins::Bins(const std::vector<PlacedShape>& all, const std::vector<int>& own)
    : angles(all[own.front()].outlines.angles), firstAxis(all[own.front()].bounds.firstAxis) {
    // A bin is about as wide as the mean box, so that neither holds many of the other.
    Eigen::Array3d width = Eigen::Array3d::Zero();
    double boxes = 0;
    for (const int shape : own) {
        width += (2 * all[shape].bounds.reach).min(1) / static_cast<double>(own.size());
        boxes += static_cast<double>(all[shape].bounds.centres.size());
    }
    const int sides = all[own.front()].bounds.sides;
    width.tail(3 - sides) = 1;
    Eigen::Array3d wanted = width.max(1e-6).inverse();
    wanted.head(sides) *= std::min(1.0, std::pow(4 * boxes / wanted.prod(), 1.0 / sides));
    counts = wanted.max(1).cast<int>();
    shapes.resize(counts.prod());
    for (const int shape : own) {
        const ShapeBounds& bounds = all[shape].bounds;
        for (const Vector3& centre : bounds.centres) {
            const Eigen::Array3d middle = centre.array() - centre.array().floor();
            const Eigen::Array3i low = ((middle - bounds.reach) * counts.cast<double>()).floor().cast<int>();
            const Eigen::Array3i span =
                (((middle + bounds.reach) * counts.cast<double>()).floor().cast<int>() - low + 1).min(counts);
            for (int step = 0; step < span.prod(); ++step) {
                std::vector<int>& bin = shapes[placeOf(
                    low + Eigen::Array3i(step % span.x(), step / span.x() % span.y(), step / span.x() / span.y()))];
                if (bin.empty() || bin.back() != shape) {
                    bin.push_back(shape);
                }
            }
        }
    }
}

Size ShapeIndex::Bins::placeOf(const Eigen::Array3i& bin) const {
    return (wrapped(bin.x(), counts.x()) * counts.y() + wrapped(bin.y(), counts.y())) * counts.z() +
           wrapped(bin.z(), counts.z());
}

ShapeIndex::ShapeIndex(const std::vector<PlacedShape>& shapes) {
    std::map<std::optional<std::size_t>, std::vector<int>> byLattice;
    for (int shape = 0; shape < std::ssize(shapes); ++shape) {
        (shapes[shape].bounds.centres.empty() ? others_ : byLattice[shapes[shape].lattice]).push_back(shape);
    }
    for (const auto& [lattice, own] : byLattice) {
        if (own.size() > fewShapes) {
            lattices_.emplace_back(shapes, own);
        } else {
            others_.insert(others_.end(), own.begin(), own.end());
        }
    }
    std::ranges::sort(others_);
}

ShapeIndex::Finder ShapeIndex::makeFinder() const {
    std::vector<TorusMap<TorusPoint>::Evaluator> angles(lattices_.size());
    std::ranges::transform(lattices_, angles.begin(), [](const Bins& bins) { return bins.angles.makeEvaluator(); });
    return [this, angles, found = std::vector<int>()](const TorusPoint& point) mutable -> const std::vector<int>& {
        if (lattices_.empty()) {
            return others_;
        }
        found = others_;
        for (std::size_t lattice = 0; lattice < lattices_.size(); ++lattice) {
            const Bins& bins = lattices_[lattice];
            const Eigen::Array3d turns = Eigen::Array3d(&angles[lattice](point)[bins.firstAxis]) / twoPi;
            const std::vector<int>& near =
                bins.shapes[bins.placeOf(((turns - turns.floor()) * bins.counts.cast<double>()).cast<int>())];
            found.insert(found.end(), near.begin(), near.end());
        }
        std::ranges::sort(found);
        return found;
    };
}

} // namespace quasiscope
