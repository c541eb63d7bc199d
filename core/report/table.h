#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/refinement/status.h"
#include "core/report/quantity.h"

namespace quasiscope {

/// A result as rows and columns: what the command line prints, the window lists, and a CSV file holds.
struct Table {
    struct Column {
        /// For programs: the CSV header.
        std::string name;
        /// For people, without the unit.
        std::string label;
        /// How people see a number, as for fmt.
        std::string format = "{:.9g}";
        Quantity quantity = Quantity::Plain;

        [[nodiscard]] std::string heading() const { return withUnit(label, quantity); }
    };
    using Cell = std::variant<double, std::string, Status>;

    std::vector<Column> columns;
    std::vector<std::vector<Cell>> rows;

    [[nodiscard]] std::string shown(std::size_t row, std::size_t column) const;
    /// NaN for a cell of words, and if there is no such column.
    [[nodiscard]] double numberAt(std::size_t row, const std::string& name) const;
    /// True too if the table gives no status.
    [[nodiscard]] bool isConverged(std::size_t row) const;
    /// The place of a column; nothing if there is none of that name.
    [[nodiscard]] std::optional<std::size_t> columnNamed(const std::string& name) const;
};

/// In aligned columns.
std::string formatTable(const Table& table);

/// "Quasiscope 1.0.0".
std::string programAndVersion();

} // namespace quasiscope
