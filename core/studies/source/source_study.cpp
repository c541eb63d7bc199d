#include "core/design/design_text.h"
#include "core/studies/basis_limits.h"
#include "core/studies/decay_chart.h"
#include "core/studies/mode_report.h"
#include "core/studies/source/source.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

class SourceOutcome final : public Outcome {
public:
    SourceOutcome(const Task& task, std::shared_ptr<const Model> solved, SourceResult solution)
        : result_(std::move(solution)) {
        model = std::move(solved);
        provisional = result_.provisional;
        converged = result_.converged && !provisional;
        notes = result_.notes;
        summary = fmt::format("{} iteration{}, {} unknowns", result_.residuals.size(),
                              result_.residuals.size() == 1 ? "" : "s", result_.unknowns);
        headline =
            fmt::format("The field for κ = {:g}", model->number(sourceKeys::kappa)) + givenCutInWords(model->design);
        if (result_.errors) {
            headline += fmt::format(", with an L² error of {:.1e} from the exact one", result_.errors->l2);
        }
        field_ = std::make_shared<FieldSource>(
            FieldSource{model->structure, std::move(result_.field), std::nullopt,
                        fmt::format("u for κ = {:g}{}", model->number(sourceKeys::kappa),
                                    converged ? "" : fmt::format(" ({})", wordsOf(statusOf(false, provisional)))),
                        Vector3::Zero(), std::nullopt, converged});
        for (const Vector3& position : provisional ? std::vector<Vector3>() : model->probes()) {
            probes_.emplace_back(position, field_->waves.at(task, position));
        }
        noteTruncation(*this);
        tabulate();
        Chart history{"Residual",
                      {"Iteration"},
                      {"Relative residual", true},
                      {{"", Chart::Series::Style::LineAndMarkers, 0, {{0, 1}}}}};
        for (const double residual : result_.residuals) {
            history.series[0].points.push_back({static_cast<double>(history.series[0].points.size()), residual});
        }
        Chart decay = decayChart(*model);
        decay.name = "Decay of u";
        decay.series = {decayEnvelope(field_->waves.wavevectors.colwise().norm(),
                                      field_->waves.amplitudes.colwise().squaredNorm())};
        charts = {history, decay};
    }

    [[nodiscard]] int fieldCount() const override { return field_->waves.size() > 0 ? 1 : 0; }
    [[nodiscard]] std::shared_ptr<const FieldSource> field(const Task&, int) const override { return field_; }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"rank", model->structure->rank()}};
        for (const auto& [name, value] : figures()) {
            json[name] = name == "unknowns" || name == "iterations" ? Json(std::llround(value)) : Json(value);
        }
        json["probes"] = Json::array();
        for (const auto& [position, value] : probes_) {
            json["probes"].push_back({{"position", jsonList(position)}, {"u", jsonOf(value)}});
        }
        return json;
    }

private:
    [[nodiscard]] std::vector<std::pair<std::string, double>> figures() const {
        std::vector<std::pair<std::string, double>> named{
            {"unknowns", result_.unknowns},
            {"iterations", result_.residuals.size()},
            {"residual", result_.residuals.empty() ? 0 : result_.residuals.back()}};
        if (result_.errorEstimate) {
            named.emplace_back("error_estimate", *result_.errorEstimate);
        }
        if (result_.errors) {
            named.insert(named.end(), {{"error_l2", result_.errors->l2}, {"error_max", result_.errors->max}});
        }
        return named;
    }

    void tabulate() {
        table.columns = {{"quantity", "Quantity"},
                         {"value", "Value"},
                         {"imaginary_part", "Imaginary part", "{:.2e}"},
                         {"status", "Status"}};
        const Status status = statusOf(converged, provisional);
        for (const auto& [name, value] : figures()) {
            table.rows.push_back({name, value, NAN, status});
        }
        for (const auto& [position, value] : probes_) {
            for (int axis = 0; axis < 3; ++axis) {
                table.rows.push_back(
                    {fmt::format("u{} at ({:g})", "xyz"[axis], fmt::join(position.begin(), position.end(), ", ")),
                     value(axis).real(), value(axis).imag(), status});
            }
        }
    }

    SourceResult result_;
    std::shared_ptr<const FieldSource> field_;
    std::vector<std::pair<Vector3, Eigen::Vector3cd>> probes_;
};

std::shared_ptr<Outcome> runSource(const StudyContext& context) {
    const auto wrap = [&](SourceResult result) {
        return std::make_shared<SourceOutcome>(context.task, context.model, std::move(result));
    };
    SourceListener listener;
    if (context.partial) {
        listener = [&](const SourceResult& result) { context.partial([&] { return wrap(result); }); };
    }
    return wrap(solveSource(context.task, *context.model, listener));
}

/// An exact solution's errors are measured over the view box.
Keys borrowedBySource(const Design& design) {
    return basisKeys::all() + (design.has(sourceKeys::exact) ? viewKeys::box() : Keys());
}

} // namespace

const Study& sourceStudy() {
    static const Study study{.name = "source",
                             .command = "source",
                             .purpose = "Solve the source problem of [source]",
                             .label = "Source problem",
                             .run = runSource,
                             .keys = sourceKeys::all(),
                             .borrows = borrowedBySource,
                             .fields = Study::Fields::Driven,
                             .ignoresUnits = true,
                             .isImpliedByTable = true};
    return study;
}

} // namespace quasiscope
