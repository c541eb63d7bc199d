#pragma once

#include "ui/document/workbench.h"

#include <QWidget>

namespace quasiscope {

class Form;

/// A slider for each of the design's parameters, and a way to add and remove them.
class ParameterList : public QWidget {
    Q_OBJECT

public:
    explicit ParameterList(Workbench& workbench, QWidget* parent = nullptr);

    void addParameter();

private:
    void follow();
    QWidget* addSlider(const std::string& name);
    QWidget* addConstant(const std::string& name);
    void showMenu(const std::string& name, const QPoint& position);

    Workbench& workbench_;
    Form* form_ = nullptr;
    /// With whether the design gives each a range.
    std::vector<std::pair<std::string, bool>> names_;
};

} // namespace quasiscope
