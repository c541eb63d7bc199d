#include "core/studies/sweep/sweep.h"
#include "tests/bench/bench.h"
#include "tests/support/mpb.h"

#include <QJsonArray>

using namespace quasiscope::test;

namespace quasiscope::bench {
namespace {

struct MpbRun {
    /// Without the time that it spends calling our Scheme function for ε, which a user could avoid.
    double seconds;
    std::vector<std::vector<double>> frequencies;
};

MpbRun runMpb(Bench& bench, const std::string& control) {
    bench.box.write("input.ctl",
                    "(set! mesh-size 1)\n(define (turn x) (* 8 (atan 1) x))\n(set! output-epsilon (lambda () '()))\n" +
                        control + "(run)\n");
    const Bench::Process process = bench.time("env OPENBLAS_NUM_THREADS=1 mpb input.ctl", 1);
    MpbRun run{process.seconds, frequenciesInMpbOutput(process.finished.out)};
    for (const QString& line : QString::fromStdString(process.finished.out).split('\n')) {
        if (line.startsWith("elapsed time for initialization")) {
            run.seconds -= line.section(": ", 1).section(' ', 0, 0).toDouble();
        }
    }
    return run;
}

void measureCrystal(Bench& bench, int points) {
    const MpbRun mpb =
        runMpb(bench, fmt::format(R"((set! resolution 32) (set! num-bands 8)
(set! k-points {})
(set! default-material (make material-function (epsilon-func (lambda (p)
  (+ 7 (* 2 (cos (turn (vector3-x p)))) (* 2 (cos (turn (vector3-y p)))) (* 1.5 (sin (turn (+ (vector3-x p) (vector3-z p))))))))))
)",
                                  points == 1 ? "(list (vector3 0.1 0.2 0.3))"
                                              : "(interpolate 4 (list (vector3 0.1 0.2 0.3) (vector3 0.5 0 0)))"));
    const std::string design = edited(crystal(), {"basis.N=32", "basis.scheme=collocation", "modes.accuracy=1e-6",
                                                  "bands.path=[[0.1, 0.2, 0.3], [0.5, 0, 0]]", "bands.points=6"});
    const auto ours = bench.timeCli(design, points == 1 ? "solve --threads 1" : "bands --threads 1");
    const QJsonObject result = ours.finished.json();
    bool correct = std::ssize(mpb.frequencies) == points;
    for (int point = 0; point < points && correct; ++point) {
        correct = worstError(points == 1 ? result["modes"] : result["points"][point]["modes"], "frequency",
                             mpb.frequencies[point]) < 1e-5;
    }
    bench.report(fmt::format("A crystal at N = 32, 8 bands at {} k, one thread, against MPB", points),
                 fmt::format("{:.1f}× faster", mpb.seconds / ours.seconds), "≥ 3×", mpb.seconds >= 3 * ours.seconds,
                 correct);
}

void measureTwist(Bench& bench) {
    const std::string design = edited(moire("20, 0, 0"), {"modes.k=[0.02, 0.03, 0.5]"});
    const auto model = modelOf(design);
    const Commensurate nearest = commensurateValues(model->design, "alpha", 19.5, 20.5, 400).at(0);
    const Eigen::Matrix3Xd cell =
        dualBasis(Model(withSweptValue(model->design, "alpha", nearest.value)).structure->torus.generators);
    std::vector<std::string> vectors;
    for (const auto& side : cell.colwise()) {
        vectors.push_back(fmt::format("(basis{} {} {} {})", vectors.size() + 1, side(0), side(1), side(2)));
    }
    const Vector3 sides = cell.colwise().norm();
    const Vector3 bloch = cell.transpose() * Vector3(0.02, 0.03, 0.5);
    // In the supercell, some thirty folded bands lie between the lower two of the four modes and the upper two.
    const MpbRun mpb =
        runMpb(bench, fmt::format(R"((set! resolution 8) (set! num-bands 36)
(set! geometry-lattice (make lattice (size {}) {}))
(set! k-points (list (vector3 {})))
(define c (cos (deg->rad {}))) (define s (sin (deg->rad {})))
(set! default-material (make material-function (epsilon-func (lambda (p)
  (let* ((r (lattice->cartesian p)) (x (turn (vector3-x r))) (y (turn (vector3-y r))) (z (turn (vector3-z r))))
    (+ 4 (* 0.25 (+ (cos x) (cos y) (* 2 (cos z)) (cos (- (* c x) (* s y))) (cos (+ (* s x) (* c y)))))))))))
)",
                                  fmt::join(sides.begin(), sides.end(), " "), fmt::join(vectors, " "),
                                  fmt::join(bloch.begin(), bloch.end(), " "), nearest.value, nearest.value));

    const std::vector<double> exact{0.2433356833345, 0.2434197072282, 0.2589857785913,
                                    0.2590647275897}; // A dense Galerkin solve.
    double mpbError = 0;
    for (const double frequency : exact) {
        double least = HUGE_VAL;
        for (const double band : mpb.frequencies.empty() ? std::vector<double>() : mpb.frequencies[0]) {
            least = std::min(least, std::abs(band / frequency - 1));
        }
        mpbError = std::max(mpbError, least);
    }
    const auto ours = bench.timeCli(design, "solve --threads 1");
    const double ourError = worstError(ours.finished.json().value("modes"), "frequency", exact);
    bench.report(fmt::format("A 20° twist to 1e-6, one thread, against MPB on {} cells at {:.3f}°", nearest.cells,
                             nearest.value),
                 fmt::format("{:.0f}× faster; frequencies off by {:.0e}, MPB's by {:.0e}", mpb.seconds / ours.seconds,
                             ourError, mpbError),
                 "≥ 100×", mpb.seconds >= 100 * ours.seconds, ourError < 5e-7 && mpbError < 1e-3);
}

void measureDiamond(Bench& bench) {
    bench.box.write("input.ctl", R"((set! geometry-lattice (make lattice (basis-size (sqrt 0.5) (sqrt 0.5) (sqrt 0.5))
  (basis1 0 1 1) (basis2 1 0 1) (basis3 1 1 0)))
(set! k-points (interpolate 4 (list (vector3 0 0.5 0) (vector3 0.25 0.75 0.5) (vector3 0 0.5 0.5))))
(define (ball at) (make sphere (center at at at) (radius 0.25) (material (make dielectric (epsilon 11.56)))))
(set! geometry (list (ball 0.125) (ball -0.125)))
(set! resolution 45) (set! num-bands 5) (set! tolerance 1e-6) (set! output-epsilon (lambda () '()))
(run))");
    const Bench::Process mpb = bench.time("env OPENBLAS_NUM_THREADS=1 mpbi input.ctl", 1);
    const auto theirs = frequenciesInMpbOutput(mpb.finished.out);
    const auto ours =
        bench.timeCli(edited(shipped("gallery/11-diamond.toml"), {"basis.N=32", "bands.path=L-W-X", "bands.points=11"}),
                      "bands --threads 1");
    const QJsonArray points = ours.finished.json().value("points").toArray();
    bench.report("Diamond at N = 32, 5 bands at 11 k and their gaps over the zone, one thread, against mpbi",
                 fmt::format("{:.1f}× faster", mpb.seconds / ours.seconds), "≥ 8×", mpb.seconds >= 8 * ours.seconds,
                 theirs.size() == 11 && points.size() == 11 &&
                     worstError(points[0]["modes"], "frequency", theirs[0]) < 5e-3 &&
                     worstError(points[10]["modes"], "frequency", theirs[10]) < 5e-3);
}

} // namespace

void measureAgainstMpb(Bench& bench) {
    measureCrystal(bench, 1);
    measureCrystal(bench, 6);
    measureTwist(bench);
    measureDiamond(bench);
}

} // namespace quasiscope::bench
