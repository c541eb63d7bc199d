#include "tests/bench/bench.h"
#include "tests/support/crystals.h"

#include <QFile>

namespace quasiscope::bench {

void measureSamples(Bench& bench) {
    const Bench::Process cavity =
        bench.timeCli(test::edited(test::crystalWith("lattice = 'triangular'",
                                                     "{ shape = 'cylinder', radius = 0.15, epsilon = 11.4 }, { shape = "
                                                     "'cylinder', radius = 0.15, epsilon = 1, once = true }"),
                                   {"sample.radius=3.1", "modes.frequency=0.42", "modes.count=1",
                                    "modes.polarisation=TM", "modes.accuracy=1e-4"}),
                      "solve");
    // By multiple scattering.
    bench.reportInUnits("A missing rod's Q within three rings", cavity.seconds, 15,
                        worstError(cavity.finished.json()["modes"], "q_factor", {1576.3}) < 0.01);
    // From this resolution on, its Q stays within 1%.
    QFile::copy(QUASISCOPE_SOURCE_DIR "/tests/bench/three_rings_meep.py", bench.box.path("rings.py"));
    const Bench::Process meep = bench.time("/usr/bin/python3 rings.py 24");
    const std::size_t start = meep.finished.out.find("Q = ");
    const double gain = meep.seconds / cavity.seconds;
    bench.report("The same beside Meep", fmt::format("{:.0f}× faster", gain), "≥ 50×", gain >= 50,
                 start != std::string::npos &&
                     std::abs(std::stod(meep.finished.out.substr(start + 4)) / 1576.3 - 1) < 0.01);

    const auto rods = [](const char* radius, const char* frequencies) {
        return test::edited(test::tiling("penrose", "cylinder"),
                            {std::string("sample.radius=") + radius, "modes.polarisation=TM",
                             std::string("scattering.frequencies=") + frequencies});
    };
    const Bench::Process one = bench.timeCli(rods("16.1", "[0.3]"), "scattering", 2);
    bench.reportInUnits("One frequency for 1,000 Penrose rods", one.seconds, 50, one.finished.status == 0);
    const Bench::Process large = bench.timeCli(rods("50.9", "[0.3]"), "scattering", 1);
    bench.reportInUnits("The same for 10,000", large.seconds, 1000, large.finished.status == 0);
    bench.report("Its memory", fmt::format("{:.1f} GB", large.peakBytes / 1e9), "≤ 8 GB", large.peakBytes <= 8e9,
                 large.finished.status == 0);
    const Bench::Process spectrum =
        bench.timeCli(rods("16.1", "{ from = 0.2, to = 0.5, points = 200 }"), "scattering", 1);
    bench.reportInUnits("200 frequencies for 1,000", spectrum.seconds, 1500, spectrum.finished.status == 0);
}

} // namespace quasiscope::bench
