#include "ui/window/table_model.h"

#include "ui/panels/form.h"

#include <QGuiApplication>

namespace quasiscope {

void TableModel::show(std::shared_ptr<const Outcome> outcome, bool stale) {
    beginResetModel();
    outcome_ = std::move(outcome);
    stale_ = stale;
    endResetModel();
}

int TableModel::rowCount(const QModelIndex& parent) const {
    return outcome_ && !parent.isValid() ? static_cast<int>(outcome_->table.rows.size()) : 0;
}

int TableModel::columnCount(const QModelIndex& parent) const {
    return outcome_ && !parent.isValid() ? static_cast<int>(outcome_->table.columns.size()) : 0;
}

QVariant TableModel::data(const QModelIndex& index, int role) const {
    const Table& table = outcome_->table;
    if (role == Qt::DisplayRole) {
        return QString::fromStdString(table.shown(index.row(), index.column()));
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
    const auto status = std::ranges::find(table.columns, "status", &Table::Column::name) - table.columns.begin();
    const bool doubtful = status < columnCount() && table.shown(index.row(), status) != "converged";
    return doubtful ? warningColour(palette) : QVariant();
}

QVariant TableModel::headerData(int section, Qt::Orientation orientation, int role) const {
    const bool named = role == Qt::DisplayRole && orientation == Qt::Horizontal && section < columnCount();
    return named ? QString::fromStdString(outcome_->table.columns[section].heading) : QVariant();
}

QString TableModel::asText() const {
    QString text;
    for (int row = -1; row < rowCount(); ++row) {
        for (int column = 0; column < columnCount(); ++column) {
            text += (row < 0 ? headerData(column, Qt::Horizontal, Qt::DisplayRole)
                             : data(index(row, column), Qt::DisplayRole))
                        .toString();
            text += column + 1 < columnCount() ? '\t' : '\n';
        }
    }
    return text;
}

} // namespace quasiscope
