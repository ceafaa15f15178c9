"""Interpolation with the interface of `scipy.interpolate.LinearNDInterpolator`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import coordinates, plan
from ._delaunay import Delaunay


def _positions(given: Any, name: str) -> NDArray[np.float64]:
    """Converts positions in any form that SciPy accepts to an array whose last axis is x and y.

    `given` is a tuple of an x and a y array that broadcast, an array whose last axis is x and y, or
    a flat array of x, y pairs. Errors call the argument `name`.
    """
    if isinstance(given, tuple):
        given = given[0] if len(given) == 1 else np.stack(np.broadcast_arrays(*given), axis=-1)
        if isinstance(given, tuple):
            return _positions(given, name)
    elif np.ndim(given) == 1:
        given = np.reshape(given, (-1, 2))
    if np.ndim(given) and np.shape(given)[-1] > 2:
        raise NotImplementedError(f"{name} must have two dimensions; for more, use SciPy")
    return coordinates(given, name, 2)


class LinearNDInterpolator:
    """Linear interpolation in two dimensions, in place of SciPy's class of this name.

    `points` is an n by 2 array, a tuple of x and y arrays, or a `tin.Delaunay`. `values` has n
    rows, real or complex, of any shape. Where points share a position, the first point's value
    counts. Outside the convex hull the result is `fill_value`. If `rescale` is true, x and y are
    first scaled to the same range.
    """

    def __init__(
        self,
        points: ArrayLike | Delaunay,
        values: ArrayLike,
        fill_value: complex = np.nan,
        rescale: bool = False,
    ) -> None:
        self.offset, self.scale = np.zeros(2), np.ones(2)
        if isinstance(points, Delaunay):
            if rescale:
                raise ValueError("a Delaunay cannot be rescaled; give its points")
            self.tri = points
        elif hasattr(points, "simplices"):
            raise TypeError("points must be an array or a tin.Delaunay; give this one's points")
        else:
            array = _positions(points, "points")
            if rescale:
                extent = np.ptp(array, axis=0)
                self.offset, self.scale = array.mean(axis=0), np.where(extent > 0, extent, 1.0)
            self.tri = Delaunay((array - self.offset) / self.scale)
        self.points, self.fill_value = self.tri.points, fill_value
        given = np.asarray(values, complex if np.iscomplexobj(values) else float)
        if given.shape[:1] != (self.tri.npoints,):
            raise ValueError(
                f"there are {self.tri.npoints} points, and values has the shape {given.shape}"
            )
        # `values` has the shape that SciPy gives it, since SciPy's users assign new values to it.
        self.values, self.values_shape = given.reshape(len(given), -1), given.shape[1:]

    def __call__(self, *xi: ArrayLike) -> NDArray[Any]:
        """Returns the interpolated values at the positions `xi`.

        `xi` is one array whose last axis is x and y, or an x and a y array that broadcast.
        """
        positions = _positions(xi[0] if len(xi) == 1 else xi, "xi")
        found = self.tri._native.weights(plan((positions - self.offset) / self.scale))
        triangles, weights = found[::4].astype(int), found.reshape(-1, 4)[:, 1:]
        corners = self.values[self.tri.simplices[triangles]]
        result: NDArray[Any] = np.einsum("ij,ij...->i...", weights, corners)
        result[triangles < 0] = self.fill_value
        return result.reshape(positions.shape[:-1] + self.values_shape)
