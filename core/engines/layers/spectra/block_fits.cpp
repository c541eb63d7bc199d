#include "core/engines/layers/spectra/block_fits.h"

#include "core/engines/layers/stack_basis.h"

#include <Eigen/LU>

namespace quasiscope {
namespace {

/// Of a window's ends.
constexpr double widestRatio = 1.9;
constexpr int fewestNodes = 3;
constexpr int mostNodes = 20;
/// For their memory.
constexpr std::size_t mostFittedGroups = 6;
/// A fit pays if its window has this many frequencies for each of its nodes.
constexpr double leastUsesOfNode = 2.5;
/// A block of more waves is fitted as a correction, and is wanted at ever fewer of the frequencies.
constexpr double wavesOfSmallBlock = 80;
/// Only so many waves may be driven.
constexpr double mostDrivenWaves = 32;
constexpr double unitOfKey = 0x1p-40;

/// The Chebyshev polynomials (columns) at so many of their nodes.
Eigen::MatrixXd chebyshevAtNodes(Size nodes, Size terms) {
    return Eigen::MatrixXd::NullaryExpr(nodes, terms, [&](Size node, Size degree) {
        return std::cos(pi * static_cast<double>(degree * (2 * node + 1)) / static_cast<double>(2 * nodes));
    });
}

ComplexMatrix valuesOfSeries(const ComplexMatrix& terms, Size nodes) {
    return mixedByReals(terms, chebyshevAtNodes(nodes, terms.cols()).transpose());
}

ComplexMatrix seriesThrough(const ComplexMatrix& values) {
    Eigen::MatrixXd weights = chebyshevAtNodes(values.cols(), values.cols()) * 2 / values.cols();
    weights.col(0) /= 2;
    return mixedByReals(values, weights);
}

} // namespace

BlockFits::BlockFits(const Task& task, const PreparedStack& prepared, const std::vector<double>& frequencies,
                     Vector2 ofLight, double tolerance)
    : stack(prepared), slant(std::move(ofLight)), tolerance_(tolerance) {
    congruences_.resize(stack.groups.size());
    for (std::size_t group = 0; group < stack.groups.size(); ++group) {
        if (const PlaneLattice& lattice = stack.groups[group].lattice;
            lattice.rank() == 2 && lattice.isPeriodic() && stack.groups.size() <= mostFittedGroups) {
            std::ranges::copy_if(congruencesOf(stack, group), std::back_inserter(congruences_[group]),
                                 [&](const Congruence& own) { return (own.map * slant - slant).isZero(1e-13); });
        }
    }
    const auto [low, high] = std::ranges::minmax(frequencies);
    const double count = std::ceil(std::log(high / low) / std::log(widestRatio));
    for (int number = 0; number < count; ++number) {
        Window window{low * std::pow(high / low, number / count), low * std::pow(high / low, (number + 1) / count)};
        window.uses = static_cast<double>(std::ranges::count_if(
            frequencies, [&](double frequency) { return frequency >= window.low && frequency <= window.high; }));
        const int most = std::min(mostNodes, static_cast<int>(window.uses / leastUsesOfNode));
        window.nodes.resize(stack.groups.size());
        parallelFor(task, std::ssize(stack.groups), 1, [&](Chunk one) {
            const auto group = static_cast<std::size_t>(one.begin);
            const PlaneLattice& lattice = stack.groups[group].lattice;
            int& nodes = window.nodes[group];
            if (!congruences_[group].empty() && wavesOf(window, group, 0) < 2 * wavesOfSmallBlock &&
                most > fewestNodes) {
                // A small block at a general k shows how many it takes. Its terms fall by about four each.
                const Eigen::VectorXd terms =
                    sample(task, window, group, layOut(window, group, lattice.generators() * Vector2(0.31, 0.17), 0),
                           most)
                        .cwiseAbs2()
                        .colwise()
                        .maxCoeff()
                        .cwiseSqrt();
                nodes = terms(most - 1) < 4 * tolerance_ ? most : 0;
                while (nodes > fewestNodes && terms(nodes - 1) < tolerance_) {
                    --nodes;
                }
            }
        });
        windows_.push_back(window);
    }
}

double BlockFits::radiusOf(const Window& window, std::size_t group, int size) const {
    return radiusOfBlock(stack.groups[group], window.high, size, 1);
}

double BlockFits::wavesOf(const Window& window, std::size_t group, int size) const {
    return square(radiusOf(window, group, size) / stack.groups[group].lattice.radiusHolding(1));
}

int BlockFits::correctionsUpTo(const Window& window, std::size_t group, int size) const {
    return size > 1 && wavesOf(window, group, size) > wavesOfSmallBlock ? 1 + correctionsUpTo(window, group, size - 1)
                                                                        : 0;
}

int BlockFits::nodesOf(const Window& window, std::size_t group, int size) const {
    const int corrections = correctionsUpTo(window, group, size);
    return std::max(fewestNodes, (window.nodes[group] + corrections) / (corrections + 1));
}

BlockFits::Fit BlockFits::layOut(const Window& window, std::size_t group, const Vector2& wavevector, int size) const {
    const LayerGroup& own = stack.groups[group];
    const double drift = slant.norm() * (window.high - window.low) / 2;
    const double guided = 1.15 * window.high * stack.greatestIndex() + drift;
    Fit made{{{}, own.lattice.stepsWithin(wavevector, std::max(radiusOf(window, group, size), guided)), &own.lattice},
             wavevector};
    const auto waveOf = [&](const MultiIndex& step) -> Vector2 { return wavevector + own.lattice.wavevector(step); };
    std::ranges::stable_sort(made.waves.steps, {}, [&](const MultiIndex& step) { return waveOf(step).norm(); });
    for (const MultiIndex& step : made.waves.steps) {
        made.numbers[step] = made.waves.size();
        made.waves.wavevectors.push_back(waveOf(step));
    }
    const auto countWithin = [&](double radius) {
        return std::ranges::count_if(made.waves.wavevectors, [&](const Vector2& wave) { return wave.norm() < radius; });
    };
    made.kept = countWithin(guided);
    const Size seen =
        std::max(made.kept, countWithin(radiusOf(window, group, size - correctionsUpTo(window, group, size))));
    for (const int side : {0, 1}) {
        made.rows[side] = group + side - 1 < stack.groups.size() - 1 ? seen : made.kept;
        made.columns[side] =
            std::clamp(countWithin(own.lattice.radiusHolding(mostDrivenWaves)), made.kept, made.rows[side]);
    }
    return made;
}

ComplexMatrix BlockFits::sample(const Task& task, const Window& window, std::size_t group, const Fit& fit,
                                int nodes) const {
    const Size count = fit.waves.size();
    const Size rows = fit.rowOf(1, fit.rows[1]);
    const Size columns = fit.columnOf(1, fit.columns[1]);
    ComplexMatrix values(rows * columns, nodes);
    SharedWork::forEach(nodes, [&](Size node) {
        const double offset = (window.high - window.low) / 2 * chebyshevAtNodes(nodes, 2)(node, 1);
        const double frequency = window.middle() + offset;
        WaveBlock waves = fit.waves;
        std::ranges::for_each(waves.wavevectors, [&](Vector2& wave) { wave += offset * slant; });
        const auto turnOf = [&](Size wave) {
            return DampedBlock::turnBetween(fit.waves.wavevectors[wave], waves.wavevectors[wave]);
        };
        std::vector<ComplexMatrix> faces(stack.groups[group].end - stack.groups[group].first + 1,
                                         ComplexMatrix::Zero(2 * count, columns));
        const auto partsOf = [&](int side, Size wave) {
            return (side == 0 ? faces.front() : faces.back())(std::array{wave, count + wave}, Eigen::all);
        };
        for (const int side : {0, 1}) {
            for (Size wave = 0; wave < fit.columns[side]; ++wave) {
                partsOf(side, wave).middleCols<2>(fit.columnOf(side, wave)) = turnOf(wave).cast<Complex>();
            }
        }
        quasiscope::solveFaces(task, stack, group, waves, frequency,
                               DampedBlock::surroundingsOf(stack, group, waves, fit.kept, frequency), faces);
        for (const int side : {0, 1}) {
            for (Size wave = 0; wave < fit.rows[side]; ++wave) {
                ComplexMatrix::Map(values.col(node).data(), rows, columns).middleRows<2>(fit.rowOf(side, wave)) =
                    turnOf(wave).transpose().lazyProduct(partsOf(side, wave));
            }
        }
    });
    return seriesThrough(values);
}

// The inverse of the fit is an admittance, whose Hermitian part is the damping alone.
void BlockFits::restoreBalance(const Task& task, Fit& fit) const {
    std::vector<Size> driven;
    Eigen::VectorXd damping = Eigen::VectorXd::Zero(fit.columnOf(1, fit.columns[1]));
    for (const int side : {0, 1}) {
        for (Size part = 0; part < 2 * fit.columns[side]; ++part) {
            driven.push_back(fit.rowOf(side, 0) + part);
        }
        damping.segment(fit.columnOf(side, 0), 2 * fit.kept).setConstant(DampedBlock::admittanceOf(stack));
    }
    ComplexMatrix values = valuesOfSeries(fit.terms, fit.terms.cols());
    for (auto column : values.colwise()) {
        auto matrix = ComplexMatrix::Map(column.data(), column.size() / damping.size(), damping.size());
        const ComplexMatrix admittance = Factors<Complex>(task, matrix(driven, Eigen::all)).inverse();
        ComplexMatrix balanced = (admittance - admittance.adjoint()) / 2;
        balanced.diagonal() += damping;
        matrix(driven, Eigen::all) = Factors<Complex>(task, std::move(balanced)).inverse();
    }
    fit.terms = seriesThrough(values);
}

const BlockFits::Fit& BlockFits::fitOf(const Task& task, const Key& key) const {
    Slot& slot = [&]() -> Slot& {
        const std::lock_guard lock(mutex_);
        return slots_[key];
    }();
    slot.making.once([&] {
        const Window& window = windows_[key[0]];
        const int size = static_cast<int>(key[2]);
        Fit fit = layOut(window, key[1], unitOfKey * Vector2(key[3], key[4]), size);
        const Fit* const smaller = correctionsUpTo(window, key[1], size) > 0
                                       ? &fitOf(task, {key[0], key[1], size - 1, key[3], key[4]})
                                       : nullptr;
        if (smaller == nullptr) {
            fit.terms = sample(task, window, key[1], fit, nodesOf(window, key[1], size));
            if (fit.terms.rightCols(1).cwiseAbs2().maxCoeff() > square(100 * tolerance_)) {
                fit.terms.resize(0, 0);
            }
        } else if (smaller->terms.size() > 0) {
            const ComplexMatrix own = sample(task, window, key[1], fit, nodesOf(window, key[1], size));
            fit.terms = smaller->terms;
            fit.terms.leftCols(own.cols()) += own - seriesThrough(valuesOfSeries(smaller->terms, own.cols()));
            if (!stack.stack->isLossy() && !stack.stack->below.absorbs) {
                restoreBalance(task, fit);
            }
        }
        slot.fit = std::move(fit);
    });
    return slot.fit;
}

std::optional<BlockFits::Match> BlockFits::matchOf(std::size_t group, const WaveBlock& waves, double frequency) const {
    // The step that gives a slope may pass the last end a little.
    const auto window = std::ranges::find_if(windows_, [&](const Window& own) {
        return frequency >= own.low && frequency <= own.high + 0.003 * (own.high - own.low);
    });
    if (window == windows_.end() || window->nodes[group] == 0) {
        return std::nullopt;
    }
    // The nearest size, in proportion.
    const double farthest =
        std::ranges::max(waves.wavevectors, {}, [](const Vector2& wave) { return wave.squaredNorm(); }).squaredNorm();
    int size = 0;
    while (radiusOf(*window, group, size) * radiusOf(*window, group, size + 1) < 1.03 * farthest) {
        ++size;
    }
    if (window->uses * square(wavesOfSmallBlock / wavesOf(*window, group, size)) < nodesOf(*window, group, size)) {
        return std::nullopt;
    }
    // Congruent blocks have one fit.
    std::optional<Match> match;
    for (const Congruence& congruence : congruences_[group]) {
        const Eigen::Matrix2d generators = stack.groups[congruence.target].lattice.generators();
        const Eigen::Array2d fractions =
            generators.inverse() * congruence.map * (waves.wavevectors[0] + (window->middle() - frequency) * slant);
        const Vector2 first = generators * (fractions - (fractions + 0.4321).floor()).matrix() / unitOfKey;
        if (const Key key{window - windows_.begin(), static_cast<std::int64_t>(congruence.target), size,
                          std::llround(first.x()), std::llround(first.y())};
            window->nodes[congruence.target] > 0 && (!match || key > match->key)) {
            match = {key, &congruence};
        }
    }
    return match;
}

} // namespace quasiscope
