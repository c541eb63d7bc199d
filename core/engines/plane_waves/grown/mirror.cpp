#include "core/engines/plane_waves/grown/mirror.h"

namespace quasiscope {
namespace {

/// The most steps over which the coupling can still matter.
int highestOrderFor(const ModeSearch& search) {
    constexpr int highest = 7;
    const std::vector<FourierTerm>& terms = search.medium.series.terms;
    // Each step scatters by about the leading term, and there are many ways to go.
    const double step = terms.size() > 1 ? 4 * std::abs(terms[1].coefficient / terms[0].coefficient) : 0;
    int order = 0;
    while (order < highest && std::pow(step, order + 1) >= 0.1 * search.request.accuracy) {
        ++order;
    }
    return order;
}

/// Calls `visit` for each index that differs from `index` by at most `steps`, on `axis` and the later ones.
template <class Visit>
void visitBall(const Torus& torus, int axis, int steps, MultiIndex index, const Vector3& reached, const Visit& visit) {
    if (axis == torus.axes() || steps == 0) {
        visit(index, reached);
        return;
    }
    for (index[axis] = -steps; index[axis] <= steps; ++index[axis]) {
        visitBall(torus, axis + 1, steps - std::abs(index[axis]), index,
                  reached + index[axis] * torus.generators.col(axis), visit);
    }
}

} // namespace

std::optional<IntegerMatrix> onIndices(const Torus& torus, const Eigen::Matrix3d& map) {
    IntegerMatrix rotation(torus.axes(), torus.axes());
    for (int axis = 0; axis < torus.axes(); ++axis) {
        const auto image = expressIn(torus.generators, map * torus.generators.col(axis));
        if (!image) {
            return std::nullopt;
        }
        rotation.col(axis) = *image;
    }
    return rotation;
}

MultiIndex Mirror::imageOf(const MultiIndex& index) const {
    MultiIndex image = partner;
    for (Size row = 0; row < rotation.rows(); ++row) {
        for (Size column = 0; column < rotation.cols(); ++column) {
            image[row] += static_cast<std::int32_t>(rotation(row, column)) * index[column];
        }
    }
    return image;
}

std::optional<Mirror> findDistantMirror(const ModeSearch& search) {
    if (search.request.select != Select::Strongest) {
        return std::nullopt;
    }
    constexpr double closeness = 1e-6;
    const Torus& torus = search.medium.torus;
    const Vector3& bloch = search.request.bloch;
    const Vector3 along = bloch - search.medium.structure->partAcross(bloch);
    std::optional<Mirror> best;
    int bestRank = std::numeric_limits<int>::max();
    visitBall(torus, 0, highestOrderFor(search), {}, Vector3::Zero(),
              [&](const MultiIndex& index, const Vector3& step) {
                  if (std::abs(step.dot(step + 2 * bloch)) > closeness * bloch.squaredNorm()) {
                      return;
                  }
                  int order = 0;
                  std::ranges::for_each(index, [&](int entry) { order += std::abs(entry); });
                  // At the plane's middle, time reversal serves for any structure. Elsewhere it takes a reflection.
                  const bool reverses = (step + 2 * along).norm() < closeness * bloch.norm();
                  const int rank = reverses ? 0 : order;
                  if (order < 2 || rank >= bestRank || search.truncation.isZero(step) ||
                      !search.truncation.admits(index, step + bloch)) {
                      return;
                  }
                  const Vector3 normal = step.normalized();
                  const auto rotation =
                      reverses ? IntegerMatrix(-IntegerMatrix::Identity(torus.axes(), torus.axes()))
                               : onIndices(torus, Eigen::Matrix3d::Identity() - 2 * normal * normal.transpose());
                  if (rotation) {
                      best = Mirror{index, *rotation};
                      bestRank = rank;
                  }
              });
    return best;
}

} // namespace quasiscope
