#include "core/engines/plane_waves/maxwell/sparse_operator.h"

#include <map>

namespace quasiscope {
namespace {

constexpr Size wavesPerChunk = 1024;

} // namespace

template <class Scalar>
SparseOperator<Scalar>::SparseOperator(const Task& task, const Medium& medium, const SparseBasis& basis,
                                       double tolerance)
    : MaxwellOperator<Scalar>(task, medium, basis.waves()), basis_(basis),
      inverts_(medium.form == Medium::Form::PermittivitySeries), curl_(basis.rows()),
      iterates_{Buffer<Lanes>(basis.rows()), Buffer<Lanes>(inverts_ ? basis.rows() : 0)} {
    std::fill(curl_.data() + basis.waves().size(), curl_.data() + basis.rows(), Lanes{});
    if (inverts_) {
        // The matrix's spectrum lies within ε's range. That was found by search, so leave a little room.
        const double room = 0.01 * (medium.max - medium.min) + 1e-12 * medium.max;
        const double low = std::max(medium.min - room, 0.9 * medium.min);
        centre_ = (low + medium.max + room) / 2;
        halfWidth_ = 1 - low / centre_;
        const double rate = std::acosh(1 / halfWidth_);
        steps_ = std::max(2, static_cast<int>(std::ceil(std::acosh(1 / std::clamp(tolerance, 1e-15, 0.1)) / rate)));
        inversionError_ = 1 / std::cosh(steps_ * rate);
    }
}

template <class Scalar> void SparseOperator<Scalar>::takeCurl(BlockIn<Scalar> vectors) const {
    parallelFor(this->task_, this->curls_.size(), wavesPerChunk, [&](Chunk waves) {
        for (Size wave = waves.begin; wave < waves.end; ++wave) {
            const Curl curl = this->curls_[wave];
            Lanes& lanes = curl_[wave];
            lanes = {};
            for (Size lane = 0; lane < vectors.cols(); ++lane) {
                const auto field = curl.forward(vectors(2 * wave, lane), vectors(2 * wave + 1, lane));
                for (int component = 0; component < 3; ++component) {
                    lanes.at<Scalar>(component, lane) = field[component];
                }
            }
        }
    });
}

template <class Scalar> void SparseOperator<Scalar>::takeAdjointCurl(Lanes* field, BlockOut<Scalar> vectors) const {
    parallelFor(this->task_, this->curls_.size(), wavesPerChunk, [&](Chunk waves) {
        for (Size wave = waves.begin; wave < waves.end; ++wave) {
            const Curl curl = this->curls_[wave];
            Lanes& lanes = field[wave];
            for (Size lane = 0; lane < vectors.cols(); ++lane) {
                const auto amplitudes =
                    curl.adjoint(lanes.at<Scalar>(0, lane), lanes.at<Scalar>(1, lane), lanes.at<Scalar>(2, lane));
                vectors(2 * wave, lane) = amplitudes[0];
                vectors(2 * wave + 1, lane) = amplitudes[1];
            }
        }
    });
}

template <class Scalar> Lanes* SparseOperator<Scalar>::multiplyCurl() const {
    basis_.convolution().multiply(this->task_, curl_.data(), iterates_[0].data(), {});
    return iterates_[0].data();
}

// Chebyshev iteration. Unlike conjugate gradients it applies one fixed polynomial, so the operator that the
// eigensolver sees is exactly linear and Hermitian however early it stops, and it needs no inner products.
template <class Scalar> Lanes* SparseOperator<Scalar>::divideCurl() const {
    Lanes* present = iterates_[0].data();
    Lanes* before = iterates_[1].data();
    parallelFor(this->task_, basis_.rows(), 4 * wavesPerChunk, [&](Chunk rows) {
        for (Size row = rows.begin; row < rows.end; ++row) {
            before[row] = {};
            std::ranges::transform(curl_[row].values, present[row].values.begin(),
                                   [scale = 1 / centre_](double value) { return value * scale; });
        }
    });
    double momentum = 2;
    for (int step = 1; step < steps_; ++step) {
        momentum = 1 / (1 - square(halfWidth_) * momentum / 4);
        basis_.convolution().multiply(this->task_, present, before,
                                      {-momentum / centre_, momentum, 1 - momentum, momentum / centre_, curl_.data()});
        std::swap(present, before);
    }
    return present;
}

template <class Scalar> const Lanes* SparseOperator<Scalar>::multiplicand(BlockIn<Scalar> vectors) const {
    takeCurl(vectors);
    return inverts_ ? divideCurl() : curl_.data();
}

template <class Scalar> void SparseOperator<Scalar>::apply(BlockIn<Scalar> vectors, BlockOut<Scalar> products) const {
    for (Size first = 0; first < vectors.cols(); first += Lanes::width<Scalar>) {
        const Size count = std::min(Lanes::width<Scalar>, vectors.cols() - first);
        takeCurl(vectors.middleCols(first, count));
        takeAdjointCurl(inverts_ ? divideCurl() : multiplyCurl(), products.middleCols(first, count));
    }
}

template <class Scalar> Eigen::Matrix3Xd SparseOperator<Scalar>::eigenvalueGradients(BlockIn<Scalar> vectors) const {
    Eigen::Matrix3Xd slopes(3, vectors.cols());
    for (Size first = 0; first < vectors.cols(); first += Lanes::width<Scalar>) {
        const auto group = vectors.middleCols(first, std::min(Lanes::width<Scalar>, vectors.cols() - first));
        takeCurl(group);
        Lanes* field = inverts_ ? divideCurl() : multiplyCurl();
        const Eigen::Matrix3Xd zero = Eigen::Matrix3Xd::Zero(3, group.cols());
        slopes.middleCols(
            first, group.cols()) = parallelSum(this->task_, this->curls_.size(), wavesPerChunk, zero, [&](Chunk waves) {
            Eigen::Matrix3Xd sum = zero;
            for (Size wave = waves.begin; wave < waves.end; ++wave) {
                Lanes& lanes = field[wave];
                for (Size lane = 0; lane < group.cols(); ++lane) {
                    sum.col(lane) += this->curls_[wave].slope(
                        group(2 * wave, lane), group(2 * wave + 1, lane),
                        std::array{lanes.at<Scalar>(0, lane), lanes.at<Scalar>(1, lane), lanes.at<Scalar>(2, lane)});
                }
            }
            return sum;
        });
    }
    return slopes;
}

template <class Scalar> std::optional<std::size_t> SparseOperator<Scalar>::inverseNear(double shift) const {
    constexpr std::size_t mostInverses = 8;
    const bool full = inverses_.size() == mostInverses;
    const auto distance = [&](const ShiftedInverse<Scalar>& inverse) { return std::abs(inverse.shift() / shift - 1); };
    const auto nearest = std::ranges::min_element(inverses_, {}, distance);
    if (nearest != inverses_.end() && distance(*nearest) < (full ? 2e-2 : 2e-3)) {
        return nearest - inverses_.begin();
    }
    // At a Ritz value itself, the inverse would turn the residual back into the Ritz vector and add nothing.
    const double beside = shift * (1 + 2e-4);
    std::vector<Size> resonant =
        full ? std::vector<Size>() : ShiftedInverse<Scalar>::resonantWaves(this->medium_, basis_, beside);
    if (resonant.empty()) {
        return std::nullopt;
    }
    inverses_.emplace_back(this->task_, this->medium_, basis_, beside, std::move(resonant));
    return inverses_.size() - 1;
}

// With e = ε⁻¹ curl h, the equation (A − shift) h = r becomes (curl curl − shift·ε) e = curl r, which is sparse.
template <class Scalar>
void SparseOperator<Scalar>::invert(const ShiftedInverse<Scalar>& inverse, BlockOut<Scalar> vectors) const {
    for (Size first = 0; first < vectors.cols(); first += Lanes::width<Scalar>) {
        auto group = vectors.middleCols(first, std::min(Lanes::width<Scalar>, vectors.cols() - first));
        const Block<Scalar> given = group;
        takeCurl(group);
        takeAdjointCurl(inverse.solve(curl_.data(), {iterates_[0].data(), iterates_[1].data()}), group);
        group = (group - given) / inverse.shift();
    }
}

template <class Scalar>
void SparseOperator<Scalar>::precondition(BlockOut<Scalar> vectors, const Eigen::VectorXd& shifts,
                                          bool definite) const {
    if (definite || !factors_) {
        MaxwellOperator<Scalar>::precondition(vectors, shifts, definite);
        return;
    }
    std::map<std::optional<std::size_t>, std::vector<Size>> columnsOf;
    for (Size column = 0; column < vectors.cols(); ++column) {
        columnsOf[inverseNear(shifts(column))].push_back(column);
    }
    for (const auto& [inverse, columns] : columnsOf) {
        Block<Scalar> some = vectors(Eigen::all, columns);
        if (inverse) {
            invert(inverses_[*inverse], some);
        } else {
            MaxwellOperator<Scalar>::precondition(some, shifts(columns), definite);
        }
        vectors(Eigen::all, columns) = some;
    }
}

template <class Scalar> void SparseOperator<Scalar>::applyPermittivity(BlockOut<Scalar> vectors) const {
    for (Size first = 0; first < vectors.cols(); first += Lanes::width<Scalar>) {
        auto group = vectors.middleCols(first, std::min(Lanes::width<Scalar>, vectors.cols() - first));
        takeCurl(group);
        takeAdjointCurl(multiplyCurl(), group);
    }
}

template class SparseOperator<double>;
template class SparseOperator<Complex>;

} // namespace quasiscope
