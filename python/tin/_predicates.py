"""Exact geometric predicates. Each argument's last axis is a point; the other axes broadcast."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import coordinates


def _signs(name: str, width: int, *points: ArrayLike) -> NDArray[np.int8]:
    """Returns the signs of the predicate `name` on `points`, which broadcast against each other.

    Each of `points` is one argument of the predicate, with `width` coordinates on its last axis.
    """
    arrays = [coordinates(point, f"each point of {name}", width) for point in points]
    calls = np.concatenate(np.broadcast_arrays(*arrays), axis=-1)
    if not np.isfinite(calls).all():
        raise ValueError(f"{name} takes only finite coordinates")
    rows = np.ascontiguousarray(calls.reshape(-1, calls.shape[-1]))
    return _native.signs(name, rows).reshape(calls.shape[:-1])


def orient2d(a: ArrayLike, b: ArrayLike, c: ArrayLike) -> NDArray[np.int8]:
    """Returns 1 where `a`, `b`, `c` turn counter-clockwise, -1 where clockwise, 0 where collinear.

    The last axis of each argument is x and y, and the other axes broadcast. The signs are exact.
    """
    return _signs("orient2d", 2, a, b, c)


def incircle(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> NDArray[np.int8]:
    """Returns 1 where `d` is inside the circle through `a`, `b`, `c`, -1 outside, and 0 on it.

    The sign is reversed where `a`, `b`, `c` turn clockwise. The last axis of each argument is x and
    y, and the other axes broadcast. The signs are exact.
    """
    return _signs("incircle", 2, a, b, c, d)


def orient3d(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> NDArray[np.int8]:
    """Returns 1 where `d` is below the plane through `a`, `b`, `c`, -1 above, and 0 in it.

    Above is the side from which `a`, `b`, `c` appear counter-clockwise. The last axis of each
    argument is x, y and z, and the other axes broadcast. The signs are exact.
    """
    return _signs("orient3d", 3, a, b, c, d)


def insphere(
    a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike, e: ArrayLike
) -> NDArray[np.int8]:
    """Returns 1 where `e` is inside the sphere through `a`, `b`, `c`, `d`, -1 outside, 0 on it.

    The sign is reversed where `orient3d(a, b, c, d)` is -1. The last axis of each argument is x, y
    and z, and the other axes broadcast. The signs are exact.
    """
    return _signs("insphere", 3, a, b, c, d, e)
