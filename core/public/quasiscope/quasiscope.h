// Quasiscope as a library: everything that the command line can do. This is the only public header.
#pragma once

#include <array>
#include <complex>
#include <filesystem>
#include <functional>
#include <memory>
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

struct RunOptions {
    /// 0 means one for each core.
    int threads = 0;
    /// Gets a fraction from 0 to 1, on a computing thread. Returning false cancels the study.
    std::function<bool(double)> progress;
};

/// A study's result. It does not change, so threads may share it.
class Result {
public:
    /// Reads a .h5 file that save() or either program wrote.
    static Result open(const std::filesystem::path& path);

    [[nodiscard]] bool converged() const;
    /// What `quasiscope-cli --json` prints.
    [[nodiscard]] std::string json() const;
    /// A column of the table by its CSV name, such as "frequency" (in c/a) or "error_estimate".
    [[nodiscard]] std::vector<double> column(const std::string& name) const;

    /// 'H', 'D' or 'E' of a mode counted from 0, or a source problem's 'u', at a position in the paper's lengths
    /// (a = 2π).
    [[nodiscard]] std::array<std::complex<double>, 3> field(char which, int mode,
                                                            const std::array<double, 3>& position) const;

    /// The ending chooses the format, as with `quasiscope-cli -o`.
    void save(const std::filesystem::path& path) const;

private:
    friend class Project;
    struct State;
    std::shared_ptr<const State> state_;
};

/// A design file.
class Project {
public:
    explicit Project(std::string toml);
    static Project open(const std::filesystem::path& path);

    /// As `--set`: "structure.euler_deg=[20, 0, 0]".
    void set(const std::string& assignment);
    [[nodiscard]] const std::string& text() const { return text_; }

    /// "modes", "source", "converge", "bands", "dos", "sweep" or "diffraction".
    [[nodiscard]] Result run(const std::string& study, const RunOptions& options = {}) const;

private:
    std::string text_;
};

} // namespace quasiscope
