"""Python's ways of giving arguments and getting warnings."""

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
    """An array whose last axis has one of these lengths."""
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
    """An n by 2 or n by 3 array of finite numbers, in C order."""
    array = coordinates(values, name, 2, 3)
    if array.ndim != 2:
        raise ValueError(f"{name} must be n by 2 or n by 3, and has the shape {array.shape}")
    if not np.isfinite(array).all():
        row = np.isfinite(array).all(axis=1).argmin()
        raise ValueError(f"{name}: row {row} is not finite: {array[row]}; leave it out")
    return np.require(array, requirements=["C", "A"])


def with_heights(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """The same with three columns."""
    return table(coordinates(values, name, 3), name)


def plan(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The x and y of an array of any shape, as rows in C order."""
    return np.require(points[..., :2].reshape(-1, 2), requirements=["C", "A"])


def frozen(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def warn(messages: Iterable[str]) -> None:
    """Warns the caller of the function that calls this."""
    for message in messages:
        warnings.warn(message, stacklevel=3)
