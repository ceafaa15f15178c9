"""The key in the name of a run's records, by which a later run finds them.

The key is made as releases 1 and 2 made it, so that their folders are still found. It only finds
the records. Whether they may be reused is decided by the library, from the version and the stamps
of all the inputs that it stores among them.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from .._options import unset_on_cluster

# The version that the releases put into the key.
_VERSION = "0.1.0"
# The options of release 1, which are in the key even if they are not given.
_ALWAYS_IN_THE_KEY = {
    *("attributes", "bbox", "classes", "columns", "crs", "duplicates"),
    *("layer", "max_edge", "memory", "returns", "z_field"),
}
# The options whose values are left out. A CRS counts by its meaning, and memory changes no result.
_WITHOUT_VALUE = {"crs", "to_crs", "memory"}

CrsParts = tuple[str, float | None]
"""A CRS as its WKT, and the metres in a unit of height."""


def records_key(
    command: str,
    options: dict[str, Any],
    files: list[tuple[Path, Path]],
    surface_crs: CrsParts | None,
    cloud_crs: CrsParts | None,
    block_points: int,
) -> str:
    """Returns the key of a run. Each of the `files` is a name, and the file that holds it."""
    stamps = [(str(name), *_stamp(stored)) for name, stored in files]
    identity = [_VERSION, stamps, surface_crs, block_points, _identifying(command, options)]
    if command != "build":
        identity += [command, cloud_crs]
    # An option may be any sequence, or a number of NumPy's.
    text = json.dumps(identity, sort_keys=True, default=lambda x: np.asarray(x, float).tolist())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _stamp(file: Path) -> list[int]:
    """Returns the sizes and times of `file`, and of any table or unsaved edits beside it."""
    statuses = [file.stat()]
    if file.suffix.lower() in (".shp", ".gpkg"):
        beside = [file.with_suffix(".dbf"), file.with_suffix(".DBF"), Path(f"{file}-wal")]
        statuses += [status for it in beside if it.exists() and (status := it.stat()).st_size]
    return [number for status in statuses for number in (status.st_size, status.st_mtime_ns)]


def _identifying(command: str, options: dict[str, Any]) -> dict[str, Any]:
    """Returns those of the `options` that tell one run's records from another's."""
    unset: dict[str, Any] = unset_on_cluster(command)
    return {
        name: None if name in _WITHOUT_VALUE else value
        for name, value in options.items()
        if name in _ALWAYS_IN_THE_KEY or not np.array_equal(value, unset.get(name))  # type: ignore[arg-type]
    }
