#include "app/cli/cluster.h"

#include "app/cli/launch.h"
#include "core/formats/checkpoint.h"
#include "core/numerics/runtime/cores.h"
#include "core/numerics/runtime/memory.h"

#ifdef QUASISCOPE_WITH_MPI
#define OMPI_SKIP_MPICXX
#include <mpi.h>
#endif

#include <fmt/format.h>

#include <numeric>
#include <thread>

namespace quasiscope::cli {
namespace {

#ifdef QUASISCOPE_WITH_MPI

/// Each process's items, once all have come. While it waits it leaves the core to others, and calls `whenLate` if they
/// are slow.
template <class Items>
std::vector<Items> gatherFromAll(MPI_Comm group, const Items& own, const std::function<void()>& whenLate = {}) {
    using namespace std::chrono_literals;
    constexpr int itemBytes = sizeof(typename Items::value_type);
    int size = 0;
    MPI_Comm_size(group, &size);
    const int length = itemBytes * static_cast<int>(own.size());
    std::vector<int> lengths(size);
    MPI_Request request{};
    MPI_Iallgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, group, &request);
    const auto start = std::chrono::steady_clock::now();
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
        const auto waited = std::chrono::steady_clock::now() - start;
        if (whenLate && waited > 2s) {
            whenLate();
        }
        std::this_thread::sleep_for(std::min<std::chrono::nanoseconds>(waited / 8, 5ms));
    }
    std::vector<int> starts(size);
    std::exclusive_scan(lengths.begin(), lengths.end(), starts.begin(), 0);
    Items joined((starts.back() + lengths.back()) / itemBytes, {});
    MPI_Allgatherv(own.data(), length, MPI_BYTE, joined.data(), lengths.data(), starts.data(), MPI_BYTE, group);
    std::vector<Items> all(size);
    for (int rank = 0; rank < size; ++rank) {
        all[rank].assign(joined.begin() + starts[rank] / itemBytes,
                         joined.begin() + (starts[rank] + lengths[rank]) / itemBytes);
    }
    return all;
}

#endif

/// Of texts that each start with a status: the first failure, and whose it is unless all have it.
std::string firstFailureOf(const std::vector<std::string>& texts, std::vector<std::string>::const_iterator failed) {
    const auto alike = std::ranges::count(texts, *failed);
    return (alike == std::ssize(texts) ? ""
                                       : fmt::format("Rank {}{}: ", failed - texts.begin(),
                                                     alike > 1 ? fmt::format(" and {} more", alike - 1) : "")) +
           failed->substr(1);
}

} // namespace

Cluster::Cluster() : cores_(coresAvailable()) {
    // Starting MPI takes longer than most solves.
    if (launchOfThisProcess() == Launch::Alone) {
        return;
    }
#ifdef QUASISCOPE_WITH_MPI
    if (!claimRank()) {
        fmt::print(stderr, "This rank has used MPI already, and can only once, so this call works alone. To share its "
                           "work, give it an mpirun of its own.\n");
        return;
    }
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm node{};
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    const std::vector<std::vector<int>> masks = gatherFromAll(node, coresInMask());
    MPI_Comm_free(&node);
    cores_ = shareOfCores(coresInMask(), masks);
    neighbours_ = static_cast<int>(masks.size());
#else
    fmt::print(
        stderr,
        "This Quasiscope was built without MPI, so each process does all the work. Rebuild it with MPI installed.\n");
#endif
}

Cluster::~Cluster() {
#ifdef QUASISCOPE_WITH_MPI
    if (int started = 0; MPI_Initialized(&started) == MPI_SUCCESS && started != 0) {
        MPI_Finalize();
    }
#endif
}

std::vector<std::string> Cluster::exchange(ExitStatus status, const std::string& text) {
    std::vector<std::string> texts{static_cast<char>(status) + text};
#ifdef QUASISCOPE_WITH_MPI
    // The others may be hours from their next exchange.
    const std::function<void()> abort = [&] {
        fmt::print(stderr, "Rank {}: {}\n", rank_, text);
        MPI_Abort(MPI_COMM_WORLD, status);
    };
    if (size_ > 1) {
        texts = gatherFromAll(MPI_COMM_WORLD, std::string(texts.front()), status != Done ? abort : nullptr);
    }
#endif
    if (const auto failed =
            std::ranges::find_if(std::as_const(texts), [](const std::string& each) { return each.front() != Done; });
        failed != texts.cend()) {
        throw JobEnded(static_cast<ExitStatus>(failed->front()), isFirst() ? firstFailureOf(texts, failed) : "");
    }
    std::ranges::for_each(texts, [](std::string& each) { each.erase(0, 1); });
    return texts;
}

void Cluster::agreeOn(const std::string& inputs) {
    const std::vector<std::string> digests = exchange(Done, fmt::to_string(std::hash<std::string>()(inputs)));
    const auto other =
        std::ranges::find_if(digests, [&](const std::string& digest) { return digest != digests.front(); });
    if (other != digests.end()) {
        throw JobEnded(Refused, isFirst() ? fmt::format("Ranks 0 and {} hold different designs, commands or versions "
                                                        "of Quasiscope. Give every rank the same file and arguments.",
                                                        other - digests.begin())
                                          : "");
    }
}

void Cluster::shareWork(PointExchange* store) {
    store_ = store;
    shareMemoryAmong(neighbours_);
}

std::vector<PointRecord> Cluster::gather(std::vector<PointRecord> own) {
    return size_ == 1 ? std::move(own)
                      : decodeRecords(fmt::to_string(fmt::join(exchange(Done, encodeRecords(own)), "")));
}

std::vector<PointRecord> Cluster::recall() {
    // One process reads for all, before any has written, so that all agree on what is left.
    return gather(isFirst() ? store_->recall() : std::vector<PointRecord>());
}

} // namespace quasiscope::cli
