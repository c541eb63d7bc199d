#include "core/model/quasiperiodic/tiling.h"

#include "core/model/lattices/sublattice.h"
#include "core/model/quasiperiodic/torus.h"
#include "core/numerics/errors.h"
#include "core/numerics/fourier/torus_function.h"

#include <Eigen/Geometry>
#include <fmt/format.h>

#include <bit>

namespace quasiscope {
namespace {

/// The sides of the boxes that pieces are kept by, in a. A block is searched for once, and its buckets only sift it.
constexpr double bucketSide = 0.5;
constexpr int bucketsInBlock = 4;
constexpr std::size_t mostBuckets = 400000;

/// The determinant of some columns' coordinates in an orthonormal basis of up to three vectors.
double volumeOf(const Eigen::MatrixXd& coordinates, unsigned columns) {
    Eigen::Matrix3d square = Eigen::Matrix3d::Identity();
    for (int place = 0; columns != 0; columns &= columns - 1) {
        square.col(place++).head(coordinates.rows()) = coordinates.col(std::countr_zero(columns));
    }
    return square.col(0).dot(square.col(1).cross(square.col(2)));
}

Eigen::MatrixXd coordinatesInSpan(const Eigen::Matrix3Xd& columns) {
    return spanOf(columns).transpose().lazyProduct(columns);
}

/// Each choice of `count` among `columns`, as bits.
std::vector<unsigned> choicesOf(Size count, Size columns) {
    std::vector<unsigned> choices;
    for (unsigned bits = 0; bits < 1U << columns; ++bits) {
        if (std::popcount(bits) == count) {
            choices.push_back(bits);
        }
    }
    return choices;
}

MultiIndex boxOf(const Vector3& position, double side) {
    const Eigen::Array3i box = (position.array() / side).floor().cast<int>();
    return {box.x(), box.y(), box.z()};
}

Vector3 middleOf(const MultiIndex& box, double side) {
    return side * Vector3(box[0] + 0.5, box[1] + 0.5, box[2] + 0.5);
}

} // namespace

Eigen::Matrix3Xd starOf(TilingKind kind) {
    constexpr double golden = std::numbers::phi;
    if (kind == TilingKind::Fibonacci) {
        return (Eigen::Matrix3Xd(3, 2) << golden, 1, 0, 0, 0, 0).finished();
    }
    if (kind == TilingKind::Icosahedral) {
        Eigen::Matrix3Xd star(3, 6);
        star << golden, golden, 1, -1, 0, 0, 1, -1, 0, 0, golden, golden, 0, 0, golden, golden, 1, -1;
        return star;
    }
    const int count = kind == TilingKind::Penrose ? 5 : kind == TilingKind::AmmannBeenker ? 4 : 6;
    const double angle = (kind == TilingKind::Penrose ? twoPi : pi) / count;
    Eigen::Matrix3Xd star(3, count);
    for (int column = 0; column < count; ++column) {
        star.col(column) << std::cos(column * angle), std::sin(column * angle), 0;
    }
    return (star.array().abs() < 1e-15).select(0.0, star);
}

std::pair<Tiling, Eigen::Matrix3Xd> cutAndProject(const Eigen::Matrix3Xd& star, std::optional<TilingKind> named) {
    const Eigen::RowVectorXd lengths = star.colwise().norm();
    if (!(lengths.minCoeff() > 1e-3 * lengths.maxCoeff())) {
        throw InputError(structureKeys::projection.name, "Each column of a tiling's P is the direction of an edge, so "
                                                         "none may be zero or nearly so. Remove that column.");
    }
    const Eigen::MatrixXd span = spanOf(star);
    Tiling tiling;
    // Along a line, equal edges would make a plain lattice.
    tiling.edges = span.cols() == 1 ? Eigen::Matrix3Xd(star / lengths.maxCoeff()) : star.colwise().normalized();
    // The P for which edges · Pᵀ leaves each position as it is.
    const Eigen::Matrix3Xd stretched = star.lazyProduct(tiling.edges.transpose()).eval().lazyProduct(span);
    Eigen::Matrix3Xd projection = span.lazyProduct(dualBasis(stretched).transpose()).eval().lazyProduct(star);
    projection = (projection.array().abs() < 1e-15).select(0.0, projection);

    const Eigen::MatrixXd coordinates = coordinatesInSpan(projection);
    for (const unsigned tile : choicesOf(span.cols(), star.cols())) {
        tiling.density += std::abs(volumeOf(coordinates, tile));
    }
    // Penrose's matching rules hold when the offsets add up to a half (de Bruijn, 1981). The slight extra keeps space
    // off the cubes' edges, where tiles would be ambiguous. It lies within the torus that P fills, so the sum stays.
    const TorusPoint slight = Torus::reduced(projection, findRelations(projection)).givenPoint(evenlySpreadPoint(3));
    tiling.offset = Eigen::VectorXd::NullaryExpr(
        star.cols(), [&](Size axis) { return (named == TilingKind::Penrose ? 0.1 : 0) + 1e-6 * slight[axis]; });
    tiling.drift = 1e-6 * tiling.edges.lazyProduct(Eigen::VectorXd::Map(slight.data(), star.cols()));
    return {tiling, projection};
}

Eigen::VectorXd offsetOfPhason(const Eigen::Matrix3Xd& projection, const Vector3& phason) {
    // Within the torus that P fills, so that Penrose's tilings remain Penrose's.
    const Eigen::MatrixXd torus =
        spanOf(Torus::reduced(projection, findRelations(projection)).embedding.transpose().cast<double>());
    const Eigen::MatrixXd physical = spanOf(projection.transpose());
    Eigen::MatrixXd images = torus.lazyProduct(torus.transpose()) - physical.lazyProduct(physical.transpose());
    Eigen::VectorXd offset = Eigen::VectorXd::Zero(projection.cols());
    double unit = 0;
    Size used = 0;
    // The edges' images there, made orthogonal in turn.
    for (Size edge = 0; edge < images.cols() && used < phason.size(); ++edge) {
        if (const double length = images.col(edge).norm(); length > 1e-6) {
            const Eigen::VectorXd direction = images.col(edge) / length;
            unit = used == 0 ? length : unit;
            offset += unit * phason(used++) * direction;
            images -= direction.lazyProduct(direction.transpose().lazyProduct(images).eval());
        }
    }
    if (!phason.tail(phason.size() - used).isZero(0)) {
        throw InputError(structureKeys::phason.name,
                         fmt::format("This tiling's internal space has {} dimension{}. Give no more numbers than that.",
                                     used, used == 1 ? "" : "s"));
    }
    return offset;
}

TilingPieces::TilingPieces(Tiling tiling, const Eigen::Matrix3Xd& cut, std::vector<int> edgeAxes, double reach)
    : tiling_(std::move(tiling)), cut_(cut), dimension_(static_cast<int>(spanOf(cut).cols())),
      edgeAxes_(std::move(edgeAxes)), reach_(reach) {
    // The window is the cube seen along the cut. Any d + 1 columns have one relation, which is the normal of a face.
    const Eigen::MatrixXd coordinates = coordinatesInSpan(cut);
    for (const unsigned face : choicesOf(dimension_ + 1, cut.cols())) {
        Slab slab{{}, 0};
        double sign = 1;
        for (unsigned rest = face; rest != 0; rest &= rest - 1, sign = -sign) {
            const int axis = std::countr_zero(rest);
            slab.normal[axis] = sign * volumeOf(coordinates, face & ~(1U << axis));
            slab.halfWidth += std::abs(slab.normal[axis]) / 2;
        }
        if (slab.halfWidth > 1e-9) {
            window_.push_back(slab);
        }
    }
}

bool TilingPieces::isVertex(const MultiIndex& index) const {
    return std::ranges::all_of(window_, [&](const Slab& slab) {
        double height = 0;
        for (int axis = 0; axis < maxAxes; ++axis) {
            height += slab.normal[axis] * (index[axis] - offset_[axis]);
        }
        return std::abs(height) <= slab.halfWidth;
    });
}

Vector3 TilingPieces::positionOf(const MultiIndex& index) const {
    Vector3 position = Vector3::Zero();
    for (Size axis = 0; axis < cut_.cols(); ++axis) {
        position += index[axis] * tiling_.edges.col(axis);
    }
    return position;
}

std::vector<Piece> TilingPieces::within(const Vector3& centre, double radius) const {
    if (tiling_.network == NetworkKind::Sites) {
        return ofTilesWithin(centre, radius, edgeAxes_);
    }
    // No empty circle among rhombs is larger than that of a square, and an edge rests on two.
    constexpr double margin = 2 * std::numbers::sqrt2;
    Network network = delaunayNetwork(ofTilesWithin(centre, radius + margin, {}), tiling_.network).first;
    std::vector<Piece>& pieces = edgeAxes_.empty() ? network.sites : network.edges;
    std::erase_if(pieces, [&](const Piece& piece) { return piece.offsetOf(centre).norm() > radius; });
    return std::move(pieces);
}

// The tiles that meet a ball hang together, so a walk along edges from any of their vertices finds them all.
std::vector<Piece> TilingPieces::ofTilesWithin(const Vector3& centre, double radius,
                                               const std::vector<int>& edgeAxes) const {
    MultiIndex first{};
    for (Size axis = 0; axis < cut_.cols(); ++axis) {
        first[axis] = static_cast<std::int32_t>(std::lround(offset_[axis] + cut_.col(axis).dot(centre)));
    }
    const double farthest = std::max(radius, (positionOf(first) - centre).norm()) + dimension_;
    std::vector<Piece> pieces;
    std::vector<MultiIndex> waiting{first};
    IndexTable seen{{keyOf(first), 0}};
    while (!waiting.empty()) {
        const MultiIndex vertex = waiting.back();
        waiting.pop_back();
        const Vector3 position = positionOf(vertex);
        const auto offer = [&](const Piece& piece) {
            if (piece.offsetOf(centre).norm() <= radius) {
                pieces.push_back(piece);
            }
        };
        if (edgeAxes.empty()) {
            offer({position});
        }
        for (int move = 0; move < 2 * cut_.cols(); ++move) {
            const int axis = move / 2;
            const int step = move % 2 == 0 ? 1 : -1;
            MultiIndex next = vertex;
            next[axis] += step;
            if ((position + step * tiling_.edges.col(axis) - centre).squaredNorm() > square(farthest) ||
                !isVertex(next)) {
                continue;
            }
            if (step > 0 && std::ranges::count(edgeAxes, axis) > 0) {
                offer({position, tiling_.edges.col(axis)});
            }
            if (seen.try_emplace(keyOf(next), 0).second) {
                waiting.push_back(next);
            }
        }
    }
    return pieces;
}

TilingPieces::Nearby TilingPieces::near(const TorusPoint& point) {
    TorusPoint offset{};
    Vector3 position = Vector3::Zero();
    for (Size axis = 0; axis < cut_.cols(); ++axis) {
        offset[axis] = point[axis] / twoPi + tiling_.offset(axis);
        position += offset[axis] * tiling_.edges.col(axis);
    }
    double change = 0;
    for (Size axis = 0; axis < cut_.cols(); ++axis) {
        offset[axis] -= cut_.col(axis).dot(position);
        change = std::max(change, std::abs(offset[axis] - offset_[axis]));
    }
    position -= tiling_.drift;
    // Another point of the torus is in another tiling, where nothing that was kept holds.
    if (change > 1e-9 || buckets_.size() > mostBuckets) {
        offset_ = offset;
        blocks_.clear();
        buckets_.clear();
        once_ = within(position, reach_);
        return {position, once_};
    }
    constexpr double halfDiagonal = std::numbers::sqrt3 / 2;
    const MultiIndex box = boxOf(position, bucketSide);
    auto [bucket, isNew] = buckets_.try_emplace(keyOf(box));
    if (isNew) {
        constexpr double blockSide = bucketsInBlock * bucketSide;
        const MultiIndex coarse = boxOf(middleOf(box, bucketSide), blockSide);
        auto [block, blockIsNew] = blocks_.try_emplace(keyOf(coarse));
        if (blockIsNew) {
            block.value() = within(middleOf(coarse, blockSide), reach_ + halfDiagonal * blockSide);
        }
        std::ranges::copy_if(block->second, std::back_inserter(bucket.value()), [&](const Piece& piece) {
            return piece.offsetOf(middleOf(box, bucketSide)).norm() <= reach_ + halfDiagonal * bucketSide;
        });
    }
    return {position, bucket->second};
}

} // namespace quasiscope
