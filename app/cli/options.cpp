#include "app/cli/options.h"

#include <CLI/CLI.hpp>

namespace quasiscope::cli {
namespace {

struct Command {
    const char* name;
    const char* purpose;
    std::optional<StudyKind> study;
};

const std::array commands{
    Command{"info", "Describe the structure and the size of the problem, without solving", std::nullopt},
    Command{"solve", "Find the modes that [modes] asks for", StudyKind::Modes},
    Command{"source", "Solve the source problem of [source]", StudyKind::Source},
    Command{"converge", "Measure error and cost against N and M", StudyKind::Convergence},
    Command{"bands", "Find the modes along a path in k, and the gaps", StudyKind::Bands},
    Command{"dos", "Find the density of states", StudyKind::Dos},
    Command{"sweep", "Find the modes as one or two parameters vary", StudyKind::Sweep},
    Command{"diffraction", "List the strongest Fourier coefficients of the permittivity", StudyKind::Diffraction},
};

} // namespace

std::variant<Options, ExitStatus> parseOptions(int argc, char** argv) {
    CLI::App app("Maxwell modes of photonic quasicrystals and moiré lattices.", "quasiscope-cli");
    app.footer("Exit status: 0 done, 2 input refused, 3 not converged, 1 anything else.");
    app.set_version_flag("--version", programAndVersion());
    app.require_subcommand(1);

    Options options;
    std::vector<std::string> outputs;
    for (const Command& command : commands) {
        CLI::App* sub = app.add_subcommand(command.name, command.purpose)->ignore_case();
        sub->callback([&] { options.study = command.study; });
        sub->add_option("FILE", options.file, "A design, or a saved result")->required();
        sub->add_flag("--json", options.json, "Print one JSON object instead of a table");
        sub->add_option("--set", options.assignments, "Change a key; an empty value removes it")
            ->type_name("TABLE.KEY=VALUE")
            ->allow_extra_args(false);
        sub->add_option("--threads", options.threads, "Threads to use (default: one a core)")
            ->check(CLI::Range(1, 1024));
        sub->add_option("-o,--output", outputs, "Write a file; its extension chooses the format")
            ->type_name("FILE")
            ->allow_extra_args(false);
        if (hasPoints(command.study)) {
            sub->add_option("--checkpoint", options.checkpoints,
                            "Where finished points wait for a resumed run (default: the user's cache)")
                ->type_name("FOLDER");
        }
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        if (error.get_exit_code() != 0 && app.get_subcommands().empty()) {
            std::cerr << "Name a command first.\n" << app.help();
            return Refused;
        }
        return app.exit(error) == 0 ? Done : Refused;
    }
    options.outputs.assign(outputs.begin(), outputs.end());
    return options;
}

} // namespace quasiscope::cli
