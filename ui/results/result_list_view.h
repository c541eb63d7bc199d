#pragma once

#include "ui/document/workbench.h"

#include <QListWidget>

namespace quasiscope {

/// The design's results, the newest last. A click returns to one, and a right click renames, pins or removes it.
class ResultListView : public QListWidget {
public:
    explicit ResultListView(Workbench& workbench);

protected:
    void contextMenuEvent(QContextMenuEvent* event) override;

private:
    void follow();
    void markPresent();
    void rename(const ResultList::Entry& entry);
    void remove(const ResultList::Entry& entry);

    Workbench& workbench_;
    std::vector<ResultList::Entry> entries_;
};

} // namespace quasiscope
