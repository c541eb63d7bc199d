#include "tests/bench/bench.h"
#include "tests/support/stacks.h"

namespace quasiscope::bench {

void measureMembranes(Bench& bench) {
    const auto solve = [&](const std::vector<std::string>& layers, const test::Settings& settings) {
        return bench.timeCli(test::edited(test::stackOf(layers), settings), "solve", 1);
    };
    const auto worstOf = [](const Bench::Process& process, const char* name) {
        double worst = process.finished.status == 0 ? 0 : HUGE_VAL;
        for (const QJsonValue mode : process.finished.json().value("modes").toArray()) {
            worst = std::max(worst, mode[name].toDouble());
        }
        return worst;
    };
    std::string shapes = "{ shape = 'cylinder', radius = 0.29, epsilon = 1 }";
    for (const int site : {-1, 0, 1}) {
        shapes += fmt::format(
            ", {{ shape = 'cylinder', radius = 0.29, epsilon = 12, once = true, center = [{}, 0, 0] }}", site);
    }
    const Bench::Process cavity = solve(
        {"{ thickness = 0.6, epsilon = 12, lattice = 'triangular', supercell = [14, 12], shapes = [" + shapes + "] }"},
        {"modes.frequency=0.265", "modes.count=1", "modes.parity=even"});
    // From legume.
    bench.reportInUnits("Three missing holes in 168 cells", cavity.seconds, 400,
                        worstError(cavity.finished.json()["modes"], "frequency", {0.2645}) < 0.005 &&
                            worstOf(cavity, "q_factor_error") < 0.15);

    const Bench::Process laser =
        solve({"{ thickness = 0.495, epsilon = '3.3955^2' }", "{ thickness = 0.375, epsilon = '3.5032^2' }",
               "{ thickness = 1.007, epsilon = '3.5032^2', lattice = 'square', shapes = [{ shape = 'prism', vertices = "
               "[[0, 0], [0.5256, 0], [0, 0.5256]], epsilon = 1 }] }"},
              {"structure.above='3.2826^2'", "structure.below='3.2826^2'", "modes.frequency=0.298", "modes.count=4"});
    // From a Fourier modal solve in NumPy.
    bench.reportInUnits("A surface-emitting laser's four modes", laser.seconds, 100,
                        worstError(laser.finished.json()["modes"], "frequency", {0.29499, 0.29855, 0.29947, 0.29981}) <
                            4e-4);

    const auto merged = [&](int cells) {
        return solve(
            {fmt::format("{{ thickness = 0.5, epsilon = 12, kind = 'moire', lattice = 'honeycomb', euler_deg = "
                         "['acos(1 - 0.5/{})*180/pi', 0, 0], shapes = [{{ shape = 'cylinder', radius = 0.18, "
                         "epsilon = 1, lattice = 'both' }}] }}",
                         cells)},
            {"modes.frequency=0.349", "modes.count=4", "modes.parity=even"});
    };
    const Bench::Process small = merged(37);
    bench.reportInUnits("Four modes of merged holes at 9.43°, to 0.5%", small.seconds, 500,
                        worstOf(small, "error_estimate") <= 0.01);
    const Bench::Process large = merged(169);
    bench.reportInUnits("The same at 4.41°, to 1%", large.seconds, 5000, worstOf(large, "error_estimate") <= 0.02);
    bench.report("Its memory", fmt::format("{:.1f} GB", large.peakBytes / 1e9), "≤ 8 GB", large.peakBytes <= 8e9,
                 large.finished.status == 0);

    const std::string layer = "thickness = 0.46, epsilon = 12.1, lattice = 'honeycomb', shapes = [{ shape = "
                              "'cylinder', radius = 0.2, epsilon = 1 }]";
    const Bench::Process bands =
        bench.timeCli(test::edited(test::stackOf({"{ " + layer + " }", "{ thickness = 0.52, epsilon = 1 }",
                                                  "{ " + layer + ", twist_deg = 'acos(1 - 0.5/919)*180/pi' }"}),
                                   {"modes.frequency=0.302", "modes.count=6", "bands.points=21"}),
                      "bands", 1);
    bench.reportInUnits("A bilayer at 1.89°: six modes at each of 21 k", bands.seconds, 3000,
                        bands.finished.status == 0);
}

} // namespace quasiscope::bench
