#include "ui/window/centre_area.h"

#include <QActionGroup>
#include <QDialog>
#include <QMenu>
#include <QVBoxLayout>

namespace quasiscope {

CentreArea::CentreArea(Workbench& workbench, QWidget* view, QWidget* results)
    : workbench_(workbench), view_(view), results_(results), floating_(new QDialog(this)),
      menu_(new QMenu(tr("Res&ults"), this)) {
    setChildrenCollapsible(false);
    addWidget(view);
    floating_->setObjectName("floatingResults");
    floating_->setWindowTitle(tr("Results"));
    floating_->resize(760, 620);
    (new QVBoxLayout(floating_))->setContentsMargins(0, 0, 0, 0);
    connect(floating_, &QDialog::rejected, this, [this] { setPlace(Place::Automatic); });
    auto* group = new QActionGroup(this);
    for (const auto& [name, text] : {std::pair("automatic", tr("As &Suits the Study")),
                                     {"beside", tr("&Beside the View")},
                                     {"below", tr("Belo&w the View")},
                                     {"alone", tr("&Fill the Centre")},
                                     {"floating", tr("In a Window of Their &Own")}}) {
        QAction* action = menu_->addAction(
            text, this, [this, place = static_cast<Place>(group->actions().size())] { setPlace(place); });
        action->setObjectName(QString("results.") + name);
        action->setCheckable(true);
        group->addAction(action);
    }
    connect(&workbench.document(), &Document::changed, this, &CentreArea::arrange);
    setPlace(Place::Automatic);
}

void CentreArea::setPlace(Place place) {
    chosen_ = place;
    menu_->actions().at(static_cast<int>(place))->setChecked(true);
    arrange();
}

void CentreArea::arrange() {
    const Place place = chosen_ != Place::Automatic             ? chosen_
                        : workbench_.study().answersWithField() ? Place::Below
                                                                : Place::Beside;
    if (std::exchange(present_, place) == place) {
        return;
    }
    view_->setVisible(place != Place::Alone);
    if (place == Place::Floating) {
        floating_->layout()->addWidget(results_);
    } else {
        setOrientation(place == Place::Below ? Qt::Vertical : Qt::Horizontal);
        insertWidget(place == Place::Below ? 1 : 0, results_);
        setSizes({place == Place::Below ? 5800 : 5700, 4300});
    }
    floating_->setVisible(place == Place::Floating);
}

} // namespace quasiscope
