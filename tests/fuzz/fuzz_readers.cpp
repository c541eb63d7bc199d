// A libFuzzer target for the readers of formulas, designs, results, optical constants and GDSII. They may refuse
// anything, but must not crash, hang, or throw anything but InputError.
#include "core/design/design_text.h"
#include "core/design/structure_edits.h"
#include "core/formats/files.h"
#include "core/formats/result_file.h"
#include "core/model/layouts/gds_reader.h"
#include "core/model/materials/optical_data.h"
#include "core/studies/study_list.h"

#include <sys/mman.h>
#include <unistd.h>

using namespace quasiscope;

namespace {

void readFormula(const std::string& text) {
    StructureSpec spec = structureSpecOf({});
    spec.kind = StructureSpec::Kind::Formula;
    spec.epsilon = text;
    buildStructure(spec, {{"a", 2}});
}

void readDesign(const std::string& bytes) {
    const std::string text = decodeText(bytes);
    try {
        const Model model(parseDesign(withAssignment(withAssignment(text, "modes.count=3"), "structure.ratio=")));
        (void)model.viewGrid(model.design.view);
    } catch (const InputError& error) {
        describeError(error, "", text);
    }
}

void readResult(const std::string& bytes) {
    static const int memoryFile = memfd_create("result", 0);
    if (ftruncate(memoryFile, 0) == 0 && pwrite(memoryFile, bytes.data(), bytes.size(), 0) == std::ssize(bytes)) {
        formatTable(loadResult(Task(1), "/proc/self/fd/" + std::to_string(memoryFile))->table);
    }
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const char* const chosen = std::getenv("QUASISCOPE_READER"); // NOLINT(concurrency-mt-unsafe)
    const std::string_view reader = chosen != nullptr ? chosen : "design";
    const std::string bytes(data, data + size);
    try {
        if (reader == "matrix") {
            parsePastedMatrix(bytes);
        } else if (reader == "gds") {
            parseGds(bytes, 1, "", "");
        } else if (reader == "material") {
            const std::string text = decodeText(bytes);
            (text.starts_with('D') ? parseOpticalYaml(text, "") : parseOpticalTable(text, TableUnit::Unknown, ""))
                .permittivity(1);
        } else {
            (reader == "formula" ? readFormula : reader == "result" ? readResult : readDesign)(bytes);
        }
    } catch (const InputError&) {
        return 0;
    }
    return 0;
}
