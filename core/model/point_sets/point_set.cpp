#include "core/model/point_sets/point_set.h"

#include "core/model/lattices/moire.h"
#include "core/model/point_sets/points_file.h"
#include "core/numerics/errors.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using Pattern = PointsSpec::Pattern;

const Eigen::AlignedBox2d wholeCell(Vector2::Zero(), Vector2::Ones());

Eigen::Matrix2d cellOfPoints(const StructureSpec& spec, const Constants& constants) {
    if (spec.lattice.vectors.size() != 2) {
        throw InputError(structureKeys::vectors.name,
                         "A set of points repeats in the plane. Give two vectors, or none for a finite sample.");
    }
    return dualBasis(Sublattice(spec.lattice, constants, structureKeys::first).reciprocal).topRows<2>();
}

std::vector<Vector2> listedPoints(const std::vector<TypedVector>& listed, const Constants& constants) {
    std::vector<Vector2> points;
    for (const TypedVector& typed : listed) {
        const std::string key = fmt::format("{}[{}]", structureKeys::points.name, points.size());
        const Vector3 point = evaluateVector(key, typed, constants, Measure::Length);
        if (point.z() != 0) {
            throw InputError(key, "A set of points lies in the xy plane. Give x and y alone.");
        }
        points.emplace_back(point.head<2>());
    }
    return points;
}

PointsInCell pointsOf(const StructureSpec& spec, const Constants& constants) {
    const PointsSpec& own = spec.points;
    if ((own.pattern == Pattern::None) == (own.file.empty() && own.listed.empty())) {
        throw InputError(structureKeys::points.name,
                         "Give the sites in one way: as points = [[x, y], …], as a points_file, or as a pattern.");
    }
    if (own.pattern == Pattern::Stampfli) {
        if (!spec.lattice.vectors.empty()) {
            throw InputError(structureKeys::vectors.name,
                             "A square–triangle pattern has a cell of its own. Remove this key.");
        }
        return stampfliCell(own.count, own.seed);
    }
    const Eigen::Matrix2d cell =
        isFiniteSet(spec) ? std::sqrt(own.count) * Eigen::Matrix2d::Identity() : cellOfPoints(spec, constants);
    if (own.pattern == Pattern::Stealthy) {
        return {cell,
                stealthyPoints(cell, own.count, evaluateNumber(structureKeys::chi, own.chi, constants), own.seed)};
    }
    if (own.pattern == Pattern::Vogel) {
        const std::string& angle = spec.lattice.angle;
        return {cell, vogelSpiral(own.count, angle.empty()
                                                 ? pi * (3 - std::sqrt(5.0))
                                                 : evaluateNumber(structureKeys::angle, angle, constants) * pi / 180)};
    }
    PointsInCell given{cell, own.file.empty() ? listedPoints(own.listed, constants) : readPoints(own.file)};
    const Eigen::Matrix2d toCell = cell.inverse();
    if (!isFiniteSet(spec) &&
        std::ranges::any_of(given.points, [&](const Vector2& point) { return (toCell * point).norm() > 10; })) {
        throw InputError(own.file.empty() ? structureKeys::points.name : structureKeys::pointsFile.name,
                         "Some points lie more than ten cells from the origin. Give them and the vectors in the same "
                         "unit, which is a.");
    }
    return given;
}

} // namespace

bool isFiniteSet(const StructureSpec& spec) {
    return spec.kind == StructureSpec::Kind::Points && spec.lattice.vectors.empty() &&
           spec.points.pattern != Pattern::Stampfli;
}

std::string cellForPattern(Pattern pattern, int count) {
    return fmt::format("[[{0}, 0], [0, {0}]]", pattern == Pattern::Stealthy ? fmt::format("\"sqrt({})\"", count)
                                               : pattern == Pattern::Vogel
                                                   ? fmt::to_string(std::ceil(2 * std::sqrt(count / pi) + 2))
                                                   : "10");
}

PointSet::PointSet(const StructureSpec& spec, const Constants& constants)
    : PointsInCell(pointsOf(spec, constants)), given(points) {
    if (isFiniteSet(spec)) {
        // It is drawn in a cell with room around it.
        double farthest = 0;
        for (Vector2& point : points) {
            point -= spec.points.pattern == Pattern::Stealthy
                         ? Vector2(cell * (cell.inverse() * point).array().round().matrix())
                         : Vector2::Zero();
            farthest = std::max(farthest, point.cwiseAbs().maxCoeff());
        }
        given = points;
        cell = (2.5 * farthest + 4) * Eigen::Matrix2d::Identity();
    }
    foldIntoCell();
    std::vector<Piece> own(points.size());
    std::ranges::transform(points, own.begin(), [](const Vector2& point) { return Piece{{point.x(), point.y(), 0}}; });
    // An edge between centroids rests on two empty circles, and all the points on those must be there.
    double largestCircle = HUGE_VAL;
    double margin = 2 / std::sqrt(density());
    while (margin < 4 * largestCircle) {
        margin *= 2;
        std::tie(network, largestCircle) = delaunayNetwork(copiesIn(own, wholeCell, margin), spec.network, own.size());
    }
    const Eigen::Matrix2d toCell = cell.inverse();
    // The cell is moved a little, off the places that symmetry would give to two cells at once.
    const auto isCopy = [&](const Piece& piece) {
        return !wholeCell.contains(toCell * (piece.start + piece.along / 2).head<2>() +
                                   Vector2(pi, std::numbers::e) * 1e-7);
    };
    std::erase_if(network.edges, isCopy);
    if (spec.network == NetworkKind::Sites) {
        network.sites = own;
    } else {
        std::erase_if(network.sites, isCopy);
    }
}

double PointSet::density() const {
    return static_cast<double>(points.size()) / std::abs(cell.determinant());
}

Eigen::AlignedBox2d PointSet::boxAround(const Piece& piece, double margin) const {
    const Eigen::Matrix2d toCell = cell.inverse();
    const Vector2 middle = toCell * (piece.start + piece.along / 2).head<2>();
    const Vector2 half = (toCell * piece.along.head<2>()).cwiseAbs() / 2 + margin * toCell.rowwise().norm();
    return {middle - half, middle + half};
}

std::vector<Piece> PointSet::copiesIn(const std::vector<Piece>& pieces, const Eigen::AlignedBox2d& box,
                                      double margin) const {
    std::vector<Piece> unmoved;
    std::vector<Piece> moved;
    for (const Piece& piece : pieces) {
        const Eigen::AlignedBox2d own = boxAround(piece, margin);
        const Eigen::Array2i first = (box.min() - own.max()).array().ceil().cast<int>();
        const Eigen::Array2i last = (box.max() - own.min()).array().floor().cast<int>();
        for (int x = first.x(); x <= last.x(); ++x) {
            for (int y = first.y(); y <= last.y(); ++y) {
                Piece& copy = (x == 0 && y == 0 ? unmoved : moved).emplace_back(piece);
                copy.start.head<2>() += cell * Vector2(x, y);
            }
        }
    }
    unmoved.insert(unmoved.end(), moved.begin(), moved.end());
    return unmoved;
}

PieceBins::PieceBins(const PointSet& set, const std::vector<Piece>& pieces, double reach)
    : cell_(set.cell),
      counts_((set.cell.colwise().norm().transpose() * std::sqrt(set.density())).array().ceil().cast<int>()),
      bins_(counts_.prod()) {
    for (const Piece& piece : set.copiesIn(pieces, wholeCell, reach)) {
        const Eigen::AlignedBox2d box = set.boxAround(piece, reach);
        const Eigen::Array2i first = binOf(box.min());
        const Eigen::Array2i last = binOf(box.max());
        for (int x = first.x(); x <= last.x(); ++x) {
            for (int y = first.y(); y <= last.y(); ++y) {
                bins_[x * counts_.y() + y].push_back(piece);
            }
        }
    }
}

Eigen::Array2i PieceBins::binOf(const Vector2& turns) const {
    return (turns.array() * counts_.cast<double>()).cast<int>().max(0).min(counts_ - 1);
}

std::pair<Vector3, const std::vector<Piece>&> PieceBins::near(const Vector2& turns) const {
    const Vector2 within = turns.array() - turns.array().floor();
    const Eigen::Array2i bin = binOf(within);
    const Vector2 position = cell_ * within;
    return {{position.x(), position.y(), 0}, bins_[bin.x() * counts_.y() + bin.y()]};
}

} // namespace quasiscope
