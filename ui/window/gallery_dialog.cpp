#include "ui/window/gallery_dialog.h"

#include "ui/panels/icons.h"
#include "ui/window/examples.h"

#include <QCommandLinkButton>
#include <QDialogButtonBox>
#include <QFileInfo>
#include <QGridLayout>
#include <QScreen>
#include <QScrollArea>

namespace quasiscope {

GalleryDialog::GalleryDialog(QWidget* parent) : QDialog(parent) {
    constexpr int columns = 3;
    setObjectName("gallery");
    setWindowTitle(tr("New Design"));
    setAttribute(Qt::WA_DeleteOnClose);
    auto* cards = new QWidget;
    auto* grid = new QGridLayout(cards);
    const Example blank{blankDesign, tr("Blank"),
                        tr("Two cubic lattices that coincide, to turn and to fill as you like.")};
    for (const Example& example : QList{blank} + examplesIn("gallery")) {
        auto* card = new QCommandLinkButton(example.title, example.description);
        card->setObjectName(QFileInfo(example.path).baseName());
        card->setIcon(example.path == blankDesign ? iconOf(Symbol::New) : QIcon(example.path.chopped(4) + "png"));
        card->setIconSize({112, 112});
        card->setMinimumSize(350, 134);
        connect(card, &QCommandLinkButton::clicked, this, [this, example] {
            accept();
            emit chosen(example.path);
        });
        const int place = grid->count();
        grid->addWidget(card, place / columns, place % columns);
    }
    auto* area = new QScrollArea;
    area->setWidget(cards);
    area->setWidgetResizable(true);
    area->setFrameShape(QFrame::NoFrame);
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
    connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
    auto* column = new QVBoxLayout(this);
    column->addWidget(area);
    column->addWidget(buttons);
    resize(QSize(1200, 660).boundedTo(screen()->availableSize() * 0.95));
}

} // namespace quasiscope
