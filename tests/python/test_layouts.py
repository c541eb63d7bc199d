"""Layouts against readers and a writer that are not ours: gdspy and ezdxf."""

import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

import gdspy
import numpy as np
from ezdxf.entities.insert import Insert
from ezdxf.entities.polyline import Polyline
from ezdxf.filemanagement import readfile
from numpy.testing import assert_allclose
from quasiscope import Grid, Project

HOLES = """
[structure]
tiling = "penrose"
epsilon = "Si"
shapes = [{ shape = "cylinder", radius = "160 nm", epsilon = "air" }]
[units]
a_nm = 500
[sample]
radius = 6
"""


class Layouts(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_gdspy_reads_the_union_of_the_holes(self) -> None:
        project = Project(HOLES)
        project.save(self.folder / "chip.gds")
        library = gdspy.GdsLibrary().read_gds(str(self.folder / "chip.gds"), units="import")
        assert_allclose([library.unit, library.precision], [1e-6, 1e-9])
        [top] = library.top_level()
        polygons = top.get_polygons(by_spec=True)
        self.assertEqual(list(polygons), [(1, 0)])
        circles = [gdspy.Round((x / 2, y / 2), 0.16, tolerance=1e-4, max_points=0) for x, y, _ in project.sites(6)]
        exact = gdspy.boolean(circles, None, "or", precision=1e-5)
        self.assertLess(gdspy.boolean(polygons[1, 0], exact, "xor", precision=1e-5).area(), 0.008 * exact.area())
        # Polygons that overlapped would count twice.
        assert_allclose(top.area(), exact.area(), rtol=3e-3)

    def test_dxf_and_svg_hold_the_same(self) -> None:
        result = Project(HOLES).run("layout")
        result.save(self.folder / "chip.dxf")
        result.save(self.folder / "chip.svg")
        areas = []
        for entity in readfile(self.folder / "chip.dxf").modelspace():
            for line in entity.virtual_entities() if isinstance(entity, Insert) else [entity]:
                assert isinstance(line, Polyline)
                self.assertTrue(line.is_closed and line.dxf.layer == "1")
                areas.append(gdspy.Polygon([(point.x, point.y) for point in line.points()]).area())
        self.assertEqual(len(areas), result.json()["polygons"])
        assert_allclose(sum(areas), result.json()["layers"][0]["area_um2"], rtol=1e-9)
        low_x, _, high_x, high_y = result.json()["box_um"]
        box = [float(word) for word in ElementTree.parse(self.folder / "chip.svg").getroot().attrib["viewBox"].split()]
        assert_allclose(box[:3], [low_x, -high_y, high_x - low_x])

    def test_references_arrays_and_paths_are_read_as_gdspy_means_them(self) -> None:
        library = gdspy.GdsLibrary(unit=1e-6, precision=5e-10)
        piece = gdspy.Cell("piece", exclude_from_current=True)
        piece.add(gdspy.Polygon([(0, 0), (0.1, 0.2), (0.3, 0)], layer=3))
        piece.add(gdspy.Rectangle((-1, -1), (1, 1), layer=4))
        top = gdspy.Cell("top", exclude_from_current=True)
        top.add(gdspy.CellReference(piece, (-0.8, 0.5), rotation=30, magnification=1.5, x_reflection=True))
        top.add(gdspy.CellArray(piece, 2, 3, (0.35, 0.25), (0.2, -0.1), rotation=70, x_reflection=True))
        for height, ends in [(-0.9, "flush"), (-0.6, "round"), (-0.3, "extended"), (0.7, (0.1, 0.15))]:
            points = [(-0.7, height), (-0.2, height), (0, height + 0.15)]
            top.add(gdspy.FlexPath(points, 0.1, ends=ends, tolerance=1e-4, gdsii_path=True, layer=3))
        library.add([piece, top]).write_gds(str(self.folder / "in.gds"))
        project = Project(f"""
            [structure]
            vectors = [[4, 0], [0, 4]]
            epsilon = 1
            shapes = [{{ shape = "layout", file = "{self.folder / "in.gds"}", layer = 3, epsilon = 9 }}]
            [units]
            a_nm = 1000""")
        ours = project.permittivity_on(Grid.in_a([-1.2013, -1.2017, 0], [1.2, 1.2, 0], [121, 121, 1]))[:, :, 0] > 5
        xs, ys = np.meshgrid(np.linspace(-1.2013, 1.2, 121), np.linspace(-1.2017, 1.2, 121), indexing="ij")
        theirs = gdspy.inside(list(zip(xs.flat, ys.flat)), top.get_polygons(by_spec=True)[3, 0], precision=1e-6)
        self.assertGreater(ours.sum(), 1000)
        self.assertLessEqual((ours.ravel() != theirs).sum(), 5)

    def test_an_index_is_nan_outside_its_range(self) -> None:
        assert_allclose(Project(HOLES).refractive_index("Si", [1550, 600]), [3.4757, np.nan], rtol=1e-5)


if __name__ == "__main__":
    unittest.main()
