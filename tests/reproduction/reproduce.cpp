// Repeats every numerical result of Gao, Xu and Yang (arXiv:2409.05528), and prints ours beside theirs as Markdown.
#include "core/numerics/runtime/serial_blas.h"
#include "core/studies/convergence/convergence.h"
#include "core/studies/solve_size.h"
#include "tests/support/checks.h"

using namespace quasiscope;
using namespace quasiscope::test;

namespace {

int failures = 0;

void expect(bool holds, const std::string& claim) {
    fmt::print("\n{}: {}.\n", holds ? "Holds" : "FAILS", claim);
    std::fflush(stdout);
    failures += static_cast<int>(!holds);
}

void heading(const std::string& title, const std::vector<std::string>& columns) {
    fmt::print("\n## {}\n\n| {} |\n|{}\n", title, fmt::join(columns, " | "),
               fmt::join(std::vector<std::string>(columns.size(), "---|"), ""));
}

void row(const std::vector<std::string>& cells) {
    fmt::print("| {} |\n", fmt::join(cells, " | "));
    std::fflush(stdout);
}

Settings basis(int points, int cutoff) {
    return {fmt::format("basis.N={}", points), cutoff > 0 ? fmt::format("basis.M={}", cutoff) : "basis.M="};
}

void sourceExample(int example, const std::vector<int>& kappas) {
    heading(fmt::format("Example {}: L² and L∞ errors against N", example), {"κ", "N = 4", "6", "8", "10", "12", "14"});
    bool exponential = true;
    for (const int kappa : kappas) {
        const ConvergenceResult result =
            studyConvergence(Task(), *modelOf(shipped(fmt::format("examples/paper-{}.toml", example)),
                                              {fmt::format("parameters.kappa={}", kappa), "converge.M=[100]"}));
        std::vector<std::string> cells{fmt::to_string(kappa)};
        for (const ConvergenceRun& run : result.runs) {
            cells.push_back(fmt::format("{:.1e}, {:.1e}", run.error, run.maxError));
            exponential =
                exponential && run.converged && (&run == &result.runs.front() || run.error < (&run - 1)->error / 2);
        }
        row(cells);
    }
    expect(exponential, "each step in N at least halves the error");
}

void vacuumExample() {
    heading("Example 3: the first 200 eigenvalues",
            {"N", "M", "Largest error against \\|Pm\\|²", "Copies of each value"});
    double worst = 0;
    for (const auto& [points, cutoff] : {std::pair(8, 6), std::pair(12, 10)}) {
        const ModeResult result = modesOf(shipped("examples/paper-3.toml"), basis(points, cutoff));
        const std::vector<double> exact = vacuumEigenvalues(points, 200);
        double error = 0;
        std::vector<int> copies;
        for (std::size_t mode = 0; mode < exact.size(); ++mode) {
            error = test::worseOf(error, std::abs(result.modes.at(mode).eigenvalue - exact[mode]));
            if (mode == 0 || exact[mode] > exact[mode - 1] + 1e-9) {
                copies.push_back(0);
            }
            ++copies.back();
        }
        row({fmt::to_string(points), fmt::to_string(cutoff), fmt::format("{:.1e}", error),
             fmt::format("{}", fmt::join(copies, ", "))});
        worst = test::worseOf(worst, error);
    }
    expect(worst < 1e-12, "all are within 1e-12");
}

/// The mean eigenvalue of Example 4's clusters at 0.5450 and 1.0886.
std::array<double, 2> clusterMeans(int points, int cutoff) {
    // From N = 14 six longer waves lie between the two.
    const ModeResult result = modesOf(edited(shipped("examples/paper-4.toml"), basis(points, cutoff)),
                                      {points < 14 ? "modes.count=24" : "modes.count=30", "modes.accuracy=2e-11"});
    std::array<double, 2> means{};
    for (std::size_t cluster = 0; cluster < 2; ++cluster) {
        int members = 0;
        for (const Mode& mode : result.modes) {
            // Each has twelve members once N and M allow; the next is close, at 1.0905.
            const bool belongs =
                members < 12 && std::abs(mode.eigenvalue / (cluster == 0 ? 0.5450 : 1.0886) - 1) < 0.01;
            means[cluster] += belongs ? mode.eigenvalue : 0;
            members += static_cast<int>(belongs);
        }
        means[cluster] /= result.converged ? members : NAN;
    }
    return means;
}

void twoScaleExample() {
    const std::array<double, 2> reference = clusterMeans(14, 10);
    std::map<std::pair<int, int>, std::array<double, 2>> known;
    const auto errors = [&](int points, int cutoff) {
        if (!known.contains({points, cutoff})) {
            const std::array<double, 2> means = clusterMeans(points, cutoff);
            known[{points, cutoff}] = {std::abs(means[0] - reference[0]), std::abs(means[1] - reference[1])};
        }
        return known[{points, cutoff}];
    };
    const auto cell = [](const std::array<double, 2>& pair) { return fmt::format("{:.2e}, {:.2e}", pair[0], pair[1]); };

    heading(fmt::format("Example 4: errors of the clusters' means, from {:.11f} and {:.11f} at N = 14, M = 10",
                        reference[0], reference[1]),
            {"N", "Ours", "The paper's"});
    const std::map<int, std::array<double, 2>> printed{{4, {1.08e-4, 1.02e-3}},
                                                       {6, {6.89e-5, 8.13e-6}},
                                                       {8, {6.58e-8, 6.96e-7}},
                                                       {10, {2.74e-10, 1.13e-8}},
                                                       {12, {6.21e-12, 4.50e-9}}};
    for (const auto& [points, theirs] : printed) {
        row({fmt::to_string(points), cell(errors(points, 0)), cell(theirs)});
    }
    expect(errors(12, 0)[0] < 1e-9 && errors(12, 0)[1] < 2e-8 && std::abs(errors(6, 0)[0] / 6.89e-5 - 1) < 0.02,
           "the errors fall as the paper's do");

    heading("Example 4: the same errors against N", {"M", "N = 4", "6", "8", "10", "12"});
    for (const int cutoff : {6, 9}) {
        row({fmt::to_string(cutoff), cell(errors(4, cutoff)), cell(errors(6, cutoff)), cell(errors(8, cutoff)),
             cell(errors(10, cutoff)), cell(errors(12, cutoff))});
    }
    heading("Example 4: the same errors against M", {"M", "N = 8", "N = 12"});
    for (int cutoff = 4; cutoff <= 10; ++cutoff) {
        row({fmt::to_string(cutoff), cell(errors(8, cutoff)), cell(errors(12, cutoff))});
    }
}

/// `printed` has a row for each M from `highest` down, and a column for each N from 6 to 14.
int countUnknowns(const std::string& title, const std::string& design, int highest,
                  const std::vector<std::array<int, 5>>& printed) {
    heading(title, {"M", "N = 6", "8", "10", "12", "14"});
    int matches = 0;
    for (int cutoff = highest; cutoff > highest - std::ssize(printed); --cutoff) {
        std::vector<std::string> cells{fmt::to_string(cutoff)};
        for (int points = 6; points <= 14; points += 2) {
            const Size ours = sizeOfSolve(Task(), *modelOf(design, basis(points, cutoff))).unknowns;
            const int theirs = printed[highest - cutoff][points / 2 - 3];
            cells.push_back(ours == theirs ? fmt::to_string(ours) : fmt::format("{} ({:+})", ours, ours - theirs));
            matches += static_cast<int>(ours == theirs);
        }
        row(cells);
    }
    return matches;
}

void unknownsTables() {
    const int matches = countUnknowns("Example 4: unknowns", shipped("examples/paper-4.toml"), 10,
                                      {{93310, 431998, 1143572, 2249726, 3813246},
                                       {85748, 370384, 913064, 1714748, 2809854},
                                       {78606, 297752, 685998, 1228248, 1999998},
                                       {65534, 221182, 476654, 843748, 1362942},
                                       {48776, 148174, 314926, 549248, 877950},
                                       {31248, 85748, 194670, 332748, 524286},
                                       {15998, 48776, 101304, 182248, 281214}});
    expect(matches == 35, "all 35 equal the paper's");
    const std::vector<std::array<int, 5>> printed{
        {93310, 508158, 1708314, 4145462, 8192876}, {92806, 475870, 1471966, 3351376, 6352886},
        {89710, 414400, 1167040, 2505840, 4574956}, {79990, 322024, 831154, 1693200, 2986880},
        {61114, 213768, 510708, 992940, 1698188},   {36552, 112398, 251006, 468406, 781234}};
    countUnknowns("Example 5: unknowns for P = [I | Sᵀ], and ours less the paper's", shipped("examples/paper-5.toml"),
                  8, printed);
    countUnknowns("Example 5: unknowns for P = [I | S], and ours less the paper's",
                  edited(shipped("examples/paper-5.toml"), {"structure.euler_deg=[-30, -30, -30]"}), 8, printed);
}

void moireExample() {
    const std::string design = shipped("examples/paper-5.toml");
    heading("Example 5: the first eigenvalue at M = 6", {"N = 6", "8", "10", "12", "14"});
    std::vector<std::string> cells;
    for (int points = 6; points <= 14; points += 2) {
        cells.push_back(fmt::format("{:.4g}", modesOf(design, basis(points, 6)).modes.at(0).eigenvalue));
    }
    row(cells);

    const auto tracked = [&](int points, int cutoff) {
        return modesOf(edited(design, basis(points, cutoff)),
                       {"modes.select=nearest", "modes.frequency=sqrt(0.000925183)", "modes.count=1",
                        "modes.accuracy=1e-12"})
            .modes.at(0)
            .eigenvalue;
    };
    const double reference = tracked(14, 8);
    heading(fmt::format("Example 5: the error of the eigenvalue {:.13f}, from N = 14, M = 8", reference),
            {"M", "N = 6", "8", "10", "12"});
    double worst = 0;
    for (int cutoff = 1; cutoff <= 7; ++cutoff) {
        cells = {fmt::to_string(cutoff)};
        for (int points = 6; points <= 12; points += 2) {
            const double error = std::abs(tracked(points, cutoff) - reference);
            cells.push_back(fmt::format("{:.0e}", error));
            worst = cutoff >= 3 ? test::worseOf(worst, error) : worst;
        }
        row(cells);
    }
    expect(worst < 5e-8, "from M = 3 the error is below the paper's 5e-8");
}

} // namespace

int main(int argc, char** argv) { // NOLINT(bugprone-exception-escape)
    const quasiscope::SerialBlas serial;
    keepFreedMemory();
    const auto wanted = [&](std::string_view example) {
        return argc < 2 || std::count(argv + 1, argv + argc, example) > 0;
    };
    fmt::print("# The paper's results, reproduced\n");
    if (wanted("1")) {
        sourceExample(1, {100});
    }
    if (wanted("2")) {
        sourceExample(2, {1, 10, 100, 1000, 10000});
    }
    if (wanted("3")) {
        vacuumExample();
    }
    if (wanted("4")) {
        twoScaleExample();
    }
    if (wanted("5")) {
        unknownsTables();
        moireExample();
    }
    return failures == 0 ? 0 : 1;
}
