"""A mesh in memory, and what can be had from it."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import AnyPath, Attribute, Method, Report, coordinates, frozen, plan, table, warn
from ._options import plain
from ._progress import Progress, listening

if TYPE_CHECKING:
    from matplotlib.tri import Triangulation


@dataclass(frozen=True, eq=False)
class Raster:
    """Square cells whose sides lie at multiples of their size."""

    heights: NDArray[np.float64]
    """At the cells' centres, in rows from north to south. NaN is off the surface."""
    transform: tuple[float, float, float, float, float, float]
    """In GDAL's order: west, cell size, 0, north, 0, minus the cell size."""
    crs: str | None
    """As WKT."""

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south and north, as Matplotlib's `imshow` takes them."""
        west, size, _, north, *_ = self.transform
        rows, columns = self.heights.shape
        return west, west + columns * size, north - rows * size, north


def _is_natural(method: str) -> bool:
    if method not in ("linear", "natural"):
        raise ValueError(f"method {method!r}: the choices are linear, natural")
    return method == "natural"


class Mesh:
    """A triangulation, made by `triangulate` or `read`. Its arrays are read-only."""

    report: Report
    """The counts, stages and timings, with the fields of the JSON report."""

    def __init__(
        self, native: _native.Mesh, report: Report, points: NDArray[np.float64] | None = None
    ) -> None:
        self._native, self.report, self._given = native, report, points

    def __repr__(self) -> str:
        return "<tin.Mesh of {vertices} vertices and {triangles} triangles>".format(
            **self.report["mesh"]
        )

    def _repr_png_(self) -> bytes:
        """Shaded relief, for a notebook."""
        return base64.b64decode(self._native.picture().partition(",")[2])

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "vertices": self.vertices,
            "triangles": self.triangles,
            "constrained_edges": self.constrained_edges,
            "crs": self._native.crs(),
            "report": self.report,
            "points": self._given,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format_version"] != 1:
            raise ValueError("the mesh was pickled by a later version of tin; upgrade the package")
        vertices = np.require(state["vertices"], np.float64, ["C", "A"])
        triangles, edges = (
            state[name].astype(np.uint32, "C") for name in ("triangles", "constrained_edges")
        )
        self._native = _native.Mesh.restore(vertices, triangles, edges, state["crs"])
        self.report, self._given = state["report"], state["points"]

    @cached_property
    def vertices(self) -> NDArray[np.float64]:
        """x, y and z of each vertex, not in the order of the input."""
        return frozen(self._native.vertices().reshape(-1, 3))

    @cached_property
    def triangles(self) -> NDArray[np.int32]:
        """Each triangle's rows of `vertices`, counter-clockwise."""
        return frozen(self._native.triangles(by_height=False).reshape(-1, 3))

    @cached_property
    def neighbours(self) -> NDArray[np.int32]:
        """For each triangle, the one opposite to each corner, or -1 across the outline."""
        return frozen(self._native.neighbours().reshape(-1, 3))

    @cached_property
    def constrained_edges(self) -> NDArray[np.int32]:
        """The two rows of `vertices` of each edge that is part of a line."""
        return frozen(self._native.constrained().reshape(-1, 2))

    @property
    def crs(self) -> str | None:
        """As WKT."""
        parts = self._native.crs()
        return parts[0] if parts else None

    @property
    def statistics(self) -> dict[str, list[dict[str, Any]]]:
        """For each predicate, the `stage`, `calls` and `failures` of its stages in order."""
        return dict(self.report["predicates"])

    @property
    def _points(self) -> NDArray[np.float64]:
        if self._given is None:
            raise ValueError("a mesh that was read has no rows of input; use its vertices")
        return self._given

    @cached_property
    def vertex_of_row(self) -> NDArray[np.int32]:
        """For each row of the input, its vertex, or -1 if that was trimmed or simplified away."""
        return frozen(self._native.find(plan(self._points)))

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
        return frozen(np.where(best == 2 * count, -1, best % max(count, 1)))

    def sample(self, positions: ArrayLike, *, method: Method = "linear") -> NDArray[np.float64]:
        """The height at each x and y, which are the last axis, or NaN off the surface."""
        array = coordinates(positions, "positions", 2)
        return self._native.sample(plan(array), _is_natural(method)).reshape(array.shape[:-1])

    def locate(self, positions: ArrayLike) -> NDArray[np.int32]:
        """For each x and y, the row of `triangles` that holds it, or -1 off the surface.

        On an edge or a vertex, it is one of those that meet there.
        """
        array = coordinates(positions, "positions", 2)
        return self._native.locate(plan(array)).reshape(array.shape[:-1])

    def rasterize(
        self, resolution: float, *, method: Method = "linear", progress: Progress = None
    ) -> Raster:
        """The cells of `tin dem`, with this size."""
        _is_natural(method)
        with listening(progress) as listener:
            options = {"resolution": resolution, "method": method, "progress": listener}
            heights, columns, (west, north) = self._native.rasterize(plain("dem", options))
        transform = (west, float(resolution), 0.0, north, 0.0, -float(resolution))
        return Raster(heights.reshape(-1, columns), transform, self.crs)

    def contours(
        self,
        interval: float,
        *,
        base: float = 0,
        smooth: float | None = None,
        min_length: float | None = None,
    ) -> list[NDArray[np.float64]]:
        """The lines of `tin contours`, each n by 3. A ring ends where it starts."""
        options = {"interval": interval, "base": base, "smooth": smooth, "min_length": min_length}
        return [line.reshape(-1, 3) for line in self._native.contours(plain("contours", options))]

    def volume(
        self,
        against: Mesh | None = None,
        *,
        level: float | None = None,
        stockpile: bool = False,
        progress: Progress = None,
    ) -> dict[str, float]:
        """`cut`, `fill`, `net`, `area`, `cut_area` and `fill_area`, as `tin volume` gives them.

        Give another mesh, a `level`, or `stockpile=True` for the base that the outline spans.
        Cut is where this mesh is the higher.
        """
        if against is not None and not isinstance(against, Mesh):
            raise TypeError("against must be a Mesh; for a height, give level")
        if stockpile and (self.report["constraints"] or {}).get("too_long"):
            raise ValueError("max_edge has made gaps, whose edges would lift a stockpile's base")
        other, names = (against._native, ["mesh"]) if against else (None, [])
        with listening(progress) as listener:
            options = {"against": names, "level": level, "stockpile": stockpile}
            return dict(json.loads(self._native.volume(other, {**options, "progress": listener})))

    def profile(self, line: ArrayLike) -> NDArray[np.float64]:
        """Rows of distance, x, y and z: at each vertex of the line and each edge it crosses.

        A gap in the surface has one row, whose z is NaN. A line that misses the surface has none.
        """
        return self._native.profile(plan(table(line, "line"))).reshape(-1, 4)

    def to_matplotlib(self) -> Triangulation:
        """For `triplot`, `tripcolor` and `tricontour`. Its points are the `vertices`."""
        from matplotlib.tri import Triangulation

        return Triangulation(self.vertices[:, 0], self.vertices[:, 1], self.triangles)

    def write(
        self,
        output: AnyPath,
        *,
        attributes: Attribute | Iterable[Attribute] = (),
        origin: Sequence[float] | None = None,
        overwrite: bool = False,
        progress: Progress = None,
    ) -> None:
        """Writes .gpkg, .ply, .obj, .glb, .xml (LandXML), .dxf or .geojson, whole or not at all."""
        options = {
            "output": output,
            "attributes": attributes,
            "origin": origin,
            "overwrite": overwrite,
        }
        with listening(progress) as listener:
            warnings = self._native.write(plain("build", {**options, "progress": listener}))
        warn(warnings)
