// Grids of ε as other programs, and earlier releases, write them.
#include "core/formats/result_file.h"
#include "tests/support/crystals.h"
#include "tests/support/mpb.h"
#include "tests/support/process.h"

using namespace quasiscope;
using namespace quasiscope::test;

class GridFilesTest : public QObject {
    Q_OBJECT

    Sandbox box_;

    /// Runs a script that has h5py, and as `eps` a smooth rod at the centres of 16 × 16 pixels.
    void python(const QString& script) {
        const Finished run =
            box_.run("/usr/bin/python3", {"-c", "import h5py, numpy as np\nx = (np.arange(16) + 0.5)/16 - 0.5\n"
                                                "eps = 1 + 9*np.exp(-(x[:, None]**2 + x**2)/0.06)\n" +
                                                    script});
        QVERIFY2(run.status == 0, run.err.c_str());
    }

    [[nodiscard]] std::string designFor(const QString& file) const {
        return fmt::format(
            "[structure]\nlattice = 'square'\nepsilon_file = '{}'\n[modes]\nk = [0.3, 0]\npolarisation = 'TM'\n",
            (file.startsWith('/') ? file : box_.path(file)).toStdString());
    }

    static double permittivityAt(const Structure& structure, double x, double y) {
        return structure.permittivity.makeEvaluator()(structure.space.pointAt({twoPi * x, twoPi * y, 0}));
    }

private slots:
    void initTestCase() { python("h5py.File('plain.h5', 'w')['data'] = eps"); }

    void aPlainFileLiesAtPixelCentresAsMpbReadsIt() {
        QCOMPARE(modesOf(designFor("plain.h5"), {"modes.parity_y=even"}).modes.size(), 4U);
        const auto theirs = frequenciesByMpb(
            fmt::format("(set! geometry-lattice (make lattice (size 1 1 no-size))) (set! epsilon-input-file \"{}\") "
                        "(set! geometry (list (make cylinder "
                        "(center 0.15 0.1) (radius 0.12) (height infinity) (material air)))) (set! k-points (list "
                        "(vector3 0.3 0))) (set! num-bands 4) (set! resolution 96) (run-tm)",
                        box_.path("plain.h5").toStdString()));
        CHECK_BELOW(
            worstDifference(
                modesOf(designFor("plain.h5"),
                        {"structure.shapes=[{ shape = 'cylinder', center = [0.15, 0.1], radius = 0.12, epsilon = 1 }]"})
                    .frequencies(),
                theirs.at(0)),
            1e-3);
    }

    void anExportIsSymmetricForMpbAndComesBackInItsPlace() {
        box_.write("wave.toml", crystalWith("lattice = 'square'", "", "'6 + 2*sin(x) + cos(y)'"));
        QCOMPARE(box_.cli("info wave.toml -o wave.epsilon.h5").status, 0);
        python("data = h5py.File('wave.epsilon.h5')['data'][:]\nassert np.allclose(data, data[:, ::-1])");
        // This one was written by release 0.1.0, from the same design, at i/n − ½.
        for (const char* file : {"wave.epsilon.h5", QUASISCOPE_SOURCE_DIR "/tests/data/at-nodes.epsilon.h5"}) {
            const auto model = modelOf(designFor(file));
            CHECK_NEAR(permittivityAt(*model->structure, 0, 0.25), 6, 1e-9);
            saveResult(Task(), *runStudy(modesStudy(), {Task(), model}), model->design.text,
                       box_.path("r.h5").toStdString());
            CHECK_NEAR(permittivityAt(*modelOf(designFor("r.h5:epsilon_grid"))->structure, 0, 0.25), 6, 1e-9);
        }
    }

    void aReleasedResultKeepsTheGridThatItWasSolvedOn() {
        const auto outcome = loadResult(Task(), QUASISCOPE_SOURCE_DIR "/tests/data/grid-at-nodes.h5");
        // Its file, which is not kept, held 1, 2, 3, 4 along x.
        CHECK_NEAR(permittivityAt(*outcome->model->structure, 0, 0), 3, 1e-12);
    }

    void aUserBlockAndCompressionAreRead() {
        python("h5py.File('matlab.mat', 'w', userblock_size=512)['eps'] = eps\n"
               "for kind in 'lzf', 'gzip': h5py.File(kind + '.h5', 'w').create_dataset('data', data=eps, chunks=(8, "
               "16), compression=kind, shuffle=True)\n"
               "assert h5py.File('lzf.h5')['data'].id.get_chunk_info(0).filter_mask == 0");
        const double expected = permittivityAt(*modelOf(designFor("plain.h5"))->structure, 0.1, 0.2);
        for (const char* file : {"matlab.mat", "lzf.h5", "gzip.h5"}) {
            QCOMPARE(permittivityAt(*modelOf(designFor(file))->structure, 0.1, 0.2), expected);
        }
    }

    void aFilterThatIsMissingIsNamed() {
        python("data = h5py.File('odd.h5', 'w').create_dataset('data', (16, 16), 'f8', chunks=(16, 16), "
               "compression=32767, allow_unknown_filter=True)\n"
               "data.id.write_direct_chunk((0, 0), b'packed')");
        CHECK_CONTAINS(refusalOf([&] { modelOf(designFor("odd.h5")); }), "filter 32767");
    }
};

QUASISCOPE_TEST(GridFilesTest)
#include "grid_files_test.moc"
