#pragma once

#include "ui/results/table_model.h"

#include <QTableView>

namespace quasiscope {

/// A result's table, with as many of its leading columns as fit.
class ResultTable : public QTableView {
public:
    ResultTable();

    /// As TableModel::show().
    void display(const std::shared_ptr<const Outcome>& outcome, const Outcome* pinned, bool stale);
    /// For a menu: to show every column, and to copy them.
    void addOwnActions(QMenu& menu) const;

protected:
    void resizeEvent(QResizeEvent* event) override;

private:
    void fitColumns();

    TableModel* rows_;
    QAction* showAll_;
};

} // namespace quasiscope
