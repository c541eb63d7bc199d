#include "ui/window/gallery_dialog.h"

#include "ui/window/examples.h"

#include <QCommandLinkButton>
#include <QDialogButtonBox>
#include <QFileInfo>
#include <QGridLayout>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>
#include <QScreen>
#include <QScrollArea>

namespace quasiscope {

namespace {

constexpr int cardsInRow = 3;

struct Group {
    QLabel* heading;
    QGridLayout* grid;
    QList<QCommandLinkButton*> cards;

    /// Shows the cards that have every word.
    void filter(const QStringList& words) const {
        int place = 0;
        for (QCommandLinkButton* card : cards) {
            const QString text = heading->text() + ' ' + card->text() + ' ' + card->description();
            const bool matches = std::ranges::all_of(
                words, [&](const QString& word) { return plainLetters(text).contains(plainLetters(word)); });
            grid->removeWidget(card);
            if (matches) {
                grid->addWidget(card, place / cardsInRow, place % cardsInRow);
                ++place;
            }
            card->setVisible(matches);
        }
        heading->setVisible(place > 0);
    }

    /// So that "moire" finds "Moiré".
    static QString plainLetters(const QString& text) {
        return text.normalized(QString::NormalizationForm_D)
            .removeIf([](QChar letter) { return letter.isMark(); })
            .toLower();
    }
};

} // namespace

GalleryDialog::GalleryDialog(QWidget* parent) : QDialog(parent) {
    setObjectName("gallery");
    setWindowTitle(tr("New Design"));
    setAttribute(Qt::WA_DeleteOnClose);
    const auto connectTo = [this](QAbstractButton* button, const Example& example) {
        button->setObjectName(QFileInfo(example.path).baseName());
        connect(button, &QAbstractButton::clicked, this, [this, example] {
            accept();
            emit chosen(example.path);
        });
    };
    auto* search = new QLineEdit;
    search->setObjectName("gallery.search");
    search->setPlaceholderText(tr("Search, such as: holes, cavity, Penrose"));
    search->setClearButtonEnabled(true);
    auto* top = new QHBoxLayout;
    top->addWidget(search, 1);
    top->addWidget(new QLabel(tr("Or a blank:")));
    for (const Example& example : examplesIn("blanks")) {
        auto* button = new QPushButton(example.title.section(' ', 1));
        button->setAutoDefault(false);
        connectTo(button, example);
        top->addWidget(button);
    }
    auto* cards = new QWidget;
    auto* sections = new QVBoxLayout(cards);
    std::map<QString, Group> groups;
    for (const Example& example : examplesIn("gallery")) {
        if (!groups.contains(example.group)) {
            const Group& group = groups[example.group] = {new QLabel(example.group), new QGridLayout};
            group.heading->setStyleSheet("font-weight: bold; font-size: 16px");
            sections->addWidget(group.heading);
            sections->addLayout(group.grid);
            for (int place = 0; place < cardsInRow; ++place) {
                group.grid->setColumnStretch(place, 1);
            }
        }
        auto* card = new QCommandLinkButton(example.title, example.description, cards);
        card->setIcon(QIcon(example.path.chopped(4) + "png"));
        card->setIconSize({112, 112});
        card->setMinimumSize(350, 134);
        card->setAutoDefault(false);
        connectTo(card, example);
        groups[example.group].cards << card;
    }
    sections->addStretch();
    const auto filter = [groups](const QString& typed) {
        std::ranges::for_each(groups,
                              [&](const auto& group) { group.second.filter(typed.split(' ', Qt::SkipEmptyParts)); });
    };
    filter({});
    connect(search, &QLineEdit::textChanged, this, filter);
    auto* area = new QScrollArea;
    area->setWidget(cards);
    area->setWidgetResizable(true);
    area->setFrameShape(QFrame::NoFrame);
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
    connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
    auto* column = new QVBoxLayout(this);
    column->addLayout(top);
    column->addWidget(area);
    column->addWidget(buttons);
    resize(QSize(1200, 660).boundedTo(screen()->availableSize() * 0.95));
}

} // namespace quasiscope
