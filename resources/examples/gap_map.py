#!/usr/bin/python3
"""Plots the gap map of silicon rods on a square lattice. Given a file's name, it saves the plot there."""

import sys

import matplotlib.pyplot as plt
import quasiscope

project = quasiscope.Project({
    "parameters": {"r": 0.2},
    "structure": {
        "kind": "crystal",
        "lattice": "square",
        "epsilon": 1,
        "shapes": [{"shape": "cylinder", "radius": "r", "epsilon": 12}],
    },
    "gaps": {"to": 0.6, "min_percent": 2},
    "sweep": {"of": "gaps", "parameter": "r", "values": {"from": 0.1, "to": 0.45, "points": 15}},
})
result = project.run("sweep")
print(result.headline())

radius, low, high = (result.column(name) for name in ("value", "low", "high"))
for kind in ("TM", "TE"):
    rows = result.words("polarisation") == kind
    plt.bar(radius[rows], (high - low)[rows], bottom=low[rows], width=0.02, alpha=0.6, label=kind)
plt.xlabel("Radius (a)")
plt.ylabel("Frequency (c/a)")
plt.legend()
if len(sys.argv) > 1:
    plt.savefig(sys.argv[1])
else:
    plt.show()
