#include "core/studies/diffraction/diffraction.h"

#include "core/maxwell/spectral_function.h"

namespace quasiscope {
namespace {

/// The strongest terms of a grid's transform, less those so near its edge that they are mostly aliases.
std::vector<FourierTerm> sampledTerms(const Task& task, const Structure& structure, std::size_t count) {
    const Torus torus = torusForSampling(structure);
    const GridShape shape = GridHarmonics::fineShape(torus.axes());
    FourierSeries series{GridHarmonics(task, torus.restrict(structure.permittivity), shape).largest(4 * count)};
    std::erase_if(series.terms, [&](const FourierTerm& term) {
        return std::ranges::any_of(term.index, [&](Size entry) { return 3 * std::abs(entry) > shape.front(); });
    });
    return torus.isReduced()
               ? series.terms
               : reindexed(series, [&](const MultiIndex& index) { return structure.torus.indexOf(index); }).terms;
}

} // namespace

std::vector<Peak> findPeaks(const Task& task, const Structure& structure) {
    constexpr Size mostPeaks = 400;
    const double faintest = 1e-5 * (structure.range.max - structure.range.min) + 1e-12 * structure.range.max;
    const auto series = structure.sharp
                            ? std::nullopt
                            : findFourierSeries(task, structure.permittivity, {faintest, 10 * mostPeaks, true});
    const std::vector<FourierTerm> terms =
        series ? reindexed(*series, [&](const MultiIndex& index) { return structure.torus.indexOf(index); }).terms
               : sampledTerms(task, structure, mostPeaks + 1);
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
