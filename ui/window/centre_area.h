#pragma once

#include "ui/document/workbench.h"

#include <QSplitter>

class QDialog;
class QMenu;

namespace quasiscope {

/// The middle of the window: the 3D view and the results, placed as suits the study or as the user chooses.
class CentreArea : public QSplitter {
    Q_OBJECT

public:
    enum class Place { Automatic, Beside, Below, Alone, Floating };

    CentreArea(Workbench& workbench, QWidget* view, QWidget* results);

    [[nodiscard]] QMenu* menu() const { return menu_; }
    [[nodiscard]] Place place() const { return chosen_; }
    void setPlace(Place place);

private:
    void arrange();

    Workbench& workbench_;
    QWidget* view_;
    QWidget* results_;
    QDialog* floating_;
    QMenu* menu_;
    Place chosen_ = Place::Automatic;
    /// Never Automatic, once arranged.
    Place present_ = Place::Automatic;
};

} // namespace quasiscope
