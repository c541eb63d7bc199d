#include "core/engines/layers/block_fits.h"

#include "core/engines/layers/stack_basis.h"

#include <Eigen/Geometry>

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

/// From a wave's p and s parts to those of another direction.
Eigen::Matrix2d turnBetween(const Vector2& from, const Vector2& to) {
    return DampedBlock::turnOf(to).transpose() * DampedBlock::turnOf(from);
}

/// Where a side's wave has its p part, if each side has so many.
Size placeAmong(const std::array<Size, 2>& counts, int side, Size wave) {
    return 2 * (side * counts[0] + wave);
}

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

BlockFits::BlockFits(const Task& task, const PreparedStack& stack, const std::vector<double>& frequencies,
                     Vector2 slant, double tolerance)
    : stack_(stack), slant_(std::move(slant)), tolerance_(tolerance) {
    const auto [low, high] = std::ranges::minmax(frequencies);
    const double count = std::ceil(std::log(high / low) / std::log(widestRatio));
    for (int number = 0; number < count; ++number) {
        Window window{low * std::pow(high / low, number / count), low * std::pow(high / low, (number + 1) / count)};
        window.uses = static_cast<double>(std::ranges::count_if(
            frequencies, [&](double frequency) { return frequency >= window.low && frequency <= window.high; }));
        const int most = std::min(mostNodes, static_cast<int>(window.uses / leastUsesOfNode));
        for (std::size_t group = 0; group < stack.groups.size(); ++group) {
            const PlaneLattice& lattice = stack.groups[group].lattice;
            int nodes = 0;
            if (lattice.rank() == 2 && lattice.isPeriodic() && stack.groups.size() <= mostFittedGroups &&
                wavesOf(window, group, 0) < 2 * wavesOfSmallBlock && most > fewestNodes) {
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
            window.nodes.push_back(nodes);
        }
        windows_.push_back(window);
    }
}

double BlockFits::radiusOf(const Window& window, std::size_t group, int size) const {
    return radiusOfBlock(stack_.groups[group], window.high, size, 1);
}

double BlockFits::wavesOf(const Window& window, std::size_t group, int size) const {
    return square(radiusOf(window, group, size) / stack_.groups[group].lattice.radiusHolding(1));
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
    const LayerGroup& own = stack_.groups[group];
    const double drift = slant_.norm() * (window.high - window.low) / 2;
    const double guided = 1.15 * window.high * stack_.greatestIndex() + drift;
    Fit made{{{}, own.lattice.stepsWithin(wavevector, std::max(radiusOf(window, group, size), guided)), &own.lattice}};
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
        made.rows[side] = group + side - 1 < stack_.groups.size() - 1 ? seen : made.kept;
        made.columns[side] =
            std::clamp(countWithin(own.lattice.radiusHolding(mostDrivenWaves)), made.kept, made.rows[side]);
    }
    return made;
}

ComplexMatrix BlockFits::sample(const Task& task, const Window& window, std::size_t group, const Fit& fit,
                                int nodes) const {
    const Size count = fit.waves.size();
    const Size rows = placeAmong(fit.rows, 1, fit.rows[1]);
    const Size columns = placeAmong(fit.columns, 1, fit.columns[1]);
    ComplexMatrix values(rows * columns, nodes);
    for (int node = 0; node < nodes; ++node) {
        const double offset = (window.high - window.low) / 2 * chebyshevAtNodes(nodes, 2)(node, 1);
        const double frequency = window.middle() + offset;
        WaveBlock waves = fit.waves;
        std::ranges::for_each(waves.wavevectors, [&](Vector2& wave) { wave += offset * slant_; });
        const auto turnOf = [&](Size wave) {
            return turnBetween(fit.waves.wavevectors[wave], waves.wavevectors[wave]);
        };
        std::vector<ComplexMatrix> faces(stack_.groups[group].end - stack_.groups[group].first + 1,
                                         ComplexMatrix::Zero(2 * count, columns));
        const auto partsOf = [&](int side, Size wave) {
            return (side == 0 ? faces.front() : faces.back())(std::array{wave, count + wave}, Eigen::all);
        };
        for (const int side : {0, 1}) {
            for (Size wave = 0; wave < fit.columns[side]; ++wave) {
                partsOf(side, wave).middleCols<2>(placeAmong(fit.columns, side, wave)) = turnOf(wave).cast<Complex>();
            }
        }
        quasiscope::solveFaces(task, stack_, group, waves, frequency,
                               DampedBlock::surroundingsOf(stack_, group, waves, fit.kept, frequency), faces);
        for (const int side : {0, 1}) {
            for (Size wave = 0; wave < fit.rows[side]; ++wave) {
                ComplexMatrix::Map(values.col(node).data(), rows, columns)
                    .middleRows<2>(placeAmong(fit.rows, side, wave)) =
                    turnOf(wave).transpose().lazyProduct(partsOf(side, wave));
            }
        }
    }
    return seriesThrough(values);
}

// The inverse of the fit is an admittance, whose Hermitian part is the damping alone.
void BlockFits::restoreBalance(const Task& task, Fit& fit) const {
    std::vector<Size> driven;
    Eigen::VectorXd damping = Eigen::VectorXd::Zero(placeAmong(fit.columns, 1, fit.columns[1]));
    for (const int side : {0, 1}) {
        for (Size part = 0; part < 2 * fit.columns[side]; ++part) {
            driven.push_back(placeAmong(fit.rows, side, 0) + part);
        }
        damping.segment(placeAmong(fit.columns, side, 0), 2 * fit.kept).setConstant(DampedBlock::admittanceOf(stack_));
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

const BlockFits::Fit* BlockFits::fitOf(const Task& task, const Key& key, bool waits) const {
    Slot& slot = [&]() -> Slot& {
        const std::lock_guard lock(mutex_);
        return slots_[key];
    }();
    const auto lock = waits ? std::unique_lock(slot.mutex) : std::unique_lock(slot.mutex, std::try_to_lock);
    if (lock && !slot.fit) {
        const Window& window = windows_[key[0]];
        const int size = static_cast<int>(key[2]);
        Fit fit = layOut(window, key[1], unitOfKey * Vector2(key[3], key[4]), size);
        const Fit* const smaller = correctionsUpTo(window, key[1], size) > 0
                                       ? fitOf(task, {key[0], key[1], size - 1, key[3], key[4]}, true)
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
            if (!stack_.stack->isLossy() && !stack_.stack->below.absorbs) {
                restoreBalance(task, fit);
            }
        }
        slot.fit = std::move(fit);
    }
    return lock ? &*slot.fit : nullptr;
}

std::optional<BlockFits::Match> BlockFits::matchOf(std::size_t group, const WaveBlock& waves, double frequency) const {
    // The step that gives a slope may pass the last end a little.
    const auto window = std::ranges::find_if(windows_, [&](const Window& own) {
        return frequency >= own.low && frequency <= own.high + 0.003 * (own.high - own.low);
    });
    if (window == windows_.end() || window->nodes[group] == 0) {
        return std::nullopt;
    }
    const PlaneLattice& lattice = stack_.groups[group].lattice;
    Match match{
        {window - windows_.begin(), static_cast<std::int64_t>(group), 0, std::numeric_limits<std::int64_t>::min()}};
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
    // Blocks that a turn exchanges have one fit.
    const int order = slant_.isZero(0) ? std::max(stack_.groups[group].rotationOrder, 1) : 1;
    const Eigen::Matrix2d generators = lattice.generators();
    for (int step = 0; step < order; ++step) {
        const Eigen::Matrix2d rotation = Eigen::Rotation2Dd(twoPi * step / order).toRotationMatrix();
        const Eigen::Array2d fractions =
            generators.inverse() * rotation * (waves.wavevectors[0] + (window->middle() - frequency) * slant_);
        const Vector2 first = generators * (fractions - (fractions + 0.4321).floor()).matrix() / unitOfKey;
        if (const Key key{match.key[0], match.key[1], size, std::llround(first.x()), std::llround(first.y())};
            key > match.key) {
            match = {key, rotation};
        }
    }
    return match;
}

void BlockFits::prepare(const Task& task, std::size_t group, const WaveBlock& waves, double frequency) const {
    if (const std::optional<Match> match = matchOf(group, waves, frequency)) {
        fitOf(task, match->key, false);
    }
}

/// A fit at one frequency, for one block.
class BlockFits::Undamping {
public:
    Undamping(const BlockFits& fits, const Match& match, const Fit& fit, const WaveBlock& waves, double frequency)
        : stack_(fits.stack_), group_(stack_.groups[match.key[1]]), fit_(fit), frequency_(frequency),
          rows_(placeAmong(fit.rows, 1, fit.rows[1])), polynomials_(fit.terms.cols(), 1) {
        const Window& window = fits.windows_[match.key[0]];
        toMiddle_ = (window.middle() - frequency) * fits.slant_;
        const double place = 2 * (frequency - window.middle()) / (window.high - window.low);
        polynomials_.topRows<2>() << 1, place;
        for (Size degree = 2; degree < polynomials_.rows(); ++degree) {
            polynomials_(degree) = 2 * place * polynomials_(degree - 1) - polynomials_(degree - 2);
        }
        for (const Vector2& wave : waves.wavevectors) {
            const Vector2 turned = match.rotation * (wave + toMiddle_);
            const auto known = fit.numbers.find(
                group_.lattice.indexOf(turned - unitOfKey * Vector2(match.key[3], match.key[4])).value());
            numbers_.push_back(known != fit.numbers.end() ? known->second : fit.waves.size());
            turns_.push_back(fits.slant_.isZero(0) ? Eigen::Matrix2d::Identity() : turnBetween(wave, turned));
        }
        ofKept_.resize(rows_, 4 * fit.kept);
        ofKept_ << columnsOf(0, 0, fit.kept), columnsOf(1, 0, fit.kept);
    }

    /// Adds the damped block's field for currents on one side. False if it has no column for one of them.
    bool drive(int side, const ComplexMatrix& currents) {
        fields_.conservativeResizeLike(ComplexMatrix::Zero(rows_, currents.cols()));
        for (Size wave = 0; wave < count(); ++wave) {
            const auto own = currents(rowsOf(wave), Eigen::all);
            if (own.isZero(0)) {
                continue;
            }
            if (numbers_[wave] >= fit_.columns[side]) {
                return false;
            }
            const ComplexMatrix columns =
                numbers_[wave] < fit_.kept
                    ? ComplexMatrix(ofKept_.middleCols<2>(2 * (side * fit_.kept + numbers_[wave])))
                    : columnsOf(side, numbers_[wave], 1);
            for (Size column = 0; column < fields_.cols(); ++column) {
                if (!own.col(column).isZero(0)) {
                    fields_.col(column) += columns.lazyProduct((turns_[wave] * own.col(column)).eval());
                }
            }
        }
        return true;
    }

    /// The true media are currents of their own: the damping's admittance less theirs, times e.
    void restoreMedia(const Task& task, const std::array<Eigen::VectorXcd, 2>& outside) {
        ComplexMatrix matrix = ComplexMatrix::Identity(4 * fit_.kept, 4 * fit_.kept);
        ComplexMatrix currents(4 * fit_.kept, fields_.cols());
        WaveBlock kept{{fit_.waves.wavevectors.begin(), fit_.waves.wavevectors.begin() + fit_.kept}};
        std::ranges::for_each(kept.wavevectors, [&](Vector2& wave) { wave -= toMiddle_; });
        for (const int side : {0, 1}) {
            Eigen::VectorXcd media = admittancesOf(side == 0 ? group_.above : group_.below, kept, frequency_);
            // At grazing the rounding of the key would show.
            for (Size wave = 0; wave < count(); ++wave) {
                if (numbers_[wave] < fit_.kept) {
                    media(std::array{numbers_[wave], fit_.kept + numbers_[wave]}) = outside[side](rowsOf(wave));
                }
            }
            for (Size wave = 0; wave < fit_.kept; ++wave) {
                const Eigen::Matrix2d turn = turnBetween(kept.wavevectors[wave], fit_.waves.wavevectors[wave]);
                const Eigen::Vector2cd excess =
                    DampedBlock::admittanceOf(stack_) - Eigen::Array2cd(media(wave), media(fit_.kept + wave));
                const Eigen::Matrix2cd change = turn * excess.asDiagonal() * turn.transpose();
                const Size row = placeAmong(fit_.rows, side, wave);
                matrix.middleRows<2>(2 * (side * fit_.kept + wave)) -= change.lazyProduct(ofKept_.middleRows<2>(row));
                currents.middleRows<2>(2 * (side * fit_.kept + wave)) = change.lazyProduct(fields_.middleRows<2>(row));
            }
        }
        multiplyInto<Complex>(ofKept_, Factors<Complex>(task, std::move(matrix)).solve(std::move(currents)), 1,
                              fields_);
    }

    [[nodiscard]] ComplexMatrix faceOf(int side) const {
        ComplexMatrix face = ComplexMatrix::Zero(2 * count(), fields_.cols());
        for (Size wave = 0; wave < count(); ++wave) {
            if (numbers_[wave] < fit_.rows[side]) {
                face(rowsOf(wave), Eigen::all) = turns_[wave].transpose().lazyProduct(
                    fields_.middleRows<2>(placeAmong(fit_.rows, side, numbers_[wave])));
            }
        }
        return face;
    }

private:
    [[nodiscard]] Size count() const { return std::ssize(numbers_); }
    [[nodiscard]] std::array<Size, 2> rowsOf(Size wave) const { return {wave, count() + wave}; }
    /// For so many of the fit's waves on a side.
    [[nodiscard]] ComplexMatrix columnsOf(int side, Size first, Size number) const {
        ComplexMatrix columns = mixedByReals(
            fit_.terms.middleRows(rows_ * placeAmong(fit_.columns, side, first), 2 * rows_ * number), polynomials_);
        columns.resize(rows_, 2 * number);
        return columns;
    }

    const PreparedStack& stack_;
    const LayerGroup& group_;
    const Fit& fit_;
    double frequency_;
    Size rows_;
    Eigen::MatrixXd polynomials_;
    Vector2 toMiddle_;
    /// For each of the block's waves: the fit's, or one past its last; and the turn from its parts to the fit's.
    std::vector<Size> numbers_;
    std::vector<Eigen::Matrix2d> turns_;
    ComplexMatrix ofKept_;
    ComplexMatrix fields_;
};

bool BlockFits::solveFaces(const Task& task, std::size_t group, const WaveBlock& waves, double frequency,
                           const std::array<Eigen::VectorXcd, 2>& outside, std::vector<ComplexMatrix>& faces) const {
    const std::optional<Match> match = matchOf(group, waves, frequency);
    const Fit* const fit = match ? fitOf(task, match->key, true) : nullptr;
    if (!match || fit->terms.size() == 0) {
        return false;
    }
    Undamping block(*this, *match, *fit, waves, frequency);
    if (!block.drive(0, faces.front()) || !block.drive(1, faces.back())) {
        return false;
    }
    block.restoreMedia(task, outside);
    faces = {block.faceOf(0), block.faceOf(1)};
    return true;
}

} // namespace quasiscope
