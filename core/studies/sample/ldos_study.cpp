#include "core/analysis/samples/local_density.h"
#include "core/report/digits.h"
#include "core/studies/materials/material_limits.h"
#include "core/studies/sample/sample_request.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

constexpr std::size_t mostLines = 40;

struct PurcellMap {
    std::vector<double> x;
    std::vector<double> y;
    DrivenPoint point;
    bool isLossy = false;
};

struct PurcellSpectrum {
    PurcellRequest request;
    bool isTm = true;
    PointRecords records;
    std::vector<PurcellLine> lines;
    /// Lines that were seen and not resolved.
    std::size_t linesLeft = 0;
    std::optional<PurcellMap> map;
};

class LdosOutcome final : public SampleOutcome {
public:
    LdosOutcome(std::shared_ptr<const Model> solved, PurcellSpectrum spectrum, bool partial)
        : spectrum_(std::move(spectrum)), points_(drivenPointsOf(spectrum_.records)) {
        model = std::move(solved);
        provisional = partial;
        const auto crowded = std::ranges::count_if(points_, isCrowded);
        const std::size_t given = points_.size();
        for (const PurcellLine& line : spectrum_.lines) {
            points_.insert(points_.end(), line.points.begin(), line.points.end());
        }
        if (points_.size() > given) {
            std::ranges::stable_sort(points_, {}, &DrivenPoint::frequency);
        }
        summary = fmt::format(
            "{} frequenc{}{}", points_.size(), points_.size() == 1 ? "y" : "ies",
            points_.size() > given ? fmt::format(", {} of them added at lines", points_.size() - given) : "");
        table.columns = {{"frequency", "Frequency", "{:.7g}", Quantity::Frequency},
                         {"purcell", "Purcell factor", "{:.5g}"},
                         {"purcell_error", "±", "{:.1e}"},
                         {"status", "Status"}};
        for (const DrivenPoint& point : points_) {
            table.rows.push_back({point.frequency, point.values(0), point.errors(0), statusOf(point.converged)});
        }
        judge(points_, spectrum_.records, ldosKeys::accuracy);
        writeHeadline();
        notes.push_back({Code::Remark, "This is for " + dipoleInWords(*model) + '.'});
        noteLines(crowded);
        addCharts();
    }

    [[nodiscard]] std::shared_ptr<Outcome> retoldFor(const Task&,
                                                     const std::shared_ptr<const Model>& other) const override {
        return std::make_shared<LdosOutcome>(other, spectrum_, provisional);
    }

    [[nodiscard]] Json json(const Task&) const override {
        Json json{{"polarisation", spectrum_.isTm ? "TM" : "TE"}, {"points", Json::array()}, {"lines", Json::array()}};
        for (const DrivenPoint& point : points_) {
            json["points"].push_back(jsonOf(point.frequency, point.converged, point.degree));
            json["points"].back().update({{"purcell", point.values(0)}, {"error_estimate", point.errors(0)}});
        }
        for (const PurcellLine& line : spectrum_.lines) {
            const DrivenPoint& peak = line.points.front();
            json["lines"].push_back(jsonOf(peak.frequency, line.converged, peak.degree));
            json["lines"].back().update({{"frequency_error", line.frequencyError},
                                         {"q_factor", qualityOf(line)},
                                         {"q_factor_error", line.qualityError},
                                         {"purcell", peak.values(0)},
                                         {"error_estimate", peak.errors(0)}});
        }
        if (const auto& map = spectrum_.map) {
            json["map"] = jsonOf(map->point.frequency, map->point.converged, map->point.degree);
            json["map"].update({{"x", map->x},
                                {"y", map->y},
                                {"purcell", jsonList(map->point.values)},
                                {"error_estimate", jsonList(map->point.errors)}});
        }
        return json;
    }

private:
    static double qualityOf(const PurcellLine& line) { return line.frequency.real() / (-2 * line.frequency.imag()); }

    void writeHeadline() {
        if (points_.empty()) {
            return;
        }
        const auto [least, most] =
            std::ranges::minmax(points_, {}, [](const DrivenPoint& point) { return point.values(0); });
        const auto line = std::ranges::find_if(spectrum_.lines, [&, at = most.frequency](const PurcellLine& each) {
            return std::ranges::count(each.points, at, &DrivenPoint::frequency) > 0;
        });
        const bool isLine = line != spectrum_.lines.end();
        headline = fmt::format(
            "Purcell factor {}{} at {}{}", points_.size() > 1 ? "up to " : "",
            toItsError(most.values(0), most.errors(0), 5),
            frequencyInWords(model->units, {most.frequency, isLine ? line->frequencyError : NAN}),
            isLine ? ", on a line with Q = " + withRelativeError(qualityOf(*line), line->qualityError) : "");
    }

    void noteLines(Size crowded) {
        if (!spectrum_.lines.empty()) {
            notes.push_back(
                {Code::Remark,
                 fmt::format("Points were added at {} narrow line{}. They are placed from each line's middle, and "
                             "share the error of that, "
                             "up to {:.1e} c/a.",
                             spectrum_.lines.size(), spectrum_.lines.size() == 1 ? "" : "s",
                             std::ranges::max(spectrum_.lines, {}, &PurcellLine::frequencyError).frequencyError)});
        }
        if (crowded > 0 || spectrum_.linesLeft > 0) {
            notes.push_back(
                {Code::HiddenDetail,
                 "The sample has more lines than could be resolved between these steps, so the curve may miss peaks. "
                 "Narrow the range, or give it more points.",
                 ldosKeys::frequencies.name});
            addCaveat("lines may be missed");
        }
    }

    void addCharts() {
        Chart chart{"Purcell factor",
                    {"Frequency", false, Quantity::Frequency},
                    {"Purcell factor", true},
                    {curveOf("", 0, points_, 0)}};
        // A value within its error of 0 has no place on a logarithmic axis.
        for (Chart::Point& point : chart.series[0].points) {
            point.y = std::max({point.y, point.error, 1e-12});
            point.error = std::min(point.error, 0.9 * point.y);
        }
        charts = {chart};
        if (const auto& map = spectrum_.map) {
            Chart::HeatMap cells{map->isLossy ? "Radiated Purcell factor" : "Purcell factor",
                                 map->x,
                                 map->y,
                                 {map->point.values.begin(), map->point.values.end()}};
            const Eigen::ArrayXd allowed = spectrum_.request.allowedFor(map->point.values);
            for (Size cell = 0; cell < allowed.size(); ++cell) {
                cells.unconverged.push_back(std::isfinite(cells.values[cell]) &&
                                            map->point.errors(cell) > allowed(cell));
            }
            if (const auto missed = std::ranges::count(cells.unconverged, true); missed > 0) {
                notes.push_back(
                    {Code::NotConverged, fmt::format("{} of the map's {} cells miss the accuracy, and are crossed out.",
                                                     missed, cells.values.size())});
            }
            charts.insert(
                points_.size() > 1 ? charts.end() : charts.begin(),
                {.name = "Map", .x = {"x / a"}, .y = {"y / a"}, .map = std::move(cells), .equalScales = true});
        }
    }

    PurcellSpectrum spectrum_;
    std::vector<DrivenPoint> points_;
};

/// With a map and no spectrum, the dipole is solved at the map's frequency.
std::vector<double> frequenciesOfDipole(const Model& model) {
    const bool isOnlyMap = model.design.has(ldosKeys::mapFrequency) && !model.design.has(ldosKeys::frequencies);
    return isOnlyMap ? std::vector{model.number(ldosKeys::mapFrequency)}
                     : evaluateSampleFrequencies(model, ldosKeys::frequencies);
}

std::shared_ptr<const OpenMesh> meshForDipole(const Task& task, const Model& model) {
    const auto [dipole, isTm] = evaluateDipole(model);
    const double top = std::max(std::ranges::max(frequenciesOfDipole(model)),
                                model.design.has(ldosKeys::mapFrequency) ? model.number(ldosKeys::mapFrequency) : 0);
    task.progress(0, "Meshing the sample");
    return fitOpenMesh(task, buildSample(task, model, isTm, top), top, dipole.position, true);
}

/// The highest first. One that was seen from two points counts once.
std::vector<LineSighting> distinctSightings(const PointRecords& records, const std::vector<double>& frequencies) {
    std::vector<LineSighting> all;
    const auto [low, high] = std::ranges::minmax(frequencies);
    for (const DrivenPoint& point : drivenPointsOf(records)) {
        for (const LineSighting& seen : sightingsOf(point)) {
            const auto isSame = [&](const LineSighting& other) {
                return std::abs(other.frequency - seen.frequency) < 0.02 * seen.step - 0.3 * seen.frequency.imag();
            };
            if (seen.frequency.real() > low && seen.frequency.real() < high && std::ranges::none_of(all, isSame)) {
                all.push_back(seen);
            }
        }
    }
    std::ranges::stable_sort(all, std::greater(), &LineSighting::height);
    return all;
}

void addLines(const Task& task, const SampleLevels& levels, const std::vector<double>& frequencies,
              PurcellSpectrum& spectrum) {
    const std::vector<LineSighting> sightings = distinctSightings(spectrum.records, frequencies);
    const auto [low, high] = std::ranges::minmax(frequencies);
    std::vector<std::optional<PurcellLine>> lines(std::min(sightings.size(), mostLines));
    solvePoints(task, std::ssize(lines), {.noun = "Line"}, [&](const Task& step, const PointRecord& record) {
        lines[record.point] = resolveLine(step, levels, spectrum.request, sightings[record.point]);
    });
    spectrum.linesLeft =
        sightings.size() - lines.size() + std::ranges::count_if(lines, [](const auto& line) { return !line; });
    for (std::optional<PurcellLine>& line : lines) {
        if (line && line->frequency.real() >= low && line->frequency.real() <= high) {
            std::erase_if(line->points, [&, ends = std::array{low, high}](const DrivenPoint& point) {
                return point.frequency < ends[0] || point.frequency > ends[1];
            });
            spectrum.lines.push_back(*line);
        }
    }
    std::ranges::stable_sort(spectrum.lines, {}, [](const PurcellLine& line) { return line.frequency.real(); });
}

PurcellMap solveMap(const Task& task, const Model& model, const SampleLevels& levels, const PurcellRequest& request) {
    const double frequency = model.number(ldosKeys::mapFrequency);
    const Sample& sample = *levels.mesh->sample;
    const int points = model.design.integer(ldosKeys::mapPoints);
    PurcellMap map;
    for (int point = 0; point < points; ++point) {
        const double share = (point + 0.5) / points;
        map.x.push_back(sample.centre.x() + std::lerp(-sample.reachAlong({-1, 0}), sample.reachAlong({1, 0}), share));
        map.y.push_back(sample.centre.y() + std::lerp(-sample.reachAlong({0, -1}), sample.reachAlong({0, 1}), share));
    }
    std::vector<Vector2> places;
    for (const double y : map.y) {
        std::ranges::transform(map.x, std::back_inserter(places), [&](double x) { return Vector2(x, y); });
    }
    map.point = mapPurcell(task, levels, request, frequency, places);
    map.isLossy = std::ranges::any_of(sample.fillings,
                                      [&](const Dispersion& filling) { return filling.at(frequency).imag() > 0; });
    return map;
}

std::shared_ptr<Outcome> runLdos(const StudyContext& context) {
    const Model model = withSampleMaterials(*context.model);
    const std::vector<double> frequencies = frequenciesOfDipole(model);
    const bool hasMap = model.design.has(ldosKeys::mapFrequency);
    if (hasMap) {
        requireMaterialsKnownAt(model, ldosKeys::mapFrequency, {model.number(ldosKeys::mapFrequency)});
    }
    const auto [dipole, isTm] = evaluateDipole(model);
    PurcellSpectrum spectrum{{dipole, model.number(ldosKeys::accuracy)}, isTm};
    const SampleLevels levels(meshForDipole(context.task, model), frequencies.size() > 1);
    requirePlainMedium(*levels.mesh->sample, dipole, frequencies.front());
    const bool isRange = frequencies.size() > 1 && (!model.design.has(ldosKeys::frequencies) ||
                                                    model.design.value(ldosKeys::frequencies).isRange());
    const auto wrap = [&](PointRecords records, bool partial) {
        PurcellSpectrum own = spectrum;
        own.records = std::move(records);
        return std::make_shared<LdosOutcome>(context.model, std::move(own), partial);
    };
    PointHooks hooks{context.exchange, {}};
    if (context.partial) {
        hooks.listener = [&](const PointRecords& records) { context.partial([&] { return wrap(records, true); }); };
    }
    const double mapShare = !hasMap ? 0 : frequencies.size() > 5 ? 0.2 : 0.7;
    const double lineShare = isRange ? 0.25 : 0;
    spectrum.records =
        solvePoints(context.task.part(0, 1 - mapShare - lineShare), std::ssize(frequencies), hooks,
                    [&](const Task& step, PointRecord& record) {
                        const auto gapTo = [&](Size other) {
                            return std::abs(frequencies[std::clamp<Size>(other, 0, std::ssize(frequencies) - 1)] -
                                            frequencies[record.point]);
                        };
                        purcellAt(step, levels, spectrum.request, frequencies[record.point],
                                  isRange ? std::max(gapTo(record.point - 1), gapTo(record.point + 1)) : 0)
                            .pack(record);
                    });
    if (isRange) {
        addLines(context.task.part(1 - mapShare - lineShare, 1 - mapShare), levels, frequencies, spectrum);
    }
    if (hasMap) {
        spectrum.map = solveMap(context.task.part(1 - mapShare, 1), model, levels, spectrum.request);
    }
    return wrap(spectrum.records, false);
}

std::shared_ptr<const FieldSource> fieldOfLdos(const Task& task, const Model& typed, const Json& report, int number) {
    return fieldOfSampleRow(report, "points", number, [&](const Json& row, int degree) {
        const Model model = withSampleMaterials(typed);
        FieldSource source =
            fieldOfDipole(task, meshForDipole(task, model), evaluateDipole(model).first, row.at("frequency"), degree);
        source.caption =
            "The field in step with the dipole, at " + frequencyInWords(model.units, {row.at("frequency")});
        return source;
    });
}

} // namespace

const Study& ldosStudy() {
    static const Study study{.name = "ldos",
                             .command = "ldos",
                             .purpose = "Find a dipole's Purcell factor in a finite [sample]",
                             .label = "Purcell factor",
                             .run = runLdos,
                             .keys = ldosKeys::all(),
                             .borrows = sampleSolverKeys,
                             .fields = Study::Fields::Modes,
                             .fieldOfReport = fieldOfLdos,
                             .hasPoints = true,
                             .isNaturalFor =
                                 [](const Design& design) {
                                     return design.hasAny({&ldosKeys::frequencies, &ldosKeys::mapFrequency});
                                 },
                             .materials = Study::Materials::Exact,
                             .solvesSample = true};
    return study;
}

} // namespace quasiscope
