#include "core/engines/samples/pole_search.h"

#include "core/numerics/random.h"
#include "core/numerics/runtime/memory.h"

namespace quasiscope {
namespace {

constexpr Size realLanes = 2 * rowBlockWidth;
constexpr Size largestBasis = 400;
constexpr int mostCorrections = 25;

/// Without conjugation.
Complex bilinear(const Eigen::VectorXcd& one, const Eigen::VectorXcd& other) {
    return one.cwiseProduct(other).sum();
}

/// Turns its phase to make it as nearly real as it can be.
template <class Vector> void makeNearlyReal(Vector&& vector) {
    vector *= std::polar(1.0, -std::arg(vector.cwiseProduct(vector).sum()) / 2);
}

/// The boundary is nearly linear in f up to its own poles, the zeros of Hₙ, which lie about 1.6·(kR)^⅓ below the real
/// axis of kR.
double trustedRadius(const OpenEquation& equation, double frequency) {
    const double argument = std::abs(equation.wavenumberAt(frequency)) * equation.mesh->radius;
    return frequency * std::min(0.45, 1.1 * std::cbrt(argument) / argument);
}

} // namespace

PoleSearch::PoleSearch(const Task& task, const OpenFactors& factors, const Eigen::VectorXcd& load)
    : task_(task), factors_(factors), equation_(factors.equation), load_(load), basis_(equation_.space.unknowns, 0),
      terms_(equation_.termCount()), harmonics_(equation_.toHarmonics.rows(), 0) {
    RowBlock start = RowBlock::Zero(rowBlockWidth, basis_.rows());
    if (load.size() > 0) {
        start.row(0) = load;
    } else {
        Random random(1);
        std::ranges::generate(start.reshaped(), [&] { return random.scalar<Complex>(); });
        const std::vector slopes(rowBlockWidth, equation_.slopesAt(factors.frequency));
        start = equation_.times(slopes, factors.solve(task, equation_.times(slopes, start)));
    }
    start = factors.solve(task, std::move(start));
    expand(lanesOf(start).topRows(load.size() > 0 ? 2 : realLanes).transpose());
}

void PoleSearch::expand(const Block<double>& vectors) {
    const Size before = size_;
    if (before + vectors.cols() > basis_.cols()) {
        const Size room = before + vectors.cols() + 4 * realLanes;
        requireMemory(sizeof(double) * static_cast<double>(room * basis_.rows()), "",
                      "Use a smaller sample, or ask for fewer modes.");
        basis_.conservativeResize(Eigen::NoChange, room);
    }
    basis_.middleCols(before, vectors.cols()) = vectors;
    size_ = orthonormalise<double>(task_, basis_.leftCols(before + vectors.cols()), before);
    const Size added = size_ - before;
    const Size terms = std::ssize(terms_);
    Block<double> products(basis_.rows(), terms * added);
    const Size blocks = (added + realLanes - 1) / realLanes;
    parallelFor(task_, blocks * terms, 1, [&](Chunk job) {
        const Size first = job.begin / terms * realLanes;
        const Size width = std::min(realLanes, added - first);
        RowBlock block = RowBlock::Zero(rowBlockWidth, basis_.rows());
        lanesOf(block).topRows(width) = basis_.middleCols(before + first, width).transpose();
        block = equation_.timesTerm(job.begin % terms, block);
        products.middleCols(job.begin % terms * added + first, width) = lanesOf(block).topRows(width).transpose();
    });
    const Block<double> projected = innerProducts<double>(task_, basis_.leftCols(size_), products);
    for (Size term = 0; term < terms; ++term) {
        terms_[term].conservativeResize(size_, size_);
        terms_[term].rightCols(added) = projected.middleCols(term * added, added);
        terms_[term].bottomRows(added) = projected.middleCols(term * added, added).transpose();
    }
    harmonics_.conservativeResize(Eigen::NoChange, size_);
    harmonics_.rightCols(added) =
        equation_.toHarmonics * Eigen::MatrixXd(basis_(equation_.rim, Eigen::seqN(before, added)));
}

void PoleSearch::addKrylovSteps(Size columns) {
    const std::vector slopes(rowBlockWidth, equation_.slopesAt(factors_.frequency));
    const Size width = load_.size() > 0 ? 2 : realLanes;
    for (Size before = 0; size_ < columns && size_ >= width && size_ > before;) {
        before = size_;
        RowBlock block = RowBlock::Zero(rowBlockWidth, basis_.rows());
        lanesOf(block).topRows(width) = basis_.middleCols(size_ - width, width).transpose();
        block = factors_.solve(task_, equation_.times(slopes, block));
        expand(lanesOf(block).topRows(width).transpose());
    }
}

ComplexMatrix PoleSearch::matrixOf(const OpenEquation::Weights& weights) const {
    ComplexMatrix matrix(size_, size_);
    matrix.real() =
        Eigen::MatrixXd(harmonics_.transpose() * Eigen::MatrixXd(weights.harmonics.real().asDiagonal() * harmonics_));
    matrix.imag() =
        Eigen::MatrixXd(harmonics_.transpose() * Eigen::MatrixXd(weights.harmonics.imag().asDiagonal() * harmonics_));
    for (Size term = 0; term < std::ssize(terms_); ++term) {
        matrix += weights.terms(term) * terms_[term];
    }
    return matrix;
}

Eigen::VectorXcd PoleSearch::productOf(const OpenEquation::Weights& weights, const Eigen::VectorXcd& mixing) const {
    const Eigen::VectorXcd onRim = weights.harmonics.cwiseProduct(harmonics_ * mixing);
    Eigen::VectorXcd product = harmonics_.transpose() * onRim;
    for (Size term = 0; term < std::ssize(terms_); ++term) {
        product += weights.terms(term) * Eigen::VectorXcd(terms_[term] * mixing);
    }
    return product;
}

// Rayleigh quotient iteration. The poles before it are projected out of each step, so that a twin is not lost to them.
void PoleSearch::settle(Trial& trial, const std::vector<Trial>& others) const {
    Trial moved = trial;
    for (int step = 0; step < 8 && !moved.isSettled; ++step) {
        const OpenEquation::Weights weights = equation_.weightsAt(moved.frequency);
        const OpenEquation::Weights slopes = equation_.slopesAt(moved.frequency);
        for (const Trial& other : others) {
            if (other.isSettled &&
                std::abs(other.frequency - moved.frequency) <
                    0.1 * std::abs(moved.frequency - factors_.frequency) + 1e-6 * factors_.frequency) {
                moved.mixing -=
                    bilinear(other.slope, moved.mixing) / bilinear(other.slope, other.mixing) * other.mixing;
            }
        }
        moved.mixing = Factors<Complex>(task_, matrixOf(weights)).solve(productOf(slopes, moved.mixing)).normalized();
        makeNearlyReal(moved.mixing);
        moved.slope = productOf(slopes, moved.mixing);
        const Complex change =
            bilinear(moved.mixing, productOf(weights, moved.mixing)) / bilinear(moved.mixing, moved.slope);
        moved.frequency -= change;
        moved.isSettled = std::abs(change) < 1e-9 * factors_.frequency;
        if (!(std::abs(moved.frequency - factors_.frequency) < 0.8 * factors_.frequency)) {
            return;
        }
    }
    trial = moved.isSettled ? moved : trial;
}

std::vector<PoleSearch::Trial> PoleSearch::nearestTrials(Size count, double radius) const {
    const double centre = factors_.frequency;
    ComplexMatrix vectors;
    const Eigen::VectorXcd inverses = eigenvaluesOf(
        Factors<Complex>(task_, matrixOf(equation_.weightsAt(centre))).solve(matrixOf(equation_.slopesAt(centre))),
        &vectors);
    std::vector<Trial> trials;
    double last = 0;
    for (const Size place : ascendingOrder(-inverses.cwiseAbs())) {
        // T is nearer to linear in f² than in f.
        const Complex frequency = std::sqrt(centre * (centre - 2.0 / inverses(place)));
        const double distance = std::abs(frequency - centre);
        if (std::ssize(trials) >= count && distance > 1.05 * last) {
            break;
        }
        if (distance < 1.3 * radius) {
            last = std::ssize(trials) < count ? distance : last;
            Trial trial{frequency, vectors.col(place).normalized()};
            settle(trial, trials);
            trials.push_back(std::move(trial));
        }
    }
    std::erase_if(trials, [&](const Trial& trial) { return std::abs(trial.frequency - centre) > 1.1 * radius; });
    std::ranges::stable_sort(trials, {}, [&](const Trial& trial) { return std::abs(trial.frequency - centre); });
    return trials;
}

RowBlock PoleSearch::fieldsOf(std::span<const Trial> trials) const {
    RowBlock mixings = RowBlock::Zero(rowBlockWidth, size_);
    for (Size lane = 0; const Trial& trial : trials) {
        mixings.row(lane++).head(trial.mixing.size()) = trial.mixing;
    }
    RowBlock fields(rowBlockWidth, basis_.rows());
    lanesOf(fields).noalias() = lanesOf(mixings) * basis_.leftCols(size_).transpose();
    return fields;
}

std::vector<bool> PoleSearch::correct(const std::vector<Trial>& trials, const std::vector<double>& tolerances,
                                      bool isDriven) {
    const Size count = std::ssize(trials);
    Block<Complex> misses(basis_.rows(), count);
    parallelFor(task_, count, rowBlockWidth, [&](Chunk chunk) {
        const auto own = std::span(trials).subspan(chunk.begin, chunk.size());
        std::vector<OpenEquation::Weights> weights;
        std::ranges::transform(own, std::back_inserter(weights),
                               [&](const Trial& trial) { return equation_.weightsAt(trial.frequency); });
        RowBlock block = equation_.times(weights, fieldsOf(own));
        if (isDriven) {
            block.rowwise() -= load_.transpose();
        }
        block = factors_.solve(task_, std::move(block));
        const Eigen::MatrixXd within = lanesOf(block) * basis_.leftCols(size_);
        lanesOf(block).noalias() -= within * basis_.leftCols(size_).transpose();
        misses.middleCols(chunk.begin, chunk.size()) = block.topRows(chunk.size()).transpose();
    });
    std::vector<bool> met;
    Block<double> additions(basis_.rows(), 2 * count);
    Size added = 0;
    for (Size number = 0; number < count; ++number) {
        auto miss = misses.col(number);
        const double allowed = tolerances[number] * trials[number].mixing.norm();
        met.push_back(miss.norm() < allowed);
        if (!met.back() && miss.allFinite()) {
            makeNearlyReal(miss);
            additions.col(added++) = miss.real();
            if (miss.imag().norm() > std::max(0.1 * miss.norm(), 0.3 * allowed)) {
                additions.col(added++) = miss.imag();
            }
        }
    }
    if (added > 0 && size_ + added <= largestBasis) {
        expand(additions.leftCols(added));
    }
    return met;
}

PoleDisc PoleSearch::find(Size wanted, double radius, double tolerance) {
    const double centre = factors_.frequency;
    PoleDisc disc{{}, std::min(radius, trustedRadius(equation_, centre))};
    addKrylovSteps(load_.size() > 0 ? 4 * wanted : 3 * realLanes + 2 * wanted);
    std::vector<Trial> trials;
    std::vector<bool> met;
    for (int round = 0, before = -1; round < mostCorrections && size_ > before; ++round) {
        before = static_cast<int>(size_);
        trials = nearestTrials(wanted, disc.radius);
        std::vector<double> tolerances;
        // The imaginary part is off by the square of the field's error.
        std::ranges::transform(trials, std::back_inserter(tolerances), [&](const Trial& trial) {
            return std::clamp(shareOfLeak * std::sqrt(std::abs(trial.frequency.imag()) / centre),
                              std::min(1e-8, tolerance), tolerance);
        });
        met = correct(trials, tolerances, false);
    }
    const auto distanceOf = [&](const Trial& trial) { return std::abs(trial.frequency - centre); };
    std::size_t found = 0;
    while (found < trials.size() && met[found] && trials[found].isSettled && distanceOf(trials[found]) < disc.radius) {
        ++found;
    }
    if (found < trials.size()) {
        disc.radius = std::min(disc.radius, distanceOf(trials[found]) * (1 - 1e-6));
    } else if (std::cmp_greater_equal(found, wanted)) {
        disc.radius = distanceOf(trials.back()) * (1 + 1e-6);
    }
    for (std::size_t first = 0; first < found; first += rowBlockWidth) {
        const auto some = std::span(trials).subspan(first, std::min<std::size_t>(rowBlockWidth, found - first));
        const RowBlock fields = fieldsOf(some);
        for (Size lane = 0; const Trial& trial : some) {
            disc.poles.push_back({trial.frequency, fields.row(lane++), bilinear(trial.mixing, trial.slope)});
        }
    }
    return disc;
}

Eigen::VectorXcd PoleSearch::responsesAt(const std::vector<double>& frequencies, double tolerance) {
    Eigen::VectorXcd responses(frequencies.size());
    for (int round = 0, before = -1; round < mostCorrections && size_ > before; ++round) {
        before = static_cast<int>(size_);
        const Eigen::VectorXcd load = basis_.leftCols(size_).transpose() * load_;
        std::vector<Trial> trials;
        for (const double frequency : frequencies) {
            trials.push_back(
                {frequency, Factors<Complex>(task_, matrixOf(equation_.weightsAt(frequency))).solve(load)});
            responses(std::ssize(trials) - 1) = bilinear(load, trials.back().mixing);
        }
        correct(trials, std::vector(trials.size(), tolerance), true);
    }
    return responses;
}

std::vector<Pole> polesNear(const Task& task, const OpenEquation& equation, double frequency, double tolerance,
                            const std::function<bool(std::vector<Pole>&)>& choose) {
    constexpr Size mostPoles = 100;
    const OpenFactors factors(task, equation, frequency);
    PoleSearch search(task, factors);
    for (Size wanted = 2; wanted <= mostPoles; wanted *= 3) {
        if (std::vector<Pole> poles = search.find(wanted, HUGE_VAL, tolerance).poles; choose(poles)) {
            return poles;
        }
    }
    return {};
}

} // namespace quasiscope
