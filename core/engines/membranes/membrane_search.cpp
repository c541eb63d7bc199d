#include "core/engines/membranes/membrane_search.h"

#include "core/numerics/linear_algebra/gmres.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

constexpr int mostRounds = 20;
constexpr Size largestMembraneBasis = 400;
/// As a share of the centre. Every gradient is a pole at 0.
constexpr double farthestPole = 0.35;
constexpr Size mostGmresSteps = 120;
/// The imaginary parts of the frequencies of the preconditioner and of T⁻¹, as shares. Modes nearer than that to the
/// real part are all alike to them.
constexpr double dampingOfPreconditioner = 0.03;
constexpr double dampingOfInverse = 0.004;
/// Off the real axis, no threshold is near.
constexpr double dampingOfRoughTrials = 0.005;
constexpr double toleranceOfInverse = 0.03;
/// The share by which an imaginary part may still change in a round, which is some ten times its error.
constexpr double changeOfLoss = 0.02;
/// As a share of the centre. What goes back and forth across a branch cut by more has no pole on either side.
constexpr double widestSwing = 1e-4;

} // namespace

MembraneSearch::MembraneSearch(const Task& task, const MembraneEquation& equation, double accuracy)
    : task_(task), equation_(equation), accuracy_(accuracy),
      preconditioner_(task, equation, equation.centre * Complex(0.99, dampingOfPreconditioner)),
      basis_(equation.size(), 0), nearValues_(2 * equation.nearWaves * equation.depth.faces.rows(), 0) {}

void MembraneSearch::expand(BlockIn<Complex> vectors) {
    const Size before = size_;
    if (before + vectors.cols() > basis_.cols()) {
        const Size room = before + 3 * vectors.cols();
        requireMemory(sizeof(Complex) * static_cast<double>((before + room) * basis_.rows()), "",
                      "Ask for fewer modes, or less accuracy.");
        basis_.conservativeResize(Eigen::NoChange, room);
    }
    basis_.middleCols(before, vectors.cols()) = vectors;
    size_ = orthonormalise<Complex>(task_, basis_.leftCols(before + vectors.cols()), before);
    const Size added = size_ - before;
    const auto projectedOf = [&](const MembraneEquation::Terms& terms) {
        ComplexMatrix products(basis_.rows(), added);
        parallelFor(task_, added, (added + task_.threads() - 1) / task_.threads(), [&](Chunk columns) {
            MembraneOperator<Complex> matrix(equation_, terms);
            for (Size column = columns.begin; column < columns.end; ++column) {
                task_.throwIfCancelled();
                matrix.apply(basis_.col(before + column), products.col(column));
            }
        });
        return innerProducts<Complex>(task_, basis_.leftCols(size_), products);
    };
    for (Size term = 0; term < 2 && added > 0; ++term) {
        const MembraneEquation::Terms& terms = term == 0 ? equation_.value : equation_.slope;
        const ComplexMatrix columns = projectedOf(terms);
        terms_[term].conservativeResize(size_, size_);
        terms_[term].bottomRows(added) = (equation_.isLossy ? projectedOf(terms.adjoint()) : columns).adjoint();
        terms_[term].rightCols(added) = columns;
    }
    nearValues_.conservativeResize(Eigen::NoChange, size_);
    nearValues_.rightCols(added) = equation_.nearValuesOf(basis_.middleCols(before, added));
}

std::array<ComplexMatrix, 2> MembraneSearch::matricesAt(Complex frequency) const {
    const Complex beside = frequency + Complex(0, 1e-7 * equation_.centre);
    const Eigen::VectorXcd near = equation_.nearTermAt(frequency).reshaped();
    const Eigen::VectorXcd slope =
        (equation_.nearTermAt(beside).reshaped().matrix() - near) / (beside * beside - frequency * frequency);
    const ComplexMatrix left = nearValues_.adjoint();
    return {terms_[0] + (frequency * frequency - square(equation_.centre)) * terms_[1] +
                times<Complex>(left, near.asDiagonal() * nearValues_),
            terms_[1] + times<Complex>(left, slope.asDiagonal() * nearValues_)};
}

std::vector<MembraneSearch::Trial> MembraneSearch::roughTrials() const {
    const Complex centre = equation_.centre * Complex(1, dampingOfRoughTrials);
    const auto [matrix, slope] = matricesAt(centre);
    ComplexMatrix vectors;
    const Eigen::VectorXcd inverses = eigenvaluesOf(Factors<Complex>(task_, matrix).solve(slope), &vectors);
    std::vector<Trial> trials;
    for (Size number = 0; number < size_; ++number) {
        trials.push_back({std::sqrt(centre * centre - 1.0 / inverses(number)), vectors.col(number).normalized()});
    }
    return trials;
}

// Newton's method, as inverse iteration. The neighbours before it are projected out of each step, so that a twin is not
// lost to them.
double MembraneSearch::solveSmallProblem(Trial& trial, std::span<const Trial> earlier) const {
    constexpr int mostSteps = 10;
    const double centre = equation_.centre;
    Complex change = HUGE_VAL;
    std::array<ComplexMatrix, 2> matrices;
    for (int step = 0; step < mostSteps && std::abs(change) > 1e-9 * centre; ++step) {
        for (const Trial& other : earlier) {
            if (other.dual.size() > 0 && std::abs(other.frequency - trial.frequency) < 2e-3 * centre) {
                trial.mixing -= other.dual.lazyProduct(trial.mixing).value() * other.mixing;
            }
        }
        matrices = matricesAt(trial.frequency);
        const Eigen::VectorXcd next = Factors<Complex>(task_, matrices[0]).solve(matrices[1].lazyProduct(trial.mixing));
        change = std::sqrt(trial.frequency * trial.frequency - next.dot(trial.mixing) / next.squaredNorm()) -
                 trial.frequency;
        trial.mixing = next.normalized();
        if (trial.isWeak && std::abs(change) > 1e-4 * centre) {
            change = balanceOf(trial) - trial.frequency;
        }
        trial.frequency += change;
    }
    trial.dual = Factors<Complex>(task_, matrices[0].adjoint())
                     .solve(matrices[1].adjoint().lazyProduct(trial.mixing))
                     .adjoint()
                     .lazyProduct(matrices[1]);
    trial.dual /= trial.dual.lazyProduct(trial.mixing).value();
    return std::abs(change) > 1e-9 * centre ? std::abs(change) : 0;
}

bool MembraneSearch::settle(Trial& trial, std::span<const Trial> earlier, std::span<const Trial> before) const {
    const double centre = equation_.centre;
    if (trial.spread > std::max(std::abs(trial.frequency - centre), 0.01 * centre)) {
        // It is no pole yet. Its residual at this frequency makes the correction a step of inverse iteration.
        trial.frequency = centre + std::hypot(std::abs(trial.frequency - centre), std::exchange(trial.spread, 0));
        return true;
    }
    Trial solved = trial;
    const double unsettled = solveSmallProblem(solved, earlier);
    const auto isSame = [&](const Trial& other) {
        return other.dual.size() > 0 && abs2(other.mixing.dot(solved.mixing)) > 0.98;
    };
    // Beside a threshold a rough trial can be far off, so a long way is believed if it ends in a pole.
    const bool isNear = std::abs(solved.frequency - trial.frequency) < 0.05 * centre;
    if (!(isNear || (unsettled == 0 && std::abs(solved.frequency - centre) < farthestPole * centre)) ||
        std::ranges::any_of(earlier, isSame)) {
        return false;
    }
    trial = solved;
    trial.unsettled = unsettled;
    // Twins may have traded their fields, and neighbours are not quite orthogonal.
    double past = 0;
    double miss = 0;
    Complex moved = HUGE_VAL;
    for (const Trial& old : before) {
        if (const double share = abs2(old.mixing.dot(trial.mixing.head(old.mixing.size())));
            share > (std::abs(old.frequency - trial.frequency) < 1e-4 * centre ? 0.01 : 0.1)) {
            past += share;
            moved = std::min(moved, trial.frequency - old.frequency,
                             [](Complex one, Complex other) { return std::abs(one) < std::abs(other); });
            miss += share * old.miss;
        }
    }
    if (past > 0.7) {
        trial.miss = miss / past;
        trial.error = {std::abs(moved.real()) + unsettled, std::abs(moved.imag()) + unsettled};
    }
    return true;
}

bool MembraneSearch::isGood(const Trial& trial) const {
    // No larger basis would settle it further.
    const Complex error = trial.error - 3 * trial.unsettled * Complex(1, 1);
    return trial.miss < 0.1 && (!trial.isWanted || (error.real() < accuracy_ * equation_.centre &&
                                                    error.imag() < std::max(-changeOfLoss * trial.frequency.imag(),
                                                                            1e-9 * equation_.centre)));
}

// Inside a spectrum, fields from far above and far below can mix to any frequency, so a trial's own says little of
// where it lies. |P·T·x| / |P·T′·x| is the spread of the frequencies in it, for any P that weakens the short waves.
void MembraneSearch::measureSpreads(std::vector<Trial>& trials) {
    const Complex centre = equation_.centre * Complex(1, dampingOfRoughTrials);
    std::array terms{equation_.at(centre), equation_.slope};
    // The near waves' term has the energy outside the layers: for a weakly guided mode, most of it.
    const Complex beside = centre * (1 + 1e-6);
    terms[1].faces = (equation_.at(beside).faces - terms[0].faces) / (beside * beside - centre * centre);
    const Size before = images_.cols() / 2;
    images_.conservativeResize(basis_.rows(), 2 * size_);
    parallelFor(task_, 2, 1, [&](Chunk term) {
        MembraneOperator<Single> matrix(equation_, terms[term.begin]);
        Eigen::VectorXcf product(basis_.rows());
        for (Size column = before; column < size_; ++column) {
            task_.throwIfCancelled();
            matrix.apply(basis_.col(column).cast<Single>(), product);
            preconditioner_.apply(product, images_.col(2 * column + term.begin));
        }
    });
    const ComplexMatrix added =
        innerProducts<Single>(task_, images_, images_.rightCols(2 * (size_ - before))).cast<Complex>();
    imageProducts_.conservativeResize(2 * size_, 2 * size_);
    imageProducts_.rightCols(added.cols()) = added;
    imageProducts_.bottomRows(added.cols()) = added.adjoint();
    for (Trial& trial : trials) {
        const auto lengthOf = [&](Complex ofValue, Complex ofSlope) {
            const Eigen::VectorXcd both =
                (Eigen::Vector2cd(ofValue, ofSlope) * trial.mixing.transpose()).eval().reshaped();
            return std::sqrt(std::abs(both.dot(imageProducts_.lazyProduct(both))));
        };
        trial.spread =
            lengthOf(1, trial.frequency * trial.frequency - centre * centre) / (2 * equation_.centre * lengthOf(0, 1));
    }
}

void MembraneSearch::solve(BlockOut<Complex> columns, const std::vector<Complex>& frequencies) const {
    parallelFor(task_, columns.cols(), 1, [&](Chunk one) {
        MembraneOperator<Single> matrix(equation_,
                                        equation_.at(frequencies[one.begin].real() * Complex(1, dampingOfInverse)));
        Eigen::VectorXcf product = columns.col(one.begin).cast<Single>();
        Eigen::VectorXcf vector(product.size());
        preconditioner_.apply(product, vector);
        Block<Single> room = tallBlock<Single>(product.size(), mostGmresSteps);
        const auto multiply = [&](const Eigen::Ref<const Eigen::VectorXcf>& given,
                                  Eigen::Ref<Eigen::VectorXcf> result) {
            matrix.apply(given, product);
            preconditioner_.apply(product, result);
        };
        solveByGmres(task_, multiply, vector, toleranceOfInverse, room);
        columns.col(one.begin) = vector.cast<Complex>();
    });
}

bool MembraneSearch::correct(std::vector<Trial>& trials, bool isAtCentre) {
    std::vector<Trial*> open;
    std::vector<Complex> shifts;
    for (Trial& trial : trials) {
        if (!isGood(trial)) {
            open.push_back(&trial);
            shifts.push_back(isAtCentre ? equation_.centre : trial.frequency);
        }
    }
    const Size count = std::ssize(open);
    if (count == 0 || size_ + count > largestMembraneBasis) {
        return false;
    }
    ComplexMatrix mixings(size_, count);
    std::ranges::for_each(open, [&, column = 0](const Trial* trial) mutable { mixings.col(column++) = trial->mixing; });
    ComplexMatrix misses(basis_.rows(), count);
    combine<Complex>(task_, basis_.leftCols(size_), mixings, misses);
    parallelFor(task_, count, 1, [&](Chunk one) {
        MembraneOperator<Complex>(equation_, equation_.at(open[one.begin]->frequency))
            .apply(misses.col(one.begin).eval(), misses.col(one.begin));
    });
    solve(misses, shifts);
    const ComplexMatrix within = innerProducts<Complex>(task_, basis_.leftCols(size_), misses);
    for (Size column = 0; column < count; ++column) {
        open[column]->miss =
            std::sqrt(std::max(0.0, misses.col(column).squaredNorm() - within.col(column).squaredNorm()));
    }
    expand(misses);
    return true;
}

MembranePoles MembraneSearch::polesOf(const std::vector<Trial>& trials) const {
    const Size count = std::ssize(trials);
    MembranePoles poles{Eigen::VectorXcd(count), Eigen::VectorXcd(count), ComplexMatrix(basis_.rows(), count)};
    ComplexMatrix mixings = ComplexMatrix::Zero(size_, count);
    for (Size number = 0; const Trial& trial : trials) {
        poles.frequencies(number) = trial.frequency;
        poles.errors(number) = trial.error;
        mixings.col(number++).head(trial.mixing.size()) = trial.mixing;
    }
    combine<Complex>(task_, basis_.leftCols(size_), mixings, poles.fields);
    return poles;
}

MembranePoles MembraneSearch::findNearest(Size count, double margin, const std::vector<double>& known) {
    const double centre = equation_.centre;
    // As many as a mode may have copies. The preconditioner alone rids them of all but the long waves.
    ComplexMatrix start(basis_.rows(), count + 3);
    parallelFor(task_, start.cols(), 1, [&](Chunk one) {
        Random random(one.begin + 1);
        Eigen::VectorXcf field(start.rows());
        Eigen::VectorXcf load(start.rows());
        std::ranges::generate(field, [&] { return static_cast<Single>(random.scalar<Complex>()); });
        MembraneOperator<Single> slope(equation_, equation_.slope);
        for (int step = 0; step < 6; ++step) {
            slope.apply(field.normalized(), load);
            preconditioner_.apply(load, field);
        }
        start.col(one.begin) = load.cast<Complex>();
    });
    solve(start, std::vector<Complex>(start.cols(), centre));
    expand(start);
    std::vector<Trial> weak = seedWeakModes(count, farthestPole * centre);

    const auto distanceOf = [&](const Trial& trial) {
        return std::hypot(std::abs(trial.frequency - centre), trial.spread);
    };
    std::vector<Trial> trials;
    double radius = 0;
    // A pole beyond the radius would not have come out while one within it was still hidden.
    const auto isComplete = [&] {
        const auto beyond = std::ranges::count(trials, false, &Trial::isWanted);
        return std::ranges::all_of(trials, [&](const Trial& trial) { return !trial.isWanted || isGood(trial); }) &&
               std::ranges::count_if(trials, [&](const Trial& trial) { return !trial.isWanted && isGood(trial); }) >=
                   (beyond + 1) / 2;
    };
    for (int round = 0; round == 0 || (round < mostRounds && !isComplete() && correct(trials, true)); ++round) {
        const std::vector<Trial> before = std::exchange(trials, {});
        std::vector<Trial> all = roughTrials();
        measureSpreads(all);
        for (Trial& seed : weak) {
            seed.mixing.conservativeResizeLike(Eigen::VectorXcd::Zero(size_));
            all.push_back(seed);
        }
        std::ranges::stable_sort(all, {}, distanceOf);
        std::vector<double> distances = known;
        radius = farthestPole * centre;
        for (Trial& trial : all) {
            if (distanceOf(trial) > farthestPole * centre ||
                (std::ssize(trials) >= start.cols() && !trials[trials.size() - 2].isWanted)) {
                break;
            }
            const auto isSharp = [&] { return -1.2 * leastSearchedQuality * trial.frequency.imag() < centre; };
            if (isSharp() && settle(trial, trials, before) && isSharp() && trial.unsettled < widestSwing * centre) {
                distances.insert(std::ranges::upper_bound(distances, distanceOf(trial)), distanceOf(trial));
                radius = std::ssize(distances) >= count ? distances[count - 1] + margin : radius;
                trials.push_back(std::move(trial));
                std::ranges::for_each(trials, [&](Trial& own) { own.isWanted = distanceOf(own) <= radius; });
            }
        }
    }
    const bool isSure = isComplete();
    std::erase_if(trials, [](const Trial& trial) { return std::isinf(trial.miss) || !trial.isWanted; });
    MembranePoles poles = polesOf(trials);
    poles.radius = isSure ? radius : 0;
    return poles;
}

MembranePoles MembraneSearch::follow(BlockIn<Complex> fields, const Eigen::VectorXcd& frequencies) {
    expand(fields);
    const Size count = size_;
    const std::vector<Trial> weak = weakAmong(fields, frequencies);
    const auto shareOf = [&](const Trial& trial) {
        double share = trial.mixing.head(count).squaredNorm();
        for (const Trial& own : weak) {
            share -= abs2(own.mixing.dot(trial.mixing.head(count)));
        }
        return std::abs(trial.frequency / equation_.centre - 1.0) > farthestPole ? -1 : share;
    };
    std::vector<Trial> trials;
    for (int round = 0; round == 0 || (round < mostRounds && correct(trials, false)); ++round) {
        const std::vector<Trial> before = std::exchange(trials, roughTrials());
        std::ranges::stable_sort(trials, std::greater<>(), shareOf);
        trials.insert(trials.begin(), weak.begin(), weak.end());
        trials.resize(count);
        for (Size number = 0; number < count; ++number) {
            trials[number].mixing.conservativeResizeLike(Eigen::VectorXcd::Zero(size_));
            settle(trials[number], std::span(trials).first(number), before);
        }
    }
    return polesOf(trials);
}

} // namespace quasiscope
