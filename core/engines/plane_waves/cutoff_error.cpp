#include "core/engines/plane_waves/cutoff_error.h"

#include "core/numerics/linear_algebra/dense.h"

namespace quasiscope {
namespace {

/// Whether one step of the lattice or of the series could lead from the waves to beyond M.
bool reachesCutoff(const Medium& medium, const WaveSet& waves, double cutoff) {
    double step = medium.torus.generators.rowwise().lpNorm<1>().maxCoeff();
    for (const FourierTerm& term : medium.series.terms) {
        step = std::max(step, medium.torus.wavevector(term.index).lpNorm<Eigen::Infinity>());
    }
    for (Size wave = 0; wave < waves.size(); ++wave) {
        if (waves.wavevector(wave).lpNorm<Eigen::Infinity>() + step > cutoff) {
            return true;
        }
    }
    return false;
}

/// The modes with the cut beside their counterparts without it.
struct Comparison {
    /// For each mode, the relative change of its eigenvalue, and the counterpart's own error.
    Eigen::ArrayXd changes;
    Eigen::ArrayXd errors;
    bool allFound = true;

    /// The lowest modes correspond by their places, and others by their shapes.
    Comparison(const Task& task, const ModeResult& cut, const ModeResult& uncut, bool byPlace)
        : changes(cut.modes.size()), errors(cut.modes.size()) {
        Eigen::MatrixXd overlaps;
        if (!byPlace) {
            const Block<Complex> shapes = uncut.waves.adopt<Complex>(task, cut.waves, cut.coefficients);
            overlaps = innerProducts<Complex>(task, uncut.coefficients, shapes).cwiseAbs2();
        }
        for (Size mode = 0; mode < changes.size(); ++mode) {
            Size counterpart = std::min(mode, std::ssize(uncut.modes) - 1);
            if (!byPlace) {
                overlaps.col(mode).maxCoeff(&counterpart);
                allFound = allFound && overlaps.col(mode).sum() > 0.5;
            }
            changes(mode) = std::abs(cut.modes[mode].eigenvalue / uncut.modes[counterpart].eigenvalue - 1);
            errors(mode) = uncut.modes[counterpart].errorEstimate;
        }
    }
};

} // namespace

bool addErrorOfCutoff(const Task& task, const Medium& medium, const ModeRequest& request, const ModeFinder& find,
                      ModeResult& result) {
    if (!request.limits.cutoff || !request.limits.points.empty() ||
        !reachesCutoff(medium, result.waves, *request.limits.cutoff)) {
        return false;
    }
    const double finest = request.accuracy / 4;
    ModeRequest uncut = request;
    uncut.limits.cutoff.reset();
    uncut.method = EigenMethod::Block;
    uncut.withEnergyProfile = false;
    // A tight M shows in a rough solve, which can be far cheaper.
    uncut.accuracy = std::max(finest, 3e-3);
    for (;;) {
        const ModeResult truth = find(uncut, result);
        const Comparison comparison(task, result, truth, request.select == Select::Lowest);
        const Eigen::ArrayXd errors = comparison.changes + comparison.errors;
        const double change = comparison.changes.maxCoeff();
        const bool measured = change > std::max(request.accuracy, 10 * comparison.errors.maxCoeff());
        if (!comparison.allFound && uncut.count == request.count) {
            // A near tie has fallen the other way.
            uncut.count += 4;
        } else if (uncut.accuracy > finest && truth.converged && !(measured && comparison.allFound)) {
            uncut.accuracy = std::max(finest, uncut.accuracy / 30);
        } else {
            for (Size number = 0; number < errors.size(); ++number) {
                Mode& mode = result.modes[number];
                mode.errorEstimate = std::max(mode.errorEstimate, errors(number));
                mode.converged = mode.converged && mode.errorEstimate <= request.accuracy;
                result.converged = result.converged && mode.converged;
            }
            return (comparison.changes > comparison.errors && errors > request.accuracy).any();
        }
    }
}

} // namespace quasiscope
