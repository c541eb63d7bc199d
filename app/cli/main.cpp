#include "app/cli/command.h"
#include "core/io/design_reader.h"
#include "core/io/design_text.h"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

using namespace quasiscope;
using namespace quasiscope::cli;

int main(int argc, char** argv) {
    CLI::App app;
    std::string command, file, text;
    bool json = false;
    int threads = 0;
    std::vector<std::string> sets;
    app.add_option("command", command);
    app.add_option("file", file);
    app.add_flag("--json", json);
    app.add_option("--threads", threads);
    app.add_option("--set", sets)->allow_extra_args(false);
    CLI11_PARSE(app, argc, argv);
    try {
        text = readDesignText(file);
        for (auto& set : sets) text = withAssignment(text, set);
        const Model model(parseDesign(text));
        const Task task(threads);
        const Invocation invocation{task, model, json, {}};
        return command == "info" ? runInfo(invocation) : runSolve(invocation);
    } catch (const InputError& error) {
        fmt::print(stderr, "{}\n", describeError(error, file, text));
        return 2;
    }
}
