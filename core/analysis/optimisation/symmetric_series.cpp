#include "core/analysis/optimisation/symmetric_series.h"
#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <fmt/format.h>
#include <map>
#include <set>

namespace quasiscope {
namespace {

/// A rod that fades slowly into its neighbour holds a state in the gap. So a quasicrystal's series is this many times
/// as fine in the hidden space as in real space; at 1, the 8-fold TM gap is a quarter narrower.
constexpr double hiddenSharpness = 3;

/// No star has an entry beyond this. The search for stars goes half as far, since a turn can double an entry.
constexpr int mostReach = 24;

int reachFor(Size axes) {
    return axes > 4 ? 4 : axes > 2 ? 10 : mostReach;
}

Motion about(int fold, const Vector3& axis = Vector3::UnitZ()) {
    return {Eigen::AngleAxisd(twoPi / fold, axis.normalized()).toRotationMatrix()};
}

Motion flipping(const Vector3& signs, const Vector3& shift = Vector3::Zero()) {
    return {signs.asDiagonal(), shift};
}

/// Swaps x and y.
Motion swapping(double signOfZ, const Vector3& shift = Vector3::Zero()) {
    return {Eigen::Matrix3d{{0, 1, 0}, {1, 0, 0}, {0, 0, signOfZ}}, shift};
}

std::vector<std::string> planarFrame(int fold) {
    std::array<std::string, 2> rows;
    for (int column = 1; column < 4; ++column) {
        rows[0] += fmt::format(", \"cos({}*pi/{})\"", column, fold / 2);
        rows[1] += fmt::format(", \"sin({}*pi/{})\"", column, fold / 2);
    }
    return {"structure.kind=projection", fmt::format("structure.P=[[1{}], [0{}], [0, 0, 0, 0]]", rows[0], rows[1])};
}

using Series = std::map<MultiIndex, Complex>;

/// The wave and all that the group makes of it; nothing if the group cancels it.
Series orbitOf(const MultiIndex& seed, const Torus& torus, const SpaceGroup& group,
               const std::vector<IntegerMatrix>& actions, std::set<MultiIndex>& seen) {
    Series orbit{{seed, 1}};
    bool isCancelled = false;
    for (std::vector open{seed}; !open.empty();) {
        const MultiIndex index = open.back();
        open.pop_back();
        seen.insert({index, -index});
        for (std::size_t motion = 0; motion < actions.size(); ++motion) {
            MultiIndex image{};
            Eigen::VectorXi::Map(image.data(), torus.axes()) =
                actions[motion].cast<int>().lazyProduct(Eigen::VectorXi::Map(index.data(), torus.axes()));
            const Complex amplitude =
                orbit[index] * std::polar(1.0, twoPi * torus.wavevector(index).dot(group.generators[motion].shift));
            const auto [known, isNew] = orbit.emplace(image, amplitude);
            isCancelled = isCancelled || std::abs(known->second - amplitude) > 1e-6;
            if (isNew) {
                open.push_back(image);
            }
        }
    }
    return isCancelled ? Series() : orbit;
}

/// The real part of the orbit times `phase`, with a mean square of 1.
std::vector<SymmetricSeries::Term> realPartOf(const Series& orbit, Complex phase) {
    Series half;
    for (const auto& [index, amplitude] : orbit) {
        half[std::max(index, -index)] += index > -index ? phase * amplitude : std::conj(phase * amplitude);
    }
    std::vector<SymmetricSeries::Term> terms;
    for (const auto& [index, amplitude] : half) {
        for (const auto& [isSine, weight] : {std::pair(false, amplitude.real()), std::pair(true, -amplitude.imag())}) {
            if (std::abs(weight) > 1e-6) {
                terms.push_back({index, isSine, weight});
            }
        }
    }
    // Shifts by quarters of a cell leave all the weights equal but for their signs.
    for (SymmetricSeries::Term& term : terms) {
        term.weight = std::copysign(std::sqrt(2.0 / static_cast<double>(terms.size())), term.weight);
    }
    return terms;
}

/// The squared length of an index in a quasicrystal's hidden space, where P's columns have 1.
Eigen::MatrixXd hiddenMeasure(const Eigen::MatrixXd& real, const std::vector<IntegerMatrix>& actions) {
    // Averaging over the generators again and again leaves a mixture of the two measures that they all keep.
    Eigen::MatrixXd measure = Eigen::MatrixXd::Identity(real.rows(), real.rows());
    for (int pass = 0; pass < 400; ++pass) {
        const Eigen::MatrixXd action = actions[pass % actions.size()].cast<double>();
        measure = (measure + action.transpose().lazyProduct(measure).eval().lazyProduct(action)).eval() / 2;
    }
    // Real space has half of the axes.
    measure -= real * static_cast<double>(real.rows()) / 2 / measure.ldlt().solve(real).trace();
    return measure / measure(0, 0);
}

/// The indices with entries up to `reach`, by rising order.
std::vector<std::pair<double, MultiIndex>> indicesByOrder(const Eigen::Matrix3Xd& projection,
                                                          const std::vector<IntegerMatrix>& actions, int reach) {
    const Size axes = projection.cols();
    const Eigen::MatrixXd real = projection.transpose().lazyProduct(projection) / projection.col(0).squaredNorm();
    const Eigen::MatrixXd hidden = axes > 3 ? hiddenMeasure(real, actions) : Eigen::MatrixXd();
    const auto orderOf = [&](const Eigen::VectorXd& entries) {
        const double along = entries.dot(real.lazyProduct(entries));
        if (hidden.size() == 0) {
            return std::sqrt(along);
        }
        const double across = entries.dot(hidden.lazyProduct(entries));
        return std::abs(along - 1) + std::abs(across - 1) < 1e-6
                   ? 1
                   : std::sqrt(1 + along + across / square(hiddenSharpness));
    };
    std::vector<std::pair<double, MultiIndex>> indices;
    const int side = 2 * reach + 1;
    for (int code = 0; code < std::lround(std::pow(side, axes)) / 2; ++code) {
        MultiIndex index{};
        for (int axis = 0, rest = code; axis < axes; ++axis, rest /= side) {
            index[axis] = reach - rest % side;
        }
        indices.emplace_back(std::round(1e4 * orderOf(Eigen::VectorXi::Map(index.data(), axes).cast<double>())) / 1e4,
                             index);
    }
    std::ranges::sort(indices);
    return indices;
}

} // namespace

SymmetryClass symmetryClassNamed(const std::string& name) {
    const Motion inversion = flipping(-Vector3::Ones());
    const Motion mirror = flipping({1, -1, 1});
    const Motion diagonal = about(3, Vector3::Ones());
    if (name.ends_with("-fold")) {
        const int fold = std::stoi(name);
        return {planarFrame(fold), {{"", {about(fold), mirror}}}, fold};
    }
    if (name == "icosahedral") {
        return {
            {"structure.kind=projection", "parameters.short=sqrt(0.5 - sqrt(0.05))",
             "parameters.long=sqrt(0.5 + sqrt(0.05))",
             R"(structure.P=[[0, 0, "short", "-short", "long", "long"], ["short", "-short", "long", "long", 0, 0], ["long", "long", 0, 0, "short", "-short"]])"},
            {{"", {about(5, {0, 1, std::numbers::phi}), diagonal, inversion}}}};
    }
    const std::vector tetrahedral{diagonal, flipping({-1, -1, 1}), swapping(1)};
    const std::vector octahedral{diagonal, about(4), inversion};
    // These are the settings of the International Tables, with the origin at a centre of inversion if there is one.
    const std::map<std::string, std::vector<SpaceGroup>> groups{
        {"square", {{"p4mm", {about(4), mirror}}, {"p4gm", {about(4), flipping({1, -1, 1}, {0.5, 0.5, 0})}}}},
        {"triangular", {{"p6mm", {about(6), mirror}}, {"p3m1", {about(3), flipping({-1, 1, 1})}}}},
        {"cubic", {{"Pm-3m", octahedral}, {"P-43m", tetrahedral}}},
        {"fcc",
         {{"Fd-3m", {diagonal, flipping({-1, -1, 1}, {0.75, 0.25, 0.5}), swapping(-1, {0.75, 0.25, 0.5}), inversion}},
          {"F-43m", tetrahedral}}},
        {"bcc",
         {{"I4₁32", {diagonal, flipping({-1, -1, 1}, {0.5, 0, 0.5}), swapping(-1, {0.75, 0.25, 0.25})}},
          {"Im-3m", octahedral}}}};
    return {{"structure.kind=crystal", "structure.lattice=" + name}, groups.at(name)};
}

SymmetricSeries::SymmetricSeries(Eigen::Matrix3Xd projection, const SpaceGroup& group, double longest,
                                 std::size_t mostTerms)
    : projection_(std::move(projection)) {
    const Size axes = projection_.cols();
    const Torus torus = Torus::asGiven(projection_);
    std::vector<IntegerMatrix> actions(group.generators.size(), IntegerMatrix(axes, axes));
    for (std::size_t motion = 0; motion < actions.size(); ++motion) {
        for (Size axis = 0; axis < axes; ++axis) {
            actions[motion].col(axis) =
                expressIn(projection_, group.generators[motion].rotation.transpose() * projection_.col(axis)).value();
        }
    }
    std::set<MultiIndex> seen;
    std::size_t terms = 0;
    for (const auto& [order, index] : indicesByOrder(projection_, actions, reachFor(axes) / 2)) {
        const double length = torus.wavevector(index).norm();
        if (length > longest * (1 + 1e-9) || seen.contains(index)) {
            continue;
        }
        const Series orbit = orbitOf(index, torus, group, actions, seen);
        // An orbit that holds its own opposites gives one real function, and any other gives two.
        for (const Complex phase : {Complex(1), Complex(0, 1)}) {
            Star star{realPartOf(orbit, phase), length, order};
            if (star.terms.empty()) {
                continue;
            }
            const auto isTooFar = [&](const Term& term) {
                return std::ranges::any_of(term.index, [&](int entry) { return std::abs(entry) > reachFor(axes); });
            };
            if (terms += star.terms.size(); terms > mostTerms || std::ranges::any_of(star.terms, isTooFar)) {
                return;
            }
            stars_.push_back(std::move(star));
            if (orbit.contains(-index)) {
                break;
            }
        }
    }
}

std::string SymmetricSeries::formula(const Eigen::VectorXd& coefficients) const {
    const auto withoutPlus = [](const std::string& sum) { return sum.substr(sum.starts_with('+') ? 1 : 0); };
    std::string whole;
    for (Size star = 0; star < size(); ++star) {
        std::string sum;
        for (const Term& term : stars_[star].terms) {
            std::string angle;
            for (int axis = 0; axis < maxAxes; ++axis) {
                if (const int windings = term.index[axis]; windings != 0) {
                    angle +=
                        fmt::format("{}{}x{}", windings > 0 ? '+' : '-',
                                    std::abs(windings) > 1 ? fmt::format("{}*", std::abs(windings)) : "", axis + 1);
                }
            }
            sum +=
                fmt::format("{}{}({})", term.weight > 0 ? '+' : '-', term.isSine ? "sin" : "cos", withoutPlus(angle));
        }
        const double factor = coefficients(star) * std::abs(stars_[star].terms.front().weight);
        whole += fmt::format("{}{:.4f}*({})",
                             star == 0    ? (factor < 0 ? "-" : "")
                             : factor < 0 ? " - "
                                          : " + ",
                             std::abs(factor), withoutPlus(sum));
    }
    return whole;
}

Eigen::Matrix4Xd SymmetricSeries::at(const TorusPoint& point) const {
    const Size axes = projection_.cols();
    std::array<std::array<Complex, 2 * mostReach + 1>, maxAxes> harmonics;
    for (Size axis = 0; axis < axes; ++axis) {
        const Complex first = std::polar(1.0, point[axis]);
        harmonics[axis][mostReach] = 1;
        for (int multiple = 1; multiple <= reachFor(axes); ++multiple) {
            harmonics[axis][mostReach + multiple] = harmonics[axis][mostReach + multiple - 1] * first;
            harmonics[axis][mostReach - multiple] = std::conj(harmonics[axis][mostReach + multiple]);
        }
    }
    Eigen::Matrix4Xd values = Eigen::Matrix4Xd::Zero(4, size());
    for (Size star = 0; star < size(); ++star) {
        for (const Term& term : stars_[star].terms) {
            Complex wave = term.isSine ? Complex(0, -term.weight) : term.weight;
            Vector3 wavevector = Vector3::Zero();
            for (Size axis = 0; axis < axes; ++axis) {
                wave *= harmonics[axis][mostReach + term.index[axis]];
                wavevector += term.index[axis] * projection_.col(axis);
            }
            values(0, star) += wave.real();
            values.col(star).tail<3>() -= twoPi * wave.imag() * wavevector;
        }
    }
    return values;
}

Eigen::VectorXd SymmetricSeries::onGrid(const Eigen::VectorXd& coefficients, const IntegerMatrix& windings,
                                        const TorusPoint& offset, const GridShape& shape) const {
    const Buffer<Complex> buffer(pointsIn(shape));
    auto grid = Eigen::VectorXcd::Map(buffer.data(), pointsIn(shape));
    grid.setZero();
    for (Size star = 0; star < size(); ++star) {
        for (const Term& term : stars_[star].terms) {
            Size slot = 0;
            for (Size side = 0; side < windings.cols(); ++side) {
                slot = slot * shape[side] + wrapped(windings.col(side).cast<int>().dot(
                                                        Eigen::VectorXi::Map(term.index.data(), windings.rows())),
                                                    shape[side]);
            }
            grid(slot) += coefficients(star) * term.weight *
                          std::polar(1.0, dot(term.index, offset) - (term.isSine ? pi / 2 : 0));
        }
    }
    FftPlan(shape, 1, Direction::ToValues).run(buffer.data());
    return grid.real();
}

} // namespace quasiscope
