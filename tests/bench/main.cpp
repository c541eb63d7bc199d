#include "core/numerics/runtime/serial_blas.h"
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
    application.longestEvent = 0;
    double angle = std::stod(user.design().structure.eulerDegrees[1]);
    // The medians of the times until the surfaces are built, and until they are drawn.
    const auto turn = [&](double tolerance) {
        std::vector<double> untilBuilt;
        std::vector<double> untilDrawn;
        for (int step = 0; step < 11; ++step) {
            QEventLoop loop;
            QObject::connect(&user.window.scenes(), &SceneController::sceneChanged, &loop, [&] {
                if (user.window.workbench().isIdle()) {
                    loop.quit();
                }
            });
            angle += 0.5;
            untilBuilt.push_back(secondsOf(
                [&] {
                    user.type("structure.euler_deg[1]", QString::number(angle));
                    loop.exec();
                },
                1));
            untilDrawn.push_back(untilBuilt.back() + secondsOf([&] { user.window.view()->repaint(); }, 1));
            const double fresh = test::modesOf(user.design().text).modes[0].frequency;
            correct = correct && user.settle() && std::abs(user.frequency(0) / fresh - 1) < tolerance;
        }
        std::ranges::sort(untilBuilt);
        std::ranges::sort(untilDrawn);
        return std::pair(untilBuilt[5], untilDrawn[5]);
    };
    const auto [built, drawn] = turn(1e-3);
    bench.reportInUnits("In the window, from an angle change to new isosurfaces on 64³ (median of 11)", built, 10,
                        correct);
    bench.reportInUnits("The same, with the frame drawn in software", drawn, 0, correct);
    user.window.document().beginGesture();
    const double dragged = turn(1e-2).first;
    // Without a graphics card, each repaint of any control redraws the whole window, and holds up the next step.
    user.window.setUpdatesEnabled(false);
    const double unpainted = turn(1e-2).first;
    user.window.setUpdatesEnabled(true);
    user.window.document().endGesture();
    correct = correct && user.settle();
    bench.reportInUnits("To new isosurfaces during a drag", dragged, 2, correct);
    bench.reportInUnits("The same, without repainting the window in software meanwhile", unpainted, 2, correct);
    user.window.document().history().setClean();
    bench.report("The longest that the UI thread is held, outside drawing",
                 fmt::format("{:.0f} ms", 1000 * application.longestEvent), "≤ 50 ms", application.longestEvent <= 0.05,
                 correct);
}

} // namespace quasiscope::bench

int main(int argc, char** argv) { // NOLINT(bugprone-exception-escape)
    const quasiscope::SerialBlas serial;
    using namespace quasiscope;
    using namespace quasiscope::bench;
    keepFreedMemory();
    const QTemporaryDir home;
    test::isolateSettings(home);
    const WatchedApplication application(argc, argv);
    const QStringList wanted = QApplication::arguments().mid(1);
    const std::vector<std::pair<QString, void (*)(Bench&)>> groups{
        {"solves", measureSolves},     {"studies", measureStudies},     {"gaps", measureGaps},
        {"crystals", measureCrystals}, {"fitted", measureFitted},       {"space", measureSpace},
        {"slabs", measureSlabs},       {"membranes", measureMembranes}, {"fabrication", measureFabrication},
        {"samples", measureSamples},   {"kernels", measureKernels},     {"cancel", measureCancelling},
        {"window", measureWindow},     {"mpb", measureAgainstMpb}};
    if (!std::ranges::all_of(wanted, [&](const QString& name) {
            return std::ranges::count(groups, name, [](const auto& group) { return group.first; }) > 0;
        })) {
        fmt::print(stderr, "Name any of solves, studies, gaps, crystals, fitted, space, slabs, membranes, samples, "
                           "fabrication, kernels, cancel, window "
                           "and mpb, or none for all.\n");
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
