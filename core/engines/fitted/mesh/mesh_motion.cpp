#include "core/engines/fitted/mesh/mesh_motion.h"

#include "core/engines/fitted/mesh/crossings.h"

#include <Eigen/Geometry>

#include <unordered_map>

namespace quasiscope {
namespace {

/// In periods: no surface moves further than this.
constexpr double farthestMove = 0.03;

/// Finds the nearest point on some arcs of a cell.
class ArcFinder {
public:
    ArcFinder(const std::vector<Arc>& arcs, const Eigen::Matrix2d& cell, double reach)
        : cell_(cell), toCell_(cell.inverse()), reach_(reach),
          counts_((cell.colwise().norm().transpose().array() / (10 * reach)).ceil()) {
        for (const Arc& whole : arcs) {
            // Short pieces lie close to their middles.
            const double span = whole.places[1] - whole.places[0];
            const double speed =
                whole.outline.axes.col(0).norm() + (whole.outline.isRound ? whole.outline.axes.col(1).norm() : 0);
            const int pieces = static_cast<int>(std::ceil(span * speed / (10 * reach)));
            for (int piece = 0; piece < pieces; ++piece) {
                const Arc arc{
                    whole.outline,
                    {whole.placeAt(static_cast<double>(piece) / pieces), whole.placeAt((piece + 1.0) / pieces)}};
                add(arc, 0.7 * span * speed / pieces + reach);
            }
        }
    }

    /// The way from a position to the nearest arc within reach that runs past it, about along the unit vector
    /// `tangent`.
    [[nodiscard]] std::optional<Vector2> wayFrom(const Vector2& given, const Vector2& tangent) const {
        const Eigen::Array2d turns = toCell_ * given;
        const Vector2 position = cell_ * (turns - turns.floor()).matrix();
        std::optional<Vector2> shortest;
        for (auto [entry, end] = byBin_.equal_range(binOf((turns - turns.floor()) * counts_)); entry != end; ++entry) {
            const Arc& arc = entry->second;
            const double middle = arc.placeAt(0.5);
            const double nearest = placeOn(arc.outline, position);
            const double place =
                std::clamp(middle + std::remainder(nearest - middle, twoPi), arc.places[0], arc.places[1]);
            const Vector2 way = arc.outline.at(place) - position;
            if (way.norm() < (shortest ? shortest->norm() : reach_) &&
                std::abs(way.dot(tangent)) < 0.3 * way.norm() + 1e-9 * reach_ &&
                std::abs(arc.outline.tangentAt(place).normalized().dot(tangent)) > 0.98) {
                shortest = way;
            }
        }
        return shortest;
    }

private:
    [[nodiscard]] Size binOf(const Eigen::Array2d& steps) const {
        const Eigen::Array<Size, 2, 1> counts = counts_.cast<Size>();
        const Eigen::Array<Size, 2, 1> bin = steps.floor().cast<Size>();
        return wrapped(bin.x(), counts.x()) * counts.y() + wrapped(bin.y(), counts.y());
    }

    void add(const Arc& arc, double radius) {
        const Eigen::Array2d middle = toCell_ * arc.outline.at(arc.placeAt(0.5));
        const Eigen::Array2d margin = radius * toCell_.rowwise().norm();
        const Eigen::Array2i low = ((middle - margin) * counts_).floor().cast<int>();
        const Eigen::Array2i high = ((middle + margin) * counts_).floor().cast<int>();
        for (int x = low.x(); x <= high.x(); ++x) {
            for (int y = low.y(); y <= high.y(); ++y) {
                const Vector2 cells = (Eigen::Array2d(x, y) / counts_).floor();
                byBin_.emplace(binOf({x, y}), Arc{arc.outline.moved(-cell_ * cells), arc.places});
            }
        }
    }

    Eigen::Matrix2d cell_;
    Eigen::Matrix2d toCell_;
    double reach_;
    Eigen::Array2d counts_;
    std::unordered_multimap<Size, Arc> byBin_;
};

/// Gauss's points, from −1 to 1. A displacement that is right at these has the right effect to a high order.
constexpr std::array<double, 4> gaussPoints{-0.8611363115940526, -0.3399810435848563, 0.3399810435848563,
                                            0.8611363115940526};
using AtGaussPoints = Eigen::Matrix<double, 2, 4>;

/// From values at those points to the coefficients of the cubic through them.
const Eigen::Matrix4d& toCubic() {
    static const Eigen::Matrix4d matrix = Eigen::Matrix4d(Eigen::Matrix4d::NullaryExpr([](Size power, Size point) {
                                              return std::pow(gaussPoints[point], power);
                                          })).inverse();
    return matrix;
}

Vector2 unitTangentOf(const Arc& arc, double share) {
    return arc.outline.tangentAt(arc.placeAt(share)).normalized();
}

/// How far an arc moves to its left at Gauss's points. Nothing if it parts no materials in the other crystal, and so
/// may go anywhere.
std::optional<Eigen::RowVector4d> moveAcross(const Arc& arc, const ArcFinder& other) {
    Eigen::Array4d moves;
    for (int point = 0; point < 4; ++point) {
        const double share = (gaussPoints[point] + 1) / 2;
        const Vector2 tangent = unitTangentOf(arc, share);
        moves(point) = other.wayFrom(arc.outline.at(arc.placeAt(share)), tangent)
                           .value_or(Vector2(NAN, NAN))
                           .dot(tangent.unitOrthogonal());
    }
    if (moves.isNaN().all()) {
        return std::nullopt;
    }
    // Its end may have been covered.
    const double mean = moves.isNaN().select(0, moves).sum() / static_cast<double>(moves.isFinite().count());
    return Eigen::RowVector4d(moves.isNaN().select(mean, moves));
}

/// Whether each of the other crystal's arcs is the one that some part of the mesh moves to.
bool areAllReached(const std::vector<Arc>& arcs, const ArcFinder& own, const ArcFinder& other, double reach,
                   double tolerance) {
    return std::ranges::all_of(arcs, [&](const Arc& arc) {
        const Vector2 middle = arc.outline.at(arc.placeAt(0.47));
        const Vector2 tangent = unitTangentOf(arc, 0.47);
        // Where shapes barely meet, a short stretch comes and goes and changes nothing.
        if ((arc.places[1] - arc.places[0]) * arc.outline.tangentAt(arc.placeAt(0.5)).norm() < 2 * reach) {
            return true;
        }
        const std::optional<Vector2> back = own.wayFrom(middle, tangent);
        const std::optional<Vector2> forth = back ? other.wayFrom(middle + *back, tangent) : std::nullopt;
        return back && forth && (*back + *forth).norm() < 0.3 * back->norm() + 2 * tolerance;
    });
}

} // namespace

// Only the part of a displacement across a surface matters. Each point of the mesh takes what best suits the arcs that
// meet there, so a corner goes with the true one, and each arc's bend makes up the rest.
std::optional<MeshMotion> motionTowards(const Task& task, const FittedMesh& mesh,
                                        std::shared_ptr<const Structure> crystal) {
    Interfaces target = findInterfaces(task, *crystal);
    const Eigen::Matrix2d back = mesh.cell * target.cell.inverse();
    std::ranges::for_each(target.arcs, [&](Arc& arc) { arc.outline = arc.outline.mapped(back); });
    const double reach =
        farthestMove * std::min(1 / mesh.crystal->braggLength(), mesh.cell.colwise().norm().minCoeff());
    const ArcFinder finder(target.arcs, mesh.cell, reach);
    if (!areAllReached(target.arcs, ArcFinder(mesh.arcs, mesh.cell, reach), finder, reach, target.tolerance)) {
        return std::nullopt;
    }

    std::vector<std::optional<Eigen::RowVector4d>> across(mesh.arcs.size());
    // The normal equations of each point. The small diagonal keeps it from racing along a cusp.
    std::vector<Eigen::Matrix2d> normals(mesh.points.size(), 1e-3 * Eigen::Matrix2d::Identity());
    std::vector<Vector2> moves(mesh.points.size(), Vector2::Zero());
    for (std::size_t number = 0; number < mesh.arcs.size(); ++number) {
        const Arc& arc = mesh.arcs[number];
        const std::optional<Eigen::RowVector4d>& own = across[number] = moveAcross(arc, finder);
        if (!own) {
            continue;
        }
        for (const int end : {0, 1}) {
            const Vector2 normal = unitTangentOf(arc, end).unitOrthogonal();
            const double sign = 2 * end - 1;
            normals[arc.ends[end].point] += normal * normal.transpose();
            moves[arc.ends[end].point] += normal * (*own * toCubic()).dot(Eigen::RowVector4d(1, sign, 1, sign));
        }
    }
    for (std::size_t point = 0; point < moves.size(); ++point) {
        moves[point] = normals[point].inverse() * moves[point];
    }

    const auto bends = std::make_shared<std::vector<Bend>>(mesh.arcs.size(), Bend::Zero());
    std::unordered_map<std::uint64_t, std::size_t> byWay;
    for (std::size_t number = 0; number < mesh.arcs.size(); ++number) {
        const Arc& arc = mesh.arcs[number];
        const std::optional<Eigen::RowVector4d>& own = across[number];
        AtGaussPoints rest = AtGaussPoints::Zero();
        for (int point = 0; point < 4 && own; ++point) {
            const double share = (gaussPoints[point] + 1) / 2;
            const Vector2 normal = unitTangentOf(arc, share).unitOrthogonal();
            const Vector2 ofEnds = (1 - share) * moves[arc.ends[0].point] + share * moves[arc.ends[1].point];
            rest.col(point) = ((*own)(point)-normal.dot(ofEnds)) / (1 - square(gaussPoints[point])) * normal;
        }
        (*bends)[number].leftCols<4>() = rest * toCubic();
        byWay[keyOfWay(arc.ends[0], arc.ends[1])] = number;
    }
    MeshMotion motion{std::move(crystal), back.inverse() - Eigen::Matrix2d::Identity(), {}, bends};
    for (const auto& [sites, shape] : mesh.triangles) {
        CurvedTriangle& displacement = motion.displacements.emplace_back();
        for (int corner = 0; corner < 3; ++corner) {
            const Site& next = sites[(corner + 1) % 3];
            displacement.corners.col(corner) = moves[sites[corner].point];
            const auto reversed = byWay.find(keyOfWay(next, sites[corner]));
            displacement.isReversed[corner] = reversed != byWay.end();
            if (const auto arc = reversed != byWay.end() ? reversed : byWay.find(keyOfWay(sites[corner], next));
                arc != byWay.end()) {
                displacement.bends[corner] = &(*bends)[arc->second];
            }
        }
    }
    return motion;
}

} // namespace quasiscope
