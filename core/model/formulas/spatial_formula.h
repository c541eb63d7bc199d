#pragma once

#include "core/model/formulas/formula.h"

#include <Eigen/Core>

namespace quasiscope {

/// A formula that may use x, y and z (or z1, z2, z3), taken apart into the waves that it is made of. They may appear
/// only as straight-line arguments of sin, cos, tan and mod; that is what makes it quasiperiodic.
class SpatialFormula {
public:
    /// `variables` are the other names that it may use. Throws InputError, naming a term that is not quasiperiodic.
    SpatialFormula(std::string key, const std::string& text, std::vector<std::string> variables, Constants constants);

    [[nodiscard]] std::vector<Eigen::Vector3d> wavevectors() const;

    /// The same function of x1…xn, where x = Pᵀz. Refuses a wave that is no whole combination of P's columns.
    [[nodiscard]] std::string lifted(const Eigen::Matrix3Xd& projection) const;

private:
    /// function(rest + period/2π · wavevector·z), with mod's second argument after.
    struct Wave {
        std::string typed;
        std::string function;
        std::string rest;
        std::string period;
        Eigen::Vector3d wavevector;
    };

    /// Replaces each call that holds a coordinate by a placeholder, innermost first.
    std::string extractWaves(const std::string& text);
    std::string addWave(const std::string& typed, const std::string& function, const std::string& arguments);
    [[nodiscard]] std::string withWaves(std::string text, const std::function<std::string(const Wave&)>& spell) const;

    std::string key_;
    std::vector<std::string> variables_;
    Constants constants_;
    std::vector<Wave> waves_;
    std::string body_;
};

/// The fewest columns of which all the wavevectors are whole combinations.
Eigen::Matrix3Xd inferProjection(const std::string& key, const std::vector<Eigen::Vector3d>& wavevectors);

} // namespace quasiscope
