#include "core/formats/files.h"
#include "tests/ui/window_driver.h"
#include "ui/charts/chart_view.h"

#include <QAbstractButton>
#include <QComboBox>
#include <QDir>
#include <QMenu>
#include <QMessageBox>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QTableView>

using namespace quasiscope;
using namespace quasiscope::test;

class StudiesWindowTest : public QObject {
    Q_OBJECT

private slots:
    void everyBuiltInDesignOpensAndSolves() {
        WindowDriver user;
        for (const Example& example : examplesIn("gallery") + examplesIn("examples")) {
            QVERIFY(user.window.files().open(example.path));
            const auto hasAnswer = [&] {
                return user.window.workbench().outcome(user.window.workbench().study()) != nullptr;
            };
            // This one shows nothing until its solve ends, after half a minute of one core.
            const int patience = example.path.contains("gyroid-trap") ? 240000 : 60000;
            QVERIFY2(QTest::qWaitFor([&] { return hasAnswer() && user.window.scenes().scene(); }, patience),
                     qPrintable(example.path));
            QVERIFY(!user.window.workbench().failure() && !example.description.isEmpty());
            QVERIFY(!example.path.contains("gallery") || !QImage(example.path.chopped(4) + "png").isNull());
            user.find<ChartView>("chart")->repaint();
        }
    }

    void aPointOfTheBandsShowsThatMode() {
        WindowDriver user(":/gallery/09-square-rods.toml");
        // The mode is solved anew, so all the caption's digits must be right in both.
        user.type("modes.accuracy", "1e-7");
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("headline"), "TM gap 0.28");
        const Chart::Point point = user.find<ChartView>("chart")->chart().series[1].points[12];
        clickPoint(user, point);
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.window.scenes().scene()->panels[0].caption, fmt::format("Mode 2, f = {:.5f} c/a", point.y));
        QVERIFY(user.window.scenes().scene()->plane);
        CHECK_SAME_TEXT(user.find<ChartView>("chart")->chart().name + user.find<ChartView>("chart")->chart().warning,
                        "Bands");
    }

    void anEdgeOfAGapShowsItsMode() {
        WindowDriver user(":/gallery/16-twisted-rods.toml");
        user.set({"gaps.min_percent=10"});
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("headline"), "TM gap 0.2");
        clickPoint(user, user.find<ChartView>("chart")->chart().series[2].points[1]);
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.window.scenes().scene()->panels[0].caption, "Upper edge of gap 1");
    }

    void aPointOfASweepLoadsThatDesign() {
        WindowDriver user(":/gallery/01-twisted-cubic.toml");
        QVERIFY(user.settle());
        clickPoint(user, user.find<ChartView>("chart")->chart().series[0].points[40]);
        QVERIFY(user.settle());
        QCOMPARE(user.find<QLineEdit>("structure.euler_deg[0]")->text(), "25");
        QVERIFY(!user.window.workbench().isStale(*user.modes()) &&
                user.find<ChartView>("chart")->chart().warning.empty());
    }

    void aDiffractionPeakPutsKOnItsBraggPlane() {
        WindowDriver user(":/gallery/05-octagonal.toml");
        user.find<QComboBox>("study")->setCurrentText("Diffraction");
        QVERIFY(user.settle());
        clickPoint(user, {std::sqrt(0.5), -std::sqrt(0.5)});
        QVERIFY(user.settle());
        CHECK_NEAR(user.find<QLineEdit>("modes.k[1]")->text().toDouble(), -std::sqrt(0.125), 1e-12);
    }

    void theSourceIsEditedAndDrawn() {
        WindowDriver user(":/gallery/09-square-rods.toml");
        user.find<QComboBox>("study")->setCurrentText("Source problem");
        user.type("source.kappa", "3");
        user.trigger("solve");
        QVERIFY(user.settle());
        CHECK_SAME_TEXT(user.window.scenes().scene()->panels[0].caption, "u for κ = 3");
        CHECK_BELOW(user.find<ChartView>("chart")->chart().series[0].points.back().y, 1e-10);
        user.type("source.kappa", "-1");
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("source.kappa.complaint"), "positive");
    }

    void everyLabelledKeyHasAControlThatErrorsName() {
        WindowDriver user(":/gallery/09-square-rods.toml");
        user.set({"study=modes"});
        for (const Key* key : allKeys() + shapeKeys::all()) {
            const QString name = key->name;
            QVERIFY2(*key->label == 0 || user.window.findChild<QLabel*>(name + ".complaint") != nullptr ||
                         user.window.findChild<QLabel*>(name + "[0].complaint") != nullptr,
                     key->name);
        }
        user.type("shape.radius", "-1");
        QVERIFY(user.settle());
        QVERIFY(user.label("status").starts_with("Shape 1, Radius: -1 is out of range"));
        user.type("shape.radius", "0.2");
        user.set({"basis.N=", "basis.max_waves=300", "modes.accuracy=2e-3", "modes.k=[0.2, 0, 0]"});
        user.trigger("solve");
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("notes"), "raise “Most waves”");
        QCOMPARE(user.find<QPushButton>("remedy")->text(), "Set “Most waves” to 1200");
        user.click("remedy");
        QVERIFY(user.settle());
        QCOMPARE(user.modes()->model->design.integer(basisKeys::maxWaves), 1200);
    }

    void anAngleNearASupercellSnapsToIt() {
        WindowDriver user(blankDesign);
        user.type("structure.euler_deg[0]", "36.87");
        QVERIFY(user.settle());
        QVERIFY(!user.modes()->converged);
        CHECK_CONTAINS(user.label("structure.summary"), "supercell of 5");
        auto* menu = user.find<QMenu>("snap");
        emit menu->aboutToShow();
        QTRY_VERIFY(menu->actions().first()->isEnabled());
        menu->actions().first()->trigger();
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("structure.summary"), "is periodic");
    }

    void aPinnedResultStandsBesideTheNext() {
        WindowDriver user;
        QVERIFY(user.settle());
        user.trigger("pin");
        user.type("structure.ratio", "1.2");
        QVERIFY(user.settle());
        QCOMPARE(user.window.scenes().scene()->panels.size(), 2U);
        CHECK_SAME_TEXT(user.find<ChartView>("chart")->chart().series.at(0).name, "Pinned (ratio = 1)");
        const QAbstractItemModel* table = user.find<QTableView>("results")->model();
        QCOMPARE(table->headerData(2, Qt::Horizontal).toString(), "Δ from pinned (c/a)");
        const double before = std::get<double>(user.window.workbench().pinned(modesStudy())->table.rows[2][1]);
        CHECK_NEAR(table->index(2, 2).data().toString().replace(u'−', '-').toDouble(), user.frequency(2) - before,
                   1e-5);

        user.find<QTableView>("results")->selectRow(2);
        user.trigger("ownScale");
        QVERIFY(user.settle());
        const auto& panels = user.window.scenes().scene()->panels;
        CHECK_CONTAINS(panels[0].caption, "Pinned (ratio = 1): Mode 3");
        CHECK_NEAR(panels[0].values->GetScalarRange()[1], panels[1].values->GetScalarRange()[1], 1e-4);

        user.set({"view.range=1000"});
        QVERIFY(user.settle());
        QVERIFY(!user.window.scenes().scene()->panels[1].remark.empty());
    }

    void aSavedResultReopensWithoutSolving() {
        WindowDriver user(QUASISCOPE_SOURCE_DIR "/tests/data/format-1.h5");
        QVERIFY(user.settle());
        const auto saved = user.modes();
        QVERIFY(saved && user.window.scenes().scene()->hasField && user.window.document().path().isEmpty());
        QVERIFY(user.window.windowTitle().startsWith("format-1.h5"));
        user.type("view.level", "0.3");
        QVERIFY(user.settle());
        QCOMPARE(user.modes(), saved);
        QVERIFY(user.find<QPlainTextEdit>("log")->toPlainText().isEmpty());
    }

    void aModePickedFromTheBandsIsShownOnReopening() {
        const QTemporaryDir folder;
        writeFile(folder.filePath("picked.toml").toStdString(),
                  edited(crystal(), {"bands.path=G-X", "bands.points=2", "view.mode=2"}));
        WindowDriver user(folder.filePath("picked.toml"));
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.window.scenes().scene()->panels[0].caption, "Mode 2");
    }

    void unsavedWorkIsOfferedBackAfterACrash() {
        const QDir folder(QStandardPaths::writableLocation(QStandardPaths::AppLocalDataLocation) + "/autosave");
        const QTemporaryDir designs;
        const QString path = designs.filePath("100% é.toml");
        std::string text;
        {
            WindowDriver user;
            QVERIFY(user.window.files().saveTo(path));
            user.type("structure.ratio", "sqrt(1.5)");
            text = user.window.document().design().text;
            QTRY_COMPARE(folder.entryList({"*.toml"}).size(), 1);
            // What a crash leaves: the autosave, with no living owner.
            QVERIFY(QFile::copy(folder.entryInfoList({"*.toml"}).first().filePath(), folder.filePath("crashed.toml")));
        }
        WindowDriver user;
        QTimer::singleShot(0, [&] { user.window.findChild<QMessageBox*>()->button(QMessageBox::Yes)->click(); });
        QVERIFY(user.window.files().offerRecovery());
        CHECK_SAME_TEXT(user.window.document().design().text, text);
        QCOMPARE(user.window.document().path(), path);
        QVERIFY(user.window.isWindowModified());
    }

    void aThousandRandomActionsShowNoResultForTheWrongDesign() {
        WindowDriver user;
        user.set({"view.points=12", "modes.accuracy=1e-3", "basis.max_waves=400", "bands.points=6", "dos.samples=16",
                  "sweep.parameter=alpha", "sweep.values=[10, 20]", "source.g=[0, 1, 0]"});
        Document& document = user.window.document();
        Workbench& workbench = user.window.workbench();
        const Settings edits{"structure.ratio=1.1",
                             "structure.ratio=0",
                             "structure.ratio=",
                             "structure.epsilon=3 + 0.2*v1*v2",
                             "structure.epsilon=v1",
                             "structure.epsilon=4 + depth*(v1 + v2)",
                             "modes.count=2",
                             "modes.count=5",
                             "modes.k=[0.2, 0.1, 0]",
                             "modes.k=[0, 0, 0]",
                             "basis.N=3",
                             "basis.N=",
                             "structure.lattice=square",
                             "structure.lattice=cubic",
                             "view.quantity=components",
                             "view.quantity=energy",
                             "view.slice_x=true",
                             "view.arrows=field",
                             "study=bands",
                             "study=sweep",
                             "study=dos",
                             "study=gaps",
                             "study=source",
                             "study=modes",
                             "study=modes",
                             "study=modes",
                             "study=modes",
                             "units.a_nm=400",
                             "units.a_nm="};
        Random random(2026);
        for (int step = 1; step <= 1000; ++step) {
            const std::array<std::function<void()>, 9> actions{
                [&] { user.set({edits[random.below(std::ssize(edits))]}); },
                [&] { user.set({edits[random.below(std::ssize(edits))]}); },
                [&] {
                    user.type(QString("structure.euler_deg[%1]").arg(random.below(3)),
                              QString::number(random.below(90)));
                },
                [&] { document.history().setIndex(std::max(1, document.history().index() - 1)); },
                [&] { document.history().redo(); },
                [&] { user.trigger("solve"); },
                [&] { user.trigger(random.below(4) == 0 ? "pin" : "cancel"); },
                [&] { user.find<QTableView>("results")->selectRow(static_cast<int>(random.below(4))); },
                [&] { QTest::qWait(static_cast<int>(random.below(40))); }};
            actions[random.below(actions.size())]();
            QCoreApplication::processEvents();
            if (step % 25 != 0) {
                continue;
            }
            if (step % 100 == 0) {
                // Left to chance the design is mostly a bad one, with no result to judge.
                user.set({"structure.ratio=", "structure.epsilon=3 + 0.2*v1*v2", "structure.lattice=cubic",
                          "basis.N=", "modes.k=[0.2, 0.1, 0]", "modes.count=2", "study=modes"});
                user.trigger("solve");
            }
            QVERIFY(user.settle());
            const auto modes = user.modes();
            const auto scene = user.window.scenes().scene();
            if (!modes || !scene || workbench.failure() || !workbench.showsModes()) {
                continue;
            }
            // Judged by the numbers, not by the bookkeeping under test: what is not marked stale must be this design's.
            if (const std::string caption = scene->panels.back().caption;
                !caption.starts_with("Stale") && modes->converged) {
                const ModeResult truth = modesOf(document.design().text);
                const double shown = user.frequency(std::min(document.design().view.mode, modes->fieldCount()) - 1);
                CHECK_CONTAINS(caption, modes->model->units.frequencyInWords(shown));
                QCOMPARE(truth.modes.size(), modes->table.rows.size());
                const Mode& strongest = *std::ranges::max_element(truth.modes, {}, &Mode::weight);
                QVERIFY(!truth.converged || std::ranges::any_of(modes->table.rows, [&](const auto& row) {
                    return std::abs(std::get<double>(row[1]) / strongest.frequency - 1) < 2e-3;
                }));
                ++checked_;
            }
        }
        QVERIFY(checked_ >= 5);
    }

private:
    int checked_ = 0;
};

QUASISCOPE_TEST(StudiesWindowTest)
#include "studies_window_test.moc"
