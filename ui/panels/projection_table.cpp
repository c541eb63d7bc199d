#include "ui/panels/projection_table.h"

#include "core/design/structure_edits.h"
#include "ui/panels/form.h"

#include <QApplication>
#include <QClipboard>
#include <QHeaderView>
#include <QKeyEvent>
#include <QScrollBar>
#include <QStyledItemDelegate>

namespace quasiscope {
namespace {

/// Shows three decimals of a long number, but edits all of it.
class ShortNumbers : public QStyledItemDelegate {
public:
    using QStyledItemDelegate::QStyledItemDelegate;

    [[nodiscard]] QString displayText(const QVariant& value, const QLocale&) const override {
        bool isNumber = false;
        const QString text = value.toString();
        const double number = text.toDouble(&isNumber);
        return isNumber && text.size() > 6 && std::abs(number) < 1000 ? QString::number(number, 'f', 3) : text;
    }

    [[nodiscard]] QSize sizeHint(const QStyleOptionViewItem& option, const QModelIndex& index) const override {
        return {option.fontMetrics.horizontalAdvance(displayText(index.data(), {})) + 9, option.fontMetrics.height()};
    }
};

} // namespace

ProjectionTable::ProjectionTable(Workbench& workbench, QWidget* parent)
    : QTableWidget(3, 0, parent), workbench_(workbench) {
    setObjectName("structure.P");
    setAccessibleName(tr("Projection matrix"));
    setItemDelegate(new ShortNumbers(this));
    setVerticalHeaderLabels({"x", "y", "z"});
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    setTabKeyNavigation(false);
    setHorizontalScrollMode(ScrollPerPixel);
    setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    verticalHeader()->setMinimumSectionSize(10);
    verticalHeader()->setDefaultSectionSize(fontMetrics().height() + 5);
    verticalHeader()->setSectionResizeMode(QHeaderView::Fixed);
    horizontalHeader()->setMinimumSectionSize(fontMetrics().horizontalAdvance("x00") + 6);
    horizontalHeader()->setSectionResizeMode(QHeaderView::ResizeToContents);
    connect(horizontalScrollBar(), &QScrollBar::rangeChanged, this, &QWidget::updateGeometry);

    connect(&workbench, &Workbench::stateChanged, this, &ProjectionTable::follow);
    connect(this, &QTableWidget::itemChanged, this, [this](QTableWidgetItem* cell) {
        const std::string typed = cell->text().trimmed().isEmpty() ? "0" : cell->text().toStdString();
        change([&](std::vector<TypedVector>& columns) { columns[cell->column()][cell->row()] = typed; });
    });
}

QSize ProjectionTable::sizeHint() const {
    const int bar = horizontalScrollBar()->maximum() > 0 ? horizontalScrollBar()->sizeHint().height() : 0;
    const int header = std::max(horizontalHeader()->sizeHint().height(), fontMetrics().height() + 6);
    return {200, header + verticalHeader()->length() + 2 * frameWidth() + bar};
}

void ProjectionTable::follow() {
    const StructureSpec& spec = workbench_.document().design().structure;
    if (!spec.projection.empty()) {
        columns_ = spec.projection;
    } else if (const auto& model = workbench_.inspection().model) {
        columns_ =
            typedColumns((model->structure->exact ? model->structure->exact : model->structure)->space.projection);
    } else {
        columns_.clear();
    }
    if (state() == EditingState) {
        return;
    }
    const QSignalBlocker blocker(this);
    setColumnCount(static_cast<int>(columns_.size()));
    const QString blamed = workbench_.failure().value_or(Failure()).key;
    QStringList headings;
    for (int column = 0; column < columnCount(); ++column) {
        headings << QString("x%1").arg(column + 1);
        for (int row = 0; row < 3; ++row) {
            if (item(row, column) == nullptr) {
                setItem(row, column, new QTableWidgetItem);
                item(row, column)->setTextAlignment(Qt::AlignCenter);
            }
            const bool bad = blamed == QString("structure.P[%1][%2]").arg(row).arg(column);
            item(row, column)->setText(QString::fromStdString(columns_[column][row]));
            item(row, column)->setData(Qt::BackgroundRole, bad ? QVariant(errorColour(palette())) : QVariant());
            item(row, column)
                ->setData(Qt::ForegroundRole, bad ? QVariant(palette().color(QPalette::Base)) : QVariant());
        }
    }
    setHorizontalHeaderLabels(headings);
}

void ProjectionTable::change(const std::function<void(std::vector<TypedVector>&)>& edit) {
    workbench_.document().edit(tr("change of P"), [&](const std::string&) {
        std::vector<TypedVector> columns = columns_;
        edit(columns);
        return withProjection(workbench_.document().design(), columns);
    });
}

void ProjectionTable::addColumn() {
    change([](std::vector<TypedVector>& columns) { columns.push_back({"0", "0", "sqrt(2)"}); });
}

void ProjectionTable::removeLastColumn() {
    change([](std::vector<TypedVector>& columns) { columns.resize(columns.empty() ? 0 : columns.size() - 1); });
}

void ProjectionTable::paste() {
    change([](std::vector<TypedVector>& columns) {
        columns = parsePastedMatrix(QApplication::clipboard()->text().toStdString());
    });
}

void ProjectionTable::keyPressEvent(QKeyEvent* event) {
    if (event->matches(QKeySequence::Paste)) {
        paste();
    } else {
        QTableWidget::keyPressEvent(event);
    }
}

} // namespace quasiscope
