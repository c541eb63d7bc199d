#include "core/model/point_sets/points_file.h"

#include "core/model/formulas/formula_text.h"
#include "core/model/formulas/table_text.h"
#include "core/model/structure_keys.h"
#include "core/numerics/errors.h"
#include "core/numerics/text_file.h"

#include <fmt/format.h>
#include <optional>
#include <sstream>

namespace quasiscope {
namespace {

[[noreturn]] void refusePoints(const std::string& message) {
    throw InputError(structureKeys::pointsFile.name, message);
}

} // namespace

std::vector<Vector2> parsePoints(const std::string& text) {
    std::vector<Vector2> points;
    std::optional<std::array<std::size_t, 2>> columns;
    std::string unknownHeader;
    bool mayBeHeaded = false;
    std::istringstream lines(text);
    std::string line;
    for (int number = 1; std::getline(lines, line); ++number) {
        // NumPy writes its header as a comment.
        const bool isComment = std::string(trimmed(line)).starts_with('#');
        const std::vector<std::string> cells =
            cellsOf(isComment ? std::string(trimmed(line.substr(line.find('#') + 1))) : line);
        const auto placeOf = [&](const std::string& name) -> std::size_t {
            return std::ranges::find_if(cells,
                                        [&](const std::string& cell) {
                                            return cell == name || cell == name + " (a)" || cell == name + "/a";
                                        }) -
                   cells.begin();
        };
        if (std::max(placeOf("x"), placeOf("y")) < cells.size() &&
            (!isComment || (points.empty() && cells.size() <= 3))) {
            columns = {placeOf("x"), placeOf("y")};
            continue;
        }
        if (cells.empty() || isComment) {
            continue;
        }
        // pandas heads unnamed columns with their numbers, and gives every value a decimal point.
        const bool numbersColumns = number == 1 && cells == std::vector<std::string>{"0", "1"};
        mayBeHeaded = numbersColumns || (mayBeHeaded && std::ranges::all_of(cells, [](const std::string& cell) {
                                             return cell.find_first_of(".e") != std::string::npos;
                                         }));
        if (points.empty() && !columns &&
            std::ranges::none_of(cells, [](const std::string& cell) { return numberIn(cell).has_value(); })) {
            unknownHeader = cells.size() > 1 ? line : unknownHeader;
            continue;
        }
        if (!columns && (cells.size() != 2 || !unknownHeader.empty())) {
            refusePoints(fmt::format("It is not clear which columns of line {} are the position in a. Head them x and "
                                     "y, after dividing them by a if they are in other units.",
                                     number));
        }
        const auto [first, second] = columns.value_or(std::array<std::size_t, 2>{0, 1});
        const double x = first < cells.size() ? numberIn(cells[first]).value_or(NAN) : NAN;
        const double y = second < cells.size() ? numberIn(cells[second]).value_or(NAN) : NAN;
        if (std::isnan(x + y)) {
            refusePoints(fmt::format("Line {} has no number for {}. Correct it, or start it with #.", number,
                                     std::isnan(x) ? 'x' : 'y'));
        }
        points.emplace_back(x, y);
    }
    if (mayBeHeaded && points.size() > 1) {
        refusePoints("Line 1 could be the point (0, 1), or the numbers of the columns. Write it as 0.0,1.0 or as x,y.");
    }
    if (points.empty() || std::ssize(points) > structureKeys::mostPoints) {
        refusePoints(fmt::format("The file has {} points. Give from 1 to {}, one to a line as x, y.", points.size(),
                                 structureKeys::mostPoints));
    }
    return points;
}

std::vector<Vector2> readPoints(const std::filesystem::path& path) {
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) {
        refusePoints(fmt::format("There is no file '{}'. The path starts from the design's folder.", path.string()));
    }
    std::string text;
    try {
        text = decodeText(readFile(path, std::size_t{64} << 20U));
    } catch (const InputError&) {
        refusePoints(fmt::format("'{}' cannot be read as text of up to 64 MB. Save the points as CSV.", path.string()));
    }
    return parsePoints(text);
}

} // namespace quasiscope
