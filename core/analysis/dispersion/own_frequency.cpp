// A frequency g is a smooth function of each material's ε, however roughly that depends on the frequency, and ln g is
// nearly linear in ln ε. So it is interpolated through a few solves, and f = g(ε(f)) is solved on the interpolant.
// The slope there gives the group velocity, and continued to the imaginary part of ε, the first-order loss
// (Joannopoulos et al., Photonic Crystals, 2008, chapter 2).

#include "core/analysis/dispersion/own_frequency.h"

#include <map>
#include <optional>

namespace quasiscope {
namespace {

/// A smaller change of ln ε would drown in the errors of the solves.
constexpr double leastStep = 0.015;
constexpr std::size_t mostNodes = 7;

using Matches = std::vector<std::optional<TrackedFrequency>>;

/// A frequency moves against ε, by at most half as much. Where that leaves a choice, and neither numbers nor the order
/// decide, it is lost.
Matches match(const std::vector<TrackedFrequency>& first, const std::vector<TrackedFrequency>& other,
              const Eigen::VectorXd& change) {
    const auto windowOf = [&](const TrackedFrequency& own) {
        const double slack = 2 * own.error + 0.03 * change.cwiseAbs().maxCoeff() + 1e-9;
        return std::array{own.frequency * std::exp(std::min(0.0, -change.maxCoeff() / 2) - slack),
                          own.frequency * std::exp(std::max(0.0, -change.minCoeff() / 2) + slack)};
    };
    std::map<Size, std::pair<std::vector<std::size_t>, std::vector<TrackedFrequency>>> families;
    for (std::size_t place = 0; place < first.size(); ++place) {
        families[first[place].family].first.push_back(place);
    }
    for (const TrackedFrequency& each : other) {
        families[each.family].second.push_back(each);
    }
    Matches matches(first.size());
    for (auto& [family, members] : families) {
        auto& [places, found] = members;
        std::ranges::stable_sort(places, {}, [&](std::size_t place) { return first[place].frequency; });
        std::ranges::stable_sort(found, {}, &TrackedFrequency::frequency);
        for (std::size_t begin = 0, end = 0; begin < places.size(); begin = end) {
            for (end = begin + 1;
                 end < places.size() && windowOf(first[places[end]])[0] < windowOf(first[places[end - 1]])[1];) {
                ++end;
            }
            const auto from =
                std::ranges::lower_bound(found, windowOf(first[places[begin]])[0], {}, &TrackedFrequency::frequency);
            const auto to =
                std::ranges::upper_bound(found, windowOf(first[places[end - 1]])[1], {}, &TrackedFrequency::frequency);
            for (std::size_t place = begin; place < end; ++place) {
                const Size number = first[places[place]].number;
                const auto numbered =
                    number > 0 ? std::ranges::find(found, number, &TrackedFrequency::number) : found.end();
                if (numbered != found.end()) {
                    matches[places[place]] = *numbered;
                } else if (std::cmp_equal(to - from, end - begin)) {
                    matches[places[place]] = from[static_cast<Size>(place - begin)];
                }
            }
        }
    }
    return matches;
}

/// The solves along one variable.
struct Nodes {
    std::vector<double> places;
    std::vector<Matches> matches;
};

/// How one frequency's logarithm, and its riders, change along one variable.
class ResponseCurve {
public:
    ResponseCurve(const Nodes& nodes, const TrackedFrequency& first, std::size_t number) {
        const Size size = 1 + first.riders.size();
        points_.emplace_back(0, Eigen::VectorXd::Zero(size));
        for (std::size_t node = 0; node < nodes.places.size(); ++node) {
            if (const auto& found = nodes.matches[node][number]; found && found->frequency > 0) {
                Eigen::VectorXd change(size);
                change(0) = std::log(found->frequency / first.frequency);
                change.tail(size - 1) = found->riders - first.riders;
                points_.emplace_back(nodes.places[node], change.array().isFinite().select(change, 0));
            }
        }
    }

    /// By the polynomial through all points, or all but the farthest. With no point to go by, half the energy is
    /// taken to lie in the material, and then none.
    [[nodiscard]] Eigen::VectorXd at(double place, bool isCoarser = false) const {
        auto used = points_;
        Eigen::VectorXd sum = Eigen::VectorXd::Zero(points_[0].second.size());
        if (isCoarser && used.size() > 1) {
            used.erase(std::ranges::max_element(used.begin() + 1, used.end(), {},
                                                [&](const auto& point) { return std::abs(point.first - place); }));
        }
        for (const auto& [own, values] : used) {
            double weight = 1;
            for (const auto& other : used) {
                weight *= other.first == own ? 1 : (place - other.first) / (own - other.first);
            }
            sum += weight * values;
        }
        sum(0) = points_.size() == 1 && !isCoarser ? -place / 4 : sum(0);
        return sum;
    }

    [[nodiscard]] double slopeAt(double place, bool isCoarser = false) const {
        constexpr double step = 1e-5;
        return (at(place + step, isCoarser)(0) - at(place - step, isCoarser)(0)) / (2 * step);
    }
    [[nodiscard]] double curvatureAt(double place) const {
        return (slopeAt(place + leastStep / 2) - slopeAt(place - leastStep / 2)) / leastStep;
    }

private:
    std::vector<std::pair<double, Eigen::VectorXd>> points_;
};

/// A solve with two variables changed, which shows how each alters the other's slope.
struct CrossNode {
    Size one = 0;
    Size other = 0;
    Eigen::VectorXd place;
    Matches matches;
};

/// The curves of one frequency, and the mixed second derivatives that join them.
class ResponseSurface {
public:
    ResponseSurface(const std::vector<Nodes>& nodes, const std::vector<CrossNode>& crosses,
                    const TrackedFrequency& first, std::size_t number)
        : mixed_(Eigen::MatrixXd::Zero(std::ssize(nodes), std::ssize(nodes))), reach_(mixed_) {
        std::ranges::transform(nodes, std::back_inserter(curves_),
                               [&](const Nodes& own) { return ResponseCurve(own, first, number); });
        for (const auto& [one, other, place, matches] : crosses) {
            const auto& found = matches[number];
            const bool isKnown = found && found->frequency > 0 && first.frequency > 0;
            mixed_(one, other) = mixed_(other, one) =
                isKnown ? (std::log(found->frequency / first.frequency) - curves_[one].at(place(one))(0) -
                           curves_[other].at(place(other))(0)) /
                              (place(one) * place(other))
                        : 0;
            reach_(one, other) = reach_(other, one) = isKnown ? place.lpNorm<1>() : 1;
        }
    }

    [[nodiscard]] const ResponseCurve& curve(Size which) const { return curves_[which]; }
    /// What the other variables add to each slope.
    [[nodiscard]] Eigen::VectorXd addedSlopes(const Eigen::VectorXd& place) const { return mixed_ * place; }

    /// A mixed derivative is about as large as the plain ones, and changes by its own size as ln ε changes by a half.
    [[nodiscard]] double errorOfAddedSlope(Size which, const Eigen::VectorXd& place) const {
        double error = 0;
        for (Size other = 0; other < place.size(); ++other) {
            const double size =
                std::max(std::abs(mixed_(which, other)), std::sqrt(std::abs(curves_[which].curvatureAt(place(which)) *
                                                                            curves_[other].curvatureAt(place(other)))));
            const double reach = std::max(reach_(which, other), std::abs(place(which)) + std::abs(place(other)));
            error += other == which ? 0 : size * std::min(2.0, 2 * reach) * std::abs(place(other));
        }
        return error;
    }

private:
    std::vector<ResponseCurve> curves_;
    Eigen::MatrixXd mixed_;
    /// How far from the first solve each was measured.
    Eigen::MatrixXd reach_;
};

OwnFrequency solveOnSurface(const TrackedFrequency& first, const ResponseSurface& surface,
                            const std::vector<MaterialVariable>& variables) {
    OwnFrequency own{.frequency = first.frequency, .riders = first.riders};
    if (first.frequency <= 0) {
        return own;
    }
    const auto valuesAt = [&](double frequency) {
        Eigen::VectorXcd values(variables.size());
        std::ranges::transform(variables, values.begin(), [&](const auto& valueAt) { return valueAt(frequency); });
        return values;
    };
    const auto differenceAt = [&](double frequency, double step) -> Eigen::VectorXcd {
        return (valuesAt(frequency * std::exp(step)) - valuesAt(frequency * std::exp(-step))) / (2 * step);
    };
    // Over a per cent, since a table's slope jumps at each row.
    constexpr double wide = 5e-3;
    double miss = HUGE_VAL;
    for (int step = 0; step < 40 && std::abs(miss) > 1e-14; ++step) {
        const Eigen::VectorXd place = valuesAt(own.frequency).real();
        Eigen::VectorXd slopes = surface.addedSlopes(place);
        miss = std::log(first.frequency / own.frequency) + slopes.dot(place) / 2;
        for (Size which = 0; which < place.size(); ++which) {
            miss += surface.curve(which).at(place(which))(0);
            slopes(which) += surface.curve(which).slopeAt(place(which));
        }
        own.slowing = 1 - slopes.dot(differenceAt(own.frequency, wide).real());
        own.frequency *= std::exp(std::clamp(miss / std::max(own.slowing, 0.3), -0.1, 0.1));
    }
    const Eigen::VectorXd place = valuesAt(own.frequency).real();
    const Eigen::VectorXd losses = valuesAt(own.frequency).imag();
    const Eigen::VectorXcd rises = differenceAt(own.frequency, wide / 2);
    const Eigen::VectorXd riseErrors = (rises - differenceAt(own.frequency, wide)).cwiseAbs();
    const Eigen::VectorXcd bends =
        (differenceAt(own.frequency * std::exp(wide), wide) - differenceAt(own.frequency * std::exp(-wide), wide)) /
        (2 * wide);
    // Loss is an imaginary step of ε. That moves ln f by `move`, which changes ε again.
    Complex resistance = 1;
    double push = 0;
    double pushError = 0;
    double bend = 0;
    for (Size which = 0; which < place.size(); ++which) {
        const ResponseCurve& curve = surface.curve(which);
        const double at = place(which);
        const double loss = losses(which);
        const double slope = curve.slopeAt(at) + surface.addedSlopes(place)(which);
        const double mixedError = surface.errorOfAddedSlope(which, place);
        // The basis gets a share of the energy about as wrong as the frequency, and a small share as wrong as the
        // field.
        const double slopeError = std::abs(curve.slopeAt(at) - curve.slopeAt(at, true)) + mixedError +
                                  2 * std::min(first.error, std::abs(slope) * std::sqrt(first.error));
        own.error += std::abs(curve.at(at)(0) - curve.at(at, true)(0)) + mixedError * std::abs(at) / 2 +
                     (std::abs(curve.curvatureAt(at)) + 1.5 * std::abs(slope)) * square(loss) / 2;
        own.slowingError += slopeError * std::abs(rises(which)) + std::abs(slope) * riseErrors(which);
        resistance -= slope * rises(which);
        push += slope * loss;
        pushError += (slopeError + std::abs(slope) * (square(loss) + loss * std::abs(rises(which).imag()))) * loss;
        bend += std::abs(slope * bends(which));
        own.riders += curve.at(at).tail(own.riders.size());
    }
    const Complex move = Complex(0, push) / resistance;
    own.slowing = resistance.real();
    own.frequency *= std::exp(move.real());
    own.loss = -2 * move.imag();
    const double moveError = (own.slowingError + bend * std::abs(move)) / std::abs(own.slowing);
    own.error =
        (own.error + std::abs(surface.addedSlopes(losses).dot(losses)) / 2 + std::abs(miss) + bend * abs2(move)) /
            std::abs(own.slowing) +
        std::abs(move.real()) * std::min(1.0, moveError);
    own.lossError = own.loss > 0 ? std::min(1.0, pushError / std::abs(push) + moveError) : pushError > 0 ? 1 : 0;
    // Where the slope passes 1, a frequency can be its own more than once.
    own.error = own.slowing > 0.3 && std::isfinite(own.error) ? own.error : 1;
    return own;
}

} // namespace

std::vector<OwnFrequency> findOwnFrequencies(const Task& task, const std::vector<TrackedFrequency>& first,
                                             const std::vector<MaterialVariable>& variables,
                                             const MaterialSolve& solveAt) {
    const Size count = std::ssize(variables);
    std::vector<Nodes> nodes(count);
    std::vector<CrossNode> crosses;
    std::vector<OwnFrequency> all(first.size());
    int solves = 0;
    const auto matchesAt = [&](const Eigen::VectorXd& place) {
        task.progress(1 - std::pow(0.7, solves++), "Following the materials");
        return match(first, solveAt(task.quiet(task.threads()), place), place);
    };
    const auto addNode = [&](Size which, double place) {
        nodes[which].matches.push_back(matchesAt(place * Eigen::VectorXd::Unit(count, which)));
        nodes[which].places.push_back(place);
    };
    const auto solveAll = [&] {
        for (std::size_t number = 0; number < first.size(); ++number) {
            all[number] =
                solveOnSurface(first[number], ResponseSurface(nodes, crosses, first[number], number), variables);
        }
    };
    Eigen::VectorXd farthest(count);
    for (Size which = 0; which < count && !first.empty(); ++which) {
        std::array ends{-leastStep, leastStep};
        for (const TrackedFrequency& each : first) {
            const double place = each.frequency > 0 ? variables[which](each.frequency).real() : 0;
            ends = {std::min(ends[0], place), std::max(ends[1], place)};
        }
        addNode(which, ends[0]);
        addNode(which, ends[1]);
        farthest(which) = ends[1] < -ends[0] ? ends[0] : ends[1];
        for (Size other = 0; other < which; ++other) {
            Eigen::VectorXd place = farthest(which) * Eigen::VectorXd::Unit(count, which);
            place(other) = farthest(other);
            crosses.push_back({which, other, place, matchesAt(place)});
        }
    }
    solveAll();
    // A solve where the worst frequency needs it mends that one, and its neighbours.
    for (std::size_t round = 2; round < mostNodes - 1 && !first.empty(); ++round) {
        std::size_t worst = 0;
        const auto excessOf = [&](std::size_t number) {
            return all[number].error / std::max(first[number].room, 1e-15);
        };
        for (std::size_t number = 1; number < first.size(); ++number) {
            worst = excessOf(number) > excessOf(worst) ? number : worst;
        }
        bool hasGrown = false;
        for (Size which = 0; which < count && excessOf(worst) > 1; ++which) {
            const double place = variables[which](all[worst].frequency).real();
            const auto isNear = [&](double other) { return std::abs(other - place) < leastStep / 30; };
            if (!isNear(0) && std::ranges::none_of(nodes[which].places, isNear)) {
                addNode(which, place);
                hasGrown = true;
            }
        }
        if (!hasGrown) {
            break;
        }
        solveAll();
    }
    return all;
}

} // namespace quasiscope
