// Each contour is followed by prediction and correction (Allgower and Georg, Numerical Continuation Methods, 1990),
// from where it crosses a grid. Unlike marching squares, that tells two branches apart however near they pass.

#include "core/engines/fitted/mesh/contours.h"

#include "core/engines/fitted/mesh/crossings.h"
#include "core/engines/fitted/mesh/curved_triangle.h"

#include <Eigen/Geometry>

#include <unordered_map>

namespace quasiscope {
namespace {

/// The most that the tangent may turn in one step, and along one outline, in radians.
constexpr double turnOfStep = 0.2;
constexpr double turnOfOutline = 0.9;
/// Shares of the grid's spacing: how far an outline may stray from its contour, and the shortest step.
constexpr double strayShare = 3e-7;
constexpr double leastStepShare = 1e-4;
/// The same: how far from a corner its two branches are read.
constexpr double cornerShare = 5e-4;
constexpr double stepsInOutline = 10;

class ContourTracer {
public:
    ContourTracer(const Task& task, const Structure& crystal, const TorusFunction& level)
        : task_(task), crystal_(crystal), level_(level.makeEvaluator()),
          cell_(dualBasis(crystal.torus.generators).topRows<2>()), toCell_(cell_.inverse()),
          spacing_(suitableSpacing()),
          counts_((cell_.colwise().norm().transpose().array() / spacing_).ceil().max(4).cast<int>()) {}

    std::vector<Outline> run() {
        Eigen::ArrayXXd values(counts_.x(), counts_.y());
        for (int y = 0; y < counts_.y(); ++y) {
            task_.throwIfCancelled();
            for (int x = 0; x < counts_.x(); ++x) {
                values(x, y) = valueAt(nodeAt({x, y}));
            }
        }
        const auto valueOf = [&](const Eigen::Array2i& node) {
            return values(wrapped(node.x(), counts_.x()), wrapped(node.y(), counts_.y()));
        };
        for (Size number = 0; number < values.size(); ++number) {
            const Eigen::Array2i node(number % counts_.x(), number / counts_.x());
            const double own = values(number);
            bool mayHideIsland = false;
            for (const Eigen::Array2i& step : {Eigen::Array2i(1, 0), {0, 1}}) {
                const double next = valueOf(node + step);
                if ((own > 0) != (next > 0)) {
                    traceFrom(rootBetween(nodeAt(node), nodeAt(node + step)));
                }
                // A dip between two nodes reaches no deeper than their rise.
                const Eigen::Array2d rises = Eigen::Array2d(valueOf(node - step), next) / own - 1;
                mayHideIsland = mayHideIsland || (rises.minCoeff() >= 0 && rises.sum() > 1);
            }
            if (const auto other = mayHideIsland ? otherSignNear(nodeAt(node)) : std::nullopt) {
                traceFrom(rootBetween(nodeAt(node), *other));
            }
        }
        return std::move(outlines_);
    }

private:
    struct Step {
        Vector2 position;
        /// A unit vector, with the positive side on its left.
        Vector2 tangent;
    };

    [[noreturn]] static void refuse() { throw MeshFailure("a level set has a cusp or a faint kink"); }

    [[nodiscard]] double valueAt(const Vector2& position) const { return level_(anglesAt(crystal_, position)); }
    [[nodiscard]] double slopeAt(const Vector2& position, const Vector2& direction) const {
        const double step = 1e-5 * spacing_;
        return (valueAt(position + step * direction) - valueAt(position - step * direction)) / (2 * step);
    }
    [[nodiscard]] Step stepAt(const Vector2& position) const {
        return {position, Vector2(slopeAt(position, {0, 1}), -slopeAt(position, {1, 0})).normalized()};
    }
    /// Off the lines of symmetry, which a contour may run along.
    [[nodiscard]] Vector2 nodeAt(const Eigen::Array2i& node) const {
        return cell_ * ((node.cast<double>() + Eigen::Array2d(0.1372, 0.2913)) / counts_.cast<double>()).matrix();
    }

    /// Sixteen points to the wavelength that the function's curvature shows. Scattered samples cannot alias.
    [[nodiscard]] double suitableSpacing() const {
        constexpr int samples = 128;
        const double usual = 1 / (12 * crystal_.braggLength());
        const double step = usual / 8;
        Eigen::ArrayXd values(samples);
        Eigen::ArrayXd curvatures(samples);
        for (int sample = 0; sample < samples; ++sample) {
            const TorusPoint spread = evenlySpreadPoint(sample);
            const Vector2 position = cell_ * Vector2(spread.data()) / twoPi;
            const Vector2 along = step * Vector2(std::cos(spread[2]), std::sin(spread[2]));
            values(sample) = valueAt(position);
            curvatures(sample) = valueAt(position + along) + valueAt(position - along) - 2 * values(sample);
        }
        const double ratio = (values - values.mean()).matrix().norm() / curvatures.matrix().norm();
        return ratio > 0 ? std::clamp(twoPi * step * std::sqrt(ratio) / 20, usual / 16, usual) : usual;
    }

    [[nodiscard]] Vector2 rootBetween(Vector2 from, Vector2 to) const {
        const bool startsAbove = valueAt(from) > 0;
        while ((to - from).norm() > 1e-2 * strayShare * spacing_) {
            const Vector2 middle = (from + to) / 2;
            ((valueAt(middle) > 0) == startsAbove ? from : to) = middle;
        }
        return from;
    }

    /// By compass search.
    [[nodiscard]] std::optional<Vector2> otherSignNear(const Vector2& start) const {
        const double sign = valueAt(start) > 0 ? 1 : -1;
        Vector2 best = start;
        double least = sign * valueAt(start);
        for (double step = spacing_ / 2; step > 1e-3 * spacing_ && (best - start).norm() < 2 * spacing_;) {
            const double before = least;
            for (const Vector2& move : {Vector2(1, 0), {0, 1}, {-1, 0}, {0, -1}}) {
                if (const double value = sign * valueAt(best + step * move); value < least) {
                    least = value;
                    best += step * move;
                }
            }
            if (least < 0) {
                return best;
            }
            step /= least == before ? 2 : 1;
        }
        return std::nullopt;
    }

    /// How far along a unit vector the contour is, by Newton's method; nothing if that is beyond `reach`.
    [[nodiscard]] std::optional<double> offsetAlong(const Vector2& start, const Vector2& direction,
                                                    double reach) const {
        double offset = 0;
        for (int iteration = 0; iteration < 12 && std::abs(offset) <= reach; ++iteration) {
            const Vector2 position = start + offset * direction;
            const double move = -valueAt(position) / slopeAt(position, direction);
            offset += move;
            if (std::abs(move) < 1e-2 * strayShare * spacing_) {
                return offset;
            }
        }
        return std::nullopt;
    }

    /// Nothing if the step is too long to be sure of staying on one branch.
    [[nodiscard]] std::optional<Step> stepFrom(const Step& last, double length) const {
        const Vector2 guess = last.position + length * last.tangent;
        const Vector2 normal = last.tangent.unitOrthogonal();
        const std::optional<double> offset = offsetAlong(guess, normal, turnOfStep * std::abs(length));
        if (!offset) {
            return std::nullopt;
        }
        const Step next = stepAt(guess + *offset * normal);
        return next.tangent.dot(last.tangent) > std::cos(turnOfStep) ? std::optional(next) : std::nullopt;
    }

    /// Where steps have come to a halt: the corner there, and a step on the branch that leaves it to the left.
    [[nodiscard]] std::array<Step, 2> turnCorner(const Step& before, const Vector2& halt) const {
        constexpr int samples = 720;
        const auto onCircle = [&](int sample) -> Vector2 {
            return halt - cornerShare * spacing_ * (Eigen::Rotation2Dd(-twoPi * sample / samples) * before.tangent);
        };
        int sample = 2;
        while (sample < samples && valueAt(onCircle(sample + 1)) > 0) {
            ++sample;
        }
        const Step after = stepAt(rootBetween(onCircle(sample), onCircle(sample + 1)));
        const Vector2 normal = after.tangent.unitOrthogonal();
        const Vector2 corner = before.position + before.tangent * normal.dot(after.position - before.position) /
                                                     normal.dot(before.tangent);
        if (!((corner - halt).norm() < cornerShare * spacing_ && after.tangent.dot(after.position - corner) > 0)) {
            refuse();
        }
        return {Step{corner, after.tangent}, after};
    }

    void traceFrom(const Vector2& seed) {
        if (isTraced(seed)) {
            return;
        }
        task_.throwIfCancelled();
        const Step start = stepAt(seed);
        std::vector steps{start};
        double length = spacing_ / 4;
        for (Size tries = 0; tries < 10000 + 8L * counts_.prod(); ++tries) {
            const Step last = steps.back();
            if (length < leastStepShare * spacing_) {
                // Slopes are not to be trusted right at the corner.
                const std::optional<Step> before = stepFrom(last, -cornerShare * spacing_);
                if (!before) {
                    refuse();
                }
                const auto [corner, after] = turnCorner(*before, last.position);
                while (steps.size() > 1 && (steps.back().position - corner.position).norm() < cornerShare * spacing_) {
                    steps.pop_back();
                }
                steps.push_back({corner.position, before->tangent});
                addOutlines(std::exchange(steps, {corner, after}));
                length = spacing_ / 4;
                continue;
            }
            const Vector2 home = seed + cell_ * (toCell_ * (last.position - seed)).array().round().matrix();
            const double ahead = last.tangent.dot(home - last.position);
            const bool mayClose = ahead > 0 && (home - last.position).norm() < 1.5 * length;
            if (const auto end = mayClose ? stepFrom(last, ahead) : std::nullopt;
                end && (end->position - home).norm() < 10 * strayShare * spacing_) {
                steps.push_back({home, start.tangent});
                addOutlines(steps);
                return;
            }
            // It must not pass its start unseen.
            const bool wouldPass = mayClose && last.tangent.dot(start.tangent) > 0.9 && ahead < 1.1 * length;
            const auto next = wouldPass ? std::nullopt : stepFrom(last, length);
            if (next) {
                steps.push_back(*next);
            }
            length = next ? std::min(1.4 * length, spacing_) : length / 2;
        }
        refuse();
    }

    /// Cuts a contour into stretches that are alike in length and turn.
    void addOutlines(const std::vector<Step>& steps) {
        std::vector<double> costs{0};
        for (auto step = steps.begin() + 1; step != steps.end(); ++step) {
            costs.push_back(costs.back() +
                            std::max((step->tangent - step[-1].tangent).norm() / turnOfOutline,
                                     (step->position - step[-1].position).norm() / (stepsInOutline * spacing_)));
        }
        const int parts = static_cast<int>(std::ceil(costs.back()));
        std::size_t first = 0;
        for (int part = 1; part <= parts; ++part) {
            const std::size_t last =
                std::ranges::lower_bound(costs, costs.back() * part / parts * (1 - 1e-12)) - costs.begin();
            if (last > first) {
                addOutline(std::span(steps).subspan(first, last + 1 - first));
            }
            first = last;
        }
    }

    void addOutline(std::span<const Step> steps) {
        if (const std::optional<Outline> outline = outlineThrough(steps)) {
            remember(*outline);
        } else if (steps.size() > 2) {
            addOutline(steps.first(steps.size() / 2 + 1));
            addOutline(steps.subspan(steps.size() / 2));
        } else {
            const double half = (steps[1].position - steps[0].position).norm() / 2;
            const std::optional<Step> middle = stepFrom(steps[0], half);
            if (!middle || half < leastStepShare * spacing_) {
                refuse();
            }
            addOutline(std::array{steps[0], *middle, steps[1]});
        }
    }

    /// Nothing if one polynomial cannot follow them.
    [[nodiscard]] std::optional<Outline> outlineThrough(std::span<const Step> steps) const {
        const Vector2 start = steps.front().position;
        const Vector2 chord = steps.back().position - start;
        const Vector2 normal = chord.unitOrthogonal();
        const auto heightAt = [&](double centred) {
            const auto placeOf = [&](const Step& step) {
                return 2 * chord.dot(step.position - start) / chord.squaredNorm() - 1;
            };
            const Step* after = &*std::ranges::lower_bound(steps.subspan(1, steps.size() - 1), centred, {}, placeOf);
            const Vector2 along = after->position - after[-1].position;
            const Vector2 guess =
                after[-1].position + along * (centred - placeOf(after[-1])) / (placeOf(*after) - placeOf(after[-1]));
            return normal.dot(guess - start) + offsetAlong(guess, normal, turnOfStep * along.norm()).value_or(NAN);
        };
        const Outline outline{start, (Eigen::Matrix2d() << chord, normal).finished(), false,
                              std::make_shared<const Outline::Bulge>(
                                  bendThrough([&](double centred) { return Vector2(heightAt(centred), 0); }).row(0))};
        const bool follows = std::ranges::all_of(std::array{-0.59, -0.31, 0.0, 0.31, 0.59}, [&](double centred) {
            return std::abs(outline.bulgeAt((centred + 1) / 2).x() - heightAt(centred)) < strayShare * spacing_;
        });
        return follows ? std::optional(outline) : std::nullopt;
    }

    /// Bins are a few steps of the grid wide.
    [[nodiscard]] Eigen::Array2i binCounts() const { return (counts_ + 3) / 4; }

    void remember(const Outline& outline) {
        outlines_.push_back(outline);
        const Eigen::Array2i bins = binCounts();
        const Outline own = outline.mapped(bins.cast<double>().matrix().asDiagonal() * toCell_);
        const Eigen::Array2i low = (own.middle().array() - own.reach() - 1e-3).floor().cast<int>();
        const Eigen::Array2i high = (own.middle().array() + own.reach() + 1e-3).floor().cast<int>();
        for (int x = low.x(); x <= high.x(); ++x) {
            for (int y = low.y(); y <= high.y(); ++y) {
                const Vector2 cells = (Eigen::Array2d(x, y) / bins.cast<double>()).floor();
                byBin_.emplace(wrapped(x, bins.x()) * bins.y() + wrapped(y, bins.y()), outline.moved(-cell_ * cells));
            }
        }
    }

    [[nodiscard]] bool isTraced(const Vector2& seed) const {
        const Eigen::Array2d turns = toCell_ * seed;
        const Vector2 position = cell_ * (turns - turns.floor()).matrix();
        const Eigen::Array2i bins = binCounts();
        const Eigen::Array2i bin = ((turns - turns.floor()) * bins.cast<double>()).cast<int>().min(bins - 1);
        const auto [first, end] = byBin_.equal_range(static_cast<Size>(bin.x()) * bins.y() + bin.y());
        return std::any_of(first, end, [&](const auto& entry) {
            return (entry.second.at(placeOn(entry.second, position)) - position).norm() < 30 * strayShare * spacing_;
        });
    }

    const Task& task_;
    const Structure& crystal_;
    TorusFunction::Evaluator level_;
    Eigen::Matrix2d cell_;
    Eigen::Matrix2d toCell_;
    double spacing_;
    Eigen::Array2i counts_;
    std::vector<Outline> outlines_;
    std::unordered_multimap<Size, Outline> byBin_;
};

} // namespace

std::vector<Outline> traceContours(const Task& task, const Structure& crystal, const TorusFunction& level) {
    return ContourTracer(task, crystal, level).run();
}

} // namespace quasiscope
