"""Prints the Q that Meep finds for a missing rod within three rings of them, at the resolution given."""

import math
import sys

import meep

meep.verbosity(0)
sites = [meep.Vector3(i + j / 2, j * math.sqrt(3) / 2) for i in range(-5, 6) for j in range(-5, 6)]
rods = [meep.Cylinder(0.15, center=site, material=meep.Medium(epsilon=11.4))
        for site in sites if 0 < site.norm() < 3.1]
simulation = meep.Simulation(
    cell_size=meep.Vector3(10, 10), boundary_layers=[meep.PML(1)], geometry=rods, resolution=int(sys.argv[1]),
    sources=[meep.Source(meep.GaussianSource(0.42, fwidth=0.1), meep.Ez, meep.Vector3())],
    symmetries=[meep.Mirror(meep.X), meep.Mirror(meep.Y)])
ringing = meep.Harminv(meep.Ez, meep.Vector3(), 0.42, 0.1)
simulation.run(meep.after_sources(ringing), until_after_sources=100)
print("Q =", max(ringing.modes, key=lambda mode: float(abs(mode.amp))).Q)
