#include "tests/support/checks.h"

namespace quasiscope::test {

std::string edited(std::string text, const Settings& settings) {
    for (const std::string& setting : settings) {
        text = withAssignment(text, setting);
    }
    return text;
}

std::shared_ptr<const Model> modelOf(const std::string& text, const Settings& settings) {
    return std::make_shared<const Model>(parseDesign(edited(text, settings)));
}

ModeResult modesOf(const std::string& text, const Settings& settings) {
    return solveModes(Task(), *modelOf(text, settings));
}

std::string refusalOf(const std::function<void()>& action) {
    try {
        action();
    } catch (const InputError& error) {
        return error.key() + ": " + error.what();
    }
    return "accepted";
}

int casesWanted(int costliness) {
    return (qEnvironmentVariableIsSet("QUASISCOPE_CASES") ? qEnvironmentVariableIntValue("QUASISCOPE_CASES") : 60) /
           costliness;
}

std::string shipped(const std::string& path) {
    return readDesignText(QUASISCOPE_SOURCE_DIR "/resources/" + path);
}

std::string projection(const std::string& matrix, const std::string& epsilon) {
    return fmt::format("[structure]\nkind = \"projection\"\nP = {}\nepsilon = \"{}\"\n", matrix, epsilon);
}

std::string moire(const std::string& angles, const std::string& epsilon) {
    return fmt::format("[structure]\nkind = \"moire\"\neuler_deg = [{}]\nepsilon = \"{}\"\n", angles, epsilon);
}

std::string tiling(const std::string& name, const std::string& shape, double radius) {
    return fmt::format("[structure]\nkind = \"tiling\"\ntiling = \"{}\"\nepsilon = 1\nshapes = [{{ shape = \"{}\", "
                       "radius = {}, epsilon = 12 }}]\n",
                       name, shape, radius);
}

std::string crystal() {
    return projection(identity, "7 + 2*cos(x1) + 2*cos(x2) + 1.5*sin(x1 + x3)") +
           "[modes]\nselect = \"lowest\"\ncount = 8\nk = [0.1, 0.2, 0.3]\naccuracy = 1e-8\n";
}

std::string twoScale() {
    return projection(R"x([[1, 0, 0, "sqrt(5)", 0, 0], [0, 1, 0, 0, "sqrt(5)", 0], [0, 0, 1, 0, 0, "sqrt(5)"]])x",
                      "1/(10 + cos(x1) + cos(x2) + cos(x3) + cos(x4) + cos(x5) + cos(x6))") +
           "[modes]\nselect = \"lowest\"\ncount = 12\naccuracy = 1e-10\n";
}

std::vector<double> vacuumEigenvalues(int points, std::size_t count) {
    std::vector<double> sums{0};
    for (int axis = 0; axis < 3; ++axis) {
        for (const double sum : std::exchange(sums, {})) {
            for (int first = -points / 2; first < points / 2; ++first) {
                for (int second = -points / 2; second < points / 2; ++second) {
                    sums.insert(sums.end(), axis == 2 ? 2 : 1, sum + square(first + std::sqrt(5.0) * second));
                }
            }
        }
        std::erase_if(sums, [](double sum) { return sum > 2; });
    }
    std::ranges::sort(sums);
    return {sums.begin() + 2, sums.begin() + 2 + static_cast<Size>(count)};
}

} // namespace quasiscope::test
