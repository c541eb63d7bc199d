#include "core/model/samples/sample_keys.h"
#include "core/report/json_values.h"
#include "core/studies/diffraction/diffraction.h"
#include "core/studies/diffraction/structure_factor.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

class DiffractionOutcome final : public Outcome {
public:
    DiffractionOutcome(std::shared_ptr<const Model> examined, std::vector<Peak> peaks) : peaks_(std::move(peaks)) {
        model = std::move(examined);
        summary = fmt::format("{} diffraction peaks", peaks_.size());
        table.columns = {{"qx", "qx", "{:.4f}", Quantity::Wavevector},
                         {"qy", "qy", "{:.4f}", Quantity::Wavevector},
                         {"qz", "qz", "{:.4f}", Quantity::Wavevector},
                         {"length", "|q|", "{:.4f}", Quantity::Wavevector},
                         {"amplitude", "|ε_q|", "{:.3g}"}};
        for (const auto& [wavevector, amplitude] : peaks_) {
            table.rows.push_back({wavevector.x(), wavevector.y(), wavevector.z(), wavevector.norm(), amplitude});
        }
        if (model->structure->sharp) {
            notes.push_back(
                {Code::Remark,
                 model->structure->space.axes() > 3 && !model->structure->space.tiling
                     ? "With sharp surfaces and this many axes the grid is coarse, so the heights are rough and the "
                       "high orders are missing."
                 : model->structure->space.tiling && model->structure->dimension() == 3
                     ? "The heights come from an approximant, and can be off by 15%."
                     : "Sharp surfaces are sampled on a grid, so the heights can be off by a few per cent."});
        }
        if (model->structure->isAnisotropic()) {
            notes.push_back({Code::Remark, "ε is a tensor. These are the peaks of the mean of its diagonal."});
        }
        charts = {model->structure->dimension() == 1 ? alongLine() : seenAlongZ()};
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"peaks", Json::array()}};
        for (const auto& [wavevector, amplitude] : peaks_) {
            json["peaks"].push_back({{"q", jsonList(wavevector)}, {"amplitude", amplitude}});
        }
        return json;
    }

    /// The middle of the peak's Bragg plane.
    [[nodiscard]] std::vector<std::string> pick(int row) const override {
        const Vector3 bloch = peaks_[row].wavevector / 2 + model->structure->partAcross(evaluateBloch(*model));
        return {assignmentOfBloch(*model, bloch)};
    }

private:
    [[nodiscard]] Chart alongLine() const {
        Chart chart{"Diffraction", {"q (2π/a)"}, {"|ε_q|"}, {{"", Chart::Series::Style::Stems}}};
        chart.y.low = 0;
        for (int row = 0; row < std::ssize(peaks_); ++row) {
            if (const double along = peaks_[row].wavevector.dot(model->structure->span.col(0)); along > 0) {
                chart.series[0].points.push_back({along, peaks_[row].amplitude, 0.5, true, row});
            }
        }
        return chart;
    }

    [[nodiscard]] Chart seenAlongZ() const {
        // A planar structure that stands upright is seen face on instead.
        Size normal = 2;
        if (model->structure->dimension() == 2) {
            model->structure->span.rowwise().norm().minCoeff(&normal);
        }
        const Size right = (normal + 1) % 3;
        const Size up = (normal + 2) % 3;
        Chart chart{"Diffraction",
                    {fmt::format("q{} (2π/a)", "xyz"[right])},
                    {fmt::format("q{} (2π/a)", "xyz"[up])},
                    {{"", Chart::Series::Style::Markers, 4}, {"", Chart::Series::Style::Markers, 0}}};
        chart.equalScales = true;
        for (int row = 0; row < std::ssize(peaks_); ++row) {
            const Vector3& q = peaks_[row].wavevector;
            const bool inPlane = std::abs(q(normal)) < 1e-9;
            chart.series[inPlane ? 1 : 0].points.push_back(
                {q(right), q(up), 1.5 * peaks_[row].amplitude / peaks_.front().amplitude, true, row});
            chart.series[0].name = inPlane ? chart.series[0].name : fmt::format("q{} ≠ 0", "xyz"[normal]);
        }
        return chart;
    }

    std::vector<Peak> peaks_;
};

bool hasSitesInSample(const Design& design) {
    return design.hasSample() &&
           (design.structure.hasEdges() || (design.structure.hasLattices() && design.structure.lattice.isPlanar()));
}

std::shared_ptr<Outcome> runDiffraction(const StudyContext& context) {
    if (hasSitesInSample(context.model->design) && context.model->structure->dimension() == 2) {
        return runStructureFactor(context);
    }
    return std::make_shared<DiffractionOutcome>(context.model, findPeaks(context.task, *context.model->structure));
}

} // namespace

const Study& diffractionStudy() {
    static const Study study{
        .name = "diffraction",
        .command = "diffraction",
        .purpose = "List the strongest Fourier coefficients of the permittivity",
        .label = "Diffraction",
        .run = runDiffraction,
        .borrows =
            [](const Design& design) {
                return hasSitesInSample(design) ? sampleKeys::extent() : Keys{&modesKeys::bloch, &modesKeys::basis};
            },
        .withoutPicks = withOnlyBlochAcross,
        .ignoresUnits = true,
        .materials = Study::Materials::Geometric};
    return study;
}

} // namespace quasiscope
