"""Tests of whichever quasiscope module Python finds: the one that was built, or an installed one."""

import _thread
import ast
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import tomllib
import unittest
import warnings
from pathlib import Path
from typing import Any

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
        for study in Project.studies():
            with self.subTest(study):
                result = Project(film if study == "transmission" else crystal).run(study)
                self.assertTrue(result.converged())
                self.assertGreater(len(result.words(result.column_names()[0])), 0)

    def test_what_has_not_converged_warns(self) -> None:
        with self.assertWarns(quasiscope.NotConverged):
            result = rods(modes={"k": "X", "accuracy": 1e-9}, basis={"max_waves": 2000}).run()
        self.assertFalse(result.converged())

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


class Package(Case):
    def test_everything_has_a_docstring_and_a_stub(self) -> None:
        stub = Path(quasiscope.__file__).with_name("__init__.pyi").read_text()
        classes = {node.name: node for node in ast.parse(stub).body if isinstance(node, ast.ClassDef)}
        self.assertEqual(set(classes), {name for name in dir(quasiscope) if name[0] != "_"})
        for kind in Grid, Project, Result:
            declared = {node.name for node in classes[kind.__name__].body if isinstance(node, ast.FunctionDef)}
            names = {name for name in dir(kind) if name[0] != "_"}
            self.assertEqual(names, declared - {"__init__"})
            for name in names:
                self.assertTrue(getattr(kind, name).__doc__.strip().endswith("."), name)

    def test_it_loads_no_qt(self) -> None:
        self.assertNotIn("libQt", Path("/proc/self/maps").read_text())

    def test_the_example_plots_a_gap_map(self) -> None:
        printed = subprocess.check_output([sys.executable, EXAMPLES / "gap_map.py", self.folder / "map.svg"], text=True,
                                          env={**os.environ, "MPLCONFIGDIR": str(self.folder)})
        self.assertRegex(printed, r"TM gap is at r = 0\.(175|2): ")
        self.assertIn("Radius (a)", (self.folder / "map.svg").read_text())


if __name__ == "__main__":
    unittest.main()
