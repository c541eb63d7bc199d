#pragma once

#include "ui/document/document.h"

#include <QDialog>

class QComboBox;
class QLabel;
class QListWidget;
class QPushButton;

namespace quasiscope {

class ChartView;

/// Lists the design's materials and the library's, plots n and k of the chosen one, and gives it to an ε of the design.
class MaterialDialog : public QDialog {
    Q_OBJECT

public:
    explicit MaterialDialog(Document& document, QWidget* parent = nullptr);

    /// Lists a file's material. It goes into the design once it is used.
    void addFile(const QString& path);

private:
    void showChosen();
    void showFailure(const Failure& failure);
    void useChosen();
    [[nodiscard]] std::string chosenName() const;

    Document& document_;
    /// The design's own, and those that have been loaded here.
    std::vector<MaterialSpec> own_;
    QListWidget* list_;
    ChartView* chart_;
    QLabel* words_;
    QComboBox* unit_;
    QComboBox* target_;
    QPushButton* use_;
    bool needsSize_ = false;
    JobLane lane_;
};

} // namespace quasiscope
