// What the program may take of a machine: its threads and its memory.

#include "core/analysis/points.h"
#include "core/numerics/runtime/cores.h"
#include "core/numerics/runtime/memory.h"
#include "core/numerics/runtime/parallel.h"
#include "tests/support/checks.h"
#include "tests/support/process.h"

#include <QDir>
#include <QFileInfo>

#include <thread>

using namespace quasiscope;
using namespace quasiscope::test;

class MachineTest : public QObject {
    Q_OBJECT

    static double limitWith(const std::string& groups, const std::map<QString, std::string>& files) {
        const Sandbox root;
        QDir().mkpath(root.path("proc/self"));
        root.write("proc/self/cgroup", groups);
        for (const auto& [name, text] : files) {
            QDir().mkpath(QFileInfo(root.path("sys/fs/cgroup/" + name)).path());
            root.write("sys/fs/cgroup/" + name, text);
        }
        return cgroupMemoryLimit(root.path("").toStdString());
    }

private slots:
    void theEnvironmentSetsTheThreads() {
        const QByteArray before = qgetenv("OMP_NUM_THREADS");
        qputenv("OMP_NUM_THREADS", "3,2");
        QCOMPARE(Task().threads(), 3);
        QCOMPARE(Task(5).threads(), 5);
        qputenv("OMP_NUM_THREADS", "many");
        QCOMPARE(Task().threads(), std::ssize(coresInMask()));
        qputenv("OMP_NUM_THREADS", before);
    }

    void ranksShareTheCoresThatTheyMayRunOn() {
        const std::vector all{0, 1, 2, 3, 4, 5, 6, 7};
        const std::vector socket{0, 1, 2, 3};
        QCOMPARE(shareOfCores(all, {all, all}), 4);
        QCOMPARE(shareOfCores(all, {all, all, all}), 2);
        QCOMPARE(shareOfCores(socket, {socket, {4, 5, 6, 7}}), 4);
        QCOMPARE(shareOfCores(socket, {socket, socket, {4, 5, 6, 7}}), 2);
        QCOMPARE(shareOfCores({0}, {{0}, {0}}), 1);
    }

    void everyChunkIsDoneOnceAndNoWorkerTwiceAtATime() {
        std::vector<std::atomic<int>> visits(1000);
        std::array<std::atomic<int>, 5> inside{};
        std::atomic<int> clashes = 0;
        parallelFor(Task(5), 100, 1, [&](Chunk outer) {
            clashes += inside.at(outer.worker)++;
            parallelFor(Task(5), 10, 1, [&](Chunk inner) { ++visits[10 * outer.begin + inner.begin]; });
            --inside.at(outer.worker);
        });
        QCOMPARE(clashes, 0);
        QVERIFY(std::ranges::all_of(visits, [](const std::atomic<int>& count) { return count == 1; }));
    }

    void sharedWorkIsDoneOnceAndAgainAfterAFailure() {
        for (const int threads : {1, 5}) {
            SharedWork work;
            QVERIFY_THROWS_EXCEPTION(Cancelled, work.once([] { throw Cancelled(); }));
            std::vector<std::atomic<int>> visits(200);
            std::atomic<int> complete = 0;
            parallelFor(Task(threads), 20, 1, [&](Chunk) {
                work.once([&] { SharedWork::forEach(std::ssize(visits), [&](Size item) { ++visits[item]; }); });
                complete +=
                    std::ranges::all_of(visits, [](const std::atomic<int>& count) { return count == 1; }) ? 1 : 0;
            });
            QCOMPARE(complete, 20);
        }
    }

    void theLimitOfAnyCgroupAboveUsCounts() {
        QCOMPARE(limitWith("0::/system.slice/job_7/step_0\n", {{"memory.max", "max\n"},
                                                               {"system.slice/job_7/memory.max", "4000\n"},
                                                               {"system.slice/job_7/step_0/memory.max", "max\n"},
                                                               {"other/memory.max", "5\n"}}),
                 4000.0);
        QCOMPARE(limitWith("5:cpu,cpuacct:/other\n4:memory:/slurm/job_7\n0::/\n",
                           {{"memory/memory.limit_in_bytes", "9223372036854771712\n"},
                            {"memory/slurm/job_7/memory.limit_in_bytes", "3000\n"},
                            {"memory/other/memory.limit_in_bytes", "5\n"}}),
                 3000.0);
        // A container sees its own group at the top.
        QCOMPARE(limitWith("4:memory:/containers/abc\n", {{"memory/memory.limit_in_bytes", "2000\n"}}), 2000.0);
        QVERIFY(std::isinf(limitWith("0::/user.slice\n", {})));
    }

    void pointsThatFitOnlyAloneRunAlone() {
        std::atomic<int> running = 0;
        std::atomic<int> crowded = 0;
        const PointRecords records = solvePoints(Task(2), 6, {}, [&](const Task&, PointRecord& record) {
            requireMemory((record.point == 5 ? 1.1 : 0.7) * memoryLimit(), "", "");
            crowded += running++;
            std::this_thread::sleep_for(std::chrono::milliseconds(20));
            --running;
        });
        QCOMPARE(crowded, 0);
        QCOMPARE(std::ranges::count_if(records, [](const auto& record) { return record->failure.empty(); }), 5);
        CHECK_CONTAINS(records[5]->failure, "of memory");
    }
};

QUASISCOPE_TEST(MachineTest)
#include "machine_test.moc"
