#include "tests/bench/bench.h"
#include "tests/support/stacks.h"

namespace quasiscope::bench {

void measureSlabs(Bench& bench) {
    const auto run = [&](const std::string& epsilon, const std::string& frequencies, int runs) {
        return bench.timeCli(test::edited(test::twistedSlabs(10, epsilon), {"transmission.frequencies=" + frequencies}),
                             "transmission", runs);
    };
    const auto transmits = [](const Bench::Process& process, double expected) {
        return process.finished.status == 0 &&
               std::abs(process.finished.json().value("points")[0]["T"].toDouble() - expected) < 2e-3;
    };
    // From a Fourier modal solve in NumPy.
    const Bench::Process one = run("4", "[0.65]", 3);
    bench.reportInUnits("Slabs twisted by 10°, at one frequency", one.seconds, 10, transmits(one, 0.2818));
    const Bench::Process spectrum = run("4", "{from = 0.5, to = 0.9, points = 200}", 1);
    bench.reportInUnits(
        "The same at 200, and those that its lines add", spectrum.seconds, 200,
        transmits(spectrum, test::pointOf(test::twistedSlabs(10), 0.5, {"transmission.accuracy=1e-4"}).at("T")));
    double slowest = 0;
    bool converged = true;
    for (const char* frequency : {"[0.4]", "[0.55]", "[0.65]"}) {
        const Bench::Process silicon = run("12", frequency, 2);
        slowest = std::max(slowest, silicon.seconds);
        converged = converged && silicon.finished.status == 0;
    }
    bench.reportInUnits("The same with ε = 12, at the slowest of three frequencies", slowest, 20, converged);

    const auto repeated = [&](int periods) {
        return bench.timeCli(
            test::edited(test::stackOf({fmt::format("{{ repeat = {}, layers = [{}, {}] }}", periods,
                                                    test::holeySlab(0.2, "4"), test::holeySlab(0.15, "2"))}),
                         {"transmission.frequencies=[0.3]"}),
            "transmission", 3);
    };
    const Bench::Process few = repeated(10);
    const Bench::Process many = repeated(100);
    bench.report("200 patterned layers over 20", fmt::format("{:.1f}×", many.seconds / few.seconds), "≤ 10×",
                 many.seconds <= 10 * few.seconds, few.finished.status == 0 && many.finished.status == 0);
}

} // namespace quasiscope::bench
