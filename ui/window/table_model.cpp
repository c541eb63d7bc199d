#include "ui/window/table_model.h"

#include "core/report/digits.h"
#include "ui/panels/form.h"

#include <QGuiApplication>

#include <set>

namespace quasiscope {
namespace {

// Columns are known by their names, which saved results of any age have too.

/// These say where an answer was found, and follow it.
const std::set<std::string> whereabouts{"point", "kx", "ky", "kz", "rank", "gap_percent"};
/// Two results' rows are about the same thing when these agree.
const std::array identities{"kx", "ky", "kz", "value", "value2", "mode", "gap", "edge", "band"};

constexpr int mostDigitsInTable = 9;

double numberIn(const Table& table, std::size_t row, const std::optional<std::size_t>& column) {
    const double* number = column ? std::get_if<double>(&table.rows[row][*column]) : nullptr;
    return number != nullptr ? *number : NAN;
}

/// The frequency, or the k of one; nothing if the rows have no error to go with it.
std::optional<std::size_t> answerOf(const Table& table) {
    if (!table.columnNamed("error_estimate") && !table.columnNamed("error")) {
        return std::nullopt;
    }
    return table.columnNamed("frequency") ? table.columnNamed("frequency") : table.columnNamed("distance");
}

double relativeErrorOf(const Table& table, std::size_t row) {
    const auto ofEigenvalue = table.columnNamed("error_estimate");
    return ofEigenvalue
               ? numberIn(table, row, ofEigenvalue) / 2
               : numberIn(table, row, table.columnNamed("error")) / std::abs(numberIn(table, row, answerOf(table)));
}

std::string identityOf(const Table& table, std::size_t row) {
    std::string identity;
    for (const char* name : identities) {
        const auto column = table.columnNamed(name);
        identity += (column ? table.shown(row, *column) : "") + ',';
    }
    return identity;
}

} // namespace

void TableModel::show(std::shared_ptr<const Outcome> outcome, const Outcome* pinned, bool stale) {
    beginResetModel();
    outcome_ = std::move(outcome);
    stale_ = stale;
    columns_.clear();
    differences_.clear();
    if (outcome_ && pinned != nullptr && answerOf(outcome_->table)) {
        compareWith(pinned->table);
    }
    if (outcome_) {
        orderColumns();
    }
    endResetModel();
}

void TableModel::compareWith(const Table& pinned) {
    std::map<std::string, std::size_t> rows;
    for (std::size_t row = 0; row < pinned.rows.size(); ++row) {
        rows.emplace(identityOf(pinned, row), row);
    }
    const Table& table = outcome_->table;
    differences_.assign(table.rows.size(), {NAN, NAN});
    for (std::size_t row = 0; row < table.rows.size(); ++row) {
        if (const auto other = rows.find(identityOf(table, row)); other != rows.end()) {
            const double now = numberIn(table, row, answerOf(table));
            const double before = numberIn(pinned, other->second, answerOf(pinned));
            differences_[row] = {now - before,
                                 now * relativeErrorOf(table, row) + before * relativeErrorOf(pinned, other->second)};
        }
    }
}

void TableModel::orderColumns() {
    const Table& table = outcome_->table;
    const std::size_t status = table.columnNamed("status").value_or(table.columns.size());
    const bool compares = table.columnNamed("published_eigenvalue").has_value();
    const auto tierOf = [&](std::size_t column) {
        const std::string& name = table.columns[column].name;
        if (name.starts_with("published") || (compares && name == "eigenvalue")) {
            return 1;
        }
        return whereabouts.contains(name) || name == "weight"  ? 3
               : column > status                               ? 4
               : name.starts_with("error") || column == status ? 2
                                                               : 0;
    };
    for (std::size_t column = 0; column < table.columns.size(); ++column) {
        columns_.emplace_back(column);
    }
    if (answerOf(table) && table.columnNamed("error_estimate")) {
        std::ranges::stable_sort(columns_, {}, [&](const auto& column) { return tierOf(*column); });
    }
    if (!differences_.empty()) {
        columns_.insert(std::ranges::find(columns_, answerOf(table)) + 1, std::nullopt);
    }
}

int TableModel::rowCount(const QModelIndex& parent) const {
    return outcome_ && !parent.isValid() ? static_cast<int>(outcome_->table.rows.size()) : 0;
}

int TableModel::columnCount(const QModelIndex& parent) const {
    return !parent.isValid() ? static_cast<int>(columns_.size()) : 0;
}

QString TableModel::textOf(std::size_t row, std::size_t column) const {
    // How many times the answer's relative error each has.
    static const std::map<std::string, double> powers{{"frequency", 1},  {"frequency_thz", 1}, {"wavelength_nm", 1},
                                                      {"eigenvalue", 2}, {"distance", 1},      {"effective_index", 1}};
    const Table& table = outcome_->table;
    const std::string& name = table.columns[column].name;
    const double value = numberIn(table, row, column);
    if (const std::string quantity = name == "value" ? table.shown(row, 0) : "";
        quantity.starts_with("error") || quantity == "residual") {
        return QString::number(value, 'e', 1);
    }
    const double error = name == "percent"       ? 200 * relativeErrorOf(table, row)
                         : powers.contains(name) ? powers.at(name) * std::abs(value) * relativeErrorOf(table, row)
                                                 : NAN;
    return QString::fromStdString(std::isfinite(error + value)
                                      ? toItsError(value, error, name == "percent" ? 4 : mostDigitsInTable)
                                      : table.shown(row, column));
}

QVariant TableModel::data(const QModelIndex& index, int role) const {
    const Table& table = outcome_->table;
    const std::optional<std::size_t> column = columns_[index.column()];
    if (role == Qt::DisplayRole && column) {
        return textOf(index.row(), *column);
    }
    if (role == Qt::DisplayRole) {
        const auto [difference, error] = differences_[index.row()];
        return std::isnan(difference) ? QString()
               : difference == 0      ? "0"
               : std::abs(difference) < error
                   ? tr("within error")
                   : (difference > 0 ? "+" : "−") + QString::fromStdString(toItsError(std::abs(difference), error, 4));
    }
    if (role == Qt::ToolTipRole && column) {
        return QString::fromStdString(table.shown(index.row(), *column));
    }
    if (role == Qt::TextAlignmentRole) {
        return QVariant::fromValue(Qt::AlignRight | Qt::AlignVCenter);
    }
    if (role != Qt::ForegroundRole) {
        return {};
    }
    const QPalette palette = QGuiApplication::palette();
    if (stale_) {
        return palette.color(QPalette::Disabled, QPalette::Text);
    }
    const auto status = table.columnNamed("status");
    return status && table.shown(index.row(), *status) != "converged" ? warningColour(palette) : QVariant();
}

QVariant TableModel::headerData(int section, Qt::Orientation orientation, int role) const {
    if (role != Qt::DisplayRole || orientation != Qt::Horizontal || section >= columnCount()) {
        return {};
    }
    return columns_[section] ? QString::fromStdString(outcome_->table.columns[*columns_[section]].heading)
                             : tr("Δ from pinned");
}

QString TableModel::asText() const {
    QString text;
    for (int row = -1; row < rowCount(); ++row) {
        for (int column = 0; column < columnCount(); ++column) {
            text += (row < 0 ? headerData(column, Qt::Horizontal, Qt::DisplayRole)
                             : data(index(row, column), columns_[column] ? Qt::ToolTipRole : Qt::DisplayRole))
                        .toString();
            text += column + 1 < columnCount() ? '\t' : '\n';
        }
    }
    return text;
}

} // namespace quasiscope
