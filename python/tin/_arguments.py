"""Checks and converts the arguments of the package's functions, and issues their warnings."""

import os
import warnings
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

AnyPath: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = AnyPath | Iterable[AnyPath]
Duplicates: TypeAlias = Literal["lowest", "highest", "mean"]
Attribute: TypeAlias = Literal["slope", "aspect", "area"]
Method: TypeAlias = Literal["linear", "natural"]
Report: TypeAlias = dict[str, Any]

_Array = TypeVar("_Array", bound=NDArray[Any])


def coordinates(values: ArrayLike, name: str, *widths: int) -> NDArray[np.float64]:
    """Returns `values` as an array of floats whose last axis has one of the lengths `widths`.

    Raises `ValueError`, calling the argument `name`, for another shape and for values that are
    masked, complex, or integers beyond 2**53.
    """
    if np.ma.is_masked(values) or np.iscomplexobj(values):
        raise ValueError(f"{name} has masked or complex values; leave those out")
    given = np.asarray(values)
    if given.dtype.kind in "iu" and given.size and max(int(given.max()), -int(given.min())) > 2**53:
        raise ValueError(f"{name} has integers beyond 2**53; convert them to floats yourself")
    array = given.astype(np.float64, copy=False)
    if array.ndim == 0 or array.shape[-1] not in widths:
        wanted = " or ".join(map(str, widths))
        raise ValueError(f"{name} must have {wanted} columns, and has the shape {array.shape}")
    return array


def table(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """Returns `values` as an n by 2 or n by 3 array of finite floats, in C order.

    Raises `ValueError`, calling the argument `name`, if `values` is not such an array.
    """
    array = coordinates(values, name, 2, 3)
    if array.ndim != 2:
        raise ValueError(f"{name} must be n by 2 or n by 3, and has the shape {array.shape}")
    if not np.isfinite(array).all():
        row = np.isfinite(array).all(axis=1).argmin()
        raise ValueError(f"{name}: row {row} is not finite: {array[row]}; leave it out")
    return np.require(array, requirements=["C", "A"])


def with_heights(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """Returns `values` as an n by 3 array of finite floats, in C order.

    Raises `ValueError`, calling the argument `name`, if `values` is not such an array.
    """
    return table(coordinates(values, name, 3), name)


def plan(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns the x and y of `points`, whose last axis is a point, as an n by 2 array in C order.

    The other axes of `points` are flattened.
    """
    return np.require(points[..., :2].reshape(-1, 2), requirements=["C", "A"])


def frozen(array: _Array) -> _Array:
    """Makes `array` read-only, and returns it."""
    array.flags.writeable = False
    return array


def warn(messages: Iterable[str]) -> None:
    """Issues each of `messages` as a warning that points at the caller of the calling function."""
    for message in messages:
        warnings.warn(message, stacklevel=3)
