#include "core/analysis/samples/scattering.h"
#include "core/model/samples/sample_keys.h"
#include "core/report/digits.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/sample/sample_request.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

bool scattersTm(const Design& design) {
    return design.choice<Polarisation>(modesKeys::polarisation) != Polarisation::TE;
}

class ScatteringOutcome final : public SampleOutcome {
public:
    ScatteringOutcome(std::shared_ptr<const Model> solved, PointRecords records, bool partial)
        : records_(std::move(records)), points_(drivenPointsOf(records_)) {
        model = std::move(solved);
        provisional = partial;
        summary = fmt::format("{} frequenc{}", points_.size(), points_.size() == 1 ? "y" : "ies");
        table.columns = {{"frequency", "Frequency", "{:.6g}", Quantity::Frequency},
                         {"scattering", "Scattering (a)", "{:.5g}"},
                         {"absorption", "Absorption (a)", "{:.5g}"},
                         {"transmission", "Passes", "{:.4f}"},
                         {"status", "Status"},
                         {"width_error", "Error of widths (a)", "{:.1e}"},
                         {"transmission_error", "Error of share", "{:.1e}"}};
        Chart patterns{"Pattern", {"Scattered along x (a/rad)"}, {"Along y (a/rad)"}};
        for (const DrivenPoint& point : points_) {
            addPattern(patterns, point.details, static_cast<int>(table.rows.size()));
            table.rows.push_back({point.frequency, point.values(0), point.values(1), point.values(2),
                                  statusOf(point.converged), point.errors.head(2).maxCoeff(), point.errors(2)});
        }
        judge(points_, records_, scatteringKeys::accuracy);
        if (model->design.choice<Polarisation>(modesKeys::polarisation) == Polarisation::Both) {
            notes.push_back(Diagnostic{Code::Remark, "The light is TM, with E along z."}.mendedBy(
                modesKeys::polarisation.name, "TE"));
        }
        const auto isSmallAt = [&](const DrivenPoint& point) {
            return point.frequency * model->sampleExtent().reach() < 1;
        };
        if (!model->design.has(scatteringKeys::waist) && std::ranges::any_of(points_, isSmallAt)) {
            notes.push_back({Code::Remark,
                             "The sample is under two wavelengths across, so it casts no true shadow. The share that "
                             "passes is then of its near field, and says little; use the widths."});
        }
        if (points_.size() > 1) {
            notes.push_back(
                {Code::NotSearched,
                 "Only these frequencies were solved. The resonances study finds any narrow line between them."});
        }
        const Chart::Axis frequency{"Frequency", false, Quantity::Frequency};
        charts = {
            {"Widths", frequency, {.label = "Width (a)", .low = 0}, {curveOf("Scattering", 0, points_, 0)}},
            {"Transmission",
             frequency,
             {model->design.has(scatteringKeys::waist) ? "Share of the beam that goes on" : "Share through the shadow"},
             {curveOf("", 0, points_, 2)}}};
        if (std::ranges::any_of(points_, [](const DrivenPoint& point) { return point.values(1) != 0; })) {
            charts[0].series.push_back(curveOf("Absorption", 1, points_, 1));
        }
        charts.insert(points_.size() == 1 ? charts.begin() : charts.end(), patterns);
        if (!points_.empty()) {
            const DrivenPoint& most =
                *std::ranges::max_element(points_, {}, [](const DrivenPoint& point) { return point.values(0); });
            headline = fmt::format("Scattering width {}{} a at {}", points_.size() > 1 ? "up to " : "",
                                   toItsError(most.values(0), most.errors(0), 5),
                                   frequencyInWords(model->units, {most.frequency}));
        }
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<ScatteringOutcome>(other, records_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"polarisation", scattersTm(model->design) ? "TM" : "TE"}, {"points", Json::array()}};
        for (const DrivenPoint& point : points_) {
            json["points"].push_back(jsonOf(point.frequency, point.converged, point.degree));
            json["points"].back().update({{"scattering", point.values(0)},
                                          {"absorption", point.values(1)},
                                          {"error_estimate", point.errors.head(2).maxCoeff()},
                                          {"transmission", point.values(2)},
                                          {"transmission_error", point.errors(2)},
                                          {"pattern", point.details}});
        }
        return json;
    }

private:
    PointRecords records_;
    std::vector<DrivenPoint> points_;
};

Beam evaluateBeam(const Model& model) {
    return {model.number(scatteringKeys::phi) * pi / 180,
            model.design.has(scatteringKeys::waist) ? model.number(scatteringKeys::waist) : 0};
}

std::shared_ptr<const OpenMesh> meshForBeam(const Task& task, const Model& model) {
    const std::vector<double> frequencies = evaluateSampleFrequencies(model, scatteringKeys::frequencies);
    const double top = std::ranges::max(frequencies);
    task.progress(0, "Meshing the sample");
    const std::shared_ptr<const Sample> sample = buildSample(task, model, scattersTm(model.design), top);
    if (std::ranges::any_of(frequencies, [&](double frequency) {
            return sample->outside.at(frequency) != std::abs(sample->outside.at(frequency));
        })) {
        throw InputError(
            sampleKeys::outside.name,
            "Light cannot come from afar through a medium that absorbs. Give a real ε outside the sample.");
    }
    return fitOpenMesh(task, sample, top, std::nullopt);
}

std::shared_ptr<Outcome> runScattering(const StudyContext& context) {
    const Model model = withSampleMaterials(*context.model);
    const std::vector<double> frequencies = evaluateSampleFrequencies(model, scatteringKeys::frequencies);
    const Beam beam = evaluateBeam(model);
    const double accuracy = model.number(scatteringKeys::accuracy);
    const SampleLevels levels(meshForBeam(context.task, model), frequencies.size() > 1);
    const auto wrap = [&](const PointRecords& records, bool partial) {
        return std::make_shared<ScatteringOutcome>(context.model, records, partial);
    };
    return solveAndAssemble(context.task, std::ssize(frequencies), context.exchange, context.partial, wrap,
                            [&](const Task& step, PointRecord& record) {
                                scatterAt(step, levels, beam, frequencies[record.point], accuracy).pack(record);
                            });
}

std::shared_ptr<const FieldSource> fieldOfScattered(const Task& task, const Model& typed, const Json& report,
                                                    int number) {
    return fieldOfSampleRow(report, "points", number, [&](const Json& row, int degree) {
        const Model model = withSampleMaterials(typed);
        FieldSource source =
            fieldOfScattering(task, meshForBeam(task, model), evaluateBeam(model), row.at("frequency"), degree);
        source.caption = "The whole field at " + frequencyInWords(model.units, {row.at("frequency")});
        return source;
    });
}

} // namespace

const Study& scatteringStudy() {
    static const Study study{.name = "scattering",
                             .command = "scattering",
                             .purpose = "Shine a plane wave or a beam on a finite [sample]",
                             .label = "Scattering",
                             .run = runScattering,
                             .keys = scatteringKeys::all(),
                             .borrows = sampleSolverKeys,
                             .fields = Study::Fields::Modes,
                             .fieldOfReport = fieldOfScattered,
                             .hasPoints = true,
                             .isImpliedByTable = true,
                             .materials = Study::Materials::Exact,
                             .solvesSample = true};
    return study;
}

} // namespace quasiscope
