#pragma once

#include "core/design/design.h"

// How each choice is spelt in a design file, in the order of its enumeration.
namespace quasiscope {

using Names = std::vector<std::string>;

inline Names namesOf(StudyKind) {
    return {"modes", "source", "converge", "bands", "dos", "sweep", "diffraction"};
}
inline Names namesOf(StructureSpec::Kind) {
    return {"moire", "projection", "formula", "crystal"};
}
inline Names namesOf(LatticeKind) {
    return {"cubic", "tetragonal", "orthorhombic", "fcc", "bcc", "hexagonal", "square", "triangular", "honeycomb"};
}
inline Names namesOf(ShapeSpec::Kind) {
    return {"sphere", "cylinder", "block", "level_set"};
}
inline Names namesOf(BasisSpec::Scheme) {
    return {"auto", "collocation"};
}
inline Names namesOf(ModesSpec::Select) {
    return {"strongest", "lowest", "nearest"};
}
inline Names namesOf(ModesSpec::Solver) {
    return {"auto", "lanczos"};
}
inline Names namesOf(ModesSpec::Polarisation) {
    return {"both", "TE", "TM"};
}
inline Names namesOf(ConvergenceSpec::Subject) {
    return {"modes", "source"};
}
inline Names namesOf(ViewSettings::Field) {
    return {"H", "D", "E"};
}
inline Names namesOf(ViewSettings::Quantity) {
    return {"x", "y", "z", "components", "magnitude", "energy"};
}
inline Names namesOf(ViewSettings::Part) {
    return {"real", "imaginary", "magnitude"};
}
inline Names namesOf(ViewSettings::Layout) {
    return {"auto", "solid", "plane"};
}
inline Names namesOf(ViewSettings::Arrows) {
    return {"none", "field", "poynting"};
}
inline Names namesOf(ViewSettings::ColourMap) {
    return {"auto", "viridis", "inferno", "grey", "diverging"};
}
inline Names namesOf(ViewSettings::Lengths) {
    return {"lattice", "paper", "physical"};
}

template <class Choice> std::string nameOf(Choice choice) {
    return namesOf(choice)[static_cast<std::size_t>(choice)];
}

} // namespace quasiscope
