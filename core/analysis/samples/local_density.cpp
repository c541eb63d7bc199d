#include "core/analysis/samples/local_density.h"

#include "core/engines/samples/pole_search.h"

namespace quasiscope {
namespace {

constexpr Size polesLookedAt = 4;
/// From a line's middle, in half widths.
constexpr std::array lineOffsets{0.0, -0.5, 0.5, -1.0, 1.0, -2.0, 2.0, -4.0, 4.0, -10.0, 10.0, -30.0, 30.0};

Dipole dipoleAt(const OpenEquation& equation, const DipolePlace& place) {
    return {equation, ElementFinder(equation).at(place.position).value(), place.direction};
}

/// What a pole adds at its peak.
double heightOf(const Pole& pole, const Dipole& dipole) {
    return std::abs(abs2(dipole.feltIn(pole.nodal)) / (pole.norm * pole.frequency.imag())) /
           dipole.uniformResponseAt(pole.frequency.real());
}

} // namespace

void requirePlainMedium(const Sample& sample, const DipolePlace& place, double frequency) {
    const Sample::Probe probe = sample.makeProbe();
    const Sample::Medium medium = probe(place.position);
    const Complex factor = sample.factorOf(medium.filling, frequency);
    const Eigen::Matrix2d plane = medium.tensor.topLeftCorner<2, 2>();
    if (factor != std::abs(factor) || !(sample.isTm || plane.isApprox(plane(0, 0) * Eigen::Matrix2d::Identity()))) {
        throw InputError("ldos.position",
                         "The dipole lies in a material that absorbs, or is a metal, or differs along x and y, "
                         "so there is no uniform medium to compare it with. Move it out of that.");
    }
    for (int side = 0; side < 4 && !sample.isTm && sample.isPiecewiseConstant; ++side) {
        const Complex way = std::polar(1e-5 * sample.period, side * pi / 2);
        if (probe(place.position + Vector2(way.real(), way.imag())).tensor != medium.tensor) {
            throw InputError("ldos.position",
                             "The dipole lies on a surface, where the TE factor jumps. Move it to one side.");
        }
    }
}

DrivenPoint purcellAt(const Task& task, const SampleLevels& levels, const PurcellRequest& request, double frequency,
                      double step) {
    requirePlainMedium(*levels.mesh->sample, request.dipole, frequency);
    const auto read = [&](const std::shared_ptr<const OpenEquation>& equation, const OpenFactors& factors, int level,
                          DrivenPoint& point) {
        const Dipole dipole = dipoleAt(*equation, request.dipole);
        const OpenField field(equation, frequency, factors.solveOne(task, dipole.load()));
        point.values.setConstant(1, dipole.feltIn(field.nodal).imag() / dipole.uniformResponseAt(frequency));
        point.parts = point.values(0) * sharesOfPower(field);
        if (level > 0 || step <= 0) {
            return;
        }
        const PoleDisc disc = PoleSearch(task, factors, dipole.load()).find(polesLookedAt, step, 0.03);
        point.details = {disc.radius < std::min(0.55 * step, 0.05 * frequency) ? 1.0 : 0.0};
        for (const Pole& pole : disc.poles) {
            const double height = heightOf(pole, dipole);
            if (std::abs(pole.frequency.real() - frequency) <= 0.55 * step && -pole.frequency.imag() < 0.8 * step &&
                height > 5 * request.allowedFor(point.values)(0)) {
                point.details.insert(point.details.end(), {pole.frequency.real(), pole.frequency.imag(), height, step});
            }
        }
    };
    return refineDriven(task, levels, frequency, read,
                        [&](const Eigen::ArrayXd& values) { return request.allowedFor(values); });
}

std::vector<LineSighting> sightingsOf(const DrivenPoint& point) {
    std::vector<LineSighting> all;
    for (std::size_t first = 1; first + 4 <= point.details.size(); first += 4) {
        all.push_back(
            {{point.details[first], point.details[first + 1]}, point.details[first + 2], point.details[first + 3]});
    }
    return all;
}

bool isCrowded(const DrivenPoint& point) {
    return !point.details.empty() && point.details[0] != 0;
}

std::optional<PurcellLine> resolveLine(const Task& task, const SampleLevels& levels, const PurcellRequest& request,
                                       const LineSighting& sighting) {
    constexpr double frequencyAccuracy = 1e-4;
    constexpr auto count = static_cast<Size>(lineOffsets.size());
    Complex frequency = sighting.frequency;
    Eigen::VectorXcf signature;
    std::vector<double> frequencies;
    int degree = 0;
    const auto solve = [&](int level) -> std::optional<Level> {
        const std::shared_ptr<const OpenEquation> equation = levels.at(task, level);
        if (!equation) {
            return std::nullopt;
        }
        const Dipole dipole = dipoleAt(*equation, request.dipole);
        const OpenFactors factors(task, *equation, frequency.real());
        PoleSearch search(task, factors, dipole.load());
        const auto likenessOf = [&](const Pole& pole) -> double {
            return level == 0 ? -std::abs(pole.frequency - frequency)
                              : std::abs(signatureOf(*equation, pole.nodal).dot(signature));
        };
        for (Size wanted = 2; wanted <= 8 * polesLookedAt; wanted *= 3) {
            const PoleDisc disc = search.find(wanted, HUGE_VAL, 1e-3);
            const auto pole = std::ranges::max_element(disc.poles, {}, likenessOf);
            if (pole == disc.poles.end() || likenessOf(*pole) < (level == 0 ? -1e-3 * frequency.real() : 0.55)) {
                continue;
            }
            frequency = pole->frequency;
            signature = signatureOf(*equation, pole->nodal);
            degree = SampleLevels::degreeOf(level);
            frequencies.clear();
            std::ranges::transform(lineOffsets, std::back_inserter(frequencies), [&](double offset) {
                return frequency.real() + std::clamp(-offset * frequency.imag(), -sighting.step, sighting.step);
            });
            Eigen::ArrayXd values(count + 2);
            values << search.responsesAt(frequencies, 1e-4).imag(), frequency.real(), frequency.imag();
            for (Size point = 0; point < count; ++point) {
                values(point) /= dipole.uniformResponseAt(frequencies[point]);
            }
            return levels.levelOf(level, values);
        }
        return std::nullopt;
    };
    const Refined refined = refine(solve, [&](const Estimates& found) {
        return (found.errors.head(count) <= request.allowedFor(found.values.head(count))).all() &&
               found.errors(count) < frequencyAccuracy * frequency.real();
    });
    if (degree <= SampleLevels::degreeOf(0)) {
        return std::nullopt;
    }
    PurcellLine line{frequency, refined.errors(count), refined.errors(count + 1) / std::abs(frequency.imag()),
                     refined.status == Status::Converged};
    for (Size point = 0; point < count; ++point) {
        if (std::abs(lineOffsets[point] * frequency.imag()) < sighting.step) {
            line.points.push_back({frequencies[point], refined.values.segment(point, 1),
                                   refined.errors.segment(point, 1), line.converged, degree});
        }
    }
    return line;
}

DrivenPoint mapPurcell(const Task& task, const SampleLevels& levels, const PurcellRequest& request, double frequency,
                       const std::vector<Vector2>& places) {
    const auto read = [&](const std::shared_ptr<const OpenEquation>& equation, const OpenFactors& factors, int,
                          DrivenPoint& point) {
        const ElementFinder finder(*equation);
        std::vector<std::optional<PointReader>> readers;
        std::ranges::transform(places, std::back_inserter(readers),
                               [&](const Vector2& place) { return finder.at(place); });
        // Higher orders do not reach the circle.
        const Size orders = (equation->hankelsAt(frequency).inverses().abs() > 1e-5).count();
        const Size harmonics = std::min(2 * orders + 1, equation->toHarmonics.rows());
        const Vector3 weights = Dipole::weightsFor(equation->sample, request.dipole.direction);
        const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(std::ssize(places));
        point.values = parallelSum(task, harmonics, rowBlockWidth, zero, [&](Chunk chunk) {
            RowBlock fields = RowBlock::Zero(rowBlockWidth, equation->space.unknowns);
            for (Size lane = 0; lane < chunk.size(); ++lane) {
                fields.row(lane) = loadOfIncoming(
                    *equation, frequency, Eigen::VectorXcd::Unit(equation->toHarmonics.rows(), chunk.begin + lane));
            }
            fields = factors.solve(task, std::move(fields));
            Eigen::ArrayXd sums = zero;
            for (Size place = 0; const auto& reader : readers) {
                sums(place++) = reader ? fields(Eigen::all, reader->nodes)
                                             .lazyProduct((reader->factors * weights).eval())
                                             .squaredNorm()
                                       : 0;
            }
            return sums;
        });
        const double scale = twoPi * equation->mesh->radius / (4 * equation->fluxFactorAt(frequency).real());
        for (Size place = 0; const auto& reader : readers) {
            point.values(place++) *=
                reader ? scale / Dipole(*equation, *reader, request.dipole.direction).uniformResponseAt(frequency) : 0;
        }
    };
    // Beside a surface or a node the last few places would take several degrees more. They are marked instead.
    Eigen::ArrayXd last;
    DrivenPoint map = refineDriven(task, levels, frequency, read, [&](const Eigen::ArrayXd& values) -> Eigen::ArrayXd {
        const Eigen::ArrayXd allowed = request.allowedFor(values);
        const bool isNearlyDone = last.size() > 0 && static_cast<double>(((values - last).abs() > allowed).count()) <
                                                         0.002 * static_cast<double>(values.size());
        last = values;
        return isNearlyDone ? Eigen::ArrayXd::Constant(values.size(), std::numeric_limits<double>::max()) : allowed;
    });
    map.converged = (map.errors <= request.allowedFor(map.values)).all();
    map.values = (map.values == 0).select(NAN, map.values);
    return map;
}

FieldSource fieldOfDipole(const Task& task, const std::shared_ptr<const OpenMesh>& mesh, const DipolePlace& place,
                          double frequency, int degree) {
    const auto equation = std::make_shared<const OpenEquation>(task, mesh, degree);
    const Dipole dipole = dipoleAt(*equation, place);
    const Eigen::VectorXcd nodal = OpenFactors(task, *equation, frequency).solveOne(task, dipole.load());
    // In a uniform medium, the part that carries power then has E of 1 at the dipole.
    const double scale = (mesh->sample->isTm ? 1 : twoPi * frequency * dipole.permittivityAt(frequency).real()) /
                         dipole.uniformResponseAt(frequency);
    return sourceOf(std::make_shared<const OpenField>(equation, frequency, scale * nodal), true);
}

} // namespace quasiscope
