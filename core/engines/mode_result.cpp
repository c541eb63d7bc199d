#include "core/engines/mode_result.h"

#include "core/engines/fields/fields.h"
#include "core/numerics/linear_algebra/dense.h"

namespace quasiscope {
namespace {

/// A number from 0 to 1 that depends on a wave's index alone, and that no symmetry preserves.
double fingerprint(const MultiIndex& index) {
    return Random(keyOf(index)).uniform();
}

/// Picks definite vectors among copies of equal weight. Polarisation comes first, so that TE and TM come out pure.
template <class Scalar>
void breakTies(const Task& task, const WaveSet& waves, const Block<Scalar>& vectors, const Eigen::VectorXd& values,
               const Eigen::VectorXd& weights, double tolerance, Block<Scalar>& mixing) {
    Eigen::VectorXd marks;
    for (Size first = 0, end = 1; first < values.size(); first = end++) {
        while (end < values.size() && values(end) - values(first) <= tolerance * values(first) &&
               std::abs(weights(end) - weights(first)) < 1e-6) {
            ++end;
        }
        if (end - first == 1) {
            continue;
        }
        if (marks.size() == 0) {
            marks = Eigen::VectorXd::NullaryExpr(waves.unknowns(), [&](Size row) {
                return 2 * static_cast<double>(row % 2) + fingerprint(waves.indices[row / 2]);
            });
        }
        auto tied = mixing.middleCols(first, end - first);
        Block<Scalar> copies(vectors.rows(), tied.cols());
        combine<Scalar>(task, vectors, tied, copies);
        Block<Scalar> rotation = innerProducts<Scalar>(task, copies, marks.asDiagonal() * copies);
        diagonalise(rotation);
        tied = times<Scalar>(tied, rotation);
    }
}

/// Makes the largest coefficient real and positive.
void fixPhase(const WaveSet& waves, Eigen::Ref<Eigen::VectorXcd> vector) {
    const double nearlyLargest = 0.9 * vector.cwiseAbs2().maxCoeff();
    Size chosen = 0;
    double best = 0;
    for (Size row = 0; row < vector.size(); ++row) {
        if (abs2(vector(row)) >= nearlyLargest) {
            const double size =
                abs2(vector(row)) * (1 + 0.05 * fingerprint(waves.indices[row / 2]) + (row % 2 == 0 ? 0.01 : 0));
            chosen = size > best ? row : chosen;
            best = std::max(best, size);
        }
    }
    vector *= std::conj(vector(chosen)) / std::abs(vector(chosen)) / vector.norm();
}

} // namespace

FieldSource ModeResult::fieldOf(const Task& task, const std::shared_ptr<const Structure>& structure,
                                Size number) const {
    std::optional<WaveSum> sum;
    if (electric) {
        sum = WaveSum{Eigen::Matrix3Xd(3, electric->waves.size()), electric->of(number)};
        for (Size wave = 0; wave < sum->size(); ++wave) {
            sum->wavevectors.col(wave) = electric->waves.wavevector(wave);
        }
    }
    return {approximant ? approximant : structure,
            transverseField(task, waves, coefficients.col(number)),
            modes[number].frequency,
            "",
            waves.bloch,
            std::move(sum),
            modes[number].converged};
}

void ModeResult::keepInOrder(const std::vector<Size>& order) {
    std::vector<Mode> kept(order.size());
    std::ranges::transform(order, kept.begin(), [&](Size place) { return modes[place]; });
    modes = std::move(kept);
    coefficients = coefficients(Eigen::all, order).eval();
    if (electric) {
        electric->amplitudes = electric->amplitudes(Eigen::all, order).eval();
    }
}

void ModeResult::markProvisional() {
    provisional = true;
    converged = false;
    std::ranges::for_each(modes, [](Mode& mode) { mode.converged = false; });
}

void ModeResult::noteTooSmall(Diagnostic note) {
    notes.push_back(std::move(note));
    converged = false;
    std::ranges::for_each(modes, [](Mode& mode) { mode.converged = false; });
}

template <class Scalar>
ModeResult collectModes(const Task& task, const ModeRequest& request, WaveSet waves,
                        const MaxwellOperator<Scalar>& maxwell, const Eigenpairs<Scalar>& pairs) {
    const Selection selection = request.selectionOn(waves);
    const double tolerance = degeneracyTolerance(request.accuracy);
    const Size wanted = std::min(selection.count, pairs.count());

    // Spare pairs join in only as copies of a wanted one, and only when they are as accurate.
    std::vector<Size> used;
    for (const Size pair : ascendingOrder(pairs.values)) {
        const double distance = (pairs.values.head(wanted).array() / pairs.values(pair) - 1).abs().minCoeff();
        if (pair < wanted || (distance <= tolerance && pairs.errors(pair) <= request.accuracy)) {
            used.push_back(pair);
        }
    }
    const Eigen::VectorXd values = pairs.values(used);
    Block<Scalar> mixing = Block<Scalar>::Identity(pairs.count(), pairs.count())(Eigen::all, used);
    const Block<Scalar> anchorRows = pairs.vectors(selection.anchors, Eigen::all);
    const Eigen::VectorXd weights = concentrateWeight(anchorRows, values, tolerance, mixing);
    breakTies(task, waves, pairs.vectors, values, weights, tolerance, mixing);

    std::vector<Size> chosen = selection.order(values, weights);
    chosen.resize(wanted);
    std::ranges::sort(chosen);
    mixing = mixing(Eigen::all, chosen).eval();
    Block<Scalar> vectors = tallBlock<Scalar>(waves.unknowns(), wanted);
    combine<Scalar>(task, pairs.vectors, mixing, vectors);

    const Eigen::Matrix3Xd slopes = maxwell.eigenvalueGradients(vectors);

    ModeResult result;
    if constexpr (isComplex<Scalar>) {
        result.coefficients = std::move(vectors);
    } else {
        result.coefficients = vectors.template cast<Complex>();
    }
    result.converged = true;
    for (Size place = 0; place < wanted; ++place) {
        task.throwIfCancelled();
        fixPhase(waves, result.coefficients.col(place));
        const Eigen::VectorXd shares = mixing.col(place).cwiseAbs2();
        Mode mode;
        mode.eigenvalue = values(chosen[place]);
        mode.frequency = std::sqrt(std::max(mode.eigenvalue, 0.0));
        mode.weight = result.coefficients.col(place)(selection.anchors).squaredNorm();
        mode.residual = std::sqrt(shares.dot(pairs.residuals.cwiseAbs2()));
        mode.groupVelocity = slopes.col(place) / (2 * mode.frequency);
        constexpr double rounding = 4e-15;
        mode.errorEstimate = shares.dot(pairs.errors) + rounding;
        // Modes that lie within each other's errors may yet mix or change places.
        for (Size other = 0; other < wanted; ++other) {
            if (std::abs(pairs.values(other) / mode.eigenvalue - 1) < pairs.errors(other)) {
                mode.errorEstimate = std::max(mode.errorEstimate, pairs.errors(other));
            }
        }
        mode.converged = pairs.converged && mode.errorEstimate <= request.tolerated();
        result.converged = result.converged && mode.converged;
        result.modes.push_back(mode);
    }
    for (Size spare = wanted; spare < pairs.count() && request.select != Select::Strongest; ++spare) {
        const double distance = (pairs.values.head(wanted).array() / pairs.values(spare) - 1).abs().minCoeff();
        result.cutAt =
            distance <= std::clamp(request.accuracy, 1e-9, 1e-4) ? std::sqrt(pairs.values(spare)) : result.cutAt;
    }
    result.unknowns = waves.unknowns();
    result.waves = std::move(waves);
    result.iterations = pairs.iterations;
    return result;
}

template ModeResult collectModes(const Task&, const ModeRequest&, WaveSet, const MaxwellOperator<double>&,
                                 const Eigenpairs<double>&);
template ModeResult collectModes(const Task&, const ModeRequest&, WaveSet, const MaxwellOperator<Complex>&,
                                 const Eigenpairs<Complex>&);

} // namespace quasiscope
