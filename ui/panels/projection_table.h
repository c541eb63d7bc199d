#pragma once

#include "ui/document/workbench.h"

#include <QTableWidget>

namespace quasiscope {

/// P as a table of numbers and formulas. Editing it turns any other kind of structure into a general projection.
class ProjectionTable : public QTableWidget {
    Q_OBJECT

public:
    explicit ProjectionTable(Workbench& workbench, QWidget* parent = nullptr);

    void addColumn();
    void removeLastColumn();
    /// Takes a whole matrix from the clipboard.
    void paste();

    [[nodiscard]] QSize sizeHint() const override;
    [[nodiscard]] QSize minimumSizeHint() const override { return {100, sizeHint().height()}; }

protected:
    void keyPressEvent(QKeyEvent* event) override;

private:
    void follow();
    void change(const std::function<void(std::vector<TypedVector>&)>& edit);

    Workbench& workbench_;
    /// What the cells stand for, with every digit.
    std::vector<TypedVector> columns_;
};

} // namespace quasiscope
