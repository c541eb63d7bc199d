#include "tests/bench/bench.h"
#include "tests/support/crystals.h"

#include <QJsonArray>

using namespace quasiscope::test;

namespace quasiscope::bench {

void measureFitted(Bench& bench) {
    const auto hasGap = [](const Bench::Process& run, const std::vector<double>& edges, double within) {
        const QJsonValue gap = run.finished.json().value("gaps")[0];
        return run.finished.status == 0 &&
               worstDifference({gap["low"].toDouble(), gap["high"].toDouble()}, edges) < within;
    };
    const std::string holes =
        edited(crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 0.45, epsilon = 1 }", "12"),
               {"modes.polarisation=TE"});
    const Bench::Process gap =
        bench.timeCli(edited(holes, {"gaps.from=0.3", "gaps.to=0.45", "gaps.accuracy=1e-5"}), "gaps");
    bench.reportInUnits("The TE gap of triangular holes to 1e-5", gap.seconds, 10,
                        hasGap(gap, {0.2983439, 0.4924161}, 1e-5));

    const Bench::Process density = bench.timeCli(holes, "dos");
    bench.reportInUnits("Their density of states", density.seconds, 25, density.finished.status == 0);

    const Bench::Process octagonal =
        bench.timeCli(edited(tiling("ammann-beenker", "cylinder", 0.35),
                             {"structure.epsilon=12", "structure.shapes[0].epsilon=1", "modes.polarisation=TE",
                              "gaps.from=0.32", "gaps.to=0.36", "gaps.min_percent=8", "gaps.accuracy=0.002"}),
                      "gaps", 1);
    bench.reportInUnits("The TE gap of Ammann–Beenker holes to 0.2%", octagonal.seconds, 100,
                        hasGap(octagonal, {0.31865, 0.36228}, 2e-3));

    const std::string twist = edited(
        crystalWith("lattice = 'honeycomb'", "{ shape = 'cylinder', radius = 0.18, epsilon = 1, lattice = 'both' }",
                    "7.5"),
        {"structure.kind=moire", "structure.euler_deg=['acos(168.5/169)*180/pi', 0, 0]", "modes.select=nearest",
         "modes.frequency=0.3109", "modes.count=6", "modes.k=K", "modes.polarisation=TE", "modes.accuracy=2e-4"});
    const Bench::Process modes = bench.timeCli(twist, "solve", 1);
    const bool correct = worstError(modes.finished.json().value("modes"), "frequency",
                                    {0.310047, 0.310047, 0.310575, 0.311298, 0.311735, 0.311735}) < 1e-4;
    bench.reportInUnits("Six modes of merged holes twisted by 4.41°, to 1e-4", modes.seconds, 100, correct);
    bench.report("Their memory", fmt::format("{:.2f} GB", modes.peakBytes / 1e9), "1 GB", modes.peakBytes < 1e9,
                 correct);
    const Bench::Process bands = bench.timeCli(twist, "bands", 1);
    bench.reportInUnits("Their band diagram of 41 points", bands.seconds, 750, bands.finished.status == 0);
}

} // namespace quasiscope::bench
