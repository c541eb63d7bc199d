#include "core/numerics/random.h"
#include "ui/document/job_lane.h"

#include <QTest>

#include <thread>

using namespace quasiscope;

namespace {

JobLane::Delivery runUntilCancelled(const JobLane::Context& context) {
    for (;;) {
        context.task.progress(0.5, "waiting");
        std::this_thread::yield();
    }
}

} // namespace

class JobLaneTest : public QObject {
    Q_OBJECT

private slots:
    void resultsArriveInOrderAndTheLastOneAlways() {
        JobLane lane(std::chrono::milliseconds(1));
        Random random(1);
        std::vector<int> delivered;
        int cancelledThrough = -1;
        bool late = false;
        for (int job = 0; job < 2000; ++job) {
            lane.submit([&, job, pause = random.below(300)](const JobLane::Context& context) {
                const auto payload = std::make_shared<std::vector<int>>(100, job);
                const auto deliver = [&, payload] {
                    late = late || payload->back() <= cancelledThrough;
                    delivered.push_back(payload->back());
                };
                context.post(deliver);
                std::this_thread::sleep_for(std::chrono::microseconds(pause));
                context.task.progress(1, "done");
                return deliver;
            });
            if (random.below(10) == 0 && job < 1999) {
                lane.cancel();
                cancelledThrough = job;
            }
            std::this_thread::sleep_for(std::chrono::microseconds(random.below(200)));
            QCoreApplication::processEvents();
        }
        QTRY_VERIFY(!lane.busy());
        QVERIFY(!late && std::ranges::is_sorted(delivered));
        QCOMPARE(delivered.back(), 1999);
    }

    void runningOutOfMemoryEndsTheJobAlone() {
        JobLane lane;
        QString message;
        connect(&lane, &JobLane::failed, this, [&](const Failure& failure) { message = failure.message; });
        lane.submit([](const JobLane::Context&) -> JobLane::Delivery { throw std::bad_alloc(); });
        QTRY_VERIFY(message.contains("out of memory"));
        lane.submit([&](const JobLane::Context&) { return [&] { message = "next"; }; });
        QTRY_COMPARE(message, "next");
    }

    void aNewerJobOrTheLanesEndStopsAnEndlessOne() {
        bool replaced = false;
        JobLane lane(std::chrono::milliseconds(20));
        lane.submit(runUntilCancelled);
        lane.submit([&](const JobLane::Context&) { return [&] { replaced = true; }; });
        QTRY_VERIFY(replaced);
        lane.submit(runUntilCancelled);
    }
};

QTEST_GUILESS_MAIN(JobLaneTest)
#include "job_lane_test.moc"
