"""One mesh, built by the workers of a Dask cluster. It needs the `distributed` package."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ._arguments import (
    AnyPath,
    Attribute,
    Classes,
    Duplicates,
    Paths,
    Report,
    Returns,
    class_list,
    errors_in_keywords,
    listed,
    warn,
)
from ._cluster import run

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["build"]


def build(
    inputs: Paths,
    folder: AnyPath,
    *,
    client: Client | str | None = None,
    workers: int | None = None,
    block_points: int | None = None,
    classes: Classes | None = None,
    returns: Returns = "all",
    bbox: Sequence[float] | None = None,
    duplicates: Duplicates = "lowest",
    crs: AnyPath | int | None = None,
    columns: str | None = None,
    z_field: str | None = None,
    layer: str | None = None,
    max_edge: float | None = None,
    attributes: Attribute | Iterable[Attribute] = (),
    memory: str | int | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Builds the mesh of `tin.build` as GeoPackages in `folder`, and returns the report.

    `folder/mesh.vrt` opens them all as one layer. This process and every worker must see the inputs
    and the folder at the same paths. Run again with the same inputs and options, it skips what is
    finished; a different run's results are replaced only with `overwrite`.

    `client` is a Dask client or a scheduler's address. Without one, a local cluster of `workers`
    processes is started, so a script must call this under `if __name__ == "__main__":`.
    A block has at most about `block_points` points, and each task keeps within `memory`.
    `progress` is called now and then with the number of files finished, and of all.
    """
    options = {
        "classes": class_list(classes),
        "returns": returns,
        "bbox": bbox,
        "duplicates": duplicates,
        "crs": crs,
        "columns": columns,
        "z_field": z_field,
        "layer": layer,
        "max_edge": max_edge,
        "attributes": listed(attributes),
        "memory": memory,
    }
    with errors_in_keywords():
        report = run(
            [Path(path) for path in listed(inputs)],
            Path(folder),
            options,
            client=client,
            workers=workers,
            block_points=block_points,
            overwrite=overwrite,
            progress=progress,
        )
    warn(report["warnings"])
    return report
