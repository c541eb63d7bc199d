#include "tests/support/process.h"
#include "tests/ui/window_driver.h"

#include <QClipboard>

using namespace quasiscope;
using namespace quasiscope::test;

class OptimiserWindowTest : public QObject {
    Q_OBJECT

    const QString squareRods_ = ":/gallery/09-square-rods.toml";

private slots:
    void aSweepOfRodsIsAGapMapFromTheStart() {
        WindowDriver user(squareRods_);
        QVERIFY(user.settle());
        user.click("shape.radius.makeSlider");
        user.set({"gaps.to=0.45"});
        user.choose("study", "Sweep");
        user.trigger("solve");
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("headline"), "The widest TM gap is at radius = 0.19");
    }

    void applyingTheBestIsOneStepOfUndo() {
        WindowDriver user(squareRods_);
        QVERIFY(user.settle());
        user.click("shape.radius.makeSlider");
        user.choose("study", "Optimise");
        QVERIFY(user.settle());
        user.type("vary.radius[0]", "0.25");
        QVERIFY(user.settle());
        QVERIFY(!user.window.workbench().outcome(studyOf(user.design())));
        const std::string before = user.design().text;
        user.trigger("solve");
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("headline"), "at radius = 0.25");
        CHECK_SAME_TEXT(user.design().text, before);
        user.click("apply");
        CHECK_SAME_TEXT(user.design().parameters.at(0).value, "0.25");
        user.window.document().history().undo();
        CHECK_SAME_TEXT(user.design().text, before);
    }

    void aFreeFormIsDrawnAsItIsFoundAndStopKeepsIt() {
        WindowDriver user(squareRods_);
        QVERIFY(user.settle());
        const QImage rods = user.picture();
        user.set({"study=optimise", "optimise.symmetry=8-fold", "optimise.starts=4"});
        user.trigger("solve");
        QTRY_VERIFY_WITH_TIMEOUT(user.label("headline").starts_with("Best TM gap so far"), 60000);
        QTRY_VERIFY_WITH_TIMEOUT(difference(user.picture(), rods) > 0.03, 60000);
        user.trigger("cancel");
        QVERIFY(user.settle());
        CHECK_CONTAINS(user.label("headline"), "not yet checked");
        user.click("apply");
        QVERIFY(user.design().shapes.empty());
        QCOMPARE(Model(user.design()).structure->rank(), 4);
    }

    void theCopiedScriptSolvesTheDesign() {
#ifdef QUASISCOPE_PYTHON
        WindowDriver user(squareRods_);
        user.set({"study=gaps", "title='A \"rod\" \\ \"\"\"'"});
        QVERIFY(user.settle());
        user.trigger("copyView");
        QVERIFY(!QApplication::clipboard()->image().isNull());
        user.trigger("copyScript");
        CHECK_CONTAINS(QApplication::clipboard()->text().toStdString(), "import quasiscope");
        Sandbox box;
        box.environment.insert("PYTHONPATH", QUASISCOPE_BINARY_DIR "/python");
        box.write("script.py", QApplication::clipboard()->text().toStdString());
        const Finished run = box.run(QUASISCOPE_PYTHON, {"script.py"});
        QCOMPARE(run.status, 0);
        CHECK_CONTAINS(run.out, "A TM gap from 0.28");
#else
        QSKIP("The Python module was not built.");
#endif
    }
};

QUASISCOPE_TEST(OptimiserWindowTest)
#include "optimiser_window_test.moc"
