"""Builds a mesh from arrays of points and lines."""

import json
from collections.abc import Iterable
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import AnyPath, Duplicates, plan, table, warn
from ._mesh import Mesh
from ._progress import Progress, listening


def triangulate(
    points: ArrayLike,
    *,
    duplicates: Duplicates = "lowest",
    crs: AnyPath | int | None = None,
    units: Literal["m", "ft", "us-ft"] | None = None,
    breaklines: Iterable[ArrayLike] = (),
    boundary: Iterable[Iterable[ArrayLike]] | Iterable[float] | None = (),
    max_edge: float | None = None,
    max_error: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Mesh:
    """Returns the exact Delaunay triangulation of `points`, an n by 3 or n by 2 array.

    The points of an n by 2 array are at height 0. Each of `breaklines` is also an n by 3 or n by 2
    array; a line without heights takes them from the surface. `boundary` is a list of polygons,
    each a list of rings: the outer ring, and then its holes. It may also be a box, as west, south,
    east and north. The other options are those of `tin build`.
    """
    given = table(points, "points")
    own = np.zeros((len(given), 3))
    own[:, : given.shape[1]] = given
    lines = [table(line, "each of the breaklines") for line in breaklines]
    polygons: list[Any] = [] if boundary is None else list(boundary)
    if len(polygons) == 4 and all(isinstance(side, Real) for side in polygons):
        west, south, east, north = polygons
        if not (west < east and south < north):
            raise ValueError("boundary as a box is the south-west corner and then the north-east")
        polygons = [[[[west, south], [east, south], [east, north], [west, north]]]]
    rings = [
        [plan(table(ring, "each ring of a boundary, as in [[shell, hole]],")) for ring in polygon]
        for polygon in polygons
    ]
    options = {
        "inputs": ["points"],
        "duplicates": duplicates,
        "crs": crs,
        "units": units,
        "max_edge": max_edge,
        "max_error": max_error,
        "threads": threads,
    }
    with_heights, draped = ([line for line in lines if line.shape[1] == n] for n in (3, 2))
    with listening(progress) as listener:
        native, report, warnings = _native.Mesh.triangulate(
            own, with_heights, draped, rings, {**options, "progress": listener}
        )
    warn(warnings)
    return Mesh(native, json.loads(report), own)
