#include "app/cli/options.h"

#include <CLI/CLI.hpp>

namespace quasiscope::cli {

std::variant<Options, ExitStatus> parseOptions(int argc, char** argv) {
    CLI::App app("Maxwell modes of photonic quasicrystals and moiré lattices.", "quasiscope-cli");
    app.footer("Exit status: 0 done, 2 input refused, 3 not converged, 1 anything else.");
    app.set_version_flag("--version", programAndVersion());
    app.require_subcommand(1);

    Options options;
    std::vector<std::string> outputs;
    std::vector<const Study*> commands = allStudies();
    commands.insert(commands.begin(), nullptr);
    for (const Study* study : commands) {
        CLI::App* sub =
            study != nullptr
                ? app.add_subcommand(study->command, study->purpose)
                : app.add_subcommand("info", "Describe the structure and the size of the problem, without solving");
        if (sub->get_name() == "optimise") {
            sub->alias("optimize");
        }
        sub->ignore_case()->callback([&options, study] { options.study = study; });
        sub->add_option("FILE", options.file, "A design, or a saved result")->required();
        sub->add_flag("--json", options.json, "Print one JSON object instead of a table");
        sub->add_option("--set", options.assignments, "Change a key; an empty value removes it")
            ->type_name("TABLE.KEY=VALUE")
            ->allow_extra_args(false);
        sub->add_option("--threads", options.threads, "Threads to use (default: OMP_NUM_THREADS, or one a core)")
            ->check(CLI::Range(1, 1024));
        sub->add_option("-o,--output", outputs, "Write a file; its extension chooses the format")
            ->type_name("FILE")
            ->allow_extra_args(false);
        if (study != nullptr && study->hasPoints) {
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
