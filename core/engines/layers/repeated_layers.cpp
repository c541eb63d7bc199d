// Cyclic reduction (Hockney, J. ACM 12, 95, 1965): neighbours are joined in pairs, again and again. Equal pairs are
// joined once, so the work goes as the logarithm of the number of periods.

#include "core/engines/layers/repeated_layers.h"

namespace quasiscope {
namespace {

/// A join costs as much as this many layers, were they taken one by one.
constexpr std::size_t layersPerJoin = 3;

/// Some layers, seen from their outer faces: h at the top is top·e there less up·e at the bottom, and likewise below.
struct Segment {
    ComplexMatrix top;
    ComplexMatrix up;
    ComplexMatrix down;
    ComplexMatrix bottom;
};

/// A number for each segment of a row. Equal ones have the same.
using SegmentKinds = std::vector<std::size_t>;

SegmentKinds kindsOfPairs(const SegmentKinds& kinds) {
    std::map<SegmentKinds, std::size_t> known;
    SegmentKinds joined;
    for (auto first = kinds.begin(); first != kinds.end();) {
        const auto end = first + std::min<Size>(2, kinds.end() - first);
        joined.push_back(known.emplace(SegmentKinds(first, end), known.size()).first->second);
        first = end;
    }
    return joined;
}

std::size_t countJoins(const SegmentKinds& kinds) {
    const SegmentKinds joined = kindsOfPairs(kinds);
    return kinds.size() > 1 ? std::ranges::max(joined) + 1 + countJoins(joined) : 1;
}

void reduceSegments(const Task& task, const SegmentKinds& kinds, const std::map<std::size_t, Segment>& segments,
                    const std::array<Eigen::VectorXcd, 2>& outside, const std::vector<ComplexMatrix*>& faces) {
    const auto product = [&](const ComplexMatrix& left, const ComplexMatrix& right) {
        return times<Complex>(task, left, right);
    };
    if (kinds.size() == 1) {
        const Segment& all = segments.at(kinds[0]);
        const Factors<Complex> top(task, all.top + ComplexMatrix(outside[0].asDiagonal()));
        const ComplexMatrix fromBelow = top.solve(all.up);
        *faces[0] = top.solve(*faces[0]);
        *faces[1] =
            Factors<Complex>(task, all.bottom + ComplexMatrix(outside[1].asDiagonal()) - product(all.down, fromBelow))
                .solve(*faces[1] + product(all.down, *faces[0]));
        *faces[0] += product(fromBelow, *faces[1]);
        return;
    }
    const SegmentKinds joinedKinds = kindsOfPairs(kinds);
    std::map<std::size_t, Segment> joined;
    // For each kind of pair: what gives e on the face between them, from the current there.
    std::map<std::size_t, Factors<Complex>> middles;
    std::vector<ComplexMatrix*> outer{faces[0]};
    for (std::size_t first = 0; first < kinds.size(); first += 2) {
        const std::size_t kind = joinedKinds[first / 2];
        const Segment& upper = segments.at(kinds[first]);
        outer.push_back(faces[std::min(first + 2, kinds.size())]);
        if (first + 1 == kinds.size()) {
            joined[kind] = upper;
            break;
        }
        const Segment& lower = segments.at(kinds[first + 1]);
        if (!joined.contains(kind)) {
            const Factors<Complex>& middle = middles.try_emplace(kind, task, upper.bottom + lower.top).first->second;
            const ComplexMatrix ofTop = middle.solve(upper.down);
            const ComplexMatrix ofBottom = middle.solve(lower.up);
            joined[kind] = {upper.top - product(upper.up, ofTop), product(upper.up, ofBottom),
                            product(lower.down, ofTop), lower.bottom - product(lower.down, ofBottom)};
        }
        if (!faces[first + 1]->isZero(0)) {
            const ComplexMatrix alone = middles.at(kind).solve(*faces[first + 1]);
            *faces[first] += product(upper.up, alone);
            *faces[first + 2] += product(lower.down, alone);
        }
    }
    reduceSegments(task, joinedKinds, joined, outside, outer);
    for (std::size_t first = 0; first + 1 < kinds.size(); first += 2) {
        *faces[first + 1] = middles.at(joinedKinds[first / 2])
                                .solve(*faces[first + 1] + product(segments.at(kinds[first]).down, *faces[first]) +
                                       product(segments.at(kinds[first + 1]).up, *faces[first + 2]));
    }
}

} // namespace

bool solveRepeatedLayers(const Task& task, const PreparedStack& stack, std::size_t group, const WaveBlock& waves,
                         Complex frequency, const std::array<Eigen::VectorXcd, 2>& outside,
                         std::vector<ComplexMatrix>& faces) {
    const std::size_t first = stack.groups[group].first;
    const std::span layers = std::span(stack.stack->layers).subspan(first, faces.size() - 1);
    SegmentKinds kinds;
    std::ranges::transform(layers, std::back_inserter(kinds), &Layer::number);
    // Uniform layers alone can be exactly resonant between two faces, and are quick anyway.
    if (stack.isUniform() || layersPerJoin * countJoins(kinds) >= kinds.size()) {
        return false;
    }
    std::map<std::size_t, Segment> segments;
    for (std::size_t layer = 0; layer < layers.size(); ++layer) {
        if (!segments.contains(kinds[layer])) {
            FaceAdmittance own =
                faceAdmittanceOf(task, layers[layer], stack.patterns[first + layer].get(), waves, frequency);
            if (own.own.cols() == 1) {
                own = {own.own.col(0).asDiagonal(), own.across.col(0).asDiagonal()};
            }
            segments[kinds[layer]] = {own.own, own.across, own.across, own.own};
        }
    }
    std::vector<ComplexMatrix*> places;
    std::ranges::transform(faces, std::back_inserter(places), [](ComplexMatrix& face) { return &face; });
    reduceSegments(task, kinds, segments, outside, places);
    return true;
}

} // namespace quasiscope
