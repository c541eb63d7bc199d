#include "tests/bench/bench.h"

#include <QJsonArray>

using namespace quasiscope::test;

namespace quasiscope::bench {
namespace {

std::string edgeAt(const std::string& angles) {
    return edited(moire(angles), {"modes.select=strongest", "modes.k=[0.5, 0, 0]"});
}

/// Whether a run's eigenvalues agree with those of a far more accurate one.
bool holdsUp(const std::string& design, const Bench::Process& run, double accuracy) {
    const ModeResult finer = modesOf(design, {fmt::format("modes.accuracy={}", accuracy / 30)});
    std::vector<double> expected;
    std::ranges::transform(finer.modes, std::back_inserter(expected), &Mode::eigenvalue);
    return run.finished.status == 0 &&
           worstError(run.finished.json().value("modes"), "eigenvalue", expected) < accuracy;
}

void measureAngles(Bench& bench) {
    Random random(1);
    std::vector<double> seconds;
    int off = 0;
    for (int trial = 0; trial < 21; ++trial) {
        const std::string design = edgeAt(
            fmt::format("{:.1f}, {:.1f}, {:.1f}", random.uniform(0, 90), random.uniform(0, 90), random.uniform(0, 90)));
        const Bench::Process run = bench.timeCli(design, "solve", 2);
        seconds.push_back(run.seconds);
        off += static_cast<int>(!holdsUp(design, run, 3e-6));
    }
    std::ranges::sort(seconds);
    const auto within = std::ranges::count_if(seconds, [&](double time) { return time <= 4 * bench.unit; });
    bench.report("The same at 21 random angles",
                 fmt::format("median {:.1f} T, worst {:.1f} T; {} within the target", seconds[10] / bench.unit,
                             seconds.back() / bench.unit, within),
                 "≤ 4 T", within == 21, off == 0);
}

void measureSharedCores(Bench& bench) {
    bench.box.write("design.toml",
                    edited(shipped("gallery/11-diamond.toml"), {"modes.k=[0.1, 0.2, 0.3]", "basis.N=40"}));
    const auto together = [&](int threads) {
        bench.box.write(
            "both.sh",
            fmt::format("{0} solve design.toml --json {1} >one.json & {0} solve design.toml --json {1} >two.json; wait",
                        Sandbox::cliPath().toStdString(), threads > 0 ? fmt::format("--threads {}", threads) : ""));
        return bench.time("sh both.sh").seconds;
    };
    const double apart = together(std::max(1, Task().threads() / 2));
    const std::string expected = bench.box.read("one.json");
    const double crowded = together(0);
    bench.report("Two solves at once with every default, against the same with half the cores each",
                 fmt::format("{:.2f}×", crowded / apart), "≤ 1.25×", crowded <= 1.25 * apart,
                 !expected.empty() && bench.box.read("one.json") == expected && bench.box.read("two.json") == expected);
}

} // namespace

void measureSolves(Bench& bench) {
    // A residual-driven sparse Galerkin solve in SciPy, with 66,013 waves.
    std::vector<double> cluster;
    for (const double value : {0.54502017937, 0.54502514411, 0.5450252121, 0.54502974966}) {
        cluster.insert(cluster.end(), 3, value);
    }
    const auto largest =
        bench.timeCli(edited(twoScale(), {"basis.N=14", "basis.M=10", "modes.accuracy=1e-9"}), "solve", 7);
    bench.report("Example 4 at N = 14, M = 10: 12 modes to 1e-9",
                 fmt::format("{:.1f} T, {}", largest.seconds / bench.unit, formatBytes(largest.peakBytes)),
                 "≤ 15 T, ≤ 500 MB", largest.seconds <= 15 * bench.unit && largest.peakBytes <= 500e6,
                 worstError(largest.finished.json().value("modes"), "eigenvalue", cluster) < 1e-9);

    const auto edge = bench.timeCli(edgeAt("20, 35, 50"), "solve", 9);
    bench.reportInUnits("A moiré's zone edge to 1e-6", edge.seconds, 4,
                        worstError(edge.finished.json().value("modes"), "frequency",
                                   {0.2462671514221, 0.2463966916656, 0.2540697349505, 0.254231234234}) < 5e-7);
    measureAngles(bench);
    measureSharedCores(bench);

    const std::string contrast =
        edited(edgeAt("20, 35, 50"), {"structure.epsilon=6.5 + 5.5*(v1 + v2)/6", "modes.accuracy=1e-3"});
    const auto strong = bench.timeCli(contrast, "solve");
    bench.reportInUnits("ε from 1 to 12, rank 6, strongest to 1e-3", strong.seconds, 0,
                        holdsUp(contrast, strong, 1e-3));

    const auto diamondAt = [&](int points) {
        return bench.timeCli(
            edited(shipped("gallery/11-diamond.toml"), {"modes.k=[0.1, 0.2, 0.3]", fmt::format("basis.N={}", points)}),
            "solve", 1);
    };
    const auto small = diamondAt(32);
    const auto large = diamondAt(70);
    const auto first = [](const Bench::Process& run) {
        return run.finished.json().value("modes")[0]["frequency"].toDouble();
    };
    bench.report("Diamond with 10.5 times the unknowns (N = 32 to 70)",
                 fmt::format("{:.1f}× the time, {:.1f}× the memory", large.seconds / small.seconds,
                             large.peakBytes / small.peakBytes),
                 "≤ 14×, ≤ 11×", large.seconds <= 14 * small.seconds && large.peakBytes <= 11 * small.peakBytes,
                 large.finished.status == 0 && std::abs(first(large) / first(small) - 1) < 3e-3);
}

void measureStudies(Bench& bench) {
    const auto bands =
        bench.timeCli(edited(edgeAt("20, 35, 50"), {R"(bands.path=["G", "X"])", "bands.points=60"}), "bands", 1);
    bench.reportInUnits("An unfolded diagram of that moiré, Γ to X, 60 points", bands.seconds, 150,
                        std::abs(bands.finished.json().value("points")[59]["modes"][0]["frequency"].toDouble() -
                                 0.2462671514221) < 2e-7);

    const std::string twist = edited(moire("20, 0, 0"), {"modes.k=[0.02, 0.03, 0.5]", "sweep.parameter=alpha"});
    for (const double first : {1.0, 0.5}) {
        const auto sweep = bench.timeCli(
            edited(twist, {fmt::format("sweep.values={{from = {}, to = {}, points = 90}}", first, first + 44.5)}),
            "sweep", 1);
        const QJsonValue atTwenty = sweep.finished.json().value("points")[std::lround(2 * (20 - first))];
        bench.reportInUnits(fmt::format("A sweep of 90 twists to 1e-6, from {}° in steps of 0.5°", first),
                            sweep.seconds, 100,
                            // Below 1° a point says that it has no steady answer.
                            (first < 1 || sweep.finished.status == 0) &&
                                std::abs(atTwenty["modes"][0]["frequency"].toDouble() - 0.2433356833345) < 2e-7);
    }

    const auto alone =
        bench.timeCli(edited(twist, {"sweep.values={from = 10, to = 45, points = 400}"}), "sweep --threads 1", 1);
    const auto shared = bench.time(fmt::format("mpirun --allow-run-as-root --oversubscribe --mca btl self,vader -n 2 "
                                               "{} sweep design.toml --json --threads 1",
                                               Sandbox::cliPath().toStdString()),
                                   1);
    bench.report("A sweep of 400 twists, two MPI ranks against one thread",
                 fmt::format("{:.2f}×", alone.seconds / shared.seconds), "≥ 1.7×",
                 alone.seconds >= 1.7 * shared.seconds,
                 !alone.finished.out.empty() && shared.finished.out == alone.finished.out);
}

} // namespace quasiscope::bench
