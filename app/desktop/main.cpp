#include "ui/window/examples.h"
#include "ui/window/main_window.h"

#include <QApplication>

int main(int argc, char** argv) {
    using namespace quasiscope;
    SceneWidget::requestOpenGl();
    const QApplication application(argc, argv);
    QApplication::setOrganizationName("Quasiscope");
    QApplication::setApplicationName("Quasiscope");
    MainWindow window;
    window.show();
    if (argc < 2 || !window.files().open(QApplication::arguments().at(1))) {
        window.files().open(openingExample);
    }
    window.files().offerRecovery();
    return QApplication::exec();
}
