#pragma once

#include "core/model/lattices/nearby_supercells.h"
#include "ui/document/document.h"

#include <QMenu>

namespace quasiscope {

/// Lists the commensurate angles near a moiré's each time it opens, and moves the design to the one chosen.
class SnapMenu : public QMenu {
    Q_OBJECT

public:
    SnapMenu(Document& document, QWidget* parent);

private:
    void search();
    void fill(const std::vector<NearbySupercell>& supercells);

    Document& document_;
    JobLane lane_;
};

} // namespace quasiscope
