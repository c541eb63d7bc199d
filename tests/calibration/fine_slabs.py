"""Prints tests/data/fine-slabs.jsonl: seeded patterned slabs, with T on the finest basis of up to 900 waves.

These answers are the program's own, since no independent one is accurate enough. They show whether its error at the
default accuracy covers what further waves would change. Give it the path of quasiscope-cli.
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

generator = random.Random(29)


def between(low: float, high: float) -> float:
    return round(generator.uniform(low, high), 3)


def slab(number: int) -> str:
    epsilon = between(4, 13)
    around, inside = (1.0, epsilon) if number % 3 == 0 else (epsilon, 1.0)
    shape = (f'"block", size = [{between(0.3, 0.7)}, {between(0.3, 0.7)}, inf]' if number % 4 == 0
             else f'"cylinder", radius = {between(0.15, 0.42)}')
    lattice = generator.choice(["square", "triangular"])
    return (f'[structure]\nkind = "stack"\nlayers = [{{ thickness = {between(0.15, 0.6)}, lattice = "{lattice}", '
            f'epsilon = {around}, shapes = [{{ shape = {shape}, epsilon = {inside} }}] }}]\n'
            f'[transmission]\nfrequencies = [{between(0.3, 0.85)}]\ntheta_deg = {between(0, 20)}\n'
            f'polarisation = "{generator.choice("sp")}"\n')


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "slab.toml"
        for design in map(slab, range(52)):
            path.write_text(design)
            # It ends unconverged, at the budget.
            run = subprocess.run([sys.argv[1], "transmission", path, "--json", "--set", "transmission.accuracy=1e-6",
                                  "--set", "basis.max_waves=900"], capture_output=True, check=False)
            point = json.loads(run.stdout)["points"][0]
            print(json.dumps({"design": design, "T": [round(point["T"], 8)], "uncertainty": 0}), flush=True)
