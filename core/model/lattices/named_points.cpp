#include "core/model/lattices/named_points.h"

#include "core/model/quasiperiodic/torus.h"

#include <Eigen/Cholesky>

#include <optional>

namespace quasiscope {
namespace {

using Vectors = std::vector<Vector3>;

constexpr double geometryTolerance = 1e-7;

bool equalLengths(const Vector3& one, const Vector3& other) {
    return std::abs(one.norm() / other.norm() - 1) < geometryTolerance;
}

double cosineBetween(const Vector3& one, const Vector3& other) {
    return one.normalized().dot(other.normalized());
}

Eigen::MatrixXd asColumns(const Vectors& vectors) {
    Eigen::MatrixXd columns(3, vectors.size());
    for (Size column = 0; column < columns.cols(); ++column) {
        columns.col(column) = vectors[column];
    }
    return columns;
}

/// The short vectors of a lattice, shortest first; of equal ones, those nearest +x, then +y, first.
Vectors shortVectors(const Eigen::Matrix3Xd& reciprocal) {
    const Eigen::Matrix3Xd basis =
        reciprocal.lazyProduct(reduceLattice(reciprocal, 1e6 / reciprocal.norm()).cast<double>());
    Vectors vectors{Vector3::Zero()};
    for (const auto& generator : basis.colwise()) {
        for (const Vector3& start : Vectors(vectors)) {
            for (const int multiple : {-2, -1, 1, 2}) {
                vectors.emplace_back(start + multiple * generator);
            }
        }
    }
    vectors.erase(vectors.begin());
    const double unit = geometryTolerance * basis.norm();
    std::ranges::sort(vectors, {}, [&](const Vector3& vector) {
        return std::array{std::llround(vector.norm() / unit), std::llround(-vector.x() / unit),
                          std::llround(-vector.y() / unit), std::llround(-vector.z() / unit)};
    });
    return vectors;
}

/// The first vectors, in order, that are independent and make no obtuse angle with those already taken.
Vectors firstIndependent(const Vectors& candidates) {
    Vectors chosen;
    for (const Vector3& candidate : candidates) {
        const bool acute = std::ranges::all_of(
            chosen, [&](const Vector3& other) { return cosineBetween(other, candidate) > -geometryTolerance; });
        chosen.push_back(candidate);
        if (!acute || spanOf(asColumns(chosen)).cols() < std::ssize(chosen)) {
            chosen.pop_back();
        }
    }
    return chosen;
}

/// The point nearest Γ that lies on the Bragg planes of all the vectors.
Vector3 meeting(const Vectors& vectors) {
    const Eigen::MatrixXd columns = asColumns(vectors);
    const Eigen::MatrixXd gram = columns.transpose().lazyProduct(columns);
    return columns.lazyProduct(gram.ldlt().solve(Eigen::VectorXd(gram.diagonal() / 2)));
}

Zone plainZone(const Vectors& axes) {
    Zone zone{{{"Γ", Vector3::Zero()}, {"X", axes[0] / 2}}, {"Γ", "X"}};
    if (axes.size() > 1) {
        zone.points.insert(zone.points.end(), {{"Y", axes[1] / 2}, {"M", meeting({axes[0], axes[1]})}});
        zone.path = {"Γ", "X", "M", "Γ"};
    }
    if (axes.size() > 2) {
        zone.points.insert(zone.points.end(), {{"Z", axes[2] / 2}, {"R", meeting(axes)}});
        zone.path.insert(zone.path.end(), {"R", "X"});
    }
    return zone;
}

/// Unequal or oblique axes make more of a plain zone's edges distinct. The paths are those of Setyawan and Curtarolo
/// (2010), with M and R for the corners whatever the lattice.
Zone boxZone(const Vectors& axes) {
    Zone zone = plainZone(axes);
    const auto areAlike = [&](std::size_t one, std::size_t other) {
        return equalLengths(axes[one], axes[other]) &&
               std::abs(cosineBetween(axes[one], axes[other])) < geometryTolerance;
    };
    if (axes.size() == 2 && !areAlike(0, 1)) {
        zone.path = {"Γ", "X", "M", "Y", "Γ", "M"};
    }
    if (axes.size() == 3) {
        zone.points.insert(zone.points.end(), {{"U", meeting({axes[0], axes[2]})}, {"T", meeting({axes[1], axes[2]})}});
        if (!areAlike(0, 1)) {
            zone.path = {"Γ",       "X", "M", "Y",       "Γ", "Z", "U",       "R", "T", "Z",
                         pathBreak, "Y", "T", pathBreak, "U", "X", pathBreak, "M", "R"};
        } else if (!areAlike(0, 2)) {
            zone.path = {"Γ", "X", "M", "Γ", "Z", "U", "R", "Z", pathBreak, "X", "U", pathBreak, "M", "R"};
        } else {
            zone.path.insert(zone.path.end(), {pathBreak, "M", "R"});
        }
    }
    return zone;
}

std::optional<Zone> hexagonalZone(Vectors axes) {
    for (std::size_t turn = 0; turn < axes.size() && axes.size() > 1;
         ++turn, std::ranges::rotate(axes, axes.begin() + 1)) {
        const bool upright =
            axes.size() == 2 ||
            std::abs(cosineBetween(axes[0], axes[2])) + std::abs(cosineBetween(axes[1], axes[2])) < geometryTolerance;
        if (upright && equalLengths(axes[0], axes[1]) &&
            std::abs(cosineBetween(axes[0], axes[1]) - 0.5) < geometryTolerance) {
            const Vector3 edge = axes[0] / 2;
            const Vector3 corner = (axes[0] + axes[1]) / 3;
            Zone zone{{{"Γ", Vector3::Zero()}, {"M", edge}, {"K", corner}}, {"Γ", "M", "K", "Γ"}};
            if (axes.size() == 3) {
                const Vector3 top = axes[2] / 2;
                zone.points.insert(zone.points.end(), {{"A", top}, {"L", edge + top}, {"H", corner + top}});
                zone.path.insert(zone.path.end(), {"A", "L", "H", "A", pathBreak, "L", "M", pathBreak, "K", "H"});
            }
            return zone;
        }
    }
    return std::nullopt;
}

/// The reciprocal of an fcc lattice has 8 shortest vectors and that of a bcc one 12; the next 6 are the cubic axes.
std::optional<Zone> centredCubicZone(const Vectors& vectors) {
    const auto shortest =
        std::ranges::count_if(vectors, [&](const Vector3& vector) { return equalLengths(vector, vectors[0]); });
    if (shortest != 8 && shortest != 12) {
        return std::nullopt;
    }
    const Vectors axes = firstIndependent({vectors.begin() + shortest, vectors.begin() + shortest + 6});
    if (axes.size() != 3 || !equalLengths(axes[0], axes[2]) ||
        std::abs(cosineBetween(axes[0], axes[1])) > geometryTolerance) {
        return std::nullopt;
    }
    const Vector3 diagonal = (axes[0] + axes[1] + axes[2]) / 4;
    if (shortest == 12) {
        return Zone{{{"Γ", Vector3::Zero()}, {"H", axes[0] / 2}, {"N", (axes[0] + axes[1]) / 4}, {"P", diagonal}},
                    {"Γ", "H", "N", "Γ", "P", "H", pathBreak, "P", "N"}};
    }
    return Zone{{{"Γ", Vector3::Zero()},
                 {"X", axes[0] / 2},
                 {"L", diagonal},
                 {"W", axes[0] / 2 + axes[1] / 4},
                 {"K", 3 * (axes[0] + axes[1]) / 8},
                 {"U", axes[0] / 2 + (axes[1] + axes[2]) / 8}},
                {"X", "U", "L", "Γ", "X", "W", "K", "Γ", pathBreak, "U", "W", "L", "K"}};
}

Zone namedZoneOf(const Vectors& vectors) {
    Vectors axes = firstIndependent(vectors);
    if (const auto zone = axes.size() == 3 ? centredCubicZone(vectors) : std::nullopt) {
        return *zone;
    }
    if (const auto zone = hexagonalZone(axes)) {
        return *zone;
    }
    // Name the axes after the directions that they are nearest, whatever their lengths.
    std::ranges::stable_sort(axes, {}, [](const Vector3& axis) {
        Size nearest = 0;
        axis.cwiseAbs().maxCoeff(&nearest);
        return nearest;
    });
    return boxZone(axes);
}

} // namespace

Zone zoneOfLattice(const Eigen::Matrix3Xd& reciprocal) {
    const Vectors vectors = shortVectors(reciprocal);
    Zone zone = namedZoneOf(vectors);
    zone.wavevectors = vectors;
    return zone;
}

Zone zoneOfStar(const Eigen::Matrix3Xd& star) {
    Vectors candidates;
    for (const auto& column : star.colwise()) {
        if (column.norm() > 0) {
            candidates.insert(candidates.end(), {column, -column});
        }
    }
    const Vectors wavevectors = candidates;
    // A neighbouring face belongs to a wavevector as long as the first, and as near it as can be.
    const Vector3 first = candidates.front();
    const auto sortAround = [&](const Vector3& centre) {
        std::ranges::stable_sort(candidates, {}, [&](const Vector3& vector) {
            return std::pair(!equalLengths(vector, first),
                             std::llround(-cosineBetween(vector, centre) / geometryTolerance));
        });
    };
    sortAround(first);
    if (const Vectors edge = firstIndependent(candidates); edge.size() > 2) {
        sortAround(edge[0] + edge[1]);
        candidates.insert(candidates.begin(), {edge[0], edge[1]});
    }
    Zone zone = plainZone(firstIndependent(candidates));
    zone.wavevectors = wavevectors;
    return zone;
}

} // namespace quasiscope
