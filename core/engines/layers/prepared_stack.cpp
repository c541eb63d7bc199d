#include "core/engines/layers/prepared_stack.h"
#include <numeric>
#include <ranges>

namespace quasiscope {

namespace {

/// By the rank of a sharp pattern. In ranks 1 and 2 they lie below the least that bound states were seen to get.
constexpr std::array qualityOfSharpPattern{1e12, 1e9, 1e6, 1e4};

std::optional<PlaneLattice> latticeHoldingBoth(const PlaneLattice& one, const PlaneLattice& other) {
    if (!other.isPeriodic() || one.rank() == 0 || one.matches(other)) {
        return other.isPeriodic() ? std::optional(other) : std::nullopt;
    }
    Eigen::Matrix3Xd columns = Eigen::Matrix3Xd::Zero(3, one.rank() + other.rank());
    columns.topRows<2>() << one.generators(), other.generators();
    const PlaneLattice both(Torus::reduced(columns, findRelations(columns)).generators.topRows<2>());
    return both.isPeriodic() ? std::optional(both) : std::nullopt;
}

auto coherentPartsOf(const Task& task, const Stack& stack, const PreparedStack::Patterns& patterns) {
    decltype(PreparedStack::parts) parts;
    Stack part = stack;
    part.layers.clear();
    part.fitted = nullptr;
    part.isMirrored = false;
    const auto close = [&](const Dispersion& below) {
        Stack down = part;
        Stack up = part;
        down.below = below;
        up.above = below;
        up.below = down.above;
        std::ranges::reverse(up.layers);
        for (Stack* each : {&down, &up}) {
            each->above = each->above.absorbs ? each->above.realPart() : each->above;
        }
        parts.push_back({std::make_shared<const PreparedStack>(task, std::make_shared<const Stack>(down), patterns),
                         std::make_shared<const PreparedStack>(task, std::make_shared<const Stack>(up), patterns)});
        part.layers.clear();
        part.above = below;
    };
    for (const Layer& layer : stack.layers) {
        layer.isCoherent ? part.layers.push_back(layer) : close(layer.material);
    }
    close(stack.below);
    return parts;
}

} // namespace

std::optional<PlaneLattice> commonLatticeOf(const Stack& stack) {
    std::optional<PlaneLattice> common = PlaneLattice();
    for (const Layer& layer : stack.layers) {
        if (layer.pattern && common) {
            common = latticeHoldingBoth(*common, PlaneLattice(layer.generators()));
        }
    }
    return common;
}

PreparedStack::PreparedStack(const Task& task, std::shared_ptr<const Stack> given, Patterns known)
    : stack(std::move(given)), groups{{.above = stack->above}}, commonLattice(commonLatticeOf(*stack)) {
    const std::vector<Layer>& layers = stack->layers;
    std::size_t lastPatterned = 0;
    for (std::size_t number = 0; number < layers.size(); ++number) {
        std::shared_ptr<const Pattern>& pattern = known[layers[number].number];
        if (layers[number].pattern && !pattern) {
            pattern = std::make_shared<const Pattern>(task, layers[number]);
        }
        patterns.push_back(pattern);
        if (!patterns.back()) {
            continue;
        }
        const PlaneLattice& lattice = patterns.back()->lattice();
        // Two dozen points an axis are all that fit.
        samplingError = layers[number].pattern->sharp && lattice.rank() > 3 ? 0.01 : samplingError;
        if (layers[number].pattern->sharp) {
            qualityOfSampling = std::min(qualityOfSampling, qualityOfSharpPattern[lattice.rank() - 1]);
        }
        LayerGroup& group = groups.back();
        if (group.lattice.rank() == 0) {
            group.lattice = lattice;
        } else if (!group.lattice.matches(lattice)) {
            // The fewest waves cross the thickest layer between them.
            const auto between = std::span(layers).subspan(lastPatterned + 1, number - lastPatterned - 1);
            const auto spacer = std::ranges::max_element(between, {}, &Layer::thickness);
            group.end = lastPatterned + 1 + (between.empty() ? 0 : spacer - between.begin());
            group.spacer = between.empty() ? 0 : spacer->thickness;
            // Between patterns that touch, any dielectric will do.
            const double mean = (layers[lastPatterned].material.nominal + layers[number].material.nominal).real() / 2;
            group.below = between.empty() ? Dispersion::constant(mean > 0 ? mean : 1) : spacer->material;
            groups.push_back(
                {.first = group.end + (between.empty() ? 0 : 1), .lattice = lattice, .above = group.below});
        }
        lastPatterned = number;
    }
    groups.back().end = layers.size();
    groups.back().below = stack->below;
    // An outer layer of the half-space's own material is part of that. As a layer it would swamp a leaky mode's field.
    const auto isOf = [&](std::size_t number, const Dispersion& medium) {
        return !patterns[number] && layers[number].material.isSameAs(medium);
    };
    for (LayerGroup& top = groups.front(); top.first < top.end && isOf(top.first, top.above);) {
        ++top.first;
    }
    for (LayerGroup& bottom = groups.back(); bottom.first < bottom.end && isOf(bottom.end - 1, bottom.below);) {
        --bottom.end;
    }
    for (LayerGroup& group : groups) {
        double greatest = std::max({1.0, group.above.nominal.real(), group.below.nominal.real()});
        for (std::size_t number = group.first; number < group.end; ++number) {
            greatest = std::max(greatest, layers[number].pattern ? layers[number].pattern->range.max
                                                                 : layers[number].material.nominal.real());
            group.halfPowerRadius =
                std::max(group.halfPowerRadius, patterns[number] ? patterns[number]->halfPowerRadius() : 0);
            if (patterns[number] && groups.size() > 1) {
                group.rotationOrder = std::gcd(group.rotationOrder,
                                               layers[number].shift.isZero(0) ? patterns[number]->rotationOrder() : 1);
            }
        }
        group.greatestIndex = std::sqrt(greatest);
    }
    if (!stack->isCoherent()) {
        parts = coherentPartsOf(task, *stack, known);
    }
}

bool PreparedStack::isMirrored() const {
    const std::span<const Layer> inner = innerLayers();
    return stack->isMirrored ||
           (stack->below.isSameAs(stack->above) &&
            std::ranges::equal(inner, inner | std::views::reverse, {}, &Layer::number, &Layer::number));
}

double PreparedStack::greatestIndex() const {
    return std::ranges::max(groups, {}, &LayerGroup::greatestIndex).greatestIndex;
}

double PreparedStack::opticalThickness() const {
    double sum = 0;
    for (std::size_t number = groups.front().first; number < groups.back().end; ++number) {
        const Layer& layer = stack->layers[number];
        sum += layer.thickness * std::sqrt(layer.pattern ? layer.pattern->range.max : layer.material.nominal).real();
    }
    return sum;
}

} // namespace quasiscope
