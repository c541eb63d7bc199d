#include "core/analysis/points.h"

#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/parallel.h"

#include <fmt/format.h>

#include <mutex>

namespace quasiscope {
namespace {

/// More than any round has.
constexpr Size pointsInRound = Size{1} << 32U;

/// Nothing if the point has no room beside the others that run with it.
std::optional<PointRecord> attempt(const Task& task, Size point, const PointSolver& solve, int sharers) {
    try {
        const MemoryShare share(sharers);
        PointRecord record{point};
        solve(task, record);
        return record;
    } catch (const Cancelled&) {
        throw;
    } catch (const NeedsAllMemory&) {
        if (sharers == 1) {
            throw;
        }
        return std::nullopt;
    } catch (const std::bad_alloc&) {
        return sharers > 1 ? std::nullopt
                           : std::optional(PointRecord{point, {}, "Out of memory. Lower N, M or the count."});
    } catch (const std::exception& error) {
        return PointRecord{point, {}, error.what()};
    }
}

} // namespace

PointRecords solvePoints(const Task& task, Size count, const PointHooks& hooks, const PointSolver& solve) {
    PointExchange alone;
    PointExchange& exchange = hooks.exchange != nullptr ? *hooks.exchange : alone;
    PointRecords records(count);
    const auto file = [&](std::vector<PointRecord> some) {
        for (PointRecord& record : some) {
            if (record.point >= 0 && record.point < count) {
                records[record.point] = std::move(record);
            }
        }
    };
    file(exchange.recall());

    std::vector<Size> mine;
    for (Size point = 0, position = 0; point < count; ++point) {
        if (!records[point] && exchange.owns(position++)) {
            mine.push_back(point);
        }
    }
    std::vector<PointRecord> solved;
    const auto keep = [&](PointRecord record) {
        exchange.keep(record);
        records[record.point] = record;
        solved.push_back(std::move(record));
        task.progress(static_cast<double>(solved.size()) / static_cast<double>(mine.size()),
                      fmt::format("{} {} of {}", hooks.noun, solved.size(), mine.size()));
        if (hooks.listener) {
            hooks.listener(records);
        }
    };
    // A thread for each point, if there are enough of them. Then all threads for each that is left.
    if (task.threads() > 1 && std::ssize(mine) >= task.threads()) {
        std::mutex mutex;
        parallelFor(task, std::ssize(mine), 1, [&](Chunk chunk) {
            if (auto record = attempt(task.quiet(1), mine[chunk.begin], solve, task.threads())) {
                const std::lock_guard lock(mutex);
                keep(std::move(*record));
            }
        });
    }
    for (const Size point : mine) {
        task.throwIfCancelled();
        if (!records[point]) {
            keep(attempt(task.quiet(task.threads()), point, solve, 1).value());
        }
    }
    file(exchange.gather(std::move(solved)));
    return records;
}

std::string pointsInWords(Size done, std::size_t all) {
    return fmt::format("{}{} points", std::cmp_less(done, all) ? fmt::format("{} of ", done) : "", all);
}

std::string pointsInWords(const PointRecords& records) {
    return pointsInWords(std::ranges::count(records, true, &std::optional<PointRecord>::has_value), records.size());
}

std::vector<PointRecord> Rounds::solve(const Task& task, Size count, const PointSolver& solver) {
    std::vector<PointRecord> all;
    for (std::optional<PointRecord>& record : solvePoints(task.quiet(task.threads()), count, {this, {}}, solver)) {
        if (!record->failure.empty()) {
            throw InputError("", record->failure);
        }
        all.push_back(std::move(*record));
    }
    return all;
}

std::vector<PointRecord> Rounds::recall() {
    if (++round_ == 0 && outer_ != nullptr) {
        recalled_ = outer_->recall();
    }
    std::vector<PointRecord> done;
    for (PointRecord& record : recalled_) {
        if (record.point / pointsInRound == round_) {
            done.push_back(
                {record.point % pointsInRound, std::move(record.numbers), record.failure, record.notes, record.texts});
        }
    }
    return done;
}

void Rounds::keep(const PointRecord& record) {
    if (outer_ != nullptr) {
        outer_->keep(
            {round_ * pointsInRound + record.point, record.numbers, record.failure, record.notes, record.texts});
    }
}

std::vector<PointRecord> Rounds::gather(std::vector<PointRecord> own) {
    return outer_ != nullptr ? outer_->gather(std::move(own)) : own;
}

Diagnostics gatherNotes(const PointRecords& records) {
    struct Kind {
        /// The note without its figures.
        Diagnostic wording;
        Diagnostic first;
        Size points = 0;
        bool varies = false;
    };
    std::vector<Kind> kinds;
    for (const auto& record : records) {
        for (const Diagnostic& note : record ? record->notes : Diagnostics()) {
            Diagnostic wording{note.code, note.text};
            std::erase_if(wording.text, [](char letter) {
                return (letter >= '0' && letter <= '9') || letter == '+' || letter == '-';
            });
            const auto known = std::ranges::find(kinds, wording, &Kind::wording);
            Kind& kind = known != kinds.end() ? *known : kinds.emplace_back(Kind{wording, note});
            ++kind.points;
            kind.varies = kind.varies || note.text != kind.first.text;
        }
    }
    Diagnostics notes(kinds.size());
    std::ranges::transform(kinds, notes.begin(), [&](const Kind& kind) {
        Diagnostic note = kind.first;
        if (kind.points < std::ssize(records) || kind.varies) {
            note.text += fmt::format(" (At {} of {} points{}.)", kind.points, records.size(),
                                     kind.varies ? "; the figures are the first one's" : "");
        }
        return note;
    });
    return notes;
}

void packModes(const ModeResult& result, PointRecord& record) {
    record.notes = result.notes;
    std::vector<double>& numbers = record.numbers;
    numbers.push_back(static_cast<double>(result.modes.size()));
    for (const Mode& mode : result.modes) {
        numbers.insert(numbers.end(), {mode.eigenvalue,
                                       mode.frequency,
                                       mode.weight,
                                       mode.residual,
                                       mode.errorEstimate,
                                       mode.converged ? 1.0 : 0.0,
                                       mode.groupVelocity.x(),
                                       mode.groupVelocity.y(),
                                       mode.groupVelocity.z(),
                                       mode.ipr,
                                       mode.iprTrend,
                                       mode.highEpsilonShare,
                                       static_cast<double>(mode.polarisation),
                                       static_cast<double>(mode.band),
                                       mode.lastChange,
                                       mode.velocityError,
                                       mode.volume,
                                       mode.volumeError,
                                       mode.volumeIsMagnetic ? 1.0 : 0.0,
                                       mode.quality,
                                       mode.qualityError,
                                       mode.isBeyondData ? 1.0 : 0.0});
    }
}

PointModes unpackModes(const std::optional<PointRecord>& record, std::size_t& position) {
    if (!record || !record->failure.empty()) {
        return {record.has_value(), false, record ? record->failure : "", {}};
    }
    const auto next = [&] { return record->numbers.at(position++); };
    PointModes point{true, true, "", std::vector<Mode>(static_cast<std::size_t>(next()))};
    for (Mode& mode : point.modes) {
        // A braced list is evaluated in order.
        mode = {next(),
                next(),
                next(),
                next(),
                next(),
                next() != 0,
                Vector3{next(), next(), next()},
                next(),
                next(),
                next(),
                static_cast<Polarisation>(next()),
                static_cast<Size>(next()),
                next(),
                next(),
                next(),
                next(),
                next() != 0,
                next(),
                next(),
                next() != 0};
        point.converged = point.converged && mode.converged;
    }
    return point;
}

} // namespace quasiscope
