"""Draws the figures of docs/method.md."""

import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import quasiscope

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"


def rods(**tables: dict[str, Any]) -> quasiscope.Project:
    shapes = [{"shape": "cylinder", "radius": 0.2, "epsilon": 12}]
    return quasiscope.Project({"structure": {"kind": "crystal", "lattice": "square", "epsilon": 1, "shapes": shapes},
                               "modes": {"polarisation": "TM"}, **tables})


def save(name: str) -> None:
    plt.savefig(IMAGES / f"method-{name}.png", dpi=100)


def draw_projection() -> None:
    _, (torus, line) = plt.subplots(1, 2, figsize=(6.8, 2.6), width_ratios=[1, 1.7], layout="constrained")
    turns, slope = np.linspace(0, 4, 400), (np.sqrt(5) - 1) / 2
    torus.imshow(4 + np.cos(2 * np.pi * turns) + np.cos(2 * np.pi * turns)[:, None], extent=(0, 4, 0, 4), cmap="Greys",
                 origin="lower")
    torus.plot(turns, slope * turns, color="C1")
    torus.set(xlabel="$x_1/2π$", ylabel="$x_2/2π$", title="The periodic function")
    places = np.linspace(0, 12, 1200)
    line.plot(places, 4 + np.cos(2 * np.pi * places) + np.cos(2 * np.pi * slope * places), color="C1")
    line.set(xlabel="Position (a)", ylabel="ε", title="ε along the line, quasiperiodic")
    save("projection")


def draw_extrapolation() -> None:
    _, axes = plt.subplots(figsize=(6.8, 2.8), layout="constrained")
    sides = [24, 32, 48, 64, 96]
    plain: list[quasiscope.Mode] = []
    extrapolated: list[quasiscope.Mode] = []
    for side in sides:
        for basis, modes in ({"N": side}, plain), ({"max_waves": side**2}, extrapolated):
            project = rods(basis=basis)
            project.set("modes.k", "M")
            project.set("modes.accuracy", 1e-7)
            modes.append(project.run("modes").modes()[0])
    # By curved finite elements of degree 5.
    axes.axhline(0.2806617, color="grey", linestyle="--", label="Exact")
    axes.plot(sides, [mode.frequency for mode in plain], "o", color="C1", label="On that grid alone")
    axes.errorbar(sides, [mode.frequency for mode in extrapolated], [mode.error for mode in extrapolated], fmt="s",
                  color="C0", capsize=3, label="Extrapolated, with its error")
    axes.set(xlabel="Points per a on the finest grid", ylabel="Frequency (c/a)", xticks=sides,
             title="Square rods of ε = 12: the first TM band at M")
    axes.legend(frameon=False)
    save("extrapolation")


def draw_inertia() -> None:
    _, (diagram, counts) = plt.subplots(1, 2, figsize=(6.8, 2.8), sharey=True, layout="constrained")
    result = rods(bands={"points": 49}).run()
    bands, points = result.column("frequency").reshape(49, -1), result.json()["points"]
    diagram.plot([point["distance"] for point in points], bands, color="C0")
    diagram.set_xticks(*zip(*[(point["distance"], point["label"]) for point in points if point["label"]]))
    diagram.set(ylabel="Frequency (c/a)", ylim=(0, 0.6), xmargin=0, title="TM bands")
    frequencies = np.linspace(0.002, 0.6, 600)
    below = (bands[..., None] < frequencies).sum(axis=1)
    counts.plot(below.max(axis=0), frequencies, color="C1", linewidth=3, label="Most over k")
    counts.plot(below.min(axis=0), frequencies, color="C0", label="Least")
    counts.set(xlabel="Negative pivots", xticks=range(5), title="States below each frequency")
    counts.legend(frameon=False, loc="lower right")
    for axes in diagram, counts:
        axes.axhspan(bands[:, 0].max(), bands[:, 1].min(), color="0.9", zorder=0)
    save("inertia")


if __name__ == "__main__":
    # The coarse grids are meant to miss the accuracy.
    warnings.simplefilter("ignore", quasiscope.NotConverged)
    plt.rcParams.update({"font.size": 9, "axes.titlesize": 9})
    draw_projection()
    draw_extrapolation()
    draw_inertia()
