"""Tests of whichever quasiscope module Python finds: the one that was built, or an installed one."""

import _thread
import ast
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import textwrap
import threading
import tomllib
import unittest
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import quasiscope
from numpy.testing import assert_allclose
from quasiscope import Grid, Project, Result

EXAMPLES = Path(__file__).resolve().parents[2] / "resources" / "examples"


def uniform() -> Project:
    return Project({
        "structure": {"kind": "projection", "P": np.eye(3), "epsilon": 4},
        "modes": {"k": (0.2, 0, 0), "count": 2},
    })


def rods(**tables: dict[str, Any]) -> Project:
    return Project({
        "parameters": {"r": 0.2},
        "structure": {
            "kind": "crystal",
            "lattice": "square",
            "epsilon": 1,
            "shapes": [{"shape": "cylinder", "radius": "r", "epsilon": 12}],
        },
        "modes": {"polarisation": "TM", "count": 2},
        **tables,
    })


def long_sweep() -> Project:
    return rods(sweep={"of": "gaps", "parameter": "r", "values": np.linspace(0.1, 0.4, 5000)})


def run_script(script: str) -> subprocess.CompletedProcess[str]:
    """In an interpreter of its own, which may abort."""
    return subprocess.run([sys.executable, "-c", textwrap.dedent(script)], text=True, capture_output=True, timeout=120)


class Case(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        warnings.simplefilter("error", quasiscope.NotConverged)


class Designs(Case):
    def test_text_files_dicts_and_pickles_give_one_design(self) -> None:
        project = rods()
        project.save(self.folder / "rods é.toml")
        saved = Project.open(self.folder / "rods é.toml")
        for other in saved, Project(project.text()), pickle.loads(pickle.dumps(project)):
            self.assertEqual(other.info(), project.info())

    def test_any_text_survives_a_dict(self) -> None:
        random = np.random.default_rng(1)
        for _ in range(50):
            title = "".join(random.choice(list("a\"'\\\n\t #=[]{}é²😀\x7f\x01"), 12))
            project = Project({"title": title, "structure": {"kind": "crystal", "epsilon": 2}})
            self.assertEqual(tomllib.loads(project.text())["title"], title)

    def test_set_takes_python_values_and_none_removes(self) -> None:
        project = uniform()
        project.set("structure.epsilon", np.float32(16))
        project.set("modes.k", np.array([0, 0.4, 0]))
        assert_allclose(project.run().column("frequency"), [0.1, 0.1])
        project.set("modes.count", None)
        self.assertNotIn("count", project.text())

    def test_set_takes_a_key_as_messages_spell_it(self) -> None:
        project = rods()
        project.set("structure.shapes[0].radius", 0.3)
        self.assertEqual(tomllib.loads(project.text())["structure"]["shapes"][0]["radius"], 0.3)
        project.set("structure.shapes[0].radius", -1)
        with self.assertRaisesRegex(quasiscope.InputError, r"structure.shapes\[0\].radius: -1"):
            project.run()

    def test_the_ending_says_what_a_project_saves_and_any_path_will_do(self) -> None:
        rods().save(self.folder / "rods.epsilon.h5")
        with os.scandir(self.folder) as entries:
            again = Project({"structure": {"lattice": "square", "epsilon_file": next(entries)}})
        self.assertAlmostEqual(again.info()["epsilon_max"], 12)
        with self.assertRaisesRegex(quasiscope.InputError, "nothing to put in"):
            rods().save(self.folder / "result.h5")

    def test_errors_name_their_cause_and_lose_nothing(self) -> None:
        project = rods()
        before = project.text()
        with self.assertRaisesRegex(quasiscope.InputError, "polarisation"):
            project.set("modes.polarisaton", "TE")
        self.assertEqual(project.text(), before)
        with self.assertRaisesRegex(quasiscope.InputError, "gaps"):
            project.run("gap")
        with self.assertRaisesRegex(ValueError, "absent.toml"):
            Project.open(self.folder / "absent.toml")
        with self.assertRaisesRegex(quasiscope.InputError, "frequency"):
            uniform().run().column("frequencies")
        with self.assertRaises(TypeError):
            Project({"structure": {"epsilon": object()}})

    def test_permittivity_is_indexed_x_y_z(self) -> None:
        project = Project({"structure": {"kind": "crystal", "epsilon": "5 + cos(x) + 2*sin(y)"}})
        grid = Grid((0, 0, 0), (3, 2, 0), (4, 3, 1))
        x, y, _ = np.meshgrid(*grid.axes(), indexing="ij")
        assert_allclose(project.permittivity_on(grid), 5 + np.cos(x) + 2 * np.sin(y), rtol=1e-6)

    def test_a_tensor_gives_the_mean_of_its_diagonal(self) -> None:
        project = Project({"structure": {"kind": "crystal", "epsilon": [[2, 1, 0], [1, 3, 0], [0, 0, 7]]}})
        assert_allclose(project.permittivity_on(Grid((0, 0, 0), (1, 0, 0), (2, 1, 1))), 4, rtol=1e-6)


class Results(Case):
    def test_a_uniform_medium_has_plane_waves(self) -> None:
        result = uniform().run("modes")
        self.assertTrue(result.converged())
        assert_allclose(result.column("frequency"), [0.1, 0.1])
        self.assertEqual(list(result.words("status")), ["converged"] * 2)
        self.assertAlmostEqual(result.json()["modes"][0]["eigenvalue"], 0.01)
        grid = Grid((0, 0, 0), (6, 1, 0), (5, 2, 1))
        wave = np.exp(0.2j * grid.axes()[0])[:, None, None, None] * np.ones((5, 2, 1, 1))
        assert_allclose(result.field_on("H", 1, grid), wave * result.field("H", 1, (0, 0, 0)), atol=1e-6)
        assert_allclose(np.linalg.norm(result.field_on("E", 0, grid), axis=-1), 0.5, atol=1e-6)

    def test_a_saved_result_reopens_whole(self) -> None:
        result = rods().run("gaps")
        assert_allclose(result.column("frequency")[:2], [0.281, 0.417], atol=2e-3)
        result.save(self.folder / "gaps.h5")
        self.assertEqual(Result.open(self.folder / "gaps.h5").json(), result.json())

    def test_every_study_runs(self) -> None:
        crystal = {
            "parameters": {"d": 2},
            "structure": {"kind": "projection", "P": [[1], [0], [0]], "epsilon": "4 + d*cos(x1)"},
            "modes": {"k": [0.2, 0, 0], "count": 2},
            "source": {"g": ["0", "cos(x1)", "0"]},
            "sweep": {"parameter": "d", "values": [1, 2]},
            "find_k": {"frequency": 0.1},
            "converge": {"N": [8, 16]},
        }
        film = {"structure": {"layers": [{"thickness": 1, "epsilon": 4}]}, "transmission": {"frequencies": [0.25]}}
        chip: dict[str, object] = {
            "structure": {
                "kind": "crystal",
                "lattice": "square",
                "epsilon": 12,
                "shapes": [{"shape": "cylinder", "radius": 0.48, "epsilon": 1}],
            },
            "units": {"a_nm": 500},
            "sample": {"radius": 2, "outside": 1},
        }
        of_chip = ("layout", "resonances", "ldos", "scattering")
        chip |= {"modes": {"frequency": 0.3, "count": 1, "polarisation": "TM"}}
        chip |= {"ldos": {"frequencies": [0.3]}, "scattering": {"frequencies": [0.3]}}
        hole = {"shape": "cylinder", "radius": 0.3, "epsilon": 1}
        slab = {
            "structure": {"layers": [{"thickness": 0.5, "epsilon": 12, "shapes": [hole]}]},
            "modes": {"frequency": 0.365, "k": [0.12, 0], "parity": "even"},
            "q_map": {"points": 2, "reach": 0.02},
        }
        of_stack: dict[str, Any] = {"transmission": film, "q_map": slab}
        for study in Project.studies():
            with self.subTest(study):
                result = Project(of_stack.get(study, chip if study in of_chip else crystal)).run(study)
                self.assertTrue(result.converged())
                self.assertGreater(len(result.words(result.column_names()[0])), 0)

    def test_what_has_not_converged_warns(self) -> None:
        with self.assertWarns(quasiscope.NotConverged):
            result = rods(modes={"k": "X", "accuracy": 1e-9}, basis={"max_waves": 2000}).run()
        self.assertIs(result.converged(), False)
        self.assertFalse(result.converged)
        self.assertEqual(repr(result.converged), "False")
        self.assertIs(uniform().run().converged(), True)
        self.assertTrue(uniform().run().converged)
        mask = np.array([result.converged, uniform().run().converged])
        self.assertEqual(list(np.array([5, 6])[mask]), [6])
        self.assertEqual(result.converged, False)
        self.assertIs(getattr(Result, "converged")(result), False)

    def test_everything_survives_every_protocol_of_pickle(self) -> None:
        project = rods(modes={"k": "X", "count": 2})
        result = project.run()
        grid = Grid((0, 0, 0), (1, 2, 0), (3, 2, 1))
        for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
            copies = pickle.loads(pickle.dumps((project, result, grid), protocol))
            self.assertEqual(copies[0].text(), project.text())
            self.assertEqual(copies[1].json(), result.json())
            assert_allclose(copies[1].field_on("E", 1, copies[2]), result.field_on("E", 1, grid))

    def test_the_best_design_is_a_project(self) -> None:
        best = rods(optimise={"parameters": {"r": (0.1, 0.35)}}).run().best()
        assert best is not None
        self.assertAlmostEqual(best.run().json()["gaps"][0]["percent"], 39.2, delta=0.4)
        self.assertIsNone(uniform().run().best())


class LongRuns(Case):
    def test_progress_rises_to_one(self) -> None:
        fractions: list[float] = []
        rods().run("gaps", progress=lambda fraction, _: fractions.append(fraction))
        self.assertEqual(fractions[-1], 1)
        self.assertTrue(all(0 <= fraction <= 1 for fraction in fractions))

    def test_progress_can_stop_a_study_or_raise(self) -> None:
        with self.assertRaises(quasiscope.Cancelled):
            long_sweep().run(progress=lambda *_: False)
        with self.assertRaises(ZeroDivisionError):
            long_sweep().run(progress=lambda *_: 1 / 0)

    def test_a_stopped_run_keeps_the_modes_of_a_stack(self) -> None:
        holes = [{"shape": "cylinder", "radius": 0.3, "epsilon": 1}]
        slab = quasiscope.Project({
            "structure": {"kind": "stack", "layers": [{"thickness": 0.5, "epsilon": 12, "shapes": holes}]},
            "modes": {"frequency": 0.365, "count": 1, "k": [0.12, 0], "parity": "even", "accuracy": 1e-7}})

        def interrupt(fraction: float, _: str) -> None:
            if fraction >= 0.3:
                raise KeyboardInterrupt

        with self.assertRaises(quasiscope.Cancelled) as stopped:
            slab.run(progress=lambda fraction, _: fraction < 0.3)
        with self.assertRaises(KeyboardInterrupt) as interrupted:
            slab.run(progress=interrupt)
        for partial in stopped.exception.partial, vars(interrupted.exception)["partial"]:
            assert partial is not None
            self.assertFalse(partial.converged())
            self.assertAlmostEqual(partial.column("frequency")[0], 0.365, delta=0.01)

    def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_study(self) -> None:
        started = threading.Event()

        def press_ctrl_c() -> None:
            started.wait()
            _thread.interrupt_main()

        thread = threading.Thread(target=press_ctrl_c)
        thread.start()
        with self.assertRaises(KeyboardInterrupt):
            long_sweep().run(progress=lambda *_: started.set())
        thread.join()
        self.assertTrue(uniform().run().converged())

    def test_ctrl_c_stops_the_sampling_of_a_grid(self) -> None:
        # It would take hours.
        ended = run_script("""
            import _thread, quasiscope, threading
            spheres = [{"shape": "sphere", "radius": 3.5, "epsilon": 2}] + 199 * [
                {"shape": "ellipsoid", "size": [7, 0.01, 0.01], "euler_deg": [20, 30, 40], "epsilon": 3}]
            project = quasiscope.Project({"structure": {"kind": "crystal", "epsilon": 1, "shapes": spheres}})
            threading.Timer(0.5, _thread.interrupt_main).start()
            project.permittivity_on(quasiscope.Grid((0, 0, 0), (9, 9, 9), (300, 300, 300)))
        """)
        self.assertIn("KeyboardInterrupt", ended.stderr)

    def test_the_interpreter_may_exit_while_a_daemon_thread_solves(self) -> None:
        sweep = rods(sweep={"of": "gaps", "parameter": "r", "values": {"from": 0.1, "to": 0.4, "points": 5000}})
        ended = run_script(f"""
            import quasiscope, threading, time
            started = threading.Event()
            project = quasiscope.Project({sweep.text()!r})
            threading.Thread(target=lambda: project.run(progress=lambda *_: started.set()), daemon=True).start()
            started.wait()

            class SlowToGo:
                def __del__(self, sleep=time.sleep):
                    sleep(0.3)

            last = SlowToGo()
        """)
        self.assertEqual((ended.returncode, ended.stderr), (0, ""))

    def test_a_folder_for_checkpoints_is_checked_first(self) -> None:
        with self.assertRaisesRegex(quasiscope.InputError, "/proc/points"):
            long_sweep().run(checkpoints="/proc/points")


class TypedResults(Case):
    def test_modes_of_a_uniform_medium(self) -> None:
        result = uniform().run()
        for mode in result.modes():
            assert_allclose([mode.frequency, *mode.k, *mode.group_velocity], [0.1, 0.2, 0, 0, 0.5, 0, 0], atol=1e-9)
            self.assertTrue(mode.converged and mode.error < 1e-7 and np.isnan(mode.q_factor))
        self.assertEqual([mode.row for mode in pickle.loads(pickle.dumps(result.modes()))], [0, 1])
        self.assertEqual((result.unit("frequency"), result.unit("weight")), ("c/a", ""))
        self.assertRaisesRegex(quasiscope.InputError, "Run the gaps study", result.gaps)

    def test_coefficients_add_up_to_the_field(self) -> None:
        project = rods()
        project.set("modes.k", [0.3, 0.1, 0])
        result = project.run()
        field, place = result.field_of_row(1), np.array([0.31, -0.12, 0])
        assert_allclose(np.exp(2j * np.pi * field.wavevectors @ place) @ field.coefficients, field.at("H", place),
                        atol=1e-9)
        assert_allclose(field.at("E", place), result.field("E", 1, 2 * np.pi * place), atol=1e-12)
        grid = Grid.in_a(place, place + np.ones(3), [2, 2, 1])
        assert_allclose(field.on("E", grid)[0, 0, 0], field.at("E", place), atol=1e-8)
        assert_allclose(grid.axes_in_a()[0], [0.31, 1.31])

    def test_each_row_of_a_band_diagram_or_a_sweep_has_its_field(self) -> None:
        swept = rods(sweep={"parameter": "r", "values": [0.15, 0.3]})
        swept.set("modes.k", "X")
        for solved in rods(bands={"points": 4}).run(), swept.run():
            result = pickle.loads(pickle.dumps(solved))
            for mode in result.modes():
                if mode.frequency == 0:
                    self.assertRaisesRegex(quasiscope.InputError, "no field", result.field_of_row, mode.row)
                    continue
                field = result.field_of_row(mode.row)
                self.assertAlmostEqual(field.frequency, mode.frequency, delta=1e-3)
                assert_allclose(field.at("E", [1.1, 0.2, 0]),
                                np.exp(2j * np.pi * mode.k[0]) * field.at("E", [0.1, 0.2, 0]), atol=1e-8)
        self.assertEqual([mode.values for mode in result.modes()], [(0.15,), (0.15,), (0.3,), (0.3,)])

    def test_gaps_alone_and_in_a_sweep(self) -> None:
        gap = rods().run("gaps").gaps()[0]
        # By curved finite elements of degree 5.
        self.assertLess(abs(gap.low - 0.280662), gap.low_error)
        self.assertLess(abs(gap.high - 0.417163), gap.high_error)
        self.assertEqual((gap.converged, gap.polarisation, gap.states_below), (True, "TM", 1))
        swept = rods(sweep={"parameter": "r", "values": [0.15, 0.2], "of": "gaps"}).run().gaps()
        self.assertAlmostEqual([each.low for each in swept if each.values == (0.2,)][0], gap.low, delta=gap.low_error)

    def test_an_array_is_a_permittivity_that_outlives_the_cache(self) -> None:
        centres = (np.arange(64) + 0.5) / 64 - 0.5
        epsilon = 5 + 3 * np.cos(2 * np.pi * centres)[:, None] + np.sin(2 * np.pi * centres)
        tables = {"structure": {"lattice": "square", "epsilon": epsilon}, "modes": {"k": "X", "count": 2}}
        grid = Grid.in_a([centres[0], centres[0], 0], [centres[-1], centres[-1], 0], [64, 64, 1])
        with mock.patch.dict(os.environ, XDG_CACHE_HOME=str(self.folder / "cache")):
            project = Project(tables)
            for bad in -epsilon, epsilon[..., None, None]:
                self.assertRaises(quasiscope.InputError, project.set, "structure.epsilon", bad)
            self.assertRaises(TypeError, project.set, "structure.epsilon", epsilon + 1j)
            result = project.run()
            pickles = pickle.dumps(project), pickle.dumps(result)
            project.save(self.folder / "first.toml")
            Project.open(self.folder / "first.toml").save(self.folder / "second.toml")
            (self.folder / "first.grid.h5").unlink()
            restorers: list[Callable[[], Any]] = [
                lambda: Project.open(self.folder / "second.toml"), lambda: pickle.loads(pickles[0]),
                lambda: pickle.loads(pickles[1]).project()]
            for restore in restorers:
                shutil.rmtree(self.folder / "cache")
                assert_allclose(restore().permittivity_on(grid)[..., 0], epsilon)
            project.set("structure.epsilon", "5 + 3*cos(x) + sin(y)")
        assert_allclose(result.column("frequency"), project.run().column("frequency"), rtol=1e-3)

    def test_a_bound_on_q_is_marked(self) -> None:
        mirror = [{"thickness": 0.25 / index, "epsilon": index**2} for index in (3.5, 1.5) * 20]
        layers = [*mirror, {"thickness": 0.5 / 3.5, "epsilon": 3.5**2}, *mirror[::-1]]
        cavity = Project({"structure": {"kind": "stack", "layers": layers}, "modes": {"frequency": 1, "count": 2}})
        self.assertTrue(cavity.run().modes()[0].q_is_lower_bound)
        cavity.set("structure.layers", layers[32:-32])
        mode = cavity.run().modes()[0]
        self.assertTrue(not mode.q_is_lower_bound and mode.q_factor > 100 and mode.q_factor_error < 0.02)

    def test_a_remedy_mends_what_its_diagnostic_names(self) -> None:
        project = rods(basis={"max_waves": 300})
        project.set("modes.k", "X")
        project.set("modes.accuracy", 0.005)
        with self.assertWarns(quasiscope.NotConverged):
            result = project.run()
        self.assertIn("not converged</strong>", result._repr_html_())
        note = pickle.loads(pickle.dumps(result)).diagnostics()[0]
        self.assertEqual((note.code, note.key, note.text), ("not_converged", "basis.max_waves", result.notes()[0]))
        for assignment in note.remedy:
            project.set(assignment)
        self.assertTrue(project.run().converged)


class Package(Case):
    def test_everything_has_a_docstring_and_a_stub(self) -> None:
        stub = Path(quasiscope.__file__).with_name("__init__.pyi").read_text()
        classes = {node.name: node for node in ast.parse(stub).body if isinstance(node, ast.ClassDef)}
        self.assertEqual(set(classes) - {"_Answer"}, {name for name in dir(quasiscope) if name[0] != "_"})
        for kind in quasiscope.Field, Grid, Project, Result:
            declared = {node.name for node in classes[kind.__name__].body if isinstance(node, ast.FunctionDef)}
            names = {name for name in dir(kind) if name[0] != "_"}
            self.assertEqual(names, declared - {"__init__", "_repr_html_"})
            for name in names:
                self.assertTrue(getattr(kind, name).__doc__.strip().endswith("."), name)

    def test_numpy_keeps_its_threads(self) -> None:
        ended = run_script("""
            import ctypes
            blas = ctypes.CDLL("libopenblas.so.0")
            blas.openblas_set_num_threads(2)
            import quasiscope
            print(blas.openblas_get_num_threads())
            quasiscope.Project({"structure": {"kind": "crystal", "epsilon": "4 + cos(x)"}}).run()
            print(blas.openblas_get_num_threads())
        """)
        self.assertEqual(ended.stdout.split(), ["2", "2"])

    def test_hdf5_closes_quietly_after_a_job_has_failed_to_read_a_file(self) -> None:
        (self.folder / "cut.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
        ended = run_script(f"""
            import quasiscope
            structure = dict(lattice="square", epsilon_file={str(self.folder / "cut.h5")!r})
            try:
                quasiscope.Project(dict(structure=structure)).run()
            except quasiscope.InputError as error:
                print(error)
        """)
        self.assertIn("cut short", ended.stdout)
        self.assertEqual((ended.returncode, ended.stderr), (0, ""))

    def test_it_loads_no_qt(self) -> None:
        self.assertNotIn("libQt", Path("/proc/self/maps").read_text())

    def test_the_example_plots_a_gap_map(self) -> None:
        printed = subprocess.check_output([sys.executable, EXAMPLES / "gap_map.py", self.folder / "map.svg"], text=True,
                                          env={**os.environ, "MPLCONFIGDIR": str(self.folder)})
        self.assertRegex(printed, r"TM gap is at r = 0\.(175|2): ")
        self.assertIn("Radius (a)", (self.folder / "map.svg").read_text())


if __name__ == "__main__":
    unittest.main()
