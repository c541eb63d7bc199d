#include "tests/ui/window_driver.h"

int main(int argc, char** argv) {
    const QTemporaryDir home;
    quasiscope::test::isolateSettings(home);
    const QApplication application(argc, argv);
    QApplication::setQuitOnLastWindowClosed(false);
    return quasiscope::test::runNamedTest(argc, argv);
}
