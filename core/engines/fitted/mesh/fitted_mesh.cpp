// Delaunay refinement (Ruppert, J. Algorithms 18, 548, 1995), for curved and periodic input. An arc is split until it
// is an edge, and a triangle is broken up while it is too large or its map folds. No least angle is asked for: a needle
// does no harm to accuracy, and only an angle near 180° does (Babuška and Aziz, 1976).

#include "core/engines/fitted/mesh/fitted_mesh.h"

#include "core/engines/fitted/mesh/periodic_delaunay.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {
namespace {

/// The most that an arc's tangent may turn.
constexpr double widestTurn = 1.02 * pi / 3;
/// An arc may be this many element sizes long.
constexpr double longestArc = 1.9;
/// Beside a small feature, elements may be this many times its size, and so on outwards.
constexpr double growth = 1.6;
/// Of a curved triangle's Jacobian to that of its chords.
constexpr double leastJacobian = 0.2;
/// Of the angle opposite an arc.
constexpr double leastCosine = -0.75;
constexpr int mostRounds = 400;

double cosineAt(const Vector2& corner, const Vector2& one, const Vector2& other) {
    return (one - corner).normalized().dot((other - corner).normalized());
}

class Mesher {
public:
    Mesher(const Task& task, Interfaces interfaces, double size)
        : task_(task), size_(size), tolerance_(interfaces.tolerance),
          mesh_{static_cast<const PeriodicPoints&>(interfaces)},
          delaunay_(interfaces.cell, 5 * size, 1e-3 * tolerance_), sizes_(mesh_.points.size(), size) {
        mesh_.junctions = static_cast<int>(mesh_.points.size());
        mesh_.bends = bends_;
        std::ranges::for_each(mesh_.points, [&](const Vector2& point) { delaunay_.insert(point); });
        for (const Arc& arc : interfaces.arcs) {
            task.throwIfCancelled();
            addEvenly(arc);
        }
        fillVoids();
        mostPoints_ = 30 * mesh_.points.size() + 5000;
    }

    FittedMesh run() {
        for (int round = 0; round < mostRounds; ++round) {
            task_.throwIfCancelled();
            if (!recoverArcs() && !improveTriangles()) {
                return finish();
            }
        }
        throw MeshFailure("some surfaces run too close to each other");
    }

private:
    struct Side {
        Arc arc;
        const Bend* bend = nullptr;
        /// It has been replaced by its two parts.
        bool isSplit = false;
    };
    using Triangle = PeriodicDelaunay::Triangle;

    Site addPoint(const Vector2& position, double size) {
        if (mesh_.points.size() >= mostPoints_) {
            throw MeshFailure("some surfaces run too close to each other");
        }
        const Site site = mesh_.add(position);
        delaunay_.insert(mesh_.points.back());
        sizes_.push_back(std::min(size, size_));
        return site;
    }

    /// What the outline itself asks for at a place: its radius of curvature, or its length.
    static double featureSize(const Outline& outline, double place) {
        constexpr double step = 1e-3;
        const double speed = outline.tangentAt(place).norm();
        const double sweep = outline.isRound
                                 ? outline.axes.determinant()
                                 : outline.axes.determinant() *
                                       (outline.bulgeAt(place + step) - outline.bulgeAt(place - step)).y() / (2 * step);
        return growth * (outline.isStraight() ? speed : std::pow(speed, 3) / std::abs(sweep));
    }

    void addSide(const Arc& arc) {
        for (const int end : {0, 1}) {
            double& size = sizes_[arc.ends[end].point];
            size = std::min(size, std::max(featureSize(arc.outline, arc.places[end]), 1e3 * tolerance_));
        }
        sides_.push_back({arc, arc.outline.isStraight() ? nullptr : &bends_->emplace_back(bendOf(arc))});
        // Two arcs between the same points cannot both be edges. The next round splits them.
        byEnds_[keyOfWay(arc.ends[0], arc.ends[1])] = static_cast<int>(sides_.size()) - 1;
        byEnds_[keyOfWay(arc.ends[1], arc.ends[0])] = static_cast<int>(sides_.size()) - 1;
    }

    /// Cuts off the start of an arc.
    Arc cutOff(Arc& arc, double share) {
        const double place = arc.placeAt(share);
        const Site site = addPoint(arc.outline.at(place), size_);
        return {arc.outline, {std::exchange(arc.places[0], place), place}, {std::exchange(arc.ends[0], site), site}};
    }

    void addEvenly(Arc arc) {
        const double span = arc.places[1] - arc.places[0];
        const Vector2 start = arc.outline.tangentAt(arc.places[0]);
        const double turn =
            std::acos(std::min(1.0, start.normalized().dot(arc.outline.tangentAt(arc.places[1]).normalized())));
        const double length = span * arc.outline.tangentAt(arc.placeAt(0.5)).norm();
        const double angle = !arc.outline.isRound ? turn : span > widestTurn ? span : std::max(span, turn);
        int parts = static_cast<int>(std::ceil(std::max(length / (longestArc * size_), angle / widestTurn)));
        if (parts <= 1 || length < 100 * tolerance_) {
            addSide(arc);
            return;
        }
        for (; parts > 1; --parts) {
            addEvenly(cutOff(arc, 1.0 / parts));
        }
        addEvenly(arc);
    }

    /// Puts points of a lattice wherever they are far from all others, which bounds every empty circle.
    void fillVoids() {
        const Eigen::Array2i counts =
            (mesh_.cell.colwise().norm().transpose().array() / (1.4 * size_)).ceil().cast<int>();
        for (int x = 0; x < counts.x(); ++x) {
            task_.throwIfCancelled();
            for (int y = 0; y < counts.y(); ++y) {
                const Vector2 position = mesh_.cell * Vector2((x + 0.37) / counts.x(), (y + 0.29) / counts.y());
                if (delaunay_.clearanceAt(position) > 1.15 * size_ || (mesh_.junctions == 0)) {
                    addPoint(position, size_);
                }
            }
        }
    }

    /// The arc between two sites; −1 if there is none.
    [[nodiscard]] int sideBetween(const Site& from, const Site& to) const {
        const auto found = byEnds_.find(keyOfWay(from, to));
        return found != byEnds_.end() && !sides_[found->second].isSplit ? found->second : -1;
    }

    [[nodiscard]] double lengthOf(const Arc& arc) const {
        return (mesh_.at(arc.ends[1]) - mesh_.at(arc.ends[0])).norm();
    }

    /// The share of an arc at which it passes a position, which is given from its start.
    [[nodiscard]] double shareBeside(const Arc& arc, const Vector2& offset) const {
        const Vector2 start = mesh_.at(arc.ends[0]);
        double share = offset.dot(mesh_.at(arc.ends[1]) - start) / square(lengthOf(arc));
        for (int step = 0; step < 3; ++step) {
            const double place = arc.placeAt(std::clamp(share, 0.0, 1.0));
            const Vector2 tangent = arc.outline.tangentAt(place) * (arc.places[1] - arc.places[0]);
            share = std::clamp(share, 0.0, 1.0) +
                    (start + offset - arc.outline.at(place)).dot(tangent) / tangent.squaredNorm();
        }
        return share;
    }

    /// Splits at that share if it is clear of the ends, and otherwise in the middle.
    void split(int number, double share = 0.5) {
        Arc arc = sides_[number].arc;
        const double length = lengthOf(arc);
        if (length < 2 * tolerance_) {
            throw MeshFailure("two surfaces all but coincide");
        }
        sides_[number].isSplit = true;
        addSide(cutOff(arc, std::min(share, 1 - share) * length > tolerance_ ? share : 0.5));
        addSide(arc);
    }

    /// Splits the arcs that are not edges. Each is split beside the point that is most in its way, which lines up the
    /// two faces of a thin wall or a sharp wedge, and so ends the splitting.
    bool recoverArcs() {
        bool changed = false;
        for (int number = 0, count = static_cast<int>(sides_.size()); number < count; ++number) {
            if (sides_[number].isSplit) {
                continue;
            }
            const Arc arc = sides_[number].arc;
            if (const int twin = byEnds_.at(keyOfWay(arc.ends[0], arc.ends[1])); twin != number) {
                split(number);
                changed = true;
                continue;
            }
            std::vector<Site> near = delaunay_.neighboursOf(arc.ends[0]);
            if (std::ranges::count(near, arc.ends[1]) > 0) {
                continue;
            }
            std::ranges::copy(delaunay_.neighboursOf(arc.ends[1]), std::back_inserter(near));
            const auto cosine = [&](const Site& site) {
                return cosineAt(mesh_.at(site), mesh_.at(arc.ends[0]), mesh_.at(arc.ends[1]));
            };
            const Site worst = std::ranges::min(near, {}, cosine);
            split(number, cosine(worst) < -0.3 ? shareBeside(arc, mesh_.at(worst) - mesh_.at(arc.ends[0])) : 0.5);
            changed = true;
        }
        return changed;
    }

    [[nodiscard]] CurvedTriangle shapeOf(const Triangle& triangle) const {
        CurvedTriangle shape;
        for (int corner = 0; corner < 3; ++corner) {
            shape.corners.col(corner) = mesh_.at(triangle[corner]);
            if (const int side = sideBetween(triangle[corner], triangle[(corner + 1) % 3]); side >= 0) {
                const auto& [start, end] = sides_[side].arc.ends;
                shape.bends[corner] = sides_[side].bend;
                shape.isReversed[corner] =
                    keyOfWay(start, end) != keyOfWay(triangle[corner], triangle[(corner + 1) % 3]);
            }
        }
        return shape;
    }

    /// The share of the arc on one side of a triangle at which it passes the opposite corner.
    [[nodiscard]] double shareOpposite(const CurvedTriangle& shape, int side, int arc) const {
        return shareBeside(sides_[arc].arc, shape.corners.col((side + 2) % 3) -
                                                shape.corners.col((side + (shape.isReversed[side] ? 1 : 0)) % 3));
    }

    /// Adds a circumcentre, unless it would crowd some arcs, which are then split in its place if they are longer than
    /// `leastLength`.
    bool addCentre(const Vector2& centre, double radius, double leastLength) {
        const Vector2 position = centre - mesh_.cell * (mesh_.cell.inverse() * centre).array().floor().matrix();
        std::vector<int> crowded;
        for (const Triangle& triangle : delaunay_.trianglesAround(position)) {
            for (int corner = 0; corner < 3; ++corner) {
                const Site& next = triangle[(corner + 1) % 3];
                if (const int side = sideBetween(triangle[corner], next);
                    side >= 0 && cosineAt(position, mesh_.at(triangle[corner]), mesh_.at(next)) < 0) {
                    crowded.push_back(side);
                }
            }
        }
        const std::size_t before = mesh_.points.size();
        if (crowded.empty()) {
            addPoint(position, growth * radius);
        }
        for (const int side : crowded) {
            if (!sides_[side].isSplit && lengthOf(sides_[side].arc) > leastLength) {
                split(side);
            }
        }
        return mesh_.points.size() > before;
    }

    /// The corner nearest to where the map folds most, if it nearly does. Between two arcs that meet in a cusp the
    /// Jacobian vanishes whatever the mesh, and does no harm.
    static std::optional<int> foldOf(const CurvedTriangle& shape, const std::array<int, 3>& arcs) {
        constexpr int steps = 4;
        const Eigen::Matrix2d chords = shape.corners.rightCols<2>().colwise() - shape.corners.col(0);
        double least = leastJacobian * chords.determinant();
        std::optional<int> fold;
        for (int first = 0; first <= steps && !shape.isStraight(); ++first) {
            for (int second = 0; first + second <= steps; ++second) {
                const Vector3 place = Vector3(first, second, steps - first - second) / steps;
                int corner = 0;
                const bool isCusp = place.maxCoeff(&corner) == 1 && arcs[corner] >= 0 && arcs[(corner + 2) % 3] >= 0 &&
                                    cosineAt(shape.corners.col(corner), shape.corners.col((corner + 1) % 3),
                                             shape.corners.col((corner + 2) % 3)) > 0;
                if (const double jacobian = shape.at(place).jacobian().determinant(); !isCusp && jacobian < least) {
                    least = jacobian;
                    fold = corner;
                }
            }
        }
        return fold;
    }

    bool improve(const Triangle& triangle) {
        const CurvedTriangle shape = shapeOf(triangle);
        const auto cornerAt = [&](int corner) -> Vector2 { return shape.corners.col(corner % 3); };
        const Eigen::Matrix2d chords = shape.corners.rightCols<2>().colwise() - shape.corners.col(0);
        const Vector2 toCentre = chords.transpose().inverse() * chords.colwise().squaredNorm().transpose() / 2;
        std::array<int, 3> arcs{};
        double longest = 0;
        double size = size_;
        for (int side = 0; side < 3; ++side) {
            arcs[side] = sideBetween(triangle[side], triangle[(side + 1) % 3]);
            longest = std::max(longest, (cornerAt(side + 1) - cornerAt(side)).norm());
            size = std::min(size, sizes_[triangle[side].point]);
        }
        for (int side = 0; side < 3; ++side) {
            if (arcs[side] >= 0 && cosineAt(cornerAt(side + 2), cornerAt(side), cornerAt(side + 1)) < leastCosine &&
                lengthOf(sides_[arcs[side]].arc) > 100 * tolerance_) {
                split(arcs[side], shareOpposite(shape, side, arcs[side]));
                return true;
            }
        }
        if (const std::optional<int> fold = foldOf(shape, arcs)) {
            // Two arcs that run on from each other need an edge between them.
            if (arcs[*fold] >= 0 && arcs[(*fold + 2) % 3] >= 0 &&
                addCentre(cornerAt(0) + toCentre, std::max(toCentre.norm(), size), 0)) {
                return true;
            }
            const int side = std::ranges::max(std::array{0, 1, 2}, {}, [&](int each) {
                return shape.bends[each] != nullptr ? shape.bends[each]->col(0).norm() : -1;
            });
            const double share = shareOpposite(shape, side, arcs[side]);
            split(arcs[side], std::abs(share - 0.5) < 0.4 ? share : 0.5);
            return true;
        }
        return toCentre.norm() > size && longest > size && addCentre(cornerAt(0) + toCentre, toCentre.norm(), size);
    }

    bool improveTriangles() {
        bool changed = false;
        for (const Triangle& triangle : delaunay_.triangles()) {
            changed = (delaunay_.has(triangle) && improve(triangle)) || changed;
        }
        return changed;
    }

    FittedMesh finish() {
        double area = 0;
        for (Triangle triangle : delaunay_.triangles()) {
            // With its middle in the cell, the patch that they all make has the shortest edge.
            const Vector2 middle = (mesh_.at(triangle[0]) + mesh_.at(triangle[1]) + mesh_.at(triangle[2])) / 3;
            const Eigen::Vector2i back = -(mesh_.cell.inverse() * middle).array().floor().cast<int>();
            std::ranges::for_each(triangle, [&](Site& site) { site = site.moved(back); });
            const CurvedTriangle shape = shapeOf(triangle);
            area += (shape.corners.rightCols<2>().colwise() - shape.corners.col(0)).determinant() / 2;
            mesh_.triangles.push_back({triangle, shape});
        }
        for (const Side& side : sides_) {
            if (!side.isSplit) {
                mesh_.arcs.push_back(side.arc);
            }
        }
        // Euler's formula for a torus.
        if (mesh_.triangles.size() != 2 * mesh_.points.size() ||
            std::abs(area / std::abs(mesh_.cell.determinant()) - 1) > 1e-9) {
            throw MeshFailure("the cell is too long and thin");
        }
        return std::move(mesh_);
    }

    const Task& task_;
    double size_;
    double tolerance_;
    FittedMesh mesh_;
    PeriodicDelaunay delaunay_;
    /// For each point, the largest circumradius of a triangle there.
    std::vector<double> sizes_;
    std::size_t mostPoints_ = SIZE_MAX;
    std::vector<Side> sides_;
    IndexTable byEnds_;
    std::shared_ptr<std::deque<Bend>> bends_ = std::make_shared<std::deque<Bend>>();
};

} // namespace

double elementSizeFor(const Structure& structure, double frequency) {
    return 1 / std::max(structure.braggLength() / 0.38, frequency * std::sqrt(structure.range.max) / 0.55);
}

FittedMesh fitMesh(const Task& task, const std::shared_ptr<const Structure>& crystal, double elementSize,
                   const Crystals& variants) {
    // That of a triangle at the least degree, with its factors.
    constexpr double bytesPerSquareSize = 4000;
    const Eigen::Matrix3Xd cell = dualBasis(crystal->torus.generators);
    const double size = std::min(elementSize, 0.45 * cell.colwise().norm().minCoeff());
    requireMemory(bytesPerSquareSize * volumeOfCell(cell) / square(size),
                  crystal->isApproximant() ? "structure.approximant" : "",
                  "Use a smaller cell, or lower frequencies, which are in c/a.");
    FittedMesh mesh = Mesher(task, findInterfaces(task, *crystal, variants), size).run();
    mesh.crystal = crystal;
    return mesh;
}

} // namespace quasiscope
