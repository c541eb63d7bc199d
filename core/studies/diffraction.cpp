#include "core/studies/diffraction.h"

#include "core/numerics/grid_harmonics.h"

namespace quasiscope {

std::vector<Peak> findPeaks(const Task& task, const Structure& structure) {
    constexpr Size mostPeaks = 400;
    const double faintest = 1e-5 * (structure.range.max - structure.range.min) + 1e-12 * structure.range.max;
    const auto series = structure.sharp
                            ? std::nullopt
                            : findFourierSeries(task, structure.permittivity, {faintest, 10 * mostPeaks, true});
    const std::vector<FourierTerm> terms =
        series ? reindexed(*series, [&](const MultiIndex& index) { return structure.torus.indexOf(index); }).terms
               : GridHarmonics(task, structure.torus.restrict(structure.permittivity),
                               GridHarmonics::fineShape(structure.rank()))
                     .largest(mostPeaks + 1);

    // Cut between peaks of different heights, so that the pattern keeps its symmetry.
    const double cut =
        std::max(faintest, std::ssize(terms) > mostPeaks ? 1.02 * std::abs(terms[mostPeaks].coefficient) : 0);
    std::vector<Peak> peaks;
    for (const FourierTerm& term : terms) {
        const double amplitude = std::abs(term.coefficient);
        if (term.index != MultiIndex{} &&
            amplitude > std::max(cut, peaks.empty() ? 0 : 3e-3 * peaks.front().amplitude)) {
            peaks.push_back({structure.torus.wavevector(term.index), amplitude});
        }
    }
    return peaks;
}

} // namespace quasiscope
