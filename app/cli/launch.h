#pragma once

// How this process stands to an MPI launcher. A rank can start MPI only once, whichever of its processes does it.
namespace quasiscope::cli {

enum class Launch {
    /// There is no launcher, or no other rank.
    Alone,
    /// The launcher started this very process.
    Direct,
    /// It started a script, which started this one.
    ThroughScript
};

Launch launchOfThisProcess();

/// Whether this process may start MPI: no earlier call of its rank has, and no program above it holds MPI.
bool claimRank();

} // namespace quasiscope::cli
