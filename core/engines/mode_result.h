#pragma once

#include "core/engines/fields/electric_modes.h"
#include "core/engines/fields/sampled_field.h"
#include "core/engines/mode_request.h"
#include "core/engines/plane_waves/maxwell/maxwell_operator.h"
#include "core/engines/plane_waves/maxwell/spectral_function.h"
#include "core/keys/diagnostic.h"

namespace quasiscope {

struct Mode {
    /// λ = ω².
    double eigenvalue = 0;
    /// √λ, in c/a.
    double frequency = 0;
    double weight = 0;
    /// An eigenvalue of the problem lies within about this relative distance.
    double residual = 0;
    /// The estimated relative error of the eigenvalue.
    double errorEstimate = 0;
    bool converged = false;

    /// ∂ω/∂k, in c. Among copies of one eigenvalue it depends on which are chosen.
    Vector3 groupVelocity = Vector3::Zero();
    /// As in EnergyProfile; not measured for a provisional mode.
    double ipr = NAN;
    double iprTrend = NAN;
    double highEpsilonShare = NAN;
    /// Both, unless the structure and k lie in the xy plane.
    Polarisation polarisation = Polarisation::Both;
    /// Counted from 1 among those of its polarisation, where the states below it have been counted; otherwise 0.
    Size band = 0;
    /// The rest are known only from fitted elements. How far the last degree lowered the frequency, in c/a.
    double lastChange = NAN;
    /// Of the group velocity, in c.
    double velocityError = NAN;
    /// ∫ε|E|² over a cell, divided by the peak of ε|E|², in a².
    double volume = NAN;
    double volumeError = NAN;
    /// It is of |H|² instead, since E is infinite at a corner.
    bool volumeIsMagnetic = false;
    /// Where the structure absorbs: Q, and its relative error.
    double quality = NAN;
    double qualityError = NAN;
    /// It lies outside a material's range.
    bool isBeyondData = false;

    /// Whether a larger basis would raise the IPR by more than its usual error.
    [[nodiscard]] bool iprIsLowerBound() const { return iprTrend > 1.03; }
};

struct ModeResult {
    /// In rising frequency.
    std::vector<Mode> modes;
    /// The waves that the modes occupy, which may be far fewer than N and M allow.
    WaveSet waves;
    /// H, one column a mode, each of length 1.
    Block<Complex> coefficients;
    /// Only where ε jumps. Elsewhere E is D/ε.
    std::optional<ElectricModes> electric;

    /// The approximant that the waves belong to; null if they are the structure's own.
    std::shared_ptr<const Structure> approximant;
    /// Of an approximant's spectral function.
    std::vector<SpectralFunction::Line> lines;
    /// As GridMaterial::overlooked().
    double overlooked = 0;

    /// Of the truncated problem when N is given, else of the waves used.
    Size unknowns = 0;
    /// With Engine::CrystalGrids: the last grid, as in CrystalGrid. With Engine::Fitted: the last degree, and the grid
    /// that the fields are given on. With Engine::ShiftInvert: how many grids were used, and the last.
    Size fineness = 0;
    GridShape grid;
    /// With Engine::Fitted, those of the last degree.
    Fitting fitting;
    /// The frequency of a mode that was left out though it is equal to one of these; 0 if there is none.
    double cutAt = 0;
    bool converged = false;
    /// A coarse answer, given out while the solve goes on.
    bool provisional = false;
    /// Growth was given up, since the modes belong to the small zone of a slight twist.
    bool folded = false;
    /// How the products were made: "sparse", "fft", "factors" or "shift-invert".
    std::string product;
    int iterations = 0;
    /// What the user should know before quoting these numbers.
    Diagnostics notes;

    [[nodiscard]] std::vector<double> frequencies() const {
        std::vector<double> values(modes.size());
        std::ranges::transform(modes, values.begin(), &Mode::frequency);
        return values;
    }

    /// A mode's field, with no caption.
    [[nodiscard]] FieldSource fieldOf(const Task& task, const std::shared_ptr<const Structure>& structure,
                                      Size number) const;
    /// Adds a note that the basis is too small, beside which nothing may be called converged.
    void noteTooSmall(Diagnostic note);
    void markProvisional();
    /// Keeps the modes at these places, with their fields.
    void keepInOrder(const std::vector<Size>& order);
};

/// The wanted pairs as modes. Copies of an eigenvalue are rotated so that weight is diagonal, and every remaining
/// freedom is fixed, so that pictures and exports repeat.
template <class Scalar>
ModeResult collectModes(const Task& task, const ModeRequest& request, WaveSet waves,
                        const MaxwellOperator<Scalar>& maxwell, const Eigenpairs<Scalar>& pairs);

} // namespace quasiscope
