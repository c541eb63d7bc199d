#include "core/analysis/optimisation/trust_region.h"
#include <exception>
#include <memory>
#include <nlopt.h>

namespace quasiscope {
namespace {

/// A step that promises less than this share of the middle frequency is not worth a solve.
constexpr double leastGain = 1e-4;
constexpr double leastRadius = 2e-3;

using Optimiser = std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)>;

Optimiser optimiserFor(nlopt_algorithm algorithm, const Box& box) {
    Optimiser optimiser(nlopt_create(algorithm, box[0].size()), nlopt_destroy);
    if (!optimiser) {
        throw std::bad_alloc();
    }
    nlopt_set_lower_bounds(optimiser.get(), box[0].data());
    nlopt_set_upper_bounds(optimiser.get(), box[1].data());
    return optimiser;
}

/// The unknowns are the step over the radius, and then the two ends of a window inside the gap, over its present
/// middle.
struct StepProblem {
    using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    /// Each row times the unknowns, plus its offset, is at most 0.
    RowMajor rows;
    Eigen::VectorXd offsets;
    Eigen::RowVectorXd flaw;

    static double merit(unsigned count, const double* values, double* gradients, void* self) {
        const auto& problem = *static_cast<const StepProblem*>(self);
        const Size steps = count - 2;
        const double low = values[steps];
        const double high = values[steps + 1];
        const double flaw =
            std::max(0.0, problem.flaw(0) + problem.flaw.tail(steps).dot(Eigen::RowVectorXd::Map(values, steps)));
        if (gradients != nullptr) {
            Eigen::RowVectorXd::Map(gradients, steps) = -2 * flaw * problem.flaw.tail(steps);
            gradients[steps] = -4 * high / square(low + high);
            gradients[steps + 1] = 4 * low / square(low + high);
        }
        return 2 * (high - low) / (high + low) - square(flaw);
    }

    static void inside(unsigned rowCount, double* excess, unsigned count, const double* values, double* gradients,
                       void* self) {
        const auto& problem = *static_cast<const StepProblem*>(self);
        Eigen::VectorXd::Map(excess, rowCount) =
            problem.rows.lazyProduct(Eigen::VectorXd::Map(values, count)) + problem.offsets;
        if (gradients != nullptr) {
            RowMajor::Map(gradients, rowCount, count) = problem.rows;
        }
    }

    static double withinRadius(unsigned count, const double* values, double* gradients, void*) {
        const auto step = Eigen::VectorXd::Map(values, count - 2);
        if (gradients != nullptr) {
            Eigen::VectorXd::Map(gradients, count) << 2 * step, 0, 0;
        }
        return step.squaredNorm() - 1;
    }
};

Eigen::VectorXd bestStep(const Goal& goal, const Reading& reading, const Box& room, const Eigen::ArrayXd& radii) {
    const Size steps = room[0].size();
    const auto [low, high] = reading.edges();
    const double middle = std::clamp((low + high) / 2, goal.lowestMiddle, goal.highestMiddle);
    const Size modes = reading.modes[0].rows() + reading.modes[1].rows();
    StepProblem problem{StepProblem::RowMajor::Zero(modes + 2, steps + 2), Eigen::VectorXd(modes + 2),
                        Eigen::RowVectorXd::Zero(steps + 1)};
    Size row = 0;
    for (const int side : {0, 1}) {
        const double sign = side == 0 ? 1 : -1;
        for (const auto& mode : reading.modes[side].rowwise()) {
            problem.rows.row(row).head(steps) = sign / middle * radii.transpose() * mode.tail(steps).array();
            problem.rows(row, steps + side) = -sign;
            problem.offsets(row++) = sign * mode(0) / middle;
        }
    }
    problem.rows.bottomRightCorner<2, 2>() << -0.5, -0.5, 0.5, 0.5;
    // The slack keeps the two rows apart when one frequency is asked for.
    problem.offsets.tail<2>() << goal.lowestMiddle / middle - 1e-5, -std::min(goal.highestMiddle / middle, 10.0) - 1e-5;
    if (reading.flaw.size() > 0) {
        problem.flaw << reading.flaw(0), radii.transpose() * reading.flaw.tail(steps).array();
    }

    Box box{Eigen::VectorXd(steps + 2), Eigen::VectorXd(steps + 2)};
    box[0] << (room[0].array() / radii).max(-1), -10, -10;
    box[1] << (room[1].array() / radii).min(1), 10, 10;
    const Optimiser optimiser = optimiserFor(NLOPT_LD_SLSQP, box);
    const Eigen::VectorXd tolerances = Eigen::VectorXd::Constant(modes + 2, 1e-6);
    nlopt_set_max_objective(optimiser.get(), StepProblem::merit, &problem);
    nlopt_add_inequality_mconstraint(optimiser.get(), modes + 2, StepProblem::inside, &problem, tolerances.data());
    nlopt_add_inequality_constraint(optimiser.get(), StepProblem::withinRadius, nullptr, 1e-2);
    nlopt_set_ftol_abs(optimiser.get(), 1e-9);
    nlopt_set_maxeval(optimiser.get(), 200);
    const double half = std::max(goal.meritOf({low, high}) / 2, -8.0);
    Eigen::VectorXd unknowns = Eigen::VectorXd::Zero(steps + 2);
    unknowns.tail<2>() << 1 - half, 1 + half;
    // However it ends, NLopt leaves the best feasible point, and the caller works out what that is worth.
    double value = 0;
    nlopt_optimize(optimiser.get(), unknowns.data(), &value);
    return radii * unknowns.head(steps).array();
}

} // namespace

double Goal::meritOf(const std::array<double, 2>& edges) const {
    const double middle = std::clamp((edges[0] + edges[1]) / 2, lowestMiddle, highestMiddle);
    return 2 * std::min(edges[1] - middle, middle - edges[0]) / middle;
}

TrustRegion::TrustRegion(Goal goal, Box box, Eigen::VectorXd start, double radius, bool unevenScales)
    : goal_(goal), box_(std::move(box)), place_(std::move(start)), next_(place_), radius_(radius),
      largestRadius_(2 * radius), unevenScales_(unevenScales), scales_(Eigen::ArrayXd::Ones(place_.size())),
      lastStep_(0 * scales_) {}

double TrustRegion::meritOf(const Reading& reading) const {
    return goal_.meritOf(reading.edges()) - (reading.flaw.size() > 0 ? square(reading.flaw(0)) : 0);
}

void TrustRegion::take(std::optional<Reading> reading) {
    for (int side = 0; side < 2 && reading; ++side) {
        reading->modes[side].col(0).array() += shifts_[side];
    }
    const double gain = reading ? meritOf(*reading) - merit() : -HUGE_VAL;
    if (best_) {
        const Eigen::ArrayXd step = (next_ - place_).array() / scales_;
        const double taken = step.matrix().norm();
        if (unevenScales_) {
            scales_ = (step * lastStep_ < 0).select(0.4 * scales_, 1.2 * scales_);
            scales_ = (scales_ / scales_.maxCoeff()).max(0.03).eval();
            lastStep_ = gain > 0 ? step : lastStep_;
        }
        radius_ = gain > 0.6 * promised_    ? std::min(1.5 * radius_, largestRadius_)
                  : gain > 0.25 * promised_ ? radius_
                                            : (gain > 0 ? 0.6 : 0.4) * taken;
    }
    if (reading && gain > 0) {
        edges_ = reading->edges();
        best_ = std::move(reading);
        place_ = next_;
    }
    plan();
}

void TrustRegion::plan() {
    isDone_ = true;
    if (!best_ || radius_ < leastRadius) {
        return;
    }
    Reading expected = *best_;
    const Eigen::VectorXd step = bestStep(goal_, expected, {box_[0] - place_, box_[1] - place_}, radius_ * scales_);
    for (Eigen::MatrixXd& modes : expected.modes) {
        modes.col(0) += modes.rightCols(step.size()).lazyProduct(step).eval();
    }
    if (expected.flaw.size() > 0) {
        expected.flaw(0) = std::max(0.0, expected.flaw(0) + expected.flaw.tail(step.size()).dot(step));
    }
    promised_ = meritOf(expected) - merit();
    next_ = (place_ + step).cwiseMax(box_[0]).cwiseMin(box_[1]);
    isDone_ = !(promised_ > leastGain);
}

void TrustRegion::restart(double radius) {
    best_.reset();
    next_ = place_;
    radius_ = radius;
    isDone_ = false;
}

void TrustRegion::correct(const std::array<double, 2>& shifts) {
    for (int side = 0; side < 2 && best_; ++side) {
        shifts_[side] += shifts[side];
        edges_[side] += shifts[side];
        best_->modes[side].col(0).array() += shifts[side];
    }
    plan();
}

std::vector<Eigen::VectorXd> spreadOver(const Eigen::VectorXd& given, Size count, Random random) {
    std::vector<Eigen::VectorXd> places(count, given);
    for (Size variable = 0; variable < given.size(); ++variable) {
        for (Size point = 1; point < count; ++point) {
            places[point](variable) =
                (static_cast<double>(point) - random.uniform(0.25, 0.75)) / static_cast<double>(count - 1);
            std::swap(places[point](variable), places[1 + random.below(point)](variable));
        }
    }
    return places;
}

void searchWithoutGradients(const std::function<double(const Eigen::VectorXd&)>& merit, Eigen::VectorXd start,
                            double step, int budget, bool isSmooth) {
    const Optimiser optimiser =
        optimiserFor(isSmooth ? NLOPT_LN_BOBYQA : NLOPT_LN_SBPLX,
                     {Eigen::VectorXd::Zero(start.size()), Eigen::VectorXd::Ones(start.size())});
    // An exception must not pass through NLopt, which is C.
    struct Call {
        decltype(merit) function;
        nlopt_opt optimiser;
        std::exception_ptr thrown;
    } call{merit, optimiser.get(), {}};
    const auto evaluate = [](unsigned count, const double* values, double*, void* data) {
        auto& own = *static_cast<Call*>(data);
        try {
            return own.function(Eigen::VectorXd::Map(values, count));
        } catch (...) {
            own.thrown = std::current_exception();
            nlopt_force_stop(own.optimiser);
            return 0.0;
        }
    };
    nlopt_set_max_objective(optimiser.get(), evaluate, &call);
    nlopt_set_initial_step1(optimiser.get(), step);
    nlopt_set_xtol_abs1(optimiser.get(), isSmooth ? 0.2 * leastRadius : 5 * leastRadius);
    nlopt_set_maxeval(optimiser.get(), budget);
    double value = 0;
    nlopt_optimize(optimiser.get(), start.data(), &value);
    if (call.thrown) {
        std::rethrow_exception(call.thrown);
    }
}

} // namespace quasiscope
