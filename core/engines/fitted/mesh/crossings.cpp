#include "core/engines/fitted/mesh/crossings.h"

#include <Eigen/Geometry>

namespace quasiscope {
namespace {

bool liesOn(const Outline& outline, const Vector2& position, double tolerance) {
    return (outline.at(placeOn(outline, position)) - position).norm() <= tolerance;
}

/// With the whole line that a segment lies on.
std::vector<Vector2> crossingsWithLine(const Outline& curve, const Outline& line, double tolerance) {
    const Vector2 normal = line.axes.col(0).unitOrthogonal();
    const double height = normal.dot(curve.origin - line.origin);
    const Vector2 slopes = curve.axes.transpose() * normal;
    if (!curve.isRound) {
        // One that ends on the line is found by its end.
        const double end = height + slopes.x();
        const bool crosses = height * end < 0 && std::min(std::abs(height), std::abs(end)) > tolerance;
        return crosses ? std::vector{curve.at(-height / slopes.x())} : std::vector<Vector2>();
    }
    const double highest = std::atan2(slopes.y(), slopes.x());
    const double clearance = std::abs(height) - slopes.norm();
    if (clearance >= -tolerance) {
        return clearance <= tolerance ? std::vector{curve.at(highest + (height > 0 ? pi : 0))} : std::vector<Vector2>();
    }
    const double half = std::acos(-height / slopes.norm());
    return {curve.at(highest - half), curve.at(highest + half)};
}

/// Of a function that has one sign at `from`, and the other at `to`.
template <class Function> double rootBetween(const Function& function, double from, double to) {
    const bool startsAbove = function(from) > 0;
    while (to - from > 1e-14) {
        const double middle = (from + to) / 2;
        ((function(middle) > 0) == startsAbove ? from : to) = middle;
    }
    return (from + to) / 2;
}

// Along one ellipse the other's equation is a Fourier series of two terms. It has at most one root between two of its
// extremes, and the ellipses touch where an extreme is itself as good as a root.
std::vector<Vector2> crossingsOfEllipses(const Outline& one, const Outline& other, double tolerance) {
    constexpr int samples = 48;
    const Eigen::Matrix2d toCircle = other.axes.inverse();
    const Outline seen = one.moved(-other.origin).mapped(toCircle);
    const auto level = [&](double place) { return seen.at(place).squaredNorm() - 1; };
    const auto slope = [&](double place) { return seen.at(place).dot(seen.tangentAt(place)); };
    const auto touches = [&](double place) {
        return std::abs(level(place)) <= 2 * tolerance * (toCircle.transpose() * seen.at(place)).norm();
    };
    std::vector<double> extremes;
    bool rises = slope(0.1) > 0;
    for (int sample = 0; sample < samples; ++sample) {
        const double from = 0.1 + twoPi * sample / samples;
        const double to = from + twoPi / samples;
        if (const bool rose = std::exchange(rises, slope(to) > 0); rose != rises) {
            extremes.push_back(rootBetween(slope, from, to));
        }
    }
    std::vector<Vector2> found;
    if (std::ranges::all_of(extremes, touches)) {
        return found;
    }
    for (std::size_t number = 0; number < extremes.size(); ++number) {
        const double from = extremes[number];
        const double to = number + 1 < extremes.size() ? extremes[number + 1] : extremes.front() + twoPi;
        if (touches(from)) {
            found.push_back(one.at(from));
        } else if (!touches(to) && level(from) * level(to) < 0) {
            found.push_back(one.at(rootBetween(level, from, to)));
        }
    }
    return found;
}

/// `curve` bulges, and may be taken past the other's ends. It turns so little that samples show every crossing but a
/// graze.
std::vector<Vector2> crossingsOfBulge(const Outline& curve, const Outline& other, double tolerance) {
    constexpr int samples = 16;
    const auto heightAt = [&](double place) {
        const Vector2 position = curve.at(place);
        const double nearest = placeOn(other, position);
        return other.tangentAt(nearest).unitOrthogonal().dot(position - other.at(nearest));
    };
    std::vector<Vector2> found;
    double before = heightAt(0);
    for (int sample = 1; sample <= samples; ++sample) {
        const double height = heightAt(static_cast<double>(sample) / samples);
        if ((before > 0) != (height > 0) && std::abs(height - before) > tolerance) {
            found.push_back(
                curve.at(rootBetween(heightAt, (sample - 1.0) / samples, static_cast<double>(sample) / samples)));
        }
        before = height;
    }
    return found;
}

} // namespace

double placeOn(const Outline& outline, const Vector2& position) {
    if (!outline.isRound) {
        double place = (position - outline.origin).dot(outline.axes.col(0)) / outline.axes.col(0).squaredNorm();
        for (int step = 0; step < 3 && outline.bulge; ++step) {
            place = std::clamp(place, 0.0, 1.0);
            const Vector2 tangent = outline.tangentAt(place);
            place += (position - outline.at(place)).dot(tangent) / tangent.squaredNorm();
        }
        return std::clamp(place, 0.0, 1.0);
    }
    const Vector2 own = outline.axes.inverse() * (position - outline.origin);
    const double place = std::atan2(own.y(), own.x());
    const Vector2 tangent = outline.tangentAt(place);
    return place + std::clamp((position - outline.at(place)).dot(tangent) / tangent.squaredNorm(), -0.1, 0.1);
}

std::vector<Vector2> crossingsOf(const Outline& one, const Outline& other, double tolerance) {
    if (one.isRound && other.isRound) {
        return crossingsOfEllipses(one, other, tolerance);
    }
    const bool otherIsCurve = other.bulge || (other.isRound && !one.bulge);
    const Outline& line = otherIsCurve ? one : other;
    const Outline& curve = otherIsCurve ? other : one;
    std::vector<Vector2> found;
    for (const auto& [segment, partner] : {std::pair(&line, &curve), std::pair(&curve, &line)}) {
        for (const double end : {0, 1}) {
            if (!segment->isRound && liesOn(*partner, segment->at(end), tolerance)) {
                found.push_back(segment->at(end));
            }
        }
    }
    std::ranges::copy_if((curve.bulge ? crossingsOfBulge : crossingsWithLine)(curve, line, tolerance),
                         std::back_inserter(found),
                         [&](const Vector2& position) { return liesOn(line, position, tolerance); });
    return found;
}

} // namespace quasiscope
