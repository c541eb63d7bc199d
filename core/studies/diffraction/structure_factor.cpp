#include "core/studies/diffraction/structure_factor.h"

#include "core/model/samples/sample_keys.h"
#include "core/report/json_values.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

class StructureFactorOutcome final : public Outcome {
public:
    /// `factors` has a row for each qx, which are `steps`, and a column for each qy. `means` are for the steps from 0
    /// on.
    StructureFactorOutcome(std::shared_ptr<const Model> examined, std::size_t sites, const Eigen::VectorXd& steps,
                           const Eigen::MatrixXd& factors, const Eigen::ArrayXd& means)
        : sites_(sites) {
        model = std::move(examined);
        summary = fmt::format("The structure factor of {} sites", sites);
        const Size middle = steps.size() / 2;
        table.columns = {{"length", "|q|", "{:.4f}", Quantity::Wavevector}, {"structure_factor", "Mean S", "{:.4g}"}};
        Chart around{"Mean around a circle",
                     {"|q|", false, Quantity::Wavevector},
                     {"S", true},
                     {{"", Chart::Series::Style::Line}}};
        for (Size ring = 0; ring <= middle; ++ring) {
            table.rows.push_back({steps(middle + ring), means(ring)});
            around.series[0].points.push_back({steps(middle + ring), means(ring)});
        }
        // The peak at q = 0 is N high, and most of the plane is near 1.
        const Eigen::ArrayXd logarithms = factors.reshaped().array().max(0.1).log10();
        charts = {{.name = "Structure factor",
                   .x = {"qx", false, Quantity::Wavevector},
                   .y = {"qy", false, Quantity::Wavevector},
                   .map = Chart::HeatMap{"log₁₀ S",
                                         {steps.begin(), steps.end()},
                                         {steps.begin(), steps.end()},
                                         {logarithms.begin(), logarithms.end()}},
                   .equalScales = true},
                  around};
        if (model->design.has(sampleKeys::positionError)) {
            notes.push_back(
                {Code::UnusedInput, "This is for the sites without their errors.", sampleKeys::positionError.name});
        }
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"sites", sites_}, {"structure_factor", Json::array()}};
        for (std::size_t row = 0; row < table.rows.size(); ++row) {
            json["structure_factor"].push_back(
                {{"q", table.numberAt(row, "length")}, {"mean", table.numberAt(row, "structure_factor")}});
        }
        return json;
    }

private:
    std::size_t sites_;
};

/// The mean of S around circles of `count` radii from 0 on. S has no harmonic above 2π·q·`diameter`, so with enough
/// even angles the sum is exact.
Eigen::ArrayXd meansAroundCircles(const Task& task, const std::vector<Vector2>& sites, double diameter, double step,
                                  Size count) {
    const auto angles = static_cast<Size>(16 + 1.1 * pi * diameter * step * static_cast<double>(count));
    const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(count);
    const auto places = Eigen::Matrix2Xd::Map(sites.front().data(), 2, std::ssize(sites));
    return parallelSum(task, angles, 1, zero,
                       [&](Chunk chunk) -> Eigen::ArrayXd {
                           const double angle = pi * static_cast<double>(chunk.begin) / static_cast<double>(angles);
                           const Eigen::ArrayXcd turns =
                               (places.transpose().lazyProduct(Vector2(std::cos(angle), std::sin(angle))))
                                   .unaryExpr([&](double along) { return std::polar(1.0, twoPi * step * along); });
                           Eigen::ArrayXcd phases = Eigen::ArrayXcd::Ones(turns.size());
                           Eigen::ArrayXd factors(count);
                           for (double& factor : factors) {
                               factor = abs2(phases.sum());
                               phases *= turns;
                           }
                           return factors;
                       }) /
           static_cast<double>(angles * std::ssize(sites));
}

} // namespace

std::shared_ptr<Outcome> runStructureFactor(const StudyContext& context) {
    constexpr double mostSteps = 250;
    const Model& model = *context.model;
    const SampleExtent extent = model.sampleExtent();
    const std::vector<Vector2> sites = sitesInSample(model.pattern(), extent);
    if (sites.empty()) {
        throw InputError(sampleKeys::radius.name, "The sample holds no site. Make it larger, or move its centre.");
    }
    // A peak is about 1/2R wide. The steps stay finer than that, and for a large sample the map covers less.
    const double reach = 2.5 * std::sqrt(static_cast<double>(sites.size()) / extent.area());
    const double step = std::min(reach / 100, 1 / (4 * extent.reach()));
    const double half = std::min(mostSteps, std::ceil(reach / step));
    const Eigen::VectorXd steps =
        Eigen::VectorXd::LinSpaced(static_cast<Size>(2 * half + 1), -half * step, half * step);
    const Eigen::MatrixXcd zero = Eigen::MatrixXcd::Zero(steps.size(), steps.size());
    const Eigen::MatrixXcd sums =
        parallelSum(context.task, std::ssize(sites), 256, zero, [&](Chunk chunk) -> Eigen::MatrixXcd {
            const auto phasesAlong = [&](int axis) -> Eigen::MatrixXcd {
                return Eigen::MatrixXcd::NullaryExpr(steps.size(), chunk.size(), [&](Size row, Size site) {
                    return std::polar(1.0, twoPi * steps(row) * sites[chunk.begin + site](axis));
                });
            };
            return phasesAlong(0) * phasesAlong(1).transpose();
        });
    return std::make_shared<StructureFactorOutcome>(
        context.model, sites.size(), steps, sums.cwiseAbs2() / static_cast<double>(sites.size()),
        meansAroundCircles(context.task, sites, 2 * extent.reach(), step, steps.size() / 2 + 1));
}

} // namespace quasiscope
