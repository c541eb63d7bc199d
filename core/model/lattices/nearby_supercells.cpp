#include "core/model/lattices/nearby_supercells.h"

#include "core/model/lattices/commensurate.h"
#include "core/model/lattices/moire.h"

#include <Eigen/Geometry>
#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr int mostCells = 400;

/// Rotations with rational entries, from whole quaternions: all that leave a cubic lattice commensurate with itself.
std::vector<Eigen::Matrix3d> rationalRotationsNear(const Eigen::Matrix3d& rotation) {
    const Eigen::Vector4d exact = Eigen::Quaterniond(rotation).coeffs();
    std::vector<Eigen::Matrix3d> rotations;
    for (int quarter = 4; quarter <= 120; ++quarter) {
        rotations.push_back(
            Eigen::Quaterniond(Eigen::Vector4d((exact * quarter / 4).array().round())).normalized().toRotationMatrix());
    }
    return rotations;
}

/// For any lattices: round the second's coordinates in the first to fractions, and see if a rotation gives those.
std::vector<Eigen::Matrix3d> roundedRotationsNear(const ParentSpace& space, double ratio) {
    const Eigen::Matrix3Xd& first = space.sublattices[0].reciprocal;
    const Eigen::Matrix3Xd& second = space.sublattices[1].reciprocal;
    const Eigen::MatrixXd coordinates =
        dualBasis(first).transpose().lazyProduct(space.projection.rightCols(second.cols()));
    std::vector<Eigen::Matrix3d> rotations;
    for (int denominator = 1; denominator <= mostCells; ++denominator) {
        const Eigen::Matrix3Xd turned =
            first.lazyProduct(((coordinates * denominator).array().round() * ratio / denominator).matrix());
        Eigen::Matrix3d rotation = dualBasis(second).lazyProduct(turned.transpose());
        if (second.cols() == 2) {
            rotation.row(2) = rotation.row(0).cross(rotation.row(1));
        }
        if (rotation.isUnitary(1e-12) && rotation.determinant() > 0) {
            rotations.push_back(rotation);
        }
    }
    return rotations;
}

/// The Euler angles of a rotation that are nearest `typed`.
Vector3 eulerAnglesOf(const Eigen::Matrix3d& rotation, const Vector3& typed) {
    constexpr double degree = 180 / pi;
    const double tilt = std::copysign(std::hypot(rotation(0, 2), rotation(1, 2)), std::sin(typed(1) / degree));
    Vector3 angles(std::atan2(rotation(0, 2) / tilt, -rotation(1, 2) / tilt) * degree,
                   std::atan2(tilt, rotation(2, 2)) * degree,
                   std::atan2(rotation(2, 0) / tilt, rotation(2, 1) / tilt) * degree);
    if (std::abs(tilt) < 1e-12) {
        // Both turns are about z, so keep γ as it is.
        angles(0) = std::atan2(rotation(1, 0), rotation(0, 0)) * degree - rotation(2, 2) * typed(2);
        angles(2) = typed(2);
    }
    angles += 360 * ((typed - angles) / 360).array().round().matrix();
    return ((angles.array() - angles.array().round()).abs() < 1e-12).select(angles.array().round() + 0.0, angles);
}

} // namespace

std::vector<NearbySupercell> nearbySupercells(const StructureSpec& spec, const Constants& constants, double degrees) {
    if (spec.kind != StructureSpec::Kind::Moire) {
        return {};
    }
    const ParentSpace space = latticeSpace(spec, constants);
    const Vector3 typed = evaluateVector(structureKeys::eulerDegrees.name, spec.eulerDegrees, constants);
    const double ratio = evaluateConstant(structureKeys::ratio.name, spec.ratio, constants);
    const Eigen::Matrix3d present = eulerRotation(typed);
    std::vector<Eigen::Matrix3d> candidates = rationalRotationsNear(present);
    std::ranges::copy(roundedRotationsNear(space, ratio), std::back_inserter(candidates));

    std::vector<NearbySupercell> found;
    for (auto candidate = candidates.begin(); candidate != candidates.end(); ++candidate) {
        const double away = Eigen::AngleAxisd(*candidate * present.transpose()).angle() * 180 / pi;
        if (away > degrees || std::any_of(candidates.begin(), candidate,
                                          [&](const Eigen::Matrix3d& other) { return other.isApprox(*candidate); })) {
            continue;
        }
        Eigen::Matrix3Xd projection = space.projection;
        projection.rightCols(space.sublattices[1].axes()) =
            candidate->transpose().lazyProduct(space.sublattices[1].reciprocal) / ratio;
        if (const int cells = supercellSize(projection, space.sublattices[0].axes()); cells > 0 && cells <= mostCells) {
            found.push_back({eulerAnglesOf(*candidate, typed), cells, away});
        }
    }
    std::ranges::sort(
        found, {}, [](const NearbySupercell& supercell) { return std::pair(supercell.cells, supercell.degreesAway); });
    std::vector<NearbySupercell> nearer;
    std::ranges::copy_if(found, std::back_inserter(nearer), [&](const NearbySupercell& supercell) {
        return nearer.empty() || supercell.degreesAway < nearer.back().degreesAway;
    });
    return nearer;
}

Vector3 eulerAnglesAfter(const Vector3& angles, const Vector3& axis, double degrees) {
    // The second lattice is the first turned by S's inverse.
    return eulerAnglesOf(eulerRotation(angles) * Eigen::AngleAxisd(-degrees * pi / 180, axis).toRotationMatrix(),
                         angles);
}

std::vector<Commensurate> supercellsAbout(const ParentSpace& space, const Vector3& axis, int cells) {
    const auto projectionAt = [&](double degrees) {
        Eigen::Matrix3Xd projection = space.projection;
        const Size axes = space.sublattices[1].axes();
        projection.rightCols(axes) = Eigen::AngleAxisd(degrees * pi / 180, axis)
                                         .toRotationMatrix()
                                         .lazyProduct(space.projection.rightCols(axes));
        return projection;
    };
    return findCommensurate(projectionAt, space.sublattices[0].axes(), -180, 180, cells);
}

std::optional<Commensurate> nearestTwistOfOnePeriod(const std::function<Eigen::Matrix3Xd(double)>& projectionAt,
                                                    double typed, const std::vector<Vector3>& firstStar,
                                                    const std::vector<Vector3>& secondStar) {
    // That of 0.5°.
    constexpr double largestCell = 20000;
    // The moiré's period is the lattices' over this.
    double beat = HUGE_VAL;
    for (const Vector3& one : firstStar) {
        for (const Vector3& other : secondStar) {
            beat = std::min(beat, (one - other).norm() / one.norm());
        }
    }
    // Between these angles lie others, whose cells hold two or more periods and only fold the bands.
    const double cells = 1.45 / square(beat) + 8;
    const double reach = std::min(0.4, 3 * beat) * beat * 180 / pi;
    const std::vector<Commensurate> found =
        cells < largestCell ? findCommensurate(projectionAt, 2, typed - reach, typed + reach, static_cast<int>(cells))
                            : std::vector<Commensurate>();
    const auto nearest =
        std::ranges::min_element(found, {}, [&](const Commensurate& twist) { return std::abs(twist.value - typed); });
    return nearest != found.end() ? std::optional(*nearest) : std::nullopt;
}

std::optional<Commensurate> nearestCommensurateTwist(StructureSpec spec, const Constants& constants) {
    const double typed = evaluateVector(structureKeys::eulerDegrees.name, spec.eulerDegrees, constants)(0);
    const ParentSpace space = latticeSpace(spec, constants);
    const auto starOf = [&](const Sublattice& lattice) {
        std::vector<Vector3> star;
        for (const std::array<int, 3>& harmonic : lattice.harmonics) {
            const Vector3 wave = space.projection.middleCols<2>(lattice.firstAxis) * Vector2(harmonic[0], harmonic[1]);
            star.insert(star.end(), {wave, -wave});
        }
        return star;
    };
    const auto projectionAt = [&](double degrees) {
        spec.eulerDegrees[0] = fmt::to_string(degrees);
        return latticeSpace(spec, constants).projection;
    };
    return nearestTwistOfOnePeriod(projectionAt, typed, starOf(space.sublattices[0]), starOf(space.sublattices[1]));
}

} // namespace quasiscope
