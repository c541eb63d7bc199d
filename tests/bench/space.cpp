#include "core/studies/bands/bands.h"
#include "tests/bench/bench.h"

#include <QElapsedTimer>
#include <QJsonArray>

using namespace quasiscope::test;

namespace quasiscope::bench {
namespace {

void measureRoughDiagram(Bench& bench) {
    QElapsedTimer clock;
    clock.start();
    bool isWhole = false;
    try {
        solveBands(Task(), *modelOf(shipped("examples/moire.toml"), {"bands.points=41"}), nullptr,
                   [&](const std::function<BandResult()>& result) {
                       isWhole = std::ranges::none_of(result().points,
                                                      [](const BandPoint& point) { return point.lines.empty(); });
                       throw Cancelled();
                   });
    } catch (const Cancelled&) {
        bench.reportInUnits("A rough unfolded diagram of the opening design, 41 points",
                            1e-9 * static_cast<double>(clock.nsecsElapsed()), 50, isWhole);
    }
}

} // namespace

void measureSpace(Bench& bench) {
    const auto hasMode = [](const Bench::Process& run, double frequency, double within) {
        return run.finished.status == 0 &&
               worstError(run.finished.json().value("modes"), "frequency", {frequency}) < within;
    };
    const std::string gyroids = shipped("examples/gyroid-moire.toml");
    const Bench::Process four = bench.timeCli(gyroids, "solve", 1);
    bench.reportInUnits("The band edge of two gyroids, with 256 bands below", four.seconds, 250,
                        hasMode(four, 0.4458, 3e-3));

    const Bench::Process eight = bench.timeCli(edited(gyroids, {"parameters.cells=8"}), "solve", 1);
    bench.reportInUnits("The same with 2,048 bands below", eight.seconds, 3000, eight.finished.status == 0);
    bench.report("Its memory", fmt::format("{:.2f} GB", eight.peakBytes / 1e9), "2 GB", eight.peakBytes < 2e9,
                 eight.finished.status == 0);

    const std::string network = tiling("icosahedral", "strut", 0.15);
    const Bench::Process gaps = bench.timeCli(network, "gaps", 1);
    const double dip = gaps.finished.json().value("deepest_dip")["frequency"].toDouble();
    const Bench::Process mode = bench.timeCli(
        edited(network, {"modes.select=nearest", fmt::format("modes.frequency={}", dip), "modes.count=1"}), "solve", 1);
    bench.reportInUnits("The dip of the icosahedral network on 136 vertices, and a mode there",
                        gaps.seconds + mode.seconds, 750, gaps.finished.status == 0 && hasMode(mode, dip, 0.02));
    measureRoughDiagram(bench);
}

} // namespace quasiscope::bench
