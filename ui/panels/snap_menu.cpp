#include "ui/panels/snap_menu.h"

#include <fmt/format.h>

namespace quasiscope {

SnapMenu::SnapMenu(Document& document, QWidget* parent) : QMenu(parent), document_(document) {
    setObjectName("snap");
    connect(this, &QMenu::aboutToShow, this, &SnapMenu::search);
    connect(&lane_, &JobLane::failed, this, [this] { fill({}); });
}

void SnapMenu::search() {
    clear();
    addAction(tr("Searching…"))->setEnabled(false);
    lane_.submit([this, design = document_.design()](const JobLane::Context&) {
        return [this, found = nearbySupercells(design.structure, constantsOf(design), snapDegrees)] { fill(found); };
    });
}

void SnapMenu::fill(const std::vector<NearbySupercell>& supercells) {
    clear();
    for (const NearbySupercell& supercell : supercells) {
        const Vector3 angles = supercell.eulerDegrees;
        const std::string text = fmt::format("{:.2f}°, {:.2f}°, {:.2f}°\t{} cell{}, {:.2g}° away", angles(0), angles(1),
                                             angles(2), supercell.cells, supercell.cells == 1 ? "" : "s",
                                             supercell.degreesAway < 1e-9 ? 0 : supercell.degreesAway);
        addAction(QString::fromStdString(text), this, [this, angles] {
            document_.assign(tr("snap"),
                             {fmt::format("structure.euler_deg=[{}]", fmt::join(angles.begin(), angles.end(), ", "))});
        });
    }
    if (supercells.empty()) {
        addAction(tr("No small supercell lies within %1°").arg(snapDegrees))->setEnabled(false);
    }
}

} // namespace quasiscope
