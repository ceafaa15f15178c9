"""The commands for the largest surveys, on a Dask cluster. It needs the `distributed` package."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ._arguments import AnyPath, Paths, Report, warn
from ._cluster.run import Controls, run
from ._options import declared, documented, keyword, on_cluster
from ._progress import HELP, Progress, listening

__all__ = ["build", "contours", "dem", "ground", "height"]

_CONTROLS = [
    keyword("client", "Client | str | None", None),
    keyword("workers", int | None, None),
    keyword("block_points", int | None, None),
    keyword("overwrite", bool, False),
    keyword("progress", Progress, None),
]
_HOW = f"""It returns the report. This process and every worker must see the inputs and the output
at the same paths. Run again with the same inputs and options, it skips what is finished; a
different run's results are replaced only with `overwrite`.

`client` is a Dask client or a scheduler's address. Without one, a local cluster of `workers`
processes is started, so a script must call this under `if __name__ == "__main__":`.
A block has at most about `block_points` points, and each task keeps within `memory`.
`progress` is {HELP}."""


def _function(command: str, output: str, outcome: str) -> Callable[..., Report]:
    """Makes the function of a `command`, whose second parameter is called `output`.

    Its docstring starts with the sentence `outcome`.
    """
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature(
        [
            inspect.Parameter("inputs", kind, annotation=Paths),
            inspect.Parameter(output, kind, annotation=AnyPath),
            *_CONTROLS,
            *(option.parameter() for option in on_cluster(command)),
        ],
        return_annotation=Report,
    )

    def call(*arguments: Any, **keywords: Any) -> Report:
        given = signature.bind(*arguments, **keywords).arguments
        inputs = [Path(path) for path in declared(command)["inputs"].plain(given.pop("inputs"))]
        path = Path(given.pop(output))
        controls = {it.name: given.pop(it.name, it.default) for it in _CONTROLS}
        progress = controls.pop("progress")
        warnings: list[str] = []
        try:
            with listening(progress) as listener:
                if command == "build" and callable(progress):
                    listener = _of_the_files(progress)
                how = Controls(
                    **controls,
                    listener=listener,
                    warn=warnings.append,
                    notify=lambda text: warn([text]),
                    as_flags=False,
                )
                return run(command, inputs, path, given, how)
        finally:
            # The warnings are given after a failure too, since they may explain it.
            warn(warnings)

    call.__name__ = call.__qualname__ = command
    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__doc__ = f"{outcome}\n\n{_HOW}\n\n{documented(on_cluster(command))}"
    return call


def _of_the_files(progress: Callable[[int, int], object]) -> Callable[[str, int, int], object]:
    """Returns a listener that tells `progress` only of the tasks that write the mesh's files."""
    return lambda phase, done, total: phase == "triangulating" and progress(done, total)


build = _function(
    "build",
    "folder",
    "Write the mesh of `tin.build`, as GeoPackages with `mesh.vrt`. `progress` counts the files.",
)
dem = _function(
    "dem", "output", "Write the raster of `tin.dem`, as a folder of tiles with `mosaic.vrt`."
)
contours = _function("contours", "output", "Write the lines of `tin.contours`, as one file.")
ground = _function(
    "ground", "output", "Write the points of `tin.ground`, as a file for each input."
)
height = _function(
    "height", "output", "Write the points of `tin.height`, as a file for each input."
)
