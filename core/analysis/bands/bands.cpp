#include "core/analysis/bands/bands.h"

#include "core/analysis/bands/band_gaps.h"
#include "core/analysis/bands/flat_bands.h"
#include "core/model/lattices/guide.h"
#include "core/numerics/runtime/parallel.h"

namespace quasiscope {
namespace {

using Lines = std::vector<SpectralFunction::Line>;

constexpr Size spectralWaves = 100;

} // namespace

BandResult findBands(const Task& task, const std::shared_ptr<const Structure>& structure, ModeRequest request,
                     std::vector<BandPoint> path, PointExchange* exchange, const Listener<BandResult>& listener) {
    BandResult empty{givesOrdinaryBands(*structure, request), std::move(path)};
    const std::optional<Guide> guide = findGuide(*structure);
    const bool coversZone = empty.ordinary && !request.hasParity() &&
                            (!guide || (guide->reciprocal.cols() == 0 && structure->spans(request.bloch)));
    request.withConstantFields = true;

    for (BandPoint& point : empty.points) {
        request.bloch = point.bloch;
        requireAnswerable(*structure, request);
        point.lightLine = guide ? lightLineOf(*structure, *guide, point.bloch) : std::nullopt;
    }
    // The engine must take every point.
    request.bloch = std::ranges::max(empty.points, {}, [&](const BandPoint& point) {
                        return structure->partAcross(point.bloch).norm();
                    }).bloch;
    const Engine engine = engineForModes(*structure, request).engine;
    const bool onTorus = engine == Engine::PlaneWaves || engine == Engine::CrystalGrids;
    request.withEnergyProfile = onTorus;
    // One more grid triples the cost of every point, which a near miss of a default accuracy does not justify.
    if (engine == Engine::CrystalGrids) {
        request.accuracy = std::sqrt(request.accuracy * request.tolerated());
    }
    ModeSolver solver(task, structure, request);
    task.progress(0, "Choosing the grid");
    std::vector<Vector3> blochs(empty.points.size());
    std::ranges::transform(empty.points, blochs.begin(), &BandPoint::bloch);
    solver.settleGridAt(task.quiet(task.threads()), std::ranges::max(blochs, {}, &Vector3::norm));
    solver.preparePath(task, blochs);
    // The spectral function knows no parity.
    const bool needsLines = onTorus && !empty.ordinary && !request.hasParity() && !structure->hasDefect;
    const std::optional<Medium> reduced = needsLines && request.limits.collocation
                                              ? std::optional(analyseMedium(task, structure, false, false, 1e-4))
                                              : std::nullopt;
    const auto spectral =
        needsLines ? std::make_unique<SpectralFunction>(task, reduced ? *reduced : solver.medium()) : nullptr;

    const auto linesAt = [&](const Vector3& bloch) {
        return spectral ? spectral->at(bloch, spectralWaves, request.frameDirection()) : Lines();
    };
    // The lines take a moment where the modes take seconds, so they make a rough diagram to begin with.
    if (spectral && listener) {
        parallelFor(task, std::ssize(empty.points), 1,
                    [&](Chunk point) { empty.points[point.begin].lines = linesAt(empty.points[point.begin].bloch); });
        listener([&] { return empty; });
    }

    const auto assemble = [&](const PointRecords& records, bool) {
        BandResult result = empty;
        for (std::size_t number = 0; number < records.size(); ++number) {
            std::size_t position = 0;
            BandPoint& point = result.points[number];
            static_cast<PointModes&>(point) = unpackModes(records[number], position);
            point.lines.resize(point.done ? 0 : point.lines.size());
            for (const auto& record = records[number]; record && position + 1 < record->numbers.size(); position += 2) {
                point.lines.push_back({record->numbers[position], record->numbers[position + 1]});
            }
        }
        result.notes = gatherNotes(records);
        result.gaps = result.ordinary ? findGapsAlong(result.points) : std::vector<BandGap>();
        result.ranges = findRanges(result.points);
        result.flatBands = findFlatBands(result.points, request.frequency);
        return result;
    };
    Rounds rounds(exchange);
    BandResult result = solveAndAssemble(
        task, std::ssize(empty.points), &rounds, listener, assemble, [&](const Task& step, PointRecord& record) {
            const BandPoint& point = empty.points[record.point];
            const Lines lines = point.lines.empty() ? linesAt(point.bloch) : point.lines;
            ModeRequest here = request;
            here.bloch = point.bloch;
            if (spectral && request.select == Select::Strongest && request.limits.points.empty() &&
                !structure->isPeriodic()) {
                // Fainter modes cannot be seen, and lie so deep in the spectrum that they would take most of the time.
                const auto standsOut = [&](const auto& line) { return line.weight > spectral->backgroundWeight(); };
                here.count = std::clamp<Size>(std::ranges::count_if(lines, standsOut), 1, request.count);
            }
            const ModeResult found = solver.solve(step, here);
            packModes(found, record);
            for (const auto& [frequency, weight] : spectral ? lines : found.lines) {
                record.numbers.insert(record.numbers.end(), {frequency, weight});
            }
        });
    if (coversZone) {
        checkOverZone(task, rounds, structure, solver, result);
    }
    return result;
}

} // namespace quasiscope
