#include "core/engines/fields/grid_synthesis.h"
#include "core/engines/plane_waves/maxwell/grid_operator.h"
#include "core/numerics/linear_algebra/dense.h"
#include "core/report/outcome.h"
#include "tests/bench/bench.h"

#include <future>

using namespace quasiscope::test;

namespace quasiscope::bench {
namespace {

void measureProduct(Bench& bench) {
    const auto model = modelOf(twoScale());
    const Medium medium = gridMedium(model->structure, true);
    const Truncation truncation(Task(), medium.torus, {0.1, 0.2, 0.3}, {GridShape(6, 12), {}, true});
    const WaveSet waves = truncation.allWaves(Task());
    const GridMaterial material(Task(), medium, truncation.gridShape(), false);
    Block<Complex> vector = tallBlock<Complex>(waves.unknowns(), 1);
    Block<Complex> product = tallBlock<Complex>(waves.unknowns(), 1);
    vector.setZero();
    vector(waves.anchors()[0]) = 1;
    const auto timeOn = [&](int threads) {
        const GridOperator<Complex> maxwell(Task(threads), medium, material, truncation, waves);
        return secondsOf([&] { maxwell.apply(vector, product); }, 7);
    };
    const double one = timeOn(1);
    const double two = timeOn(2);
    // The diagonal entry is |k|² times the mean of 1/ε.
    const bool correct = std::abs(product(waves.anchors()[0]) - 1.4) < 1e-12;
    const double bare = 6 * bareTransformSeconds(12);
    bench.report("One product on the full 12⁶ grid, against its six bare transforms",
                 fmt::format("{:.2f}×", one / bare), "≤ 1.3×", one <= 1.3 * bare, correct);
    bench.report("The same, two threads against one", fmt::format("{:.2f}×", one / two), "≥ 1.7×", one >= 1.7 * two,
                 correct);
}

void measureSampling(Bench& bench) {
    // Every wave is as strong as every other, so none can be dropped.
    Random random(2);
    constexpr Size count = 100000;
    const WaveSum field{Eigen::Matrix3Xd::NullaryExpr(3, count, [&] { return random.uniform(-6, 6); }),
                        Eigen::Matrix3Xcd::NullaryExpr(3, count, [&] { return random.scalar<Complex>(); })};
    ViewGrid grid;
    grid.points = {96, 96, 96};
    Eigen::MatrixX3cd values;
    const double seconds = secondsOf([&] { values = synthesise(Task(), field, grid, 1e-4); });
    const auto isRight = [&](Size point) {
        return (values.row(point).transpose() - field.at(Task(), grid.position(point))).norm() <
               1e-4 * field.amplitudes.norm();
    };
    bench.reportInUnits("Sampling 100,000 waves on 96³ to 1e-4", seconds, 20,
                        isRight(0) && isRight(123456) && isRight(grid.size() - 1));
}

} // namespace

void measureKernels(Bench& bench) {
    measureProduct(bench);
    measureSampling(bench);
}

void measureCancelling(Bench& bench) {
    struct Job {
        const char* name;
        const Study& study;
        std::string design;
    };
    const std::vector<Job> jobs{
        {"a source with 33 million unknowns", *findStudy("source"),
         edited(shipped("examples/paper-2.toml"), {"basis.N=16"})},
        {"a growing basis", modesStudy(),
         edited(moire("20, 35, 50", "6.5 + 0.9*(v1 + v2)"),
                {"modes.k=[0.5, 0, 0]", "modes.accuracy=1e-12", "basis.max_waves=9000000"})},
        {"a twist of 0.5°", modesStudy(),
         edited(moire("0.5, 0, 0"), {"modes.k=[0.02, 0.03, 0.5]", "basis.max_waves=300000"})},
        {"a long series", modesStudy(),
         edited(moire("20, 35, 50", "4 + 2*tanh(0.5*(v1 + v2))"), {"modes.k=[0.5, 0, 0]", "modes.accuracy=1e-9"})},
        {"diamond at N = 128", modesStudy(),
         edited(shipped("gallery/11-diamond.toml"), {"basis.N=128", "modes.k=[0.1, 0.2, 0.3]"})},
        {"two gyroids with 2,048 bands below", modesStudy(),
         edited(shipped("examples/gyroid-moire.toml"), {"parameters.cells=8"})},
        {"the bands of a twist of 3°", *findStudy("bands"),
         edited(shipped("gallery/24-flat-band.toml"), {"parameters.twist=3.15", "modes.frequency=0.475"})},
        {"36 modes of Example 4", modesStudy(),
         edited(twoScale(), {"basis.N=14", "modes.count=36", "modes.accuracy=1e-12"})}};
    for (const Job& job : jobs) {
        const auto model = modelOf(job.design);
        double worst = 0;
        bool stopped = true;
        for (const int delay : {20, 150, 400, 900, 1700, 3100}) {
            const Task task;
            auto running = std::async(std::launch::async, [&] { runStudy(job.study, {task, model}); });
            running.wait_for(std::chrono::milliseconds(delay));
            worst = std::max(worst, secondsOf(
                                        [&] {
                                            task.cancel();
                                            running.wait();
                                        },
                                        1));
            try {
                running.get();
            } catch (const Cancelled&) {
                continue;
            }
            stopped = delay > 1000;
        }
        bench.report(fmt::format("Cancelling {}, worst of six moments", job.name), fmt::format("{:.2f} s", worst),
                     "≤ 0.2 s", worst <= 0.2, stopped);
    }
}

} // namespace quasiscope::bench
