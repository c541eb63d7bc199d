#include "tests/support/process.h"
#include "tests/ui/window_driver.h"

#include <QDir>
#include <QJsonArray>
#include <QXmlStreamReader>
#include <vtkFeatureEdges.h>
#include <vtkFieldData.h>
#include <vtkMassProperties.h>
#include <vtkPointData.h>
#include <vtkSTLReader.h>
#include <vtkStringArray.h>
#include <vtkXMLImageDataReader.h>

using namespace quasiscope;
using namespace quasiscope::test;

class FiguresTest : public QObject {
    Q_OBJECT

    Sandbox box_;

    /// Runs the desktop program in batch, with no display.
    [[nodiscard]] Finished batch(const QString& arguments) const {
        return box_.run(QUASISCOPE_BINARY_DIR "/bin/quasiscope", arguments.split(' '));
    }

private slots:
    void initTestCase() {
        box_.environment.remove("DISPLAY");
        box_.write("d.toml",
                   edited(crystal(), {"title=</desc><b>&é", "modes.count=3", "view.mode=3", "view.low=[-4, -4, -4]",
                                      "view.high=[4, 4, 4]", "view.points=33", "output.probes=[[1, 2, 3]]"}));
    }

    void picturesMatchTheirReferences_data() { // NOLINT(readability-identifier-naming)
        QTest::addColumn<QString>("arguments");
        QTest::newRow("surfaces")
            << "d.toml --set view.quantity=y --set view.levels=2 --set view.opacity=0.6 --set view.slice_z=true";
        QTest::newRow("volume") << "d.toml --set view.volume=true --set view.isosurface=false --set "
                                   "view.arrows=poynting --set view.epsilon=false";
        QTest::newRow("components") << "d.toml --set view.quantity=components --set view.field=H --set "
                                       "view.parallel=true --set view.axes=false";
        QTest::newRow("height") << QUASISCOPE_SOURCE_DIR
            "/resources/gallery/09-square-rods.toml --set study=modes --set modes.k=[0.5,0.5,0] --set view.height=true "
            "--set view.quantity=z";
        QTest::newRow("lattices") << QUASISCOPE_SOURCE_DIR
            "/resources/examples/moire.toml --set study=diffraction --set view.low=[-10,-10,-10] --set "
            "view.high=[10,10,10] --set view.lattices=true --set view.epsilon=false";
    }

    /// To accept a change of look, run with QUASISCOPE_ACCEPT_PICTURES=1 and inspect tests/data.
    void picturesMatchTheirReferences() {
        QFETCH(QString, arguments);
        const Finished run = batch(arguments + " --figure view.png --size 400x300 --dpi 96");
        QVERIFY2(run.status == 0, run.err.c_str());
        const QString reference = QString(QUASISCOPE_SOURCE_DIR "/tests/data/%1.png").arg(QTest::currentDataTag());
        const QImage picture(box_.path("view.png"));
        if (qEnvironmentVariableIsSet("QUASISCOPE_ACCEPT_PICTURES")) {
            QVERIFY(QImage(picture.constBits(), picture.width(), picture.height(), picture.format()).save(reference));
        }
        CHECK_BELOW(difference(picture, QImage(reference)), 0.02);
    }

    void oneFigureHoldsAFieldBesideItsSpectrum() {
        const Finished run = batch("d.toml --figure pair.pdf --beside spectrum --width 178mm --set view.caption=Mine");
        QVERIFY2(run.status == 0, run.err.c_str());
        const std::string text = box_.run("pdftotext", {"pair.pdf", "-"}).out;
        CHECK_CONTAINS(text, "Mine");
        CHECK_CONTAINS(text, "Weight");
    }

    void chartsHaveRealTextAndUsersTextStaysText() {
        const Finished run = batch("d.toml --chart c.pdf --which spectrum --chart c.svg --which decay --chart c.png");
        QVERIFY2(run.status == 0, run.err.c_str());
        const std::string text = box_.run("pdftotext", {"c.pdf", "-"}).out;
        CHECK_CONTAINS(text, "Frequency (c/a)");
        CHECK_CONTAINS(text, "Weight");
        QCOMPARE(box_.run("pdfdetach", {"-saveall", "c.pdf"}).status, 0);
        CHECK_SAME_TEXT(box_.read("design.toml"), box_.read("d.toml"));

        QXmlStreamReader svg(QByteArray::fromStdString(box_.read("c.svg")));
        QStringList texts;
        while (!svg.atEnd()) {
            if (svg.readNext() == QXmlStreamReader::StartElement && (svg.name() == u"text" || svg.name() == u"desc")) {
                texts << svg.readElementText();
            }
        }
        QVERIFY2(!svg.hasError(), qPrintable(svg.errorString()));
        QVERIFY(texts.contains("Largest coefficient"));
        CHECK_SAME_TEXT(texts.first().toStdString(), box_.read("d.toml"));
        QCOMPARE(QImage(box_.path("c.png")).size(), QSize(1750, 1188));
    }

    void vtksReaderFindsTheProbesInTheImageFile() {
        const QJsonValue probe = box_.cli("solve d.toml --json -o f.vti").json().value("modes")[2]["probes"][0];
        const vtkNew<vtkXMLImageDataReader> reader;
        reader->SetFileName(qPrintable(box_.path("f.vti")));
        reader->Update();
        vtkImageData* image = reader->GetOutput();
        const vtkIdType point = image->FindPoint(1, 2, 3);
        for (const char* field : {"H", "D", "E"}) {
            for (int entry = 0; entry < 6; ++entry) {
                vtkDataArray* values =
                    image->GetPointData()->GetArray((field + std::string(entry % 2 == 0 ? "_real" : "_imag")).c_str());
                QVERIFY(values != nullptr);
                CHECK_NEAR(values->GetComponent(point, entry / 2), probe[field][entry / 2][entry % 2].toDouble(), 1e-6);
            }
        }
        CHECK_SAME_TEXT(vtkStringArray::SafeDownCast(image->GetFieldData()->GetAbstractArray("design"))->GetValue(0),
                        box_.read("d.toml"));
    }

    void theSolidIsClosedAndHasTheShapesVolume() {
        const Finished run = batch(QUASISCOPE_SOURCE_DIR "/resources/gallery/12-gyroid.toml --solid g.stl");
        QVERIFY2(run.status == 0, run.err.c_str());
        const vtkNew<vtkSTLReader> reader;
        reader->SetFileName(qPrintable(box_.path("g.stl")));
        const vtkNew<vtkFeatureEdges> openEdges;
        openEdges->SetInputConnection(reader->GetOutputPort());
        openEdges->FeatureEdgesOff();
        openEdges->Update();
        QCOMPARE(openEdges->GetOutput()->GetNumberOfCells(), 0);
        const vtkNew<vtkMassProperties> mass;
        mass->SetInputConnection(reader->GetOutputPort());
        // The projected volume has a sign, which is positive when the triangles face outward.
        CHECK_NEAR(mass->GetVolumeProjected(), 0.2 * 20 * 20 * 20, 40);
    }

    void withoutADisplayOrOpenGlItSaysWhatToDo() {
        const Finished window = batch("d.toml");
        QCOMPARE(window.status, 1);
        CHECK_CONTAINS(window.err, "no X display");
        Sandbox withoutGl;
        withoutGl.environment.insert("QT_XCB_GL_INTEGRATION", "none");
        const Finished figure =
            withoutGl.run(QUASISCOPE_BINARY_DIR "/bin/quasiscope", {box_.path("d.toml"), "--figure", "view.png"});
        QCOMPARE(figure.status, 1);
        CHECK_CONTAINS(figure.err, "needs OpenGL");
    }

    void animationsAreNumberedFrames() {
        box_.write("sweep.toml",
                   edited(moire("20, 0, 0"), {"modes.k=[0.5, 0, 0]", "modes.accuracy=1e-3", "view.points=24",
                                              "sweep.parameter=alpha", "sweep.values=[15, 25, 40]", "study=modes"}));
        WindowDriver user(box_.path("sweep.toml"));
        QVERIFY(user.settle());
        user.window.exporter().exportFrames(
            {{320, 240}, 96}, 3, sweepFrames(user.window.workbench().inspection().model), box_.path("turn.png"));
        QVERIFY(user.settle());
        QCOMPARE(QDir(box_.path("")).entryList({"turn*"}),
                 QStringList({"turn-0001.png", "turn-0002.png", "turn-0003.png"}));
        QVERIFY(difference(QImage(box_.path("turn-0001.png")), QImage(box_.path("turn-0003.png"))) > 0.005);
        CHECK_CONTAINS(QImage(box_.path("turn-0003.png")).text("Design").toStdString(), "euler_deg = [40, 0, 0]");

        user.window.exporter().exportFrames(
            {{320, 240}, 96}, 3, sweepFrames(user.window.workbench().inspection().model), box_.path("stopped.png"));
        user.trigger("cancel");
        QVERIFY(user.settle());
        QVERIFY(QDir(box_.path("")).entryList({"stopped*"}).empty());
    }
};

QUASISCOPE_TEST(FiguresTest)
#include "figures_test.moc"
