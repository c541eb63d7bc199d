#pragma once

#include "core/engines/fields/sampled_field.h"
#include "core/engines/samples/open_equation.h"

namespace quasiscope {

/// How the nodes give a field at one place.
struct PointReader {
    PointReader(const OpenEquation& equation, Size number, const Vector3& coordinates);

    Size element;
    Vector2 place;
    Eigen::VectorXi nodes;
    /// A column each for u and for its slopes along x and y.
    Eigen::MatrixX3d factors;

    [[nodiscard]] Eigen::Vector3cd read(const Eigen::VectorXcd& nodal) const {
        return factors.transpose().lazyProduct(nodal(nodes));
    }
};

/// Finds the element at a place.
class ElementFinder {
public:
    /// The equation must outlive it.
    explicit ElementFinder(const OpenEquation& equation);

    /// Nothing beyond the circle.
    [[nodiscard]] std::optional<PointReader> at(const Vector2& place) const;

private:
    [[nodiscard]] Eigen::Array2i binOf(const Vector2& offset) const;

    const OpenEquation& equation_;
    int side_;
    std::vector<std::vector<int>> bins_;
};

/// Its phase is 0 at the sample's centre.
struct PlaneWave {
    double angle;
    Complex amplitude;
};

/// A solution in the whole plane. Outside the circle it is the incident light, and Σ bⱼ·Hₙ(kr) times each harmonic.
struct OpenField {
    /// Of a source within the circle, or of none.
    OpenField(std::shared_ptr<const OpenEquation> solved, Complex at, Eigen::VectorXcd values);
    /// Under plane waves. The factors are those of `solved`.
    OpenField(const Task& task, std::shared_ptr<const OpenEquation> solved, const OpenFactors& factors,
              std::vector<PlaneWave> light);

    std::shared_ptr<const OpenEquation> equation;
    Complex frequency;
    Eigen::VectorXcd nodal;
    std::vector<PlaneWave> incident;
    /// The incident light as Σ aⱼ·Jₙ(kr) times each harmonic, and the b above.
    Eigen::VectorXcd incoming;
    Eigen::VectorXcd outgoing;

    /// u, and its slopes along x and y.
    [[nodiscard]] Eigen::Vector3cd at(const ElementFinder& finder, const Vector2& place) const;
    /// Far away, what is not incident is this times √(2/πkr)·e^(ikr − iπ/4).
    [[nodiscard]] Complex farAmplitudeAt(double angle) const;

private:
    void findOutgoing();

    HankelSeries hankels_;
    /// Each outgoing wave's value on the circle.
    Eigen::VectorXcd onCircle_;
};

/// The load of incident light with the coefficients a.
Eigen::VectorXcd loadOfIncoming(const OpenEquation& equation, double frequency, const Eigen::VectorXcd& incoming);

/// To be drawn or exported. If it `isStanding`, only the imaginary part of u is.
FieldSource sourceOf(const std::shared_ptr<const OpenField>& field, bool isStanding = false);

} // namespace quasiscope
