#include "core/studies/sample/sample_request.h"

#include "core/design/design_text.h"
#include "core/model/materials/plain_permittivity.h"
#include "core/model/point_sets/point_set.h"
#include "core/model/samples/sample_keys.h"
#include "core/numerics/runtime/memory.h"
#include "core/studies/materials/material_limits.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// At the second degree, which every answer needs.
void requireRoomFor(const Model& model, const SampleExtent& extent, double top) {
    constexpr double trianglesPerSite = 14;
    const Structure& structure = *model.structure;
    const double size = sampleElementSize(top, std::sqrt(structure.range.max));
    const double triangles =
        std::max(pi * square(extent.reach() + size) / (0.8 * square(size)),
                 model.design.shapes.empty() ? 0 : trianglesPerSite * structure.siteDensity() * extent.area());
    const double bytes = bytesOfSample(triangles, SampleLevels::degreeOf(1));
    const Vector2 half = extent.half * std::sqrt(0.9 * memoryLimit() / bytes);
    requireMemory(bytes, (extent.isDisc ? sampleKeys::radius : sampleKeys::size).name,
                  extent.isDisc ? fmt::format("At these frequencies a radius of {:.3g} a fits.", half.x())
                                : fmt::format("At these frequencies a size of {:.3g} by {:.3g} a fits.", 2 * half.x(),
                                              2 * half.y()));
}

SampleSpec evaluateSampleSpec(const Model& model, bool isTm, double frequency) {
    const Design& design = model.design;
    SampleSpec spec{model.sampleExtent(), model.pattern(), design.structure, model.materials,
                    design.has(sampleKeys::outside) ? design.typed(sampleKeys::outside) : ""};
    if (design.has(sampleKeys::outside) && isFiniteSet(design.structure) &&
        !design.hasAny({&sampleKeys::radius, &sampleKeys::size})) {
        throw InputError(sampleKeys::outside.name, "This is for beyond a cut, and the points have none. Give "
                                                   "sample.radius; or to put them in a medium, set structure.epsilon.");
    }
    spec.membrane = evaluateMembrane(model, frequency);
    spec.positionError = model.number(sampleKeys::positionError);
    spec.sizeError = model.number(sampleKeys::sizeError);
    spec.seed = static_cast<std::uint64_t>(std::llround(1e3 * model.number(sampleKeys::seed)));
    spec.isTm = isTm;
    spec.frequency = frequency;
    return spec;
}

} // namespace

std::optional<Membrane> evaluateMembrane(const Model& model, double frequency) {
    const Design& design = model.design;
    if (!design.has(sampleKeys::thickness)) {
        if (design.hasAny({&sampleKeys::cladding, &sampleKeys::substrate})) {
            throw InputError(
                sampleKeys::thickness.name,
                "A cladding and a substrate lie above and below a membrane. Give its thickness, or remove them.");
        }
        return std::nullopt;
    }
    const auto claddingOf = [&](const Key& key) {
        Dispersion material = model.materials.compile(key.name, design.typed(key));
        material.nominal = material.at(frequency);
        requirePassive(key.name, material.nominal);
        return material;
    };
    return Membrane{model.number(sampleKeys::thickness),
                    {claddingOf(sampleKeys::cladding),
                     claddingOf(design.has(sampleKeys::substrate) ? sampleKeys::substrate : sampleKeys::cladding)}};
}

Model withSampleMaterials(const Model& model) {
    const Design& design = model.design;
    std::set<std::string> permittivities = permittivitiesOf(design.structure);
    for (const Key* key : {&sampleKeys::outside, &sampleKeys::cladding, &sampleKeys::substrate}) {
        permittivities.insert(design.has(*key) ? design.typed(*key) : "");
    }
    Model own = model;
    own.materials = NamedMaterials(design.materials, model.constants, permittivities);
    if (const auto [low, high] = own.materials.commonRange(); !own.materials.dispersive().empty()) {
        const bool isHeld = design.has(designKeys::materialsAt);
        own.materials.takeAt(
            isHeld ? model.number(designKeys::materialsAt)
                   : std::max(low, std::min(high, model.materials.frequency() > 0 ? model.materials.frequency()
                                                                                  : 1 / std::numbers::e)),
            isHeld);
    }
    return own;
}

std::shared_ptr<const Sample> buildSample(const Task& task, const Model& model, bool isTm, double top) {
    if (model.structure->splitsPolarisations()) {
        requireRoomFor(model, model.sampleExtent(), top);
    }
    return std::make_shared<const Sample>(task, evaluateSampleSpec(model, isTm, top));
}

std::shared_ptr<const Structure> structureShownFor(const Task& task, const Model& model) {
    constexpr double mostSites = 2e5;
    if (!model.design.showsSample || model.sampleExtent().area() * model.structure->siteDensity() > mostSites) {
        return model.structure;
    }
    try {
        const Model own = withSampleMaterials(model);
        SampleSpec spec =
            evaluateSampleSpec(own, model.design.choice<Polarisation>(modesKeys::polarisation) != Polarisation::TE,
                               own.materials.frequency());
        spec.membrane.reset();
        return pictureOf(std::make_shared<const Sample>(task, spec));
    } catch (const InputError&) {
        // The study will say why.
        return model.structure;
    }
}

std::pair<DipolePlace, bool> evaluateDipole(const Model& model) {
    const auto polarisation = model.design.choice<Polarisation>(modesKeys::polarisation);
    const Vector3 direction = model.design.has(ldosKeys::dipole)
                                  ? model.vector(ldosKeys::dipole)
                                  : Vector3::Unit(polarisation == Polarisation::TE ? 0 : 2);
    const bool isTm = direction.head<2>().isZero(0);
    if (isTm == (direction.z() == 0) || polarisation == (isTm ? Polarisation::TE : Polarisation::TM)) {
        throw InputError(ldosKeys::dipole.name, "A dipole lies along z for TM, or in the plane for TE. Give it one of "
                                                "those directions, to suit modes.polarisation.");
    }
    const Vector2 position = model.vector(ldosKeys::position).head<2>();
    if (const SampleExtent extent = model.sampleExtent(); (position - extent.centre).norm() > 3 * extent.reach() + 10) {
        throw InputError(ldosKeys::position.name,
                         "The dipole is far from the sample. Its place is in a: move it nearer.");
    }
    return {{position, isTm ? Vector2::UnitX() : direction.head<2>().normalized()}, isTm};
}

std::string dipoleInWords(const Model& model) {
    const auto [place, isTm] = evaluateDipole(model);
    return fmt::format("a {} at ({:g}, {:g}) a",
                       isTm ? "TM dipole along z"
                            : fmt::format("TE dipole along ({:.3g}, {:.3g})", place.direction.x(), place.direction.y()),
                       place.position.x(), place.position.y());
}

std::vector<double> evaluateSampleFrequencies(const Model& model, const Key& key) {
    // A little past the first Bragg plane.
    const Structure& structure = *model.structure;
    const auto [least, most] = model.materials.commonRange();
    const double top =
        std::min(most, std::max(1.5 * least, std::stod(fmt::format("{:.1g}", 0.8 * structure.braggLength() /
                                                                                 std::sqrt(structure.range.mean)))));
    std::vector<double> frequencies = model.numbers(
        key, model.design.has(key) ? model.design.value(key)
                                   : Value{"41", {{fmt::to_string(std::max(least, top / 3))}, {fmt::to_string(top)}}});
    requireMaterialsKnownAt(model, key, frequencies);
    return frequencies;
}

Keys sampleSolverKeys(const Design&) {
    return sampleKeys::all() + Keys{&modesKeys::polarisation};
}

std::shared_ptr<const FieldSource> SampleOutcome::field(const Task& task, int number) const {
    const std::lock_guard lock(mutex_);
    if (!last_ || lastNumber_ != number) {
        last_ = studyOf(*this).fieldOfReport(task, *model, json(task), number);
        lastNumber_ = number;
    }
    return last_;
}

std::vector<std::string> SampleOutcome::pick(int row) const {
    return {assignmentOf(viewKeys::mode, {std::to_string(row + 1)})};
}

void noteSampleModel(Outcome& outcome) {
    if (outcome.model->design.has(sampleKeys::thickness)) {
        outcome.notes.push_back(
            {Code::Material,
             "The membrane is modelled by its effective index. Loss out of the plane is left out, so the true Q is "
             "lower; and the errors leave out the model's own, which can be a few per cent in frequency.",
             sampleKeys::thickness.name});
        outcome.addCaveat("by an effective index");
    }
}

void SampleOutcome::judge(const std::vector<DrivenPoint>& points, const PointRecords& records, const Key& key) {
    const auto missed = std::ranges::count(points, false, &DrivenPoint::converged);
    const auto failed =
        std::ranges::find_if(records, [](const auto& record) { return record && !record->failure.empty(); });
    converged = missed == 0 && failed == records.end() && !provisional;
    if (missed > 0) {
        notes.push_back(
            {Code::NotConverged,
             fmt::format(
                 "Not converged at {} of {} points, which are marked: the highest degree that fits is not enough. "
                 "That happens on a narrow line, and close to a metal, above all at its corners.",
                 missed, points.size()),
             key.name});
    }
    if (failed != records.end()) {
        notes.push_back(
            {Code::Failed, "Some frequencies failed, and are not listed. The first: " + failed->value().failure});
    }
    noteSampleModel(*this);
}

Json SampleOutcome::jsonOf(double frequency, bool isConverged, int degree) const {
    Json json{{"frequency", frequency}, {"converged", isConverged}, {"degree", degree}};
    if (model->units.latticeConstant) {
        json.update({{"frequency_thz", model->units.terahertz(frequency)},
                     {"wavelength_nm", model->units.nanometres(frequency)}});
    }
    return json;
}

Chart::Series SampleOutcome::curveOf(const std::string& name, int colour, const std::vector<DrivenPoint>& points,
                                     Size value) {
    constexpr std::size_t fewestForLine = 8;
    Chart::Series series{
        name, points.size() < fewestForLine ? Chart::Series::Style::Markers : Chart::Series::Style::Line, colour};
    for (const DrivenPoint& point : points) {
        series.points.push_back({point.frequency, point.values(value), 1, point.converged,
                                 static_cast<int>(series.points.size()), false, point.errors(value)});
    }
    std::ranges::stable_sort(series.points, {}, &Chart::Point::x);
    return series;
}

void SampleOutcome::addPattern(Chart& chart, std::span<const double> powers, int row) {
    chart.equalScales = true;
    Chart::Series& series = chart.series.emplace_back(Chart::Series{"", Chart::Series::Style::Line, 0, {}, row});
    for (std::size_t step = 0; step <= powers.size(); ++step) {
        const Complex place = std::polar(powers[step % powers.size()],
                                         twoPi * static_cast<double>(step) / static_cast<double>(powers.size()));
        series.points.push_back({place.real(), place.imag()});
    }
}

std::vector<DrivenPoint> drivenPointsOf(const PointRecords& records) {
    std::vector<DrivenPoint> points;
    for (const auto& record : records) {
        if (record && record->failure.empty()) {
            points.push_back(DrivenPoint::unpack(*record));
        }
    }
    return points;
}

std::shared_ptr<const FieldSource> fieldOfSampleRow(const Json& report, const char* list, int number,
                                                    const std::function<FieldSource(const Json&, int)>& make) {
    try {
        const Json& row = report.at(list).at(number);
        if (const double frequency = row.at("frequency"); frequency >= 1e-6 && frequency <= 1e6) {
            const auto source =
                std::make_shared<FieldSource>(make(row, std::clamp(row.at("degree").get<int>(), 2, highestDegree)));
            source->converged = row.at("converged");
            source->caption += source->converged ? "" : " (not converged)";
            return source;
        }
    } catch (const Json::exception&) { // NOLINT(bugprone-empty-catch): refused below.
    }
    throw InputError("", "The result does not say how this row was solved. Solve its design again.");
}

} // namespace quasiscope
