#include "app/cli/cluster.h"
#include "app/cli/launch.h"
#include "app/cli/options.h"
#include "app/cli/terminal.h"
#include "app/progress_line.h"
#include "app/startup.h"
#include "core/design/design_text.h"
#include "core/formats/checkpoint.h"
#include "core/formats/export.h"
#include "core/formats/files.h"
#include "core/formats/result_file.h"
#include "core/model/materials/permittivity_grid.h"
#include "core/model/point_sets/point_set.h"
#include "core/numerics/runtime/cores.h"
#include "core/studies/info_report.h"
#include "core/studies/layout/layout.h"
#include "core/studies/modes/modes.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace quasiscope::cli {
namespace {

class Run {
public:
    explicit Run(Options options)
        : options_(std::move(options)), progress_(!cluster_.isFirst()),
          task_(options_.threads > 0 ? options_.threads : threadsInEnvironment().value_or(cluster_.cores()),
                [this](double fraction, const std::string& stage) { progress_.show(fraction, stage); }) {}

    ExitStatus execute() {
        try {
            const auto [status, complaint] = attempt();
            progress_.clear();
            if (!complaint.empty()) {
                cluster_.fail(status, complaint + whatIsKept());
            }
            cluster_.agreeOn("finished");
            return status;
        } catch (const JobEnded& end) {
            progress_.clear();
            if (*end.what() != 0) {
                fmt::print(stderr, "{}\n", end.what());
            }
            return end.status;
        }
    }

private:
    /// The status, and for a failure its message.
    std::pair<ExitStatus, std::string> attempt() {
        try {
            const std::shared_ptr<const Model> model = prepare();
            if (listsOnlySites(*model)) {
                std::ranges::for_each(options_.outputs, [&](const auto& output) { exportSites(*model, output); });
                return {Done, {}};
            }
            return {options_.study != nullptr ? solve(*options_.study, model) : describe(*model), {}};
        } catch (const JobEnded&) {
            throw;
        } catch (const InputError& error) {
            return {Refused, describeError(error, blamed_, typed_, options_.assignments)};
        } catch (const Cancelled&) {
            return {Failed, "Interrupted."};
        } catch (const std::bad_alloc&) {
            return {Failed, "Out of memory. Lower N, M or the count."};
        } catch (const std::exception& error) {
            return {Failed, error.what()};
        }
    }

    std::shared_ptr<const Model> prepare() {
        cancelOnInterrupt(task_);
        for (const std::filesystem::path& output : options_.outputs) {
            requireExportable(options_.study, output);
        }
        blamed_ = options_.file;
        saved_ = isResultFile(options_.file) ? loadResult(task_, options_.file) : nullptr;
        typed_ = saved_ ? saved_->model->design.text : readDesignText(options_.file);
        auto model = std::make_shared<const Model>(parseDesign(withAssignments(typed_, options_.assignments)));
        options_.study = options_.study != nullptr ? &studyMeantBy(*options_.study, model->design) : nullptr;
        if (cluster_.size() > 1) {
            cluster_.agreeOn(inputsOf(*model));
            noteIdleProcesses(model->design);
        }
        return model;
    }

    /// That needs no polygons, and so no size.
    [[nodiscard]] bool listsOnlySites(const Model& model) const {
        return options_.study == &layoutStudy() && !options_.outputs.empty() &&
               (!options_.json || !model.units.latticeConstant) &&
               std::ranges::all_of(options_.outputs, [](const auto& output) { return extensionOf(output) == ".csv"; });
    }

    /// Copies of a file on two nodes have stamps of their own, so its numbers stand for it.
    [[nodiscard]] std::string inputsOf(const Model& model) const {
        Design design = model.design;
        design.structure.fileStamp.clear();
        const Study* study = options_.study;
        std::string inputs =
            programAndVersion() + (study != nullptr ? fmt::format("{} {} {}", study->name,
                                                                  isSaved(*study, model.design), study->inputs(design))
                                                    : design.inputs());
        const Structure& structure = model.structure->exact ? *model.structure->exact : *model.structure;
        for (const Vector2& point :
             structure.space.pointSet ? structure.space.pointSet->points : std::vector<Vector2>()) {
            inputs += fmt::format("{:.9g} {:.9g} ", point.x(), point.y());
        }
        if (const auto& grid = structure.grid) {
            inputs += fmt::to_string(fmt::join(grid->values, " "));
            for (const auto& entry : grid->tensor) {
                inputs += fmt::to_string(fmt::join(entry, " "));
            }
        }
        return inputs;
    }

    void noteIdleProcesses(const Design& design) const {
        const Study* study = options_.study;
        if (cluster_.isFirst() && (study == nullptr || !study->hasPoints || isSaved(*study, design))) {
            fmt::print(stderr,
                       "This work cannot be shared among MPI ranks: rank 0 does it all, and {} idle. Run it without "
                       "mpirun, and it uses every core.\n",
                       cluster_.size() == 2 ? "the other is" : fmt::format("the other {} are", cluster_.size() - 1));
        }
    }

    ExitStatus describe(const Model& model) {
        if (!cluster_.isFirst()) {
            return Done;
        }
        const Table table = infoTable(task_, model);
        print(options_.json ? infoJson(task_, model).dump(1) + '\n' : formatTable(table));
        for (const std::filesystem::path& output : options_.outputs) {
            progress_.show(1, "Writing " + output.string());
            exportStructure(task_, model, table, output);
        }
        progress_.clear();
        if (const std::string hint = nearMissInWords(model); !hint.empty()) {
            fmt::print(stderr, "{}\n", hint);
        }
        return Done;
    }

    std::shared_ptr<const Outcome> runKeepingModes(const Study& study, const std::shared_ptr<const Model>& model) {
        StudyContext context{task_, model, nullptr, {}, &cluster_};
        std::shared_ptr<const Outcome> rough;
        if (keepsPartialResult(study, *model)) {
            context.partial = [&](const auto& make) { rough = make(); };
        }
        try {
            return runStudy(study, context);
        } catch (const Cancelled&) {
            if (rough && !rough->table.rows.empty()) {
                progress_.clear();
                print(options_.json ? fullJson(Task(), *rough).dump(1) + '\n' : formatTable(rough->table));
            }
            throw;
        }
    }

    ExitStatus solve(const Study& study, const std::shared_ptr<const Model>& model) {
        if (study.hasPoints) {
            blamed_.clear();
            cluster_.shareWork(&checkpoint_.emplace(options_.checkpoints, study.name + study.inputs(model->design)));
            blamed_ = options_.file;
            if (checkpoint_->failed() && cluster_.isFirst()) {
                fmt::print(stderr, "{}\n", whatIsKept().substr(1));
            }
        } else if (!cluster_.isFirst()) {
            return Done;
        }
        if (saved_ && saved_->provisional && cluster_.isFirst()) {
            fmt::print(stderr, "The saved result is provisional, so its design is solved again.\n");
        }
        const std::shared_ptr<const Outcome> outcome =
            isSaved(study, model->design) ? saved_ : runKeepingModes(study, model);
        if (!cluster_.isFirst()) {
            return Done;
        }
        // An optimiser that is interrupted still has its best design to give.
        const bool wasStopped = task_.cancelled();
        const Task writing = wasStopped ? Task(task_.threads()) : task_;
        print(options_.json              ? fullJson(writing, *outcome).dump(1) + '\n'
              : &study == &layoutStudy() ? headlineWithStatus(*outcome) + '\n' +
                                               (outcome->table.rows.empty() ? "" : formatTable(outcome->table))
                                         : formatTable(outcome->table));
        std::ranges::for_each(outcome->notes, printNote);
        for (const std::filesystem::path& output : options_.outputs) {
            progress_.show(1, "Writing " + output.string());
            exportOutcome(writing, *outcome, model->design, output);
        }
        progress_.clear();
        if (wasStopped) {
            throw Cancelled();
        }
        if (checkpoint_) {
            if (checkpoint_->recalled() > 0) {
                fmt::print(stderr, "{} points came from an earlier run.\n", checkpoint_->recalled());
            }
            checkpoint_->discard();
        }
        return outcome->converged ? Done : NotConverged;
    }

    [[nodiscard]] bool isSaved(const Study& study, const Design& design) const {
        const auto inputs = [&](const Design& of) { return study.inputs(of) + of.fingerprint({&designKeys::probes}); };
        return saved_ && !saved_->provisional && saved_->study == study.name &&
               inputs(design) == inputs(saved_->model->design);
    }

    [[nodiscard]] std::string whatIsKept() const {
        if (checkpoint_ && checkpoint_->failed()) {
            return fmt::format(" Finished points cannot be kept in {}; name another folder with --checkpoint.",
                               checkpoint_->folder().string());
        }
        return checkpoint_ && checkpoint_->kept() + checkpoint_->recalled() > 0
                   ? fmt::format(" Finished points are kept in {}; the same command goes on from there.",
                                 checkpoint_->folder().string())
                   : "";
    }

    void print(const std::string& output) {
        progress_.clear();
        if (std::fwrite(output.data(), 1, output.size(), stdout) != output.size() || std::fflush(stdout) != 0) {
            throw WriteError("Standard output could not be written. Check the free space.");
        }
    }

    Options options_;
    Cluster cluster_;
    std::optional<Checkpoint> checkpoint_;
    ProgressLine progress_;
    Task task_;
    /// The design's file, while an error can be its fault, and its text before any assignment.
    std::string blamed_;
    std::string typed_;
    std::shared_ptr<const Outcome> saved_;
};

/// For a process that has no work, such as one given --version. The other ranks would wait for it for ever. A script
/// may have a call with work still to come, which then meets them.
ExitStatus leaveLaunch(ExitStatus status) {
    if (launchOfThisProcess() != Launch::Direct) {
        return status;
    }
    try {
        Cluster cluster;
        if (status != Done) {
            cluster.fail(status, "Its command line was refused, or it could not start.");
        }
        cluster.agreeOn("no work");
        return status;
    } catch (const JobEnded& end) {
        if (*end.what() != 0) {
            fmt::print(stderr, "{}\n", end.what());
        }
        return end.status;
    }
}

} // namespace
} // namespace quasiscope::cli

int main(int argc, char** argv) { // NOLINT(bugprone-exception-escape): Run::execute catches what can be thrown.
    using namespace quasiscope::cli;
    const auto parsed = parseOptions(argc, argv);
    const auto* options = std::get_if<Options>(&parsed);
    if (options == nullptr) {
        return leaveLaunch(std::get<ExitStatus>(parsed));
    }
    return quasiscope::prepareProcess(options->threads) ? Run(*options).execute() : leaveLaunch(Failed);
}
