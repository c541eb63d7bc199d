#include "tests/bench/bench.h"
#include "tests/ui/window_driver.h"

#include <QThread>

namespace quasiscope::bench {
namespace {

/// Notes the longest that any one event, other than drawing, keeps the UI thread.
class WatchedApplication : public QApplication {
public:
    using QApplication::QApplication;

    double longestEvent = 0;

    bool notify(QObject* receiver, QEvent* event) override {
        const bool draws =
            event->type() == QEvent::UpdateRequest || event->type() == QEvent::Paint || event->type() == QEvent::Expose;
        const bool ours = QThread::currentThread() == thread();
        bool handled = false;
        const double seconds = secondsOf([&] { handled = QApplication::notify(receiver, event); }, 1);
        if (ours && !draws) {
            longestEvent = std::max(longestEvent, seconds);
        }
        return handled;
    }
};

} // namespace

void measureWindow(Bench& bench) {
    test::WindowDriver user;
    bool correct = user.settle();
    auto& application = *static_cast<WatchedApplication*>(QApplication::instance());
    std::vector<double> untilBuilt;
    std::vector<double> untilDrawn;
    application.longestEvent = 0;
    const double start = std::stod(user.window.document().design().structure.eulerDegrees[1]);
    for (int step = 1; step <= 11; ++step) {
        QEventLoop loop;
        QObject::connect(&user.window.scenes(), &SceneController::sceneChanged, &loop, [&] {
            if (user.window.workbench().isIdle()) {
                loop.quit();
            }
        });
        untilBuilt.push_back(secondsOf(
            [&] {
                user.type("structure.euler_deg[1]", QString::number(start + 0.5 * step));
                loop.exec();
            },
            1));
        untilDrawn.push_back(untilBuilt.back() + secondsOf([&] { user.window.view()->repaint(); }, 1));
        const double fresh = test::modesOf(user.window.document().design().text).modes[0].frequency;
        correct = correct && user.settle() && std::abs(user.frequency(0) / fresh - 1) < 1e-3;
    }
    user.window.document().history().setClean();
    std::ranges::sort(untilBuilt);
    std::ranges::sort(untilDrawn);
    bench.reportInUnits("In the window, from an angle change to new isosurfaces on 64³ (median of 11)", untilBuilt[5],
                        10, correct);
    bench.reportInUnits("The same, with the frame drawn in software", untilDrawn[5], 0, correct);
    bench.report("The longest that the UI thread is held, outside drawing",
                 fmt::format("{:.0f} ms", 1000 * application.longestEvent), "≤ 50 ms", application.longestEvent <= 0.05,
                 correct);
}

} // namespace quasiscope::bench

int main(int argc, char** argv) { // NOLINT(bugprone-exception-escape)
    using namespace quasiscope;
    using namespace quasiscope::bench;
    keepFreedMemory();
    const QTemporaryDir home;
    test::isolateSettings(home);
    const WatchedApplication application(argc, argv);
    const QStringList wanted = QApplication::arguments().mid(1);
    const std::vector<std::pair<QString, void (*)(Bench&)>> groups{
        {"solves", measureSolves},     {"studies", measureStudies}, {"gaps", measureGaps},
        {"crystals", measureCrystals}, {"kernels", measureKernels}, {"cancel", measureCancelling},
        {"window", measureWindow},     {"mpb", measureAgainstMpb}};
    if (!std::ranges::all_of(wanted, [&](const QString& name) {
            return std::ranges::count(groups, name, [](const auto& group) { return group.first; }) > 0;
        })) {
        fmt::print(stderr, "Name any of solves, studies, gaps, kernels, cancel, window and mpb, or none for all.\n");
        return 2;
    }
    Bench bench;
    for (const auto& [name, measure] : groups) {
        if (wanted.empty() || wanted.contains(name)) {
            measure(bench);
        }
    }
    return bench.allCorrect() ? 0 : 1;
}
