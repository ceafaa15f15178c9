"""One mesh, built by the workers of a Dask cluster. It needs the `distributed` package."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._arguments import AnyPath, Paths, Report, warn
from ._cluster import run
from ._options import declared, documented, on_cluster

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
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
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
    _SIGNATURE.bind(inputs, folder, **options)
    report, warnings = run(
        [Path(path) for path in declared("build")["inputs"].plain(inputs)],
        Path(folder),
        options,
        client=client,
        workers=workers,
        block_points=block_points,
        overwrite=overwrite,
        progress=progress,
        as_flags=False,
    )
    warn(warnings)
    return report


_OWN = list(inspect.signature(build).parameters.values())[:-1]
_SIGNATURE = inspect.Signature([*_OWN, *(option.parameter() for option in on_cluster("build"))])
build.__signature__ = _SIGNATURE  # type: ignore[attr-defined]
build.__doc__ = f"{inspect.cleandoc(build.__doc__ or '')}\n\n{documented(on_cluster('build'))}"
