"""Gaps of layers by transfer matrices, and the transmission of a grating by a Fourier modal method."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]


def gaps_of_layers(layers: list[tuple[float, float]], top: float) -> list[tuple[float, float]]:
    """The gaps of 1% or more below `top`, for a cell of (thickness, ε): where |trace| > 2."""
    def is_in_gap(frequencies: Reals) -> NDArray[np.bool_]:
        value, slope = (np.outer(row, np.ones_like(frequencies)) for row in np.eye(2))
        for thickness, epsilon in layers:
            phase, index = 2 * np.pi * frequencies * np.sqrt(epsilon) * thickness, np.sqrt(epsilon)
            value, slope = (np.cos(phase) * value + np.sin(phase) / index * slope,
                            np.cos(phase) * slope - np.sin(phase) * index * value)
        # A band may be too narrow to hit, but the trace changes its sign across it.
        trace = value[0] + slope[1]
        inside: NDArray[np.bool_] = (abs(trace) > 2) & (np.sign(trace) == np.sign(np.roll(trace, 1)))
        return inside

    frequencies = top * np.geomspace(0.03, 1, 200000)
    ends = frequencies[np.flatnonzero(np.diff(np.r_[False, is_in_gap(frequencies)[1:]]))] * (1 + 0.9e-5)
    return [(low, high) for low, high in zip(ends[::2], ends[1::2]) if high > 1.01 * low]


def transmission_of_grating(fill: float, epsilon: float, thickness: float, frequency: float, degrees: float,
                            polarisation: str, orders: int) -> float:
    """Of ridges in air, lit across them, with the inverse rule for p (Li, J. Opt. Soc. Am. A 13, 1870)."""
    order = np.arange(-orders, orders + 1)
    along = np.sin(np.radians(degrees)) + order / frequency
    across = np.sqrt((1 - along**2).astype(complex))
    one, ridge = np.eye(len(order)), fill * np.sinc(fill * np.subtract.outer(order, order))
    direct, inverse = one + (epsilon - 1) * ridge, one + (1 / epsilon - 1) * ridge
    if polarisation == "s":
        weight, operator = one, direct - np.diag(along**2)
    else:
        weight, operator = inverse, one - along[:, None] * np.linalg.inv(direct) * along
    squares, field = np.linalg.eig(np.linalg.solve(weight, operator))
    rate = np.sqrt(squares.real.astype(complex))
    decay = np.exp(2j * np.pi * frequency * thickness * rate)
    plus, minus = (across[:, None] * field + sign * weight @ field * rate for sign in (1, -1))
    down, up = np.split(np.linalg.solve(np.block([[plus, minus * decay], [minus * decay, plus]]),
                                        np.r_[2 * across * (order == 0), 0 * order]), 2)
    return float(np.sum(abs(field @ (decay * down + up))**2 * across.real) / across[orders].real)
