#pragma once

#include "core/engines/samples/open_field.h"
#include "core/refinement/refinement.h"

#include <mutex>

namespace quasiscope {

/// A sample's equation at each degree, on one mesh. Each is made when it is first asked for, from any thread.
class SampleLevels {
public:
    /// Unless it is `reused`, only the latest is kept.
    SampleLevels(std::shared_ptr<const OpenMesh> fitted, bool reused) : mesh(std::move(fitted)), isReused_(reused) {}

    const std::shared_ptr<const OpenMesh> mesh;

    static int degreeOf(int level) { return level + 3; }
    /// Null past the highest degree, or past memory. The first two always exist, or throw InputError.
    std::shared_ptr<const OpenEquation> at(const Task& task, int level) const;
    /// For refine().
    [[nodiscard]] Level levelOf(int level, Eigen::ArrayXd values) const;

private:
    bool isReused_;
    mutable std::mutex mutex_;
    mutable std::map<int, std::shared_ptr<const OpenEquation>> made_;
};

/// About the bytes that a solve takes.
double bytesOfSample(double triangles, int degree);

/// A point source, and what it feels of a field.
class Dipole {
public:
    /// In TE it points along `direction`, in the plane.
    Dipole(const OpenEquation& equation, const PointReader& reader, const Vector2& direction);

    /// Of a field's value and slopes: E for TM, and the curl of H along the dipole for TE.
    static Vector3 weightsFor(const Sample& sample, const Vector2& direction) {
        return sample.isTm ? Vector3(1, 0, 0) : Vector3(0, -direction.y(), direction.x());
    }
    [[nodiscard]] Complex feltIn(const Eigen::VectorXcd& nodal) const { return weights_.dot(reader_.read(nodal)); }
    [[nodiscard]] Eigen::VectorXcd load() const;
    /// Im(loadᵀ·T⁻¹·load) in a uniform medium of the ε at its place.
    [[nodiscard]] double uniformResponseAt(double frequency) const;
    /// A pole's 1/V is this times what the dipole feels, squared, over the pole's norm.
    [[nodiscard]] Complex volumeFactorAt(Complex frequency) const;
    [[nodiscard]] Complex permittivityAt(Complex frequency) const {
        return permittivity_ * equation_.sample.factorOf(equation_.fillingOf(reader_.element), frequency);
    }

private:
    const OpenEquation& equation_;
    PointReader reader_;
    Vector3 weights_;
    /// Its medium's, for a field along it.
    double permittivity_;
};

/// A field at the corners of the mesh, with norm 1. It is the same for a mode at every degree.
Eigen::VectorXcf signatureOf(const OpenEquation& equation, const Eigen::VectorXcd& nodal);

} // namespace quasiscope
