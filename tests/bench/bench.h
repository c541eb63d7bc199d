#pragma once

#include "tests/support/checks.h"
#include "tests/support/process.h"

namespace quasiscope::bench {

/// What every measurement shares.
class Bench {
public:
    Bench();

    test::Sandbox box;
    /// T: the seconds of one single-threaded FFTW transform of 14⁶ complex points.
    double unit;

    struct Process {
        double seconds = 0;
        double peakBytes = 0;
        test::Finished finished;
    };

    /// The quickest of several runs of a whole process, in the sandbox.
    [[nodiscard]] Process time(const std::string& command, int runs = 3) const;
    [[nodiscard]] Process timeCli(const std::string& design, const std::string& arguments, int runs = 3) const;

    /// Prints a row. A figure whose answer is wrong does not count, and fails the run.
    void report(const std::string& work, const std::string& measured, const std::string& target, bool met,
                bool correct);
    void reportInUnits(const std::string& work, double seconds, double mostUnits, bool correct);

    [[nodiscard]] bool allCorrect() const { return allCorrect_; }

private:
    bool allCorrect_ = true;
};

/// The quickest of several calls.
double secondsOf(const std::function<void()>& work, int runs = 3);
/// One in-place transform of points⁶ complex numbers, with FFTW's best plan.
double bareTransformSeconds(int points);

/// The largest relative difference between a field of each mode and what is expected.
double worstError(const QJsonValue& modes, const char* field, const std::vector<double>& expected);

void measureSolves(Bench& bench);
void measureStudies(Bench& bench);
void measureGaps(Bench& bench);
void measureCrystals(Bench& bench);
void measureFitted(Bench& bench);
void measureSpace(Bench& bench);
void measureSlabs(Bench& bench);
void measureFabrication(Bench& bench);
void measureMembranes(Bench& bench);
void measureSamples(Bench& bench);
void measureKernels(Bench& bench);
void measureCancelling(Bench& bench);
void measureAgainstMpb(Bench& bench);
void measureWindow(Bench& bench);

} // namespace quasiscope::bench
