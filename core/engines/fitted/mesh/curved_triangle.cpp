#include "core/engines/fitted/mesh/curved_triangle.h"

namespace quasiscope {

Bend bendThrough(const std::function<Vector2(double)>& offsetAt) {
    constexpr int terms = Bend::ColsAtCompileTime;
    const auto nodeAt = [](Size node) { return std::cos(pi * (static_cast<double>(node) + 0.5) / terms); };
    using Square = Eigen::Matrix<double, terms, terms>;
    static const Square toCoefficients =
        Square(Square::NullaryExpr([&](Size power, Size node) { return std::pow(nodeAt(node), power); })).inverse();
    Bend values;
    for (Size node = 0; node < terms; ++node) {
        values.col(node) = offsetAt(nodeAt(node)) / (1 - square(nodeAt(node)));
    }
    return values.lazyProduct(toCoefficients);
}

Bend bendOf(const Arc& arc) {
    const Outline& outline = arc.outline;
    if (!outline.isRound) {
        const auto heightAt = [&](double share) { return outline.bulgeAt(arc.placeAt(share)).x(); };
        return bendThrough([&, start = heightAt(0), end = heightAt(1)](double place) -> Vector2 {
            return (heightAt((place + 1) / 2) - std::lerp(start, end, (place + 1) / 2)) * outline.axes.col(1);
        });
    }
    // Differences of nearby points would lose the digits of a short arc, so the ellipse is taken about its middle.
    const double middle = arc.placeAt(0.5);
    const double half = (arc.places[1] - arc.places[0]) / 2;
    const Vector2 outwards = outline.at(middle) - outline.origin;
    const Vector2 along = outline.tangentAt(middle);
    return bendThrough([&](double place) -> Vector2 {
        return 2 * std::sin(half * (1 + place) / 2) * std::sin(half * (1 - place) / 2) * outwards +
               (std::sin(half * place) - place * std::sin(half)) * along;
    });
}

CurvedTriangle::Image CurvedTriangle::at(const Vector3& coordinates) const {
    Image image{corners * coordinates, corners};
    for (int side = 0; side < 3; ++side) {
        if (bends[side] == nullptr) {
            continue;
        }
        const int start = isReversed[side] ? (side + 1) % 3 : side;
        const int end = isReversed[side] ? side : (side + 1) % 3;
        const double place = coordinates(end) - coordinates(start);
        Vector2 value = Vector2::Zero();
        Vector2 slope = Vector2::Zero();
        for (Size power = Bend::ColsAtCompileTime - 1; power >= 0; --power) {
            slope = slope * place + value;
            value = value * place + bends[side]->col(power);
        }
        const double weight = 4 * coordinates(start) * coordinates(end);
        image.position += weight * value;
        image.slopes.col(start) += 4 * coordinates(end) * value - weight * slope;
        image.slopes.col(end) += 4 * coordinates(start) * value + weight * slope;
    }
    return image;
}

} // namespace quasiscope
