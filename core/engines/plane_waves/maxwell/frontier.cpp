#include "core/engines/plane_waves/maxwell/frontier.h"

#include <numeric>

namespace quasiscope {
namespace {

/// How many of the series' terms, largest first, to follow out of each row.
struct Reach {
    std::vector<Size> terms;
    /// For each row, the sum of |coefficient|² over the terms not followed.
    Eigen::VectorXd skipped;
};

/// With a long series most products of a wave and a term are negligible. This follows only those above a threshold,
/// as heat-bath configuration interaction does. `strength` is each row's |curl H|² in units of what can be resolved.
Reach limitReach(const FourierSeries& series, const Eigen::VectorXd& strength, double closestApproach) {
    constexpr double maxLinks = 1.2e7;
    const Size terms = std::ssize(series.terms);
    std::vector<double> squares(terms);
    std::vector<double> tails(terms + 1);
    for (Size term = terms - 1; term >= 0; --term) {
        squares[term] = abs2(series.terms[term].coefficient);
        tails[term] = tails[term + 1] + squares[term];
    }
    Reach reach{std::vector<Size>(strength.size()), Eigen::VectorXd(strength.size())};
    const auto cutAt = [&](double threshold) {
        double links = 0;
        for (Size row = 0; row < strength.size(); ++row) {
            const auto end =
                std::ranges::partition_point(squares, [&](double size) { return size * strength(row) > threshold; });
            reach.terms[row] = end - squares.begin();
            reach.skipped(row) = tails[reach.terms[row]];
            links += static_cast<double>(reach.terms[row]);
        }
        return links;
    };
    constexpr double step = 4;
    // A wave that resonates magnifies its product's effect by 1 / closestApproach.
    const double highest = std::min(1e-3, 0.1 * closestApproach);
    double threshold = 1e-3;
    while (true) {
        if (cutAt(threshold) > maxLinks && threshold < 1e-3) {
            cutAt(threshold * step);
            return reach;
        }
        if (threshold <= highest && reach.skipped.dot(strength) < 0.02) {
            return reach;
        }
        threshold /= step;
    }
}

/// The matrix from the rows of the basis to the waves outside it, which are listed in `indices`.
Convolution linkOutward(const Task& task, const SparseBasis& basis, const std::vector<Size>& reach, bool withPassive,
                        std::vector<MultiIndex>& indices) {
    constexpr std::int32_t excluded = -1;
    IndexTable places;
    places.reserve(8 * basis.rows());
    std::vector<std::pair<std::int32_t, Convolution::Entry>> links;
    Convolution outward(basis.series(), basis.convolution().complex);
    // Numbering the waves is serial, but passing over the links that stay inside is not.
    const Size grain = 1 + 30000 / std::max<Size>(1, std::ssize(basis.series().terms));
    std::vector<std::vector<Convolution::Entry>> leaving((basis.rows() + grain - 1) / grain);
    parallelFor(task, basis.rows(), grain, [&](Chunk rows) {
        for (auto row = static_cast<std::int32_t>(rows.begin); row < rows.end; ++row) {
            for (std::int32_t term = 0; term < reach[row]; ++term) {
                if (!basis.holds(basis.neighbourKey(row, term))) {
                    leaving[rows.begin / grain].push_back({row, term});
                }
            }
        }
    });
    links.reserve(std::transform_reduce(leaving.begin(), leaving.end(), std::size_t{0}, std::plus<>(),
                                        [](const auto& part) { return part.size(); }));
    for (auto& part : leaving) {
        task.throwIfCancelled();
        for (const auto& [row, term] : std::exchange(part, {})) {
            auto [place, isNew] = places.try_emplace(basis.neighbourKey(row, term), excluded);
            if (isNew) {
                const MultiIndex index = basis.neighbour(row, term);
                if (withPassive || basis.truncation().admits(index, basis.truncation().wavevector(index))) {
                    place.value() = static_cast<std::int32_t>(indices.size());
                    indices.push_back(index);
                    outward.rowStart.push_back(0);
                }
            }
            if (place->second != excluded) {
                links.push_back({place->second, {row, term}});
                ++outward.rowStart[place->second + 1];
            }
        }
    }
    std::partial_sum(outward.rowStart.begin(), outward.rowStart.end(), outward.rowStart.begin());
    std::vector<Size> next = outward.rowStart;
    outward.entries.resize(links.size());
    for (const auto& [target, entry] : links) {
        outward.entries[next[target]++] = entry;
    }
    return outward;
}

/// What one wave outside does to one mode.
class Perturbation {
public:
    explicit Perturbation(const Medium& medium)
        : medium_(medium), inverts_(medium.form == Medium::Form::PermittivitySeries),
          blur_(std::min(medium.spread / 2, 0.2)) {}

    /// `transverse` and `rest` split |residual field|² into the part that H can answer and the part that it cannot.
    [[nodiscard]] double effect(double value, double lengthSquared, double transverse, double rest) const {
        // The wave's own eigenvalue is only known to lie in a window. Inside that it may resonate.
        const double low = lengthSquared / medium_.mean * (1 - blur_);
        const double high = lengthSquared * medium_.meanInverse * (1 + blur_);
        const double distance = std::max({low - value, value - high, windowShare * (high - low), 1e-300});
        const double coupling = inverts_ ? value * transverse / medium_.mean : lengthSquared * transverse;
        const double shift = coupling < square(distance) ? coupling / distance : std::sqrt(coupling);
        return (shift + (inverts_ ? rest * medium_.meanInverse : 0)) / value;
    }

    /// The least relative distance that effect() allows between a mode and a wave.
    [[nodiscard]] double closestApproach() const { return std::max(2 * windowShare * blur_, 1e-15); }

    [[nodiscard]] double squaredResidual(double value, double transverse, double rest) const {
        return (inverts_ ? 2 * (transverse + rest) / medium_.min : transverse * medium_.max) / value;
    }

private:
    static constexpr double windowShare = 0.02;

    const Medium& medium_;
    bool inverts_;
    double blur_;
};

/// Fills in the effects on a group of modes, and returns their squared residuals.
template <class Scalar>
Eigen::VectorXd weighGroup(const Task& task, const Medium& medium, const Truncation& truncation,
                           const Convolution& outward, const Lanes* field, const Eigen::VectorXd& values,
                           Size firstMode, Frontier& frontier) {
    const Perturbation perturbation(medium);
    const Eigen::VectorXd zero = Eigen::VectorXd::Zero(values.size());
    return parallelSum(task, outward.rows(), std::min<Size>(outward.grain(), 512), zero, [&](Chunk waves) {
        Eigen::VectorXd squaredResiduals = zero;
        std::vector<Lanes> residual(waves.size());
        outward.multiplyRows(waves.begin, waves.end, field, residual.data(), {});
        for (Size wave = waves.begin; wave < waves.end; ++wave) {
            const Vector3 q = truncation.wavevector(frontier.indices[wave]);
            const bool active = truncation.admits(frontier.indices[wave], q);
            const double lengthSquared = q.squaredNorm();
            Lanes& lanes = residual[wave - waves.begin];
            for (Size mode = 0; mode < values.size(); ++mode) {
                const Scalar x = lanes.at<Scalar>(0, mode);
                const Scalar y = lanes.at<Scalar>(1, mode);
                const Scalar z = lanes.at<Scalar>(2, mode);
                const double whole = abs2(x) + abs2(y) + abs2(z);
                const double rest =
                    active ? std::min(whole, abs2(q.x() * x + q.y() * y + q.z() * z) / lengthSquared) : whole;
                frontier.effects(firstMode + mode, wave) =
                    static_cast<float>(perturbation.effect(values(mode), lengthSquared, whole - rest, rest));
                squaredResiduals(mode) += perturbation.squaredResidual(values(mode), whole - rest, rest);
            }
        }
        return squaredResiduals;
    });
}

} // namespace

template <class Scalar>
Frontier examineFrontier(const Task& task, const Medium& medium, const SparseBasis& basis,
                         const SparseOperator<Scalar>& maxwell, const Eigenpairs<Scalar>& pairs,
                         const Eigen::VectorXd& resolution) {
    constexpr Size followedInFull = 32;
    const Size modes = pairs.count();
    const Size terms = std::ssize(basis.series().terms);
    const bool inverts = medium.form == Medium::Form::PermittivitySeries;
    const Eigen::VectorXd values = pairs.values.cwiseMax(1e-300);
    Frontier frontier;
    frontier.errors = Eigen::VectorXd::Zero(modes);
    std::vector<Size> reach(basis.rows(), terms);
    if (!inverts && terms > followedInFull) {
        // A skipped product adds about |coefficient|² · |curl H|² · ε / λ to the relative error.
        Eigen::MatrixXd strengths(basis.rows(), modes);
        for (Size row = 0; row < basis.rows(); ++row) {
            strengths.row(row) =
                pairs.vectors.middleRows(2 * row, 2).colwise().squaredNorm().cwiseQuotient(values.transpose()) *
                (maxwell.lowerBound()(2 * row) * medium.max * medium.mean);
        }
        Reach limited =
            limitReach(basis.series(), (strengths * resolution.cwiseInverse().asDiagonal()).rowwise().maxCoeff(),
                       Perturbation(medium).closestApproach());
        frontier.skipsTerms = true;
        frontier.errors = strengths.transpose().lazyProduct(limited.skipped);
        reach = std::move(limited.terms);
    }
    frontier.squaredResiduals = frontier.errors * medium.max / medium.mean;

    const Convolution outward = linkOutward(task, basis, reach, inverts, frontier.indices);
    requireMemory(4.0 * static_cast<double>(modes * outward.rows()), "modes.count",
                  "Ask for fewer modes or less accuracy.");
    frontier.effects.resize(modes, outward.rows());
    for (Size first = 0; first < modes && outward.rows() > 0; first += Lanes::width<Scalar>) {
        const Size count = std::min(Lanes::width<Scalar>, modes - first);
        const Lanes* field = maxwell.multiplicand(pairs.vectors.middleCols(first, count));
        frontier.squaredResiduals.segment(first, count) += weighGroup<Scalar>(
            task, medium, basis.truncation(), outward, field, values.segment(first, count), first, frontier);
    }
    for (const auto& effects : frontier.effects.colwise()) {
        frontier.errors += effects.template cast<double>();
    }
    return frontier;
}

template Frontier examineFrontier(const Task&, const Medium&, const SparseBasis&, const SparseOperator<double>&,
                                  const Eigenpairs<double>&, const Eigen::VectorXd&);
template Frontier examineFrontier(const Task&, const Medium&, const SparseBasis&, const SparseOperator<Complex>&,
                                  const Eigenpairs<Complex>&, const Eigen::VectorXd&);

} // namespace quasiscope
