#include "tests/support/crystals.h"

#include "core/formats/files.h"
#include "core/studies/study_list.h"

namespace quasiscope::test {

std::string crystalWith(const std::string& cell, const std::string& shapes, const std::string& background) {
    return fmt::format("[structure]\nkind = 'crystal'\n{}\nepsilon = {}\nshapes = [{}]\n", cell, background, shapes);
}

Json reportOf(const std::string& study, const std::string& text, const Settings& settings) {
    const Task task;
    return fullJson(task, *runStudy(*findStudy(study), {task, modelOf(text, settings)}));
}

double worstDifference(const std::vector<double>& found, const std::vector<double>& expected) {
    double worst = found.size() == expected.size() && !found.empty() ? 0 : HUGE_VAL;
    for (std::size_t place = 0; place < std::min(found.size(), expected.size()); ++place) {
        worst = worseOf(worst, std::abs(found[place] / expected[place] - 1));
    }
    return worst;
}

std::vector<std::string> designsInManual(const std::string& page) {
    std::vector<std::string> designs;
    const QString text = QString::fromStdString(readFile(QUASISCOPE_SOURCE_DIR "/docs/" + page, maxDesignBytes));
    for (const QString& part : text.split("```toml\n").mid(1)) {
        designs.push_back(part.left(part.indexOf("```")).toStdString());
    }
    return designs;
}

} // namespace quasiscope::test
