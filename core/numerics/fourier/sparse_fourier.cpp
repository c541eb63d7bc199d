// The search adds one axis at a time, after Potts and Volkmer's dimension-incremental sparse FFT. With the later angles
// held at random values, the indices that matter on the earlier axes are known; rank-1 lattices tell their
// coefficients apart with one-dimensional transforms.
#include "core/numerics/fourier/sparse_fourier.h"

#include "core/numerics/fourier/fft.h"

#include <numeric>

namespace quasiscope {
namespace {

using Terms = std::vector<FourierTerm>;

void sortByMagnitude(Terms& terms) {
    std::stable_sort(terms.begin(), terms.end(), [](const FourierTerm& a, const FourierTerm& b) {
        return abs2(a.coefficient) > abs2(b.coefficient);
    });
}

/// The points j · generator · 2π / size. On them, index m looks like the single frequency m · generator mod size.
struct Rank1Lattice {
    Size size = 1;
    std::array<Size, maxAxes> generator{};
    /// The frequency of each known index.
    std::vector<Size> bins;
    /// The indices that share their bin only with ones that earlier lattices have told apart.
    std::vector<Size> isolated;
};

std::vector<Rank1Lattice> separatingLattices(const Terms& known, Random& random) {
    std::vector<Rank1Lattice> lattices;
    std::vector<Size> pending(known.size());
    std::iota(pending.begin(), pending.end(), 0);
    for (Size size = std::ssize(known) * 4 / 3; !pending.empty(); ++size) {
        size = fastFftSize(size);
        Rank1Lattice lattice;
        lattice.size = size;
        std::generate(lattice.generator.begin(), lattice.generator.end(), [&] { return random.below(size); });
        for (const FourierTerm& term : known) {
            const Size phase =
                std::inner_product(term.index.begin(), term.index.end(), lattice.generator.begin(), Size{0});
            lattice.bins.push_back(wrapped(phase, size));
        }
        std::vector<int> occupancy(size);
        for (const Size term : pending) {
            ++occupancy[lattice.bins[term]];
        }
        const auto shared = std::stable_partition(pending.begin(), pending.end(),
                                                  [&](Size term) { return occupancy[lattice.bins[term]] > 1; });
        lattice.isolated.assign(shared, pending.end());
        pending.erase(shared, pending.end());
        if (!lattice.isolated.empty()) {
            lattices.push_back(std::move(lattice));
        }
    }
    return lattices;
}

class SeriesSearch {
public:
    SeriesSearch(const Task& task, const TorusFunction& function, const SeriesRequest& request)
        : task_(task), axes_(function.axes), request_(request), evaluators_(task, function),
          threshold_(request.threshold) {}

    std::optional<FourierSeries> run() {
        Terms terms{{MultiIndex{}, evaluators_[0](TorusPoint{})}};
        for (std::size_t done = 0; done < axes_.size(); ++done) {
            const std::optional<Size> reach = reachAlong(axes_[done]);
            if (!reach) {
                return std::nullopt;
            }
            terms = addAxis(terms, done, *reach);
            // An unlucky choice of the later angles can shrink a term, so keep smaller ones until the end.
            if (!prune(terms, done + 1 == axes_.size() ? 1 : 0.1)) {
                return std::nullopt;
            }
        }
        FourierSeries series{withConjugates(terms), threshold_, 0};
        series.remainder = remainderOf(series);
        return series;
    }

private:
    /// The highest harmonic that matters along an axis, judged on a few lines.
    std::optional<Size> reachAlong(int axis) {
        std::vector<TorusPoint> lines = request_.landmarks;
        std::generate_n(std::back_inserter(lines), 3, [&] { return randomPoint(random_); });
        const Size longest = request_.keepLargest ? 1024 : 256;
        for (Size size = 32; size <= longest; size *= 2) {
            const FftPlan plan({size}, 1, Direction::ToCoefficients);
            Size reach = 0;
            for (const TorusPoint& line : lines) {
                reach = std::max(reach, reachOnLine(plan, size, line, axis));
            }
            if (reach < size * 3 / 8) {
                return reach;
            }
        }
        return std::nullopt;
    }

    Size reachOnLine(const FftPlan& plan, Size size, TorusPoint point, int axis) {
        const Buffer<Complex> line(size);
        const double origin = point[axis];
        for (Size step = 0; step < size; ++step) {
            point[axis] = origin + twoPi * static_cast<double>(step) / static_cast<double>(size);
            line[step] = evaluators_[0](point) / static_cast<double>(size);
        }
        plan.run(line.data());
        // A harmonic above the sampling rate poses as a low one, but not between the samples.
        const double between = 0.381966 * twoPi / static_cast<double>(size);
        double interpolated = line[0].real();
        Size reach = 0;
        for (Size harmonic = 1; harmonic < size / 2; ++harmonic) {
            interpolated += 2 * (line[harmonic] * std::polar(1.0, between * static_cast<double>(harmonic))).real();
            reach = std::abs(line[harmonic]) > 0.3 * threshold_ ? harmonic : reach;
        }
        point[axis] = origin + between;
        return std::abs(interpolated - evaluators_[0](point)) > 30 * threshold_ ? size : reach;
    }

    /// Every combination of a known index with a harmonic of the next axis, with its coefficient.
    Terms addAxis(const Terms& known, std::size_t done, Size reach) {
        const int axis = axes_[done];
        const Size layers = fastFftSize(2 * reach + 1);
        const TorusPoint held = randomPoint(random_);
        Block<Complex> coefficients = Block<Complex>::Zero(layers, std::ssize(known));
        for (const Rank1Lattice& lattice : separatingLattices(known, random_)) {
            const Buffer<Complex> samples = transformOn(lattice, done, layers, held);
            Eigen::Map<Block<Complex>> bins(samples.data(), layers, lattice.size);
            for (Size term = 0; term < std::ssize(known); ++term) {
                bins.col(lattice.bins[term]) -= coefficients.col(term);
            }
            for (const Size term : lattice.isolated) {
                coefficients.col(term) = bins.col(lattice.bins[term]);
            }
        }
        Terms extended;
        for (Size term = 0; term < std::ssize(known); ++term) {
            for (Size harmonic = -reach; harmonic <= reach; ++harmonic) {
                const Complex coefficient = coefficients(wrapped(harmonic, layers), term);
                if (abs2(coefficient) > square(0.1 * threshold_)) {
                    extended.push_back({known[term].index, coefficient});
                    extended.back().index[axis] = static_cast<std::int32_t>(harmonic);
                }
            }
        }
        return extended;
    }

    /// The coefficients on the lattice (first axes) times a plain grid of `layers` points (next axis).
    Buffer<Complex> transformOn(const Rank1Lattice& lattice, std::size_t done, Size layers, const TorusPoint& held) {
        Buffer<Complex> samples(lattice.size * layers);
        const double scale = 1 / static_cast<double>(samples.size());
        parallelFor(task_, lattice.size, std::max<Size>(1, 4096 / layers), [&](Chunk nodes) {
            const auto& evaluate = evaluators_[nodes.worker];
            TorusPoint point = held;
            for (Size node = nodes.begin; node < nodes.end; ++node) {
                for (std::size_t earlier = 0; earlier < done; ++earlier) {
                    const Size turn = node * lattice.generator[axes_[earlier]] % lattice.size;
                    point[axes_[earlier]] = twoPi * static_cast<double>(turn) / static_cast<double>(lattice.size);
                }
                for (Size layer = 0; layer < layers; ++layer) {
                    point[axes_[done]] = twoPi * static_cast<double>(layer) / static_cast<double>(layers);
                    samples[node * layers + layer] = scale * evaluate(point);
                }
            }
        });
        FftPlan({lattice.size, layers}, 1, Direction::ToCoefficients).run(samples.data());
        return samples;
    }

    bool prune(Terms& terms, double share) {
        std::erase_if(terms, [&](const FourierTerm& term) { return std::abs(term.coefficient) <= share * threshold_; });
        sortByMagnitude(terms);
        if (std::ssize(terms) > request_.maxTerms) {
            if (!request_.keepLargest) {
                return false;
            }
            // Cut below a whole group of equal terms, which symmetry may relate.
            const double cut = 1.05 * std::abs(terms[request_.maxTerms].coefficient);
            std::erase_if(terms, [&](const FourierTerm& term) { return std::abs(term.coefficient) <= cut; });
            threshold_ = std::max(threshold_, cut);
        }
        return true;
    }

    static Terms withConjugates(const Terms& terms) {
        IndexTable places;
        Terms paired;
        std::vector<int> sightings;
        const auto add = [&](const MultiIndex& index, Complex coefficient) {
            const auto [place, isNew] = places.try_emplace(keyOf(index), paired.size());
            if (isNew) {
                paired.push_back({index, 0});
                sightings.push_back(0);
            }
            Complex& mean = paired[place->second].coefficient;
            mean += (coefficient - mean) / static_cast<double>(++sightings[place->second]);
        };
        for (const FourierTerm& term : terms) {
            add(term.index, term.coefficient);
            add(-term.index, std::conj(term.coefficient));
        }
        sortByMagnitude(paired);
        return paired;
    }

    double remainderOf(const FourierSeries& series) {
        constexpr Size checks = 48;
        const double sum =
            parallelSum(task_, checks, 1 + 20000 / (1 + std::ssize(series.terms)), 0.0, [&](Chunk chunk) {
                double part = 0;
                for (Size check = chunk.begin; check < chunk.end; ++check) {
                    Random random(1000 + check);
                    const TorusPoint point = randomPoint(random);
                    part += square(evaluators_[chunk.worker](point) - series.valueAt(point));
                }
                return part;
            });
        return std::sqrt(sum / checks);
    }

    const Task& task_;
    const std::vector<int>& axes_;
    const SeriesRequest& request_;
    Evaluators<double> evaluators_;
    double threshold_;
    Random random_{11};
};

} // namespace

double FourierSeries::valueAt(const TorusPoint& point) const {
    double sum = 0;
    for (const FourierTerm& term : terms) {
        sum += (term.coefficient * std::polar(1.0, dot(term.index, point))).real();
    }
    return sum;
}

std::optional<FourierSeries> findFourierSeries(const Task& task, const TorusFunction& function,
                                               const SeriesRequest& request) {
    return SeriesSearch(task, function, request).run();
}

FourierSeries reindexed(const FourierSeries& series, const std::function<MultiIndex(const MultiIndex&)>& move) {
    FourierSeries moved{{}, series.threshold, series.remainder};
    IndexTable places;
    for (const FourierTerm& term : series.terms) {
        const MultiIndex index = move(term.index);
        const auto [place, isNew] = places.try_emplace(keyOf(index), moved.terms.size());
        if (isNew) {
            moved.terms.push_back({index, 0});
        }
        moved.terms[place->second].coefficient += term.coefficient;
    }
    sortByMagnitude(moved.terms);
    return moved;
}

} // namespace quasiscope
