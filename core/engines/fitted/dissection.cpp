#include "core/engines/fitted/dissection.h"

#include <numeric>
#include <span>

namespace quasiscope {
namespace {

/// A leaf's elements have up to this many nodes, counting each one's own.
constexpr Size nodesInLeaf = 64;

class Dissector {
public:
    Dissector(const Task& task, const ElementSpace& space, std::vector<Dissection::Front>& fronts)
        : task_(task), space_(space), fronts_(fronts), uses_(space.nodeCount()), ranks_(space.nodeCount(), INT_MAX) {
        for (const int node : space.nodes.reshaped()) {
            ++uses_[node];
        }
        for (Size copy = 0; copy < std::ssize(space.copies); ++copy) {
            uses_[space.unknowns + copy] = uses_[space.copies[copy].point] = INT_MAX;
        }
        // The parts of one triangle stay together as long as they can, or a cut would run through a graded corner.
        for (const Element& element : space.elements) {
            middles_.emplace_back(space.mesh.triangles[element.triangle].shape.corners.rowwise().mean());
        }
    }

    void run(const std::vector<int>& kept) {
        std::ranges::for_each(kept, [&](int node) { uses_[node] = INT_MAX; });
        std::vector<int> elements(space_.elements.size());
        std::iota(elements.begin(), elements.end(), 0);
        std::vector<Use> rim = dissect(elements);
        std::ranges::stable_sort(rim, {}, [&](const Use& use) { return space_.unknownOf(use.node); });
        for (const Use& use : rim) {
            ranks_[use.node] = eliminated_++;
        }
        std::vector<int> rows(ranks_.size());
        for (Dissection::Front& front : fronts_) {
            std::ranges::sort(front.nodes, {}, [&](int node) { return ranks_[node]; });
            for (int row = 0; row < std::ssize(front.nodes); ++row) {
                rows[front.nodes[row]] = row;
            }
            const auto rowOf = [&](int node) { return rows[node]; };
            for (const int number : front.children) {
                Dissection::Front& child = fronts_[number];
                std::ranges::transform(std::span(child.nodes).subspan(child.own),
                                       std::back_inserter(child.rowsInParent), rowOf);
            }
            for (const int element : front.elements) {
                std::ranges::transform(space_.nodes.col(element), std::back_inserter(front.rows), rowOf);
            }
        }
    }

private:
    /// A node, and how many of a patch's elements have it.
    struct Use {
        int node;
        int count;
    };

    /// Adds the fronts of a patch, and gives the nodes that it leaves, by rising number.
    std::vector<Use> dissect(std::span<int> elements) {
        Dissection::Front front;
        std::vector<Use> all;
        if (elements.size() == 1 || std::ssize(elements) * space_.nodes.rows() <= nodesInLeaf) {
            front.elements.assign(elements.begin(), elements.end());
            for (const int element : elements) {
                std::ranges::transform(space_.nodes.col(element), std::back_inserter(all), [](int node) {
                    return Use{node, 1};
                });
            }
            std::ranges::sort(all, {}, &Use::node);
        } else {
            task_.throwIfCancelled();
            const std::size_t half = elements.size() / 2;
            const Vector2 direction = longestDirection(elements);
            std::ranges::nth_element(elements, elements.begin() + static_cast<Size>(half), {},
                                     [&](int element) { return std::pair(direction.dot(middles_[element]), element); });
            const std::vector<Use> first = dissect(elements.first(half));
            front.children.push_back(static_cast<int>(fronts_.size()) - 1);
            const std::vector<Use> second = dissect(elements.subspan(half));
            front.children.push_back(static_cast<int>(fronts_.size()) - 1);
            std::ranges::merge(first, second, std::back_inserter(all), {}, &Use::node, &Use::node);
        }
        std::vector<Use> left;
        for (auto use = all.begin(); use != all.end();) {
            Use total{use->node, 0};
            for (; use != all.end() && use->node == total.node; ++use) {
                total.count += use->count;
            }
            front.nodes.push_back(total.node);
            if (total.count == uses_[total.node]) {
                ranks_[total.node] = eliminated_++;
                ++front.own;
            } else {
                left.push_back(total);
            }
        }
        fronts_.push_back(std::move(front));
        return left;
    }

    /// The principal axis of the elements' middles.
    [[nodiscard]] Vector2 longestDirection(std::span<const int> elements) const {
        Complex sum = 0;
        Complex squares = 0;
        for (const int element : elements) {
            const Complex middle(middles_[element].x(), middles_[element].y());
            sum += middle;
            squares += middle * middle;
        }
        const double angle = std::arg(squares - sum * sum / static_cast<double>(elements.size())) / 2;
        return {std::cos(angle), std::sin(angle)};
    }

    const Task& task_;
    const ElementSpace& space_;
    std::vector<Dissection::Front>& fronts_;
    std::vector<int> uses_;
    std::vector<int> ranks_;
    int eliminated_ = 0;
    std::vector<Vector2> middles_;
};

} // namespace

Dissection::Dissection(const Task& task, const ElementSpace& which, const std::vector<int>& kept) : space(which) {
    Dissector(task, space, fronts).run(kept);
}

} // namespace quasiscope
