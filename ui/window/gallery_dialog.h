#pragma once

#include <QDialog>

namespace quasiscope {

/// The built-in structures, each with a picture and a sentence.
class GalleryDialog : public QDialog {
    Q_OBJECT

public:
    explicit GalleryDialog(QWidget* parent);

signals:
    void chosen(const QString& path);
};

} // namespace quasiscope
