#include "core/engines/fitted/mesh/interfaces.h"

#include "core/engines/fitted/mesh/contours.h"
#include "core/engines/fitted/mesh/crossings.h"

#include <Eigen/Geometry>

#include <set>
#include <unordered_map>

namespace quasiscope {
namespace {

/// In periods. It is far below what is fabricated, and above the rounding of a number typed to seven digits.
constexpr double sameness = 1e-6;

/// Gives positions that are alike, up to a lattice vector, one point.
class PointMerger : public PeriodicPoints {
public:
    PointMerger(const Eigen::Matrix2d& sides, double tolerance)
        : PeriodicPoints{sides}, toCell_(sides.inverse()), tolerance_(tolerance),
          bins_((1e-3 / tolerance / toCell_.rowwise().norm().array()).ceil()) {}

    Site siteOf(const Vector2& position) {
        const Eigen::Array2d own = toCell_ * position;
        const Eigen::Array2d margin = tolerance_ * toCell_.rowwise().norm();
        for (const Eigen::Array2d& side : {Eigen::Array2d(-1, -1), {1, 1}, {-1, 1}, {1, -1}}) {
            for (auto [entry, end] = known_.equal_range(binOf(own + side * margin)); entry != end; ++entry) {
                const Site site{entry->second,
                                (toCell_ * (position - points[entry->second])).array().round().cast<int>()};
                if ((at(site) - position).norm() <= tolerance_) {
                    return site;
                }
            }
        }
        const Site site = add(position);
        known_.emplace(binOf(own), site.point);
        return site;
    }

private:
    [[nodiscard]] Size binOf(const Eigen::Array2d& own) const {
        const Eigen::Array<Size, 2, 1> counts = bins_.cast<Size>();
        const Eigen::Array<Size, 2, 1> bin = (own * bins_).floor().cast<Size>();
        return wrapped(bin.x(), counts.x()) * counts.y() + wrapped(bin.y(), counts.y());
    }

    Eigen::Matrix2d toCell_;
    double tolerance_;
    Eigen::Array2d bins_;
    std::unordered_multimap<Size, int> known_;
};

/// One copy of each curve, in a.
std::vector<Outline> distinctOutlines(const Task& task, const Structure& crystal, const Eigen::Matrix2d& cell,
                                      double tolerance) {
    PointMerger middles(cell, tolerance);
    std::vector<std::vector<Outline>> byMiddle;
    std::vector<Outline> distinct;
    for (const Outlines& shape : crystal.outlines.value()) {
        if (!shape.within) {
            std::ranges::move(traceContours(task, crystal, shape.level), std::back_inserter(distinct));
            continue;
        }
        const auto angles = shape.angles.makeEvaluator();
        const auto copies = shape.within({angles({}), angles({twoPi}), angles({0, twoPi})});
        if (!copies) {
            throw MeshFailure("one of them does not repeat across the plane");
        }
        for (const Outline& copy : *copies) {
            const Outline outline = copy.mapped(cell);
            const Site site = middles.siteOf(outline.middle());
            byMiddle.resize(middles.points.size());
            const auto isSame = [&](const Outline& other) {
                return other.isRound == outline.isRound &&
                       (other.axes * other.axes.transpose() - outline.axes * outline.axes.transpose()).norm() <=
                           2 * tolerance * outline.axes.norm();
            };
            if (outline.axes.norm() > 10 * tolerance && std::ranges::none_of(byMiddle[site.point], isSame)) {
                byMiddle[site.point].push_back(
                    distinct.emplace_back(outline.moved(-cell * site.offset.cast<double>())));
            }
        }
    }
    return distinct;
}

/// Calls `visit` once for each two curves whose boxes overlap, with the lattice vector that brings the second there.
void visitNeighbours(const Task& task, const std::vector<Outline>& outlines, const Eigen::Matrix2d& cell,
                     double tolerance, const std::function<void(std::size_t, std::size_t, const Vector2&)>& visit) {
    struct Box {
        std::size_t outline;
        /// In bins, for the copy that lies over this one.
        Eigen::Array2d low;
        Eigen::Array2d high;
        Eigen::Array2d shift;
    };
    const Eigen::Matrix2d toCell = cell.inverse();
    const double side = std::sqrt(std::abs(cell.determinant()) / static_cast<double>(outlines.size() + 1));
    const Eigen::Array2d counts = (cell.colwise().norm().transpose().array() / side).ceil();
    std::map<std::pair<int, int>, std::vector<Box>> bins;
    for (std::size_t number = 0; number < outlines.size(); ++number) {
        const Outline own = outlines[number].mapped(toCell);
        const Eigen::Array2d reach = own.reach() + 2 * tolerance * toCell.rowwise().norm().array();
        const Eigen::Array2d low = (own.middle().array() - reach) * counts;
        const Eigen::Array2d high = (own.middle().array() + reach) * counts;
        for (int x = static_cast<int>(std::floor(low.x())); x <= high.x(); ++x) {
            for (int y = static_cast<int>(std::floor(low.y())); y <= high.y(); ++y) {
                const Eigen::Array2d shift = -(Eigen::Array2d(x, y) / counts).floor();
                const Eigen::Array2i bin = (Eigen::Array2d(x, y) + shift * counts).cast<int>();
                bins[{bin.x(), bin.y()}].push_back(
                    {number, low - Eigen::Array2d(x, y), high - Eigen::Array2d(x, y), shift});
            }
        }
    }
    for (const auto& [place, boxes] : bins) {
        task.throwIfCancelled();
        for (auto one = boxes.begin(); one != boxes.end(); ++one) {
            for (auto other = boxes.begin(); other != one; ++other) {
                // The bin that holds the lowest corner of the overlap takes the pair.
                const Eigen::Array2d corner = one->low.max(other->low);
                if ((corner >= 0).all() && (corner <= one->high.min(other->high)).all()) {
                    visit(one->outline, other->outline, cell * (other->shift - one->shift).matrix());
                }
            }
        }
    }
}

/// Whether ε differs across a stretch of an outline, and not only where a later shape hides it.
bool partsMaterials(const Structure& crystal, const TensorFunction::Evaluator& tensorAt, const Arc& arc,
                    double tolerance) {
    const double least = (crystal.isPiecewiseConstant ? 1e-12 : 1e-4) * crystal.range.max;
    return std::ranges::any_of(std::array{0.5, 0.23, 0.79}, [&](double share) {
        const Vector2 position = arc.outline.at(arc.placeAt(share));
        const Vector2 step = 3 * tolerance * arc.outline.tangentAt(arc.placeAt(share)).unitOrthogonal();
        return (tensorAt(anglesAt(crystal, position + step)) - tensorAt(anglesAt(crystal, position - step))).norm() >
               least;
    });
}

} // namespace

// No shapes are united or subtracted. Every outline is cut at every other, and ε itself says which pieces are seen.
Interfaces findInterfaces(const Task& task, const Structure& crystal, const Crystals& variants) {
    const Eigen::Matrix2d cell = dualBasis(crystal.torus.generators).topRows<2>();
    const double tolerance = sameness * std::min({1.0, 1 / crystal.braggLength(), cell.colwise().norm().minCoeff()});
    const std::vector<Outline> outlines = distinctOutlines(task, crystal, cell, tolerance);

    PointMerger corners(cell, 2 * tolerance);
    std::vector<std::map<double, Site>> cuts(outlines.size());
    const auto cut = [&](std::size_t outline, const Vector2& position) {
        const double place = placeOn(outlines[outline], position);
        cuts[outline].emplace(outlines[outline].isRound ? std::remainder(place, twoPi) : place,
                              corners.siteOf(position));
    };
    visitNeighbours(task, outlines, cell, tolerance, [&](std::size_t one, std::size_t other, const Vector2& shift) {
        for (const Vector2& position : crossingsOf(outlines[one], outlines[other].moved(shift), tolerance)) {
            cut(one, position);
            cut(other, position - shift);
        }
    });

    Interfaces interfaces{{cell}, tolerance};
    std::vector tensors{crystal.asTensor().makeEvaluator()};
    std::ranges::transform(variants, std::back_inserter(tensors),
                           [](const auto& variant) { return variant->asTensor().makeEvaluator(); });
    PointMerger middles(cell, 2 * tolerance);
    std::set<std::array<int, 3>> pieces;
    std::map<int, int> renumbered;
    for (std::size_t number = 0; number < outlines.size(); ++number) {
        task.throwIfCancelled();
        const Outline& outline = outlines[number];
        std::map<double, Site>& own = cuts[number];
        if (!outline.isRound || own.empty()) {
            cut(number, outline.at(0));
        }
        if (outline.isRound) {
            own.emplace(own.begin()->first + twoPi, own.begin()->second);
        } else {
            cut(number, outline.at(1));
        }
        for (auto from = own.begin(), to = std::next(from); to != own.end(); from = to++) {
            Arc arc{outline, {from->first, to->first}, {from->second, to->second}};
            if ((arc.ends[0] == arc.ends[1] && to->first - from->first < pi) ||
                std::ranges::none_of(
                    tensors, [&](const auto& tensorAt) { return partsMaterials(crystal, tensorAt, arc, tolerance); })) {
                continue;
            }
            const auto [least, most] = std::minmax(arc.ends[0].point, arc.ends[1].point);
            if (!pieces.insert({middles.siteOf(outline.at(arc.placeAt(0.5))).point, least, most}).second) {
                continue;
            }
            for (Site& end : arc.ends) {
                const auto [entry, isNew] =
                    renumbered.try_emplace(end.point, static_cast<int>(interfaces.points.size()));
                if (isNew) {
                    interfaces.points.push_back(corners.points[end.point]);
                }
                end.point = entry->second;
            }
            interfaces.arcs.push_back(arc);
        }
    }
    return interfaces;
}

} // namespace quasiscope
