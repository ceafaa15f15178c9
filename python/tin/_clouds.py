"""Ground classification and heights above the ground, for a point cloud held in an array."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import AnyPath, warn, with_heights
from ._mesh import Mesh
from ._options import plain
from ._progress import Progress, listening
from ._triangulate import triangulate

# The ASPRS class of ground points.
_GROUND = 2


def _for_each(points: NDArray[np.float64], values: ArrayLike, name: str) -> NDArray[Any]:
    """Returns `values` as an array, after checking that it has one value for each of `points`.

    The `ValueError` for any other shape calls the argument `name`.
    """
    array = np.asarray(values)
    if array.shape != (len(points),):
        raise ValueError(
            f"{name} must have one value for each of the {len(points)} points, "
            f"and has the shape {array.shape}"
        )
    return array


def classify_ground(
    points: ArrayLike,
    classes: ArrayLike | None = None,
    *,
    building_size: float | None = None,
    terrain: Literal["flat", "hilly", "steep"] = "hilly",
    reclassify: int | Iterable[int] | str = "0,1,2",
    crs: AnyPath | int | None = None,
    units: Literal["m", "ft", "us-ft"] | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> NDArray[np.uint8]:
    """Finds the ground among `points`, an n by 3 array, and returns each point's ASPRS class.

    The classes are those that `tin ground` sets: 2 for ground, 7 for low noise, and otherwise the
    point's existing class in `classes`, or 1. Lengths are in metres unless `crs` or `units` says
    otherwise. The keyword options are those of the function `tin.ground`.
    """
    array = with_heights(points, "points")
    codes = None
    if not len(array):
        return np.empty(0, np.uint8)
    if classes is not None:
        given = _for_each(array, classes, "classes")
        if not np.isin(given, np.arange(256)).all():
            raise ValueError("classes must be whole numbers from 0 to 255")
        codes = given.astype(np.uint8).tobytes()
    options: dict[str, object]
    options = {"building_size": building_size, "terrain": terrain, "reclassify": reclassify}
    options |= {"crs": crs, "units": units, "threads": threads}
    with listening(progress) as listener:
        found, warnings = _native.classify(
            array, codes, plain("ground", {**options, "progress": listener})
        )
    warn(warnings)
    return found


def height_above_ground(
    points: ArrayLike,
    ground: Mesh | ArrayLike,
    *,
    threads: int | None = None,
    progress: Progress = None,
) -> NDArray[np.float32]:
    """Returns the height of each of `points`, an n by 3 array, above the ground.

    `ground` is a `Mesh` of the ground, or an array with one value for each point: its ASPRS class,
    where 2 is ground, or a bool that says whether it is ground. A point beyond the ground's surface
    is measured from the nearest point of that surface. The heights are those that `tin height`
    gives.
    """
    array = with_heights(points, "points")
    if not isinstance(ground, Mesh):
        given = _for_each(array, ground, "ground")
        is_ground = given if given.dtype == bool else given == _GROUND
        if not is_ground.any():
            raise ValueError("no point is ground (class 2); find them with classify_ground")
        ground = triangulate(array[is_ground], threads=threads, progress=progress)
    with listening(progress) as listener:
        return ground._native.heights_above(array, {"threads": threads, "progress": listener})
