"""Scores `tin ground` on the samples of the ISPRS filter test, by Cohen's kappa. It needs laspy.

Usage: python3 scripts/score_ground.py PROGRAM SAMPLE...

A sample is a text file whose rows are x, y, z and a label that is 0 for the ground, or a LAS or
LAZ file whose ground is in class 2. The manual's figure is the mean for the samples 11, 21, 23,
31, 42, 51, 53 and 71.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import laspy
import numpy as np
from numpy.typing import NDArray

GROUND = 2


def read_sample(path: Path) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Returns the points of a sample, and which of them are labelled as ground."""
    if path.suffix.lower() in (".las", ".laz"):
        cloud = laspy.read(path)
        return cloud.xyz, np.array(cloud.classification) == GROUND
    rows = np.loadtxt(path)
    return rows[:, :3], rows[:, 3] == 0


def found_ground(program: str, points: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Returns which of the points `tin ground` takes for ground, given only x, y and z."""
    with tempfile.TemporaryDirectory() as folder:
        table, cloud = Path(folder) / "points.xyz", Path(folder) / "classified.las"
        np.savetxt(table, points, fmt="%.3f")
        command = [program, "ground", str(table), "--units", "m", "-o", str(cloud), "--quiet"]
        subprocess.run(command, check=True)
        return np.array(laspy.read(cloud).classification) == GROUND


def kappa(labelled: NDArray[np.bool_], found: NDArray[np.bool_]) -> float:
    """Returns by how much two verdicts agree beyond chance, in per cent of the most possible."""
    first, second = labelled.mean(), found.mean()
    by_chance = first * second + (1 - first) * (1 - second)
    return float(100 * ((labelled == found).mean() - by_chance) / (1 - by_chance))


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    scores = []
    for path in map(Path, sys.argv[2:]):
        points, labelled = read_sample(path)
        scores.append(kappa(labelled, found_ground(sys.argv[1], points)))
        print(f"{path.stem:16} {scores[-1]:5.1f}")
    print(f"{'mean':16} {np.mean(scores):5.1f}")


if __name__ == "__main__":
    main()
