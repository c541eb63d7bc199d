#include "core/studies/gaps/gaps.h"
#include "tests/bench/bench.h"
#include "tests/support/mpb.h"

#include <QElapsedTimer>
#include <QJsonArray>

using namespace quasiscope::test;

namespace quasiscope::bench {
namespace {

/// Whether a converged result has a gap with this many states below it, which is what labels the gap.
bool listsGapAbove(const Bench::Process& run, double states) {
    const QJsonArray gaps = run.finished.json()["gaps"].toArray();
    return run.finished.status == 0 && std::any_of(gaps.begin(), gaps.end(), [&](const QJsonValue& gap) {
               return std::abs(gap["states_below"].toDouble() - states) < 0.01;
           });
}

void measurePlanarGaps(Bench& bench, const std::string& name, const std::string& design, double states,
                       double mostUnits) {
    const Bench::Process run = bench.timeCli(design, "gaps", 1);
    bench.reportInUnits("The gaps of " + name, run.seconds, mostUnits, listsGapAbove(run, states));
}

void measureFirstAnswer(Bench& bench, const std::string& design) {
    QElapsedTimer clock;
    clock.start();
    double first = 0;
    bool hasGap = false;
    solveGaps(Task(), *modelOf(design), nullptr, [&](const std::function<GapResult()>& result) {
        if (first == 0) {
            first = 1e-9 * static_cast<double>(clock.nsecsElapsed());
            hasGap = !result().gaps.empty();
        }
    });
    bench.reportInUnits("The first answer for Penrose rods", first, 2, hasGap);
}

void measurePenroseAgainstMpb(Bench& bench) {
    const std::string design =
        edited(tiling("penrose"), {"structure.approximant=47", "modes.polarisation=TM", "gaps.min_percent=10"});
    const auto crystal = modelOf(design)->structure;
    // Two of our rhombic cells make the usual rectangular one, of 94 vertices.
    const Eigen::Matrix3Xd cell = dualBasis(crystal->torus.generators).lazyProduct(Eigen::Matrix2d{{1, 1}, {1, -1}});
    bench.box.write("input.ctl",
                    mpbGeometryOf(*crystal, cell, 0.18, false) +
                        "(set! resolution 16) (set! num-bands 95) (set! k-points (list (vector3 0.5 0))) (run-tm)");
    const Bench::Process mpb = bench.time("env OPENBLAS_NUM_THREADS=1 mpb input.ctl", 1);
    const auto bands = frequenciesInMpbOutput(mpb.finished.out);
    const Bench::Process ours = bench.timeCli(design, "gaps --threads 1", 1);
    const QJsonValue gap = ours.finished.json().value("gaps")[0];
    const bool correct = bands.size() == 1 && std::abs(gap["low"].toDouble() / bands[0][93] - 1) < 0.015 &&
                         std::abs(gap["high"].toDouble() / bands[0][94] - 1) < 0.015;
    bench.report("The gap of a Penrose approximant over its whole zone, one thread, against MPB at one k",
                 fmt::format("{:.1f} s against {:.0f} s", ours.seconds, mpb.seconds), "", true, correct);
}

} // namespace

void measureGaps(Bench& bench) {
    const std::string twist = shipped("gallery/16-twisted-rods.toml");
    measurePlanarGaps(bench, "Penrose rods", shipped("gallery/13-penrose-rods.toml"), 1.2311, 25);
    measurePlanarGaps(bench, "Ammann–Beenker rods", shipped("gallery/14-ammann-beenker-rods.toml"), 1.2071, 100);
    measurePlanarGaps(bench, "rods twisted by 30°", twist, 1, 100);
    measurePlanarGaps(bench, "rods twisted by 2°", edited(twist, {"parameters.twist=2", "gaps.min_percent=10"}), 1,
                      1000);
    measureFirstAnswer(bench, shipped("gallery/13-penrose-rods.toml"));

    const Bench::Process network = bench.timeCli(shipped("gallery/17-icosahedral-network.toml"), "gaps", 1);
    bench.report("The search for gaps in an icosahedral network",
                 fmt::format("{:.0f} T, {:.0f} MB{}", network.seconds / bench.unit, network.peakBytes / 1e6,
                             network.finished.status == 0 ? "" : ", not converged"),
                 "≤ 2000 T, ≤ 2 GB", network.seconds <= 2000 * bench.unit && network.peakBytes <= 2e9,
                 network.finished.json().contains("gaps"));
    measurePenroseAgainstMpb(bench);
}

} // namespace quasiscope::bench
