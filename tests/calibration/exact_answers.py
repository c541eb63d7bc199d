"""Prints tests/data/exact-answers.jsonl: seeded designs, with answers far more accurate than the program's.

It needs Debian's python3-gmsh and python3-scipy, and takes about ten minutes.
"""

import json
from collections.abc import Iterator
from itertools import product
from typing import Any

import gmsh
import numpy as np
from finite_elements import Bands, Crystal, Reals, Shape
from layers import gaps_of_layers, transmission_of_grating

Case = dict[str, Any]
random = np.random.default_rng(23)
TRIANGULAR = np.array([[1, 0], [0.5, np.sqrt(0.75)]])


def between(low: float, high: float) -> float:
    return round(float(random.uniform(low, high)), 3)


def small_crystal(number: int) -> tuple[str, Crystal, str]:
    """Rods for TM and holes for TE, as people make them: round, oval or square, alone or in pairs."""
    oblique = np.array([[1, 0], [between(0, 0.45), between(0.85, 1.2)]])
    cell, lattice = [(np.eye(2), 'lattice = "square"'), (TRIANGULAR, 'lattice = "triangular"'),
                     (oblique, f"vectors = {oblique.tolist()}")][number % 3]
    is_hole, epsilon, form = number % 2 == 1, between(7, 13), number // 6 % 4
    width = between(0.66, 0.92) if is_hole else between(0.28, 0.6)
    shapes = [[Shape(np.zeros(2), (width, width))],
              [Shape(np.zeros(2), (width, round(width * between(0.7, 0.95), 3)), between(0, 180))],
              [Shape(np.zeros(2), (round(0.85 * width, 3), round(width * between(0.7, 0.85), 3)),
                     between(0, 15) * (number % 3), True)],
              [Shape(np.zeros(2), (round(0.9 * width, 3),) * 2),
               Shape(np.array([between(0.25, 0.5), between(0.2, 0.5)]), (round(0.45 * width, 3),) * 2)]][form]
    crystal = Crystal(cell, shapes, *((1, epsilon) if is_hole else (epsilon, 1)))
    typed = ", ".join(f'{{ shape = "{"block" if shape.is_block else "ellipsoid"}", center = {[*shape.centre, 0]}, '
                      f"size = [{shape.size[0]}, {shape.size[1]}, inf], euler_deg = [{shape.degrees}, 0, 0], "
                      f"epsilon = {crystal.inside} }}" for shape in shapes)
    return (f'kind = "crystal"\n{lattice}\nepsilon = {crystal.outside}\nshapes = [{typed}]', crystal,
            "TE" if is_hole else "TM")


def twisted(lattice: str, m: int, n: int, radii: tuple[float, float], is_hole: bool) -> tuple[str, Crystal, str]:
    """Two lattices, turned so that the site (m, n) of one meets the site (n, m) of the other."""
    own, turn = (np.eye(2), 1j) if lattice == "square" else (TRIANGULAR, np.exp(1j * np.pi / 3))
    side = m + n * turn
    twist = side / (n + m * turn)
    cell = np.array([[z.real, z.imag] for z in (side, side * turn)])
    shapes = []
    for (factor, radius), site in product(zip((1, twist), radii), product(range(-12, 13), repeat=2)):
        z = complex(*(np.array(site) @ own)) * factor
        centre = np.array([z.real, z.imag])
        if (abs(centre @ np.linalg.inv(cell) - 0.5 + 1e-6) < 0.5).all() and (factor == 1 or site != (0, 0)):
            shapes.append(Shape(centre, (2 * radius, 2 * radius)))
    epsilon = between(8, 13)
    crystal = Crystal(cell, shapes, *((1, epsilon) if is_hole else (epsilon, 1)))
    typed = ", ".join(f'{{ shape = "cylinder", radius = {radius}, epsilon = {crystal.inside}, lattice = {which} }}'
                      for which, radius in enumerate(radii, 1))
    return (f'kind = "moire"\nlattice = "{lattice}"\neuler_deg = [{-np.degrees(np.angle(twist))!r}, 0, 0]\n'
            f"epsilon = {crystal.outside}\nshapes = [{typed}]", crystal, "TE" if is_hole else "TM")


def nearest(values: Reals, target: float) -> float:
    return float(values[abs(values - target).argmin()])


def planar_cases(structure: str, crystal: Crystal, polarisation: str, sites: int) -> Iterator[Case]:
    """An answer is that of degree 5, and its uncertainty the change from degree 4."""
    size, count = (0.2, 5) if sites == 1 else (0.4, int(2.3 * sites) + 3)
    while True:
        try:
            rough, coarse, fine = (Bands(crystal, polarisation, size, degree) for degree in (3, 4, 5))
            break
        except ArithmeticError:
            size *= 0.8
            if size < 0.03:
                raise
    design = f'[structure]\n{structure}\n[modes]\npolarisation = "{polarisation}"\n'
    gaps, uncertainty, top = [], 0.0, 0.0
    for edges in rough.edges(count, 18 if sites == 1 else 6):
        middle = (edges[0][0] + edges[1][0]) / 2
        if edges[1][0] > 1.005 * edges[0][0]:
            both = np.array([[nearest(bands.solve(k, 3, 0.9 * about + 0.1 * middle)[0], about)
                              for about, k in edges] for bands in (coarse, fine)])
            gaps.append(both[1].round(7).tolist())
            uncertainty, top = max(uncertainty, abs(both[0] / both[1] - 1).max()), both[1, 1]
    if gaps:
        yield {"design": design + f"[gaps]\nto = {top:.3f}\n", "gaps": gaps, "uncertainty": uncertainty}
    k = np.array([between(-0.5, 0.5), between(-0.5, 0.5)]) if sites == 1 else np.zeros(2)
    near = 0 if sites == 1 else round(gaps[-1][0] if gaps else 0.3, 3)
    both = np.array([bands.solve(k, 4 if sites == 1 else 12, near)[0] for bands in (coarse, fine)])
    select = f"k = {[*k, 0]}" if sites == 1 else f'select = "nearest"\nfrequency = {near}'
    yield {"design": design + select + "\n", "frequencies": both[1].round(7).tolist(),
           "uncertainty": abs(both[0] / both[1] - 1)[both[1] > 1e-3].max()}


def chain_cases() -> Iterator[Case]:
    """Periodic layers, and Fibonacci's chain with its long tiles filled, on a cell of 610 tiles."""
    for _ in range(4):
        width, epsilon = between(0.15, 0.7), between(4, 13)
        yield {"design": f'[structure]\nkind = "projection"\nP = [[1], [0], [0]]\n'
                         f'epsilon = "mod(x1, 2*pi) < 2*pi*{width} ? {epsilon} : 1"\n[gaps]\nto = 0.6\n',
               "gaps": np.round(gaps_of_layers([(width, epsilon), (1 - width, 1)], 1), 7).tolist(), "uncertainty": 1e-5}
    word, before = "L", "S"
    while len(word) < 610:
        word, before = word + before, word
    for _ in range(4):
        high, low = between(4, 13), between(1, 2.5)
        layers = [(1, high) if tile == "L" else ((np.sqrt(5) - 1) / 2, low) for tile in word]
        yield {"design": f'[structure]\nkind = "tiling"\ntiling = "fibonacci"\nepsilon = {low}\n'
                         f'shapes = [{{ shape = "strut", along = [1], epsilon = {high} }}]\n'
                         "[gaps]\nto = 0.3\nmin_percent = 5\n",
               "gaps": np.round(gaps_of_layers(layers, 0.4), 7).tolist(), "uncertainty": 5e-5}


def grating_cases() -> Iterator[Case]:
    for polarisation in "sp" * 8:
        fill, epsilon, thickness, degrees = between(0.2, 0.8), between(4, 13), between(0.1, 0.8), between(0, 30)
        frequencies = sorted(between(0.3, 1.2) for _ in range(4))
        both = np.array([[transmission_of_grating(fill, epsilon, thickness, frequency, degrees, polarisation, orders)
                          for frequency in frequencies] for orders in (100, 200)])
        yield {"design": f'[structure]\nkind = "stack"\nlayers = [{{ thickness = {thickness}, epsilon = 1, shapes = '
                         f'[{{ shape = "block", size = [{fill}, inf, inf], epsilon = {epsilon} }}] }}]\n'
                         f'[transmission]\nfrequencies = {frequencies}\ntheta_deg = {degrees}\n'
                         f'polarisation = "{polarisation}"\n',
               "T": both[1].round(8).tolist(), "uncertainty": abs(both[0] - both[1]).max()}


def cases() -> Iterator[Case]:
    yield from chain_cases()
    yield from grating_cases()
    for number in range(48):
        yield from planar_cases(*small_crystal(number), 1)
    for lattice, m, n in (("square", 2, 1), ("triangular", 2, 1), ("square", 3, 2), ("triangular", 3, 1),
                          ("triangular", 3, 2), ("square", 4, 3)):
        sites = m * m + n * n + (m * n if lattice == "triangular" else 0)
        for radii, is_hole in (((0.2, 0.083), False), ((0.153, 0.153), False), ((0.413, 0.117), True)):
            yield from planar_cases(*twisted(lattice, m, n, radii, is_hole), sites)


if __name__ == "__main__":
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    for case in cases():
        print(json.dumps({**case, "uncertainty": float(f"{case['uncertainty']:.1e}")}), flush=True)
