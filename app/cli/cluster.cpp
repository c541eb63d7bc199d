#include "app/cli/cluster.h"

#include "core/formats/checkpoint.h"

#ifdef QUASISCOPE_WITH_MPI
#define OMPI_SKIP_MPICXX
#include <mpi.h>
#endif

#include <cstdio>
#include <numeric>

namespace quasiscope::cli {
namespace {

/// Starting MPI takes longer than most solves, so it is started only under a launcher.
bool wasLaunched() {
    return std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"}, [](const char* name) {
        // NOLINTNEXTLINE(concurrency-mt-unsafe): no thread has started yet.
        return std::getenv(name) != nullptr;
    });
}

} // namespace

#ifdef QUASISCOPE_WITH_MPI

Cluster::Cluster() {
    if (int provided = 0; wasLaunched()) {
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
        MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
        MPI_Comm_size(MPI_COMM_WORLD, &size_);
    }
}

Cluster::~Cluster() {
    if (wasLaunched()) {
        MPI_Finalize();
    }
}

void Cluster::abort(int status) const {
    if (size_ > 1) {
        MPI_Abort(MPI_COMM_WORLD, status);
    }
}

std::vector<PointRecord> Cluster::gather(std::vector<PointRecord> own) {
    inStudy_ = false;
    if (size_ == 1) {
        return own;
    }
    const std::string text = encodeRecords(own);
    const auto length = static_cast<int>(text.size());
    std::vector<int> lengths(size_);
    MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_COMM_WORLD);
    std::vector<int> starts(size_);
    std::exclusive_scan(lengths.begin(), lengths.end(), starts.begin(), 0);
    std::string all(starts.back() + lengths.back(), '\0');
    MPI_Allgatherv(text.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(), MPI_CHAR, MPI_COMM_WORLD);
    return decodeRecords(all);
}

#else

Cluster::Cluster() {
    if (wasLaunched()) {
        std::fputs("This Quasiscope was built without MPI, so each process does all the work. Rebuild it with MPI "
                   "installed.\n",
                   stderr);
    }
}

Cluster::~Cluster() = default;

void Cluster::abort(int) const {}

std::vector<PointRecord> Cluster::gather(std::vector<PointRecord> own) {
    inStudy_ = false;
    return own;
}

#endif

std::vector<PointRecord> Cluster::recall() {
    // One process reads for all, before any has written, so that all agree on what is left.
    std::vector<PointRecord> done = gather(isFirst() ? store_->recall() : std::vector<PointRecord>());
    inStudy_ = true;
    return done;
}

} // namespace quasiscope::cli
