#pragma once

#include "core/report/outcome.h"

#include <QAbstractTableModel>

namespace quasiscope {

/// A result's table, for a view: the answer first, with the digits that its error supports.
class TableModel : public QAbstractTableModel {
public:
    using QAbstractTableModel::QAbstractTableModel;

    /// With `pinned`, which may be null, a column gives the differences from it.
    void show(std::shared_ptr<const Outcome> outcome, const Outcome* pinned, bool stale);

    [[nodiscard]] int rowCount(const QModelIndex& parent = {}) const override;
    [[nodiscard]] int columnCount(const QModelIndex& parent = {}) const override;
    [[nodiscard]] QVariant data(const QModelIndex& index, int role) const override;
    [[nodiscard]] QVariant headerData(int section, Qt::Orientation orientation, int role) const override;

    /// Its place, or −1; and whether any row has not converged.
    [[nodiscard]] std::pair<int, bool> statusColumn() const;

    /// With tabs between the cells, as spreadsheets paste it, and every digit.
    [[nodiscard]] QString asText() const;

private:
    void orderColumns();
    void compareWith(const Table& pinned);
    /// Whether a column holds the relative error of a frequency's square, which is shown as the frequency's own.
    [[nodiscard]] bool isErrorOfFrequency(std::size_t column) const;
    [[nodiscard]] QString textOf(std::size_t row, std::size_t column) const;

    std::shared_ptr<const Outcome> outcome_;
    /// The table's column at each place; nothing for the differences.
    std::vector<std::optional<std::size_t>> columns_;
    /// For each row, with its error; NaN where the pinned result has no such row.
    std::vector<std::pair<double, double>> differences_;
    bool stale_ = false;
};

} // namespace quasiscope
