#include "tests/bench/bench.h"

#include <QElapsedTimer>
#include <QJsonArray>
#include <fftw3.h>

#include "tests/support/checks.h"

namespace quasiscope::bench {

Bench::Bench() : unit(bareTransformSeconds(14)) {
    box.environment.insert("XDG_CACHE_HOME", box.path("cache"));
    fmt::print("T = {:.1f} ms\n\n| Work | Measured | Target | |\n|---|---|---|---|\n", 1000 * unit);
}

Bench::Process Bench::time(const std::string& command, int runs) const {
    Process best{HUGE_VAL};
    // GNU time, because a process forked from this large one would start with its peak memory.
    const QStringList arguments = QString::fromStdString("-o peak.txt -f %M " + command).split(' ', Qt::SkipEmptyParts);
    best.seconds = secondsOf([&] { best.finished = box.run("/usr/bin/time", arguments); }, runs);
    best.peakBytes = 1024 * QString::fromStdString(box.read("peak.txt")).trimmed().section('\n', -1).toDouble();
    return best;
}

Bench::Process Bench::timeCli(const std::string& design, const std::string& arguments, int runs) const {
    box.write("design.toml", design);
    return time(fmt::format("{} {} design.toml --json", test::Sandbox::cliPath().toStdString(), arguments), runs);
}

void Bench::report(const std::string& work, const std::string& measured, const std::string& target, bool met,
                   bool correct) {
    fmt::print("| {} | {} | {} | {} |\n", work, correct ? measured : "", target,
               !correct         ? "WRONG ANSWER"
               : target.empty() ? ""
               : met            ? "met"
                                : "missed");
    std::fflush(stdout);
    allCorrect_ = allCorrect_ && correct;
}

void Bench::reportInUnits(const std::string& work, double seconds, double mostUnits, bool correct) {
    report(work, fmt::format("{:.1f} T", seconds / unit), mostUnits > 0 ? fmt::format("≤ {} T", mostUnits) : "",
           seconds <= mostUnits * unit, correct);
}

double secondsOf(const std::function<void()>& work, int runs) {
    double best = HUGE_VAL;
    for (QElapsedTimer clock; runs > 0; --runs) {
        clock.start();
        work();
        best = std::min(best, 1e-9 * static_cast<double>(clock.nsecsElapsed()));
    }
    return best;
}

double bareTransformSeconds(int points) {
    const std::vector<int> shape(6, points);
    const Buffer<Complex> grid(pointsIn(GridShape(6, points)));
    auto* const data = reinterpret_cast<fftw_complex*>(grid.data());
    fftw_plan plan = fftw_plan_dft(6, shape.data(), data, data, FFTW_FORWARD, FFTW_MEASURE);
    std::fill_n(grid.data(), grid.size(), Complex(1e-100, 0));
    const double seconds = secondsOf([&] { fftw_execute(plan); }, 9);
    fftw_destroy_plan(plan);
    // Our own plans must not gain from what was learnt here.
    fftw_forget_wisdom();
    return seconds;
}

double worstError(const QJsonValue& modes, const char* field, const std::vector<double>& expected) {
    double worst = modes.toArray().size() == std::ssize(expected) ? 0 : HUGE_VAL;
    for (qsizetype mode = 0; mode < std::ssize(expected); ++mode) {
        worst = test::worseOf(worst, std::abs(modes[mode][field].toDouble() / expected[mode] - 1));
    }
    return worst;
}

} // namespace quasiscope::bench
