#pragma once

#include "core/numerics/runtime/task.h"
#include "core/numerics/types.h"

#include <functional>
#include <vector>

namespace quasiscope {

/// Consecutive items given to one worker; `worker` is below the task's thread count.
struct Chunk {
    Size begin;
    Size end;
    int worker;

    [[nodiscard]] Size size() const { return end - begin; }
};

/// Runs `body` on chunks of `grain` items that cover [0, count). It stops between chunks when the task is cancelled,
/// and rethrows the first exception. The chunks do not depend on the thread count.
void parallelFor(const Task& task, Size count, Size grain, const std::function<void(Chunk)>& body);

/// Work that several threads of a parallelFor() may need. It is done once, and those who wait for it help.
class SharedWork {
public:
    SharedWork();
    ~SharedWork();

    /// If `work` throws, the next to ask tries again.
    void once(const std::function<void()>& work);
    /// A loop within that work, whose items the waiting threads share.
    static void forEach(Size count, const std::function<void(Size)>& body);

private:
    struct Flag;
    std::unique_ptr<Flag> flag_;
};

/// Adds up what `term` returns for each chunk, in an order that does not depend on the thread count.
template <class Value, class Term>
Value parallelSum(const Task& task, Size count, Size grain, const Value& zero, const Term& term) {
    constexpr Size maxGroups = 16;
    const Size chunks = (count + grain - 1) / grain;
    const Size groupSize = grain * std::max<Size>(1, (chunks + maxGroups - 1) / maxGroups);
    std::vector<Value> sums((count + groupSize - 1) / groupSize, zero);
    parallelFor(task, count, groupSize, [&](Chunk group) {
        for (Size begin = group.begin; begin < group.end; begin += grain) {
            task.throwIfCancelled();
            sums[group.begin / groupSize] += term(Chunk{begin, std::min(begin + grain, group.end), group.worker});
        }
    });
    Value total = zero;
    for (const Value& sum : sums) {
        total += sum;
    }
    return total;
}

} // namespace quasiscope
