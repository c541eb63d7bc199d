// The error estimates of every engine against exact answers. tests/calibration makes those, and docs/validation.md
// has the record that this prints.

#include "tests/support/checks.h"
#include "tests/support/crystals.h"

#include <fstream>

using namespace quasiscope;
using namespace quasiscope::test;

class CalibrationTest : public QObject {
    Q_OBJECT

    /// A number's true error, less the uncertainty of its exact value, and its estimate.
    struct Comparison {
        double error;
        double estimate;
    };
    using Comparisons = std::vector<Comparison>;
    using Compare = std::function<Comparisons(const Json& exact)>;

    static Comparisons compareGaps(const Json& exact) {
        Comparisons all;
        const Json report = reportOf("gaps", exact["design"]);
        for (const Json& gap : report["gaps"]) {
            const double middle = (gap["low"].get<double>() + gap["high"].get<double>()) / 2;
            const auto gaps = exact["gaps"].get<std::vector<std::array<double, 2>>>();
            const auto edges =
                std::ranges::min(gaps, {}, [&](const auto& each) { return std::abs(each[0] + each[1] - 2 * middle); });
            // The exact list has only the gaps of 1% or more. One that may be narrower has nothing to be compared with.
            const double leastWidth = gap["high"].get<double>() - gap["high_error"].get<double>() -
                                      gap["low"].get<double>() - gap["low_error"].get<double>();
            if ((middle < edges[0] || middle > edges[1]) && leastWidth < 0.01 * middle) {
                continue;
            }
            for (const auto& [name, edge] : {std::pair<std::string, double>("low", edges[0]), {"high", edges[1]}}) {
                all.push_back(
                    {std::abs(gap[name].get<double>() / edge - 1), gap[name + "_error"].get<double>() / edge});
            }
        }
        return all;
    }

    /// The exact list may reach further on both sides, so the run of it that fits best is taken.
    static Comparisons compareModes(const Json& exact) {
        const std::vector<Mode> modes = modesOf(exact["design"]).modes;
        const auto frequencies = exact["frequencies"].get<std::vector<double>>();
        std::vector<Comparisons> runs;
        for (std::size_t first = 0; first + modes.size() <= frequencies.size(); ++first) {
            Comparisons& run = runs.emplace_back();
            for (const Mode& mode : modes) {
                run.push_back({std::abs(mode.frequency / frequencies[first + run.size()] - 1), mode.errorEstimate / 2});
            }
        }
        return std::ranges::min(
            runs, {}, [](const Comparisons& run) { return std::ranges::max(run, {}, &Comparison::error).error; });
    }

    static Comparisons compareSpectra(const Json& exact) {
        Comparisons all;
        const Json report = reportOf("transmission", exact["design"]);
        for (const Json& point : report["points"]) {
            all.push_back(
                {std::abs(point["T"].get<double>() - exact["T"][all.size()].get<double>()), point["error_estimate"]});
        }
        return all;
    }

    /// Of the designs that have this kind of answer.
    static void holdToExactAnswers(const char* answer, const Compare& compare, std::size_t leastCount,
                                   double mostMedian, const std::string& set = "exact-answers") {
        std::vector<double> excesses;
        std::vector<double> margins;
        std::ifstream file(QUASISCOPE_SOURCE_DIR "/tests/data/" + set + ".jsonl");
        for (std::string line; std::getline(file, line);) {
            const Json exact = Json::parse(line);
            for (const auto& [error, estimate] : exact.contains(answer) ? compare(exact) : Comparisons()) {
                QVERIFY2(std::isfinite(error + estimate), line.c_str());
                excesses.push_back((error - exact["uncertainty"].get<double>()) / estimate);
                margins.push_back(estimate / error);
            }
        }
        QVERIFY(excesses.size() >= leastCount);
        std::ranges::sort(margins);
        const auto outside = std::ranges::count_if(excesses, [](double excess) { return excess > 1; });
        const double median = margins[margins.size() / 2];
        qInfo("%s: %zu numbers, %td outside their error, the worst at %.2f of it; the median estimate is %.1f times "
              "the error",
              answer, excesses.size(), outside, std::ranges::max(excesses), median);
        CHECK_BELOW(static_cast<double>(outside) / static_cast<double>(excesses.size()), 0.02);
        CHECK_BELOW(std::ranges::max(excesses), 2);
        CHECK_BELOW(median, mostMedian);
    }

private slots:
    void theEdgesOfGaps() { holdToExactAnswers("gaps", compareGaps, 280, 5); }
    void theFrequenciesOfModes() { holdToExactAnswers("frequencies", compareModes, 260, 6); }
    void theTransmissionOfGratings() { holdToExactAnswers("T", compareSpectra, 64, 5); }
    // A point's error is that of the worst of its powers and amplitudes, so it overstates T's own.
    void theTransmissionOfPatternedSlabs() { holdToExactAnswers("T", compareSpectra, 52, 10, "fine-slabs"); }
};

QUASISCOPE_TEST(CalibrationTest)
#include "calibration_test.moc"
