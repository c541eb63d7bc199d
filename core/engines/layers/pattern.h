#pragma once

#include "core/engines/layers/complex_dense.h"
#include "core/engines/layers/plane_lattice.h"
#include "core/numerics/fourier/fft.h"

#include <mutex>

namespace quasiscope {

/// The Fourier coefficients of a patterned layer, before it is shifted.
class Pattern {
public:
    /// The functions that the layer's equations multiply by. `Cosine` and `Sine` are of twice the angle of the normal
    /// to the nearest surface.
    enum Function { Permittivity, Inverse, Cosine, Sine };

    Pattern(const Task& task, const Layer& layer);

    [[nodiscard]] const PlaneLattice& lattice() const { return lattice_; }
    /// Whether every coefficient is real: the pattern has no loss, and a centre of inversion at its origin.
    [[nodiscard]] bool isReal() const { return isReal_; }

    /// The radius in wavevector that holds half the power of ε's variation. It grows as the features shrink.
    [[nodiscard]] double halfPowerRadius() const;

    /// Whether a turn or a reflection about its origin leaves it as it is.
    [[nodiscard]] bool isKeptBy(const Eigen::Matrix2d& map) const;
    /// How many turns about its origin, in equal steps, leave it as it is: 1, 2, 3, 4 or 6.
    [[nodiscard]] int rotationOrder() const;

    /// Whether the two are the same at every frequency, each on its own lattice.
    [[nodiscard]] bool hasCoefficientsOf(const Pattern& other) const;

    /// Where ε is no sum over its materials, the pattern sampled again at a frequency; otherwise null.
    [[nodiscard]] std::shared_ptr<const Pattern> resampledAt(const Task& task, double frequency) const;

    /// The matrix that multiplies by a function among the waves with these indices. Without a frequency, ε is nominal.
    template <class Scalar>
    [[nodiscard]] Block<Scalar> matrixOf(Function function, const std::vector<MultiIndex>& waves,
                                         std::optional<Complex> frequency = {}) const;

    /// Calls `visit` with each wavevector up to a length that it holds, and the coefficients of the four functions.
    void visitHarmonics(double reach, double frequency,
                        const std::function<void(const Vector2&, const Eigen::Array4cd&)>& visit) const;
    /// It holds all of those up to this length, in 2π/a.
    [[nodiscard]] double bandwidth() const;

private:
    using Grid = Eigen::ArrayXcd;

    void sample(const Task& task, const Layer& layer);
    /// What each of `shares_` adds to a function at a frequency.
    [[nodiscard]] std::vector<Complex> changesAt(Function function, std::optional<Complex> frequency) const;
    [[nodiscard]] Complex coefficientAt(Function function, Size point, const std::vector<Complex>& changes) const;
    void findNormals(const Task& task);
    [[nodiscard]] MultiIndex harmonicAt(Size point) const;
    void transform(const Task& task, Grid& grid, Direction direction) const;

    PlaneLattice lattice_;
    GridShape shape_;
    std::array<Grid, 4> coefficients_;
    /// For each of the source's fillings, of the function that is 1 within it.
    std::vector<Grid> shares_;
    Layer layer_;
    mutable std::mutex mutex_;
    mutable std::map<double, std::shared_ptr<const Pattern>> resampled_;
    bool isReal_ = false;
};

} // namespace quasiscope
