#include "core/engines/plane_waves/maxwell/spectral_function.h"

#include "core/engines/plane_waves/maxwell/maxwell_operator.h"
#include "core/numerics/linear_algebra/dense.h"

#include <map>
#include <queue>

namespace quasiscope {
namespace {

constexpr std::size_t harmonicsFollowed = 96;

} // namespace

Torus torusForSampling(const Structure& structure) {
    const bool resolved =
        6 * structure.torus.embedding.cwiseAbs().maxCoeff() <= GridHarmonics::fineShape(structure.rank()).front();
    return resolved ? structure.torus : Torus::asGiven(structure.space.projection);
}

SpectralFunction::SpectralFunction(const Task& task, const Medium& medium)
    : medium_(medium), torus_(medium.form == Medium::Form::Grid ? torusForSampling(*medium.structure) : medium.torus),
      inverse_(medium.form == Medium::Form::InverseSeries) {
    if (medium.form == Medium::Form::Grid) {
        leading_ =
            grid_
                .emplace(task, torus_.restrict(medium.structure->permittivity), GridHarmonics::fineShape(torus_.axes()))
                .largest(harmonicsFollowed + 1);
        if (medium.isAnisotropic()) {
            sampleTensor(task);
        }
        return;
    }
    const std::vector<FourierTerm>& terms = medium.series.terms;
    leading_.assign(terms.begin(), terms.begin() + static_cast<Size>(std::min(terms.size(), harmonicsFollowed + 1)));
    for (const FourierTerm& term : terms) {
        table_.emplace(keyOf(term.index), table_.size());
    }
}

void SpectralFunction::sampleTensor(const Task& task) {
    const TensorFunction tensor = torus_.restrict(medium_.structure->tensor);
    // A tensor can scatter though the mean of its diagonal is the same everywhere.
    std::map<MultiIndex, double> strengths;
    for (int row = 0; row < 3; ++row) {
        for (int column = 0; column <= row; ++column) {
            entries_.emplace_back(task, tensor.then([=](const Eigen::Matrix3d& value) { return value(row, column); }),
                                  GridHarmonics::fineShape(torus_.axes()));
            for (const FourierTerm& term : entries_.back().largest(harmonicsFollowed + 1)) {
                strengths[term.index] = std::max(strengths[term.index], std::abs(term.coefficient));
            }
        }
    }
    strengths.erase(MultiIndex{});
    leading_.resize(1);
    for (const auto& [index, strength] : strengths) {
        leading_.push_back({index, strength});
    }
    std::ranges::stable_sort(leading_.begin() + 1, leading_.end(), std::greater<>(),
                             [](const FourierTerm& term) { return term.coefficient.real(); });
    leading_.resize(std::min(leading_.size(), harmonicsFollowed + 1));
}

Complex SpectralFunction::coefficient(const MultiIndex& index) const {
    if (grid_) {
        return grid_->at(index);
    }
    const auto found = table_.find(keyOf(index));
    return found != table_.end() ? medium_.series.terms[found->second].coefficient : 0;
}

double SpectralFunction::reach() const {
    double farthest = 0;
    for (std::size_t term = 1;
         term < leading_.size() && abs2(leading_[term].coefficient) > 0.02 * abs2(leading_[1].coefficient); ++term) {
        farthest = std::max(farthest, torus_.wavevector(leading_[term].index).norm());
    }
    return farthest;
}

double SpectralFunction::backgroundWeight() const {
    const double scatteredOnce = leading_.size() > 1 ? abs2(leading_[1].coefficient / leading_[0].coefficient) : 0;
    return std::clamp(40 * square(scatteredOnce), 2.5e-5, 1e-2);
}

// Best first, by the amplitude that perturbation theory gives along the strongest path from k.
std::vector<MultiIndex> SpectralFunction::chooseWaves(const Vector3& bloch, Size count) const {
    const double mean = leading_.front().coefficient.real();
    const double own = bloch.squaredNorm();
    std::priority_queue<std::pair<double, MultiIndex>> candidates;
    candidates.emplace(1, MultiIndex{});
    std::vector<MultiIndex> chosen;
    IndexTable taken;
    // On a grid, indices further apart than it is wide would be the same wave.
    const auto fitsGrid = [&, width = GridHarmonics::fineShape(torus_.axes())[0]](const MultiIndex& index) {
        return !grid_ || std::ranges::all_of(index, [&](int entry) { return 2 * Size{std::abs(entry)} < width; });
    };
    while (!candidates.empty() && std::ssize(chosen) < count) {
        const auto [amplitude, index] = candidates.top();
        candidates.pop();
        if (!taken.try_emplace(keyOf(index), 0).second) {
            continue;
        }
        chosen.push_back(index);
        for (std::size_t term = 1; term < leading_.size(); ++term) {
            const MultiIndex next = index + leading_[term].index;
            if (!taken.contains(keyOf(next)) && fitsGrid(next)) {
                const double detuning = std::abs((torus_.wavevector(next) + bloch).squaredNorm() - own);
                const double resonance = 0.5 + own / std::max(detuning, 1e-300);
                candidates.emplace(amplitude * std::min(0.6, resonance * std::abs(leading_[term].coefficient) / mean),
                                   next);
            }
        }
    }
    return chosen;
}

template <class Scalar> Block<Scalar> SpectralFunction::couplingOf(const std::vector<MultiIndex>& indices) const {
    const Size each = entries_.empty() ? 1 : 3;
    const Size size = each * std::ssize(indices);
    Block<Scalar> coupling = Block<Scalar>::NullaryExpr(size, size, [&](Size row, Size column) {
        const MultiIndex step = indices[row / each] + -indices[column / each];
        const Size high = std::max(row % 3, column % 3);
        return narrow<Scalar>(entries_.empty()
                                  ? coefficient(step)
                                  : entries_[high * (high + 1) / 2 + std::min(row % 3, column % 3)].at(step));
    });
    if (inverse_) {
        return coupling;
    }
    const Eigen::VectorXd values = diagonalise(coupling);
    return times<Scalar>(coupling * values.cwiseInverse().asDiagonal(), coupling.adjoint());
}

template <class Scalar>
std::vector<SpectralFunction::Line> SpectralFunction::solve(const Vector3& bloch,
                                                            const std::vector<MultiIndex>& indices,
                                                            std::optional<int> polarisation) const {
    const Size count = std::ssize(indices);
    const Block<Scalar> coupling = couplingOf<Scalar>(indices);
    const Size each = polarisation ? 1 : 2;
    Eigen::Matrix3Xd curls(3, each * count);
    for (Size unknown = 0; unknown < curls.cols(); ++unknown) {
        const bool second = polarisation.value_or(unknown % 2) == 1;
        const auto field = Curl::of(torus_.wavevector(indices[unknown / each]) + bloch)
                               .forward(second ? 0.0 : 1.0, second ? 1.0 : 0.0);
        curls.col(unknown) = Vector3(field.data());
    }
    Block<Scalar> matrix = Block<Scalar>::NullaryExpr(curls.cols(), curls.cols(), [&](Size row, Size column) {
        return entries_.empty()
                   ? coupling(row / each, column / each) * curls.col(row).dot(curls.col(column))
                   : curls.col(row).dot(coupling.template block<3, 3>(3 * (row / each), 3 * (column / each)) *
                                        curls.col(column));
    });
    const Eigen::VectorXd values = diagonalise(matrix);
    std::vector<Line> lines(values.size());
    for (Size line = 0; line < values.size(); ++line) {
        lines[line] = {std::sqrt(std::max(values(line), 0.0)), matrix.col(line).head(each).squaredNorm()};
    }
    return lines;
}

std::vector<SpectralFunction::Line> SpectralFunction::at(const Vector3& bloch, Size waves,
                                                         std::optional<int> polarisation) const {
    const std::vector<MultiIndex> indices = chooseWaves(bloch, waves);
    return medium_.even ? solve<double>(bloch, indices, polarisation) : solve<Complex>(bloch, indices, polarisation);
}

} // namespace quasiscope
