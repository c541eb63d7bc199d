#include "core/structure/moire.h"

#include <fmt/format.h>

#include <regex>

namespace quasiscope {
namespace {

Eigen::Matrix3d rotationAbout(int axis, double degrees) {
    const double quarterTurns = std::round(degrees / 90);
    const double rest = (degrees - 90 * quarterTurns) * pi / 180;
    Complex turn = std::polar(1.0, rest);
    for (Size quarter = wrapped(static_cast<Size>(std::fmod(quarterTurns, 4)), 4); quarter > 0; --quarter) {
        turn = {-turn.imag(), turn.real()};
    }
    const int first = (axis + 1) % 3;
    const int second = (axis + 2) % 3;
    Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
    rotation(first, first) = rotation(second, second) = turn.real();
    rotation(second, first) = turn.imag();
    rotation(first, second) = -turn.imag();
    return rotation;
}

} // namespace

Eigen::Matrix3d eulerRotation(const Vector3& degrees) {
    return rotationAbout(2, degrees(0)) * rotationAbout(0, degrees(1)) * rotationAbout(2, degrees(2));
}

Vector3 evaluateVector(const std::string& key, const TypedVector& typed, const Constants& constants) {
    Vector3 vector;
    for (int entry = 0; entry < 3; ++entry) {
        vector(entry) = evaluateConstant(fmt::format("{}[{}]", key, entry), typed[entry], constants);
    }
    return vector;
}

ParentSpace moireSpace(const StructureSpec& spec, const Constants& constants) {
    const double ratio = evaluateConstant("structure.ratio", spec.ratio, constants);
    if (ratio < 1e-3 || ratio > 1e3) {
        throw InputError("structure.ratio", fmt::format("The lattice ratio is {:g}. Give a positive one, from 0.001 to 1000.", ratio));
    }
    const Eigen::Matrix3d rotation = eulerRotation(evaluateVector("structure.euler_deg", spec.eulerDegrees, constants));
    ParentSpace space{Eigen::Matrix3Xd(3, 6), {}, constants};
    space.projection << Eigen::Matrix3d::Identity(), (rotation.transpose() / ratio).array() + 0.0;
    for (const int first : {0, 3}) {
        space.functions.push_back(
            {first == 0 ? "v1" : "v2",
             [first](const TorusPoint& x) { return std::cos(x[first]) + std::cos(x[first + 1]) + std::cos(x[first + 2]); },
             {first, first + 1, first + 2}});
    }
    return space;
}

std::string spellOutSublattices(const StructureSpec&, const Constants&, const std::string& formula) {
    const std::string first = std::regex_replace(formula, std::regex(R"(\b[vV]1\b)"), "(cos(x1) + cos(x2) + cos(x3))");
    return std::regex_replace(first, std::regex(R"(\b[vV]2\b)"), "(cos(x4) + cos(x5) + cos(x6))");
}

} // namespace quasiscope
