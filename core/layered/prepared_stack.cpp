#include "core/layered/prepared_stack.h"
#include <numeric>

namespace quasiscope {

PreparedStack::PreparedStack(const Task& task, std::shared_ptr<const Stack> given)
    : stack(std::move(given)), groups{{.above = stack->above}} {
    const std::vector<Layer>& layers = stack->layers;
    std::size_t lastPatterned = 0;
    for (std::size_t number = 0; number < layers.size(); ++number) {
        patterns.push_back(layers[number].pattern ? std::make_shared<const Pattern>(task, layers[number]) : nullptr);
        if (!patterns.back()) {
            continue;
        }
        const PlaneLattice& lattice = patterns.back()->lattice();
        // Two dozen points an axis are all that fit.
        samplingError = layers[number].pattern->sharp && lattice.rank() > 3 ? 0.01 : samplingError;
        LayerGroup& group = groups.back();
        if (group.lattice.rank() == 0) {
            group.lattice = lattice;
        } else if (!group.lattice.matches(lattice)) {
            // The fewest waves cross the thickest layer between them.
            const auto between = std::span(layers).subspan(lastPatterned + 1, number - lastPatterned - 1);
            const auto spacer = std::ranges::max_element(between, {}, &Layer::thickness);
            group.end = lastPatterned + 1 + (between.empty() ? 0 : spacer - between.begin());
            group.spacer = between.empty() ? 0 : spacer->thickness;
            group.below = between.empty()
                              ? (layers[lastPatterned].permittivity + layers[number].permittivity).real() / 2
                              : spacer->permittivity;
            groups.push_back(
                {.first = group.end + (between.empty() ? 0 : 1), .lattice = lattice, .above = group.below});
        }
        lastPatterned = number;
    }
    groups.back().end = layers.size();
    groups.back().below = stack->below;
    for (LayerGroup& group : groups) {
        double greatest = std::max({1.0, group.above.real(), group.below.real()});
        for (std::size_t number = group.first; number < group.end; ++number) {
            greatest = std::max(greatest, layers[number].pattern ? layers[number].pattern->range.max
                                                                 : layers[number].permittivity.real());
            group.halfPowerRadius =
                std::max(group.halfPowerRadius, patterns[number] ? patterns[number]->halfPowerRadius() : 0);
            if (patterns[number] && groups.size() > 1) {
                group.turns = std::gcd(group.turns, layers[number].shift.isZero(0) ? patterns[number]->turns() : 1);
            }
        }
        group.greatestIndex = std::sqrt(greatest);
    }
}

} // namespace quasiscope
