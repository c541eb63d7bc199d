#include "ui/results/table_model.h"

#include "core/report/digits.h"
#include "ui/panels/form.h"

#include <QGuiApplication>

#include "core/studies/modes/bloch.h"
#include "core/studies/modes/modes_keys.h"
#include <set>

namespace quasiscope {
namespace {

// Columns are known by their names, which saved results of any age have too.

/// These say where an answer was found, and follow it.
const std::set<std::string> whereabouts{"point", "kx", "ky", "kz", "rank", "gap_percent"};
/// Two results' rows can be about the same thing only when these agree.
const std::array identities{"kx", "ky", "kz", "value", "value2", "polarisation", "edge", "band"};
/// The states below a gap label it. Approximants give them to about this share.
constexpr double sameLabel = 0.03;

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
    return ofEigenvalue ? numberIn(table, row, ofEigenvalue) / 2
                        : table.numberAt(row, "error") / std::abs(numberIn(table, row, answerOf(table)));
}

/// Of each row. Modes are counted within their polarisation, since the other's cross them.
std::vector<std::string> identitiesOf(const Table& table) {
    std::vector<std::string> all(table.rows.size());
    std::map<std::string, int> seen;
    for (std::size_t row = 0; row < all.size(); ++row) {
        for (const char* name : identities) {
            const auto column = table.columnNamed(name);
            all[row] += (column ? table.shown(row, *column) : "") + ',';
        }
        if (table.numberAt(row, "mode") == 1) {
            seen.clear();
        }
        all[row] += table.columnNamed("mode") ? std::to_string(++seen[all[row]]) : "";
    }
    return all;
}

/// Whether the first mode of one is the counterpart of the other's.
bool chooseAlike(const Outcome& one, const Outcome& other) {
    Keys keys{&modesKeys::parity, &modesKeys::parityY, &modesKeys::frequency};
    if (!one.table.columnNamed("polarisation")) {
        keys.push_back(&modesKeys::polarisation);
    }
    return std::ranges::all_of(
               keys,
               [&](const Key* key) { return one.model->design.value(*key) == other.model->design.value(*key); }) &&
           (!one.table.columnNamed("mode") || evaluateSelect(*one.model) == evaluateSelect(*other.model));
}

} // namespace

void TableModel::show(std::shared_ptr<const Outcome> outcome, const Outcome* pinned, bool stale) {
    beginResetModel();
    outcome_ = std::move(outcome);
    stale_ = stale;
    columns_.clear();
    differences_.clear();
    if (outcome_ && pinned != nullptr && answerOf(outcome_->table) && chooseAlike(*outcome_, *pinned)) {
        compareWith(pinned->table);
    }
    if (outcome_) {
        orderColumns();
    }
    endResetModel();
}

void TableModel::compareWith(const Table& pinned) {
    std::multimap<std::string, std::size_t> rows;
    for (const std::string& identity : identitiesOf(pinned)) {
        rows.emplace(identity, rows.size());
    }
    const Table& table = outcome_->table;
    const std::vector<std::string> own = identitiesOf(table);
    for (std::size_t row = 0; row < own.size(); ++row) {
        const auto mismatch = [&](const auto& other) {
            const auto label = table.columnNamed("states_below");
            return label ? std::abs(pinned.numberAt(other.second, "states_below") / numberIn(table, row, label) - 1)
                         : 0;
        };
        const auto [first, last] = rows.equal_range(own[row]);
        if (const auto other = std::ranges::min_element(first, last, {}, mismatch);
            other != last && mismatch(*other) < sameLabel) {
            const double now = numberIn(table, row, answerOf(table));
            const double before = numberIn(pinned, other->second, answerOf(pinned));
            differences_.resize(own.size(), {NAN, NAN});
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
        if (name == "mode_volume" && table.columnNamed("q_factor")) {
            return 0;
        }
        // At k = 0 no mode has any.
        if (name == "weight" &&
            std::ranges::all_of(table.rows, [&](const auto& row) { return row[column] < Table::Cell(1e-4); })) {
            return 5;
        }
        return whereabouts.contains(name) || name == "weight"  ? 3
               : column > status                               ? 4
               : name.starts_with("error") || column == status ? 2
                                                               : 0;
    };
    for (std::size_t column = 0; column < table.columns.size(); ++column) {
        // Q shows its own.
        if (table.columns[column].name != "error_of_q") {
            columns_.emplace_back(column);
        }
    }
    if (answerOf(table) && table.columnNamed("error_estimate")) {
        std::ranges::stable_sort(columns_, {}, [&](const auto& column) { return tierOf(*column); });
    } else if (const auto label = table.columnNamed("states_below")) {
        std::ranges::stable_partition(columns_, [&](const auto& column) { return column != label; });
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

std::pair<int, bool> TableModel::statusColumn() const {
    const auto status = outcome_ ? outcome_->table.columnNamed("status") : std::nullopt;
    if (!status) {
        return {-1, false};
    }
    const auto warns = [&](const auto& row) { return row[*status] != Table::Cell(Status::Converged); };
    return {static_cast<int>(std::ranges::find(columns_, status) - columns_.begin()),
            std::ranges::any_of(outcome_->table.rows, warns)};
}

bool TableModel::isErrorOfFrequency(std::size_t column) const {
    return outcome_->table.columns[column].name == "error_estimate" && outcome_->table.columnNamed("frequency");
}

QString TableModel::textOf(std::size_t row, std::size_t column) const {
    // How many times the answer's relative error each has.
    static const std::map<std::string, double> powers{{"frequency", 1},  {"frequency_thz", 1}, {"wavelength_nm", 1},
                                                      {"eigenvalue", 2}, {"distance", 1},      {"effective_index", 1}};
    const Table& table = outcome_->table;
    const std::string& name = table.columns[column].name;
    const double value = numberIn(table, row, column);
    if (isErrorOfFrequency(column)) {
        return std::isfinite(value) ? QString::number(table.numberAt(row, "frequency") * value / 2, 'e', 1) : QString();
    }
    if (const auto error = table.columnNamed("error_of_q"); error && name == "q_factor" && std::isfinite(value)) {
        const double share = numberIn(table, row, error);
        return QString::fromStdString(std::isfinite(share) ? withRelativeError(value, share)
                                                           : "> " + table.shown(row, column));
    }
    if (const std::string quantity = name == "value" ? table.shown(row, 0) : "";
        quantity.starts_with("error") || quantity == "residual") {
        return QString::number(value, 'e', 1);
    }
    if (const auto error = table.columnNamed("power_error"); error && table.columns[column].format == "{:.6f}") {
        return QString::fromStdString(shareInWords(value, numberIn(table, row, error)));
    }
    if (name == "q_factor" && std::isinf(value)) {
        return "∞";
    }
    // A gap has a row for each edge.
    if (const std::size_t twin = row ^ 1U; name == "percent" && twin < table.rows.size()) {
        return QString::number(value, 'f',
                               decimalsOfPercent(100 * (relativeErrorOf(table, row) + relativeErrorOf(table, twin))));
    }
    const double error = powers.contains(name) ? powers.at(name) * std::abs(value) * relativeErrorOf(table, row) : NAN;
    return QString::fromStdString(std::isfinite(error + value) ? toItsError(value, error, mostDigitsInTable)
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
        return isErrorOfFrequency(*column) || table.columns[*column].name == "q_factor"
                   ? textOf(index.row(), *column)
                   : QString::fromStdString(table.shown(index.row(), *column));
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
    return table.isConverged(index.row()) ? QVariant() : warningColour(palette);
}

QVariant TableModel::headerData(int section, Qt::Orientation orientation, int role) const {
    if (role != Qt::DisplayRole || orientation != Qt::Horizontal || section >= columnCount()) {
        return {};
    }
    if (columns_[section] && isErrorOfFrequency(*columns_[section])) {
        return "± (c/a)";
    }
    return columns_[section] ? QString::fromStdString(outcome_->table.columns[*columns_[section]].heading())
                             : tr(outcome_->table.columnNamed("frequency") ? "Δ from pinned (c/a)" : "Δ from pinned");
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
