#include "core/model/lattices/symmetry.h"

#include "core/model/geometry/shape_probes.h"

namespace quasiscope {

bool anyDigits(Size length, int base, const std::function<bool(const Eigen::VectorXd&)>& visit) {
    for (Size number = 0; number < std::lround(std::pow(base, length)); ++number) {
        Eigen::VectorXd digits(length);
        for (Size place = 0, rest = number; place < length; ++place, rest /= base) {
            digits(place) = static_cast<double>(rest % base);
        }
        if (visit(digits)) {
            return true;
        }
    }
    return false;
}

// The image of a side of a reduced cell is a sum or difference of its sides.
std::vector<Eigen::Matrix3d> symmetriesOfLattice(const Eigen::Matrix3Xd& cell) {
    std::vector<Eigen::Matrix3Xd> images{cell};
    for (Size side = 0; side < cell.cols(); ++side) {
        for (Eigen::Matrix3Xd image : std::exchange(images, {})) {
            anyDigits(cell.cols(), 3, [&](const Eigen::VectorXd& digits) {
                image.col(side) = cell.lazyProduct((digits.array() - 1).matrix());
                const Eigen::VectorXd change = image.leftCols(side + 1).transpose().lazyProduct(image.col(side)) -
                                               cell.leftCols(side + 1).transpose().lazyProduct(cell.col(side));
                if (change.norm() < 1e-9 * cell.squaredNorm()) {
                    images.push_back(image);
                }
                return false;
            });
        }
    }
    const Eigen::Matrix3Xd reciprocal = dualBasis(cell);
    std::vector<Eigen::Matrix3d> rotations;
    rotations.reserve(images.size());
    for (const Eigen::Matrix3Xd& image : images) {
        rotations.emplace_back(Eigen::Matrix3d::Identity() + (image - cell).lazyProduct(reciprocal.transpose()));
    }
    return rotations;
}

bool ZoneSymmetry::relates(const Vector3& one, const Vector3& other, double within) const {
    const Eigen::Matrix3Xd cell = dualBasis(reciprocal);
    return std::ranges::any_of(operations, [&](const Eigen::Matrix3d& rotation) {
        const Eigen::ArrayXd fractional = cell.transpose().lazyProduct(rotation * one - other);
        return reciprocal.lazyProduct((fractional - fractional.round()).matrix()).norm() < within;
    });
}

Vector3 ZoneSymmetry::folded(const Vector3& bloch) const {
    const Eigen::VectorXd whole = dualBasis(reciprocal).transpose().lazyProduct(bloch).eval().array().round();
    Vector3 nearest = bloch;
    anyDigits(reciprocal.cols(), 3, [&](const Eigen::VectorXd& digits) {
        const Vector3 image = bloch - reciprocal.lazyProduct((whole.array() + digits.array() - 1).matrix());
        nearest = image.norm() < nearest.norm() - 1e-12 ? image : nearest;
        return false;
    });
    return nearest;
}

namespace {

/// ε's tensor. A lossy ε is a planar scalar, so its loss can be added to the zz entry, which no operation in the plane
/// moves.
TensorFunction::Evaluator withLoss(const Structure& structure) {
    if (!structure.isLossy()) {
        return structure.asTensor().makeEvaluator();
    }
    return [real = structure.permittivity.makeEvaluator(),
            loss = structure.loss.makeEvaluator()](const TorusPoint& point) -> Eigen::Matrix3d {
        const double inPlane = real(point);
        return Vector3(inPlane, inPlane, inPlane + loss(point)).asDiagonal();
    };
}

} // namespace

SymmetryTest::SymmetryTest(const Structure& structure) : structure_(structure), tensor_(withLoss(structure)) {
    // Enough to see a feature that fills a thousandth of the cell.
    constexpr int samples = 6000;
    const Eigen::Matrix3Xd sides = structure.isPeriodic()
                                       ? dualBasis(structure.torus.generators)
                                       : Eigen::Matrix3Xd(6 / structure.braggLength() * structure.span);
    for (int sample = 0; sample < samples; ++sample) {
        const Vector3 position =
            sides.lazyProduct(Vector3(evenlySpreadPoint(sample).data()).head(sides.cols())) / twoPi;
        probes_.emplace_back(position, valueAt(position));
    }
}

Eigen::Matrix3d SymmetryTest::valueAt(const Vector3& position) const {
    return tensor_(structure_.space.pointAt(twoPi * position));
}

bool SymmetryTest::holds(const Eigen::Matrix3d& rotation, const Vector3& shift) {
    const auto broken = std::ranges::find_if(probes_, [&](const auto& probe) {
        const Eigen::Matrix3d expected =
            structure_.isAnisotropic() ? rotation * probe.second * rotation.transpose() : probe.second;
        return (valueAt(rotation * probe.first + shift) - expected).norm() > 1e-9 * structure_.range.max;
    });
    // A probe that has caught one false symmetry is likely to catch the next.
    if (broken != probes_.end()) {
        std::rotate(probes_.begin(), broken, broken + 1);
    }
    return broken == probes_.end();
}

bool SymmetryTest::holdsExactly(const Eigen::Matrix3d& rotation, const Vector3& shift) {
    if (!holds(rotation, shift)) {
        return false;
    }
    if (std::exchange(hasProbesAtSurfaces_, true)) {
        return true;
    }
    addProbesAtSurfaces();
    return holds(rotation, shift);
}

void SymmetryTest::addProbesAtSurfaces() {
    constexpr std::size_t raysOfShape = 8;
    constexpr std::size_t otherRays = 300;
    std::vector<Vector3> starts;
    for (std::size_t probe = 0; probe < otherRays; ++probe) {
        starts.push_back(probes_[probe].first);
    }
    for (const PlacedShape& shape : structure_.shapes) {
        for (const Vector3& middle : shape.middles) {
            // A round number may lie on a surface, where rounding decides the material.
            const Vector3 near = middle + 1e-5 * scatteredDirection(structure_, static_cast<int>(starts.size()));
            probes_.emplace_back(near, valueAt(near));
            starts.insert(starts.end(), raysOfShape, near);
        }
    }
    for (int ray = 0; ray < std::ssize(starts) && structure_.sharp; ++ray) {
        const Eigen::Matrix3d own = valueAt(starts[ray]);
        if (const auto sides = crossSurface([&](const Vector3& position) { return valueAt(position) == own; },
                                            starts[ray], scatteredDirection(structure_, ray))) {
            for (const Vector3& side : *sides) {
                probes_.emplace_back(side, valueAt(side));
            }
        }
    }
}

ZoneSymmetry findZoneSymmetry(const Structure& structure) {
    const Eigen::Matrix3Xd own = dualBasis(structure.torus.generators);
    const Eigen::Matrix3Xd cell = own.lazyProduct(reduceLattice(own, 1e6 / own.norm()).cast<double>());
    ZoneSymmetry symmetry{dualBasis(cell), {}, symmetriesOfLattice(cell)};

    SymmetryTest test(structure);
    const Eigen::Matrix3d reversal =
        Eigen::Matrix3d::Identity() - 2 * structure.span.lazyProduct(structure.span.transpose());
    // Time reversal turns all of k round, and it takes a mirror to bring back the part across P's span.
    const bool reverses = !structure.isAnisotropic() || test.holds(-reversal);
    for (const Eigen::Matrix3d& rotation : symmetry.ofLattice) {
        // Screw axes and glide planes shift by quarters or sixths of the sides.
        const auto holdsWithShiftsOf = [&](int parts) {
            return anyDigits(cell.cols(), parts, [&](const Eigen::VectorXd& digits) {
                return test.holds(rotation, cell.lazyProduct(digits) / parts);
            });
        };
        const bool known = std::ranges::any_of(symmetry.operations,
                                               [&](const Eigen::Matrix3d& other) { return other.isApprox(rotation); });
        if (!known && (holdsWithShiftsOf(4) || holdsWithShiftsOf(6))) {
            symmetry.operations.push_back(rotation);
            if (reverses) {
                symmetry.operations.emplace_back(reversal * rotation);
            }
        }
    }
    return symmetry;
}

std::vector<TorusPoint> findRotationCentres(const Structure& structure) {
    constexpr int highestRank = 6;
    if (structure.isPeriodic() || structure.dimension() != 2 || structure.rank() > highestRank ||
        structure.space.tiling) {
        return {};
    }
    const TorusFunction::Evaluator permittivity = structure.permittivity.makeEvaluator();
    const double reach = 3 / structure.braggLength();
    const double tolerance = 1e-9 * structure.range.max;
    const auto around = [&](const TorusPoint& centre, double radius, double angle) {
        TorusPoint point = structure.space.pointAt(
            twoPi * radius * structure.span.lazyProduct(Eigen::Vector2d(std::cos(angle), std::sin(angle))));
        std::ranges::transform(point, centre, point.begin(), std::plus<>());
        return permittivity(point);
    };
    const auto hasRotation = [&](const TorusPoint& centre, int fold) {
        for (int sample = 0; sample < 400; ++sample) {
            const TorusPoint spread = evenlySpreadPoint(sample + 1);
            const double radius = reach * spread[0] / twoPi;
            if (std::abs(around(centre, radius, spread[1]) - around(centre, radius, spread[1] + twoPi / fold)) >
                tolerance) {
                return false;
            }
        }
        return true;
    };
    // Centres of one kind differ by a turn or a reflection, which only reorders the directions.
    const auto ringsAround = [&](const TorusPoint& centre) -> Eigen::VectorXd {
        constexpr int rings = 16;
        constexpr int directions = 120;
        return Eigen::MatrixXd::NullaryExpr(rings, directions,
                                            [&](Size ring, Size direction) {
                                                return around(centre,
                                                              reach * (static_cast<double>(ring) + 0.37) / rings,
                                                              twoPi * static_cast<double>(direction) / directions);
                                            })
            .rowwise()
            .mean();
    };
    std::vector<TorusPoint> centres;
    std::vector<Eigen::VectorXd> kinds;
    const TorusPoint origin = structure.registerPoint();
    if (structure.space.sublattices.size() > 1) {
        centres.push_back(origin);
        kinds.push_back(ringsAround(origin));
    }
    // A rotation leaves only such points of the torus in place as lie on a grid of its prime.
    for (const auto& [fold, prime] : {std::pair(4, 2), std::pair(3, 3), std::pair(5, 5)}) {
        anyDigits(structure.rank(), prime, [&, fold = fold, prime = prime](const Eigen::VectorXd& digits) {
            TorusPoint own{};
            Eigen::VectorXd::Map(own.data(), digits.size()) = twoPi / prime * digits;
            TorusPoint centre = structure.torus.givenPoint(own);
            std::ranges::transform(centre, origin, centre.begin(), std::plus<>());
            if (hasRotation(centre, fold)) {
                const Eigen::VectorXd rings = ringsAround(centre);
                if (std::ranges::none_of(
                        kinds, [&](const Eigen::VectorXd& kind) { return (kind - rings).isZero(tolerance); })) {
                    kinds.push_back(rings);
                    centres.push_back(centre);
                }
            }
            return false;
        });
    }
    return centres;
}

} // namespace quasiscope
