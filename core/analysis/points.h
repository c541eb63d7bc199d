#pragma once

#include "core/engines/mode_result.h"

// Studies made of independent points: a path in k, a density of states, a sweep.
namespace quasiscope {

/// One point's answer, in a form that can be saved and sent.
struct PointRecord {
    Size point = 0;
    std::vector<double> numbers;
    /// Why the point could not be solved; empty if it was.
    std::string failure;
    /// As in ModeResult.
    Diagnostics notes;
    /// Whatever else the study keeps of the point.
    std::vector<std::string> texts;
};

/// Fills in the numbers and notes of the point that the record names.
using PointSolver = std::function<void(const Task&, PointRecord&)>;

/// Shares points with earlier runs and with other processes. The plain one shares nothing.
class PointExchange {
public:
    virtual ~PointExchange() = default;

    /// The points already done. Every process must get the same answer.
    virtual std::vector<PointRecord> recall() { return {}; }
    /// Whether this process is to solve the one at `position` among the points not yet done.
    [[nodiscard]] virtual bool owns(Size) const { return true; }
    /// Is told of each point as it is done, by one thread at a time.
    virtual void keep(const PointRecord&) {}
    /// Turns this process's new points into everyone's.
    virtual std::vector<PointRecord> gather(std::vector<PointRecord> own) { return own; }
};

/// Is offered each partial result. Making one costs a copy, so it is made only if the listener calls for it.
template <class Result> using Listener = std::function<void(const std::function<Result()>&)>;

/// A slot for each point, empty until it is done.
using PointRecords = std::vector<std::optional<PointRecord>>;

struct PointHooks {
    /// May be null.
    PointExchange* exchange = nullptr;
    /// Is called as points finish, by one thread at a time; may be empty.
    std::function<void(const PointRecords&)> listener;
    /// What progress calls one.
    const char* noun = "Point";
};

/// Solves every point, in parallel. Each is solved from scratch, so that its answer does not depend on the order, the
/// threads or the processes. A point that throws is marked, and the rest go on.
PointRecords solvePoints(const Task& task, Size count, const PointHooks& hooks, const PointSolver& solve);

/// The same, for a result that `assemble` makes of the records. `listener` is offered it as points finish.
template <class Listening, class Assemble>
auto solveAndAssemble(const Task& task, Size count, PointExchange* exchange, const Listening& listener,
                      const Assemble& assemble, const PointSolver& solve) {
    PointHooks hooks{exchange, {}};
    if (listener) {
        hooks.listener = [&](const PointRecords& records) { listener([&] { return assemble(records, true); }); };
    }
    return assemble(solvePoints(task, count, hooks, solve), false);
}

/// For a study that calls solvePoints() again and again, each time choosing its points from the earlier answers. The
/// choices do not depend on threads or processes, so a round's number and a point's are enough to know it by.
class Rounds final : public PointExchange {
public:
    /// `outer` may be null.
    explicit Rounds(PointExchange* outer) : outer_(outer) {}

    /// The numbers of each point of one more round. Throws InputError if any point fails.
    std::vector<PointRecord> solve(const Task& task, Size count, const PointSolver& solver);

    std::vector<PointRecord> recall() override;
    [[nodiscard]] bool owns(Size position) const override { return outer_ == nullptr || outer_->owns(position); }
    void keep(const PointRecord& record) override;
    std::vector<PointRecord> gather(std::vector<PointRecord> own) override;

private:
    PointExchange* outer_;
    Size round_ = -1;
    std::vector<PointRecord> recalled_;
};

/// "41 points", or "13 of 41 points" while some are not done.
std::string pointsInWords(Size done, std::size_t all);
std::string pointsInWords(const PointRecords& records);

/// Each kind of note once, saying how many points have it unless all have the same.
Diagnostics gatherNotes(const PointRecords& records);

/// A point's modes, and its state.
struct PointModes {
    bool done = false;
    bool converged = false;
    std::string failure;
    std::vector<Mode> modes;
};

/// Appends a result's modes to a record's numbers, and gives it the notes.
void packModes(const ModeResult& result, PointRecord& record);
/// Reads them from `position` on, and moves that past them.
PointModes unpackModes(const std::optional<PointRecord>& record, std::size_t& position);

} // namespace quasiscope
