#include <quasiscope/quasiscope.h>

#include <cstdio>

int main() try {
    quasiscope::Project project("structure = { kind = 'moire', epsilon = '4 + 0.25*(v1 + v2)' }");
    project.set("modes.k=[0.02, 0.03, 0.5]");
    for (const int twist : {20, 27}) {
        project.set("structure.euler_deg=[" + std::to_string(twist) + ", 0, 0]");
        const quasiscope::Result result = project.run("modes");
        std::printf("%d degrees: f = %.6f c/a, |Hx(0)| = %.1f%s\n", twist, result.column("frequency")[0],
                    std::abs(result.field('H', 0, {0, 0, 0})[0]), result.converged() ? "" : " (not converged)");
    }
    const quasiscope::Result result = project.run("modes");
    const quasiscope::Result::Mode mode = result.modes().back();
    const quasiscope::Grid line = quasiscope::Grid::inLatticeConstants({0, 0, 0}, {1, 0, 0}, {5, 1, 1});
    std::printf("At kz = %.1f: %zu values of E\n", mode.k[2], result.fieldOfRow(mode.row).on('E', line).size());
    project.set("modes.select=brightest");
} catch (const quasiscope::Error& error) {
    std::printf("Refused: %s\n", error.what());
}
