#include "ui/window/manual_window.h"

#include <QDialog>
#include <QDir>
#include <QListWidget>
#include <QSplitter>
#include <QTextBrowser>
#include <QVBoxLayout>

namespace quasiscope {
namespace {

/// Shrinks pictures to the page, which QTextBrowser does not do by itself.
class Page : public QTextBrowser {
public:
    QVariant loadResource(int type, const QUrl& name) override {
        constexpr int widest = 680;
        if (type != QTextDocument::ImageResource) {
            return QTextBrowser::loadResource(type, name);
        }
        const QImage image(":/docs/images/" + name.fileName());
        return image.width() > widest ? image.scaledToWidth(widest, Qt::SmoothTransformation) : image;
    }
};

} // namespace

void showManual(QWidget* parent) {
    if (auto* open = parent->findChild<QDialog*>("manual")) {
        open->raise();
        return;
    }
    auto* dialog = new QDialog(parent);
    dialog->setObjectName("manual");
    dialog->setWindowTitle(QObject::tr("Quasiscope Manual"));
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->resize(960, 660);

    auto* contents = new QListWidget;
    auto* page = new Page;
    page->setOpenExternalLinks(true);
    QStringList names = QDir(":/docs").entryList({"*.md"});
    // The pages that a newcomer needs come first, in the order of need.
    for (const char* early : {"window.md", "conventions.md", "from-mpb.md", "tutorial.md", "studies.md"}) {
        names.move(names.indexOf(early), 0);
    }
    for (const QString& name : names) {
        QFile file(":/docs/" + name);
        file.open(QIODevice::ReadOnly);
        contents->addItem(QString::fromUtf8(file.readLine()).remove('#').trimmed());
    }
    QObject::connect(contents, &QListWidget::currentRowChanged, page, [page, names](int row) {
        if (row >= 0 && page->source().fileName() != names[row]) {
            page->setSource(QUrl("qrc:/docs/" + names[row]));
        }
    });
    QObject::connect(page, &QTextBrowser::sourceChanged, contents, [contents, names](const QUrl& source) {
        contents->setCurrentRow(static_cast<int>(names.indexOf(source.fileName())));
    });
    contents->setCurrentRow(0);

    auto* sides = new QSplitter;
    sides->addWidget(contents);
    sides->addWidget(page);
    sides->setSizes({190, 750});
    (new QVBoxLayout(dialog))->addWidget(sides);
    dialog->show();
}

} // namespace quasiscope
