#pragma once

#include "core/report/outcome.h"

#include <QAbstractTableModel>

namespace quasiscope {

/// A result's table, for a view.
class TableModel : public QAbstractTableModel {
public:
    using QAbstractTableModel::QAbstractTableModel;

    void show(std::shared_ptr<const Outcome> outcome, bool stale);

    [[nodiscard]] int rowCount(const QModelIndex& parent = {}) const override;
    [[nodiscard]] int columnCount(const QModelIndex& parent = {}) const override;
    [[nodiscard]] QVariant data(const QModelIndex& index, int role) const override;
    [[nodiscard]] QVariant headerData(int section, Qt::Orientation orientation, int role) const override;

    /// With tabs between the cells, as spreadsheets paste it.
    [[nodiscard]] QString asText() const;

private:
    std::shared_ptr<const Outcome> outcome_;
    bool stale_ = false;
};

} // namespace quasiscope
