#pragma once

#include "ui/document/workbench.h"

#include <QWidget>

class QCheckBox;
class QLineEdit;

namespace quasiscope {

/// A line for each parameter that could be varied: whether it is, and between which bounds.
class BoundsTable : public QWidget {
public:
    BoundsTable(Workbench& workbench, const Key& key, std::function<void(const Value&)> commit);

    void refresh();

private:
    struct Line {
        std::string name;
        QCheckBox* varied;
        std::array<QLineEdit*, 2> ends;
    };

    void makeLines(const std::vector<std::string>& names);
    void commit();

    Workbench& workbench_;
    const Key& key_;
    std::function<void(const Value&)> commit_;
    std::vector<Line> lines_;
    QWidget* holder_ = nullptr;
};

} // namespace quasiscope
