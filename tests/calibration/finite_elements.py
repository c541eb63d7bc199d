"""Bands of a planar crystal by curved finite elements that fit its surfaces. It shares nothing with the program."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import gmsh
import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse, spatial
from scipy.sparse.linalg import LinearOperator, eigsh, splu

Reals = NDArray[np.float64]


@dataclass
class Shape:
    """An ellipse or a rectangle, with its diameters or sides, turned anticlockwise."""

    centre: Reals
    size: tuple[float, float]
    degrees: float = 0
    is_block: bool = False


@dataclass
class Crystal:
    """Shapes of one material in another. The rows of `cell` are the lattice vectors."""

    cell: Reals
    shapes: list[Shape]
    inside: float
    outside: float


def draw(shape: Shape, centre: Reals) -> tuple[int, int]:
    occ, (x, y), (width, height) = gmsh.model.occ, centre, shape.size
    tag = (occ.addRectangle(x - width / 2, y - height / 2, 0, width, height) if shape.is_block
           else occ.addDisk(x, y, 0, width / 2, height / 2))
    occ.rotate([(2, tag)], x, y, 0, 0, 0, 1, np.radians(shape.degrees))
    return 2, tag


def mesh(crystal: Crystal, size: float, degree: int) -> set[int]:
    """Meshes one cell, graded towards every corner of the material. Returns the surfaces inside the shapes."""
    gmsh.clear()
    occ, cell = gmsh.model.occ, crystal.cell
    # Off any round number, so that no surface touches the cell's sides.
    origin = np.array([-0.4371, -0.4623]) @ cell
    reach = np.linalg.norm(np.linalg.inv(cell), axis=0)
    copies = []
    for shape, step in product(crystal.shapes, product(range(-2, 3), repeat=2)):
        centre = shape.centre + np.array(step) @ cell
        if (abs((centre - origin) @ np.linalg.inv(cell) - 0.5) < 0.5 + reach * np.hypot(*shape.size) / 2).all():
            copies.append(draw(shape, centre))
    solid = occ.fuse(copies[:1], copies[1:])[0] if len(copies) > 1 else copies
    corners = [occ.addPoint(*(origin + np.array(step) @ cell), 0) for step in ((0, 0), (1, 0), (1, 1), (0, 1))]
    frame = [(2, occ.addPlaneSurface([occ.addCurveLoop([occ.addLine(corners[i - 1], corners[i]) for i in range(4)])]))]
    solid = occ.intersect(solid, occ.copy(frame))[0]
    filled = {tag for pieces in occ.fragment(frame, solid)[1][1:] for _, tag in pieces}
    occ.synchronize()

    middles = {tag: np.array(occ.getCenterOfMass(1, tag)[:2]) for _, tag in gmsh.model.getEntities(1)}
    places = {tag: (middle - origin) @ np.linalg.inv(cell) for tag, middle in middles.items()}
    for side, one, other in product((0, 1), middles, middles):
        if abs(places[one][side]) < 1e-7 and np.allclose(middles[other] - middles[one], cell[side], atol=1e-6):
            gmsh.model.mesh.setPeriodic(1, [other], [one], [1, 0, 0, cell[side][0], 0, 1, 0, cell[side][1],
                                                            0, 0, 1, 0, 0, 0, 0, 1])
    tangents: dict[int, list[Reals]] = {}
    for curve in (tag for tag in middles if (abs(places[tag] - 0.5) < 0.5 - 1e-7).all()):
        for _, point in gmsh.model.getBoundary([(1, curve)], oriented=False):
            along = gmsh.model.getParametrization(1, curve, gmsh.model.getValue(0, point, []))
            tangent = gmsh.model.getDerivative(1, curve, along)[:2]
            tangents.setdefault(point, []).append(tangent / np.linalg.norm(tangent))
    field = gmsh.model.mesh.field
    kinks = [point for point, both in tangents.items() if len(both) > 1 and abs(np.cross(both[0], both[1])) > 1e-3]
    if kinks:
        distance, graded = field.add("Distance"), field.add("MathEval")
        field.setNumbers(distance, "PointsList", kinks)
        field.setString(graded, "F", f"{size / 150} + 0.9*F{distance}")
        field.setAsBackgroundMesh(graded)
    for name, value in (("MeshSizeMax", size), ("MeshSizeFromCurvature", max(12, round(4 / size))),
                        ("MeshSizeExtendFromBoundary", 0)):
        gmsh.option.setNumber("Mesh." + name, value)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(degree)
    return filled


class Bands:
    """The periodic part u of a Bloch wave solves −(∇ + ik)·a(∇ + ik)u = ω²b u: a = 1/ε for TE, and b = ε for TM."""

    def __init__(self, crystal: Crystal, polarisation: str, size: float, degree: int) -> None:
        filled = mesh(crystal, size, degree)
        tags, places, _ = gmsh.model.mesh.getNodes()
        turns = np.mod(places.reshape(-1, 3)[:, :2] @ np.linalg.inv(crystal.cell) + 0.1234, 1)
        twins = spatial.cKDTree(turns, boxsize=1).query_ball_point(turns, 1e-7)
        unknown = np.zeros(int(tags.max()) + 1, int)
        unknown[tags] = np.unique([min(each) for each in twins], return_inverse=True)[1]
        kind = gmsh.model.mesh.getElementType("Triangle", degree)
        points, weights = gmsh.model.mesh.getIntegrationPoints(kind, f"Gauss{2 * degree + 2}")
        value = gmsh.model.mesh.getBasisFunctions(kind, points, "Lagrange")[1].reshape(len(weights), -1)
        slope = gmsh.model.mesh.getBasisFunctions(kind, points, "GradLagrange")[1].reshape(len(weights), -1, 3)
        nodes, blocks, area = [], [], 0.0
        for _, surface in gmsh.model.getEntities(2):
            nodes.append(unknown[gmsh.model.mesh.getElementsByType(kind, surface)[1]].reshape(-1, value.shape[1]))
            jacobian = gmsh.model.mesh.getJacobians(kind, points, surface)[0].reshape(-1, len(weights), 3, 3)
            jacobian = jacobian[..., :2, :2]
            volume = abs(np.linalg.det(jacobian)) * weights
            gradient = np.einsum("eqij,qnj->ieqn", np.linalg.inv(jacobian), slope[..., :2])
            epsilon = crystal.inside if surface in filled else crystal.outside
            a, b = (1 / epsilon, 1.0) if polarisation == "TE" else (1.0, epsilon)
            weighted = volume[..., None] * value
            mass = weighted.transpose(0, 2, 1) @ value
            stiffness = sum((volume[..., None] * part).transpose(0, 2, 1) @ part for part in gradient)
            drift = [a * part.transpose(0, 2, 1) @ weighted for part in gradient]
            blocks.append([a * stiffness, *(part - part.transpose(0, 2, 1) for part in drift), a * mass, b * mass])
            area += volume.sum()
        if abs(area / abs(np.linalg.det(crystal.cell)) - 1) > 1e-9:
            raise ArithmeticError("A curved element has folded over.")
        every = np.concatenate(nodes)
        rows, columns = np.repeat(every, every.shape[1], axis=1).ravel(), np.tile(every, every.shape[1]).ravel()
        self.matrices = [sparse.csc_matrix((np.concatenate(part).ravel(), (rows, columns))) for part in zip(*blocks)]
        self.reciprocal = np.linalg.inv(crystal.cell).T

    @staticmethod
    def operator(matrices: list[Any], k: Reals) -> Any:
        x, y = 2 * np.pi * k
        return matrices[0] + 1j * x * matrices[1] + 1j * y * matrices[2] + (x * x + y * y) * matrices[3]

    def solve(self, k: Reals, count: int, near: float = 0) -> tuple[Reals, Any]:
        """So many frequencies, in c/a, at a k in 2π/a, and their vectors."""
        operator, mass, shift = self.operator(self.matrices, k), self.matrices[4], (2 * np.pi * near)**2 - 0.01
        factors = splu(operator - shift * mass, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.001,
                       options={"SymmetricMode": True})
        values, vectors = eigsh(operator, count, mass.astype(complex), sigma=shift, tol=1e-9,
                                OPinv=LinearOperator(operator.shape, factors.solve, dtype=complex),
                                v0=np.random.default_rng(0).random(operator.shape[0]))
        order = np.argsort(values)
        return np.sqrt(abs(values[order])) / (2 * np.pi), vectors[:, order]

    def edges(self, count: int, steps: int) -> list[list[tuple[float, Reals]]]:
        """About the top of each band and the bottom of the next, with their k, where they are 1% apart or more.

        The zone is searched in the span of the modes at a few k (the reduced Bloch mode expansion).
        """
        few = [np.array(turns) @ self.reciprocal for turns in ((0, 0), (0.5, 0), (0, 0.5), (0.5, 0.5), (0.5, -0.5))]
        span = np.hstack([self.solve(k, count + 4)[1] for k in few])
        span = np.hstack([span.real, span.imag])
        sizes, mixing = linalg.eigh(span.T @ (self.matrices[4] @ span))
        span = span @ (mixing[:, sizes > 1e-5] / np.sqrt(sizes[sizes > 1e-5]))
        small = [span.T @ (matrix @ span) for matrix in self.matrices]

        def bands(k: Reals) -> Reals:
            values: Reals = linalg.eigvalsh(self.operator(small, k), subset_by_index=(0, count - 1))
            return np.sqrt(abs(values)) / (2 * np.pi)

        zone = [np.array([x, y - steps / 2]) / steps @ self.reciprocal
                for x, y in product(range(steps // 2 + 1), range(steps))]
        table = np.array([bands(k) for k in zone])

        def extreme(band: int, sign: int) -> tuple[float, Reals]:
            starts = [zone[place] for place in np.argsort(sign * table[:, band])[:2]]
            found = [optimize.minimize(lambda k: sign * bands(k)[band], start, method="Nelder-Mead", options={
                "initial_simplex": start + np.vstack([[0, 0], self.reciprocal / (2 * steps)]),
                "xatol": 0.05 * np.linalg.norm(self.reciprocal[0]) / steps, "fatol": 1e-6}) for start in starts]
            best = min(found, key=lambda each: float(each.fun))
            return sign * best.fun, best.x

        return [[extreme(band, -1), extreme(band + 1, 1)] for band in range(count - 1)
                if table[:, band + 1].min() > 1.01 * table[:, band].max()]
