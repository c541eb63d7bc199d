#include "app/desktop/batch.h"
#include "app/desktop/display.h"
#include "app/startup.h"
#include "ui/window/examples.h"
#include "ui/window/main_window.h"

#include <QApplication>

#include <clocale>

int main(int argc, char** argv) { // NOLINT(bugprone-exception-escape)
    using namespace quasiscope;
    const auto parsed = parseDesktopOptions(argc, argv);
    if (const int* status = std::get_if<int>(&parsed)) {
        return *status;
    }
    const auto& options = std::get<DesktopOptions>(parsed);
    const bool needsDisplay = !options.isBatch() || !options.figure.isEmpty();
    if (!choosePlatform(needsDisplay)) {
        if (options.isBatch()) {
            restartOnVirtualDisplay(argv);
        }
        std::fputs(
            options.isBatch()
                ? "The 3D figure needs a display, and there is none. Install xvfb and xauth, and it will be drawn "
                  "offscreen. Charts need no display.\n"
                : "There is no X display to open the window on. Set DISPLAY (or use ssh -X), or use quasiscope-cli, or "
                  "quasiscope FILE --figure view.png.\n",
            stderr);
        return 1;
    }
    // Mesa crashes if it cannot map what it needs.
    constexpr double openGlBytes = 350e6;
    if (!prepareProcess(0, needsDisplay ? openGlBytes : 0)) {
        return 1;
    }
    SceneWidget::requestOpenGl();
    const QApplication application(argc, argv);
    QApplication::setOrganizationName("Quasiscope");
    QApplication::setApplicationName("Quasiscope");
    QApplication::setDesktopFileName("quasiscope");
    // Numbers look the same in the window as in a design file, whatever the user's locale.
    std::setlocale(LC_NUMERIC, "C"); // NOLINT(concurrency-mt-unsafe): no other thread has started.
    QLocale::setDefault(QLocale::c());
    if (options.isBatch()) {
        return runBatch(options);
    }

    MainWindow window;
    window.show();
    window.files().open(openingExample);
    if (options.file.isEmpty()) {
        window.files().offerRecovery();
    } else if (window.files().open(options.file)) {
        window.document().assign(QObject::tr("settings from the command line"), options.assignments);
        window.files().offerRecovery();
    }
    return QApplication::exec();
}
