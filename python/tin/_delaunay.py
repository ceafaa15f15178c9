"""A triangulation with the interface of `scipy.spatial.Delaunay`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import coordinates, plan, table

if TYPE_CHECKING:
    from matplotlib.tri import Triangulation

# SciPy's attributes that describe the points lifted to a paraboloid, which tin does not provide.
_PARABOLOID_ATTRIBUTES = {"equations", "paraboloid_scale", "paraboloid_shift"}
_PARABOLOID_ATTRIBUTES |= {"lift_points", "plane_distance"}
# SciPy's default tolerance for a position just outside a triangle, in barycentric coordinates.
_ROUNDING = 100 * np.finfo(float).eps


def _unsupported(what: str, remedy: str = "use scipy.spatial.Delaunay for that") -> NoReturn:
    raise NotImplementedError(f"tin.Delaunay does not support {what}; {remedy}")


class Delaunay:
    """The exact Delaunay triangulation of an n by 2 array, in place of `scipy.spatial.Delaunay`.

    Every distinct point is a vertex, and no triangle is flat. The order of the triangles and of
    their corners is not SciPy's, nor is the diagonal where four points lie on one circle.
    Fewer than three distinct points, or all on one line, raise `ValueError`.
    """

    ndim = 2
    furthest_site = False
    points: NDArray[np.float64]
    """The n by 2 array of points that was triangulated, with any duplicates."""
    simplices: NDArray[np.int32]
    """The triangles, each as its corners' three row numbers in `points`, counter-clockwise."""

    def __init__(
        self,
        points: ArrayLike,
        furthest_site: bool = False,
        incremental: bool = False,
        qhull_options: str | None = None,
    ) -> None:
        if furthest_site or incremental:
            _unsupported("furthest_site" if furthest_site else "incremental")
        if qhull_options:
            _unsupported("qhull_options", "leave them out, since no input needs joggling here")
        if len(shape := np.shape(points)) == 2 and shape[1] > 2:
            _unsupported(f"{shape[1]} dimensions", "for x, y and a height, use tin.triangulate")
        self.points = table(coordinates(points, "points", 2), "points")
        # Each point gets its row number as its height. The lowest of duplicates is kept, which is
        # then the first.
        numbered = np.empty((len(self.points), 3))
        numbered[:, :2], numbered[:, 2] = self.points, np.arange(len(numbered))
        self._native = _native.Mesh.triangulate(numbered, [], [], [], {"inputs": ["points"]})[0]
        self.simplices = self._native.triangles(by_height=True).reshape(-1, 3)
        self.npoints, self.nsimplex = len(self.points), len(self.simplices)

    def __getattr__(self, name: str) -> Any:
        remedy = "; use scipy.spatial.Delaunay for that" if name in _PARABOLOID_ATTRIBUTES else ""
        raise AttributeError(f"tin.Delaunay has no attribute {name!r}{remedy}")

    def __getstate__(self) -> dict[str, Any]:
        return {"format_version": 1, "points": self.points, "simplices": self.simplices}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.points, self.simplices = state["points"], state["simplices"]
        self.npoints, self.nsimplex = len(self.points), len(self.simplices)
        is_vertex = np.zeros(self.npoints, bool)
        is_vertex[self.simplices] = True
        vertices = np.column_stack([self.points[is_vertex] + 0.0, np.flatnonzero(is_vertex)])
        triangles = (np.cumsum(is_vertex) - 1).astype(np.uint32)[self.simplices]
        self._native = _native.Mesh.restore(vertices, triangles, np.empty((0, 2), np.uint32), None)

    @cached_property
    def min_bound(self) -> NDArray[np.float64]:
        """The least x and the least y among `points`."""
        return np.asarray(self.points.min(axis=0))

    @cached_property
    def max_bound(self) -> NDArray[np.float64]:
        """The greatest x and the greatest y among `points`."""
        return np.asarray(self.points.max(axis=0))

    @cached_property
    def neighbors(self) -> NDArray[np.int32]:
        """The three neighbours of each triangle, as row numbers in `simplices`.

        Neighbour k lies opposite to corner k. It is -1 where that side is on the convex hull.
        """
        return self._native.neighbours().reshape(-1, 3)

    @cached_property
    def convex_hull(self) -> NDArray[np.int32]:
        """The edges of the convex hull, in no given order, each as two row numbers in `points`."""
        triangle, corner = np.nonzero(self.neighbors < 0)
        return np.column_stack([self.simplices[triangle, (corner + step) % 3] for step in (1, 2)])

    @cached_property
    def vertex_neighbor_vertices(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The points that an edge joins to each point, as the arrays `(indptr, indices)`.

        The neighbours of point k are `indices[indptr[k]:indptr[k + 1]]`.
        """
        # An inner edge occurs once in each direction, in its two triangles. An edge of the hull
        # occurs only once, so its reverse is added.
        starts = np.concatenate([self.simplices.ravel(), self.convex_hull[:, 1]])
        ends = np.concatenate([self.simplices[:, [1, 2, 0]].ravel(), self.convex_hull[:, 0]])
        indptr = np.zeros(self.npoints + 1, np.int32)
        np.cumsum(np.bincount(starts, minlength=self.npoints), out=indptr[1:])
        return indptr, np.sort(starts.astype(np.int64) << 32 | ends).astype(np.int32)

    @cached_property
    def _first_row(self) -> NDArray[np.int32]:
        """The row number of the first point in `points` that has each point's x and y."""
        rows = self._native.vertices()[2::3].astype(np.int32)
        return rows[self._native.find(self.points)]

    @cached_property
    def vertex_to_simplex(self) -> NDArray[np.int32]:
        """The row number in `simplices` of one triangle that has a corner at each of `points`."""
        triangle = np.empty(self.npoints, np.int32)
        triangle[self.simplices] = np.arange(self.nsimplex, dtype=np.int32)[:, None]
        return triangle[self._first_row]

    @cached_property
    def coplanar(self) -> NDArray[np.int32]:
        """The points that are not vertices because they duplicate an earlier point.

        Each has a row of three numbers: its row in `points`, a triangle with a corner at its
        position, and the row in `points` of the vertex that it duplicates.
        """
        rows = np.flatnonzero(self._first_row != np.arange(self.npoints)).astype(np.int32)
        return np.column_stack([rows, self.vertex_to_simplex[rows], self._first_row[rows]])

    @cached_property
    def transform(self) -> NDArray[np.float64]:
        """The affine map from a position to barycentric coordinates, for each triangle.

        With `t = transform[i]`, `t[:2] @ (x - t[2])` gives the weights of the first two corners of
        triangle i at the position x. `t` is NaN for a triangle that is too thin for floating point.
        """
        first, second, last = self.points[self.simplices.T]
        (a, c), (b, d) = (first - last).T, (second - last).T
        with np.errstate(all="ignore"):
            area = a * d - b * c
            rows = np.stack([d / area, -b / area, -c / area, a / area, *last.T], axis=1)
            rows[~(area > _ROUNDING * (abs(a * d) + abs(b * c)))] = np.nan
        return rows.reshape(-1, 3, 2)

    def find_simplex(
        self, xi: ArrayLike, bruteforce: bool = False, tol: float | None = None
    ) -> NDArray[np.int32]:
        """Returns the row number in `simplices` of the triangle that holds each position in `xi`.

        The last axis of `xi` is x and y. A position outside the convex hull gives -1. The search is
        exact, so `bruteforce` changes nothing, and a `tol` above SciPy's default raises
        `NotImplementedError`.
        """
        if tol is not None and tol > _ROUNDING:
            _unsupported("tol", "leave it out, since the search is exact")
        array = coordinates(xi, "xi", 2)
        return self._native.locate(plan(array)).reshape(array.shape[:-1])

    def to_matplotlib(self) -> Triangulation:
        """Returns a Matplotlib `Triangulation`, for `triplot`, `tripcolor` and `tricontour`.

        Its points and triangles are in the order of `points` and `simplices`.
        """
        from matplotlib.tri import Triangulation

        return Triangulation(self.points[:, 0], self.points[:, 1], self.simplices)

    def add_points(self, points: ArrayLike, restart: bool = False) -> NoReturn:
        """Raises `NotImplementedError`: points cannot be added to a finished triangulation."""
        _unsupported("add_points", "triangulate all the points again")

    def close(self) -> None:
        """Does nothing. SciPy's method of this name matters only for incremental triangulations."""
