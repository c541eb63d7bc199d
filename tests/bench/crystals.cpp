#include "tests/support/crystals.h"
#include "tests/bench/bench.h"
#include "tests/support/mpb.h"

using namespace quasiscope::test;

namespace quasiscope::bench {

void measureCrystals(Bench& bench) {
    const auto hasGap = [](const Bench::Process& run, double low, double high) {
        const QJsonValue gap = run.finished.json().value("gaps")[0];
        return run.finished.status == 0 &&
               worstDifference({gap["low"].toDouble(), gap["high"].toDouble()}, {low, high}) < 3e-3;
    };
    const std::string holes =
        edited(crystalWith("lattice = 'triangular'", "{ shape = 'cylinder', radius = 0.45, epsilon = 1 }", "12"),
               {"bands.points=16"});
    const Bench::Process diagram = bench.timeCli(holes, "bands");
    bench.reportInUnits("The bands of triangular holes, with every default", diagram.seconds, 20,
                        hasGap(diagram, 0.39816, 0.4388));

    // MPB gets the resolution that it needs for about the same error.
    const auto compare = [&](const std::string& work, const Bench::Process& ours, bool correct,
                             const std::string& control) {
        bench.box.write("input.ctl",
                        "(define (of value) (make dielectric (epsilon value))) (set! tolerance 1e-5)" + control);
        const Bench::Process mpb = bench.time("env OPENBLAS_NUM_THREADS=1 mpb input.ctl", 1);
        bench.report(work + ", one thread, against MPB",
                     fmt::format("{:.2g} s against {:.2g} s", ours.seconds, mpb.seconds), "less time",
                     ours.seconds < mpb.seconds, correct && !frequenciesInMpbOutput(mpb.finished.out).empty());
    };
    const std::string path =
        "(set! k-points (interpolate 4 (list (vector3 0 0) (vector3 0.5 0) (vector3 (/ 2 3) (/ 3)) (vector3 0 0))))";
    const Bench::Process alone = bench.timeCli(holes, "bands --threads 1");
    compare("The same", alone, hasGap(alone, 0.39816, 0.4388),
            "(set! geometry-lattice (make lattice (size 1 1 no-size) (basis2 0.5 (sqrt 0.75)))) (set! default-material "
            "(of 12))(set! geometry (list (make cylinder (material air) (center 0 0) (radius 0.45) (height "
            "infinity))))(set! num-bands 4) (set! resolution 64)" +
                path + "(run)");
    const std::vector<std::string> examples = designsInManual("from-mpb.md");
    const Bench::Process cavity = bench.timeCli(examples.at(0), "solve --threads 1", 1);
    compare("The manual's cavity", cavity,
            worstError(cavity.finished.json().value("modes"), "frequency", {0.3746}) < 1e-3,
            "(set! geometry-lattice (make lattice (size 5 5 no-size)))(define (rod value r) (make cylinder (material "
            "(of value)) (center 0 0) (radius r) (height infinity)))(set! geometry (append "
            "(geometric-objects-lattice-duplicates (list (rod 12 0.2))) (list (rod 1 0.25))))(set! num-bands 25) (set! "
            "resolution 32) (set! k-points (list (vector3 0 0))) (run-tm)");
    const Bench::Process slab = bench.timeCli(examples.at(2), "bands --threads 1", 1);
    compare("The manual's slab", slab, hasGap(slab, 0.255, 0.333),
            "(set! geometry-lattice (make lattice (size 1 1 4) (basis2 0.5 (sqrt 0.75))))(set! geometry (list (make "
            "block (material (of 12)) (center 0 0 0) (size infinity infinity 0.6)) (make cylinder (material air) "
            "(center 0 0 0) (radius 0.3) (height infinity))))(set! num-bands 2) (set! resolution 32)" +
                path + "(run-zeven)");
}

} // namespace quasiscope::bench
