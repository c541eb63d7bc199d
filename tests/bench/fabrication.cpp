#include "tests/bench/bench.h"
#include "tests/support/stacks.h"

#include <QFileInfo>

namespace quasiscope::bench {

void measureFabrication(Bench& bench) {
    const Bench::Process chip =
        bench.timeCli(test::edited(test::tiling("penrose", "cylinder", 0.22), {"units.a_nm=500", "sample.radius=510"}),
                      "export -o chip.gds", 1);
    const bool isWhole = chip.finished.status == 0 && chip.finished.json().value("polygons").toDouble() > 1e6;
    const auto megabytes = static_cast<double>(QFileInfo(bench.box.path("chip.gds")).size()) / 1e6;
    bench.reportInUnits("A Penrose chip of a million holes, checked and written", chip.seconds, 250, isWhole);
    bench.report("Its memory", fmt::format("{:.2f} GB", chip.peakBytes / 1e9), "≤ 1 GB", chip.peakBytes <= 1e9,
                 isWhole);
    bench.report("Its GDSII file", fmt::format("{:.0f} MB", megabytes), "≤ 50 MB", megabytes <= 50, isWhole);

    const std::string slab =
        test::edited(test::stackOf({test::holeySlab(0.3, "'Si3N4'")}),
                     {"units.a_nm=900", "structure.below=SiO2",
                      "transmission.frequencies={ from = '1350 nm', to = '1750 nm', points = 60 }"});
    const Bench::Process held = bench.timeCli(test::edited(slab, {"units.materials_at=1550 nm"}), "transmission", 2);
    const Bench::Process dispersive = bench.timeCli(slab, "transmission", 2);
    bench.report("A holey slab's spectrum with dispersion, beside one without",
                 fmt::format("{:.2f}×", dispersive.seconds / held.seconds), "≤ 1.3×",
                 dispersive.seconds <= 1.3 * held.seconds,
                 dispersive.finished.status == 0 && held.finished.status == 0);
}

} // namespace quasiscope::bench
