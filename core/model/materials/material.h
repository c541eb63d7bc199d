#pragma once

#include "core/model/formulas/formula.h"
#include "core/numerics/types.h"

#include <functional>

namespace quasiscope {

/// What fills a shape, at one frequency. Fields go as exp(−iωt), so loss is a positive imaginary part.
class Material {
public:
    explicit Material(Complex permittivity = 1) : permittivity_(permittivity * Eigen::Matrix3cd::Identity()) {}
    /// Symmetric, along x, y and z.
    explicit Material(const Eigen::Matrix3d& tensor) : permittivity_(tensor.cast<Complex>()) {}

    [[nodiscard]] const Eigen::Matrix3cd& permittivity() const { return permittivity_; }

private:
    Eigen::Matrix3cd permittivity_;
};

/// Of a shape's ε: a number, which is positive unless it is complex, or a real tensor. Throws InputError under `key`.
Material evaluateMaterial(const std::string& key, const std::string& typed, const Constants& constants);

/// The one, three or nine formulas of an ε as it is typed. Throws InputError under `key`.
std::vector<std::string> entriesOfPermittivity(const std::string& key, const std::string& typed);

/// A typed ε with each of its formulas rewritten.
std::string withEachEntry(const std::string& key, const std::string& typed,
                          const std::function<std::string(const std::string&)>& rewrite);

/// `entry` gives each of `count` values: one, a diagonal, or three rows.
template <class Entry> Eigen::Matrix3d tensorOfEntries(std::size_t count, const Entry& entry) {
    Eigen::Matrix3d tensor = Eigen::Matrix3d::Zero();
    for (Size place = 0; place < 9; place += count == 9 ? 1 : 4) {
        tensor(place) = entry(count == 9 ? place : count == 3 ? place / 4 : 0);
    }
    return tensor;
}

void requireSymmetric(const std::string& key, const Eigen::Matrix3d& tensor);
[[noreturn]] void refuseGain(const std::string& key);
/// Refuses gain, and an ε of no sensible size.
void requirePassive(const std::string& key, Complex permittivity);

/// A symmetric tensor's eigenvalues, rising.
Vector3 principalValues(const Eigen::Matrix3d& tensor);

/// Whether ε is a positive, finite scalar or tensor.
inline bool isPhysical(const Eigen::Matrix3d& tensor) {
    return tensor.allFinite() && principalValues(tensor)(0) > 0;
}

} // namespace quasiscope
