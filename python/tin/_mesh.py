"""A mesh in memory, with the heights, rasters, contours, volumes and profiles that it gives."""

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
    """A grid of heights, in square cells whose sides lie at multiples of the cell size."""

    heights: NDArray[np.float64]
    """The height at each cell's centre, in rows from north to south, or NaN off the surface."""
    transform: tuple[float, float, float, float, float, float]
    """The geotransform, in GDAL's order: west, cell size, 0, north, 0, minus the cell size."""
    crs: str | None
    """The raster's coordinate reference system as WKT, or None if it has none."""

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The raster's west, east, south and north edges, as Matplotlib's `imshow` takes them."""
        west, size, _, north, *_ = self.transform
        rows, columns = self.heights.shape
        return west, west + columns * size, north - rows * size, north


def _is_natural(method: str) -> bool:
    """Returns whether `method` is "natural" and not "linear". Any other raises `ValueError`."""
    if method not in ("linear", "natural"):
        raise ValueError(f"method {method!r}: the choices are linear, natural")
    return method == "natural"


class Mesh:
    """A triangulation, made by `triangulate` or `read`. Its arrays are read-only."""

    report: Report
    """The counts and timings of making the mesh, with the fields of the program's JSON report."""

    def __init__(
        self, native: _native.Mesh, report: Report, points: NDArray[np.float64] | None = None
    ) -> None:
        self._native, self.report, self._given = native, report, points

    def __repr__(self) -> str:
        return "<tin.Mesh of {vertices} vertices and {triangles} triangles>".format(
            **self.report["mesh"]
        )

    def _repr_png_(self) -> bytes:
        """Returns a PNG picture of the mesh in shaded relief, which a notebook displays."""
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
        """The x, y and z of each vertex, as an n by 3 array that is not in the input's order."""
        return frozen(self._native.vertices().reshape(-1, 3))

    @cached_property
    def triangles(self) -> NDArray[np.int32]:
        """The triangles, each as its corners' row numbers in `vertices`, counter-clockwise."""
        return frozen(self._native.triangles(by_height=False).reshape(-1, 3))

    @cached_property
    def neighbours(self) -> NDArray[np.int32]:
        """The three neighbours of each triangle, as row numbers in `triangles`.

        Neighbour k lies opposite to corner k. It is -1 where no triangle lies across that side.
        """
        return frozen(self._native.neighbours().reshape(-1, 3))

    @cached_property
    def constrained_edges(self) -> NDArray[np.int32]:
        """The edges that are part of a breakline or a boundary, as pairs of rows in `vertices`."""
        return frozen(self._native.constrained().reshape(-1, 2))

    @property
    def crs(self) -> str | None:
        """The mesh's coordinate reference system as WKT, or None if it has none."""
        parts = self._native.crs()
        return parts[0] if parts else None

    @property
    def statistics(self) -> dict[str, list[dict[str, Any]]]:
        """The counts of the geometric predicates that built the mesh, by each predicate's name.

        Each predicate has a list of its stages, the ways of finding a sign that it tries in order.
        A stage has its name as `stage`, the `calls` that reached it, and the `failures` that it
        could not decide.
        """
        return dict(self.report["predicates"])

    @property
    def _points(self) -> NDArray[np.float64]:
        """The n by 3 array that was triangulated. Raises `ValueError` for a mesh from `read`."""
        if self._given is None:
            raise ValueError("a mesh that was read has no rows of input; use its vertices")
        return self._given

    @cached_property
    def vertex_of_row(self) -> NDArray[np.int32]:
        """The row number in `vertices` of each point that was given to `triangulate`.

        It is -1 for a point that was trimmed or simplified away.
        """
        return frozen(self._native.find(plan(self._points)))

    @cached_property
    def row_of_vertex(self) -> NDArray[np.int64]:
        """The row number of each vertex in the array that was given to `triangulate`.

        It is -1 for a vertex that came from a breakline or a boundary. Among points that share a
        position, it is the first that has the vertex's height, or failing that the first of all.
        """
        rows = np.flatnonzero(self.vertex_of_row >= 0)
        vertices, count = self.vertex_of_row[rows], len(self._points)
        differs = self._points[rows, 2] != self.vertices[vertices, 2]
        best = np.full(len(self.vertices), 2 * count, dtype=np.int64)
        np.minimum.at(best, vertices, rows + count * differs)
        return frozen(np.where(best == 2 * count, -1, best % max(count, 1)))

    def sample(self, positions: ArrayLike, *, method: Method = "linear") -> NDArray[np.float64]:
        """Returns the surface's height at each of `positions`, or NaN off the surface.

        The last axis of `positions` is x and y. `method` chooses linear or natural-neighbour
        interpolation.
        """
        array = coordinates(positions, "positions", 2)
        return self._native.sample(plan(array), _is_natural(method)).reshape(array.shape[:-1])

    def locate(self, positions: ArrayLike) -> NDArray[np.int32]:
        """Returns the row number in `triangles` of the triangle that holds each of `positions`.

        The last axis of `positions` is x and y. A position off the surface gives -1. A position on
        an edge or a vertex gives one of the triangles that meet there.
        """
        array = coordinates(positions, "positions", 2)
        return self._native.locate(plan(array)).reshape(array.shape[:-1])

    def rasterize(
        self, resolution: float, *, method: Method = "linear", progress: Progress = None
    ) -> Raster:
        """Returns the surface as a raster with cells of size `resolution`, as `tin dem` makes it.

        `method` chooses linear or natural-neighbour interpolation.
        """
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
        """Returns the contour lines at every `interval` of height from `base`.

        Each line is an n by 3 array, and a closed line ends where it starts. `smooth` and
        `min_length` are the options of `tin contours`.
        """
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
        """Returns the volumes and areas between this mesh and a reference, as `tin volume` does.

        Give one reference: another mesh as `against`, a height as `level`, or `stockpile=True` for
        a base through this mesh's own edge. The keys of the result are `cut`, `fill`, `net`,
        `area`, `cut_area` and `fill_area`. Cut is where this mesh is above the reference.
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
        """Returns the surface's profile along the polyline `line`, as rows of distance, x, y and z.

        There is a row at each vertex of `line` and at each edge that it crosses. A gap in the
        surface has one row, whose z is NaN. A line that misses the surface gives no rows.
        """
        return self._native.profile(plan(table(line, "line"))).reshape(-1, 4)

    def to_matplotlib(self) -> Triangulation:
        """Returns a Matplotlib `Triangulation`, for `triplot`, `tripcolor` and `tricontour`.

        Its points and triangles are in the order of `vertices` and `triangles`.
        """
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
        """Writes the mesh to the file `output`, whole or not at all.

        The extension chooses the format: .gpkg, .ply, .obj, .glb, .xml (LandXML), .dxf or .geojson.
        `attributes`, `origin` and `overwrite` are the options of `tin build`.
        """
        options = {
            "output": output,
            "attributes": attributes,
            "origin": origin,
            "overwrite": overwrite,
        }
        with listening(progress) as listener:
            warnings = self._native.write(plain("build", {**options, "progress": listener}))
        warn(warnings)
