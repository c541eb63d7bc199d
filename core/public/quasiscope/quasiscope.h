// Quasiscope as a library: everything that the command line can do. This is the only public header.
#pragma once

#include <array>
#include <complex>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace quasiscope {

/// Everything here throws this, or std::bad_alloc. The message names the cause and the remedy.
class Error : public std::runtime_error {
public:
    enum class Cause { Input, Cancelled, Other };

    Error(Cause cause, const std::string& message) : std::runtime_error(message), cause_(cause) {}
    [[nodiscard]] Cause cause() const { return cause_; }

private:
    Cause cause_;
};

/// Such as "0.1.0".
std::string version();

/// A regular grid that includes both of its corners, in the paper's lengths (a = 2π). Values on it come with z fastest.
/// An axis may have one point, which is at `low`.
struct Grid {
    std::array<double, 3> low{};
    std::array<double, 3> high{};
    std::array<int, 3> points{1, 1, 1};

    /// From corners that are given in lattice constants.
    static Grid inLatticeConstants(std::array<double, 3> low, std::array<double, 3> high, std::array<int, 3> points);
};

struct RunOptions {
    /// 0 means one for each core.
    int threads = 0;
    /// Gets a fraction from 0 to 1, on a computing thread. Returning false stops the study, as Job::stop() does.
    std::function<bool(double)> progress;
};

/// Lets one thread stop what another does in this library, such as sampling a large grid.
class Cancellation {
public:
    Cancellation();

    /// Runs `calls` on this thread. Once request() has been called, whatever takes long in them throws.
    void cover(const std::function<void()>& calls) const;
    /// From any thread.
    void request() const;

private:
    struct State;
    std::shared_ptr<State> state_;
};

class Project;

/// A study's result. It does not change, so threads may share it.
class Result {
public:
    /// A row of the table that is a mode. A number that the study does not give is NaN.
    struct Mode {
        int row;
        /// In c/a. With basis.N given, the error leaves out that of the truncation.
        double frequency;
        double error;
        bool converged;
        /// In 2π/a, and in c.
        std::array<double, 3> k;
        std::array<double, 3> groupVelocity;
        double weight;
        double ipr;
        /// Of a stack's mode, or where ε absorbs: infinite if it loses nothing. The error is relative.
        double qFactor;
        double qFactorError;
        bool qIsLowerBound;
        /// "TE" or "TM" in a planar structure; otherwise empty.
        std::string polarisation;
        /// Of the swept parameters; empty outside a sweep.
        std::vector<double> values;
    };

    /// A gap over the whole zone. Its edges and their errors are in c/a.
    struct Gap {
        double low;
        double high;
        double lowError;
        double highError;
        /// The width over the middle frequency.
        double percent;
        /// Per aᵈ.
        double statesBelow;
        bool converged;
        /// "TE", "TM", or empty for a gap in both.
        std::string polarisation;
        /// As in Mode.
        std::vector<double> values;
    };

    /// One of notes(), for a program to act on.
    struct Diagnostic {
        /// Such as "not_converged". The manual lists them.
        std::string code;
        std::string text;
        /// The design's key that it is about; may be empty.
        std::string key;
        /// Assignments for Project::set() that should mend it; empty if none is known.
        std::vector<std::string> remedy;
    };

    /// The field of one row. `which` is 'H', 'D' or 'E', or a source problem's 'u'.
    class Field {
    public:
        /// In c/a; NaN for a source problem.
        [[nodiscard]] double frequency() const;
        [[nodiscard]] bool converged() const;
        /// At a position in lattice constants.
        [[nodiscard]] std::array<std::complex<double>, 3> at(char which, const std::array<double, 3>& position) const;
        /// x, y and z at the grid's first point, then at the next.
        [[nodiscard]] std::vector<std::complex<double>> on(char which, const Grid& grid) const;

        /// H(r), or u(r), is the sum of coefficient · exp(2πi q·r), for r in a. Each list has x, y and z of the first
        /// wave, then of the next. A stack's field is no such sum, and these throw.
        [[nodiscard]] std::vector<double> wavevectors() const;
        [[nodiscard]] std::vector<std::complex<double>> coefficients() const;

        /// The grid that the [view] table of its design describes.
        [[nodiscard]] Grid viewGrid() const;

    private:
        friend class Result;
        struct State;
        std::shared_ptr<const State> state_;
    };

    /// Reads a .h5 file that save() or either program wrote.
    static Result open(const std::filesystem::path& path);

    /// False too for a study that was stopped.
    [[nodiscard]] bool converged() const;
    /// The answer in one line, which ends in a warning if it has not converged.
    [[nodiscard]] std::string headline() const;
    /// What to know before quoting these numbers.
    [[nodiscard]] std::vector<std::string> notes() const;
    /// The table, as `quasiscope-cli` prints it.
    [[nodiscard]] std::string table() const;
    /// What `quasiscope-cli --json` prints.
    [[nodiscard]] std::string json() const;
    /// A column of the table by its CSV name, such as "frequency" (in c/a) or "error_estimate". Words are NaN.
    [[nodiscard]] std::vector<double> column(const std::string& name) const;
    /// The same for a column of words, such as "status". Numbers are as the table shows them.
    [[nodiscard]] std::vector<std::string> words(const std::string& name) const;
    [[nodiscard]] std::vector<std::string> columnNames() const;

    /// Such as "c/a"; empty for a column without one.
    [[nodiscard]] std::string unit(const std::string& column) const;
    /// The headline, the notes and the start of the table, as for a notebook.
    [[nodiscard]] std::string html() const;

    /// Of the modes study, a band diagram, or a sweep of either. Throws for a result of another kind.
    [[nodiscard]] std::vector<Mode> modes() const;
    /// Of the gaps study, or a sweep of it. Throws for a result of another kind.
    [[nodiscard]] std::vector<Gap> gaps() const;
    [[nodiscard]] std::vector<Diagnostic> diagnostics() const;
    /// Of a mode, a gap's edge or a point of a spectrum. A sweep or a band diagram keeps no fields, so that one point
    /// is solved again.
    [[nodiscard]] Field fieldOfRow(int row) const;

    /// The design that was solved.
    [[nodiscard]] Project project() const;
    /// The best design that "optimise" found.
    [[nodiscard]] std::optional<Project> best() const;

    [[nodiscard]] int fieldCount() const;

    /// 'H', 'D' or 'E' of a mode counted from 0, or a source problem's 'u', at a position in the paper's lengths
    /// (a = 2π).
    [[nodiscard]] std::array<std::complex<double>, 3> field(char which, int mode,
                                                            const std::array<double, 3>& position) const;
    /// The same at each point of a grid: x, y and z of the first point, then of the next.
    [[nodiscard]] std::vector<std::complex<double>> fieldOn(char which, int mode, const Grid& grid) const;

    /// The ending chooses the format, as with `quasiscope-cli -o`.
    void save(const std::filesystem::path& path) const;

private:
    friend class Job;
    friend class Project;
    struct State;
    std::shared_ptr<const State> state_;
};

/// A study that runs on a thread of its own. Destroying the last copy stops it, and waits for that.
class Job {
public:
    /// Waits for at most this long, and says whether it has ended.
    [[nodiscard]] bool wait(double seconds) const;
    /// From 0 to 1, and a few words on what it is doing.
    [[nodiscard]] double fraction() const;
    [[nodiscard]] std::string stage() const;
    /// Asks it to end soon. "optimise" then gives its best design so far, and any other study throws.
    void stop() const;
    /// Waits for the end. Throws what the study threw.
    [[nodiscard]] Result result() const;
    /// The modes of a stack that it has found so far, marked as provisional. They outlast stop().
    [[nodiscard]] std::optional<Result> partial() const;

private:
    friend class Project;
    struct State;
    std::shared_ptr<State> state_;
};

/// A design file.
class Project {
public:
    explicit Project(std::string toml);
    static Project open(const std::filesystem::path& path);

    /// As `--set`: "structure.euler_deg=[20, 0, 0]", or "structure.shapes[0].radius=0.2".
    void set(const std::string& assignment);
    /// Makes ε of a crystal these values at the centres of the pixels of one cell, with the last index fastest. `shape`
    /// has one to three entries. They are kept in the user's cache, and save() puts a copy beside the design.
    void setPermittivity(const std::vector<double>& values, const std::vector<std::size_t>& shape);
    [[nodiscard]] const std::string& text() const { return text_; }

    /// Writes the design; or, to a name that ends in .epsilon.h5, .vti or .csv, what `quasiscope-cli info -o` does.
    /// A .gds, .dxf or .svg file gets the layout, whose check run("layout") reports.
    void save(const std::filesystem::path& path) const;

    /// What `quasiscope-cli info --json` prints.
    [[nodiscard]] std::string info() const;
    /// The grid that its [view] table describes.
    [[nodiscard]] Grid viewGrid() const;
    /// Of a tensor, the mean of the diagonal.
    [[nodiscard]] std::vector<double> permittivityOn(const Grid& grid) const;
    /// x, y and z of each site within a radius of the origin, all in a: where its solids stand.
    [[nodiscard]] std::vector<double> sites(double radius) const;
    /// The same of both ends of each edge whose middle is within it: where its struts run.
    [[nodiscard]] std::vector<double> edges(double radius) const;

    /// n + ik of a material, the design's or the library's, at wavelengths in nm. It is NaN outside its range.
    [[nodiscard]] std::vector<std::complex<double>> refractiveIndex(const std::string& material,
                                                                    const std::vector<double>& wavelengths) const;

    /// The names that run() takes: "modes", "gaps", "sweep", "optimise" and the rest.
    static std::vector<std::string> studies();
    /// An empty name stands for the design's own study.
    [[nodiscard]] Result run(const std::string& study, const RunOptions& options = {}) const;
    /// The same in the background. If `checkpoints` names a folder, finished points are kept there until the end, and a
    /// study that was stopped or killed goes on from them.
    [[nodiscard]] Job start(const std::string& study, int threads = 0,
                            const std::filesystem::path& checkpoints = {}) const;

private:
    std::string text_;
};

} // namespace quasiscope
