#include "core/analysis/layout/clusters.h"

#include <map>
#include <numeric>

namespace quasiscope {
namespace {

class ClusterFinder {
public:
    ClusterFinder(const Task& task, const PlacedFigures& placed, double bias, double least)
        : placed_(placed), bias_(bias), least_(least), roots_(placed.copies.size()) {
        std::iota(roots_.begin(), roots_.end(), 0);
        for (const Figure& figure : placed.figures) {
            double radius = 0;
            for (const Polygon& polygon : figure.polygons) {
                std::ranges::for_each(polygon,
                                      [&](const Corner& corner) { radius = std::max(radius, placeOf(corner).norm()); });
            }
            reaches_.push_back(radius + 1.5 * (std::max(bias, 0.0) + least / 2 + touching));
        }
        if (!placed.copies.empty()) {
            compareNeighbours(task);
        }
    }

    [[nodiscard]] std::vector<std::vector<std::size_t>> clusters() {
        std::vector<std::vector<std::size_t>> all(roots_.size());
        for (std::size_t copy = 0; copy < roots_.size(); ++copy) {
            all[rootOf(copy)].push_back(copy);
        }
        std::erase_if(all, [](const auto& cluster) { return cluster.empty(); });
        return all;
    }

    [[nodiscard]] std::vector<Vector2> narrowGaps() {
        std::vector<Vector2> places;
        for (const auto& [one, other, place] : narrow_) {
            if (rootOf(one) != rootOf(other)) {
                places.push_back(place);
            }
        }
        return places;
    }

    /// An eraser may have taken away one side of a narrow gap, so the two sides are merged and checked as one.
    void joinAroundErasers() {
        std::vector<bool> hasEraser(roots_.size());
        for (std::size_t copy = 0; copy < roots_.size(); ++copy) {
            if (placed_.figures[placed_.copies[copy].figure].erases) {
                hasEraser[rootOf(copy)] = true;
            }
        }
        std::vector<std::pair<std::size_t, std::size_t>> pairs;
        for (const auto& [one, other, place] : narrow_) {
            if (hasEraser[rootOf(one)] || hasEraser[rootOf(other)]) {
                pairs.emplace_back(one, other);
            }
        }
        for (const auto& [one, other] : pairs) {
            join(one, other);
        }
    }

private:
    struct Contact {
        bool touches = false;
        std::optional<Vector2> gap;
    };

    std::size_t rootOf(std::size_t copy) {
        while (roots_[copy] != copy) {
            copy = roots_[copy] = roots_[roots_[copy]];
        }
        return copy;
    }
    void join(std::size_t one, std::size_t other) {
        const auto [low, high] = std::minmax({rootOf(one), rootOf(other)});
        roots_[high] = low;
    }
    [[nodiscard]] double reachOf(std::size_t copy) const { return reaches_[placed_.copies[copy].figure]; }

    void compareNeighbours(const Task& task) {
        std::vector<double> reaches(roots_.size());
        std::ranges::transform(roots_, reaches.begin(), [&](std::size_t copy) { return reachOf(copy); });
        std::ranges::nth_element(reaches, reaches.begin() + std::ssize(reaches) / 2);
        const double side = 4 * reaches[reaches.size() / 2];
        // A traced region or a set of stripes meets nearly everything.
        if (constexpr double widest = 100; std::ranges::max(reaches) > widest * side) {
            std::ranges::fill(roots_, 0);
            return;
        }
        using Bin = std::array<std::int32_t, 2>;
        const auto binOf = [&](std::size_t copy, double sign) {
            const Eigen::Array2d bin =
                ((placeOf(placed_.copies[copy].place).array() + sign * reachOf(copy)) / side).floor();
            return Bin{static_cast<std::int32_t>(bin.x()), static_cast<std::int32_t>(bin.y())};
        };
        std::vector<std::pair<Bin, std::uint32_t>> entries;
        for (std::uint32_t copy = 0; copy < roots_.size(); ++copy) {
            const Bin low = binOf(copy, -1);
            const Bin high = binOf(copy, 1);
            for (std::int32_t x = low[0]; x <= high[0]; ++x) {
                for (std::int32_t y = low[1]; y <= high[1]; ++y) {
                    entries.push_back({{x, y}, copy});
                }
            }
        }
        std::ranges::sort(entries);
        for (auto one = entries.begin(); one != entries.end(); ++one) {
            task.throwIfCancelled();
            for (auto other = one + 1; other != entries.end() && other->first == one->first; ++other) {
                // Two may share several bins, and are compared in the first.
                const std::array lows{binOf(one->second, -1), binOf(other->second, -1)};
                if (Bin{std::max(lows[0][0], lows[1][0]), std::max(lows[0][1], lows[1][1])} == one->first) {
                    compare(one->second, other->second);
                }
            }
        }
    }

    void compare(std::size_t one, std::size_t other) {
        const FigureCopy& first = placed_.copies[one];
        const FigureCopy& second = placed_.copies[other];
        const Corner offset(second.place.X - first.place.X, second.place.Y - first.place.Y);
        if (placeOf(offset).norm() > reachOf(one) + reachOf(other) || rootOf(one) == rootOf(other)) {
            return;
        }
        const auto [known, isNew] = contacts_.try_emplace(
            {static_cast<std::int64_t>(first.figure), static_cast<std::int64_t>(second.figure), offset.X, offset.Y});
        Contact& contact = known->second;
        if (isNew) {
            const auto overlapAt = [&](double growth) {
                return common(grownFigure(first.figure, growth), moved(grownFigure(second.figure, growth), offset));
            };
            contact.touches = !overlapAt(std::max(bias_, 0.0) + touching).empty();
            const bool bothDraw = !placed_.figures[first.figure].erases && !placed_.figures[second.figure].erases;
            if (const Polygons gap =
                    !contact.touches && bothDraw && least_ > 0 ? overlapAt(bias_ + least_ / 2 - touching) : Polygons();
                !gap.empty()) {
                contact.gap = middleOf(gap[0]);
            }
        }
        if (contact.touches) {
            join(one, other);
        } else if (contact.gap) {
            narrow_.emplace_back(one, other, placeOf(first.place) + *contact.gap);
        }
    }

    const Polygons& grownFigure(std::size_t figure, double growth) {
        const auto [known, isNew] = grown_.try_emplace({figure, growth});
        if (isNew) {
            known->second = grown(placed_.figures[figure].polygons, growth, 2);
        }
        return known->second;
    }

    const PlacedFigures& placed_;
    double bias_;
    double least_;
    std::vector<double> reaches_;
    std::vector<std::size_t> roots_;
    std::map<std::array<std::int64_t, 4>, Contact> contacts_;
    std::map<std::pair<std::size_t, double>, Polygons> grown_;
    std::vector<std::tuple<std::size_t, std::size_t, Vector2>> narrow_;
};

} // namespace

Clusters findClusters(const Task& task, const PlacedFigures& placed, double bias, double least) {
    ClusterFinder finder(task, placed, bias, least);
    finder.joinAroundErasers();
    return {finder.clusters(), finder.narrowGaps()};
}

} // namespace quasiscope
