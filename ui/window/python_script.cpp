#include "ui/window/python_script.h"

#include "core/studies/study_list.h"

#include <fmt/format.h>

namespace quasiscope {

std::string pythonScriptOf(const Design& design) {
    std::string literal;
    for (const char letter : design.text) {
        const bool wouldEndIt = letter == '"' && literal.ends_with("\"\"");
        literal += letter == '\\' || wouldEndIt ? std::string{'\\', letter} : std::string{letter};
    }
    return fmt::format("import quasiscope\n\nproject = quasiscope.Project(\"\"\"\\\n{}{}\"\"\")\n"
                       "result = project.run(\"{}\")\nprint(result)\n{}",
                       literal, literal.ends_with('\n') ? "" : "\n", studyOf(design).name,
                       studyOf(design).proposes ? "print(result.best())\n" : "");
}

} // namespace quasiscope
