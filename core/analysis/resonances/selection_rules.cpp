// A mode couples to an order only if both hold a common irreducible representation of the group of k (Sakoda, Optical
// Properties of Photonic Crystals). The orthogonality of characters tests that without a table of them.

#include "core/analysis/resonances/selection_rules.h"

#include "core/model/lattices/symmetry.h"

#include <deque>

namespace quasiscope {
namespace {

using Operation = SelectionRules::Operation;

Vector3 inSpace(const Vector2& vector) {
    return {vector.x(), vector.y(), 0};
}

/// Tries an operation on every layer's ε.
class LayerTests {
public:
    explicit LayerTests(const Stack& stack) {
        for (const Layer& layer : stack.layers) {
            if (layer.pattern &&
                std::ranges::count(tests_, layer.number, [](const auto& test) { return test.first->number; }) == 0) {
                tests_.emplace_back(&layer, SymmetryTest(*layer.pattern));
            }
        }
    }

    bool hold(const Operation& operation) {
        return std::ranges::all_of(tests_, [&](auto& test) {
            const Layer& layer = *test.first;
            Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
            rotation.topLeftCorner<2, 2>() = layer.toOwn * operation.rotation * layer.toOwn.inverse();
            return test.second.holdsExactly(
                rotation, inSpace(layer.toOwn * (operation.rotation * layer.shift + operation.shift - layer.shift)));
        });
    }

private:
    std::deque<std::pair<const Layer*, SymmetryTest>> tests_;
};

/// The shifts that could make a rotation a symmetry of one layer: those that take its first shape onto any, and simple
/// fractions of its cell.
std::vector<Vector2> likelyShifts(const Layer& layer, const Eigen::Matrix2d& rotation) {
    const auto placed = [&](const Vector3& own) -> Vector2 {
        return layer.shift + layer.toOwn.inverse() * own.head<2>();
    };
    const Structure& pattern =
        layer.pattern->shapes.empty() && layer.pattern->exact ? *layer.pattern->exact : *layer.pattern;
    std::vector<Vector2> middles;
    for (const PlacedShape& shape : pattern.shapes) {
        std::ranges::transform(shape.middles, std::back_inserter(middles), placed);
    }
    std::vector<Vector2> shifts;
    for (const Vector2& middle : middles) {
        // The last shape is where a defect is.
        shifts.insert(shifts.end(), {middle - rotation * middles.front(), middle - rotation * middles.back()});
    }
    const Eigen::Matrix3Xd cell = dualBasis(layer.pattern->torus.generators);
    for (const int parts : {4, 6}) {
        anyDigits(cell.cols(), parts, [&](const Eigen::VectorXd& digits) {
            shifts.emplace_back(placed(cell.lazyProduct(digits) / parts) - rotation * layer.shift);
            return false;
        });
    }
    return shifts;
}

/// One operation for each that differs by more than a lattice vector. A symmetry that is missed leaves a subgroup,
/// which forbids less.
std::vector<Operation> findGroup(const Stack& stack, const PlaneLattice& lattice, const Vector2& bloch) {
    // Only a pattern that is as good as uniform has more.
    constexpr std::size_t largestGroup = 200;
    Eigen::Matrix3Xd reciprocal = Eigen::Matrix3Xd::Zero(3, 2);
    reciprocal.topLeftCorner(2, lattice.rank()) = lattice.generators();
    if (lattice.rank() == 1) {
        // Stripes have the symmetries of a rectangle.
        reciprocal.col(1) = pi * Vector3::UnitZ().cross(Vector3(reciprocal.col(0)));
    }
    std::vector<Operation> group;
    const auto isNew = [&](const Operation& operation) {
        return group.size() < largestGroup && std::ranges::none_of(group, [&](const Operation& known) {
                   const Eigen::ArrayXd fractional =
                       lattice.generators().transpose().lazyProduct(known.shift - operation.shift);
                   return known.rotation.isApprox(operation.rotation, 1e-6) &&
                          (fractional - fractional.round()).isZero(1e-5);
               });
    };
    LayerTests tests(stack);
    for (const Eigen::Matrix3d& inThree : symmetriesOfLattice(shortestBasis(reciprocal))) {
        const Eigen::Matrix2d rotation = inThree.topLeftCorner<2, 2>();
        for (const Vector2& shift : likelyShifts(*stack.firstPatterned(), rotation)) {
            if (lattice.indexOf(rotation * bloch - bloch) && isNew({rotation, shift}) &&
                tests.hold({rotation, shift})) {
                group.push_back({rotation, shift});
            }
        }
    }
    for (std::size_t one = 0; one < group.size(); ++one) {
        for (std::size_t other = 0; other <= one; ++other) {
            for (const auto& [later, earlier] : {std::pair(group[one], group[other]), {group[other], group[one]}}) {
                if (const Operation product{later.rotation * earlier.rotation,
                                            later.rotation * earlier.shift + later.shift};
                    isNew(product)) {
                    group.push_back(product);
                }
            }
        }
    }
    return group.size() < largestGroup ? group : std::vector<Operation>();
}

Complex phaseOf(const Operation& operation, const Vector2& image) {
    return std::polar(1.0, -twoPi * image.dot(operation.shift));
}

/// ⟨e, g·e⟩ for each operation g, over every face and drive.
Eigen::VectorXcd overlapsWithImages(const std::vector<Operation>& group, const std::vector<FaceField>& field) {
    Eigen::VectorXcd overlaps = Eigen::VectorXcd::Zero(std::ssize(group));
    for (const FaceField& face : field) {
        WaveNumbers numbers;
        std::vector<Eigen::Matrix2Xcd> cartesian;
        for (const auto& [wavevector, parts] : face) {
            const Complex along = directionOf(wavevector);
            const Size number = numbers.add(wavevector);
            cartesian.resize(numbers.size(), Eigen::Matrix2Xcd::Zero(2, parts.cols()));
            cartesian[number].row(0) += along.real() * parts.row(0) - along.imag() * parts.row(1);
            cartesian[number].row(1) += along.imag() * parts.row(0) + along.real() * parts.row(1);
        }
        for (Size wave = 0; wave < numbers.size(); ++wave) {
            for (Size place = 0; place < overlaps.size(); ++place) {
                const Operation& operation = group[place];
                if (const auto image = numbers.find(operation.rotation * numbers[wave])) {
                    overlaps(place) +=
                        phaseOf(operation, numbers[*image]) *
                        cartesian[*image]
                            .conjugate()
                            .cwiseProduct(operation.rotation.cast<Complex>().lazyProduct(cartesian[wave]))
                            .sum();
                }
            }
        }
    }
    return overlaps;
}

} // namespace

bool SelectionRules::canBeLossless() const {
    return stack_.commonLattice && !stack_.stack->isLossy() && !stack_.stack->below.absorbs;
}

std::vector<Vector2> SelectionRules::openOrders(double frequency) const {
    const double radius = frequency * std::sqrt(std::max(stack_.stack->above.at(frequency).real(),
                                                         stack_.stack->below.at(frequency).real()));
    std::vector<Vector2> orders;
    for (const MultiIndex& step : stack_.commonLattice->stepsWithin(bloch_, radius)) {
        if (const Vector2 order = bloch_ + stack_.commonLattice->wavevector(step); order.norm() < radius) {
            orders.push_back(order);
        }
    }
    return orders;
}

bool SelectionRules::isUnderLightLine(double frequency) const {
    return canBeLossless() && openOrders(frequency).empty();
}

bool SelectionRules::forbidRadiation(double frequency, const std::vector<FaceField>& field) const {
    // A field that may radiate has a half or more, and one that may not has only what sampling mixes in.
    constexpr double mostShare = 0.01;
    if (!canBeLossless() || stack_.isUniform()) {
        return false;
    }
    std::call_once(once_, [this] { group_ = findGroup(*stack_.stack, *stack_.commonLattice, bloch_); });
    if (group_.size() < 2) {
        return false;
    }
    const Eigen::VectorXcd overlaps = overlapsWithImages(group_, field);
    Complex sum = 0;
    for (const Vector2& order : openOrders(frequency)) {
        for (Size place = 0; place < overlaps.size(); ++place) {
            if (const Operation& operation = group_[place]; (operation.rotation * order - order).isZero(1e-9)) {
                sum += std::conj(phaseOf(operation, order)) * operation.rotation.trace() * overlaps(place);
            }
        }
    }
    // The identity has the greatest overlap.
    return std::abs(sum) < mostShare * overlaps.real().maxCoeff() * static_cast<double>(group_.size());
}

} // namespace quasiscope
