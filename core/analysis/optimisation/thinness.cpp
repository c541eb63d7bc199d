#include "core/analysis/optimisation/thinness.h"

namespace quasiscope {
namespace {

/// The level set near one point of the torus.
class Neighbourhood {
public:
    Neighbourhood(const SymmetricSeries& series, const Eigen::VectorXd& place, const TorusPoint& origin)
        : series_(series), place_(place), origin_(origin) {}

    struct Sample {
        Vector3 position;
        /// Above the level.
        double height;
        Vector3 gradient;
        /// Of the height, with each coefficient and the level.
        Eigen::RowVectorXd rates;
    };

    [[nodiscard]] Sample at(const Vector3& position) const {
        TorusPoint point = origin_;
        Eigen::VectorXd::Map(point.data(), series_.projection().cols()) +=
            twoPi * series_.projection().transpose().lazyProduct(position);
        const Eigen::Matrix4Xd stars = series_.at(point);
        const Eigen::Vector4d sum = stars.lazyProduct(place_.head(series_.size()));
        Sample sample{position, sum(0) - place_(series_.size()), sum.tail<3>(), Eigen::RowVectorXd(place_.size())};
        sample.rates << stars.row(0), -1;
        return sample;
    }

    /// Where the surface first crosses a line. Lines in all directions meet each part of it in proportion to its area.
    [[nodiscard]] std::optional<Sample> crossing(Sample from, bool startsAbove, const Vector3& step, int steps) const {
        for (int taken = 0; taken < steps; ++taken) {
            Sample to = at(from.position + step);
            if ((to.height > 0) != startsAbove) {
                for (int halving = 0; halving < 4; ++halving) {
                    Sample middle = at((from.position + to.position) / 2);
                    ((middle.height > 0) == startsAbove ? from : to) = std::move(middle);
                }
                return at(from.position + (to.position - from.position) *
                                              std::clamp(from.height / (from.height - to.height), 0.0, 1.0));
            }
            from = std::move(to);
        }
        return std::nullopt;
    }

private:
    const SymmetricSeries& series_;
    const Eigen::VectorXd& place_;
    TorusPoint origin_;
};

} // namespace

Thinness measureThinness(const SymmetricSeries& series, const Eigen::VectorXd& place, double thickness, int samples) {
    constexpr int stepsAcross = 3;
    const bool isPlanar = series.projection().row(2).isZero(0);
    Random random(3);
    Eigen::RowVectorXd squares = Eigen::RowVectorXd::Zero(1 + place.size());
    double sides = 0;
    double thinSides = 0;
    for (int sample = 0; sample < samples; ++sample) {
        const Neighbourhood near(series, place, evenlySpreadPoint(sample));
        const Vector3 direction =
            Vector3(random.uniform(-1, 1), random.uniform(-1, 1), isPlanar ? 0 : random.uniform(-1, 1)).normalized();
        const Neighbourhood::Sample start = near.at(Vector3::Zero());
        const auto surface = near.crossing(start, start.height > 0, thickness / 2 * direction, 2);
        for (int side = 0; side < 2 && surface; ++side) {
            ++sides;
            const Vector3 inward = (side == 0 ? 1 : -1) * surface->gradient.normalized();
            if (const auto beyond = near.crossing(*surface, side == 0, thickness / stepsAcross * inward, stepsAcross)) {
                const double lack = 1 - (beyond->position - surface->position).norm() / thickness;
                // A line that grazes the far surface would move without limit.
                const double farSlope =
                    std::max(std::abs(beyond->gradient.dot(inward)), 0.3 * surface->gradient.norm());
                squares(0) += square(lack);
                squares.tail(place.size()) -= (side == 0 ? 2 : -2) * lack / thickness *
                                              (surface->rates / surface->gradient.norm() + beyond->rates / farSlope);
                thinSides += lack > 0.1 ? 1 : 0;
            }
        }
    }
    // Each point of the surface has two sides, and seldom more than one is thin.
    const double points = std::max(sides / 2, 1.0);
    const double root = std::sqrt(squares(0) / points);
    Thinness thinness{squares / (2 * points * std::max(root, 1e-9)), std::min(thinSides / points, 1.0)};
    thinness.shortfall(0) = root;
    return thinness;
}

} // namespace quasiscope
