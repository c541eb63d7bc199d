#include "app/desktop/display.h"

#include <QFileInfo>

#include <unistd.h>

#include <vector>

// Last, since its macros clash with Qt's names.
#include <X11/Xlib.h>

namespace quasiscope {

bool choosePlatform(bool needsDisplay) {
    // Batch jobs usually lack this folder. We have no use for it, but Qt complains.
    static const QtMessageHandler usual =
        qInstallMessageHandler([](QtMsgType type, const QMessageLogContext& context, const QString& message) {
            if (!message.contains("XDG_RUNTIME_DIR")) {
                usual(type, context, message);
            }
        });
    if (!needsDisplay) {
        qputenv("QT_QPA_PLATFORM", "offscreen");
        return true;
    }
    Display* display = XOpenDisplay(nullptr);
    if (display == nullptr) {
        return false;
    }
    XCloseDisplay(display);
    // Even on Wayland: VTK loads OpenGL through GLX.
    qputenv("QT_QPA_PLATFORM", "xcb");
    return true;
}

void restartOnVirtualDisplay(char** argv) {
    constexpr const char* mark = "QUASISCOPE_ON_VIRTUAL_DISPLAY";
    if (qEnvironmentVariableIsSet(mark)) {
        return;
    }
    qputenv(mark, "1");
    const QByteArray self = QFileInfo("/proc/self/exe").canonicalFilePath().toUtf8();
    // xvfb-run would merge our errors into standard output, so they are sent back by way of descriptor 9.
    std::vector<const char*> command{"xvfb-run", "-a", "sh", "-c", R"(exec "$@" 2>&9)", "sh", self.constData()};
    dup2(STDERR_FILENO, 9);
    for (char** argument = argv + 1; *argument != nullptr; ++argument) {
        command.push_back(*argument);
    }
    command.push_back(nullptr);
    execvp(command[0], const_cast<char**>(command.data()));
}

} // namespace quasiscope
