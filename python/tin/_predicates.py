"""Exact signs. The last axis of each argument is a point, and the other axes broadcast."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import coordinates


def _signs(name: str, width: int, *points: ArrayLike) -> NDArray[np.int8]:
    arrays = [coordinates(point, f"each point of {name}", width) for point in points]
    calls = np.concatenate(np.broadcast_arrays(*arrays), axis=-1)
    if not np.isfinite(calls).all():
        raise ValueError(f"{name} takes only finite coordinates")
    rows = np.ascontiguousarray(calls.reshape(-1, calls.shape[-1]))
    return _native.signs(name, rows).reshape(calls.shape[:-1])


def orient2d(a: ArrayLike, b: ArrayLike, c: ArrayLike) -> NDArray[np.int8]:
    """1 where a, b, c turn counter-clockwise, -1 where clockwise, and 0 where on one line."""
    return _signs("orient2d", 2, a, b, c)


def incircle(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> NDArray[np.int8]:
    """1 where d is inside the circle through counter-clockwise a, b, c, -1 outside, 0 on it."""
    return _signs("incircle", 2, a, b, c, d)


def orient3d(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> NDArray[np.int8]:
    """1 where d is below the plane in which a, b, c are counter-clockwise from above, 0 in it."""
    return _signs("orient3d", 3, a, b, c, d)


def insphere(
    a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike, e: ArrayLike
) -> NDArray[np.int8]:
    """1 where e is inside the sphere through a, b, c, d, whose `orient3d` is 1, and 0 on it."""
    return _signs("insphere", 3, a, b, c, d, e)
