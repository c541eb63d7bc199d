#include "core/model/lattices/moire.h"

#include <fmt/format.h>

#include <regex>

namespace quasiscope {
namespace {

Eigen::Matrix3d rotationAbout(int axis, double degrees) {
    const double quarterTurns = std::round(degrees / 90);
    const double rest = (degrees - 90 * quarterTurns) * pi / 180;
    Complex phase = std::polar(1.0, rest);
    for (Size quarter = wrapped(static_cast<Size>(std::fmod(quarterTurns, 4)), 4); quarter > 0; --quarter) {
        phase = {-phase.imag(), phase.real()};
    }
    const int first = (axis + 1) % 3;
    const int second = (axis + 2) % 3;
    Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
    rotation(first, first) = rotation(second, second) = phase.real();
    rotation(second, first) = phase.imag();
    rotation(first, second) = -phase.imag();
    return rotation;
}

} // namespace

Eigen::Matrix3d eulerRotation(const Vector3& degrees) {
    return rotationAbout(2, degrees(0)) * rotationAbout(0, degrees(1)) * rotationAbout(2, degrees(2));
}

Vector3 evaluateVector(const std::string& key, const TypedVector& typed, const Constants& constants, Measure measure) {
    Vector3 vector;
    for (int entry = 0; entry < 3; ++entry) {
        vector(entry) = evaluateConstant(fmt::format("{}[{}]", key, entry), typed[entry], constants, measure);
    }
    return vector;
}

ParentSpace latticeSpace(const StructureSpec& spec, const Constants& constants) {
    ParentSpace space{{}, {Sublattice(spec.lattice, constants, structureKeys::first)}, constants};
    space.projection = space.sublattices[0].reciprocal;
    if (spec.kind == StructureSpec::Kind::Crystal) {
        return space;
    }
    const double ratio = evaluateNumber(structureKeys::ratio, spec.ratio, constants);
    const Eigen::Matrix3d rotation =
        eulerRotation(evaluateVector(structureKeys::eulerDegrees.name, spec.eulerDegrees, constants));
    Sublattice second(spec.secondLattice, constantsOfLattice(spec, constants, 1), structureKeys::second);
    second.firstAxis = space.axes();
    const Eigen::Matrix3Xd turned = (rotation.transpose().lazyProduct(second.reciprocal) / ratio).array() + 0.0;
    second.origin.head(second.axes()) = twoPi * turned.transpose().lazyProduct(evaluateVector(
                                                    structureKeys::shift.name, spec.shift, constants, Measure::Length));
    space.projection.conservativeResize(3, space.axes() + second.axes());
    space.projection.rightCols(second.axes()) = turned;
    space.sublattices.push_back(std::move(second));
    return space;
}

std::string spellOutSublattices(const ParentSpace& space, std::string formula) {
    for (std::size_t lattice = 0; lattice < space.sublattices.size(); ++lattice) {
        formula = std::regex_replace(formula, std::regex(fmt::format(R"(\b[vV]{}\b)", lattice + 1)),
                                     space.sublattices[lattice].formula());
    }
    return formula;
}

Constants constantsOfLattice(const StructureSpec& spec, const Constants& constants, std::size_t lattice) {
    return lattice == 0 || spec.kind != StructureSpec::Kind::Moire || constants.latticeConstant == 0
               ? constants
               : constants.onLattice(evaluateNumber(structureKeys::ratio, spec.ratio, constants));
}

} // namespace quasiscope
