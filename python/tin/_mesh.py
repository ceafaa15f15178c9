"""From arrays to a mesh."""

import json
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import AnyPath, Attribute, Duplicates, Report, coordinates, table, warn
from ._options import plain

_Array = TypeVar("_Array", bound=NDArray[Any])


def _frozen(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def _plan(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.require(points[:, :2], requirements=["C", "A"])


class Mesh:
    """A triangulation, made by `triangulate`. Its arrays are read-only."""

    report: Report
    """The counts, stages and timings, with the fields of the JSON report."""

    def __init__(self, native: _native.Mesh, points: NDArray[np.float64]) -> None:
        self._native = native
        self._points = points
        self.report = json.loads(native.report)

    def __repr__(self) -> str:
        return "<tin.Mesh of {vertices} vertices and {triangles} triangles>".format(
            **self.report["mesh"]
        )

    @cached_property
    def vertices(self) -> NDArray[np.float64]:
        """x, y and z of each vertex, not in the order of the input."""
        return _frozen(self._native.vertices().reshape(-1, 3))

    @cached_property
    def triangles(self) -> NDArray[np.int32]:
        """Each triangle's rows of `vertices`, counter-clockwise."""
        return _frozen(self._native.triangles().reshape(-1, 3))

    @property
    def statistics(self) -> dict[str, list[dict[str, Any]]]:
        """For each predicate, the `stage`, `calls` and `failures` of its stages in order."""
        return dict(self.report["predicates"])

    @cached_property
    def vertex_of_row(self) -> NDArray[np.int32]:
        """For each row of the input, its vertex, or -1 if that was trimmed or simplified away."""
        return _frozen(self._native.find(_plan(self._points)))

    @cached_property
    def row_of_vertex(self) -> NDArray[np.int64]:
        """For each vertex, its row of the input, or -1 if it came from a line.

        Of duplicates it is the first that has the vertex's height, and failing that the first.
        """
        rows = np.flatnonzero(self.vertex_of_row >= 0)
        vertices, count = self.vertex_of_row[rows], len(self._points)
        differs = self._points[rows, 2] != self.vertices[vertices, 2]
        best = np.full(len(self.vertices), 2 * count, dtype=np.int64)
        np.minimum.at(best, vertices, rows + count * differs)
        return _frozen(np.where(best == 2 * count, -1, best % max(count, 1)))

    def sample(self, positions: ArrayLike) -> NDArray[np.float64]:
        """The height at each x and y, which are the last axis, or NaN off the surface."""
        array = coordinates(positions, "positions", 2)
        return self._native.sample(_plan(array.reshape(-1, 2))).reshape(array.shape[:-1])

    def write(
        self,
        output: AnyPath,
        *,
        attributes: Attribute | Iterable[Attribute] = (),
        origin: Sequence[float] | None = None,
        overwrite: bool = False,
    ) -> None:
        """Writes .gpkg, .ply, .obj, .glb, .xml (LandXML), .dxf or .geojson, whole or not at all."""
        options = {
            "output": output,
            "attributes": attributes,
            "origin": origin,
            "overwrite": overwrite,
        }
        warn(self._native.write(plain("build", options)))


def triangulate(
    points: ArrayLike,
    *,
    duplicates: Duplicates = "lowest",
    crs: AnyPath | int | None = None,
    breaklines: Iterable[ArrayLike] = (),
    boundary: Iterable[Iterable[ArrayLike]] = (),
    max_edge: float | None = None,
    max_error: float | None = None,
    threads: int | None = None,
) -> Mesh:
    """The exact Delaunay triangulation of an n by 3 array, or of an n by 2 one at height 0.

    Each of the `breaklines` is such an array too, and is draped if it has no heights.
    The `boundary` is a list of polygons, each a list of rings: the shell, and then its holes.
    The other options are those of the command line.
    """
    given = table(points, "points")
    own = np.zeros((len(given), 3))
    own[:, : given.shape[1]] = given
    lines = [table(line, "each of the breaklines") for line in breaklines]
    rings = [
        [_plan(table(ring, "each ring of a boundary, as in [[shell, hole]],")) for ring in polygon]
        for polygon in boundary
    ]
    options = {
        "inputs": ["points"],
        "duplicates": duplicates,
        "crs": crs,
        "max_edge": max_edge,
        "max_error": max_error,
        "threads": threads,
    }
    with_heights, draped = ([line for line in lines if line.shape[1] == n] for n in (3, 2))
    native = _native.Mesh(own, with_heights, draped, rings, options)
    warn(native.warnings)
    return Mesh(native, own)
