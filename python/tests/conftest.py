import sqlite3
from contextlib import closing

import numpy as np
import pytest


@pytest.fixture
def tiles(tmp_path):
    """A synthetic survey of overlapping tiles on a grid of centimetres, with a lake."""
    random = np.random.default_rng(1)
    folder = tmp_path / "tiles"
    folder.mkdir()
    points = random.uniform([0, 0, 0], [300, 200, 9], (60_000, 3)).round(2)
    points = points[np.hypot(points[:, 0] - 150, points[:, 1] - 100) > 70]
    for number, west in enumerate(range(0, 300, 50)):
        tile = points[(points[:, 0] >= west) & (points[:, 0] < west + 55)]
        tile[:, 2] += number
        np.savetxt(folder / f"{number}.xyz", tile, fmt="%.2f")
    return folder


@pytest.fixture
def stored_triangles():
    """Reads the triangles of some GeoPackages, as a sorted list of sorted corners."""

    def read(*paths):
        triangles = []
        for path in paths:
            with closing(sqlite3.connect(path)) as database:
                for (blob,) in database.execute("SELECT geom FROM triangles"):
                    ring = np.frombuffer(blob[-96:], "<f8").reshape(4, 3)
                    triangles.append(sorted(ring[:3].tolist()))
        return sorted(triangles)

    return read
