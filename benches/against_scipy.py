"""Times `tin.Delaunay` and its interpolator beside SciPy's. Run it on a release build."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.interpolate
import scipy.spatial

import tin


def timed(work: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    """Calls `work` with `arguments`, and returns its result and the seconds that it took."""
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def seconds(points: Any, delaunay: Any, interpolator: Any) -> list[float]:
    """Times one library's classes `delaunay` and `interpolator` on `points`.

    Returns the seconds to triangulate, to triangulate and find the neighbours, and to interpolate a
    million cells.
    """
    mesh, building = timed(delaunay, points)
    _, neighbours = timed(getattr, mesh, "neighbors")
    cells = np.meshgrid(*np.linspace(points.min(axis=0), points.max(axis=0), 1000).T)
    _, interpolating = timed(lambda: interpolator(mesh, points[:, 0])(*cells))
    return [building, building + neighbours, interpolating]


if __name__ == "__main__":
    sets = {
        "uniform": np.random.default_rng(0).random((1_000_000, 2)),
        "grid": np.mgrid[:1000, :1000].reshape(2, -1).T * 0.1,
    }
    for name, points in sets.items():
        ours = seconds(points, tin.Delaunay, tin.LinearNDInterpolator)
        theirs = seconds(points, scipy.spatial.Delaunay, scipy.interpolate.LinearNDInterpolator)
        steps = ["Delaunay", "with neighbors", "interpolating a million cells"]
        for step, a, b in zip(steps, ours, theirs, strict=True):
            print(f"{name}, {step}: {a:.2f} s, SciPy {b:.2f} s, {b / a:.0f} times", flush=True)
